"""What a variable does to the prediction, alone and together with another."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap

from fuzzyemo.common.arrays import Floats
from fuzzyemo.plot.axes import (
    PLAIN,
    SMALL,
    axes_for,
    legend_below,
    legend_columns,
    mark_exploratory,
    shortened,
)
from fuzzyemo.plot.colours import GREY, HIGH, LOW, PALETTE, class_colour, tint
from fuzzyemo.plot.partial_dependence import PartialDependence, term_values
from fuzzyemo.plot.value_axis import (
    NumberAxis,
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
from fuzzyemo.rules.inputs import Table, as_frame
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base, require_peaks
from fuzzyemo.rules.text import percent

_INK = "#1c2430"
# The histogram takes this share of the plot's height, below the curves.
_HISTOGRAM = 0.2
# The bars of one category take this share of the distance between two categories.
BAR_BAND = 0.7


def effects(
    rules: RulesLike, variable: str, X: Table | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the summed effect of all rules on a variable: a curve, or bars for categories.

    This is the partial dependence, centred on 0. The rules' other conditions count at their mean
    over the rows. The effect is in the target's units for a number, in log odds of the class of
    interest for two classes, and in each class's vote for more.

    Args:
        rules: A rule base, its file or shipped name, or a fitted estimator.
        variable: The variable's name.
        X: A table to average over, whose histogram is drawn too. Without one, the variables are
            taken as independent, with the shares that their terms had in training.
        ax: The Axes to draw on. By default, those of a new figure.

    Returns:
        The Axes.

    Examples:
        >>> from fuzzyemo import plot
        >>> from sklearn.datasets import load_wine
        >>> plot.effects("wine", "proline", load_wine(as_frame=True).data).get_ylabel()
        'effect on the vote'
    """
    rules = as_rule_base(rules)
    own = require_placed(rules.variable(variable))
    require_peaks(rules)
    ax = draw_effects(PartialDependence(rules, None if X is None else as_frame(X)), own, ax=ax)
    set_title(ax, own)
    return mark_exploratory(ax, rules)


