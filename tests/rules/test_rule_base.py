import dataclasses
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

from fuzzyemo import FuzzyEmoError, RuleBase
from fuzzyemo.rules import Variable
from tests.rules.examples import plain_model, random_rules, wine_rules, with_special_terms


@pytest.mark.parametrize("seed", range(12))
def test_kernels_agree_with_plain_python(seed, tmp_path):
    rules, X = random_rules(seed)
    rules = rules if seed < 5 else with_special_terms(rules, seed)
    rules.save(tmp_path / "rules.toml")
    plain = list(plain_model(tmp_path / "rules.toml", X))
    firings = np.array([each for each, _ in plain])
    votes = np.array([list(each.values()) for _, each in plain])
    np.testing.assert_allclose(rules.firings(X), firings, atol=1e-12)
    np.testing.assert_allclose(rules.votes(X), votes, atol=1e-12)
    for why in rules.explain(X[:40]):
        assert all(np.prod(each.memberships) == pytest.approx(each.firing) for each in why.fired)
    np.testing.assert_allclose(rules.predict_proba(X), softmax(votes, axis=1), atol=1e-12)
    assert list(rules.predict(X)) == [rules.classes[at] for at in votes.argmax(axis=1)]
    assert list(rules.covered(X)) == list(firings.max(axis=1) >= 0.01)
    for row, label, top in zip(firings, rules.predict(X), rules.top_rule(X), strict=True):
        pairs = zip(rules.rules, row, strict=True)
        own = {r.id: r.weight * f for r, f in pairs if r.then == label and f >= 0.01}
        assert top == max(own, key=own.get, default=0)


def test_memberships_match_scikit_fuzzy():
    from skfuzzy import trapmf, trimf

    x = np.linspace(-5, 15, 201)
    expected = [trapmf(x, [-9, -9, 0, 2]), trimf(x, [0, 2, 7]), trapmf(x, [2, 7, 99, 99])]
    found = Variable.from_peaks("x", [0, 2, 7]).memberships(x)
    np.testing.assert_allclose(found.T, expected, atol=1e-12)


def test_memberships_at_vertices_infinities_and_missing():
    found = wine_rules().variable("alcohol").memberships([-np.inf, 12, 12.5, 13, np.inf, np.nan])
    expected = [[1, 0, 0], [1, 0, 0], [0.5, 0.5, 0], [0, 1, 0], [0, 0, 1], [0.2, 0.5, 0.3]]
    np.testing.assert_allclose(found, expected)


def test_an_uncovered_row_is_answered_from_the_base_weights():
    row = {"alcohol": 13, "cask": "oak"}
    rules = wine_rules()
    assert (rules.predict(row)[0], rules.covered(row)[0], rules.top_rule(row)[0]) == (
        "barolo",
        0,
        0,
    )
    assert "Not covered" in str(rules.explain(row)[0])


def test_columns_and_categories_match_whatever_their_case_and_order():
    X = pd.DataFrame({"extra": [0], " CASK": ["Oak "], "Alcohol": ["14"]})
    assert wine_rules().votes(X).tolist() == [[0.1, 2.4]]


def test_an_explanation_adds_up_and_names_stand_ins():
    (why,) = wine_rules().explain({"alcohol": None, "cask": "glass"})
    assert (why.missing, why.unseen) == (("alcohol",), ("cask",))
    assert [fired.memberships for fired in why.fired] == [(0.3, 0.6), (0.2,)]
    assert why.votes == pytest.approx({"barbera": 0.1 + 0.3, "barolo": 0.4 + 0.36})
    assert why.prediction == "barolo"


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (pd.DataFrame({"alcool": [1], "cask": ["oak"]}), "Is 'alcool' meant for 'alcohol'"),
        (pd.DataFrame({"alcohol": [1, "n.d."], "cask": "oak"}), "'alcohol', row 2: 'n.d.' is not"),
        (np.zeros((2, 2)), "Pass a DataFrame with named columns"),
        (np.zeros(2), "Reshape your data"),
    ],
)
def test_bad_tables_are_named(X, message):
    with pytest.raises(FuzzyEmoError, match=message):
        wine_rules().predict(X)


def test_no_rows_give_no_predictions():
    empty = pd.DataFrame({"alcohol": [], "cask": []})
    assert wine_rules().predict_proba(empty).shape == (0, 2)
    assert len(wine_rules().covered(empty)) == 0


def test_prediction_holds_no_matrix_of_rows_by_rules():
    rules = wine_rules()
    for _ in range(60):
        rules = rules.with_rule({"alcohol": "medium"}, "barolo", 0.01)
    X = pd.DataFrame(
        {"alcohol": np.linspace(11, 15, 600_000), "cask": pd.Categorical(["oak"] * 600_000)}
    )
    rules.predict(X[:1])
    tracemalloc.start()
    predictions = rules.predict(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6
    assert (predictions[0], predictions[-1]) == ("barbera", "barolo")


def test_edits_return_copies_and_never_reuse_an_id():
    rules = wine_rules()
    edited = rules.without_rule(2).with_rule({"cask": "clay"}, "barbera", 0.5).with_weight(1, 3)
    assert [(rule.id, rule.weight) for rule in edited.rules] == [(1, 3), (3, 0.5)]
    assert rules == wine_rules() == pickle.loads(pickle.dumps(rules))
    with pytest.raises(dataclasses.FrozenInstanceError):
        rules.rules = ()
    with pytest.raises(FuzzyEmoError, match=r"no rule 7\. The ids are 1, 2"):
        rules.without_rule(7)


def test_names_stay_text_in_sentences_and_notebooks():
    variables = (Variable.from_peaks("and", range(5)), Variable.from_peaks("a\x1b[2J", [0, 1]))
    rules = RuleBase(variables, (), ("<script>", "b"), (1, 1))
    rules = rules.with_rule({"and": "low", "a\x1b[2J": "low"}, "<script>")
    assert str(rules.rules[0]) == (
        'IF "and" is low (about 0.5 to 1.5) AND a\\x1b[2J is low (under about 0.5) '
        "THEN <script>   (weight 1)"
    )
    assert "<script>" not in rules._repr_html_()
    assert "&lt;script&gt;" in rules._repr_html_()


def test_a_vote_that_is_only_a_base_weight_is_not_printed_as_a_sum():
    rules = RuleBase([Variable.from_peaks("age", [20, 60])], [], ["no", "yes"], [1, 0.5])
    text = str(rules.with_rule({"age": "high"}, "yes", 2).explain({"age": [60]})[0])
    assert text.endswith("  no: 1.0000\n  yes: 0.5000 + 2.0000 = 2.5000")
