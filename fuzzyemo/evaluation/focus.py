"""Choosing the class of interest, for which sensitivity and specificity are given."""

import numpy as np

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.names import fold, suggestion
from fuzzyemo.datasets.scoring_table import ScoringTable
from fuzzyemo.rules.rule import Label, Vocabulary, plain_label, value_text

_POSITIVE = {"1", "true", "yes", "y", "positive", "pos", "case", "present", "+"}
_NEGATIVE = {"0", "-1", "false", "no", "n", "none", "negative", "neg", "absent", "-"}
_NEGATIVE |= {"control", "healthy", "normal", "benign", "neutral", "rest", "baseline"}


def focus_position(
    data: ScoringTable, focus: Label | None, share: float | None = None
) -> int | None:
    """The position of the class `focus`. Without one, a choice among two classes, else None.

    A class with under a third of the rows comes first, as in mining. Next is one whose name says
    so, such as yes or 1, and then the rarer. `share` is the second class's, by default in `data`.
    """
    classes = [plain_label(label) for label in data.classes]
    if focus is not None:
        if data.regression:
            raise FuzzyEmoError("`focus` names a class, but the target is a number. Leave it out.")
        if (position := Vocabulary(classes).position(focus)) < 0:
            hint = suggestion(value_text(focus), map(value_text, classes))
            raise FuzzyEmoError(f"`focus`: there is no class {value_text(focus)!r}. {hint}")
        return position
    if len(classes) != 2:
        return None
    if share is None:
        share = float(np.average(data.target, weights=data.row_weights))
    names = [fold(value_text(label)) for label in classes]
    # Of the numbers 1 and 2, neither says which is the event.
    signs = [(name in _POSITIVE) - (name in _NEGATIVE) for name in names if "2" not in names]
    if len(set(signs)) == 2 and 1 / 3 <= share <= 2 / 3:
        return int(np.argmax(signs))
    return int(share <= 0.5)
