"""Mined rules are true as they read, come from evidence, and do not depend on names."""

import numpy as np
import pandas as pd
import pytest

from fuzzyemo import FuzzyEmoWarning, FuzzyRuleClassifier, RuleBase
from fuzzyemo.rules import Variable
from fuzzyemo.rules.matching import recurrence
from tests.mining.tables import planted

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")


def mined(X, y, groups=None, **settings):
    return FuzzyRuleClassifier(**settings).fit(X, y, groups=groups).rule_base_


def normal_table(random, n_rows, n_columns):
    return pd.DataFrame(random.normal(size=(n_rows, n_columns))).add_prefix("v")


@pytest.mark.parametrize(("n_rows", "n_classes"), [(300, 2), (600, 4), (2500, 2), (2500, 3)])
def test_a_plain_then_is_right_more_often_than_any_other_class(n_rows, n_classes):
    random = np.random.default_rng(n_rows + n_classes)
    X = normal_table(random, n_rows, 6).mask(random.random((n_rows, 6)) < 0.05)
    scores = X.fillna(0).to_numpy()[:, :4] @ random.normal(size=(4, n_classes)) - np.arange(
        n_classes
    )
    y = (scores + random.gumbel(size=scores.shape)).argmax(axis=1)
    model = FuzzyRuleClassifier().fit(X, y)
    assert n_classes == 2 or {rule.then for rule in model.rule_base_.rules} == set(y)
    for rules in model.path_:
        for rule, firing in zip(rules.rules, rules.firings(X).T, strict=True):
            shares = np.bincount(y, firing) / firing.sum()
            assert rule.more_likely == (shares.argmax() != rule.then)
            assert rule.figures.right == pytest.approx(shares[rule.then], abs=1e-6)
            assert rule.figures.share == pytest.approx(firing.mean(), abs=1e-6)
            assert rule.figures.right > rule.figures.overall


def test_a_rare_class_is_only_made_more_likely_and_is_pointed_out():
    random = np.random.default_rng(0)
    X = normal_table(random, 3000, 4)
    y = np.where(X["v0"] + random.logistic(size=3000) > 3.9, "ill", "well")
    with pytest.warns(FuzzyEmoWarning, match="Never predicted.*'ill'.*balanced"):
        rules = mined(X, y)
    assert "THEN ill is more likely" in str(rules)
    balanced = mined(X, y, class_weight="balanced")
    assert balanced.rules == rules.rules
    cut = rules.predict_proba(X)[:, 0] > np.mean(y == "ill")
    assert np.mean((balanced.predict(X) == "ill") == cut) > 0.99


def test_within_a_class_the_rule_that_matters_most_comes_first():
    random = np.random.default_rng(0)
    X = pd.DataFrame(random.random((3000, 3)) < 0.3, columns=["a", "b", "c"])
    rules = mined(X, X @ [1.5, 4, 2.5] + random.logistic(size=3000) > 1.2)
    for label in rules.classes:
        weights = [rule.weight for rule in rules.rules if rule.then == label]
        assert weights == sorted(weights, reverse=True)
    assert len(rules.rules) >= 3


def test_coin_flips_seldom_get_a_rule():
    random = np.random.default_rng(0)
    shapes = [(200, 5), (200, 50), (1000, 20), (2000, 50), (5000, 5)] * 6
    sizes = [
        len(mined(normal_table(random, *s), random.integers(2, size=s[0])).rules) for s in shapes
    ]
    assert np.count_nonzero(sizes) <= 3


