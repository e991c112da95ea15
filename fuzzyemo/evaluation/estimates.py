"""Scores with 95% intervals that hold for clustered and weighted rows.

Each score comes with every row's influence on it: the first-order change due to that row. The
variance is that of the clusters' summed influences, as in survey statistics (Taylor linearisation).
"""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from scipy.special import logit, stdtrit
from sklearn.linear_model import LogisticRegression

from fuzzyemo.common.arrays import Array, Bools, Floats, Ints

_MOST_BINS, _BIN_ROWS = 10, 25
# Predictions that vary less, in log odds or as a share of the target's spread, have no slope.
_LEAST_SPREAD = 0.1


@dataclass(frozen=True)
class Estimate:
    """A score and what its interval needs.

    Attributes:
        value: The score.
        influence: Each row's influence, of shape (rows,). The sum is 0.
        support: The rows that the score rests on; for several classes, those of the smallest.
        kind: A share gets Wilson's interval, and a positive score one on the log scale.
    """

    value: float
    influence: Floats
    support: Bools
    kind: Literal["share", "positive", "any"]

    def interval(self, clusters: Ints) -> list[float] | None:
        """The two limits; None if the score rests on one cluster."""
        if (count := int(np.count_nonzero(np.bincount(clusters[self.support])))) < 2:
            return None
        value, t = self.value, float(stdtrit(count - 1, 0.975))
        squares = float(np.sum(np.bincount(clusters, self.influence) ** 2))
        error = (squares * count / (count - 1)) ** 0.5
        if self.kind == "any":
            return [value - t * error, value + t * error]
        if self.kind == "positive":
            factor = float(np.exp(t * error / value)) if value else 1.0
            return [value / factor, value * factor]
        # Wilson's interval for the effective number of rows (Korn and Graubard 1998). It stays wide
        # where every row is right, and the standard error is 0.
        rows = min(value * (1 - value) / error**2, len(clusters)) if error > 1e-12 else count
        k = t**2 / rows
        half = (k * value * (1 - value) + k**2 / 4) ** 0.5
        return [min(max((value + k / 2 + each) / (1 + k), 0.0), 1.0) for each in (-half, half)]


def mean(values: Array, weights: Floats, kind: Any = "share") -> Estimate | None:
    """The weighted mean; None if no row has weight."""
    if not weights.any():
        return None
    shares = weights / weights.sum()
    value = float(np.average(values, weights=weights))
    return Estimate(value, shares * (values - value), weights > 0, kind)


def average(estimates: list[Estimate | None]) -> Estimate | None:
    """The plain mean of those of several scores that are defined."""
    if not (known := [each for each in estimates if each is not None]):
        return None
    influence = np.mean([each.influence for each in known], axis=0)
    smallest = min(known, key=lambda each: int(each.support.sum()))
    return replace(smallest, value=float(np.mean([e.value for e in known])), influence=influence)


def auc(positive: Bools, scores: Floats, weights: Floats) -> Estimate | None:
    """The area under the ROC curve, with the influences of DeLong et al. (1988)."""
    if positive.all() or not positive.any():
        return None
    ranks = np.unique(scores, return_inverse=True)[1]

    def share_below(rows: Bools) -> Floats:
        masses = np.bincount(ranks, weights * rows)
        return np.asarray(((np.cumsum(masses) - masses / 2) / masses.sum())[ranks])

    sides = [
        mean(share_below(~positive), weights * positive),
        mean(1 - share_below(positive), weights * ~positive),
    ]
    both = average(sides)
    assert both is not None
    return replace(both, value=min(max(both.value, 0.0), 1.0), influence=2 * both.influence)


def unexplained_share(true: Floats, predicted: Floats, weights: Floats) -> Estimate | None:
    """1 - R²: the mean squared error over the target's variance."""
    error = mean((true - predicted) ** 2, weights, "positive")
    variance = mean((true - np.average(true, weights=weights)) ** 2, weights)
    if error is None or variance is None or true.min() == true.max():
        return None
    ratio = error.value / variance.value
    influence = (error.influence - ratio * variance.influence) / variance.value
    return replace(error, value=ratio, influence=influence)


def calibration_slope(observed: Array, predicted: Floats, weights: Floats) -> Estimate | None:
    """The slope of outcomes on predictions: logistic on the log odds for booleans, else linear.

    It is None where the predictions hardly vary, or separate the outcomes completely.
    """
    binary, weights = observed.dtype == bool, weights / weights.mean()
    x = logit(predicted.clip(1e-9, 1 - 1e-9)) if binary else predicted
    if x.std() <= _LEAST_SPREAD * (1 if binary else observed.std()):
        return None
    design = np.column_stack([np.ones(len(x)), x - np.average(x, weights=weights)])
    if binary:
        yes, no = x[observed], x[~observed]
        if not len(yes) or not len(no) or yes.min() >= no.max() or no.min() >= yes.max():
            return None
        model = LogisticRegression(C=1e9, tol=1e-8, max_iter=1_000)
        fitted = model.fit(design[:, 1:], observed, weights).predict_proba(design[:, 1:])[:, 1]
        slope, curvature = model.coef_[0, 0], weights * fitted * (1 - fitted)
    else:
        coefficients = np.linalg.solve(design.T * weights @ design, design.T * weights @ observed)
        slope, fitted, curvature = coefficients[1], design @ coefficients, weights
    direction = np.linalg.pinv(design.T * curvature @ design)[1]
    influence = design @ direction * weights * (observed - fitted)
    return Estimate(float(slope), influence, weights > 0, "any")


def calibration_bins(
    observed: Array, predicted: Floats, weights: Floats, clusters: Ints, unit: float = 1.0
) -> list[dict[str, Any]]:
    """The mean prediction and outcome in up to 10 bins of equal size, multiplied by `unit`."""
    count = min(max(len(predicted) // _BIN_ROWS, 2), _MOST_BINS)
    ranks, sizes = np.unique(predicted, return_inverse=True, return_counts=True)[1:]
    bins = ((np.cumsum(sizes) - sizes / 2) * count // len(predicted))[ranks]
    found = []
    for rows in (np.flatnonzero(bins == each) for each in np.unique(bins)):
        outcome = mean(observed[rows], weights[rows], "share" if observed.dtype == bool else "any")
        assert outcome is not None
        limits = outcome.interval(clusters[rows])
        found.append(
            {
                "rows": len(rows),
                "predicted": unit * float(np.average(predicted[rows], weights=weights[rows])),
                "observed": unit * outcome.value,
                "interval": limits and [unit * each for each in limits],
            }
        )
    return found
