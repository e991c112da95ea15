from dataclasses import replace

import numpy as np
import pytest

from fuzzyemo import FuzzyEmoError, RuleBase
from fuzzyemo.rules import Variable
from fuzzyemo.rules.text import figures_text
from tests.rules.examples import as_regression, plain_model, random_rules, with_special_terms


def strength(base=30.0, unit=1.0):
    variables = [Variable.from_peaks("cement", [100, 500]), Variable.from_peaks("age", [0, 100])]
    rules = RuleBase(variables, [], [], [base], target="strength")
    rules = rules.with_rule({"cement": "high", "age": "high"}, "rises", 12.5 * unit)
    return rules.with_rule({"age": "low"}, "falls", 8 * unit)


X = {"cement": [500, 300, 100], "age": [100, 50, 100]}


@pytest.mark.parametrize(("seed", "unit"), [(0, 1), (1, 1e-200), (2, 1e200), (3, 1e12)])
def test_the_kernel_agrees_with_plain_python_in_any_unit(seed, unit, tmp_path):
    rules, table = random_rules(seed)
    rules = as_regression(with_special_terms(rules, seed), unit)
    rules.save(tmp_path / "rules.toml")
    plain = list(plain_model(tmp_path / "rules.toml", table))
    expected = [sums["rises"] - sums["falls"] for _, sums in plain]
    np.testing.assert_allclose(rules.predict(table), expected, rtol=0, atol=1e-12 * unit)
    firings = np.array([each for each, _ in plain])
    sizes = np.where(firings >= 0.01, firings * [rule.weight for rule in rules.rules], 0)
    assert list(rules.top_rule(table)) == list((sizes.argmax(axis=1) + 1) * rules.covered(table))
    assert RuleBase.load(tmp_path / "rules.toml") == rules


def test_the_printed_table_is_the_whole_model():
    assert strength().predict(X).tolist() == [42.5, 30 + 3.125 - 4, 30]
    page = str(strength().measured(X, [45, 30, 24])).splitlines()
    assert (
        page[0] == "2 rules, 3 conditions, predicting strength. Over all 3 rows, the mean is 33.0."
    )
    assert [" ".join(line.split()) for line in page[2:6]] == [
        "rows mean",
        "1 IF cement is high (over about 300) AND age is high (over about 50)",
        "THEN strength rises by 12.5 42% 42.0",
        "2 IF age is low (under about 50) THEN strength falls by 8 17% 30.0",
    ]
    assert "Base value: 30" in page


def test_the_floor_holds_in_predictions_explanations_and_the_page():
    rules = replace(strength(), floor=29.5)
    assert rules.predict(X).tolist() == [42.5, 29.5, 30]
    above, below, _ = rules.explain(X)
    assert str(below).startswith("Prediction: 29.5\n")
    assert str(below).endswith("30 - 4 + 3.125 = 29.125, which is raised to the floor of 29.5")
    assert "floor" not in str(above)
    assert "never below 29.5" in " ".join(str(rules).split())


def test_an_explanation_adds_up():
    _, why, uncovered = strength().explain(X)
    assert [(fired.rule.id, fired.vote) for fired in why.fired] == [(2, -4), (1, 3.125)]
    assert (why.prediction, why.base_value, why.votes) == (29.125, 30, {})
    assert str(why).endswith("Base value + rules: 30 - 4 + 3.125 = 29.125")
    assert "the base value decides" in str(uncovered)


def test_an_offset_does_not_hide_the_effects():
    rules = strength(1e9).measured(X, np.array([45, 30, 24]) + 1e9)
    assert "mean 1,000,000,042 against 1,000,000,033" in figures_text(rules.rule(1))
    assert "42%  1,000,000,042" in str(rules)
    assert "Prediction: 999999999.125" in str(rules.explain(X)[1])


def test_edits_keep_the_direction_and_the_target():
    rule = replace(strength().with_weight(2, 3), target="load").rule(2)
    assert (rule.effect, str(rule)) == (-3, "IF age is low (under about 50) THEN load falls by 3")
    assert strength().to_frame().effect.tolist() == [12.5, -8]


def test_a_class_called_falls_is_voted_for():
    rules = RuleBase(strength().variables, [], ["stands", "falls"], [1, 0])
    assert rules.with_rule({"age": "high"}, "falls", 2).votes(X)[0].tolist() == [1, 2]
    with pytest.raises(FuzzyEmoError, match=r"at most 1e\+09"):
        rules.with_rule({"age": "high"}, "falls", 1e10)


@pytest.mark.parametrize("method", ["votes", "predict_proba"])
def test_what_needs_classes_is_refused(method):
    with pytest.raises(FuzzyEmoError, match=f"{method} needs rules for classes"):
        getattr(strength(), method)(X)
