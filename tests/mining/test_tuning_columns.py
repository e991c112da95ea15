"""Blanks, pooled and ordered categories, codes and monotonic constraints go through tuning."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fuzzyemo import FuzzyEmoError, FuzzyEmoWarning, FuzzyRuleClassifier, RuleBase, tune
from fuzzyemo.mining.tuning.inheritance import Inheritance
from fuzzyemo.mining.tuning.samples import table_sample
from fuzzyemo.rules import Term, Variable

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")

PAIN = ["none", "mild", "bad"]
BLANK = Term("missing", 0.2, kind="missing")
VARIABLES = [
    Variable("days", [Term("low", 0.4, 20, 0.2), Term("high", 0.4, 80, 0.8), BLANK]),
    Variable("town", [Term("Ely", 0.3), Term("Rye", 0.3), Term("other", 0.4, kind="other")], True),
    replace(Variable.from_categories("pain", PAIN), ordered=True),
    Variable("smoker", [Term("0", 0.5, 0, 0.25), Term("1", 0.5, 1, 0.75)], missing_codes=[9]),
    Variable("job", [Term("clerk", 0.2), Term("cook", 0.6), BLANK], True),
]
RULES = RuleBase(VARIABLES, [], ["stayed", "left"], [6, 0.1])
for premise in [
    {"days": ["high", "missing"]},
    {"town": "other"},
    {"pain": ["mild", "bad"]},
    {"smoker": 1},
    {"job": "missing"},
]:
    RULES = RULES.with_rule(premise, "left", 2.5)


def table(n_rows=600, seed=0):
    """Rows whose labels are drawn from `RULES`."""
    random = np.random.default_rng(seed)
    X = pd.DataFrame(
        {
            "days": np.where(random.random(n_rows) < 0.2, np.nan, random.uniform(0, 100, n_rows)),
            "town": random.choice(["Ely", "Rye", "Hove", "Looe"], n_rows),
            "pain": random.choice(PAIN, n_rows),
            "smoker": random.choice([0, 1, 9], n_rows, p=[0.6, 0.3, 0.1]),
            "job": random.choice(["clerk", "cook", "cook", "cook", None], n_rows),
        }
    )
    left = random.random(n_rows) < RULES.predict_proba(X)[:, 1]
    return X, pd.Series(np.where(left, "left", "stayed"))


X, y = table()


def grid_firings(rules, rows):
    parent = Inheritance(rules, table_sample(rules, rows, y, None, None, None), ())
    return parent.grid.firings([rule.premise for rule in parent.inherited])


def test_the_grid_fires_as_the_rule_base_does():
    np.testing.assert_allclose(grid_firings(RULES, X).T, RULES.firings(X), atol=1e-6)


def test_an_unseen_category_is_not_fitted_as_a_blank():
    rules, pilots = RULES.with_rule({"job": "cook"}, "left"), X.assign(job="pilot")
    expected = rules.firings(pilots).mean(axis=0)
    np.testing.assert_allclose(grid_firings(rules, pilots).mean(axis=1), expected, atol=0.01)


@pytest.mark.parametrize("level", ["calibrate", "weights", "terms", "rules"])
def test_every_kind_of_variable_keeps_its_nature_in_other_units_and_names(level, tmp_path):
    def moved(rows):
        return (
            rows.assign(days=rows["days"] * 24)
            .rename(columns={"town": "city"})
            .replace({"mild": "some"})
        )

    tuned = tune(RULES, moved(X), y, level=level, rename={"town": "city", "mild": "some"})
    assert tuned.variable("smoker") == RULES.variable("smoker")
    assert tuned.variable("days").missing_term
    assert tuned.variable("job").missing_term
    assert tuned.variable("city").term_names == ("Ely", "Rye", "other")
    assert tuned.variable("pain").ordered
    assert tuned.variable("pain").term_names == ("none", "some", "bad")
    assert {rule.id for rule in tuned.rules} >= {1, 2, 3, 4, 5}
    test = table(seed=1)[0]
    assert np.abs(tuned.predict_proba(moved(test)) - RULES.predict_proba(test)).mean() < 0.07
    tuned.save(tmp_path / "tuned.toml")
    assert RuleBase.load(tmp_path / "tuned.toml") == tuned


def test_new_columns_get_every_kind_of_term():
    random = np.random.default_rng(0)
    new = table(2000)[0].rename(columns=str.upper).add_suffix("_2").assign(a=random.random(2000))
    new.loc[:299, "TOWN_2"] = [f"hamlet {at // 2}" for at in range(300)]
    score = new["DAYS_2"].isna() * 1 + (new["PAIN_2"] != "none") + (new["SMOKER_2"] == 1)
    score += new["TOWN_2"].str.startswith("hamlet")
    labels = np.where(4 * (score - 1.5) > random.logistic(size=2000), "left", "stayed")
    old = RuleBase([Variable.from_peaks("a", [0, 1])], [], RULES.classes, [1, 1])
    declared = {"ordered": {"PAIN_2": PAIN}, "missing_codes": {"SMOKER_2": [9]}}
    tuned = tune(old, new, labels, level="rules", shrinkage=2, **declared)
    assert tuned.variable("DAYS_2").missing_term
    assert tuned.variable("TOWN_2").other_term
    assert tuned.variable("PAIN_2").term_names == tuple(PAIN)
    assert (tuned.variable("SMOKER_2").coded, tuned.variable("SMOKER_2").missing_codes) == (
        True,
        (9,),
    )


def test_an_old_variable_gains_a_term_for_blanks_that_tell():
    old = RuleBase([Variable.from_peaks("days", [20, 80])], [], RULES.classes, [2, 0.1])
    labels = np.where(X["days"].isna() | (X["days"] > 70), "left", "stayed")
    tuned = tune(old.with_rule({"days": "high"}, "left", 3), X, labels)
    assert tuned.variable("days").missing_term
    assert np.mean(tuned.predict(X) == labels) > 0.93


def test_a_new_code_for_no_answer_does_not_move_the_peaks():
    coded = tune(RULES, X.fillna({"days": 999}), missing_codes={"days": [999]})
    assert coded.variable("days").peaks == tune(RULES, X).variable("days").peaks
    assert coded.variable("days").missing_codes == (999,)


def test_codes_follow_a_standardised_table_under_their_old_names():
    smoker = X["smoker"].mask(X["smoker"] == 9)
    scaled = X.assign(smoker=(smoker - smoker.mean()) / smoker.std(), days=X["days"] / 30)
    tuned = tune(RULES, scaled)
    assert tuned.variable("smoker").term_names == ("0", "1")
    assert np.mean(tuned.predict(scaled) == RULES.predict(X)) > 0.9


def test_other_codes_and_new_levels_are_pointed_out_and_change_no_term():
    other = X.assign(smoker=X["smoker"].replace({0: 2}), pain=X["pain"].replace({"bad": "awful"}))
    with pytest.warns(FuzzyEmoWarning) as notes:
        tuned = tune(RULES, other, y, level="rules", lock=[4], shrinkage=2)
    said = " ".join(str(each.message) for each in notes)
    assert "'smoker' is coded from 0 to 1, but holds 2" in said
    assert "no place on its scale" in said
    assert "Hove" not in said
    assert tuned.variable("smoker") == RULES.variable("smoker")
    with pytest.raises(FuzzyEmoError, match="already have terms for 'pain'"):
        tune(RULES, other, ordered={"pain": [*PAIN, "awful"]})


@pytest.mark.parametrize("seed", range(6))
def test_monotonic_constraints_outlive_renaming_and_rows_that_contradict_them(seed):
    random = np.random.default_rng(seed)
    classes = np.array(["bad", "good", "fair"][: 2 + seed % 2])
    old = pd.DataFrame(random.normal(size=(300, 2)), columns=["debt", "age"]).assign(loans=0.0)
    noisy = old["debt"] + old["age"] + random.normal(size=300)
    labels = classes[pd.qcut(-noisy, len(classes), labels=False)]
    asked = {"debt": ("bad", "increasing"), "loans": ("bad", "decreasing")}
    rules = FuzzyRuleClassifier(monotonic=asked).fit(old, labels).rule_base_

    new = pd.DataFrame(random.normal(size=(300, 3)), columns=["owed", "age", "credits"])
    wavy = np.sin(2.5 * new["owed"]) + np.cos(2 * new["credits"]) + new["age"] / 2
    labels = pd.Series(classes[pd.qcut(wavy, len(classes), labels=False)]).replace("bad", "late")
    # In some draws the constrained class has no new row.
    labels = labels.mask((labels == "late") & (seed == 5))
    names = {"debt": "owed", "loans": "credits", "bad": "late"}
    renamed = tune(rules, new, level="none", rename=names)
    tuned = tune(renamed, new, labels, level="rules", shrinkage=0.3)
    assert "credits" in {variable.name for variable in tuned.used_variables}
    for column, sign in [("owed", 1), ("credits", -1)]:
        higher = new.assign(**{column: new[column] + random.exponential(size=300)})
        change = tuned.votes(higher) - tuned.votes(new)
        assert (sign * (change[:, [tuned.classes.index("late")]] - change)).min() > -1e-9
