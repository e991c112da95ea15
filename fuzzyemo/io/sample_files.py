"""Delimited text with one sample on each line, as headsets and eye trackers write it.

The table reader's parsers split the lines and convert the cells. What differs from a table is the
layout: pages of settings may stand above the header, and rows may end early.
"""

import io
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fuzzyemo.common.arrays import Array, Bools, Floats
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.files import marked_encoding
from fuzzyemo.io.channels import is_electrode
from fuzzyemo.io.tables.arrow_csv import likely_types, read_with_arrow
from fuzzyemo.io.tables.decoding import is_binary
from fuzzyemo.io.tables.delimited import find_delimiter, first_lines, rows_below, split_rows
from fuzzyemo.io.tables.layout import is_blank
from fuzzyemo.io.tables.numbers import decimal_mark, to_numbers
from fuzzyemo.io.tables.options import ReadOptions
from fuzzyemo.io.tables.raw_table import Cells, columns_of
from fuzzyemo.io.tables.sources import Content
from fuzzyemo.io.tables.spelling import is_number, is_word
from fuzzyemo.io.units import is_unit, split_unit

MAX_COLUMNS = 2_000
NO_SAMPLES = "the file holds no samples. Was it cut short? Export it again."

_HEAD_LINES = 400
_WITH_COMMA = re.compile(r"[+-]?\d+(?:,\d+)?(?:[eE][+-]?\d+)?")
_REMARK = re.compile(r'[" ]*(?:[%#]|sep=|```)')


class LongLineError(FuzzyEmoError):
    """A line has more cells than the first lines have."""


@dataclass(frozen=True)
class SampleFile:
    """The layout of a file. `names` is empty where it has no header; `head` is its first rows."""

    path: Path
    delimiter: str
    decimal: str
    preamble: Sequence[str]
    names: Sequence[str]
    width: int
    head: list[list[str]]

    def read(self, positions: Sequence[int], *, skip_broken: bool = False) -> dict[int, Cells]:
        """Some columns, by position. A row with too many cells is an error, or is skipped."""
        content, types = text_content(self.path), likely_types(self.head, self.width, ())
        columns = read_with_arrow(content, self.delimiter, self._skip, types, positions)
        columns = columns or read_with_arrow(*self._evened, 0, types, positions)
        if columns is None:
            rows = ([row[at] for at in positions] for row in self._rows(skip_broken))
            columns = columns_of(rows, len(positions), math.inf)
        if not len(columns[0]):
            raise FuzzyEmoError(NO_SAMPLES)
        return dict(zip(positions, columns, strict=True))

    def first_rows(self, count: int) -> Floats:
        """Every column of the first rows, as (columns, rows). Words are NaN."""
        rows = (row[: self.width] for row in islice(self._rows(skip_broken=True), count))
        return self.numbers(dict(enumerate(columns_of(rows, self.width))))[0]

    def numbers(self, columns: dict[int, Cells]) -> tuple[Floats, Bools]:
        """The values as (columns, rows), and where a cell holds a word in place of a number."""
        values, words = zip(*(to_numbers(c, self.decimal) for c in columns.values()), strict=True)
        return np.array(values), np.array(words)

    def first_word(self, columns: dict[int, Cells]) -> str:
        """The place and text of the first cell that should be a number and is not."""
        row, at = np.argwhere(self.numbers(columns)[1].T)[0]
        position = list(columns)[at]
        column = repr(self.names[position]) if position < len(self.names) else position + 1
        return f"row {row + 1:,}, column {column} holds {words(columns[position])[row][:40]!r}"

    @property
    def _skip(self) -> int:
        return len(self.preamble) + bool(self.names)

    @cached_property
    def _evened(self) -> tuple[Content, str]:
        """A copy that Arrow can read, with short rows filled up, and its delimiter."""
        lines: Iterator[str] = islice(text_content(self.path).lines(), self._skip, None)
        if (mark := self.delimiter.replace(" ", "\t")) != self.delimiter:
            lines = (mark.join(line.split()) for line in lines)
        text, marks = io.BytesIO(), self.width - 1
        for line in filter(str.strip, lines):
            filling = "" if '"' in line else mark * (marks - line.count(mark))
            text.write((line.rstrip("\n") + filling + "\n").encode())
        return Content.holding(text.getvalue()), mark

    def _rows(self, skip_broken: bool) -> Iterator[list[str]]:
        for line, _, cells in rows_below(text_content(self.path), self.delimiter, self._skip):
            if len(cells) == self.width > 1:
                yield cells
            elif is_blank(cells[self.width :]):
                if len(cells) > 1 or not is_blank(cells):
                    yield cells + [""] * (self.width - len(cells))
            elif not skip_broken:
                raise LongLineError(
                    f"the lines of samples do not make a table: line {line:,} has "
                    f"{len(cells):,} cells, more than the others. Mend or remove that line."
                )


