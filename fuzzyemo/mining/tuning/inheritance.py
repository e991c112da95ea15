"""From a rule base to the miner's grid and back, keeping its ids, words and order."""

from collections.abc import Collection
from dataclasses import replace
from itertools import count

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.mining.assembly.assembler import Assembler, order_of_importance, readable_effects
from fuzzyemo.mining.assembly.variables import with_missing_term
from fuzzyemo.mining.encoding.sample import Column, Sample, TargetScale
from fuzzyemo.mining.fitting.weights import Fit
from fuzzyemo.mining.search.forms import mirror
from fuzzyemo.mining.settings import Settings
from fuzzyemo.mining.terms.entropy_cuts import partition
from fuzzyemo.mining.terms.grid import BLANK_TERM, MAX_CATEGORIES, MAX_PEAKS, Candidate, Grid, Test
from fuzzyemo.mining.tuning.calibration import with_peaks
from fuzzyemo.mining.tuning.posterior import Prior
from fuzzyemo.mining.tuning.record import weight_digits
from fuzzyemo.mining.tuning.samples import absent_classes
from fuzzyemo.rules import Condition, Rule, RuleBase, Variable
from fuzzyemo.rules.rule_base import last_rule_id
from fuzzyemo.rules.variable import MAX_PEAK

# The vote of a class with no new row, while the others are fitted: it never wins.
_OUT_OF_REACH = -30.0
# Weights in quite other units are cut to this, so that they fit single precision.
_LARGEST = 1e6
# A usual standard deviation of the votes: in log odds, and as a share of a numeric target's.
_USUAL_LOG_ODDS, _USUAL_SHARE = 1.5, 0.7
# As a share of the target's standard deviation.
_LEAST_NOISE = 0.1


