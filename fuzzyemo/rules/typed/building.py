"""From typed text to a rule base: provisionally when it is loaded, and again on a table.

Only a table can tell whether `risk is high` speaks of a number or of a category. So the
provisional rule base keeps its text under `provenance["typed"]`, and cannot predict.
"""

import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import count, product
from typing import Any

import pandas as pd

from fuzzyemo.common.errors import FuzzyEmoError, FuzzyEmoWarning, argument, located
from fuzzyemo.common.names import listing, nearest
from fuzzyemo.rules.inputs import Table, as_frame, pick_columns, with_text_names
from fuzzyemo.rules.rule import Condition, Label, Rule, value_text
from fuzzyemo.rules.rule_base import RuleBase, has_peaks
from fuzzyemo.rules.typed.outcomes import Outcomes, outcomes, typed_target
from fuzzyemo.rules.typed.page import Page, read_page
from fuzzyemo.rules.typed.scales import Scale, ScaleReader, Terms, opposite
from fuzzyemo.rules.typed.sentences import Clause, Junction, Sentence, clauses, parse_sentence
from fuzzyemo.rules.typed.tokens import find_loosely, loose
from fuzzyemo.rules.variable import neighbouring_runs, on_a_scale

# Each OR between different variables multiplies the rules that a line stands for.
MAX_RULES_A_LINE = 64
# Stand-in base weights. With rule weights of 1, a class without rules wins until one is half true.
_BASE_WEIGHT, _BASE_WEIGHT_WITHOUT_RULES = 0.1, 0.6

# The positions of the terms that a rule names, by variable.
Premise = dict[str, Terms]


def parse_typed(text: str) -> RuleBase:
    """The rule base that IF-THEN lines describe. A whole printed page gives a finished one."""
    rules, _, _ = _provisional(read_page(text))
    if has_peaks(rules) and not rules.provenance:
        return rules
    return replace(rules, provenance={**rules.provenance, "typed": text.rstrip().split("\n")})


def on_table(
    rules: RuleBase, X: Table, y: Any = None, rename: Mapping[Any, Any] | None = None
) -> tuple[RuleBase, dict[str, str]]:
    """Typed rules in the table's own names, categories and classes, with their cut-offs placed.

    Words for numbers get no peaks here, and `provenance["placeholders"]` lists the kinds of weight
    that the text did not give. Of `y` only the name and the distinct labels are used.

    Returns the rules, and the table's name for each typed name that differs.
    """
    names = {loose(value_text(old)): value_text(new) for old, new in (rename or {}).items()}
    asked: set[str] = set()

    def renamed(name: str) -> str:
        asked.add(loose(name))
        return names.get(loose(name), name)

    labels = None if y is None else y if isinstance(y, pd.Series) else pd.Series(list(y))
    with warnings.catch_warnings():
        # The notes on the text itself were given when it was loaded.
        warnings.simplefilter("ignore", FuzzyEmoWarning)
        page = _as_edited(rules)
    try:
        placed, changed, _ = _build(page, with_text_names(as_frame(X)), labels, renamed)
    except FuzzyEmoError as error:
        # The caller puts the table's name in front, where a bare line number would mislead.
        raise FuzzyEmoError(re.sub(r"^line \d+", r"\g<0> of the rules", str(error))) from None
    if unused := [old for old in rename or {} if loose(value_text(old)) not in asked]:
        raise FuzzyEmoError(
            f"rename: the rules have nothing named {listing(unused)}. Put the rules' name first."
        )
    kept = {k: v for k, v in rules.provenance.items() if k not in ("typed", "placeholders")}
    return replace(placed, provenance={**kept, **placed.provenance}), changed


def _provisional(page: Page) -> tuple[RuleBase, dict[str, str], list[list[Rule]]]:
    return _build(page, None, None, lambda name: name)


def _as_edited(rules: RuleBase) -> Page:
    """The typed page, with the rules that were added, dropped or changed since it was loaded."""
    text = rules.provenance["typed"]
    page = read_page("\n".join(map(str, text)) if isinstance(text, list) else str(text))
    loaded, _, groups = _provisional(page)
    intact = [
        (sentence._replace(id=group[0].id), group)
        for sentence, group in zip(page.sentences, groups, strict=True)
        if all(loaded.rule(rule.id) in rules.rules for rule in group)
    ]
    ids = {rule.id for _, group in intact for rule in group}
    page.sentences = [sentence for sentence, _ in intact]
    page.sentences += [parse_sentence(f"{r.id} {r}", 0) for r in rules.rules if r.id not in ids]
    page.footer.variables |= {each.name: each for each in rules.variables if each.peaks}
    return page


