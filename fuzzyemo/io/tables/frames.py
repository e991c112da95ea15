"""From raw cells to a DataFrame, without the rows and columns that are not data."""

import re
import unicodedata
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fuzzyemo.common.arrays import Bools
from fuzzyemo.common.cells import restore
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import counted, fold
from fuzzyemo.io.tables.columns import ColumnReader
from fuzzyemo.io.tables.notes import ColumnNotes
from fuzzyemo.io.tables.numbers import matches
from fuzzyemo.io.tables.options import ReadOptions
from fuzzyemo.io.tables.raw_table import Cells, Kind, RawTable, is_text
from fuzzyemo.io.window_table import KEY_COLUMNS

INDEX_NAME = re.compile(r"Unnamed: 0(\.\d+)*|__index_level_\d+__", re.IGNORECASE)

_TOTAL = re.compile(r"(grand )?totals?:?|sum:?|summe|gesamt|totale?|合计|合計")
_BLANKS = " \t\r\n\u00a0\u2007\u2009\u200b\u202f\u3000"


def to_frame(raw: RawTable, options: ReadOptions) -> pd.DataFrame:
    """Interpret the cells. `raw` is emptied on the way, so that the table is in memory once."""
    names = [restore(unicodedata.normalize("NFC", name).strip(_BLANKS)) for name in raw.names]
    raw.names = names
    for at, cells in enumerate(raw.columns):
        raw.columns[at] = _trimmed(cells, options.is_text(names[at]), options.missing)
    if raw.typed_by_hand:
        _drop_other_rows(raw, options)
        _spell_out_ticks(raw, options)
    if not raw.columns or not len(raw.columns[0]):
        raise FuzzyEmoError("has column names but no rows. Check that it was saved in full.")
    notes = ColumnNotes(options)
    reader = ColumnReader(raw, options, notes)
    windows = set(KEY_COLUMNS) <= set(map(fold, names))
    columns: dict[str, pd.Series[Any]] = {}
    for at, name in _distinct_names(raw, options).items():
        cells, raw.columns[at] = raw.columns[at], None
        kind = _kind(name, cells, raw.kinds.get(at, Kind.UNKNOWN), options, windows=windows)
        columns[name] = reader.read(name, cells, kind)
        if at in raw.orders and not options.is_text(name) and kind is Kind.VERBATIM:
            columns[name] = _in_order(columns[name], raw.orders[at], options)
    notes.tell()
    frame = pd.DataFrame(_without_index(columns, options), copy=False)
    frame.attrs.update(raw.attrs)
    return frame


def _trimmed(cells: Cells, wanted_as_text: bool, missing: tuple[str, ...]) -> Cells:
    """Text without the spaces around it, and with the user's missing values taken out."""
    if wanted_as_text and not is_text(cells):
        cells = pc.cast(cells, pa.string())
    if is_text(cells):
        cells = pc.utf8_trim(pc.fill_null(cells, ""), _BLANKS)
        if missing:
            words = pa.array([word.strip() for word in missing], cells.type)
            cells = pc.if_else(pc.is_in(cells, words), "", cells)
    return cells


def _is_empty(cells: Cells) -> Bools:
    return np.asarray(pc.equal(cells, "") if is_text(cells) else pc.is_null(cells), dtype=bool)


def _empty_rows(raw: RawTable) -> Bools:
    empty = np.ones(len(raw.columns[0]), dtype=bool)
    for cells in raw.columns:
        if empty.any():
            empty &= _is_empty(cells)
    return empty


def _in_order(column: "pd.Series[Any]", order: list[str], options: ReadOptions) -> "pd.Series[Any]":
    texts = _trimmed(pa.array(order, pa.string()), True, options.missing).to_pylist()
    categories = list(dict.fromkeys(restore(text) for text in texts if text))
    return column.astype(pd.CategoricalDtype(categories, ordered=True))


def _spell_out_ticks(raw: RawTable, options: ReadOptions) -> None:
    """An empty tick box is an answer, not a missing value."""
    for at, option in raw.tick_boxes.items():
        cells = raw.columns[at]
        texts = set(map(fold, pc.unique(cells).to_pylist()))
        if is_text(cells) and texts <= {"", fold(option)} and not options.is_numeric(raw.names[at]):
            blank = np.where(_empty_rows(raw), "", "unticked")
            words = np.where(_is_empty(cells), blank, "ticked")
            raw.columns[at] = pa.chunked_array([words], pa.string())


