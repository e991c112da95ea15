"""A rule base as a Python module: `runtime.py`, with the rules written into it."""

import math
from collections.abc import Iterable, Iterator
from importlib import resources

from fuzzyemo.export.wording import legend_lines, opening_lines, rule_comment
from fuzzyemo.rules import Condition, Rule, RuleBase, Variable
from fuzzyemo.rules.rule import Label
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base, require_peaks
from fuzzyemo.rules.shapes import condition_shape

_FOR_CLASSES = '''
def votes(row: dict[str, Any]) -> dict[Any, float]:
    """Each class's base weight, plus weight × firing over its rules."""
    return _sums(row, COLUMNS, RULES, BASE_WEIGHTS)


def predict(row: dict[str, Any]) -> Any:
    """The class with the largest vote; in a tie, the first of BASE_WEIGHTS."""
    return max(votes(row).items(), key=lambda pair: pair[1])[0]


def predict_proba(row: dict[str, Any]) -> dict[Any, float]:
    """Each class's probability."""
    sums = votes(row)
    top = max(sums.values())
    odds = {label: math.exp(PROBABILITY_SCALE * (vote - top)) for label, vote in sums.items()}
    total = sum(odds.values())
    return {label: each / total for label, each in odds.items()}
'''
_FOR_A_NUMBER = '''
def predict(row: dict[str, Any]) -> float:
    """The base value, plus weight × firing over the rules; never below FLOOR."""
    return max(_sums(row, COLUMNS, RULES, {"prediction": BASE_VALUE})["prediction"], FLOOR)
'''


def to_python(rules: RulesLike) -> str:
    """Write the rules as a module that needs only the standard library.

    The module has `predict(row)`, for a dict from column names to values. For classes it also has
    `predict_proba(row)` and `votes(row)`, which return a dict by class.

    Args:
        rules: A rule base, a rule file's path, a shipped name or a fitted estimator.

    Returns:
        The module's source, with each rule under its sentence.

    Examples:
        >>> from fuzzyemo.export import to_python
        >>> from fuzzyemo.rules import RuleBase, Variable
        >>> rules = RuleBase([Variable.from_peaks("age", [20, 60])], [], ["no", "yes"], [1, 0])
        >>> module = {}
        >>> exec(to_python(rules.with_rule({"age": "high"}, "yes", 2)), module)
        >>> module["predict"]({"age": 55})
        'yes'
    """
    rules = as_rule_base(rules)
    require_peaks(rules)
    runtime = resources.files("fuzzyemo.export").joinpath("runtime.py").read_text("utf-8")
    before, _, rest = runtime.partition("# MODEL")
    functions = _FOR_A_NUMBER if rules.regression else _FOR_CLASSES
    return "\n".join(
        [before + "\n".join(_model_lines(rules)), "", functions, rest.split("\n", 1)[1]]
    )


def _model_lines(rules: RuleBase) -> Iterator[str]:
    yield from (f"# {line}" for line in opening_lines(rules))
    yield "RULES = ["
    for rule in rules.rules:
        yield from _rule_lines(rules, rule)
    yield "]"
    if rules.regression:
        yield f"BASE_VALUE = {rules.base_weights[0]!r}"
        yield f"FLOOR = {_literal(-math.inf if rules.floor is None else rules.floor)}"
    else:
        pairs = zip(rules.classes, rules.base_weights, strict=True)
        yield f"BASE_WEIGHTS = {{{', '.join(f'{_literal(c)}: {base!r}' for c, base in pairs)}}}"
        yield f"PROBABILITY_SCALE = {float(rules.probability_scale)!r}"
    yield ""
    yield from (f"# {line}" for line in legend_lines(rules))
    yield "COLUMNS = {"
    yield from (f"    {_literal(each.name)}: {_column(each)}," for each in rules.used_variables)
    yield "}"


def _rule_lines(rules: RuleBase, rule: Rule) -> list[str]:
    conditions = (_condition(rules.variable(each.variable), each) for each in rule.conditions)
    return [
        f"    # {rule_comment(rule)}",
        "    Rule(",
        "        [",
        *(f"            {each}," for each in conditions),
        "        ],",
        f"        then={_literal('prediction' if rules.regression else rule.then)},",
        f"        weight={rule.effect!r},",
        "    ),",
    ]


def _condition(variable: Variable, condition: Condition) -> str:
    shape = condition_shape(variable, condition)
    column, blank = _literal(variable.name), f"if_blank={shape.if_blank!r}"
    if shape.corners is not None:
        return f"Between({column}, ({_literals(map(float, shape.corners))}), {blank})"
    names = _literals(variable.terms[at].name for at in shape.positions)
    unlisted = f", if_unlisted={shape.if_unlisted!r}" if variable.categorical else ""
    return f"OneOf({column}, [{names}], {blank}{unlisted})"


def _column(variable: Variable) -> str:
    arguments = []
    if variable.categorical:
        arguments.append(f"[{_literals(term.name for term in variable.value_terms)}]")
    if variable.missing_codes:
        arguments.append(f"missing_codes=[{_literals(variable.missing_codes)}]")
    return f"Column({', '.join(arguments)})"


def _literals(values: Iterable[Label]) -> str:
    return ", ".join(map(_literal, values))


def _literal(value: Label) -> str:
    if isinstance(value, float) and math.isinf(value):
        return "INF" if value > 0 else "-INF"
    # A subclass, such as NumPy's, has a repr of its own.
    return repr(str(value) if isinstance(value, str) else value)
