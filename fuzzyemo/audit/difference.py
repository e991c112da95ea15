"""What changed between two rule bases."""

from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass, fields, replace
from itertools import groupby
from typing import Any, NamedTuple

import pandas as pd

from fuzzyemo.audit.records import rule_record
from fuzzyemo.common.names import counted
from fuzzyemo.rules import Rule, RuleBase, Variable
from fuzzyemo.rules.figures import is_placeholder
from fuzzyemo.rules.matching import Names, match_names, match_rules, say_the_same
from fuzzyemo.rules.rule import Label, value_text
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base
from fuzzyemo.rules.text import EXPLORATORY, named_class, number, sentence, terms_text, word
from fuzzyemo.rules.wrapping import rule_block, wrapped


class RulePair(NamedTuple):
    old: Rule
    new: Rule


class BaseWeightChange(NamedTuple):
    """The base value of a numeric target has no label."""

    label: Label | None
    old: float
    new: float


class TermMove(NamedTuple):
    """A peak of None belongs to a term that has no place yet."""

    variable: str
    term: str
    old: float | None
    new: float | None


@dataclass(frozen=True)
class Diff:
    """The differences between two models; false if there are none. Provenance is not compared.

    Attributes:
        added: The rules that only the new base has.
        dropped: Those that only the old one has.
        edited: Pairs (`old`, `new`) whose conditions or conclusion differ.
        reweighted: Pairs that differ in their weight alone.
        base_weights: Each changed base weight, or the base value, as (`label`, `old`, `new`).
        moved: Each changed peak, as (`variable`, `term`, `old`, `new`).
        renamed: The new name of each renamed variable, class or term.
        other: A sentence for each other change, as to the variables, classes, focus or floor.
        unchanged: How many rules are the same.
        exploratory: Whether the new rules were mined although chance could not be ruled out.

    Examples:
        >>> from fuzzyemo.audit import diff
        >>> bool(diff("wine", "wine"))
        False
    """

    added: tuple[Rule, ...]
    dropped: tuple[Rule, ...]
    edited: tuple[RulePair, ...]
    reweighted: tuple[RulePair, ...]
    base_weights: tuple[BaseWeightChange, ...]
    moved: tuple[TermMove, ...]
    renamed: dict[str, str]
    other: tuple[str, ...]
    unchanged: int
    _: KW_ONLY
    exploratory: bool = False

    def __bool__(self) -> bool:
        changes = {each.name for each in fields(self)} - {"unchanged", "exploratory"}
        return any(getattr(self, name) for name in changes)

    def to_dict(self) -> dict[str, Any]:
        """The differences as plain values.

        Returns:
            What `diff --json` prints.
        """

        def pairs(changes: tuple[RulePair, ...]) -> list[dict[str, Any]]:
            return [{"old": rule_record(old), "new": rule_record(new)} for old, new in changes]

        return {
            "added": [*map(rule_record, self.added)],
            "dropped": [*map(rule_record, self.dropped)],
            "edited": pairs(self.edited),
            "reweighted": pairs(self.reweighted),
            "base_weights": [change._asdict() for change in self.base_weights],
            "moved": [move._asdict() for move in self.moved],
            "renamed": self.renamed,
            "other": list(self.other),
            "unchanged": self.unchanged,
            "exploratory": self.exploratory,
        }

    def to_frame(self) -> pd.DataFrame:
        """The differences as a table.

        Returns:
            One row for each: `change` names the attribute that lists it, `id` and `subject` say
            what changed, and `old` and `new` hold sentences, names or numbers.
        """
        rows: list[tuple[Any, ...]] = [
            *(("added", r.id, sentence(r), None, str(r)) for r in self.added),
            *(("dropped", r.id, sentence(r), str(r), None) for r in self.dropped),
            *(("edited", b.id, sentence(b), str(a), str(b)) for a, b in self.edited),
            *(("reweighted", b.id, sentence(b), a.weight, b.weight) for a, b in self.reweighted),
            *(("base_weights", None, *change) for change in self.base_weights),
            *(("moved", None, f"{m.variable} is {m.term}", m.old, m.new) for m in self.moved),
            *(("renamed", None, new, old, new) for old, new in self.renamed.items()),
            *(("other", None, text, None, None) for text in self.other),
        ]
        frame = pd.DataFrame(rows, columns=["change", "id", "subject", "old", "new"], dtype=object)
        return frame.astype({"id": "Int64"})

    def __str__(self) -> str:
        rules = {
            "Rules added": [("+", rule) for rule in self.added],
            "Rules dropped": [("-", rule) for rule in self.dropped],
            "Rules edited": [line for old, new in self.edited for line in (("-", old), ("+", new))],
        }
        sections = {
            "Renamed": _indented(f"{word(old)} → {word(new)}" for old, new in self.renamed.items()),
            **{
                heading: [rule_block(rule, f"  {sign} {rule.id}  ") for sign, rule in lines]
                for heading, lines in rules.items()
            },
            "Rules reweighted": [_reweighted_text(*pair) for pair in self.reweighted],
            "Base weights": _indented(map(_base_weight_text, self.base_weights)),
            "Terms moved": _indented(_moves_text(self.moved)),
            "Other changes": _indented(self.other),
        }
        blocks = ["\n".join([f"{head}:", *lines]) for head, lines in sections.items() if lines]
        warning = [wrapped(EXPLORATORY)] if self.exploratory else []
        return "\n\n".join([self._summary() if self else "No differences.", *warning, *blocks])

    def _summary(self) -> str:
        kinds = ("added", "dropped", "edited", "reweighted")
        counts = [f"{len(getattr(self, kind)):,} {kind}" for kind in kinds if getattr(self, kind)]
        terms = f" {counted(len(self.moved), 'term')} moved." if self.moved else ""
        return f"Rules: {', '.join([*counts, f'{self.unchanged:,} unchanged'])}.{terms}"


