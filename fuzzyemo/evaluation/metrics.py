"""The main scores, from a confusion matrix (true classes in rows) or from errors.

They are taken for every fold, group and permutation, where scikit-learn's checks of its input
would take longer than a small model's fit.
"""

import numpy as np

from fuzzyemo.common.arrays import Array, Floats, Ints


def confusion_matrix(
    true: Ints, predicted: Ints, n_classes: int, weights: Floats | None = None
) -> Array:
    cells = np.bincount(true * n_classes + predicted, weights, minlength=n_classes**2)
    return cells.reshape(n_classes, n_classes)


def accuracies(confusion: Array) -> dict[str, float]:
    """Accuracy, and balanced accuracy: the mean recall of the classes that have rows."""
    right, sizes = np.diag(confusion), confusion.sum(axis=1)
    return {
        "accuracy": float(right.sum() / sizes.sum()),
        "balanced_accuracy": float(np.mean(right[sizes > 0] / sizes[sizes > 0])),
    }


def errors(true: Floats, predicted: Floats, weights: Floats) -> dict[str, float | None]:
    """R² (None for a constant target), and the mean absolute and root mean squared error."""
    # In units of the largest value, squares can neither overflow nor vanish.
    unit = float(np.abs(true).max()) or 1.0
    true, misses = true / unit, (true - predicted) / unit
    squared = float(np.average(misses**2, weights=weights))
    variance = np.average((true - np.average(true, weights=weights)) ** 2, weights=weights)
    return {
        "r2": float(1 - squared / variance) if true.min() < true.max() else None,
        "mae": unit * float(np.average(np.abs(misses), weights=weights)),
        "rmse": unit * squared**0.5,
    }


def one_against_rest_accuracy(confusion: Array) -> float:
    """Eq. 9 of Sedehi et al.: the mean over classes of (tp + tn) / rows.

    A wrong row is wrong for only two classes, so guessing among four scores 0.625.
    """
    return 1 - 2 * (1 - accuracies(confusion)["accuracy"]) / len(confusion)
