"""Thresholds, the class of interest, corrections, and the page of rules."""

import pickle
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from fuzzyemo import FuzzyEmoError, RuleBase
from fuzzyemo.rules import Term, Variable
from fuzzyemo.rules.layout import Column, page_text
from fuzzyemo.rules.numbers import comparable
from fuzzyemo.rules.rule_base import focus_of
from fuzzyemo.rules.text import choice_text, conclusion_text, figures_text, sentence
from tests.rules.examples import random_rules, staff, staff_rules

CEMENT = Variable.from_peaks("x", [151, 176, 285, 317, 540])


def condition(variable, terms, whole=False):
    data = {"whole_numbers": ["x"] if whole else []}
    rules = RuleBase([variable], [], "ab", [1, 1], provenance={"data": data})
    return rules.with_rule({"x": terms}, "a").rules[0].conditions[0]


@pytest.mark.parametrize(
    ("first", "last", "text"),
    [
        (0, 0, "very low (under about 165)"),
        (0, 1, "low or very low (under about 230)"),
        (0, 2, "medium or lower (under about 300)"),
        (0, 3, "not very high (under about 450)"),
        (1, 4, "not very low (over about 165)"),
        (2, 4, "medium or higher (over about 230)"),
        (3, 4, "high or very high (over about 300)"),
        (2, 2, "medium (about 230 to 300)"),
        (1, 2, "low or medium (about 165 to 300)"),
        (1, 3, "neither very low nor very high (about 165 to 450)"),
        (0, 4, "any number"),
    ],
)
def test_a_run_of_terms_reads_as_a_person_would_say_it(first, last, text):
    made = condition(CEMENT, CEMENT.term_names[first : last + 1])
    assert str(made) == f"x is {text}"
    assert choice_text(made) == text.split(" (")[0]


@pytest.mark.parametrize(
    ("peaks", "whole", "low", "high"),
    [
        ([31.6, 35.3], False, "under about 33.5", "over about 33.5"),
        ([31.6, 35.3], True, "under about 33", "over about 33"),
        ([3.1, 3.9], True, "3 or less", "4 or more"),
        ([0, 1.1], True, "0", "1 or more"),
        ([-0.48, 0.53], False, "under about 0", "over about 0"),
        ([1950, 2005], True, "under about 1980", "over about 1980"),
        ([7300, 228000], False, "under about 100,000", "over about 100,000"),
        ([2.1e-5, 4.3e-5], False, "under about 0.00003", "over about 0.00003"),
        ([2.1e-12, 4.3e-12], False, "under about 3e-12", "over about 3e-12"),
        ([1e9 + 1, 1e9 + 3], False, "under about 1,000,000,002", "over about 1,000,000,002"),
    ],
)
def test_thresholds_are_round(peaks, whole, low, high):
    variable = replace(Variable.from_peaks("x", peaks), range=(min(peaks[0], 0), 1e10))
    assert str(condition(variable, "low", whole)) == f"x is low ({low})"
    assert str(condition(variable, "high", whole)) == f"x is high ({high})"


@given(st.floats(-1e6, 1e6), st.floats(1e-3, 1e6), st.integers(-100, 100))
def test_a_condition_is_about_half_true_at_its_threshold(start, width, power):
    variable = Variable.from_peaks("x", [start * 10.0**power, (start + width) * 10.0**power])
    printed = re.fullmatch(r"x is high \(over about (.*)\)", str(condition(variable, "high")))[1]
    assert 0.399 < variable.memberships([float(printed.replace(",", ""))])[0, 1] < 0.601


def test_the_usual_value_is_not_called_low():
    age = Variable("x", [Term("low", 0.88, 45), Term("high", 0.12, 59)])
    assert str(condition(age, "low")) == "x is not high (under about 52)"
    assert str(condition(age, "high")) == "x is high (over about 52)"


def test_an_authors_threshold_is_not_rounded_and_unplaced_terms_have_none():
    glucose = replace(Variable.from_peaks("x", [106, 146]), fixed=True)
    assert str(condition(glucose, "high")) == "x is high (over about 126)"
    assert (
        str(condition(Variable("x", [Term("low", 0.5), Term("high", 0.5)]), "high")) == "x is high"
    )


