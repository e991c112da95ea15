"""Untuned, tuned and mined-from-scratch rules, scored on the same held-out rows."""

import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo import mining
from fuzzyemo.common.arrays import Array, Floats, Ints
from fuzzyemo.common.errors import FuzzyEmoError, FuzzyEmoWarning, note
from fuzzyemo.common.folds import validation_folds
from fuzzyemo.common.names import counted
from fuzzyemo.common.parallel import run_tasks
from fuzzyemo.datasets.groups import group_codes
from fuzzyemo.datasets.labels import encode_labels, encode_numbers, label_series
from fuzzyemo.datasets.scaling import split_people_problem
from fuzzyemo.datasets.screening import with_window_groups
from fuzzyemo.datasets.weights import checked_weights
from fuzzyemo.evaluation import metrics
from fuzzyemo.evaluation.text import TITLES, aligned, score_text
from fuzzyemo.mining.settings import seed_from
from fuzzyemo.mining.tuning import record
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.inputs import Table, as_frame, match_values
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base
from fuzzyemo.rules.typed import on_table

_FOLDS = 5
# The options of `tune` that mining from scratch shares.
_MINING_OPTIONS = ("max_rules", "max_conditions", "ordered", "missing_codes", "random_state")


@dataclass(frozen=True, repr=False)
class TuningScores:
    """What tuning is worth on held-out rows. `print` shows a table.

    Attributes:
        scores: For "untuned", "tuned" and "mined from scratch": accuracy and balanced_accuracy, or
            r2, mae and rmse.
        rows, folds: How many there are.
        grouped: Whether whole groups were held out.

    Examples:
        >>> from fuzzyemo.evaluation import TuningScores
        >>> print(TuningScores({"tuned": {"accuracy": 0.9}}, rows=50, folds=5, grouped=False))
        Scores on 50 labelled rows, rows held out in 5 folds:
                 accuracy
          tuned     0.900
    """

    scores: dict[str, dict[str, float]]
    rows: int
    folds: int
    grouped: bool

    def to_frame(self) -> pd.DataFrame:
        """The scores as a table.

        Returns:
            A row for each kind of rules, and a column for each score.
        """
        return pd.DataFrame.from_dict(self.scores, orient="index")

    def __str__(self) -> str:
        kind = "whole groups" if self.grouped else "rows"
        lines = [["", *(TITLES[name] for name in next(iter(self.scores.values())))]]
        for title, own in self.scores.items():
            lines.append([f"  {title}", *(score_text(*each) for each in own.items())])
        return (
            f"Scores on {counted(self.rows, 'labelled row')}, {kind} held out in "
            f"{self.folds} folds:\n{aligned(lines, left={0})}"
        )

    def __repr__(self) -> str:
        return f"<TuningScores: {', '.join(self.scores)}>"


@dataclass(frozen=True)
class _Task:
    rules: RuleBase
    X: pd.DataFrame
    y: "pd.Series[Any]"
    groups: Ints | None
    weights: Floats
    options: dict[str, Any]


def evaluate_tuning(
    rules: RulesLike,
    X: Table,
    y: Any,
    *,
    groups: Any = None,
    sample_weight: Any = None,
    table: pd.DataFrame | None = None,
    n_jobs: int | None = None,
    **options: Any,
) -> TuningScores | None:
    """Score untuned, tuned and newly mined rules on held-out rows, as the `tune` command does.

    Each fold tunes anew, the choice of level included. Rules that have no peaks yet get them
    even as "untuned". Typed rules for a number have no such score, as they lack their sizes.

    Args:
        rules: A rule base, its file or its shipped name.
        X: The new rows.
        y: Their target. Rows with no label only help to calibrate.
        groups: Each row's group, whose rows stay in one fold.
        sample_weight: Row weights, as in `tune`.
        table: The whole window table, if `X` and `groups` do not name its people and trials.
        n_jobs: Worker processes; -1 for one a core.
        **options: The other arguments of `tune`.

    Returns:
        The scores; or None, with a note, if a fold leaves too few rows to tune on, or would split a
        person whose features were scaled as a whole.

    Examples:
        >>> import numpy as np
        >>> from fuzzyemo import RuleBase
        >>> from fuzzyemo.evaluation import evaluate_tuning
        >>> from fuzzyemo.rules import Variable
        >>> variable = Variable.from_peaks("pulse", [60, 80])
        >>> rules = RuleBase([variable], [], ["calm", "tense"], [1, 0])
        >>> rules = rules.with_rule({"pulse": "high"}, "tense", 2)
        >>> pulse = np.linspace(70, 110, 40)
        >>> y = np.where(pulse > 90, "tense", "calm")
        >>> scores = evaluate_tuning(rules, {"pulse": pulse}, y, level="weights").scores
        >>> scores["tuned"]["accuracy"] > scores["untuned"]["accuracy"]
        True
    """
    start, frame = as_rule_base(rules), as_frame(X)
    labels, weights = label_series(y, len(frame)), checked_weights(sample_weight, len(frame))
    groups = with_window_groups(frame, y, groups)
    if problem := split_people_problem(frame, groups, table):
        note(f"There are no scores. {problem}")
        return None
    with warnings.catch_warnings(action="ignore", category=FuzzyEmoWarning):
        # The notes are those of `tune`, which has most likely just given them.
        if "typed" in start.provenance:
            start, _ = on_table(start, frame, y, options.pop("rename", None))
        task = _Task(start, frame, labels, group_codes(groups, len(frame)), weights, options)
        scores = _scores(task, n_jobs)
        if scores is None:
            # A fault that is not due to the folds is an error, and this raises it.
            mining.tune(start, frame, y, groups=groups, sample_weight=sample_weight, **options)
    if scores is None:
        note("There are no scores: with a fold held out, too few rows are left to tune on.")
    return scores


