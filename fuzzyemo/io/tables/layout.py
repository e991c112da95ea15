"""Finding the column names and the first row of data, among titles, group names and units."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise, takewhile
from typing import NamedTuple

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import counted, listing
from fuzzyemo.io.tables.limits import check_shape
from fuzzyemo.io.tables.options import ReadOptions
from fuzzyemo.io.tables.spelling import is_number, is_word
from fuzzyemo.io.tables.surveys import survey_header

SAMPLE_ROWS = 200
# Enough columns to tell a header from data, however wide the table is.
_SAMPLE_COLUMNS = 60
_TITLE_ROWS = 3
_MOST_RECUR = 0.8
_COMMON_ROW = 0.05


class Row(NamedTuple):
    """The cells that stand on lines `line` to `end` of the file, counted from 1."""

    line: int
    end: int
    cells: list[str]


@dataclass(frozen=True)
class Layout:
    """The column names, the number of lines before the data, and a survey's tick boxes."""

    names: list[str]
    skip: int
    tick_boxes: dict[int, str] = field(default_factory=dict)


def is_blank(cells: Sequence[str]) -> bool:
    return not "".join(cells).strip()


def find_layout(sample: Sequence[Row], options: ReadOptions) -> Layout:
    """The layout of a table that begins with the rows of `sample`."""
    rows = [row for row in sample if not is_blank(row.cells)]
    if not rows:
        raise FuzzyEmoError("is empty. Check that the table was saved in full.")
    check_shape(0, max(len(row.cells) for row in rows))
    if options.header is not None:
        return _layout_as_told(rows, options)
    if (survey := _survey_layout(rows)) is not None:
        return survey
    cells = [[cell.strip() for cell in row.cells[:_SAMPLE_COLUMNS]] for row in rows]
    numeric = _numeric_columns(cells)
    at = _header_position(cells, numeric)
    _note_titles(rows, at)
    if _is_data(cells[at], cells[at + 1 :], numeric) and not any(map(options.knows, cells[at])):
        note(
            f"Line {rows[at].line} looks like data, so the columns were named x0, x1 and so on. "
            f"If it holds their names, pass `header={rows[at].line}`."
        )
        return _unnamed(rows[at:], options)
    if len(rows) > at + 2 and _is_units(cells[at:], numeric, options):
        units = listing(filter(None, cells[at + 1]), most=3)
        note(
            f"Skipped line {rows[at + 1].line}, which looks like units ({units}). "
            f"If it is data, pass `header={rows[at].line}`."
        )
        return Layout(rows[at].cells, rows[at + 1].end)
    recurring, others = (0, 0) if numeric else _recurrence(cells[at], cells[at + 1 :])
    if recurring > others and not any(map(options.knows, cells[at])):
        note(
            f"Line {rows[at].line} was taken for the column names, though its words recur below. "
            "If it is data, pass `header=0`."
        )
    return Layout(rows[at].cells, rows[at].end)


def _note_titles(rows: list[Row], count: int) -> None:
    if count:
        note(
            f"Skipped {counted(count, 'line')} above the table, which starts on line "
            f"{rows[count].line}. If that is wrong, give the line of the column names with "
            "`header`."
        )


def _survey_layout(rows: list[Row]) -> Layout | None:
    cells = [[cell.strip() for cell in row.cells] for row in rows]
    titles = sum(1 for _ in takewhile(lambda row: not any(row[1:]), cells[:_TITLE_ROWS]))
    header = survey_header(cells[titles:])
    if header is None:
        return None
    _note_titles(rows, titles)
    note(
        f"The header of this survey has {1 + header.extra} rows, so the answers start below line "
        f"{rows[titles + header.extra].end}. If it has only one, pass `header={rows[titles].line}`."
    )
    return Layout(header.names, rows[titles + header.extra].end, header.tick_boxes)


def _layout_as_told(rows: list[Row], options: ReadOptions) -> Layout:
    header = options.header
    if header == 0:
        return _unnamed(rows, options)
    for row in rows:
        if row.line == header:
            return Layout(row.cells, row.end)
    raise FuzzyEmoError(f"line {header} holds no column names. Check `header`.")


def _unnamed(rows: list[Row], options: ReadOptions) -> Layout:
    names = [f"x{at}" for at in range(len(rows[0].cells))]
    # A delimiter at the end of each line makes no column, which would pass for the target.
    is_padding = all(is_blank(row.cells[len(names) - 1 :]) for row in rows)
    if is_padding and not options.knows(names[-1]):
        names[-1] = ""
    return Layout(names, rows[0].line - 1)


