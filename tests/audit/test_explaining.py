import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyemo import FuzzyEmoError, RuleBase
from fuzzyemo.audit import explain
from fuzzyemo.audit.records import json_text
from fuzzyemo.rules import Variable
from tests.audit.bases import base, random_rules, toy, wine_rules, wine_table
from tests.rules.examples import spending_rules, survey_rows, survey_rules

WINE, _ = wine_table()


def test_the_parts_add_up_to_the_prediction():
    rules, row = wine_rules(), WINE.iloc[[70]]
    record = explain(rules, row).to_dict()
    votes = dict(record["base_weights"])
    for fired in record["fired"]:
        votes[fired["then"]] += fired["weight"] * np.prod(list(fired["memberships"].values()))
    assert votes == pytest.approx(record["votes"], abs=1e-12)
    assert max(votes, key=votes.get) == record["prediction"] == rules.predict(row)[0]


def test_the_smallest_change_is_a_round_value_just_past_the_crossing():
    rules = toy(({"a": "low"}, "yes", 1), ({"a": "medium"}, "no", 3))
    explanation = explain(rules, {"a": 0.1})
    assert str(explanation).endswith(
        "Smallest change: a from 0.1 to 0.2501 (7.5% of its range) gives no"
    )
    assert explain(rules, {"a": 0.9}).changes[0].new == 0.25


@settings(max_examples=15)
@given(st.integers(0, 1000), st.integers(0, len(WINE) - 1))
def test_no_scan_of_one_variable_finds_a_smaller_change(seed, at):
    rules, row = random_rules(WINE.iloc[:, :4], ["x", "y", "z"], 8, seed), WINE.iloc[at]
    explanation = explain(rules, row)
    changes = {change.variable: change for change in explanation.changes}
    for variable in rules.used_variables:
        name, span = variable.name, np.ptp(variable.peaks)
        scan = np.linspace(variable.peaks[0], variable.peaks[-1], 2001)
        flipped = rules.predict(pd.DataFrame({**row, name: scan})) != explanation.prediction
        assert (name in changes) == flipped.any()
        if name in changes:
            change = changes[name]
            assert rules.predict({**row, name: change.new})[0] == change.prediction
            assert change.prediction != explanation.prediction
            assert (
                abs(change.new - row[name]) <= np.abs(scan[flipped] - row[name]).min() + span / 400
            )
    sizes = [change.size for change in explanation.changes]
    assert sizes == sorted(sizes)


def test_categories_rank_after_small_moves_and_missing_values_last():
    rules = toy(
        ({"b": "high"}, "no", 1),
        ({"colour": "blue"}, "no", 1),
        ({"a": "high"}, "no", 1),
        base_weights=[0.8, 0],
    )
    explanation = explain(rules, {"a": 1, "b": None, "colour": "red"})
    assert [*map(str, explanation.changes)][1:] == [
        "colour from red to blue gives no",
        "b from missing to 2 gives no",
    ]
    assert "Missing: b" in str(explanation)


def test_missing_values_are_named_even_if_no_fired_rule_has_them():
    rules = toy(({"a": "high", "b": "low", "colour": "red"}, "no", 1))
    text = str(explain(rules, {"a": 0, "b": np.nan, "colour": "pink"}))
    assert all(part in text for part in ("Not covered", "Missing: b", "Unseen category: colour"))


def test_some_answers_take_more_than_one_change():
    explanation = explain(toy(({"a": "high", "b": "high"}, "no", 1)), {"a": 0, "b": 0})
    assert str(explanation).endswith("No change in a single variable changes the answer.")


def test_an_infinite_value_gives_strict_json():
    explanation = explain(toy(({"a": "high"}, "no", 1)), {"a": np.inf})
    record = json.loads(json_text(explanation.to_dict()), parse_constant=pytest.fail)
    assert (record["values"], record["changes"][0]["new"]) == ({"a": "inf"}, 1)


@pytest.mark.parametrize("row", [WINE, WINE.head(0), 3])
def test_anything_but_one_row_is_refused(row):
    with pytest.raises(FuzzyEmoError, match=r"such as X\.iloc"):
        explain(wine_rules(), row)


