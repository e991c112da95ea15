"""Rule weights by non-negative multinomial logistic regression on the firings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fuzzyemo.common.arrays import Bools, Floats, Ints
from fuzzyemo.mining.fitting.loss import (
    Contrasts,
    LossState,
    Objective,
    cross_hessian,
    gathered,
    row_products,
    uncertain_rows,
)
from fuzzyemo.mining.terms.grid import Candidate, Grid

# Second derivatives only steer the steps, so a sample of the rows is enough for them.
_CURVATURE_ROWS = 1200
_LONGEST_STEP = 8.0


class ScoreTest(NamedTuple):
    """Rao's score test of each candidate: adding it lowers the loss by about g² / 2h."""

    gradients: Floats  # g, of shape (candidates,)
    curvatures: Floats  # h, with the present weights free to adjust
    shifts: Floats  # (candidates, entries): each weight's fall for a unit of the candidate's

    @property
    def gains(self) -> Floats:
        return np.asarray(np.maximum(self.gradients, 0) ** 2 / (2 * self.curvatures))

    def step(self, candidate: int) -> Floats:
        """The Newton step in all weights, once that candidate has been added."""
        length = self.gradients[candidate] / self.curvatures[candidate]
        return np.asarray(np.append(-self.shifts[candidate], 1) * length)


