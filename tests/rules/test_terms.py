"""Missing, pooled, ordered and coded terms, and the words for conditions on them."""

import pickle
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyemo import FuzzyEmoError, RuleBase
from fuzzyemo.rules import Condition, Term, Variable
from fuzzyemo.rules.variable import special_term
from tests.rules.examples import survey_rules, survey_variables, wine_rules

LAST_ORDER, JOB, SPORT, CHILDREN, TOWN = survey_variables()
LETTERS = Variable.from_categories("letter", "abcdefghi")


def worded(variable, *terms):
    rules = RuleBase([variable], [], "ab", [1, 1]).with_rule({variable.name: terms}, "a")
    return str(rules.rules[0].conditions[0])


def test_a_blank_or_a_missing_code_is_the_missing_term_and_nothing_else():
    found = LAST_ORDER.memberships([np.nan, 999, -9, 50, np.inf])
    assert found.tolist() == [[0, 0, 1]] * 3 + [[0.5, 0.5, 0], [0, 1, 0]]
    assert TOWN.memberships(pd.Series([9, "9.0", None])).tolist() == [[0.5, 0.3, 0.2]] * 3
    single = pd.Series([99.9], dtype="float32")
    assert replace(LAST_ORDER, missing_codes=[99.9]).memberships(single).tolist() == [[0, 0, 1]]


def test_an_unseen_category_is_not_a_blank():
    unseen, spelt, blank = SPORT.memberships(["daily", "missing", " "])
    np.testing.assert_allclose([unseen, spelt], [[1 / 8, 1 / 4, 1 / 4, 1 / 4, 1 / 8, 0]] * 2)
    assert blank.tolist() == [0, 0, 0, 0, 0, 1]


def test_the_other_term_catches_what_is_not_listed():
    found = JOB.memberships(pd.Series(["pilot", "(missing)", "missing", None]))
    assert [JOB.term_names[at] for at in found.argmax(axis=1)] == [
        *("other", "other", "missing", "(missing)")
    ]


def test_a_column_that_is_one_value_or_blank():
    variable = Variable("ticked", [Term("1", 0.4, 1), special_term("missing", 0.6, [])])
    rules = RuleBase([variable], [], "ab", [1, 1]).with_rule({"ticked": "1"}, "a")
    assert rules.firings({"ticked": [1, 7, None]}).ravel().tolist() == [1, 1, 0]
    assert worded(variable, "1") == "ticked is not missing"


def test_an_explanation_tells_blanks_from_unseen_and_pooled_categories():
    row = {"last_order": 999, "job": "pilot", "sport": "daily", "children": None, "town": 9}
    (why,) = survey_rules().explain(row)
    assert (why.missing, why.unseen) == (("last_order", "children", "town"), ("sport",))
    assert "1.0000  last_order is missing; no value" in str(why)
    assert "job is other; value pilot" in str(why)


@pytest.mark.parametrize(
    ("variable", "terms", "text"),
    [
        (LAST_ORDER, ["missing"], "missing"),
        (LAST_ORDER, ["high", "missing"], "high (over about 50), or missing"),
        (LAST_ORDER, ["low", "high"], "not missing"),
        (JOB, ["missing"], '"missing"'),
        (JOB, ["missing", "(missing)"], '"missing" or missing'),
        (JOB, ["clerk", "nurse, senior"], 'clerk or "nurse, senior"'),
        (JOB, JOB.term_names[1:], "not clerk"),
        (JOB, JOB.term_names[1:-1], "neither clerk nor missing"),
        (JOB, JOB.term_names[2:-1], '"nurse, senior", "missing" or other'),
        (LETTERS, "abcdef", "not g, h or i"),
        (LETTERS, "abcde", "a, b, c, d or e"),
        (replace(LETTERS, ordered=True), "bcdefghi", "not a"),
        (replace(LETTERS, ordered=True), "cdefghi", "c or more"),
        (Variable("c", [Term("a", 0.5), special_term("other", 0.5, [])], True), ["other"], "not a"),
        (SPORT, ["often", "always"], "often or more"),
        (SPORT, ["never", "rarely", "missing"], "rarely or less, or missing"),
        (SPORT, ["rarely", "sometimes", "often"], "rarely to often"),
        (SPORT, ["always"], "always"),
        (CHILDREN, [0], "0"),
        (CHILDREN, ["0", "1"], "1 or less"),
        (CHILDREN, ["1", "2"], "1 to 2"),
        (CHILDREN, ["2", "3", "4"], "2 or more"),
        (replace(CHILDREN, range=(0, 9)), ["4"], "4 or more"),
        (Variable.from_categories("c", ["not a", "a", '5"']), ["not a"], '"not a"'),
        (Variable.from_categories("c", ["not a", "a", '5"']), ["not a", "a"], 'not "5"""'),
    ],
)
def test_wording(variable, terms, text):
    assert worded(variable, *terms) == f"{variable.name} is {text}"


