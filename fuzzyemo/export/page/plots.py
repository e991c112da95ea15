"""The report's scalp maps and plots of scores: which of them its inputs allow."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fuzzyemo import plot
from fuzzyemo.audit.data import AuditData
from fuzzyemo.evaluation.result import Evaluation
from fuzzyemo.export.page.canvas import drawn
from fuzzyemo.export.page.summary import Score
from fuzzyemo.plot.number_scores import MAX_POINTS
from fuzzyemo.plot.sites import are_about_eeg
from fuzzyemo.plot.size_plot import recorded_path
from fuzzyemo.rules import RuleBase


class Plot(NamedTuple):
    title: str
    caption: str
    svg: str


def scalp_plots(rules: RuleBase) -> list[str]:
    """One figure for each head, so that they wrap on a narrow screen. Only EEG rules load MNE."""
    if not are_about_eeg(rules):
        return []
    from fuzzyemo.plot.scalp import MAX_MAPS, draw_one_map, scalp_keys

    keys = scalp_keys(rules)[:MAX_MAPS]
    return [drawn(f"scalp{at}", draw_one_map, rules, key) for at, key in enumerate(keys)]


def score_plots(
    rules: RuleBase, data: AuditData | None, score: Score, with_rows: bool
) -> list[Plot]:
    """Plots with a mark for each row are drawn only `with_rows`."""
    plots, result = [], score.result

    def add(title: str, caption: str, draw: Callable[..., object], *arguments: object) -> None:
        plots.append(Plot(title, caption, drawn(title, draw, *arguments)))

    if data is not None and result is not None:
        rows = "Held-out rows" if result.folds else "The table's rows"
        if isinstance(result, Evaluation):
            caption = f"{rows}, shaded by their share of the true class."
            add("Confusion matrix", caption, plot.confusion_matrix, result)
        if result.calibration:
            caption = f"{rows}, in bins. Where predictions hold, the dots lie on the diagonal."
            add("Calibration", caption, result.plot)
        if not result.folds and data.truth is not None and np.ptp(data.truth):
            caption = "Each class against the rest, with the area under its curve."
            add("ROC", caption, plot.roc_curves, rules, data.frame, data.labels)
    if data is not None and data.targets is not None and with_rows:
        table = rules, data.frame, data.labels
        rows = "Each row" if len(data.frame) <= MAX_POINTS else f"{MAX_POINTS:,} random rows"
        rows += "." if result is not None and result.training_data is False else ", not held out."
        add("Predicted against true", rows, plot.predicted_against_true, *table)
        add("Residuals", f"{rows} A bend is something the rules miss.", plot.residuals, *table)
    if recorded_path(rules) is not None:
        caption = "On the training rows, so it flatters. The dotted line marks these rules."
        add("Would fewer rules do?", caption, plot.accuracy_by_size, rules)
    return plots
