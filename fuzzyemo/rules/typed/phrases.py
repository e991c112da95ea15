"""What a condition asks of its variable: `low or medium`, `not clerk`, `>= 50`, `20 to 30`."""

import re
from typing import NamedTuple

from fuzzyemo.rules.typed.tokens import NUMBER, in_brackets, match, split, typed_number, unquoted

_UP = r"more|higher|greater|above|over|older|larger"
_DOWN = r"less|lower|fewer|below|under|younger|smaller"
# How a lower and an upper limit are written, without the limit itself and with it.
_OVER = rf">(?!=)|(?:{_UP}) than(?! or equal)|above|over|exceeds"
_AT_LEAST = rf">=|=>|[≥≧⩾]|at least|no less than|(?:{_UP}) than or equal to"
_UNDER = rf"<(?!=)|(?:{_DOWN}) than(?! or equal)|below|under"
_AT_MOST = rf"<=|=<|[≤≦⩽]|at most|up to|no more than|(?:{_DOWN}) than or equal to"
COMPARISON = rf"(?:{_AT_LEAST}|{_AT_MOST}|{_OVER}|{_UNDER})(?:(?<=\w)\s|(?<!\w))"

_LIST_SEPARATOR = rf",?\s+n?or\s+(?!(?:{_UP}|{_DOWN})\s*(?:$|,|or\s)|equal\s)|,\s+|,(?!\d)"

Thresholds = tuple[float | None, float | None]


class Limit(NamedTuple):
    """One end of a span: a number or a word, and whether it is itself left out."""

    word: str
    strict: bool = False


class Span(NamedTuple):
    """The values from `low` to `high`; None is an open end. One word is both of its ends.

    `text` is kept because it may be a category's name, as `<0` or `1 to 5` can be.
    """

    text: str
    low: Limit | None
    high: Limit | None

    @property
    def words(self) -> list[str]:
        return [limit.word for limit in (self.low, self.high) if limit]

    @property
    def single(self) -> bool:
        return self.low is not None and self.low == self.high


class Phrase(NamedTuple):
    """Any of `spans`, or if `negated` none of them.

    `missing` tells whether a blank is named, and is None if it is not mentioned. `thresholds` are
    where it begins and ends by a remark such as `(over about 13)`.
    """

    spans: tuple[Span, ...]
    negated: bool = False
    missing: bool | None = None
    thresholds: Thresholds = (None, None)


def single(text: str) -> Span:
    """The span of one word, number or category."""
    word = unquoted(text)
    return Span(word, Limit(word), Limit(word))


def parse_phrase(text: str) -> Phrase:
    """The phrase for what follows `is`."""
    missing = None
    if found := match(r"(.+),\s*or missing", text):
        text, missing = found[0], True
    thresholds: Thresholds = (None, None)
    found = match(r"(.+?)\s+\((\0+)\)((?:\s+or missing)?)", text)
    if found and found[0].lower() != "not" and (remark := _thresholds(found[1])):
        text, thresholds, missing = found[0], remark, True if found[2] else missing
    negation = match(r"(?:not|neither)(?=[\s(])(.+)", text)
    text = negation[0] if negation else text
    text = (match(r"(?:either|one of|equal to|in(?= \()) (.+)", text) or [text])[0]
    items = [item.strip() for item in split(_LIST_SEPARATOR, in_brackets(text) or text)[::2]]
    if any(item.lower() == "missing" for item in items):
        missing = not negation
    spans = tuple(_span(item) for item in items if item.lower() != "missing")
    return Phrase(spans, bool(negation), missing, thresholds)


def _thresholds(remark: str) -> Thresholds | None:
    """The ends of `over about 13`, `about 2 to 5` or `3 or less`; None for any other remark."""
    span = _span(re.sub(r"(?i)about ", "", remark))
    if not span.words or None in map(typed_number, span.words):
        return None
    rough = "about " in remark.lower()
    if rough and span.single:
        return None, None

    def border(limit: Limit | None, step: float) -> float | None:
        value = limit and typed_number(limit.word)
        # Between whole numbers, `3 or less` ends at 3.5.
        whole = limit and value is not None and not (rough or limit.strict or value % 1)
        return value + step if whole and value is not None else value

    return border(span.low, -0.5), border(span.high, 0.5)


def _span(text: str) -> Span:
    if text == "any number":
        return Span(text, None, None)
    ends = match(r"between (.+) and (.+)", text) or match(rf"({NUMBER})\s*[-–]\s*({NUMBER})", text)
    if not ends and not re.match(COMPARISON, text, re.I):
        ends = match(r"(?:from )?(.+) to (.+)", text)
    if ends:
        return Span(text, Limit(unquoted(ends[0])), Limit(unquoted(ends[1])))
    sides = [_one_sided(part.strip()) for part in split(r"\s(?:and|but)\s", text)[::2]]
    lows, highs = ([side[end] for side in sides if side[end]] for end in (0, 1))
    if len(lows) > 1 or len(highs) > 1 or len(lows) + len(highs) < len(sides):
        return single(text)
    return Span(text, next(iter(lows), None), next(iter(highs), None))


def _one_sided(text: str) -> tuple[Limit | None, Limit | None]:
    """The lower and the upper limit of `over 5` or `5 or less`; neither for any other text."""
    for pattern, strict, lower in (
        (rf"(?={COMPARISON})(?:{_AT_LEAST})(.+)", False, True),
        (rf"(?={COMPARISON})(?:{_AT_MOST})(.+)", False, False),
        (rf"(?={COMPARISON})(?:{_OVER})(.+)", True, True),
        (rf"(?={COMPARISON})(?:{_UNDER})(.+)", True, False),
        (rf"(.+) or (?:{_UP})", False, True),
        (rf"(.+) or (?:{_DOWN})", False, False),
        (rf"({NUMBER})\+", False, True),
    ):
        if found := match(pattern, text):
            limit = Limit(unquoted(found[0]), strict)
            return (limit, None) if lower else (None, limit)
    return None, None
