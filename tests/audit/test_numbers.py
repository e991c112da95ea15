"""Rule bases that predict a number."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

from fuzzyemo import FuzzyEmoError
from fuzzyemo.audit import audit, diff, explain
from fuzzyemo.audit.records import json_text
from fuzzyemo.export import report
from tests.audit.bases import toy
from tests.rules.examples import spending_rules, survey_rows, survey_rules

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

RULES, ROWS = spending_rules(), survey_rows()
TRUE = RULES.predict(ROWS) + np.random.default_rng(0).normal(0, 5, len(ROWS))


def numeric(*rules, base=10):
    return toy(*rules, classes=(), base_weights=[base], target="y")


def test_the_scores_are_scikit_learns():
    result, predicted = audit(RULES, ROWS, TRUE), RULES.predict(ROWS)
    scores = metrics.r2_score, metrics.mean_absolute_error, metrics.root_mean_squared_error
    assert [result.r2, result.mae, result.rmse] == pytest.approx(
        [f(TRUE, predicted) for f in scores]
    )
    for own, firing in zip(result.statistics, RULES.firings(ROWS).T, strict=True):
        assert own.mean == pytest.approx(np.average(TRUE, weights=firing))
        assert own.interval[0] < own.mean < own.interval[1]
        without = RULES.without_rule(own.rule.id).predict(ROWS)
        without += (predicted - without).mean()
        assert own.r2_lost == pytest.approx(result.r2 - metrics.r2_score(TRUE, without))
    assert json.loads(json_text(result.to_dict()))["r2"] == result.r2
    assert result.to_frame()["mean"].tolist() == [own.mean for own in result.statistics]


@pytest.mark.parametrize(("offset", "unit"), [(0, 1), (1e9, 1), (0, 1e-200), (0, 1e200)])
def test_rises_must_mean_above_the_overall_mean(offset, unit):
    rules = numeric(({"a": "high"}, "rises", unit), ({"a": "low"}, "rises", unit), base=offset)
    data = pd.DataFrame({"a": [0, 0, 1, 2] * 4}), offset + unit * np.array([3, 5, 1, -1] * 4)
    for result in (audit(rules, *data), audit(rules.measured(*data))):
        (finding,) = (each for each in result.findings if each.kind == "misleading")
        assert finding.rules == (1,)
        assert f"is {offset - unit:.10g}, against {offset + 2 * unit:.10g} overall" in finding.text
    assert audit(rules, *data).statistics[0].counterexamples.tolist() == [4, 8, 12, 16]


def test_a_constant_or_textual_target():
    assert "no R² (the target is constant)" in str(audit(RULES, ROWS, np.ones(len(ROWS))))
    with pytest.raises(FuzzyEmoError, match="needs a target of numbers"):
        audit(RULES, ROWS, ["x"] * len(ROWS))


def test_explain_adds_up_and_says_what_moves_the_number_most():
    rules = numeric(({"a": "high"}, "rises", 4), ({"colour": "red"}, "falls", 5))
    why = explain(rules, {"a": 1.25, "colour": "red"})
    assert why.to_frame()["vote"].tolist() == [10, -5, 1]
    assert (why.to_dict()["prediction"], why.to_dict()["base_value"]) == (6, 10)
    assert str(why).endswith(
        "What would move it most: colour from red to green gives 11\n"
        "  or a from 1.25 to 2 (37.5% of its range) gives 9"
    )


def test_diff_shows_effects_the_base_value_and_another_kind_of_target():
    changed = replace(RULES.with_weight(1, 30), base_weights=[-20])
    text = str(diff(RULES, changed))
    assert "spend falls by 30   (by 40 → 30)" in text
    assert "base value: -35.5 → -20" in text
    assert "Predicts: classes → a number" in diff(survey_rules(), RULES).other
    assert not diff(RULES, RULES.measured(ROWS, TRUE))


def test_the_report_has_predicted_against_true_and_residuals():
    rules = numeric(({"a": "high"}, "rises", 4))
    page = report(rules, pd.DataFrame({"a": [0, 2]}), [9, 15], with_rows=True)
    for part in (">true y</text>", ">true − predicted</text>", "rises by"):
        assert part in page
    assert "Confusion" not in page


@pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")
def test_resamples_that_use_no_variable_print_no_empty_list():
    X = pd.DataFrame({"a": np.repeat([0.5, 1.5], 30)})
    empty = replace(RULES, rules=(), variables=())
    checked = audit(empty, X, np.tile([1.0, 2.0], 30), resamples=2)
    assert checked.stability.resamples == 2
    assert "Variables, by" not in str(checked)
    nearly_the_mean = replace(empty, base_weights=[1.501])
    assert "R² 0.000," in str(audit(nearly_the_mean, X, np.tile([1.0, 2.0], 30)))


def test_a_floor_counts_in_the_audit_and_in_the_explanation():
    rules = replace(numeric(({"a": "low"}, "falls", 14), ({"b": "high"}, "rises", 3)), floor=0)
    X = pd.DataFrame(np.random.default_rng(0).uniform(0, 2, (50, 2)), columns=["a", "b"])
    y = rules.predict(X)
    result, moved = audit(rules, X, y), 3 * rules.firings(X)[:, 1].mean()
    without = replace(rules.without_rule(2), base_weights=[10 + moved]).predict(X)
    assert result.r2 == 1
    assert result.statistics[1].r2_lost == pytest.approx(1 - metrics.r2_score(y, without))
    why = explain(rules, {"a": 0, "b": 2})
    assert why.to_frame()["vote"].tolist() == [10, -14, 3, 1]
    assert (why.to_dict()["floor"], [change.variable for change in why.changes]) == (0, ["a"])


def test_a_rule_that_moves_nothing_is_empty_and_a_backward_one_does_harm():
    random = np.random.default_rng(0)
    X = pd.DataFrame(random.choice([0.0, 2.0], (4000, 2)), columns=["a", "b"])
    y = 10 + 2 * X["a"] + random.normal(0, 1, len(X))
    idle = numeric(({"a": "high"}, "rises", 4), ({"b": "high"}, "rises", 0.01))
    backward = numeric(({"a": "high"}, "falls", 4), ({"a": "low"}, "falls", 8), base=18)
    assert [(each.kind, each.rules) for each in audit(idle, X, y).findings] == [("empty", (2,))]
    assert ("misleading", (1,)) in [(f.kind, f.rules) for f in audit(backward, X, y).findings]
    heavy = idle.with_weight(2, 3)
    assert [each.rules for each in audit(heavy, X, y).findings if each.kind == "harmful"] == [(2,)]
