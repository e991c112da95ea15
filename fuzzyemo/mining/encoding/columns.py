"""What each of a user's columns holds: numbers, codes, categories or the levels of a scale."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError, argument, note
from fuzzyemo.common.names import listing
from fuzzyemo.datasets.screening import without_attrs
from fuzzyemo.mining.encoding.sample import Column
from fuzzyemo.mining.encoding.scales import scale_order
from fuzzyemo.mining.terms.grid import MAX_CATEGORIES
from fuzzyemo.rules.inputs import as_numbers, match_values
from fuzzyemo.rules.rule import as_number, value_text

# A column of at most this many whole numbers reads in its own values.
MOST_CODES = 7
# In a column of mostly unique texts, a text with this many rows is still a category.
_COMMON_ROWS = 20

_NUMBER_KINDS = ("floating", "integer", "mixed-integer-float", "decimal", "empty")
_DATE_KINDS = ("datetime64", "datetime", "date", "time", "timedelta64", "timedelta", "period")
_CONSTANT = "Left out as constant or empty: {}."
_USUAL_MISSING_CODES = {-1, -7, -8, -9, 9, 97, 98, 997, 998, 999.9} | {
    sign * int(digit * length) for sign in (1, -1) for digit in "789" for length in range(2, 9)
}

# The column unless it is left out, and a remark with a gap for names.
_Reading = tuple[Column | None, str | None]


@dataclass(frozen=True)
class Declared:
    """What the user has said of some columns, by their exact names."""

    ordered: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    missing_codes: Mapping[str, tuple[float, ...]] = field(default_factory=dict)


def distinct_names(frame: pd.DataFrame) -> list[str]:
    names = [str(name) for name in frame.columns]
    if len(set(names)) < len(names):
        twice = Counter(names).most_common(1)[0][0]
        raise FuzzyEmoError(f"two columns are named {twice!r}. Rename one.")
    return names


def usable_columns(
    frame: pd.DataFrame, declared: Declared | None = None
) -> tuple[tuple[Column, ...], Floats]:
    """The columns that can be mined, and their values of shape (columns, rows)."""
    names = distinct_names(frame)
    if not names:
        raise FuzzyEmoError("there is no column to mine. Give one or more beside the target.")
    columns: list[Column] = []
    values = np.empty((len(names), len(frame)))
    remarks = defaultdict(list)
    for name, (_, series) in zip(names, without_attrs(frame).items(), strict=True):
        column, remark = _read_column(name, series, declared or Declared(), values[len(columns)])
        if column is not None:
            columns.append(column)
        if remark is not None:
            remarks[remark].append(name)
    for remark, concerned in remarks.items():
        note(remark.format(listing(concerned)))
    _note_likely_codes(columns, values)
    return tuple(columns), values[: len(columns)]


def _read_column(name: str, series: "pd.Series[Any]", declared: Declared, out: Floats) -> _Reading:
    kind = types.infer_dtype(series, skipna=True)
    codes, levels = declared.missing_codes.get(name, ()), declared.ordered.get(name)
    if kind == "complex":
        raise FuzzyEmoError(f"column {name!r}: Complex data not supported. Use real numbers.")
    if kind in _DATE_KINDS:
        return None, "Left out as dates or times: {}."
    if kind in ("mixed", "unknown-array") and any(isinstance(c, list | np.ndarray) for c in series):
        return None, "Left out as lists: {}."
    if kind not in _NUMBER_KINDS or levels:
        return _read_categories(name, series, levels, codes, out)
    out[:] = as_numbers(name, series)
    single = str(series.dtype).lower() == "float32"
    out[np.isin(out, np.array(codes, dtype=np.float32 if single else np.float64))] = np.nan
    finite = out[np.isfinite(out)]
    if not len(finite) or finite.min() == finite.max():
        # A tick box holds one value or a blank.
        ticks = len(finite) > 1 and np.isnan(out).any()
        return _read_categories(name, series, None, codes, out) if ticks else (None, _CONSTANT)
    infinite = "Infinite values count as the lowest or highest term in: {}."
    column = Column(name, coded=_is_coded(finite), missing_codes=codes)
    return column, infinite if np.isinf(out).any() else None


def _is_coded(numbers: Floats) -> bool:
    if len(np.unique(numbers[:100])) > MOST_CODES:
        return False
    distinct = np.unique(numbers)
    few = len(distinct) <= min(MOST_CODES, len(numbers) // 2)
    return bool(few and np.all((distinct % 1 == 0) & (np.abs(distinct) < 1e6)))


def _read_categories(
    name: str,
    series: "pd.Series[Any]",
    levels: Sequence[str] | None,
    codes: tuple[float, ...],
    out: Floats,
) -> _Reading:
    if series.dtype == object and not all(map(types.is_hashable, series)):
        series = series.map(str)
    places, distinct = pd.factorize(series)
    texts = [value_text(value) for value in distinct]
    totals: Counter[str] = Counter()
    for text, count in zip(texts, np.bincount(places + 1)[1:].tolist(), strict=True):
        if text.strip() and not (codes and as_number(text) in codes):
            totals[text] += count
    if len(totals) < 2 and totals.total() in (0, 1, len(series)):
        return None, _CONSTANT
    order = _order(name, series, totals, levels, codes)
    listed = order or _commonest(totals)
    if not listed:
        return None, "Left out as ids, since nearly every row has a text of its own: {}."
    pooled = not order and len(listed) < len(totals)
    positions = match_values(listed, pd.Series(texts, dtype=object)).astype(np.float64)
    positions[positions < 0] = len(listed)
    positions[[text not in totals for text in texts]] = np.nan
    out[:] = np.append(positions, np.nan)[places]
    column = Column(name, (*listed, *[""] * pooled), bool(order), pooled, missing_codes=codes)
    many = "The rare categories are pooled as 'other' in: {}."
    return column, many if pooled else None


def _commonest(totals: Counter[str]) -> list[str]:
    """The categories that rules may name. Equally rare ones share their fate."""
    counts = sorted(totals.values(), reverse=True)
    singles = counts.count(1)
    # Where most values occur once, as ticket numbers do, a few repeats mean one party, not a kind.
    fewest = min(singles, _COMMON_ROWS) if singles > max(len(counts) / 2, 4) else 1
    common = sorted(text for text, count in totals.items() if count >= fewest)
    if len(common) + (len(common) < len(totals)) <= MAX_CATEGORIES:
        return common
    listed = [text for text in common if totals[text] > counts[MAX_CATEGORIES - 1]]
    return listed or common[: MAX_CATEGORIES - 1]


def _order(
    name: str,
    series: "pd.Series[Any]",
    found: Counter[str],
    levels: Sequence[str] | None,
    codes: tuple[float, ...],
) -> Sequence[str] | None:
    """The levels from the lowest up: the user's, those of pandas, or those of a known scale."""
    if levels:
        places = match_values(levels, pd.Series(list(found), dtype=object))
        if unknown := [text for text, place in zip(found, places, strict=True) if place < 0]:
            raise FuzzyEmoError(
                f"`ordered` does not list {listing(unknown)} of the column {name!r}. "
                "List every level, from the lowest up."
            )
        return levels
    if isinstance(series.dtype, pd.CategoricalDtype) and series.dtype.ordered:
        texts = dict.fromkeys(map(value_text, series.dtype.categories))
        own = [text for text in texts if text.strip() and as_number(text) not in codes]
        return own if len(own) <= MAX_CATEGORIES else None
    return scale_order(found)


def _note_likely_codes(columns: Sequence[Column], values: Floats) -> None:
    names = defaultdict(list)
    for column, numbers in zip(columns, values, strict=False):
        if column.categories is None and (code := _likely_code(numbers)) is not None:
            names[code].append(column.name)
    for code, concerned in names.items():
        mend = argument("missing_codes", {concerned[0]: [code]})
        others = ", and likewise for the others" if len(concerned) > 1 else ""
        note(
            f"In {listing(concerned)}, {code:g} lies far from the other values and looks like a "
            f"code for no answer. If so, add {mend}{others}."
        )


def _likely_code(numbers: Floats) -> float | None:
    for end in (np.nanmax(numbers), np.nanmin(numbers)):
        if end not in _USUAL_MISSING_CODES or np.count_nonzero(numbers == end) < 2:
            continue
        rest = np.unique(numbers[np.isfinite(numbers) & (numbers != end)])
        if len(rest) > 1:
            gap, span = np.abs(rest - end).min(), np.ptp(rest)
            only_negative = end < 0 <= rest[0] and gap > 3 * np.median(np.diff(rest))
            if gap > (0.9 * span + 1) or (only_negative and (end < -1 or rest[0] > 0)):
                return int(end) if end % 1 == 0 else float(end)
    return None
