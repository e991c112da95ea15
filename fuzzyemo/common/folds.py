"""Assigning rows to folds where scikit-learn's splitters cannot."""

import numpy as np

from fuzzyemo.common.arrays import Bools, Ints


def grouped_fold_ids(labels: Ints, groups: Ints, n_folds: int, seed: int) -> Ints:
    """Each row's fold. Groups are placed largest first, where their classes are scarcest.

    scikit-learn's StratifiedGroupKFold may leave a fold empty, and its folds differ by version.
    """
    groups = np.unique(groups, return_inverse=True)[1]
    class_sizes, sizes = np.bincount(labels).clip(1), np.bincount(groups)
    members = np.split(labels[np.argsort(groups)], np.cumsum(sizes)[:-1])
    order = np.random.default_rng(seed).permutation(len(sizes))
    held = np.zeros((n_folds, len(class_sizes)), dtype=np.int64)
    fold_ids = np.empty(len(sizes), dtype=np.int64)
    for group in order[np.argsort(-sizes[order], kind="stable")]:
        counts = np.bincount(members[group], minlength=len(class_sizes))
        crowding = (held * counts / class_sizes**2).sum(axis=1)
        fold_ids[group] = np.lexsort((held.sum(axis=1), crowding))[0]
        held[fold_ids[group]] += counts
    return fold_ids[groups]


def validation_folds(
    labels: Ints, groups: Ints | None, scored: Bools, n_folds: int, seed: int
) -> list[tuple[Ints, Ints]]:
    """The training rows and the held-out rows of each fold.

    Only `scored` rows are held out: by group if they have two or more, else with every class spread
    evenly. The other rows train in every fold, unless their group is held out.
    """
    rows = np.flatnonzero(scored)
    if groups is not None and len(np.unique(groups[rows])) > 1:
        units, fold_ids = groups, grouped_fold_ids(labels[rows], groups[rows], n_folds, seed)
    else:
        units, fold_ids = np.arange(len(labels)), _stratified_fold_ids(labels[rows], n_folds, seed)
    tests = [rows[fold_ids == fold_id] for fold_id in np.unique(fold_ids)]
    return [(np.flatnonzero(~np.isin(units, units[test])), test) for test in tests]


def _stratified_fold_ids(labels: Ints, n_folds: int, seed: int) -> Ints:
    """Each row's fold. Unlike StratifiedKFold, it takes fewer rows of every class than folds."""
    order = np.random.default_rng(seed).permutation(len(labels))
    fold_ids = np.empty(len(labels), dtype=np.int64)
    fold_ids[order[np.argsort(labels[order], kind="stable")]] = np.arange(len(labels)) % n_folds
    return fold_ids
