"""Tuning rules that were typed or written by hand, and the verdicts on them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fuzzyemo import FuzzyEmoError, FuzzyEmoWarning, FuzzyRuleRegressor, RuleBase, diff, tune
from fuzzyemo.evaluation import evaluate_tuning
from fuzzyemo.rules import Variable
from fuzzyemo.rules.typed import parse_typed

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")

GUIDELINE = """
IF glucose is high THEN ill
IF age >= 50 THEN ill
IF bmi is low THEN ill
"""


def clinic(n_rows=600, seed=0):
    """The risk rises with glucose and bmi, and steps up at the age of 60."""
    random = np.random.default_rng(seed)
    glucose, bmi, noise = random.normal(size=(3, n_rows))
    age = random.integers(20, 90, n_rows)
    X = pd.DataFrame(
        {"glucose": 120 + 30 * glucose, "bmi": 30 + 5 * bmi, "age": age, "noise": noise}
    )
    risk = 1.5 * glucose + bmi + 3 * (age >= 60) - 2
    return X, pd.Series(np.where(risk > random.logistic(size=n_rows), "ill", "well"), name="state")


X, y = clinic()


def verdicts(rules):
    return {each["id"]: each["verdict"] for each in rules.provenance["lineage"][-1]["verdicts"]}


def test_a_contradicted_rule_goes_and_no_new_rule_takes_its_id():
    tuned = tune(parse_typed(GUIDELINE), X, y)
    assert verdicts(tuned) == {1: "confirmed", 2: "confirmed", 3: "contradicted"}
    assert min(rule.id for rule in tuned.rules if "bmi" in str(rule)) > 3
    assert (tuned.focus, "placeholders" in tuned.provenance) == ("ill", False)


def test_a_verdict_holds_the_rate_beside_the_base_rate_and_survives_the_file(tmp_path):
    tune(parse_typed(GUIDELINE), X, y).save(tmp_path / "tuned.toml")
    said = RuleBase.load(tmp_path / "tuned.toml").provenance["lineage"][-1]["verdicts"][1]
    older = y[X["age"] >= 50]
    expected = [len(older), np.mean(older == "ill"), np.mean(y == "ill")]
    assert [said["rows"], said["rate"], said["base_rate"]] == pytest.approx(expected)


def test_a_rule_on_noise_is_weakened_by_many_rows_and_seldom_judged_by_few():
    rules = parse_typed("IF noise is high THEN ill")
    assert verdicts(tune(rules, *clinic(2000), level="none")) == {1: "weakened"}
    found = [verdicts(tune(rules, *clinic(30, seed), level="none"))[1] for seed in range(40)]
    assert found.count("too few rows to say") >= 32
    assert found.count("confirmed") <= 3


def test_a_rule_with_a_clearly_smaller_effect_than_before_is_weakened():
    old = tune(
        parse_typed("IF glucose is high THEN ill"),
        X,
        X["glucose"].gt(130).map({True: "ill", False: "well"}),
    )
    assert verdicts(tune(old, *clinic(1500), level="none"))[1] == "weakened"


def test_copies_of_a_few_people_confirm_nothing():
    rows = np.repeat(np.arange(8), 50)
    rules, copies = (
        parse_typed("IF noise is low THEN ill\nIF noise is high THEN ill"),
        (X.iloc[rows], y.iloc[rows]),
    )
    assert "confirmed" in verdicts(tune(rules, *copies, level="none")).values()
    assert "confirmed" not in verdicts(tune(rules, *copies, level="none", groups=rows)).values()


@pytest.mark.parametrize("level", ["auto", "calibrate", "terms", "rules"])
def test_a_typed_cut_off_never_moves(level):
    age = tune(parse_typed(GUIDELINE), X, y, level=level).variable("age")
    assert (age.peaks, age.fixed) == ((49, 50), True)


def test_an_unlocked_cut_off_moves_toward_the_true_one_under_a_plain_name():
    age = tune(parse_typed(GUIDELINE), X, y, level="terms", unlock="AGE").variable("age")
    assert age.term_names == ("low", "high")
    assert 56 < np.mean(age.peaks) < 63


def test_hand_written_peaks_move_only_at_a_level_that_says_so_and_never_when_locked():
    old = RuleBase([Variable.from_peaks("glucose", [150, 200])], [], ["ill", "well"], [0, 1])
    old = old.with_rule({"glucose": "high"}, "ill", 3)
    cases = [{}, {"level": "terms"}, {"level": "rules", "lock": "glucose"}]
    auto, free, locked = (tune(old, X, y, **each) for each in cases)
    assert auto.variable("glucose").peaks == locked.variable("glucose").peaks == (150, 200)
    assert free.variable("glucose").peaks[0] < 140
    assert tune(locked, X, y, level="terms").variable("glucose").peaks == (150, 200)
    changes = diff(old, locked)
    assert not {rule.id for rule in changes.added} & {rule.id for rule in changes.dropped}
    with pytest.raises(FuzzyEmoError, match=r"`lock`.*Did you mean 'glucose'"):
        tune(old, X, y, lock="glucos")
    with pytest.raises(FuzzyEmoError, match="both `lock` and `unlock`"):
        tune(old, X, y, lock="glucose", unlock="glucose")


def test_words_are_placed_without_labels_and_then_predict():
    tuned = tune(parse_typed("IF glucose is high THEN ill"), X, level="none")
    assert tuned.variable("glucose").peaks == pytest.approx(
        X["glucose"].quantile([0.1, 0.9]), abs=2
    )
    assert tuned.predict({"glucose": [60, 200]}).tolist() == ["not ill", "ill"]


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_rules_for_a_number_find_their_size_in_any_unit(unit):
    rules, size = parse_typed("IF bmi is high THEN size rises"), (X["bmi"] + X["noise"]) * unit
    scores = evaluate_tuning(rules, X[:40], size[:40].rename("size"), level="weights").scores
    assert ("untuned" in scores, scores["tuned"]["r2"] > 0.8) == (False, True)
    with pytest.raises(FuzzyEmoError, match="need labels"):
        tune(rules, X)


def test_an_estimator_starts_from_typed_rules_whose_kind_only_the_table_tells():
    model = FuzzyRuleRegressor(start_from=parse_typed("IF bmi is high THEN size is high"))
    size = (X["bmi"] + X["noise"]).rename("size")
    assert model.fit(X[:40], size[:40]).score(X, size) > 0.8


def test_verdicts_on_the_training_table_come_with_a_note():
    with pytest.warns(FuzzyEmoWarning, match="this very table"):
        tune(tune(parse_typed(GUIDELINE), X, y), X, y)


def test_rules_stay_exploratory_until_other_rows_confirm_them_all():
    old = replace(tune(parse_typed(GUIDELINE), X, y, level="rules"), exploratory=True)
    cases = [(X, y), clinic(10, 1), (clinic(seed=1)[0],), clinic(3000, 1)]
    assert [tune(old, *each).exploratory for each in cases] == [True, True, True, False]


def test_the_class_of_interest_follows_its_new_name():
    old = replace(tune(parse_typed(GUIDELINE), X, y), focus="ill")
    assert tune(old, X, y.replace("ill", "sick"), rename={"ill": "sick"}).focus == "sick"


def test_a_floor_stays_unless_a_new_target_lies_under_it():
    dose = (X["glucose"] - 120).clip(0).rename("dose")
    old = replace(tune(parse_typed("IF glucose is high THEN dose rises"), X, dose), floor=0)
    assert [tune(old, X, target).floor for target in (None, dose * 2, dose - 20)] == [0, 0, None]


def test_people_who_were_scaled_as_a_whole_are_not_split_for_scores():
    table = X[:60].assign(subject="ann", trial=X.index[:60] // 10)
    table.attrs["recipe"] = {"scale": "standard"}
    with pytest.warns(FuzzyEmoWarning, match="no scores.*split a person"):
        assert not evaluate_tuning(
            parse_typed(GUIDELINE), table[[*X]], y[:60], groups=table[["subject", "trial"]]
        )
