"""Excel's old .xls workbooks. xlrd reads them."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from fuzzyemo.io.opening import import_extra

SIGNATURE = b"\xd0\xcf\x11\xe0"


def old_sheets(data: bytes) -> list["OldSheet"]:
    xlrd = import_extra("xlrd", "surveys", "an old Excel file (.xls)")
    # xlrd would print its remarks among our output.
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    return [
        OldSheet(sheet.name, "hidden" if sheet.visibility else "visible", sheet)
        for sheet in book.sheets()
    ]


@dataclass(frozen=True, eq=False)
class OldSheet:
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