class Inheritance:
    """Old rules on a grid of the labelled rows.

    Attributes:
        inherited: The old rules behind each candidate: one, unless a rule is repeated.
        locked: The candidates that must not change.
        variables: The old variables, by their column on the grid.
        units: What a weight of 1 in the loss is in the rule base.
    """

    def __init__(self, rules: RuleBase, sample: Sample, lock: Collection[int]) -> None:
        self.rules, self.real, self.absent = rules, sample, absent_classes(sample)
        self.grid = _grid(rules, sample)
        self.place = {column.name: at for at, column in enumerate(self.grid.sample.columns)}
        self.variables = {self.place[variable.name]: variable for variable in rules.variables}
        self.inherited: dict[Candidate, list[Rule]] = {}
        for rule in rules.rules:
            self.inherited.setdefault(self._candidate(rule), []).append(rule)
        self.locked = frozenset(self._candidate(rules.rule(id)) for id in lock)
        self._weights = np.array([sum(r.weight for r in each) for each in self.inherited.values()])
        self.units = TargetScale(0.0, 1 / rules.probability_scale, 1.0)
        if rules.regression:
            self._to_units_of_noise()

    def fixed_columns(self, authored: bool) -> set[int]:
        """Those whose peaks stay: fixed, in a locked rule, mostly blank, or constant.

        With `authored`, so do peaks that were written by hand, and so have no quantiles.
        """
        fixed = {at for rule in self.locked for at, _ in rule.premise}
        for at, variable in self.variables.items():
            known = (values := self.grid.sample.values[at])[np.abs(values) <= MAX_PEAK]
            thin = len(known) <= len(values) / 2 or np.ptp(known) == 0
            if variable.fixed or thin or (authored and variable.terms[0].quantile is None):
                fixed.add(at)
        return fixed

    def prior(self, firings: Floats, shrinkage: float | None) -> Prior:
        """The old rules in the units of the loss. `firings` are the inherited rules'."""
        (centre, unit, _), numeric = self.units, self.rules.regression
        base = np.array(self.rules.base_weights) - centre
        base, weights = (
            x.clip(-_LARGEST * unit, _LARGEST * unit) / unit for x in (base, self._weights)
        )
        base = np.append(base, -base) / 2 if numeric else base
        labels = np.array([each.label for each in self.inherited], dtype=np.int64)
        votes = ((labels == np.arange(len(base))[:, None]) * weights) @ firings
        mean_votes = base + votes.mean(axis=1)
        mean_votes[self.absent] = np.delete(mean_votes, self.absent).min() + _OUT_OF_REACH
        # The standard deviation of the difference between two classes' votes. Where the rules
        # hardly fire, a part of the largest weight stands in.
        spread = np.sqrt(2 * (votes - votes.mean(axis=0)).var(axis=1).sum() / (len(base) - 1))
        spread = max(spread, weights.max(initial=1e-30) / 5)
        usual = _USUAL_SHARE * self.units.spread / unit if numeric else _USUAL_LOG_ODDS
        held = self.locked | {Candidate((), label) for label in self.absent}
        old = dict(zip(self.inherited, weights.tolist(), strict=True))
        placeholders = self.rules.provenance.get("placeholders")
        unknown = placeholders if isinstance(placeholders, list) else []
        return Prior(old, mean_votes, held, usual / spread, unknown, shrinkage)

    def rule_base(self, fit: Fit, all_rows: Sample, retired: Collection[Candidate]) -> RuleBase:
        """The fit as a rule base. No new rule takes the id of one that is `retired`.

        `all_rows`, labelled or not, describe the old variables that change.
        """
        old = self.rules
        variables = {at: self._old_variable(at, all_rows) for at in self.variables}
        added, conditions = self._conditions(fit, variables)
        base_weights, weights = self._stored_weights(fit)
        gone = [each for each in self.inherited if each not in (*fit.rules, *retired)]
        rules = [rule for each in self.locked for rule in self.inherited[each]]
        new_ids = count(last_rule_id(old) + 1)
        for at in order_of_importance(fit):
            if (each := fit.rules[at]) in self.locked:
                continue
            source = each if each in self.inherited else _forerunner(fit, each, gone)
            before = self.inherited[source][0] if source else None
            names = [condition.variable for condition in before.conditions] if before else []
            said = [conditions[test] for test in each.premise]
            said.sort(key=lambda c: ([*names, c.variable].index(c.variable), c.variable))
            id = before.id if before else next(new_ids)
            rules.append(Rule(id, tuple(said), self.real.classes[each.label], weights[at]))
        places = {rule.id: at for at, rule in enumerate(old.rules)}
        rules.sort(key=lambda rule: places.get(rule.id, len(places)))
        dropped = {variable.name for variable in old.used_variables}
        dropped -= {condition.variable for rule in rules for condition in rule.conditions}
        kept = (variable for variable in variables.values() if variable.name not in dropped)
        return replace(old, variables=(*kept, *added), rules=(*rules,), base_weights=base_weights)

    def _candidate(self, rule: Rule) -> Candidate:
        tests = []
        for condition in rule.conditions:
            at = self.place[condition.variable]
            variable = self.variables[at]
            bits = _term_bits(variable, self.grid.sample.columns[at])
            tests.append((at, sum(1 << bits[i] for i in variable.positions(condition.terms))))
        return Candidate(tuple(sorted(tests)), self.real.classes.index(rule.then))

    def _to_units_of_noise(self) -> None:
        """Measure the target in halves of what a line on the old predictions leaves unexplained."""
        sample, units = self.grid.sample.standardised()
        assert units is not None
        effects = self._weights * [1 - 2 * each.label for each in self.inherited]
        firings = self.grid.firings([each.premise for each in self.inherited])
        predicted = effects / np.abs(effects).max(initial=1e-300) @ firings
        moments = np.cov(predicted, np.asarray(sample.response), aweights=sample.weights, ddof=0)
        left = 1 - moments[0, 1] ** 2 / (moments[0, 0] + 1e-10) * (1 - 2 / len(sample))
        step = np.sqrt(max(left, _LEAST_NOISE**2)) / 2
        self.grid.sample = replace(sample, response=np.asarray(sample.response) / step)
        self.units = units._replace(unit=units.spread * step)

    def _stored_weights(self, fit: Fit) -> tuple[tuple[float, ...], list[float]]:
        """The base weights and the rules' weights, in the old rule base's units."""
        if self.rules.regression:
            value, *effects = readable_effects(fit.weights, self.units)
            return (value,), effects
        digits = weight_digits(self.rules)
        base, weights = np.split(fit.weights * self.units.unit, [fit.n_classes])
        base[self.absent] = np.array(self.rules.base_weights)[self.absent]
        base += max(min(self.rules.base_weights), 10**-digits) - base.min()
        return tuple(base.round(digits).tolist()), weights.clip(10**-digits).round(digits).tolist()

    def _conditions(
        self, fit: Fit, variables: dict[int, Variable]
    ) -> tuple[tuple[Variable, ...], dict[Test, Condition]]:
        """The variables of new columns, made as in mining, and the wording of every test."""
        tests = sorted({test for rule in fit.rules for test in rule.premise})
        conditions = {}
        for at, bits in (test for test in tests if test[0] in variables):
            own = _term_bits(variables[at], self.grid.sample.columns[at])
            terms = zip(variables[at].term_names, own, strict=True)
            names = (name for name, bit in terms if bits >> bit & 1)
            conditions[at, bits] = Condition(variables[at].name, tuple(names))
        if not (new := [test for test in tests if test not in conditions]):
            return (), conditions
        units = self.units if self.rules.regression else None
        assembler = Assembler(self.grid, self.real, Settings(), True, units)
        weights = [1.0] * (len(self.rules.base_weights) + len(new))
        made = assembler.rule_base([Candidate((test,), 0) for test in new], weights)
        conditions |= {test: rule.conditions[0] for test, rule in zip(new, made.rules, strict=True)}
        return made.variables, conditions

    def _old_variable(self, at: int, all_rows: Sample) -> Variable:
        """The variable with its refined peaks, or its new term for blanks."""
        new, column = self.variables[at], self.grid.sample.columns[at]
        values = all_rows.values[[each.name for each in all_rows.columns].index(new.name)]
        if at in self.grid.stored_peaks:
            new = with_peaks(new, values, self.grid.stored_peaks[at])
        if column.blank_term and not new.missing_term:
            new = with_missing_term(new, float(np.isnan(values).mean()))
        return new


