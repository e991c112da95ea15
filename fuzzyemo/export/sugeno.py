"""A rule base as the plain Sugeno system that FLL and FIS both describe.

Each class is an output. A rule sets its own class's output to 1 and every other to 0, so the
weighted average is that class's vote over the sum of votes. A base weight is a rule that is always
true, a run of terms is one trapezoid, and a category is a whole number from 1.

A numeric target is one output, the weighted sum of the rules' effects. Where a number has a missing
term, a blank is given as a code far below every peak.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import listing
from fuzzyemo.export.identifiers import Identifiers, quoted
from fuzzyemo.export.wording import credit_lines, rule_comment
from fuzzyemo.rules import Condition, Rule, RuleBase, Variable
from fuzzyemo.rules.rule import Label, value_text
from fuzzyemo.rules.rule_base import MAX_RULES, output_of, require_peaks
from fuzzyemo.rules.shapes import Corners, trapezoid
from fuzzyemo.rules.text import exploratory_text, figures_note, number, scale_text
from fuzzyemo.rules.variable import neighbouring_runs

# The positions of a first and a last term.
Run = tuple[int, int]

# fuzzylite takes numbers within 1e-6 of each other for equal.
_NARROW_GAP = 1e-3

# The code for a blank, its term's corners, and where the lowest shoulder then has to end.
BLANK = -1e180
_BLANK_CORNERS = (-4e180, -2e180, -5e179, -2e179)
_LOW_END = (-2e170, -1e170)


@dataclass(frozen=True)
class Trapezoid:
    """A named trapezoid. An open shoulder has infinite corners."""

    name: str
    corners: Corners


@dataclass(frozen=True)
class Input:
    name: str
    variable: Variable
    shapes: dict[Run, Trapezoid]

    @property
    def range(self) -> tuple[float, float]:
        """Memberships are constant beyond this, so clipping to it changes nothing."""
        if self.variable.categorical:
            return 0.5, len(self.variable.terms) + 0.5
        points = [*self.variable.peaks, *(self.variable.range or ())]
        return BLANK if self.variable.missing_term else min(points), max(points)


@dataclass(frozen=True)
class FlatRule:
    """A rule with one trapezoid, in `runs`, for each input that it names.

    `output` is its class's position. For a numeric target, `weight` is the signed effect.
    """

    runs: dict[str, Run]
    output: int
    weight: float
    origin: str


@dataclass(frozen=True)
class System:
    inputs: list[Input]
    outputs: list[str]
    rules: list[FlatRule]
    remarks: list[str]
    # The least and the most that a numeric target can be; None for classes.
    span: tuple[float, float] | None
    # Whether the sum can fall below the rule base's floor, so that it must be clipped to `span`.
    clipped: bool

    @property
    def constants(self) -> dict[str, float]:
        """The terms of an output: no and yes for a class, each rule's effect for a number."""
        if self.span is None:
            return {"no": 0, "yes": 1}
        return {effect_name(at): rule.weight for at, rule in enumerate(self.rules)}


def effect_name(position: int) -> str:
    """The name of the output term that holds the effect of the flat rule at this position."""
    return f"effect_{position + 1}"


def sugeno_system(rules: RuleBase) -> System:
    require_rules(rules)
    _note_narrow_terms(rules)
    flat = [*_flat_rules(rules), *_base_rules(rules)]
    names = Identifiers()
    inputs = [_input(names.make(each.name, "input"), each, flat) for each in rules.used_variables]
    outputs = [
        names.make(value_text(label), "output" if rules.regression else "class")
        for label in _output_labels(rules)
    ]
    remarks = list(_remarks(rules, inputs, outputs))
    span = _span(rules) if rules.regression else None
    return System(inputs, outputs, flat, remarks, span, span is not None and span[0] == rules.floor)


def require_rules(rules: RuleBase) -> None:
    """Refuse rules that another engine cannot run, and note the missing codes that it ignores."""
    require_peaks(rules)
    if not rules.rules:
        raise FuzzyEmoError("there are no rules to export. Add one.")
    if coded := [each.name for each in rules.used_variables if each.missing_codes]:
        note(
            f"This format cannot carry the missing codes of {listing(coded)}: it takes them for "
            "values. Replace them in the inputs, or export to SQL or Python."
        )


def _output_labels(rules: RuleBase) -> tuple[Label, ...]:
    return rules.classes or (rules.target or "prediction",)


def _span(rules: RuleBase) -> tuple[float, float]:
    base, effects = rules.base_weights[0], [rule.effect for rule in rules.rules]
    least, most = base + sum(min(e, 0) for e in effects), base + sum(max(e, 0) for e in effects)
    floor = least if rules.floor is None else rules.floor
    return max(least, floor), max(most, floor)


