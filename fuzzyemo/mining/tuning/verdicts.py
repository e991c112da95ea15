"""What the new rows say of each old rule, and the rules' figures on them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from fuzzyemo.common.arrays import Floats
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.mining.tuning.samples import absent_classes
from fuzzyemo.rules import Rule, RuleBase
from fuzzyemo.rules.figures import with_figures
from fuzzyemo.rules.rule import FALLS, measured_rule
from fuzzyemo.rules.text import sentence

CONFIRMED, WEAKENED, CONTRADICTED = "confirmed", "weakened", "contradicted"
UNDECIDED = "too few rows to say"

# Half the width of a 95% interval, in standard errors.
_Z = 1.96
# The normal approximation needs this many rows where a rule fires, and as many where it does not.
_FEWEST_ROWS = 4
# A rule is weakened if its effect is clearly under this part of the old one.
_WEAKER = 0.75
# The same limit for a rule with no old figures, in standard deviations of the target.
_LEAST_EFFECT = 0.15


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
        parent: The rules as they came, with their old figures.
        frame: The new table.
        sample: Its labels, weights and groups.

    Returns:
        For each of the parent's rules its `id`, sentence as `rule` and `verdict`, and the `rows` that it fires on.
        Where there are any: the class's `rate` or the target's mean there, and the `base_rate`.
    """
    labelled = np.flatnonzero(sample.weights > 0)
    rows, firings = sample.rows(labelled), rules.firings(frame.iloc[labelled]).T
    found = {
        old.id: {"id": old.id, "rule": sentence(old), "verdict": UNDECIDED, "rows": 0.0}
        for old in parent.rules
    }
    for rule, firing in zip(rules.rules, firings, strict=True):
        old, count = parent.rule(rule.id), float(rows.weights @ firing)
        # A rule that has lost a condition, for want of its column, cannot be put to the test.
        if not count or len(rule.conditions) < len(old.conditions):
            continue
        truth = (
            rows.labels == rows.classes.index(rule.then) if rows.response is None else rows.response
        )
        rate, base = (np.average(truth, weights=rows.weights * each) for each in (firing, 1))
        verdict = _verdict(old, firing, truth.astype(np.float64), rows)
        figures = {"rows": count, "rate": rate, "base_rate": base}
        found[rule.id] |= {"rule": sentence(rule), "verdict": verdict} | {
            k: float(f"{v:.7g}") for k, v in figures.items()
        }
    return list(found.values())


def _verdict(old: Rule, firing: Floats, truth: Floats, rows: Sample) -> str:
    """A score test of the covariance of firing and truth, with a cluster-robust variance."""
    weights, numeric = rows.weights, rows.response is not None
    fired, base = weights @ firing, np.average(truth, weights=weights)
    if min(fired, weights.sum() - fired) < _FEWEST_ROWS * rows.dispersion or not np.ptp(truth):
        return UNDECIDED
    if rows.groups is not None and len(np.unique(rows.groups)) < _FEWEST_ROWS:
        return UNDECIDED
    sign = -1 if numeric and old.then == FALLS else 1
    scale = np.abs(truth - base).max()
    spread = scale * np.sqrt(np.average(((truth - base) / scale) ** 2, weights=weights))
    centred = firing - fired / weights.sum()
    scores = sign * weights * centred * (truth - base) / spread
    variance = rows.dispersion * weights @ centred**2
    if rows.groups is not None:
        variance = max(variance, (np.bincount(rows.groups, scores) ** 2).sum())
    effect, margin = scores.sum() / fired, _Z * np.sqrt(variance) / fired
    if effect + margin < 0:
        return CONTRADICTED
    # An old mean outside the new range is in other units, so the old effect tells nothing.
    if (figures := old.figures) and truth.min() < figures.overall < truth.max():
        expected = _WEAKER * sign * (figures.right - figures.overall)
        if not numeric:
            log_ratio = logit(np.clip(figures.right, 0.01, 0.99)) - logit(figures.overall)
            expected = _WEAKER * (expit(logit(base) + log_ratio) - base)
        if effect + margin < expected / spread:
            return WEAKENED
    if effect - margin > 0:
        return CONFIRMED
    return WEAKENED if effect + margin < _LEAST_EFFECT else UNDECIDED
