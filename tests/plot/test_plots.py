import io
from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.patches import StepPatch
from matplotlib.text import Text
from sklearn import metrics

from fuzzyemo import FuzzyEmoError, plot
from fuzzyemo.rules import RuleBase, Variable
from tests.audit.bases import base, toy, wine_rules, wine_table
from tests.rules.examples import spending_rules, survey_rows, survey_rules

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

WINE, (X, Y) = wine_rules(), wine_table()
# Typesetting this as a formula raises an error.
BAD = "_$\\bad{$"


def ticks(ax):
    return [each.get_text() for each in ax.get_yticklabels()]


def legend(ax):
    return [each.get_text() for each in ax.get_legend().get_texts()]


def test_without_axes_a_plot_gets_a_pyplot_figure():
    made = plot.terms("wine", "proline")
    assert isinstance(made, Axes)
    assert pyplot.fignum_exists(made.figure.number)
    pyplot.close(made.figure)


def test_given_axes_are_returned_and_their_figure_keeps_its_size(ax):
    size, before = tuple(ax.figure.get_size_inches()), pyplot.get_fignums()
    assert plot.votes(WINE, X.iloc[0], ax=ax) is ax
    assert (tuple(ax.figure.get_size_inches()), pyplot.get_fignums()) == (size, before)


def test_terms_are_the_membership_functions_over_each_class(ax):
    plot.terms(WINE, "PROLINE", X, Y, ax=ax)
    for at, line in enumerate(ax.lines):
        x, degrees = line.get_data()
        assert degrees == pytest.approx(WINE.variable("proline").memberships(x)[:, at])
    assert (len(ax.lines), legend(ax)) == (3, list(WINE.classes))
    heights, edges, _ = next(p for p in ax.patches if isinstance(p, StepPatch)).get_data()
    counts = np.histogram(X.proline[Y == "barolo"], edges)[0]
    assert heights / heights.sum() == pytest.approx(counts / counts.sum())


def test_a_sharp_cut_leaves_the_values_in_view(ax):
    rules = base([Variable.from_peaks("a", [50, 50.1])], [], "xy")
    plot.terms(rules, "a", pd.DataFrame({"a": [*range(100), 1e6]}), ax=ax)
    assert ax.get_xlim()[0] <= 1 < 99 <= ax.get_xlim()[1] < 300


@pytest.mark.parametrize("inches", [2.8, 3.7, 8])
@pytest.mark.parametrize("peaks", [[3, 5.9, 19.7, 67], [0, 1, 2, 3, 300]])
def test_names_of_crowded_peaks_do_not_collide(ax, inches, peaks):
    ax.figure.set_size_inches(inches, 3)
    ages = pd.DataFrame({"age": [3, 7, 14, 28, 28, 28, 56, 90, 365]})
    plot.terms(base([Variable.from_peaks("age", peaks)], [], "xy"), "age", ages, ax=ax)
    ax.figure.draw_without_rendering()
    boxes = [Text.get_window_extent(name) for name in ax.texts]
    assert len(boxes) == len(peaks)
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))
    assert ax.get_xscale() == ("log" if peaks[0] else "linear")


def test_bars_count_pooled_and_missing_categories(ax):
    rows = survey_rows(1).loc[[0] * 4].assign(job=["clerk", "pilot", None, " "])
    plot.terms(survey_rules(), "job", rows, ax=ax)
    shares = dict(zip(ticks(ax), [bar.get_width() for bar in ax.patches], strict=True))
    assert shares == {
        **{"clerk": 0.25, "other": 0.25, "missing": 0.5},
        **{"cook": 0, "nurse, senior": 0, '"missing"': 0},
    }


def test_blanks_and_missing_codes_are_named_under_the_axis(ax):
    rows = survey_rows(4).assign(last_order=[999, np.nan, 5, 50])
    plot.terms(survey_rules(), "last_order", rows, ["left", "left", "left", "stayed"], ax=ax)
    assert ax.get_xlabel() == "missing in 66.7% of left"
    assert ax.get_xlim()[1] < 200


def test_a_numeric_target_is_cut_into_thirds(ax):
    plot.terms(spending_rules(), "children", survey_rows(10), range(10), ax=ax)
    assert legend(ax) == ["spend < 3", "3 to 6", "> 6"]
    assert ticks(ax) == list("01234")


def test_each_class_adds_up_to_its_vote_and_the_winner_is_first(ax):
    plot.votes(WINE, X.iloc[70], ax=ax)
    ends = [bar.get_x() + bar.get_width() for bar in ax.patches]
    totals = [at for at, name in enumerate(ticks(ax)) if "probability" in name]
    expected = sorted(WINE.votes(X.iloc[[70]])[0], reverse=True)
    assert [ends[at] for at in totals] == pytest.approx(expected)
    assert [ends[at - 1] for at in totals] == pytest.approx(expected)
    assert ticks(ax)[totals[0]].startswith(WINE.predict(X.iloc[[70]])[0])


def test_many_rules_share_a_bar_that_still_leads_to_the_number(ax):
    rules = RuleBase([Variable.from_peaks("a", [0, 1])], [], (), [100], target="y")
    for effect in range(1, 16):
        rules = rules.with_rule({"a": "high"}, "rises" if effect % 2 else "falls", effect)
    plot.votes(rules, {"a": 1}, ax=ax)
    assert ticks(ax)[-2:] == ["3 other rules", "prediction"]
    assert ax.patches[-2].get_x() + ax.patches[-2].get_width() == ax.patches[-1].get_x() == 108


