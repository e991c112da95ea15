"""One prediction as the sum that it is."""

from typing import NamedTuple

from matplotlib.axes import Axes

from fuzzyemo.audit.explaining import explain_one
from fuzzyemo.audit.finding import amounts
from fuzzyemo.common.names import counted
from fuzzyemo.plot.axes import PLAIN, SMALL, abridged, axes_for, mark_exploratory, shortened
from fuzzyemo.plot.colours import GREY, class_colour, rule_colour, tint
from fuzzyemo.rules import Explanation, FiredRule, RuleBase
from fuzzyemo.rules.inputs import Table
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base
from fuzzyemo.rules.text import rounded, sentence

_MAX_RULES = 12
_MAX_CLASSES = 4


class _Bar(NamedTuple):
    name: str
    start: float
    length: float
    colour: str
    figure: str
    total: bool = False


def votes(rules: RulesLike, row: Table, *, ax: Axes | None = None) -> Axes:
    """Draw how one row's votes add up, rule by rule, for each class; the winner comes first.

    For a numeric target, the bars lead from the base value to the prediction. At most 4 classes
    and the 12 largest votes are drawn; a class's other rules share one bar.

    Args:
        rules: A rule base, its file or shipped name, or a fitted estimator.
        row: A Series, a dict or a table of one row.
        ax: The Axes to draw on. By default, those of a new figure.

    Returns:
        The Axes.

    Examples:
        >>> from fuzzyemo import plot
        >>> from sklearn.datasets import load_wine
        >>> plot.votes("wine", load_wine(as_frame=True).data.iloc[70]).get_xlabel()
        'vote'
    """
    rules = as_rule_base(rules)
    why = explain_one(rules, row)
    bars = _number_bars(rules, why) if rules.regression else _class_bars(rules, why)
    places, depth = [], 0.0
    for bar in bars:
        height = 1 + 0.55 * bar.name.count("\n")
        places.append(depth + height / 2)
        depth += height + 0.5 * bar.total
    ax = axes_for(ax, (8.5, 0.8 + 0.27 * depth))
    names, starts, lengths, colours, *_ = zip(*bars, strict=True)
    ax.barh(places, lengths, 0.7, starts, color=colours)
    ax.set_yticks(places, names, **SMALL)
    for bar, place, name in zip(bars, places, ax.get_yticklabels(), strict=True):
        name.set_fontweight("bold" if bar.total else "normal")
        end = max(bar.start, bar.start + bar.length), place
        ax.annotate(bar.figure, end, (3, 0), textcoords="offset points", va="center", **SMALL)
        if rules.regression and not bar.length:
            ax.plot(*end, "|", color=bar.colour, markersize=13, markeredgewidth=2.5)
    ax.use_sticky_edges = not rules.regression
    ax.margins(x=0.12)
    ax.set_ylim(depth - 0.3, -0.2)
    ax.tick_params(axis="y", length=0)
    ax.set_xlabel(shortened(rules.target or "value", 40) if rules.regression else "vote", **PLAIN)
    return mark_exploratory(ax, rules)


def _class_bars(rules: RuleBase, why: Explanation) -> list[_Bar]:
    labels = sorted(rules.classes, key=lambda label: -why.votes[label])[:_MAX_CLASSES]
    named = [fired for fired in why.fired if fired.rule.then in labels][:_MAX_RULES]
    bars = []
    for label in labels:
        base, vote = why.base_weights[label], why.votes[label]
        own = [fired for fired in why.fired if fired.rule.then == label]
        heading = f"{shortened(label)}: probability {why.probabilities[label]:.3f}"
        bars += [
            _Bar("base weight", 0, base, tint(GREY, 0.6), rounded(base, 3)),
            *_steps(rules, base, own, named),
            _Bar(
                heading, 0, vote, class_colour(rules.classes.index(label)), rounded(vote, 3), True
            ),
        ]
    return bars


def _number_bars(rules: RuleBase, why: Explanation) -> list[_Bar]:
    base, prediction = rules.base_weights[0], float(why.prediction)
    first, last = amounts(base, prediction)
    steps = _steps(rules, base, list(why.fired), list(why.fired[:_MAX_RULES]))
    total = base + sum(step.length for step in steps)
    if rules.floor is not None and total < rules.floor:
        rise = rules.floor - total
        steps.append(_Bar("raised to the floor", total, rise, GREY, f"+{rounded(rise, 3)}"))
    return [
        _Bar("base value", base, 0, GREY, first),
        *steps,
        _Bar("prediction", prediction, 0, "#222222", last, True),
    ]


def _steps(
    rules: RuleBase, start: float, own: list[FiredRule], named: list[FiredRule]
) -> list[_Bar]:
    """Each bar begins where the one before it ends."""
    steps = [
        (abridged(f"{f.rule.id}  {sentence(f.rule)}", 64), f.vote, rule_colour(rules, f.rule))
        for f in own
        if f in named
    ]
    if rest := [fired.vote for fired in own if fired not in named]:
        steps.append((counted(len(rest), "other rule"), sum(rest), GREY))
    bars = []
    for name, vote, colour in steps:
        figure = f"{'−' if vote < 0 else '+'}{rounded(abs(vote), 3)}"
        bars.append(_Bar(name, start, vote, tint(colour, 0.6), figure))
        start += vote
    return bars
