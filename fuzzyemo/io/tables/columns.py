"""Deciding whether each column of a raw table holds numbers or text."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fuzzyemo.common.arrays import Bools
from fuzzyemo.common.errors import FuzzyEmoError, argument, note
from fuzzyemo.common.names import counted, listing
from fuzzyemo.io.tables.measures import find_measures
from fuzzyemo.io.tables.numbers import FEW_CODES, Numerals, matches, plain_numbers
from fuzzyemo.io.tables.options import ReadOptions
from fuzzyemo.io.tables.raw_table import Cells, Kind, RawTable, is_text
from fuzzyemo.io.tables.spelling import PLACEHOLDERS
from fuzzyemo.io.tables.words import Say, Words

_FEW_STRAYS = 0.2
_EVIDENCE_ROWS = 2_000
_FRACTION = "[.,][0-9]*[1-9]"


class ColumnReader:
    """Reads the columns of one table, where a doubt in one may be settled by the others."""

    def __init__(self, raw: RawTable, options: ReadOptions) -> None:
        self._options = options
        self._delimiter = raw.delimiter
        self._markers_read = raw.markers
        texts = [c for at, c in enumerate(raw.columns) if is_text(c) and self._may_count(raw, at)]
        self._evidence = [cells[:_EVIDENCE_ROWS] for cells in texts]
        self._has_floats = any(pa.types.is_floating(cells.type) for cells in raw.columns)

    def read(self, name: str, cells: Cells, kind: Kind) -> "pd.Series[Any]":
        """One column. If it is not needed, it raises no error and no note."""
        needed = self._options.is_needed(name)
        try:
            column = self._read(name, cells, kind, note if needed else _say_nothing)
        except FuzzyEmoError:
            if needed:
                raise
            return Words(name, cells, _say_nothing).as_text()
        if self._missing_numbers and column.dtype.kind in "iuf":
            return column.mask(column.isin(self._missing_numbers))
        return column

    def _read(self, name: str, cells: Cells, kind: Kind, say: Say) -> "pd.Series[Any]":
        if not is_text(cells):
            return _as_stored(cells)
        if kind in (Kind.UNKNOWN, Kind.NUMBERS):
            if (plain := plain_numbers(cells)) is not None:
                return pd.Series(plain, copy=False)
            numerals = Numerals(cells, are_amounts=kind is Kind.NUMBERS)
            if (measured := self._read_measures(name, numerals, say)) is not None:
                return measured
            if kind is Kind.NUMBERS or _holds_numbers(name, numerals, say):
                _report_strays(name, numerals, say)
                return pd.Series(numerals.values(self._decimal(name, numerals, say)), copy=False)
        words = Words(name, cells, say)
        if kind is Kind.UNKNOWN:
            words.drop_markers(lambda: self._markers_among_numbers)
        if kind is not Kind.VERBATIM:
            words.merge_spellings()
        return words.as_inferred() if kind is Kind.UNKNOWN else words.as_text()

    def _read_measures(self, name: str, written: Numerals, say: Say) -> "pd.Series[Any] | None":
        """The numbers without their currency or unit. A few doses or terms stay categories."""
        measures = find_measures(written.cells)
        if measures is None:
            return None
        if measures.cells is None:
            say(
                f"Column {name!r} mixes the units {listing(measures.units)}, so those cells are "
                "not numbers. Convert them to one unit."
            )
            return None
        numerals = Numerals(measures.cells, are_amounts=True)
        if not written.are_amounts:
            if _are_codes(numerals) or not _holds_numbers(name, numerals, _say_nothing):
                return None
            say(
                f"Column {name!r} was read as numbers, in {measures.units[0]}. "
                f"To keep it as written, pass {argument('text', [name])}."
            )
        _report_strays(name, numerals, say)
        decimal = self._decimal(name, numerals, say, measures.decimal)
        return pd.Series(numerals.values(decimal), copy=False)

    def _decimal(self, name: str, numerals: Numerals, say: Say, usual: str | None = None) -> str:
        """The mark for cells such as 1,234: as told, or as in the column, table or currency."""
        if self._options.decimal or not numerals.doubtful.any():
            return self._options.decimal or "."
        marks = numerals.marks or self._marks or set(usual or ())
        if len(marks) == 1:
            return next(iter(marks))
        commas = numerals.doubtful & matches(numerals.cells, "[,，]")
        row = int(np.argmax(commas if commas.any() else numerals.doubtful))
        cell = numerals.cells[row].as_py()
        doubt = f"{name!r}, row {row + 1}: the mark in {cell!r} may be decimal or thousands."
        if commas.any():
            raise FuzzyEmoError(
                f"column {doubt} Pass `decimal=','` for a decimal comma, or `decimal='.'` if "
                "commas separate thousands."
            )
        if self._delimiter == ";" or marks:
            say(f"Column {doubt} It was read as decimal; for thousands, pass `decimal=','`.")
        return "."

    def _may_count(self, raw: RawTable, at: int) -> bool:
        return at not in raw.kinds and not self._options.is_text(raw.names[at])

    @cached_property
    def _missing_numbers(self) -> list[float]:
        """So that a missing -999 also finds -999.0."""
        numerals = Numerals(pa.array(self._options.missing, pa.string()))
        return list(numerals.values(self._options.decimal or ".")[numerals.numbers])

    @cached_property
    def _numeric_evidence(self) -> list[Numerals]:
        columns = (Numerals(_without_unit(cells)) for cells in self._evidence)
        return [each for each in columns if each.numbers.sum() > 4 * each.strays.sum()]

    @cached_property
    def _marks(self) -> set[str]:
        marks = {mark for numerals in self._numeric_evidence for mark in numerals.marks}
        return marks | {"."} if self._has_floats else marks

    @cached_property
    def _markers_among_numbers(self) -> set[str]:
        markers = (each.cells.filter(pa.array(each.missing)) for each in self._numeric_evidence)
        found = {text for cells in markers for text in pc.unique(cells).to_pylist()}
        return found | self._markers_read


def _say_nothing(_: str) -> None:
    """Stands in for `note` on a column that nobody will use."""


def _without_unit(cells: Cells) -> Cells:
    measures = find_measures(cells)
    return cells if measures is None or measures.cells is None else measures.cells


def _are_codes(numerals: Numerals) -> bool:
    """Whether the numbers are a few whole ones, each repeated."""
    numbers = numerals.cells.filter(pa.array(numerals.numbers))
    distinct = pc.unique(numbers)
    is_few = len(distinct) <= FEW_CODES and 2 * len(distinct) <= len(numbers)
    return is_few and not matches(distinct, _FRACTION).any()


def _as_stored(cells: Cells) -> "pd.Series[Any]":
    if pa.types.is_boolean(cells.type) and cells.null_count:
        return pd.Series(cells.to_pylist(), dtype="boolean")
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        return pd.Series(np.require(cells, requirements="W"), copy=False)
    return pd.Series(cells.to_pandas())


def _holds_numbers(name: str, numerals: Numerals, say: Say) -> bool:
    """Whether a column is numbers with at most a few words, rather than categories."""
    values = Numerals(pc.unique(numerals.cells))
    if not (values.strays | _is_in(values.cells, PLACEHOLDERS)).any():
        return True
    if not values.numbers.any():
        return False
    count, words = int(numerals.numbers.sum()), numerals.strays
    distinct = values.cells.filter(pa.array(values.numbers))
    codes = len(distinct) <= FEW_CODES and not matches(distinct, _FRACTION).any()
    if codes and 2 * len(distinct) <= count:
        words = words | _is_in(numerals.cells, {"none"})
        holds = not words.any()
    else:
        kinds = len(pc.unique(numerals.cells.filter(pa.array(words))))
        share = words.sum() / (count + words.sum())
        holds = bool(share <= _FEW_STRAYS or (not codes and share <= 0.5 and kinds <= 3))
    if not holds and (count >= words.sum() or len(distinct) > FEW_CODES):
        say(
            f"Column {name!r} was read as categories, as it mixes numbers with "
            f"{_cells_named(numerals.cells, words)}. To read the words as missing, pass "
            f"{argument('numeric', [name])}."
        )
    return holds


def _is_in(cells: Cells, texts: frozenset[str] | set[str]) -> Bools:
    return np.asarray(pc.is_in(pc.ascii_lower(cells), pa.array(sorted(texts))), dtype=bool)


def _report_strays(name: str, numerals: Numerals, say: Say) -> None:
    strays = int(numerals.strays.sum())
    if not strays:
        return
    named = _cells_named(numerals.cells, numerals.strays)
    if strays > numerals.numbers.sum():
        raise FuzzyEmoError(
            f"column {name!r} must hold numbers, but has {named}. Correct the cells, or name a "
            "word that means missing with `missing`."
        )
    say(
        f"Column {name!r} holds numbers, so {counted(strays, 'other cell')} became missing: "
        f"{named}. Correct the file, or pass {argument('text', [name])} to read categories."
    )


def _cells_named(cells: Cells, chosen: Bools, most: int = 5) -> str:
    rows = np.flatnonzero(chosen)
    named = ", ".join(f"{listing([cells[row].as_py()])} in row {row + 1}" for row in rows[:most])
    return named + (f" and {len(rows) - most:,} more" if len(rows) > most else "")
