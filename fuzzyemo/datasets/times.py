"""Putting rows in time order."""

from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Ints
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.names import counted
from fuzzyemo.datasets.groups import group_columns

# Such as 31/01/2024 or 1.31.24, and then perhaps a time of day.
_YEAR_LAST = r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)\b(.*)"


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
    """Where the dates can be read in two ways, the one that puts the rows in order is taken."""
    texts = texts.str.strip()
    parts, doubt = texts.str.extract(_YEAR_LAST), "the day or the month may come first"
    if parts[0].notna().mean() > 0.5:
        first, second, year = (parts[at].str.zfill(2) for at in range(3))
        year = year.mask(year.str.len() == 2, (year < "69").map({True: "20", False: "19"}) + year)
        readings = [
            _dates(year + "-" + month + "-" + day + parts[3])
            for month, day in ((first, second), (second, first))
        ]
    elif texts.str.fullmatch(r"[A-Za-z]{3}-\d\d").mean() > 0.5:
        doubt = "the number may be a year or a day"
        readings = [pd.to_datetime(texts, format=f, errors="coerce") for f in ("%b-%y", "%b-%d")]
    else:
        # Q1 2024, 2024Q1 and 2024-W05 are in order as the numbers 2024.1 and 2024.05.
        periods = texts.str.replace(r"^[Qq](\d)[- ](\d{4})$", r"\2.\1", regex=True)
        periods = periods.str.replace(r"[- ]?([Qq](?=\d$)|[Ww](?=\d\d$))", ".", regex=True)
        numbers = pd.to_numeric(periods, errors="coerce")
        readings = [numbers if numbers.notna().mean() > 0.5 else _dates(texts)]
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
            f"{place}: in dates such as {texts.iloc[0]!r}, {doubt}. Write them as 2024-01-31."
        )
    return in_order[0]


def _dates(texts: "pd.Series[str]") -> "pd.Series[Any]":
    """NaT for what is no date, which includes a month past 12."""
    texts = texts.mask(texts.str.match(r"\d{4}-(1[3-9]|[2-9]\d)", na=False))
    dates = pd.to_datetime(texts, errors="coerce", utc=True, format="ISO8601")
    if dates.count() < texts.count():
        # Much slower, but it reads the names of months, and AM and PM.
        dates = pd.to_datetime(texts, errors="coerce", utc=True, format="mixed")
    return dates


def _row_number(column: "pd.Series[Any]", position: int) -> int:
    return int(column.index[position] if column.index.dtype.kind in "iu" else position) + 1
