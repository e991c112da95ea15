"""The arithmetic behind one prediction."""

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzyemo.common.names import printable
from fuzzyemo.rules.inputs import Table, as_frame, encode_column, pick_columns, unseen_rows
from fuzzyemo.rules.rule import Condition, Label, Rule, plain_label
from fuzzyemo.rules.text import EXPLORATORY, number, rounded, word
from fuzzyemo.rules.wrapping import rule_block, wrapped

if TYPE_CHECKING:
    from fuzzyemo.rules.rule_base import RuleBase


@dataclass(frozen=True)
class FiredRule:
    """A rule on one row.

    Args:
        rule: The rule.
        memberships: The truth of each of its conditions.
        firing: Their product.
        vote: Weight × firing; negative where a numeric target falls.

    Examples:
        >>> from fuzzyemo.rules import RuleBase, Variable
        >>> rules = RuleBase([Variable.from_peaks("age", [20, 60])], [], ["no", "yes"], [1, 0])
        >>> rules = rules.with_rule({"age": "high"}, "yes", 2)
        >>> (fired,) = rules.explain({"age": 50})[0].fired
        >>> fired.firing, fired.vote
        (0.75, 1.5)
    """

    rule: Rule
    memberships: tuple[float, ...]
    firing: float
    vote: float


@dataclass(frozen=True)
class Explanation:
    """Why one row got its prediction. Print it for the arithmetic.

    Args:
        prediction: The class or number.
        votes: Each class's base weight plus its fired rules' votes. Empty for a number.
        probabilities: Each class's probability. Empty for a number.
        base_weights: Each class's base weight. Empty for a number.
        fired: The rules that fire, the strongest vote first.
        values: The row's cell for each variable in use; None for a blank or a missing code.
        missing: The variables with no value.
        unseen: The variables with a category that the rules do not know; shares stood in for it.
        covered: Whether some rule fires at 0.01 or more.
        base_value: What a number starts from. None for classes.
        floor: The least that the rules predict for a number, if they have such a limit.
        exploratory: Whether the rules were mined although chance could not be ruled out.

    Examples:
        >>> from fuzzyemo.rules import RuleBase, Variable
        >>> rules = RuleBase([Variable.from_peaks("age", [20, 60])], [], ["no", "yes"], [1, 0])
        >>> rules = rules.with_rule({"age": "high"}, "yes", 2)
        >>> (why,) = rules.explain({"age": None})
        >>> why.missing, why.votes
        (('age',), {'no': 1.0, 'yes': 1.0})
    """

    prediction: Label
    votes: dict[Label, float]
    probabilities: dict[Label, float]
    base_weights: dict[Label, float]
    fired: tuple[FiredRule, ...]
    values: dict[str, Any]
    missing: tuple[str, ...]
    unseen: tuple[str, ...]
    covered: bool
    _: KW_ONLY
    base_value: float | None = None
    floor: float | None = None
    exploratory: bool = False

    def __str__(self) -> str:
        if self.base_value is None:
            chance = self.probabilities[self.prediction]
            answer, sums = f"{word(self.prediction)} (probability {chance:.3f})", self._votes_text()
        else:
            answer, sums = total_text(self), self._sum_text(self.base_value)
        bases = "weights decide" if self.base_value is None else "value decides"
        blocks = [
            wrapped(EXPLORATORY) if self.exploratory else "",
            f"Prediction: {answer}",
            *map(self._rule_text, self.fired),
            "" if self.covered else f"Not covered: no rule fires noticeably, so the base {bases}.",
            sums,
        ]
        return "\n\n".join(filter(None, blocks))

    def _votes_text(self) -> str:
        lines = ["Votes (base weight + rules):"]
        for label, total in self.votes.items():
            own = [fired.vote for fired in self.fired if fired.rule.then == label]
            parts = " + ".join(f"{part:.4f}" for part in [self.base_weights[label], *own])
            line = f"{word(label)}: {parts}" + (f" = {total:.4f}" if own else "")
            lines.append(wrapped(line, "  ", " " * 6))
        return "\n".join(lines)

    def _sum_text(self, base: float) -> str:
        steps, total = [fired.vote for fired in self.fired], total_text(self)
        parts = [number(base), *(f"{'-' if s < 0 else '+'} {rounded(abs(s), 6)}" for s in steps)]
        if self.floor is not None and (summed := base + sum(steps)) < self.floor:
            total = f"{rounded(summed, 6)}, which is raised to the floor of {number(self.floor)}"
        return wrapped(f"Base value + rules: {' '.join(parts)} = {total}", hanging="  ")

    def _rule_text(self, fired: FiredRule) -> str:
        rule = fired.rule
        lines = [
            wrapped(f"{condition}; {self._value(condition)}", f"  {truth:.4f}  ", " " * 10)
            for condition, truth in zip(rule.conditions, fired.memberships, strict=True)
        ]
        product = (
            f"weight {number(rule.weight)} = {fired.vote:.4f} for {word(rule.then)}"
            if self.base_value is None
            else f"effect {number(rule.effect)} = {rounded(fired.vote, 6)}"
        )
        heading = rule_block(rule, f"Rule {rule.id}: ")
        return "\n".join([heading, *lines, f"  firing {fired.firing:.4f} × {product}"])

    def _value(self, condition: Condition) -> str:
        name, variable = condition.variable, condition._source
        value, shares = self.values[name], "it counts as its share of the training rows"
        if name in self.missing:
            return "no value" if variable and variable.missing_term else f"no value, so {shares}"
        if name in self.unseen:
            return f"{word(value)} was not seen in training, so {shares}"
        return f"value {value:.6g}" if isinstance(value, float) else f"value {printable(value)}"


