"""Mining a table again on most of its rows, to see which rules come back."""

import warnings
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Ints
from fuzzyemo.common.errors import FuzzyEmoError, FuzzyEmoWarning, located
from fuzzyemo.common.parallel import run_tasks
from fuzzyemo.rules import RuleBase

KEPT_SHARE = 0.8


def mine_resamples(
    estimator: Any,
    frame: pd.DataFrame,
    y: "pd.Series[Any]",
    groups: Ints | None,
    count: int,
    random_state: int,
    n_jobs: int | None = None,
    sample_weight: Any = None,
) -> list[RuleBase]:
    """The rule bases of `count` resamples, each mined with a seed of its own."""
    from sklearn.base import clone, is_regressor

    if groups is not None and groups.max() < 1:
        raise FuzzyEmoError("all rows are in one group, so none can be left out. Choose others.")
    strata = np.zeros(len(y), dtype=np.int64) if is_regressor(estimator) else pd.factorize(y)[0]
    random = np.random.default_rng(random_state)
    draws = [(resample(strata, groups, random), int(random.integers(2**31))) for _ in range(count)]
    miner = clone(estimator).set_params(n_resamples=0)
    with located("mining again"):
        mine = partial(_mine, miner, frame, y, groups, sample_weight)
        return run_tasks(mine, draws, n_jobs=n_jobs, description="Mining again")


def resample(strata: Ints, groups: Ints | None, random: np.random.Generator) -> Ints:
    """Four fifths of the groups, or of each stratum's rows.

    Nothing is drawn twice: copies of a row would count as evidence.
    """
    if groups is not None:
        count = int(groups.max()) + 1
        kept = random.permutation(count)[: max(int(KEPT_SHARE * count), 1)]
        return np.flatnonzero(np.isin(groups, kept))
    members = (np.flatnonzero(strata == code) for code in range(strata.max() + 1))
    parts = [random.permutation(rows)[: round(KEPT_SHARE * len(rows))] for rows in members]
    return np.sort(np.concatenate(parts))


def _mine(
    miner: Any,
    frame: pd.DataFrame,
    y: "pd.Series[Any]",
    groups: Ints | None,
    weights: Any,
    draw: tuple[Ints, int],
) -> RuleBase:
    from sklearn.base import clone

    rows, seed = draw
    model = clone(miner).set_params(random_state=seed)
    with warnings.catch_warnings():
        # Notes about columns and rare classes would come once for each resample.
        warnings.simplefilter("ignore", FuzzyEmoWarning)
        extras = (None if each is None else each[rows] for each in (weights, groups))
        model.fit(frame.iloc[rows], y.iloc[rows], *extras)
    mined: RuleBase = model.rule_base_
    return mined