PIECES = st.sampled_from(
    ["a", "b", "or", "not", "neither", "nor", "to", "missing", "other", "more", ",", '"']
)


@settings(max_examples=40)
@given(
    st.lists(
        st.lists(PIECES, min_size=1, max_size=3).map(" ".join), min_size=2, max_size=4, unique=True
    )
)
def test_no_two_sets_of_categories_read_alike(names):
    share = 1 / (len(names) + 2)
    special = [special_term(kind, share, names) for kind in ("other", "missing")]
    variable = Variable("v", [*(Term(name, share) for name in names), *special], True)
    sets = [each for size in range(1, 7) for each in combinations(variable.term_names, size)]
    assert len({worded(variable, *each) for each in sets}) == len(sets)


def test_a_coded_term_can_be_given_as_its_number():
    assert survey_rules().with_rule({"children": 2}, "left").rules[-1].conditions[0].terms == ("2",)


def test_a_changed_condition_does_not_keep_the_old_wording():
    condition = survey_rules().rule(2).conditions[0]
    assert str(replace(condition, variable="trade", terms=("cook",))) == "trade is cook"
    assert condition == Condition("job", JOB.term_names[1:])


def test_the_legend():
    assert str(survey_rules()).splitlines()[-6:] == [
        "  last_order: low ≤ 10 [50%], high ≥ 90 [30%], missing [20%]; -9 or 999 counts as missing",
        '  job: clerk [30%], cook [20%], "nurse, senior" [20%], "missing" [10%],',
        "      other = any not listed [10%], missing [10%]",
        "  sport: never [10%] < rarely [20%] < sometimes [20%] < often [20%] < always [10%], "
        "missing [20%]",
        "  children: 0 [20%], 1 [20%], 2 [20%], 3 [20%], 4 [20%]",
        "  town: Ayr [50%], 007 [30%], true [20%]; 9 counts as missing",
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"terms": LAST_ORDER.terms[::-1]}, "kind 'value' first"),
        ({"terms": [*LAST_ORDER.terms[:2], Term("m", 0.2, 99, kind="missing")]}, "takes no peak"),
        ({"terms": [*LAST_ORDER.terms[:2], Term("o", 0.2, kind="other")]}, "only categories"),
        ({"ordered": True}, "only categories"),
        ({"missing_codes": [np.nan]}, "finite"),
    ],
)
def test_bad_variables_are_named(changes, message):
    with pytest.raises(FuzzyEmoError, match=f"'last_order': .*{message}"):
        replace(LAST_ORDER, **changes)


def test_a_pickle_without_the_attributes_of_format_2_opens_whole():
    rules, old = (wine_rules().with_rule({"cask": ["oak", "clay"]}, "barolo") for _ in range(2))
    parts = [*old.rules, *old.variables, *(t for each in old.variables for t in each.terms)]
    for part in parts:
        for name in ("kind", "ordered", "missing_codes", "more_likely", "figures", "_target"):
            vars(part).pop(name, None)
    for rule in old.rules:
        for condition in rule.conditions:
            del vars(condition)["_source"]
    opened, row = pickle.loads(pickle.dumps(old)), {"alcohol": 13.5, "cask": None}
    assert (opened, str(opened)) == (rules, str(rules))
    assert opened.votes(row).tolist() == rules.votes(row).tolist()
