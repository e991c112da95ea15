import warnings

import numpy as np
import pandas as pd
import pytest

from fuzzyemo import FuzzyEmoError, FuzzyEmoWarning, FuzzyRuleClassifier, tune
from tests.mining.tables import planted

X, y = planted()

presets = pytest.mark.parametrize("preset", ["default", "paper"])


@pytest.mark.parametrize(
    ("table", "labels", "message"),
    [
        (X, ["a"] * 300, "only one class, 'a'"),
        (X[:1], y[:1], "only one class"),
        (X[:0], y[:0], "no labelled rows"),
        (X, np.arange(300), "300 classes, past the limit of 200"),
        (X, X["heat"], "continuous"),
        (X, "kind", "one column of labels"),
        (X, y[:5], "300 rows but y has 5 labels"),
        (X[["heat", "heat"]], y, "two columns are named 'heat'"),
    ],
)
def test_what_cannot_be_mined_is_refused(table, labels, message):
    with pytest.raises(FuzzyEmoError, match=message):
        FuzzyRuleClassifier().fit(table, labels)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"max_rules": 0}, "max_rules is 0"),
        ({"max_rules": 10**9}, "from 1 to 1,000"),
        ({"max_conditions": 2.5}, "max_conditions is 2.5"),
        ({"n_terms": 8}, "from 2 to 7"),
        ({"preset": "papre"}, "Did you mean 'paper'"),
        ({"preset": "paper", "n_terms": 7, "max_conditions": 5}, "1,024 lookup cells"),
        ({"peaks": {"heet": [1, 2]}}, "Did you mean 'heat'"),
        ({"peaks": {"heat": [2, 1]}}, "peaks must rise"),
        ({"peaks": {"colour": [1, 2]}}, "holds categories"),
        ({"class_weight": {"hott": 2}}, "Did you mean 'hot'"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(FuzzyEmoError, match=message):
        FuzzyRuleClassifier(**settings).fit(X, y)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (7, "constant or empty: 'odd'"),
        (np.nan, "constant or empty: 'odd'"),
        (None, "constant or empty: 'odd'"),
        ([f"id{row}" for row in range(300)], "'odd': ids"),
        (pd.date_range("2020", periods=300), "'odd': dates or times"),
        ([[row % 2] for row in range(300)], "as lists: 'odd'"),
    ],
)
def test_useless_columns_are_left_out_with_a_note(column, message):
    with pytest.warns(FuzzyEmoWarning, match=message):
        model = FuzzyRuleClassifier().fit(X.assign(odd=column), y)
    assert model.rule_base_.rules == FuzzyRuleClassifier().fit(X, y).rule_base_.rules


@presets
def test_with_nothing_to_go_on_the_commonest_class_is_predicted(preset):
    with pytest.warns(FuzzyEmoWarning) as notes:
        model = FuzzyRuleClassifier(preset=preset).fit(np.ones((9, 2)), list("abbbabbab"))
    assert "same prediction" in str(notes[-1].message)
    assert model.predict([[0, 0]]).tolist() == ["b"]


@presets
def test_infinities_count_as_extreme_values(preset):
    heat = X["heat"].mask(X["heat"] > 30, np.inf).mask(X["heat"] < 10, -np.inf)
    with pytest.warns(FuzzyEmoWarning, match="Infinite values"):
        model = FuzzyRuleClassifier(preset=preset).fit(X.assign(heat=heat), y)
    assert set(model.predict(X.assign(heat=np.inf))) == {"hot"}


def test_a_class_of_two_rows_and_unlabelled_rows_are_noted():
    labels = y.mask(y.index < 2, "rare").mask(y.index >= 295)
    with pytest.warns(FuzzyEmoWarning) as notes:
        model = FuzzyRuleClassifier().fit(X, labels)
    assert [str(each.message) for each in notes] == [
        "Left out 5 rows with no label.",
        "Classes with under 3 rows may get no rule: 'rare'.",
    ]
    assert {each.filename for each in notes} == {__file__}
    assert model.classes_.tolist() == ["hot", "plain", "rare", "red"]


