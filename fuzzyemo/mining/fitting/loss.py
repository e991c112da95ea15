"""The log loss of votes, and the kernels for its derivatives."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from fuzzyemo.common.arrays import Bools, Floats, Ints
from fuzzyemo.common.jit import summing_kernel
from fuzzyemo.mining.terms.grid import Candidate, Grid

# The ridge penalty on a rule's weight, and on a base weight.
RIDGE, _BASE_RIDGE = 0.09, 0.01
# An exception fires on at most this share of the rows, and raises its class's odds by this factor.
WIDEST, _LEAST_ODDS_RATIO = 0.6, 1.25
# Errors past four standard deviations of the noise count linearly.
_HUBER = 8.0
# Odds below e to this power are raised to it, which keeps slow subnormal numbers out.
_LEAST_LOG_ODDS = -20.0


class LossState(NamedTuple):
    """The loss at one point. The arrays of rows have shape (classes, rows)."""

    loss: float
    probabilities: Floats
    residuals: Floats  # minus the gradient in each vote: target − probability
    descent: Floats  # minus the gradient in each weight, of shape (entries,)


class Contrasts(NamedTuple):
    """How the real rows that rules fire on differ from all rows. One entry for each rule."""

    shares: Floats  # of the rows
    log_odds_ratios: Floats  # of the rule's class, against all rows

    @property
    def true(self) -> Bools:
        """Whether the rule's class is commoner there, by more than rounding could undo."""
        return self.log_odds_ratios > 0.01

    @property
    def exceptional(self) -> Bools:
        """Whether the rows are the fewer, and differ clearly."""
        return (self.shares <= WIDEST) & (self.log_odds_ratios >= math.log(_LEAST_ODDS_RATIO))


class Objective:
    """Weighted log loss + Σ ridge / 2 × (weight − anchor)². Anchors are 0 except in tuning."""

    def __init__(self, grid: Grid, ridge: float = RIDGE) -> None:
        sample = grid.sample
        self.grid, self.ridge = grid, ridge
        self.n_classes = len(sample.classes)
        self.row_weights = sample.weights.astype(np.float32)
        self.real_weight = float(sample.weights[: sample.n_real].sum())
        self.anchors: dict[Candidate, tuple[float, float]] = {}
        self._read_targets()

    def _read_targets(self) -> None:
        sample = self.grid.sample
        self.targets = (sample.labels == np.arange(self.n_classes)[:, None]) * self.row_weights
        self.members = self.targets[:, : sample.n_real].T.copy()
        self.prior = self.members.sum(axis=0, dtype=np.float64) / self.members.sum(dtype=np.float64)
        self.rarest = int(np.argmin(self.prior.round(2)))
        if sample.soft_labels is not None:
            self.targets[:, sample.n_real :] = sample.soft_labels * sample.weights[sample.n_real :]

    def base_weights(self) -> Floats:
        """The best base weights of a model without rules."""
        base = np.log(self.prior + 1e-6)
        return np.asarray(base - base.mean())

    def pulls(self, entries: Sequence[Candidate]) -> tuple[Floats, Floats]:
        """Each entry's anchor and ridge penalty."""
        free = (0.0, self.ridge), (0.0, _BASE_RIDGE)
        pairs = np.array([self.anchors.get(entry, free[not entry.premise]) for entry in entries])
        return pairs[:, 0], pairs[:, 1]

    def contrasts(self, firings: Floats, labels: Ints) -> Contrasts:
        masses = firings[:, : len(self.members)] @ self.members
        totals = masses.sum(axis=1, dtype=np.float64)
        rates = masses[np.arange(len(labels)), labels] / (totals + 1e-9)
        ratios = logit(rates.clip(1e-9, 1 - 1e-9)) - logit(self.prior[labels])
        return Contrasts(totals / self.real_weight, ratios)

    def evaluate(self, firings: Floats, labels: Ints, weights: Floats) -> LossState:
        """The loss of `firings` (entries, rows), with their classes and weights (entries,)."""
        votes, residuals = np.zeros_like(self.targets), np.empty_like(self.targets)
        earned = relative_votes(firings, labels, weights, self.targets, votes, residuals[0])
        odds = np.exp(votes, out=votes)
        totals = odds.sum(axis=0)
        odds /= totals
        np.subtract(self.targets, odds * self.row_weights, out=residuals)
        loss = float(np.log(totals) @ self.grid.sample.weights) - earned
        return LossState(loss, odds, residuals, row_products(firings, residuals, labels))


class SquaredError(Objective):
    """The Huber loss of a numeric target, with "rises" and "falls" as the two classes.

    The output is the first vote less the second. A quarter of the halved squared error has the
    curvature of the log loss at even odds, so the search needs to know nothing of it. The loss is
    in nats where the response is in halves of the noise's standard deviation.
    """

    def _read_targets(self) -> None:
        sample = self.grid.sample
        self.response = np.asarray(sample.response, dtype=np.float32)
        weights, real = self.row_weights[: sample.n_real], self.response[: sample.n_real]
        self.mean = float(np.average(real, weights=weights))
        spread = np.sqrt(np.average((real - self.mean) ** 2, weights=weights)) + 1e-9
        self.members = np.column_stack([weights, weights * (real - self.mean) / spread])
        self.rarest = 0
        self.even_odds = np.full((2, len(sample)), 0.5, dtype=np.float32)

    def base_weights(self) -> Floats:
        return np.array([self.mean / 2, -self.mean / 2])

    def contrasts(self, firings: Floats, labels: Ints) -> Contrasts:
        mass, excess = (firings[:, : len(self.members)] @ self.members).T
        # A shift of one standard deviation counts as π / √3, the logistic distribution's.
        ratios = np.pi / np.sqrt(3) * (1 - 2 * labels) * excess / (mass + 1e-9)
        return Contrasts(mass / self.real_weight, ratios)

    def evaluate(self, firings: Floats, labels: Ints, weights: Floats) -> LossState:
        errors = self.response - (weights * (1 - 2 * labels)).astype(np.float32) @ firings
        clipped = errors.clip(-_HUBER, _HUBER)
        rising = clipped * self.row_weights / 4
        loss = float(rising.astype(np.float64) @ (errors - clipped / 2))
        residuals = np.stack([rising, -rising])
        return LossState(loss, self.even_odds, residuals, row_products(firings, residuals, labels))


