"""Judging channels by their samples, where their names do not settle what they hold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import note
from fuzzyemo.io.channels import is_site
from fuzzyemo.io.recordings.opened import Opened
from fuzzyemo.io.units import assume_microvolts, looks_like_volts, spread

COUNTER = "counts upwards"

_PROBE_SAMPLES, _PROBE_PARTS, _PROBE_CHANNELS = 1024, 8, 5
_FEWEST_SAMPLES = 100
_MOST_STATES = 8
# In microvolts. An accelerometer, in g or m/s², stays below the first two; EEG passes the third.
_MOTION_SPREAD, _MOTION_PEAK, _EEG_SPREAD = 0.5, 20.0, 2.0
_MOST_MICROVOLTS = 1e5


def checked_by_values(opened: Opened, source: object) -> Opened:
    """The recording in microvolts, without the channels that plainly hold no EEG.

    Fixed parts of the file decide, so that all its stretches have the same channels. A channel
    named after an electrode always stays, and so does a flat one, which cleaning deals with.
    """
    if not opened.samples:
        return opened
    doubtful = [each.kind == "eeg" and not is_site(each.name) for each in opened.channels]
    probe = _probe(opened, 1)
    # An electrode may fail for a while, so a suspicion is checked on more parts of the file.
    if not (any(_judge(probe, doubtful)) or _is_odd(probe[:_PROBE_CHANNELS])):
        return opened
    probe = _probe(opened, _PROBE_PARTS)
    reasons = _judge(probe, doubtful)
    rows = [row for row, reason in enumerate(reasons) if reason is None]
    scale = _scale(probe[rows], source)
    judged = zip(opened.channels, reasons, strict=True)
    dropped = (*opened.dropped, *((each.name, reason) for each, reason in judged if reason))
    return replace(opened.scaled(rows, scale), dropped=dropped)


def is_counter(values: Floats) -> bool:
    """Whether a column goes up in equal steps, however often it starts again or repeats."""
    steps = np.diff(values[np.isfinite(values)])
    moves = steps[steps != 0]
    if len(moves) < max(20, len(steps) / 3):
        return False
    usual = np.median(moves)
    return bool(usual > 0 and (np.abs(moves - usual) < 0.25 * usual).mean() > 0.85)


def _judge(probe: Floats, doubtful: Sequence[bool]) -> list[str | None]:
    if not any(doubtful):
        return [None] * len(probe)
    reasons = [_shape(row) if doubt else None for row, doubt in zip(probe, doubtful, strict=True)]
    spreads = [0.0 if reason else spread(row) for row, reason in zip(probe, reasons, strict=True)]
    if not any(spreads):
        # If every channel looks wrong, none is left out: there is nothing to compare with.
        return [None] * len(probe)
    for row in np.flatnonzero(doubtful):
        is_faint = 0 < spreads[row] < _MOTION_SPREAD and np.nanmax(abs(probe[row])) < _MOTION_PEAK
        if is_faint and max(spreads) > max(_EEG_SPREAD, 10 * spreads[row]):
            reasons[row] = "far too faint for EEG, like a motion sensor"
    return reasons


def _shape(signal: Floats) -> str | None:
    values = signal[np.isfinite(signal)]
    changes = np.flatnonzero(np.diff(values))
    if len(values) < _FEWEST_SAMPLES or not changes.size:
        return None
    if is_counter(values):
        return COUNTER
    if len(np.unique(values)) <= _MOST_STATES:
        return "takes only a few values"
    return "changes too seldom for EEG" if np.median(np.diff(changes)) >= 4 else None


def _probe(opened: Opened, parts: int) -> Floats:
    """Some samples from the middle of each of so many equal parts of the file."""
    stored = opened.runs[-1].stored + opened.runs[-1].length
    if stored <= parts * _PROBE_SAMPLES:
        return opened.read(0, stored)
    firsts = [stored * (2 * part + 1) // (2 * parts) - _PROBE_SAMPLES // 2 for part in range(parts)]
    return np.hstack([opened.read(first, first + _PROBE_SAMPLES) for first in firsts])


def _is_odd(probe: Floats) -> bool:
    return looks_like_volts(probe) or _is_huge(probe) or all(map(_looks_like_power, probe))


def _scale(probe: Floats, source: object) -> float:
    """The factor that converts the values to microvolts. Values unlike EEG get a note."""
    if _is_huge(probe):
        note(f"{source}: the values vary by over 0.1 V, far more than EEG. Check the file's unit.")
    if all(map(_looks_like_power, probe)):
        note(
            f"{source}: the values are never negative and have a long upper tail, like band "
            "powers. Features must be made from raw signals; check that these are."
        )
    # A recording that is flat for most of its length also varies little, but not everywhere.
    is_small = np.median(np.abs(np.nan_to_num(probe)).max(axis=1)) < 2
    return assume_microvolts(probe, source) if is_small else 1.0


def _is_huge(probe: Floats) -> bool:
    return all(spread(row) > _MOST_MICROVOLTS for row in probe)


def _looks_like_power(signal: Floats) -> bool:
    values = signal[np.isfinite(signal)]
    if len(values) < _FEWEST_SAMPLES or values.min() < 0:
        return False
    low, middle, high = np.percentile(values, [5, 50, 95])
    return bool(low < middle / 2 and high - middle > 1.5 * (middle - low))