@dataclass(frozen=True, eq=False)
class Fit:
    """Base weights, then rules, with their weights and the loss around that point."""

    objective: Objective
    entries: tuple[Candidate, ...]  # one for each base weight, then the rules
    firings: Floats  # (entries, rows)
    weights: Floats  # (entries,)

    @classmethod
    def start(
        cls, objective: Objective, rules: Sequence[Candidate] = (), weights: Floats | None = None
    ) -> "Fit":
        """An unfitted model. `weights` are the base weights followed by the rules'."""
        entries = (*(Candidate((), k) for k in range(objective.n_classes)), *rules)
        if weights is None:
            weights = np.concatenate([objective.base_weights(), np.zeros(len(rules))])
        return cls(
            objective, entries, objective.grid.firings([t.premise for t in entries]), weights
        )

    @property
    def grid(self) -> Grid:
        return self.objective.grid

    @property
    def n_classes(self) -> int:
        return self.objective.n_classes

    @property
    def rules(self) -> tuple[Candidate, ...]:
        return self.entries[self.n_classes :]

    @cached_property
    def labels(self) -> Ints:
        return np.array([entry.label for entry in self.entries])

    @cached_property
    def contrasts(self) -> Contrasts:
        return self.objective.contrasts(
            self.firings[self.n_classes :], self.labels[self.n_classes :]
        )

    @cached_property
    def pulls(self) -> tuple[Floats, Floats]:
        """The mean and precision of each weight's Gaussian prior."""
        return self.objective.pulls(self.entries)

    @cached_property
    def state(self) -> LossState:
        return self.objective.evaluate(self.firings, self.labels, self.weights)

    @cached_property
    def loss(self) -> float:
        anchors, stiffness = self.pulls
        return self.state.loss + float(stiffness @ (self.weights - anchors) ** 2) / 2

    @cached_property
    def descent(self) -> Floats:
        """Minus the penalised loss's gradient, of shape (entries,)."""
        anchors, stiffness = self.pulls
        return np.asarray(self.state.descent - stiffness * (self.weights - anchors))

    @cached_property
    def curvatures(self) -> Floats:
        """The loss's second derivative in each vote, of shape (classes, rows)."""
        chances = self.state.probabilities
        return chances * (1 - chances) * self.objective.row_weights

    @cached_property
    def _rows(self) -> tuple[Ints, Floats]:
        return uncertain_rows(self.curvatures, self.objective.row_weights, _CURVATURE_ROWS)

    @cached_property
    def _gathered(self) -> tuple[Floats, Floats]:
        return gathered(self.firings, self.labels, self.state.probabilities, *self._rows)

    @cached_property
    def hessian(self) -> Floats:
        plain, expected = self._gathered
        hessian = cross_hessian(expected, self.labels, self._gathered, self.labels)
        # The margin outweighs the rounding of single-precision sums.
        margin = 1e-6 * np.einsum("ij,ij->i", expected, plain)
        hessian.flat[:: len(hessian) + 1] += self.pulls[1] + margin
        return hessian

    @cached_property
    def covariance(self) -> Floats:
        return np.linalg.inv(self.hessian)

    def score_test(self, firings: Floats, labels: Ints) -> ScoreTest:
        """Score candidates, from their `firings` (candidates, rows) and classes (candidates,)."""
        plain, expected = gathered(firings, labels, self.state.probabilities, *self._rows)
        cross = cross_hessian(expected, labels, self._gathered, self.labels)
        shifts = cross @ self.covariance
        alone = np.einsum("ij,ij->i", expected, plain - expected)
        return ScoreTest(
            row_products(firings, self.state.residuals, labels) - shifts @ self.descent,
            np.maximum(alone - (shifts * cross).sum(axis=1), 0) + self.objective.ridge,
            shifts,
        )

    def with_weights(self, weights: Floats) -> "Fit":
        moved = replace(self, weights=weights)
        kept = ("labels", "pulls", "contrasts")
        vars(moved).update((name, vars(self)[name]) for name in kept if name in vars(self))
        return moved

    def adding(self, rules: Sequence[Candidate]) -> "Fit":
        firings = np.vstack([self.firings, self.grid.firings([rule.premise for rule in rules])])
        weights = np.append(self.weights, np.zeros(len(rules)))
        added = Fit(self.objective, (*self.entries, *rules), firings, weights)
        # Rules of weight 0 change no vote.
        new = row_products(
            firings[len(self.entries) :], self.state.residuals, added.labels[len(self.entries) :]
        )
        added.__dict__["state"] = self.state._replace(descent=np.append(self.state.descent, new))
        return added

    def replacing(self, index: int, rule: Candidate) -> "Fit":
        firings = self.firings.copy()
        firings[index] = self.grid.firings([rule.premise])[0]
        entries = (*self.entries[:index], rule, *self.entries[index + 1 :])
        return Fit(self.objective, entries, firings, self.weights)

    def keeping(self, kept: Bools) -> "Fit":
        entries = tuple(entry for entry, keep in zip(self.entries, kept, strict=True) if keep)
        return Fit(self.objective, entries, self.firings[kept], self.weights[kept])

    def dropping(self, index: int) -> "Fit":
        """Drop one rule, and adjust the other weights by the quadratic approximation."""
        column = self.covariance[index]
        weights = self.weights - column * self.weights[index] / column[index]
        weights[self.n_classes :] = np.maximum(weights[self.n_classes :], 0)
        return self.with_weights(weights).keeping(np.arange(len(weights)) != index)

    def optimised(self, tolerance: float = 0.05, steps: int = 12) -> "Fit":
        """Projected Newton steps, until one would gain less than `tolerance`."""
        fit, covariance = self, None
        for _ in range(steps):
            # The last step's curvature is good enough to tell that no other is needed.
            if covariance is not None and fit.descent @ covariance @ fit.descent / 2 < tolerance:
                break
            covariance = fit.covariance
            step = fit._newton_step()
            if step @ fit.descent / 2 < tolerance:
                break
            moved = fit.stepped(step)
            if moved is fit:
                break
            fit = moved
        return fit

    def stepped(self, step: Floats) -> "Fit":
        """Search along `step` by halving, with rule weights clipped at 0."""
        length = min(1.0, _LONGEST_STEP / max(np.abs(step).max(), 1e-12))
        for _ in range(6):
            weights = self.weights + length * step
            weights[self.n_classes :] = np.maximum(weights[self.n_classes :], 0)
            moved = self.with_weights(weights)
            if moved.loss < self.loss:
                return moved
            length /= 2
        return self

    def _newton_step(self) -> Floats:
        step = self.covariance @ self.descent
        at_floor = self.weights <= 0
        at_floor[: self.n_classes] = False
        free = np.ones(len(step), dtype=np.bool_)
        while (blocked := at_floor & (step < 0)).any():
            free &= ~blocked
            step = np.zeros(len(step))
            step[free] = np.linalg.solve(self.hessian[np.ix_(free, free)], self.descent[free])
        return np.asarray(step)