def _scores(task: _Task, n_jobs: int | None) -> TuningScores | None:
    classes, truth, strata = _encoded(task)
    scored = (strata >= 0) & (task.weights > 0)
    seed = seed_from(task.options.get("random_state", 0))
    folds = validation_folds(strata, task.groups, scored, _FOLDS, seed) if scored.any() else []
    if not folds or any(len(np.unique(truth[train][scored[train]])) < 2 for train, _ in folds):
        return None
    # With one group of each class, no fold could learn the class that it is tested on.
    if classes and not any(np.isin(truth[test], truth[train]).all() for train, test in folds):
        return None
    predict = partial(_predictions, task)
    results = run_tasks(predict, folds, n_jobs=n_jobs, description="Scoring on held-out rows")
    if not all(results):
        return None
    rows = np.concatenate([test for _, test in folds])
    scores = {
        name: _scored(
            classes, truth[rows], np.concatenate([r[name] for r in results]), task.weights[rows]
        )
        for name in results[0]
    }
    grouped = task.groups is not None and len(np.unique(task.groups[scored])) > 1
    return TuningScores(scores, len(rows), len(folds), grouped)


def _encoded(task: _Task) -> tuple[tuple[Any, ...], Array, Ints]:
    """The classes, the target, and what the folds spread evenly; -1 where there is no label."""
    if task.rules.regression:
        numbers = encode_numbers(task.y, len(task.y))
        return (), numbers, np.where(np.isnan(numbers), -1, 0)
    classes, codes = encode_labels(task.y, len(task.y))
    return classes, codes, codes


def _scored(classes: tuple[Any, ...], truth: Array, said: Array, weights: Floats) -> dict[str, Any]:
    if not classes:
        return metrics.errors(truth, said, weights)
    # A class of the rules that no row has is one more column of the confusion matrix.
    size = len(classes) + 1
    codes = match_values(classes, said) % size
    return metrics.accuracies(metrics.confusion_matrix(truth, codes, size, weights))


def _predictions(task: _Task, fold: tuple[Ints, Ints]) -> dict[str, Array]:
    (train, test), rules, options = fold, task.rules, task.options
    X, y = task.X.iloc[train], task.y.iloc[train]
    rows: dict[str, Any] = {
        "groups": None if task.groups is None else task.groups[train],
        "sample_weight": task.weights[train],
    }
    miner = mining.FuzzyRuleRegressor if rules.regression else mining.FuzzyRuleClassifier
    limits = {name: options[name] for name in _MINING_OPTIONS if options.get(name) is not None}
    class_weight = options.get("class_weight")
    if not rules.regression:
        own = record.class_weight(rules) if class_weight is None else class_weight
        limits["class_weight"] = own or None
    reading: dict[str, Any] = {name: options.get(name) for name in ("rename", "missing_codes")}
    models = {}
    try:
        if not (rules.regression and rules.provenance.get("placeholders")):
            models["untuned"] = mining.tune(rules, X, y, level="none", **reading)
        models["tuned"] = mining.tune(rules, X, y, **rows, **options)
        models["mined from scratch"] = miner(**limits).fit(X, y, **rows).rule_base_
    except FuzzyEmoError:
        # What held for all rows, such as a known class, need not hold for this part of them.
        return {}
    return {name: model.predict(task.X.iloc[test]) for name, model in models.items()}
