"""Quotes, brackets, numbers and names in typed text.

Names may hold spaces and signs, so a line is not cut into words. Keywords are looked for in a
masked copy of it, in which all that stands in quotes or brackets is hidden.
"""

import math
import re
import unicodedata
from collections.abc import Iterable

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.names import find, listing

EXAMPLE = "IF glucose is high AND age >= 50 THEN diabetic"
NUMBER = r"[-+−]?(?:[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?|\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"

# A single quote counts only around whole words, so that the one in "Parkinson's" is a letter.
_QUOTED = re.compile(
    r'"(?:[^"]|"")*"|[“„”][^“”"]*[”“"]|«[^»]*»|`[^`]*`'
    r"|(?<![^\s(=,])['‘’][^'‘’]{1,200}['’](?![^\s),.;=<>])"
)
_HIDDEN = "\0"


def unreadable(word: str, problem: str, example: str = EXAMPLE) -> FuzzyEmoError:
    """The error for a word that cannot be read."""
    return FuzzyEmoError(f"cannot read {listing([word.strip()])}: {problem}. Example: {example}")


def without_quoted(text: str) -> str:
    """`text` at the same length, with what stands in quotes hidden."""
    return _QUOTED.sub(lambda found: _HIDDEN * len(found[0]), text)


def masked(text: str) -> str:
    """`text` at the same length, with what stands in quotes or between brackets hidden."""
    letters, opened = list(without_quoted(text)), []
    closing = {}
    for at, letter in enumerate(letters):
        if letter == "(":
            opened.append(at)
        elif letter == ")" and opened:
            closing[opened.pop()] = at
    done = -1
    for start in sorted(closing):
        if start > done:
            done = closing[start]
            letters[start + 1 : done] = _HIDDEN * (done - start - 1)
    return "".join(letters)


def split(pattern: str, text: str) -> list[str]:
    """The parts of `text` and, in the odd places, the matches of `pattern` between them."""
    edges = [edge for found in re.finditer(pattern, masked(text), re.I) for edge in found.span()]
    return [text[start:stop] for start, stop in zip([0, *edges], [*edges, None], strict=True)]


def match(pattern: str, text: str) -> list[str] | None:
    """The groups of `pattern` if it matches all of `text`; a group that is not used is empty."""
    found = re.fullmatch(pattern, masked(text), re.I)
    return found and [text[slice(*found.span(at + 1))].strip() for at in range(found.re.groups)]


def in_brackets(text: str) -> str | None:
    """What stands between the brackets, if one pair holds all of `text`."""
    found = match(rf"\(({_HIDDEN}*)\)", text.strip())
    return None if found is None else found[0]


def unquoted(text: str) -> str:
    """A name without the quotes around it."""
    text = text.strip()
    if not _QUOTED.fullmatch(text):
        return text
    return text[1:-1].replace('""', '"') if text[0] == '"' else text[1:-1]


def typed_number(text: str) -> float | None:
    """The finite number that `text` spells, if any."""
    if not re.fullmatch(NUMBER, text):
        return None
    value = float(text.replace(",", "").replace("−", "-"))
    return value if math.isfinite(value) else None


def loose(name: str) -> str:
    """A name for comparing, such that `family history` and `Family_History` are the same."""
    plain = unicodedata.normalize("NFKC", name).casefold().replace("’", "'")
    return re.sub(r"[\s_]+|(?<=[^\W\d])[-.–](?=\w)", "", plain)


def find_loosely(name: str, known: Iterable[str]) -> str | None:
    """The known name that `find` gives, or else the only one that is loosely the same."""
    names = list(known)
    if (found := find(name, names)) is not None:
        return found
    alike = [other for other in names if loose(other) == loose(name)]
    return alike[0] if len(alike) == 1 else None
