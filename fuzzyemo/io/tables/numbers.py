"""Reading a column of text as numbers, with either decimal mark and with thousands separators."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fuzzyemo.common.arrays import Array, Bools, Floats
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.io.tables.raw_table import Cells, is_text
from fuzzyemo.io.tables.spelling import MARKERS, WITH_COMMA, WITH_POINT

# Whole numbers with no more values than this may be codes rather than measurements.
FEW_CODES = 10

_ACCOUNTING = r"^(?:\(([0-9][0-9., ]*)\)|([0-9][0-9.,]*)-)$"
_MARKERS = pa.array(sorted(MARKERS))
_LARGEST_EXACT = 2**53


def matches(cells: Cells, pattern: str) -> Bools:
    return np.asarray(pc.match_substring_regex(cells, pattern), dtype=bool)


def plain_numbers(cells: Cells) -> Array | None:
    """The numbers, if Arrow can convert every cell and no 1.234 could mean thousands."""
    if (values := _converted(cells, ".", pa.float64())) is None:
        return None
    if not pc.any(pc.match_substring(cells, ".")).as_py():
        return _narrowest(pc.if_else(pc.equal(cells, ""), None, cells))
    shows_point = matches(cells[:100], r"^-?0?\.|\.([0-9]{1,2}$|[0-9]{4})").any()
    return np.array(values) if shows_point else None


def _converted(cells: Cells, decimal: str, *kinds: pa.DataType) -> Cells | None:
    """The cells as the first of these types that Arrow can cast them to, which is fast."""
    if decimal == ",":
        if matches(cells, r"\.").any():
            return None
        cells = pc.replace_substring(cells, ",", ".")
    filled = pc.if_else(pc.equal(cells, ""), None, cells)
    for kind in kinds:
        with suppress(pa.ArrowInvalid):
            filled[:10].cast(kind)  # A cast that fails is slow, so try it on a few.
            return filled.cast(kind)
    return None


def _narrowest(cells: Cells) -> Array:
    if not cells.null_count and pc.all(pc.ascii_is_decimal(pc.ascii_ltrim(cells, "+-"))).as_py():
        with suppress(pa.ArrowInvalid):  # Past 64 bits.
            return np.array(pc.cast(pc.ascii_ltrim(cells, "+"), pa.int64()))
    return np.array(pc.cast(cells, pa.float64()))


@dataclass
class Numerals:
    """Trimmed cells, sorted by the decimal marks with which they are numbers.

    `1.5` needs the point and `1,5` the comma. `1,234` is a number with either, but not the same
    number: such a cell is `doubtful`.
    `are_amounts` says that the column is known to hold numbers, however few its values.
    """

    cells: Cells
    are_amounts: bool = False

    @cached_property
    def _plain(self) -> Cells:
        cells = self.cells
        if not pc.all(pc.string_is_ascii(cells)).as_py():
            cells = pc.replace_substring(pc.utf8_normalize(cells, "NFKC"), "−", "-")
        cells = pc.ascii_lower(cells)
        # Accountants write (12) or 12- for -12; among a few values, those are names or grades.
        signed = pc.or_(pc.ends_with(cells, ")"), pc.ends_with(cells, "-"))
        if pc.any(signed).as_py() and (self.are_amounts or len(pc.unique(cells)) > FEW_CODES):
            cells = pc.replace_substring_regex(cells, _ACCOUNTING, r"-\1\2")
        # A column of percentages counts in per cent; a lone one among fractions is a stray.
        percent = pc.ends_with(cells, "%")
        if pc.any(percent).as_py() and pc.all(pc.or_(percent, pc.is_in(cells, _MARKERS))).as_py():
            return pc.ascii_rtrim(cells, "% ")
        return cells

    @cached_property
    def _with_point(self) -> Bools:
        return matches(self._plain, f"^(?:{WITH_POINT})$")

    @cached_property
    def _with_comma(self) -> Bools:
        return matches(self._plain, f"^(?:{WITH_COMMA})$")

    @cached_property
    def missing(self) -> Bools:
        return np.asarray(pc.is_in(self._plain, _MARKERS), dtype=bool)

    @cached_property
    def numbers(self) -> Bools:
        return self._with_point | self._with_comma

    @cached_property
    def strays(self) -> Bools:
        return ~self.numbers & ~self.missing

    @cached_property
    def doubtful(self) -> Bools:
        return self._with_point & self._with_comma & matches(self._plain, "[.,]")

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that some cell needs."""
        point, comma = self._with_point, self._with_comma
        return {mark for mark, only in ((".", point > comma), (",", comma > point)) if only.any()}

    def values(self, decimal: str) -> Array:
        """Integers if all cells are, else floats with NaN. `decimal` settles the doubtful cells."""
        cells = pc.if_else(pa.array(self.numbers), self._plain, None)
        comma = self._with_comma & (self.doubtful if decimal == "," else False)
        comma |= self._with_comma > self._with_point
        if comma.any():
            swapped = pc.replace_substring(pc.replace_substring(cells, ".", ""), ",", ".")
            cells = pc.if_else(pa.array(comma), swapped, cells)
        return _narrowest(pc.replace_substring_regex(cells, "[, '’]", ""))


def as_whole_numbers(values: Array) -> Array | None:
    """Floats as integers, if that loses nothing."""
    exact = (np.abs(values) <= _LARGEST_EXACT) & (values == np.floor(values))
    return values.astype(np.int64) if exact.all() else None


def to_numbers(cells: Cells | list[str], decimal: str = ".") -> tuple[Floats, Bools]:
    """A column's finite numbers, NaN elsewhere, and where it holds words that are no numbers."""
    cells = pa.array(cells, pa.string()) if isinstance(cells, list) else cells
    values, strays = cells, np.zeros(len(cells), bool)
    if is_text(cells):
        cells = pc.utf8_trim_whitespace(cells)
        if (values := _converted(cells, decimal, pa.float64(), pa.bool_())) is None:
            numerals = Numerals(cells)
            own = min(numerals.marks) if len(numerals.marks) == 1 else decimal
            values, strays = pa.array(numerals.values(own)), numerals.strays
    numbers = np.asarray(values.cast(pa.float64(), safe=False))
    return np.where(np.isfinite(numbers), numbers, np.nan), strays


def decimal_mark(cells: Sequence[str]) -> str:
    """The mark that the numbers among these cells need. `1,234` alone could have either."""
    numerals = Numerals(pa.array([cell.strip() for cell in cells], pa.string()))
    if numerals.marks:
        return max(numerals.marks)
    if doubtful := [cell for cell in compress(cells, numerals.doubtful) if "," in cell]:
        raise FuzzyEmoError(
            f"in a number such as {doubtful[0]!r} the comma could mark decimals or thousands. "
            "Save the file with a decimal point and no thousands separators."
        )
    return "."
