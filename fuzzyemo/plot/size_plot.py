"""The score against the number of rules."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fuzzyemo.audit.data import AuditData, optional_data
from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.plot.axes import axes_for, mark_exploratory
from fuzzyemo.plot.colours import GREY, PALETTE
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.figures import recorded
from fuzzyemo.rules.inputs import Table
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base, output_of


def accuracy_by_size(
    rules: RulesLike, X: Table | None = None, y: Any = None, *, ax: Axes | None = None
) -> Axes:
    """Draw accuracy, or R² for a numeric target, against the number of rules.

    With no table, these are the training scores of the best rule base of each size, as mining
    recorded them. With one, the rules are added one by one, those that cast most votes first, and
    nothing is refitted. A dotted line marks the size of this rule base.

    Args:
        rules: A rule base, its file or shipped name, or a fitted estimator.
        X: A table to score on.
        y: Its labels or numbers.
        ax: The Axes to draw on. By default, those of a new figure.

    Returns:
        The Axes.

    Examples:
        >>> from fuzzyemo import plot
        >>> plot.accuracy_by_size("wine").get_ylabel()
        'training accuracy'
    """
    rules = as_rule_base(rules)
    data = optional_data(rules, X, y)
    measure = "R²" if rules.regression else "accuracy"
    if data is not None and data.labels is not None:
        scores = _heaviest_first(data)
        sizes = np.arange(len(scores), dtype=float)
    elif data is None and (path := recorded_path(rules)) is not None:
        (sizes, scores), measure = path, f"training {measure}"
    else:
        lack = "the rule base holds no record of mining" if data is None else "X has no labels"
        raise FuzzyEmoError(f"{lack}. Give X and y to score the rules on.")
    ax = axes_for(ax)
    ax.plot(sizes, scores, color=PALETTE[0], marker="o" if len(sizes) <= 60 else "", markersize=3)
    ax.set(xlabel="rules", ylabel=measure)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.ticklabel_format(axis="y", useOffset=False)
    low, high = ax.get_ylim()
    ax.set_ylim(low, min(high, max(1, scores.max()) + 0.03 * (high - low)))
    ax.axvline(len(rules.rules), linestyle=":", color=GREY)
    return mark_exploratory(ax, rules)


def recorded_path(rules: RuleBase) -> tuple[Floats, Floats] | None:
    """The sizes that mining offered, and their training scores."""
    sizes = _recorded(rules, "path_rules")
    scores = _recorded(rules, "path_r2" if rules.regression else "path_accuracy")
    return (sizes, scores) if 0 < len(sizes) == len(scores) else None


def _recorded(rules: RuleBase, key: str) -> Floats:
    """A list of ordinary numbers from the record of the search, or none: it may be edited."""
    record = recorded(rules, "search").get(key)
    fit = isinstance(record, list | tuple) and all(
        isinstance(each, int | float) and abs(each) < 1e100 for each in record
    )
    return np.array(record if fit else [], dtype=float)


def _heaviest_first(data: AuditData) -> Floats:
    rules = data.rules
    votes = np.tile(rules.base_weights, (len(data.frame), 1))
    scores = [data.score(votes)]
    for rule in sorted(rules.rules, key=lambda each: -each.weight * data.firing(each).sum()):
        votes[:, output_of(rules, rule)] += rule.effect * data.firing(rule)
        scores.append(data.score(votes))
    return np.array(scores)
