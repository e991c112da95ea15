"""Matching the variables, classes and rules of one rule base to those of another."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

from fuzzyemo.common.names import find, fold
from fuzzyemo.rules.rule import DIRECTIONS, Condition, Rule, Vocabulary, value_text
from fuzzyemo.rules.rule_base import RuleBase
from fuzzyemo.rules.text import choice_text, named_class
from fuzzyemo.rules.variable import on_a_scale

_OPPOSITES = {"low": "high", "high": "low", "some": "some"}


class Statement(NamedTuple):
    """What a rule says, whatever its id, its weight and the order of its conditions."""

    conditions: frozenset[tuple[str, frozenset[str]]]
    then: str


class Names(NamedTuple):
    """Maps from the first rule base's names to the second's. Names without a match are absent."""

    variables: dict[str, str]
    classes: dict[str, str]
    terms: dict[str, dict[str, str]]  # by the first base's name of the variable


def statement(rule: Rule, names: Names | None = None) -> Statement:
    """A rule's conditions and conclusion; with `names`, renamed as in the other rule base."""
    variables, classes, terms = names or Names({}, {}, {})
    conditions = []
    for each in rule.conditions:
        words = terms.get(each.variable, {})
        named = frozenset(words.get(term, term) for term in each.terms)
        conditions.append((variables.get(each.variable, each.variable), named))
    label = value_text(rule.then)
    return Statement(frozenset(conditions), classes.get(label, label))


def wording(rule: Rule) -> Hashable:
    """A rule's words. Two rules can read `job is not clerk` and yet list different jobs."""
    choices = frozenset((fold(each.variable), choice_text(each)) for each in rule.conditions)
    return choices, value_text(named_class(rule)), named_class(rule) == rule.then


def say_the_same(old: Rule, new: Rule, names: Names) -> bool:
    return statement(old, names) == statement(new) or wording(old) == wording(new)


def direction(rules: RuleBase, rule: Rule) -> Statement:
    """A rule's statement, with each condition reduced to its side: low, middle or high."""

    def side(condition: Condition) -> str:
        variable = rules.variable(condition.variable)
        asked = [term.name in condition.terms for term in variable.value_terms]
        if not on_a_scale(variable):
            return "some" if any(asked) else "none"
        return "low" if asked[0] else "high" if asked[-1] else "middle" if any(asked) else "none"

    sides = ((each.variable, frozenset({side(each)})) for each in rule.conditions)
    return Statement(frozenset(sides), value_text(rule.then))


def _directions(rules: RuleBase, rule: Rule) -> list[Statement]:
    """The direction, and its mirror: `x is low → A` says the same as `x is high → B`."""
    own = direction(rules, rule)
    others = [each for each in rules.classes or DIRECTIONS if each != rule.then]
    if len(others) > 1 or len(own.conditions) > 1:
        return [own]
    ((name, (side,)),) = own.conditions
    mirror = frozenset({(name, frozenset({_OPPOSITES.get(side, "")}))})
    return [own, Statement(mirror, value_text(others[0]))]


def recurrence(rules: RuleBase, mined: list[RuleBase]) -> dict[int, float]:
    """By rule id, the share of the `mined` rule bases with a rule in the same direction."""
    seen = [{form for r in other.rules for form in _directions(other, r)} for other in mined]
    return {r.id: sum(direction(rules, r) in s for s in seen) / len(mined) for r in rules.rules}


def lineage(rules: RuleBase) -> list[dict[str, Any]]:
    """The recorded tuning steps, oldest first. A hand-edited record may be anything."""
    steps = rules.provenance.get("lineage")
    return [step for step in steps if isinstance(step, dict)] if isinstance(steps, list) else []


def match_names(a: RuleBase, b: RuleBase) -> Names:
    """Follow the renamings that tuning recorded, then spelling."""
    steps = _renamings(a, b)
    variables, labels = [each.name for each in b.variables], [*map(value_text, b.classes)]
    vocabulary = Vocabulary(b.classes)

    def label_named(name: str) -> str | None:
        position = vocabulary.position(name)
        return labels[position] if position >= 0 else None

    matched = _follow((each.name for each in a.variables), steps, _finder(variables))
    terms = {
        old: _follow(a.variable(old).term_names, steps, _finder(b.variable(new).term_names))
        for old, new in matched.items()
    }
    return Names(matched, _follow(map(value_text, a.classes), steps, label_named), terms)


