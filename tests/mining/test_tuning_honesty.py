"""Tuned rules are true as they read, find nothing in noise, and count evidence by group."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fuzzyemo import FuzzyEmoWarning, FuzzyRuleClassifier, RuleBase, tune
from fuzzyemo.rules import Variable

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")

AS_IT_IS = {"calibrate": False, "shrinkage": 2}


def written(*rules, classes=("no", "yes"), base=(1.5, 0.1)):
    variables = [Variable.from_peaks(name, [-1, 1]) for name in "abc"]
    built = RuleBase(variables, [], classes, base)
    for rule in rules:
        built = built.with_rule(*rule)
    return built


def table(n_rows=400, seed=0, offset=0.0):
    """Only `a` says anything of the label."""
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.normal(size=(n_rows, 12)), columns=list("abcdefghijkl"))
    return X, pd.Series(np.where(2 * X["a"] + offset > random.logistic(size=n_rows), "yes", "no"))


def trials(seed, each, windows=40):
    """Every trial has its own level in every column, which says nothing of its label."""
    random = np.random.default_rng(seed)
    trial = np.repeat(np.arange(2 * each), windows)
    values = random.normal(size=(2 * each, 12))[trial] + 0.3 * random.normal(size=(len(trial), 12))
    X = pd.DataFrame(values, columns=list("abcdefghijkl"))
    return X, np.where(trial % 2, "yes", "no"), trial


def columns_of(rules):
    return {variable.name for variable in rules.used_variables}


def level_of(rules):
    return rules.provenance["lineage"][-1]["level"]


GOOD = written(({"a": "high"}, "yes", 3))


def test_noise_gets_no_new_rules_and_keeps_no_old_ones():
    left = 0
    for seed in range(10):
        X, y = table(seed=seed)[0], table(seed=seed + 100)[1]
        left += len(tune(GOOD, X, y, level="rules", **AS_IT_IS).rules)
    assert left <= 1


def test_unsupported_rules_go_and_the_supported_one_keeps_its_id():
    old = GOOD.with_rule({"b": "high"}, "yes").with_rule({"b": "low", "c": "high"}, "no")
    tuned = tune(old, *table(1000), level="rules", **AS_IT_IS)
    assert columns_of(tuned) == {"a"}
    assert tuned.rule(1).conditions[0].variable == "a"


def test_a_published_rule_set_comes_out_short_and_free_of_noise():
    random = np.random.default_rng(0)
    y = random.choice(["neutral", "sad", "fear", "happy"], 400)
    names = ["Fp2.alpha.phase_entropy", "T8.alpha.sample_entropy", "T7.alpha.permutation_entropy"]
    X = pd.DataFrame({name: random.normal(size=400) for name in [*names, *"klmnopqrst"]})
    X = X.assign(**{label: random.normal(size=400) + 3 * (y == label) for label in np.unique(y)})
    tuned = tune("sedehi-alpha", X, y)
    assert columns_of(tuned) == set(y)
    assert tuned.n_conditions <= 2 * len(tuned.classes)


def test_many_windows_of_few_trials_buy_no_rules():
    by_trial = by_row = 0
    for seed in range(4):
        X, y, trial = trials(seed, each=4)
        by_trial += bool(tune(written(), X, y, groups=trial, level="rules", **AS_IT_IS).rules)
        by_row += bool(tune(written(), X, y, level="rules", **AS_IT_IS).rules)
    assert by_trial <= 1
    assert by_row == 4


@pytest.mark.parametrize("seed", range(3))
def test_one_trial_of_each_class_counts_as_two_observations(seed):
    X, y, trial = trials(seed, each=1)
    with pytest.warns(FuzzyEmoWarning, match="rows of only one group"):
        tuned = tune(GOOD, X, y, groups=trial)
    assert (tuned.rules[0].weight, tuned.base_weights) == (3, GOOD.base_weights)
    assert columns_of(tune(GOOD, X, y, groups=trial, level="rules")) <= {"a"}
    by_trial, by_row = (tune(GOOD, X, y, groups=g, level="weights") for g in (trial, None))
    assert abs(by_trial.rule(1).weight - 3) < min(1, abs(by_row.rule(1).weight - 3) / 2)


def test_rules_that_plainly_fail_on_one_trial_of_each_class_gain_an_exploratory_rule():
    X, _ = table(60)
    y, trial = np.where(X.index < 30, "yes", "no"), X.index // 30
    X["d"] += 4 * (y == "yes")
    tuned = tune(written(({"a": "high"}, "yes", 6), base=(3, 0.1)), X, y, groups=trial)
    assert ("d" in columns_of(tuned), tuned.exploratory) == (True, True)


def test_a_second_trial_of_only_one_class_is_not_enough_to_fit_on():
    X, y, trial = trials(0, each=2)
    three = trial < 3
    with pytest.warns(FuzzyEmoWarning, match="rows of only one group"):
        assert level_of(tune(GOOD, X[three], y[three], groups=trial[three])) == "none"


def test_one_trial_of_each_class_still_shows_other_units():
    X, y = table()
    rules = FuzzyRuleClassifier().fit(X, y).rule_base_
    clear = X["a"].abs() > 1
    tuned = tune(rules, X + 50, y.mask(~clear), groups=y)
    assert level_of(tuned) == "calibrate"


def test_a_rule_that_fires_on_most_rows_comes_out_as_an_exception_and_keeps_its_id():
    X, y = table(offset=2)
    rule = tune(GOOD, X.assign(a=X["a"] + 1.2), y, level="rules", **AS_IT_IS).rule(1)
    assert (rule.conditions[0].terms, rule.then) == (("low",), "no")


@pytest.mark.parametrize("level", ["none", "calibrate", "weights", "terms"])
def test_figures_are_measured_again_and_a_rule_that_is_outvoted_says_so(level):
    X, y = table(offset=-3)
    tuned = tune(GOOD.measured(*table()), X, y, level=level)
    assert tuned.rule(1).figures == tuned.measured(X, y).rule(1).figures
    assert "more likely" in str(tuned.rule(1))


def test_without_labels_figures_are_dropped():
    X, y = table()
    assert tune(GOOD.measured(X, y), X[:50], level="none").rule(1).figures is None


def test_a_rule_that_points_the_wrong_way_is_named_or_dropped():
    old, (X, y) = GOOD.with_rule({"a": "high", "b": "high"}, "no", 0.1), table()
    with pytest.warns(FuzzyEmoWarning, match="contradict rule 2"):
        tune(old, X, y, level="weights")
    assert all(rule.figures.right > rule.figures.overall for rule in tune(old, X, y).rules)
    assert tune(old, X, y, lock=[2]).rule(2).weight == 0.1


def test_rules_that_the_new_rows_cannot_judge_stay_without_figures():
    old = written(
        ({"a": "high"}, "yes", 3),
        ({"b": "high"}, "maybe", 2),
        ({"c": "high", "a": "low"}, "no", 1),
        classes=("no", "yes", "maybe"),
        base=(1.5, 0.1, 0.1),
    )
    X, y = table()
    tuned = tune(old, X.assign(c=-2.0), y, level="rules", **AS_IT_IS)
    assert [(tuned.rule(id), tuned.rule(id).figures) for id in (2, 3)] == [
        (old.rule(id), None) for id in (2, 3)
    ]


def test_the_order_of_columns_and_the_names_of_new_categories_do_not_matter():
    X, y = table()
    X["job"] = np.random.default_rng(1).choice(list("pqrstu"), len(X))
    y = y.mask(X["job"] == "s", "yes").mask(X["d"] > 1, "no")
    old = replace(GOOD, variables=(*GOOD.variables, Variable.from_categories("job", ["p", "q"])))
    other = X[X.columns[::-1]].replace({"r": "z", "s": "y", "t": "x", "u": "w"})
    first, second = (tune(old, each, y, level="rules", **AS_IT_IS) for each in (X, other))
    assert {"job", "d"} <= columns_of(first)
    np.testing.assert_allclose(first.votes(X), second.votes(other), atol=1e-9)


def odds_shift(rules, other):
    return np.diff(rules.base_weights)[0] - np.diff(other.base_weights)[0]


@pytest.mark.parametrize("level", ["auto", "none", "weights", "rules"])
def test_class_weights_move_the_base_weights_only(level):
    X, y = table(offset=-2)
    plain, heavy = (tune(GOOD, X, y, level=level, class_weight=w) for w in (None, {"yes": 5}))
    assert plain.rules == heavy.rules
    assert odds_shift(heavy, plain) == pytest.approx(np.log(5), abs=0.02)


def test_the_class_weights_of_the_old_rules_stay_unless_taken_out():
    old = FuzzyRuleClassifier(class_weight="balanced").fit(*table(offset=-3)).rule_base_
    X, y = table(seed=1, offset=-3)
    kept, plain = (tune(old, X, y, level="weights", class_weight=w) for w in (None, {}))
    assert kept.rules == plain.rules
    assert odds_shift(kept, plain) == pytest.approx(np.log(1 / np.mean(y == "yes") - 1), abs=0.02)
    assert plain.predict_proba(X)[:, 1].mean() == pytest.approx(np.mean(y == "yes"), abs=0.02)
    assert "class_weight" not in plain.provenance["settings"]


def test_base_weights_that_are_far_off_do_not_bend_the_rules():
    X, y = table()
    tuned = [
        tune(replace(GOOD, base_weights=base), X, y, level="weights", **AS_IT_IS)
        for base in [(1.5, 0.1), (7.5, 0.1)]
    ]
    assert tuned[1].rule(1).weight == pytest.approx(tuned[0].rule(1).weight, abs=0.1)
