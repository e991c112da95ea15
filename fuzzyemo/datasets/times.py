"""Putting rows in time order."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Ints
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.names import counted
from fuzzyemo.datasets.groups import group_columns


def time_ranks(time: Any, n_rows: int) -> Ints:
    """Each row's place, from 0, among the distinct times: dates, numbers or ordered categories."""
    columns = group_columns(time, n_rows, "time")
    if columns.shape[1] != 1:
        raise FuzzyEmoError("`time` has several columns. Give one, of dates or numbers.")
    column = columns.iloc[:, 0]
    place = f"column {column.name!r}" if isinstance(column.name, str) else "`time`"
    if isinstance(column.dtype, pd.CategoricalDtype) and not column.dtype.ordered:
        column = column.astype(object)
    if len(missing := np.flatnonzero(column.isna())):
        raise FuzzyEmoError(
            f"{place}, row {_row_number(column, missing[0])}: the time is missing (in "
            f"{counted(len(missing), 'row')}). Fill it in, or remove such rows."
        )
    if pd.api.types.infer_dtype(column).startswith(("string", "mixed")):
        return _text_ranks(column.astype(str), place)
    return _ranks(column)


def _ranks(column: "pd.Series[Any]") -> Ints:
    return np.asarray(pd.factorize(column, sort=True)[0])


def _text_ranks(texts: "pd.Series[str]", place: str) -> Ints:
    readings = [pd.to_numeric(texts, errors="coerce"), _dates(texts, format="ISO8601")]
    if all(each.hasnans for each in readings):
        readings = [_dates(texts, dayfirst=first) for first in (False, True)]
    if all(each.hasnans for each in readings) and not texts.str.match(r"\d+[-/.]\d+[-/.]").any():
        # A format inferred from the first cell takes May for a full name, and then fails on Jun.
        readings = [_dates(texts, format="mixed")]
    orders = [_ranks(each) for each in readings if not each.hasnans]
    if not orders:
        at = np.flatnonzero(min(readings, key=lambda each: each.isna().sum()).isna())[0]
        raise FuzzyEmoError(
            f"{place}, row {_row_number(texts, at)}: {texts.iloc[at]!r} is not a date or a number "
            "like the others. Write dates as 2024-01-31."
        )
    if np.array_equal(orders[0], orders[-1]):
        return orders[0]
    in_order = [each for each in orders if (np.diff(each) >= 0).all() or (np.diff(each) <= 0).all()]
    if len(in_order) != 1:
        raise FuzzyEmoError(
            f"{place}: in dates such as {texts.iloc[0]!r}, the day or the month may come first. "
            "Write them as 2024-01-31."
        )
    return in_order[0]


def _dates(texts: "pd.Series[str]", **options: Any) -> "pd.Series[Any]":
    # pandas warns when it cannot follow `dayfirst`, but both ways are tried here.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return pd.Series(pd.to_datetime(texts, errors="coerce", utc=True, **options))


def _row_number(column: "pd.Series[Any]", position: int) -> int:
    return int(column.index[position] if column.index.dtype.kind in "iu" else position) + 1
