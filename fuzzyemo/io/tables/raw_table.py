"""Named columns of cells, as each format's reader hands them over."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import islice
from typing import Any

import pyarrow as pa

from fuzzyemo.io.tables.limits import MAX_CELLS, check_shape

# An Arrow column. Text is yet to be interpreted; other types are taken as they are.
Cells = Any

_BATCH_CELLS = 500_000


class Kind(Enum):
    """What is known about a column before its cells are looked at."""

    UNKNOWN = auto()
    NUMBERS = auto()
    WORDS = auto()  # Never numbers; spellings of one word are merged.
    VERBATIM = auto()  # Never numbers; every spelling is kept.


@dataclass
class RawTable:
    """A table before its cells are interpreted.

    `kinds` is what the file declares, by position. `markers` are the ways to write a missing
    value that were met in columns already converted. A file that may be `typed_by_hand` can have
    spacing and totals among its rows. By position, `orders` holds the categories of ordered
    columns, and `tick_boxes` what a survey writes for a ticked box.
    """

    names: list[str]
    columns: list[Cells]
    kinds: dict[int, Kind] = field(default_factory=dict)
    attrs: dict[str, Any] = field(default_factory=dict)
    markers: set[str] = field(default_factory=set)
    typed_by_hand: bool = True
    delimiter: str | None = None
    orders: dict[int, list[str]] = field(default_factory=dict)
    tick_boxes: dict[int, str] = field(default_factory=dict)


def is_text(cells: Cells) -> bool:
    return bool(pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type))


def as_plain(cells: Cells) -> Cells:
    """A column as numbers, truth values, timestamps or text."""
    kind = cells.type.value_type if pa.types.is_dictionary(cells.type) else cells.type
    cells = cells.cast(kind)
    if pa.types.is_decimal(kind) or pa.types.is_null(kind) or pa.types.is_float16(kind):
        return cells.cast(pa.float64())
    if pa.types.is_date(kind) or pa.types.is_timestamp(kind):
        return cells.cast(pa.timestamp("us"), safe=False)
    kept = (pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean, pa.types.is_duration)
    if any(is_kind(kind) for is_kind in kept):
        return cells
    try:
        return cells.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        texts = [None if value is None else str(value) for value in cells.to_pylist()]
        return pa.chunked_array([texts], pa.string())


def columns_of(
    rows: Iterable[Sequence[str | None]], width: int, most_cells: float = MAX_CELLS
) -> list[Cells]:
    """Rows of equal width as columns, without holding many of them as Python objects."""
    check_shape(0, width)
    chunks: list[list[Cells]] = [[] for _ in range(width)]
    remaining, count = iter(rows), 0
    while batch := list(islice(remaining, max(100, _BATCH_CELLS // width))):
        count += len(batch)
        check_shape(count, width, most_cells)
        for column, cells in zip(chunks, zip(*batch, strict=True), strict=True):
            column.append(pa.array(cells, pa.string()))
    return [pa.chunked_array(column, pa.string()) for column in chunks]
