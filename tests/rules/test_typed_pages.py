"""Printed rules, pasted back as text."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyemo import RuleBase
from fuzzyemo.rules import Term, Variable
from fuzzyemo.rules.layout import Column, page_text, rule_table
from fuzzyemo.rules.typed import on_table, parse_typed
from tests.audit.bases import hostile, wine_rules, wine_table
from tests.rules import examples

PAGE_OF_0_2 = """note: Left out 'id': ids.
2 rules, 3 conditions, predicting risk

1  IF age is low to high AND job is not clerk nor cook THEN bad   (weight 1.5)   9% of rows, 74% right
2  IF children is 1 or more THEN good is more likely   (weight 2)   6% of rows, 31% against 16% overall

Percentages are training figures; a row counts as far as the rule fires on it.
Base weights: bad 0.1, good 0.6
A class's vote is its base weight plus weight × product of conditions over its rules.
The largest wins; probabilities are softmax(2 × votes).

Terms are fully true at the value given and fade to the next. If a value is missing, the [share] is used:
  age: very low ≤ 20 [0.2], low = 30 [0.2], medium = 40 [0.2], high = 50 [0.2], very high ≥ 60 [0.2]
  job: clerk [0.25], cook [0.25], nurse [0.3], other = any not listed [0.2]
  children: 0 [0.5], 1 [0.3], 2 [0.2] (its own values; one beyond them counts as the nearest); 9 counts as missing
