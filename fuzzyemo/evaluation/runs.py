"""Scoring models on folds, and on permuted labels."""

import warnings
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import TypeVar

import numpy as np
from sklearn import get_config

from fuzzyemo.common.errors import FuzzyEmoWarning, located
from fuzzyemo.common.parallel import run_tasks
from fuzzyemo.datasets.scoring_table import ScoringTable
from fuzzyemo.evaluation.chance import Units, independent_units, permuted_target
from fuzzyemo.evaluation.fitting import FoldTask, Model, predict_fold
from fuzzyemo.evaluation.folds import Fold
from fuzzyemo.evaluation.result import Scores
from fuzzyemo.evaluation.summary import HeldOut, pooled, summarise

Name = TypeVar("Name", bound=Hashable)


@dataclass(frozen=True)
class ModelRun:
    """One model to be scored on one set of folds. `focus` is the class of interest's position."""

    model: Model
    data: ScoringTable
    folds: list[Fold]
    focus: int | None
    # scikit-learn's setting does not reach worker processes by itself.
    routing: bool = field(default_factory=lambda: get_config()["enable_metadata_routing"])

    def tasks(self) -> list[FoldTask]:
        folds = [fold for fold in self.folds if len(fold.test)]
        return [FoldTask(self.model, self.data, fold, self.routing) for fold in folds]


def score_runs(runs: Mapping[Name, ModelRun], n_jobs: int | None) -> dict[Name, Scores]:
    """Score several runs, with the folds of all in one queue so that no worker waits."""
    tasks = {name: run.tasks() for name, run in runs.items()}
    queue = [task for own in tasks.values() for task in own]
    results = iter(run_tasks(predict_fold, queue, n_jobs=n_jobs, description="Folds"))
    return {
        name: summarise(run.data, run.folds, list(islice(results, len(tasks[name]))), run.focus)
        for name, run in runs.items()
    }


def run_again(
    run: ModelRun, make_folds: Callable[[ScoringTable], list[Fold]], data: ScoringTable
) -> HeldOut:
    """The run on other labels. Folds and gates depend on the labels, so they are made anew."""
    with warnings.catch_warnings(action="ignore", category=FuzzyEmoWarning):
        run = replace(run, data=data, folds=make_folds(data))
        return pooled(data, run.folds, [predict_fold(task) for task in run.tasks()])


def with_p_value(
    scores: Scores,
    data: ScoringTable,
    predict: Callable[[ScoringTable], HeldOut],
    count: int,
    random_state: int,
    n_jobs: int | None,
) -> Scores:
    """The scores with a permutation test: (1 + the permutations that do as well) / (1 + count)."""
    if not count:
        return scores
    task = partial(_permuted_score, data, independent_units(data), predict, scores.MAIN)
    seeds = [(random_state, draw) for draw in range(count)]
    with located("with permuted labels"):
        by_chance = run_tasks(task, seeds, n_jobs=n_jobs, description="Permutations")
    # Equal scores may differ in their last digits, and must count as ties.
    as_good = int(np.sum(np.array(by_chance) >= getattr(scores, scores.MAIN) - 1e-12))
    return replace(scores, permutations=count, p_value=(as_good + 1) / (count + 1))


def _permuted_score(
    data: ScoringTable,
    units: Units,
    predict: Callable[[ScoringTable], HeldOut],
    score: str,
    seed: tuple[int, int],
) -> float:
    target = permuted_target(data, units, np.random.default_rng(seed))
    return float(predict(replace(data, target=target)).scores()[score] or 0.0)
