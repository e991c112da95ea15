"""A rule base in words: the sentences that every printed form is built from."""

import html
import math
import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from fuzzyemo.common.names import counted, fold, printable
from fuzzyemo.rules.rule import Condition, Rule, value_text
from fuzzyemo.rules.variable import Term, Variable

if TYPE_CHECKING:
    from fuzzyemo.rules.rule_base import RuleBase

_READS_AS_GRAMMAR = re.compile(r'(^|\s)(if|and|or|is|then)(\s|$)|^\s|\s$|^$|[,"]', re.IGNORECASE)
# Further words that have a meaning after "is".
_READS_AS_CHOICE = re.compile(r"(^| )(not|nor|to)( |$)|^(missing|more|less)$")
# Figures line up behind the rules that are at most this long.
_ALIGNED_WIDTH = 90

_FADING = "Terms are fully true at the value given and fade to the next."
LEGEND_HEADING = f"{_FADING} If a value is missing, the [share] is used:"


def word(name: object) -> str:
    """A user's name or label inside a sentence, quoted where it could be read as grammar."""
    text = printable(value_text(name))
    return _quoted(text) if _READS_AS_GRAMMAR.search(text) else text


def term_word(term: Term) -> str:
    """A term inside a sentence. A bare `missing` is always a blank, never a category."""
    if term.kind == "missing":
        return "missing"
    if _READS_AS_CHOICE.search(fold(term.name)):
        return _quoted(printable(term.name))
    return word(term.name)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def number(value: float) -> str:
    """The shortest text that gives back exactly this number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def condition_text(condition: Condition) -> str:
    return f"{word(condition.variable)} is {choice_text(condition)}"


def choice_text(condition: Condition) -> str:
    """What follows "is": `low or medium`, `2 or more`, `not clerk`, `high or missing`."""
    variable = condition._source
    if variable is None:
        words = [term_word(Term(value_text(name), 0)) for name in condition.terms]
        return _span(words) if condition.ordered else _listed(words, "or")
    if excluded := excluded_terms(condition):
        return f"not {_listed([*map(term_word, excluded)], 'nor')}"
    named = [variable.terms[at] for at in variable.positions(condition.terms)]
    run = [term for term in named if term.kind == "value"]
    if not condition.ordered or not run:
        return _listed([*map(term_word, named)], "or")
    scale, rest = _run_text(variable, run), [*map(term_word, named[len(run) :])]
    plain = scale == term_word(run[0])
    return _listed([scale, *rest], "or") if plain else ", or ".join([scale, *rest])


def excluded_terms(condition: Condition) -> list[Term]:
    """The terms that a condition leaves out, if it reads better as "is not" those."""
    variable, names = condition._source, set(condition.terms)
    if variable is None:
        return []
    named = [term for term in variable.terms if term.name in names]
    rest = [term for term in variable.terms if term.name not in names]
    if [term.kind for term in rest] == ["missing"]:
        return rest if len(named) > 1 or not variable.categorical else []
    if condition.ordered or sum(term.kind != "missing" for term in named) < 2:
        return []
    if len(named) == 2:
        return rest if len(rest) == 1 else []
    lengths = [sum(len(term.name) + 2 for term in terms) for terms in (rest, named)]
    return rest if len(rest) == 1 or lengths[0] + len("not ") < lengths[1] else []


def _listed(words: list[str], last: str) -> str:
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def _span(words: list[str]) -> str:
    return f"{words[0]} to {words[-1]}" if len(words) > 2 else " or ".join(words)


def _run_text(variable: Variable, run: list[Term]) -> str:
    words, scale = [*map(term_word, run)], variable.value_terms
    if not (variable.ordered or variable.coded) or len(run) == len(scale):
        return _span(words)
    # An end term of coded numbers also stands for any values that the column has beyond it.
    peaks, ends = variable.peaks, variable.range if variable.coded else None
    if run[0] == scale[0] and (len(run) > 1 or (ends and ends[0] < peaks[0])):
        return f"{words[-1]} or less"
    if run[-1] == scale[-1] and (len(run) > 1 or (ends and ends[1] > peaks[-1])):
        return f"{words[0]} or more"
    return f"{words[0]} to {words[-1]}" if variable.coded and len(run) > 1 else _span(words)


def premise_text(rule: Rule) -> str:
    return " AND ".join(map(condition_text, rule.conditions))


def conclusion_text(rule: Rule) -> str:
    """What follows THEN: `bad`, `stroke is more likely` or `strength rises by 12.3`."""
    if rule._target:
        return f"{word(rule._target)} {rule.then} by {number(rule.weight)}"
    return f"{word(rule.then)} is more likely" if rule.more_likely else word(rule.then)


def sentence(rule: Rule) -> str:
    return f"IF {premise_text(rule)} THEN {conclusion_text(rule)}"


def rule_text(rule: Rule) -> str:
    return sentence(rule) + ("" if rule._target else f"   (weight {number(rule.weight)})")


def figures_text(rule: Rule) -> str:
    """`19% of rows, 74% right`, or nothing for a rule that has not been measured."""
    if rule.figures is None:
        return ""
    rows = f"{percent(rule.figures.share)} of rows"
    right, overall = rule.figures.right, rule.figures.overall
    if rule._target:
        digits = _telling_digits(right, overall)
        return f"{rows}, mean {rounded(right, digits)} against {rounded(overall, digits)} overall"
    if rule.more_likely:
        return f"{rows}, {percent(right)} against {percent(overall)} overall"
    return f"{rows}, {percent(right)} right"


def figures_note(rules: "RuleBase") -> str:
    """The one line that marks the figures as training figures, if there are any."""
    if not any(rule.figures for rule in rules.rules):
        return ""
    kind = "Shares of rows and means" if rules.regression else "Percentages"
    return f"{kind} are training figures; a row counts as far as the rule fires on it."


def percent(share: float) -> str:
    """A share in whole per cent, never rounded to none or all."""
    if 0 < share < 0.001:
        return "<0.1%"
    return f"{min(share, 0.999):.1%}" if 0 < share < 0.01 or 0.99 < share < 1 else f"{share:.0%}"


def rounded(value: float, digits: int) -> str:
    """A number to so many significant digits, without an exponent where that is usual."""
    return number(float(f"{value:.{digits}g}"))


def _telling_digits(first: float, second: float) -> int:
    """Enough significant digits to show two of the numbers' difference."""
    if not 0 < abs(first - second) < math.inf:
        return 3
    size, gap = max(abs(first), abs(second)), abs(first - second)
    return max(3, math.floor(math.log10(size)) - math.floor(math.log10(gap)) + 2)


