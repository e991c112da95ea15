"""How well a number is predicted: predicted against true, and the residuals."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fuzzyemo.audit.data import audit_data
from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.plot.axes import PLAIN, axes_for, shortened
from fuzzyemo.plot.colours import GREY, PALETTE
from fuzzyemo.rules.inputs import Table
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base

MAX_POINTS = 2_000


def predicted_against_true(rules: RulesLike, X: Table, y: Any, *, ax: Axes | None = None) -> Axes:
    """Draw each row's prediction over its true value. Perfect ones lie on the diagonal.

    Of more than 2,000 rows, a fixed random 2,000 are drawn.

    Args:
        rules: A rule base for a number, its file, or a fitted estimator.
        X: The table to predict.
        y: Its true values.
        ax: The Axes to draw on. By default, those of a new figure.

    Returns:
        The Axes.

    Examples:
        >>> from fuzzyemo import FuzzyRuleRegressor, plot
        >>> from sklearn.datasets import load_diabetes
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> rules = FuzzyRuleRegressor().fit(X, y).rule_base_
        >>> plot.predicted_against_true(rules, X, y).get_xlabel()
        'true target'
    """
    target, true, predicted = _values(rules, X, y)
    ax = _scatter(true, predicted, f"true {target}", f"predicted {target}", ax)
    low, high = min(*ax.get_xlim(), *ax.get_ylim()), max(*ax.get_xlim(), *ax.get_ylim())
    ax.plot([low, high], [low, high], ":", color=GREY, linewidth=1)
    ax.set(xlim=(low, high), ylim=(low, high))
    return ax


def residuals(rules: RulesLike, X: Table, y: Any, *, ax: Axes | None = None) -> Axes:
    """Draw each row's error over its prediction. A slope or a bend is something the rules miss.

    Of more than 2,000 rows, a fixed random 2,000 are drawn.

    Args:
        rules: A rule base for a number, its file, or a fitted estimator.
        X: The table to predict.
        y: Its true values.
        ax: The Axes to draw on. By default, those of a new figure.

    Returns:
        The Axes.

    Examples:
        >>> from fuzzyemo import FuzzyRuleRegressor, plot
        >>> from sklearn.datasets import load_diabetes
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> rules = FuzzyRuleRegressor().fit(X, y).rule_base_
        >>> plot.residuals(rules, X, y).get_ylabel()
        'true − predicted'
    """
    target, true, predicted = _values(rules, X, y)
    ax = _scatter(predicted, true - predicted, f"predicted {target}", "true − predicted", ax)
    ax.axhline(0, linestyle=":", color=GREY, linewidth=1)
    return ax


def _values(rules: RulesLike, X: Table, y: Any) -> tuple[str, Floats, Floats]:
    rules = as_rule_base(rules)
    if not rules.regression:
        raise FuzzyEmoError("these rules predict classes, not a number. Use confusion_matrix.")
    data = audit_data(rules, X, y)
    if data.targets is None:
        raise FuzzyEmoError("this plot needs the true values. Give y.")
    rows = np.sort(np.random.default_rng(0).permutation(len(data.frame))[:MAX_POINTS])
    return shortened(rules.target or "value"), data.targets[rows], data.votes[rows, 0]


def _scatter(x: Floats, y: Floats, across: str, up: str, ax: Axes | None) -> Axes:
    ax = axes_for(ax)
    opacity = float(np.clip(12 / np.sqrt(len(x)), 0.25, 0.9))
    ax.plot(x, y, "o", color=PALETTE[0], markersize=3.5, markeredgewidth=0, alpha=opacity)
    ax.set_xlabel(across, **PLAIN)
    ax.set_ylabel(up, **PLAIN)
    ax.locator_params(axis="x", nbins=6)
    return ax
