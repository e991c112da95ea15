"""Noticing rows that are not independent: copies, blocks of near copies, and series in time.

A model recognises such a row by its neighbours, so mining and shuffled folds overrate it. Each
check pairs rows that may belong together and takes a *distance ratio*: their mean squared
difference, over that of random pairs. It is near 1 for independent rows and 0 for copies.
"""

from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from fuzzyemo.common.arrays import Array, Floats, Ints
from fuzzyemo.common.errors import FuzzyEmoError, argument
from fuzzyemo.common.names import listing
from fuzzyemo.datasets.identifiers import holds_times
from fuzzyemo.datasets.labels import gini_impurity, has_label
from fuzzyemo.datasets.leaks import as_floats
from fuzzyemo.datasets.people import without_row_numbers
from fuzzyemo.datasets.times import time_ranks

# A large table is judged by this many evenly spaced stretches of rows, and this many columns.
_STRETCHES, _STRETCH_ROWS, _COLUMNS = 20, 125, 40
_FEWEST_PAIRS = 20
# A column with fewer values is an ordinary category.
_FEWEST_LEVELS = 6
# Distance ratios below which pairs count as identical, as near copies, and as related.
_IDENTICAL, _NEAR, _RELATED = 0.1, 0.5, 0.75
# Smaller shares of copied rows are common in real tables, and hardly move a score.
_COPIED_SHARE = 0.15

_Columns = dict[Any, "pd.Series[Any]"]

_HARM = "rules and scores may look good by chance"


class _Rows:
    """A sample of a table's labelled rows. Pairs are given as two arrays of positions in it."""

    def __init__(self, X: pd.DataFrame, target: Array) -> None:
        self.numeric = target.dtype.kind == "f"
        self.at = np.flatnonzero(has_label(target))
        if len(self.at) > _STRETCHES * _STRETCH_ROWS:
            parts = np.array_split(self.at, _STRETCHES)
            self.at = np.concatenate([part[:_STRETCH_ROWS] for part in parts])
        self.X = _spaced_columns(X if len(self.at) == len(X) else X.take(self.at))
        self.target = target[self.at]
        self.codes = pd.factorize(self.target)[0]
        self.impurity = gini_impurity(self.codes)

    @cached_property
    def values(self) -> Floats:
        """Shape (sampled rows, columns). Categories are numbered."""
        return as_floats(self.X)

    @cached_property
    def target_ranks(self) -> Floats:
        return _standardised(rankdata(self.target))

    @cached_property
    def residuals(self) -> Floats:
        """The columns' standardised ranks, less what the target explains of them."""
        ranks = _ranks(self.values)
        if self.numeric:
            explained = np.outer(self.target_ranks, self.target_ranks @ ranks / len(ranks))
        else:
            explained = pd.DataFrame(ranks).groupby(self.codes).transform("mean").to_numpy()
        return _standardised(ranks - explained)

    def label_ratio(self, first: Ints, second: Ints) -> float:
        """How often the pairs' targets differ at all, over how often those of random pairs do."""
        return float(np.mean(self.codes[first] != self.codes[second]) / self.impurity)

    def target_ratio(self, first: Ints, second: Ints) -> float:
        if not self.numeric:
            return self.label_ratio(first, second)
        return float(np.mean((self.target_ranks[first] - self.target_ranks[second]) ** 2) / 2)

    def distances(self, first: Ints, second: Ints, skipped: Any = None) -> Floats:
        """The distance ratio of each pair in each column, of shape (pairs, columns).

        A column that the pairs are sorted by is left out. Without columns, the ratio is 1.
        """
        pairs = slice(None) if self.numeric else self.codes[first] == self.codes[second]
        filled = np.nan_to_num(self.values)
        before, after = filled[first[pairs]], filled[second[pairs]]
        rises, falls = (after > before).sum(axis=0), (after < before).sum(axis=0)
        used = self.residuals.any(axis=0) & (np.minimum(rises, falls) >= (rises + falls) / 20)
        used &= np.array([name != skipped for name in self.X.columns], dtype=bool)
        if not used.any():
            return np.ones((len(first), 1))
        residuals = self.residuals[:, used]
        return np.asarray((residuals[first] - residuals[second]) ** 2 / 2)


