"""The small tables that describe a study: study files, marker files and BIDS's own."""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.names import fold, listing
from fuzzyemo.io.tables import read_table
from fuzzyemo.io.tables.numbers import decimal_mark, to_numbers
from fuzzyemo.io.tables.spelling import MARKERS, code_name
from fuzzyemo.io.units import seconds_per, split_unit

_OPTION = re.compile(r" --\w|`\w+[=`]")


def read_cells(
    path: Path, *, parsed: Iterable[str] = (), header: int | None = None
) -> dict[str, list[str]]:
    """Each column as it was written, so that a mistyped number is an error and not a blank.

    Columns in `parsed` are read as a table's are, so that `1.0` is `1` and `N/A` is empty.
    """
    with warnings.catch_warnings(action="ignore"):
        headings = [str(heading) for heading in _read(path, header, ())]
    typed = {plain(name) for name in parsed}
    with warnings.catch_warnings(record=True, action="always") as remarks:
        table = _read(path, header, [each for each in headings if plain(each) not in typed])
    for remark in remarks or ():
        warnings.warn(_advised(remark.message), remark.category, stacklevel=2)
    return {str(heading): _texts(table[heading]) for heading in table}


def plain(heading: object) -> str:
    return fold(heading).replace(" ", "_").replace("-", "_")


def find_heading(headings: Iterable[str], names: Sequence[str]) -> str | None:
    """The heading that is the earliest of these names, in any spelling and unit of time."""
    bare = {plain(_without_unit(heading)): heading for heading in reversed(list(headings))}
    return next((bare[name] for name in names if name in bare), None)


def read_numbers(
    columns: dict[str, list[str]], headings: Sequence[str], path: Path
) -> dict[str, Floats]:
    """The numbers under these headings, times in seconds, with NaN for an empty cell."""
    decimal = decimal_mark([cell for heading in headings for cell in columns[heading]])
    numbers = {}
    for heading in headings:
        cells, (name, unit) = columns[heading], split_unit(heading)
        values, _ = to_numbers(cells, decimal)
        for at in np.flatnonzero(np.isnan(values)):
            if cells[at].strip().lower() not in MARKERS:
                raise FuzzyEmoError(
                    f"{path}, row {at + 1}: {name.lower()} is {listing([cells[at]])}. Give a "
                    "plain number: seconds for a time, Hz for a rate."
                )
        numbers[heading] = values * (seconds_per(unit) or (60 if fold(unit) == "min" else 1))
    return numbers


def _without_unit(heading: str) -> str:
    name, unit = split_unit(heading)
    return name if seconds_per(unit) or fold(unit) in ("hz", "min") else heading


def _read(path: Path, header: int | None, text: Iterable[str]) -> pd.DataFrame:
    try:
        return read_table(path, header=header, text=text)
    except FuzzyEmoError as error:
        raise FuzzyEmoError(_advised(error)) from error


def _advised(message: object) -> str:
    """The table reader's advice may name options that these files do not have."""
    mend = " (This file takes no such option. Save it as a plain UTF-8 CSV instead.)"
    return f"{message}{mend * bool(_OPTION.search(str(message)))}"


def _texts(cells: "pd.Series[Any]") -> list[str]:
    texts = ("" if pd.isna(cell) else code_name(cell) for cell in cells.tolist())
    return [unicodedata.normalize("NFC", text) for text in texts]
