"""Saving a window table together with the recipe of its features."""

import csv
import gzip
import io
import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from fuzzyemo.common.cells import defuse
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.files import StrPath, check_writable, replacing, write_text
from fuzzyemo.common.names import fold
from fuzzyemo.io.tables import limits
from fuzzyemo.io.tables.recipes import PARQUET_KEY, SAMPLE_ROWS, sidecar_path
from fuzzyemo.io.window_table import KEY_COLUMNS

_DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
_PARQUET = (".parquet", ".pq")
_SHEET_COLUMNS = 16_384
_CELLS_AT_ONCE = 2**20


def check_output(path: StrPath) -> None:
    """Refuse a place or a name that cannot be written, so that a command can before its work."""
    if str(path) == "-":
        return
    check_writable(path)
    suffix = _suffix(path)
    if suffix not in (*_DELIMITERS, *_PARQUET, ".xlsx", "") or (
        Path(path).suffix.lower() == ".gz" and suffix not in _DELIMITERS
    ):
        raise FuzzyEmoError(f"{path}: end the name in .csv, .tsv, .csv.gz, .xlsx or .parquet.")


def write_window_table(frame: pd.DataFrame, path: StrPath) -> None:
    """Save a table together with its feature recipe, so that rules mined on it can read recordings.

    Parquet holds the recipe inside. Other formats get a file `<path>.recipe.toml` beside them.
    An existing file is replaced only once the new one is complete.

    Args:
        frame: The table, with its recipe in `attrs["recipe"]` if it has one.
        path: A name that ends in .csv, .tsv, .csv.gz, .xlsx or .parquet. "-" is CSV on standard
            output, without the recipe.

    Examples:
        >>> from fuzzyemo import read_table
        >>> from fuzzyemo.features import simulate_study, study_features, write_window_table
        >>> table = study_features(simulate_study("demo", people=1), {"sets": ["band-power"]})
        >>> write_window_table(table, "windows.csv")
        >>> read_table("windows.csv").attrs["recipe"] == table.attrs["recipe"]
        True
    """
    check_output(path)
    recipe, suffix = frame.attrs.get("recipe"), _suffix(path)
    if str(path) == "-":
        _print(frame)
        return
    is_stream = Path(path).exists() and not Path(path).is_file()
    beside = bool(recipe) and suffix not in _PARQUET and not is_stream
    plain = frame.copy(deep=False)
    plain.attrs = {}
    with replacing(path) as scratch:
        if suffix in _PARQUET:
            _write_parquet(plain, recipe, scratch)
        elif suffix == ".xlsx":
            _write_workbook(plain, scratch, path)
        else:
            _write_delimited(plain, _DELIMITERS.get(suffix, ","), scratch)
        # Inside the block, so that both files are complete before either takes its place.
        if recipe and beside:
            keys = [name for name in frame.columns if fold(name) in KEY_COLUMNS]
            write_text(sidecar_path(path), _sidecar_text(recipe, plain.drop(columns=keys)))
    if not beside and sidecar_path(path).is_file():
        sidecar_path(path).unlink()


def _suffix(path: StrPath) -> str:
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def _defused(frame: pd.DataFrame) -> pd.DataFrame:
    safe = frame.copy(deep=False)
    for name in [name for name, dtype in frame.dtypes.items() if dtype.kind in "OU"]:
        cells = frame[name].astype(object)
        safe[name] = cells.map(lambda cell: defuse(cell) if isinstance(cell, str) else cell)
    safe.columns = pd.Index([defuse(str(name)) for name in frame.columns])
    return safe


def _print(frame: pd.DataFrame) -> None:
    if frame.attrs.get("recipe"):
        note(
            "Standard output has no place for the feature recipe, so rules mined from it will "
            "apply to tables but not directly to recordings. Name a file to keep the recipe."
        )
    sys.stdout.flush()
    # Piped output is UTF-8 on every system. A notebook's stream takes only text.
    binary = getattr(sys.stdout, "buffer", None)
    for text in _delimited(frame, ","):
        binary.write(text.encode()) if binary else sys.stdout.write(text)
    sys.stdout.flush()


