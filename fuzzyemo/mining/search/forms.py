"""With two classes a rule can be said in two ways. The one that names the exception is kept."""

from collections.abc import Collection

import numpy as np

from fuzzyemo.mining.fitting.loss import WIDEST
from fuzzyemo.mining.fitting.weights import Fit
from fuzzyemo.mining.terms.grid import Candidate


def mirror(fit: Fit, rule: Candidate) -> Candidate | None:
    """The other form of a rule, if it has one.

    With two classes, `x is low → A` and `x is not low → B` differ only by a base weight.
    """
    if fit.n_classes != 2 or len(rule.premise) != 1:
        return None
    ((column, terms),) = rule.premise
    rest = fit.grid.complement(column, terms)
    return None if rest is None else Candidate(((column, rest),), 1 - rule.label)


def as_exceptions(fit: Fit, kept: Collection[Candidate] = ()) -> Fit:
    """Put each rule, but those to be `kept`, in the form that fires on the smaller side.

    Near an even split either form is an exception. The rarer class's is then taken, so that the
    choice does not flip from sample to sample.
    """
    for rule in fit.rules:
        other = mirror(fit, rule)
        if other is None or rule in kept or other in kept or rule not in fit.rules:
            continue
        share = fit.contrasts.shares[fit.rules.index(rule)]
        rarer = rule.label == fit.objective.rarest
        if share > (WIDEST if rarer else 1 - WIDEST):
            fit = _mirrored(fit, fit.entries.index(rule), other)
    return fit


def _mirrored(fit: Fit, index: int, other: Candidate) -> Fit:
    weights = fit.weights.copy()
    weights[[1 - other.label, other.label]] += weights[index] * np.array([0.5, -0.5])
    if other not in fit.entries:
        return fit.replacing(index, other).with_weights(weights)
    weights[fit.entries.index(other)] += weights[index]
    return fit.with_weights(weights).keeping(np.arange(len(weights)) != index)
