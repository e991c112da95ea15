"""The default preset: its stages in order, from a sample to a path of rule bases."""

from dataclasses import replace

import numpy as np

from fuzzyemo.common.progress import Advance, progress
from fuzzyemo.mining.assembly.assembler import Assembler, Mined, round_peaks
from fuzzyemo.mining.assembly.path import enough_rules, predicted_classes, training_score
from fuzzyemo.mining.distillation.preparation import Prepared, prepare
from fuzzyemo.mining.encoding.ordering import canonical
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.mining.fitting.loss import objective_for
from fuzzyemo.mining.fitting.refinement import refine_peaks
from fuzzyemo.mining.fitting.weights import Fit
from fuzzyemo.mining.genetic.selection import evolved
from fuzzyemo.mining.search import greedy
from fuzzyemo.mining.search.beam import Search
from fuzzyemo.mining.search.budget import Budget, budget_for
from fuzzyemo.mining.search.forms import as_exceptions
from fuzzyemo.mining.settings import Settings
from fuzzyemo.rules.rule import amended

# Rules and peaks are found on at most this many rows; more would not change a page of rules.
SEARCH_ROWS = 30_000

# Rules that earn this part of their price are grown, as refinement may make them worth it.
_GROWING_DISCOUNT = 0.6
# Under a binding limit, the genetic algorithm runs this often, with the peaks refined in between.
_EPOCHS = 3
# The path goes this many sizes past the result.
_LARGER_SIZES = 2
_PULL, _PULL_ROWS = 1.0, 500.0
_EDIT_FIRST = True


def mine(whole: Sample, settings: Settings) -> Mined:
    """Run every stage, and return the rules with the best smaller and larger sets."""
    whole = canonical(whole)
    with progress("Mining") as advance:
        prepared = prepare(whole.at_most(SEARCH_ROWS), settings)
        miner = Miner(prepared, settings, advance)
        fit = miner.run()
        exploratory = settings.explore and not (prepared.evidence.significant and fit.rules)
        if exploratory and not fit.rules and len(fit.grid.values):
            fit = miner.finished(miner.extended(fit, 1)[-1], prune=False)
        smaller = list(greedy.shrinking(fit, miner.budget))[::-1]
        room = min(_LARGER_SIZES, miner.budget.max_rules - len(fit.rules)) if fit.rules else 0
        larger = miner.extended(fit, room)[1:]
    assembler = Assembler(fit.grid, whole, settings, settings.n_terms is None, prepared.units)
    rules = assembler.from_fit(fit)
    path = [*assembler.subsets(fit, rules, smaller), rules, *map(assembler.from_fit, larger)]
    path = [amended(each, exploratory=exploratory and bool(fit.rules)) for each in path]
    scores = [training_score(each) for each in (*smaller, fit, *larger)]
    enough = enough_rules(smaller, fit)
    return Mined(path[len(smaller)], path, scores, miner.ga_curve, predicted_classes(fit), enough)


class Miner:
    """The search for rules on one prepared grid."""

    def __init__(self, prepared: Prepared, settings: Settings, advance: Advance) -> None:
        grid = prepared.grid
        self.settings, self.advance = settings, advance
        self.wanted = prepared.evidence.significant or settings.explore
        self.random = np.random.default_rng(settings.seed)
        self.ga_curve: list[float] = []
        self.objective = objective_for(grid)
        self.budget = budget_for(grid, prepared.evidence, settings)
        unlimited = replace(settings, max_rules=None, max_conditions=None)
        self.default_budget = budget_for(grid, prepared.evidence, unlimited)
        self.fixed = {at for at, c in enumerate(grid.sample.columns) if c.name in settings.peaks}
        # The fewer rows a class has, the more firmly peaks are held.
        self.pull = _PULL + _PULL_ROWS / grid.sample.minority_weight

    def run(self) -> Fit:
        """Mine at the default limits, and go on at the user's only where they make a difference."""
        fit, default, budget = (
            Fit.start(self.objective).optimised(),
            self.default_budget,
            self.budget,
        )
        if not self.wanted or not len(fit.grid.values):
            return fit
        fit = self._round(self._round(fit, default, _EDIT_FIRST), default)
        fit = self.finished(self._bred(self._refined(fit), default, limited=False), default)
        sizes = len(fit.rules), max((len(rule.premise) for rule in fit.rules), default=0)
        limits = (
            (budget.max_rules, default.max_rules),
            (budget.max_conditions, default.max_conditions),
        )
        if not any(
            size > own or size == usual < own
            for size, (own, usual) in zip(sizes, limits, strict=True)
        ):
            return fit
        short = [len(entry.premise) <= budget.max_conditions for entry in fit.entries]
        fit = self._round(fit.keeping(np.array(short)).optimised(), budget)
        if len(fit.rules) == budget.max_rules:
            budget = budget.under_binding_limit()
            fit = self._round(fit, budget)
            for _ in range(_EPOCHS):
                fit = self._edited(self._refined(self._bred(fit, budget, limited=True)), budget)
        return self.finished(fit, budget)

    def finished(self, fit: Fit, budget: Budget | None = None, prune: bool = True) -> Fit:
        """Round the peaks, and fit the weights exactly."""
        budget = budget or self.budget
        round_peaks(
            fit.grid, {at for rule in fit.rules for at, _ in rule.premise}, self.settings.peaks
        )
        fit = greedy.tidied(Fit.start(fit.objective, fit.rules, fit.weights), budget)
        fit = greedy.give_every_class_a_rule(fit, budget)
        fit = greedy.prune(fit, budget) if prune else fit
        return greedy.without_idle_rules(fit.optimised(1e-3), budget)

    def extended(self, fit: Fit, count: int) -> list[Fit]:
        """The fit, then with up to `count` more rules, which need not earn their cost."""
        fits = [fit]
        if count > 0:
            options = Search(fit, self.budget).propose(fit)
            for _ in range(count):
                fits.append(
                    as_exceptions(greedy.with_best(fits[-1], options, self.budget), fit.rules)
                )
        return list({len(each.rules): each for each in reversed(fits)}.values())[::-1]

    def _round(self, fit: Fit, budget: Budget, edit: bool = True) -> Fit:
        """Grow rules, refine their peaks, edit their conditions and prune them."""
        fit = self._refined(greedy.grow(fit, budget, greedy.overgrown(budget), _GROWING_DISCOUNT))
        self.advance()
        fit = self._edited(fit, budget) if edit else fit
        return greedy.prune(greedy.give_every_class_a_rule(fit, budget), budget)

    def _bred(self, fit: Fit, budget: Budget, limited: bool) -> Fit:
        if "genetic" in self.settings.without or not fit.rules:
            return fit
        fit, self.ga_curve = evolved(
            greedy.without_idle_rules(fit, budget), budget, self.random, limited
        )
        self.advance()
        return fit

    def _edited(self, fit: Fit, budget: Budget) -> Fit:
        return fit if "editing" in self.settings.without else greedy.edit(fit, budget)

    def _refined(self, fit: Fit) -> Fit:
        if "refinement" not in self.settings.without:
            fit = refine_peaks(fit, self.pull, self.fixed)
        return as_exceptions(fit)
