"""Markers: named moments or stretches of a recording, and finding them in trigger channels."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fuzzyemo.common.arrays import Array, Floats
from fuzzyemo.io.tables.spelling import code_name


class Marker(NamedTuple):
    """Seconds from the recording's first sample. The duration of a moment is 0."""

    onset: float
    duration: float
    name: str


def make_marker(onset: float, duration: float, name: object) -> Marker:
    """A marker with no stray spaces in its name, and 0 for a duration that is unknown."""
    length = float(duration) if 0 < duration < np.inf else 0.0
    return Marker(float(onset), length, " ".join(code_name(name).split()))


def trigger_markers(codes: Mapping[str, Array], times: Floats, step: float) -> list[Marker]:
    """A marker wherever a channel takes a new value, lasting for as long as that is held.

    The number 0 and the empty text mean no marker. Of several channels, each name begins with
    its channel's.
    """
    markers = []
    for channel, values in codes.items():
        firsts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
        # A channel that changes all the time holds a signal or a count.
        if len(firsts) > max(len(values) // 4, 20):
            continue
        prefix = f"{channel}/" if len(codes) > 1 else ""
        for first, stop in zip(firsts, [*firsts[1:], len(values)], strict=True):
            if values[first]:
                length = times[stop - 1] + step - times[first]
                markers.append(make_marker(times[first], length, prefix + code_name(values[first])))
    return markers
