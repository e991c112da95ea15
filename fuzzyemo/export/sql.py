"""A rule base as one SQL query, in the steps of the model: inputs, conditions, rules, sums."""

import math
from collections.abc import Iterator, Sequence

from fuzzyemo.export.identifiers import Identifiers
from fuzzyemo.export.predictions import kept_names, outcome_columns
from fuzzyemo.export.sql_cells import (
    cell,
    double,
    identifier,
    literal,
    reading_lines,
    string,
    strings,
)
from fuzzyemo.export.wording import legend_lines, opening_lines, rule_comment
from fuzzyemo.rules import Condition, RuleBase, Variable
from fuzzyemo.rules.rule import Label, value_text
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base, output_of, require_peaks
from fuzzyemo.rules.shapes import Corners, Shape, condition_shape
from fuzzyemo.rules.text import choice_text

# One entry of a SELECT list, as its lines. A line break inside a quoted name stays within a line.
Item = list[str]


def to_sql(rules: RulesLike, *, keep: str | Sequence[str] = ()) -> str:
    """Write the rules as one SELECT over a table named `data`, for SQLite, DuckDB or PostgreSQL.

    Args:
        rules: A rule base, a rule file's path, a shipped name or a fitted estimator.
        keep: Columns of `data` to carry through, such as an id.

    Returns:
        The query, with each rule under its sentence. It yields the kept columns, `prediction`
        and, for each class, `p_<class>`.

    Examples:
        >>> import sqlite3
        >>> from fuzzyemo.export import to_sql
        >>> from fuzzyemo.rules import RuleBase, Variable
        >>> rules = RuleBase([Variable.from_peaks("age", [20, 60])], [], [], [100], target="pay")
        >>> query = to_sql(rules.with_rule({"age": "high"}, "rises", 40), keep="id")
        >>> database = sqlite3.connect(":memory:")
        >>> _ = database.execute("CREATE TABLE data AS SELECT 'a' AS id, 50 AS age")
        >>> database.execute(query).fetchall()
        [('a', 130.0)]
        >>> database.close()
    """
    rules = as_rule_base(rules)
    require_peaks(rules)
    query = _Query(rules, kept_names(keep, outcome_columns(rules)))
    comments = [*opening_lines(rules), *legend_lines(rules)]
    return "\n".join([*(f"-- {line}" for line in comments), *query.lines()]) + "\n"


class _Query:
    """Columns between the steps have made-up names, which no name of the user's can clash with."""

    def __init__(self, rules: RuleBase, kept: list[str]) -> None:
        self.rules = rules
        names = Identifiers()
        self.firings = {rule.id: names.make(f"rule {rule.id}", "") for rule in rules.rules}
        self.top, self.total = names.make("top vote", ""), names.make("total", "")
        self.votes = [names.make(f"vote {value_text(label)}", "") for label in rules.classes]
        self.odds = [names.make(f"odds {value_text(label)}", "") for label in rules.classes]
        self.kept = {name: names.make(f"kept {name}", "") for name in kept}
        self.inputs = {
            each.name: identifier(names.make(each.name, "input")) for each in rules.used_variables
        }
        conditions = dict.fromkeys(each for rule in rules.rules for each in rule.conditions)
        self.truths = {
            each: identifier(names.make(f"{each.variable} is {choice_text(each)}", "input"))
            for each in conditions
        }

    def lines(self) -> Iterator[str]:
        steps, source, opening = self._steps(), "data", "WITH "
        for name, items in steps.items():
            # Left to inline the steps, SQLite would compute each rule again for every class.
            yield f"{opening}{name} AS MATERIALIZED ("
            yield from (f"  {line}" for line in _select(items, source))
            source, opening = name, "), "
        if steps:
            yield ")"
        kept = [[f"{alias} AS {identifier(name)}"] for name, alias in self.kept.items()]
        yield from _select([*kept, *self._outcomes()], source)

    def _steps(self) -> dict[str, list[Item]]:
        """The steps that have something to compute."""
        kept = [[alias] for alias in self.kept.values()]
        inputs = [[f"{cell(name)} AS {alias}"] for name, alias in self.kept.items()]
        steps = {"inputs": [*inputs, *self._inputs()]}
        if self.rules.rules:
            steps["conditions"] = [*kept, *self._conditions()]
            steps["firings"] = [*kept, *self._firings()]
        if self.votes:
            votes = ([f"{self._sum(at)} AS {name}"] for at, name in enumerate(self.votes))
            steps["votes"] = [*kept, *votes]
            steps["leaders"] = [["*"], _named(_greatest(self.votes), self.top)]
            odds = (
                [f"{self._odds(v)} AS {name}"]
                for v, name in zip(self.votes, self.odds, strict=True)
            )
            steps["odds"] = [["*"], *odds]
            steps["totals"] = [["*"], [f"{' + '.join(self.odds)} AS {self.total}"]]
        elif self.rules.floor is not None:
            steps["sums"] = [*kept, [f"{self._sum(0)} AS {self.total}"]]
        return {name: items for name, items in steps.items() if items}

    def _inputs(self) -> Iterator[Item]:
        for variable in self.rules.used_variables:
            yield _named(reading_lines(variable), self.inputs[variable.name])

    def _conditions(self) -> Iterator[Item]:
        for condition, name in self.truths.items():
            variable = self.rules.variable(condition.variable)
            truth = _truth(variable, condition, self.inputs[variable.name])
            yield [f"-- {condition}", *_named(truth, name)]

    def _firings(self) -> Iterator[Item]:
        for rule in self.rules.rules:
            product = " * ".join(self.truths[each] for each in rule.conditions)
            yield [f"-- {rule_comment(rule)}", f"{product} AS {self.firings[rule.id]}"]

    def _sum(self, output: int) -> str:
        """In the rules' order, so that rounding, and with it every tie, falls as in `predict`."""
        steps = (
            f" {'-' if rule.effect < 0 else '+'} {literal(rule.weight)} * {self.firings[rule.id]}"
            for rule in self.rules.rules
            if output_of(self.rules, rule) == output
        )
        return double(literal(self.rules.base_weights[output])) + "".join(steps)

    def _odds(self, vote: str) -> str:
        """The odds against the top vote. They cannot overflow, and PostgreSQL refuses underflow."""
        gap, scale = f"{vote} - {self.top}", self.rules.probability_scale
        gap = gap if scale == 1 else f"{literal(scale)} * ({gap})"
        return f"CASE WHEN {gap} > -700 THEN EXP({gap}) ELSE 0 END"

    def _outcomes(self) -> Iterator[Item]:
        if self.rules.regression:
            if self.rules.floor is None:
                yield [f"{self._sum(0)} AS prediction"]
            else:
                yield _named(
                    _greatest([self.total, double(literal(self.rules.floor))]), "prediction"
                )
            return
        pairs = zip(self.votes, _labels(self.rules.classes), strict=True)
        whens = (f"  WHEN {vote} THEN {label}" for vote, label in pairs)
        yield [f"CASE {self.top}", *whens, "END AS prediction"]
        for odds, name in zip(self.odds, outcome_columns(self.rules)[1:], strict=True):
            yield [f"{odds} / {self.total} AS {identifier(name)}"]


