"""Cross-validation of any scikit-learn classifier or regressor, and scores of saved rules."""

import os
from collections.abc import Iterable, Mapping
from functools import partial
from numbers import Integral
from typing import Any

import pandas as pd
from sklearn.base import is_regressor
from sklearn.compose import ColumnTransformer
from sklearn.preprocessing import FunctionTransformer

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import find, listing
from fuzzyemo.datasets.groups import names_of
from fuzzyemo.datasets.scoring_table import ScoringTable, scoring_table
from fuzzyemo.datasets.screening import are_windows
from fuzzyemo.datasets.training import is_training_table
from fuzzyemo.evaluation.fitting import Model, note_unweighted, seeded
from fuzzyemo.evaluation.focus import focus_position
from fuzzyemo.evaluation.folds import Gate, make_folds
from fuzzyemo.evaluation.result import SIGNIFICANCE, Evaluation, Scores
from fuzzyemo.evaluation.runs import ModelRun, run_again, score_runs, with_p_value
from fuzzyemo.evaluation.saved import score_rules
from fuzzyemo.rules.inputs import Table, as_frame
from fuzzyemo.rules.rule import Label
from fuzzyemo.rules.rule_base import RuleBase, as_rule_base, require_peaks

MAX_PERMUTATIONS = 100_000


def evaluate(
    model: Model,
    X: Table,
    y: Any,
    *,
    groups: Any = None,
    sample_weight: Any = None,
    time: Any = None,
    focus: Label | None = None,
    n_folds: int = 5,
    permutations: int = 0,
    shuffled: bool = False,
    gate: Gate | None = None,
    table: pd.DataFrame | None = None,
    random_state: int = 0,
    n_jobs: int | None = None,
) -> Any:
    """Cross-validate a model, fitting a fresh copy in each fold; or score saved rules as they are.

    Without groups the folds are `StratifiedKFold(n_folds, shuffle=True, random_state)`, or `KFold`
    for a regressor. They depend on `y`, `groups` and the seed alone, so different models meet the
    same folds. Rows with no label, ids, dates and window keys are left out, with a note.

    Args:
        model: A scikit-learn classifier or regressor, such as `FuzzyRuleClassifier()`. Or a
            `RuleBase`, its file or its shipped name, which is scored on all rows, with no folds.
        X: The columns to learn from.
        y: The target.
        groups: One column, or several that name a group together. A group's rows stay in one fold,
            and reach the model's `fit` if it takes them. The default is a column that names
            people, such as patient_id or a window table's subject; "none" turns that off.
        sample_weight: Row weights, for fitting and for the scores.
        time: Each row's date or time. The folds then train on the past and test on the future.
        focus: The class of interest, for sensitivity and specificity. By default the model's own,
            else a choice among two classes, which the result names.
        n_folds: The number of folds.
        permutations: Repeat it all this many times on permuted labels, for a `p_value`. Whole
            trials are permuted, within each person where possible; else blocks, groups or rows.
        shuffled: Ignore groups and time, for the optimistic score that many papers report.
        gate: A gate of `fuzzyemo.features`, which narrows each fold.
        table: The whole window table that `X` comes from. It tells the people and trials, and a
            gate reads its eye columns.
        random_state: The seed of the folds, the permutations and a model that has none.
        n_jobs: Worker processes; -1 for one a core.

    Returns:
        An `Evaluation`, or for a regressor a `RegressionEvaluation`.

    Examples:
        >>> from sklearn.datasets import load_iris
        >>> from sklearn.naive_bayes import GaussianNB
        >>> from fuzzyemo import evaluate
        >>> X, y = load_iris(return_X_y=True)
        >>> result = evaluate(GaussianNB(), X, y, n_folds=3, permutations=19)
        >>> result.balanced_accuracy > 0.9, result.p_value
        (True, 0.05)
        >>> from fuzzyemo import RuleBase
        >>> from fuzzyemo.rules import Variable
        >>> rules = RuleBase([Variable.from_peaks("age", [20, 60])], [], ["no", "yes"], [1, 0])
        >>> rules = rules.with_rule({"age": "high"}, "yes", 2)
        >>> evaluate(rules, {"age": [25, 30, 55, 60]}, ["no", "yes", "yes", "yes"]).sensitivity
        0.666...
    """
    if not isinstance(permutations, Integral) or not 0 <= permutations <= MAX_PERMUTATIONS:
        raise FuzzyEmoError(f"`permutations` is {permutations!r}. Use 0 to {MAX_PERMUTATIONS:,}.")
    if 0 < permutations < 1 / SIGNIFICANCE - 1:
        note(f"With under 19 permutations, the p-value cannot reach {SIGNIFICANCE}.")
    parts = {"groups": groups, "sample_weight": sample_weight, "time": time, "table": table}
    if isinstance(model, RuleBase | str | os.PathLike):
        if shuffled or gate is not None:
            name = "shuffled" if shuffled else "gate"
            raise FuzzyEmoError(f"`{name}` is for cross-validation. Saved rules have no folds.")
        require_peaks(rules := as_rule_base(model))
        data = scoring_table(X, y, rules=rules, **parts)
        # The fingerprint may have been taken with or without the rows that have no label.
        training = is_training_table(rules, data.X) or is_training_table(rules, X)
        return score_rules(rules, data, focus, training, permutations, random_state)
    data = data_for(model, X, y, shuffled=shuffled, gate=gate, **parts)
    folds = partial(make_folds, n_folds=n_folds, random_state=random_state, gate=gate)
    position = focus_position(data, own_focus(model) if focus is None else focus)
    run = ModelRun(seeded(model, random_state), data, folds(data), position)
    scores = score_runs({"": run}, n_jobs)[""]
    _note_never_predicted(scores, model)
    again = partial(run_again, run, folds)
    return with_p_value(scores, data, again, permutations, random_state, n_jobs)


