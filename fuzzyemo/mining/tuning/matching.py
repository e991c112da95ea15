"""Making a rule base speak of a new table's columns and labels."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError, argument, note
from fuzzyemo.common.names import counted, find, listing, nearest, suggestion
from fuzzyemo.mining.assembly.variables import readable_shares
from fuzzyemo.mining.encoding.columns import Declared
from fuzzyemo.mining.terms.grid import MAX_CATEGORIES
from fuzzyemo.mining.tuning import record
from fuzzyemo.mining.tuning.calibration import is_measurement
from fuzzyemo.rules import Condition, Rule, RuleBase, Term, Variable
from fuzzyemo.rules.inputs import encode_column, match_values, unseen_rows
from fuzzyemo.rules.rule import Label, Vocabulary, value_text
from fuzzyemo.rules.rule_base import last_rule_id, output_of
from fuzzyemo.rules.variable import unseen_memberships

Renamed = dict[str, str]


def matched(
    rules: RuleBase,
    frame: pd.DataFrame,
    labels: tuple[Label, ...],
    rename: Mapping[Any, Any],
    lock: Collection[int],
    given: Declared,
) -> tuple[RuleBase, Renamed]:
    """The rules in the table's names, columns and classes, and the names that changed."""
    rules = replace(rules, provenance={**rules.provenance, "last_rule_id": last_rule_id(rules)})
    before = {variable.name for variable in rules.variables}
    rules, asked = renamed(rules, rename, frame, labels)
    rules, respelt = _with_table_spelling(rules, list(frame.columns), labels)
    for old, new in asked.items():
        if old in before and respelt.get(new, new) not in frame.columns:
            hint = suggestion(new, frame.columns)
            raise FuzzyEmoError(f"rename: the table has no column {new!r}. {hint}")
    rules = _with_new_classes(_without_absent_columns(rules, frame, lock), labels)
    if settled := [each.name for each in rules.variables if each.name in given.ordered]:
        raise FuzzyEmoError(
            f"`ordered` is for new columns, but the rules already have terms for "
            f"{listing(settled)}. Leave it out, or edit the rule file."
        )
    coded = (
        replace(each, missing_codes=(*each.missing_codes, *given.missing_codes.get(each.name, ())))
        for each in rules.variables
    )
    rules = replace(rules, variables=tuple(coded))
    _note_differences(rules, frame)
    chained = {old: respelt.get(new, new) for old, new in asked.items()}
    return rules, chained | {old: new for old, new in respelt.items() if old not in asked.values()}


def names_in(rules: RuleBase) -> list[str]:
    """All that can be renamed: variables, classes, the target and categories."""
    variables = [variable.name for variable in rules.variables]
    classes, declared = map(value_text, rules.classes), record.declared_columns(rules)
    names = [*variables, *classes, rules.target, *_categories(rules.variables), *declared]
    return [name for name in dict.fromkeys(names) if name is not None]


def _categories(variables: Sequence[Variable]) -> list[str]:
    return [term.name for v in variables if v.categorical for term in v.value_terms]


def renamed(
    rules: RuleBase,
    rename: Mapping[Any, Any],
    frame: pd.DataFrame | None = None,
    labels: Sequence[Label] = (),
) -> tuple[RuleBase, Renamed]:
    """The rules with variables, classes, categories or the target under new names.

    Where a category and a class share a name, each keeps it if the table still uses it.
    """
    known = names_in(rules)
    names: Renamed = {}
    for old, new in rename.items():
        match = find(value_text(old), known)
        if match is None:
            backwards = find(value_text(new), known) is not None
            hint = "Put the rules' name first." if backwards else suggestion(str(old), known)
            raise FuzzyEmoError(f"rename: the rules have nothing named {old!r}. {hint}")
        names[match] = value_text(new)
    terms = {v.name: _category_names(v, names, frame) for v in rules.variables if v.categorical}
    kept = set(_categories(rules.variables)) & set(map(value_text, labels))
    classes = [c if value_text(c) in kept else names.get(value_text(c), c) for c in rules.classes]
    target = rules.target and names.get(rules.target, rules.target)
    return with_names(replace(rules, target=target), names, classes, terms), names


def _category_names(variable: Variable, names: Renamed, frame: pd.DataFrame | None) -> Renamed:
    column = None if frame is None else find(names.get(variable.name, variable.name), frame.columns)
    if frame is None or column is None:
        return {}
    words = _categories([variable])
    in_use = set(match_values(words, frame[column]).tolist())
    unused = (word for at, word in enumerate(words) if at not in in_use)
    return {word: names[word] for word in unused if word in names}


