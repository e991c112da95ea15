"""Findings on single rules: those that mislead, say nothing, do harm or rest on too little.

On the training rows, and by the stored figures, a finding is a plain fact about what the rule was
learned from. On any other table it could be chance, so it has to pass a one-sided test.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.stats import false_discovery_control

from fuzzyemo.audit.data import AuditData
from fuzzyemo.audit.finding import Finding, amounts, percent
from fuzzyemo.audit.statistics import RuleStatistics, errors_without, predicted_without
from fuzzyemo.common.names import counted
from fuzzyemo.rules import Figures, Rule, RuleBase
from fuzzyemo.rules.figures import recorded
from fuzzyemo.rules.text import as_worded, is_correction, named_class, word

FALSE_DISCOVERY_RATE = 0.05
# Fewer rows than this, each counted as far as the rule fires on it, are a handful.
HANDFUL = 10
# A rule is empty if it raises its class's odds by less than this ratio.
_LEAST_ODDS_RATIO = 1.25
# It is also empty if it fires on over 60% of the rows, unless it raises the rate by 20 points.
_WIDEST, _LARGE_RISE = 0.6, 0.2
# On new rows it is empty only if they rule out a clear effect, which is an odds ratio of this size.
_CLEAR_ODDS_RATIO = 1.5
# A rule for a number is empty if it moves the mean by fewer standard deviations than this.
_LEAST_SHIFT = 0.05
# The least loss of accuracy, or of R², that is worth acting on.
LEAST_HARM = 0.01
# One group that holds this much of a rule's firing, and twice its share of the rows, carries it.
_ONE_GROUP = 0.8
# The figures are stored to seven digits.
_TOLERANCE = 1e-6

# A finding, and the p-value of the test behind it; 0 if it needs none.
Candidate = tuple[Finding, float]


def stored_findings(rules: RuleBase) -> Iterator[Finding]:
    """The rules that mislead or are empty by their stored training figures."""
    for rule in rules.rules:
        if (figures := rule.figures) is None:
            continue
        # Only the share of the rule's own class is stored. Below an even share, another is larger.
        if _claims_majority(rule) and figures.right < 1 / len(rules.classes) - _TOLERANCE:
            reason = f"only {percent(figures.right)} of its training rows are"
            yield _outvoted(rule, figures, reason)
        elif _points_away(rules, rule, figures):
            yield _backwards(rule, figures, "training rows")
        elif not rules.regression and _is_empty(figures):
            yield _empty(rule, figures, "training rows")


def stored_support(rules: RuleBase) -> Iterator[Finding]:
    """Rules on few training rows. Without figures, a rule had at most its rarest condition's."""
    n_rows = recorded(rules, "data").get("rows")
    for rule in rules.rules:
        rarest = min(
            sum(t.share for t in rules.variable(each.variable).terms if t.name in each.terms)
            for each in rule.conditions
        )
        if rule.figures is not None:
            yield from _few_rows(rule, rule.figures.rows, "training row")
        elif not rarest:
            text = f"Rule {rule.id} never fired: no training row met all its conditions."
            yield Finding("never_fires", text, (rule.id,))
        elif isinstance(n_rows, int):
            yield from _few_rows(rule, math.ceil(n_rows * rarest), "training row", " at most")


def measured_findings(data: AuditData, statistics: Sequence[RuleStatistics]) -> list[Finding]:
    """The findings on a table. Each kind is tested over all rules by Benjamini and Hochberg."""
    candidates = [found for each in statistics for found in _candidates(data, each)]
    by_kind = defaultdict(list)
    for finding, p in candidates:
        by_kind[finding.kind].append(p)
    adjusted = {
        kind: iter(false_discovery_control(ps + [1.0] * (len(statistics) - len(ps))))
        for kind, ps in by_kind.items()
    }
    return [each for each, _ in candidates if next(adjusted[each.kind]) <= FALSE_DISCOVERY_RATE]


def _candidates(data: AuditData, statistics: RuleStatistics) -> Iterator[Candidate]:
    yield from ((finding, 0.0) for finding in _support(data, statistics))
    if statistics.precision is not None:
        yield from _class_candidates(data, statistics)
    elif statistics.mean is not None:
        yield from _number_candidates(data, statistics)