def counted_rules(peaks, provenance=None, **options):
    """The answer turns from yes to no at 0.466 of the way between the peaks."""
    variable = replace(Variable.from_peaks("n", peaks), **options)
    rules = [({"n": "low"}, "yes", 0.466), ({"n": "high"}, "no", 0.534)]
    return base([variable], rules, ["yes", "no"], provenance=provenance or {})


@pytest.mark.parametrize(
    ("rules", "old", "new"),
    [
        (counted_rules([0, 1], range=(0, 1)), 1, 0),
        (counted_rules([0.5, 10.5], range=(0, 12)), 0, 6),
        (counted_rules([0.5, 10.5], range=(0, 12)), 12, 5),
        (counted_rules([0.5, 10.5], range=(0, 12), missing_codes=[6]), 0, 7),
        (counted_rules([0.5, 10.5], range=(0, 12)), None, 0),
        (counted_rules([0, 10], {"data": {"whole_numbers": ["n"]}}), 0, 5),
        (counted_rules([0, 1], {"data": {"whole_numbers": []}}, range=(0, 1)), 0, 0.467),
    ],
)
def test_a_column_of_whole_numbers_is_offered_whole_numbers(rules, old, new):
    (change,) = explain(rules, {"n": old}).changes
    assert change.new == pytest.approx(new, abs=0.0011)


@pytest.mark.parametrize("seed", range(8))
def test_no_whole_number_nearer_than_the_proposed_one_changes_the_answer(seed):
    table = pd.DataFrame(np.random.default_rng(seed).integers(0, 9, (40, 3)), columns=list("pqr"))
    rules = random_rules(table, ["x", "y", "z"], 8, seed)
    rules = replace(rules, provenance={"data": {"whole_numbers": list("pqr")}})
    row, scan = table.iloc[0], np.arange(9)
    why = explain(rules, row)
    moves = {change.variable: abs(change.new - change.old) for change in why.changes}
    for name in table:
        flipped = rules.predict(pd.DataFrame({**row, name: scan})) != why.prediction
        assert moves.get(name) == min(np.abs(scan[flipped] - row[name]), default=None)


@pytest.mark.parametrize("rules", [survey_rules(), spending_rules()])
def test_only_values_that_a_column_can_take_are_proposed(rules):
    allowed = {
        "job": {"clerk", "cook", "nurse, senior", "missing", None},
        "sport": {"never", "rarely", "sometimes", "often", "always", None},
        "children": set(range(5)),
        "town": {"Ayr", "007", "true"},
    }
    seen = set()
    for _, row in survey_rows(20).iterrows():
        why = explain(rules, row)
        for change in why.changes:
            seen.add(change.variable)
            assert change.new in allowed.get(change.variable, [change.new])
            moved = rules.predict({**row, change.variable: change.new})[0]
            assert moved == change.prediction != why.prediction
    assert seen == {*allowed, "last_order"}


def test_ordered_categories_move_by_the_fewest_steps_and_blanks_come_last():
    row = {"last_order": 10, "job": "clerk", "sport": "never", "children": 0, "town": "Ayr"}
    assert [*map(str, explain(survey_rules(), row).changes)] == [
        "sport from never to often (75% of its range) gives left",
        "last_order from 10 to missing gives left",
    ]


def test_the_table_of_an_explanation_adds_up_and_a_path_names_the_rules(tmp_path):
    wine_rules().save(tmp_path / "rules.toml")
    why = explain(tmp_path / "rules.toml", WINE.iloc[70])
    assert why.to_frame().groupby("then")["vote"].sum().to_dict() == pytest.approx(why.votes)


def test_an_explanation_fits_the_page():
    variables = [Variable.from_peaks(f"a rather long name of column {n}", [0, 1]) for n in range(3)]
    rules = RuleBase(variables, [], ["no", "yes"], [1, 0])
    for _ in range(12):
        rules = rules.with_rule({each.name: "high" for each in variables}, "yes")
    text = str(explain(rules, {each.name: None for each in variables}))
    assert max(map(len, text.splitlines())) <= 100
    assert str(rules.rule(1)).replace("   ", " ") in " ".join(text.split())
