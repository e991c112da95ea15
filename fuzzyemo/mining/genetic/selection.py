"""The default preset's chromosomes, mutation and fitness for the genetic algorithm.

Greedy search never takes back a rule that looked good early on, which matters most where few are
allowed. A chromosome has one gene for each rule, which names a rule or is empty.
"""

import numpy as np

from fuzzyemo.common.arrays import Floats, Ints
from fuzzyemo.mining.fitting.weights import Fit
from fuzzyemo.mining.genetic.evolution import accuracy_and_coverage, evolve
from fuzzyemo.mining.search import greedy
from fuzzyemo.mining.search.beam import Search
from fuzzyemo.mining.search.budget import Budget
from fuzzyemo.mining.terms.grid import Candidate

_EMPTY = -1
# In nats a row. Log loss, the smooth form of accuracy, carries most of the fitness.
_ACCURACY_REWARD, _COVERAGE_REWARD = 0.1, 0.01
# A few rules cannot fit the probabilities anyway, so under a limit accuracy counts for more.
_LIMITED_ACCURACY_REWARD = 0.6
# A child must beat the first set by this part of a condition's price, so that chance decides less.
_MARGIN = 0.25
# The population and the generations without gain that end a run: under a binding limit, and not.
_THOROUGH, _BRIEF = (6, 3), (3, 1)


def evolved(
    fit: Fit, budget: Budget, random: np.random.Generator, limited: bool
) -> tuple[Fit, list[float]]:
    """Breed from a set of rules. Return the fittest set, and each generation's best fitness."""
    size, patience = _THOROUGH if limited else _BRIEF
    breeder = _Breeder(fit, budget, random, limited)
    population = np.tile(np.arange(len(fit.rules)), (size, 1))
    best, curve = evolve(population, breeder.fitness, breeder.mutate, random, patience)
    return breeder.fitted(best), curve


class _Breeder:
    def __init__(
        self, first: Fit, budget: Budget, random: np.random.Generator, limited: bool
    ) -> None:
        self.first, self.budget, self.random, self.limited = first, budget, random, limited
        self.search = Search(first, budget)
        # Without a limit, little is to be gained, so all children share one search for new rules.
        self.pool = None if limited else self.search.propose(first)
        self.rules = list(first.rules)  # a gene is a place in this list
        self.fits = {frozenset(first.rules): first}

    def fitness(self, population: Ints) -> Floats:
        return np.array([self._fitness(self.fitted(genes)) for genes in population])

    def mutate(self, children: Ints) -> Ints:
        """Mutate the children that crossover has not made new."""
        return np.array([self._mutant(c) if self._key(c) in self.fits else c for c in children])

    def fitted(self, genes: Ints) -> Fit:
        """A chromosome's rules with their weights, refitted from those of the first set."""
        key, first = self._key(genes), self.first
        if key not in self.fits:
            fit = first.keeping(np.array([not e.premise or e in key for e in first.entries]))
            fit = fit.adding(sorted(key - set(fit.rules)))
            self.fits[key] = fit.optimised(greedy.PRECISION * self.budget.price)
        return self.fits[key]

    def _key(self, genes: Ints) -> frozenset[Candidate]:
        return frozenset(self.rules[gene] for gene in genes.tolist() if gene != _EMPTY)

    def _mutant(self, genes: Ints) -> Ints:
        """Lose one or two rules at random, and take the best others that earn their cost."""
        fit, budget = self.fitted(genes), self.budget
        order = self.random.permutation(len(fit.rules))
        lost = [fit.rules[at] for at in order[: self.random.integers(1, 3)]]
        classes = greedy.protected_classes(fit, budget)
        for rule in lost:
            fit = fit.dropping(fit.entries.index(rule))
        fit = fit.optimised(greedy.PRECISION * budget.price)
        for _ in lost:
            lacking = sorted(classes - {rule.label for rule in fit.rules})[:1]
            options = self.pool or self.search.propose(fit, lacking)
            allowed = [
                r.premise != lost[0].premise and lacking in ([], [r.label]) for r in options.rules
            ]
            added = greedy.with_best(fit, options.only(np.array(allowed, bool)), budget)
            fit = added if lacking or self._penalised(added) < self._penalised(fit) else fit
        self.fits.setdefault(frozenset(fit.rules), fit)
        self.rules += [rule for rule in fit.rules if rule not in self.rules]
        # Rules that stay keep their places, so that crossover swaps like for like.
        new = [self.rules.index(rule) for rule in fit.rules]
        kept = [
            g if g in new and g not in genes[:at] else None for at, g in enumerate(genes.tolist())
        ]
        rest = (gene for gene in new if gene not in kept)
        return np.array([next(rest, _EMPTY) if gene is None else gene for gene in kept])

    def _penalised(self, fit: Fit) -> float:
        return fit.loss + float(self.budget.costs(fit.rules, fit.contrasts).sum())

    def _fitness(self, fit: Fit) -> float:
        """Minus the penalised loss for each row, plus rewards for accuracy and coverage."""
        sample, budget = fit.grid.sample, self.budget
        whole = greedy.protected_classes(self.first, budget) <= {rule.label for rule in fit.rules}
        distinct = len({rule.premise for rule in fit.rules}) == len(fit.rules)
        if not (whole and distinct):
            return -np.inf
        margin = _MARGIN * budget.price * (fit is not self.first)
        fitness = -(self._penalised(fit) + margin) / float(sample.weights.sum())
        if sample.response is None:
            accuracy, coverage = accuracy_and_coverage(fit.weights, fit.firings, fit.labels, sample)
            reward = _LIMITED_ACCURACY_REWARD if self.limited else _ACCURACY_REWARD
            fitness += reward * accuracy + _COVERAGE_REWARD * coverage
        return fitness
