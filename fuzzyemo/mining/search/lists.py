"""Keeping the lists of categories on one column from overlapping from rule to rule."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from fuzzyemo.common.arrays import Ints
from fuzzyemo.mining.fitting.weights import Fit
from fuzzyemo.mining.terms.grid import BLANK, BLANK_TERM, Candidate, Grid, Premise


class CategoryLists:
    """The lists that some rules use. A new list should equal one of them, or share nothing."""

    def __init__(self, grid: Grid, rules: Sequence[Candidate]) -> None:
        self.grid = grid
        self.used: dict[int, set[int]] = defaultdict(set)
        for rule in rules:
            for column, terms in rule.premise:
                if grid.nominal[column] and grid.n_terms[column] > 3:
                    self.used[column].add(self._named(column, terms))

    def overlaps(self, rules: Sequence[Candidate]) -> Ints:
        """For each rule, the number of used lists that it cuts across."""
        if not self.used:
            return np.zeros(len(rules), dtype=np.int64)
        return np.array([sum(len(self._cut(*test)) for test in rule.premise) for rule in rules])

    def with_alternatives(self, rules: Sequence[Candidate]) -> Sequence[Candidate]:
        """The rules, and for each list that cuts across others: those, and what is left of it."""
        found = dict.fromkeys(rules)
        for premise, label in rules if self.used else ():
            for at, (column, terms) in enumerate(premise):
                cut = self._cut(column, terms)
                left = terms & ~int(np.bitwise_or.reduce(cut)) if cut else 0
                for part in filter(None, [left, *(each for each in cut if each & terms)]):
                    found[Candidate((*premise[:at], (column, part), *premise[at + 1 :]), label)] = (
                        None
                    )
        return list(found)

    def _named(self, column: int, terms: int) -> int:
        """The categories that are printed: those in the list, or after "is not" if fewer."""
        rest = ~terms & (1 << int(self.grid.n_terms[column])) - 1
        return min(terms & ~BLANK, rest, key=lambda each: (each.bit_count(), each))

    def _cut(self, column: int, terms: int) -> list[int]:
        if column not in self.used:
            return []
        named = self._named(column, terms)
        return sorted(each for each in self.used[column] if each & named and each != named)


def with_disjoint_lists(fit: Fit, kept: Collection[Candidate] = ()) -> Fit:
    """Split overlapping lists among rules that differ in nothing else. No prediction changes.

    `{A, B} → +1` and `{A} → +2` become `{B} → +1` and `{A} → +3`. Of two classes, one's rules
    count against the other's.
    """
    families: dict[tuple[int, Premise, int], list[Candidate]] = defaultdict(list)
    for rule in fit.rules:
        for test in rule.premise:
            if fit.grid.nominal[test[0]] and rule not in kept:
                rest = tuple(other for other in rule.premise if other != test)
                families[test[0], rest, rule.label if fit.n_classes > 2 else 0].append(rule)
    for (column, rest, label), family in families.items():
        if len(family) > 1 and set(family) <= set(fit.rules):
            fit = _split(fit, family, column, rest, label)
    return fit


def _split(fit: Fit, family: list[Candidate], column: int, rest: Premise, label: int) -> Fit:
    terms = np.array(
        [*range(fit.grid.n_terms[column]), *[BLANK_TERM] * int(fit.grid.blank_term[column])]
    )
    listed = np.array([dict(rule.premise)[column] for rule in family])[:, None] >> terms & 1
    signs = np.array([1 if rule.label == label else -1 for rule in family])
    effects = (signs * fit.weights[[fit.entries.index(rule) for rule in family]]) @ listed
    others = fit.keeping(np.array([entry not in family for entry in fit.entries]))
    weights = others.weights.copy()
    if fit.n_classes == 2 and not rest and listed.any(axis=0).all():
        # Where every category has a rule, the base weight can speak for the median one.
        weights[label] += (median := np.sort(effects)[len(effects) // 2])
        effects = effects - median
    elif listed.sum(axis=0).max() < 2:
        return fit
    levels = np.unique(effects[effects != 0])
    parts = [sum(1 << term for term in terms[effects == level].tolist()) for level in levels]
    rules = [
        Candidate(tuple(sorted((*rest, (column, part)))), label if level > 0 else 1 - label)
        for part, level in zip(parts, levels, strict=True)
    ]
    if set(rules) & set(others.rules):
        return fit
    return others.adding(rules).with_weights(np.append(weights, np.abs(levels)))