PAGE = """\
4 rules, 5 conditions, predicting left. Of all 20 rows, 25% are Yes.

                                                                rows  Yes  weight
2  IF overtime is Yes THEN Yes is more likely                    50%  40%    2.00
3  IF age is low (under about 40) AND overtime is Yes THEN Yes   20%  75%    0.95
1  IF age is high (over about 40) THEN Yes is less likely        60%   8%    0.50
4  IF team is sales THEN Yes is less likely, all else equal      20%  50%    0.25

rows: Share of the training rows that meet the rule. One that half meets it counts as half.
Yes: Share of those rows that are Yes. New rows may show a smaller difference.
weight: How hard the rule pushes. A weight of 0.69 doubles the odds.
A rule that says "all else equal" compares rows that are alike on the other rules. Taken alone, its
  rows do not differ from the rest in that way.

Base weights: No 2.2, Yes 0.1
A class's vote is its base weight plus the weights of its rules. A "less likely" rule counts for No.
A rule that is half true adds half; for AND, multiply how true the conditions are. The largest vote
wins; probabilities are softmax(votes).

What the words mean. Each is fully true at its number, and fades out towards the next. The brackets
hold shares of the training rows. A blank counts as a mix in those shares.
  age: low ≤ 30 [50%], high ≥ 50 [50%]
  overtime: No [50%], Yes [50%]
  team: lab [50%], sales [50%]"""


def test_the_page():
    assert str(staff_rules()) == PAGE


def test_the_focus_is_the_stored_class_or_one_with_under_a_third_of_the_rows():
    rules, (X, _) = staff_rules(), staff()
    assert (rules.focus, focus_of(rules)) == (None, "Yes")
    assert focus_of(replace(rules, focus="no")) == "No"
    assert focus_of(rules.without_rule(2).without_rule(3)) == "Yes"
    assert focus_of(rules.measured(X[:3], ["Yes", "No", "No"])) is None
    assert focus_of(rules.measured(X[:3], ["No", "Yes", "Yes"])) is None


def test_another_focus_changes_the_words_and_nothing_else():
    rules, (X, _) = staff_rules(), staff()
    other = replace(rules, focus="No")
    assert [*map(conclusion_text, other.rules)] == [
        *("No", "No is less likely", "No is less likely", "No is more likely, all else equal")
    ]
    assert figures_text(other.rule(2)) == "50% of rows; 60% No against 75% overall"
    assert other.rules == rules.rules
    assert other.to_frame().drop(columns="rule").equals(rules.to_frame().drop(columns="rule"))
    assert np.array_equal(other.predict_proba(X), rules.predict_proba(X))
    assert "THEN No is less likely" in str(other.explain(X)[0])
    assert "THEN</th>" in other._repr_html_()
    assert '<td style="text-align:left">No is less likely</td>' in other._repr_html_()


@pytest.mark.parametrize("classes", [(0, 1), (False, True)])
def test_a_class_that_is_zero_or_false_can_be_the_focus(classes):
    rules = RuleBase([CEMENT], [], classes, [1, 1], focus=0).with_rule({"x": "low"}, classes[1])
    assert conclusion_text(rules.rule(1)) == f"{str(classes[0]).lower()} is less likely"


def test_among_many_classes_the_focus_comes_first_and_keeps_its_words():
    rules, table = random_rules(3)
    rules = rules.with_rule({"c": "p"}, "b").with_rule({"c": "q"}, "a")
    rules = rules.measured(table, np.resize(["a", "b", "c", "a"], len(table)))
    focused = replace(rules, focus="b")
    ids = [int(each) for each in re.findall(r"^ ?(\d+)  IF", str(focused), re.MULTILINE)]
    own = [rule.id for rule in rules.rules if rule.then == "b"]
    assert ids[: len(own)] == own
    assert [*map(sentence, focused.rules)] == [*map(sentence, rules.rules)]
    assert "Of all 700 rows, 25% are b." in str(focused)


def test_a_wrong_focus_or_floor_is_named():
    with pytest.raises(FuzzyEmoError, match=r"no class 'Yess'\. Did you mean 'Yes'"):
        replace(staff_rules(), focus="Yess")
    with pytest.raises(FuzzyEmoError, match="floor is for rules that predict a number"):
        replace(staff_rules(), floor=0)
    with pytest.raises(FuzzyEmoError, match="these rules predict a number"):
        RuleBase([], [], [], [1], focus="a")