def words(cells: Cells) -> Array:
    """A column as trimmed text, empty where it has no value."""
    return np.asarray(pc.utf8_trim_whitespace(cells.cast(pa.string()).fill_null("")), object)


def text_content(path: Path) -> Content:
    """A file as text: UTF-8, with other bytes as Windows-1252, unless it marks its encoding."""
    content = Content(lambda: path.open("rb"), path.stat().st_size)
    return replace(content, encoding=marked_encoding(content.read(2000)) or content.encoding)


def holds_text(path: Path) -> bool:
    content = text_content(path)
    return not is_binary(content.read(2000).decode(content.encoding, "replace").rstrip("\0"))


def head_lines(path: Path) -> list[str]:
    """The first lines of a text file, without their ends."""
    if not holds_text(path):
        raise FuzzyEmoError("this is not a text file. Export it as text, such as CSV.")
    lines = [line.rstrip("\n") for line in first_lines(text_content(path), _HEAD_LINES)]
    if is_blank(lines):
        raise FuzzyEmoError("the file is empty. Export it again.")
    return lines


def under_header(path: Path, is_header: Callable[[Sequence[str]], bool]) -> SampleFile | None:
    """The samples below the first line whose cells `is_header` accepts, if there is one."""
    lines = head_lines(path)
    for number, line in enumerate(lines):
        for delimiter in "\t;|, ":
            if delimiter in line and is_header(names := _split(line, delimiter)):
                return _layout(path, lines, number, names, delimiter)
    return None