def objective_for(grid: Grid, ridge: float = RIDGE) -> Objective:
    return (Objective if grid.sample.response is None else SquaredError)(grid, ridge)


# The kernels fill arrays that they are given, as allocating in numba is slow to compile.


@summing_kernel
def relative_votes(
    firings: Floats, labels: Ints, weights: Floats, targets: Floats, votes: Floats, largest: Floats
) -> float:
    """Fill zeroed `votes` with each vote less the row's largest; return Σ target × that.

    `firings` has shape (entries, rows), `targets` and `votes` (classes, rows).
    """
    n_classes, n_rows = targets.shape
    for entry in range(len(labels)):
        vote, firing, weight = votes[labels[entry]], firings[entry], np.float32(weights[entry])
        for row in range(n_rows):
            vote[row] += weight * firing[row]
    for k in range(n_classes):
        for row in range(n_rows):
            largest[row] = votes[k, row] if k == 0 or votes[k, row] > largest[row] else largest[row]
    earned, least = 0.0, np.float32(_LEAST_LOG_ODDS)
    for k in range(n_classes):
        vote, target = votes[k], targets[k]
        for row in range(n_rows):
            relative = vote[row] - largest[row]
            earned += relative * target[row]
            vote[row] = relative if relative > least else least
    return earned


def row_products(firings: Floats, by_class: Floats, labels: Ints) -> Floats:
    """Each firing's dot product with its class's row of `by_class`."""
    products = np.empty(len(labels))
    _fill_row_products(firings, by_class, labels, products)
    return products


@summing_kernel
def _fill_row_products(firings: Floats, by_class: Floats, labels: Ints, products: Floats) -> None:
    for entry in range(len(labels)):
        firing, other, total = firings[entry], by_class[labels[entry]], np.float32(0)
        for row in range(len(other)):
            total += firing[row] * other[row]
        products[entry] = total


def uncertain_rows(curvatures: Floats, row_weights: Floats, count: int) -> tuple[Ints, Floats]:
    """About `count` rows that stand in for all in second derivatives, and their root weights.

    Rows are sampled systematically, in proportion to their curvature.
    """
    n_rows, curvature = len(row_weights), curvatures.sum(axis=0)
    rows, roots = np.empty(n_rows, dtype=np.uint32), np.empty(n_rows, dtype=np.float32)
    certain = float(curvature.sum()) / count if n_rows > count else 0.0
    taken = _sample_rows(curvature, certain, row_weights, rows, roots)
    return rows[:taken], roots[:taken]


@summing_kernel
def _sample_rows(sizes: Floats, certain: float, weights: Floats, rows: Ints, roots: Floats) -> int:
    taken, due = 0, 0.5
    for row in range(len(sizes)):
        chance = 1.0 if sizes[row] >= certain else sizes[row] / certain
        due += chance
        if due >= 1:
            rows[taken], roots[taken] = row, math.sqrt(weights[row] / chance)
            taken, due = taken + 1, due - 1
    return taken


def gathered(
    firings: Floats, labels: Ints, probabilities: Floats, rows: Ints, roots: Floats
) -> tuple[Floats, Floats]:
    """On the given rows: firings × root weights, and those × their class's probability."""
    plain, expected = np.empty((2, len(labels), len(rows)), dtype=np.float32)
    _fill_gathered(firings, labels, probabilities, rows, roots, plain, expected)
    return plain, expected


@summing_kernel
def _fill_gathered(
    firings: Floats,
    labels: Ints,
    chances: Floats,
    rows: Ints,
    roots: Floats,
    plain: Floats,
    expected: Floats,
) -> None:
    for entry in range(len(labels)):
        firing, chance = firings[entry], chances[labels[entry]]
        for at in range(len(rows)):
            plain[entry, at] = firing[rows[at]] * roots[at]
            expected[entry, at] = plain[entry, at] * chance[rows[at]]


def cross_hessian(
    expected: Floats, labels: Ints, other: tuple[Floats, Floats], other_labels: Ints
) -> Floats:
    """Second derivatives between two sets of entries, from what `gathered` gave for each.

    For entries i and j of classes a and b, it is Σ w fᵢ fⱼ pₐ ([a = b] − p_b) over the rows.
    """
    hessian = -(expected @ other[1].T).astype(np.float64)
    _add_same_class(expected, labels, other[0], other_labels, hessian)
    return hessian


@summing_kernel
def _add_same_class(
    left: Floats, left_labels: Ints, right: Floats, right_labels: Ints, products: Floats
) -> None:
    for i in range(len(left)):
        for j in range(len(right)):
            if left_labels[i] == right_labels[j]:
                total = np.float32(0)
                for row in range(left.shape[1]):
                    total += left[i, row] * right[j, row]
                products[i, j] += total
