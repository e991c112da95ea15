"""What the report leads with: the data, the base rate and an honest score."""

import warnings
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fuzzyemo.audit.data import AuditData
from fuzzyemo.audit.finding import joined
from fuzzyemo.common.errors import FuzzyEmoError, FuzzyEmoWarning, note
from fuzzyemo.common.names import counted, find
from fuzzyemo.datasets.groups import as_groups
from fuzzyemo.datasets.training import is_training_table
from fuzzyemo.evaluation.held_out import held_out_scores
from fuzzyemo.evaluation.result import Evaluation, RegressionEvaluation
from fuzzyemo.evaluation.text import chance_text, score_text
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.figures import recorded
from fuzzyemo.rules.inputs import Table
from fuzzyemo.rules.numbers import comparable, percent
from fuzzyemo.rules.rule_base import focus_of
from fuzzyemo.rules.text import base_rate_text, word

Result = Evaluation | RegressionEvaluation
_ERRORS = {"mae": "Mean absolute error", "rmse": "Root mean squared error"}


class Tile(NamedTuple):
    name: str
    value: str
    remarks: list[str]


@dataclass(frozen=True)
class Score:
    """`title` and `basis` say what the score rests on; without a `result`, why there is none."""

    title: str
    basis: str
    result: Result | None = None
    cautions: list[str] = field(default_factory=list)

    @property
    def tiles(self) -> list[Tile]:
        return [] if self.result is None else tiles(self.result)


def recorded_groups(rules: RuleBase, table: pd.DataFrame) -> Any:
    """The table's columns by which the rows were grouped in mining, if it has them all."""
    names = recorded(rules, "data").get("groups")
    known = {str(name): name for name in table.columns}
    found = [find(str(name), known) for name in names] if isinstance(names, list) else []
    return None if None in found else as_groups(table, [known[str(name)] for name in found])


def data_text(rules: RuleBase, data: AuditData | None, score: Score) -> str:
    """The table's size, and the target's base rate."""
    if data is None:
        return f"No table was given, so all comes from the rule file. {base_rate_text(rules)}"
    rows, columns = data.frame.shape
    size = counted(rows, "window" if "recipe" in data.frame.attrs else "row")
    if data.groups is not None:
        count, units = int(data.groups.max()) + 1, score.result and score.result.held_out
        known = units in ("people", "trials") and count > 1
        size += f" from {count:,} {units}" if known else f" in {counted(count, 'group')}"
    size += f", with {counted(columns, 'column')}; the rules use {len(rules.used_variables):,}"
    if data.targets is not None:
        mean, spread = comparable([float(data.targets.mean()), float(data.targets.std())])
        return f"{size}. The target's mean is {mean}, with a standard deviation of {spread}."
    if data.labels is None:
        return f"{size}. The table has no labels."
    labels, codes = data.all_classes
    shares, focus = np.bincount(codes, minlength=len(labels)) / len(codes), focus_of(rules)
    order = sorted(range(len(labels)), key=lambda at: (labels[at] != focus, -shares[at]))
    parts = [f"{percent(shares[at])} {word(labels[at])}" for at in order]
    return f"{size}. Classes: {joined(parts, 8)}."


def honest_score(
    rules: RuleBase, X: Table | None, y: Any, cross_validate: bool, **options: Any
) -> Score:
    """A score that was not measured on the rules' own training rows, or the reason for none."""
    if X is None or y is None:
        return Score("No score.", "That needs a table with labels.")
    if not cross_validate and is_training_table(rules, X):
        reason = "The rules were fitted to these rows, so their score on them would flatter"
        return Score("No score.", f"{reason}, and cross-validation was skipped.")
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FuzzyEmoWarning)
            result = held_out_scores(rules, X, y, **options)
    except FuzzyEmoError as error:
        note(f"The report has no score: {error}")
        return Score("No honest score:", str(error))
    # Whoever is sent the page must see the warnings on the score too.
    cautions = [*dict.fromkeys(str(w.message) for w in caught if w.category is FuzzyEmoWarning)]
    for each in caught:
        warnings.warn(each.message, stacklevel=3)
    if result.folds:
        title = "Cross-validated."
        basis = (
            f"The rules below were mined from all rows. For these scores, mining was repeated in "
            f"{folds_phrase(result)}, and each run was scored on rows that it had not seen."
        )
    elif result.training_data is False:
        title = "The saved rules on a new table."
        basis = "This is fair if it shares no rows, trials or people with the training table."
    else:
        title = "The saved rules on this table."
        basis = "It is not known whether they were fitted to it. If so, these scores flatter."
    if result.weighted:
        basis += " The scores use the rows' weights; the figures below count each row once."
    if result.within_chance:
        cautions.insert(0, chance_text(result))
    else:
        basis += f" {chance_text(result)}"
    return Score(title, f"{basis} Ranges are 95% intervals.", result, cautions)


def folds_phrase(result: Result) -> str:
    if result.groups is None:
        return f"{result.folds} folds of shuffled rows"
    return f"{result.folds} folds that hold out whole {result.held_out or 'groups'}"


def tiles(result: Result) -> list[Tile]:
    """The main scores, each with its interval and what it should be set against."""
    if isinstance(result, RegressionEvaluation):
        errors = {name: score_text(name, getattr(result, f"baseline_{name}")) for name in _ERRORS}
        shown = {
            "r2": ("R²", "share of the variance explained"),
            **{key: (name, f"guessing the mean: {errors[key]}") for key, name in _ERRORS.items()},
        }
    else:
        chance = 1 / sum(recall is not None for recall in result.class_recall)
        shown = {
            "accuracy": ("Accuracy", f"commonest class: {result.majority_baseline:.1%}"),
            "balanced_accuracy": ("Balanced accuracy", f"chance: {chance:.1%}"),
            "auc": ("AUC", "chance: 0.5"),
            "sensitivity": ("Sensitivity", f"of {word(result.focus)} are found"),
            "specificity": ("Specificity", "of the rest are ruled out"),
        }
    found = []
    for key, (name, against) in shown.items():
        if (value := getattr(result, key)) is not None:
            numbers = [value, *(result.intervals or {}).get(key, ())]
            plain = key in ("auc", "r2", *_ERRORS)
            first, *ends = (score_text(key, x) if plain else f"{x:.1%}" for x in numbers)
            found.append(Tile(name, first, [" to ".join(ends), against]))
    return found
