"""The feature recipe that travels with a window table.

CSV and xlsx have no place for it that other programs would skip, so it lies in a sidecar file.
The sidecar also holds a few rows of features, and is used only beside a table that still has
one of them: sorting, filtering and relabelling keep the recipe, and other features do not.
"""

import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from fuzzyemo.common.files import StrPath, read_bytes
from fuzzyemo.io.tables.limits import MB

# Where pandas keeps `DataFrame.attrs`, so the recipe survives a trip through pandas too.
PARQUET_KEY = b"PANDAS_ATTRS"

MAX_SIDECAR_BYTES = 16 * MB
SAMPLE_ROWS = 8
# Spreadsheets cut digits when they save.
_TOLERANCE = 1e-4


def sidecar_path(table: StrPath) -> Path:
    return Path(f"{Path(table)}.recipe.toml")


def is_recipe(value: object) -> bool:
    """Whether a rule file could hold `value` as its recipe."""
    try:
        return isinstance(value, dict) and bool(tomli_w.dumps(value))
    except (TypeError, RecursionError):
        return False


def sidecar_recipe(table: StrPath, frame: pd.DataFrame) -> dict[str, Any] | None:
    """The recipe beside `table`, if there is one that belongs to these rows."""
    path = sidecar_path(table)
    try:
        if not path.is_file():
            return None
        content = tomllib.loads(read_bytes(path, limit=MAX_SIDECAR_BYTES).decode("utf-8-sig"))
        sample = {name: list(map(float, text.split())) for name, text in content["sample"].items()}
        belongs = content["format"] == 1 and _has_a_row(frame, pd.DataFrame(sample))
        return dict(content["recipe"]) if belongs else None
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None


def _has_a_row(frame: pd.DataFrame, sample: pd.DataFrame) -> bool:
    numeric = {name for name, dtype in frame.dtypes.items() if dtype.kind in "iuf"}
    shared = [name for name in sample.columns if name in numeric]
    columns = [frame[name].to_numpy() for name in shared]
    for stored in sample[shared].to_numpy()[:SAMPLE_ROWS]:
        if not np.nan_to_num(stored).any():
            continue  # Any table might have a row of zeros and gaps.
        rows = np.arange(len(frame))
        for column, value in zip(columns, stored, strict=True):
            rows = rows[np.isclose(column[rows], value, rtol=_TOLERANCE, atol=0, equal_nan=True)]
            if not len(rows):
                break
        else:
            return True
    return False
