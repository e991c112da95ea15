"""Mined rules describe exceptions, and are worded for the class of interest."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from fuzzyemo import FuzzyEmoError, FuzzyRuleClassifier, FuzzyRuleRegressor, RuleBase
from fuzzyemo.mining.encoding.scales import scale_order
from fuzzyemo.mining.encoding.tables import to_sample
from fuzzyemo.mining.fitting.loss import objective_for
from fuzzyemo.mining.fitting.weights import Fit
from fuzzyemo.mining.search.forms import as_exceptions
from fuzzyemo.mining.search.lists import with_disjoint_lists
from fuzzyemo.mining.terms.entropy_cuts import partition
from fuzzyemo.mining.terms.grid import Candidate, Grid
from tests.mining.tables import planted

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")


def leavers(n_rows, seed=0):
    """About one in six leaves: those on overtime, the young, and two of eight jobs."""
    random = np.random.default_rng(seed)
    X = pd.DataFrame(
        {
            "overtime": random.random(n_rows) < 0.25,
            "age": random.uniform(20, 60, n_rows),
            "job": random.choice(list("abcdefgh"), n_rows),
        }
    )
    effects = 1.8 * X["overtime"] + 1.5 * (X["age"] < 28) + X["job"].map({"a": 2, "b": 1}).fillna(0)
    leaves = random.random(n_rows) < expit(effects - 3.3)
    return X, pd.Series(np.where(leaves, "leaves", "stays"), name="outcome"), effects


@pytest.mark.parametrize("n_rows", [800, 4000])
def test_rules_fire_on_the_smaller_side_and_clearly_move_the_odds(n_rows):
    X, y, _ = leavers(n_rows)
    rules = FuzzyRuleClassifier().fit(X, y).rule_base_
    assert rules.focus == "leaves"
    assert "IF overtime is true THEN leaves is more likely" in str(rules)
    for rule in rules.rules:
        assert rule.figures.share <= 0.6
        assert logit(rule.figures.right) - logit(rule.figures.overall) > np.log(1.25)


def test_rules_for_a_number_fire_on_the_smaller_side():
    X, _, effects = leavers(800)
    noise = np.random.default_rng(1).normal(size=800)
    rules = FuzzyRuleRegressor().fit(X, noise - effects).rule_base_
    assert len(rules.variables) == 3
    assert max(rule.figures.share for rule in rules.rules) <= 0.6


def test_the_focus_changes_the_wording_and_no_prediction(tmp_path):
    X, y, _ = leavers(800)
    usual, other = (FuzzyRuleClassifier(focus=f).fit(X, y).rule_base_ for f in (None, "Stays"))
    other.save(tmp_path / "rules.toml")
    assert "overtime is true THEN stays is less likely" in str(
        RuleBase.load(tmp_path / "rules.toml")
    )
    np.testing.assert_array_equal(usual.votes(X), other.votes(X))


def test_of_many_classes_the_focus_comes_first_and_is_checked():
    X, y = planted()
    assert FuzzyRuleClassifier().fit(X, y).rule_base_.focus is None
    assert FuzzyRuleClassifier(focus="red").fit(X, y).rule_base_.rule(1).then == "red"
    with pytest.raises(FuzzyEmoError, match=r"focus.*no class 'rde'"):
        FuzzyRuleClassifier(focus="rde").fit(X, y)


@pytest.mark.parametrize("n_rows", [1000, 5000])
def test_lists_on_one_column_do_not_overlap(n_rows):
    random = np.random.default_rng(0)
    codes = random.integers(8, size=n_rows)
    y = random.random(n_rows) < np.array([0.9, 0.7, 0.7, 0.3, 0.3, 0.3, 0.3, 0.05])[codes]
    rules = FuzzyRuleClassifier().fit({"job": np.array(list("abcdefgh"))[codes]}, y).rule_base_
    lists = [set(rule.conditions[0].terms) for rule in rules.rules]
    assert len(lists) >= 3
    assert not any(first & second for first, second in combinations(lists, 2))


@pytest.mark.parametrize("seed", range(10))
def test_rewriting_rules_changes_no_probability(seed):
    random = np.random.default_rng(seed)
    X, y, _ = leavers(200, seed)
    grid = Grid(*partition(to_sample(X.mask(random.random(X.shape) < 0.1), y), 3, {}))
    lists = random.choice(np.arange(1, 255), 4, replace=False).tolist()
    rules = [Candidate(((2, terms),), int(random.integers(2))) for terms in lists]
    rules += [Candidate(((1, 0b011),), 0), Candidate(((0, 0b01),), 1)]
    fit = Fit.start(objective_for(grid), rules, random.uniform(0.2, 1, 8))
    for rewritten in (as_exceptions(fit), with_disjoint_lists(fit)):
        assert rewritten.rules != fit.rules
        np.testing.assert_allclose(
            rewritten.state.probabilities, fit.state.probabilities, atol=1e-5
        )


def test_no_rule_rests_on_one_ticket_or_on_a_handful_of_rows():
    random = np.random.default_rng(0)
    ticket = np.concatenate([np.repeat(np.arange(12), 7), 100 + np.arange(500)])
    X = pd.DataFrame({"ticket": ticket.astype(str), "age": random.normal(size=len(ticket))})
    y = np.where(ticket < 12, ticket % 2, X["age"] + random.logistic(size=len(X)) > 0)
    assert [v.name for v in FuzzyRuleClassifier().fit(X, y).rule_base_.variables] == ["age"]
    X["pool"] = np.where(X.index < 3, "yes", "no")
    price = X["age"] + 4 * (X.index < 3) + random.normal(0, 0.2, len(X))
    assert min(r.figures.rows for r in FuzzyRuleRegressor().fit(X, price).rule_base_.rules) > 6


def test_the_page_says_when_fewer_rules_would_do():
    random = np.random.default_rng(0)
    X = random.normal(size=(500, 9))
    one_strong = 5 * np.sign(X[:, 0]) + X[:, 1:].sum(axis=1) / 4 + random.normal(0, 0.5, 500)
    rules = FuzzyRuleRegressor().fit(X, one_strong).rule_base_
    enough = rules.provenance["search"]["enough_rules"]
    assert enough <= len(rules.rules) / 2
    assert f"--max-rules {enough}" in " ".join(str(rules).split())
    X = random.normal(size=(3000, 8))
    needed = FuzzyRuleClassifier().fit(X, (X > 0).sum(axis=1) > 4).rule_base_
    assert "--max-rules" not in str(needed)


@pytest.mark.parametrize(
    "levels",
    [
        [
            "Very unfavorable",
            "Somewhat unfavorable",
            "Neither favorable nor unfavorable",
            "Very favorable",
        ],
        ["very dissatisfied", "dissatisfied", "neutral", "somewhat satisfied", "satisfied"],
        ["Not at all important", "Not very important", "Somewhat important", "Very important"],
        ["Very_Poor", "Below_Average", "Average", "Good", "Excellent"],
    ],
)
def test_answer_scales_are_put_in_order(levels):
    assert scale_order(sorted(levels)) == levels


@pytest.mark.parametrize(
    "names", [["very red", "green", "blue"], ["insured", "uninsured", "neutral"]]
)
def test_other_words_are_no_scale(names):
    assert scale_order(names) is None
