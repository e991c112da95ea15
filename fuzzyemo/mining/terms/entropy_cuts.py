"""Cutting a numeric column into terms by class entropy."""

import math
from collections.abc import Mapping

import numpy as np

from fuzzyemo.common.arrays import Array, Floats, Ints
from fuzzyemo.mining.assembly.variables import TINY
from fuzzyemo.mining.encoding.columns import MOST_CODES
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.rules.variable import MAX_PEAK, TERM_NAMES

# Cuts are tried between about this many slices of equal weight.
_SLICES = 48
# More rows than this would hardly move a cut.
_ENOUGH_ROWS = 6000
# In nats: how strongly parts are drawn toward equal sizes.
_EVENNESS = 30.0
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
    # Two terms for 10 rows outside the largest class, three for 50, four for 200, five for 1,000.
    fewest = n_terms or int(np.clip(round(0.5 + 1.5 * math.log10(part.minority_weight)), 2, 6))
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
                    rows.values[at], labels, rows.weights, fewest, n_terms or max(TERM_NAMES)
                )
                if len(peaks) > 1:
                    kept[at] = peaks
                    break
    varying = sample if len(kept) == len(sample.columns) else sample.only_columns(list(kept))
    return varying, list(kept.values())


def _codes(values: Floats) -> Floats:
    return np.unique(values[np.isfinite(values)])


def entropy_peaks(values: Floats, labels: Ints, weights: Floats, fewest: int, most: int) -> Floats:
    """From `fewest` to `most` rising peaks; fewer where the column has few distinct values."""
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
    edges = entropy_cuts(counts.reshape(-1, n_classes), fewest, most, _EVENNESS)
    bounds = np.searchsorted(slices, edges)
    total = np.concatenate([[0], np.cumsum(mass)])
    where = np.linspace(_OUTER_PEAK, 1 - _OUTER_PEAK, len(bounds) - 1)
    levels = total[bounds[:-1]] + where * np.diff(total[bounds])
    peaks = distinct[np.searchsorted(total, levels) - 1]
    # Peaks must differ in single precision, counted from the middle one, and beyond rounding error.
    offsets, extent = np.abs(peaks - peaks[len(peaks) // 2]), np.abs(peaks) + np.ptp(peaks)
    peaks = peaks[np.diff(peaks, prepend=-np.inf) > np.maximum(1e-5 * offsets, 1e-12 * extent)]
    return peaks if len(peaks) > 1 else distinct[[0, -1]]


def entropy_cuts(counts: Floats, fewest: int, most: int, evenness: float) -> Ints:
    """The edges that split slices into the parts of least class entropy, by dynamic programming.

    `counts` has shape (slices, classes). Each part also pays `evenness` × the log of its
    smallness, so that few rows give even parts. There are more than `fewest` parts where that
    shortens the description of the labels by more than it takes to describe a part (MDL).
    """
    below = np.vstack([np.zeros(counts.shape[1]), np.cumsum(counts, axis=0)]).T.astype(np.float32)
    # Entry (i, j) is for the part from edge i to edge j.
    inside = np.maximum(below[:, None, :] - below[:, :, None], np.float32(1e-9))
    totals, n_rows = inside.sum(axis=0), counts.sum()
    costs = (totals - evenness) * np.log(totals) - (inside * np.log(inside)).sum(axis=0)
    costs[np.tri(len(costs), dtype=np.bool_)] = np.inf
    # Entry j of best[k] is the least cost of k + 1 parts that end at edge j.
    best = [costs[0]]
    for _ in range(min(most, len(counts)) - 1):
        best.append((best[-1][:, None] + costs).min(axis=0))
    sizes = np.arange(1, len(best) + 1)
    # A part has a cut and its class rates. These go at half price, as neighbours share a slope.
    per_part = math.log(len(counts)) + (counts.shape[1] - 1) / 4 * math.log(n_rows + 1)
    lengths = np.array(best)[:, -1] + sizes * (per_part + evenness * np.log(n_rows / sizes))
    lengths[: min(fewest, len(best)) - 1] = np.inf
    edges = [len(counts)]
    for before in reversed(best[: int(np.argmin(lengths))]):
        edges.append(int(np.argmin(before + costs[:, edges[-1]])))
    return np.array([0, *reversed(edges)])
