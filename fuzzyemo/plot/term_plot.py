"""A variable's terms, over the values that each class takes."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from fuzzyemo.audit.data import AuditData, optional_data
from fuzzyemo.audit.finding import amounts, percent
from fuzzyemo.common.arrays import Bools, Floats
from fuzzyemo.plot.axes import SMALL, axes_for, legend_below, legend_columns, shortened
from fuzzyemo.plot.colours import GREY, HIGH, LOW, plotted_classes, tint
from fuzzyemo.plot.value_axis import (
    is_discrete,
    name_peaks,
    number_axis,
    require_placed,
    set_title,
    shown_terms,
    term_label,
    term_shares,
)
from fuzzyemo.rules import Variable
from fuzzyemo.rules.inputs import Table, encode
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base

_LEGEND_WIDTH = 58


class _Layer(NamedTuple):
    name: str
    colour: str
    rows: Bools


def terms(
    rules: RulesLike,
    variable: str,
    X: Table | None = None,
    y: Any = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw a variable's terms, over the values that each class takes.

    Numbers get their membership functions over histograms, each as shares of its class's rows.
    Categories and coded numbers get bars, at most for the 12 commonest. In place of classes, a
    numeric target is cut into thirds.

    Args:
        rules: A rule base, its file or shipped name, or a fitted estimator.
        variable: The variable's name.
        X: A table with that column. Without one, the terms are drawn alone.
        y: Its labels or numbers. Without them, all rows are drawn together.
        ax: The Axes to draw on. By default, those of a new figure.

    Returns:
        The Axes.

    Examples:
        >>> from fuzzyemo import plot
        >>> from sklearn.datasets import load_wine
        >>> plot.terms("wine", "proline", load_wine(as_frame=True).data).get_ylabel()
        'membership'
    """
    rules = as_rule_base(rules)
    own = require_placed(rules.variable(variable))
    ax = draw_terms(own, optional_data(rules, X, y), ax=ax)
    set_title(ax, own)
    return ax


def draw_terms(own: Variable, data: AuditData | None, *, ax: Axes | None = None) -> Axes:
    """The plot without a title."""
    values = np.empty(0) if data is None else encode([own], data.frame)[0]
    layers = [] if data is None else _layers(data)
    names = [layer.name for layer in layers]
    ax = axes_for(
        ax, (3.7, 2.5 + 0.17 * math.ceil(len(names) / legend_columns(names, _LEGEND_WIDTH)))
    )
    (_draw_bars if is_discrete(own) else _draw_memberships)(ax, own, values, layers)
    if layers:
        patches = [Patch(facecolor=tint(c, 0.4), edgecolor=c) for _, c, _ in layers]
        legend_below(
            ax, patches, names, _LEGEND_WIDTH, 1.8 + 1.1 * len(ax.get_xlabel().splitlines())
        )
    return ax


def _layers(data: AuditData) -> list[_Layer]:
    if data.truth is not None:
        classes, colours = data.rules.classes, plotted_classes(data.truth).items()
        return [_Layer(shortened(classes[at], 18), c, data.truth == at) for at, c in colours]
    if data.targets is None or not np.ptp(data.targets):
        return [_Layer("all rows", GREY, np.ones(len(data.frame), dtype=bool))]
    targets, name = data.targets, shortened(data.rules.target or "target", 14)
    low, high = np.quantile(targets, [1 / 3, 2 / 3], method="nearest")
    first, last = amounts(low, high)
    middle = first if low == high else f"{first} to {last}"
    thirds = [
        _Layer(f"{name} < {first}", LOW, targets < low),
        _Layer(middle, GREY, (targets >= low) & (targets <= high)),
        _Layer(f"> {last}", HIGH, targets > high),
    ]
    return [layer for layer in thirds if layer.rows.any()]


def _draw_memberships(ax: Axes, variable: Variable, values: Floats, layers: list[_Layer]) -> None:
    axis = number_axis(variable, values)
    axis.apply(ax.xaxis)
    x, edges = np.union1d(axis.grid(120), variable.peaks), axis.edges
    degrees = [np.interp(x, variable.peaks, unit) for unit in np.eye(len(variable.peaks))]
    ax.plot(x, np.transpose(degrees), color="#222222", linewidth=1)
    ax.set(ylim=(0, 1.02), ylabel="membership", yticks=[0, 0.5, 1])
    ax.set_xlabel(_blanks_text(variable, values, layers), **SMALL)
    name_peaks(ax, variable, axis)
    counts = [np.histogram(values[rows], edges)[0] / rows.sum() for _, _, rows in layers]
    tallest = max((each.max() for each in counts), default=0) or 1
    for layer, shares in zip(layers, counts, strict=True):
        heights = 0.85 * shares / tallest
        ax.stairs(heights, edges, fill=True, color=layer.colour, alpha=0.25, zorder=0)
        ax.stairs(heights, edges, color=layer.colour, linewidth=0.8, zorder=1)


def _blanks_text(variable: Variable, values: Floats, layers: list[_Layer]) -> str:
    """A blank has no place on the axis, so the classes with most of them are named under it."""
    if not layers:
        term = variable.missing_term
        return f"missing in {percent(term.share)} of training rows" if term else ""
    blank = np.isnan(values)
    shares = sorted(((blank[rows].mean(), name) for name, _, rows in layers), reverse=True)
    parts = [f"{percent(share)} of {name}" for share, name in shares[:2] if share]
    joint = ", " if sum(map(len, parts)) < 38 else ",\n"
    return f"missing in {joint.join(parts)}" if blank.any() else ""


def _draw_bars(ax: Axes, variable: Variable, values: Floats, layers: list[_Layer]) -> None:
    shown = shown_terms(variable)
    bars = [(c, term_shares(variable, values[rows])[shown] * rows.mean()) for _, c, rows in layers]
    places, left = np.arange(len(shown)), np.zeros(len(shown))
    for colour, shares in bars or [(GREY, np.array(variable.shares)[shown])]:
        ax.barh(places, shares, 0.7, left, color=tint(colour, 0.4), edgecolor=colour, linewidth=0.6)
        left = left + shares
    ax.set_yticks(places, [term_label(variable, at) for at in shown], **SMALL)
    ax.set_ylim(len(shown) - 0.4, -0.6)
    some = f", commonest {len(shown)}" if len(shown) < len(variable.terms) else ""
    ax.set_xlabel(("share of rows" if layers else "share of training rows") + some)
