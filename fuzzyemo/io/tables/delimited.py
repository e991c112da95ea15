"""Delimited text: finding the delimiter, and parsing what is too irregular for Arrow."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import islice

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import counted, listing
from fuzzyemo.io.tables import limits
from fuzzyemo.io.tables.arrow_csv import likely_types, read_with_arrow
from fuzzyemo.io.tables.layout import SAMPLE_ROWS, Layout, Row, find_layout, is_blank
from fuzzyemo.io.tables.options import ReadOptions
from fuzzyemo.io.tables.raw_table import RawTable, columns_of
from fuzzyemo.io.tables.sources import Content
from fuzzyemo.io.tables.spelling import is_number, is_word

LARGE_BYTES = 2**15
_MAX_SAMPLE = 2 * limits.MB
# In a tie the comma loses, as it may be a decimal mark.
_CANDIDATES = "\t;|,"
_SPELT_OUT = {"tab": "\t", "\\t": "\t", "space": " "}
_DECLARATION = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)


def read_delimited(source: Content, options: ReadOptions) -> RawTable:
    """The cells of delimited UTF-8 text."""
    head = first_lines(source, SAMPLE_ROWS + (options.header or 0))
    # Excel understands a first line such as `sep=;`.
    if head and (declared := _DECLARATION.fullmatch(head[0])):
        head[0], options = "\n", replace(options, delimiter=options.delimiter or declared[1])
    delimiter = find_delimiter(head[max(0, (options.header or 0) - 1) :], options)
    sample = list(split_rows(head, delimiter))
    layout = find_layout(sample, options)
    body = [row.cells for row in sample if row.line > layout.skip and not is_blank(row.cells)]
    if _has_row_names(layout.names, body):
        layout = Layout(["", *layout.names], layout.skip)
    if source.size > limits.MAX_CELLS:
        lines = sum(chunk.count(b"\n") for chunk in source.chunks())
        limits.check_shape(lines - layout.skip, len(layout.names))
    columns, width = None, len(layout.names)
    # In a single column a blank line is a cell, which Arrow would skip.
    if source.size > LARGE_BYTES and width > 1:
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


def split_rows(
    lines: Iterable[str], delimiter: str, skip: int = 0, *, strict: bool = False
) -> Iterator[Row]:
    """The rows of delimited text. With a space as the delimiter, any run of blanks is one."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" \r\n") + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    done = skip
    try:
        for cells in reader:
            yield Row(done + 1, skip + reader.line_num, cells)
            done = skip + reader.line_num
    except csv.Error:
        raise FuzzyEmoError(
            f'line {done + 1} has a quote (") that is not closed, or a cell of over '
            f"{csv.field_size_limit():,} characters. Close the quote, or check `delimiter`."
        ) from None


def rows_below(source: Content, delimiter: str, skip: int) -> Iterator[Row]:
    """The rows after line `skip`. A cell may span lines only if all the quotes are in order."""
    checked = False
    with closing(source.lines()) as lines:
        for row in split_rows(islice(lines, skip, None), delimiter, skip):
            if not checked and (row.end > row.line or (row.cells and "\n" in row.cells[-1])):
                again = split_rows(islice(source.lines(), skip, None), delimiter, skip, strict=True)
                checked = sum(1 for _ in again) > 0
            yield row


def find_delimiter(lines: list[str], options: ReadOptions) -> str:
    """The delimiter that was asked for, else the one that gives rows of one width."""
    if told := options.delimiter:
        delimiter = _SPELT_OUT.get(told.lower(), told)
        if len(delimiter) != 1 or delimiter in '"\r\n\0':
            raise FuzzyEmoError(f"`delimiter` must be one character, tab or space, not {told!r}.")
        return delimiter
    filled = [line for line in lines if line.strip()]
    if _is_one_column(filled, options):
        return "\t"
    best = max(_CANDIDATES, key=lambda candidate: _agreement(filled, candidate))
    if 2 * _agreement(filled, best) >= len(filled):
        return best
    if _agreement(filled, " ") > 0.8 * len(filled) and any(map(is_number, filled[-1].split())):
        return " "
    return max(",;\t|", key=filled[0].count)


def _is_one_column(lines: list[str], options: ReadOptions) -> bool:
    if not lines:
        return True
    if any(candidate in lines[0] for candidate in _CANDIDATES):
        return False
    numbers_only = is_word(lines[0]) and not any(map(is_word, lines[1:]))
    spaced = all(len(line.split()) > 1 for line in lines)
    return options.knows(lines[0]) or (numbers_only and not spaced)


def _agreement(lines: list[str], delimiter: str) -> int:
    """How many lines have the most usual number of cells, if that is more than one."""
    widths: Counter[int] = Counter()
    # If a line cannot be split, the rows before it decide. The error is raised on reading.
    with suppress(FuzzyEmoError):
        for row in split_rows(lines, delimiter):
            if len(row.cells) > 1:
                widths[len(row.cells)] += row.end - row.line + 1
    return max(widths.values(), default=0)
