from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import cross_val_score

from fuzzyemo import FuzzyEmoError, FuzzyEmoWarning, FuzzyRuleClassifier, RuleBase, tune
from fuzzyemo.rules import Variable
from tests.mining.tables import planted

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")

X, y = planted(400, seed=1)
TEST_X, TEST_Y = planted(1500, seed=2, noise=0)


@pytest.fixture(scope="module")
def rules():
    return FuzzyRuleClassifier().fit(*planted(600)).rule_base_


def other_device(table):
    return table.assign(heat=table["heat"] * 1.8 + 32, size=table["size"] * 1000)


def accuracy(rules, table=TEST_X, labels=TEST_Y):
    return np.mean(rules.predict(table) == labels)


def step(rules):
    return rules.provenance["lineage"][-1]


def sayings(rules):
    return [(rule.id, rule.conditions, rule.then) for rule in rules.rules]


def test_calibration_undoes_other_units_without_labels(rules):
    with pytest.warns(FuzzyEmoWarning, match="same mix of classes"):
        tuned = tune(rules, other_device(X))
    assert accuracy(rules, other_device(TEST_X)) < 0.5
    assert accuracy(tuned, other_device(TEST_X)) > 0.92
    assert (tuned.rules, tuned.base_weights) == (rules.rules, rules.base_weights)


def test_calibration_on_the_training_rows_in_other_units_keeps_the_predictions(rules):
    own = planted(600)[0]
    assert accuracy(tune(rules, other_device(own)), other_device(own), rules.predict(own)) > 0.995


def test_calibration_keeps_peaks_apart_on_a_column_of_ties(rules):
    tuned = tune(rules, X.assign(size=(X["size"] > 9) * 1.0), level="calibrate")
    peaks = tuned.variable("size").peaks
    assert 0 <= peaks[0] < peaks[-1] <= 1


def test_each_level_changes_only_what_it_may(rules):
    calibrated, weights, terms = (
        tune(rules, X, y, level=name) for name in ("calibrate", "weights", "terms")
    )
    assert sayings(rules) == sayings(calibrated) == sayings(weights) == sayings(terms)
    assert calibrated.variables == weights.variables != terms.variables
    assert calibrated.rules != weights.rules


def test_firm_shrinkage_holds_the_weights(rules):
    flipped = y.map({"hot": "plain", "plain": "hot", "red": "red"})[:20]
    moves = []
    for shrinkage in (100, 0.3):
        tuned = tune(rules, X[:20], flipped, level="weights", calibrate=False, shrinkage=shrinkage)
        moves.append(
            max(abs(a.weight - b.weight) for a, b in zip(rules.rules, tuned.rules, strict=True))
        )
    assert moves[0] < 0.2 < 1 < moves[1]


def test_rows_that_follow_the_old_rules_change_nothing(rules):
    chances = rules.predict_proba(TEST_X).cumsum(axis=1)
    drawn = (np.random.default_rng(0).random((len(TEST_X), 1)) > chances).sum(axis=1)
    tuned = tune(rules, TEST_X, np.array(rules.classes)[drawn])
    assert step(tuned)["level"] == "none"
    assert replace(tuned, provenance={}, focus=None) == replace(rules, provenance={}, focus=None)


def test_few_rows_of_the_same_kind_hardly_change_a_prediction(rules):
    tuned = tune(rules, X[:20], y[:20])
    assert not step(tuned)["calibrate"]
    assert accuracy(tuned, TEST_X, rules.predict(TEST_X)) > 0.98


def test_calibration_is_skipped_when_only_the_mix_of_classes_differs(rules):
    skewed = (y == "hot") | (X.index < 60)
    assert not step(tune(rules, X[skewed], y[skewed]))["calibrate"]


def test_unlabelled_rows_help_to_calibrate(rules):
    tuned = tune(rules, other_device(X), y.mask(y.index >= 15))
    assert (step(tuned)["calibrate"], step(tuned)["labelled"]) == (True, 15)
    assert accuracy(tuned, other_device(TEST_X)) > 0.9


