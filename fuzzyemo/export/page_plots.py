"""The report's plots: which of them its inputs allow, and their captions."""

from dataclasses import dataclass

import numpy as np

from fuzzyemo import plot
from fuzzyemo.audit.sample import Sample
from fuzzyemo.common.arrays import Ints
from fuzzyemo.export.canvas import drawn
from fuzzyemo.plot.class_scores import MAX_MATRIX_CLASSES
from fuzzyemo.plot.colours import PALETTE
from fuzzyemo.plot.number_scores import MAX_POINTS
from fuzzyemo.plot.search import recorded_path
from fuzzyemo.plot.sites import are_about_eeg
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.rule_base import has_peaks

MAX_PLOTTED_VARIABLES = 48


@dataclass(frozen=True)
class Plot:
    """With no `svg`, the caption says why there is none."""

    title: str
    caption: str
    svg: str | None = None


def term_plots(rules: RuleBase, sample: Sample | None) -> list[str]:
    """One figure for each variable in use that has peaks or categories."""
    data = () if sample is None else (sample.frame, sample.labels)
    return [
        drawn(f"terms{at}", plot.terms, rules, variable.name, *data)
        for at, variable in enumerate(rules.used_variables[:MAX_PLOTTED_VARIABLES])
        if variable.categorical or variable.peaks
    ]


def terms_caption(rules: RuleBase, sample: Sample | None) -> str:
    if not has_peaks(rules):
        return "These rules have no breakpoints. Tune them on a table to place their terms."
    parts = ["Black lines are the membership functions."]
    if sample is None:
        parts.append("A table would add histograms.")
    else:
        part = "third of the target" if rules.regression else "class"
        whose = "all rows" if sample.labels is None else f"each {part}, as shares of its rows"
        parts.append(f"The histograms show {whose}; far outliers lie outside the plots.")
    if sample is not None and sample.truth is not None and len(rules.classes) > len(PALETTE):
        parts.append(f"At most the {len(PALETTE)} commonest classes are shown.")
    if len(rules.used_variables) > MAX_PLOTTED_VARIABLES:
        parts.append(f"Only the first {MAX_PLOTTED_VARIABLES} variables are shown.")
    return " ".join(parts)


def scalp_plot(rules: RuleBase) -> Plot | None:
    """None for rules that are not about EEG, whose reports then need not load MNE."""
    if not are_about_eeg(rules):
        return None
    from fuzzyemo.plot.marks import marks_of

    if not any(marks_of(rules)):
        return None

    caption = (
        "Where the rules look, seen from above with the nose up. Red is where they ask for high "
        "values and blue for low; ● is a middle value, which has no colour. This maps the rules, "
        "not the signal, and a rule needs all its conditions at once, in whichever bands they lie."
    )
    return Plot("Scalp maps", caption, drawn("scalp", plot.scalp_map, rules))


def score_plots(rules: RuleBase, sample: Sample | None) -> list[Plot]:
    if sample is not None and sample.truth is not None:
        scored = [_confusion(sample, sample.truth), _roc(sample, sample.truth)]
    elif sample is not None and sample.targets is not None:
        scored = _errors(sample)
    else:
        titles = ["Predicted against true", "Residuals", "Confusion matrix", "ROC"]
        needed = titles[:2] if rules.regression else titles[2:]
        scored = [Plot(title, "Needs a table with labels.") for title in needed]
    return [*scored, _size(rules, sample)]


def _confusion(sample: Sample, truth: Ints) -> Plot:
    caption = "Rows of the table, shaded by their share of the true class."
    if (truth < 0).any() or len(sample.rules.classes) > MAX_MATRIX_CLASSES:
        caption += " A last row and column pool any other labels, right or wrong."
    svg = drawn("confusion", plot.confusion_matrix, sample.rules, sample.frame, sample.labels)
    return Plot("Confusion matrix", caption, svg)


def _roc(sample: Sample, truth: Ints) -> Plot:
    if not np.ptp(truth):
        return Plot("ROC", "Needs rows of two classes or more.")
    some = len(np.unique(truth[truth >= 0])) > len(PALETTE)
    which = f"The {len(PALETTE)} commonest classes, each" if some else "Each class"
    svg = drawn("roc", plot.roc_curves, sample.rules, sample.frame, sample.labels)
    return Plot("ROC", f"{which} against the rest, with the area under its curve.", svg)


def _errors(sample: Sample) -> list[Plot]:
    data = sample.rules, sample.frame, sample.labels
    rows = "Each dot is a row" if len(sample.frame) <= MAX_POINTS else f"{MAX_POINTS:,} random rows"
    return [
        Plot(
            "Predicted against true",
            f"{rows}. Perfect predictions lie on the dotted line.",
            drawn("predicted", plot.predicted_against_true, *data),
        ),
        Plot(
            "Residuals",
            "A slope or a bend is something that the rules miss; a funnel, an error that grows.",
            drawn("residuals", plot.residuals, *data),
        ),
    ]


def _size(rules: RuleBase, sample: Sample | None) -> Plot:
    title = f"{'R²' if rules.regression else 'Accuracy'} against number of rules"
    if recorded_path(rules) is not None:
        caption = "As recorded in mining, on the training data."
        svg = drawn("size", plot.accuracy_by_size, rules)
    elif sample is not None and sample.labels is not None:
        caption = "On this table, adding the rules that cast most votes first, with no refitting."
        svg = drawn("size", plot.accuracy_by_size, rules, sample.frame, sample.labels)
    else:
        return Plot(title, "Needs a record of mining in the rule file, or a table with labels.")
    return Plot(title, f"{caption} The dotted line marks this rule base.", svg)
