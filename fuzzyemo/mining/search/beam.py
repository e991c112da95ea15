"""Beam search for the blocks of the lookup table that would most lower the loss."""

from collections.abc import Iterable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from fuzzyemo.common.arrays import Bools, Floats, Ints
from fuzzyemo.mining.fitting.weights import Fit
from fuzzyemo.mining.search.budget import Budget
from fuzzyemo.mining.search.histograms import Columns, best_conditions
from fuzzyemo.mining.search.lists import CategoryLists
from fuzzyemo.mining.terms.grid import Candidate

# In a wide table the search keeps to this many promising columns at a time.
_MOST_COLUMNS = 96
_BEAM_WIDTH = 10


class Shortlist(NamedTuple):
    rules: list[Candidate]
    firings: Floats
    labels: Ints
    costs: Floats

    def only(self, kept: Bools) -> "Shortlist":
        if kept.all():
            return self
        rules = list(compress(self.rules, kept.tolist()))
        return Shortlist(rules, self.firings[kept], self.labels[kept], self.costs[kept])


class Search:
    """A beam search over conjunctions, valid until the peaks move."""

    def __init__(self, fit: Fit, budget: Budget) -> None:
        self.grid, self.budget, self.ridge = fit.grid, budget, fit.objective.ridge
        self._look_at(np.arange(len(self.grid.values)))
        self.narrowed = len(self.columns) > _MOST_COLUMNS
        if self.narrowed:
            gains = self._gains(fit.entries[: fit.n_classes], fit.state.residuals, fit.curvatures)[
                0
            ]
            # Ranks, so that every class has a say.
            ranks = np.argsort(np.argsort(-gains, axis=1, kind="stable"), axis=1).min(axis=0)
            used = [column for rule in fit.rules for column, _ in rule.premise]
            used += [column for pair in budget.pairs for column in pair]
            promising = np.argsort(ranks, kind="stable")[:_MOST_COLUMNS]
            self._look_at(np.unique(np.array([*used, *promising])))

    def propose(self, fit: Fit, classes: Sequence[int] = ()) -> Shortlist:
        """New rules, for all classes or for some, that the present errors call for."""
        parents = roots = [fit.entries[k] for k in classes or range(fit.n_classes)]
        width = _BEAM_WIDTH + len(parents) // 2
        found: dict[Candidate, float] = {}
        best = -np.inf
        for depth in range(1, self.budget.max_conditions + 1):
            level = self.extend(parents, fit.state.residuals, fit.curvatures, 2 * width)
            found |= level
            if depth == 1:
                found |= dict.fromkeys(self._single_values(level, 2 * width - len(level)), 0.0)
            net = max(level.values(), default=-np.inf) - self.budget.length_cost(depth)
            best, fruitless = max(best, net), depth > 2 and net <= best
            parents = [*list(level)[:width], *(self._halves(roots) if depth == 1 else ())]
            if fruitless or not parents:
                break
        return self.shortlist(fit, list(found))

    def extend(
        self, parents: Sequence[Candidate], residuals: Floats, curvatures: Floats, count: int
    ) -> dict[Candidate, float]:
        """The best `count` rules that add one condition to a parent, with their gains."""
        gains, terms = self._gains(parents, residuals, curvatures)
        positive = np.flatnonzero(gains > 0)
        order = positive[np.argsort(-gains.take(positive), kind="stable")[: 2 * count]]
        owners, places = np.divmod(order, gains.shape[1])
        details = owners, self.columns[places], terms.take(order), gains.take(order)
        found: dict[Candidate, float] = {}
        for owner, column, bits, gain in zip(*(each.tolist() for each in details), strict=True):
            if len(found) == count:
                break
            premise, label = parents[owner]
            found.setdefault(Candidate(tuple(sorted((*premise, (column, bits)))), label), gain)
        return found

    def shortlist(
        self, fit: Fit, rules: Sequence[Candidate], replaced: Candidate | None = None
    ) -> Shortlist:
        """The rules that could join `fit`, or take the place of one of its rules.

        Their premises are new, they are true, and they rest on enough rows.
        """
        lists = CategoryLists(self.grid, [rule for rule in fit.rules if rule != replaced])
        taken = {entry.premise for entry in fit.entries}
        fresh = [rule for rule in lists.with_alternatives(rules) if rule.premise not in taken]
        firings = self.grid.firings([rule.premise for rule in fresh])
        labels = np.array([rule.label for rule in fresh], dtype=np.int64)
        contrasts = fit.objective.contrasts(firings, labels)
        costs = self.budget.costs(fresh, contrasts) + self.budget.overlap_price * lists.overlaps(
            fresh
        )
        supported = contrasts.shares >= self.budget.least_shares[labels]
        return Shortlist(fresh, firings, labels, costs).only(supported & (costs < np.inf))

    def _single_values(self, best: Iterable[Candidate], room: int) -> list[Candidate]:
        """Rules on single values of discrete columns, to fill the `room` left by few columns.

        The histograms give one run for each column, which may turn out to be untrue.
        """
        rules = [
            Candidate(((column, 1 << term),), label)
            for ((column, _),), label in best
            if (column in self.grid.coded or self.grid.categorical[column])
            and not self.budget.directions[label, column]
            for term in range(self.grid.n_terms[column])
        ]
        return rules[:room]

    def _halves(self, roots: Sequence[Candidate]) -> list[Candidate]:
        """Stems for the budget's pairs, which the beam would pass over for lack of gain."""
        stems = []
        for column, _ in self.budget.pairs:
            count = int(self.grid.n_terms[column])
            parts = [(1 << count // 2) - 1, (1 << count) - (1 << (count + 1) // 2)]
            if self.grid.nominal[column]:
                parts = [
                    1 << at for at in np.argsort(-self.grid.shares[column, :count])[:4].tolist()
                ]
            if not self.budget.directions[:, column].any():
                stems += [Candidate(((column, part),), r.label) for part in parts for r in roots]
        return stems

    def _look_at(self, columns: Ints) -> None:
        grid, budget = self.grid, self.budget
        self.columns = columns
        self.places = {column: place for place, column in enumerate(columns.tolist())}
        self.searched = Columns(
            np.ascontiguousarray(grid.bins[columns].T),
            grid.categorical[columns],
            grid.nominal[columns],
            grid.n_terms[columns],
            grid.shares[columns],
            np.ascontiguousarray(budget.directions[:, columns]),
            budget.longest_run,
            budget.price,
            budget.list_price,
            budget.subset_prices[columns],
        )

    def _gains(
        self, parents: Sequence[Candidate], residuals: Floats, curvatures: Floats
    ) -> tuple[Floats, Ints]:
        firings = self.grid.firings([parent.premise for parent in parents])
        labels = np.array([parent.label for parent in parents], dtype=np.int64)
        gains, terms = best_conditions(
            self.searched, firings, labels, residuals, curvatures, self.ridge
        )
        gains -= self.budget.surcharges[self.columns]
        for row, parent in enumerate(parents):
            if parent.premise:
                gains[row] -= self.budget.extras(parent)
            for column, _ in parent.premise:
                gains[row, self.places[column]] = 0
        return gains, terms
