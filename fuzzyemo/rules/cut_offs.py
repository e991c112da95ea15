"""Cut-offs such as `age >= 50` as terms: one on each side, with a steep slope between them."""

import math
import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.rules.rule import as_number, value_text
from fuzzyemo.rules.variable import Term, Variable

# Half the width of a slope, as a share of the span from the 10th to the 90th percentile.
_HALF_WIDTH = 0.02
_TERM_NAME = re.compile(r"(?:(under|at most|at least|over) )?(\S+)")


class CutOff(NamedTuple):
    """A cut at `value`. `value_below` puts the value itself on the lower side, as `>` does."""

    value: float
    value_below: bool

    @property
    def names(self) -> tuple[str, str]:
        """The names of the terms below and above it."""
        below, above = ("at most", "over") if self.value_below else ("under", "at least")
        return f"{below} {value_text(self.value)}", f"{above} {value_text(self.value)}"


def cut_off_variable(
    name: str, cut_offs: Collection[CutOff], values: Floats | None
) -> tuple[Variable, dict[CutOff, int]]:
    """A variable with these cut-offs, and the position of the term just above each.

    The slopes are sized from `values`, the column's finite numbers. With None, it gets no peaks.
    """
    cuts = sorted(cut_offs)
    if values is None:
        # Stand-in slopes, which only order and name the terms.
        ranks = sorted({cut.value for cut in cuts})
        feet = [3.0 * ranks.index(cut.value) + cut.value_below for cut in cuts]
        slopes = [(foot, foot + 1) for foot in feet]
    else:
        slopes = _slopes(cuts, values)
    names: dict[float, str] = {}
    # Among whole numbers, `> 49` and `>= 50` are one slope.
    for slope, cut in dict(zip(slopes, cuts, strict=True)).items():
        for peak, word in zip(slope, cut.names, strict=True):
            alone = value_text(cut.value if values is None else peak)
            names[peak] = alone if peak in names else word
    peaks = sorted(names)
    terms = [Term(names[peak], 1 / len(peaks), None if values is None else peak) for peak in peaks]
    above = {cut: peaks.index(top) for cut, (_, top) in zip(cuts, slopes, strict=True)}
    return Variable(name, tuple(terms), fixed=True), above


def _slopes(cuts: Sequence[CutOff], values: Floats) -> list[tuple[float, float]]:
    """The lower and the upper end of each cut-off's slope."""
    points = sorted({cut.value for cut in cuts})
    low, high = np.quantile(values, [0.1, 0.9])
    spread = (high - low) or np.ptp(np.append(values, points)) or abs(points[0]) or 1.0
    half = float(f"{min([_HALF_WIDTH * spread, *((b - a) / 5 for a, b in pairwise(points))]):.1g}")
    step = _step(np.append(values, points))
    slopes = []
    for value, value_below in cuts:
        if step >= min(half, 1):
            # No value falls between two steps, so the cut-off holds exactly as it is written.
            ends = (value, value + step) if value_below else (value - step, value)
        elif CutOff(value, not value_below) in cuts:
            ends = (value, value + half) if value_below else (value - half, value)
        else:
            ends = (value - half, value + half)
        slopes.append((float(f"{ends[0]:.15g}"), float(f"{ends[1]:.15g}")))
    return slopes


def _step(values: Floats) -> float:
    """The values' resolution: 1 for whole numbers, 0.1 for one decimal, 0 beyond six decimals."""
    for digits in range(7):
        if np.allclose(values, np.round(values, digits), rtol=1e-7, atol=0):
            return math.pow(10, -digits)
    return 0.0


def cut_off_text(variable: Variable, run: Sequence[Term]) -> str | None:
    """`at least 50 and under 65` for a run of terms between cut-offs; None for any other run."""
    scale = variable.value_terms
    if not variable.fixed or variable.coded or not 0 < len(run) < len(scale):
        return None
    ends = [(run[0], ("at least", "over"))] * (run[0] != scale[0])
    ends += [(run[-1], ("at most", "under"))] * (run[-1] != scale[-1])
    texts = []
    for term, sides in ends:
        found = _TERM_NAME.fullmatch(term.name)
        if not found or as_number(found[2]) is None or found[1] not in (None, *sides):
            return None
        texts.append(f"{found[1] or sides[0]} {found[2]}")
    return run[0].name if len(run) == 1 else " and ".join(texts)
