"""Working out a variable's terms from the typed conditions on it, and its column if given."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError, located, note
from fuzzyemo.common.names import fold, listing, nearest
from fuzzyemo.rules.cut_offs import CutOff, cut_off_variable
from fuzzyemo.rules.inputs import as_numbers, is_blank
from fuzzyemo.rules.rule import Vocabulary, value_text
from fuzzyemo.rules.typed.phrases import Limit, Phrase, Span, parse_phrase, single
from fuzzyemo.rules.typed.sentences import Clause
from fuzzyemo.rules.typed.tokens import NUMBER, find_loosely, typed_number, unquoted, unreadable
from fuzzyemo.rules.variable import (
    MAX_PEAK,
    TERM_NAMES,
    Term,
    Variable,
    on_a_scale,
    special_term,
)

WORDS = TERM_NAMES[7]
_SYNONYMS = {
    **dict.fromkeys(("small", "young", "lower", "reduced"), "low"),
    **dict.fromkeys(("mid", "middle", "moderate", "intermediate", "average", "normal"), "medium"),
    **dict.fromkeys(("large", "big", "old", "higher", "elevated"), "high"),
    **dict.fromkeys(("somewhat", "slightly", "rather"), "fairly"),
    "extremely": "very",
}
_YES_NO = (("yes", "y", "true", "1"), ("no", "n", "false", "0"))
_BOTH = ("no", "yes")
# A column of more whole numbers than this holds amounts, not codes.
_MOST_CODES = 10

Terms = frozenset[int]


class Scale(NamedTuple):
    """A variable, and the positions of the terms that each clause on it names."""

    variable: Variable
    terms: dict[Clause, Terms]


def scale_word(word: str) -> str | None:
    """The usual word for a number that `word` stands for, if any."""
    plain = " ".join(_SYNONYMS.get(part, part) for part in re.split(r"[ _-]", fold(word)))
    return plain if plain in WORDS else None


def same_value(word: str, known: Sequence[str]) -> str | None:
    """The category or class that `word` names, where yes, true and 1 are one answer."""
    position = Vocabulary(known).position(word)
    if (found := known[position] if position >= 0 else find_loosely(word, known)) is not None:
        return found
    answers = {answer for group in _YES_NO for answer in group}
    group = next((group for group in _YES_NO if fold(word) in group), ())
    alike = [each for each in known if fold(each) in group]
    return alike[0] if len(alike) == 1 and set(map(fold, known)) <= answers else None


class ScaleReader:
    """Finds the scale of the variable `name`. `lines` gives each clause's line, for errors."""

    def __init__(self, name: str, lines: Mapping[Clause, int], rename: Callable[[str], str]):
        self._name, self._lines, self._rename = name, lines, rename
        self._phrases = {clause: parse_phrase(clause.text) for clause in lines}

    def without_table(self) -> Scale:
        """Guess the kind: numeric if only words such as low, or only cut-offs, are named."""
        if any(clause.compared for clause in self._lines):
            self._rewrite(self._numeric_span)
        spans = self._spans()
        words = [word for span in spans for word in span.words]
        numbers = [_number(word) is not None for word in words]
        if words and all(numbers) and not all(span.single for span in spans):
            return self._cut_offs(None)
        if all(fold(word) in WORDS for word in words):
            return self._words(None)
        names = list({fold(span.text): span.text for span in reversed(spans)}.values())[::-1]
        if set(map(fold, names)) <= {"yes", "no"}:
            return self.on_variable(self._with_missing(Variable.from_categories(self._name, _BOTH)))
        terms = [*(Term(name, 0) for name in names), special_term("other", 1, names)]
        variable = Variable(self._name, tuple(terms), categorical=True)
        return self.on_variable(self._with_missing(_even(variable)))

    def on_column(self, column: "pd.Series[Any]") -> Scale:
        """The scale for a column. Words for numbers without thresholds get no peaks."""
        if (numbers := _numbers(column)) is None:
            scale = self._categories(column)
        elif not len(values := numbers[np.abs(numbers) <= MAX_PEAK]):
            raise FuzzyEmoError(f"the column {self._name!r} is empty. Remove its conditions.")
        else:
            scale = self._on_numbers(values)
        return scale._replace(variable=_measured(scale.variable, column))

    def on_variable(self, variable: Variable) -> Scale:
        """The scale for a variable whose terms are known."""
        names = [term.name for term in variable.terms if term.kind != "missing"]
        self._keep_whole_names(names)

        def position(word: str) -> int:
            found = same_value(self._rename(word), names)
            if found is None:
                raise unreadable(word, f"{self._name!r} has the terms {listing(names, 20)}")
            return names.index(found)

        def above(limit: Limit, lower: bool) -> int:
            value = _number(limit.word)
            name = "" if value is None else CutOff(value, limit.strict == lower).names[1]
            return names.index(name) if name in names else _above(position, limit, lower)

        def terms(span: Span) -> Iterable[int]:
            if span.single or same_value(self._rename(span.text), names) is not None:
                return [position(span.text)]
            if not on_a_scale(variable):
                raise unreadable(span.text, f"{self._name!r} has the categories {listing(names)}")
            return _run(span, len(variable.value_terms), above)

        return self._scale(variable, terms)

    def _on_numbers(self, values: Floats) -> Scale:
        distinct = np.unique(values)
        if np.isin(distinct, (0, 1)).all():
            self._rewrite(_as_zero_or_one)
        self._rewrite(self._numeric_span)
        spans = self._spans()
        numbers = [typed_number(word) for span in spans for word in span.words]
        if all(number is None for number in numbers):
            return self._words(values)
        if None in numbers:
            self._words_as_cut_offs(values)
        elif all(span.single for span in spans):
            codes = np.union1d(distinct, np.array(numbers))
            if 1 < len(codes) <= _MOST_CODES and not (codes % 1).any():
                terms = (Term(value_text(code), 1 / len(codes), float(code)) for code in codes)
                return self.on_variable(self._with_missing(Variable(self._name, tuple(terms))))
        return self._cut_offs(values)

    def _categories(self, column: "pd.Series[Any]") -> Scale:
        ordered = isinstance(column.dtype, pd.CategoricalDtype) and bool(column.dtype.ordered)
        cells = column.cat.categories if ordered else sorted(column.dropna().unique(), key=str)
        names = list(dict.fromkeys(value_text(cell) for cell in cells if not is_blank(cell)))
        self._keep_whole_names(names)
        found = {span: same_value(self._rename(span.text), names) for span in self._spans()}
        if not ordered and any(not span.single and name is None for span, name in found.items()):
            if ordered := all(map(scale_word, names)):
                names.sort(key=lambda name: WORDS.index(scale_word(name) or ""))
            elif any(clause.compared for clause in self._lines):
                as_numbers(self._name, column)
        # A small table may lack a category, but a near miss is a slip of the pen.
        absent = [span.text for span, name in found.items() if span.single and name is None]
        known = any(found.values()) or set(map(fold, [*names, *absent])) <= set(_BOTH)
        absent = [word for word in absent if known and not ordered and not nearest(word, names)]
        if absent := list({fold(word): word for word in absent}.values()):
            note(f"No row has {listing(absent)} in the column {self._name!r}.")
        variable = Variable.from_categories(self._name, [*names, *absent])
        return self.on_variable(self._with_missing(replace(variable, ordered=ordered)))

    def _cut_offs(self, values: Floats | None) -> Scale:
        def cut_off(limit: Limit, lower: bool) -> CutOff:
            return CutOff(_number(limit.word) or 0.0, limit.strict == lower)

        ends = ((end, lower) for s in self._spans() for end, lower in ((s.low, 1), (s.high, 0)))
        cuts = {cut_off(end, bool(lower)) for end, lower in ends if end}
        variable, above = cut_off_variable(self._name, cuts, values)
        return self._scale(
            self._with_missing(variable),
            lambda span: _run(span, len(variable.terms), lambda *end: above[cut_off(*end)]),
        )

    def _words(self, values: Floats | None) -> Scale:
        """The smallest usual scale that holds the words, and agrees with their thresholds."""
        used = {fold(word) for span in self._spans() for word in span.words}
        # With two terms, `not low` would only be another way to say `high`.
        negated = (each for each in self._phrases.values() if each.negated and each.spans)
        fewest = 2 + any(each.thresholds == (None, None) for each in negated)
        scales = [
            self.on_variable(self._with_missing(_unplaced(self._name, words)))
            for count, words in TERM_NAMES.items()
            if count >= fewest and used <= set(words)
        ]
        fitting = ((each, b) for each in scales if (b := self._borders(each)) is not None)
        scale, borders = next(fitting, (scales[0], None))
        if borders is None:
            note(f"The thresholds for {self._name!r} do not fit one scale, and are left out.")
        if borders and values is not None:
            return scale._replace(variable=_placed(scale.variable, borders, values))
        return scale if borders else _open_ended(scale, used)

    def _borders(self, scale: Scale) -> dict[int, float] | None:
        """The threshold below each term that has one; None if the thresholds disagree."""
        count, borders = len(scale.variable.value_terms), dict[int, float]()
        for clause, phrase in self._phrases.items():
            named, (low, high) = scale.terms[clause] - {count}, phrase.thresholds
            # One whole number, as in `low (0)`, may stand at an end of the scale.
            alone = low is not None and high == low + 1
            for at, value in ((min(named, default=0), low), (max(named, default=-1) + 1, high)):
                inside = 0 < at < count
                if value is None or (alone and not inside):
                    continue
                if not inside or borders.setdefault(at, value) != value:
                    return None
        borders = dict(sorted(borders.items()))
        return borders if all(a < b for a, b in pairwise(borders.values())) else None

    def _words_as_cut_offs(self, values: Floats) -> None:
        """A variable has one scale, so beside cut-offs a word becomes a cut-off at a quantile."""
        used = {word for span in self._spans() for word in span.words if word in WORDS}
        words = next(each for n, each in TERM_NAMES.items() if n > 2 and used <= set(each))

        def limit(end: Limit | None, lower: bool, given: float | None) -> Limit | None:
            if end is None or end.word not in words:
                return end
            at = _above(words.index, end, lower)
            if at in (0, len(words)):
                return None
            value = float(f"{np.quantile(values, at / len(words)):.3g}")
            return Limit(value_text(value if given is None else given), not lower)

        def numeric(span: Span, clause: Clause) -> Span:
            phrase = self._phrases[clause]
            plain = len(phrase.spans) == 1 and not phrase.negated
            low, high = phrase.thresholds if plain else (None, None)
            new = Span(span.text, limit(span.low, True, low), limit(span.high, False, high))
            if new != span:
                ends = zip(new[1:], ("at least", "under"), strict=True)
                meaning = " and ".join(f"{side} {end.word}" for end, side in ends if end)
                note(f"As {self._name!r} has cut-offs too, {span.text!r} is read as {meaning}.")
            return new

        self._rewrite(numeric)

    def _numeric_span(self, span: Span, clause: Clause) -> Span:
        """The span in plain numbers and the usual words. Any other word is an error."""

        def plain(limit: Limit) -> Limit:
            value, word = _number(limit.word), scale_word(self._rename(limit.word))
            if value is not None and abs(value) <= MAX_PEAK:
                if typed_number(limit.word.split()[-1]) is None:
                    note(f"{limit.word!r} is read as {value:g}, in the units of its column.")
                return limit._replace(word=value_text(value))
            if word is None:
                problem = (
                    f"{self._name!r} holds numbers. Give a number, with a point for decimals, or "
                    f"one of the words {', '.join(WORDS)}"
                )
                raise unreadable(limit.word, problem)
            return limit._replace(word=word)

        low, high = span.low and plain(span.low), span.high and plain(span.high)
        return single(low.word) if low and span.single else Span(span.text, low, high)

    def _spans(self) -> list[Span]:
        return [span for phrase in self._phrases.values() for span in phrase.spans]

    def _rewrite(self, change: Callable[[Span, Clause], Span]) -> None:
        for clause, phrase in self._phrases.items():
            with located(f"line {self._lines[clause]}"):
                spans = tuple(change(span, clause) for span in phrase.spans)
            self._phrases[clause] = phrase._replace(spans=spans)

    def _keep_whole_names(self, names: Sequence[str]) -> None:
        """A category such as `not stated` or `senior (over 65)` is a name, not a phrase."""
        for clause, phrase in self._phrases.items():
            if phrase.missing is None and find_loosely(unquoted(clause.text), names) is not None:
                self._phrases[clause] = Phrase((single(clause.text),))

    def _with_missing(self, variable: Variable) -> Variable:
        if all(phrase.missing is None for phrase in self._phrases.values()):
            return variable
        blank = special_term("missing", 0, variable.term_names)
        return _even(replace(variable, terms=(*variable.terms, blank)))

    def _scale(self, variable: Variable, terms: Callable[[Span], Iterable[int]]) -> Scale:
        named = {}
        blank = {len(variable.terms) - 1} if variable.missing_term else set()
        for clause, phrase in self._phrases.items():
            with located(f"line {self._lines[clause]}"):
                found = frozenset(at for span in phrase.spans for at in terms(span))
                if phrase.missing is not None and not blank:
                    raise unreadable("missing", f"{self._name!r} has no term for a blank")
            found = opposite(variable, found) if phrase.negated else found
            named[clause] = {None: found, True: found | blank, False: found - blank}[phrase.missing]
        return Scale(variable, named)


