"""The page of rules: a table of sentences and figures, as plain text and for a notebook."""

import html
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from rich.cells import cell_len

from fuzzyemo.rules import text
from fuzzyemo.rules.figures import focus_of, is_placeholder
from fuzzyemo.rules.numbers import comparable, number, percent, rounded
from fuzzyemo.rules.rule import Rule, as_number
from fuzzyemo.rules.rule_base import RuleBase, has_peaks
from fuzzyemo.rules.wrapping import WIDTH, filled, rule_clauses
from fuzzyemo.rules.wrapping import wrapped as wrapped

# However many columns stand beside it, a sentence gets this much room.
_NARROWEST = 40
# A class with a longer name gets the column head "in class".
_LONGEST_HEAD = 12
_AFTER_A_TERM = re.compile(r"(?<=%\],) |(?<=%\] <) ")


class Column(NamedTuple):
    """A column beside the rules: its head, its cell for each rule's id, and what it means."""

    head: str
    cells: Mapping[int, str]
    meaning: str = ""


def in_page_order(rules: RuleBase) -> list[Rule]:
    """The rules, with those for the class of interest first."""
    focus = focus_of(rules)
    return sorted(rules.rules, key=lambda rule: rule.then != focus)


def figure_columns(rules: RuleBase) -> list[Column]:
    """The columns that follow the sentences: the training figures, if any, and the weights."""
    return [*_training_columns(rules), *_weight_columns(rules)]


def figure_cells(rules: RuleBase) -> tuple[list[str], list[tuple[Rule, list[str]]]]:
    """The heads of those columns, and each rule with its cells, in the order of the page."""
    columns = figure_columns(rules)
    rows = [(rule, [c.cells.get(rule.id, "") for c in columns]) for rule in in_page_order(rules)]
    return [each.head for each in columns], rows


def _weight_columns(rules: RuleBase) -> list[Column]:
    weights = {rule.id: rule.weight for rule in rules.rules if not rule._unweighted}
    if rules.regression or not weights:
        return []
    # Every digit is printed, and short numbers are padded with zeros so that the points line up.
    short = all(round(weight, 2) == weight for weight in weights.values())
    cells = {id: f"{weight:.2f}" if short else number(weight) for id, weight in weights.items()}
    doubling = rounded(math.log(2) / rules.probability_scale, 2)
    meaning = f"How hard the rule pushes. A weight of {doubling} doubles the odds."
    return [Column("weight", cells, meaning)]


def _training_columns(rules: RuleBase) -> list[Column]:
    figures = {rule.id: rule.figures for rule in rules.rules if rule.figures}
    if not figures:
        return []
    rows = Column(
        "rows",
        {id: percent(each.share) for id, each in figures.items()},
        "Share of the training rows that meet the rule. One that half meets it counts as half.",
    )
    caution = "New rows may show a smaller difference."
    if rules.regression:
        overall = next(iter(figures.values())).overall
        means = comparable([overall, *(each.right for each in figures.values())])[1:]
        meaning = f"The mean of those rows. {caution}"
        return [rows, Column("mean", dict(zip(figures, means, strict=True)), meaning)]
    rates = {rule.id: text.rate_texts(rule) for rule in rules.rules}
    own, base = ({id: pair[side] for id, pair in rates.items()} for side in (0, 1))
    focus = focus_of(rules)
    if focus is not None and len(rules.classes) == 2:
        label = text.word(focus)
        head = label if as_number(label) is None else f"is {label}"
        head = head if cell_len(head) <= _LONGEST_HEAD else "in class"
        return [rows, Column(head, own, f"Share of those rows that are {label}. {caution}")]
    return [
        rows,
        Column("in class", own, f"Share of those rows that are in the rule's class. {caution}"),
        Column("overall", base, "Share of all rows that are in that class."),
    ]


def column_notes(rules: RuleBase, columns: Iterable[Column]) -> list[str]:
    """What the columns mean, as sentences for a caption."""
    notes = [f"{each.head}: {each.meaning}" for each in columns if each.meaning]
    return [*notes, *filter(None, [text.correction_note(rules)])]