def _build(
    page: Page, frame: pd.DataFrame | None, y: "pd.Series[Any] | None", rename: Callable[[str], str]
) -> tuple[RuleBase, dict[str, str], list[list[Rule]]]:
    """The rule base, the names that changed, and the rules that each sentence stands for."""
    sentences, listed = page.sentences, page.footer.base_weights or {}
    conclusions = [(s.line, c) for s in sentences for c in (s.conclusion, s.otherwise) if c]
    conclusions += page.defaults
    settings: dict[str, Any] = {"target": typed_target(conclusions)} | page.footer.settings
    settings["target"] = settings["target"] and rename(settings["target"])
    if y is not None and y.name is not None:
        settings["target"] = str(y.name)
    scales, renamed = _scales(page, frame, rename)
    names = [name for name in listed if name is not None]
    found = outcomes(conclusions, names, y, rename) if sentences or names else Outcomes((), {}, {})
    groups = _numbered(sentences, [list(_rules(each, scales, found)) for each in sentences])
    rules = tuple(rule for group in groups for rule in group)
    base_weights = _base_weights(listed, found)
    unknown = {
        "weights": any(each.conclusion.weight is None for each in sentences),
        "base_weights": base_weights is None,
    }
    placeholders = [name for name, lacking in unknown.items() if lacking]
    variables = {scale.variable.name: scale.variable for scale in scales.values()}
    built = RuleBase(
        tuple(variables.values()),
        rules,
        found.classes,
        base_weights or _placeholder_base_weights(found.classes, rules),
        focus=next((c for c in found.classes if value_text(c) == page.footer.focus), found.focus),
        provenance={"placeholders": placeholders} if placeholders else {},
        **settings,
    )
    return built, renamed | found.renamed, groups


def _scales(
    page: Page, frame: pd.DataFrame | None, rename: Callable[[str], str]
) -> tuple[dict[Clause, Scale], dict[str, str]]:
    """The scale of each clause's variable, and the names that the table spells differently."""
    legend = page.footer.variables
    known = list(legend if frame is None else frame.columns)
    lines: dict[str, dict[Clause, int]] = {}
    renamed: dict[str, str] = {}
    for sentence in page.sentences:
        for clause in clauses(sentence.premise):
            name = find_loosely(rename(clause.name), known)
            name = name or find_loosely(re.sub(r"(?i)^the ", "", clause.name), known)
            if name is None and frame is not None:
                raise _no_column(rename(clause.name), clause.name, known, sentence.line)
            if name is None:
                known.append(name := clause.name)
            lines.setdefault(name, {}).setdefault(clause, sentence.line)
            renamed.setdefault(name, clause.name)
    scales: dict[Clause, Scale] = {}
    for name, own in lines.items():
        reader = ScaleReader(name, own, rename)
        if (listed := find_loosely(renamed[name], legend)) is not None:
            scale = reader.on_variable(replace(legend[listed], name=name))
        elif frame is None:
            scale = reader.without_table()
        else:
            scale = reader.on_column(pick_columns([name], frame)[0])
        scales |= dict.fromkeys(own, scale)
    return scales, {old: new for new, old in renamed.items() if old != new}


def _no_column(name: str, typed: str, columns: list[str], line: int) -> FuzzyEmoError:
    close = nearest(name, columns)
    hint = f"Did you mean {close!r}?" if close else f"It has {listing(columns, 20)}."
    mend = argument("rename", {typed: close or "COLUMN"})
    return FuzzyEmoError(
        f"line {line}: the table has no column {name!r}. {hint} Correct the line, or add {mend}."
    )