def dependence_warning(
    X: pd.DataFrame, target: Array, table: pd.DataFrame, target_name: Any, groups: Ints | None
) -> str | None:
    """A warning, with the mend, if the rows of `X` depend on each other beyond their `groups`.

    Args:
        X: The columns to learn from.
        target: The encoded target.
        table: The same rows with the columns that may hold dates or groups, even if not mined.
        target_name: The target's column in `table`, if it has one.
        groups: Each row's group, or None.
    """
    rows = _Rows(X, target)
    if len(rows.at) <= _FEWEST_PAIRS or rows.impurity * len(rows.at) < _FEWEST_PAIRS / 2:
        return None
    kinds = table.dtypes.items()
    discrete = np.flatnonzero([kind.kind in "iuOUM" and n != target_name for n, kind in kinds])
    keys = dict(table.iloc[:, discrete[_spaced(len(discrete))]].items()) if len(discrete) else {}
    if groups is not None:
        return _in_time(rows, keys, groups[rows.at])
    return _by_column(rows, keys) or _in_time(rows, keys, None) or _copies(rows) or _blocks(rows)


def confounding_warning(labels: "pd.Series[Any]", target: Array, groups: Ints) -> str | None:
    """A warning if a class fills one group and is in no other; for a number, with two groups."""
    numeric = target.dtype.kind == "f"
    known = np.flatnonzero(has_label(target))
    codes, width = pd.factorize(target[known])[0], groups.max() + 1
    cells, first, sizes = np.unique(
        codes * width + groups[known], return_index=True, return_counts=True
    )
    only_cell = [np.bincount(each)[each] == 1 for each in np.divmod(cells, width)]
    alone = known[first[only_cell[0] & only_cell[1] & (sizes > 2)]]
    if len(cells) < 2 or not len(alone) or (numeric and len(cells) > 2):
        return None
    return (
        f"{'Target' if numeric else 'Class'} and group cannot be told apart (they are confounded): "
        f"the rows of {'each of ' * (len(alone) > 1)}{listing(labels.iloc[alone])} are exactly one "
        "group. Whatever sets that group apart looks like an effect. Add more groups."
    )


def standardised_ranks(X: pd.DataFrame) -> Floats:
    """Up to 40 evenly spaced columns as ranks with mean 0 and variance 1. Blanks rank last."""
    return _ranks(as_floats(_spaced_columns(X)))


def _ranks(values: Floats) -> Floats:
    return _standardised(rankdata(np.nan_to_num(values, nan=np.inf), axis=0))


def _by_column(rows: _Rows, keys: _Columns) -> str | None:
    """A warning if rows with one value in some column also share their target and are alike."""
    shuffled = np.random.default_rng(0).permutation(len(rows.at))
    found = {}
    for name, column in keys.items():
        values = without_row_numbers(column)
        try:
            codes = pd.factorize(values if len(values) == len(rows.at) else values.iloc[rows.at])[0]
        except TypeError:  # Cells such as lists cannot be compared.
            continue
        if codes.max() + 1 < _FEWEST_LEVELS:
            continue
        pairs = _pairs_within(codes, shuffled)
        if len(pairs[0]) < max(_FEWEST_PAIRS, len(codes) / 3):
            continue
        if rows.target_ratio(*pairs) < (2 if rows.numeric else 1) * _IDENTICAL:
            found[name] = rows.distances(*pairs, skipped=name).mean()
    if not found or found[best := min(found, key=found.__getitem__)] > _RELATED:
        return None
    return (
        f"Rows with the same {best!r} are near copies with one target, so {_HARM}. If they are "
        f"repeated measurements, keep them together with {argument('groups', best)}."
    )


def _in_time(rows: _Rows, keys: _Columns, groups: Ints | None) -> str | None:
    """A warning if the target and some column are autocorrelated in the order of a date column."""
    for name in [name for name, column in keys.items() if holds_times(name, column)]:
        dates = keys[name].iloc[rows.at]
        known = np.flatnonzero(dates.notna())
        with suppress(FuzzyEmoError, TypeError):
            times = time_ranks(dates.iloc[known], len(known))
            # Rows of one date are shuffled, since the table may be sorted by its target.
            order = known[np.lexsort((np.random.default_rng(0).random(len(known)), times))]
            first, second = order[:-1], order[1:]
            if groups is not None:
                first, second = (each[groups[first] != groups[second]] for each in (first, second))
            # The limit lies at least four standard errors below 1.
            limit = min(_RELATED, 1 - 4 / max(len(first), 1) ** 0.5)
            related = limit > 0 and rows.target_ratio(first, second) < limit
            if related and rows.distances(first, second, name).mean(axis=0).min() < limit:
                return (
                    f"The rows are dated by {name!r}, and neighbours in time resemble each other, "
                    f"so {_HARM}. Train on the past and test on the future: evaluate with "
                    f"{argument('time', name)}."
                )
    return None


