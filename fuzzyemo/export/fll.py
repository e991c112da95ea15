"""The FuzzyLite Language."""

import math
from collections.abc import Iterator

from fuzzyemo.export.sugeno import Input, System, effect_name, sugeno_system
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base
from fuzzyemo.rules.text import number


def to_fll(rules: RulesLike) -> str:
    """Write the rules in the FuzzyLite Language, as a zero-order Sugeno system.

    Args:
        rules: A rule base, a rule file's path, a shipped name or a fitted estimator.

    Returns:
        The text of an FLL file, with one output for each class or for the numeric target.

    Examples:
        >>> from fuzzyemo.export import to_fll
        >>> to_fll("wine").count("OutputVariable")
        3
    """
    rules = as_rule_base(rules)
    system = sugeno_system(rules)
    # fuzzylite skips a rule whose vote is under 1e-6, which is harmless if the sum is 1 or more.
    total = 1 if rules.regression else sum(rules.base_weights)
    scale = 10.0 ** max(math.ceil(-math.log10(total)), 0)
    remarks = [*system.remarks, *([f"Weights are multiplied by {scale:g}."] if scale > 1 else [])]
    lines = [
        *(f"# {remark}" for remark in remarks),
        "Engine: fuzzyemo",
        *(line for each in system.inputs for line in _input_lines(each)),
        *(line for name in system.outputs for line in _output_lines(system, name)),
        "RuleBlock: rules",
        "  enabled: true",
        "  conjunction: AlgebraicProduct",
        "  disjunction: none",
        "  implication: none",
        "  activation: General",
        *(line for at in range(len(system.rules)) for line in _rule_lines(system, at, scale)),
    ]
    return "\n".join(lines) + "\n"


def _input_lines(each: Input) -> Iterator[str]:
    yield f"InputVariable: {each.name}"
    yield "  enabled: true"
    yield f"  range: {' '.join(map(number, each.range))}"
    yield "  lock-range: false"
    for shape in each.shapes.values():
        yield f"  term: {shape.name} Trapezoid {' '.join(map(number, shape.corners))}"


def _output_lines(system: System, name: str) -> list[str]:
    return [
        f"OutputVariable: {name}",
        "  enabled: true",
        f"  range: {' '.join(map(number, system.span or (0, 1)))}",
        f"  lock-range: {str(system.clipped).lower()}",
        "  aggregation: none",
        f"  defuzzifier: {'WeightedSum' if system.span else 'WeightedAverage'} TakagiSugeno",
        "  default: nan",
        "  lock-previous: false",
        *(f"  term: {term} Constant {number(value)}" for term, value in system.constants.items()),
    ]


def _rule_lines(system: System, at: int, scale: float) -> list[str]:
    rule = system.rules[at]
    premise = " and ".join(
        f"{each.name} is {each.shapes[rule.runs[each.variable.name]].name}"
        for each in system.inputs
        if each.variable.name in rule.runs
    )
    own = system.outputs[rule.output]
    verdicts = [f"{own} is yes", *(f"{name} is no" for name in system.outputs if name != own)]
    weight = format(rule.weight * scale, ".15g") if scale > 1 else number(rule.weight)
    then = (
        f"{own} is {effect_name(at)}" if system.span else f"{' and '.join(verdicts)} with {weight}"
    )
    return [f"  # {rule.origin}", f"  rule: if {premise} then {then}"]
