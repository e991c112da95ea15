"""Parquet files. Their columns have types, which are kept."""

import json
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from fuzzyemo.common.errors import note
from fuzzyemo.common.names import listing
from fuzzyemo.io.opening import parser_errors
from fuzzyemo.io.tables import limits
from fuzzyemo.io.tables.raw_table import Cells, Kind, RawTable, as_plain, is_text
from fuzzyemo.io.tables.recipes import PARQUET_KEY, is_recipe
from fuzzyemo.io.tables.sources import Content

_FEWER = "Keep the rows and columns that you need."


def read_parquet(source: Content) -> RawTable:
    """The columns of a Parquet file, with the feature recipe if it has one."""
    with parser_errors("is not a readable Parquet file", "Save it again."):
        return _raw_table(*_table(source))


def _table(source: Content) -> tuple[Any, set[str]]:
    """The table, and the names of its ordered columns."""
    data = pa.py_buffer(source.read())
    about = pq.read_metadata(pa.BufferReader(data))
    limits.check_shape(about.num_rows, about.num_columns)
    groups = [about.row_group(at) for at in range(about.num_row_groups)]
    limits.check_shape(sum(group.num_rows for group in groups), about.num_columns)
    size = sum(group.total_byte_size for group in groups)
    limits.check_unpacked(size, size, limits.MAX_UNPACKED_BYTES, _FEWER)
    schema = about.schema.to_arrow_schema()
    flat = [field.name for field in schema if not pa.types.is_nested(field.type)]
    # As dictionaries, long texts that repeat can be measured before they are spelt out.
    file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=flat, pre_buffer=False)
    table = file.read(columns=None if len(flat) == len(schema) else flat, use_threads=False)
    table.validate(full=True)
    if nested := [field.name for field in schema if pa.types.is_nested(field.type)]:
        note(f"Left out {listing(nested)}: lists and records cannot be cells of a table.")
    size = sum(map(_spelt_out_size, table.columns))
    limits.check_unpacked(size, size, limits.MAX_SPELT_OUT_BYTES, _FEWER)
    ordered = {field.name for field in schema if getattr(field.type, "ordered", False)}
    return table.replace_schema_metadata(about.metadata), ordered


def _spelt_out_size(cells: Cells) -> int:
    coded = [chunk for chunk in cells.chunks if pa.types.is_dictionary(chunk.type)]
    texts = [c for c in coded if is_text(c.dictionary) or pa.types.is_binary(c.dictionary.type)]
    return sum(pc.sum(pc.binary_length(c.dictionary).take(c.indices)).as_py() or 0 for c in texts)


def _raw_table(table: Any, ordered: set[str]) -> RawTable:
    metadata = table.schema.metadata or {}
    index = _json_object(metadata.get(b"pandas")).get("index_columns")
    index = index if isinstance(index, list) else []
    # pandas stores its index last, where it would pass for the target.
    order = sorted(range(table.num_columns), key=lambda at: table.field(at).name not in index)
    names = [table.field(at).name for at in order]
    columns = [as_plain(table.column(at)) for at in order]
    raw = RawTable(names, columns, typed_by_hand=False)
    raw.kinds = {at: Kind.WORDS for at, cells in enumerate(columns) if is_text(cells)}
    for at, stored in enumerate(order):
        if names[at] in ordered and (categories := _order(table.column(stored))):
            raw.kinds[at], raw.orders[at] = Kind.VERBATIM, categories
    recipe = _json_object(metadata.get(PARQUET_KEY)).get("recipe")
    if is_recipe(recipe):
        raw.attrs["recipe"] = recipe
    return raw


def _order(cells: Cells) -> list[str]:
    """The categories of a column of text as stored. Numbers have their own order."""
    if not pa.types.is_dictionary(cells.type):
        return []
    chunks = [chunk for chunk in cells.chunks if is_text(chunk.dictionary)]
    return list(dict.fromkeys(text for chunk in chunks for text in chunk.dictionary.to_pylist()))


def _json_object(data: bytes | None) -> dict[str, Any]:
    try:
        value = json.loads(data or b"{}")
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}