def _drop_other_rows(raw: RawTable, options: ReadOptions) -> None:
    """Take out spacing, repeats of the header, and a last row of totals."""
    empty = _empty_rows(raw)
    keep = _kept_by_position(empty, len(raw.columns)) if options.keep_empty_rows else ~empty
    repeats = _header_repeats(raw)
    if repeats.any():
        note(f"Left out {counted(int(repeats.sum()), 'row')} in which the header is repeated.")
        keep &= ~repeats
    filled = np.flatnonzero(~empty)
    if len(filled) > 2 and (word := _total_word(raw, int(filled[-1]))):
        note(f"Left out the last row, which holds totals ({word!r}).")
        keep[filled[-2] + 1 :] = False
    if not keep.all():
        chosen = pa.array(keep)
        for at, cells in enumerate(raw.columns):
            raw.columns[at] = cells.filter(chosen)


def _kept_by_position(empty: Bools, width: int) -> Bools:
    """Every row, but for the empty ones that a spreadsheet leaves below its data.

    In a single column, one last empty cell was written on purpose, in quotes.
    """
    keep = np.ones(len(empty), dtype=bool)
    filled = np.flatnonzero(~empty)
    if len(filled) and (below := len(empty) - filled[-1] - 1) > (width == 1):
        note(f"Left out {counted(int(below), 'empty row')} below the data.")
        keep[-below:] = False
    return keep


def _header_repeats(raw: RawTable) -> Bools:
    repeats = np.full(len(raw.columns[0]), len(raw.columns) > 1)
    for name, cells in zip(raw.names, raw.columns, strict=True):
        if repeats.any():
            repeats &= is_text(cells) and np.asarray(pc.equal(cells, name), dtype=bool)
    return repeats


def _total_word(raw: RawTable, row: int) -> str | None:
    """The word that starts a row, if it means a total and is not a value in other rows."""
    for cells in raw.columns:
        word = cells[row].as_py()
        if word not in ("", None):
            is_total = isinstance(word, str) and _TOTAL.fullmatch(fold(word))
            alone = is_total and len(raw.columns) > 1 and pc.index(cells, word).as_py() == row
            return word if alone else None
    return None


def _distinct_names(raw: RawTable, options: ReadOptions) -> dict[int, str]:
    """A name for each column that has a name or a value."""
    names = {
        at: name or f"Unnamed: {at}"
        for at, name in enumerate(raw.names)
        if not _is_padding(name, raw.columns[at])
    }
    taken = set(names.values())
    first: dict[str, int] = {}
    repeats: Counter[str] = Counter()
    for at, name in names.items():
        if first.setdefault(name, at) == at:
            continue
        if options.is_needed(name) and not INDEX_NAME.fullmatch(name):
            raise FuzzyEmoError(
                f"columns {first[name] + 1} and {at + 1} are both named {name!r}. Rename one."
            )
        while names[at] in taken:
            repeats[name] += 1
            names[at] = f"{name}.{repeats[name]}"
        taken.add(names[at])
    if not names:
        raise FuzzyEmoError("has no columns. Check that it was saved in full.")
    return names


def _is_padding(name: str, cells: Cells) -> bool:
    return (not name or name.startswith("Unnamed: ")) and bool(_is_empty(cells).all())


def _kind(name: str, cells: Cells, declared: Kind, options: ReadOptions, *, windows: bool) -> Kind:
    if options.is_text(name):
        return Kind.VERBATIM
    if options.is_numeric(name):
        return Kind.NUMBERS
    if windows and declared is Kind.UNKNOWN and is_text(cells):
        # Subjects 01 and 1, or trials 1.1 and 1.10, are not the same.
        if fold(name) in ("subject", "trial"):
            return declared if matches(cells, r"^(0|-?[1-9][0-9]{0,14})?$").all() else Kind.WORDS
        if fold(name) == "label" and matches(cells, "^0[0-9]+$").any():
            return Kind.WORDS
    return declared


def _without_index(
    columns: dict[str, "pd.Series[Any]"], options: ReadOptions
) -> dict[str, "pd.Series[Any]"]:
    for name in [name for name in columns if INDEX_NAME.fullmatch(name)]:
        numbered = columns[name].dtype.kind in "iu" and columns[name].is_unique
        if numbered and len(columns) > 1 and not options.knows(name):
            if options.is_needed(name):
                note(f"Left out the column of row numbers that has no name ({name!r}).")
            del columns[name]
    return columns
