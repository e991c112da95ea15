"""Rules, their conditions and their class labels."""

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, ClassVar, TypeVar

import numpy as np

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.names import find

if TYPE_CHECKING:
    from fuzzyemo.rules.variable import Variable

Label = str | int | float | bool
_Record = TypeVar("_Record")

# What a regression rule concludes.
RISES, FALLS = DIRECTIONS = ("rises", "falls")

# Larger weights would lose the small ones to rounding when they are added up.
MAX_WEIGHT = 1e9
# An effect is in the target's units, so only its sums must stay finite.
MAX_EFFECT = 1e300


@dataclass(frozen=True)
class Condition:
    """`variable` is one of `terms`; its truth is the sum of their memberships.

    In a rule base it prints as `job is not clerk` or `age is high (over about 40)`.

    Args:
        variable: The variable's name.
        terms: The terms that count: any categories, or neighbours on a scale, and the missing term.
        ordered: Whether the terms lie on a scale. The rule base sets it.

    Examples:
        >>> from fuzzyemo.rules import Condition
        >>> print(Condition("age", ("medium", "high")))
        age is medium or high
    """

    variable: str
    terms: tuple[str, ...]
    # Set by the rule base: the terms are neighbours on a scale, so a long run can be a span.
    ordered: bool = field(default=False, compare=False, repr=False, kw_only=True)
    # The variable itself, set by the rule base. It is no field, so `replace` drops it.
    _source: ClassVar["Variable | None"] = None
    _whole: ClassVar[bool] = False  # whether the column held only whole numbers

    def __post_init__(self) -> None:
        terms = (self.terms,) if isinstance(self.terms, str) else tuple(self.terms)
        object.__setattr__(self, "terms", terms)

    def __str__(self) -> str:
        from fuzzyemo.rules.phrases import condition_text

        return condition_text(self)


@dataclass(frozen=True)
class Figures:
    """A rule's training figures. Each row is weighted by the rule's firing on it.

    Args:
        rows: The sum of the rule's firing.
        share: `rows` as a share of all rows.
        right: The share of the firing that falls on the rule's class. For a number, the target's
            mean, weighted by firing.
        overall: The class's share of all rows, or the target's mean over all rows.

    Examples:
        >>> from fuzzyemo.rules import RuleBase, Variable
        >>> rules = RuleBase([Variable.from_peaks("age", [20, 60])], [], ["no", "yes"], [1, 0])
        >>> rules = rules.with_rule({"age": "high"}, "yes", 2)
        >>> rules.measured({"age": [20, 60]}, ["no", "yes"]).rule(1).figures
        Figures(rows=1.0, share=0.5, right=1.0, overall=0.5)
    """

    rows: float
    share: float
    right: float
    overall: float
    # The conditions, conclusion and variables that were measured. Any change drops the figures.
    _basis: ClassVar[tuple[object, object, object] | None] = None

    def __post_init__(self) -> None:
        for name in ("rows", "share", "right", "overall"):
            object.__setattr__(self, name, float(getattr(self, name)))
            if not math.isfinite(getattr(self, name)):
                raise FuzzyEmoError(f"figures: {name} must be a finite number.")


