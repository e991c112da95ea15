"""Rules that mislead, say nothing, or rest on too little."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fuzzyemo import FuzzyEmoWarning
from fuzzyemo.audit import audit
from fuzzyemo.export import report
from fuzzyemo.rules import Term, Variable
from fuzzyemo.rules.inputs import encode, fingerprint
from tests.audit.bases import base, random_rules, toy, wine_table

# Where a is high, 12 of 30 rows are "yes"; overall, 14 of 100.
TABLE = pd.DataFrame({"a": [2] * 30 + [0] * 70})
LABELS = np.repeat(["yes", "no", "yes", "no"], [12, 18, 2, 68])
PLAIN = toy(({"a": "high"}, "yes", 1), ({"a": "low"}, "no", 1))
MANY = pd.concat([TABLE] * 10, ignore_index=True), np.tile(LABELS, 10)


def found(kind, *arguments, **options):
    return [each for each in audit(*arguments, **options).findings if each.kind == kind]


def test_a_plain_rule_misleads_if_another_class_is_commoner_among_its_rows():
    (finding,) = found("misleading", PLAIN, *MANY)
    assert not found("misleading", PLAIN, TABLE, LABELS), "12 against 18 can be chance"
    assert finding.text == (
        "Rule 1 misleads if read alone: it says yes, but 60.0% of its rows are no and 40.0% are "
        "yes. All it shows is that yes is more likely there than overall (14.0%)."
    )
    assert "Rule 1 misleads if read alone" in report(PLAIN, *MANY)


def test_the_commonest_class_may_be_one_that_the_rules_lack():
    labels = [*LABELS[:12], *["maybe"] * 18, *LABELS[30:]] * 10
    assert "60.0% of its rows are maybe" in found("misleading", PLAIN, MANY[0], labels)[0].text


def test_more_likely_is_true_only_while_the_class_is_above_its_share():
    hedged = PLAIN.measured(TABLE, LABELS)
    assert not found("misleading", hedged, TABLE, LABELS) + found("misleading", hedged)
    assert "yes is more likely, but 0.0% of its rows are yes" in (
        found("misleading", hedged, TABLE, LABELS[::-1])[0].text
    )
    result = audit(hedged, TABLE, LABELS)
    for output in (result, audit(hedged), result.to_dict(), result.to_frame().rule[0]):
        assert "yes is more likely" in str(output)


@pytest.mark.parametrize("seed", range(5))
def test_on_the_training_rows_every_rule_that_its_figures_would_hedge_is_reported(seed):
    X, y = wine_table()
    rules = random_rules(X, sorted(set(y)), 20, seed)
    data = {"fingerprint": fingerprint(encode(rules.variables, X))}
    rules = replace(rules, provenance={"data": data})
    firings = rules.firings(X)
    mass = pd.DataFrame(firings).groupby(y).sum()
    wrong = {r.id for at, r in enumerate(rules.rules) if mass[at][r.then] < mass[at].max()}
    findings = found("misleading", rules, X, y)
    assert {each.rules[0] for each in findings if "likely, but" not in each.text} == wrong != set()


def test_stored_figures_stand_in_for_a_table():
    hedged = PLAIN.measured(TABLE, LABELS)
    boasting = replace(hedged, rules=[replace(rule, more_likely=False) for rule in hedged.rules])
    (finding,) = found("misleading", boasting)
    assert "only 40.0% of its training rows" in finding.text
    assert "not checked" not in str(audit(boasting))
    assert "Whether a rule misleads is not checked" in str(audit(PLAIN))
    assert "Whether rule 3 misleads" in str(audit(hedged.with_rule({"a": "medium"}, "no")))


def test_a_rule_is_empty_if_it_covers_most_rows_or_hardly_moves_the_odds():
    (broad,) = found("empty", PLAIN, *MANY)
    assert broad.text == (
        "Rule 2 says little: 70.0% of the rows meet it, and 97.1% are no, against 86.0% overall."
    )
    (stored,) = found("empty", PLAIN.measured(TABLE, LABELS))
    assert "2.9% are yes, against 14.0% overall" in stored.text
    rules, y = toy(({"a": "high"}, "yes", 1)), np.tile(["yes", "yes", "no"], 400)
    X = pd.DataFrame({"a": np.repeat([2, 0], [400, 800])})
    assert [each.rules for each in found("empty", rules, X, y)] == [(1,)]
    assert not found("empty", rules, X[::40], y[::40]), "ten rows cannot rule out an effect"


def test_a_broad_rule_that_moves_the_rate_far_is_not_empty():
    X = pd.DataFrame({"a": np.repeat([0, 2], [630, 370])})
    y = np.repeat(["no", "yes", "no", "yes"], [592, 38, 38, 332])
    rules = toy(({"a": "low"}, "no", 3))
    assert not found("empty", rules, X, y)
    assert not found("empty", rules.measured(X, y))


def test_sound_rules_get_few_findings_on_small_new_tables():
    """Each rule truly doubles the odds. A finding that they mislead or do harm is a false alarm."""
    variables = [Variable.from_peaks(name, [0, 1]) for name in "abcdef"]
    rules = base(variables, [({v.name: "high"}, "yes", 0.7) for v in variables], ["yes", "no"])
    rules = replace(rules, base_weights=[0, 1.25])
    alarms = 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        X = pd.DataFrame(random.random((60, 6)) < 0.3, columns=list("abcdef")).astype(float)
        y = np.where(random.random(60) < rules.predict_proba(X)[:, 0], "yes", "no")
        kinds = {each.kind for each in audit(rules, X, y).findings}
        alarms += bool(kinds & {"misleading", "harmful", "empty", "uncovered"})
    assert alarms <= 2


def test_copies_within_a_group_are_no_further_evidence():
    assert not found("misleading", PLAIN, *MANY, groups=np.tile(range(100), 10))


def test_all_else_equal_is_believed_only_of_weights_that_were_fitted():
    backward = toy(({"a": "low"}, "yes", 1)).measured(TABLE, LABELS)
    assert "all else equal" in str(backward.rule(1))
    assert found("misleading", backward)
    assert not found("misleading", replace(backward, provenance={"data": {"rows": 100}}))


def test_a_rule_that_says_less_likely_shows_the_rate_of_the_class_that_it_names():
    text = str(audit(replace(PLAIN, focus="yes"), TABLE, LABELS))
    assert "THEN yes is less likely" in text
    assert "70.0% of rows; 2.9% yes (0.0% to 7." in text
    assert "yes in 2 rows (31, 32)" in text


def test_a_handful_of_rows_on_a_table_and_as_stored():
    X, y = TABLE[24:], LABELS[24:]
    assert [each.text for each in found("few_rows", PLAIN, X, y)] == [
        "Rule 1 rests on only 6 rows of this table's 76."
    ]
    assert "6 training rows" in found("few_rows", PLAIN.measured(X, y))[0].text
    assert not found("few_rows", PLAIN, TABLE[20:], LABELS[20:])
    assert not found("few_rows", PLAIN.measured(TABLE, LABELS), X, y)


def test_a_file_without_figures_is_judged_by_its_rarest_condition():
    variable = Variable("a", (Term("low", 0.96, 0), Term("high", 0.04, 1)))
    rules = [({"a": "low"}, "x", 1), ({"a": "high"}, "y", 1)]
    (finding,) = found(
        "few_rows", base([variable], rules, "xy", provenance={"data": {"rows": 100}})
    )
    assert (finding.rules, finding.text[-24:]) == ((2,), "4 training rows at most.")


def test_a_rule_that_one_person_carries():
    people = np.repeat(range(5), [28, 18, 18, 18, 18])
    (finding,) = found("one_group", PLAIN, TABLE, LABELS, groups=people)
    assert finding.rules == (1,)
    assert "one group of 5: that of row 1 holds 93.3%" in finding.text
    assert not found("one_group", PLAIN, TABLE, LABELS, groups=np.arange(100) % 5)


def test_a_rule_on_an_id_is_pointed_out():
    rules = base(
        [Variable.from_peaks("patient_id", [0, 99])],
        [({"patient_id": "low"}, "yes", 1)],
        ["yes", "no"],
    )
    (finding,) = found("identifier", rules, TABLE.assign(patient_id=range(100)), LABELS)
    assert finding.text.startswith("Rule 1 uses patient_id")
    assert not found("identifier", PLAIN, TABLE.assign(patient_id=range(100)), LABELS)


def test_groups_are_counted_as_in_evaluate():
    windows = TABLE.assign(subject=np.arange(100) % 5, trial=np.arange(100) // 25, start=range(100))
    assert audit(PLAIN, windows, LABELS, groups=windows[["subject", "trial"]]).groups == 20
    with pytest.warns(FuzzyEmoWarning, match="grouped by"):
        assert audit(PLAIN, windows, LABELS, groups=windows.trial).groups == 20
        assert audit(PLAIN, windows, LABELS).groups == 5


def test_a_blank_label_is_no_label():
    with pytest.warns(FuzzyEmoWarning, match="2 rows with no label"):
        assert audit(PLAIN, TABLE, [" ", None, *LABELS[2:]]).rows == 98