def find_samples(path: Path) -> SampleFile:
    """The samples from the first line of numbers on, named by the line above if that fits."""
    lines = head_lines(path)
    filled = [number for number, line in enumerate(lines) if line.strip(' \t,;|"')]
    content = [number for number in filled if not _REMARK.match(lines[number])]
    if not content:
        raise FuzzyEmoError(NO_SAMPLES)
    later = [lines[number] for number in content[len(content) // 2 :][-50:]]
    delimiter = find_delimiter(later, ReadOptions())
    last = _split(lines[content[-1]], delimiter)
    first = next((n for n in content if _is_sample(_split(lines[n], delimiter), last)), None)
    if first is None:
        raise FuzzyEmoError(
            "no lines of numbers were found. A text recording has one sample on each line, "
            "under a line of channel names."
        )
    above = [number for number in content if number < first]
    cells = _split(lines[first], delimiter)
    if not above and _counts_columns(cells):
        return _layout(path, lines, first, cells, delimiter)
    if not above and first and any(map(is_electrode, _uncommented(lines[first - 1], delimiter))):
        above = [first - 1]
    names = _names([_uncommented(lines[number], delimiter) for number in above[-2:]])
    if delimiter == "," and len(names) < 2 and _one_column([lines[n] for n in content], names):
        delimiter, cells = "\t", cells[:1]
    used = _used_width(cells)
    # A last column of markers may lack its heading. So may R's row numbers, which come first.
    may_lack_one = len(names) > 1 and any(map(is_electrode, names)) and cells[0] != "1"
    is_title = used == 1 and any(" " in split_unit(n)[0] and not is_electrode(n) for n in names[:1])
    if len(names) + may_lack_one < used or is_title:
        return _layout(path, lines, first, [], delimiter)
    return _layout(path, lines, above[-1], names, delimiter)


def _layout(path: Path, lines: list[str], top: int, names: list[str], delimiter: str) -> SampleFile:
    rows = [_split(line, delimiter) for line in lines[top + bool(names) :]]
    widths = sorted(len(row) for row in rows if any(row))
    width = max(len(names), widths[len(widths) * 9 // 10] if widths else 1)
    if width > MAX_COLUMNS:
        raise FuzzyEmoError(
            f"{width:,} columns are more than the limit of {MAX_COLUMNS:,}. "
            "Put channels in columns, and one sample on each line."
        )
    decimal = decimal_mark([cell for row in rows for cell in row if "," in cell or "." in cell])
    head = [row + [""] * (width - len(row)) for row in rows]
    return SampleFile(path, delimiter, decimal, lines[:top], names, width, head)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter not in line and '"' not in line and "\t" not in line:
        return [" ".join(line.split())] if line else []
    try:
        return [" ".join(cell.split()) for cell in next(split_rows([line], delimiter)).cells]
    except FuzzyEmoError:
        return []


def _uncommented(line: str, delimiter: str) -> list[str]:
    """The cells of a header, which `numpy.savetxt` writes as a comment."""
    return _split(line.removeprefix("#"), delimiter)


def _is_sample(cells: list[str], known_sample: list[str]) -> bool:
    """Whether a row holds numbers, and is not a setting such as `Subject,12`."""
    is_setting = _used_width(cells) == 2 and is_word(cells[0])
    return _is_numeric(cells) and not (is_setting and _is_numeric(known_sample[:1]))


def _names(rows: Sequence[list[str]]) -> list[str]:
    """The column names in the last two rows above the numbers, the second of which may be units."""
    if not rows or (not any(map(is_word, rows[-1])) and len(rows[-1]) == 1):
        return []
    units = [cell.strip("()[] ") for cell in rows[-1]]
    are_units = sum(is_unit(unit) or not is_word(unit) for unit in units) > len(units) / 2
    if len(rows) < 2 or len(rows[0]) != len(units) or not are_units:
        return rows[-1]
    pairs = zip(rows[0], units, strict=True)
    return [f"{name} ({unit})" if is_unit(unit) else name for name, unit in pairs]


def _counts_columns(cells: Sequence[str]) -> bool:
    """Whether a row is 0, 1, 2 and so on, the header that pandas gives to an array."""
    numbers = [cell for cell in cells if cell]
    return len(numbers) > 2 and numbers == [str(number) for number in range(len(numbers))]


def _used_width(cells: list[str]) -> int:
    return max((position + 1 for position, cell in enumerate(cells) if cell), default=0)


def _is_numeric(cells: Sequence[str]) -> bool:
    numbers = sum(is_number(cell) or cell.lower() == "nan" for cell in cells)
    return numbers > 0 and numbers >= sum(map(is_word, cells))


def _one_column(lines: Sequence[str], names: Sequence[str]) -> bool:
    """Whether lines such as `12,5` hold one number with a decimal comma, and not two."""
    samples = [line for line in map(str.strip, lines) if _WITH_COMMA.fullmatch(line)]
    if any(_is_numeric(_split(line, ",")) for line in set(map(str.strip, lines)) - set(samples)):
        return False
    if names or any("," not in line or re.search(r",0\d", line) for line in samples[:-1]):
        return True
    raise FuzzyEmoError(
        f"a line such as {samples[0]!r} could be one number or two. "
        "Add a first line with the name of each channel."
    )
