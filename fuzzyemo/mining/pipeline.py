"""The default preset: its stages in order, from a sample to a path of rule bases."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from fuzzyemo.common.progress import progress
from fuzzyemo.mining.assembly.assembler import Assembler, Mined, round_peaks
from fuzzyemo.mining.assembly.path import enough_rules, predicted_classes, training_score
from fuzzyemo.mining.distillation.preparation import prepare
from fuzzyemo.mining.encoding.ordering import canonical
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.mining.fitting.loss import objective_for
from fuzzyemo.mining.fitting.refinement import refine_peaks
from fuzzyemo.mining.fitting.weights import Fit
from fuzzyemo.mining.genetic.selection import evolved
from fuzzyemo.mining.screening.evidence import Evidence
from fuzzyemo.mining.search import greedy
from fuzzyemo.mining.search.beam import Search
from fuzzyemo.mining.search.budget import Budget, budget_for
from fuzzyemo.mining.search.forms import as_exceptions
from fuzzyemo.mining.settings import Settings
from fuzzyemo.mining.terms.grid import Grid
from fuzzyemo.rules.rule import amended

# Rules and peaks are found on at most this many rows; more would not change a page of rules.
SEARCH_ROWS = 30_000

# Rules that earn this part of their price are grown, as refinement may make them worth it.
_GROWING_DISCOUNT = 0.6
# Under a binding limit, the genetic algorithm runs this often, with the peaks refined in between.
_EPOCHS = 3
# The path goes this many sizes past the result.
_LARGER_SIZES = 2
# Peaks are held at their start with a stiffness of 1 + this ÷ the rows outside the largest class.
_PULL_ROWS = 1000.0
# Up to this many rules of one condition are grown before any conjunction.
_MAIN_EFFECTS = 15


def mine(whole: Sample, settings: Settings) -> Mined:
    """Run every stage, and return the rules with the best smaller and larger sets."""
    whole = canonical(whole)
    with progress("Mining"):
        grid, evidence, units = prepare(whole.at_most(SEARCH_ROWS), settings)
        miner = Miner(grid, evidence, settings)
        fit = miner.run()
        exploratory = settings.explore and not (evidence.significant and fit.rules)
        if exploratory and not fit.rules:
            fit = next(miner.larger(fit), fit)
        smaller = list(greedy.shrinking(fit, miner.budget))[::-1]
        larger = list(islice(miner.larger(fit), _LARGER_SIZES if fit.rules else 0))
    assembler = Assembler(grid, whole, settings, settings.n_terms is None, units)
    rules = assembler.from_fit(fit)
    path = [*assembler.subsets(fit, rules, smaller), rules, *map(assembler.from_fit, larger)]
    path = [amended(each, exploratory=exploratory and bool(fit.rules)) for each in path]
    scores = [training_score(each) for each in (*smaller, fit, *larger)]
    enough = enough_rules(smaller, fit)
    return Mined(path[len(smaller)], path, scores, miner.ga_curve, predicted_classes(fit), enough)


class Miner:
    """The search for rules on one prepared grid, whose peaks it moves."""

    def __init__(self, grid: Grid, evidence: Evidence, settings: Settings) -> None:
        self.grid, self.settings = grid, settings
        self.random = np.random.default_rng(settings.seed)
        self.ga_curve: list[float] = []
        self.objective = objective_for(grid)
        self.budget = budget_for(grid, evidence, settings)
        unlimited = replace(settings, max_rules=None, max_conditions=None)
        self.default_budget = budget_for(grid, evidence, unlimited)
        self.fixed = {at for at, c in enumerate(grid.sample.columns) if c.name in settings.peaks}

    def run(self) -> Fit:
        """Mine at the default limits, and go on at the user's only where they make a difference."""
        fit, budget = Fit.start(self.objective).optimised(), self.default_budget
        if not len(self.grid.values):
            return fit
        # Main effects go first. Otherwise one early conjunction may take the place of two of them.
        fit = greedy.grow(fit, replace(budget, max_conditions=1), _MAIN_EFFECTS, 1.0)
        fit = self._round(self._round(fit, budget, edit=False), budget)
        fit = self._finished(self._bred(self._refined(fit), budget, limited=False), budget)
        return self._within_limits(fit) if self._limits_matter(fit) else fit

    def larger(self, fit: Fit) -> Iterator[Fit]:
        """The fit with ever more rules, which need not earn their cost."""
        if len(fit.rules) >= self.budget.max_rules or not len(self.grid.values):
            return
        # Surcharges would keep every doubtful column out of the search.
        free = replace(self.budget, surcharges=0 * self.budget.surcharges)
        options = Search(fit, self.budget).propose(fit)
        options = options if options.rules else Search(fit, free).propose(fit)
        while len(fit.rules) < self.budget.max_rules:
            added = as_exceptions(greedy.with_best(fit, options, self.budget), fit.rules)
            if len(added.rules) == len(fit.rules):
                return
            yield (fit := added)

    def _limits_matter(self, fit: Fit) -> bool:
        """Whether the fit breaks one of the user's limits, or met a default one that is lower."""
        own, default = self.budget, self.default_budget
        size, longest = len(fit.rules), max((len(rule.premise) for rule in fit.rules), default=0)
        return (
            size > own.max_rules
            or longest > own.max_conditions
            or size == default.max_rules < own.max_rules
            or longest == default.max_conditions < own.max_conditions
        )

    def _within_limits(self, fit: Fit) -> Fit:
        budget = self.budget
        short = [len(entry.premise) <= budget.max_conditions for entry in fit.entries]
        fit = self._round(fit.keeping(np.array(short)).optimised(), budget)
        if len(fit.rules) == budget.max_rules:
            budget = budget.under_binding_limit()
            fit = self._round(fit, budget)
            for _ in range(_EPOCHS):
                fit = self._edited(self._refined(self._bred(fit, budget, limited=True)), budget)
        return self._finished(fit, budget)

    def _round(self, fit: Fit, budget: Budget, edit: bool = True) -> Fit:
        """Grow rules, refine their peaks, edit their conditions and prune them."""
        fit = self._refined(greedy.grow(fit, budget, greedy.overgrown(budget), _GROWING_DISCOUNT))
        fit = self._edited(fit, budget) if edit else fit
        return greedy.prune(greedy.give_every_class_a_rule(fit, budget), budget)

    def _finished(self, fit: Fit, budget: Budget) -> Fit:
        """Round the peaks, and fit the weights exactly."""
        used = {column for rule in fit.rules for column, _ in rule.premise}
        round_peaks(self.grid, used, self.settings.peaks)
        fit = greedy.tidied(Fit.start(self.objective, fit.rules, fit.weights), budget)
        fit = greedy.prune(greedy.give_every_class_a_rule(fit, budget), budget)
        return greedy.without_idle_rules(fit.optimised(1e-3), budget)

    def _bred(self, fit: Fit, budget: Budget, limited: bool) -> Fit:
        fit = greedy.without_idle_rules(fit, budget)
        if fit.rules and "genetic" not in self.settings.without:
            fit, self.ga_curve = evolved(fit, budget, self.random, limited)
        return fit

    def _edited(self, fit: Fit, budget: Budget) -> Fit:
        return fit if "editing" in self.settings.without else greedy.edit(fit, budget)

    def _refined(self, fit: Fit) -> Fit:
        if "refinement" not in self.settings.without:
            fit = refine_peaks(fit, 1 + _PULL_ROWS / self.grid.sample.minority_weight, self.fixed)
        return as_exceptions(fit)
