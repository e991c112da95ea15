"""Scores of saved rules, and their intervals."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit
from scipy.stats import binomtest, linregress
from sklearn import metrics
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold, cross_val_predict

import fuzzyemo
from fuzzyemo import FuzzyEmoError, FuzzyRuleClassifier, RuleBase, datasets, evaluate
from fuzzyemo.evaluation import estimates
from fuzzyemo.evaluation.held_out import held_out_scores
from fuzzyemo.rules import Variable
from tests.io.table_helpers import noted

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")

GLUCOSE = replace(Variable.from_peaks("glucose", [80, 160]), range=(50, 200))
RULES = RuleBase([GLUCOSE], [], ["ill", "well"], [0, 2], target="state", focus="ill")
RULES = RULES.with_rule({"glucose": "high"}, "ill", 4)
AMOUNTS = RuleBase([GLUCOSE], [], [], [10], target="dose").with_rule(
    {"glucose": "high"}, "rises", 8
)


def patients(seed=0, rows=300):
    draw = np.random.default_rng(seed)
    glucose = draw.normal(115, 22, rows).round(2)
    ill = draw.random(rows) < expit((glucose - 120) / 15)
    dose = glucose / 10 + draw.normal(size=rows)
    return pd.DataFrame({"glucose": glucose, "state": np.where(ill, "ill", "well"), "dose": dose})


TABLE = patients()
X, ILL = TABLE[["glucose"]], TABLE["state"] == "ill"


@pytest.mark.parametrize("weights", [None, np.linspace(0.1, 2, 300)])
def test_scores_of_classes_agree_with_scikit_learn(weights):
    result = evaluate(RULES, X, TABLE["state"], sample_weight=weights)
    said, chances = RULES.predict(X) == "ill", RULES.predict_proba(X)[:, 0]
    given = {"sample_weight": weights}
    line = LogisticRegression(C=1e12, tol=1e-9).fit(logit(chances)[:, None], ILL, weights)
    expected = {
        "accuracy": metrics.accuracy_score(ILL, said, **given),
        "balanced_accuracy": metrics.balanced_accuracy_score(ILL, said, **given),
        "sensitivity": metrics.recall_score(ILL, said, **given),
        "specificity": metrics.recall_score(~ILL, ~said, **given),
        "ppv": metrics.precision_score(ILL, said, **given),
        "npv": metrics.precision_score(~ILL, ~said, **given),
        "auc": metrics.roc_auc_score(ILL, chances, **given),
        "brier": metrics.brier_score_loss(ILL, chances, **given),
        "calibration_slope": line.coef_[0, 0],
    }
    assert {name: getattr(result, name) for name in expected} == pytest.approx(expected, rel=1e-4)
    assert all(low < expected[name] < high for name, (low, high) in result.intervals.items())
    assert (result.folds, result.focus, set(result.intervals)) == (0, "ill", set(expected))
    assert sum(each["rows"] for each in result.calibration) == 300


def test_scores_of_a_number():
    result, said, true = evaluate(AMOUNTS, X, TABLE["dose"]), AMOUNTS.predict(X), TABLE["dose"]
    expected = {
        "r2": metrics.r2_score(true, said),
        "mae": metrics.mean_absolute_error(true, said),
        "bias": np.mean(said - true),
        "calibration_slope": linregress(said, true).slope,
    }
    for name, value in expected.items():
        assert getattr(result, name) == pytest.approx(value)
        assert result.intervals[name][0] < value < result.intervals[name][1]
    assert result.plot().get_ylabel() == "mean true value"


def test_cross_validation_gives_the_same_scores_for_a_sensible_class():
    result = evaluate(LogisticRegression(), X, np.where(ILL, "yes", "no"))
    folds = StratifiedKFold(5, shuffle=True, random_state=0)
    chances = cross_val_predict(LogisticRegression(), X, ILL, cv=folds, method="predict_proba")
    assert result.focus == "yes"
    assert result.brier == pytest.approx(metrics.brier_score_loss(ILL, chances[:, 1]))
    other = evaluate(LogisticRegression(), X, np.where(ILL, "yes", "no"), focus="NO")
    assert (other.sensitivity, other.ppv) == (result.specificity, result.npv)
    with pytest.raises(FuzzyEmoError, match="no class 'maybe'"):
        evaluate(RULES, X, TABLE["state"], focus="maybe")


def test_the_class_of_interest_does_not_follow_the_new_tables_shares():
    rules = replace(RULES, focus=None).measured(X, TABLE["state"])
    mostly_ill = TABLE[TABLE["glucose"] > 125]
    assert evaluate(rules, mostly_ill, mostly_ill["state"]).focus == "ill"


def test_copies_within_groups_do_not_narrow_the_intervals():
    once = evaluate(RULES, X, TABLE["state"])
    wilson = binomtest(once.confusion[0][0], sum(once.confusion[0])).proportion_ci(method="wilson")
    assert once.intervals["sensitivity"] == pytest.approx(list(wilson), abs=0.002)
    copies = TABLE.assign(patient_id=range(300)).loc[np.repeat(range(300), 5)]
    grouped = evaluate(RULES, copies, copies["state"])
    for name, limits in once.intervals.items():
        assert grouped.intervals[name] == pytest.approx(limits, abs=0.005), name


def test_intervals_cover_the_truth_with_few_groups():
    def scores(seed, people):
        draw, person = np.random.default_rng(seed), np.repeat(np.arange(people), 10)
        x = draw.normal(size=people)[person] + draw.normal(size=len(person))
        y = x + draw.normal(size=people)[person] + draw.normal(size=len(person))
        ones = np.ones(len(x))
        return person, [
            estimates.mean((x > 0) == (y > 0), ones * (y > 0)),
            estimates.auc(y > 0, x, ones),
            estimates.unexplained_share(y, x, ones),
            estimates.calibration_slope(y, x, ones),
        ]

    truths = [each.value for each in scores(0, 20_000)[1]]
    covered = []
    for seed in range(1, 301):
        person, found = scores(seed, 20)
        limits = [each.interval(person) for each in found]
        covered.append([low < t < high for t, (low, high) in zip(truths, limits, strict=True)])
    assert np.mean(covered, axis=0) == pytest.approx([0.95] * 4, abs=0.04)


def test_a_perfect_score_on_few_rows_keeps_a_wide_interval():
    result = evaluate(RULES, {"glucose": [70, 75, 80, 170, 180, 190]}, ["well"] * 3 + ["ill"] * 3)
    assert (result.sensitivity, result.calibration_slope) == (1, None)
    assert result.intervals["sensitivity"][0] < 0.5


def test_unknown_labels_count_as_wrong_and_one_class_is_enough():
    result, notes = noted(evaluate, RULES, X, TABLE["state"].mask(X.index < 30, "unsure"))
    assert "no class 'unsure' (30 rows)" in notes
    assert (result.class_recall[2], result.focus) == (0, "ill")
    cases = evaluate(RULES, X[ILL], TABLE["state"][ILL])
    assert (cases.specificity, cases.auc) == (None, None)
    assert "one class" in str(cases)
    json.dumps(cases.to_dict(), allow_nan=False)


def test_other_units_are_noted():
    other = TABLE.assign(glucose=TABLE["glucose"] / 18)
    assert "'glucose' lies outside its training range" in noted(fuzzyemo.predict, RULES, other)[1]
    assert "50 to 200" in noted(evaluate, RULES, other, other["state"])[1]
    assert noted(fuzzyemo.predict, RULES, TABLE)[1] == ""
    assert noted(fuzzyemo.predict, RULES, pd.DataFrame({"glucose": [205]}))[1] == ""
    with_zeros = replace(
        RULES, variables=[replace(GLUCOSE, range=(0, 200), percentiles=(85, 115, 165))]
    )
    assert "usual training range, 85 to 165" in noted(fuzzyemo.predict, with_zeros, other)[1]


@pytest.fixture(scope="module")
def mined():
    """A table with a leak that the user leaves out, sites and survey weights; and its rules."""
    table = TABLE.rename(columns={"dose": "marker"}).assign(
        leak=ILL, site=np.arange(300) % 10, wt=1_000 + np.arange(300) % 7 * 500
    )
    data = datasets.for_mining(
        table, target="state", groups="site", survey_weight="wt", ignore="le*"
    )
    model = FuzzyRuleClassifier(max_rules=2).fit(data.X, data.y, data.sample_weight, data.groups)
    return table, data, model


def test_the_training_table_is_recognised_in_any_order(mined):
    table, _, model = mined
    own, new = (
        table.sample(frac=1, random_state=0),
        patients(seed=1).rename(columns={"dose": "marker"}),
    )
    result, notes = noted(evaluate, model.rule_base_, own, own["state"])
    assert (result.training_data, "this very table" in notes) == (True, True)
    assert "beats guessing" not in str(result)
    result, notes = noted(evaluate, model.rule_base_, new, new["state"])
    assert (result.training_data, result.within_chance, notes) == (False, False, "")


def test_part_of_the_training_rows_or_more_than_them_gets_a_note():
    table = TABLE.assign(glucose=TABLE["glucose"] + np.random.default_rng(0).random(300) / 100)
    training, new = table[:200], table[200:]
    glucose = replace(GLUCOSE, range=tuple(training["glucose"].agg(["min", "max"])))
    rules = RuleBase([glucose], [], ["ill", "well"], [0, 2]).with_rule({"glucose": "high"}, "ill")
    for rows, shared in ((training.nlargest(80, "glucose"), True), (table, True), (new, False)):
        assert ("seems to hold rows" in noted(evaluate, rules, rows, rows["state"])[1]) == shared


def test_on_their_own_table_rules_are_cross_validated_as_they_were_mined(mined):
    table, data, model = mined
    given = datasets.for_rules(model.rule_base_, table)
    expected = evaluate(model, data.X, data.y, groups=data.groups, sample_weight=data.sample_weight)
    assert held_out_scores(model.rule_base_, given.X, given.y) == expected
    with pytest.raises(FuzzyEmoError, match="groups that this table lacks"):
        held_out_scores(model.rule_base_, given.X.drop(columns="site"), given.y)
    with pytest.raises(FuzzyEmoError, match="with 2 columns, and here there are 3"):
        held_out_scores(model.rule_base_, given.X.assign(later=given.X["marker"] ** 2), given.y)


def test_the_command_scores_saved_rules(cli, tmp_path):
    rules, table, plot = tmp_path / "r.toml", tmp_path / "new.csv", tmp_path / "c.svg"
    replace(RULES, exploratory=True).save(rules)
    TABLE.to_csv(table, index=False)
    done = cli("evaluate", table, "--rules", rules, "--json", "--plot", plot)
    expected = evaluate(rules, X, TABLE["state"]).to_dict()
    assert (json.loads(done.out), done.err) == (expected | {"gate": None}, "")
    assert plot.read_text().startswith("<?xml")
    out = cli("evaluate", table, "--rules", rules, "--focus", "well", "--permutations", 19).out
    for words in ("interest is well", "95% interval", "Brier", "exploratory", "p = 0.05"):
        assert words in out
    for option in (["--max-rules", 2], ["--shuffled"], ["--folds", 3], ["--regression"]):
        assert option[0] in cli("evaluate", table, "--rules", rules, *option).err
    TABLE.drop(columns="state").to_csv(table, index=False)
    assert "--target" in cli("evaluate", table, "--rules", rules).err
