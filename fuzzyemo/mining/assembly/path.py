"""Training scores of the rule bases on a path, and whether a smaller one would do."""

from collections.abc import Sequence

import numpy as np

from fuzzyemo.common.arrays import Floats, Ints
from fuzzyemo.mining.assembly.assembler import readable_weights
from fuzzyemo.mining.fitting.weights import Fit
from fuzzyemo.mining.genetic.evolution import winners

# A set is much smaller with at most this part of the rules, and at least this many fewer.
_MUCH_SMALLER, _FEWER = 0.6, 3
# It must keep this part of the fall in loss, as accuracy alone is met by predicting a large class.
_KEPT_GAIN = 0.85


def training_score(fit: Fit) -> float:
    """Accuracy or R², on the real rows of the search."""
    sample, real = fit.grid.sample, slice(fit.grid.sample.n_real)
    weights = sample.weights[real]
    if sample.response is None:
        return float(np.average(_classes(fit) == sample.labels[real], weights=weights))
    errors = sample.response[real] - _numbers(fit)
    deviations = sample.response[real] - np.average(sample.response[real], weights=weights)
    return float(1 - errors**2 @ weights / (deviations**2 @ weights))


def predicted_classes(fit: Fit) -> list[int]:
    return list(np.unique(_classes(fit)))


def enough_rules(smaller: Sequence[Fit], fit: Fit) -> int | None:
    """The size of the smallest set that is much smaller than `fit` and does as well.

    Its score may be lower by one standard error, and by one row for each rule that it lacks:
    about what a rule gains on its training rows by chance.
    """
    null_loss, score = Fit.start(fit.objective).state.loss, training_score(fit)
    n_rows, size = float(fit.grid.sample.weights.sum()), len(fit.rules)
    error = np.sqrt(abs(score * (1 - score)) / n_rows)
    for each in smaller:
        if (
            len(each.rules) <= min(_MUCH_SMALLER * size, size - _FEWER)
            and null_loss - each.state.loss >= _KEPT_GAIN * (null_loss - fit.state.loss)
            and training_score(each) >= score - error - (size - len(each.rules)) / n_rows
        ):
            return len(each.rules)
    return None


def _classes(fit: Fit) -> Ints:
    sample = fit.grid.sample
    weights = readable_weights(fit.weights, fit.n_classes, sample.class_weights)
    return winners(weights, fit.firings[:, : sample.n_real], fit.labels)


def _numbers(fit: Fit) -> Floats:
    return np.asarray(fit.weights * (1 - 2 * fit.labels) @ fit.firings[:, : fit.grid.sample.n_real])
