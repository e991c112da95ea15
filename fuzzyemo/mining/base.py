"""What the classifier and the regressor share: the road from a table to a rule base."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, is_regressor
from sklearn.utils.validation import check_is_fitted

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.parallel import single_threaded
from fuzzyemo.datasets.groups import group_codes
from fuzzyemo.datasets.labels import label_series
from fuzzyemo.datasets.screening import screened
from fuzzyemo.datasets.training import column_roles
from fuzzyemo.datasets.weights import checked_weights
from fuzzyemo.mining.assembly.assembler import Mined
from fuzzyemo.mining.encoding.columns import Declared
from fuzzyemo.mining.encoding.declarations import (
    by_column,
    constrained,
    declared_columns,
    focus_position,
    own_peaks,
)
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.mining.encoding.tables import checked_table
from fuzzyemo.mining.pipeline import mine
from fuzzyemo.mining.provenance import data_record, described
from fuzzyemo.mining.resampling import mine_resamples
from fuzzyemo.mining.settings import Settings, check_count, seed_from
from fuzzyemo.rules import Rule, RuleBase
from fuzzyemo.rules.inputs import Table, as_frame
from fuzzyemo.rules.matching import recurrence
from fuzzyemo.rules.rule import Label, plain_label, value_text
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base

_BY_COLUMN = ("peaks", "monotonic", "ordered", "missing_codes")


class RuleEstimator(BaseEstimator):  # type: ignore[misc]
    # Under metadata routing, a search or a pipeline hands the groups on without being asked.
    __metadata_request__fit: ClassVar[dict[str, bool]] = {"groups": True}

    max_rules: int | None
    max_conditions: int | None
    n_terms: int | None
    peaks: Any
    start_from: RulesLike
    random_state: int | np.random.RandomState | None
    # Older pickles lack these.
    monotonic: Any = None
    ordered: Any = None
    missing_codes: Any = None
    n_resamples: int = 0
    explore: bool = False
    focus: Label | None = None

    @property
    def feature_importances_(self) -> Floats:
        """Each column's share in how far the rules move the prediction, in the order of `X`."""
        check_is_fitted(self, "rule_base_")
        totals = dict.fromkeys(self._columns, 0.0)
        for rule in self.rule_base_.rules:
            share = _share_of_rows(self.rule_base_, rule)
            for condition in rule.conditions:
                spread = np.sqrt(share * (1 - share))
                totals[condition.variable] += rule.weight * spread / len(rule.conditions)
        importances = np.array(list(totals.values()))
        return np.asarray(importances / (importances.sum() or 1))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = True
        return tags

    def _sample(
        self, frame: pd.DataFrame, y: Any, sample_weight: Any, groups: Any, declared: Declared
    ) -> Sample:
        raise NotImplementedError

    def _mined(self, sample: Sample, settings: Settings) -> Mined:
        return mine(sample, settings)

    def _fit(self, X: Table, y: Any, sample_weight: Any, groups: Any) -> pd.DataFrame:
        """Set the fitted attributes that do not depend on the kind of target; return the table."""
        seed = seed_from(self.random_state)
        settings = Settings(
            self.max_rules, self.max_conditions, self.n_terms, seed=seed, explore=bool(self.explore)
        )
        check_count("n_resamples", self.n_resamples, 0, 1000)
        frame = checked_table(self, X, reset=True)
        self._columns = [str(name) for name in frame.columns]
        self._fitted_by_name = _has_names(X)
        if self.start_from is None:
            frame, groups = self._mine(frame, y, sample_weight, groups, settings)
        else:
            self._tune(frame, y, sample_weight, groups)
        self.recurrence_: dict[int, float] = {}
        if self.n_resamples:
            labels, codes = label_series(y, len(frame)), group_codes(groups, len(frame))
            weights = checked_weights(sample_weight, len(frame))
            again = mine_resamples(
                self, frame, labels, codes, self.n_resamples, seed, None, weights
            )
            self.recurrence_ = recurrence(self.rule_base_, again)
        return frame

    def _mine(
        self, frame: pd.DataFrame, y: Any, sample_weight: Any, groups: Any, settings: Settings
    ) -> tuple[pd.DataFrame, Any]:
        needed = [
            name
            for option in _BY_COLUMN
            for name in by_column(option, getattr(self, option), self._columns, lambda *_: None)
        ]
        frame, groups = screened(frame, y, groups, regression=is_regressor(self), needed=needed)
        declared = declared_columns(self.ordered, self.missing_codes, frame)
        sample = self._sample(frame, y, sample_weight, groups, declared)
        sample, monotonic = constrained(self.monotonic, self._columns, sample)
        peaks = own_peaks(self.peaks, self._columns, sample)
        focus = focus_position(self.focus, sample)
        settings = replace(settings, peaks=peaks, monotonic=monotonic, focus=focus)
        with single_threaded():
            mined = self._mined(sample, settings)
        roles = column_roles(frame, sample_weight, groups)
        self._keep(mined, frame, y, self._recorded(settings, declared, sample), roles)
        if not self.rule_base_.rules:
            _note_no_rules(sample, settings.explore)
        return frame, groups

    def _tune(self, frame: pd.DataFrame, y: Any, sample_weight: Any, groups: Any) -> None:
        from fuzzyemo.mining.tuning import tune
        from fuzzyemo.rules.typed import on_table

        options = self.get_params(deep=False)
        given = [name for name in ("n_terms", "peaks", "monotonic") if options[name]]
        if given or options.get("preset") == "paper":
            name = given[0] if given else "preset"
            raise FuzzyEmoError(f"`{name}` is for mining. With `start_from`, leave it out.")
        start = as_rule_base(self.start_from)
        if "typed" in start.provenance:
            # Only the table can tell whether "THEN price is high" names a class or a rise.
            start = on_table(start, frame, y)[0]
        if start.regression != is_regressor(self):
            other = "FuzzyRuleRegressor" if start.regression else "FuzzyRuleClassifier"
            raise FuzzyEmoError(f"`start_from` holds rules of another kind. Use {other}.")
        passed: tuple[str, ...] = ("class_weight", "max_rules", "max_conditions", "random_state")
        passed += ("ordered", "missing_codes")
        limits = {name: options[name] for name in passed if name in options}
        self.rule_base_ = tune(
            start, frame, y, groups=groups, sample_weight=sample_weight, **limits
        )
        if self.focus is not None:
            self.rule_base_ = replace(self.rule_base_, focus=self.focus)
        self.path_ = [self.rule_base_]

    def _named(self, X: Table) -> pd.DataFrame:
        check_is_fitted(self, "rule_base_")
        if self._fitted_by_name and _has_names(X):
            return as_frame(X)
        return checked_table(self, X, reset=False).set_axis(self._columns, axis=1)

    def _recorded(self, settings: Settings, declared: Declared, sample: Sample) -> dict[str, Any]:
        """The settings as a rule file holds them, and as `set_params` takes them back."""

        def constraint(label: int, sign: int) -> object:
            direction = "increasing" if sign > 0 else "decreasing"
            return (
                direction if is_regressor(self) else [value_text(sample.classes[label]), direction]
            )

        options = self.get_params(deep=False)
        weights = options.get("class_weight")
        chosen = {
            "preset": (options["preset"] or "default") if "preset" in options else None,
            "max_rules": self.max_rules,
            "max_conditions": self.max_conditions,
            "n_terms": self.n_terms,
            "class_weight": {str(k): float(v) for k, v in weights.items()}
            if isinstance(weights, Mapping)
            else weights,
            "focus": None if self.focus is None else plain_label(self.focus),
            "explore": settings.explore or None,
            "random_state": settings.seed,
            "peaks": {name: list(peaks) for name, peaks in settings.peaks.items()},
            "monotonic": {name: constraint(*each) for name, each in settings.monotonic.items()},
            "ordered": {name: list(levels) for name, levels in declared.ordered.items()},
            "missing_codes": {name: list(codes) for name, codes in declared.missing_codes.items()},
        }
        plain = {key: int(v) if isinstance(v, np.integer) else v for key, v in chosen.items()}
        return {key: value for key, value in plain.items() if value is not None and value != {}}

    def _keep(
        self,
        mined: Mined,
        frame: pd.DataFrame,
        y: Any,
        settings: dict[str, Any],
        roles: dict[str, Any],
    ) -> None:
        search = {
            "ga_fitness": [round(fitness, 5) for fitness in mined.ga_curve],
            "path_rules": [len(rules.rules) for rules in mined.path],
            "path_r2" if is_regressor(self) else "path_accuracy": [
                round(score, 4) for score in mined.path_scores
            ],
        }
        known: dict[str, Any] = {}

        def finished(rules: RuleBase) -> RuleBase:
            enough = (
                {"enough_rules": mined.enough_rules}
                if mined.enough_rules and rules is mined.rules
                else {}
            )
            data = data_record(rules, frame, known) | roles
            return described(
                rules, frame, y, {"settings": settings, "search": search | enough, "data": data}
            )

        self.path_ = [*map(finished, mined.path)]
        self.rule_base_ = self.path_[[rules is mined.rules for rules in mined.path].index(True)]


def _note_no_rules(sample: Sample, explore: bool) -> None:
    sentences = ["No rule beats chance on these rows, so every row gets the same prediction."]
    if 1 < (count := 0 if sample.groups is None else len(np.unique(sample.groups))) < 8:
        sentences.append(
            f"Evidence is counted by group, and {count} groups can show only a very clear effect."
        )
    if not explore:
        sentences.append(
            "To see the best rules anyway, add `explore=True`, and check them with evaluate."
        )
    note(" ".join(sentences))


def _has_names(X: Table) -> bool:
    rows_by_name = isinstance(X, list) and bool(X) and isinstance(X[0], dict)
    return rows_by_name or isinstance(X, dict | pd.Series | pd.DataFrame) or hasattr(X, "to_pandas")


def _share_of_rows(rules: RuleBase, rule: Rule) -> float:
    """As measured; or, without figures, as if the conditions were independent."""
    if rule.figures:
        return rule.figures.share
    share = 1.0
    for condition in rule.conditions:
        variable = rules.variable(condition.variable)
        share *= min(sum(variable.shares[at] for at in variable.positions(condition.terms)), 1)
    return share
