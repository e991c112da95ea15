"""Plots as inline SVG."""

import html
import io
import json
import re
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes

from fuzzyemo.plot.axes import own_axes

_STYLE: dict[str, Any] = {
    # As text, names are drawn by the browser, which has fonts for every script.
    "svg.fonttype": "none",
    "font.size": 10.5,
    "font.sans-serif": ["DejaVu Sans"],
    "savefig.transparent": True,
    "axes.edgecolor": "#9aa3af",
    **dict.fromkeys(("xtick.color", "ytick.color"), "#9aa3af"),
    **dict.fromkeys(("xtick.labelcolor", "ytick.labelcolor", "axes.labelcolor"), "#46505e"),
}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


def drawn(
    name: str, plot: Callable[..., object], *arguments: Any, overlay: dict[str, Any] | None = None
) -> str:
    """The SVG element of a plot. `name` keeps its ids apart from those of the page's others.

    With an `overlay`, an empty layer covers the axes, on which the script draws from these values.
    """
    stream = io.StringIO()
    style = {**_STYLE, "svg.hashsalt": name}
    with matplotlib.style.context(style, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        ax = own_axes()
        plot(*arguments, ax=ax)
        ax.figure.figure.savefig(stream, format="svg", dpi=144, metadata=_NO_METADATA)
    svg = stream.getvalue()
    # A page needs no prologue, comments or group ids, and a style element would apply to all of it.
    svg = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") : svg.rindex("</svg>")])
    svg = re.sub(r"<!--.*?-->|<style.*?</style>", "", svg, flags=re.DOTALL)
    return re.sub(r"\n *", " ", svg) + ("" if overlay is None else _layer(ax, overlay)) + "</svg>"


def _layer(ax: Axes, overlay: dict[str, Any]) -> str:
    box, (width, height) = ax.get_position(), 72 * ax.figure.figure.get_size_inches()
    frame = {"limits": [*ax.get_xlim(), *ax.get_ylim()], "log": ax.get_xscale() == "log"}
    return (
        f'<svg class="overlay" x="{box.x0 * width:.2f}" y="{(1 - box.y1) * height:.2f}" '
        f'width="{box.width * width:.2f}" height="{box.height * height:.2f}" viewBox="0 0 1 1" '
        f'preserveAspectRatio="none" data-plot="{html.escape(json.dumps(overlay | frame))}"></svg>'
    )
