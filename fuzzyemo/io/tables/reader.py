"""`read_table`, which tells the formats apart by their content."""

import os
from collections.abc import Iterable

import pandas as pd

from fuzzyemo.common.errors import FuzzyEmoError, located
from fuzzyemo.io.opening import os_errors
from fuzzyemo.io.tables.arff import is_arff, read_arff
from fuzzyemo.io.tables.decoding import as_utf8
from fuzzyemo.io.tables.delimited import read_delimited
from fuzzyemo.io.tables.frames import to_frame
from fuzzyemo.io.tables.options import ReadOptions
from fuzzyemo.io.tables.raw_table import RawTable
from fuzzyemo.io.tables.recipes import sidecar_recipe
from fuzzyemo.io.tables.sources import Content, TableSource, open_source, source_name
from fuzzyemo.io.tables.spss_stata import is_spss_or_stata, read_spss_or_stata
from fuzzyemo.io.tables.workbook import XLS_SIGNATURE, read_workbook

_OTHER_FORMATS = {
    b"BZh91AY": "packed with bzip2. Unpack it first",
    b"\xfd7zXZ": "packed with xz. Unpack it first",
    b"\x28\xb5\x2f\xfd": "packed with zstd. Unpack it first",
    b"%PDF-": "a PDF file. Export the table as CSV",
    b"<!DOCTYPE": "a web page. Download the raw table, or export it as CSV",
    b"<html": "a web page, whatever its name. Open it in a spreadsheet, and save it as CSV",
    b"<?xml": "an XML file. Export the table as CSV",
    b'[{"': "a JSON file. Export the table as CSV",
    b'{"': "a JSON file. Export the table as CSV",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the table with `git lfs pull`",
}


def read_table(
    source: TableSource,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    header: int | None = None,
    missing: Iterable[str] = (),
    text: Iterable[str] = (),
    numeric: Iterable[str] = (),
) -> pd.DataFrame:
    """Read CSV, TSV, Excel, Parquet, SPSS, Stata, ARFF or KEEL, as people really save them.

    The content tells the format, and what is left as None is detected. Titles, a survey's extra
    header rows, totals, currencies and units are taken off. Old Excel (.xls), SPSS and Stata files
    need the extra `surveys`. Names in `text` and `numeric` match in any letter case, and need not
    be in the table.

    Args:
        source: A path, an open file, or `"-"` for standard input. It may be packed with gzip.
        encoding: The encoding of a text file without a byte-order mark.
        delimiter: One character, `"tab"` or `"space"`.
        decimal: `"."` or `","`, for numbers such as 1,234.
        sheet: A workbook's sheet, by its name or its number from 1.
        header: The line of the column names, counted from 1; 0 if there is none.
        missing: More cells that mean a missing value, such as `"-999"`.
        text: Columns to keep as written. Only their empty cells are missing.
        numeric: Columns that must hold numbers. In SPSS and Stata files, they keep their codes.

    Returns:
        The table, its rows numbered from 0. A column that the file declares as an ordered scale
        is an ordered `Categorical`.

    Raises:
        FuzzyEmoError: If something cannot be settled. A choice that might be wrong gives a
            `FuzzyEmoWarning` instead. Both name the argument that settles it.

    Examples:
        >>> import io
        >>> export = io.StringIO("income;mood\\n1.234,5;calm\\n-9;tense\\n980;calm\\n")
        >>> read_table(export, missing=["-9"])
           income   mood
        0  1234.5   calm
        1     NaN  tense
        2   980.0   calm
    """
    lists = (_texts(missing), _texts(text), _texts(numeric))
    return read_with(source, ReadOptions(encoding, delimiter, decimal, sheet, header, *lists))


def read_with(source: TableSource, options: ReadOptions) -> pd.DataFrame:
    """`read_table` for callers within the package."""
    with located(source_name(source)), os_errors():
        frame = to_frame(_raw_table(open_source(source), options), options)
    named = isinstance(source, str | os.PathLike) and "recipe" not in frame.attrs
    if named and (recipe := sidecar_recipe(str(source), frame)):
        frame.attrs["recipe"] = recipe
    return frame


def _texts(values: Iterable[str]) -> tuple[str, ...]:
    return (values,) if isinstance(values, str) else tuple(map(str, values))


def _raw_table(source: Content, options: ReadOptions) -> RawTable:
    head = source.read(32)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06", XLS_SIGNATURE)):
        return read_workbook(source, options)
    if options.sheet is not None:
        raise FuzzyEmoError("is not an Excel workbook, so it has no sheets. Leave out `sheet`.")
    if is_spss_or_stata(head):
        return read_spss_or_stata(source, options)
    # A CSV may well begin with a column named PAR1; Parquet goes on with a control byte.
    if head.startswith(b"PAR1") and head[4:5] not in b"\t\n\r" and head[4] < ord(" "):
        from fuzzyemo.io.tables.parquet import read_parquet

        return read_parquet(source)
    for mark, verdict in _OTHER_FORMATS.items():
        if head.startswith(mark):
            raise FuzzyEmoError(f"is {verdict}.")
    source = as_utf8(source, options.encoding)
    return read_arff(source) if is_arff(source) else read_delimited(source, options)