def draw_effects(
    dependence: PartialDependence,
    variable: Variable,
    span: tuple[float, float] | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """The plot without a title. `span` is the least and greatest effect that it has room for."""
    curves = drawn_curves(dependence, variable)
    names = [] if len(dependence.outputs) == 1 else [_class_name(dependence, at) for at in curves]
    height = 2.5 + 0.17 * math.ceil(len(names) / legend_columns(names))
    if is_discrete(variable):
        height = max(height, 0.9 + 0.14 * (len(curves) + 0.5) * len(shown_terms(variable)))
    ax = axes_for(ax, (3.7, height))
    low, high = span or effect_span(dependence, variable)
    margin = 0.1 * (high - low) or 1
    draw = _draw_bars if is_discrete(variable) else _draw_curves
    handles = draw(ax, dependence, variable, curves, (low - margin, high + margin))
    if names:
        legend_below(ax, handles, names, drop=1.8 + 1.2 * len(ax.get_xlabel().splitlines()))
    return ax


def draw_surface(
    dependence: PartialDependence, across: Variable, up: Variable, curve: int, *, ax: Axes
) -> None:
    """The joint effect of two variables on one curve, as colours."""
    ax = axes_for(ax, (3.7, 2.8))
    # Names of categories have room at the side.
    across, up = sorted((across, up), key=lambda each: is_discrete(each) * len(each.terms))
    x, y = (_lay_out(a, dependence, each) for a, each in ((ax.xaxis, across), (ax.yaxis, up)))
    surface = dependence.surface(across, x[0], up, y[0], curve)
    limit = float(np.abs(surface).max()) or 1
    below, above = (tint(colour, 0.9) for colour in _side_colours(dependence, curve))
    colours = LinearSegmentedColormap.from_list("effect", [below, "#f7f7f7", above])
    mesh = ax.pcolormesh(x[1], y[1], surface, cmap=colours, vmin=-limit, vmax=limit)
    mesh.set_rasterized(True)
    if not is_discrete(up) and np.ptp(surface) > 1e-6 * limit:
        ax.contour(x[0], y[0], surface, 7, colors="white", linewidths=0.6, linestyles="solid")
    if is_discrete(across) and len(x[0]) <= 4:
        for (row, column), effect in np.ndenumerate(surface):
            ink = "white" if abs(effect) > 0.8 * limit else _INK
            ax.text(
                column, row, _signed(float(effect)), ha="center", va="center", color=ink, **SMALL
            )
    bar = ax.figure.colorbar(mesh, ax=ax, aspect=25, pad=0.02)
    bar.set_label(effect_name(dependence, curve), **SMALL)
    bar.ax.tick_params(labelsize="small")
    bar.ax.spines[:].set_visible(False)


def effect_name(dependence: PartialDependence, curve: int | None = None) -> str:
    rules = dependence.rules
    if rules.regression:
        return f"effect on {shortened(rules.target or 'the target')}"
    if len(rules.classes) == 2:
        return f"log odds of {_class_name(dependence, 0)}"
    return "effect on the vote" if curve is None else f"vote for {_class_name(dependence, curve)}"


def effect_span(dependence: PartialDependence, variable: Variable) -> tuple[float, float]:
    """The least and greatest effect. The curves are straight between peaks, so it lies at one."""
    values = dependence.curve(variable, term_values(variable))
    return float(values.min(initial=0)), float(values.max(initial=0))


def drawn_curves(dependence: PartialDependence, variable: Variable) -> list[int]:
    """The curves that the variable moves most; no more than there are colours."""
    sizes = np.abs(dependence.gains(variable.name)).sum(axis=0)
    largest = np.argsort(-sizes, kind="stable")[: len(PALETTE)]
    return sorted(int(at) for at in largest if sizes[at]) or [0]


def curve_colour(dependence: PartialDependence, curve: int) -> str:
    return _INK if len(dependence.outputs) == 1 else class_colour(curve)


def _side_colours(dependence: PartialDependence, curve: int) -> tuple[str, str]:
    """For effects below and above zero: the colours of the rules that push each way."""
    rules, own = dependence.rules, dependence.outputs[curve]
    if rules.regression:
        return LOW, HIGH
    return class_colour(1 - own) if len(rules.classes) == 2 else GREY, class_colour(own)


def _draw_curves(
    ax: Axes,
    dependence: PartialDependence,
    variable: Variable,
    curves: list[int],
    limits: tuple[float, float],
) -> list[object]:
    values = dependence.values.get(variable.name, np.empty(0))
    axis = number_axis(variable, values)
    axis.apply(ax.xaxis)
    x = np.union1d(axis.grid(120), variable.peaks)
    y = dependence.curve(variable, x)
    handles: list[object] = [
        ax.plot(x, y[:, at], color=curve_colour(dependence, at), linewidth=1.8)[0] for at in curves
    ]
    if len(dependence.outputs) == 1:
        for colour, side in zip(
            _side_colours(dependence, 0), (np.minimum, np.maximum), strict=True
        ):
            ax.fill_between(x, side(y[:, 0], 0), color=colour, alpha=0.16, linewidth=0)
    ax.grid(axis="y", color="0.92", linewidth=0.6)
    low, high = limits
    if len(values):
        low -= (high - low) * _HISTOGRAM / (1 - _HISTOGRAM)
        _draw_histogram(ax, values, axis)
    ax.set(ylim=(low, high), axisbelow=True)
    ax.set_ylabel(effect_name(dependence), **PLAIN)
    ax.set_xlabel(_blanks_text(dependence, variable, curves), **SMALL)
    name_peaks(ax, variable, axis)
    return handles


def _draw_histogram(ax: Axes, values: Floats, axis: NumberAxis) -> None:
    counts = np.histogram(values, axis.edges)[0]
    heights = _HISTOGRAM * counts / max(counts.max(), 1)
    ax.stairs(heights, axis.edges, fill=True, color="#c9ced6", transform=ax.get_xaxis_transform())


def _blanks_text(dependence: PartialDependence, variable: Variable, curves: list[int]) -> str:
    """A blank has no place on the axis, so its effect is written under it."""
    if variable.missing_term is None:
        return ""
    effect = dependence.curve(variable, np.array([np.nan]))[0]
    strongest = max(curves, key=lambda at: abs(effect[at]))
    whose = "" if len(dependence.outputs) == 1 else f" for {_class_name(dependence, strongest)}"
    return f"if missing: {_signed(effect[strongest])}{whose}"


def _draw_bars(
    ax: Axes,
    dependence: PartialDependence,
    variable: Variable,
    curves: list[int],
    limits: tuple[float, float],
) -> list[object]:
    shown, values = shown_terms(variable), dependence.values.get(variable.name, np.empty(0))
    effect = dependence.curve(variable, term_values(variable)[shown])
    shares = term_shares(variable, values)
    places, height = np.arange(len(shown)), BAR_BAND / len(curves)
    handles: list[object] = []
    for step, at in enumerate(curves):
        colours = [
            tint(_side_colours(dependence, at)[int(each > 0)], 0.75) for each in effect[:, at]
        ]
        colour = colours if len(dependence.outputs) == 1 else class_colour(at)
        middles = places - BAR_BAND / 2 + (step + 0.5) * height
        handles.append(ax.barh(middles, effect[:, at], height, color=colour))
    labels = [f"{term_label(variable, at)} ({percent(shares[at])})" for at in shown]
    ax.set_yticks(places, labels, **SMALL)
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set(xlim=limits, ylim=(len(shown) - 0.4, -0.6))
    some = f"; commonest {len(shown)} categories" if len(shown) < len(variable.terms) else ""
    ax.set_xlabel(effect_name(dependence) + some, **PLAIN)
    return handles


def _lay_out(
    axis: Axis, dependence: PartialDependence, variable: Variable
) -> tuple[Floats, Floats]:
    """Label an axis of a surface. Return the value in each of its cells, and the cells' edges."""
    axis.set_label_text(shortened(variable.name, 36), **PLAIN)
    if not is_discrete(variable):
        numbers = number_axis(variable, dependence.values[variable.name])
        numbers.apply(axis)
        grid = numbers.grid(2 * 60 + 1)
        return grid[1::2], grid[::2]
    shown = shown_terms(variable)
    labels = [shortened(term_label(variable, at), 16) for at in shown]
    slanted = axis is axis.axes.xaxis and len(labels) * max(map(len, labels)) > 20
    slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    axis.set_ticks(range(len(shown)), labels, **SMALL, **(slant if slanted else {}))
    return term_values(variable)[shown], np.arange(len(shown) + 1) - 0.5


def _class_name(dependence: PartialDependence, curve: int) -> str:
    return shortened(dependence.rules.classes[dependence.outputs[curve]], 18)


def _signed(effect: float) -> str:
    return f"{float(f'{effect:.2g}'):+,g}".replace("-", "−")