"""  # noqa: E501


def assert_same_model(pasted, rules, X):
    assert "typed" not in pasted.provenance
    assert (pasted.target, pasted.exploratory) == (rules.target, rules.exploratory)
    output = RuleBase.predict if rules.regression else RuleBase.predict_proba
    # The page gives the shares that stand in for a blank to three digits.
    assert output(pasted, X) == pytest.approx(output(rules, X), abs=0.01)
    assert {rule.id: rule.weight for rule in pasted.rules} == {r.id: r.weight for r in rules.rules}


@pytest.mark.parametrize(
    ("rules", "X"),
    [
        (examples.survey_rules(), examples.survey_rows()),
        (replace(examples.spending_rules(), floor=-50, exploratory=True), examples.survey_rows()),
        (examples.staff_rules(), examples.staff()[0]),
        (wine_rules().measured(*wine_table()), wine_table()[0]),
        hostile()[:2],
    ],
)
def test_a_whole_page_is_the_whole_model(rules, X):
    assert_same_model(parse_typed(str(rules)), rules, X)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_any_page_is_read_back(seed, special, number):
    rules, X = examples.random_rules(seed)
    rules = examples.with_special_terms(rules, seed) if special else rules
    rules = examples.as_regression(rules) if number else rules
    assert_same_model(parse_typed(str(rules)), rules, X)


NAMES = st.lists(
    st.sampled_from([*"ab1 .,;#%()<=>'\"-[]&|", "or ", "not ", "is ", "then ", "é"]),
    min_size=1,
    max_size=5,
).map("".join)


@given(NAMES, NAMES, NAMES)
def test_any_names_are_read_back(name, category, label):
    name, category, label = f"v{name}v", f"c{category}", f"k{label}k"
    variable = Variable.from_categories(name, [category, "x", "y", "z"])
    rules = RuleBase([variable], [], [label, "w"], [0.1, 1])
    rules = rules.with_rule({name: [category, "x"]}, label, 2).with_rule({name: category}, "w")
    assert_same_model(parse_typed(str(rules)), rules, {name: [category, "x", "y"]})


@pytest.mark.parametrize("name", ["aged over 65", "aged between 5 and 9", "one of many", "in (a)"])
def test_a_category_that_reads_as_a_condition_comes_back(name):
    group = Variable.from_categories("group", ["a", name, "b", "c", "d"])
    rules = RuleBase([group], [], ["no", "cured with 2"], [1, 1])
    rules = rules.with_rule({"group": ["a", name]}, "no").with_rule({"group": name}, "cured with 2")
    assert parse_typed(str(rules)).rules == rules.rules


def test_every_run_of_terms_is_read_back():
    fine = [Term(f"level {peak}", 0.1, peak) for peak in (1.5, 3, 4, 9, 12, 17.2, 30, 31, 55)]
    plain = [Variable.from_peaks("x", range(0, 10 * n, 10)).terms for n in range(2, 8)]
    for values in (fine, *plain):
        terms = [replace(term, share=0.9 / len(values)) for term in values]
        variable = Variable("x", [*terms, Term("missing", 0.1, kind="missing")])
        rules = RuleBase([variable], [], ["a", "b"], [1, 1])
        for start, stop in combinations(range(len(values) + 1), 2):
            for blank in ([], ["missing"]):
                rules = rules.with_rule({"x": [*variable.term_names[start:stop], *blank]}, "a")
        assert parse_typed(str(rules)).rules == rules.rules


def test_the_page_of_release_0_2():
    rules = parse_typed(PAGE_OF_0_2)
    rows = pd.DataFrame({"age": [25, 40], "job": ["pilot", "cook"], "children": [5, 9]})
    assert rules.votes(rows) == pytest.approx(np.array([[0.85, 2.6], [0.1, 1.6]]))
    assert (rules.target, rules.probability_scale) == ("risk", 2)


def test_the_heading_gives_the_class_of_interest():
    rules = replace(wine_rules().measured(*wine_table()), focus="barbera")
    assert parse_typed(str(rules)).focus == "barbera"


def test_further_columns_are_not_taken_for_the_weight():
    rules = examples.staff_rules()
    extra = [
        Column(head, dict.fromkeys(range(1, 5), cell)) for head, cell in (("n", "7"), ("v", "ok"))
    ]
    assert_same_model(parse_typed(page_text(rules, extra)), rules, examples.staff()[0])


def test_the_rules_alone_keep_their_weights_and_thresholds():
    X, y = wine_table()
    rules = wine_rules().measured(X, y)
    table = rule_table(rules).partition("\n\n")[0].splitlines()[1:]
    closed_up = [" ".join(line.split()) for line in table]
    for lines in (table, closed_up, map(str, rules.rules)):
        pasted, _ = on_table(parse_typed("\n".join(lines)), X, y)
        assert pasted.provenance == {"placeholders": ["base_weights"]}
        assert [rule.weight for rule in pasted.rules] == [rule.weight for rule in rules.rules]
        assert np.abs(pasted.firings(X) - rules.firings(X)).mean() < 0.03


def test_the_page_of_placed_cut_offs_is_read_back():
    X = pd.DataFrame({"age": range(30, 70), "dose": np.linspace(0, 1, 40)})
    text = "IF age >= 50 AND dose between 0.2 and 0.7 THEN a (2)\nIF age = 40 THEN b (1)"
    rules = replace(on_table(parse_typed(text), X)[0], provenance={})
    pasted = parse_typed(str(rules))
    assert_same_model(pasted, rules, X)
    assert [each.fixed for each in pasted.variables] == [True, True]


@pytest.mark.parametrize(("enough", "start"), [(1, "1 rule does"), (2, "2 rules do"), (3, None)])
def test_the_page_says_when_fewer_rules_would_do(enough, start):
    record = {"search": {"enough_rules": enough}}
    rules = RuleBase([Variable.from_peaks("x", [0, 1, 2])], [], ["a", "b"], [1, 1])
    for term in rules.variables[0].term_names:
        rules = rules.with_rule({"x": term}, "a")
    page = str(replace(rules, provenance=record))
    advice = (
        f"{start} about as well on the training rows as these 3. For the shorter page, mine with "
        f"--max-rules {enough} (max_rules={enough})."
    )
    assert advice in " ".join(page.split()) if start else page == str(rules)
    assert parse_typed(page).rules == rules.rules
    assert str(replace(rules, provenance={**record, "lineage": [{"edits": []}]})) == str(rules)


def test_a_category_that_reads_as_grammar_is_quoted_in_rules_but_not_in_the_legend():
    neutral = "Neither good nor bad"
    view = Variable.from_categories("view", ["Good", neutral, "Not sure", "missing"])
    rules = RuleBase([view], [], ["a", "b"], [1, 1]).with_rule({"view": neutral}, "a")
    assert f'IF view is "{neutral}" THEN a' in str(rules)
    assert f'view: Good [25%], {neutral} [25%], Not sure [25%], "missing" [25%]' in str(rules)
    assert parse_typed(str(rules)) == rules
