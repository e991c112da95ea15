"""A condition in words: `age is medium or higher (over about 13)`, `job is not clerk`."""

import math
import re

from fuzzyemo.common.names import fold, printable
from fuzzyemo.rules.cut_offs import cut_off_text
from fuzzyemo.rules.numbers import grouped, roundest
from fuzzyemo.rules.rule import Condition, value_text
from fuzzyemo.rules.variable import Term, Variable

_READS_AS_GRAMMAR = re.compile(
    r'(^|\s)(if|and|or|is|then)(\s|$)|^\s|\s$|\s\s|^$|[,"]', re.IGNORECASE
)
# Further words that have a meaning after "is".
_READS_AS_CHOICE = re.compile(r"(^| )(not|neither|nor|to)( |$)|^(missing|more|less)$")
# A threshold may move this share of the gap between two peaks, where the truth is 0.4 to 0.6.
_ROUNDING = 0.1
_ROUNDING_TO_WHOLE = 0.15
# Of two terms, one with more of the rows than this prints as "not" the other.
_USUAL_SHARE = 2 / 3
# A longer list of categories is given by what it leaves out, where that is shorter.
LONGEST_LIST = 10


def word(name: object) -> str:
    """A user's name or label inside a sentence, quoted where it could be read as grammar."""
    text = printable(value_text(name))
    return _quoted(text) if _READS_AS_GRAMMAR.search(text) else text


def markup_safe(text: str) -> str:
    """Text without the characters that XML forbids, for pictures."""
    return printable(text).replace("\ufffe", "\\ufffe").replace("\uffff", "\\uffff")


def term_word(term: Term) -> str:
    """A term inside a sentence. A bare `missing` is always a blank, never a category."""
    if term.kind == "missing":
        return "missing"
    if _READS_AS_CHOICE.search(fold(term.name)):
        return _quoted(printable(term.name))
    return word(term.name)


def listed_word(term: Term) -> str:
    """A term in a legend or a menu. There "not" and "nor" are no grammar, but "missing" is."""
    return term_word(term) if "missing" in fold(term.name) else word(term.name)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def either(words: list[str]) -> str:
    """`a`, `a or b`, `a, b or c`."""
    return f"{', '.join(words[:-1])} or {words[-1]}" if len(words) > 1 else "".join(words)


def _none_of(terms: list[Term]) -> str:
    words = [*map(term_word, terms)]
    return f"neither {words[0]} nor {words[1]}" if len(words) == 2 else f"not {either(words)}"


def _span(words: list[str]) -> str:
    return f"{words[0]} to {words[-1]}" if len(words) > 2 else either(words)


def condition_text(condition: Condition) -> str:
    """The whole condition, with its threshold."""
    return f"{word(condition.variable)} is {choice_text(condition, threshold=True)}"


def choice_text(condition: Condition, *, threshold: bool = False) -> str:
    """What follows "is": `medium or higher`, `2 or more`, `not clerk`, `high or missing`."""
    variable = condition._source
    if variable is None:
        words = [term_word(Term(value_text(name), 0)) for name in condition.terms]
        return _span(words) if condition.ordered else either(words)
    if excluded := excluded_terms(condition):
        return _none_of(excluded)
    named = [variable.terms[at] for at in variable.positions(condition.terms)]
    run = [term for term in named if term.kind == "value"]
    if not condition.ordered or not run:
        return either([*map(term_word, named)])
    scale, rest = _run_text(variable, run), [*map(term_word, named[len(run) :])]
    if threshold and (bounds := threshold_text(condition)):
        scale = f"{scale} ({bounds})"
    return either([scale, *rest]) if scale == term_word(run[0]) else ", or ".join([scale, *rest])


def excluded_terms(condition: Condition) -> list[Term]:
    """The terms that a condition leaves out, if it reads better as "is not" those."""
    variable, names = condition._source, set(condition.terms)
    if variable is None:
        return []
    named = [term for term in variable.terms if term.name in names]
    rest = [term for term in variable.terms if term.name not in names]
    if [term.kind for term in rest] == ["missing"]:
        return rest if len(named) > 1 or not variable.categorical else []
    if not variable.categorical or not rest:
        return []
    if [term.kind for term in named] == ["other"] and len(rest) <= 2:
        return rest
    # "Not other" does not say what the rows are, so a list is better unless it is very long.
    if variable.other_term in rest and len(named) <= LONGEST_LIST:
        return []
    if variable.ordered:
        return rest if len(rest) == 1 and len(named) > 2 else []
    # A negation is harder to read than a list, so it must be half as long, or three names shorter.
    shorter = len(named) - len(rest) >= min(len(rest), 3)
    return rest if shorter and named[1].kind != "missing" else []


