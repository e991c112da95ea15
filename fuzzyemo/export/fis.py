"""MATLAB's FIS format."""

from collections.abc import Iterator, Sequence

from fuzzyemo.common.errors import note
from fuzzyemo.export.sugeno import Input, System, Trapezoid, sugeno_system
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base
from fuzzyemo.rules.text import number

# Octave wants finite, distinct corners, so a shoulder ends far beyond any peak.
_FAR_CORNERS = (-2e200, -1e200, 1e200, 2e200)


def to_fis(rules: RulesLike) -> str:
    """Write the rules for MATLAB and Octave, as a zero-order Sugeno system.

    Args:
        rules: A rule base, a rule file's path, a shipped name or a fitted estimator.

    Returns:
        The text of a FIS file, with one output for each class or for the numeric target.

    Examples:
        >>> from fuzzyemo.export import to_fis
        >>> "NumOutputs=3" in to_fis("wine")
        True
    """
    system = sugeno_system(as_rule_base(rules))
    if system.span and system.clipped:
        floor = number(system.span[0])
        system.remarks.append(f"FIS cannot carry the floor of {floor}. Use max(output, {floor}).")
        note(system.remarks[-1])
    # Weights must be at most 1. Dividing all by one number leaves every average as it was.
    heaviest = max(rule.weight for rule in system.rules)
    head = [
        *(f"% {remark}" for remark in system.remarks),
        *([] if system.span else [f"% Weights are divided by {number(heaviest)}."]),
        *(f"% [Rules] line {at}: {rule.origin}" for at, rule in enumerate(system.rules, start=1)),
        "[System]",
        "Name='fuzzyemo'",
        "Type='sugeno'",
        "Version=2.0",
        f"NumInputs={len(system.inputs)}",
        f"NumOutputs={len(system.outputs)}",
        f"NumRules={len(system.rules)}",
        "AndMethod='prod'",
        "OrMethod='probor'",
        "ImpMethod='prod'",
        "AggMethod='sum'",
        f"DefuzzMethod='{'wtsum' if system.span else 'wtaver'}'",
    ]
    sections = [
        head,
        *(_input_lines(at, each) for at, each in enumerate(system.inputs, start=1)),
        *(_output_lines(system, at, name) for at, name in enumerate(system.outputs, start=1)),
        ["[Rules]", *(_rule_line(system, at, heaviest) for at in range(len(system.rules)))],
    ]
    return "\n\n".join("\n".join(section) for section in sections) + "\n"


def _input_lines(place: int, each: Input) -> Iterator[str]:
    yield f"[Input{place}]"
    yield f"Name='{each.name}'"
    yield f"Range={_vector(each.range)}"
    yield f"NumMFs={len(each.shapes)}"
    for at, shape in enumerate(each.shapes.values(), start=1):
        yield f"MF{at}='{shape.name}':'trapmf',{_vector(_finite_corners(shape))}"


def _output_lines(system: System, place: int, name: str) -> Iterator[str]:
    yield f"[Output{place}]"
    yield f"Name='{name}'"
    yield f"Range={_vector(system.span or (0, 1))}"
    yield f"NumMFs={len(system.constants)}"
    for at, (term, value) in enumerate(system.constants.items(), start=1):
        yield f"MF{at}='{term}':'constant',[{number(value)}]"


def _rule_line(system: System, position: int, heaviest: float) -> str:
    """A term is given by its place from 1; 0 leaves an input out."""
    rule = system.rules[position]
    premise = (
        list(each.shapes).index(run) + 1 if (run := rule.runs.get(each.variable.name)) else 0
        for each in system.inputs
    )
    if system.span:
        return f"{' '.join(map(str, premise))}, {position + 1} (1) : 1"
    verdicts = ("2" if at == rule.output else "1" for at in range(len(system.outputs)))
    weight = number(rule.weight / heaviest)
    return f"{' '.join(map(str, premise))}, {' '.join(verdicts)} ({weight}) : 1"


def _finite_corners(shape: Trapezoid) -> list[float]:
    pairs = zip(shape.corners, _FAR_CORNERS, strict=True)
    return [corner if abs(corner) < abs(far) else far for corner, far in pairs]


def _vector(values: Sequence[float]) -> str:
    return f"[{' '.join(map(number, values))}]"
