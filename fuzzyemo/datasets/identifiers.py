"""Finding columns of dates or ids. Rules on them would not carry over to new rows."""

import re
from datetime import date, time
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Array, Floats, Ints
from fuzzyemo.datasets.labels import gini_impurity
from fuzzyemo.datasets.leaks import likely_leaks
from fuzzyemo.io.tables.frames import INDEX_NAME
from fuzzyemo.io.tables.spelling import is_moment

DATES = "dates or times"
UNIQUE_TEXT = "ids or free text, different in nearly every row"
ROW_NUMBERS = "row numbers, which give the class away in a table sorted by class"
CODES = "ids, since every row has a whole number of its own"

_ID_WORDS = {"id", "uid", "uuid", "guid", "pid", "mrn", "ssn"}
_ID_NAMES = re.compile(
    r"#|index|idx|level 0|no|nr|key|code|ref|number|row|rownames?"
    r"|(.* )?(row|record|case|sample|serial|patient|subject|participant|respondent|person|user"
    r"|customer|cust|client|account|acct|member|employee|emp|student|passenger|order|invoice"
    r"|ticket|policy|claim|loan|transaction|product|item|household|phone|reference)"
    r" ?(code )?(id|no|nr|num|number|key|code|ref|#)"
)
# These name quantities, so their values are not ids even if no two are equal.
_QUANTITY = re.compile(
    r"\b(age|year|month|week|day|hour|minute|second|ms|time|duration|dose|dosage|rank|size|count"
    r"|total|amount|price|cost|value|income|salary|wage|revenue|sale|profit|balance|budget|debt"
    r"|population|area|volume|distance|length|height|width|depth|weight|mass|speed|temperature"
    r"|temp|pressure|frequency|score|level|step|byte|mileage|usd|eur|quantity|trial|period|cycle"
    r"|epoch|position)s?\b"
)
# Names such as x1. Rising numbers under them are more likely a grid of values than ids.
_SYMBOL = re.compile(r"([a-z]|feature|input|var) ?\d*")
_DATE_WORDS = {"date", "datum", "datetime", "timestamp"}
_TIME_UNITS = {"year", "quarter", "month", "week", "day", "period", "time"}
# Such as 20240131, or a Unix time in seconds or milliseconds.
_CODED_DATE = re.compile(r"(19|20)\d\d(0\d|1[0-2])[0-3]\d|1\d{9}(\d{3})?")
_DATE_HINT = re.compile("|".join(_DATE_WORDS), re.IGNORECASE)
# In fewer rows, all values may differ or count up by chance.
_FEWEST_ROWS = 10
_FEWEST_ROWS_FOR_CODES = 40
_NEARLY_ALL = 0.9
_FIRST_ROWS = 100
# If this many ties are expected and none occurs (a chance of e^-20), the numbers are ids.
_EXPECTED_TIES = 20


def not_measurements(frame: pd.DataFrame, target: Array | None) -> dict[Any, str]:
    """The columns that hold dates or ids, each with the reason. `target` is encoded."""
    found = {}
    for at in _suspects(frame):
        name = frame.columns[at]
        if reason := _reason(str(name), frame.iloc[:, at], target):
            found[name] = reason
    return found


def holds_times(name: object, column: "pd.Series[Any]") -> bool:
    """Whether a column dates its rows: by dates, or by a number of its own such as the year."""
    first = [str(cell) for cell in column.array[:2]]
    if column.dtype.kind == "M" or _DATE_HINT.search(str(name)) or any(map(is_moment, first)):
        return _reason(str(name), column, None) == DATES
    likely = str(name).lower() in _TIME_UNITS or all(map(_CODED_DATE.fullmatch, first))
    return likely and column.nunique() > _NEARLY_ALL * len(column)


def name_words(name: object) -> list[str]:
    """A column's name as lower-case words: SubjectID, subject_id and "Subject ID" are alike."""
    return re.findall(r"[^\W_]+|#", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower())


def _suspects(frame: pd.DataFrame) -> Ints:
    """The positions of the columns that, judged by their first rows, may hold dates or ids."""
    kinds = np.array([dtype.kind for dtype in frame.dtypes], dtype="U1")
    numeric, text = np.isin(kinds, list("iuf")), np.isin(kinds, list("OU"))
    head = frame.iloc[:_FIRST_ROWS]
    cells = head.to_numpy(float, na_value=np.nan) if numeric.all() else head.to_numpy(object)
    numbers = np.where(pd.isna(cells[:, numeric]), np.nan, cells[:, numeric]).astype(float)
    numbers.sort(axis=0)
    ties = np.count_nonzero(numbers[1:] == numbers[:-1], axis=0)
    suspect = kinds == "M"
    suspect[numeric] = ~(numbers > np.floor(numbers)).any(axis=0) & (ties <= len(head) / 2)
    suspect[text] = [_is_suspect_text(column) for column in cells[:, text].T]
    names = map(str, frame.columns)
    named = [bool(_DATE_HINT.search(name) or INDEX_NAME.fullmatch(name)) for name in names]
    return np.flatnonzero(suspect | np.array(named, dtype=bool))


