"""Markers: named moments or stretches of a recording, and finding them in trigger channels."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fuzzyemo.common.arrays import Array, Floats
from fuzzyemo.io.tables.spelling import code_name

_JOIN = re.compile(r"(?:bad |edge )?boundary|edge|new segment.*", re.I)


class Marker(NamedTuple):
    """Times are seconds from the recording's first sample. A single moment has duration 0.

    `stream` is the XDF stream or trigger channel that sent it. A row of a marker file may lack
    its name (empty) or its onset (NaN); it is kept so that it can be counted. `is_condition` says
    that the name is a label, even if it is "edge" or "bad news".
    """

    onset: float
    duration: float
    name: str
    stream: str = ""
    is_condition: bool = False

    @property
    def is_complete(self) -> bool:
        return bool(self.name) and math.isfinite(self.onset)

    @property
    def is_join(self) -> bool:
        """Whether it shows where two parts of a recording were joined."""
        return bool(_JOIN.fullmatch(self.name)) and not self.is_condition

    @property
    def is_bad(self) -> bool:
        """Whether it rejects its stretch, as a name that begins with "bad" does in MNE."""
        return self.name.lower().startswith("bad") and not (self.is_join or self.is_condition)


def make_marker(onset: float, duration: float, name: object, stream: str = "") -> Marker:
    """A marker with no stray spaces in its name, and 0 for a duration that is unknown."""
    length = float(duration) if 0 < duration < np.inf else 0.0
    return Marker(float(onset), length, " ".join(code_name(name).split()), stream)


def in_order(markers: Sequence[Marker]) -> list[Marker]:
    """The markers by time, with their stream in front of a name that several streams send."""
    senders = Counter(name for name, stream in {(m.name, m.stream) for m in markers} if stream)
    named = [
        m._replace(name=f"{m.stream}/{m.name}") if m.stream and senders[m.name] > 1 else m
        for m in markers
    ]
    return sorted(named, key=lambda marker: (not marker.is_complete, marker))


def trigger_markers(
    codes: Mapping[str, Array], times: Floats, step: float, stream: str = ""
) -> list[Marker]:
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
        prefix, sender = (f"{channel}/", channel) if len(codes) > 1 else ("", stream)
        for first, stop in zip(firsts, [*firsts[1:], len(values)], strict=True):
            if values[first]:
                length = times[stop - 1] + step - times[first]
                name = prefix + code_name(values[first])
                markers.append(make_marker(times[first], length, name, sender))
    return markers
