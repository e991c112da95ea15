from dataclasses import replace

import pytest

from fuzzyemo import RuleBase
from fuzzyemo.audit import diff
from fuzzyemo.rules import Condition, Rule, Variable
from tests.audit.bases import base, toy, wine_rules
from tests.rules.examples import survey_rules


def renamed(rules, names):
    """The rule base as tuning would leave it after renaming."""

    def new(name):
        return names.get(name, name)

    def rule(old):
        conditions = [Condition(new(each.variable), each.terms) for each in old.conditions]
        return Rule(old.id, conditions, new(old.then), old.weight)

    return replace(
        rules,
        variables=[replace(each, name=new(each.name)) for each in rules.variables],
        rules=[*map(rule, rules.rules)],
        classes=[*map(new, rules.classes)],
        provenance={"lineage": [*rules.provenance.get("lineage", []), {"renamed": names}]},
    )


def test_ids_order_and_provenance_are_no_difference():
    a = wine_rules()
    shuffled = [replace(r, id=9 - r.id, conditions=r.conditions[::-1]) for r in a.rules[::-1]]
    changes = diff(a, replace(a, rules=shuffled, provenance={"note": "x"}))
    assert not changes
    assert str(changes) == "No differences."


def test_every_kind_of_change_is_printed():
    a = toy(({"a": "low"}, "yes", 1), ({"a": "high"}, "no", 1), ({"b": "low"}, "no", 2))
    b = a.without_rule(2).with_weight(1, 1.5).with_rule({"a": "medium", "b": "high"}, "yes", 0.5)
    variables = [Variable.from_peaks("a", [0, 1.25, 2]), b.variable("b")]
    b = replace(b, variables=variables, base_weights=[0.1, 0.3], probability_scale=2)
    assert str(diff(a, b)).split("\n") == [
        "Rules: 1 added, 1 dropped, 1 reweighted, 1 unchanged. 1 term moved.",
        "",
        "Rules added:",
        "  + 4  IF a is medium (about 0.5 to 1.6) AND b is high (over about 1.5) THEN yes"
        "   (weight 0.5)",
        "",
        "Rules dropped:",
        "  - 2  IF a is high (over about 1.5) THEN no   (weight 1)",
        "",
        "Rules reweighted:",
        "  1  IF a is low (under about 0.5) THEN yes   (weight 1 → 1.5)",
        "",
        "Base weights:",
        "  no: 0.1 → 0.3",
        "",
        "Terms moved:",
        "  a: medium 1 → 1.25",
        "",
        "Other changes:",
        "  Probability scale: 1 → 2",
    ]


def test_renamings_are_followed_over_several_tunings_and_backwards():
    a = wine_rules()
    b = renamed(renamed(a, {"alcohol": "abv", "barolo": "1"}), {"abv": "strength"})
    assert diff(a, b).renamed == {"alcohol": "strength", "barolo": "1"}
    assert diff(b, a).renamed == {"strength": "alcohol", "1": "barolo"}
    assert (diff(a, b).unchanged, diff(a, b).other, diff(b, a).unchanged) == (5, (), 5)


def test_swapped_names_are_followed():
    a = wine_rules()
    changes = diff(a, renamed(a, {"alcohol": "proline", "proline": "alcohol"}))
    assert (changes.unchanged, changes.moved) == (5, ())


def test_renamed_categories_are_followed():
    a = toy(({"colour": ("red", "blue")}, "yes", 1))
    variable = Variable.from_categories("colour", ["rot", "green", "Blue"])
    record = {"lineage": [{"renamed": {"red": "rot"}}]}
    b = base([variable], [({"colour": ("rot", "Blue")}, "yes", 1)], a.classes, provenance=record)
    changes = diff(a, b)
    assert (changes.renamed, changes.unchanged) == ({"red": "rot", "blue": "Blue"}, 1)
    assert changes.other == ()


def test_a_tuned_rule_that_keeps_its_id_is_edited_however_much_it_changed():
    a = toy(({"a": "low", "b": "low"}, "yes", 1))
    b = toy(({"a": "high", "b": "high"}, "yes", 1))
    assert (len(diff(a, b).added), len(diff(a, b).dropped), diff(a, b).edited) == (1, 1, ())
    assert diff(a, renamed(b, {})).edited == ((a.rule(1), b.rule(1)),)


@pytest.mark.parametrize(
    "changed",
    [
        ({"a": "low", "b": "low"}, "no", 1),
        ({"a": "low", "b": "high"}, "yes", 1),
        ({"a": "low"}, "yes", 1),
        ({"a": "low", "b": "low", "colour": "red"}, "yes", 1),
    ],
)
def test_unrelated_rules_one_edit_apart_are_paired(changed):
    a, b = toy(({"a": "low", "b": "low"}, "yes", 1)), toy(({"colour": "blue"}, "no", 1), changed)
    assert diff(a, b).edited == ((a.rule(1), b.rule(2)),)
    assert diff(a, b).added == (b.rule(1),)


