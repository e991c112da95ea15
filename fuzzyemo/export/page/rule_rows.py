"""The report's table of rules: each sentence in parts, and its figures."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fuzzyemo.audit.data import AuditData
from fuzzyemo.audit.result import Audit
from fuzzyemo.audit.statistics import RuleStatistics
from fuzzyemo.plot.colours import rule_colour
from fuzzyemo.rules import Condition, Rule, RuleBase
from fuzzyemo.rules.layout import in_page_order
from fuzzyemo.rules.numbers import comparable, grouped, percent
from fuzzyemo.rules.text import as_worded, choice_text, conclusion_text, named_class, threshold_text


class Choice(NamedTuple):
    """What follows "is", cut around its threshold, which the script replaces when a peak moves."""

    variable: str
    before: str
    threshold: str
    after: str


class Rate(NamedTuple):
    """A class's share among a rule's rows, or the target's mean there.

    `texts` are that figure, the same for all rows, and the ends of its interval if it has one.
    `places` lay them out on a gauge from 0 to 1.
    """

    value: float
    texts: list[str]
    places: dict[str, float]


@dataclass(frozen=True)
class RuleRow:
    """`at` is the rule's position in the rule base. A number's `conclusion` is cut at its size."""

    at: int
    rule: Rule
    colour: str
    choices: list[Choice]
    conclusion: tuple[str, ...]
    share: float | None
    rate: Rate | None
    statistics: RuleStatistics | None
    flagged: bool

    @property
    def step(self) -> float:
        """How far an arrow key moves the weight."""
        return float(f"1e{math.floor(math.log10(self.rule.weight) - 0.5)}")


def rule_rows(audit: Audit, data: AuditData | None) -> list[RuleRow]:
    """With the figures on the table if there is one, else with the stored training figures."""
    rules, rows = audit.rule_base, []
    statistics = {each.rule.id: each for each in audit.statistics}
    figures = [_figures(rules, rule, statistics.get(rule.id), data) for rule in rules.rules]
    rates, places = _rates(rules, figures), {rule.id: at for at, rule in enumerate(rules.rules)}
    for rule in in_page_order(rules):
        own, conclusion = statistics.get(rule.id), conclusion_text(rule)
        sized = rules.regression and not rule._unweighted
        row = RuleRow(
            places[rule.id],
            rule,
            rule_colour(rules, rule),
            [*map(_choice, rule.conditions)],
            conclusion.rpartition(grouped(rule.weight)) if sized else (conclusion,),
            own.mean_firing if own else rule.figures.share if rule.figures else None,
            rates[places[rule.id]],
            own,
            any(finding.rules[:1] == (rule.id,) for finding in audit.findings),
        )
        rows.append(row)
    return rows


def _choice(condition: Condition) -> Choice:
    full = choice_text(condition, threshold=True)
    before, threshold, after = full.partition(f" ({threshold_text(condition)})")
    return Choice(condition.variable, before, threshold, after)


def _figures(
    rules: RuleBase, rule: Rule, own: RuleStatistics | None, data: AuditData | None
) -> list[float]:
    """The rule's rate or mean, that of all rows, and the ends of an interval; or nothing."""
    if data is None or own is None:
        return as_worded(rule, [rule.figures.right, rule.figures.overall] if rule.figures else [])
    ends = [*(own.interval or ())]
    if data.targets is not None and own.mean is not None:
        return [own.mean, float(data.targets.mean()), *ends]
    if data.truth is None or own.precision is None:
        return []
    if named_class(rule) != rule.then and (data.truth < 0).any():
        # With labels that the rules lack, one class is not the rest of the other.
        ends = []
    ends = sorted(as_worded(rule, ends))
    named = data.truth == rules.classes.index(named_class(rule))
    return [float(np.average(named, weights=data.firing(rule))), float(named.mean()), *ends]


def _rates(rules: RuleBase, figures: list[list[float]]) -> list[Rate | None]:
    """All rules' figures are rounded alike, and share one gauge."""
    pooled = [number for each in figures for number in each]
    if not pooled:
        return [None] * len(figures)
    low, high = min(pooled) if rules.regression else 0, max(pooled)
    if rules.regression:
        texts = dict(zip(pooled, comparable(pooled), strict=True))
    else:
        rare = any(not 0.1 <= each[1] <= 0.9 for each in figures if each)
        texts = {share: percent(share, int(rare)) for share in pooled}

    def rate(own: list[float]) -> Rate:
        value, overall, *ends = ((number - low) / (high - low or 1) for number in own)
        first, last = ends or (value, value)
        places = {"value": value, "overall": overall, "low": first, "high": last}
        return Rate(own[0], [texts[number] for number in own], places)

    return [rate(each) if each else None for each in figures]