def _numeric_columns(rows: list[list[str]]) -> set[int]:
    """The columns in which the later rows hold mostly numbers."""
    lead: Counter[int] = Counter()
    for row in rows[max(1, len(rows) // 2) :][-40:]:
        for at, cell in enumerate(row):
            lead[at] += is_number(cell) - is_word(cell)
    return {at for at, count in lead.items() if count > 0}


def _numbers_in(row: list[str], columns: set[int]) -> int:
    return sum(is_number(cell) for at, cell in enumerate(row) if at in columns)


def _header_position(rows: list[list[str]], numeric: set[int]) -> int:
    """The row with the most names before the numbers begin; else the first that spans the table."""
    # The first cell does not count, since an index column has no name.
    filled = [1 + sum(map(bool, row[1:])) for row in rows]
    usual = sorted(filled)[len(filled) // 2]
    wide = [at for at, row in enumerate(rows) if 2 * filled[at] > usual and not _is_remark(row)]
    data = (at for at in wide if 2 * _numbers_in(rows[at], numeric) > len(numeric))
    first_data = next(data, 0)
    before = [at for at in wide if at < first_data and not _numbers_in(rows[at], numeric)]
    if before:
        return max(before, key=lambda at: len(set(filter(_is_name, rows[at][1:]))))
    spanning = (at for at in wide if len(rows[at]) >= min(usual, len(rows[-1])) - (usual > 3))
    return next(spanning, 0)


def _is_name(cell: str) -> bool:
    return bool(cell) and cell.lower() not in ("?", "n/a", "nan")


def _is_remark(row: list[str]) -> bool:
    return len(row) == 1 and row[0].startswith(("# ", "```"))


def _is_data(row: list[str], below: list[list[str]], numeric: set[int]) -> bool:
    """Whether a first row is data. Numbers can be names too, such as years or wavelengths."""
    numbers = [cell for at, cell in enumerate(row) if at in numeric and is_number(cell)]
    if any(is_word(cell) for at, cell in enumerate(row) if at in numeric):
        return False
    if not numbers:
        recurring, others = _recurrence(row, below)
        least = 1 if _is_common(row, below) else 2
        return recurring >= max(least, _MOST_RECUR * (recurring + others))
    for at in reversed(range(len(row))):
        column = [other[at] for other in below if at < len(other)]
        if is_word(row[at]) and 2 * len(set(column)) <= len(column):
            return row[at] in column
    if not all(cell.replace(".", "", 1).isdecimal() for cell in numbers):
        return True
    steps = [float(right) - float(left) for left, right in pairwise(numbers)]
    whole = all(cell.isdecimal() for cell in numbers)
    in_order = all(step > 0 for step in steps) or all(step < 0 for step in steps)
    return not (in_order and (whole or len(numbers) > 5))


def _is_common(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row recurs more often than the header of files that were joined would."""
    return below.count(row) > max(2, _COMMON_ROW * len(below))


def _recurrence(row: list[str], below: list[list[str]]) -> tuple[int, int]:
    """How many columns of categories have the row's cell among their values, and how many not.

    Repeats of the whole row do not count, nor does a column whose only value is its own name.
    """
    rest = [other for other in below if other != row]
    is_common = _is_common(row, below)
    recurring = others = 0
    for at, cell in enumerate(row):
        values = {other[at] for other in rest if at < len(other)}
        if cell and 2 * len(values) <= len(below):
            recurring += cell in values and sum(map(is_word, values)) > 1
            others += cell not in values and not is_common
    return recurring, others


def _is_units(rows: list[list[str]], numeric: set[int], options: ReadOptions) -> bool:
    """Whether the row below the names, `rows[1]`, describes the columns."""
    names, row, *below = rows
    others = [(at, cell) for at, cell in enumerate(row) if at not in numeric and is_word(cell)]
    if any(other[at : at + 1] == [cell] for at, cell in others for other in below):
        return False
    numeric = numeric - {at for at, name in enumerate(names) if options.is_text(name)}
    words = [cell for at, cell in enumerate(row) if at in numeric and is_word(cell)]
    if _numbers_in(row, numeric):
        return False
    if len(words) > 1 or any(word.startswith(("(", "[")) for word in words):
        return True
    if not words:
        return bool(numeric) and set(row) == {"", "-"}
    # One word among gaps might be data too, which must stay where every row needs an answer.
    return "" in row and not options.keep_empty_rows
