"""What the new rows say of each old rule, and the rules' figures on them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Floats
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.mining.tuning.samples import absent_classes
from fuzzyemo.rules import Rule, RuleBase
from fuzzyemo.rules.figures import with_figures
from fuzzyemo.rules.rule import FALLS, measured_rule
from fuzzyemo.rules.rule_base import output_of
from fuzzyemo.rules.text import sentence

CONFIRMED, WEAKENED, CONTRADICTED = "confirmed", "weakened", "contradicted"
UNDECIDED = "too few rows to say"

# Half the width of a 95% interval, in standard errors.
_Z = 1.96
# The normal approximation needs this many rows where a rule fires, and as many where it does not;
# and as many groups.
_FEWEST = 4
# A rule is weakened if its effect is clearly under this part of what the old rules predict.
_WEAKER = 0.75
# It is also weakened if firing fully moves the target by clearly less than this, in standard
# deviations, and may not move it at all.
_LEAST_EFFECT = 0.3


def measured(rules: RuleBase, frame: pd.DataFrame, sample: Sample) -> RuleBase:
    """With figures from the labelled rows. A rule that they cannot judge keeps its wording only."""
    rows = np.flatnonzero(sample.weights > 0)
    judged = {}
    if len(np.unique(sample.labels[rows])) > 1:
        truth = sample.labels if sample.response is None else sample.response
        firings = rules.firings(frame.iloc[rows]).T
        found = with_figures(rules, firings, truth[rows], sample.weights[rows]).rules
        absent = {rules.classes[label] for label in absent_classes(sample)}
        judged = {rule.id: rule for rule in found if rule.figures and rule.then not in absent}
    each = (judged.get(r.id) or measured_rule(r, None, r.more_likely) for r in rules.rules)
    return replace(rules, rules=tuple(each))


def verdicts(
    rules: RuleBase, parent: RuleBase, frame: pd.DataFrame, sample: Sample
) -> list[dict[str, Any]]:
    """Test whether each rule's class, or the target's mean, is still raised where it fires.

    Args:
        rules: The old rules, matched to the table and calibrated if that was chosen.
        parent: The rules as they came.
        frame: The new table.
        sample: Its labels, weights and groups.

    Returns:
        For each of the parent's rules: its `id`, its sentence as `rule`, and the `verdict`. If it
        fires on labelled rows, also their number as `rows`, its `then`, that class's share or the
        target's mean among them as `rate`, and the same over all rows as `base_rate`.
    """
    if not len(labelled := np.flatnonzero(sample.weights > 0)):
        return []
    rows, table = sample.rows(labelled), frame.iloc[labelled]
    predicted = rules.predict(table)[:, None] if rules.regression else rules.predict_proba(table)
    found = {r.id: {"id": r.id, "rule": sentence(r), "verdict": UNDECIDED} for r in parent.rules}
    for rule, firing in zip(rules.rules, rules.firings(table).T, strict=True):
        old, count = parent.rule(rule.id), float(rows.weights @ firing)
        # A rule that has lost a condition, for want of its column, cannot be put to the test.
        if not count or len(rule.conditions) < len(old.conditions):
            continue
        output = output_of(rules, rule)
        truth = 1.0 * (rows.labels == output) if rows.response is None else rows.response
        expected = None if rules.provenance.get("placeholders") else predicted[:, output]
        verdict = _verdict(rule, firing, truth, expected, rows)
        rate, base = (np.average(truth, weights=rows.weights * each) for each in (firing, 1))
        figures = {"rows": count, "rate": rate, "base_rate": base}
        found[rule.id] |= {"rule": sentence(rule), "verdict": verdict, "then": rule.then}
        found[rule.id] |= {name: float(f"{each:.9g}") for name, each in figures.items()}
    return list(found.values())


def _verdict(
    rule: Rule, firing: Floats, truth: Floats, expected: Floats | None, rows: Sample
) -> str:
    """Test the slope of the truth on the firing, with a cluster-robust variance.

    `expected` is what the old rules predict of the truth, if their weights mean anything.
    """
    weights, numeric = rows.weights, rows.response is not None
    fired, base = weights @ firing, np.average(truth, weights=weights)
    centred = firing - fired / weights.sum()
    n_groups = np.inf if rows.groups is None else len(np.unique(rows.groups))
    few = (
        min(fired / rows.dispersion, (weights.sum() - fired) / rows.dispersion, n_groups) < _FEWEST
    )
    if few or not np.ptp(truth) or np.ptp(firing) < 1e-9:
        return UNDECIDED
    spread = np.ptp(truth) * np.sqrt(np.cov(truth / np.ptp(truth), aweights=weights, ddof=0))
    # Each row's part in the least-squares slope, which is in standard deviations of the target.
    leverage = (
        (-1 if numeric and rule.then == FALLS else 1) * weights * centred / (weights @ centred**2)
    )
    scores = leverage * (truth - base) / spread
    variance = rows.dispersion / (weights @ centred**2)
    if rows.groups is not None:
        variance = max(variance, (np.bincount(rows.groups, scores) ** 2).sum())
    low, high = scores.sum() + _Z * np.sqrt(variance) * np.array([-1, 1])
    if high < 0:
        return CONTRADICTED
    # Predictions that lie outside the new range are in other units, and tell nothing of the size.
    if expected is not None and truth.min() < (mean := expected.mean()) < truth.max():
        own_spread = spread if numeric else np.sqrt(mean * (1 - mean))
        if high < _WEAKER * leverage @ expected / own_spread:
            return WEAKENED
    return CONFIRMED if low > 0 else WEAKENED if high < _LEAST_EFFECT else UNDECIDED
