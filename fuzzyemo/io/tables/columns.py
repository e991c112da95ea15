"""Deciding whether each column of a raw table holds numbers or text."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fuzzyemo.common.arrays import Array, Bools
from fuzzyemo.common.errors import FuzzyEmoError, argument
from fuzzyemo.common.names import counted, listing
from fuzzyemo.io.tables.measures import find_measures
from fuzzyemo.io.tables.notes import ColumnNotes
from fuzzyemo.io.tables.numbers import FEW_CODES, Numerals, matches, plain_numbers
from fuzzyemo.io.tables.options import ReadOptions
from fuzzyemo.io.tables.raw_table import Cells, Kind, RawTable, is_text
from fuzzyemo.io.tables.spelling import PLACEHOLDERS
from fuzzyemo.io.tables.words import Words

_FEW_STRAYS, _MOST_NAMED = 0.2, 5
_EVIDENCE_ROWS = 2_000
_BOUND = r"^(?:[<>]=?|=[<>]|[≤≥＜＞]) *([-+−]?[.,]?[0-9])"
_FRACTION = "[.,][0-9]*[1-9]"


class ColumnReader:
    """Reads one table's columns. The other columns help to interpret `1,234` or `NA`."""

    def __init__(self, raw: RawTable, options: ReadOptions, notes: ColumnNotes) -> None:
        self._options, self._notes = options, notes
        self._delimiter, self._markers_read = raw.delimiter, raw.markers
        known = {*raw.kinds, *(at for at, name in enumerate(raw.names) if options.is_text(name))}
        texts = [c for at, c in enumerate(raw.columns) if is_text(c) and at not in known]
        self._evidence = [cells[:_EVIDENCE_ROWS] for cells in texts]
        self._has_floats = any(pa.types.is_floating(cells.type) for cells in raw.columns)

    def read(self, name: str, cells: Cells, kind: Kind) -> "pd.Series[Any]":
        """One column. If it is not needed, it raises no error and no note."""
        try:
            column = self._read(name, cells, kind)
        except FuzzyEmoError:
            if self._options.is_needed(name):
                raise
            return Words(name, cells, self._notes).as_text()
        if self._missing_numbers and column.dtype.kind in "iuf":
            return column.mask(column.isin(self._missing_numbers))
        return column

    def _read(self, name: str, cells: Cells, kind: Kind) -> "pd.Series[Any]":
        if not is_text(cells):
            return _as_stored(cells)
        if kind in (Kind.UNKNOWN, Kind.NUMBERS):
            if (numbers := plain_numbers(cells)) is None:
                numbers = self._numbers(name, cells, kind is Kind.NUMBERS)
            if numbers is not None:
                return pd.Series(numbers, copy=False)
        words = Words(name, cells, self._notes)
        if kind is Kind.UNKNOWN:
            words.drop_markers(lambda: self._markers_among_numbers)
        if kind is not Kind.VERBATIM:
            words.merge_spellings()
        return words.as_inferred() if kind is Kind.UNKNOWN else words.as_text()

    def _numbers(self, name: str, written: Cells, is_known: bool) -> Array | None:
        """The numbers without their bounds' signs, currency or unit; None for categories."""
        cells, bounds = _without_bounds(written, is_known)
        numerals, usual_mark = Numerals(cells, are_amounts=is_known), None
        as_text = f"To keep it as written, pass {argument('text', [name])}."
        measures = find_measures(cells)
        if measures and measures.cells is None:
            mixed = f" mixes the units {listing(measures.units)}, so those cells are not numbers."
            self._notes.add("units", name, f"{mixed} Convert them to one unit.")
        elif measures:
            bare = Numerals(measures.cells, are_amounts=True)
            # A few doses or terms, such as 5 mg and 10 mg, stay categories.
            if is_known or not (_are_codes(bare) or _words_among(bare).any()):
                numerals, usual_mark = bare, measures.decimal
                if not is_known:
                    unit = measures.units[0]
                    self._notes.add("unit", name, f" was read as numbers, in {unit}. {as_text}")
        if not numerals.are_amounts and (words := _words_among(numerals)).any():
            distinct = Numerals(pc.unique(numerals.cells)).numbers.sum()
            if distinct > FEW_CODES or (distinct and numerals.numbers.sum() >= words.sum()):
                remark = " was read as categories, as it mixes numbers with"
                mend = f"To read the words as missing, pass {argument('numeric', [name])}."
                self._notes.add("mixed", name, f"{remark} {_cells_named(written, words)}. {mend}")
            return None
        self._report_strays(name, written, numerals)
        if (bounds := bounds & numerals.numbers).any():
            remark = f" has {counted(int(bounds.sum()), 'bound')}, read without the < or >:"
            self._notes.add("bounds", name, f"{remark} {_cells_named(written, bounds)}. {as_text}")
        return numerals.values(self._decimal(name, numerals, usual_mark))

    def _report_strays(self, name: str, written: Cells, numerals: Numerals) -> None:
        strays, named = int(numerals.strays.sum()), _cells_named(written, numerals.strays)
        if strays > numerals.numbers.sum():
            raise FuzzyEmoError(
                f"column {name!r} must hold numbers, but has {named}. Correct the cells, or name a "
                "word that means missing with `missing`."
            )
        if strays:
            remark = f" holds numbers, so {counted(strays, 'other cell')} became missing: {named}."
            mend = f"Correct the file, or pass {argument('text', [name])} to read categories."
            self._notes.add("strays", name, f"{remark} {mend}")

    def _decimal(self, name: str, numerals: Numerals, usual: str | None) -> str:
        """The mark for cells such as 1,234: as told, or as in the column, table or currency."""
        if self._options.decimal or not numerals.doubtful.any():
            return self._options.decimal or "."
        marks = numerals.marks or self._marks or set(usual or ())
        if len(marks) == 1:
            return next(iter(marks))
        commas = numerals.doubtful & matches(numerals.cells, "[,，]")
        row = int(np.argmax(commas if commas.any() else numerals.doubtful))
        cell = numerals.cells[row].as_py()
        doubt = f", row {row + 1}: the mark in {cell!r} may be decimal or thousands."
        if commas.any():
            raise FuzzyEmoError(
                f"column {name!r}{doubt} Pass `decimal=','` for a decimal comma, or "
                "`decimal='.'` if commas separate thousands."
            )
        if self._delimiter == ";" or marks:
            choice = "It was read as decimal; for thousands, pass `decimal=','`."
            self._notes.add("mark", name, f"{doubt} {choice}")
        return "."

    @cached_property
    def _missing_numbers(self) -> list[float]:
        """The user's missing values as numbers, so that -999 also matches -999.0."""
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


