"""Scalp maps: where the rules look, and in which direction."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patheffects import withStroke

from fuzzyemo.common.errors import FuzzyEmoError, located, note
from fuzzyemo.common.names import find, listing, suggestion
from fuzzyemo.common.scalp import REGIONS
from fuzzyemo.plot.axes import PLAIN, axes_for, mark_exploratory, shortened
from fuzzyemo.plot.colours import HIGH, LOW, tint
from fuzzyemo.plot.head import COLOUR_MAP, POINTS, draw_head, electrodes_of, patch, positions
from fuzzyemo.plot.marks import BROADBAND, Mark, marks_of, summed
from fuzzyemo.plot.sites import BANDS
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.checks import find_class
from fuzzyemo.rules.rule import DIRECTIONS, Label
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base
from fuzzyemo.rules.text import conclusion_text, word

MAX_MAPS = 48
_COLUMNS = 5
_MAX_LINES = 8
_SIGNS = {1: "▲", -1: "▼", 0: "●"}
_COLOURS = {1: HIGH, -1: LOW, 0: "#444444"}
# In inches.
_WIDTH, _HEAD, _LINE, _TITLE, _KEY = 2.6, 1.7, 0.16, 0.42, 0.95

Key = tuple[Label, str]


def scalp_map(
    rules: RulesLike, label: Label | None = None, band: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw a head for each class and band, red where its rules ask for high values, blue for low.

    Each condition adds its rule's weight at its electrode, or across its region. An asymmetry
    colours the two sides oppositely. Where the rules ask for both, the heavier direction gives the
    colour and the other is hatched over it. The conditions are listed under each head. This is a
    map of the rules, not of the signal.

    Args:
        rules: A rule base, its file or shipped name, or a fitted estimator. Its variables are
            named after 10-05 electrodes or regions, as in `frontal.alpha.relative_power`.
        label: Only this class; for a numeric target, "rises" or "falls".
        band: Only this band. Variables that name none are "broadband".
        ax: The Axes to draw on. By default, those of a new figure.

    Returns:
        The Axes, with the heads among their `child_axes`.

    Examples:
        >>> from fuzzyemo import plot
        >>> ax = plot.scalp_map("sedehi-alpha", "sad")
        >>> ax.child_axes[0].get_title()
        'sad: alpha'
    """
    rules = as_rule_base(rules)
    marks = list(marks_of(rules))
    if not marks:
        raise FuzzyEmoError(
            "no rule uses a variable that is named after an electrode or a region, such as "
            "'F3.alpha.log_power' or 'frontal.alpha.relative_power'."
        )
    maps = _grouped(rules, marks)
    grid = _grid(_chosen(rules, maps, label, band))
    return mark_exploratory(_draw_grid(rules, maps, grid, _KEY, ax), rules)


def draw_one_map(rules: RuleBase, key: Key, *, ax: Axes) -> None:
    """One head, without the colour key."""
    _draw_grid(rules, _grouped(rules, [*marks_of(rules)]), [[key]], 0, ax)


def _draw_grid(
    rules: RuleBase,
    maps: dict[Key, list[Mark]],
    grid: list[list[Key]],
    foot: float,
    ax: Axes | None,
) -> Axes:
    """`foot` is the height for the colour key, or 0 for none."""
    # All maps share one scale, also when they are drawn one by one.
    limit = float(max(np.max(summed(own)) for own in maps.values())) or 1
    heights = [_TITLE + _HEAD + _LINE * _line_count(maps, row) for row in grid]
    width, top = _WIDTH * max(map(len, grid)), sum(heights) + foot
    ax = axes_for(ax, (width + 0.2, top + 0.1))
    ax.set(xlim=(0, width), ylim=(0, top))
    ax.set_axis_off()
    for row, height in zip(grid, heights, strict=True):
        for column, key in enumerate(row):
            box = column * _WIDTH, top - _TITLE - _HEAD, _WIDTH, _HEAD
            head = ax.inset_axes(box, transform=ax.transData)
            _draw_map(head, _title(rules, *key), maps.get(key, []), limit)
        top -= height
    if foot:
        _draw_key(ax, width, limit, "effect" if rules.regression else "weight")
    return ax


def scalp_keys(rules: RuleBase) -> list[Key]:
    """The class and band of each head, in the order in which they are drawn."""
    return [key for row in _grid([*_grouped(rules, [*marks_of(rules)])]) for key in row]


def _grouped(rules: RuleBase, marks: list[Mark]) -> dict[Key, list[Mark]]:
    outcomes = rules.classes or DIRECTIONS
    maps = defaultdict(list)
    for mark in sorted(marks, key=lambda m: (outcomes.index(m.rule.then), -m.rule.weight)):
        maps[mark.rule.then, mark.band].append(mark)
    return dict(maps)


def _chosen(
    rules: RuleBase, maps: dict[Key, list[Mark]], label: Label | None, band: str | None
) -> list[Key]:
    keys, outcomes = list(maps), rules.classes or DIRECTIONS
    if label is not None:
        with located("label"):
            label = find_class(outcomes, label)
        keys = [key for key in keys if key[0] == label]
    if band is not None:
        known = [*dict.fromkeys([*(key[1] for key in maps), *BANDS, BROADBAND])]
        if (match := find(band, known)) is None:
            raise FuzzyEmoError(f"band: there is no band {band!r}. {suggestion(band, known)}")
        band = match
        keys = [key for key in keys if key[1] == band]
    if not keys and label is not None:
        # An empty head says that the class has no such rule.
        return [(label, band or "any band")]
    if not keys:
        raise FuzzyEmoError(
            f"band: no rule uses {band!r}. They use {listing({k[1]: 0 for k in maps})}."
        )
    if len(keys) > MAX_MAPS:
        note(f"Only the first {MAX_MAPS} of {len(keys)} scalp maps are drawn. Name a `label`.")
    return keys[:MAX_MAPS]


