"""Fitting sentences to the width of a page."""

import re
from collections.abc import Iterable

from rich.cells import cell_len

from fuzzyemo.rules import text
from fuzzyemo.rules.rule import Rule

WIDTH = 100
# Lines break between words. A quoted name counts as one word, and so does "(over about 13)".
_WORD = re.compile(r'(?:"[^"]*"|\([^()"]{1,30}\)|[^ ])+')


def wrapped(line: str, indent: str = "", hanging: str | None = None, width: int = WIDTH) -> str:
    """Text broken at spaces to fit the page. Later lines start with `hanging`, or `indent`."""
    return "\n".join(filled([line], width, indent, indent if hanging is None else hanging))


def filled(clauses: Iterable[str], width: int, indent: str, hanging: str) -> list[str]:
    """Fill lines with whole clauses. Only a clause that is longer than a line is split."""
    lines: list[str] = []
    for clause in clauses:
        # Wide letters, as in Chinese, take two cells.
        fits = cell_len((hanging if lines else indent) + clause) <= width
        for at, piece in enumerate([clause] if fits else _WORD.findall(clause)):
            if lines and (fits or at) and cell_len(f"{lines[-1]} {piece}") <= width:
                lines[-1] += f" {piece}"
            else:
                lines.append((hanging if lines else indent) + piece)
    return lines


def rule_clauses(rule: Rule) -> list[str]:
    conditions = [f"{'AND' if at else 'IF'} {each}" for at, each in enumerate(rule.conditions)]
    return [*conditions, f"THEN {text.conclusion_text(rule)}"]


def rule_block(rule: Rule, start: str, end: str | None = None) -> str:
    """A rule between `start` and `end`, by default its weight. It breaks before AND or THEN."""
    *conditions, then = rule_clauses(rule)
    clauses = [*conditions, then + (end or text.weight_text(rule))]
    return "\n".join(filled(clauses, WIDTH, start, " " * len(start)))
