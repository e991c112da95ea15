"""Splitting text into rows, and finding the character that separates their cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import islice

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.io.tables.layout import Row
from fuzzyemo.io.tables.options import ReadOptions
from fuzzyemo.io.tables.sources import Content
from fuzzyemo.io.tables.spelling import is_number, is_word

# In a tie the comma loses, as it may be a decimal mark.
_CANDIDATES = "\t;|,"
_SPELT_OUT = {"tab": "\t", "\\t": "\t", "space": " "}
_DECLARATION = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)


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


def declared_delimiter(line: str) -> str | None:
    """The delimiter in a first line such as `sep=;`, which Excel understands."""
    match = _DECLARATION.fullmatch(line)
    return match[1] if match else None


def find_delimiter(lines: list[str], options: ReadOptions, declared: str | None) -> str:
    """The delimiter that was asked for or declared, else the one that gives rows of one width."""
    told = options.delimiter or declared
    if told is not None:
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
    try:
        for row in split_rows(lines, delimiter):
            if len(row.cells) > 1:
                widths[len(row.cells)] += row.end - row.line + 1
    except FuzzyEmoError:
        pass  # The rows so far decide; reading them in earnest reports the fault.
    return max(widths.values(), default=0)