def _term_bits(variable: Variable, column: Column) -> list[int]:
    """For each of a variable's terms, its bit in a condition on the grid."""
    listed = column.categories or variable.term_names
    special = {"missing": BLANK_TERM, "other": len(listed) - 1}
    return [listed.index(t.name) if t.kind == "value" else special[t.kind] for t in variable.terms]


def _grid(rules: RuleBase, sample: Sample) -> Grid:
    """The old variables keep their peaks and shares; other columns are cut as in mining."""
    for variable in rules.variables:
        most = MAX_CATEGORIES if variable.categorical else MAX_PEAKS
        if (size := len(variable.terms) - bool(variable.missing_term)) > most:
            raise FuzzyEmoError(
                f"variable {variable.name!r} has {size:,} terms, and tuning with "
                f"labels takes at most {most}. Merge some, or tune without labels."
            )
    old = {variable.name: variable for variable in rules.variables}
    grid = Grid(*partition(sample, None, {n: v.peaks for n, v in old.items()}))
    for at, column in enumerate(grid.sample.columns):
        if own := old.get(column.name):
            grid.coded |= {at} if own.coded else set()
            if not column.blank_term:
                grid.shares[at, _term_bits(own, column)] = own.shares
    return grid


def _forerunner(fit: Fit, rule: Candidate, gone: list[Candidate]) -> Candidate | None:
    """Take from `gone` the rule's mirror form, or one of its class that differs in a condition."""
    for old in gone:
        before, after = set(old.premise), set(rule.premise)
        related = old.label == rule.label and dict(before).keys() & dict(after).keys()
        edited = related and len(before - after) < 2 and len(after - before) < 2
        if edited or old == mirror(fit, rule):
            gone.remove(old)
            return old
    return None
