"""A table with its target, groups, weights and times, checked and encoded for scoring."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Array, Floats, Ints
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import counted, listing
from fuzzyemo.datasets.groups import combined_codes, group_codes, group_columns, names_of
from fuzzyemo.datasets.labels import (
    check_class_count,
    check_numbers,
    encode_labels,
    encode_numbers,
    has_label,
    label_series,
)
from fuzzyemo.datasets.scaling import person_and_trial, split_people_problem
from fuzzyemo.datasets.screening import note_dependence, screened, with_window_groups
from fuzzyemo.datasets.times import time_ranks
from fuzzyemo.datasets.weights import checked_weights, sample_weights
from fuzzyemo.rules.inputs import Table, as_frame, match_values, pick_columns
from fuzzyemo.rules.rule import plain_label, value_text
from fuzzyemo.rules.rule_base import MAX_CLASSES, RuleBase


@dataclass(frozen=True)
class ScoringTable:
    """The rows that have a label and a positive weight. Every array has one entry a row.

    Attributes:
        X: The columns to learn from.
        classes: The labels; empty for a numeric target.
        target: Each row's position in `classes`, or its number.
        table: The same rows with all their columns, for a gate to read.
        weights: The weights as given, or None.
        group_columns: The columns that name a group together, or None.
        groups: Their codes, from 0 in order of appearance.
        held_out: What the groups are, such as "people".
        time: Ranks of the distinct times, or None.
        people: Codes of the people in a window table, else of the groups, or None.
        people_names: Their names, by code.
        trials: Codes of the trials in a window table, or None.
    """

    X: pd.DataFrame
    classes: Array
    target: Array
    table: pd.DataFrame
    weights: Floats | None = None
    group_columns: pd.DataFrame | None = None
    groups: Ints | None = None
    held_out: str | None = None
    time: Ints | None = None
    people: Ints | None = None
    people_names: tuple[str, ...] = ()
    trials: Ints | None = None

    @property
    def regression(self) -> bool:
        return not len(self.classes)

    @property
    def model_classes(self) -> Array:
        """The classes as models get them. scikit-learn refuses fractions and mixed types."""
        mixed = len(set(map(type, self.classes))) > 1
        fractions = self.classes.dtype.kind == "f" and bool(np.any(self.classes % 1))
        if mixed or fractions:
            return np.array([str(label) for label in self.classes], dtype=object)
        return self.classes

    @property
    def y(self) -> Array:
        return self.target if self.regression else self.model_classes[self.target]

    @property
    def row_weights(self) -> Floats:
        return np.ones(len(self.target)) if self.weights is None else self.weights

    def shuffled(self) -> "ScoringTable":
        """The same rows, for folds that ignore their groups and times."""
        return replace(self, group_columns=None, groups=None, held_out=None, time=None)

    def scaling_problem(self) -> str | None:
        """Why these groups cannot be held out: they split a person who was scaled as a whole."""
        return split_people_problem(self.X, self.group_columns, self.table)


def scoring_table(
    X: Table,
    y: Any,
    groups: Any = None,
    sample_weight: Any = None,
    *,
    time: Any = None,
    table: pd.DataFrame | None = None,
    regression: bool = False,
    needed: Collection[Any] = (),
    rules: RuleBase | None = None,
) -> ScoringTable:
    """Check and encode the arguments of `evaluate`.

    For a model that is yet to be fitted, ids, dates and keys are left out unless they are `needed`.
    For given `rules`, all columns stay, and the classes are theirs, then the table's others.
    """
    whole = as_frame(X)
    _check_rows(whole, table)
    labels, in_time = label_series(y, len(whole)), time is not None
    if rules is None:
        frame = whole.drop(columns=[n for n in names_of(time) if n in whole and n not in needed])
        frame, groups = screened(
            frame, y, groups, regression=regression, needed=needed, in_time=in_time
        )
        if not frame.shape[1]:
            raise FuzzyEmoError("there is no column to learn from. Give one beside the target.")
    else:
        frame, groups, regression = whole, with_window_groups(whole, y, groups), rules.regression
        used = pick_columns([variable.name for variable in rules.used_variables], frame)
        if used and not in_time:
            note_dependence(pd.concat(used, axis=1), whole, labels, groups, regression=regression)
    classes, target = _encoded(labels, regression)
    if not (known := has_label(target)).any():
        raise FuzzyEmoError("no row has a label. Give a table with labelled rows.")
    rows = np.flatnonzero(sample_weights(sample_weight, known))
    if regression:
        check_numbers(target := target[rows])
    else:
        present, target = np.unique(target[rows], return_inverse=True)
        classes, target = _scored_classes(classes[present], target, rules)

    def kept(part: pd.DataFrame) -> pd.DataFrame:
        return part if len(rows) == len(whole) else part.iloc[rows]

    data = ScoringTable(kept(frame), classes, target, kept(whole if table is None else table))
    if sample_weight is not None:
        data = replace(data, weights=checked_weights(sample_weight, len(whole))[rows])
    if in_time:
        times = kept(group_columns(time, len(whole), "time"))
        data = replace(data, time=time_ranks(times, len(rows)))
    return _grouped(data, None if groups is None else kept(group_columns(groups, len(whole))))


def _check_rows(frame: pd.DataFrame, table: pd.DataFrame | None) -> None:
    if not len(frame):
        raise FuzzyEmoError("there are no rows to score. Give a table with labelled rows.")
    if table is not None and len(table) != len(frame):
        raise FuzzyEmoError(
            f"table has {counted(len(table), 'row')} and X has {len(frame):,}. "
            "Give both the same rows."
        )


def _encoded(labels: "pd.Series[Any]", regression: bool) -> tuple[Array, Array]:
    if regression:
        return np.empty(0), encode_numbers(labels, len(labels))
    found, codes = encode_labels(labels, len(labels))
    check_class_count(found, len(labels), MAX_CLASSES)
    # Scores name each class as the user wrote it, also where numbers and words are mixed.
    distinct, first = np.unique(codes, return_index=True)
    return _class_array(labels.iloc[first[distinct >= 0]]), codes


def _class_array(labels: Any) -> Array:
    return np.asarray(pd.Index([*map(plain_label, labels)], dtype=object).infer_objects())


def _scored_classes(present: Array, target: Ints, rules: RuleBase | None) -> tuple[Array, Ints]:
    if rules is None:
        if len(present) == 1:
            raise FuzzyEmoError(
                f"every row has the class {listing(present)}. Scoring needs two classes or more."
            )
        return present, target
    positions = match_values(rules.classes, pd.Series(present))
    if (unknown := positions < 0).all():
        raise FuzzyEmoError(
            f"none of the labels ({listing(present)}) is a class of the rules "
            f"({listing(map(value_text, rules.classes))}). Name the right target, or rename them."
        )
    if unknown.any():
        count = counted(int(unknown[target].sum()), "row")
        note(f"The rules have no class {listing(present[unknown])} ({count}): counted as wrong.")
    positions[unknown] = len(rules.classes) + np.arange(unknown.sum())
    return _class_array([*rules.classes, *present[unknown]]), positions[target]


def _grouped(data: ScoringTable, columns: pd.DataFrame | None) -> ScoringTable:
    """`data` with its groups, and with its people and trials if the rows are windows."""
    if columns is not None:
        names = [name for name in columns.columns if isinstance(name, str)]
        groups = pd.factorize(np.asarray(group_codes(columns, len(columns))))[0]
        held_out = f"groups of {listing(names)}" if names else "groups"
        data = replace(data, group_columns=columns, groups=groups, held_out=held_out)
    keys = person_and_trial(data.table, columns)
    if (named := columns if keys is None else keys.iloc[:, :1]) is None:
        return data
    people = pd.factorize(combined_codes(named))[0]
    first = named.iloc[np.unique(people, return_index=True)[1]].itertuples(index=False)
    people_names = tuple(", ".join(map(value_text, row)) for row in first)
    data = replace(data, people=people, people_names=people_names)
    if keys is None:
        return data
    trials = pd.factorize(combined_codes(keys))[0]
    for name, codes in {"trials": trials, "people": people}.items():
        if data.groups is not None and np.array_equal(data.groups, codes):
            data = replace(data, held_out=name)
    return replace(data, trials=trials)
