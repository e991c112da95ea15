import pickle
from dataclasses import astuple, replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from fuzzyemo import FuzzyEmoError, RuleBase
from fuzzyemo.rules import Condition, Variable
from fuzzyemo.rules.rule_base import as_rule_base
from fuzzyemo.rules.text import percent
from tests.rules.examples import random_rules, wine_rules

X = pd.DataFrame({"alcohol": [14, 14, 13.5, 12, 12, 12, 14], "cask": "oak"})
Y = ["barolo", "barolo", "barbera", "barolo", "barolo", "barbera", None]


def measured():
    return wine_rules().measured(X, Y)


def test_figures_worked_by_hand():
    first, second = measured().rules
    assert astuple(first.figures) == pytest.approx((2.5, 2.5 / 6, 0.8, 4 / 6))
    assert astuple(second.figures) == pytest.approx((3, 0.5, 1 / 3, 1 / 3))
    assert (first.more_likely, second.more_likely) == (False, True)


@pytest.mark.parametrize("seed", range(4))
def test_more_likely_is_set_exactly_where_another_class_is_commoner(seed):
    rules, table = random_rules(seed)
    y = np.random.default_rng(seed).choice(rules.classes, len(table))
    mass = pd.DataFrame(rules.firings(table)).groupby(y).sum()
    expected = [mass[at][rule.then] < mass[at].max() for at, rule in enumerate(rules.rules)]
    assert [rule.more_likely for rule in rules.measured(table, y).rules] == expected


def test_a_weight_counts_as_repeated_rows_and_a_tie_concludes():
    counts = [1, 2, 0, 1, 1, 2, 1]
    weighted = measured().measured(X, Y, sample_weight=counts)
    repeated = wine_rules().measured(X.loc[X.index.repeat(counts)], np.repeat(Y, counts))
    assert weighted.to_frame().equals(repeated.to_frame())
    assert not weighted.rule(2).more_likely


def test_a_rule_that_never_fires_has_no_figures():
    assert measured().measured(X[:3], Y[:3]).rule(2).figures is None


def test_an_edit_drops_the_figures_that_it_touches_and_no_others():
    def have_figures(rules):
        return [rule.figures is not None for rule in rules.rules]

    rules = pickle.loads(pickle.dumps(measured()))
    (alcohol, cask), (first, second) = rules.variables, rules.rules
    assert replace(first, then="barbera").figures is None
    assert replace(second, conditions=[Condition("alcohol", "high")]).figures is None
    other_cask = Variable.from_categories("cask", cask.term_names)
    assert have_figures(replace(rules, variables=[alcohol, other_cask])) == [False, True]
    edited = rules.with_weight(1, 3).with_rule({"cask": "clay"}, "barolo")
    assert have_figures(edited) == [True, True, False]
    assert have_figures(replace(rules, variables=wine_rules().variables)) == [True, True]
    assert first == wine_rules().rule(1)


@pytest.mark.parametrize(
    ("y", "weights", "message"),
    [
        (Y[:2], None, "one value for each"),
        (["rioja"] * 7, None, "no class 'rioja'"),
        ([None] * 7, None, "no row has"),
        (Y, [-1] * 7, "finite weight"),
    ],
)
def test_bad_labels_and_weights_are_named(y, weights, message):
    with pytest.raises(FuzzyEmoError, match=message):
        wine_rules().measured(X, y, weights)


def test_a_share_is_never_rounded_to_none_or_all():
    shares = [0, 1e-5, 0.004, 0.19, 0.996, 0.99999, 1]
    assert [*map(percent, shares)] == ["0%", "<0.1%", "0.4%", "19%", "99.6%", "99.9%", "100%"]


def test_the_rules_as_a_frame():
    frame = measured().with_rule({"cask": "clay"}, "barolo").to_frame()
    assert frame.rule[0] == "IF alcohol is high (over about 13.5) AND cask is oak THEN barolo"
    assert frame.more_likely.tolist() == [False, True, False]
    assert frame.right.tolist() == pytest.approx([0.8, 1 / 3, np.nan], nan_ok=True)
    assert list(replace(wine_rules(), rules=()).to_frame().columns) == list(frame.columns)


def test_a_rule_base_is_found_by_path_name_or_estimator(tmp_path):
    rules = wine_rules()
    rules.save(tmp_path / "rules.toml")
    assert as_rule_base(tmp_path / "rules.toml") == as_rule_base(rules) == rules
    assert as_rule_base(SimpleNamespace(rule_base_=rules)) is rules
    assert as_rule_base("wine") == RuleBase.load("wine")
    with pytest.raises(FuzzyEmoError, match="DataFrame holds no rule base"):
        as_rule_base(X)
