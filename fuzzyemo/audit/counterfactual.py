"""The smallest change in a single variable that changes a prediction.

With the other variables held, every vote is linear in one variable between neighbouring peaks and
constant beyond the outer ones. So the votes at the peaks locate each change of winner exactly, and
a predicted number is at its extremes there.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Floats
from fuzzyemo.rules import Explanation, RuleBase, Variable
from fuzzyemo.rules.figures import recorded
from fuzzyemo.rules.inputs import as_numbers, match_values
from fuzzyemo.rules.rule import Label, value_text
from fuzzyemo.rules.text import number, term_word, word
from fuzzyemo.rules.variable import Term, on_a_scale

Value = float | str | None
VotesAt = Callable[[Sequence[Any]], Floats]


@dataclass(frozen=True)
class Change:
    """With `variable` at `new` in place of `old`, the answer is `prediction`. None is a blank.

    `size` is the move as a share of the variable's training range, or of its ordered categories.
    It is None for other categories, and from or to a blank.
    """

    variable: str
    old: Value
    new: Value
    prediction: Label
    size: float | None

    def __str__(self) -> str:
        return f"{self.move_text()} gives {word(self.prediction)}"

    def move_text(self) -> str:
        old, new = (_value_text(value) for value in (self.old, self.new))
        size = "" if self.size in (None, 1) else f" ({100 * self.size:.3g}% of its range)"
        return f"{word(self.variable)} from {old} to {new}{size}"


def single_changes(rules: RuleBase, explanation: Explanation) -> tuple[Change, ...]:
    """For each variable that can change the answer alone, one change to a value it can take.

    Among classes it is the least change, smallest first: another category ranks as a move across
    the whole range, and a move from or to a blank comes last. For a number it is the change that
    moves the prediction most, largest first.
    """
    changes = (_Column(rules, explanation, each).change() for each in rules.used_variables)
    found = [change for change in changes if change is not None]
    if rules.regression:
        found.sort(key=lambda c: -abs(float(c.prediction) - float(explanation.prediction)))
    else:
        found.sort(key=lambda c: (None in (c.old, c.new), 1 if c.size is None else c.size))
    return tuple(found)


class _Column:
    """One variable of one row, with the row's other values held."""

    def __init__(self, rules: RuleBase, explanation: Explanation, variable: Variable) -> None:
        self._rules, self._explanation, self._variable = rules, explanation, variable
        old = explanation.values[variable.name]
        if old is not None and not variable.categorical:
            old = float(as_numbers(variable.name, pd.Series([old]))[0])
        self._old: Any = old
        self._whole = not variable.categorical and _holds_whole_numbers(rules, variable, old)

    def change(self) -> Change | None:
        options = self._options()
        answers = self._rules.predict(self._rows(options)).tolist() if options else []
        now = self._explanation.prediction
        if self._rules.regression:
            moves = [abs(answer - now) for answer in answers]
            # Of moves that are equal but for rounding, the nearest is first among the options.
            ranks = [at for at, move in enumerate(moves) if move > (1 - 1e-9) * max(moves)]
        else:
            ranks = [at for at, answer in enumerate(answers) if answer != now]
        if not ranks:
            return None
        new = options[ranks[0]]
        return Change(self._variable.name, self._old, new, answers[ranks[0]], self._size(new))

    def _rows(self, values: Sequence[Value]) -> pd.DataFrame:
        return pd.DataFrame({**self._explanation.values, self._variable.name: list(values)})

    def _options(self) -> list[Value]:
        """Values that the column can take, the nearest or else commonest first, a blank last."""
        variable, rules = self._variable, self._rules
        commonest = sorted(variable.value_terms, key=lambda term: -term.share)
        values: list[Any] = [t.name if variable.categorical else t.peak for t in commonest]
        if self._whole:
            values = [float(f(peak)) for peak in values for f in (round, math.floor, math.ceil)]
        gradual = not (variable.categorical or variable.coded or rules.regression)
        if gradual and self._old is not None:
            winner = rules.classes.index(self._explanation.prediction)
            stops = sorted(set(values))
            values = [*_crossings(self._votes, stops, self._old, winner, self._whole)]
        values = [value for value in values if value not in variable.missing_codes]
        values.sort(key=lambda value: min(self._distance(value), 1e300))
        return [*values, None] if variable.missing_term else values

    def _votes(self, values: Sequence[Value]) -> Floats:
        return self._rules.votes(self._rows(values))

    def _distance(self, new: Any) -> float:
        """In units, or in steps of ordered categories. Infinite where there is no scale."""
        variable = self._variable
        if self._old is None or new is None or not on_a_scale(variable):
            return math.inf
        if not variable.categorical:
            return float(abs(new - self._old))
        names = [term.name for term in variable.value_terms]
        start, end = match_values(names, pd.Series([self._old, new], dtype=object))
        return math.inf if start < 0 else float(abs(end - start))

    def _size(self, new: Value) -> float | None:
        variable, distance = self._variable, self._distance(new)
        if distance == math.inf and (variable.categorical or None in (self._old, new)):
            return None
        if variable.categorical:
            return distance / (len(variable.value_terms) - 1)
        low, high = variable.range or (0, 0)
        return distance / ((high - low) or variable.peaks[-1] - variable.peaks[0])


def _holds_whole_numbers(rules: RuleBase, variable: Variable, value: float | None) -> bool:
    """As mining recorded it; or else, if this value and the ends of the range are whole."""
    names = recorded(rules, "data").get("whole_numbers")
    if variable.coded or isinstance(names, list):
        return variable.coded or variable.name in (names or ())
    return variable.range is not None and all(x % 1 == 0 for x in (*variable.range, value or 0))


def _crossings(
    votes_at: VotesAt, peaks: Sequence[float], value: float, winner: int, whole: bool
) -> Iterator[float]:
    """Values just past the nearest change of winner above `value`, and the nearest below."""
    start = min(max(value, peaks[0]), peaks[-1])
    for ahead in ([p for p in peaks if p > start], [p for p in reversed(peaks) if p < start]):
        stops = [start, *ahead]
        votes = votes_at(stops)
        lost = np.flatnonzero(votes[1:].argmax(axis=1) != winner)
        if not len(lost):
            continue
        near, far = stops[lost[0]], stops[lost[0] + 1]
        lead_near, lead_far = (row[winner] - row for row in votes[lost[0] : lost[0] + 2])
        gaining = lead_far < 0
        share = np.min(lead_near[gaining] / (lead_near - lead_far)[gaining], initial=1.0)
        digits = 0 if whole else 3 - math.floor(math.log10(abs(far - near)))
        yield from _round_values(near + float(share) * (far - near), near, far, digits)


def _round_values(crossing: float, near: float, far: float, digits: int) -> list[float]:
    """Readable values around `crossing`, then `far`, where the winner is known to differ."""
    step = math.copysign(10.0**-digits, far - near)
    values = (round(crossing + count * step, digits) for count in range(3))
    return [*(v for v in values if min(near, far) <= v <= max(near, far)), far]


def _value_text(value: Value) -> str:
    if value is None:
        return "missing"
    return number(value) if isinstance(value, float) else term_word(Term(value_text(value), 0))
