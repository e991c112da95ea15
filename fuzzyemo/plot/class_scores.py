"""How well the classes are told apart: the confusion matrix and ROC curves."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fuzzyemo.audit.data import AuditData, audit_data
from fuzzyemo.common.arrays import Ints
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.plot.axes import PLAIN, axes_for, legend, shortened
from fuzzyemo.plot.colours import GREY, plotted_classes
from fuzzyemo.rules.inputs import Table
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base

MAX_MATRIX_CLASSES = 20
_CURVE_POINTS = 500


def confusion_matrix(
    rules: RulesLike, X: Table | None = None, y: Any = None, *, ax: Axes | None = None
) -> Axes:
    """Count the rows by true and predicted class, shaded by their share of the true class.

    Past the 20 commonest classes, the others share a last row and column, as do labels that the
    rules lack.

    Args:
        rules: A rule base, its file or shipped name, or a fitted estimator. Or the result of
            `evaluate`, whose held-out rows are then shown.
        X: The table to predict.
        y: Its labels.
        ax: The Axes to draw on. By default, those of a new figure.

    Returns:
        The Axes.

    Examples:
        >>> from fuzzyemo import plot
        >>> from sklearn.datasets import load_wine
        >>> X, y = load_wine(return_X_y=True, as_frame=True)
        >>> y = y.map({0: "barolo", 1: "grignolino", 2: "barbera"})
        >>> plot.confusion_matrix("wine", X, y).get_xlabel()
        'predicted'
    """
    evaluation: Any = rules
    if hasattr(evaluation, "confusion"):
        if X is not None or y is not None:
            raise FuzzyEmoError("an evaluation holds its own counts. Give no X or y with it.")
        classes, counts = evaluation.classes, np.pad(evaluation.confusion, (0, 1))
    else:
        data, truth = _with_classes(rules, X, y)
        classes = list(data.rules.classes)
        # A label that the rules lack has the position -1, and so the last row.
        counts = np.zeros((len(classes) + 1,) * 2, dtype=np.int64)
        np.add.at(counts, (truth, data.predicted), 1)
    return _draw_counts(*_pooled(counts, [shortened(each, 16) for each in classes]), ax)


def roc_curves(rules: RulesLike, X: Table, y: Any, *, ax: Axes | None = None) -> Axes:
    """Draw each class against the rest, with the area under its curve; at most the 10 commonest.

    Args:
        rules: A rule base, its file or shipped name, or a fitted estimator.
        X: The table to predict.
        y: Its labels, of two classes or more.
        ax: The Axes to draw on. By default, those of a new figure.

    Returns:
        The Axes.

    Examples:
        >>> from fuzzyemo import plot
        >>> from sklearn.datasets import load_wine
        >>> X, y = load_wine(return_X_y=True, as_frame=True)
        >>> y = y.map({0: "barolo", 1: "grignolino", 2: "barbera"})
        >>> plot.roc_curves("wine", X, y).get_ylabel()
        'true positive rate'
    """
    from sklearn import metrics

    data, truth = _with_classes(rules, X, y)
    if np.ptp(truth) == 0:
        raise FuzzyEmoError("a ROC curve needs rows of two classes or more, and y has one.")
    probabilities = data.rules.predict_proba(data.frame)
    ax = axes_for(ax)
    ax.plot([0, 1], [0, 1], ":", color=GREY, linewidth=0.8)
    handles, names = [], []
    for at, colour in plotted_classes(truth).items():
        false, true, _ = metrics.roc_curve(truth == at, probabilities[:, at])
        kept = np.unique(np.linspace(0, len(true) - 1, _CURVE_POINTS).astype(int))
        handles += ax.plot(false[kept], true[kept], color=colour, linewidth=1.3)
        names.append(f"{shortened(data.rules.classes[at], 18)} ({metrics.auc(false, true):.3f})")
    ax.set(xlabel="false positive rate", ylabel="true positive rate")
    legend(ax, handles, names, loc="center left", bbox_to_anchor=(1, 0.5))
    return ax


def _with_classes(rules: RulesLike, X: Table, y: Any) -> tuple[AuditData, Ints]:
    rules = as_rule_base(rules)
    if rules.regression:
        raise FuzzyEmoError("these rules predict a number. Use predicted_against_true.")
    data = None if X is None else audit_data(rules, X, y)
    if data is None or data.truth is None:
        raise FuzzyEmoError("this plot needs a table and its labels. Give X and y.")
    return data, data.truth


def _pooled(counts: Ints, names: list[str]) -> tuple[Ints, list[str]]:
    """The commonest classes, and the last row and column with all others added, if not empty."""
    shown = np.sort(np.argsort(-counts[:-1].sum(axis=1), kind="stable")[:MAX_MATRIX_CLASSES])
    places = np.full(len(counts), len(shown))
    places[shown] = np.arange(len(shown))
    pooled = np.zeros((len(shown) + 1,) * 2, dtype=np.int64)
    np.add.at(pooled, (places[:, None], places), counts)
    kept = [names[at] for at in shown]
    if pooled[-1].any() or pooled[:, -1].any():
        return pooled, [*kept, "(others)"]
    return pooled[:-1, :-1], kept


def _draw_counts(counts: Ints, names: list[str], ax: Axes | None) -> Axes:
    side = max(3.4, 1.4 + 0.26 * len(names))
    ax = axes_for(ax, (max(side, 4.8), side))
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    places = np.arange(len(names))
    ax.pcolormesh(places, places, shares, cmap="Blues", vmin=0, vmax=1.1, edgecolors="white")
    few = len(names) <= 6
    style: dict[str, Any] = {"ha": "center", "va": "center", "size": "medium" if few else "x-small"}
    for (row, column), count in np.ndenumerate(counts):
        if count or few:
            colour = "white" if shares[row, column] > 0.6 else "black"
            ax.text(column, row, f"{count:,}", color=colour, **style)
    long = len(names) * max(map(len, names)) > 32
    slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(places, names, **PLAIN, **(slant if long else {}))
    ax.set_yticks(places, names, **PLAIN)
    ax.set(xlabel="predicted", ylabel="true", ylim=(len(names) - 0.5, -0.5))
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    return ax