def total_text(explanation: Explanation) -> str:
    """The predicted number, with enough digits to show the rules' effects beside a large base."""
    base = abs(explanation.base_value or 0)
    step = max((abs(fired.vote) for fired in explanation.fired), default=0)
    ratio = min(base / step, 1e12) if step else 1e12
    return rounded(float(explanation.prediction), 5 + len(str(int(ratio))))


def explain_rows(rules: "RuleBase", X: Table) -> list[Explanation]:
    """One explanation for each row."""
    frame = as_frame(X)
    predictions, covered, firings = rules.predict(frame), rules.covered(frame), rules.firings(frame)
    no_classes = np.empty((len(frame), 0))
    votes = no_classes if rules.regression else rules.votes(frame)
    chances = no_classes if rules.regression else rules.predict_proba(frame)
    degrees, unseen, blank, cells = {}, {}, {}, {}
    for variable in rules.used_variables:
        name, (column,) = variable.name, pick_columns([variable.name], frame)
        degrees[name], unseen[name] = variable.memberships(column), unseen_rows(variable, column)
        blank[name] = np.isnan(encode_column(variable, column)) & ~unseen[name]
        pairs = zip(column, blank[name], strict=True)
        cells[name] = [None if empty else plain_label(cell) for cell, empty in pairs]
    truths = {
        c: degrees[c.variable][:, rules.variable(c.variable).positions(c.terms)].sum(axis=1)
        for rule in rules.rules
        for c in rule.conditions
    }

    def explanation(row: int) -> Explanation:
        fired = [
            FiredRule(r, tuple(float(truths[c][row]) for c in r.conditions), f, r.effect * f)
            for r, f in zip(rules.rules, firings[row].tolist(), strict=True)
            if f > 0
        ]
        return Explanation(
            prediction=plain_label(predictions[row]),
            votes=dict(zip(rules.classes, votes[row].tolist(), strict=True)),
            probabilities=dict(zip(rules.classes, chances[row].tolist(), strict=True)),
            base_weights=dict(zip(rules.classes, rules.base_weights, strict=False)),
            fired=tuple(sorted(fired, key=lambda each: -abs(each.vote))),
            values={name: column[row] for name, column in cells.items()},
            missing=tuple(name for name, flags in blank.items() if flags[row]),
            unseen=tuple(name for name, flags in unseen.items() if flags[row]),
            covered=bool(covered[row]),
            base_value=rules.base_weights[0] if rules.regression else None,
            floor=rules.floor,
            exploratory=rules.exploratory,
        )

    return [*map(explanation, range(len(frame)))]
