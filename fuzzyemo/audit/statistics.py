"""How each rule does on a table."""

from dataclasses import dataclass, field, replace

import numpy as np

from fuzzyemo.audit.data import AuditData
from fuzzyemo.common.arrays import Floats, Ints
from fuzzyemo.common.errors import note
from fuzzyemo.rules import Rule
from fuzzyemo.rules.firing import NOTICEABLE_FIRING

BOOTSTRAP_DRAWS = 2_000
# More rows or groups than this are pooled at random, which keeps the spread and bounds the work.
_MAX_BLOCKS = 2_000
_FEW_GROUPS = 5


@dataclass(frozen=True)
class RuleStatistics:
    """One rule on one table. What needs labels, or a rule that fires, is None without them.

    `mean_firing` is over all rows. `precision` is the share of that firing which falls on rows of
    the rule's class, with a 95% bootstrap `interval`, and `lift` is precision over `base_rate`,
    the class's share of all rows. `accuracy_lost` is negative if the other rules do better alone.
    `rows` are the numbers, from 1, of the rows on which it fires at 0.01 or more, strongest first;
    `counterexamples` are those of them that have another class.

    A rule for a number has the `mean` of the target, weighted by firing, with its `interval`, and
    `r2_lost`. Its counterexamples lie on the other side of the overall mean.
    """

    rule: Rule
    mean_firing: float
    rows: Ints = field(compare=False, repr=False)
    counterexamples: Ints | None = field(default=None, compare=False, repr=False)
    precision: float | None = None
    interval: tuple[float, float] | None = None
    lift: float | None = None
    accuracy_lost: float | None = None
    mean: float | None = None
    r2_lost: float | None = None
    base_rate: float | None = None

    @property
    def coverage(self) -> float:
        """Another name for `mean_firing`. In an evaluation, it means the share of covered rows."""
        return self.mean_firing


class Bootstrap:
    """Draws of rows, or of whole groups, that all rules share."""

    def __init__(self, data: AuditData, random_state: int) -> None:
        generator = np.random.default_rng(random_state)
        units = np.arange(len(data.frame)) if data.groups is None else data.groups
        n_units = int(units.max()) + 1
        count = min(n_units, _MAX_BLOCKS)
        self._blocks = (generator.permutation(n_units) % count)[units]
        self._draws = generator.multinomial(count, np.full(count, 1 / count), BOOTSTRAP_DRAWS) * 1.0
        if data.groups is not None and n_units < _FEW_GROUPS:
            note(f"With fewer than {_FEW_GROUPS} groups the intervals are rough, or absent.")

    def interval(self, part: Floats, whole: Floats) -> tuple[float, float] | None:
        """For sum(part) / sum(whole); None if one row or group is all the evidence."""
        count = self._draws.shape[1]
        parts, wholes = (np.bincount(self._blocks, each, count) for each in (part, whole))
        if np.count_nonzero(wholes) < 2:
            return None
        above, below = self._draws @ parts, self._draws @ wholes
        low, high = np.quantile(above[below > 0] / below[below > 0], [0.025, 0.975])
        return float(low), float(high)


def rule_statistics(data: AuditData, random_state: int) -> tuple[RuleStatistics, ...]:
    bootstrap = None if data.labels is None else Bootstrap(data, random_state)
    return tuple(_measure(data, rule, bootstrap) for rule in data.rules.rules)


def _measure(data: AuditData, rule: Rule, bootstrap: Bootstrap | None) -> RuleStatistics:
    firing = data.firing(rule)
    fired = np.flatnonzero(firing >= NOTICEABLE_FIRING)
    fired = fired[np.argsort(-firing[fired], kind="stable")]
    result = RuleStatistics(rule, float(firing.mean()), data.row_numbers[fired])
    if bootstrap is None:
        return result
    # A class's rate is the mean of an outcome that is 1 on its rows, so both kinds share the rest.
    if data.targets is None:
        outcome: Floats = np.equal(data.all_classes[1], data.rules.classes.index(rule.then)) * 1.0
        against, base_rate = outcome == 0, float(outcome.mean())
        right, without = data.predicted == data.truth, predicted_without(data, rule) == data.truth
        lost = int(right.sum() - without.sum()) / len(firing)
        result = replace(result, accuracy_lost=lost, base_rate=base_rate)
    else:
        outcome = data.targets
        against = np.sign(outcome - outcome.mean()) == -np.sign(rule.effect)
        without = errors_without(data, rule)
        lost = data.share_of_variance(without) - data.share_of_variance(data.errors)
        result = replace(result, r2_lost=None if np.isnan(lost) else lost)
    result = replace(result, counterexamples=data.row_numbers[fired[against[fired]]])
    if not len(fired):
        return result
    mean = float(np.average(outcome, weights=firing))
    result = replace(result, interval=bootstrap.interval(firing * outcome, firing))
    if data.targets is not None:
        return replace(result, mean=mean)
    return replace(result, precision=mean, lift=mean / base_rate if base_rate else None)


def errors_without(data: AuditData, rule: Rule) -> Floats:
    """Each row's error if the rule were dropped."""
    assert data.targets is not None
    rules, firing = data.rules, data.firing(rule)
    # The base value takes over the rule's mean, or any rule would seem needed for the offset.
    change = rule.effect * (firing.mean() - firing)
    if rules.floor is None:
        return np.asarray(data.errors - change)
    sums = replace(rules, floor=None).predict(data.frame)
    return np.asarray(data.targets - np.maximum(sums + change, rules.floor))


def predicted_without(data: AuditData, rule: Rule) -> Ints:
    """The position of each row's predicted class if the rule were dropped."""
    predicted = data.predicted.copy()
    won = predicted == data.rules.classes.index(rule.then)
    if len(at_stake := np.flatnonzero(won & (data.firing(rule) > 0))):
        # Voting again settles ties as the smaller base would; subtracting a vote would not.
        votes = data.rules.without_rule(rule.id).votes(data.frame.iloc[at_stake])
        predicted[at_stake] = votes.argmax(axis=1)
    return predicted
