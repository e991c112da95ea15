"""Mining with a prior: the miner's stages, started from the old rules and held near them.

On the labelled rows, the stages change the rules' structure where that pays as it would in mining.
The weights then come from the Bayesian average, which labels synthetic rows as a teacher.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.mining.assembly.assembler import round_peaks
from fuzzyemo.mining.fitting.loss import objective_for
from fuzzyemo.mining.fitting.refinement import refine_peaks
from fuzzyemo.mining.fitting.weights import Fit
from fuzzyemo.mining.search import greedy
from fuzzyemo.mining.search.budget import Budget, budget_for
from fuzzyemo.mining.search.forms import as_exceptions, mirror
from fuzzyemo.mining.settings import Settings
from fuzzyemo.mining.terms.grid import Candidate, Grid
from fuzzyemo.mining.tuning.inheritance import Inheritance
from fuzzyemo.mining.tuning.posterior import posterior, slope_features
from fuzzyemo.mining.tuning.samples import NewRows, taught
from fuzzyemo.mining.tuning.verdicts import CONTRADICTED, WEAKENED
from fuzzyemo.rules import RuleBase

# The stiffness of a weight that must not change, and of one that is all but free.
_RIGID, _LOOSE = 1e8, 1e-3
# A peak is held this many times as firmly as a weight.
_PEAK_STIFFNESS = 5.0
# In nats: what "auto" asks for each variable whose peaks move, and for each condition that only
# the teacher speaks for.
_MOVE_PRICE, _TAUGHT_PRICE = 2.0, 0.1
# "auto" leaves the old rules alone if they are this likely to hold; or, where class and group are
# confounded, unless they plainly fail.
_LIKELY, _PLAINLY_NOT = 0.5, 0.02
# On the labelled rows a change pays this many times the price of mining, as the teacher is there
# to take up the weak effects.
_REAL_PRICE = 2.0
# A rule says nothing if it gains less than this, in nats for each row and condition.
_LEAST_GAIN = 4e-4
# An old rule that fires on more than this share of the rows is put in its mirror form.
_WIDEST = 0.6


class Tuner:
    """Old rules on the new rows: the evidence for them, and what the stages make of them."""

    def __init__(
        self, rules: RuleBase, rows: NewRows, lock: Collection[int], shrinkage: float | None
    ) -> None:
        self.rows, self.parent = rows, Inheritance(rules, rows.labelled, lock)
        self.grid, columns = self.parent.grid, rows.labelled.columns
        kept = [at for at, column in enumerate(columns) if column.name in self.parent.place]
        self.evidence = rows.evidence.of_columns(kept)
        self.both = rows.with_synthetic(self.grid.sample, kept)
        self.slopes = slope_features(self.both if rows.searched else self.both.only_columns([]))
        self.start = Fit.start(objective_for(self.grid), [*self.parent.inherited])
        firings = self._synthetic_firings(self.start)
        self.prior = self.parent.prior(firings[self.start.n_classes :], shrinkage)
        self.average = posterior(self.start, firings, self.slopes, self.prior)

    def tuned(self, level: str, settings: Settings, verdicts: Mapping[int, str]) -> RuleBase | None:
        """Run the level's stages. None if "auto" finds no reason to change the old rules."""
        parent, rows, unchanged = self.parent, self.rows, self.average.unchanged
        said = {each: verdicts[old[0].id] for each, old in parent.inherited.items()}
        fit = self._anchored(self.grid, self.start, self.average.anchors, self.average.shrinkage)
        if rows.searched:
            fit = self._searched(fit, settings, said)
        if level != "weights":
            fit = self._refined(fit, auto=level == "auto")
        moved = np.flatnonzero((self.grid.peaks != self.grid.first_peaks).any(axis=1)).tolist()
        new_columns = {*parent.place.values()} - parent.variables.keys()
        round_peaks(self.grid, {*new_columns, *moved})
        if moved or fit.entries != self.start.entries:
            fit = Fit.start(self.start.objective, fit.rules, fit.weights)
            self.average = posterior(fit, self._synthetic_firings(fit), self.slopes, self.prior)
        elif level == "auto" and unchanged > (_PLAINLY_NOT if rows.confounded else _LIKELY):
            return None
        grid = self.grid.on(taught(self.both, self.average.votes))
        fit = self._anchored(grid, fit, self.average.weights, _LOOSE)
        # Chance cannot be ruled out where class and group are confounded, but rules that plainly
        # fail leave nothing to lose.
        explore = rows.confounded and 0 < unchanged <= _PLAINLY_NOT
        before = set(fit.rules)
        if rows.searched:
            fit = self._completed(fit, settings, grow=self.evidence.significant or explore)
        tuned = parent.rule_base(fit, rows.all_rows, [e for e in said if said[e] == CONTRADICTED])
        added = any(rule not in before and mirror(fit, rule) not in before for rule in fit.rules)
        return replace(tuned, exploratory=True) if explore and added else tuned

    def _synthetic_firings(self, fit: Fit) -> Floats:
        firings = self.grid.on(self.both).firings([entry.premise for entry in fit.entries])
        return firings[:, len(self.grid.sample) :]

    def _anchored(self, grid: Grid, fit: Fit, anchors: Floats, stiffness: float) -> Fit:
        """The fit's rules on this grid, with each weight pulled toward its anchor."""
        objective, first = objective_for(grid), fit.n_classes
        for entry, anchor in zip(fit.entries, anchors.tolist(), strict=True):
            own = _RIGID if entry in self.prior.held else stiffness if entry.premise else _LOOSE
            objective.anchors[entry] = (anchor, own)
        weights = np.append(anchors[:first], anchors[first:].clip(0))
        return Fit.start(objective, fit.rules, weights).optimised(1e-4, steps=30)

    def _budget(self, fit: Fit, settings: Settings) -> Budget:
        """The prices of mining, in the units of this loss."""
        parent, budget = self.parent, budget_for(fit.grid, self.evidence, settings)
        most = settings.max_rules or max(budget.max_rules, len(parent.inherited) + 1)
        if most < len(parent.locked):
            raise FuzzyEmoError(
                f"max_rules is {most}, but {len(parent.locked)} rules are locked or belong to "
                "classes with no new row. Raise it."
            )
        taught_rows = fit.grid.sample.soft_labels is not None
        price = budget.price + _TAUGHT_PRICE if taught_rows else budget.price * _REAL_PRICE
        return replace(
            budget,
            max_rules=most,
            price=price * self.average.dispersion,
            surcharges=budget.surcharges * self.average.dispersion,
            locked=parent.locked,
            inherited=frozenset(parent.inherited),
        )

    def _searched(self, fit: Fit, settings: Settings, said: Mapping[Candidate, str]) -> Fit:
        """Edit, add and drop rules. An old one goes only if the new rows speak against it."""
        budget, longest = self._budget(fit, settings), settings.max_conditions or np.inf
        barred = {r for r in said if said[r] == CONTRADICTED or len(r.premise) > longest}
        fit = fit.keeping(np.array([e not in barred - budget.locked for e in fit.entries]))
        fit, vouched = fit.optimised(), {rule for rule in said if said[rule] != WEAKENED}
        if self.evidence.significant:
            # Among a few rows, a good rule may look untrue or weak by chance.
            weak = {r for r, ok in zip(fit.rules, fit.contrasts.exceptional, strict=True) if not ok}
            editing = replace(budget, locked=budget.locked | (weak & vouched))
            fit = greedy.grow(greedy.edit(fit, editing), budget, greedy.overgrown(budget), 1.0)
            fit = greedy.edit(fit, editing)
        # The limit is met later, when the teacher can tell which rules matter least.
        unlimited = replace(budget, locked=budget.locked | vouched, max_rules=len(fit.entries))
        return greedy.prune(fit, unlimited)

    def _refined(self, fit: Fit, auto: bool) -> Fit:
        """Refine the peaks. Under `auto`, those of old variables move only for a clear gain."""
        grid, pull = self.grid, _PEAK_STIFFNESS * self.average.shrinkage
        fit = refine_peaks(fit, pull, self.parent.variables.keys())
        before, shares, loss = grid.peaks.copy(), grid.shares.copy(), fit.loss
        refined = refine_peaks(fit, pull, self.parent.fixed_columns(authored=auto))
        moved = np.flatnonzero((grid.peaks != before).any(axis=1)).tolist()
        if loss - refined.loss > auto * _MOVE_PRICE * self.average.dispersion * len(moved):
            return refined
        for at in moved:
            grid.move(at, before[at, : grid.n_terms[at]])
        grid.shares[:] = shares
        return fit

    def _completed(self, fit: Fit, settings: Settings, grow: bool) -> Fit:
        """Add rules for the teacher's slopes, drop those that say nothing, and meet the limit."""
        budget, first, before = self._budget(fit, settings), fit.n_classes, fit.rules
        if grow:
            # Each slope is on one column, so a conjunction could only fit what rules leave of it.
            fit = greedy.grow(fit, replace(budget, max_conditions=1), greedy.overgrown(budget), 1.0)
        least = _LEAST_GAIN * self.average.dispersion * fit.grid.sample.weights.sum()
        while fit.rules:
            costs = [least * len(r.premise) if r in before else budget.cost(r) for r in fit.rules]
            earnings = fit.weights[first:] ** 2 / (2 * np.diag(fit.covariance)[first:]) - costs
            # Nothing speaks against a rule that never fires here, but a limit.
            earnings[~fit.firings[first:].any(axis=1)] = 1e-9
            earnings[[rule in budget.locked for rule in fit.rules]] = np.inf
            if earnings.min() > 0 and len(fit.rules) <= budget.max_rules:
                break
            fit = fit.dropping(first + int(np.argmin(earnings))).optimised(1e-4)
        shares = dict(zip(fit.rules, fit.firings[first:].mean(axis=1), strict=True))
        # A typed rule keeps the form that its author gave it.
        typed = "weights" in self.prior.placeholders
        kept = {each for each in budget.inherited if typed or shares.get(each, 1) <= _WIDEST}
        return as_exceptions(fit, kept | budget.locked)
