"""Encoding a target as classes or as numbers.

An encoded target has shape (rows,): class codes with -1 for no label, or floats with NaN for none.
"""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from fuzzyemo.common.arrays import Array, Bools, Floats, Ints
from fuzzyemo.common.errors import AdviceWarning, FuzzyEmoError, note
from fuzzyemo.common.names import counted, listing
from fuzzyemo.rules.inputs import as_numbers
from fuzzyemo.rules.rule import Label, plain_label, value_text

MAX_MINED_CLASSES = 200
# More distinct numbers than this are more likely amounts than codes for classes.
_MOST_NUMERIC_CLASSES = 20
_MOST_FRACTIONAL_CLASSES = 5
_TO_REGRESSION = "To predict a number, use `FuzzyRuleRegressor`."


def label_series(y: Any, n_rows: int) -> "pd.Series[Any]":
    """`y` as a Series with one value for each row."""
    if y is None:
        raise FuzzyEmoError("mining requires y to be passed, but the target y is None.")
    if isinstance(y, pd.DataFrame) and y.shape[1] == 1:
        y = y.iloc[:, 0]
    if not isinstance(y, pd.Series):
        y = _as_series(y)
    if len(y) != n_rows:
        raise FuzzyEmoError(
            f"the table has {counted(n_rows, 'row')} but y has {counted(len(y), 'label')}. "
            "Give one label for each row."
        )
    return pd.Series(y)


def _as_series(y: Any) -> "pd.Series[Any]":
    shape = np.asarray(y, dtype=object).shape
    if not shape or shape[1:] not in ((), (1,)):
        raise FuzzyEmoError(
            "y should be a 1d array. Give one column of labels, as in table['class']."
        )
    if isinstance(y, pd.Categorical) or (isinstance(y, list | tuple) and len(shape) == 1):
        return pd.Series(y)
    from sklearn.utils.validation import column_or_1d

    return pd.Series(column_or_1d(np.asarray(y), warn=True))


def encode_labels(y: Any, n_rows: int) -> tuple[tuple[Label, ...], Ints]:
    """The sorted classes, and each row's position among them; -1 where it has no label."""
    codes, distinct = pd.factorize(label_series(y, n_rows))
    found = [plain_label(label) for label in distinct]
    if any(isinstance(label, str) for label in found):
        found = [label if isinstance(label, str) else value_text(label) for label in found]
    if any(isinstance(label, float) and not np.isfinite(label) for label in found):
        raise FuzzyEmoError("the labels contain infinity. Correct them, or leave them empty.")
    classes = tuple(sorted(label for label in set(found) if str(label).strip()))
    position = {label: at for at, label in enumerate(classes)}
    labels = np.array([*(position.get(label, -1) for label in found), -1], dtype=np.int64)[codes]
    _note_unlabelled(int((labels < 0).sum()), n_rows)
    return classes, labels


def has_label(target: Array) -> Bools:
    """Which rows of an encoded target have a class or a number."""
    return np.asarray(np.isfinite(target) if target.dtype.kind == "f" else target >= 0)


def gini_impurity(target: Array) -> float:
    """The chance that two random rows differ in their target: 1 - Σ share²."""
    return float(1 - np.sum((np.unique(target, return_counts=True)[1] / len(target)) ** 2))


def check_classes(classes: tuple[Label, ...], labels: Ints) -> None:
    """Refuse fewer than two classes, and note those too small to learn."""
    if not classes:
        raise FuzzyEmoError("there are no labelled rows (0 samples). Give a table with some.")
    if len(classes) == 1:
        raise FuzzyEmoError(
            f"the target has only one class, {classes[0]!r}, in "
            f"{counted(int((labels >= 0).sum()), 'row')}. Rules need rows of two classes or more."
        )
    check_class_count(classes, len(labels))
    counts = np.bincount(labels[labels >= 0])
    if rare := [label for label, count in zip(classes, counts, strict=True) if count < 3]:
        note(f"Classes with under 3 rows may get no rule: {listing(rare)}.", AdviceWarning)