def _class_candidates(data: AuditData, statistics: RuleStatistics) -> Iterator[Candidate]:
    rule, firing = statistics.rule, data.firing(statistics.rule)
    classes, codes = data.all_classes
    shares = np.bincount(codes, firing, len(classes)) / firing.sum()
    own, rival = classes.index(rule.then), int(shares.argmax())
    member = (codes == own) * 1.0
    figures = Figures(firing.sum(), firing.mean(), shares[own], member.mean())
    tested = 0.0 if data.is_training else 1.0
    misleading: list[Candidate] = []
    if _claims_majority(rule) and shares[own] < shares[rival] - _TOLERANCE:
        reason = (
            f"{percent(shares[rival])} of its rows are {word(classes[rival])} and "
            f"{percent(shares[own])} are {word(rule.then)}"
        )
        p = tested * data.p_positive(firing * ((codes == rival) - member))
        misleading.append((_outvoted(rule, figures, reason), p))
    if _points_away(data.rules, rule, figures):
        p = tested * data.p_positive((firing.mean() - firing) * (member - member.mean()))
        misleading.append((_backwards(rule, figures, "rows"), p))
    if clear := [each for each in misleading if each[1] <= FALSE_DISCOVERY_RATE]:
        yield clear[0]
    elif _is_empty(figures):
        odds = _CLEAR_ODDS_RATIO * _odds(figures.overall)
        weak = data.p_positive(firing * (odds / (1 + odds) - member))
        p = min(weak, data.p_positive(firing - _WIDEST))
        known = rule.figures is not None and _is_empty(rule.figures)
        yield _empty(rule, figures, "rows"), 0.0 if known else tested * p
    if (statistics.accuracy_lost or 0) <= -LEAST_HARM:
        gain = (predicted_without(data, rule) == codes) * 1.0 - (data.predicted == codes)
        # A rule for a rare class may cost accuracy on purpose, so the classes must gain as a whole.
        if (gain / np.bincount(codes)[codes]).sum() > 0:
            text = (
                f"Rule {rule.id} does harm: without it, {counted(round(gain.sum()), 'more row')} "
                f"of {len(gain):,} would be right."
            )
            yield Finding("harmful", text, (rule.id,)), data.p_positive(gain)


def _number_candidates(data: AuditData, statistics: RuleStatistics) -> Iterator[Candidate]:
    assert data.targets is not None and statistics.mean is not None
    rule, firing, lost = statistics.rule, data.firing(statistics.rule), statistics.r2_lost
    if lost is None:
        return
    figures = Figures(firing.sum(), firing.mean(), statistics.mean, data.targets.mean())
    unit = np.ptp(data.targets)
    deviations = np.sign(rule.effect) * (data.targets - figures.overall) / unit
    least = _LEAST_SHIFT * deviations.std()
    tested = 0.0 if data.is_training else 1.0
    p = tested * data.p_positive((firing.mean() - firing) * deviations)
    if _points_away(data.rules, rule, figures) and p <= FALSE_DISCOVERY_RATE:
        yield _backwards(rule, figures, "rows"), p
    elif np.average(deviations, weights=firing) < least and lost < LEAST_HARM / 10:
        p = tested * data.p_positive(firing * (2 * least - deviations))
        yield _empty(rule, figures, "rows"), p
    if lost <= -LEAST_HARM:
        gain = (data.errors / unit) ** 2 - (errors_without(data, rule) / unit) ** 2
        text = f"Rule {rule.id} does harm: without it, R² would be {-lost:.3f} higher."
        yield Finding("harmful", text, (rule.id,)), data.p_positive(gain)


def _claims_majority(rule: Rule) -> bool:
    """Whether the rule says, with a plain THEN, that its class is the commonest among its rows."""
    return not (rule._target or rule.more_likely or named_class(rule) != rule.then)


