"""From a user's table to the numbers that the kernels read."""

import hashlib
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from fuzzyemo.common.arrays import Array, Bools, Floats, Ints
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.names import counted, find, listing, nearest
from fuzzyemo.rules.rule import Label, Vocabulary, as_number, value_text
from fuzzyemo.rules.variable import Variable

# A DataFrame, a 2-D array, a list of rows, or one row as a Series or a dict.
Table = Any


def as_frame(X: Table) -> pd.DataFrame:
    """`X` as a DataFrame, without copying. The columns of an array are named x0, x1, ..."""
    if isinstance(X, pd.DataFrame):
        return X
    if isinstance(X, pd.Series):
        return X.to_frame().T.infer_objects()
    if isinstance(X, dict):
        return pd.DataFrame(X if any(map(types.is_list_like, X.values())) else [X])
    if hasattr(X, "to_pandas"):
        return pd.DataFrame(X.to_pandas())
    if isinstance(X, list) and X and isinstance(X[0], dict):
        return pd.DataFrame(X)
    # As objects, the numbers of a mixed list of rows do not turn into text.
    array = np.asarray(X, dtype=object if isinstance(X, list | tuple) else None)
    if array.ndim != 2:
        raise FuzzyEmoError(
            f"Expected a 2D table of rows and columns, but got {array.ndim}D data. Reshape your "
            "data: X.reshape(1, -1) for one row, X.reshape(-1, 1) for one column."
        )
    frame = pd.DataFrame(array, columns=[f"x{i}" for i in range(array.shape[1])], copy=False)
    return frame.infer_objects() if array.dtype == object else frame


