"""CSV and its relatives. Arrow parses a large regular file; the csv module parses the rest."""

from collections.abc import Iterator
from contextlib import closing
from itertools import islice

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import counted, listing
from fuzzyemo.io.tables import limits
from fuzzyemo.io.tables.arrow_csv import likely_types, read_with_arrow
from fuzzyemo.io.tables.delimiters import declared_delimiter, find_delimiter, rows_below, split_rows
from fuzzyemo.io.tables.layout import SAMPLE_ROWS, Layout, Row, find_layout, is_blank
from fuzzyemo.io.tables.options import ReadOptions
from fuzzyemo.io.tables.raw_table import RawTable, columns_of
from fuzzyemo.io.tables.sources import Content
from fuzzyemo.io.tables.spelling import is_number, is_word

LARGE_BYTES = 2**15
_MAX_SAMPLE = 2 * limits.MB


def read_delimited(source: Content, options: ReadOptions) -> RawTable:
    """The cells of delimited UTF-8 text."""
    head = first_lines(source, SAMPLE_ROWS + (options.header or 0))
    declared = declared_delimiter(head[0]) if head else None
    if declared is not None:
        head[0] = "\n"
    delimiter = find_delimiter(head[max(0, (options.header or 0) - 1) :], options, declared)
    sample = list(split_rows(head, delimiter))
    layout = find_layout(sample, options)
    body = [row.cells for row in sample if row.line > layout.skip and not is_blank(row.cells)]
    if _has_row_names(layout.names, body):
        layout = Layout(["", *layout.names], layout.skip)
    if source.size > limits.MAX_CELLS:
        lines = sum(chunk.count(b"\n") for chunk in source.chunks())
        limits.check_shape(lines - layout.skip, len(layout.names))
    columns, width = None, len(layout.names)
    if source.size > LARGE_BYTES:
        as_text = [at for at, name in enumerate(layout.names) if options.is_literal(name)]
        types = likely_types(body, width, as_text)
        columns = read_with_arrow(source, delimiter, layout.skip, types, range(width))
    if columns is None:
        rows = rows_below(source, delimiter, layout.skip)
        columns = columns_of(_single(rows) if width == 1 else _even(rows, layout.names), width)
    limits.check_shape(len(columns[0]), width)
    gappy = [at for at, cells in enumerate(columns) if cells.null_count]
    markers = {cells[at] for cells in body for at in gappy if at < len(cells)} & {"NA"}
    boxes = layout.tick_boxes
    return RawTable(layout.names, columns, markers=markers, delimiter=delimiter, tick_boxes=boxes)


def first_lines(source: Content, count: int) -> list[str]:
    """The lines up to the `count`th that is not blank, or fewer if they are very long."""
    head, size, filled = [], 0, 0
    with closing(source.lines()) as lines:
        for line in islice(lines, limits.MAX_SHEET_ROWS):
            head.append(line)
            size += len(line)
            filled += bool(line.strip())
            if filled >= count or (size > _MAX_SAMPLE and filled > 3):
                break
    return head


def _has_row_names(names: list[str], body: list[list[str]]) -> bool:
    """R's write.table gives the column of row names no place in the header."""
    if len(body) < 2 or any(len(cells) != len(names) + 1 for cells in body):
        return False
    first = [cells[0] for cells in body]
    counts_up = first == [str(number + 1) for number in range(len(first))]
    named = len(set(first)) == len(first) and all(map(is_word, first)) and is_number(body[0][1])
    return (counts_up or named) and any(cells[-1].strip() for cells in body)


def _single(rows: Iterator[Row]) -> Iterator[list[str]]:
    """In a table of one column, a blank line before the last value is an empty cell."""
    blanks = 0
    for row in rows:
        if not row.cells:
            blanks += 1
            continue
        if not is_blank(row.cells[1:]):
            raise _ragged(row, 1)
        yield from ([""] for _ in range(blanks))
        yield row.cells[:1]
        blanks = 0


def _even(rows: Iterator[Row], names: list[str]) -> Iterator[list[str]]:
    """Rows as wide as the header. Only empty cells are added or cut, so nothing shifts."""
    width = len(names)
    named = max(at + 1 for at, name in enumerate(names) if name.strip())
    remarks: list[Row] = []
    footer: Row | None = None
    for row in rows:
        cells = row.cells
        if len(cells) != width:
            if is_blank(cells):
                continue
            if len(cells) < named and _is_remark(cells):
                remarks.append(row)
                footer = footer or (None if cells[0].startswith("#") else row)
                continue
            if len(cells) < named or not is_blank(cells[width:]):
                raise _ragged(footer or row, width)
            cells = (cells + [""] * width)[:width]
        if footer is not None and not is_blank(cells):
            raise _ragged(footer, width)
        yield cells
    if remarks:
        texts = listing((row.cells[0] for row in remarks), most=2)
        note(f"Skipped {counted(len(remarks), 'remark')}, from line {remarks[0].line}: {texts}.")


def _is_remark(cells: list[str]) -> bool:
    sentence = len(cells) == 1 and is_word(cells[0]) and " " in cells[0].strip()
    return sentence or cells[0].startswith(("#", "```"))


def _ragged(row: Row, width: int) -> FuzzyEmoError:
    mend = (
        "Put quotes around a cell that holds the delimiter"
        if len(row.cells) > width
        else "Complete the line, with an empty cell for each missing value"
    )
    return FuzzyEmoError(
        f"line {row.line} has {counted(len(row.cells), 'cell')}, but the header has {width:,}. "
        f"{mend}, or check `delimiter` and `header`."
    )
