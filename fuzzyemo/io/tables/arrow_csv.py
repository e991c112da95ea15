"""Arrow's CSV parser: the fast path for delimited text whose rows all have one width."""

import re
from collections.abc import Container, Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from fuzzyemo.io.tables import limits
from fuzzyemo.io.tables.numbers import as_whole_numbers
from fuzzyemo.io.tables.raw_table import Cells, is_text
from fuzzyemo.io.tables.sources import Content

_BLOCK_BYTES = 4 * limits.MB
_RETRIES = 3
# Enough cells to choose a column's type, which Arrow then checks on every cell.
_SAMPLE_CELLS = 50_000

_WHOLE = re.compile(r" *-?(?:0|[1-9][0-9]{0,14}) *")
_FRACTION = re.compile(r" *-?(?:[0-9]*\.[0-9]+(?:[eE][+-]?[0-9]+)?|[0-9]+[eE][+-]?[0-9]+) *")
_GROUP_OR_FRACTION = re.compile(r" *-?[1-9][0-9]{0,2}\.[0-9]{3} *")
_USUAL_MARKERS = ["", "?", "NA", "N/A", "n/a", "NaN", "nan"]
# A quote after a space, a cell over several lines, or padding with NUL needs the csv module.
_IRREGULAR = r'^ +"|[\r\n\x00]'


def read_with_arrow(
    source: Content, delimiter: str, skip: int, types: list[type], wanted: Sequence[int]
) -> list[Cells] | None:
    """The wanted columns, with plain numbers converted; None if the file is at all irregular."""
    # Arrow reads only UTF-8, and would take a run of spaces for several delimiters.
    if not delimiter.isascii() or delimiter == " " or source.encoding != "utf-8-sig":
        return None
    # Whole numbers may turn fractional further down, unless 1.234 could mean thousands.
    whole = pa.float64() if float in types or delimiter == "," else pa.int64()
    arrow_types = [{int: whole, float: pa.float64(), str: pa.string()}[kind] for kind in types]
    for retry in range(_RETRIES + 1):
        try:
            columns = _parse(source, delimiter, skip, arrow_types, wanted)
        except pa.ArrowInvalid as error:
            if (at_fault := re.match(r"In CSV column #(\d+)", str(error))) is None:
                return None
            # A column that turns out not to be plain numbers is read again as text.
            arrow_types[int(at_fault[1])] = pa.string()
            if retry == _RETRIES - 1:
                arrow_types = [pa.string()] * len(types)
            continue
        if any(map(_is_irregular, columns)):
            return None
        pairs = zip(wanted, columns, strict=True)
        return [_whole_again(cells) if types[at] is int else cells for at, cells in pairs]
    return None


def likely_types(sample: list[list[str]], width: int, as_text: Container[int]) -> list[type]:
    """For each column, `int` or `float` if its first cells are so beyond doubt, else `str`."""
    rows = [cells for cells in sample if len(cells) == width][: max(2, _SAMPLE_CELLS // width)]
    return [str if at in as_text else _likely_type(row[at] for row in rows) for at in range(width)]


def _likely_type(cells: Iterable[str]) -> type:
    filled = [cell for cell in cells if cell not in _USUAL_MARKERS]
    others = [cell for cell in filled if not _WHOLE.fullmatch(cell)]
    if filled and not others:
        return int
    shows_point = any("." in cell and not _GROUP_OR_FRACTION.fullmatch(cell) for cell in others)
    return float if shows_point and all(map(_FRACTION.fullmatch, others)) else str


def _parse(
    source: Content, delimiter: str, skip: int, types: list[pa.DataType], wanted: Sequence[int]
) -> list[Cells]:
    schema = pa.schema((str(at), kind) for at, kind in enumerate(types))
    reading = csv.ReadOptions(
        use_threads=False, block_size=_BLOCK_BYTES, skip_rows=skip, column_names=schema.names
    )
    converting = csv.ConvertOptions(
        column_types=schema, null_values=_USUAL_MARKERS, include_columns=list(map(str, wanted))
    )
    with source.open() as stream:
        table = csv.read_csv(stream, reading, csv.ParseOptions(delimiter=delimiter), converting)
    return list(table.columns)


def _is_irregular(cells: Cells) -> bool:
    return is_text(cells) and bool(pc.any(pc.match_substring_regex(cells, _IRREGULAR)).as_py())


def _whole_again(cells: Cells) -> Cells:
    if not pa.types.is_floating(cells.type):
        return cells
    values = np.asarray(cells)
    gaps = np.isnan(values)
    whole = as_whole_numbers(np.where(gaps, 0, values))
    return cells if whole is None else pa.chunked_array([pa.array(whole, mask=gaps)])
