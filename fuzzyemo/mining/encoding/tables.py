"""From a user's table and target to the miner's sample. `fuzzyemo.datasets` encodes the parts."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.utils.validation import check_array, validate_data

from fuzzyemo.common.arrays import Floats, Ints
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import counted
from fuzzyemo.datasets.groups import group_codes
from fuzzyemo.datasets.labels import check_classes, check_numbers, encode_labels, encode_numbers
from fuzzyemo.datasets.weights import ClassWeight, row_weights, sample_weights
from fuzzyemo.mining.encoding.columns import Declared, distinct_names, usable_columns
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.rules.inputs import Table, as_frame, with_text_names
from fuzzyemo.rules.rule import DIRECTIONS

# A numeric target is cut into this many quantile bins, for screening and for the entropy cuts.
_TARGET_BINS = 6
# A target is wild past this many times the span of the middle 90% beyond that span.
_FENCE = 2.0


def checked_table(estimator: Any, X: Table, *, reset: bool) -> pd.DataFrame:
    """`X` as a DataFrame, with scikit-learn's bookkeeping of the number and names of columns."""
    if sparse.issparse(X):
        raise TypeError("Sparse data is not supported. Convert it with X.toarray().")
    if not isinstance(X, pd.DataFrame | list | dict | pd.Series) and not hasattr(X, "to_pandas"):
        X = check_array(X, dtype=None, ensure_all_finite=False, ensure_min_samples=0)
    frame = as_frame(X)
    distinct_names(frame)
    named = not isinstance(X, list | np.ndarray)
    if named and len({isinstance(name, str) for name in frame.columns}) > 1:
        frame = with_text_names(frame)
    validate_data(estimator, frame if named else X, reset=reset, skip_check_array=True)
    return frame


def to_sample(
    frame: pd.DataFrame,
    y: Any,
    sample_weight: Any = None,
    class_weight: ClassWeight = None,
    groups: Any = None,
    declared: Declared | None = None,
) -> Sample:
    """The labelled rows and usable columns, with a note on whatever is left out."""
    classes, labels = encode_labels(y, len(frame))
    check_classes(classes, labels)
    weighted, factors = row_weights(classes, labels, sample_weight, class_weight)
    if len(np.unique(labels[weighted > 0])) < 2:
        raise FuzzyEmoError("only one class has any weight. Give weight to two classes or more.")
    weights = sample_weights(sample_weight, weighted > 0)
    return _sample(frame, declared, groups, weights, labels, classes=classes, class_weights=factors)


def to_numeric_sample(
    frame: pd.DataFrame,
    y: Any,
    sample_weight: Any = None,
    groups: Any = None,
    declared: Declared | None = None,
) -> Sample:
    """As `to_sample`, for a numeric target."""
    targets = encode_numbers(y, len(frame))
    check_numbers(targets)
    weights = sample_weights(sample_weight, ~np.isnan(targets))
    check_numbers(targets[weights > 0])
    response, labels = winsorised_and_binned(targets, weights)
    return _sample(
        frame, declared, groups, weights, labels, classes=DIRECTIONS, response=response[weights > 0]
    )


def winsorised_and_binned(targets: Floats, weights: Floats) -> tuple[Floats, Ints]:
    """The targets with the wild ones winsorised, and the quantile bin of each that has weight."""
    known = weights > 0
    distinct, inverse = np.unique(targets[known], return_inverse=True)
    mass = np.bincount(inverse, weights[known])
    levels = np.cumsum(mass) / mass.sum()
    low, high = distinct[np.searchsorted(levels, [0.05 + 1e-9, 0.95 - 1e-9])]
    tame = distinct[np.abs(distinct - (low / 2 + high / 2)) <= (_FENCE + 0.5) * (high - low)]
    if low < high and len(tame) < len(distinct):
        wild = int((known & ((targets < tame[0]) | (targets > tame[-1]))).sum())
        note(
            f"In {counted(wild, 'row')} the target lies far outside the rest. The rules and their "
            f"figures count it as the nearer end of {tame[0]:g} to {tame[-1]:g}."
        )
        targets = targets.clip(tame[0], tame[-1])
    labels = np.full(len(targets), -1)
    bins = ((levels - mass / mass.sum() / 2) * _TARGET_BINS).astype(np.int64)
    labels[known] = np.unique(bins, return_inverse=True)[1][inverse]
    return targets, labels


def _sample(
    frame: pd.DataFrame,
    declared: Declared | None,
    groups: Any,
    weights: Floats,
    labels: Ints,
    **target: Any,
) -> Sample:
    rows = np.flatnonzero(weights > 0)
    columns, values = usable_columns(
        frame if len(rows) == len(frame) else frame.iloc[rows], declared
    )
    codes = group_codes(groups, len(frame))
    return Sample(
        columns,
        values,
        labels=labels[rows],
        weights=weights[rows],
        groups=None if codes is None else codes[rows],
        # Whole weights are repeated rows. Uneven fractional ones hold less evidence (Kish 1965).
        dispersion=float(weights @ weights / weights.sum()) if np.any(weights % 1) else 1.0,
        **target,
    )