def _without_bounds(cells: Cells, is_known: bool) -> tuple[Cells, Bools]:
    """The cells with `<0.5` as `0.5`, and which were bounds. Among codes, `>3` stays a code."""
    bounds = matches(cells, _BOUND)
    if bounds.any() and not is_known:
        others = Numerals(_without_unit(cells.filter(pa.array(~bounds))))
        bounds &= bool(others.numbers.any()) and not _are_codes(others)
    return pc.replace_substring_regex(cells, _BOUND, r"\1") if bounds.any() else cells, bounds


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


def _words_among(numerals: Numerals) -> Bools:
    """The cells that make a column one of categories; none if it is numbers with a few words."""
    values, everywhere = Numerals(pc.unique(numerals.cells)), np.ones(len(numerals.cells), bool)
    if not (values.strays | _is_in(values.cells, PLACEHOLDERS)).any():
        return ~everywhere
    if not values.numbers.any():
        return everywhere
    words = numerals.strays
    if _are_codes(numerals):
        return words | _is_in(numerals.cells, {"none"})
    distinct = values.cells.filter(pa.array(values.numbers))
    is_varied = len(distinct) > FEW_CODES or matches(distinct, _FRACTION).any()
    share = words.sum() / (numerals.numbers.sum() + words.sum())
    is_few = share <= _FEW_STRAYS or (is_varied and share <= 0.5 and values.strays.sum() <= 3)
    return words & (not is_few)


def _is_in(cells: Cells, texts: frozenset[str] | set[str]) -> Bools:
    return np.asarray(pc.is_in(pc.ascii_lower(cells), pa.array(sorted(texts))), dtype=bool)


def _cells_named(cells: Cells, chosen: Bools) -> str:
    rows = np.flatnonzero(chosen)
    named = ", ".join(
        f"{listing([cells[row].as_py()])} in row {row + 1}" for row in rows[:_MOST_NAMED]
    )
    return named + (f" and {len(rows) - _MOST_NAMED:,} more" if len(rows) > _MOST_NAMED else "")