def check_class_count(
    classes: tuple[Label, ...], n_rows: int, most: int = MAX_MINED_CLASSES
) -> None:
    """Refuse a continuous target, and suggest regression for one with many numeric values."""
    fractional = any(isinstance(label, float) and not label.is_integer() for label in classes)
    numeric = not any(isinstance(label, str) for label in classes)
    if fractional and len(classes) > min(_MOST_NUMERIC_CLASSES, n_rows / 2):
        raise FuzzyEmoError(
            f"the target is continuous, with {len(classes):,} values such as {classes[-1]!r}. "
            f"{_TO_REGRESSION} Or choose a column of classes."
        )
    if len(classes) > most:
        raise FuzzyEmoError(
            f"the target has {len(classes):,} classes, past the limit of {most:,}. "
            + (_TO_REGRESSION if numeric else "Check that it is the right column, or merge some.")
        )
    usual = _MOST_FRACTIONAL_CLASSES if fractional else _MOST_NUMERIC_CLASSES
    if numeric and len(classes) > usual:
        kind = "numbers" if fractional else "whole numbers"
        note(
            f"The target has {len(classes)} {kind}, from {value_text(classes[0])} to "
            f"{value_text(classes[-1])}, and each is taken for a class. {_TO_REGRESSION}",
            AdviceWarning,
        )


def encode_numbers(y: Any, n_rows: int) -> Floats:
    """A numeric target as floats, NaN where a row has none. Text and infinity are refused."""
    series = label_series(y, n_rows)
    name = "y" if series.name is None else str(series.name)
    if series.dtype.kind in "Mm" or types.is_complex_dtype(series.dtype):
        what = "Complex data not supported" if series.dtype.kind == "c" else "holds dates or times"
        raise FuzzyEmoError(f"the target {name!r}: {what}. Regression needs real numbers.")
    try:
        numbers = as_numbers(name, series)
    except FuzzyEmoError as error:
        if isinstance(series.dtype, pd.CategoricalDtype) and series.dtype.ordered:
            raise FuzzyEmoError(
                f"regression needs a target of numbers, but {name!r} holds ordered categories. "
                f"For the codes behind an SPSS file's labels, read it with `numeric={[name]!r}`. "
                "Otherwise give each category a number."
            ) from None
        raise FuzzyEmoError(
            f"regression needs a target of numbers, but {error} If it holds classes, choose "
            "another target, or mine it without `FuzzyRuleRegressor`."
        ) from None
    if len(infinite := np.flatnonzero(np.isinf(numbers))):
        raise FuzzyEmoError(
            f"the target {name!r} contains infinity, in {counted(len(infinite), 'row')} from row "
            f"{infinite[0] + 1}. Correct such values, or leave them empty."
        )
    _note_unlabelled(int(np.isnan(numbers).sum()), n_rows)
    return numbers


def check_numbers(numbers: Floats) -> None:
    """Refuse a numeric target that is constant or empty. NaN is a row without a value."""
    known = numbers[~np.isnan(numbers)]
    if not len(known):
        raise FuzzyEmoError("no row has a target value (0 samples). Give a table with some.")
    if known.min() == known.max():
        raise FuzzyEmoError(
            f"the target is constant: {known[0]:g} in {counted(len(known), 'sample')}. "
            "Rules need a target that varies."
        )


def mostly_missing(unlabelled: int, n_rows: int) -> str:
    """A sentence for the note on unlabelled rows, if they are over half of all rows."""
    if unlabelled <= n_rows / 2:
        return ""
    return f" The target is mostly missing: the result rests on the other {n_rows - unlabelled:,}."


def _note_unlabelled(unlabelled: int, n_rows: int) -> None:
    if 0 < unlabelled < n_rows:
        more = mostly_missing(unlabelled, n_rows)
        note(f"Left out {counted(unlabelled, 'row')} with no label.{more}")
