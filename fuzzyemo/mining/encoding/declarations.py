"""What a user says of single columns: own peaks, orders, missing codes and monotonic effects."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import pandas as pd
from pandas.api.types import is_list_like

from fuzzyemo.common.errors import FuzzyEmoError, argument, located
from fuzzyemo.common.names import find, suggestion
from fuzzyemo.mining.encoding.columns import Declared
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.mining.terms.grid import MAX_CATEGORIES
from fuzzyemo.rules import Variable
from fuzzyemo.rules.rule import Vocabulary, as_number, value_text

Value = TypeVar("Value")

_SIGNS = {"increasing": 1, "decreasing": -1}


def by_column(
    option: str, given: Any, columns: Sequence[str], read: Callable[[str, Any], Value]
) -> dict[str, Value]:
    """An option's values under the table's own names for the columns."""
    found = {}
    with located(f"`{option}`"):
        if given is not None and not isinstance(given, Mapping):
            raise FuzzyEmoError(f"give a dict with an entry for each column, not {given!r}.")
        for asked, value in (given or {}).items():
            name = find(str(asked), columns)
            if name is None:
                hint = suggestion(str(asked), columns)
                raise FuzzyEmoError(f"there is no column {asked!r}. {hint}")
            found[name] = read(name, value)
    return found


def declared_columns(ordered: Any, missing_codes: Any, frame: pd.DataFrame) -> Declared:
    columns = [str(name) for name in frame.columns]
    return Declared(
        by_column("ordered", ordered, columns, _levels),
        by_column("missing_codes", missing_codes, columns, _codes),
    )


def own_peaks(peaks: Any, columns: Sequence[str], sample: Sample) -> dict[str, tuple[float, ...]]:
    categorical = [column.name for column in sample.columns if column.categories is not None]

    def read(name: str, values: Sequence[float]) -> tuple[float, ...]:
        if name in categorical:
            raise FuzzyEmoError(f"{name!r} holds categories. Give peaks for numbers only.")
        return Variable.from_peaks(name, values).peaks

    return by_column("peaks", peaks, columns, read)


def focus_position(focus: Any, sample: Sample) -> int | None:
    """The class of interest: the user's, or one of two that has under a third of the rows."""
    if focus is not None:
        with located("`focus`"):
            return _class_position(focus, sample)
    totals = sample.class_totals()
    rare = (
        sample.response is None
        and len(totals) == 2
        and 3 * totals.min() < totals.sum() * (1 - 1e-9)
    )
    return int(totals.argmin()) if rare else None


def _class_position(label: Any, sample: Sample) -> int:
    position = Vocabulary(sample.classes).position(label)
    if position < 0:
        hint = suggestion(str(label), map(value_text, sample.classes))
        raise FuzzyEmoError(f"there is no class {label!r}. {hint}")
    return position


def constrained(
    monotonic: Any, columns: Sequence[str], sample: Sample
) -> tuple[Sample, dict[str, tuple[int, int]]]:
    """The constraints as `Settings` holds them, and the sample with false before true in them."""
    described = {column.name: column for column in sample.columns}

    def read(name: str, value: Any) -> tuple[int, int]:
        column = described.get(name)
        if column and column.categories and not column.ordered:
            if column.categories != ("false", "true"):
                mend = argument("ordered", {name: column.categories[:3]})
                raise FuzzyEmoError(f"{name!r} holds categories in no order. Add such as {mend}.")
            described[name] = replace(column, ordered=True)
        return _constraint(name, value, sample)

    constraints = by_column("monotonic", monotonic, columns, read)
    return replace(sample, columns=tuple(described.values())), constraints


def _constraint(name: str, value: Any, sample: Sample) -> tuple[int, int]:
    if sample.response is not None:
        label, direction = 0, value
    elif is_list_like(value) and len(value) == 2:
        label, direction = _class_position(value[0], sample), value[1]
    else:
        example = argument("monotonic", {name: (sample.classes[0], "increasing")})
        raise FuzzyEmoError(f"give a class and a direction for {name!r}, as in {example}.")
    if not isinstance(direction, str) or direction not in _SIGNS:
        raise FuzzyEmoError(f"{name!r} must be 'increasing' or 'decreasing', not {direction!r}.")
    return label, _SIGNS[direction]


def _levels(name: str, value: Any) -> tuple[str, ...]:
    levels = tuple(map(value_text, value)) if is_list_like(value) else ()
    if not 2 <= len(set(levels)) == len(levels) <= MAX_CATEGORIES:
        raise FuzzyEmoError(
            f"list 2 to {MAX_CATEGORIES} levels of {name!r}, each once, lowest first."
        )
    return levels


def _codes(name: str, value: Any) -> tuple[float, ...]:
    codes = [as_number(str(code)) for code in (value if is_list_like(value) else [value])]
    numbers = [code for code in codes if code is not None and math.isfinite(code)]
    if len(numbers) < len(codes):
        raise FuzzyEmoError(f"the codes of {name!r} must be finite numbers, not {value!r}.")
    return tuple(numbers)
