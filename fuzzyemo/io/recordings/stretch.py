"""Cutting a stretch out of a recording whose samples come in runs with gaps between them."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fuzzyemo.common.arrays import Bools, Floats, Ints
from fuzzyemo.common.errors import FuzzyEmoError, note

MAX_GAP_VALUES = 100_000_000
"""Gaps are held as NaN, so a wrong clock could otherwise ask for any amount of memory."""


class Stretch(NamedTuple):
    """From `start` to `end` in seconds on the file's clock. None is the file's own edge."""

    start: float | None = None
    end: float | None = None


WHOLE = Stretch()


class Run(NamedTuple):
    """`length` samples with no gap, from sample `stored` of the file and `tick` of the clock."""

    stored: int
    tick: int
    length: int


def true_runs(flags: Bools) -> Ints:
    """The start and the end of each run of true values, of shape (runs, 2)."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def sample_ticks(runs: Sequence[Run]) -> Ints:
    """Where each stored sample lies on the clock."""
    return np.concatenate([run.tick + np.arange(run.length) for run in runs])


def cut(
    read: Callable[[int, int], Floats],
    runs: Sequence[Run],
    rate: float,
    stretch: Stretch,
    source: object,
) -> tuple[Floats, float]:
    """The samples of a stretch, NaN in its gaps, and the time of the first.

    `read(first, stop)` gives stored samples, and is asked for none outside the stretch.
    """
    first, stop = _ticks(runs[-1].tick + runs[-1].length, rate, stretch, source)
    pieces = []
    for run in runs:
        begin, end = max(first, run.tick), min(stop, run.tick + run.length)
        if begin < end:
            pieces.append(Run(run.stored + begin - run.tick, begin - first, end - begin))
    if not pieces:
        raise FuzzyEmoError(
            f"nothing was recorded from {first / rate:g} to {stop / rate:g} s. Check start and end."
        )
    if pieces[0].length == stop - first:
        return read(pieces[0].stored, pieces[0].stored + stop - first), first / rate
    return _with_gaps(read, pieces, stop - first, rate), first / rate


def _ticks(total: int, rate: float, stretch: Stretch, source: object) -> tuple[int, int]:
    if not total:
        raise FuzzyEmoError("the recording holds no samples. Was it cut short? Copy it again.")
    duration = total / rate
    start, end = stretch.start or 0.0, duration if stretch.end is None else stretch.end
    if start >= duration:
        raise FuzzyEmoError(
            f"the trial starts at {start:g} s, but the recording lasts {duration:g} s. "
            "Give start and end in seconds from the beginning of the file."
        )
    if end > duration + 1:
        note(f"{source}: the trial ends at {end:g} s, but the recording stops at {duration:g} s.")
    first = min(math.ceil(start * rate - 1e-6), total - 1)
    return first, max(first + 1, math.ceil(min(end, duration) * rate - 1e-6))


def _with_gaps(
    read: Callable[[int, int], Floats], pieces: Sequence[Run], length: int, rate: float
) -> Floats:
    channels = len(read(pieces[0].stored, pieces[0].stored + 1))
    missing = length - sum(piece.length for piece in pieces)
    if missing * channels > MAX_GAP_VALUES:
        raise FuzzyEmoError(
            f"the clock jumps by {missing / rate:,.0f} s in all, too much to hold as a gap. "
            "Mend the times, or give each part a row with its own start and end."
        )
    data = np.full((channels, length), np.nan)
    for stored, tick, count in pieces:
        data[:, tick : tick + count] = read(stored, stored + count)
    return data


def note_truncation(source: object, stored: float, declared: float | None = None) -> None:
    of_all = "" if declared is None else f" of {declared:g} s"
    note(f"{source}: the file is cut short. Its first {stored:g} s{of_all} are used.")