def opposite(variable: Variable, terms: Terms) -> Terms:
    """The terms that `not` stands for. On a scale, a blank is neither `low` nor `not low`."""
    among = variable.value_terms if on_a_scale(variable) else variable.terms
    return frozenset(range(len(among))) - terms


def _above(position: Callable[[str], int], limit: Limit, lower: bool) -> int:
    """The position of the first term above a lower or an upper limit."""
    return position(limit.word) + (limit.strict == lower)


def _run(span: Span, count: int, above: Callable[[Limit, bool], int]) -> range:
    start = above(span.low, True) if span.low else 0
    return range(start, above(span.high, False) if span.high else count)


def _as_zero_or_one(span: Span, _: Clause) -> Span:
    answer = same_value(span.text, ("0", "1"))
    return span if answer is None else single(answer)


def _number(word: str) -> float | None:
    """A typed number, as in `about 50`, `126 mg/dL`, `$900` or `65 years old`."""
    unit = r"\s?[%°$€£]\w?|\s(?!thousand|million|billion)[^\W\d][^\s<>=]*(?: old)?"
    found = re.fullmatch(rf"(?i)(?:about )?[$€£]?({NUMBER})(?:{unit})?", word)
    return typed_number(found[1]) if found else None


def _numbers(column: "pd.Series[Any]") -> Floats | None:
    """The column as numbers, or None if it holds categories."""
    if column.dtype.kind == "b":
        return None
    try:
        numbers = as_numbers("", column)
    except FuzzyEmoError:
        return None
    words = column.dtype.kind == "O" and column.astype(str).str.fullmatch("(?i)true|false").any()
    return None if words else numbers