def _rules(sentence: Sentence, scales: Mapping[Clause, Scale], found: Outcomes) -> Iterator[Rule]:
    """The rules of one sentence, all with the id 1."""
    variables = {scales[c].variable.name: scales[c].variable for c in clauses(sentence.premise)}
    conclusion = sentence.conclusion

    def pieces(name: str, terms: Terms) -> list[Condition]:
        """A condition names neighbours on a scale, so `not medium` is two of them."""
        variable = variables[name]
        runs = [sorted(terms)]
        if on_a_scale(variable):
            values = {at for at in terms if variable.terms[at].kind == "value"}
            runs = neighbouring_runs(values) or [[]]
            runs[-1] += sorted(terms - values)
        return [Condition(name, tuple(variable.terms[at].name for at in run)) for run in runs]

    with located(f"line {sentence.line}"):
        premises = _alternatives(sentence.premise, scales, negated=False)
        if not premises:
            raise FuzzyEmoError(
                f"the conditions on {listing(variables)} can never be true. Is OR meant for AND?"
            )
        votes = found.votes[conclusion]
        # A vote against one of many classes does not make each of the others the commonest.
        likely = bool(found.classes) and (conclusion.likely or len(votes) > 1)
        choices = (product(*(pieces(*pair) for pair in each.items())) for each in premises)
        for made, conditions in enumerate(c for each in choices for c in each):
            _check_size(made + 1)
            for label in votes:
                yield Rule(1, conditions, label, conclusion.weight or 1.0, more_likely=likely)


def _alternatives(
    part: Clause | Junction, scales: Mapping[Clause, Scale], negated: bool
) -> list[Premise]:
    """The disjunctive normal form: premises of which any one may hold."""
    if isinstance(part, Clause):
        variable, terms = scales[part].variable, scales[part].terms[part]
        terms = opposite(variable, terms) if negated else terms
        return [{variable.name: terms}] if terms else []
    parts = [_alternatives(each, scales, negated != (part.kind == "not")) for each in part.parts]
    if (part.kind == "and") != negated:
        return reduce(_both, parts)
    return _merged([premise for each in parts for premise in each])


def _both(left: list[Premise], right: list[Premise]) -> list[Premise]:
    joint = (a | b | {n: a[n] & b[n] for n in a.keys() & b.keys()} for a in left for b in right)
    return _merged([premise for premise in joint if all(premise.values())])


def _merged(premises: list[Premise]) -> list[Premise]:
    """Premises that differ on one variable only become one."""
    kept: list[Premise] = []
    for premise in premises:
        for at, other in enumerate(kept):
            if other.keys() == premise.keys() and sum(other[n] != premise[n] for n in other) < 2:
                kept[at] = {name: terms | premise[name] for name, terms in other.items()}
                break
        else:
            kept.append(premise)
            _check_size(len(kept))
    return kept


def _check_size(n_rules: int) -> None:
    if n_rules > MAX_RULES_A_LINE:
        raise FuzzyEmoError(f"its ORs stand for over {MAX_RULES_A_LINE} rules. Use fewer.")


def _numbered(sentences: Sequence[Sentence], groups: list[list[Rule]]) -> list[list[Rule]]:
    """A sentence's first rule keeps the typed number, or its place. Further ones come last."""
    typed = {sentence.id for sentence in sentences}
    ids: dict[int, None] = {}
    free = (id for id in count(1) if id not in typed)
    for sentence in sentences:
        ids[sentence.id if sentence.id and sentence.id not in ids else next(free)] = None
    later = count(max(ids, default=0) + 1)
    return [
        [replace(rule, id=next(later) if at else id) for at, rule in enumerate(group)]
        for id, group in zip(ids, groups, strict=True)
    ]


def _base_weights(listed: Mapping[str | None, float], found: Outcomes) -> tuple[float, ...] | None:
    """The base weights of a printed page, if it has one for each class."""
    by_name = {found.renamed.get(name or "", name): base for name, base in listed.items()}
    wanted: list[str | None] = [*map(value_text, found.classes)] or [None]
    return tuple(by_name[name] for name in wanted) if set(wanted) <= set(by_name) else None


def _placeholder_base_weights(classes: Sequence[Label], rules: Sequence[Rule]) -> tuple[float, ...]:
    named = {rule.then for rule in rules}
    bases = (_BASE_WEIGHT if label in named else _BASE_WEIGHT_WITHOUT_RULES for label in classes)
    return tuple(bases) or (0.0,)