def _with_table_spelling(
    rules: RuleBase, columns: Sequence[str], labels: Sequence[Label]
) -> tuple[RuleBase, Renamed]:
    """Variables and classes spelt and typed as in the table. Recorded column aliases count."""
    aliases = rules.provenance.get("columns")
    aliases = aliases if isinstance(aliases, dict) else {}
    names = {}
    for name in (*(each.name for each in rules.variables), *record.declared_columns(rules)):
        match = find(name, columns) or (name in aliases and find(str(aliases[name]), columns))
        if match and match != name:
            names[name] = match
    known, classes = Vocabulary(rules.classes), list(rules.classes)
    for label in labels:
        # Gaps turn whole-number labels into floats, which is no reason to change the classes.
        if (position := known.position(label)) >= 0 and not (
            isinstance(label, float) and label == classes[position]
        ):
            classes[position] = label
    pairs = zip(map(value_text, rules.classes), map(value_text, classes), strict=True)
    relabelled = {old: new for old, new in pairs if old != new}
    return with_names(rules, names, classes, {}), names | relabelled


def with_names(
    rules: RuleBase, variables: Renamed, classes: Sequence[Label], categories: dict[str, Renamed]
) -> RuleBase:
    def variable(old: Variable) -> Variable:
        words = categories.get(old.name, {})
        terms = tuple(replace(term, name=words.get(term.name, term.name)) for term in old.terms)
        return replace(old, name=variables.get(old.name, old.name), terms=terms)

    def rule(old: Rule) -> Rule:
        conditions = []
        for condition in old.conditions:
            new = changed[condition.variable]
            positions = rules.variable(condition.variable).positions(condition.terms)
            terms = tuple(new.terms[at].name for at in positions)
            conditions.append(replace(condition, variable=new.name, terms=terms))
        then = old.then if rules.regression else classes[rules.classes.index(old.then)]
        return replace(old, conditions=tuple(conditions), then=then)

    if len(set(map(value_text, classes))) < len(classes):
        raise FuzzyEmoError("rename: two classes would share a name. Classes cannot be merged.")
    changed = {old.name: variable(old) for old in rules.variables}
    return replace(
        rules,
        variables=tuple(changed.values()),
        rules=tuple(map(rule, rules.rules)),
        classes=tuple(classes),
        focus=None if rules.focus is None else classes[rules.classes.index(rules.focus)],
        provenance=record.with_names(rules, variables, classes, categories),
    )


def _without_absent_columns(
    rules: RuleBase, frame: pd.DataFrame, lock: Collection[int]
) -> RuleBase:
    """Rules that vote as if the absent columns were all missing, and no longer need them."""
    absent = {each.name: each for each in rules.variables if each.name not in frame.columns}
    used = [variable for variable in rules.used_variables if variable.name in absent]
    spare = [name for name in frame.columns if all(name != v.name for v in rules.variables)]
    hints = " ".join(filter(None, (_rename_hint(variable, frame, spare) for variable in used)))
    hints = hints or "If they have other names here, add `rename={'OLD': 'NEW'}`."
    names = listing(variable.name for variable in used)
    if used and len(used) == len(rules.used_variables):
        raise FuzzyEmoError(f"the table has none of the rules' columns: {names}. {hints}")
    if used:
        note(
            f"The table lacks {names}. Conditions on such a column are dropped, and the weights "
            f"of their rules scaled by the terms' shares, as for an average row. {hints}"
        )
    return _without(rules, absent, lock) if absent else rules


def _rename_hint(variable: Variable, frame: pd.DataFrame, spare: list[str]) -> str | None:
    likely = nearest(variable.name, spare)
    if variable.categorical:
        cells = {name: frame[name].dropna() for name in spare if frame[name].nunique() > 1}
        alike = [n for n in cells if (match_values(variable.term_names, cells[n]) >= 0).all()]
        likely = alike[0] if len(alike) == 1 else likely
    mend = argument("rename", {variable.name: likely})
    return likely and f"If {likely!r} is the same thing, add {mend}."


def _without(rules: RuleBase, absent: dict[str, Variable], lock: Collection[int]) -> RuleBase:
    base_weights = list(rules.base_weights)
    kept: dict[object, Rule] = {}
    for rule in rules.rules:
        conditions = tuple(each for each in rule.conditions if each.variable not in absent)
        weight = rule.weight
        for condition in set(rule.conditions) - set(conditions):
            if rule.id in lock:
                raise FuzzyEmoError(
                    f"rule {rule.id} is locked, but the table lacks its column "
                    f"{condition.variable!r}. Unlock it, or add `rename={{'OLD': 'NEW'}}`."
                )
            variable = absent[condition.variable]
            weight *= sum(variable.shares[at] for at in variable.positions(condition.terms))
        key = (frozenset(conditions), rule.then)
        if conditions == rule.conditions and (rule.id in lock or key not in kept):
            kept[rule.id if rule.id in lock else key] = rule
        elif not conditions:
            at = output_of(rules, rule)
            base_weights[at] = _tidy(base_weights[at] + math.copysign(weight, rule.effect))
        elif key in kept:
            kept[key] = replace(kept[key], weight=_tidy(kept[key].weight + weight))
        elif weight > 0:
            kept[key] = replace(rule, conditions=conditions, weight=_tidy(weight))
    return replace(
        rules,
        variables=tuple(variable for variable in rules.variables if variable.name not in absent),
        rules=tuple(kept.values()),
        base_weights=tuple(base_weights),
    )