def _run_text(variable: Variable, run: list[Term]) -> str:
    """The words for neighbouring terms on a scale."""
    words, scale = [*map(term_word, run)], variable.value_terms
    if len(run) == len(scale):
        return _span(words) if variable.categorical or len(run) == 1 else "any number"
    if cut_off := cut_off_text(variable, run):
        return cut_off
    if variable.ordered or variable.coded:
        return _steps_text(variable, run)
    rest = [term for term in scale if term not in run]
    if len(run) == 1:
        # An age that is "low" for nine people in ten is better called "not high".
        usual = {term.name for term in scale} == {"low", "high"} and run[0].share > _USUAL_SHARE
        return _none_of(rest) if usual else words[0]
    # "Low to very high" would read as any value at all, so say what is left out.
    if (len(rest) == 1 and len(run) > 2) or rest == [scale[0], scale[-1]]:
        return _none_of(rest)
    if run[0] == scale[0]:
        return either(words[::-1]) if words[1:] == ["low"] else f"{words[-1]} or lower"
    if run[-1] == scale[-1]:
        return either(words) if words[:-1] == ["high"] else f"{words[0]} or higher"
    return _span(words)


def _steps_text(variable: Variable, run: list[Term]) -> str:
    """The words for a run of ordered categories or of coded numbers."""
    words, scale = [*map(term_word, run)], variable.value_terms
    # An end term of coded numbers also stands for any values that the column has beyond it.
    peaks, ends = variable.peaks, variable.range if variable.coded else None
    if run[0] == scale[0] and (len(run) > 1 or (ends and ends[0] < peaks[0])):
        return f"{words[-1]} or less"
    if run[-1] == scale[-1] and (len(run) > 1 or (ends and ends[1] > peaks[-1])):
        return f"{words[0]} or more"
    return f"{words[0]} to {words[-1]}" if variable.coded and len(run) > 1 else _span(words)


def threshold_text(condition: Condition) -> str:
    """Where a condition on a number is half true: `over about 13`, `about 150 to 190`.

    Empty for categories, for terms without peaks, and where the words state the number.
    """
    variable = condition._source
    if variable is None or variable.coded:
        return ""
    peaks = variable.peaks
    run = [at for at in variable.positions(condition.terms) if at < len(peaks)]
    if len(run) in (0, len(peaks)) or cut_off_text(variable, [variable.terms[at] for at in run]):
        return ""
    low, high = (
        _half_true(variable, at, condition._whole) if 0 < at < len(peaks) else None
        for at in (run[0], run[-1] + 1)
    )
    if condition._whole and any(end is not None and end % 1 for end in (low, high)):
        return _whole_numbers_text(variable, low, high)
    if low is None:
        return f"under about {grouped(high or 0)}"
    return f"over about {grouped(low)}" if high is None else _between_text(low, high)


def _half_true(variable: Variable, at: int, whole: bool) -> float:
    """The point, rounded, where term `at` takes over from the one before it."""
    left, right = variable.peaks[at - 1 : at + 1]
    middle, slope = left + (right - left) / 2, right - left
    if variable.fixed:
        return float(f"{middle:.12g}")
    point = roundest(middle, _ROUNDING * slope)
    # For whole numbers, "over about 33" is better than 33.5, unless the slope is almost a step.
    if whole and point % 1 and abs(round(middle) - middle) < _ROUNDING_TO_WHOLE * slope:
        return round(middle)
    return point


def _whole_numbers_text(variable: Variable, low: float | None, high: float | None) -> str:
    """The whole numbers that meet a condition whose slope falls between two of them."""
    least, most = variable.range or (-math.inf, math.inf)
    if low is not None and high is not None:
        first, last = math.ceil(low), math.floor(high)
        return _between_text(first, last) if first <= last else _between_text(low, high)
    if low is not None:
        return grouped(math.ceil(low)) + (" or more" if math.ceil(low) != most else "")
    last = math.floor(high or 0)
    return grouped(last) + (" or less" if last != least else "")


def _between_text(low: float, high: float) -> str:
    return f"about {grouped(low)}" + (f" to {grouped(high)}" if high != low else "")