def _grid(keys: list[Key]) -> list[list[Key]]:
    """Each class's bands side by side, from slow to fast. Classes share a row where they fit."""
    order = {band: at for at, band in enumerate(BANDS)}
    rows: list[list[Key]] = [[]]
    for _, own in groupby(keys, key=lambda key: key[0]):
        ordered = sorted(own, key=lambda key: (order.get(key[1], len(order)), key[1]))
        for at in range(0, len(ordered), _COLUMNS):
            part = ordered[at : at + _COLUMNS]
            if len(rows[-1]) + len(part) > _COLUMNS:
                rows.append([])
            rows[-1] += part
    return rows


def _title(rules: RuleBase, label: Label, band: str) -> str:
    name = f"{shortened(rules.target or 'target', 14)} {label}" if rules.regression else label
    return f"{shortened(name, 22)}: {band.replace('_', ' ')}"


def _lines(marks: Sequence[Mark]) -> list[tuple[str, int]]:
    """One line for each thing asked for, with the rules that ask for it."""
    ids = defaultdict(list)
    for mark in marks:
        # The title names the class, which says enough of a plain conclusion.
        then = conclusion_text(mark.rule)
        hedge = "" if mark.rule._target or then == word(mark.rule.then) else then
        ids[hedge, mark.site, mark.side].append(str(mark.rule.id))
    lines = []
    shown, last = sorted(list(ids)[:_MAX_LINES], key=lambda key: key[0]), ""
    for hedge, site, side in shown:
        if hedge != last:
            lines.append((f"{shortened(last := hedge, 42)}:", 0))
        own = ids[hedge, site, side]
        what = str(site) + ({1: ", R > L", -1: ", L > R"}.get(side, "") if site.asymmetry else "")
        which = f"rule{'s' * (len(own) > 1)} {shortened(', '.join(own), 9)}"
        lines.append((f"{_SIGNS[side]} {shortened(what, 32)} ({which})", side))
    if len(ids) > _MAX_LINES:
        lines.append((f"and {len(ids) - _MAX_LINES:,} more", 0))
    return lines or [("no rule", 0)]


def _line_count(maps: dict[Key, list[Mark]], row: list[Key]) -> int:
    return max(len(_lines(maps.get(key, []))) for key in row)


def _draw_map(ax: Axes, title: str, marks: Sequence[Mark], limit: float) -> None:
    high, low = summed(marks)
    draw_head(ax, np.where(high >= low, high, -low), limit)
    for weaker, colour in ((low * (high >= low), LOW), (high * (high < low), HIGH)):
        # The faint rims of two neighbouring patches are no overlap worth showing.
        if weaker.max() > 0.75 * min((mark.rule.weight for mark in marks), default=0):
            (x, y), cover = POINTS.T, weaker / weaker.max()
            hatched = ax.tricontourf(x, y, cover, [0.4, 2], colors="none", hatches=["/////"])
            hatched.set(edgecolor=tint(colour, 0.8), linewidth=0)
    ax.set_title(title, fontsize="medium", fontweight="bold", pad=3, **PLAIN)
    for name in dict.fromkeys(place for mark in marks for place in mark.site.places):
        _draw_place(ax, name)
    for at, (line, side) in enumerate(_lines(marks)):
        offset, style = (0, -4 - 72 * _LINE * at), {"size": 7.5, "color": _COLOURS[side], **PLAIN}
        ax.annotate(
            line, (0.5, 0), offset, "axes fraction", "offset points", ha="center", va="top", **style
        )


def _draw_place(ax: Axes, place: str) -> None:
    """A dot for an electrode and an outline for a region, which show where it has no colour."""
    if place in REGIONS:
        (x, y), cover = POINTS.T, patch(electrodes_of(place))
        ax.tricontour(x, y, cover, [0.5], colors="0.3", linewidths=0.6, linestyles="dashed")
    elif place in positions():
        x, y = positions()[place]
        ax.plot(x, y, "o", markersize=3.5, color="black", mec="white", mew=0.5, clip_on=False)
        halo = [withStroke(linewidth=1.8, foreground="white")]
        inward = y + (0.17 if y < -0.5 else -0.17)
        ax.text(0.9 * x, inward, place, size=7, ha="center", va="center", path_effects=halo)


def _draw_key(ax: Axes, width: float, limit: float, unit: str) -> None:
    bar = ax.inset_axes((width / 2 - 0.7, 0.42, 1.4, 0.09), transform=ax.transData)
    scale = ScalarMappable(Normalize(-limit, limit), COLOUR_MAP)
    ax.figure.colorbar(scale, cax=bar, orientation="horizontal")
    bar.set_xticks([-limit, 0, limit], [f"{limit:.3g}", "0", f"{limit:.3g}"], size=7.5)
    bar.set_xlabel(f"summed {unit}; hatched where both are asked for", size=7.5, labelpad=2)
    for x, side, name in ((-0.03, -1, "low"), (1.03, 1, "high")):
        label = bar.text(x, 0.5, f"{_SIGNS[side]} {name}", transform=bar.transAxes, size=7.5)
        label.set(ha="left" if side > 0 else "right", va="center", color=_COLOURS[side])