def _flat_rules(rules: RuleBase) -> Iterator[FlatRule]:
    """Split each rule into one for each run of neighbouring codes. At most one of them fires."""
    choices = {rule: [_runs(rules, each) for each in rule.conditions] for rule in rules.rules}
    count = sum(math.prod(map(len, runs)) for runs in choices.values())
    if count > MAX_RULES:
        raise FuzzyEmoError(
            f"spelling out the lists of categories takes {count:,} rules, past the limit of "
            f"{MAX_RULES:,}. Merge categories, or mine with fewer conditions."
        )
    for rule, runs in choices.items():
        yield from (_flat_rule(rules, rule, chosen) for chosen in product(*runs))


def _flat_rule(rules: RuleBase, rule: Rule, runs: tuple[Run, ...]) -> FlatRule:
    named = {each.variable: run for each, run in zip(rule.conditions, runs, strict=True)}
    return FlatRule(named, output_of(rules, rule), rule.effect, rule_comment(rule))


def _base_rules(rules: RuleBase) -> Iterator[FlatRule]:
    first = rules.used_variables[0]
    always = {first.name: (0, len(first.terms) - 1)}
    for output, base in enumerate(rules.base_weights):
        if rules.regression:
            yield FlatRule(always, output, base, f"base value {number(base)}")
        elif base > 0:
            yield FlatRule(always, output, base, f"base weight {number(base)}")


def _runs(rules: RuleBase, condition: Condition) -> list[Run]:
    variable = rules.variable(condition.variable)
    positions = variable.positions(condition.terms)
    # On a number, the missing term is a shape of its own, never part of a run.
    apart = {len(variable.peaks)} & set(positions) if variable.peaks else set()
    runs = [*neighbouring_runs(set(positions) - apart), *neighbouring_runs(apart)]
    return [(run[0], run[-1]) for run in runs]


def _input(name: str, variable: Variable, flat: list[FlatRule]) -> Input:
    count = len(variable.terms)
    single = [(at, at) for at in range(count)]
    longer = {rule.runs[variable.name] for rule in flat if variable.name in rule.runs}
    names = Identifiers()
    shapes = {}
    for first, last in [*single, *sorted(longer.difference(single))]:
        whole = (first, last) == (0, count - 1)
        wanted = "anything" if whole else " or ".join(variable.term_names[first : last + 1])
        corners = trapezoid([0], 0, 0) if whole else _corners(variable, first, last)
        shapes[first, last] = Trapezoid(names.make(wanted, "term"), corners)
    return Input(name, variable, shapes)


def _corners(variable: Variable, first: int, last: int) -> Corners:
    if variable.categorical:
        return first + 0.5, first + 0.75, last + 1.25, last + 1.5
    if variable.terms[first].kind == "missing":
        return _BLANK_CORNERS
    corners = trapezoid(variable.peaks, first, last)
    return (*_LOW_END, *corners[2:]) if variable.missing_term and first == 0 else corners


def _remarks(rules: RuleBase, inputs: list[Input], outputs: list[str]) -> Iterator[str]:
    if rules.regression:
        yield "A fuzzyemo rule base. The output is the base value plus each effect × its firing."
    else:
        yield "A fuzzyemo rule base. Each output is one class's vote divided by the sum of votes;"
        yield "the largest is the prediction."
    yield "Every input needs a value. A blank can be given only where it has a code below."
    yield from filter(None, [exploratory_text(rules), scale_text(rules), figures_note(rules)])
    yield from credit_lines(rules)
    yield "The original names, as JSON:"
    for each in inputs:
        terms = each.variable.term_names
        yield f"input {each.name} = {quoted(each.variable.name)}"
        if each.variable.categorical:
            yield f"codes {each.name} = {quoted({t: at for at, t in enumerate(terms, start=1)})}"
            if other := each.variable.other_term:
                yield f"unlisted {each.name} = {terms.index(other.name) + 1}"
        if each.variable.missing_term:
            code = len(terms) if each.variable.categorical else BLANK
            yield f"blank {each.name} = {number(code)}"
        for (first, last), shape in each.shapes.items():
            if terms[first : last + 1] != (shape.name,):
                yield f"term {each.name}.{shape.name} = {quoted(terms[first : last + 1])}"
    for name, label in zip(outputs, _output_labels(rules), strict=True):
        yield f"output {name} = {quoted(label)}"


def _note_narrow_terms(rules: RuleBase) -> None:
    narrow = [
        variable.name
        for variable in rules.used_variables
        if any(right - left < _NARROW_GAP for left, right in pairwise(variable.peaks))
    ]
    if narrow:
        note(
            f"The peaks of {listing(narrow)} lie close together, and fuzzylite takes numbers "
            "within 1e-6 for equal. For exact results there, scale these columns up and mine again."
        )