def _tidy(number: float) -> float:
    """Without the last digits that a product or a sum leaves."""
    return float(f"{number:.12g}")


def _with_new_classes(rules: RuleBase, labels: Sequence[Label]) -> RuleBase:
    """The rules with a base weight for each label that they do not know."""
    known = Vocabulary(rules.classes)
    found = {known.position(label) for label in labels}
    new = [label for label in labels if known.position(label) < 0]
    unseen = [value_text(label) for at, label in enumerate(rules.classes) if at not in found]
    hint = ""
    if new and unseen:
        old = nearest(value_text(new[0]), unseen) or unseen[0]
        mend = argument("rename", {old: value_text(new[0])})
        hint = f" If it is a matter of names, add such as {mend}."
    if labels and len(new) == len(labels):
        raise FuzzyEmoError(
            f"none of the labels ({listing(new)}) is a class of the rules ({listing(unseen)}). "
            f"Check the target.{hint}"
        )
    if labels and unseen:
        note(f"No new row has the classes {listing(unseen)}. Their rules are kept as they are.")
    if not new:
        return rules
    note(f"New classes: {listing(new)}. They can get rules at the level 'rules' only.{hint}")
    base_weights = (*rules.base_weights, *[min(rules.base_weights)] * len(new))
    return replace(rules, classes=(*rules.classes, *new), base_weights=base_weights)


def with_new_categories(rules: RuleBase, frame: pd.DataFrame, held: Collection[str]) -> RuleBase:
    """A term for each new category. It joins the conditions that were more true of it than not."""
    variables, added = [], {}
    for old in rules.variables:
        growing = old.categorical and not old.ordered and old.name not in held
        room = max(MAX_CATEGORIES - (count := len(old.value_terms)), 0) * growing
        new = added[old.name] = _new_categories(old, frame[old.name]).head(room) / len(frame)
        shares = readable_shares(np.insert(np.array(old.shares) * (1 - new.sum()), count, new))
        terms = (*old.terms[:count], *(Term(name, 0) for name in new.index), *old.terms[count:])
        terms = tuple(replace(t, share=share) for t, share in zip(terms, shares, strict=True))
        variables.append(replace(old, terms=terms) if len(new) else old)

    def joined(condition: Condition) -> Condition:
        old = rules.variable(condition.variable)
        truth = sum(unseen_memberships(old)[at] for at in old.positions(condition.terms))
        return replace(
            condition, terms=(*condition.terms, *list(added[old.name].index) * (truth > 0.5))
        )

    grown_rules = (replace(r, conditions=tuple(map(joined, r.conditions))) for r in rules.rules)
    return replace(rules, variables=tuple(variables), rules=tuple(grown_rules))


def _note_differences(rules: RuleBase, frame: pd.DataFrame) -> None:
    """Name the columns that are mostly missing, or that hold values unknown to the rules."""
    thin = []
    for variable in rules.used_variables:
        column = frame[variable.name]
        values = encode_column(variable, column)
        blanks = np.isnan(values) & ~unseen_rows(variable, column)
        if blanks.mean() > 0.5 and not variable.missing_term:
            thin.append(variable.name)
        if new := list(_new_categories(variable, column).index):
            fate = "Having no place on its scale," if variable.ordered else "Until they get terms,"
            note(
                f"{variable.name!r} has {counted(len(new), 'new category', 'new categories')}: "
                f"{listing(new)}. {fate} they count as an average of the old ones. "
                "If one is an old category by another name, add `rename={'OLD': 'NEW'}`."
            )
        if variable.coded and len(variable.peaks) > 1 and not is_measurement(variable, values):
            _note_other_codes(variable, values)
    if thin:
        note(f"Mostly missing here, so their terms' shares stand in: {listing(thin)}.")


def _note_other_codes(variable: Variable, values: Floats) -> None:
    low, high = variable.peaks[0], variable.peaks[-1]
    if len(outside := values[(values < low) | (values > high)]):
        note(
            f"{variable.name!r} is coded from {low:g} to {high:g}, but holds {outside.max():g} "
            "here, which counts as the nearer end. Whole codes are not calibrated: if this table "
            "uses others, recode the column, or name a code for no answer in `missing_codes`."
        )


def _new_categories(variable: Variable, column: "pd.Series[Any]") -> "pd.Series[int]":
    """The rows of each category that the variable neither lists nor pools, the commonest first."""
    counts = column[unseen_rows(variable, column)].astype(object).map(value_text).value_counts()
    return counts.sort_index().sort_values(ascending=False, kind="stable")
