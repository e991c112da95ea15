"""Numbering groups, and finding those of a window table."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Ints
from fuzzyemo.common.errors import AdviceWarning, FuzzyEmoError, note
from fuzzyemo.common.names import counted, fold
from fuzzyemo.io.window_table import KEY_COLUMNS
from fuzzyemo.rules.rule import value_text


def group_codes(groups: Any, n_rows: int) -> Ints | None:
    """A number from 0 for each row's group. Several columns name a group together.

    Groups are numbered by name, so that the order of the rows does not matter. Rows with no group
    form one of their own.
    """
    if groups is None:
        return None
    columns = group_columns(groups, n_rows)
    if missing := int(columns.isna().to_numpy().any(axis=1).sum()):
        note(
            f"The group is missing in {counted(missing, 'row')}. Such rows may belong together, "
            "so they are held out together.",
            AdviceWarning,
        )
    return combined_codes(columns)


def combined_codes(columns: pd.DataFrame) -> Ints:
    """A number from 0 for each distinct row of these columns, in the order of their text."""
    codes = np.zeros(len(columns), dtype=np.int64)
    for _, column in columns.items():
        own, distinct = pd.factorize(column, use_na_sentinel=False)
        ranks = np.argsort(np.argsort([value_text(group) for group in distinct], kind="stable"))
        codes = np.unique(codes * len(distinct) + ranks[own], return_inverse=True)[1]
    return codes


def group_columns(groups: Any, n_rows: int, name: str = "groups") -> pd.DataFrame:
    """The argument `name` as a table with one row for each row of the data."""
    if not pd.api.types.is_list_like(groups):
        raise FuzzyEmoError(f"{name} is {groups!r}. Pass the column itself, one value a row.")
    columns = groups if isinstance(groups, pd.DataFrame) else pd.DataFrame(groups)
    if len(columns) != n_rows:
        raise FuzzyEmoError(
            f"{name} has {counted(len(columns), 'value')} for {counted(n_rows, 'row')}. "
            "Give one for each row."
        )
    return columns


def names_of(values: Any) -> list[Any]:
    """The names that a Series or a DataFrame brings with it."""
    if isinstance(values, pd.DataFrame):
        return list(values.columns)
    return [values.name] if isinstance(values, pd.Series) and values.name is not None else []


def window_keys(names: Iterable[Any]) -> dict[str, Any]:
    """The columns subject, trial, start and label as they are spelt, if these rows are windows."""
    keys = {fold(name): name for name in names if fold(name) in KEY_COLUMNS}
    return keys if {"subject", "trial", "start"} <= set(keys) else {}


def window_groups(frame: pd.DataFrame, chosen: list[Any], target: Any = None) -> list[Any]:
    """The columns that name a group, given the `chosen` ones.

    In a window table the default is people; or trials, if there is one person or people are the
    target. Trial numbers start again with each person, so a trial is named by both.
    """
    keys = window_keys(frame.columns)
    if not keys:
        return chosen
    subject, trial = keys["subject"], keys["trial"]
    if chosen in ([], [subject]):
        several = subject != target and frame[subject].nunique() > 1
        return [subject] if several else [subject, trial]
    return [subject, *chosen] if trial in chosen and subject not in chosen else chosen


def as_groups(frame: pd.DataFrame, names: list[Any]) -> Any:
    """The named columns: None, a Series for one, or a DataFrame for several."""
    if not names:
        return None
    return frame[names[0]] if len(names) == 1 else frame[names]


def decision_seconds(recipe: Any) -> float | None:
    """The span of signal behind one row of a window table, if its stored recipe tells."""
    try:
        averaged = recipe.get("trailing_average", 1) - 1
        return float(recipe["window"] + (averaged * recipe["step"] if averaged else 0))
    except (AttributeError, KeyError, TypeError, ValueError):
        return None