def test_a_new_class_gets_a_rule_on_a_new_column_and_locked_rules_stay(rules):
    def relabelled(table, labels):
        return labels.mask(table["static"] > 1, "new")

    locked = rules.rules[0]
    with pytest.warns(FuzzyEmoWarning, match="New classes: 'new'"):
        tuned = tune(rules, X, relabelled(X, y), lock=[locked.id])
    assert step(tuned)["level"] == "rules"
    assert tuned.rule(locked.id) == locked
    assert min(rule.id for rule in tuned.rules if rule.then == "new") > len(rules.rules)
    assert accuracy(tuned, TEST_X, relabelled(TEST_X, TEST_Y)) > 0.88


def test_a_wrong_rule_is_dropped_and_limits_hold(rules):
    spoilt = rules.with_rule({"colour": "red"}, "plain", 0.5)
    tuned = tune(spoilt, X, y, level="rules", shrinkage=0.3, max_rules=3)
    assert len(tuned.rules) == 3
    assert sayings(spoilt)[-1] not in sayings(tuned)
    assert tuned.with_rule({"heat": "low"}, "hot").rules[-1].id > spoilt.rules[-1].id


def test_a_class_absent_from_the_new_rows_keeps_its_rules(rules):
    with pytest.warns(FuzzyEmoWarning, match="No new row has the classes 'red'"):
        tuned = tune(rules, X[y != "red"], y[y != "red"], level="rules", calibrate=False)
    assert [r for r in tuned.rules if r.then == "red"] == [
        r for r in rules.rules if r.then == "red"
    ]
    assert np.mean(tuned.predict(TEST_X[TEST_Y == "red"]) == "red") > 0.8


def test_names_follow_the_table(rules):
    table = X.rename(columns={"heat": "temperature", "size": "SIZE"}).replace({"green": "vert"})
    labels = y.replace({"hot": "warm", "plain": "PLAIN"})
    rename = {"heat": "temperature", "hot": "warm", "green": "vert"}
    tuned = tune(rules, table, labels, level="none", rename=rename)
    assert tuned.classes == ("warm", "PLAIN", "red")
    np.testing.assert_allclose(tuned.votes(table), rules.votes(X))
    assert step(tuned)["renamed"] == rename | {"size": "SIZE", "plain": "PLAIN"}


def test_an_absent_column_votes_as_a_missing_one_and_its_likely_name_is_offered(rules):
    table = X.rename(columns={"colour": "tint"})
    with pytest.warns(FuzzyEmoWarning, match="lacks 'colour'.*rename={'colour': 'tint'}"):
        tuned = tune(rules, table, level="none")
    np.testing.assert_allclose(tuned.votes(table), rules.votes(X.assign(colour=None)), atol=1e-5)


def test_a_mostly_missing_column_keeps_its_terms(rules):
    with pytest.warns(FuzzyEmoWarning, match="Mostly missing.*'size'"):
        tuned = tune(rules, X.assign(size=X["size"][:4] * 50), y, level="terms")
    assert tuned.variable("size") == rules.variable("size")


def test_a_new_category_is_learnt_at_the_level_of_rules(rules):
    table = X.assign(colour=X["colour"].mask((X["colour"] == "red") & X["flag"], "crimson"))
    with pytest.warns(FuzzyEmoWarning, match="1 new category: 'crimson'"):
        tuned = tune(rules, table, y, level="rules")
    assert accuracy(tuned, TEST_X.replace({"red": "crimson"})) > 0.9


@pytest.mark.parametrize(
    ("table", "labels", "options", "message"),
    [
        (X[["static"]].add_prefix("x"), None, {}, "none of the rules' columns"),
        (X, y + "ter", {}, "none of the labels.*rename={'hot': 'hotter'}"),
        (X, y, {"rename": {"heet": "x"}}, "Did you mean 'heat'"),
        (X, y, {"rename": {"temp": "heat"}}, "rules' name first"),
        (X, y, {"rename": {"heat": "statik"}}, "no column 'statik'.*'static'"),
        (X, y, {"lock": [99]}, "no rule 99"),
        (X.drop(columns="heat"), y, {"lock": [1]}, "rule 1 is locked.*'heat'.*'OLD': 'NEW'"),
        (X, None, {"level": "weights"}, "needs labels"),
        (X, y, {"level": "weight"}, "Did you mean 'weights'"),
        (X, y, {"shrinkage": -1}, "shrinkage is -1"),
        (X[:0], None, {}, "no rows"),
    ],
)
def test_what_cannot_be_tuned_is_named(rules, table, labels, options, message):
    with pytest.raises(FuzzyEmoError, match=message):
        tune(rules, table, labels, **options)


