"""Measuring each rule on labelled rows: its share of them, and their class rate or mean."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Array, Floats
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.names import listing
from fuzzyemo.rules.inputs import Table, as_frame, as_numbers, is_blank, match_values
from fuzzyemo.rules.rule import Figures, Label, Rule, amended, measured_rule

if TYPE_CHECKING:
    from fuzzyemo.rules.rule_base import RuleBase

# Figures are rounded, so that a rule file does not depend on the order of a sum.
_DIGITS = 7
# For each rule: its rows, its rate or mean, the overall one, and whether another class is commoner.
_Measures = list[tuple[float, float, float, bool]]


def with_figures(
    rules: "RuleBase", firings: Iterable[Floats], truth: Array, counts: Floats | None = None
) -> "RuleBase":
    """Measure the rules, and set `more_likely` where another class is commoner among their rows.

    Args:
        rules: The rule base, of which a copy is returned. A rule that never fires gets no figures.
        firings: For each rule, its firing on every row.
        truth: (rows,). The positions of the classes, or the numeric targets.
        counts: (rows,). How many rows each row stands for.
    """
    counts = np.ones(len(truth)) if counts is None else np.asarray(counts, dtype=np.float64)
    measure = _target_means if rules.regression else _class_rates
    total = float(counts.sum())
    measured = []
    for rule, (rows, right, overall, more_likely) in zip(
        rules.rules, measure(rules, firings, truth, counts), strict=True
    ):
        figures = Figures(_rounded(rows), _rounded(rows / total), right, overall) if rows else None
        measured.append(measured_rule(rule, figures, more_likely))
    return worded(amended(rules, rules=tuple(measured)))


def focus_of(rules: "RuleBase") -> Label | None:
    """The class of interest: the stored one, else the rarer of two if its share is under 1/3."""
    if rules.focus is not None or len(rules.classes) != 2:
        return rules.focus
    third = _rounded(1 / 3)
    return next((label for label, share in class_shares(rules).items() if share < third), None)


def class_shares(rules: "RuleBase") -> dict[Label, float]:
    """Each class's share of the training rows, as far as the rules' stored figures give it."""
    known = {rule.then: rule.figures.overall for rule in rules.rules if rule.figures}
    unknown = [label for label in rules.classes if label not in known]
    if len(unknown) == 1:
        known[unknown[0]] = max(round(1 - sum(known.values()), 7), 0.0)
    return {label: known[label] for label in rules.classes if label in known}


def recorded(rules: "RuleBase", table: str) -> dict[str, Any]:
    """A table of the provenance; empty if there is none. An edited file may hold anything there."""
    section = rules.provenance.get(table)
    return section if isinstance(section, dict) else {}


def is_placeholder(rules: "RuleBase", part: str) -> bool:
    """Whether the author of typed rules left "weights" or "base_weights" for tuning to find."""
    parts = rules.provenance.get("placeholders")
    return isinstance(parts, list) and part in parts


def worded(rules: "RuleBase") -> "RuleBase":
    """Store on each rule what its sentence depends on: the focus, whole numbers, placeholders."""
    focus = focus_of(rules) if len(rules.classes) == 2 else None
    listed = recorded(rules, "data").get("whole_numbers")
    whole = listed if isinstance(listed, list) else []
    unweighted = is_placeholder(rules, "weights")

    def tied(rule: Rule) -> Rule:
        return amended(
            rule,
            conditions=tuple(amended(c, _whole=c.variable in whole) for c in rule.conditions),
            _against=None if rule.then == focus else focus,
            _unweighted=unweighted and rule.weight == 1,
        )

    return amended(rules, rules=tuple(map(tied, rules.rules)))


def measure_on(rules: "RuleBase", X: Table, y: Any, sample_weight: Any) -> "RuleBase":
    """`with_figures` on a user's table, without its unlabelled rows."""
    frame = as_frame(X)
    column = _one_for_each_row("y", y, len(frame))
    truth = as_numbers("y", column) if rules.regression else _class_positions(rules, column)
    if np.isinf(truth).any():
        raise FuzzyEmoError("`y` holds an infinite value. Correct it, or leave it empty.")
    counts: Floats = np.ones(len(frame))
    if sample_weight is not None:
        weights = _one_for_each_row("sample_weight", sample_weight, len(frame))
        counts = as_numbers("sample_weight", weights)
        if not (np.isfinite(counts) & (counts >= 0)).all():
            raise FuzzyEmoError("`sample_weight`: give every row a finite weight of 0 or more.")
    kept = ~np.isnan(truth) & (counts > 0)
    if not kept.any():
        raise FuzzyEmoError(
            "`y`: no row has both a label and a weight above 0. Give labelled rows."
        )
    known = truth[kept] if rules.regression else truth[kept].astype(np.int64)
    return with_figures(rules, rules.firings(frame).T[:, kept], known, counts[kept])


def _class_rates(
    rules: "RuleBase", firings: Iterable[Floats], truth: Array, counts: Floats
) -> _Measures:
    sizes = np.bincount(truth, counts, len(rules.classes))
    measures = []
    for rule, firing in zip(rules.rules, firings, strict=True):
        own = rules.classes.index(rule.then)
        mass = np.bincount(truth, firing * counts, len(rules.classes)).tolist()
        rows = sum(mass)
        right, overall = mass[own] / (rows or 1), sizes[own] / sizes.sum()
        measures.append((rows, _rounded(right), _rounded(overall), mass[own] < max(mass)))
    return measures


def _target_means(
    rules: "RuleBase", firings: Iterable[Floats], truth: Array, counts: Floats
) -> _Measures:
    overall = float(np.dot(counts / counts.sum(), truth))
    deviations = truth - overall
    # A target far from zero needs more digits, or all its means would round to the same number.
    spread = float(np.abs(deviations).max())
    digits = _DIGITS + math.ceil(math.log10(max(abs(overall) / spread, 1))) if spread else _DIGITS
    measures = []
    for firing in firings:
        mass = firing * counts
        rows = float(mass.sum())
        mean = overall + float(np.dot(mass / (rows or 1), deviations))
        measures.append((rows, _rounded(mean, digits), _rounded(overall, digits), False))
    return measures


def _rounded(value: float, digits: int = _DIGITS) -> float:
    return float(f"{value:.{digits}g}")


def _one_for_each_row(name: str, values: Any, n_rows: int) -> "pd.Series[Any]":
    cells = values if isinstance(values, pd.Series) else np.asarray(values, dtype=object).ravel()
    if len(cells) != n_rows:
        raise FuzzyEmoError(f"`{name}`: give one value for each of X's {n_rows:,} rows.")
    return pd.Series(cells)


def _class_positions(rules: "RuleBase", labels: "pd.Series[Any]") -> Floats:
    positions = match_values(rules.classes, labels)
    unknown = [label for label in labels[positions < 0].unique() if not is_blank(label)]
    if unknown:
        raise FuzzyEmoError(
            f"`y`: the rules have no class {listing(unknown)}. "
            f"Theirs are {listing(rules.classes)}. Rename these labels, or leave their rows out."
        )
    return np.where(positions < 0, np.nan, positions)
