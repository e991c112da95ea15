"""Fuzzy rules, exported by fuzzyemo. This module needs only Python's standard library.

`predict(row)` takes a dict from column names to values. None, NaN and empty text are missing.
Letter case and stray spaces do not matter, in the names of columns or of categories.
"""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

INF = math.inf
BLANK_NUMBERS = ("", "?", "na", "n/a", "nan", "null")


class Column(NamedTuple):
    """A column's categories, if it has any, and the numbers that stand for a blank in it."""

    categories: Sequence[str] = ()
    missing_codes: Sequence[float] = ()


class Between(NamedTuple):
    """Rises from 0 to 1 between the first two corners, and falls between the last two."""

    column: str
    corners: tuple[float, float, float, float]
    if_blank: float

    def truth(self, x: Any) -> float:
        a, b, c, d = self.corners
        if b <= x <= c:
            return 1.0
        return max(float((x - a) / (b - a) if x < b else (d - x) / (d - c)), 0.0)


class OneOf(NamedTuple):
    """True for these categories, and false for the column's other listed ones."""

    column: str
    categories: Sequence[str]
    if_blank: float
    if_unlisted: float = 0.0

    def truth(self, category: Any) -> float:
        return self.if_unlisted if category is UNLISTED else float(category in self.categories)


class Rule(NamedTuple):
    """Adds weight × the product of its conditions to the sum named by `then`."""

    conditions: Sequence[Between | OneOf]
    then: Any
    weight: float


# MODEL: the export puts the rules, and the functions that predict, in place of this line.

UNLISTED = object()


def _sums(
    row: dict[str, Any], columns: dict[str, Column], rules: Sequence[Rule], bases: dict[Any, float]
) -> dict[Any, float]:
    values = {name: _value(name, column, row) for name, column in columns.items()}
    sums = dict(bases)
    for rule in rules:
        firing = 1.0
        for condition in rule.conditions:
            value = values[condition.column]
            firing *= condition.if_blank if value is None else condition.truth(value)
        sums[rule.then] += rule.weight * firing
    return sums


def _value(name: str, column: Column, row: dict[str, Any]) -> Any:
    """A cell as a number, a listed category or UNLISTED; None if it is blank."""
    key = _find(name, list(row))
    if key is None:
        raise ValueError(f"The row has no column {name!r}. Give None for a missing value.")
    text = _text(row[key])
    number = None if text is None else _number(text)
    if text is None or number in column.missing_codes:
        return None
    if column.categories:
        return _category(text, number, column.categories)
    if text.strip().lower() in BLANK_NUMBERS:
        return None
    if text.strip().startswith(("<", ">", "≤", "≥")):
        # A lab value such as >90 counts as that bound.
        number = _number(text.lstrip("<>=≤≥ "))
    if number is None or math.isnan(number):
        raise ValueError(f"Column {name!r}: {text!r} is not a number.")
    return number


def _category(text: str, number: float | None, categories: Sequence[str]) -> Any:
    found = _find(text, categories)
    if found is not None:
        return found
    # A spreadsheet turns the category 007 into 7, and true into 1.
    alike = [each for each in categories if number is not None and _number(each) == number]
    if len(alike) == 1:
        return alike[0]
    return UNLISTED if text.strip() else None


def _text(cell: Any) -> str | None:
    cell = cell.item() if hasattr(cell, "item") else cell
    if cell is None or type(cell).__name__ in ("NAType", "NaTType") or cell != cell:
        return None
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return str(cell).lower() if isinstance(cell, bool) else str(cell)


def _number(text: str) -> float | None:
    try:
        return float({"false": "0", "true": "1"}.get(text.strip().lower(), text))
    except ValueError:
        return None


def _find(name: str, known: Sequence[str]) -> str | None:
    """The known name spelt exactly so, else the only one that differs in case or spacing."""
    if name in known:
        return name
    alike = [each for each in known if _fold(each) == _fold(name)]
    return alike[0] if len(alike) == 1 else None


def _fold(name: object) -> str:
    return " ".join(unicodedata.normalize("NFC", str(name)).casefold().split())