def with_text_names(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.set_axis([str(name) for name in frame.columns], axis=1)


def pick_columns(names: Sequence[str], frame: pd.DataFrame) -> list["pd.Series[Any]"]:
    """The named columns; letter case and stray spaces do not matter."""
    known = [str(column) for column in frame.columns]
    matches = [find(name, known) for name in names]
    absent = [name for name, match in zip(names, matches, strict=True) if match is None]
    if absent:
        raise FuzzyEmoError(_absent_message(absent, [k for k in known if k not in matches]))
    columns = []
    for match in map(str, matches):
        if known.count(match) > 1:
            raise FuzzyEmoError(f"two columns are named {match!r}. Rename one.")
        columns.append(frame.iloc[:, known.index(match)])
    return columns


def _absent_message(absent: list[str], spare: list[str]) -> str:
    message = f"the rules need {counted(len(absent), 'column')} that the table lacks: "
    message += f"{listing(absent)}."
    if spare and all(re.fullmatch(r"x\d+", name) for name in spare):
        return f"{message} Pass a DataFrame with named columns."
    close = nearest(absent[0], spare)
    hint = "" if close is None else f" Is {close!r} meant for {absent[0]!r}?"
    return f"{message}{hint} Rename or add them, or tune the rules on this table."


def encode_column(variable: Variable, column: "pd.Series[Any]", first_row: int = 0) -> Floats:
    """A column as floats: its numbers, or its categories' positions. A blank is NaN.

    A category that is not listed gets the position of the "other" term. Without such a term it
    is NaN, like a blank; but if blanks have their own term, it is one past the last position.
    """
    if variable.categorical:
        unlisted = len(variable.terms) if variable.missing_term else np.nan
        position = len(variable.value_terms) if variable.other_term else unlisted
        return _encode_categories(variable, column, position)
    if not types.is_numeric_dtype(column.dtype):
        column = column.astype(object).map(_without_bound_sign)
    numbers = as_numbers(variable.name, column, first_row)
    if not variable.missing_codes:
        return numbers
    # Single precision holds a code such as 99.9 as a slightly different number.
    single = str(column.dtype).lower() == "float32"
    codes = np.array(variable.missing_codes, dtype=np.float32 if single else np.float64)
    return np.where(np.isin(numbers, codes), np.nan, numbers)


def _without_bound_sign(cell: object) -> object:
    """A lab value such as `>90` counts as that bound, as it does when a table is read."""
    return re.sub(r"^\s*[<>≤≥]=? *(?=[-+.\d])", "", cell) if isinstance(cell, str) else cell


def _encode_categories(variable: Variable, column: "pd.Series[Any]", unlisted: float) -> Floats:
    vocabulary = Vocabulary(term.name for term in variable.value_terms)

    def code(value: object) -> float:
        if variable.missing_codes and is_missing_code(variable, value):
            return np.nan
        position = vocabulary.position(value)
        return position if position >= 0 else np.nan if is_blank(value) else unlisted

    return _mapped(column, code, np.nan)


def _mapped(column: "pd.Series[Any]", function: Callable[[Any], float], if_missing: float) -> Array:
    """`function` of each cell, computed once for each distinct value."""
    codes, distinct = pd.factorize(column)
    # The code of a missing value, -1, picks the last entry.
    return np.array([*map(function, distinct), if_missing])[codes]


def is_blank(cell: Any) -> bool:
    """Whether a cell is missing, or holds nothing but spaces."""
    return bool(pd.isna(cell)) or (isinstance(cell, str) and not cell.strip())


def is_missing_code(variable: Variable, cell: object) -> bool:
    """Whether a cell spells one of the numbers that stand for a blank in this column."""
    return as_number(value_text(cell)) in variable.missing_codes


def unseen_rows(variable: Variable, column: "pd.Series[Any]") -> Bools:
    """Where a column holds a category that the variable neither lists nor pools."""
    if not variable.categorical or variable.other_term:
        return np.zeros(len(column), dtype=bool)
    return np.equal(_encode_categories(variable, column, unlisted=-1), -1)


def as_numbers(name: str, column: "pd.Series[Any]", first_row: int = 0) -> Floats:
    """A column that must hold numbers; a stray word is an error that names its row."""
    if types.is_numeric_dtype(column.dtype) and not types.is_complex_dtype(column.dtype):
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    cells = column.astype(object).map(str).str.strip().where(column.notna().to_numpy(), "")
    cells = cells.mask(cells.str.lower() == "true", "1").mask(cells.str.lower() == "false", "0")
    numbers = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
    stray = np.flatnonzero(np.isnan(numbers) & (cells != "").to_numpy())
    if len(stray):
        raise FuzzyEmoError(
            f"column {name!r}, row {first_row + stray[0] + 1}: {cells.iloc[stray[0]]!r} is not a "
            "number. Correct the cell, or leave it empty."
        )
    return numbers


def match_values(known: Sequence[Label], values: Any) -> Ints:
    """The position of each value among known labels or categories; -1 if missing or unknown."""
    column = values if isinstance(values, pd.Series) else pd.Series(np.ravel(values))
    return _mapped(column, Vocabulary(known).position, -1).astype(np.int64, copy=False)


def encode(variables: Sequence[Variable], X: Table) -> Floats:
    """The variables' columns as one array of shape (variables, rows)."""
    frame = as_frame(X)
    columns = pick_columns([variable.name for variable in variables], frame)
    return encode_rows(variables, columns, 0, len(frame))


def encode_rows(
    variables: Sequence[Variable], columns: Sequence["pd.Series[Any]"], start: int, stop: int
) -> Floats:
    """Rows `start` to `stop` of columns already picked, of shape (variables, rows)."""
    values = np.empty((len(variables), stop - start))
    for row, variable, column in zip(values, variables, columns, strict=True):
        row[:] = encode_column(variable, column.iloc[start:stop], start)
    return values


def fingerprint(values: Floats) -> str:
    """A digest of encoded columns that ignores the order of rows and of columns."""
    return combined_digest([column_digest(column) for column in values], values.shape[1])


def column_digest(column: Floats) -> bytes:
    # Single precision, so that a trip through a text file does not change the digest.
    with np.errstate(over="ignore"):
        ordered = np.sort(column[~np.isnan(column)].astype("<f4")) + np.float32(0)
    return hashlib.sha256(ordered.tobytes()).digest()


def combined_digest(digests: Sequence[bytes], n_rows: int) -> str:
    return hashlib.sha256(b"".join(sorted(digests)) + str(n_rows).encode()).hexdigest()[:16]