def legend_heading(rules: "RuleBase") -> str:
    if not any(variable.missing_term for variable in rules.variables):
        return LEGEND_HEADING
    return f"{_FADING} A blank is the term missing, if there is one; else the [share] is used:"


def terms_text(variable: Variable) -> str:
    """What each term means, in the data's units."""
    if not variable.categorical and not variable.peaks:
        text = f"{', '.join(map(term_word, variable.terms))} (no peaks yet)"
    else:
        parts = [
            f"{term_word(term)}{meaning} [{number(term.share)}]"
            for term, meaning in zip(variable.terms, _meanings(variable), strict=True)
        ]
        count = len(variable.value_terms)
        text = ", ".join(
            [(" < " if variable.ordered else ", ").join(parts[:count]), *parts[count:]]
        )
        if variable.coded:
            text += " (its own values; one beyond them counts as the nearest)"
    if variable.missing_codes:
        text += f"; {_listed([*map(number, variable.missing_codes)], 'or')} counts as missing"
    return text


def _meanings(variable: Variable) -> list[str]:
    meanings = [" = any not listed" if term.kind == "other" else "" for term in variable.terms]
    peaks = () if variable.coded else variable.peaks
    for at, peak in enumerate(peaks):
        sign = "≤" if at == 0 else "≥" if at == len(peaks) - 1 else "="
        meanings[at] = f" {sign} {number(peak)}" if len(peaks) > 1 else " = any number"
    return meanings


