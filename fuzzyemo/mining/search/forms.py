"""Rewriting rules into the form that reads best, without changing any prediction."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from fuzzyemo.mining.fitting.weights import Fit
from fuzzyemo.mining.terms.grid import BLANK_TERM, Candidate, Premise

# Near an even split, both forms describe an exception. The rarer class's is then taken, up to
# this share of the rows, so that the choice does not flip from sample to sample.
_RARER_CLASS_SHARE = 0.55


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
    """Put each rule, but those to be `kept`, in the form that fires on the smaller side."""
    for rule in fit.rules:
        other = mirror(fit, rule)
        if other is None or rule in kept or other in kept or rule not in fit.rules:
            continue
        share = fit.contrasts.shares[fit.rules.index(rule)]
        rarer = rule.label == fit.objective.rarest
        if share > (_RARER_CLASS_SHARE if rarer else 1 - _RARER_CLASS_SHARE):
            fit = _mirrored(fit, fit.entries.index(rule), other)
    return fit


def _mirrored(fit: Fit, index: int, other: Candidate) -> Fit:
    weights = fit.weights.copy()
    weights[[1 - other.label, other.label]] += weights[index] * np.array([0.5, -0.5])
    if other not in fit.entries:
        return fit.replacing(index, other).with_weights(weights)
    weights[fit.entries.index(other)] += weights[index]
    return fit.with_weights(weights).keeping(np.arange(len(weights)) != index)


def with_disjoint_lists(fit: Fit, kept: Collection[Candidate] = ()) -> Fit:
    """Split overlapping lists of categories, so that each category stands in one rule.

    `{A, B} → +1` and `{A} → +2` become `{B} → +1` and `{A} → +3`. This is done among rules that
    differ in nothing but their lists; of two classes, one's rules count against the other's.
    """
    families: dict[tuple[int, Premise, int], list[Candidate]] = defaultdict(list)
    for rule in fit.rules:
        for test in rule.premise:
            if fit.grid.nominal[test[0]] and rule not in kept:
                rest = tuple(other for other in rule.premise if other != test)
                families[test[0], rest, rule.label if fit.n_classes > 2 else 0].append(rule)
    for (column, rest, label), family in families.items():
        if not set(family) <= set(fit.rules):
            continue
        lists = np.array([dict(rule.premise)[column] for rule in family])
        listed = lists[:, None] >> np.arange(BLANK_TERM + 1) & 1
        if listed.sum(axis=0).max() < 2:
            continue
        signed = [
            fit.weights[fit.entries.index(r)] * (1 if r.label == label else -1) for r in family
        ]
        effects = (np.array(signed) @ listed).round(9)
        levels = np.unique(effects[effects != 0])
        parts = [sum(1 << at for at in np.flatnonzero(effects == e).tolist()) for e in levels]
        rules = [
            Candidate(tuple(sorted((*rest, (column, part)))), label if level > 0 else 1 - label)
            for part, level in zip(parts, levels, strict=True)
        ]
        others = fit.keeping(np.array([entry not in family for entry in fit.entries]))
        if not set(rules) & set(others.rules):
            fit = others.adding(rules).with_weights(np.append(others.weights, np.abs(levels)))
    return fit
