"""Mutual information between columns, and the mRMR ranking built on it."""

import numpy as np

from fuzzyemo.common.arrays import Floats, Ints

_MAX_BINS = 16


def quantile_codes(values: Floats, bins: int | None = None) -> Ints:
    """A numeric column as bins of about equal count. Missing values are -1."""
    missing = np.isnan(values)
    known = np.sort(values[~missing])
    if not len(known):
        return np.full(len(values), -1, dtype=np.int16)
    count = bins or int(np.clip(round(len(known) ** (1 / 3)), 2, _MAX_BINS))
    edges = np.unique(known[np.arange(1, count) * len(known) // count])
    # Both sides count, so that a value which many rows share gets a bin to itself.
    codes = np.searchsorted(edges, values, "left")
    shared = np.searchsorted(known, edges, "right") - np.searchsorted(known, edges, "left")
    codes += np.searchsorted(edges[shared > len(known) / count / 2], values, "right")
    return np.where(missing, -1, codes).astype(np.int16)


def rating_levels(ratings: Floats) -> Ints:
    """Ratings binned as low, middle and high. Unbinned, each value might identify one trial."""
    return quantile_codes(ratings, 3)


def mutual_information(first: Ints, second: Ints, weights: Floats | None = None) -> float:
    """Mutual information in nats over the rows where both codes are known, times their share."""
    width = int(second.max(initial=0)) + 2
    height = int(first.max(initial=0)) + 2
    cells = (first.astype(np.int64) + 1) * width + second + 1
    counts = np.bincount(cells, weights, height * width).reshape(height, width)
    joint = counts[1:, 1:]
    if joint.sum() <= 0:
        return 0.0
    expected = np.outer(joint.sum(axis=1), joint.sum(axis=0)) / joint.sum()
    seen = joint > 0
    return float(np.sum(joint[seen] * np.log(joint[seen] / expected[seen])) / counts.sum())


def rank_by_mrmr(
    columns: list[Ints], labels: Ints, count: int, weights: Floats | None = None
) -> tuple[list[int], Floats]:
    """The first `count` columns by relevance minus mean redundancy, and every column's relevance.

    A column that tells nothing of the labels comes last, however little it repeats the others.
    """
    relevance = np.array([mutual_information(column, labels, weights) for column in columns])
    redundancy = np.zeros(len(columns))
    chosen: list[int] = []
    for _ in range(min(count, len(columns))):
        if chosen:
            redundancy += [mutual_information(c, columns[chosen[-1]], weights) for c in columns]
        scores = np.where(relevance > 1e-12, relevance - redundancy / max(len(chosen), 1), -1e9)
        scores[chosen] = -np.inf
        chosen.append(int(np.argmax(scores)))
    return chosen, relevance
