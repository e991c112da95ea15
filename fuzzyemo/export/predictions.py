"""Predictions as a table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import counted, find, listing, suggestion
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.inputs import Table, as_frame, pick_columns, unseen_rows
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base
from fuzzyemo.rules.text import EXPLORATORY


def prediction_table(rules: RulesLike, X: Table, *, keep: str | Sequence[str] = ()) -> pd.DataFrame:
    """Predict every row, as `fuzzyemo predict` does.

    Args:
        rules: A rule base, a rule file's path, a shipped name or a fitted estimator.
        X: The rows. Columns are matched by name.
        keep: Columns of `X` to carry through, such as an id.

    Returns:
        A table with the index of `X`: the kept columns, `prediction`, `p_<class>` for each class,
        `covered` (whether some rule fires) and `top_rule` (the id of the rule that adds most).

    Examples:
        >>> from fuzzyemo.export import prediction_table
        >>> from fuzzyemo.rules import RuleBase, Variable
        >>> rules = RuleBase([Variable.from_peaks("age", [20, 60])], [], ["no", "yes"], [1, 0])
        >>> rules = rules.with_rule({"age": "high"}, "yes", 2)
        >>> prediction_table(rules, {"id": ["a", "b"], "age": [20, 60]}, keep="id").round(2)
          id prediction  p_no  p_yes  covered  top_rule
        0  a         no  0.73   0.27    False      <NA>
        1  b        yes  0.27   0.73     True         1
    """
    rules, frame = as_rule_base(rules), as_frame(X)
    own = [*outcome_columns(rules), "covered", "top_rule"]
    columns: dict[str, Any] = _kept(frame, kept_names(keep, own))
    top_rule = rules.top_rule(frame)
    outcomes = [
        rules.predict(frame),
        *([] if rules.regression else rules.predict_proba(frame).T),
        rules.covered(frame),
        pd.arrays.IntegerArray(top_rule.astype(np.int64), top_rule == 0),
    ]
    columns.update(zip(own, outcomes, strict=True))
    _note_unseen_categories(rules, frame)
    if rules.exploratory:
        note(EXPLORATORY)
    return pd.DataFrame(columns, index=frame.index)


def outcome_columns(rules: RuleBase) -> list[str]:
    """The names of the prediction and of each class's probability."""
    return ["prediction", *(f"p_{label}" for label in rules.classes)]


def kept_names(keep: str | Sequence[str], own: Sequence[str]) -> list[str]:
    """The columns to carry through, each once, and none that would hide one of the output's."""
    names = list(dict.fromkeys([keep] if isinstance(keep, str) else map(str, keep)))
    if clashing := [name for name in names if find(name, own) is not None]:
        raise FuzzyEmoError(
            f"`keep`: the output has its own column {listing(clashing)}. Rename yours to keep it."
        )
    return names


def _kept(frame: pd.DataFrame, names: list[str]) -> dict[str, Any]:
    known = [str(column) for column in frame.columns]
    for name in names:
        if find(name, known) is None:
            raise FuzzyEmoError(f"`keep`: there is no column {name!r}. {suggestion(name, known)}")
    return {str(column.name): column.array for column in pick_columns(names, frame)}


def _note_unseen_categories(rules: RuleBase, frame: pd.DataFrame) -> None:
    for variable in rules.used_variables:
        cells = pick_columns([variable.name], frame)[0]
        unseen = cells[unseen_rows(variable, cells)]
        if len(unseen):
            treated = (
                "given the known ones' shares" if variable.missing_term else "taken as missing"
            )
            note(
                f"{variable.name!r} has categories that the rules do not know, {treated} in "
                f"{counted(len(unseen), 'row')}: {listing(unseen.unique())}."
            )