def _select(items: list[Item], source: str) -> list[str]:
    parted = [*([*item[:-1], f"{item[-1]},"] for item in items[:-1]), items[-1]]
    return ["SELECT", *(f"  {line}" for item in parted for line in item), f"FROM {source}"]


def _named(item: Item, name: str) -> Item:
    return [*item[:-1], f"{item[-1]} AS {name}"]


def _truth(variable: Variable, condition: Condition, value: str) -> Item:
    shape = condition_shape(variable, condition)
    if variable.categorical:
        cases = _category_cases(variable, shape, value)
    else:
        cases = ["ELSE 0"] if shape.corners is None else _trapezoid_cases(shape.corners, value)
    return [
        f"CAST(CASE WHEN {value} IS NULL THEN {literal(shape.if_blank)}",
        *(f"  {case}" for case in cases),
        "END AS DOUBLE PRECISION)",
    ]


def _category_cases(variable: Variable, shape: Shape, value: str) -> list[str]:
    names, named = [term.name for term in variable.value_terms], set(shape.positions)
    cases = []
    for truth in (1, 0):
        chosen = [name for at, name in enumerate(names) if (at in named) == truth]
        if chosen and truth != shape.if_unlisted:
            cases.append(f"WHEN {value} IN {strings(chosen)} THEN {truth}")
    return [*cases, f"ELSE {literal(shape.if_unlisted)}"]


def _trapezoid_cases(corners: Corners, value: str) -> list[str]:
    a, b, c, d = map(literal, corners)
    cases = []
    if corners[0] > -math.inf:
        past = f"{value} + {a[1:]}" if a.startswith("-") else f"{value} - {a}"
        slope = f"({past}) / {literal(corners[1] - corners[0])}"
        cases.append(f"WHEN {value} <= {a} THEN 0 WHEN {value} < {b} THEN {slope}")
    if corners[3] < math.inf:
        slope = f"({d} - {value}) / {literal(corners[3] - corners[2])}"
        cases.append(f"WHEN {value} >= {d} THEN 0 WHEN {value} > {c} THEN {slope}")
    return [*cases, "ELSE 1"]


def _greatest(names: list[str]) -> Item:
    """SQLite has no GREATEST, and DuckDB no MAX of several columns."""
    whens = (
        f"  WHEN {' AND '.join(f'{name} >= {other}' for other in names[at:])} THEN {name}"
        for at, name in enumerate(names[:-1], start=1)
    )
    return ["CASE", *whens, f"  ELSE {names[-1]}", "END"]


def _labels(classes: Sequence[Label]) -> list[str]:
    """A column has one type, so labels of several types become text."""
    kinds = {type(label) for label in classes}
    if kinds in ({bool}, {int}):
        return [str(label).upper() for label in classes]
    if kinds == {float} and all(math.isfinite(float(label)) for label in classes):
        return [double(literal(float(label))) for label in classes]
    return [string(str(label)) for label in classes]