def test_categories_that_differ_in_case_stay_apart():
    genes = pd.DataFrame({"genotype": ["AA", "Aa", "aa"] * 30})
    affected = genes["genotype"] == "aa"
    assert FuzzyRuleClassifier().fit(genes, affected).score(genes, affected) == 1


def test_rare_categories_past_the_limit_are_pooled():
    town = np.r_[np.repeat(["north", "south"], 400), np.repeat(np.arange(100).astype(str), 2)]
    with pytest.warns(FuzzyEmoWarning, match="pooled"):
        model = FuzzyRuleClassifier().fit(pd.DataFrame({"town": town}), town == "north")
    assert model.predict(pd.DataFrame({"town": ["north", "south"]})).tolist() == [True, False]
    village = ~np.isin(town, ["north", "south"])
    with pytest.warns(FuzzyEmoWarning, match="pooled"):
        model = FuzzyRuleClassifier().fit(pd.DataFrame({"town": town}), village)
    assert model.predict({"town": ["north", "7", "unheard of"]}).tolist() == [False, True, True]


@pytest.mark.parametrize(("scale", "shift"), [(1e-12, 0), (1e100, 0), (1, 1.7e9), (1e-200, 0)])
def test_units_do_not_matter(scale, shift):
    table = X.assign(heat=X["heat"] * scale + shift)
    assert FuzzyRuleClassifier().fit(table, y).score(table, y) > 0.93


@pytest.mark.parametrize("code", [999_999, -999_999])
def test_a_code_for_missing_does_not_hide_the_real_values(code):
    z = np.random.default_rng(0).normal(size=(400, 1))
    coded = np.where(np.arange(400)[:, None] < 40, code, z)
    assert FuzzyRuleClassifier().fit(coded, z[:, 0] > 0).score(coded[40:], z[40:, 0] > 0) > 0.95


def test_booleans_and_zeros_and_ones_are_the_same():
    flags, numbers = X[["flag"]], X[["flag"]].astype(int)
    for fitted, given in [(flags, numbers), (numbers, flags.astype(object))]:
        assert FuzzyRuleClassifier().fit(fitted, X["flag"]).score(given, X["flag"]) == 1


def test_a_column_that_is_nearly_all_missing_is_not_used_as_padding():
    rules = (
        FuzzyRuleClassifier()
        .fit(
            X.assign(rare=X["colour"][:25].sample(frac=1, random_state=0).reset_index(drop=True)), y
        )
        .rule_base_
    )
    assert "rare" not in [variable.name for variable in rules.variables]


ODD = [0, 1, 1 + 2e-16, -1, 0.5, 5e-324, 1e-300, 1e149, -1e308, 1e308, np.inf, -np.inf, np.nan]


@pytest.mark.parametrize("seed", range(40))
def test_odd_little_tables_give_probabilities_and_only_our_own_notes(seed):
    draw = np.random.default_rng(seed)
    n_rows = draw.choice([2, 3, 6, 40, 120])
    pools = [draw.choice(ODD, draw.integers(2, 6)) for _ in range(draw.integers(1, 4))]
    picks = draw.integers(60, size=(len(pools), n_rows))
    table = np.array([pool[pick % len(pool)] for pool, pick in zip(pools, picks, strict=True)]).T
    labels = np.r_[0, 1, picks[0, 2:] % draw.integers(2, 5)]
    groups = draw.integers(3, size=n_rows) if seed % 3 == 0 else None
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", FuzzyEmoWarning)
        model = FuzzyRuleClassifier(preset="paper" if seed % 4 == 0 else "default")
        rules = model.fit(table, labels, groups=groups).rule_base_
        for each in (rules, tune(rules, table[::-1, ::-1], labels, groups=groups)):
            np.testing.assert_allclose(each.predict_proba(table).sum(axis=1), 1)
