"""Scoring a saved rule base on a table, without mining: external validation."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fuzzyemo.common.errors import note
from fuzzyemo.datasets.scoring_table import ScoringTable
from fuzzyemo.datasets.training import note_outside_range, shares_training_rows
from fuzzyemo.evaluation.fitting import Predictions
from fuzzyemo.evaluation.focus import focus_position
from fuzzyemo.evaluation.folds import Fold
from fuzzyemo.evaluation.result import Scores
from fuzzyemo.evaluation.runs import with_p_value
from fuzzyemo.evaluation.summary import HeldOut, summarise
from fuzzyemo.rules.figures import class_shares
from fuzzyemo.rules.inputs import match_values
from fuzzyemo.rules.rule import Label
from fuzzyemo.rules.rule_base import RuleBase, focus_of


def score_rules(
    rules: RuleBase,
    data: ScoringTable,
    focus: Label | None,
    training_data: bool | None,
    permutations: int,
    random_state: int,
) -> Scores:
    """Score the rules on all rows, as one fold. Permutations keep the predictions as they are."""
    if training_data:
        note(
            "The rules were mined or tuned on this very table, so these scores are optimistic. "
            "Score them on new rows, or cross-validate the miner."
        )
    elif shares_training_rows(rules, data.X):
        note(
            "This table seems to hold rows that the rules were mined or tuned on: it repeats "
            "their extreme values exactly. If so, the scores are optimistic. Score only new rows."
        )
    note_outside_range(rules, data.X)
    predicted, probabilities = rules.predict(data.X), None
    if not rules.regression:
        predicted = match_values(rules.classes, predicted)
        unknown = len(data.classes) - len(rules.classes)
        probabilities = np.pad(rules.predict_proba(data.X), ((0, 0), (0, unknown)))
    size = {"rules": len(rules.rules), "conditions": rules.n_conditions}
    said = Predictions(predicted, probabilities, rules.covered(data.X), size, 0, rules.exploratory)
    # The class of interest follows the training shares, so that it is the same on every table.
    own = replace(data, classes=data.classes[: len(rules.classes)])
    share = class_shares(rules).get(rules.classes[-1], 0.5) if rules.classes else None
    position = focus_position(own, focus_of(rules) if focus is None else focus, share)
    rows = np.arange(len(predicted))
    scores = summarise(data, [Fold(rows, rows)], [said], position)
    no_folds: dict[str, Any] = {name: [] for name in vars(scores) if name.startswith("fold_")}
    scores = replace(scores, folds=0, training_data=training_data, **no_folds)
    predict = partial(HeldOut, rows=rows, predicted=predicted)
    return with_p_value(scores, data, predict, permutations, random_state, None)