def data_for(
    model: Model, X: Table, y: Any, *, shuffled: bool, gate: Gate | None, **parts: Any
) -> ScoringTable:
    """The checked rows on which to cross-validate one model. `parts` go to `scoring_table`."""
    if not hasattr(model, "fit") or not hasattr(model, "get_params") or isinstance(model, type):
        raise FuzzyEmoError(
            "The first argument must be a scikit-learn classifier or regressor, as in "
            "evaluate(FuzzyRuleClassifier(), X, y), or a rule base."
        )
    frame = as_frame(X)
    needed = needed_columns([model], frame, parts["groups"])
    data = scoring_table(frame, y, regression=is_numeric(model), needed=needed, **parts)
    if gate is not None and parts["table"] is None and data.trials is None:
        raise FuzzyEmoError("A gate reads the whole window table. Pass it as table=.")
    note_unweighted({type(model).__name__: model}, data)
    if shuffled and (data.groups is not None or data.time is not None):
        data = data.shuffled()
        if problem := data.scaling_problem():
            raise FuzzyEmoError(f"leave out `shuffled`. {problem}")
        note("The shuffled score is optimistic: related rows lie on both sides of its folds.")
    else:
        check_windows(data)
    return data


def own_focus(model: Model) -> Any:
    """The `focus` of a miner, also inside a pipeline or a search."""
    options = model.get_params().items()
    return next((value for name, value in options if name.rpartition("__")[2] == "focus"), None)


def is_numeric(model: Model) -> bool:
    """Whether a model predicts numbers. One without scikit-learn's tags is a classifier."""
    return hasattr(model, "__sklearn_tags__") and bool(is_regressor(model))


def needed_columns(models: Iterable[Model], frame: pd.DataFrame, groups: Any) -> list[Any]:
    """The columns that these models may ask for, and which must stay even if they look like ids."""
    needed: list[Any] = []
    for model in models:
        options = model.get_params()
        if any(isinstance(v, ColumnTransformer | FunctionTransformer) for v in options.values()):
            return list(frame.columns)
        named = [key for value in options.values() if isinstance(value, Mapping) for key in value]
        needed += [find(str(key), frame.columns) for key in named]
        if not type(model).__module__.startswith("fuzzyemo.") and not are_windows(frame, groups):
            needed += names_of(groups)
    return needed


def check_windows(data: ScoringTable) -> None:
    """Refuse folds that split a person who was scaled as a whole, and note shuffled windows."""
    if problem := data.scaling_problem():
        raise FuzzyEmoError(problem)
    if data.groups is None and (data.trials is not None or are_windows(data.X)):
        note(
            "These rows are windows of recordings, so the score of shuffled folds is optimistic. "
            "Give the column of people as the groups."
        )


def _note_never_predicted(scores: Scores, model: Model) -> None:
    if not isinstance(scores, Evaluation):
        return
    never = [
        label
        for at, label in enumerate(scores.classes)
        if sum(scores.confusion[at]) and not any(row[at] for row in scores.confusion)
    ]
    if never:
        mend = "More rows of it, or columns that tell it apart, would help."
        if model.get_params().get("class_weight", "") is None:
            mend = "If rare classes matter, use `class_weight='balanced'`."
        kind = "class" if len(never) == 1 else "classes"
        verb = "is" if len(never) == 1 else "are"
        note(f"The {kind} {listing(never)} {verb} never predicted on held-out rows. {mend}")
