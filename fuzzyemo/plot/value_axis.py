"""A variable's values as an axis: which stretch of numbers, or which categories, a plot shows."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Annotation
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter
from scipy.optimize import isotonic_regression

from fuzzyemo.audit.gaps import strongest_terms
from fuzzyemo.common.arrays import Floats, Ints
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.plot.axes import PLAIN, shortened
from fuzzyemo.plot.colours import GREY
from fuzzyemo.rules import Variable
from fuzzyemo.rules.checks import condition_on
from fuzzyemo.rules.text import choice_text, term_word
from fuzzyemo.rules.variable import MAX_PEAK

_MAX_CATEGORIES = 12


class NumberAxis(NamedTuple):
    """`edges` are those of a histogram's bins."""

    low: float
    high: float
    log: bool
    edges: Floats

    def grid(self, count: int) -> Floats:
        """Values that lie evenly along the axis."""
        return np.asarray((np.geomspace if self.log else np.linspace)(self.low, self.high, count))

    def share(self, values: Any) -> Floats:
        """How far along the axis these values lie, from 0 to 1."""
        low, high, *rest = (np.log if self.log else np.asarray)([self.low, self.high, *values])
        return np.asarray((np.array(rest) - low) / (high - low))

    def apply(self, axis: Axis) -> None:
        name = "x" if axis is axis.axes.xaxis else "y"
        scale = "log" if self.log else "linear"
        axis.axes.set(**{f"{name}scale": scale})
        axis.axes.set(**{f"{name}lim": (self.low, self.high)})
        if not self.log:
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
            return
        steps = (1, 3) if self.high / self.low < 2_000 else (1,)
        axis.set(major_locator=LogLocator(subs=steps), minor_locator=NullLocator())
        axis.set_major_formatter(StrMethodFormatter("{x:,g}"))


def require_placed(variable: Variable) -> Variable:
    if not variable.categorical and not variable.peaks:
        raise FuzzyEmoError(
            f"variable {variable.name!r} has no peaks yet. Tune the rules on a table."
        )
    return variable


def is_discrete(variable: Variable) -> bool:
    """Whether a plot gives each term a bar, in place of a curve."""
    return variable.categorical or variable.coded or len(variable.peaks) == 1


def number_axis(variable: Variable, values: Floats) -> NumberAxis:
    """The peaks with room around them, and the values that are not far outliers.

    The axis is logarithmic where most peaks would otherwise crowd into its first eighth.
    """
    first, last = variable.peaks[0], variable.peaks[-1]
    width, finite = last - first, values[np.isfinite(values)]
    (low, high), bulk = variable.range or (first, last), width
    if len(finite):
        low, lower, upper, high = np.quantile(finite, [0.005, 0.25, 0.75, 0.995], method="nearest")
        bulk = float(upper - lower)
    # Close peaks, which make a sharp cut, must not hide the bulk of the values.
    reach = max(10 * width, min(4 * bulk, MAX_PEAK))
    high = float(np.clip(high, last + 0.15 * width, last + reach))
    count = int(np.clip(1.3 * math.sqrt(len(values)), 8, 40))
    least = min(float(low), first)
    if high / 1e9 < least < high / 30 and np.median(variable.peaks) < high / 8:
        return NumberAxis(least / 1.2, high, True, np.geomspace(least / 1.2, high, count + 1))
    low = float(np.clip(low, first - reach, first - 0.15 * width))
    edges, shown = np.linspace(low, high, count + 1), values[(values >= low) & (values <= high)]
    if len(shown) and max(-low, high) < 1e9 and (shown == np.round(shown)).all():
        # Whole numbers get bins of a whole width, or the histogram would look like a comb.
        step = math.ceil((high - low) / count)
        edges = np.arange(math.ceil(low) - 0.5, high + step, step)
    return NumberAxis(min(low, float(edges[0])), max(high, float(edges[-1])), False, edges)


def name_peaks(ax: Axes, variable: Variable, axis: NumberAxis) -> None:
    """Write each term's name above the plot, with a line to its peak."""
    step = math.ceil(len(variable.peaks) / 7)
    names = [shortened(term.name, 12) for term in variable.value_terms[::step]]
    if sum(map(len, names)) > 24:
        names = [name.replace(" ", "\n", 1) for name in names]
    line = {"arrowstyle": "-", "color": GREY, "linewidth": 0.6, "relpos": (0.5, 0), "shrinkB": 0}
    style: dict[str, Any] = {"ha": "center", "va": "bottom", "size": "small", **PLAIN}
    row: list[_PeakName] = []
    for name, peak in zip(names, axis.share(variable.peaks[::step]), strict=True):
        label = _PeakName(name, (peak, 1), (peak, 1.05), "axes fraction", arrowprops=line, **style)
        label.row = row
        row.append(label)
        ax.add_artist(label).set_clip_on(False)


class _PeakName(Annotation):
    """A name that makes room for the others in its `row`, whatever size the Axes end up with."""

    row: Sequence["_PeakName"]

    def update_positions(self, renderer: RendererBase) -> None:
        assert self.axes is not None
        letter = 0.6 * float(self.get_fontsize()) / 72 * self.axes.figure.dpi / self.axes.bbox.width
        lengths = [max(map(len, each.get_text().split("\n"))) + 1 for each in self.row]
        widths = letter * np.array(lengths)
        packed, spare = np.cumsum(widths) - widths / 2, 1 - widths.sum()
        # The nearest places at which no two names overlap are an isotonic regression.
        shifts = isotonic_regression([each.xy[0] for each in self.row] - packed).x
        places = packed + (np.clip(shifts, 0, spare) if spare > 0 else spare / 2)
        self.set_x(places[self.row.index(self)])
        super().update_positions(renderer)


def set_title(ax: Axes, variable: Variable) -> None:
    """The variable's name, above the names of its peaks."""
    pad = 6 if is_discrete(variable) else 28
    ax.set_title(shortened(variable.name, 36), size="medium", weight="bold", pad=pad, **PLAIN)


def shown_terms(variable: Variable) -> Ints:
    """The positions of the commonest terms. Blanks and pooled categories stay, however rare."""
    ranks = [-term.share - (term.kind != "value") for term in variable.terms]
    return np.sort(np.argsort(ranks, kind="stable")[:_MAX_CATEGORIES])


def term_shares(variable: Variable, values: Floats) -> Floats:
    """The share of the encoded values that are nearest to each term; with none, as in training."""
    if not len(values):
        return np.array(variable.shares)
    count = len(variable.terms)
    return np.bincount(strongest_terms(variable, values), minlength=count)[:count] / len(values)


def term_label(variable: Variable, at: int) -> str:
    """As in a rule where a name could be mistaken: `3 or more`, or a category "missing"."""
    term = variable.terms[at]
    if variable.coded:
        return shortened(choice_text(condition_on(variable, (term.name,))), 20)
    return shortened(term_word(term) if "missing" in term.name.lower() else term.name, 20)
