"""A table seen through a rule base: its values, labels, groups and predictions."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from fuzzyemo.common.arrays import Floats, Ints
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.names import find, listing
from fuzzyemo.datasets.groups import group_codes, group_columns, names_of
from fuzzyemo.datasets.labels import encode_labels, encode_numbers, label_series
from fuzzyemo.datasets.screening import screened, with_window_groups
from fuzzyemo.datasets.training import is_training_table
from fuzzyemo.rules import Rule, RuleBase
from fuzzyemo.rules.firing import compile_premises, fire
from fuzzyemo.rules.inputs import Table, as_frame, encode, match_values
from fuzzyemo.rules.rule import value_text
from fuzzyemo.rules.rule_base import require_peaks


@dataclass(frozen=True)
class AuditData:
    """The rows that rules are judged on. `row_numbers` count from 1, and `groups` from 0."""

    rules: RuleBase
    frame: pd.DataFrame
    row_numbers: Ints
    labels: "pd.Series[Any] | None"
    groups: Ints | None

    @cached_property
    def values(self) -> Floats:
        """The used variables, encoded, of shape (variables, rows)."""
        return encode(self.rules.used_variables, self.frame)

    @cached_property
    def truth(self) -> Ints | None:
        """Each row's position in the classes; -1 for a label that the rules do not know."""
        if self.labels is None or self.rules.regression:
            return None
        return match_values(self.rules.classes, self.labels)

    @cached_property
    def all_classes(self) -> tuple[list[Any], Ints]:
        """The rules' classes and then the table's other labels, and each row's place among them."""
        assert self.labels is not None and self.truth is not None
        codes, others = pd.factorize(self.labels.where(self.truth < 0))
        classes = self.rules.classes
        return [*classes, *others], np.where(codes < 0, self.truth, codes + len(classes))

    @cached_property
    def targets(self) -> Floats | None:
        """Each row's true number, where the rules predict one."""
        if self.labels is None or not self.rules.regression:
            return None
        return self.labels.to_numpy(dtype=float)

    @cached_property
    def votes(self) -> Floats:
        """One column for each class, or a single one that holds the predicted number."""
        rules = self.rules
        return rules.predict(self.frame)[:, None] if rules.regression else rules.votes(self.frame)

    @cached_property
    def predicted(self) -> Ints:
        return np.asarray(self.votes.argmax(axis=1))

    @cached_property
    def errors(self) -> Floats:
        """Each row's true number less the predicted one."""
        assert self.targets is not None
        return self.targets - self.votes[:, 0]

    @cached_property
    def is_training(self) -> bool | None:
        """Whether the rules were mined or tuned on just these rows; None if that is unknown."""
        return is_training_table(self.rules, self.frame)

    def score(self, votes: Floats) -> float:
        """The accuracy that these votes give, or their R². That of a constant target is NaN."""
        if self.targets is None:
            return float(np.mean(votes.argmax(axis=1) == self.truth))
        return 1 - self.share_of_variance(self.targets - votes[:, 0])

    def share_of_variance(self, errors: Floats) -> float:
        """The mean square of `errors` over the variance of the true numbers."""
        deviations = np.zeros(1) if self.targets is None else self.targets - self.targets.mean()
        if not (unit := np.ptp(deviations)):
            return np.nan
        return float(np.mean((errors / unit) ** 2) / np.mean((deviations / unit) ** 2))

    def firing(self, rule: Rule) -> Floats:
        premises = compile_premises(self.rules.used_variables, [rule])
        return np.asarray(fire(self.values, premises)[0])

    def p_positive(self, values: Floats) -> float:
        """The one-sided p-value for a mean above 0 of `values`, which has one for each row.

        It is the normal approximation to flipping the signs of the rows, or of whole groups:
        z = Σ d / √(Σ d²). For right against wrong answers that is McNemar's test.
        """
        sums = values if self.groups is None else np.bincount(self.groups, values)
        size = np.linalg.norm(sums)
        return float(ndtr(-sums.sum() / size)) if size else 1.0


def grouped_data(
    rules: RuleBase, X: Table | None, y: Any, groups: Any, *, to_mine: bool = False
) -> AuditData | None:
    """The data with a window table's own groups. `to_mine` drops ids and keys, as mining does."""
    if X is not None:
        X = as_frame(X)
        if to_mine and y is not None:
            known = [str(name) for name in X.columns]
            needed = {find(each.name, known) or each.name for each in rules.variables}
            X = X.drop(columns=[name for name in names_of(y) if name in X and name not in needed])
            X, groups = screened(X, y, groups, regression=rules.regression, needed=needed)
        else:
            groups = with_window_groups(X, y, groups)
    return optional_data(rules, X, y, groups)


def optional_data(rules: RuleBase, X: Table | None, y: Any, groups: Any = None) -> AuditData | None:
    """`audit_data`, or None without a table."""
    if X is None and (y is not None or groups is not None):
        raise FuzzyEmoError("labels and groups need their table. Give X too.")
    return None if X is None else audit_data(rules, X, y, groups)


def audit_data(rules: RuleBase, X: Table, y: Any = None, groups: Any = None) -> AuditData:
    """Check that the parts belong together, and leave out the rows with no label."""
    require_peaks(rules)
    frame = as_frame(X)
    counts_rows = pd.api.types.is_integer_dtype(frame.index) and frame.index.is_unique
    numbers = (frame.index.to_numpy() if counts_rows else np.arange(len(frame))) + 1
    units = None if groups is None else group_columns(groups, len(frame))
    labels = None if y is None else _labels(rules, y, len(frame))
    if labels is not None and labels.hasnans:
        kept = labels.notna().to_numpy()
        frame, numbers, labels = frame[kept], numbers[kept], labels[kept]
        units = None if units is None else units[kept]
    if not len(frame):
        raise FuzzyEmoError("there are no rows to judge the rules on. Give a table with rows.")
    labels = None if labels is None else labels.infer_objects()
    data = AuditData(rules, frame, numbers, labels, group_codes(units, len(frame)))
    if labels is not None and data.truth is not None and (data.truth < 0).all():
        raise FuzzyEmoError(
            f"none of the labels ({listing(labels.unique())}) is a class of the rules "
            f"({listing(map(value_text, rules.classes))}). Name the right target, or rename them."
        )
    return data


def _labels(rules: RuleBase, y: Any, n_rows: int) -> "pd.Series[Any]":
    """`y` as mining reads it, with NaN for no label."""
    series = label_series(y, n_rows)
    if rules.regression:
        return pd.Series(encode_numbers(series, n_rows), name=series.name)
    classes, codes = encode_labels(series, n_rows)
    # The code of no label, -1, picks the last entry.
    labels = np.array([*classes, np.nan], dtype=object)[codes]
    return pd.Series(labels, name=series.name, dtype=object)