def diff(a: RulesLike, b: RulesLike) -> Diff:
    """What turns `a` into `b`.

    Rules are matched by what they say, so a new id or order is no change. Of the rest, a rule
    counts as edited if it kept its id in a tuned or hand-edited copy or, between unrelated bases,
    if it differs only in its class or in one condition.

    Args:
        a: The old rule base, its file or shipped name, or a fitted estimator.
        b: The new one.

    Returns:
        The differences. They print as `fuzzyemo diff` shows them.

    Examples:
        >>> from fuzzyemo import RuleBase
        >>> from fuzzyemo.audit import diff
        >>> [rule.id for rule in diff("wine", RuleBase.load("wine").without_rule(2)).dropped]
        [2]
    """
    a, b = as_rule_base(a), as_rule_base(b)
    names = match_names(a, b)
    pairs = [RulePair(*pair) for pair in match_rules(a, b, names)]
    edited: list[RulePair] = []
    same: list[RulePair] = []
    for pair in pairs:
        (same if say_the_same(*pair, names) and not _hedged_anew(*pair) else edited).append(pair)
    reweighted = [pair for pair in same if pair.old.weight != pair.new.weight]
    kept_old, kept_new = {pair.old.id for pair in pairs}, {pair.new.id for pair in pairs}
    variables = [(a.variable(old), b.variable(new)) for old, new in names.variables.items()]
    spellings = [names.variables, names.classes, *names.terms.values()]
    return Diff(
        added=tuple(rule for rule in b.rules if rule.id not in kept_new),
        dropped=tuple(rule for rule in a.rules if rule.id not in kept_old),
        edited=tuple(edited),
        reweighted=tuple(reweighted),
        base_weights=tuple(_base_weight_changes(a, b, names)),
        moved=tuple(move for pair in variables for move in _moves(*pair, names)),
        renamed={old: new for each in spellings for old, new in each.items() if old != new},
        other=(
            *_part_changes(a, b, names),
            *_term_changes(variables, names),
            *_setting_changes(a, b, names),
        ),
        unchanged=len(same) - len(reweighted),
        exploratory=b.exploratory,
    )


def _hedged_anew(old: Rule, new: Rule) -> bool:
    """Whether "more likely" came or went. A rule that says "less likely" reads the same anyway."""
    return old.more_likely != new.more_likely and any(named_class(r) == r.then for r in (old, new))


def _base_weight_changes(a: RuleBase, b: RuleBase, names: Names) -> Iterator[BaseWeightChange]:
    if is_placeholder(a, "base_weights") or is_placeholder(b, "base_weights"):
        return
    if a.regression and b.regression and a.base_weights != b.base_weights:
        yield BaseWeightChange(None, a.base_weights[0], b.base_weights[0])
    positions = {value_text(label): at for at, label in enumerate(b.classes)}
    for label, old in zip(a.classes, a.base_weights, strict=False):
        if value_text(label) in names.classes:
            at = positions[names.classes[value_text(label)]]
            if old != b.base_weights[at]:
                yield BaseWeightChange(b.classes[at], old, b.base_weights[at])


