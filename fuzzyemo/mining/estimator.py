"""The miner as a scikit-learn classifier."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import ClassifierMixin

from fuzzyemo.common.arrays import Array, Floats
from fuzzyemo.common.errors import AdviceWarning, FuzzyEmoError, note
from fuzzyemo.common.names import listing, suggestion
from fuzzyemo.datasets.weights import ClassWeight
from fuzzyemo.mining.assembly.assembler import Mined
from fuzzyemo.mining.base import RuleEstimator
from fuzzyemo.mining.encoding.columns import Declared
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.mining.encoding.tables import to_sample
from fuzzyemo.mining.paper import mine_as_published
from fuzzyemo.mining.pipeline import mine
from fuzzyemo.mining.settings import Settings
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.inputs import Table
from fuzzyemo.rules.rule import Label
from fuzzyemo.rules.rule_base import RulesLike

_PRESETS = {"default": mine, "paper": mine_as_published}


class FuzzyRuleClassifier(ClassifierMixin, RuleEstimator):  # type: ignore[misc]
    """Mines a handful of fuzzy IF-THEN rules that predict a class.

    Args:
        max_rules: at most this many rules. By default the data decides, up to 40.
        max_conditions: at most this many conditions in each rule; 4 by default.
        n_terms: terms for each numeric column, 2 to 7. By default it follows the column.
        peaks: your own peaks for some columns, such as `{"age": [20, 45, 70]}`. They never move.
        preset: "default", or "paper" for the published method: 3 columns, 3 terms, 10 rules.
        class_weight: None, "balanced", or a weight for each class. It multiplies the odds of a
            class through its base weight; the rules stay the same.
        monotonic: such as `{"debt": ("bad", "increasing")}`: more debt then never lowers the odds
            of bad against any other class. "decreasing" never raises them.
        ordered: the levels of a scale, lowest first, such as `{"pain": ["none", "mild", "bad"]}`.
            Ordered pandas categories and the usual answer scales need no entry.
        missing_codes: numbers that mean no answer, such as `{"age": [999]}`.
        focus: the class of interest, which the rules are worded for. By default it is the rarer of
            two classes, if that has under a third of the rows. It changes no prediction.
        explore: mine the best rules even where chance cannot be ruled out. They then say so.
        n_resamples: mine this many times more, on four fifths of the rows, to fill `recurrence_`.
        start_from: a rule base, its file or its shipped name. `fit` then tunes it, as `tune` does.
        random_state: the seed. The same rows and seed give the same rules.

    Attributes:
        rule_base_: the whole model, a `RuleBase`.
        path_: a rule base of each size, from the smallest up.
        recurrence_: for each rule's id, the share of the resamples in which it came back.
        feature_importances_: each column's share in how far the rules move the prediction.
        classes_: the labels, in the order of the columns of `predict_proba`.

    Examples:
        >>> from sklearn.datasets import load_iris
        >>> from fuzzyemo import FuzzyRuleClassifier
        >>> X, y = load_iris(return_X_y=True, as_frame=True)
        >>> model = FuzzyRuleClassifier(max_rules=3).fit(X, y)
        >>> len(model.rule_base_.rules), model.score(X, y) > 0.9
        (3, True)
    """

    def __init__(
        self,
        *,
        max_rules: int | None = None,
        max_conditions: int | None = None,
        n_terms: int | None = None,
        peaks: Mapping[str, Sequence[float]] | None = None,
        preset: str | None = "default",
        class_weight: ClassWeight = None,
        monotonic: Mapping[str, tuple[Label, str]] | None = None,
        ordered: Mapping[str, Sequence[Label]] | None = None,
        missing_codes: Mapping[str, Sequence[float]] | None = None,
        focus: Label | None = None,
        explore: bool = False,
        n_resamples: int = 0,
        start_from: RulesLike = None,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.max_rules = max_rules
        self.max_conditions = max_conditions
        self.n_terms = n_terms
        self.peaks = peaks
        self.preset = preset
        self.class_weight = class_weight
        self.monotonic = monotonic
        self.ordered = ordered
        self.missing_codes = missing_codes
        self.focus = focus
        self.explore = explore
        self.n_resamples = n_resamples
        self.start_from = start_from
        self.random_state = random_state

    def fit(self, X: Table, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        """Mine the rules.

        Args:
            X: a DataFrame or an array of numbers, categories and blanks. Ids, dates and the keys
                of a window table are left out, with a note.
            y: each row's class. Rows without one are left out.
            sample_weight: a weight for each row. Whole numbers count as repeated rows.
            groups: each row's person or trial. Evidence is then counted by group, not by row.

        Returns:
            The estimator.
        """
        if (self.preset or "default") not in _PRESETS:
            hint = suggestion(str(self.preset), _PRESETS)
            raise FuzzyEmoError(f"there is no preset {self.preset!r}. {hint}")
        if self.preset == "paper" and self.monotonic:
            raise FuzzyEmoError("the paper's method has no `monotonic`. Use the default `preset`.")
        self._fit(X, y, sample_weight, groups)
        self.classes_ = _class_array(self.rule_base_, y)
        # scikit-learn's scorers expect the classes in sorted order, which tuned rules may lack.
        if len({type(label) for label in self.rule_base_.classes}) == 1:
            self.classes_ = np.sort(self.classes_)
        return self

    def predict(self, X: Table) -> Array:
        """Predict each row's class.

        Args:
            X: the rows. A DataFrame's columns are matched by name, an array's by place.

        Returns:
            One of `classes_` for each row.
        """
        frame = self._named(X)
        return np.asarray(self.rule_base_.predict(frame), dtype=self.classes_.dtype)

    def predict_proba(self, X: Table) -> Floats:
        """Give each class's probability.

        Args:
            X: the rows, as for `predict`.

        Returns:
            An array of shape (rows, classes), in the order of `classes_`.
        """
        frame = self._named(X)
        chances = self.rule_base_.predict_proba(frame)
        order = [self.rule_base_.classes.index(label) for label in self.classes_.tolist()]
        return chances if order == sorted(order) else chances[:, order]

    def _sample(
        self, frame: pd.DataFrame, y: Any, sample_weight: Any, groups: Any, declared: Declared
    ) -> Sample:
        return to_sample(frame, y, sample_weight, self.class_weight, groups, declared)

    def _mined(self, sample: Sample, settings: Settings) -> Mined:
        mined = _PRESETS[self.preset or "default"](sample, settings)
        # A class of a row or two has had its note.
        sizes = enumerate(zip(sample.classes, sample.class_totals(), strict=True))
        never = [label for at, (label, size) in sizes if at not in mined.predicted and size > 2]
        if never and mined.rules.rules:
            mend = (
                "Allow more rules, or give such a class more rows or more weight."
                if self.class_weight
                else "To find them, with more false alarms, add `class_weight='balanced'`."
            )
            note(f"Never predicted on the training rows: {listing(never)}. {mend}", AdviceWarning)
        return mined


def _class_array(rules: RuleBase, y: Any) -> Array:
    """The classes, in the dtype that the labels came in where that can hold them."""
    given = np.asarray(y).dtype
    textual = any(isinstance(label, str) for label in rules.classes)
    if given.kind in "iufb" and not textual:
        classes = np.array(rules.classes)
        return classes.astype(given) if np.array_equal(classes.astype(given), classes) else classes
    return np.array(rules.classes, dtype=object if textual and given.kind != "U" else None)
