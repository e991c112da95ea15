from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fuzzyemo import FuzzyEmoError
from fuzzyemo.audit import audit
from fuzzyemo.rules import Term, Variable
from tests.audit.bases import base, random_rules, toy, wine_rules, wine_table
from tests.rules.examples import survey_rows, survey_rules


def found(kind, *arguments):
    return [finding for finding in audit(*arguments).findings if finding.kind == kind]


def test_sound_rules_have_no_findings():
    rules = toy(({"a": ("low", "medium")}, "yes", 1), ({"a": ("medium", "high")}, "no", 1))
    assert str(audit(rules)).endswith("No findings.")
    assert audit(rules, pd.DataFrame({"a": [0, 2]}), ["yes", "no"]).findings == ()


def test_duplicates_and_contradictions_ignore_the_order_of_conditions():
    one, other = {"a": "low", "b": "high"}, {"b": "high", "a": "low"}
    rules = toy((one, "yes", 1), (other, "yes", 2), (other, "no", 1))
    (duplicate,), (contradiction,) = found("duplicate", rules), found("contradiction", rules)
    assert duplicate.text == "Rules 1 and 2 are duplicates. One rule of weight 3 would do the same."
    assert contradiction.rules == (1, 2, 3)


def test_a_broader_rule_subsumes_its_own_class_and_contradicts_another():
    rules = toy(
        ({"a": ("low", "medium")}, "yes", 1),
        ({"a": "low", "colour": "red"}, "yes", 1),
        ({"a": "medium"}, "no", 2),
        ({"a": "high", "colour": "red"}, "no", 1),
    )
    assert [finding.rules for finding in found("subsumption", rules)] == [(1, 2)]
    assert not found("contradiction", rules)
    (contradiction,) = found("contradiction", rules.with_weight(3, 1))
    assert contradiction.rules == (1, 3)
    assert "can never outvote" in contradiction.text


def test_steps_on_one_scale_and_refinements_that_the_data_bear_out_are_no_fault():
    steps = toy(
        ({"a": ("medium", "high")}, "yes", 1), ({"a": "high"}, "yes", 1), base_weights=[0, 1]
    )
    assert audit(steps).findings == ()
    rules = toy(({"a": "high"}, "yes", 1), ({"a": "high", "b": "high"}, "yes", 1))
    X = pd.DataFrame({"a": [0, 2, 2], "b": [0, 0, 2]})
    assert not found("subsumption", rules, X, ["no", "no", "yes"])
    assert found("subsumption", rules, X, ["no", "yes", "no"])


def test_the_broader_rule_of_a_finding_really_fires_at_least_as_strongly():
    table = wine_table()[0].iloc[:, :3]
    rules = random_rules(table, ["x", "y"], 40)
    findings, firings = (
        found("subsumption", rules) + found("contradiction", rules),
        rules.firings(table),
    )
    assert len(findings) > 10
    for broad, *narrow in (finding.rules for finding in findings):
        assert (firings[:, [broad - 1]] >= firings[:, np.array(narrow) - 1] - 1e-12).all()


def test_a_condition_that_names_every_term_is_seen_through():
    rules = toy(({"a": "low", "b": ("low", "medium", "high")}, "yes", 1), ({"a": "low"}, "yes", 1))
    assert [len(found(kind, rules)) for kind in ("always_true", "duplicate")] == [1, 1]


def test_classes_that_have_no_rule_or_cannot_win():
    rules = toy(({"a": "low"}, "x", 0.5), classes="xyz", base_weights=[0, 1, 0])
    (silent,) = found("class_without_rule", rules)
    assert silent.text == "There is no rule for z. It can never be predicted."
    assert "x can never be predicted" in found("class_cannot_win", rules)[0].text


def test_unused_variables():
    (finding,) = found("unused_variable", wine_rules().without_rule(3).without_rule(5))
    assert finding.text == "No rule uses the variable color_intensity."


def test_a_rule_that_never_fires_is_found_with_and_without_data():
    variable = Variable("a", (Term("low", 1, 0), Term("high", 0, 1)))
    rules = base([variable], [({"a": "low"}, "x", 1), ({"a": "high"}, "y", 1)], "xy")
    assert found("never_fires", rules)[0].rules == (2,)
    assert [f.rules for f in found("never_fires", rules, pd.DataFrame({"a": [5]}))] == [(1,)]


def test_harmful_and_misleading_rules():
    rules = toy(({"a": "low"}, "yes", 1), ({"a": "high"}, "no", 1), ({"a": "low"}, "no", 2))
    data = pd.DataFrame({"a": [0, 0, 2] * 10}), ["yes", "yes", "no"] * 10
    (harm,) = found("harmful", rules, *data)
    assert harm.text == "Rule 3 does harm: without it, 20 more rows of 30 would be right."
    assert not found("harmful", rules, data[0][:3], data[1][:3])
    assert found("misleading", rules, *data)[0].rules == (3,)
    assert "yes" in found("never_predicted", rules, *data)[0].text


