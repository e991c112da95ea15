"""What the report shows of each variable, and of each pair that shares a rule."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from fuzzyemo.audit.data import AuditData
from fuzzyemo.common.arrays import Floats
from fuzzyemo.export.page.canvas import drawn
from fuzzyemo.plot import effect_plot
from fuzzyemo.plot.partial_dependence import PartialDependence, term_values
from fuzzyemo.plot.term_plot import draw_terms
from fuzzyemo.plot.value_axis import is_discrete, number_axis, shown_terms, term_shares
from fuzzyemo.rules import Variable
from fuzzyemo.rules.rule_base import rules_on

MAX_PLOTTED_VARIABLES = 48
MAX_SURFACES = 36


class Slider(NamedTuple):
    low: float
    high: float
    step: float


@dataclass(frozen=True)
class Card:
    """A variable in use. Past the first 48, it has no plots. Categories have no `slider`."""

    variable: Variable
    importance: float
    rule_ids: list[int]
    typical: float | None
    slider: Slider | None
    effect_svg: str | None
    terms_svg: str | None

    @property
    def movable(self) -> bool:
        """Whether peaks may move. A term that is named after a number would then be untrue."""
        names = "".join(self.variable.term_names)
        return not is_discrete(self.variable) and not any(map(str.isdigit, names))


class Surface(NamedTuple):
    names: tuple[str, str]
    rule_ids: list[int]
    svg: str


class Pairs(NamedTuple):
    surfaces: list[Surface]
    total: int


def variable_cards(dependence: PartialDependence, data: AuditData | None) -> list[Card]:
    """The variables in use, the most important first, with their effects on one scale."""
    rules, cards = dependence.rules, []
    importance = {each.name: dependence.importance(each) for each in rules.used_variables}
    ranked = sorted(rules.used_variables, key=lambda each: -importance[each.name])
    spans = np.array([effect_plot.effect_span(dependence, each) for each in ranked])
    span = spans.min(), spans.max()
    for at, variable in enumerate(ranked):
        values, effect, terms = dependence.values[variable.name], None, None
        if at < MAX_PLOTTED_VARIABLES:
            arguments = dependence, variable, span
            overlay = _effect_overlay(dependence, variable) | {"variable": at}
            effect = drawn(f"effect{at}", effect_plot.draw_effects, *arguments, overlay=overlay)
        if at < MAX_PLOTTED_VARIABLES and not is_discrete(variable):
            terms = drawn(f"terms{at}", draw_terms, variable, data, overlay={"variable": at})
        ids = [rule.id for rule in rules_on(rules, variable.name)]
        slider = None if variable.categorical else _slider(variable, values)
        typical = _typical(variable, values, slider)
        cards.append(Card(variable, importance[variable.name], ids, typical, slider, effect, terms))
    return cards


def surfaces(dependence: PartialDependence) -> Pairs:
    """The pairs whose shared rules weigh most come first."""
    rules, shared = dependence.rules, defaultdict(list)
    for at, rule in enumerate(rules.rules):
        for pair in combinations(sorted(each.variable for each in rule.conditions), 2):
            shared[pair].append(at)
    # For each curve, how far the shared rules move it.
    sizes = {pair: np.abs(dependence.gains(*pair)[own]).sum(axis=0) for pair, own in shared.items()}
    drawings: list[Surface] = []
    for pair in sorted(shared, key=lambda each: -sizes[each].sum())[:MAX_SURFACES]:
        arguments = dependence, *map(rules.variable, pair), int(sizes[pair].argmax())
        svg = drawn(f"pair{len(drawings)}", effect_plot.draw_surface, *arguments)
        drawings.append(Surface(pair, [rules.rules[at].id for at in shared[pair]], svg))
    return Pairs(drawings, len(shared))


def json_values(values: Floats) -> list[float | None]:
    """Encoded values for JSON, which has no NaN and no infinity."""
    finite = np.nan_to_num(values, nan=np.nan).tolist()
    return [None if x != x else int(x) if x % 1 == 0 and abs(x) < 1e15 else x for x in finite]


def _effect_overlay(dependence: PartialDependence, variable: Variable) -> dict[str, Any]:
    """What the script needs to draw the effect again after an edit."""
    weights = np.array([rule.weight for rule in dependence.rules.rules])
    gains, centres = dependence.gains(variable.name).T / weights, dependence.centre(variable)
    colour, curves = effect_plot.curve_colour, effect_plot.drawn_curves(dependence, variable)
    bars = term_values(variable)[shown_terms(variable)]
    return {
        "curves": [
            {"colour": colour(dependence, at), "centre": centres[at], "gains": gains[at].tolist()}
            for at in curves
        ],
        "bars": json_values(bars) if is_discrete(variable) else None,
        "band": effect_plot.BAR_BAND,
    }


def _slider(variable: Variable, values: Floats) -> Slider:
    """100 to 1,000 round steps over the plotted values, or whole steps for whole numbers."""
    first, last = variable.peaks[0], variable.peaks[-1]
    if is_discrete(variable):
        return Slider(first, max(last, first + 1), 1)
    axis, finite = number_axis(variable, values), values[np.isfinite(values)]
    digits = 2 - math.floor(math.log10(axis.high - axis.low))
    if len(finite) and not (finite % 1).any() and not any(peak % 1 for peak in variable.peaks):
        digits = min(digits, 0)
    never_negative = min(first, *(variable.range or [-1])) >= 0
    low = max(axis.low, 0) if never_negative else axis.low
    return Slider(round(low, digits), round(axis.high, digits), float(f"1e{-digits}"))


def _typical(variable: Variable, values: Floats, slider: Slider | None) -> float | None:
    """The commonest category, or the median rounded to a step of the slider."""
    finite = values[np.isfinite(values)]
    if slider is None or is_discrete(variable):
        return json_values(term_values(variable))[int(term_shares(variable, values).argmax())]
    if len(finite):
        median = float(np.median(finite))
    elif variable.percentiles:
        median = variable.percentiles[1]
    else:
        shares = np.array([term.share for term in variable.value_terms])
        median = float(np.interp(shares.sum() / 2, shares.cumsum() - shares / 2, variable.peaks))
    whole = len(finite) and not (finite % 1).any()
    digits = -round(math.log10(slider.step))
    return round(median, min(digits, 0) if whole else digits)
