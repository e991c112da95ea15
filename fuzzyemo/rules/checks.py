"""Checking that the parts of a rule base fit together."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from fuzzyemo.common.errors import FuzzyEmoError, located
from fuzzyemo.common.names import find, fold, listing, suggestion
from fuzzyemo.rules.rule import (
    DIRECTIONS,
    MAX_EFFECT,
    MAX_WEIGHT,
    Condition,
    Label,
    Rule,
    Vocabulary,
    amended,
    check_weight,
    measured_rule,
    value_text,
)
from fuzzyemo.rules.variable import Variable, neighbouring_runs, on_a_scale

if TYPE_CHECKING:
    from fuzzyemo.rules.rule_base import RuleBase

MAX_CLASSES = 1_000
MAX_RULES = 10_000


def _check_classes(rules: "RuleBase") -> None:
    if rules.floor is not None:
        raise FuzzyEmoError("a floor is for rules that predict a number. Remove it.")
    if not 2 <= len(rules.classes) <= MAX_CLASSES:
        raise FuzzyEmoError(f"classes: give 2 to {MAX_CLASSES:,}, not {len(rules.classes):,}.")
    distinct = min(len(set(rules.classes)), len(set(map(value_text, rules.classes))))
    if distinct < len(rules.classes) or any(label != label for label in rules.classes):
        raise FuzzyEmoError("classes: give each class once, and none that is NaN.")
    if len(rules.base_weights) != len(rules.classes):
        raise FuzzyEmoError("classes: give one base weight for each class.")
    if not all(0 <= base <= MAX_WEIGHT for base in rules.base_weights):
        raise FuzzyEmoError(f"classes: base weights must lie between 0 and {MAX_WEIGHT:g}.")
    if not any(rules.base_weights):
        raise FuzzyEmoError("classes: raise a base weight above 0, so every row has an answer.")
    for rule in rules.rules:
        check_weight(rule, MAX_WEIGHT)


def _check_base_value(rules: "RuleBase") -> None:
    if len(rules.base_weights) != 1 or not abs(rules.base_weights[0]) <= MAX_EFFECT:
        raise FuzzyEmoError(
            "give 2 classes or more; or, to predict a number, one base value within "
            f"±{MAX_EFFECT:g}."
        )
    if rules.floor is not None and not abs(rules.floor) <= MAX_EFFECT:
        raise FuzzyEmoError(f"floor must be a number within ±{MAX_EFFECT:g}.")


def check_parts(rules: "RuleBase") -> None:
    """Check the classes, the base weights, the variables' names and the rules' ids."""
    if rules.regression:
        _check_base_value(rules)
    else:
        _check_classes(rules)
    if not 0 < rules.probability_scale <= MAX_WEIGHT:
        raise FuzzyEmoError(f"probability_scale must be above 0 and at most {MAX_WEIGHT:g}.")
    if len({variable.name for variable in rules.variables}) < len(rules.variables):
        raise FuzzyEmoError("two variables have the same name. Rename one.")
    if len(rules.rules) > MAX_RULES:
        raise FuzzyEmoError(f"{len(rules.rules):,} rules is past the limit of {MAX_RULES:,}.")
    seen: set[int] = set()
    for rule in rules.rules:
        if rule.id in seen or not 0 < rule.id < 2**31:
            raise FuzzyEmoError(f"rule {rule.id}: give each rule an id of its own, from 1 up.")
        seen.add(rule.id)


def resolved_focus(rules: "RuleBase") -> Label | None:
    """Look up the class of interest among the classes."""
    if rules.focus is None:
        return None
    if rules.regression:
        raise FuzzyEmoError("`focus` names a class, but these rules predict a number. Remove it.")
    with located("`focus`"):
        return find_class(rules.classes, rules.focus)


def find_class(classes: Sequence[Label], name: Label) -> Label:
    """The class of this name, whatever its type, case or spacing."""
    # The exact spelling is the usual case, and costs no `Vocabulary` of all classes.
    if type(name) is str and name in classes:
        return name
    if (position := Vocabulary(classes).position(name)) < 0:
        hint = suggestion(value_text(name), map(value_text, classes))
        raise FuzzyEmoError(f"there is no class {name!r}. {hint}")
    return classes[position]


def resolved_rules(rules: "RuleBase") -> tuple[Rule, ...]:
    """Look up each rule's variables and class. Drop figures that were measured before an edit."""
    by_name = {variable.name: variable for variable in rules.variables}
    return tuple(_resolved(rules, rule, by_name) for rule in rules.rules)


def _resolved(rules: "RuleBase", rule: Rule, variables: dict[str, Variable]) -> Rule:
    """Give the rule the rule base's own spelling of each name, and put its terms in order."""
    with located(f"rule {rule.id}"):
        conditions = tuple(_resolved_condition(each, variables) for each in rule.conditions)
        if len({condition.variable for condition in conditions}) < len(conditions):
            raise FuzzyEmoError("names a variable twice. List its terms in one condition.")
        then = _conclusion(rules, rule)
    target = rules.regression and (rules.target or "the target")
    resolved = amended(rule, conditions=conditions, then=then, _target=target)
    if rule.figures is None:
        return resolved
    basis = (conditions, then, tuple(variables[each.variable] for each in conditions))
    fresh = rule.figures._basis in (None, basis)
    return measured_rule(resolved, rule.figures if fresh else None, rule.more_likely)


def _conclusion(rules: "RuleBase", rule: Rule) -> Label:
    if not rules.regression:
        return find_class(rules.classes, rule.then)
    if fold(rule.then) not in DIRECTIONS or rule.more_likely:
        raise FuzzyEmoError('a rule for a number concludes "rises" or "falls", nothing else.')
    return fold(rule.then)


def named_variable(name: str, variables: Mapping[str, Variable]) -> Variable:
    """The variable of this name, whatever its case or spacing."""
    match = name if name in variables else find(name, variables)
    if match is None:
        raise FuzzyEmoError(f"there is no variable {name!r}. {suggestion(name, variables)}")
    return variables[match]


def _resolved_condition(condition: Condition, variables: Mapping[str, Variable]) -> Condition:
    variable = named_variable(condition.variable, variables)
    if condition._source is variable:
        return condition
    positions = variable.positions([value_text(term) for term in condition.terms])
    if not positions:
        raise FuzzyEmoError(f"the condition on {variable.name!r} names no term. Name one.")
    run = [at for at in positions if variable.terms[at].kind == "value"]
    if on_a_scale(variable) and len(neighbouring_runs(run)) > 1:
        raise FuzzyEmoError(
            f"the terms {listing(condition.terms)} of {variable.name!r} are not neighbours. "
            "Name the terms between them too, or write two rules."
        )
    return condition_on(variable, tuple(variable.terms[at].name for at in positions))


def condition_on(variable: Variable, terms: tuple[str, ...]) -> Condition:
    """A condition that knows its variable, and so is worded as in a rule base."""
    return amended(Condition(variable.name, terms, ordered=on_a_scale(variable)), _source=variable)
