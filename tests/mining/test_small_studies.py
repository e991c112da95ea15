"""Few rows, few groups and few columns: no cliffs, and no rules from noise unless asked for."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from fuzzyemo import FuzzyEmoWarning, FuzzyRuleClassifier, FuzzyRuleRegressor, RuleBase
from tests.mining.tables import planted

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")


def test_twenty_rows_of_many_weak_columns_give_useful_rules():
    random, scores, y = np.random.default_rng(0), [], np.arange(520) % 2
    for _ in range(8):
        X = random.normal(size=(520, 12)) + 0.9 * y[:, None]
        scores.append(FuzzyRuleClassifier().fit(X[:20], y[:20]).score(X[20:], y[20:]))
    assert np.mean(scores) > 0.78


def test_a_few_rows_of_noise_seldom_get_a_rule():
    random = np.random.default_rng(0)
    shapes = [(20, 5), (20, 200), (40, 30)] * 15
    fits = (FuzzyRuleClassifier().fit(random.normal(size=s), np.arange(s[0]) % 2) for s in shapes)
    assert sum(bool(model.rule_base_.rules) for model in fits) <= 5


@pytest.mark.parametrize("miner", [FuzzyRuleClassifier, FuzzyRuleRegressor])
@pytest.mark.parametrize("n_rows", [30, 2500])
def test_exploring_gives_rules_on_noise_and_says_so(miner, n_rows, tmp_path):
    X, y = np.random.default_rng(1).normal(size=(n_rows, 6)), np.arange(n_rows) % 2
    with pytest.warns(FuzzyEmoWarning, match=r"No rule beats chance.*explore.*evaluate"):
        assert not miner().fit(X, y).rule_base_.rules
    model = miner(explore=True).fit(X, y)
    model.rule_base_.save(tmp_path / "rules.toml")
    for rules in (RuleBase.load(tmp_path / "rules.toml"), *model.path_):
        assert rules.rules
        assert "xplorator" in str(rules)


def test_exploring_changes_nothing_where_chance_is_ruled_out():
    usual, explored = (FuzzyRuleClassifier(explore=e).fit(*planted()) for e in (False, True))
    assert str(explored.rule_base_) == str(usual.rule_base_)


def test_two_groups_with_one_label_each_give_no_rules():
    random, site = np.random.default_rng(0), np.arange(200) % 2
    X = random.normal(size=(200, 5)) + 2 * site[:, None]
    assert not FuzzyRuleClassifier().fit(X, site, groups=site).rule_base_.rules


@pytest.mark.parametrize("seed", range(12))
def test_on_discrete_columns_probabilities_come_near_the_observed_rates(seed):
    random = np.random.default_rng(seed)
    n_rows, n_columns, n_levels = [300, 600, 1200][seed % 3], 1 + seed % 2, random.integers(2, 6)
    codes = random.integers(n_levels, size=(n_rows, n_columns))
    steps = np.linspace(-2, 2, n_levels) / np.sqrt(n_columns)
    log_odds = sum(random.permutation(steps)[column] for column in codes.T)
    y = pd.Series(random.random(n_rows) < expit(log_odds))
    X = pd.DataFrame(np.array(list("abcde"))[codes] if seed < 8 else codes).add_prefix("q")
    chances = pd.Series(FuzzyRuleClassifier().fit(X, y).predict_proba(X)[:, 1])
    for name in X:
        assert (chances - y).groupby(X[name]).mean().abs().max() < 0.1


def test_a_column_with_two_peaks_gets_more_terms_and_no_count_is_negative(tmp_path):
    random = np.random.default_rng(0)
    X = pd.DataFrame({"hour": random.integers(24, size=2400), "rain": random.random(2400) < 0.2})
    peaks = np.exp(-((X["hour"] - 8) ** 2) / 3) + 1.3 * np.exp(-((X["hour"] - 17.5) ** 2) / 5)
    y = (300 * peaks - 80 * X["rain"] + random.normal(0, 15, 2400)).clip(0)
    model = FuzzyRuleRegressor().fit(X[:1200], y[:1200])
    assert model.score(X[1200:], y[1200:]) > 0.88
    model.rule_base_.save(tmp_path / "rules.toml")
    assert RuleBase.load(tmp_path / "rules.toml").floor == 0
    assert all(rules.predict(X).min() >= 0 for rules in model.path_)


@pytest.mark.parametrize("offset", [-20, 1000])
def test_there_is_no_floor_where_targets_are_negative_or_far_above_it(offset):
    X, _ = planted()
    assert FuzzyRuleRegressor().fit(X, X["heat"] + offset).rule_base_.floor is None


@pytest.mark.parametrize("seed", range(3))
def test_a_limit_that_the_default_result_meets_changes_nothing(seed):
    X, y = planted([150, 500, 2000][seed], seed, noise=0.3)
    rules = FuzzyRuleClassifier().fit(X, y).rule_base_
    size, longest = len(rules.rules), max(len(rule.conditions) for rule in rules.rules)
    for limits in ({"max_rules": size, "max_conditions": longest}, {"max_rules": 100}):
        assert str(FuzzyRuleClassifier(**limits).fit(X, y).rule_base_) == str(rules)


@pytest.mark.parametrize("n_columns", [201, 700])
def test_an_exclusive_or_is_found_among_many_columns(n_columns):
    X = np.random.default_rng(0).normal(size=(1600, n_columns))
    y = (X[:, 0] > 0) ^ (X[:, 1] > 0)
    assert FuzzyRuleClassifier().fit(X[:800], y[:800]).score(X[800:], y[800:]) > 0.92