@pytest.mark.parametrize(("n_people", "n_trials"), [(30, 1), (10, 2), (4, 4)])
def test_windows_of_one_trial_are_not_taken_for_evidence(n_people, n_trials):
    random, found = np.random.default_rng(0), []
    trial = np.repeat(np.arange(n_people * n_trials), 20)
    for _ in range(10):
        X = random.normal(size=(trial.max() + 1, 12))[trial] + random.normal(
            0, 0.5, (len(trial), 12)
        )
        found.append(bool(mined(X, trial % 2, trial // n_trials).rules))
    assert sum(found) <= 2
    assert mined(X, trial % 2).rules


def test_a_few_large_groups_of_independent_rows_do_not_hide_a_signal():
    X, y = planted(900)
    assert np.mean(mined(X, y, np.arange(900) % 3).predict(X) == y) > 0.93


def test_a_weak_signal_spread_over_many_columns_is_found_by_group():
    random = np.random.default_rng(0)
    trial = np.repeat(np.arange(240), 5)
    X = (random.normal(size=(240, 80)) + 0.55 * (np.arange(240) % 2)[:, None])[trial]
    X += random.normal(0, 0.3, X.shape)
    known = trial < 40
    rules = mined(X[known], trial[known] % 2, trial[known] // 2)
    assert np.mean(rules.predict(X[~known]) == trial[~known] % 2) > 0.62


def test_with_groups_strong_columns_do_not_carry_chance_ones_in():
    random, chance_rules = np.random.default_rng(0), 0
    y, people = np.tile(np.arange(4), 120), np.repeat(np.arange(5), 96)
    for _ in range(3):
        X = normal_table(random, 480, 200)
        X.iloc[:, :20] += 2.5 * (y[:, None] == np.arange(20) % 4) * (random.random((480, 1)) < 0.6)
        rules = mined(X, y, people)
        assert {rule.then for rule in rules.rules} == set(y)
        chance_rules += sum(int(variable.name[1:]) >= 20 for variable in rules.variables)
    assert chance_rules == 0


def test_thinned_rows_and_uneven_weights_are_not_taken_for_more_evidence():
    random = np.random.default_rng(0)
    assert not mined(normal_table(random, 200_000, 3), random.integers(2, size=200_000)).rules
    X, y = normal_table(random, 1000, 10), random.integers(2, size=1000)
    assert not FuzzyRuleClassifier().fit(X, y, random.lognormal(0, 1.5, 1000)).rule_base_.rules


@pytest.mark.parametrize("n_rows", [800, 2000])
def test_a_column_of_random_codes_stays_out(n_rows):
    random = np.random.default_rng(1)
    X = normal_table(random, n_rows, 1).assign(region=random.integers(50, size=n_rows).astype(str))
    rules = mined(X, 1.5 * X["v0"] + random.logistic(size=n_rows) > 0)
    assert [variable.name for variable in rules.variables] == ["v0"]


@pytest.mark.parametrize(("n_rows", "n_columns"), [(100, 2), (400, 30), (3000, 30)])
@pytest.mark.parametrize("words", [False, True])
def test_exclusive_or_is_found(n_rows, n_columns, words):
    X = normal_table(np.random.default_rng(0), 2 * n_rows, n_columns)
    y = (X["v0"] > 0) ^ (X["v1"] > 0)
    X = (X > 0).astype(str) if words else X
    assert np.mean(mined(X[:n_rows], y[:n_rows]).predict(X[n_rows:]) == y[n_rows:]) > 0.92


def test_separate_effects_get_rules_of_one_condition():
    random = np.random.default_rng(0)
    X = normal_table(random, 1000, 5)
    rules = mined(X, X.sum(axis=1) + 2 * random.logistic(size=1000) > 0)
    assert len(rules.variables) == 5
    assert rules.n_conditions <= len(rules.rules) + 1


@pytest.mark.parametrize("n_rows", [400, 2000])
def test_names_of_categories_and_the_order_of_columns_do_not_matter(n_rows):
    X, y = planted(n_rows, noise=0.3, missing=0.05)
    X["job"] = np.random.default_rng(0).choice(list("abcdefgh"), n_rows)
    y = y.mask(X["job"].isin(["c", "f"]) & X["flag"], "hot")
    rules = mined(X, y)
    assert str(mined(X.iloc[:, ::-1], y)) == str(rules)
    renamed = X.assign(job=X["job"].map(dict(zip("abcdefgh", "hcfadgbe", strict=True))))
    assert "job" in str(rules)
    np.testing.assert_allclose(mined(renamed, y).votes(renamed), rules.votes(X), atol=0.01)


def test_recurrence_tells_firm_rules_from_chance_ones():
    X, y = planted()
    model = FuzzyRuleClassifier(n_resamples=4).fit(X, y)
    assert list(model.recurrence_) == [rule.id for rule in model.rule_base_.rules]
    assert model.recurrence_[1] == 1
    assert min(model.recurrence_.values()) < 1


def test_a_rule_recurs_in_its_mirror_form():
    base = RuleBase([Variable.from_peaks("x", [0, 1])], [], ["a", "b"], [1, 1])
    forms = [("low", "a"), ("high", "b"), ("high", "a"), ("low", "b")]
    each = [base.with_rule({"x": term}, then) for term, then in forms]
    assert recurrence(each[0], each[:2]) == {1: 1}
    assert recurrence(each[0], each[2:]) == {1: 0}


def test_importances_name_the_planted_columns():
    X, y = planted()
    importances = pd.Series(FuzzyRuleClassifier().fit(X, y).feature_importances_, X.columns)
    assert importances.sum() == pytest.approx(1)
    assert importances.idxmax() == "heat"
    assert importances[["flag", "static"]].sum() < 0.05