def test_a_rise_that_its_rows_do_not_show_says_so():
    rules = RuleBase([CEMENT], [], [], [5], target="y").with_rule({"x": "very high"}, "rises", 2)
    X = {"x": [0, 600]}
    assert conclusion_text(rules.measured(X, [4, 6]).rule(1)) == "y rises by 2"
    assert conclusion_text(rules.measured(X, [6, 4]).rule(1)) == "y rises by 2, all else equal"


def test_the_rates_of_a_rare_class_keep_a_decimal():
    X = pd.DataFrame({"x": np.repeat([0, 600], 500)})
    y = np.repeat(["a", "b", "a", "b"], [492, 8, 488, 12])
    rules = RuleBase([CEMENT], [], "ab", [4, 0]).with_rule({"x": "very high"}, "b").measured(X, y)
    assert figures_text(rules.rule(1)) == "50% of rows; 2.4% b against 2.0% overall"
    assert conclusion_text(rules.rule(1)) == "b is more likely"


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([35.818, 49.7, 18.83], ["35.8", "49.7", "18.8"]),
        ([180796.06, 312044.1], ["181,000", "312,000"]),
        ([4.6539, 4.6612], ["4.6539", "4.6612"]),
        ([-0.0001, 0.52], ["0.000", "0.520"]),
        ([0, 0], ["0", "0"]),
        ([1.234e-200, 5e-200], ["1.23e-200", "5e-200"]),
    ],
)
def test_means_are_rounded_alike(values, texts):
    assert comparable(values) == texts


@pytest.mark.parametrize(
    "name", ["a_long_name_of_a_column", "従業員の平均残業時間", "one, two or three"]
)
def test_a_long_rule_is_wrapped_and_its_figures_stay_in_line(name):
    categories = [f"{name}{at}" for at in range(12)]
    variables = [Variable.from_categories(name, categories), replace(CEMENT, name=name + "2")]
    rules = RuleBase(variables, [], ["はい", "no"], [1, 1], focus="はい")
    rules = rules.with_rule({name: categories[:6], name + "2": ["low", "medium", "high"]}, "no")
    rules = rules.with_rule({name: categories[0]}, "はい")
    rules = rules.measured({name: categories, name + "2": 300}, ["はい", "no"] * 6)
    page = page_text(rules, [Column("recurs", {1: "80%", 2: "100%"}, "How often.")])
    assert max(map(cell_len, page.splitlines())) <= 100
    assert sentence(rules.rule(1)) in " ".join(page.split())
    ends = [line for line in page.splitlines() if re.search(r"  (recurs|80%|100%)$", line)]
    assert (len(ends), len({*map(cell_len, ends)})) == (3, 1)
    assert "recurs: How often." in page


def test_rules_without_figures_peaks_or_any_rule_print():
    page = str(RuleBase.load("sedehi-alpha"))
    assert "cannot predict yet" in page
    assert "rows" not in page
    assert str(RuleBase([], [], "ab", [2, 1])).startswith("0 rules, 0 conditions.\n\nBase weights")


def test_weights_that_their_author_left_out_are_not_printed(tmp_path):
    path = tmp_path / "rules.txt"
    path.write_text("IF age is high THEN price falls\nIF age is low THEN price rises by 3\n")
    assert [*map(conclusion_text, RuleBase.load(path).rules)] == ["price falls", "price rises by 3"]
    path.write_text("IF age >= 50 THEN ill\nIF bmi is low THEN well\n")
    page = str(RuleBase.load(path))
    assert "1  IF age is at least 50 THEN ill\n" in page
    assert "weight" not in page


def test_features_scaled_per_person_say_what_their_numbers_are():
    scaled = replace(staff_rules(), provenance={"recipe": {"scale": "standard"}})
    assert "standard deviations from each person's own mean" in str(scaled)
    assert "person" not in str(replace(scaled, provenance={"recipe": {"scale": "none"}}))


def test_a_pickle_without_the_attributes_of_format_3_prints_in_the_same_words():
    old = staff_rules()
    for part in [old, *old.rules, *old.variables]:
        for name in ("focus", "floor", "exploratory", "_against", "percentiles", "fixed"):
            vars(part).pop(name, None)
    opened = pickle.loads(pickle.dumps(old))
    assert (opened, str(opened)) == (staff_rules(), str(staff_rules()))
