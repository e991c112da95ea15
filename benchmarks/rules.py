"""fuzzyemo as a model to cross-validate, and the measures of how its rules read."""

from dataclasses import replace

import numpy as np

from benchmarks.tables import Model, as_given
from fuzzyemo import FuzzyRuleClassifier

DEFAULT = "fuzzyemo"


def misleading(rules, X, y):
    """For each rule that fires, whether it says "likely" and whether another class leads."""
    by_class = np.equal.outer(rules.classes, y) @ rules.firings(X)
    for rule, firing in zip(rules.rules, by_class.T, strict=True):
        if firing.any():
            yield " likely" in str(rule), firing[rules.classes.index(rule.then)] < firing.max()


def empty(rules, X, y):
    """For each rule: does it fire on over 60% of the rows, or raise its odds by under a quarter?"""
    for rule, firing in zip(rules.rules, rules.firings(X).T, strict=True):
        own = np.equal(y, rule.then)
        rates = np.clip([firing @ own / max(firing.sum(), 1e-9), own.mean()], 1e-3, 1 - 1e-3)
        inside, overall = rates / (1 - rates)
        yield firing.mean() > 0.6 or inside < 1.25 * overall


def side(variable, terms):
    if variable.categorical:
        return None
    if variable.terms[0].name in terms:
        return "low"
    return "high" if variable.terms[-1].name in terms else "middle"


def gist(rules):
    """What must agree for a rule to count as found again: its class, columns and their sides."""

    def premise(rule):
        pairs = ((each.variable, each.terms) for each in rule.conditions)
        return frozenset((name, side(rules.variable(name), terms)) for name, terms in pairs)

    return {(rule.then, premise(rule)) for rule in rules.rules}


def size(model, X, y):
    return {"rules": len(model.rule_base_.rules), "conditions": model.rule_base_.n_conditions}


def figures(model, X, y):
    verdicts = list(misleading(model.rule_base_, X, y)) or [(False, False)]
    return size(model, X, y) | {
        "misleading": np.mean([wrong and not hedged for hedged, wrong in verdicts]),
        "more_likely": np.mean([hedged for hedged, _ in verdicts]),
        "empty": np.mean([*empty(model.rule_base_, X, y)] or [0]),
        "gist": gist(model.rule_base_),
    }


def ours(**options):
    return Model(lambda: FuzzyRuleClassifier(**options), figures, as_given)


def without(stage, **options):
    class Ablated(FuzzyRuleClassifier):
        def _mined(self, sample, settings):
            return super()._mined(sample, replace(settings, without=frozenset([stage])))

    return Model(lambda: Ablated(**options), figures, as_given)
