"""Finding single columns that predict the target almost perfectly, and so may be leaks."""

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Array, Bools, Floats, Ints
from fuzzyemo.datasets.labels import gini_impurity, has_label

# A first test on a few rows rules out nearly every column, which keeps this check quick.
_FIRST_ROWS = 48
_ROWS = 1_000
_FEWEST_ROWS = 30
# The largest `_disagreement` of a leak. With two classes, the column is right on about 97% of rows.
_CLASS_DISAGREEMENT = 0.13
# The same for a numeric target: a rank correlation of about 0.995.
_RANK_DISAGREEMENT = 0.01
_FIRST_DISAGREEMENT = 0.5


def likely_leaks(frame: pd.DataFrame, target: Array) -> Bools:
    """For each column, whether sorting the rows by it all but sorts the encoded target."""
    found = np.zeros(frame.shape[1], dtype=bool)
    numeric = target.dtype.kind == "f"
    rows = _sample(target, _ROWS)
    if len(rows) < _FEWEST_ROWS or gini_impurity(target[rows]) * len(rows) < _FEWEST_ROWS / 2.5:
        return found
    if not numeric and len(np.unique(target[rows])) > len(rows) / 4:
        # With so many tiny classes, neighbours differ however good the column is.
        return found
    few = rows[_sample(target[rows], _FIRST_ROWS)]
    first = _disagreement(frame.take(few), target[few])
    if len(likely := np.flatnonzero(first <= _FIRST_DISAGREEMENT)):
        shares = _disagreement(frame.iloc[:, likely].take(rows), target[rows])
        # With many classes, a random order changes class so often that the limit must be lower.
        most = _CLASS_DISAGREEMENT * min(1, 0.5 / gini_impurity(target[rows]))
        found[likely] = shares <= (_RANK_DISAGREEMENT if numeric else most)
    return found


def _sample(target: Array, count: int) -> Ints:
    """About `count` labelled rows in shuffled order, with the classes as even as they allow."""
    rows = np.flatnonzero(has_label(target))
    generator = np.random.default_rng(0)
    rows = generator.choice(rows, min(len(rows), 20 * count), replace=False)
    if target.dtype.kind == "f" or not len(rows):
        return rows[:count]
    order = np.argsort(target[rows], kind="stable")
    codes = target[rows[order]]
    place_in_class = np.arange(len(rows)) - np.searchsorted(codes, codes)
    quota = max(count // int(np.sum(place_in_class == 0)), 8)
    return generator.permutation(rows[order[place_in_class < quota]])


def _disagreement(frame: pd.DataFrame, target: Array) -> Floats:
    """How much the target changes between rows sorted by each column; 1 for a random order."""
    order = np.argsort(as_floats(frame), axis=0, kind="stable")
    if target.dtype.kind == "f":
        ranks = np.searchsorted(np.sort(target), target)
        steps = np.diff(ranks[order], axis=0) ** 2
        return np.asarray(steps.mean(axis=0) / max(2 * ranks.var(), 1e-9))
    unavoidable = len(np.unique(target)) - 1
    changes = np.count_nonzero(np.diff(target[order], axis=0), axis=0) - unavoidable
    return np.asarray(changes / max(gini_impurity(target) * len(target) - unavoidable, 1e-9))


def as_floats(frame: pd.DataFrame) -> Floats:
    """Numbers as they are, and any other values numbered in order of appearance."""
    numeric = np.array([dtype.kind in "iufb" for dtype in frame.dtypes], dtype=bool)
    if numeric.all():
        return frame.to_numpy(dtype=float, na_value=np.nan)
    cells, values = frame.to_numpy(dtype=object), np.empty(frame.shape)
    values[:, numeric] = np.where(pd.isna(cells[:, numeric]), np.nan, cells[:, numeric])
    others = cells[:, ~numeric].ravel()
    try:
        codes = pd.factorize(others)[0]
    except TypeError:  # Cells such as lists cannot be hashed.
        codes = pd.factorize(np.array(list(map(str, others)), dtype=object))[0]
    values[:, ~numeric] = codes.reshape(len(frame), -1)
    return values