def _unplaced(name: str, words: Sequence[str]) -> Variable:
    return Variable(name, tuple(Term(word, 1 / len(words)) for word in words))


def _even(variable: Variable) -> Variable:
    share = 1 / len(variable.terms)
    return replace(variable, terms=tuple(replace(term, share=share) for term in variable.terms))


def _open_ended(scale: Scale, used: set[str]) -> Scale:
    """`high` takes in `very high` where no rule names that, or it would fade at the top."""
    words = [term.name for term in scale.variable.value_terms]
    named = [at for at, word in enumerate(words) if word in used] or [0, len(words) - 1]
    middle = (len(words) - 1) / 2
    first = named[0] if named[0] < middle else 0
    last = named[-1] if named[-1] > middle else len(words) - 1
    stands_for = [*(min(max(at, first), last) for at in range(len(words))), len(words)]
    terms = {
        clause: frozenset(at for at, own in enumerate(stands_for) if own in found)
        for clause, found in scale.terms.items()
    }
    return scale._replace(terms=terms)


def _placed(variable: Variable, borders: Mapping[int, float], values: Floats) -> Variable:
    """Place the peaks at evenly spaced quantiles, then shift them to put each border midway."""
    count = len(variable.value_terms)
    reached = [float(np.mean(values < border)) for border in borders.values()]
    edges = np.interp(np.arange(count + 1), [0, *borders, count], [0, *reached, 1])
    levels, quarter = (edges[:-1] + edges[1:]) / 2, np.diff(edges) / 4
    start = np.quantile(values, levels)
    for at, border in borders.items():
        # Among whole numbers, a threshold between two of them is printed only for a sharp step.
        if border % 1 and not (values % 1).any():
            start[at - 1 : at + 1] = np.floor(border), np.ceil(border)
    midway = np.array([np.isin(np.arange(count), (at - 1, at)) / 2 for at in borders])
    wanted = np.array(list(borders.values()))
    # Weighted least squares: a peak moves less where its rows lie close, and not at all on ties.
    spread = np.quantile(values, levels + quarter) - np.quantile(values, levels - quarter)
    slack = spread + 1e-4 * (np.ptp(values) or 1)
    peaks = start + slack * np.linalg.lstsq(midway * slack, wanted - midway @ start)[0]
    if not (np.diff(peaks) > 1e-5 * np.ptp(peaks)).all():
        # Crowded thresholds cannot all lie midway, so each peak goes between its own two.
        step = float(np.ptp(values) or 1) / count
        places, ends = [0, *borders, count], [wanted[0] - step, *wanted, wanted[-1] + step]
        peaks = np.interp(np.arange(count) + 0.5, places, ends)
    digits = 3 - int(np.floor(np.log10(np.diff(peaks).min())))
    terms = (
        replace(
            term, peak=round(float(peak), digits), quantile=round(float(np.mean(values < peak)), 3)
        )
        for term, peak in zip(variable.terms, peaks, strict=False)
    )
    return replace(variable, terms=(*terms, *variable.terms[count:]))


def _measured(variable: Variable, column: "pd.Series[Any]") -> Variable:
    """The variable with the shares of its terms, and its range, as the column has them."""
    if not variable.categorical and not variable.peaks:
        return variable
    cells = column if variable.missing_term else column[~column.map(is_blank).to_numpy(bool)]
    shares = variable.memberships(cells).mean(axis=0)
    # A rare category must not be rounded to one that never occurs.
    terms = (
        replace(t, share=float(f"{s:.3g}")) for t, s in zip(variable.terms, shares, strict=True)
    )
    variable = replace(variable, terms=tuple(terms))
    if variable.categorical:
        return variable
    values = as_numbers(variable.name, column)
    low, *points, high = np.quantile(values[np.abs(values) <= MAX_PEAK], [0, 0.1, 0.5, 0.9, 1])
    return replace(variable, range=(float(low), float(high)), percentiles=tuple(points))