def test_a_floor_is_the_last_step_to_the_number(ax):
    rules = toy(({"a": "high"}, "falls", 5), classes=(), base_weights=[2], floor=0)
    plot.votes(rules, {"a": 2}, ax=ax)
    assert ticks(ax)[-2] == "raised to the floor"
    assert (ax.patches[-2].get_x(), ax.patches[-2].get_width()) == (-3, 3)


@pytest.mark.parametrize("exploratory", [True, False])
def test_plots_of_exploratory_rules_say_so(ax, exploratory):
    rules = replace(WINE, exploratory=exploratory)
    plot.accuracy_by_size(rules, X, Y, ax=ax)
    plot.votes(rules, X.iloc[0], ax=ax)
    plot.effects(rules, "proline", ax=ax)
    plot.timeline(rules, X.head(3).assign(start=[0, 1, 2]), ax=ax)
    assert [each.get_text() for each in ax.texts].count("exploratory rules") == 4 * exploratory


def test_more_likely_survives_a_long_premise(ax):
    name = "a very long name " * 20
    rules = base([Variable.from_peaks(name, [0, 1])], [({name: "high"}, "y", 1)], "xy")
    rules = replace(rules, rules=[replace(rules.rules[0], more_likely=True)])
    plot.votes(rules, {name: 1}, ax=ax)
    assert ticks(ax)[1].endswith("THEN y is more likely")


def test_the_confusion_matrix_of_rules_and_of_an_evaluation(ax):
    counts = metrics.confusion_matrix(Y, WINE.predict(X), labels=WINE.classes)
    plot.confusion_matrix(WINE, X, Y, ax=ax)
    plot.confusion_matrix(SimpleNamespace(classes=WINE.classes, confusion=counts.tolist()), ax=ax)
    assert [int(each.get_text()) for each in ax.texts] == [*counts.flat] * 2


def test_accuracy_by_size_is_recorded_or_measured(ax):
    search = {"path_rules": [1, 4], "path_accuracy": [0.6, 0.9]}
    plot.accuracy_by_size(replace(WINE, provenance={"search": search}), ax=ax)
    assert ax.lines[0].get_xydata().tolist() == [[1, 0.6], [4, 0.9]]
    scores = plot.accuracy_by_size(WINE, X, Y, ax=ax).lines[2].get_ydata()
    assert scores[[0, -1]] == pytest.approx([71 / 178, np.mean(WINE.predict(X) == Y)])


def test_plots_of_a_numeric_target(ax):
    rules, rows = spending_rules(), survey_rows(50)
    predicted = rules.predict(rows)
    true = predicted + np.arange(50) % 7
    dots = plot.predicted_against_true(rules, rows, true, ax=ax).lines[0].get_xydata()
    assert dots == pytest.approx(np.column_stack([true, predicted]))
    dots = plot.residuals(rules, rows, true, ax=ax).lines[2].get_xydata()
    assert dots == pytest.approx(np.column_stack([predicted, true - predicted]))
    scores = plot.accuracy_by_size(rules, rows, true, ax=ax).lines[4].get_ydata()
    assert (scores[-1], ax.get_ylabel()) == (pytest.approx(metrics.r2_score(true, predicted)), "R²")


def test_names_are_never_typeset(ax):
    site = f"F3.alpha.{BAD}"
    variables = [Variable.from_categories(BAD, [BAD, "b"]), Variable.from_peaks(site, [0, 1])]
    rules = base(variables, [({BAD: BAD, site: "high"}, BAD, 1)], [BAD, "b"], target=BAD)
    number = base(variables, [({site: "high"}, "rises", 1)], (), [0], target=BAD)
    rows = pd.DataFrame({BAD: [BAD, "b"], site: [1, np.nan], "start": [0, 1], "label": BAD})
    ax.figure.set(size_inches=(20, 20), dpi=10, layout_engine="none")
    axes = iter(ax.figure.subplots(3, 4).flat)
    for name in (BAD, site):
        assert legend(plot.terms(rules, name, rows, rows[BAD], ax=next(axes)))[0] == BAD
    for each in (plot.confusion_matrix, plot.roc_curves):
        each(rules, rows, rows[BAD], ax=next(axes))
    for each in (plot.predicted_against_true, plot.residuals):
        each(number, rows, [1, 2], ax=next(axes))
    for each in (rules, number):
        plot.votes(each, rows.iloc[0], ax=next(axes))
        plot.timeline(each, rows, ax=next(axes))
        plot.scalp_map(each, ax=next(axes))
    ax.figure.savefig(io.BytesIO(), format="raw")


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plot.terms(WINE, "prolin"), "Did you mean 'proline'"),
        (lambda: plot.terms("sedehi-alpha", "PhEn-FP2"), "no peaks yet"),
        (lambda: plot.terms(WINE, "proline", ax=np.empty(2)), "one matplotlib Axes"),
        (lambda: plot.votes(WINE, X), "give one row"),
        (lambda: plot.confusion_matrix(WINE, X), "Give X and y"),
        (lambda: plot.confusion_matrix(spending_rules()), "Use predicted_against_true"),
        (lambda: plot.residuals(WINE, X, Y), "Use confusion_matrix"),
        (lambda: plot.roc_curves(WINE, X[:5], Y[:5]), "two classes"),
        (lambda: plot.accuracy_by_size(toy()), "no record of mining"),
    ],
)
def test_bad_input_leaves_no_figure_open(draw, message):
    before = pyplot.get_fignums()
    with pytest.raises(FuzzyEmoError, match=message):
        draw()
    assert pyplot.get_fignums() == before
