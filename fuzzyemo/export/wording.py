"""Phrases that several outputs share."""

from fuzzyemo.common.names import printable
from fuzzyemo.rules import Rule, RuleBase, text
from fuzzyemo.rules.layout import figure_columns, opening_paragraphs, voting_paragraphs, wrapped


def footer_text(rules: RuleBase) -> list[str]:
    """The paragraphs under a table of rules: its columns, how to predict, and the credit."""
    notes = [f'Column "{each.head}": {each.meaning}' for each in figure_columns(rules)]
    parts = [*notes, text.correction_note(rules), ". ".join(voting_paragraphs(rules))]
    return [*filter(None, parts), *credit_lines(rules)]


def opening_lines(rules: RuleBase) -> list[str]:
    """What the comments of an exported program say before its rules."""
    opening, *cautions = opening_paragraphs(rules)
    paragraphs = [f"A fuzzyemo rule base: {opening}", *cautions]
    paragraphs += [*text.decision_text(rules).split("\n"), text.figures_note(rules)]
    return [*_lines(paragraphs), *credit_lines(rules)]


def legend_lines(rules: RuleBase) -> list[str]:
    """What the terms of the variables in use mean."""
    lines = [f"  {text.word(each.name)}: {text.terms_text(each)}" for each in rules.used_variables]
    return [*_lines([text.legend_heading(rules)]), *lines] if lines else []


def _lines(paragraphs: list[str]) -> list[str]:
    return [line for each in paragraphs if each for line in wrapped(each, width=96).split("\n")]


def rule_comment(rule: Rule) -> str:
    """A rule's id, sentence and figures, on one line of printable characters."""
    return f"rule {rule.id}: {rule}   {text.figures_text(rule)}".rstrip()


def credit_lines(rules: RuleBase) -> list[str]:
    """Whose rules these are, and what the file's author wants readers to know."""
    headings = {"credit": "Source", "note": "Note"}
    return [
        f"{heading}: {printable(rules.provenance[key])}"
        for key, heading in headings.items()
        if rules.provenance.get(key)
    ]