def _points_away(rules: RuleBase, rule: Rule, figures: Figures) -> bool:
    """Whether the rule's rows differ from the rest in the opposite way to what it says."""
    fitted = "data" in rules.provenance or "lineage" in rules.provenance
    if fitted and is_correction(rule):
        # It says "all else equal", which holds for weights that were fitted together.
        return False
    lift = figures.right - figures.overall
    return bool(np.sign(rule.effect) * lift < 0) if rules.regression else lift < -_TOLERANCE


def _odds(share: float) -> float:
    share = min(max(share, 1e-3), 1 - 1e-3)
    return share / (1 - share)


def _is_empty(figures: Figures) -> bool:
    ratio = _odds(figures.right) / _odds(figures.overall)
    broad = figures.share > _WIDEST and figures.right - figures.overall < _LARGE_RISE
    return broad or ratio < _LEAST_ODDS_RATIO


def _comparison(rule: Rule, figures: Figures, rows: str | None = None) -> str:
    pair = as_worded(rule, [figures.right, figures.overall])
    here, overall = amounts(*pair) if rule._target else map(percent, pair)
    if rule._target:
        return f"the mean of its {rows} is {here}, against {overall} overall"
    of = f" of its {rows}" if rows else ""
    return f"{here}{of} are {word(named_class(rule))}, against {overall} overall"


def _outvoted(rule: Rule, figures: Figures, reason: str) -> Finding:
    text = f"Rule {rule.id} misleads if read alone: it says {word(rule.then)}, but {reason}."
    if figures.right > figures.overall:
        text += (
            f" All it shows is that {word(rule.then)} is more likely there than overall "
            f"({percent(figures.overall)})."
        )
    return Finding("misleading", text, (rule.id,))


def _backwards(rule: Rule, figures: Figures, rows: str) -> Finding:
    side = "more" if named_class(rule) == rule.then else "less"
    claim = (
        f"the target {rule.then}" if rule._target else f"{word(named_class(rule))} is {side} likely"
    )
    reason = _comparison(rule, figures, rows)
    text = f"Rule {rule.id} misleads if read alone: it says {claim}, but {reason}."
    return Finding("misleading", text, (rule.id,))


def _empty(rule: Rule, figures: Figures, rows: str) -> Finding:
    reason = _comparison(rule, figures, rows)
    if figures.share > _WIDEST and not rule._target:
        reason = f"{percent(figures.share)} of the {rows} meet it, and {_comparison(rule, figures)}"
    return Finding("empty", f"Rule {rule.id} says little: {reason}.", (rule.id,))


def _support(data: AuditData, statistics: RuleStatistics) -> Iterator[Finding]:
    """Stored figures come first: a small table says nothing of what a rule was learned from."""
    rule, n_rows = statistics.rule, len(data.frame)
    mass = statistics.mean_firing * n_rows
    # By the rule of three, no row is a surprise only where three or more were expected.
    if not len(statistics.rows) and (rule.figures is None or rule.figures.share * n_rows >= 3):
        yield Finding("never_fires", f"Rule {rule.id} never fires on this table.", (rule.id,))
    if rule.figures is not None:
        yield from _few_rows(rule, rule.figures.rows, "training row")
    elif len(statistics.rows) and n_rows >= 2 * HANDFUL:
        yield from _few_rows(rule, mass, "row", f" of this table's {n_rows:,}")
    if data.groups is not None and mass >= HANDFUL:
        shares = np.bincount(data.groups, data.firing(rule)) / mass
        largest = int(shares.argmax())
        if shares[largest] >= max(_ONE_GROUP, 2 * np.mean(data.groups == largest)):
            row = data.row_numbers[data.groups == largest][0]
            text = (
                f"Rule {rule.id} rests on one group of {len(shares):,}: that of row {row} holds "
                f"{percent(min(shares[largest], 1))} of the rows that meet it."
            )
            yield Finding("one_group", text, (rule.id,))


def _few_rows(rule: Rule, mass: float, unit: str, of: str = "") -> Iterator[Finding]:
    if mass < HANDFUL - _TOLERANCE:
        amount = counted(math.floor(mass + _TOLERANCE), unit) if mass >= 1 else f"under 1 {unit}"
        yield Finding("few_rows", f"Rule {rule.id} rests on only {amount}{of}.", (rule.id,))
