"""Spans of time, and the runs of samples between a recording's gaps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fuzzyemo.common.arrays import Bools, Ints


class Span(NamedTuple):
    """From `start` to `end` in seconds on the file's clock. None is the file's own edge."""

    start: float | None = None
    end: float | None = None


WHOLE = Span()
# Trials pickled with release 0.2 look for this name.
Stretch = Span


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
