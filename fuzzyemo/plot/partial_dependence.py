"""Partial dependence: what the rules add at each value of a variable, over the other variables.

A rule fires as the product of its conditions, so the partial dependence on x is exactly

    Σ over the rules on x:  effect × truth(x) × mean over rows(product of the other conditions).
"""

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Floats
from fuzzyemo.rules import Condition, Rule, RuleBase, Variable
from fuzzyemo.rules.firing import compile_premises, fire
from fuzzyemo.rules.inputs import encode
from fuzzyemo.rules.rule_base import focus_of, output_of

# Means over more rows than this are taken over a fixed random sample.
_MAX_ROWS = 20_000


class PartialDependence:
    """The summed effects of one rule base, averaged over a table.

    Without a table, the variables are taken as independent, each with its terms' training shares.

    Attributes:
        outputs: For each curve, the position of its class. Two classes have one curve, the log
            odds of the class of interest, or else of the class with more rules. More classes have
            one each, the class's vote. A number has one.
        signs: What a weight of 1 adds to each curve, of shape (rules, curves).
        values: Each used variable's encoded column; empty without a table.
    """

    def __init__(self, rules: RuleBase, frame: pd.DataFrame | None) -> None:
        self.rules, self._has_table = rules, frame is not None and len(frame) > 0
        used = rules.used_variables
        columns: Floats = np.empty((len(used), 0))
        if frame is not None:
            rows = np.random.default_rng(0).permutation(len(frame))[:_MAX_ROWS]
            columns = encode(used, frame)[:, rows]
        self.values = {each.name: column for each, column in zip(used, columns, strict=True)}
        self.outputs = list(range(len(rules.base_weights)))
        own = np.array([output_of(rules, rule) for rule in rules.rules], dtype=int)
        self.signs = np.equal.outer(own, self.outputs).astype(float)
        if rules.regression:
            self.signs[:, 0] = [np.sign(rule.effect) for rule in rules.rules]
        elif len(rules.classes) == 2:
            focus = focus_of(rules)
            commoner = int(own.sum() >= len(own) / 2)
            self.outputs = [commoner if focus is None else rules.classes.index(focus)]
            self.signs = rules.probability_scale * (2 * self.signs[:, self.outputs] - 1)

    def gains(self, *names: str) -> Floats:
        """What each rule adds to each curve where its conditions on `names` hold fully.

        The shape is (rules, curves). A rule on none of these variables has zeros.
        """
        others = [
            rule.weight * self._mean([c for c in rule.conditions if c.variable not in names])
            if any(condition.variable in names for condition in rule.conditions)
            else 0.0
            for rule in self.rules.rules
        ]
        return np.asarray(self.signs * np.array(others)[:, None])

    def curve(self, variable: Variable, points: Floats) -> Floats:
        """The effect at these encoded values, less its mean, of shape (points, curves)."""
        return self._summed(variable, points) - self.centre(variable)

    def centre(self, variable: Variable) -> Floats:
        """Each curve's mean over the rows, before it is centred."""
        values, weights = self._distribution(variable)
        return np.asarray(weights @ self._summed(variable, values))

    def importance(self, variable: Variable) -> float:
        """The mean distance of the variable's effect from its mean, summed over the curves."""
        values, weights = self._distribution(variable)
        return float(weights @ np.abs(self.curve(variable, values)).sum(axis=1))

    def surface(self, across: Variable, x: Floats, up: Variable, y: Floats, curve: int) -> Floats:
        """The joint effect of two variables on one curve, less its mean, of shape (y, x)."""
        names = across.name, up.name
        gains = self.gains(*names)[:, curve]
        means = [
            self._mean([c for c in rule.conditions if c.variable in names]) if gain else 0.0
            for rule, gain in zip(self.rules.rules, gains, strict=True)
        ]
        return np.asarray((self._truths(up, y).T * gains) @ self._truths(across, x) - gains @ means)

    def _summed(self, variable: Variable, points: Floats) -> Floats:
        return np.asarray(self._truths(variable, points).T @ self.gains(variable.name))

    def _truths(self, variable: Variable, points: Floats) -> Floats:
        """Each rule's condition on the variable, or 1 if it has none, of shape (rules, points)."""
        truths = np.ones((len(self.rules.rules), len(points)))
        for truth, rule in zip(truths, self.rules.rules, strict=True):
            for condition in rule.conditions:
                if condition.variable == variable.name:
                    truth[:] = _truth(variable, condition, points)
        return truths

    def _distribution(self, variable: Variable) -> tuple[Floats, Floats]:
        """Encoded values, and their weights, which add up to 1."""
        if self._has_table and variable.name in self.values:
            values = self.values[variable.name]
            return values, np.full(len(values), 1 / len(values))
        return term_values(variable), np.array(variable.shares) / sum(variable.shares)

    def _mean(self, conditions: list[Condition]) -> float:
        """The mean over the rows of the product of these conditions."""
        product: Floats = np.ones(1)
        for condition in conditions:
            variable = self.rules.variable(condition.variable)
            values, weights = self._distribution(variable)
            truth = _truth(variable, condition, values)
            product = product * (truth if self._has_table else weights @ truth)
        return float(product.mean())


def term_values(variable: Variable) -> Floats:
    """For each term, the encoded value at which it is fully true."""
    return np.array(
        [
            np.nan if term.kind == "missing" else at if term.peak is None else term.peak
            for at, term in enumerate(variable.terms)
        ],
        dtype=float,
    )


def _truth(variable: Variable, condition: Condition, values: Floats) -> Floats:
    premises = compile_premises([variable], [Rule(1, (condition,), "")])
    return np.asarray(fire(np.ascontiguousarray(values)[None], premises)[0])
