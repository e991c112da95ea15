"""The new table as the miner's sample, seen through the old rules' variables."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from fuzzyemo.common.arrays import Floats, Ints
from fuzzyemo.common.errors import note
from fuzzyemo.datasets.groups import group_codes
from fuzzyemo.datasets.labels import check_class_count, check_numbers, encode_numbers, label_series
from fuzzyemo.datasets.weights import ClassWeight, row_weights, sample_weights
from fuzzyemo.mining.encoding.columns import Declared, usable_columns
from fuzzyemo.mining.encoding.ordering import canonical
from fuzzyemo.mining.encoding.sample import Column, Sample
from fuzzyemo.mining.encoding.tables import winsorised_and_binned
from fuzzyemo.mining.pipeline import SEARCH_ROWS
from fuzzyemo.mining.screening.evidence import weighed
from fuzzyemo.rules import RuleBase, Variable
from fuzzyemo.rules.inputs import encode_column, match_values, unseen_rows
from fuzzyemo.rules.rule import DIRECTIONS
from fuzzyemo.rules.variable import unseen_memberships

# The least number of synthetic rows, and the share of their cells that come from another row.
_SYNTHETIC_ROWS, _SWAPPED = 2000, 0.15
# Its multiples spread evenly between 0 and 1, in any run of rows.
_GOLDEN_RATIO = (1 + 5**0.5) / 2


class NewRows:
    """The labelled rows, each weighted by what it is worth as evidence, and synthetic rows.

    The synthetic rows are drawn from the whole table, labelled or not, with some cells swapped so
    that columns which go together by chance come apart.

    Attributes:
        searched: Whether rules may change, and use the table's other columns.
        confounded: Whether the classes have under two groups each, so that a difference between
            classes cannot be told from one between groups.
    """

    def __init__(
        self, all_rows: Sample, settled: Collection[str], searched: bool, seed: int
    ) -> None:
        """The `settled` columns gain no term for blanks."""
        self.all_rows, self.searched, known = all_rows, searched, all_rows.weights > 0
        table = canonical(replace(all_rows, weights=np.where(known, all_rows.weights, 1)))
        rows = table.rows(np.flatnonzero(table.labels >= 0)).at_most(SEARCH_ROWS)
        self.confounded = False
        if rows.groups is not None:
            cells = np.unique(
                rows.groups * (rows.labels.max() + 1) + rows.labels, return_inverse=True
            )[1]
            self.confounded = bool(cells.max() + 1 < 2 * len(np.unique(rows.labels)))
            if self.confounded:
                rows = replace(rows, dispersion=max(rows.dispersion, _design_effect(rows, cells)))
        rows, self.evidence = weighed(rows)
        columns = (
            replace(old, blank_term=old.blank_term or (new.blank_term and old.name not in settled))
            for old, new in zip(table.columns, rows.columns, strict=True)
        )
        self.labelled = replace(rows, columns=tuple(columns))
        random, count = np.random.default_rng(seed), max(_SYNTHETIC_ROWS, len(rows) // 3)
        # Evenly spaced draws, so that each row is taken about as often as its weight says.
        places = (np.arange(count) + 0.5) / count * table.weights.sum()
        drawn = np.tile(np.searchsorted(np.cumsum(table.weights), places), (len(table.values), 1))
        swapped = random.random(drawn.shape) < _SWAPPED
        drawn[swapped] = random.permuted(drawn, axis=1)[swapped]
        self.synthetic = np.take_along_axis(table.values, drawn, axis=1)

    def with_synthetic(self, real: Sample, columns: list[int]) -> Sample:
        """`real`, which holds these columns, followed by synthetic rows with no label yet.

        The real rows weigh next to nothing. They are there to tell whether a rule is true.
        """
        count = self.synthetic.shape[1]
        weights = np.append(real.weights * 1e-5, np.full(count, real.weights.sum() / count))
        values = np.hstack([real.values, self.synthetic[columns]])
        labels = np.append(real.labels, np.zeros(count, dtype=np.int64))
        return replace(real, values=values, labels=labels, weights=weights, groups=None)


def taught(both: Sample, votes: Floats) -> Sample:
    """Label the synthetic rows by the teacher's `votes`, of shape (classes, rows)."""
    if both.response is None:
        return replace(both, soft_labels=softmax(votes, axis=0).astype(np.float32))
    said = votes[:1] - votes[1:]
    return replace(both, soft_labels=said, response=np.append(both.response, said))