def _write_delimited(frame: pd.DataFrame, delimiter: str, path: Path) -> None:
    with gzip.open(path, "wb") if path.suffix.lower() == ".gz" else path.open("wb") as stream:
        for text in _delimited(frame, delimiter):
            stream.write(text.encode())


def _delimited(frame: pd.DataFrame, delimiter: str) -> Iterator[str]:
    """The text, a few rows at a time. Arrow spells the features, far faster than pandas."""
    import pyarrow as pa
    import pyarrow.compute as pc

    safe, keys = _defused(frame), len(KEY_COLUMNS)
    if safe.shape[1] <= keys or (safe.dtypes.iloc[keys:] != "float64").any():
        yield safe.to_csv(sep=delimiter, index=False, lineterminator="\n")
        return
    yield _line(safe.columns, delimiter) + "\n"
    heads = safe.iloc[:, :keys].astype(object).where(safe.iloc[:, :keys].notna(), "").to_numpy()
    features = safe.iloc[:, keys:]
    height = max(1, _CELLS_AT_ONCE // features.shape[1])
    for first in range(0, len(safe), height):
        values = features.iloc[first : first + height].to_numpy()
        cells = pa.array(values.ravel(), from_pandas=True).cast(pa.string()).fill_null("")
        rows = pa.ListArray.from_arrays(range(0, values.size + 1, values.shape[1]), cells)
        tails = pc.binary_join(rows, delimiter).to_pylist()
        for head, tail in zip(heads[first:], tails, strict=False):
            yield f"{_line(head, delimiter)}{delimiter}{tail}\n"


def _line(cells: Iterable[object], delimiter: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerow(cells)
    return text.getvalue().removesuffix("\r\n")


def _write_parquet(frame: pd.DataFrame, recipe: dict[str, Any] | None, path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    # A Parquet column has one type, so labels that mix numbers and words become text.
    for name in [name for name, dtype in frame.dtypes.items() if dtype == "object"]:
        if pd.api.types.infer_dtype(frame[name]).startswith("mixed"):
            frame[name] = frame[name].map(str, na_action="ignore")
    table = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
    if recipe:
        attrs = json.dumps({"recipe": recipe}, default=str)
        table = table.replace_schema_metadata({**table.schema.metadata, PARQUET_KEY: attrs})
    pq.write_table(table, path)


def _write_workbook(frame: pd.DataFrame, path: Path, shown: StrPath) -> None:
    from openpyxl.utils.exceptions import IllegalCharacterError

    rows, columns = len(frame) + 1, frame.shape[1]
    # A number takes up to 64 bytes of XML, and what is written must be readable again.
    too_large = 64 * rows * columns > limits.MAX_WORKBOOK_BYTES
    if too_large or rows > limits.MAX_SHEET_ROWS or columns > _SHEET_COLUMNS:
        raise FuzzyEmoError(f"{shown}: the table is too large for xlsx. Write .parquet or .csv.")
    try:
        _defused(frame).to_excel(path, index=False, engine="openpyxl")
    except IllegalCharacterError:
        raise FuzzyEmoError(
            f"{shown}: xlsx cannot hold the control characters in this table. Write .csv."
        ) from None


def _sidecar_text(recipe: dict[str, Any], features: pd.DataFrame) -> str:
    rows = np.unique(np.linspace(0, len(features) - 1, SAMPLE_ROWS).astype(int))
    sample = features.iloc[rows[: len(features)]].select_dtypes("number")
    values = sample.to_numpy(dtype=float, na_value=np.nan).T
    rows_text = {
        str(name): " ".join(f"{value:.7g}" for value in column)
        for name, column in zip(sample.columns, values, strict=True)
    }
    return (
        "# How the features of the table beside this file were computed. Keep the two together.\n"
        + tomli_w.dumps({"format": 1, "recipe": recipe, "sample": rows_text})
    )
