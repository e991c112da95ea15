"""Excel workbooks. openpyxl reads xlsx, and xlrd the older xls."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from typing import Any

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import find, listing, suggestion
from fuzzyemo.io.opening import import_extra, parser_errors
from fuzzyemo.io.tables import limits
from fuzzyemo.io.tables.layout import SAMPLE_ROWS, Row, find_layout
from fuzzyemo.io.tables.options import ReadOptions
from fuzzyemo.io.tables.raw_table import RawTable, columns_of
from fuzzyemo.io.tables.sources import Content

Values = tuple[Any, ...]

_SAVE_AS_CSV = "Save the sheet as CSV."
_THREE_DECIMALS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_DECIMAL_COMMA = re.compile(r"\d,\d")
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"


def read_workbook(source: Content, options: ReadOptions) -> RawTable:
    """The cells of one sheet. A formula gives the value that was last computed for it."""
    limits.check_unpacked(source.size, source.size, limits.MAX_WORKBOOK_BYTES, _SAVE_AS_CSV)
    is_xls = source.read(4) == XLS_SIGNATURE
    what = "has a password, or is not a readable xls" if is_xls else "is not a readable xlsx"
    with (
        parser_errors(f"{what} workbook", "Save it again as plain xlsx or CSV."),
        warnings.catch_warnings(),
    ):
        # openpyxl warns of styles and extensions that it would lose on saving.
        warnings.filterwarnings("ignore", module="openpyxl")
        data, sheet = source.read(), options.sheet
        values = _chosen_values(_xls_sheets(data), sheet) if is_xls else _xlsx_values(data, sheet)
    commas = options.decimal == "," or any(
        isinstance(value, str) and _DECIMAL_COMMA.search(value)
        for row in values.values()
        for value in row
    )
    width = max(map(len, values.values()), default=0)
    limits.check_shape(len(values), width, limits.MAX_SPANNED_CELLS)

    def cells(line: int) -> list[str]:
        row = values.get(line, ())
        return [_text(value, commas) for value in row] + [""] * (width - len(row))

    first = islice(values, SAMPLE_ROWS + (options.header or 0))
    layout = find_layout([Row(line, line, cells(line)) for line in first], options)
    lines = range(layout.skip + 1, max(values) + 1)
    if options.keep_empty_rows:
        limits.check_shape(len(lines), width, limits.MAX_SPANNED_CELLS)
    kept = (line for line in lines if options.keep_empty_rows or line in values)
    return RawTable(layout.names, columns_of(map(cells, kept), width), tick_boxes=layout.tick_boxes)


def _xlsx_values(data: bytes, wanted: str | int | None) -> dict[int, Values]:
    """The rows that hold something, by their number."""
    import openpyxl

    _check_archive(data)
    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=True, keep_links=False
    )
    with closing(book):
        for sheet in book.worksheets:
            # The size that a sheet declares is often wrong, and openpyxl would pad every row to it.
            sheet.reset_dimensions()
        return _chosen_values(list(book.worksheets), wanted)


def _chosen_values(sheets: list[Any], wanted: str | int | None) -> dict[int, Values]:
    return dict(_rows(_default_sheet(sheets) if wanted is None else _named(sheets, wanted)))


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            raise FuzzyEmoError(
                "is a zip archive, but not an xlsx workbook. Unpack it, or save it as xlsx or CSV."
            )
        # zipfile stops at the size that a member declares, so that size can be trusted.
        size = sum(member.file_size for member in archive.infolist())
    limits.check_unpacked(size, len(data), limits.MAX_WORKBOOK_BYTES, _SAVE_AS_CSV)


def _named(sheets: list[Any], wanted: str | int) -> Any:
    titles = [sheet.title for sheet in sheets]
    title = find(wanted, titles) if isinstance(wanted, str) else None
    if title is not None:
        return sheets[titles.index(title)]
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(sheets):
        return sheets[int(wanted) - 1]
    raise FuzzyEmoError(
        f"has no sheet {wanted!r}. {suggestion(str(wanted), titles)} "
        "`sheet` takes a name, or a number from 1."
    )


def _default_sheet(sheets: list[Any]) -> Any:
    """The first visible sheet that holds a table, rather than a cover note."""
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(visible) == 1:
        return visible[0]
    widths = {sheet: [len(row) for _, row in islice(_rows(sheet), 20)] for sheet in visible}
    filled = [sheet for sheet in visible if widths[sheet]] or visible[:1]
    tables = [sheet for sheet in filled if sum(width > 1 for width in widths[sheet]) > 1]
    chosen = (tables or filled)[0]
    if others := [sheet.title for sheet in filled if sheet is not chosen]:
        note(f"Read the sheet {chosen.title!r}, not {listing(others)}. Choose with `sheet`.")
    return chosen


def _rows(sheet: Any) -> Iterator[tuple[int, Values]]:
    spanned = 0
    for line, row in enumerate(sheet.iter_rows(values_only=True), start=1):
        spanned += len(row)
        if line > limits.MAX_SHEET_ROWS or spanned > limits.MAX_SPANNED_CELLS:
            raise FuzzyEmoError(
                f"the sheet {sheet.title!r} passes the limit of {limits.MAX_SHEET_ROWS:,} rows or "
                f"{limits.MAX_SPANNED_CELLS:,} cells. Delete stray cells far from the table, or "
                "save it as CSV."
            )
        if row.count(None) < len(row):
            end = next(end for end in range(len(row), 0, -1) if row[end - 1] is not None)
            yield line, row[:end]


def _text(value: object, among_commas: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    text = str(value)
    # A stored 1.234 must not pass for thousands beside text such as 1,5.
    if among_commas and isinstance(value, float) and _THREE_DECIMALS.fullmatch(text):
        return f"{text}0"
    return text


def _xls_sheets(data: bytes) -> list["_XlsSheet"]:
    xlrd = import_extra("xlrd", "surveys", "an old Excel file (.xls)")
    # xlrd would print its remarks among our output.
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    return [
        _XlsSheet(sheet.name, "hidden" if sheet.visibility else "visible", sheet)
        for sheet in book.sheets()
    ]


@dataclass(frozen=True, eq=False)
class _XlsSheet:
    """As much of openpyxl's worksheet as is needed to read both kinds of workbook alike."""

    title: str
    sheet_state: str
    _sheet: Any

    def iter_rows(self, *, values_only: bool) -> Iterator[tuple[object, ...]]:
        return (tuple(map(self._value, row)) for row in self._sheet.get_rows())

    def _value(self, cell: Any) -> object:
        import xlrd

        match cell.ctype:
            case xlrd.XL_CELL_NUMBER if cell.value.is_integer():
                return int(cell.value)
            case xlrd.XL_CELL_DATE:
                moment = xlrd.xldate_as_datetime(cell.value, self._sheet.book.datemode)
                return moment.time() if 0 <= cell.value < 1 else moment
            case xlrd.XL_CELL_BOOLEAN:
                return bool(cell.value)
            case xlrd.XL_CELL_ERROR:
                return xlrd.error_text_from_code.get(cell.value, "#N/A")
        return None if cell.value == "" else cell.value
