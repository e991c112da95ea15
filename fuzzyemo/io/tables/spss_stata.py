"""SPSS and Stata files, whose codes have labels. pyreadstat reads them."""

import io
import re
import subprocess
import sys
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import pyarrow as pa

from fuzzyemo.common.errors import argument
from fuzzyemo.common.names import listing
from fuzzyemo.io.opening import import_extra, parser_errors
from fuzzyemo.io.tables import limits
from fuzzyemo.io.tables.notes import ColumnNotes
from fuzzyemo.io.tables.numbers import as_whole_numbers
from fuzzyemo.io.tables.options import ReadOptions
from fuzzyemo.io.tables.raw_table import Cells, Kind, RawTable, as_plain, is_text
from fuzzyemo.io.tables.sources import Content
from fuzzyemo.io.tables.spelling import code_name

_SPSS = re.compile(rb"\$FL[23]@\(#\)")
# Before Stata 13, a file begins with its version, its byte order and a 1.
_STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01")
_READ_HEADER = """
import io, sys, pyreadstat
pyreadstat.read_sav(io.BytesIO(sys.stdin.buffer.read()), metadataonly=True, output_format="dict")
"""


def is_spss_or_stata(head: bytes) -> bool:
    return bool(_SPSS.match(head) or _STATA.match(head))


def read_spss_or_stata(source: Content, options: ReadOptions) -> RawTable:
    """The columns, with labels in place of codes, and blanks for what is declared missing."""
    frame, about = _parse(source, options)
    raw = RawTable(list(frame.columns), [], typed_by_hand=False)
    notes = ColumnNotes(options)
    for at, name in enumerate(raw.names):
        column, measure = frame[name], about.variable_measure.get(name)
        labels = _valid_labels(about, name)
        if _shows_labels(column, labels, measure, notes):
            codes = sorted({*labels, *column.dropna()} - {""})
            words = {code: labels.get(code) or code_name(code) for code in codes}
            column = column.map(words).astype(object)
            if measure in ("ordinal", "scale"):
                raw.orders[at] = list(words.values())
        raw.columns.append(cells := _cells(column))
        if is_text(cells):
            raw.kinds[at] = Kind.VERBATIM if labels else Kind.WORDS
    notes.tell()
    return raw


def _parse(source: Content, options: ReadOptions) -> tuple[pd.DataFrame, Any]:
    program = "SPSS" if _SPSS.match(source.read(8)) else "Stata"
    library = import_extra("pyreadstat", "surveys", f"a file of {program}")
    reader: Callable[..., Any] = library.read_sav if program == "SPSS" else library.read_dta
    data = source.read()
    mend = "Save it again, or if the fault is in its text, name the `encoding`."
    with parser_errors(f"is not a readable file of {program}", mend):
        if program == "SPSS":
            _try_header(data)
        # Read twice: with user_missing to list the missing codes, and without it to blank them.
        told = {"encoding": options.encoding}
        _, about = reader(io.BytesIO(data), metadataonly=True, user_missing=True, **told)
        limits.check_shape(about.number_rows or 0, about.number_columns)
        return reader(io.BytesIO(data), **told)[0], about


def _try_header(data: bytes) -> None:
    """A damaged SPSS header can crash the library, and Python with it, so a child goes first."""
    command = [sys.executable, "-P", "-c", _READ_HEADER]
    child = subprocess.run(command, input=data, capture_output=True, check=False)
    # 1 is an ordinary exception, which the real reading will report.
    if child.returncode not in (0, 1):
        raise ValueError("its header is damaged")


def _valid_labels(about: Any, name: str) -> dict[Any, str]:
    """The labels of the codes that are values. Stata's missing codes are letters among numbers."""
    are_numbers = about.readstat_variable_types[name] != "string"
    missing = about.missing_ranges.get(name, ())
    return {
        code: label
        for code, label in about.variable_value_labels.get(name, {}).items()
        if isinstance(code, str) != are_numbers
        and not any(
            isinstance(span["lo"], str) != are_numbers and span["lo"] <= code <= span["hi"]
            for span in missing
        )
    }


def _shows_labels(
    column: "pd.Series[Any]", labels: Mapping[Any, str], measure: str | None, notes: ColumnNotes
) -> bool:
    """Whether to put labels in place of codes. An age with 99 for `refused` stays a number."""
    name, options = str(column.name), notes.options
    if not labels or options.is_numeric(name) or column.dtype.kind not in "iufO":
        return False
    if options.is_text(name) or any(isinstance(code, str) for code in labels):
        return True
    codes = set(column.dropna())
    met = sorted(codes & set(labels))
    if len(met) == len(codes) or (measure == "nominal" and 2 * len(met) > len(codes)):
        return True
    if met:
        shown = listing((f"{code_name(code)} = {labels[code]}" for code in met), most=4)
        remark = f" was read as numbers, as only some have labels: {shown}."
        mend = f"If a code means missing, name it: {argument('missing', [code_name(met[-1])])}."
        notes.add("labels", name, f"{remark} {mend}")
    return False


def _cells(column: "pd.Series[Any]") -> Cells:
    """SPSS stores every number as a float. Whole ones come as they would from a CSV."""
    whole = as_whole_numbers(column.to_numpy()) if column.dtype.kind == "f" else None
    return as_plain(pa.chunked_array([pa.array(column if whole is None else whole)]))