def _copies(rows: _Rows) -> str | None:
    """A warning if many rows are exact copies in all numeric columns, as after oversampling."""
    numeric = np.flatnonzero([dtype.kind in "iuf" for dtype in rows.X.dtypes])
    if not len(numeric):
        return None
    numbers = rows.X if len(numeric) == rows.X.shape[1] else rows.X.iloc[:, numeric]
    values = np.ascontiguousarray(np.nan_to_num(as_floats(numbers)) + 0.0)
    codes = pd.factorize(values.view(f"V{values[0].nbytes}").ravel().astype(object))[0]
    first, second = _pairs_within(codes, np.arange(len(codes)))
    if len(first) < max(_FEWEST_PAIRS / 2, _COPIED_SHARE * len(codes)):
        return None
    if rows.target_ratio(first, second) > _IDENTICAL:
        return None
    # Columns with few values give equal rows by chance: about this many pairs.
    chances = [1 - gini_impurity(column) for column in values.T]
    by_chance = len(codes) ** 2 / 2 * np.prod(np.sort(chances)[:3])
    if by_chance > len(first) / 10:
        return None
    return (
        f"{len(first) / len(codes):.0%} of the rows are copies of others, so {_HARM}. Remove the "
        "copies, or keep them together with `groups`. For a rare class, use "
        "`class_weight='balanced'` and no oversampling."
    )


def _blocks(rows: _Rows) -> str | None:
    """A warning if consecutive rows share their target and are alike."""
    first, second = np.arange(len(rows.at) - 1), np.arange(1, len(rows.at))
    ratio = rows.target_ratio(first, second)
    if ratio > _RELATED:
        return None
    distances = rows.distances(first, second).mean(axis=1)
    # In a table sorted by its target, runs of one label say nothing, so rows must be more alike.
    is_sorted = np.count_nonzero(np.diff(rows.codes)) <= rows.codes.max() and not rows.numeric
    one_target = rows.label_ratio(first, second) < 0.4 or ratio < 2 * _IDENTICAL
    long_blocks = one_target and distances.mean() < (_NEAR if is_sorted else _RELATED)
    # Blocks of two rows show only in the pairs that lie within a block.
    twins = np.flatnonzero(distances < _IDENTICAL)
    short_blocks = len(twins) > 0.4 * len(first) and rows.X.shape[1] > 3
    if not long_blocks and not (short_blocks and rows.target_ratio(twins, twins + 1) < _IDENTICAL):
        return None
    return (
        f"Consecutive rows are near copies with one target, so {_HARM}. If they come in blocks, "
        "such as people or recordings, name that column with `groups`. If they are a series, "
        "evaluate with `time`."
    )


def _pairs_within(codes: Ints, order: Ints) -> tuple[Ints, Ints]:
    """Each row with the next one, in this `order`, that has the same code. -1 is no code."""
    order = order[np.argsort(codes[order].astype(np.int16), kind="stable")]
    same = (np.diff(codes[order]) == 0) & (codes[order[1:]] >= 0)
    return order[:-1][same], order[1:][same]


def _spaced_columns(X: pd.DataFrame) -> pd.DataFrame:
    return X if X.shape[1] <= _COLUMNS else X.iloc[:, _spaced(X.shape[1])]


def _spaced(count: int) -> Ints:
    return np.linspace(0, count - 1, min(count, _COLUMNS)).astype(int)


def _standardised(values: Floats) -> Floats:
    """Columns with mean 0 and variance 1. A constant one becomes 0."""
    spread = values.std(axis=0)
    return np.asarray((values - values.mean(axis=0)) / np.where(spread > 1e-9, spread, np.inf))
