"""Cutting a numeric column into terms by class entropy."""

from collections.abc import Mapping

import numpy as np

from fuzzyemo.common.arrays import Array, Floats, Ints
from fuzzyemo.mining.assembly.variables import TINY
from fuzzyemo.mining.encoding.columns import MOST_CODES
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.mining.terms.grid import MAX_PEAKS
from fuzzyemo.rules.variable import MAX_PEAK

# Cuts are tried between about this many slices of equal weight.
_SLICES = 48
# More rows than this would hardly move a cut.
_ENOUGH_ROWS = 6000
_EVENNESS = 30.0
_ROWS_PER_TERM = 12.0
_USUAL = 5
_WINDOW, _SURE, _SWING = 4, 1.8, 0.1
_TERMS_PER_TURN = 3
# The first peak lies at this quantile of its part, and the last as far from the end of its own.
_OUTER_PEAK = 0.15

Partitions = list[Floats | None]


def partition(
    sample: Sample,
    n_terms: int | None,
    given: Mapping[str, tuple[float, ...]],
    most_codes: int | None = None,
    equal_frequency: bool = False,
) -> tuple[Sample, Partitions]:
    """The columns that vary, and their peaks: the user's, or cut here; None if categorical.

    Without `n_terms`, the number of terms follows the rows and the column's shape. A coded column
    of up to `most_codes` values has a peak at each. `equal_frequency` is for comparison only.
    """
    part = sample.at_most(_ENOUGH_ROWS)
    most_codes = (n_terms or MOST_CODES) if most_codes is None else most_codes
    fewest = n_terms or int(
        np.clip(
            round(1 + np.log2(1 + sample.minority_weight / _ROWS_PER_TERM)),
            2,
            _USUAL + 2 * (len(sample.classes) > 3),
        )
    )
    kept: dict[int, Floats | None] = {}
    for at, column in enumerate(sample.columns):
        if column.categories is not None:
            kept[at] = None
        elif column.name in given:
            kept[at] = np.array(given[column.name], dtype=np.float64)
        elif column.coded and 1 < len(codes := _codes(sample.values[at])) <= most_codes:
            kept[at] = codes
        else:
            for rows in (part, sample):
                labels = rows.labels * (not equal_frequency)
                peaks = entropy_peaks(
                    rows.values[at], labels, rows.weights, fewest, n_terms or MAX_PEAKS
                )
                if len(peaks) > 1:
                    kept[at] = peaks
                    break
    varying = sample if len(kept) == len(sample.columns) else sample.only_columns(list(kept))
    return varying, list(kept.values())


def _codes(values: Floats) -> Floats:
    return np.unique(values[np.isfinite(values)])


def entropy_peaks(values: Floats, labels: Ints, weights: Floats, fewest: int, most: int) -> Floats:
    """Rising peaks: `fewest`, up to `most` where the target rises and falls, fewer if values are."""
    known = np.flatnonzero(np.abs(values) <= MAX_PEAK)
    flushed = np.where(np.abs(values[known]) < TINY, 0.0, values[known])
    distinct, inverse = np.unique(flushed, return_inverse=True)
    if len(distinct) <= 2:
        return distinct
    mass = np.bincount(inverse, weights[known])
    middle = (np.cumsum(mass) - mass / 2) / mass.sum()
    slices = np.unique((middle * _SLICES).astype(np.int64), return_inverse=True)[1]
    n_classes = int(labels.max()) + 1
    cells = slices[inverse] * n_classes + labels[known]
    counts: Array = np.bincount(cells, weights[known], (slices[-1] + 1) * n_classes)
    counts = counts.reshape(-1, n_classes)
    n_terms = min(max(fewest, _TERMS_PER_TURN * _turns(counts)), most)
    edges = entropy_cuts(counts, n_terms, _EVENNESS)
    bounds = np.searchsorted(slices, edges)
    total = np.concatenate([[0], np.cumsum(mass)])
    where = np.linspace(_OUTER_PEAK, 1 - _OUTER_PEAK, len(bounds) - 1)
    levels = total[bounds[:-1]] + where * np.diff(total[bounds])
    peaks = distinct[np.searchsorted(total, levels) - 1]
    # Peaks must differ in single precision, counted from the middle one, and beyond rounding error.
    offsets, extent = np.abs(peaks - peaks[len(peaks) // 2]), np.abs(peaks) + np.ptp(peaks)
    peaks = peaks[np.diff(peaks, prepend=-np.inf) > np.maximum(1e-5 * offsets, 1e-12 * extent)]
    return peaks if len(peaks) > 1 else distinct[[0, -1]]


def entropy_cuts(counts: Floats, n_parts: int, evenness: float) -> Ints:
    """The edges that split slices into parts with the least class entropy.

    `counts` has shape (slices, classes). Each part also pays `evenness` × the log of its
    smallness, so that few rows give even parts. Dynamic programming finds the exact minimum.
    """
    below = np.vstack([np.zeros(counts.shape[1]), np.cumsum(counts, axis=0)]).T.astype(np.float32)
    # Entry (i, j) is for the part from edge i to edge j.
    inside = np.maximum(below[:, None, :] - below[:, :, None], np.float32(1e-9))
    totals = inside.sum(axis=0)
    costs = (totals - evenness) * np.log(totals) - (inside * np.log(inside)).sum(axis=0)
    costs[np.tri(len(costs), dtype=np.bool_)] = np.inf
    best = [costs[0]]
    for _ in range(min(n_parts, len(counts)) - 1):
        best.append((best[-1][:, None] + costs).min(axis=0))
    edges = [len(counts)]
    for before in reversed(best[:-1]):
        edges.append(int(np.argmin(before + costs[:, edges[-1]])))
    return np.array([0, *reversed(edges)])


def _turns(counts: Floats) -> int:
    """How often the mean label clearly turns from rising to falling, or back, along the slices."""
    sizes, labels = counts.sum(axis=1), np.arange(counts.shape[1])
    spread = np.sqrt(np.cov(labels, aweights=counts.sum(axis=0), ddof=0))
    window = np.ones(_WINDOW)
    weights = np.convolve(sizes, window)
    means, errors = np.convolve(counts @ labels, window) / weights, spread / np.sqrt(weights)
    lows, highs = (means - _SURE * errors).tolist(), (means + _SURE * errors).tolist()
    swing = _SWING * np.ptp(means)
    turns, direction, top, bottom = -1, 0, -np.inf, np.inf
    for low, high in zip(lows, highs, strict=True):
        top, bottom = max(top, low), min(bottom, high)
        if direction <= 0 and low > bottom + swing:
            turns, direction, top = turns + 1, 1, low
        elif direction >= 0 and high < top - swing:
            turns, direction, bottom = turns + 1, -1, high
    return max(turns, 0)
