"""Checking and combining the weights of rows and classes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fuzzyemo.common.arrays import Bools, Floats, Ints
from fuzzyemo.common.errors import AdviceWarning, FuzzyEmoError, note
from fuzzyemo.common.names import counted, suggestion
from fuzzyemo.rules.rule import Label, Vocabulary, value_text

ClassWeight = str | Mapping[Any, float] | None

# Whole-number weights with a larger mean may well be survey weights.
_MANY_REPEATS = 3


def checked_weights(sample_weight: Any, n_rows: int, name: str = "sample_weight") -> Floats:
    """One finite weight, 0 or more, for each row, as it was given."""
    try:
        given = np.asarray(1 if sample_weight is None else sample_weight, dtype=np.float64)
    except (TypeError, ValueError):
        raise FuzzyEmoError(f"`{name}` must hold numbers, one a row.") from None
    if given.shape not in ((), (n_rows,)):
        raise FuzzyEmoError(
            f"`{name}` has the shape {given.shape} for {counted(n_rows, 'row')}. "
            "Give one number a row."
        )
    weights = np.ones(n_rows) * given
    if len(wrong := np.flatnonzero(~((weights >= 0) & (weights < np.inf)))):
        raise FuzzyEmoError(
            f"`{name}` is {weights[wrong[0]]:g} in row {wrong[0] + 1}. "
            "Give each row a finite number, 0 or more."
        )
    return weights


def sample_weights(sample_weight: Any, labelled: Bools) -> Floats:
    """Each row's weight; 0 where it is not `labelled`.

    Whole-number weights count as repeated rows; any others are scaled to a mean of 1.
    """
    weights = checked_weights(sample_weight, len(labelled)) * labelled
    if not weights.any():
        raise FuzzyEmoError("all sample weights are zero. Give some rows a non-zero weight.")
    if np.any(weights % 1):
        return with_mean_one(weights)
    if weights.sum() > _MANY_REPEATS * (count := int(np.count_nonzero(weights))):
        note(
            f"Whole-number weights count as repeats, so these {count:,} rows count as "
            f"{weights.sum():,.0f}. If they are survey weights, that gives rules on noise. Name "
            "their column in datasets.for_mining: `survey_weight`.",
            AdviceWarning,
        )
    return weights


def with_mean_one(weights: Floats) -> Floats:
    """Weights whose positive ones have a mean of 1, so that they add no evidence."""
    return np.asarray(weights * (np.count_nonzero(weights) / (weights.sum() or 1)))


def row_weights(
    classes: tuple[Label, ...], labels: Ints, sample_weight: Any, class_weight: ClassWeight
) -> tuple[Floats, Floats]:
    """Each row's weight, and the factor in it that is due to its class."""
    weights = sample_weights(sample_weight, labels >= 0)
    count = weights.sum()
    totals = np.bincount(labels.clip(0), weights, len(classes)).astype(float)
    factors = _class_factors(classes, totals, class_weight)
    weights = weights * factors[labels]
    if weights.any():
        weights *= count / weights.sum()
    return weights, np.where(factors > 0, factors, 1.0)


def _class_factors(classes: tuple[Label, ...], totals: Floats, choice: ClassWeight) -> Floats:
    factors = np.ones(len(classes))
    if choice == "balanced":
        return np.asarray(np.divide(totals.mean(), totals, out=factors, where=totals > 0))
    if choice is not None and not isinstance(choice, Mapping):
        raise FuzzyEmoError(f"class_weight is {choice!r}. Use None, 'balanced' or a dict.")
    known = Vocabulary(classes)
    for label, factor in (choice or {}).items():
        if (position := known.position(label)) < 0 and len(choice or {}) <= len(classes):
            hint = suggestion(str(label), map(value_text, classes))
            raise FuzzyEmoError(f"class_weight names {label!r}, which is not a class. {hint}")
        if not 0 <= factor < np.inf:
            raise FuzzyEmoError(f"class_weight of {label!r} must be a finite number, 0 or more.")
        if position >= 0:
            factors[position] = factor
    return factors
