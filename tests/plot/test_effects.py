from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fuzzyemo import FuzzyEmoError, plot
from fuzzyemo.plot.partial_dependence import PartialDependence
from fuzzyemo.rules import Variable
from tests.audit.bases import base, toy, wine_rules, wine_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

RANDOM = np.random.default_rng(0)
A = RANDOM.uniform(-0.5, 2.5, 80)
# b follows a, so that a mean of products differs from a product of means.
TABLE = pd.DataFrame({"a": A, "b": A + RANDOM.normal(0, 0.3, 80), "colour": ["red", "blue"] * 40})
PREMISES = [{"a": "high", "b": "high"}, {"a": "medium"}, {"b": "low", "colour": "red", "a": "low"}]
NUMBER = toy(
    *zip(PREMISES, ["rises", "falls", "rises"], [5, 2, 3], strict=True),
    classes=(),
    base_weights=[10],
)
TWO = toy(*zip(PREMISES, ["yes", "no", "yes"], [5, 2, 3], strict=True), probability_scale=0.5)


def averaged(predict, table, **columns):
    """Partial dependence by its definition: set the columns in every row, and average."""
    points = pd.DataFrame(columns).to_dict("records")
    return np.array([predict(table.assign(**point)).mean(axis=0) for point in points])


def centred(predict, table, name, points):
    mean = averaged(predict, table, **{name: table[name]}).mean(axis=0)
    return averaged(predict, table, **{name: points}) - mean


def test_the_curve_of_a_number_is_its_partial_dependence(ax):
    x, y = plot.effects(NUMBER, "A", TABLE, ax=ax).lines[0].get_data()
    assert y[::9] == pytest.approx(centred(NUMBER.predict, TABLE, "a", x[::9]))
    assert {0, 1, 2} <= set(x)


@pytest.mark.parametrize(("focus", "at"), [("yes", 0), ("no", 1)])
def test_two_classes_have_one_curve_in_log_odds_of_the_focus(ax, focus, at):
    def log_odds(table):
        logs = np.log(TWO.predict_proba(table))
        return logs[:, at] - logs[:, 1 - at]

    (line,) = plot.effects(replace(TWO, focus=focus), "b", TABLE, ax=ax).lines
    x, y = line.get_data()
    assert y[::20] == pytest.approx(centred(log_odds, TABLE, "b", x[::20]))
    assert ax.get_ylabel() == f"log odds of {focus}"


def test_many_classes_have_a_curve_for_each_vote_that_moves(ax):
    rules, table = wine_rules(), wine_table()[0][::4]
    plot.effects(rules, "flavanoids", table, ax=ax)
    assert [each.get_text() for each in ax.get_legend().get_texts()] == ["barolo", "barbera"]
    x, y = ax.lines[1].get_data()
    assert y[::20] == pytest.approx(centred(rules.votes, table, "flavanoids", x[::20])[:, 2])


def test_categories_get_bars_with_their_shares(ax):
    plot.effects(NUMBER, "colour", TABLE, ax=ax)
    expected = centred(NUMBER.predict, TABLE, "colour", ["red", "green", "blue"])
    assert [bar.get_width() for bar in ax.patches] == pytest.approx(expected)
    assert [t.get_text() for t in ax.get_yticklabels()] == ["red (50%)", "green (0%)", "blue (50%)"]


def test_without_a_table_the_terms_shares_stand_in(ax):
    x, y = plot.effects(NUMBER, "a", ax=ax).lines[0].get_data()
    at_peaks = np.array([3 / 9, -2, 5 / 3])
    assert np.interp([0, 1, 2], x, y) == pytest.approx(at_peaks - at_peaks.mean())


def test_a_surface_is_the_joint_partial_dependence():
    a, b, x, y = NUMBER.variable("a"), NUMBER.variable("b"), [0.2, 1.0, 1.7], [0.4, 1.9]
    surface = PartialDependence(NUMBER, TABLE).surface(a, np.array(x), b, np.array(y), 0)
    mean = averaged(NUMBER.predict, TABLE, a=TABLE.a, b=TABLE.b).mean()
    expected = averaged(NUMBER.predict, TABLE, a=x * 2, b=np.repeat(y, 3)) - mean
    assert surface.ravel() == pytest.approx(expected)


def test_importance_is_the_mean_size_of_the_effect():
    expected = np.abs(centred(NUMBER.predict, TABLE, "a", TABLE.a)).mean()
    importance = PartialDependence(NUMBER, TABLE).importance(NUMBER.variable("a"))
    assert importance == pytest.approx(expected)


def test_a_variable_in_no_rule_has_no_effect(ax):
    rules = base([Variable.from_peaks("a", [0, 1])], [], "xy")
    assert not plot.effects(rules, "a", TABLE, ax=ax).lines[0].get_ydata().any()


def test_rules_without_peaks_are_refused():
    with pytest.raises(FuzzyEmoError, match="no peaks yet"):
        plot.effects("sedehi-alpha", "PhEn-FP2")