def _is_suspect_text(cells: Array) -> bool:
    texts = [cell for cell in cells if isinstance(cell, str)]
    distinct = list(dict.fromkeys(texts))
    return len(distinct) >= len(texts) / 2 or any(map(is_moment, distinct[:3]))


def _reason(name: str, column: "pd.Series[Any]", target: Array | None) -> str | None:
    if INDEX_NAME.fullmatch(name):
        return "an index without a name"
    if column.dtype.kind == "M":
        return DATES
    if column.dtype.kind in "iuf":
        return _numbers_reason(name, column, target)
    return _text_reason(column) if column.dtype.kind in "OU" else None


def _text_reason(column: "pd.Series[Any]") -> str | None:
    cells = column.dropna()
    first = next(iter(cells), None)
    if not isinstance(first, str):
        return DATES if isinstance(first, date | time) else None
    distinct = cells.astype(str).unique()
    sample = distinct[: 2 * _FIRST_ROWS]
    if sum(map(is_moment, sample)) >= _NEARLY_ALL * len(sample):
        return DATES
    unique = len(cells) >= _FEWEST_ROWS and len(distinct) > _NEARLY_ALL * len(cells)
    return UNIQUE_TEXT if unique else None


def _numbers_reason(name: str, column: "pd.Series[Any]", target: Array | None) -> str | None:
    words = name_words(name)
    values = column.to_numpy(dtype=float, na_value=np.nan)
    values = values[~np.isnan(values)]
    if _DATE_WORDS & set(words) and _are_coded_dates(values):
        return DATES
    if len(values) < 2 or not np.isfinite(values).all() or (values != np.floor(values)).any():
        return None
    # Counted in the column itself: as floats, very long ids would be rounded to one value.
    if column.nunique() <= _NEARLY_ALL * len(values):
        return None
    if _ID_WORDS & {*words[:1], *words[-1:]} or _ID_NAMES.fullmatch(" ".join(words)):
        return "ids"
    if name != "x" and _counts_rows(values, column.index) and _is_sorted_by_class(target):
        return ROW_NUMBERS
    if _QUANTITY.search(" ".join(words)) or len(values) < _FEWEST_ROWS_FOR_CODES:
        return None
    if _SYMBOL.fullmatch(" ".join(words)) and (np.diff(values) > 0).all():
        return None
    return CODES if _are_codes(column, np.sort(values), target) else None


def _are_codes(column: "pd.Series[Any]", values: Floats, target: Array | None) -> bool:
    """Whether sorted whole numbers are ids: too few ties, many digits, or a leak of the target."""
    ties = len(values) - column.nunique()
    if values[0] < 0 or ties > len(values) / 50:
        return False
    if _expected_ties(np.unique(values)) >= _EXPECTED_TIES + 10 * ties:
        return True
    digits = len(f"{values[0]:.0f}")
    if digits == len(f"{values[-1]:.0f}") and (
        digits >= 8 or (digits >= 6 and _is_uniform(values))
    ):
        return True
    return digits >= 4 and target is not None and bool(likely_leaks(column.to_frame(), target)[0])


def _expected_ties(distinct: Floats) -> float:
    """How many pairs would be equal if whole numbers were drawn at this local density."""
    span = 8
    return float(np.sum(span / (distinct[span:] - distinct[:-span])) / 2)


def _is_uniform(values: Floats) -> bool:
    """Whether sorted values pass Kolmogorov and Smirnov's test of being uniform, at 1%."""
    shares = (values - values[0]) / (values[-1] - values[0])
    return bool(np.abs(shares - np.linspace(0, 1, len(values))).max() < 1.63 / len(values) ** 0.5)


def _are_coded_dates(values: Floats) -> bool:
    """Whether numbers are a spreadsheet's day counts, dates such as 20240131, or Unix times."""
    days = (values >= 20_000) & (values <= 80_000)
    return bool(len(values) and (days.all() or values.min() >= 19_000_101))


def _counts_rows(values: Floats, rows: "pd.Index[Any]") -> bool:
    """Whether the values are row numbers: they rise, nearly always by 1."""
    if len(values) < _FEWEST_ROWS or len(values) != len(rows):
        return False
    steps = np.diff(values)
    # Where rows were left out, a counter skips as the index does.
    skips = np.diff(rows) if rows.dtype.kind in "iu" else 1
    return bool((steps > 0).all() and ((steps == 1) | (steps == skips)).mean() >= _NEARLY_ALL)


def _is_sorted_by_class(target: Array | None) -> bool:
    """Whether the class changes far less often than it would in shuffled rows."""
    if target is None or target.dtype.kind == "f" or len(codes := target[target >= 0]) < 2:
        return False
    return bool(np.mean(codes[1:] != codes[:-1]) < gini_impurity(codes) / 3)
