"""The miner as a scikit-learn regressor."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import RegressorMixin

from fuzzyemo.common.arrays import Floats
from fuzzyemo.mining.base import RuleEstimator
from fuzzyemo.mining.encoding.columns import Declared
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.mining.encoding.tables import to_numeric_sample
from fuzzyemo.rules.inputs import Table
from fuzzyemo.rules.rule import Label
from fuzzyemo.rules.rule_base import RulesLike


class FuzzyRuleRegressor(RegressorMixin, RuleEstimator):  # type: ignore[misc]
    """Mines a handful of fuzzy IF-THEN rules that predict a number.

    The prediction is a base value, plus each rule's effect times its firing.

    Args:
        max_rules: at most this many rules. By default the data decides, up to 40.
        max_conditions: at most this many conditions in each rule; 4 by default.
        n_terms: terms for each numeric column, 2 to 7. By default it follows the column.
        peaks: your own peaks for some columns, such as `{"age": [20, 45, 70]}`. They never move.
        monotonic: such as `{"cement": "increasing"}`: more cement then never lowers the
            prediction. "decreasing" never raises it.
        ordered: the levels of a scale, lowest first, such as `{"pain": ["none", "mild", "bad"]}`.
            Ordered pandas categories and the usual answer scales need no entry.
        missing_codes: numbers that mean no answer, such as `{"age": [999]}`.
        explore: mine the best rules even where chance cannot be ruled out. They then say so.
        n_resamples: mine this many times more, on four fifths of the rows, to fill `recurrence_`.
        start_from: a rule base, its file or its shipped name. `fit` then tunes it, as `tune` does.
        random_state: the seed. The same rows and seed give the same rules.

    Attributes:
        rule_base_: the whole model, a `RuleBase`.
        path_: a rule base of each size, from the smallest up.
        recurrence_: for each rule's id, the share of the resamples in which it came back.
        feature_importances_: each column's share in how far the rules move the prediction.

    Examples:
        >>> from sklearn.datasets import load_diabetes
        >>> from fuzzyemo import FuzzyRuleRegressor
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> FuzzyRuleRegressor(max_rules=4).fit(X, y).score(X, y) > 0.45
        True
    """

    def __init__(
        self,
        *,
        max_rules: int | None = None,
        max_conditions: int | None = None,
        n_terms: int | None = None,
        peaks: Mapping[str, Sequence[float]] | None = None,
        monotonic: Mapping[str, str] | None = None,
        ordered: Mapping[str, Sequence[Label]] | None = None,
        missing_codes: Mapping[str, Sequence[float]] | None = None,
        explore: bool = False,
        n_resamples: int = 0,
        start_from: RulesLike = None,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.max_rules = max_rules
        self.max_conditions = max_conditions
        self.n_terms = n_terms
        self.peaks = peaks
        self.monotonic = monotonic
        self.ordered = ordered
        self.missing_codes = missing_codes
        self.explore = explore
        self.n_resamples = n_resamples
        self.start_from = start_from
        self.random_state = random_state

    def fit(self, X: Table, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        """Mine the rules.

        Args:
            X: a DataFrame or an array of numbers, categories and blanks. Ids, dates and the keys
                of a window table are left out, with a note.
            y: each row's number. Rows without one are left out.
            sample_weight: a weight for each row. Whole numbers count as repeated rows.
            groups: each row's person or trial. Evidence is then counted by group, not by row.

        Returns:
            The estimator.
        """
        self._fit(X, y, sample_weight, groups)
        return self

    def predict(self, X: Table) -> Floats:
        """Predict each row's number.

        Args:
            X: the rows. A DataFrame's columns are matched by name, an array's by place.

        Returns:
            One number for each row, in the target's units.
        """
        frame = self._named(X)
        return self.rule_base_.predict(frame)

    def _sample(
        self, frame: pd.DataFrame, y: Any, sample_weight: Any, groups: Any, declared: Declared
    ) -> Sample:
        return to_numeric_sample(frame, y, sample_weight, groups, declared)
