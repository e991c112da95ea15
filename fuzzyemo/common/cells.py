"""Text cells that a spreadsheet must not take for formulas."""

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_NUMBER = r"[+-](?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?|inf)"
_HARMLESS = re.compile(rf"[=+\-@]|{_NUMBER}")
_FORMULA_STARTS = tuple("=+-@\t\r")


def defuse(text: str) -> str:
    """`text` with an apostrophe in front if it would start a formula. Numbers and lone signs stay.

    Text that merely looks defused gets one more apostrophe, so that `restore` is exact.
    """
    return f"'{text}" if _starts_formula(text.lstrip("'")) else text


def restore(cell: str) -> str:
    """The text that `defuse` was given."""
    return cell[1:] if cell.startswith("'") and _starts_formula(cell.lstrip("'")) else cell


def csv_text(table: "pd.DataFrame") -> str:
    """A table as CSV in which no cell reads as a formula."""
    table = table.copy(deep=False)
    for name in [name for name, dtype in table.dtypes.items() if dtype.kind in "OU"]:
        safe = {cell: defuse(cell) for cell in table[name].unique() if isinstance(cell, str)}
        if any(cell != text for cell, text in safe.items()):
            table[name] = [safe.get(cell, cell) for cell in table[name]]
    header = [defuse(str(name)) for name in table.columns]
    return table.to_csv(index=False, header=header, lineterminator="\n")


def _starts_formula(text: str) -> bool:
    return text.startswith(_FORMULA_STARTS) and not _HARMLESS.fullmatch(text)
