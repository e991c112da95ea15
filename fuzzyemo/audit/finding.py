"""One thing worth knowing about a rule base, and the phrases that the audit's texts share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fuzzyemo.rules import Rule
from fuzzyemo.rules.layout import wrapped
from fuzzyemo.rules.text import premise_text, rounded


@dataclass(frozen=True)
class Finding:
    """`kind` is for scripts and `text` for people. `rules` are ids, the subject's first."""

    kind: str
    text: str
    rules: tuple[int, ...] = ()

    def __str__(self) -> str:
        return self.text


def rule_block(rule: Rule, start: str) -> str:
    """A rule after `start`. One that is too long for a line is broken before THEN."""
    line, premise, indent = str(rule), f"IF {premise_text(rule)}", " " * len(start)
    if "\n" not in wrapped(line, start):
        return start + line
    return f"{wrapped(premise, start, indent)}\n{wrapped(line[len(premise) + 1 :], indent)}"


def joined(items: Sequence[object], most: int = 12) -> str:
    """`a, b and c`, cut short with a count of the rest."""
    texts = [str(item) for item in items[:most]]
    if len(items) > most:
        texts.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def percent(share: float) -> str:
    """A share that never rounds to all or nothing unless it is so."""
    if 0 < share < 0.0005:
        return "<0.1%"
    return ">99.9%" if 0.9995 <= share < 1 else f"{share:.1%}"


def amounts(*values: float) -> list[str]:
    """Numbers in a target's units, with enough digits to tell them apart whatever its offset."""
    size, spread = max(map(abs, values)), max(values) - min(values)
    digits = 3 + math.floor(math.log10(size / spread)) if 0 < spread < math.inf else 4
    return [rounded(value, max(digits, 4)) for value in values]