def match_rules(a: RuleBase, b: RuleBase, names: Names) -> list[tuple[Rule, Rule]]:
    """Pair rules that say the same, then those that keep an id, then those one edit apart."""
    old = {rule.id: statement(rule, names) for rule in a.rules}
    new = {rule.id: statement(rule) for rule in b.rules}
    pairs: dict[int, int] = {}

    def pair(keys: Callable[[int, Statement], Iterable[Hashable]]) -> None:
        waiting: dict[Hashable, list[int]] = {}
        for id, said in new.items():
            for key in keys(id, said):
                waiting.setdefault(key, []).append(id)
        for id, said in list(old.items()):
            partners = (p for key in keys(id, said) for p in waiting.get(key, ()) if p in new)
            if (partner := next(partners, None)) is not None:
                pairs[id] = partner
                del old[id], new[partner]

    pair(lambda id, said: [(id, said)])
    # If most rules kept both id and statement, one base is taken for a copy of the other.
    edited_by_hand = len(pairs) > len(a.rules) / 2
    pair(lambda _, said: [said])
    before, after = ({rule.id: rule for rule in each.rules} for each in (a, b))
    readings = {said: wording(after[id]) for id, said in new.items()}
    readings |= {said: wording(before[id]) for id, said in old.items()}
    pair(lambda _, said: [readings[said]])
    if _are_related(a, b):
        pair(lambda id, _: [id])
    elif edited_by_hand:
        pair(lambda id, said: [(id, said.then), *((id, *each) for each in said.conditions)])
    else:
        pair(lambda _, said: _near_keys(said))
    return [(before[id], after[pairs[id]]) for id in before if id in pairs]


def _near_keys(said: Statement) -> list[Hashable]:
    """Keys that two rules share if they differ in their class alone, or in one condition."""
    keys: list[Hashable] = [said.conditions, said]
    for condition in sorted(said.conditions, key=lambda each: each[0]):
        rest = Statement(said.conditions - {condition}, said.then)
        keys.append((rest, condition[0]))
        if rest.conditions:
            keys.append(rest)
    return keys


def _are_related(a: RuleBase, b: RuleBase) -> bool:
    """Whether one descends from the other, by tuning or editing, so that an id is one rule."""
    parent, child = sorted((a, b), key=lambda rules: len(lineage(rules)))
    shared, steps = lineage(parent), lineage(child)
    if len(shared) == len(steps) or steps[: len(shared)] != shared:
        return False
    # Any two mined rule bases share the empty lineage, so compare their training tables too.
    table = steps[len(shared)].get("parent_data", child.provenance.get("data"))
    known = parent.provenance.get("data")
    if not isinstance(table, dict) or not isinstance(known, dict):
        return True
    return table.get("fingerprint") == known.get("fingerprint")


def _renamings(a: RuleBase, b: RuleBase) -> list[dict[str, str]]:
    """Undo the steps that only `a` took, then take those that only `b` took."""
    old, new = lineage(a), lineage(b)
    while old and new and old[0] == new[0]:
        old, new = old[1:], new[1:]
    undone = [{after: before for before, after in _renamed(step).items()} for step in old]
    return [*reversed(undone), *map(_renamed, new)]


def _renamed(step: dict[str, Any]) -> dict[str, str]:
    renamed = step.get("renamed")
    pairs = renamed.items() if isinstance(renamed, dict) else ()
    return {value_text(before): value_text(after) for before, after in pairs}


def _finder(known: Iterable[str]) -> Callable[[str], str | None]:
    exact = dict.fromkeys(known)
    folded = {fold(name) for name in exact}
    return lambda name: (
        name if name in exact else find(name, exact) if fold(name) in folded else None
    )


def _follow(
    names: Iterable[str], steps: list[dict[str, str]], known: Callable[[str], str | None]
) -> dict[str, str]:
    matches: dict[str, str] = {}
    for name in names:
        latest = name
        for step in steps:
            latest = step.get(latest, latest)
        match = known(latest)
        match = known(name) if match is None else match
        if match is not None:
            matches[name] = match
    return matches