def test_published_rules_get_their_first_peaks_from_a_window_table():
    names = ["Fp2.alpha.phase_entropy", "T8.alpha.sample_entropy", "T7.alpha.permutation_entropy"]
    table = pd.DataFrame({name: np.arange(600.0) for name in names})
    tuned = tune("sedehi-alpha", table)
    assert [variable.name for variable in tuned.variables] == names
    assert tuned.variables[0].peaks == (100, 300, 500)
    assert tuned.predict(dict(zip(names, [550, 300, 50], strict=True))).tolist() == ["happy"]


def test_hand_written_peaks_without_quantiles_stay_put():
    written = RuleBase((Variable.from_peaks("heat", [21, 25]),), (), ("hot", "plain"), (0.1, 1))
    with pytest.warns(FuzzyEmoWarning, match="'heat' was not calibrated"):
        assert tune(written.with_rule({"heat": "high"}, "hot"), X).variables == written.variables


def test_a_paper_rule_base_keeps_its_scale():
    rules = FuzzyRuleClassifier(preset="paper").fit(*planted()).rule_base_
    tuned = tune(rules, X, y, level="weights", calibrate=False, lock=[1])
    assert (tuned.probability_scale, tuned.rule(1)) == (rules.probability_scale, rules.rule(1))
    assert accuracy(tuned) >= accuracy(rules) - 0.01


def test_another_recipe_is_warned_of_and_lineage_grows(rules):
    table = X.copy()
    table.attrs["recipe"] = {"window": 2.0, "low": 1.0}
    old = replace(rules, provenance={"recipe": {"window": 4.0, "low": 1.0}})
    with pytest.warns(FuzzyEmoWarning, match=r"another recipe \(it differs in 'window'\)"):
        tuned = tune(tune(old, table), table)
    assert tuned.provenance["recipe"]["window"] == 2
    assert len(tuned.provenance["lineage"]) == 2


def test_calibration_leaves_balanced_rules_where_they_are():
    draw = np.random.default_rng(0)
    rare = draw.random(2000) < 0.08
    table = pd.DataFrame({"a": draw.normal(size=2000) + 2.5 * rare})
    rules = FuzzyRuleClassifier(class_weight="balanced").fit(table, rare).rule_base_
    assert accuracy(tune(rules, table), table, rules.predict(table)) > 0.995


def test_limits_that_the_old_rules_break_are_met_or_refused(rules):
    assert max(len(rule.conditions) for rule in tune(rules, X, y, max_conditions=1).rules) == 1
    with pytest.raises(FuzzyEmoError, match="max_rules is 1, but 2 rules are locked"):
        tune(rules, X, y, max_rules=1, lock=[1, 2])
    with pytest.raises(FuzzyEmoError, match="needs labels"):
        tune(rules, X, max_rules=1)


def test_repeats_of_a_rule_are_tuned_as_one(rules):
    first = rules.rules[0]
    premise = {condition.variable: condition.terms for condition in first.conditions}
    halves = rules.with_weight(first.id, first.weight / 2).with_rule(
        premise, first.then, first.weight / 2
    )
    assert tune(halves, X, y, level="weights").rules == tune(rules, X, y, level="weights").rules


def test_a_category_and_a_class_of_one_name_are_renamed_as_the_table_has_them(rules):
    for table, labels in [(X.replace({"red": "rot"}), y), (X, y.replace({"red": "rot"}))]:
        tuned = tune(rules, table, labels, level="none", rename={"red": "rot"})
        assert accuracy(tuned, table, labels) == accuracy(rules, X, y)


def test_partly_labelled_rows_keep_whole_number_classes_and_all_give_the_range():
    codes = y.map({"hot": 0, "plain": 1, "red": 2})
    rules = FuzzyRuleClassifier().fit(X, codes).rule_base_
    tuned = tune(rules, X, codes[:30].reindex(X.index), level="terms")
    assert [type(label) for label in tuned.classes] == [int] * 3
    assert tuned.variable("heat").range == (X["heat"].min(), X["heat"].max())


def test_tuning_can_be_cross_validated(rules):
    model = FuzzyRuleClassifier(start_from=rules)
    scores = cross_val_score(model, other_device(X), y, cv=2, scoring="roc_auc_ovr")
    assert scores.min() > 0.93
