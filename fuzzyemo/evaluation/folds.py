"""Splitting the rows into training and held-out folds."""

import warnings
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Protocol

import numpy as np
import pandas as pd
from sklearn.model_selection import KFold, StratifiedKFold, TimeSeriesSplit

from fuzzyemo.common.arrays import Ints
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.folds import grouped_fold_ids
from fuzzyemo.common.information import rating_levels
from fuzzyemo.common.names import counted, listing
from fuzzyemo.datasets.scoring_table import ScoringTable


@dataclass(frozen=True)
class Fold:
    """Positions of rows. If a gate has narrowed the fold, `ungated` is the fold before that."""

    train: Ints
    test: Ints
    ungated: "Fold | None" = None


class Gate(Protocol):
    """Narrows a fold to the rows worth using, learning from its training rows alone."""

    def split(self, table: pd.DataFrame, y: Any, train: Ints, test: Ints, /) -> tuple[Ints, Ints]:
        """The positions kept of `train` and of `test`."""


def make_folds(
    data: ScoringTable, n_folds: int, random_state: int, gate: Gate | None = None
) -> list[Fold]:
    """Folds that go forward in time, hold out whole groups, or else spread the classes evenly."""
    if not isinstance(n_folds, Integral) or n_folds < 2:
        raise FuzzyEmoError(f"`n_folds` is {n_folds!r}. Use a whole number from 2 up.")
    if data.groups is not None:
        _check_groups(data, data.groups)
    if data.time is not None:
        folds = _time_folds(data, data.time, n_folds, random_state)
    elif data.groups is not None:
        folds = _grouped_folds(data, data.groups, n_folds, random_state)
    else:
        folds = _shuffled_folds(data, n_folds, random_state)
    if gate is not None:
        folds = [_gated(fold, gate, data) for fold in folds]
        if not all(len(fold.train) for fold in folds) or not any(len(fold.test) for fold in folds):
            raise FuzzyEmoError(
                "the gate leaves a fold no windows to learn from, or none to score. "
                "Check the eye columns, or leave the gate out."
            )
    _note_untrained_classes(data, folds)
    return folds


def _gated(fold: Fold, gate: Gate, data: ScoringTable) -> Fold:
    labels = data.y
    if data.regression:
        labels = np.full(len(labels), -1)
        labels[fold.train] = rating_levels(data.target[fold.train])
    train, test = gate.split(data.table, labels, fold.train, fold.test)
    return Fold(np.asarray(train), np.asarray(test), fold)


def _shuffled_folds(data: ScoringTable, n_folds: int, random_state: int) -> list[Fold]:
    sizes = np.array([len(data.target)]) if data.regression else np.bincount(data.target)
    if sizes.max() < 2:
        raise FuzzyEmoError(
            "no class has two rows, so none can be both learned and scored. "
            "Is this the right target column?"
        )
    if sizes.max() < n_folds:
        subject = "The table" if data.regression else "The largest class"
        note(f"{subject} has {sizes.max()} rows, so there are only that many folds.")
        n_folds = int(sizes.max())
    if (rare := sizes < n_folds).any():
        note(
            f"Classes with fewer rows than the {n_folds} folds: {listing(data.classes[rare])}. "
            "Each row is still scored once, but their recall is a rough figure."
        )
    kind = KFold if data.regression else StratifiedKFold
    splitter = kind(n_folds, shuffle=True, random_state=random_state)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class|The number of unique classes")
        return [Fold(*split) for split in splitter.split(data.target, data.target)]


def _grouped_folds(data: ScoringTable, groups: Ints, n_folds: int, random_state: int) -> list[Fold]:
    if (n_groups := int(groups.max()) + 1) < n_folds:
        note(f"There are {n_groups} groups, so there are {n_groups} folds: one for each.")
        n_folds = n_groups
    strata = np.zeros_like(groups) if data.regression else data.target
    ids = grouped_fold_ids(strata, groups, n_folds, random_state)
    return [Fold(np.flatnonzero(ids != at), np.flatnonzero(ids == at)) for at in np.unique(ids)]


def _time_folds(data: ScoringTable, time: Ints, n_folds: int, random_state: int) -> list[Fold]:
    """Each period but the first is held out once, and all earlier rows train."""
    if (n_times := int(time.max()) + 1) < 2:
        raise FuzzyEmoError("all rows have the same `time`, so none lies in the future.")
    if n_times <= n_folds:
        n_folds = n_times - 1
        note(f"There are {n_times} distinct times, so {counted(n_folds, 'period')} can be tested.")
    times = np.arange(n_times)
    splits = TimeSeriesSplit(n_folds).split(times) if n_folds > 1 else [(times[:1], times[1:])]
    folds = [
        Fold(np.flatnonzero(time <= past[-1]), np.flatnonzero(np.isin(time, future)))
        for past, future in splits
    ]
    if data.groups is None:
        return folds
    parts = [part for fold in folds for part in _with_groups_apart(fold, data.groups, random_state)]
    if not (parts := [part for part in parts if len(part.train)]):
        raise FuzzyEmoError("no group has earlier rows of other groups. Use `groups='none'`.")
    return parts


def _with_groups_apart(fold: Fold, groups: Ints, random_state: int) -> list[Fold]:
    """The fold with no group on both sides: in two halves, if groups last from past to future."""
    tested = groups[fold.test]
    halves = np.zeros_like(tested)
    if np.isin(groups[fold.train], tested).mean() > 0.5:
        halves = grouped_fold_ids(halves, tested, 2, random_state)
    tests = [fold.test[halves == half] for half in np.unique(halves)]
    return [Fold(fold.train[~np.isin(groups[fold.train], groups[test])], test) for test in tests]


def _check_groups(data: ScoringTable, groups: Ints) -> None:
    if not groups.any():
        raise FuzzyEmoError(
            "all rows are in one group, so no group can be held out. Choose other groups."
            if data.trials is None or data.trials.any()
            else "all windows are of one trial of one person, so nothing can be held out. "
            "Add trials, or give each labelled stretch its own number in the trial column."
        )
    if data.held_out == "trials" and len(data.people_names) == 1:
        note("There is one person, so trials are held out. The score says nothing of others.")
    if data.trials is not None and pd.Series(groups).groupby(data.trials).nunique().max() > 1:
        note(f"The {data.held_out} split windows of one trial: the score is optimistic.")


def _note_untrained_classes(data: ScoringTable, folds: list[Fold]) -> None:
    if data.regression:
        return
    absent = [np.setdiff1d(data.target[fold.test], data.target[fold.train]) for fold in folds]
    if len(untrained := np.unique(np.concatenate(absent))):
        note(
            f"Classes that a fold holds out but cannot learn, having no training row of them: "
            f"{listing(data.classes[untrained])}. Those held-out rows count as wrong."
        )
