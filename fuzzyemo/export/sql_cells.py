"""SQL for names and values, and for reading a column as the rules read it."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

import numpy as np

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.names import fold
from fuzzyemo.export.runtime import BLANK_NUMBERS
from fuzzyemo.rules import Variable
from fuzzyemo.rules.inputs import is_missing_code
from fuzzyemo.rules.rule import Vocabulary, as_number, value_text
from fuzzyemo.rules.text import number

# Up to this many digits, a decimal literal becomes the nearest double in every engine.
_EXACT_DIGITS = 15


def identifier(name: str) -> str:
    """A column's name in double quotes."""
    return _quoted(name, '"')


def string(text: str) -> str:
    """A text literal."""
    return _quoted(text, "'")


def strings(texts: Iterable[str]) -> str:
    """A list of text literals, for IN."""
    return f"({', '.join(map(string, texts))})"


def literal(value: float) -> str:
    """A number that the engine reads back exactly."""
    text = number(value)
    return f"{text}e0" if len(text) > _EXACT_DIGITS and "e" not in text else text


def double(expression: str) -> str:
    """Without this, DuckDB would work with decimals and SQLite with whole numbers."""
    return f"CAST({expression} AS DOUBLE PRECISION)"


def cell(name: str) -> str:
    """With the table's name in front, SQLite cannot take an absent column for a text literal."""
    return f"data.{identifier(name)}"


def reading_lines(variable: Variable) -> list[str]:
    """A column as its number or listed category, and as NULL where it is blank."""
    source = cell(variable.name)
    text = f"CAST({source} AS TEXT)"
    if not variable.categorical:
        return _number_lines(variable, source, f"LOWER(TRIM({text}))")
    whens = [
        f"  WHEN {string(spelling)} THEN {'NULL' if name is None else string(name)}"
        for spelling, name in _spellings(variable).items()
    ]
    plain = f"LOWER(TRIM(REPLACE(REPLACE({text}, '   ', ' '), '  ', ' ')))"
    return [f"CASE {plain}", *whens, f"  ELSE {text}", "END"] if whens else [text]


def _number_lines(variable: Variable, source: str, text: str) -> list[str]:
    lines = [f"CASE WHEN {text} IN {strings(BLANK_NUMBERS)} THEN NULL"]
    value = double(source)
    if set(variable.peaks) <= {0, 1}:
        lines.append(f"  WHEN {text} = 'true' THEN 1 WHEN {text} = 'false' THEN 0")
        # PostgreSQL refuses to cast a boolean to a number, even in a branch that is never taken.
        value = double(text)
    else:
        # A lab value such as >90 is that bound, as in `read_table`. SQLite would make it 0.
        bound = double(f"LTRIM({text}, '<>=≤≥ ')")
        lines.append(f"  WHEN SUBSTR({text}, 1, 1) IN {strings('<>≤≥')} THEN {bound}")
    if variable.missing_codes:
        # A column of single precision holds a code such as 99.9 as a slightly different number.
        singles = (float(np.float32(code)) for code in variable.missing_codes if abs(code) < 1e38)
        codes = ", ".join(map(literal, dict.fromkeys([*variable.missing_codes, *singles])))
        lines.append(f"  WHEN {value} IN ({codes}) THEN NULL")
    return [*lines, f"  ELSE {value} END"]


def _spellings(variable: Variable) -> dict[str, str | None]:
    """What each lower-case spelling stands for: a listed category, or None for a blank."""
    listed = [term.name for term in variable.value_terms]
    vocabulary, folds = Vocabulary(listed), Counter(map(fold, listed))
    codes = map(value_text, variable.missing_codes)
    meanings: dict[str, str | None] = {}
    for spelling in (each for name in ["", *codes, *listed] for each in _lower_cases(name)):
        position = vocabulary.position(spelling)
        if is_missing_code(variable, spelling) or (not spelling and not folds[""]):
            meanings[spelling] = None
        # Categories that differ only in case or spacing must be spelt exactly.
        elif position >= 0 and folds[fold(spelling)] < 2:
            meanings[spelling] = listed[position]
    return meanings


def _lower_cases(name: str) -> list[str]:
    """What LOWER may make of a category's usual spellings. SQLite's changes only ASCII letters."""
    plain = " ".join(name.split())
    cases = [plain, plain.lower(), plain.upper(), plain.title(), name.strip(" ")]
    cases.append(unicodedata.normalize("NFD", plain))
    spellings = [re.sub("[A-Z]+", lambda found: found[0].lower(), each) for each in cases]
    value = as_number(name)
    if value is not None and math.isfinite(value):
        spellings += [value_text(value), repr(value)]
        spellings += [value_text(bool(value))] if value in (0, 1) else []
    return spellings


def _quoted(text: str, mark: str) -> str:
    if re.search("[\0\ud800-\udfff]", text):
        raise FuzzyEmoError(f"SQL cannot hold the name {text!r}. Rename it, or export to Python.")
    return mark + text.replace(mark, mark * 2) + mark