def test_one_of_two_duplicates_can_be_dropped():
    a = toy(({"a": "low"}, "yes", 1), ({"a": "low"}, "yes", 2))
    changes = diff(a, a.without_rule(1))
    assert (changes.dropped, changes.reweighted) == ((a.rule(1),), ())


def test_new_terms_variables_and_classes_are_named():
    rule = [({"a": "low"}, "yes", 1)]
    variables = [Variable.from_peaks("a", [0, 2]), Variable.from_peaks("z", [0, 1])]
    assert diff(toy(*rule), base(variables, rule, ["yes", "maybe"])).other == (
        "Variables added: z",
        "Classes added: maybe",
        "Classes dropped: no",
        "Terms of a: low ≤ 0, medium = 1, high ≥ 2 → low ≤ 0, high ≥ 2",
    )


def test_first_peaks_count_as_moves():
    a = RuleBase.load("sedehi-alpha")
    b = replace(a, variables=[Variable.from_peaks(each.name, [1, 2, 3]) for each in a.variables])
    assert "PhEn-FP2: low unplaced → 1, medium unplaced → 2, high unplaced → 3" in str(diff(a, b))


@pytest.mark.parametrize("lineage", [3, [3], [{"renamed": 3}], [{"renamed": {"alcohol": "gone"}}]])
def test_a_mangled_lineage_is_ignored(lineage):
    assert not diff(wine_rules(), replace(wine_rules(), provenance={"lineage": lineage}))


def test_is_not_stays_the_same_rule_when_a_category_is_added():
    def without_clerks(*jobs):
        variable = Variable.from_categories("job", ["clerk", *jobs])
        return base([variable], [({"job": jobs}, "x", 1)], "xy")

    changes = diff(without_clerks("cook", "nurse"), without_clerks("cook", "nurse", "pilot"))
    assert (changes.unchanged, changes.edited, len(changes.other)) == (1, (), 1)


def test_more_likely_order_and_missing_codes_are_differences():
    old = survey_rules()
    days, job, sport, *others = old.variables
    variables = [replace(days, missing_codes=[999]), job, replace(sport, ordered=False), *others]
    rules = [replace(old.rules[0], more_likely=True), *old.rules[1:]]
    changes = diff(old, replace(old, variables=variables, rules=rules))
    assert "+ 1  IF last_order is missing THEN left is more likely" in str(changes)
    assert changes.other[0] == "Codes that count as missing in last_order: -9, 999 → 999"
    assert "often < always, missing → never, rarely" in changes.other[1]


def test_differences_as_a_table():
    old = wine_rules()
    new = old.without_rule(1).with_weight(2, 9).with_rule({"alcohol": "high"}, "barbera")
    frame = diff(old, new).to_frame()
    assert frame[["change", "id"]].values.tolist() == [
        ["added", 6],
        ["dropped", 1],
        ["reweighted", 2],
    ]
    assert frame.loc[2, ["old", "new"]].tolist() == [1.4, 9]
    assert diff(old, old).to_frame().shape == (0, 5)


def test_focus_floor_fixed_peaks_and_exploration_are_differences():
    a = toy(({"a": "low"}, "yes", 1), ({"a": "high"}, "no", 1))
    b = replace(a, focus="yes", exploratory=True, variables=[replace(a.variable("a"), fixed=True)])
    assert diff(a, b).unchanged == 2
    assert diff(a, b).other == (
        "The peaks of a are now fixed",
        "Class of interest: (none) → yes",
        "The rules are now exploratory",
    )
    assert not diff(b, b)
    assert "chance could not be ruled out" in str(diff(b, b))
    assert "THEN yes is less likely" in str(diff(b, b.without_rule(2)))
    number = toy(({"a": "low"}, "falls", 1), classes=(), base_weights=[0.5])
    assert diff(number, replace(number, floor=0)).other == ("Lowest prediction: (none) → 0",)


def test_an_id_is_one_rule_among_kin_but_not_among_strangers():
    home, away = ({"fingerprint": name} for name in ("home", "away"))
    a = toy(({"a": "low"}, "yes", 1), provenance={"data": home})
    steps = [{"parent_data": home}, {"edits": ["Rule 1 changed"]}, {"parent_data": away}]
    tuned, edited, stranger = (
        diff(a, toy(({"b": "high"}, "no", 1), provenance={"data": home, "lineage": [step]}))
        for step in steps
    )
    assert (len(tuned.edited), tuned.added, tuned.dropped) == (1, (), ())
    assert edited == tuned
    assert (stranger.edited, len(stranger.added), len(stranger.dropped)) == ((), 1, 1)