def test_uncovered_rows_are_located():
    rules = toy(({"a": ("low", "medium")}, "yes", 1), ({"b": ("medium", "high")}, "no", 1))
    table = pd.DataFrame([(a, b) for a in range(3) for b in range(3)], columns=["a", "b"])
    assert audit(rules, table).uncovered == pytest.approx(1 / 9)
    assert found("uncovered", rules, table)[0].text == (
        "No rule covers 1 row of 9 (11.1%), and the base weights tie there, so the class that is "
        "listed first wins. Where a is high (over about 1.5) AND b is low (under about 0.5): "
        "1 of 1 row. Row 7."
    )
    text = found("uncovered", rules)[0].text
    assert "1 of the 9 combinations" in text
    assert "b is low (under about 0.5): 100.0% uncovered." in text


def test_rows_that_meet_no_rule_are_ordinary_unless_the_base_weights_are_wrong():
    rules = toy(({"a": "high"}, "yes", 2), base_weights=[0, 1])
    table = pd.DataFrame({"a": [2] * 20 + [0] * 40})
    assert audit(rules).findings == audit(rules, table, ["yes"] * 20 + ["no"] * 40).findings == ()
    (finding,) = found("uncovered", rules, table, ["yes"] * 55 + ["no"] * 5)
    assert "the base weights are wrong there: yes is the commonest" in finding.text
    number = toy(({"a": "high"}, "rises", 2), classes=(), base_weights=[1])
    assert not found("uncovered", number, table, [3] * 20 + [0, 2] * 20)
    assert "too low there by 1." in found("uncovered", number, table, [3] * 20 + [2] * 40)[0].text


def test_a_rule_that_buys_a_rare_class_with_some_accuracy_does_no_harm():
    rules = toy(({"a": "high"}, "yes", 2), base_weights=[0, 1])
    y = np.repeat(["yes", "no", "yes", "no"], [40, 160, 10, 790])
    result = audit(rules, pd.DataFrame({"a": [2] * 200 + [0] * 800}), y)
    assert result.statistics[0].accuracy_lost == -0.12
    assert "harmful" not in [each.kind for each in result.findings]


def test_other_units_are_the_first_finding():
    glucose = replace(Variable.from_peaks("glucose", [90, 160]), range=(50, 200))
    rules = base([glucose], [({"glucose": "high"}, "ill", 2)], ["well", "ill"], [1, 0])
    first, *_ = audit(rules, pd.DataFrame({"glucose": np.linspace(4, 11, 30)})).findings
    assert (first.kind, first.rules) == ("outside_range", (1,))
    assert not found("outside_range", rules, pd.DataFrame({"glucose": np.linspace(70, 210, 30)}))


def test_exploratory_rules_are_called_so():
    rules = replace(wine_rules(), exploratory=True)
    for result in (audit(rules), audit(rules, *wine_table())):
        assert "chance could not be ruled out" in str(result)
        assert result.to_dict()["exploratory"]


def test_the_share_of_very_many_combinations_is_estimated():
    variables = [Variable.from_peaks(f"v{at}", range(7)) for at in range(8)]
    rules = base(variables, [({each.name: "low"}, "x", 1) for each in variables], "xy")
    share = float(found("uncovered", rules)[0].text.split("about ")[1].split("%")[0])
    assert share == pytest.approx(100 * (6 / 7) ** 8, abs=1)


def test_a_base_with_no_rules_covers_nothing():
    rules = replace(wine_rules(), rules=())
    assert "no rules" in found("uncovered", rules)[0].text
    result = audit(rules, *wine_table())
    assert (result.uncovered, result.accuracy) == (1, pytest.approx(71 / 178))


def test_unknown_labels_and_mostly_missing_columns_are_named():
    rules = toy(({"colour": "red"}, "yes", 1))
    data = pd.DataFrame({"colour": ["red", None, "pink"]}), ["YES", "maybe", "maybe"]
    assert "no class for maybe (2 rows)" in found("unknown_label", rules, *data)[0].text
    assert "colour is missing or an unseen" in found("mostly_missing", rules, *data)[0].text
    assert audit(rules, *data).accuracy == pytest.approx(1 / 3)


def test_too_many_rules_are_refused():
    with pytest.raises(FuzzyEmoError, match="limit of 1,000"):
        audit(toy(*[({"a": "low"}, "yes", 1)] * 1001))


def test_blanks_with_a_term_are_evidence_and_gaps_are_worded_as_rules_are():
    rows = survey_rows(30).assign(last_order=999.0, town="Ayr", children=0)
    assert not found("mostly_missing", survey_rules(), rows)
    rules = replace(survey_rules(), rules=()).with_rule({"last_order": ["low", "high"]}, "left")
    rules = replace(rules, base_weights=[1, 1, 1])
    rows["last_order"] = [5, 999, None] * 10
    assert "Where last_order is missing: 20 of 20 rows" in found("uncovered", rules, rows)[0].text