def _legend_lines(rules: RuleBase) -> Iterator[str]:
    for name, terms in text.legend(rules).items():
        yield from filled(_AFTER_A_TERM.split(f"{name}: {terms}"), WIDTH, "  ", " " * 6)


def rule_table(rules: RuleBase, extra: Sequence[Column] = ()) -> str:
    """The rules under their column heads, then what the columns mean."""
    if not rules.rules:
        return ""
    columns = [*figure_columns(rules), *extra]
    widths = [max(map(cell_len, [each.head, *each.cells.values()])) + 2 for each in columns]
    margin = max(len(str(rule.id)) for rule in rules.rules) + 2
    room = max(WIDTH - margin - sum(widths), _NARROWEST)
    sentences = {rule.id: filled(rule_clauses(rule), room, "", "") for rule in in_page_order(rules)}
    room = min(room, max(cell_len(line) for lines in sentences.values() for line in lines))

    def row(start: str, cells: Iterable[str]) -> str:
        right = (" " * (w - cell_len(cell)) + cell for cell, w in zip(cells, widths, strict=True))
        return (start + " " * (margin + room - cell_len(start)) + "".join(right)).rstrip()

    table = [row("", (each.head for each in columns))] if columns else []
    for id, (first, *rest) in sentences.items():
        *above, last = [f"{id:>{margin - 2}}  {first}", *(" " * margin + line for line in rest)]
        table += [*above, row(last, (each.cells.get(id, "") for each in columns))]
    notes = [wrapped(note, hanging="  ") for note in column_notes(rules, columns)]
    return "\n".join([*table, "", *notes]).rstrip("\n")


def opening_paragraphs(rules: RuleBase) -> list[str]:
    """What a reader must know before the rules."""
    parts = [text.opening_text(rules), text.scale_text(rules), text.exploratory_text(rules)]
    return [*filter(None, parts)]


def voting_paragraphs(rules: RuleBase) -> list[str]:
    """The base weights, and how a prediction is worked out from them."""
    parts = [text.base_weights_text(rules), text.decision_text(rules).replace("\n", " ")]
    if has_peaks(rules):
        return parts
    pending = "These rules cannot predict yet. Tune them on a table, to find the missing numbers."
    return [pending] if is_placeholder(rules, "base_weights") else [parts[0], pending]


def page_text(rules: RuleBase, extra: Sequence[Column] = ()) -> str:
    """The whole model as plain text, 100 columns wide, with any further columns."""
    bases, *decision = voting_paragraphs(rules)
    blocks = [
        "\n".join(map(wrapped, opening_paragraphs(rules))),
        rule_table(rules, extra),
        wrapped(text.shorter_page_text(rules)),
        "\n".join([wrapped(bases, hanging="  "), *map(wrapped, decision)]),
    ]
    if rules.variables:
        blocks.append("\n".join([wrapped(text.legend_heading(rules)), *_legend_lines(rules)]))
    return "\n\n".join(filter(None, blocks))


def notebook_page(rules: RuleBase) -> str:
    """The whole model as an HTML fragment."""

    def paragraph(lines: Iterable[str]) -> str:
        return f"<p>{'<br>'.join(map(html.escape, lines))}</p>"

    def row(tag: str, cells: Iterable[object]) -> str:
        texts = (f'<{tag} style="text-align:left">{html.escape(str(c))}</{tag}>' for c in cells)
        return f"<tr>{''.join(texts)}</tr>"

    def table(heads: list[str], rows: Iterable[Iterable[object]]) -> str:
        body = "".join(row("td", cells) for cells in rows)
        return f"<table><thead>{row('th', heads)}</thead><tbody>{body}</tbody></table>"

    heads, rows = figure_cells(rules)
    body = ([r.id, text.premise_text(r), text.conclusion_text(r), *cells] for r, cells in rows)
    notes = [*column_notes(rules, figure_columns(rules)), text.shorter_page_text(rules)]
    # The classes keep a notebook from typesetting text between two dollar signs.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        + paragraph(opening_paragraphs(rules))
        + table(["rule", "IF", "THEN", *heads], body)
        + paragraph(notes)
        + paragraph(voting_paragraphs(rules))
        + paragraph([text.legend_heading(rules)])
        + table(["variable", "terms"], text.legend(rules).items())
        + "</div>"
    )