def _moves(old: Variable, new: Variable, names: Names) -> Iterator[TermMove]:
    peaks = {names.terms[old.name].get(term.name): term.peak for term in old.terms}
    for term in new.terms:
        if term.name in peaks and peaks[term.name] != term.peak:
            yield TermMove(new.name, term.name, peaks[term.name], term.peak)


def _part_changes(a: RuleBase, b: RuleBase, names: Names) -> Iterator[str]:
    parts = (
        ("Variables", [v.name for v in a.variables], [v.name for v in b.variables]),
        ("Classes", [*map(value_text, a.classes)], [*map(value_text, b.classes)]),
    )
    for (kind, old, new), matches in zip(parts, (names.variables, names.classes), strict=True):
        if added := [name for name in new if name not in matches.values()]:
            yield f"{kind} added: {', '.join(map(word, added))}"
        if dropped := [name for name in old if name not in matches]:
            yield f"{kind} dropped: {', '.join(map(word, dropped))}"


def _term_changes(variables: list[tuple[Variable, Variable]], names: Names) -> Iterator[str]:
    reshared = []
    for old, new in variables:
        respelt = tuple(map(names.terms[old.name].get, old.term_names))
        if (respelt, _nature(old)) != (new.term_names, _nature(new)):
            terms = (terms_text(replace(v, missing_codes=()), shares=False) for v in (old, new))
            yield f"Terms of {word(new.name)}: {' → '.join(terms)}"
        elif old.shares != new.shares and (old.peaks or old.categorical):
            reshared.append(word(new.name))
        if old.missing_codes != new.missing_codes:
            codes = (", ".join(map(number, each.missing_codes)) or "none" for each in (old, new))
            yield f"Codes that count as missing in {word(new.name)}: {' → '.join(codes)}"
        if old.fixed != new.fixed:
            yield f"The peaks of {word(new.name)} are {'now' if new.fixed else 'no longer'} fixed"
    if reshared:
        yield f"New shares of the rows, which decide how a blank counts: {', '.join(reshared)}"


def _nature(variable: Variable) -> tuple[object, ...]:
    return variable.categorical, variable.ordered, [term.kind for term in variable.terms]


def _setting_changes(a: RuleBase, b: RuleBase, names: Names) -> Iterator[str]:
    if a.regression != b.regression:
        kinds = ("a number" if each.regression else "classes" for each in (a, b))
        yield f"Predicts: {' → '.join(kinds)}"
    if a.target != b.target:
        yield f"Target: {word(a.target or '(none)')} → {word(b.target or '(none)')}"
    if a.probability_scale != b.probability_scale:
        yield f"Probability scale: {_arrow(a.probability_scale, b.probability_scale)}"
    old, new = ("(none)" if each.focus is None else value_text(each.focus) for each in (a, b))
    if names.classes.get(old, old) != new:
        yield f"Class of interest: {word(old)} → {word(new)}"
    if a.floor != b.floor:
        yield f"Lowest prediction: {_arrow(a.floor, b.floor, '(none)')}"
    if a.exploratory != b.exploratory:
        yield f"The rules are {'now' if b.exploratory else 'no longer'} exploratory"


def _indented(lines: Iterable[str]) -> list[str]:
    return [wrapped(line, "  ", " " * 6) for line in lines]


def _reweighted_text(old: Rule, new: Rule) -> str:
    was = "" if old.id == new.id else f", was rule {old.id}"
    size = "by" if new._target else "weight"
    before, after = (None if rule._unweighted else rule.weight for rule in (old, new))
    return rule_block(new, f"  {new.id}  ", f"   ({size} {_arrow(before, after, 'unknown')}{was})")


def _base_weight_text(change: BaseWeightChange) -> str:
    name = "base value" if change.label is None else word(change.label)
    return f"{name}: {_arrow(change.old, change.new)}"


def _moves_text(moves: tuple[TermMove, ...]) -> Iterator[str]:
    for variable, own in groupby(moves, key=lambda move: move.variable):
        steps = (f"{word(move.term)} {_arrow(move.old, move.new)}" for move in own)
        yield f"{word(variable)}: {', '.join(steps)}"


def _arrow(old: float | None, new: float | None, lacking: str = "unplaced") -> str:
    return " → ".join(lacking if value is None else number(value) for value in (old, new))
