"""What all plots share: new Axes, and labels in which users' text stays text."""

import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.phrases import markup_safe
from fuzzyemo.rules.rule import value_text

# For every text that holds a user's name, so that `$5 to $10` is not typeset as a formula.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
SMALL: dict[str, Any] = {**PLAIN, "fontsize": "small"}


class _SizedByPlot(Figure):
    """A figure of ours, which takes the size that the plot drawn on it asks for."""


def own_axes() -> Axes:
    """Axes for a file or a page. They need no screen, and pyplot does not know of them."""
    return _SizedByPlot(layout="constrained").subplots()


def axes_for(ax: Axes | None, size: tuple[float, float] = (4.8, 3.4)) -> Axes:
    """The given Axes, or those of a new pyplot figure of `size` inches, which a notebook shows."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size, layout="constrained").subplots()
    elif not isinstance(ax, Axes):
        raise FuzzyEmoError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    elif isinstance(ax.figure, _SizedByPlot):
        ax.figure.set_size_inches(size)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def mark_exploratory(ax: Axes, rules: RuleBase) -> Axes:
    """Say at the right edge of a plot if its rules are exploratory."""
    if rules.exploratory:
        where: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
        text = ax.annotate("exploratory rules", (1, 0.5), (4, 0), **where, **SMALL)
        text.set(rotation=270, va="center", color="#8a3b00")
    return ax


def shortened(name: object, most: int = 24) -> str:
    """A user's name, short enough to leave room for the plot, and fit for an SVG file."""
    text = markup_safe(value_text(name))
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


def abridged(text: str, width: int, lines: int = 3) -> str:
    """A sentence over a few lines. A longer one loses its middle, and keeps its conclusion."""
    parts = textwrap.wrap(shortened(text, 10_000), width, break_on_hyphens=False)
    if len(parts) > lines:
        parts = [*parts[: lines - 1], f"…{' '.join(parts)[1 - width :]}"]
    return "\n".join(parts)


def legend(ax: Axes, handles: Sequence[Any], names: Sequence[str], **place: Any) -> None:
    """Names are set afterwards, because matplotlib drops those that start with an underscore."""
    spacing: dict[str, Any] = {"handlelength": 1.2, "handletextpad": 0.5, "columnspacing": 1}
    box = ax.legend(handles, [""] * len(names), fontsize="small", frameon=False, **spacing, **place)
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set(text=name, **PLAIN)


def legend_below(
    ax: Axes, handles: Sequence[Any], names: Sequence[str], width: int = 56, drop: float = 3.0
) -> None:
    """A legend `width` letters wide, `drop` lines of text below the Axes."""
    inches = drop * rcParams["font.size"] / 72
    legend(
        ax,
        handles,
        names,
        loc="upper center",
        ncols=legend_columns(names, width),
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + ScaledTranslation(0, -inches, ax.figure.dpi_scale_trans),
    )


def legend_columns(names: Sequence[str], width: int = 56) -> int:
    if sum(len(name) + 5 for name in names) <= width:
        return max(len(names), 1)
    return max(width // (max(map(len, names), default=0) + 5), 1)
