"""One thing worth knowing about a rule base, and the phrases that the audit's texts share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from fuzzyemo.rules import numbers
from fuzzyemo.rules.text import rounded

# An audit's shares have one decimal place.
percent = partial(numbers.percent, decimals=1)


@dataclass(frozen=True)
class Finding:
    """`kind` is for scripts and `text` for people. `rules` are ids, the subject's first."""

    kind: str
    text: str
    rules: tuple[int, ...] = ()

    def __str__(self) -> str:
        return self.text


def joined(items: Sequence[object], most: int = 12) -> str:
    """`a, b and c`, cut short with a count of the rest."""
    texts = [str(item) for item in items[:most]]
    if len(items) > most:
        texts.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def amounts(*values: float) -> list[str]:
    """Numbers for a sentence, with enough digits to tell them apart however large they are."""
    size, spread = max(map(abs, values)), max(values) - min(values)
    digits = 3 + math.floor(math.log10(size / spread)) if 0 < spread < math.inf else 4
    return [rounded(value, max(digits, 4)) for value in values]
