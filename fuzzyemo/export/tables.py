"""The rule table as text, Markdown, CSV, LaTeX or JSON."""

import csv
import io
import re
from collections.abc import Callable, Iterable
from dataclasses import astuple, replace

from fuzzyemo.audit.records import json_text, rule_record
from fuzzyemo.common.cells import defuse
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.names import printable, suggestion
from fuzzyemo.export.latex import latex_table
from fuzzyemo.export.wording import credit_lines, footer_text
from fuzzyemo.rules import RuleBase, Variable
from fuzzyemo.rules.figures import is_placeholder
from fuzzyemo.rules.layout import figure_cells, opening_paragraphs, wrapped
from fuzzyemo.rules.rule import Label, value_text
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base, output_of
from fuzzyemo.rules.text import (
    exploratory_text,
    figures_text,
    legend,
    legend_heading,
    number,
    sentence,
    word,
)
from fuzzyemo.rules.writing import figure_keys, format_3_keys, special_keys

# An underscore between letters or digits cannot start emphasis, and is too common to clutter.
_MARKDOWN_MARKUP = re.compile(r"[\\`*|<>&~$\[]|(?<![^\W_])_|_(?![^\W_])")


def show(rules: RulesLike, *, format: str = "text", focus: Label | None = None) -> str:
    """Write the rules and their legend as a table.

    Args:
        rules: A rule base, a rule file's path, a shipped name or a fitted estimator.
        format: "text", "markdown", "csv", "latex" or "json".
        focus: The class to word the rules for, in place of the one stored with them.

    Returns:
        The table, ending in a line break.

    Examples:
        >>> from fuzzyemo.export import show
        >>> show("wine", format="csv").split(",")[:4]
        ['id', 'rule', 'class', 'weight']
    """
    if format not in _WRITERS:
        raise FuzzyEmoError(f"There is no format {format!r}. {suggestion(format, _WRITERS)}")
    rules = as_rule_base(rules)
    if focus is not None:
        rules = replace(rules, focus=focus)
    return _WRITERS[format](rules).rstrip("\n") + "\n"


def _text(rules: RuleBase) -> str:
    return "\n".join(
        [str(rules), "", *(wrapped(line, hanging="  ") for line in credit_lines(rules))]
    )


def _markdown(rules: RuleBase) -> str:
    def escaped(text: object) -> str:
        return _MARKDOWN_MARKUP.sub(r"\\\g<0>", str(text))

    def table(*rows: Iterable[object]) -> str:
        return "\n".join(f"| {' | '.join(map(escaped, row))} |" for row in rows)

    heads, rows = figure_cells(rules)
    body = ([rule.id, sentence(rule), *cells] for rule, cells in rows)
    blocks = [
        *map(escaped, opening_paragraphs(rules)),
        table(["id", "rule", *heads], ["---:", "---", *["---:"] * len(heads)], *body),
        *map(escaped, footer_text(rules)),
        escaped(legend_heading(rules)),
        table(["variable", "terms"], ["---", "---"], *legend(rules).items()),
    ]
    return "\n\n".join(blocks)


def _csv(rules: RuleBase) -> str:
    """One row for each rule, with the legend of its own variables."""
    legends = {name: f"{name}: {terms}" for name, terms in legend(rules).items()}
    credit = [" ".join(lines)] if (lines := credit_lines(rules)) else []
    remarks = {"floor": "" if rules.floor is None else number(rules.floor)}
    remarks["warning"] = exploratory_text(rules)
    remarks = {head: cell for head, cell in remarks.items() if cell}
    outcome = (
        ["then", "effect", "base_value"] if rules.regression else ["class", "weight", "base_weight"]
    )
    measured = any(rule.figures for rule in rules.rules)
    keys = [f"training_{key}" for key in figure_keys(rules.regression) if measured]
    keys += ["figures"] * measured
    rows = [["id", "rule", *outcome, "legend", *(["source"] * len(credit)), *keys, *remarks]]
    for rule in rules.rules:
        terms = "; ".join(legends[word(each.variable)] for each in rule.conditions)
        label = printable(value_text(rule.then))
        base = number(rules.base_weights[output_of(rules, rule)])
        effect = "" if rule._unweighted else number(rule.effect)
        weights = effect, "" if is_placeholder(rules, "base_weights") else base
        figures = [""] * len(keys)
        if rule.figures:
            figures = [*map(number, astuple(rule.figures)), figures_text(rule)]
        cells = [label, *weights, terms, *credit, *figures, *remarks.values()]
        rows.append([str(rule.id), sentence(rule), *cells])
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([*map(defuse, row)] for row in rows)
    return stream.getvalue()


def _json(rules: RuleBase) -> str:
    classes = zip(rules.classes, rules.base_weights, strict=False)
    outputs = {
        "probability_scale": rules.probability_scale,
        "classes": [{"label": label, "base_weight": base} for label, base in classes],
    }
    remarks = {k: str(v) for k, v in rules.provenance.items() if k in ("credit", "note")}
    return json_text(
        {
            "target": rules.target,
            **format_3_keys(rules),
            **({"base_value": rules.base_weights[0]} if rules.regression else outputs),
            "rules": [*map(rule_record, rules.rules)],
            "variables": {each.name: _variable_record(each) for each in rules.variables},
            **remarks,
        }
    )


def _variable_record(variable: Variable) -> dict[str, object]:
    common = {"shares": variable.shares, **special_keys(variable)}
    if variable.categorical:
        return {"categories": variable.term_names, **common}
    peaks = variable.peaks or None
    record = {"terms": variable.term_names, "peaks": peaks, **common, "range": variable.range}
    added = {"percentiles": variable.percentiles, "fixed": variable.fixed}
    return record | {key: value for key, value in added.items() if value}


_WRITERS: dict[str, Callable[[RuleBase], str]] = {
    "text": _text,
    "markdown": _markdown,
    "csv": _csv,
    "latex": latex_table,
    "json": _json,
}
