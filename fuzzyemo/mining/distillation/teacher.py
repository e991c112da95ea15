"""Distillation from a kernel ridge teacher, on synthetic rows that lie between the real ones.

With few rows, which condition wins a comparison is largely luck. Rows recombined from neighbours
(as in MUNGE; Bucila, Caruana and Niculescu-Mizil 2006) and labelled by the teacher average that
luck out. The teacher is used here only: nothing of it enters the rule base.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.special import log_softmax, softmax

from fuzzyemo.common.arrays import Floats, Ints
from fuzzyemo.common.jit import summing_kernel
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.mining.screening.evidence import Evidence

# The teacher's bandwidth, in mean distances, and its ridge: from the closest fit to the smoothest.
SMOOTHNESS = ((0.5, 0.2), (1.0, 0.5), (1.5, 1.2))
# A column's scale is relevance ^ this × √(strength + this ÷ rows): with few rows, all count alike.
_RELEVANCE_POWER, _BASE_STRENGTH = 0.7, 20.0
# The variance of the linear kernel, beside the Laplace kernel's 1.
_LINEAR_VARIANCE = 0.5

_NEIGHBOURS = 40
_SYNTHETIC_ROWS = 2400
# Labels a little surer than calibrated ones turn the rules' effort to the class borders.
_EMPHASIS = 1.05
# The link from scores to log odds starts here, and is held this firmly.
_FIRST_LINK, _LINK_STIFFNESS = np.array([1.0, 0.7, 0.0]), np.array([0.03, 2.0, 2.0])
_LINK_STEPS = 5
_LINK_FLOOR = 0.15


class _Solution(NamedTuple):
    held_out_loss: float  # on rows, or whole groups, that were left out in turn
    held_out: Floats
    coefficients: Floats
    bandwidth: float
    ridge: float
    link: Floats  # the weights of `_link_features`


class Teacher:
    """Kernel ridge regression of the class indicators or the response.

    The kernel is exp(−|x − x'|₁ / bandwidth) + x · x', on columns scaled by their evidence. Its
    smoothness and its link to probabilities are chosen on rows, or groups, left out in turn.
    """

    def __init__(self, sample: Sample, evidence: Evidence) -> None:
        self.sample, self.numeric = sample, sample.response is not None
        self.points, self.sources, self.mismatch = _points(sample, evidence)
        distances = city_block(self.points, self.points, self.mismatch)
        self.linear = self._linear_features(self.points)
        count = min(_NEIGHBOURS + 1, len(sample))
        self.neighbours = np.sort(np.argpartition(distances, count - 1, axis=1)[:, :count], axis=1)
        if sample.response is None:
            self.targets = np.eye(len(sample.classes), dtype=np.float32)[sample.labels]
        else:
            self.targets = sample.response[:, None].astype(np.float32)
        self.prior = (sample.weights @ self.targets / sample.weights.sum()).astype(np.float32)
        close, middle, smooth = SMOOTHNESS
        first, second = self._solved(distances, *middle), self._solved(distances, *smooth)
        if first.held_out_loss < second.held_out_loss:
            second = self._solved(distances, *close)
        self.solution = min(first, second, key=lambda each: each.held_out_loss)

    def distilled(self, share: float, seed: int) -> Sample:
        """The real rows, then synthetic ones that take `share` of their weight."""
        sample, random, solution = self.sample, np.random.default_rng(seed), self.solution
        first = np.tile(np.arange(len(sample)), max(round(_SYNTHETIC_ROWS / 2 / len(sample)), 1))
        second = self.neighbours[first, random.integers(self.neighbours.shape[1], size=len(first))]
        swapped = random.random((len(sample.columns), len(first)), dtype=np.float32) < 0.5
        # Both children of each pair are taken, which leaves less to the draw.
        parents = np.hstack([np.where(swapped, second, first), np.where(swapped, first, second)])
        points = np.take_along_axis(self.points, parents[self.sources], 1)
        similarity = _kernel(city_block(points, self.points, self.mismatch), solution.bandwidth)
        scores = (similarity @ solution.coefficients + self.prior).T
        scores += (self.linear @ solution.coefficients).T @ self._linear_features(points)
        taught = scores
        if not self.numeric:
            log_odds = np.tensordot(solution.link, self._link_features(scores), 1)
            taught = softmax(_EMPHASIS * log_odds, axis=0).astype(np.float32)
        weights = np.tile(sample.weights[first], 2) * share * len(sample) / scores.shape[1]
        return replace(
            sample,
            values=np.hstack([sample.values, np.take_along_axis(sample.values, parents, 1)]),
            labels=np.concatenate([sample.labels, taught.argmax(axis=0)]),
            weights=np.concatenate([(1 - share) * sample.weights, weights]),
            groups=None,
            soft_labels=taught,
            response=None if sample.response is None else np.append(sample.response, taught),
        )

    def _linear_features(self, points: Floats) -> Floats:
        """The numeric axes, scaled so that all axes together have `_LINEAR_VARIANCE`."""
        numeric = self.mismatch == 0
        total = self.points[numeric].var(axis=1).sum() + (self.mismatch**2).sum() / 8 + 1e-9
        return np.asarray(points[numeric] * np.float32(np.sqrt(_LINEAR_VARIANCE / total)))

    def _solved(self, distances: Floats, width: float, ridge: float) -> _Solution:
        sample, bandwidth = self.sample, width * max(float(distances.mean()), 1e-6)
        system = _kernel(distances.copy(), bandwidth)
        system += self.linear.T @ self.linear
        noise = np.clip(ridge / sample.weights, 0.01, 1e3).astype(np.float32)
        system.flat[:: len(sample) + 1] += noise
        factor = lapack.spotrf(system.T, overwrite_a=True)[0]
        root = lapack.strtri(factor, overwrite_c=True)[0]
        coefficients = root @ (root.T @ (self.targets - self.prior))
        errors = self._held_out_errors(root, coefficients, noise)
        held_out = (self.targets - errors).T
        if self.numeric:
            loss = float(errors[:, 0] ** 2 @ sample.weights) / 8
            return _Solution(loss, held_out, coefficients, bandwidth, ridge, np.ones(1))
        features = self._link_features(held_out)
        link, loss = _calibrated(features, sample.labels, sample.weights)
        chances = softmax(np.tensordot(link, features, 1), axis=0)
        return _Solution(loss, chances, coefficients, bandwidth, ridge, link)

    def _link_features(self, scores: Floats) -> Floats:
        """What a class's log odds are made of: its score, the log of that, and that of its prior.

        The score alone would flatten the odds of a rare class, and its log alone a common one's.
        """
        prior = np.broadcast_to(self.prior[:, None] + 1e-4, scores.shape)
        positive = (scores + np.hypot(scores, _LINK_FLOOR * np.sqrt(prior))) / 2
        return np.stack([scores, np.log(positive), np.log(prior)])

    def _held_out_errors(self, root: Floats, coefficients: Floats, noise: Floats) -> Floats:
        """Leave-one-out errors in closed form; `root` × its transpose is the system's inverse."""
        groups = self.sample.groups
        if groups is None or groups.min() == groups.max():
            # A row of weight w stands for w copies, of which only one is left out.
            leverages = 1 - noise * np.einsum("ij,ij->i", root, root)
            left = 1 - leverages / np.maximum(self.sample.weights, 1)
            return np.asarray(coefficients * (noise / left)[:, None], dtype=np.float32)
        errors = np.empty_like(coefficients)
        for group in np.unique(groups):
            rows = groups == group
            errors[rows] = np.linalg.solve(root[rows] @ root[rows].T, coefficients[rows])
        return np.asarray(errors)


def _calibrated(features: Floats, labels: Ints, weights: Floats) -> tuple[Floats, float]:
    """The weights of the features that make the labels most likely, by Newton's method."""
    rows, link = np.arange(len(labels)), _FIRST_LINK
    for _ in range(_LINK_STEPS):
        chances = softmax(np.tensordot(link, features, 1), axis=0)
        centred = features - (features * chances).sum(axis=1, keepdims=True)
        flat = centred.reshape(len(link), -1)
        hessian = flat * (chances * weights).ravel() @ flat.T + np.diag(_LINK_STIFFNESS)
        slope = centred[:, labels, rows] @ weights - _LINK_STIFFNESS * (link - _FIRST_LINK)
        link = link + np.linalg.solve(hessian, slope).clip(-3, 3)
        link[0] = max(link[0], 0)
        link[1] = max(link[1], 0)
    log_chances = log_softmax(np.tensordot(link, features, 1), axis=0)
    return link, float(-log_chances[labels, rows] @ weights)


def _kernel(distances: Floats, bandwidth: float) -> Floats:
    np.divide(distances, np.float32(-bandwidth), out=distances)
    np.exp(np.maximum(distances, np.float32(-20), out=distances), out=distances)
    return distances


def _points(sample: Sample, evidence: Evidence) -> tuple[Floats, list[int], Floats]:
    """The rows as points; each axis's column; and how far apart its categories are, if it has any.

    Numbers are in standard deviations, with blanks at the mean. Telling blanks get an axis too.
    """
    axes, sources, mismatch = [], [], []
    strength = evidence.strength + _BASE_STRENGTH / sample.weights.sum()
    scales = evidence.relevance**_RELEVANCE_POWER * np.sqrt(strength)
    for at, (column, values) in enumerate(zip(sample.columns, sample.values, strict=True)):
        nominal = column.categories is not None and not column.ordered
        axes.append(values if nominal else scales[at] * _standardised(values))
        sources.append(at)
        mismatch.append(2 * scales[at] * nominal)
        if column.blank_term:
            axes.append(np.isnan(values) * 2 * scales[at])
            sources.append(at)
            mismatch.append(0.0)
    return np.array(axes, dtype=np.float32), sources, np.array(mismatch, dtype=np.float32)


def _standardised(values: Floats) -> Floats:
    finite = values[np.abs(values) < 1e150]
    if not len(finite) or not (spread := finite.std()) > 0:
        return np.zeros(len(values))
    with np.errstate(over="ignore"):
        return np.where(np.isnan(values), 0, (values - finite.mean()) / spread).clip(-4, 4)


def city_block(left: Floats, right: Floats, mismatch: Floats) -> Floats:
    """Distances between points of shape (axes, rows).

    On an axis with a `mismatch`, two categories lie that far apart, and a blank half as far.
    """
    distances = np.zeros((left.shape[1], right.shape[1]), dtype=np.float32)
    _add_distances(left, right, mismatch, distances)
    return distances


@summing_kernel
def _add_distances(left: Floats, right: Floats, mismatch: Floats, distances: Floats) -> None:
    zero = np.float32(0)
    for i in range(left.shape[1]):
        total = distances[i]
        for axis in range(len(left)):
            x, others, apart = left[axis, i], right[axis], mismatch[axis]
            if apart:
                for j in range(len(others)):
                    one_blank = np.isnan(x) != np.isnan(others[j])
                    differ = apart if abs(x - others[j]) > 0 else zero
                    total[j] += apart * np.float32(0.5) if one_blank else differ
            else:
                for j in range(len(others)):
                    total[j] += abs(x - others[j])