@dataclass(frozen=True)
class Rule:
    """IF all `conditions` THEN `then`. It adds `weight` × the conditions' product.

    Args:
        id: A whole number from 1, kept through editing and tuning.
        conditions: One or more, each on a variable of its own.
        then: The class that the rule votes for, or "rises" or "falls" for a number. A rule that
            prints as "yes is less likely" votes for the other class.
        weight: Above 0. For a number, it is in the target's units.
        more_likely: Whether another class is commoner among the rule's rows, so that the rule only
            raises the odds of its own. It does not depend on the class that rules are worded for.
        figures: Training figures, dropped when a condition, `then` or a variable in use changes.
            They take no part in comparing rules.

    Examples:
        >>> from fuzzyemo.rules import Condition, Rule
        >>> print(Rule(1, [Condition("age", "high")], "stroke", 1.2, more_likely=True))
        IF age is high THEN stroke is more likely   (weight 1.2)
    """

    id: int
    conditions: tuple[Condition, ...]
    then: Label
    weight: float = 1.0
    _: KW_ONLY
    more_likely: bool = False
    figures: Figures | None = field(default=None, compare=False, repr=False)
    # Set by the rule base: the name of a numeric target, or False if it predicts classes.
    _target: ClassVar[str | bool | None] = None
    # Set by the rule base: the class of interest, if this rule is for the other of two classes.
    _against: ClassVar[Label | None] = None
    # Set by the rule base: a typed rule came without a weight, so none is printed.
    _unweighted: ClassVar[bool] = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "conditions", tuple(self.conditions))
        object.__setattr__(self, "weight", float(self.weight))
        object.__setattr__(self, "more_likely", bool(self.more_likely))
        check_weight(self, MAX_EFFECT if str(self.then) in DIRECTIONS else MAX_WEIGHT)
        basis = self.figures and self.figures._basis
        if basis and basis[:2] != (self.conditions, self.then):
            object.__setattr__(self, "figures", None)
        if not self.conditions:
            raise FuzzyEmoError(
                f"rule {self.id}: has no condition. Add one, or raise the class's base weight."
            )

    @property
    def effect(self) -> float:
        """The weight with its sign: negative where a numeric target falls."""
        return -self.weight if self.then == FALLS and self._target is not False else self.weight

    def __str__(self) -> str:
        from fuzzyemo.rules.text import sentence, weight_text

        return sentence(self) + weight_text(self)


def check_weight(rule: Rule, limit: float) -> None:
    """Refuse a weight that is not above 0 and at most `limit`."""
    if not 0 < rule.weight <= limit:
        raise FuzzyEmoError(
            f"rule {rule.id}: the weight is {rule.weight:g}, but must be above 0 and at most "
            f"{limit:g}. To switch a rule off, drop it."
        )


def amended(record: _Record, **attributes: object) -> _Record:
    """Copy a frozen dataclass with these attributes set, skipping its checks for speed."""
    changed = object.__new__(type(record))
    vars(changed).update(vars(record), **attributes)
    return changed


def measured_rule(rule: Rule, figures: Figures | None, more_likely: bool) -> Rule:
    """Give a rule its figures, and record what they were measured on: an edit drops them."""
    basis = (rule.conditions, rule.then, tuple(each._source for each in rule.conditions))
    tied = figures and amended(figures, _basis=basis)
    return amended(rule, figures=tied, more_likely=more_likely)


def plain_label(label: object) -> Label:
    """A label as a built-in value that TOML and JSON can hold."""
    value = label.item() if isinstance(label, np.generic) else label
    for kind in (bool, int, float):
        if isinstance(value, kind):
            return kind(value)
    return str(value)


def value_text(value: object) -> str:
    """A category or label as text for comparing: 1, 1.0 and "1" all give "1"."""
    plain = plain_label(value)
    if isinstance(plain, bool):
        return str(plain).lower()
    if isinstance(plain, float) and plain.is_integer() and abs(plain) < 1e16:
        return str(int(plain))
    return str(plain)


class Vocabulary:
    """Finds a value among known labels or categories, whatever its type, case or spacing."""

    def __init__(self, known: Iterable[object]) -> None:
        self._positions = {value_text(value): at for at, value in enumerate(known)}
        self._numbers: dict[float, list[int]] = {}
        for text, position in self._positions.items():
            if (number := as_number(text)) is not None:
                self._numbers.setdefault(number, []).append(position)

    def position(self, value: object) -> int:
        """The place of `value` among the known ones, or -1."""
        text = value_text(value)
        match = text if text in self._positions else find(text, self._positions)
        if match is not None:
            return self._positions[match]
        # A spreadsheet turns the category 007 into 7, and true into 1.
        number = as_number(text)
        alike = [] if number is None else self._numbers.get(number, [])
        return alike[0] if len(alike) == 1 else -1


def as_number(text: str) -> float | None:
    """The number that a category's text spells, if any. True is 1 and false is 0."""
    if text.strip().lower() in ("false", "true"):
        return float(text.strip().lower() == "true")
    try:
        return float(text)
    except ValueError:
        return None
