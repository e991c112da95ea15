"""How people write numbers, dates and missing values."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

# Missing wherever they stand.
MISSING = frozenset({"", "?", "n/a", "#n/a", "n.a.", "<na>", "nan", "-nan"})
# Missing among numbers, but possibly a real name among words.
DOUBTFUL = frozenset({"na", "null"})
# Missing among numbers, and real among words.
PLACEHOLDERS = frozenset({"none", "missing", "-", "--", "–", "—", "."})
MARKERS = MISSING | DOUBTFUL | PLACEHOLDERS


def _number(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{thousands} '’][0-9]{{3}})+"
    digits = rf"(?:(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    return rf"[+-]?(?:{digits}(?:e[+-]?[0-9]+)?|inf|infinity)"


# These match lower-case text, in both Python's and Arrow's dialect.
WITH_POINT = _number(".", ",")
WITH_COMMA = _number(",", ".")

_NUMBER = re.compile(rf"(?:{WITH_POINT}|{WITH_COMMA})%?", re.IGNORECASE)

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = (
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|\d{4}年\d\d?月\d\d?日"
    rf"|\d\d?\.?[- ]{_MONTH}[- ,]+\d{{2,4}}|{_MONTH} \d\d?(?:st|nd|rd|th)?,? \d{{4}})"
)
_TIME = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[+-]\d\d:?\d\d)?"
_MOMENT = re.compile(
    rf"(?:[a-z]{{3,9}},? )?{_DAY}(?:(?:t|,? ){_TIME})?|(?=\d\d:|\d:\d\d[: ]){_TIME}"
    rf"|(?:19|20)\d\d-(?:0\d|1[012])|{_MONTH}[- ]\d{{4}}|{_MONTH}-\d\d"
    r"|\d{4}[- ]?(?:q[1-4]|w\d\d)|q[1-4][- ]\d{4}",
    re.IGNORECASE,
)


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return _NUMBER.fullmatch(cell.strip()) is not None


def is_word(cell: str) -> bool:
    """Whether a cell is neither a number nor a way to write that one is missing."""
    return cell.strip().lower() not in MARKERS and not is_number(cell)


def is_moment(cell: str) -> bool:
    """Whether a cell is a date, a time of day, or a week, month or quarter of a year."""
    return _MOMENT.fullmatch(cell) is not None


def code_name(code: object) -> str:
    """A code as text: `5`, whether it was stored as 5 or as 5.0."""
    is_whole = isinstance(code, float | np.floating) and float(code).is_integer()
    return f"{code:.0f}" if is_whole else str(code)


def spelling_key(name: str) -> str:
    """What two spellings of one word share: `sad` for `SAD` and for `sad.`."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def look_alike(names: Iterable[str]) -> tuple[str, str] | None:
    """The first two names that are spellings of one word, if there are any."""
    first: dict[str, str] = {}
    pairs = ((first.setdefault(spelling_key(name), name), name) for name in names)
    return next((pair for pair in pairs if pair[0] != pair[1]), None)