def _design_effect(sample: Sample, cells: Ints) -> float:
    """1 + (cell size - 1) × the intraclass correlation of the typical numeric column (Kish 1965).

    The differences between classes are counted in, so this errs toward too little evidence.
    """
    numeric = [column.categories is None for column in sample.columns]
    ranks = pd.DataFrame(sample.values[numeric].T).rank()
    shares = (ranks.groupby(cells).transform("mean").var() / ranks.var()).dropna()
    size = sample.weights.sum() / (cells.max() + 1)
    return float(1 + (size - 1) * (shares.median() if len(shares) else 1))


def absent_classes(sample: Sample) -> list[int]:
    if sample.response is not None:
        return []
    return sorted(set(range(len(sample.classes))) - set(sample.labels[sample.weights > 0].tolist()))


def table_sample(
    rules: RuleBase,
    frame: pd.DataFrame,
    y: Any,
    sample_weight: Any,
    class_weight: ClassWeight,
    groups: Any,
) -> Sample:
    """Every row, in the columns of the rules' variables. A row with no label has the weight 0.

    As in mining, wild targets are winsorised, and class weights stay out of the rows' weights.
    """
    weights: Floats = np.zeros(len(frame))
    labels, response = np.full(len(frame), -1), None
    if y is not None and rules.regression:
        targets = encode_numbers(y, len(frame))
        weights = sample_weights(sample_weight, ~np.isnan(targets))
        check_numbers(targets[weights > 0])
        response, labels = winsorised_and_binned(targets, weights)
    elif y is not None:
        check_class_count(rules.classes, len(frame))
        labels = match_values(rules.classes, label_series(y, len(frame)))
        counted = row_weights(rules.classes, labels, sample_weight, class_weight)[0] > 0
        weights = sample_weights(sample_weight, counted)
    codes = None if y is None else group_codes(groups, len(frame))
    # A single group says nothing of which rows belong together.
    several = codes is not None and len(np.unique(codes[weights > 0])) > 1
    return Sample(
        *_own_columns(rules, frame),
        rules.classes or DIRECTIONS,
        np.where(weights > 0, labels, -1),
        weights,
        groups=codes if several else None,
        response=response,
        dispersion=float(weights @ weights / weights.sum()) if np.any(weights % 1) else 1.0,
    )


def with_all_columns(
    sample: Sample,
    rules: RuleBase,
    frame: pd.DataFrame,
    declared: Declared,
    monotonic: Collection[str],
) -> Sample:
    """The sample with the table's other columns too, which new rules may use."""
    own, values = _own_columns(rules, frame)
    others = frame.drop(columns=[column.name for column in own])
    found, more = usable_columns(others, declared) if others.shape[1] else ((), values)
    kept = {}
    for at, column in enumerate(found):
        if column.name not in monotonic or column.categories is None or column.ordered:
            kept[at] = column
        elif column.categories == ("false", "true"):
            kept[at] = replace(column, ordered=True)
        else:
            note(
                f"Left out {column.name!r}: the rules must be monotonic in it, but its categories "
                "are in no order here. List them in `ordered`."
            )
    values = np.vstack([values, more[list(kept)]])
    return replace(sample, columns=(*own, *kept.values()), values=values)


def _own_columns(rules: RuleBase, frame: pd.DataFrame) -> tuple[tuple[Column, ...], Floats]:
    read = [_read(variable, frame[variable.name]) for variable in rules.variables]
    return tuple(each for each, _ in read), np.reshape([each for _, each in read], (-1, len(frame)))


def _read(variable: Variable, cells: "pd.Series[Any]") -> tuple[Column, Floats]:
    values = encode_column(variable, cells)
    column = Column(
        variable.name,
        ordered=variable.ordered,
        pooled=variable.other_term is not None,
        blank_term=variable.missing_term is not None,
    )
    names = [term.name for term in variable.value_terms]
    if not variable.categorical:
        if len(names) > 1:
            return column, values
        # A lone term is true of every number, as a category would be.
        return replace(column, categories=(*names,)), np.where(np.isnan(values), np.nan, 0.0)
    unseen = np.flatnonzero(unseen_rows(variable, cells))
    if variable.missing_term and len(unseen):
        values[unseen] = _dealt_by_shares(variable, len(unseen))
    return replace(column, categories=(*names, *[""] * column.pooled)), values


def _dealt_by_shares(variable: Variable, count: int) -> Floats:
    """Categories for unseen cells, which are not blanks but vote as the known ones on average."""
    edges = np.cumsum(unseen_memberships(variable))[: len(variable.value_terms) - 1]
    return np.searchsorted(edges, np.arange(1, count + 1) * _GOLDEN_RATIO % 1).astype(np.float64)
