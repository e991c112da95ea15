"""Findings on a table as a whole: its columns and labels, as the rules meet them."""

from collections.abc import Iterator

import numpy as np

from fuzzyemo.audit.data import AuditData
from fuzzyemo.audit.finding import Finding, joined, percent
from fuzzyemo.audit.rule_checks import HANDFUL
from fuzzyemo.audit.structure import unreachable_classes
from fuzzyemo.common.names import counted, find
from fuzzyemo.datasets.groups import window_keys
from fuzzyemo.datasets.identifiers import not_measurements
from fuzzyemo.datasets.training import outside_range
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.inputs import with_text_names
from fuzzyemo.rules.rule_base import rules_on
from fuzzyemo.rules.text import word


def table_findings(data: AuditData) -> Iterator[Finding]:
    """Those that would explain the rules' other faults, such as other units, come first."""
    for name, text in outside_range(data.rules, data.frame).items():
        yield Finding("outside_range", text, _users(data.rules, name))
    yield from _missing_values(data)
    yield from _unknown_labels(data)
    yield from _identifiers(data)
    yield from _missed_classes(data)


def _users(rules: RuleBase, name: str) -> tuple[int, ...]:
    return tuple(rule.id for rule in rules_on(rules, name))


def _identifiers(data: AuditData) -> Iterator[Finding]:
    """Rules on the columns that mining would leave out."""
    frame = with_text_names(data.frame)
    names = {find(each.name, frame.columns): each.name for each in data.rules.used_variables}
    target = data.targets if data.rules.regression else data.truth
    reasons = not_measurements(frame[list(names)], target)
    keys = window_keys(frame.columns).values()
    reasons |= {key: "the keys of a window table" for key in keys if key in names}
    for column, reason in reasons.items():
        ids = _users(data.rules, names[column])
        subject = f"Rule {ids[0]} uses" if len(ids) == 1 else f"Rules {joined(ids)} use"
        text = f"{subject} {word(column)}, which seems to hold {reason}. That may not carry over."
        yield Finding("identifier", text, ids)


def _unknown_labels(data: AuditData) -> Iterator[Finding]:
    if data.labels is None or data.truth is None or (data.truth >= 0).all():
        return
    unknown = data.labels[data.truth < 0]
    text = (
        f"The rules have no class for {joined([*map(word, unknown.unique())])} "
        f"({counted(len(unknown), 'row')}). Such rows count as wrong."
    )
    yield Finding("unknown_label", text)


def _missed_classes(data: AuditData) -> Iterator[Finding]:
    if data.truth is None:
        return
    sizes = np.bincount(data.truth[data.truth >= 0])
    missed = np.setdiff1d(np.flatnonzero(sizes >= HANDFUL), data.predicted)
    # A class that cannot win on any table has a finding of its own.
    labels = (data.rules.classes[at] for at in missed)
    if names := joined([word(c) for c in labels if c not in unreachable_classes(data.rules)]):
        yield Finding(
            "never_predicted", f"The table has rows of {names}, but none is predicted so."
        )


def _missing_values(data: AuditData) -> Iterator[Finding]:
    for variable, values in zip(data.rules.used_variables, data.values, strict=True):
        # Blanks that have a term of their own are evidence, and nothing stands in for them.
        unusable = np.isnan(values)
        if variable.missing_term:
            unusable = (values == len(variable.terms)) & variable.categorical
        if (share := float(unusable.mean())) >= 0.5:
            state = "missing or an unseen category" if variable.categorical else "missing"
            state = "an unseen category" if variable.missing_term else state
            text = (
                f"{word(variable.name)} is {state} in {percent(share)} of the rows, so the rules "
                "treat it as an average training row there."
            )
            yield Finding("mostly_missing", text)