def heading_text(rules: "RuleBase") -> str:
    size = f"{counted(len(rules.rules), 'rule')}, {counted(rules.n_conditions, 'condition')}"
    return size if rules.target is None else f"{size}, predicting {word(rules.target)}"


def base_weights_text(rules: "RuleBase") -> str:
    if rules.regression:
        return f"Base value: {number(rules.base_weights[0])}"
    pairs = zip(rules.classes, rules.base_weights, strict=True)
    return "Base weights: " + ", ".join(f"{word(label)} {number(base)}" for label, base in pairs)


def decision_text(rules: "RuleBase") -> str:
    if rules.regression:
        floor = "" if rules.floor is None else f"\nIt is never below {number(rules.floor)}."
        total = "The prediction is the base value plus each rise or fall × product of conditions."
        return total + floor
    scale = "" if rules.probability_scale == 1 else f"{number(rules.probability_scale)} × "
    return (
        "A class's vote is its base weight plus weight × product of conditions over its rules.\n"
        f"The largest wins; probabilities are softmax({scale}votes)."
    )


def rule_lines(rules: "RuleBase") -> list[str]:
    """One line for each rule: its id, sentence, weight and figures."""
    digits = max((len(str(rule.id)) for rule in rules.rules), default=1)
    texts = [f"{rule.id:>{digits}}  {rule_text(rule)}" for rule in rules.rules]
    width = max((len(text) for text in texts if len(text) <= _ALIGNED_WIDTH), default=0)
    return [
        f"{text:<{width}}   {figures_text(rule)}" if rule.figures else text
        for text, rule in zip(texts, rules.rules, strict=True)
    ]


def rule_table(rules: "RuleBase") -> str:
    """The whole model as plain text."""
    lines = [heading_text(rules), "", *rule_lines(rules), ""]
    lines += filter(None, [figures_note(rules), base_weights_text(rules), decision_text(rules)])
    if rules.variables:
        lines += ["", legend_heading(rules)]
        lines += [f"  {word(each.name)}: {terms_text(each)}" for each in rules.variables]
    return "\n".join(lines)


def measure_columns(rules: "RuleBase") -> dict[str, Callable[[Rule], str]]:
    """The columns that follow the sentence in a table, by their headings."""
    columns: dict[str, Callable[[Rule], str]] = {}
    if not rules.regression:
        columns["weight"] = lambda rule: number(rule.weight)
    if figures_note(rules):
        columns["training figures"] = figures_text
    return columns


def notebook_table(rules: "RuleBase") -> str:
    """The whole model as an HTML fragment."""

    def row(tag: str, *cells: object) -> str:
        texts = (f'<{tag} style="text-align:left">{html.escape(str(c))}</{tag}>' for c in cells)
        return f"<tr>{''.join(texts)}</tr>"

    def table(caption: str, header: str, rows: list[str]) -> str:
        title = f"<caption>{html.escape(caption)}</caption>"
        return f"<table>{title}<thead>{header}</thead><tbody>{''.join(rows)}</tbody></table>"

    columns = {"IF": premise_text, "THEN": conclusion_text, **measure_columns(rules)}
    body = [row("td", r.id, *(cell(r) for cell in columns.values())) for r in rules.rules]
    legend = [row("td", word(each.name), terms_text(each)) for each in rules.variables]
    # The classes keep a notebook from typesetting text between two dollar signs.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        + table(heading_text(rules), row("th", "rule", *columns), body)
        + f"<p>{html.escape(base_weights_text(rules))}. {html.escape(decision_text(rules))}</p>"
        + table(legend_heading(rules), row("th", "variable", "terms"), legend)
        + "</div>"
    )
