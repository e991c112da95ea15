import contextlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyemo import FuzzyEmoError, FuzzyEmoWarning, RuleBase
from fuzzyemo.rules import Variable
from fuzzyemo.rules.reading import MAX_FILE_BYTES, parse_rule_file
from fuzzyemo.rules.writing import rule_file_text
from tests.rules.examples import random_rules, spending_rules, survey_rules, wine_rules

FROZEN = Path(__file__).parents[1] / "samples" / "rules-format-1.toml"
CLASSES, NUMBER = (
    FROZEN.with_name(f"rules-format-2-{each}.toml") for each in ("classes", "number")
)
FOCUSED, FLOORED = (
    FROZEN.with_name(f"rules-format-3-{each}.toml") for each in ("classes", "number")
)
TEXT = rule_file_text(wine_rules())


def test_the_frozen_sample_of_format_1_opens_whole():
    rules = RuleBase.load(FROZEN)
    row = {"Fp2.alpha.phase_entropy": 12.25, "cask": "oak"}
    np.testing.assert_allclose(rules.votes(row), [[0.1 + 1.5 * 0.75, 0.4 + 2 * 0.25]])
    assert rules.predict_proba(row)[0, 0] == pytest.approx(1 / (1 + np.exp(-1.5 * 0.325)))
    assert rule_file_text(rules) == FROZEN.read_text(encoding="utf-8")


ROW = {"last_order": 999, "job": "pilot", "sport": "daily", "children": 2.5, "town": 1}


def test_the_frozen_sample_of_format_2_for_classes_opens_whole():
    rules = RuleBase.load(CLASSES)
    # The rules fire at 1, 0.5, 0.3 / 0.8, 1 and 0.
    np.testing.assert_allclose(rules.votes(ROW), [[4 + 1.25 * 0.375, 0.6 + 0.45, 0.1 + 2.1]])
    assert rules.variables == survey_rules().variables
    assert [rule.more_likely for rule in rules.rules] == [True, False, True, True, False]
    assert (rules.rule(1).figures.rows, rules.rule(1).figures.overall) == (129, 0.2025)
    assert rule_file_text(rules) == CLASSES.read_text(encoding="utf-8")


def test_the_frozen_sample_of_format_2_for_a_number_opens_whole():
    rules = RuleBase.load(NUMBER)
    assert rules.predict(ROW)[0] == pytest.approx(-35.5 - 40 + 12.3 * 0.5 + 7 * 0.375 - 0.25)
    assert rules == spending_rules()
    assert rules.rule(1).figures.right == -68.231725
    assert rule_file_text(rules) == NUMBER.read_text(encoding="utf-8")


def test_the_frozen_sample_of_format_3_for_classes_opens_whole():
    rules = RuleBase.load(FOCUSED)
    row = {"age": 45, "overtime": "Yes", "team": "lab"}
    np.testing.assert_allclose(rules.votes(row), [[2.2 + 0.5 * 0.75, 0.1 + 2 + 0.95 * 0.25]])
    assert (rules.focus, rules.exploratory, rules.floor) == ("Yes", True, None)
    assert (rules.variable("age").percentiles, rules.variable("age").fixed) == ((25, 55, 55), True)
    assert rule_file_text(rules) == FOCUSED.read_text(encoding="utf-8")


def test_the_frozen_sample_of_format_3_for_a_number_opens_whole():
    rules = RuleBase.load(FLOORED)
    assert rules.predict({"age": [25, 40, 55], "overtime": "Yes"}).tolist() == [0, 0.25, 2.5]
    assert rule_file_text(rules) == FLOORED.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("path", "old", "new", "message"),
    [
        (FOCUSED, 'focus = "Yes"', 'focus = "Yse"', "no class 'Yse'"),
        (FOCUSED, "exploratory = true", "exploratory = 1", "exploratory: expected true or false"),
        (FOCUSED, "[25.0, 55.0, 55.0]", "[55.0, 25.0, 55.0]", "'age': percentiles must be"),
        (FLOORED, "floor = 0.0", "floor = nan", "floor must be a number"),
    ],
)
def test_a_bad_edit_of_format_3_is_named(path, old, new, message):
    with pytest.raises(FuzzyEmoError, match=message):
        parse_rule_file(path.read_text(encoding="utf-8").replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "dropped"),
    [
        ('{ last_order = "missing" }', '{ last_order = "low" }', [1]),
        ('then = "paused"', 'then = "left"', [4]),
        ("[10.0, 90.0]", "[10.0, 91.0]", [1, 4, 5]),
        ("[-9.0, 999.0]", "[999.0]", [1, 4, 5]),
        ("shares = [0.5, 0.3, 0.2]\n\n", "shares = [0.3, 0.5, 0.2]\n\n", [1, 4, 5]),
    ],
)
def test_a_hand_edit_drops_the_figures_that_it_touches(old, new, dropped):
    with pytest.warns(FuzzyEmoWarning, match=f"{', '.join(map(str, dropped))} were dropped"):
        rules = parse_rule_file(CLASSES.read_text(encoding="utf-8").replace(old, new))
    assert [rule.id for rule in rules.rules if rule.figures is None] == dropped


def test_another_weight_or_spelling_keeps_the_figures():
    text = CLASSES.read_text(encoding="utf-8").replace("weight = 4.0", "weight = 3")
    text = text.replace("[10.0, 90.0]", "[10, 90]").replace('then = "left"', 'then = "LEFT"')
    text = text.replace('town = ["Ayr", "true"]', 'Town = { not = "007" }')
    assert str(parse_rule_file(text)) == str(RuleBase.load(CLASSES).with_weight(1, 3))


def test_a_long_list_is_written_as_its_complement():
    names = [f"job {at}" for at in range(30)]
    rules = RuleBase([Variable.from_categories("job", names)], [], [], [0])
    rules = rules.with_rule({"job": names[2:]}, "rises")
    assert 'if = { job = { not = ["job 0", "job 1"] } }' in rule_file_text(rules)
    assert parse_rule_file(rule_file_text(rules)) == rules


def test_a_variable_whose_name_ends_in_not_is_no_complement():
    variables = [Variable.from_categories(name, ["a", "b"]) for name in ("q", "q.not")]
    text = rule_file_text(RuleBase(variables, [], "xy", [1, 1]).with_rule({"q.not": "a"}, "x"))
    assert (
        str(parse_rule_file(text.replace('{ "q.not"', "{ q.not")).rules[0].conditions[0])
        == "q.not is a"
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('then = "rises"', 'then = "up"', 'rule 2: .*"rises" or "falls"'),
        ("weight = 40.0", "weight = -40.0", "rule 1: the weight is -40"),
        ("base_value = -35.5", "base_value = inf", "one base value within"),
        ("base_value = -35.5", "base_value = 1\nclasses = []", "Remove one kind"),
        ("ordered = true", 'ordered = "yes"', "'sport': ordered: expected true or false"),
        ('["never", "rarely"]', '["never", "often"]', "rule 5: .* not neighbours"),
        ('other_term = "other"', 'other_term = "cook"', "'job': put the terms of kind"),
        ("[-9.0, 999.0]", '["999"]', "missing_codes: expected a number"),
        ("share = 0.3225, ", "", "rule 1: training: the key 'share' is missing"),
    ],
)
def test_a_bad_edit_of_format_2_is_named(old, new, message):
    with pytest.raises(FuzzyEmoError, match=message):
        parse_rule_file(NUMBER.read_text(encoding="utf-8").replace(old, new))


@pytest.mark.parametrize("seed", range(5))
def test_saving_and_loading_changes_nothing(seed, tmp_path):
    rules = random_rules(seed)[0]
    rules.save(tmp_path / "rules.toml")
    assert RuleBase.load(tmp_path / "rules.toml") == rules


@pytest.mark.parametrize("classes", [(1, 5), (0.5, 2.0), (False, True), ("1", "01"), ("", "é")])
def test_labels_keep_their_types(classes):
    loaded = parse_rule_file(rule_file_text(RuleBase((), (), classes, (1, 2))))
    assert [(type(each), each) for each in loaded.classes] == [(type(c), c) for c in classes]


@given(st.text(), st.text(), st.text())
def test_any_text_survives_as_a_name(column, category, label):
    variable = Variable.from_categories(column, [category])
    rules = RuleBase((variable,), (), (label, label + "x"), (1, 1), target=column)
    rules = replace(
        rules.with_rule({column: category}, label), provenance={column: {label: [label]}}
    )
    assert parse_rule_file(rule_file_text(rules)) == rules


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
def test_files_saved_on_windows_open(encoding, tmp_path):
    (tmp_path / "rules.toml").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert RuleBase.load(tmp_path / "rules.toml") == wine_rules()


def test_a_code_page_opens_with_a_note(tmp_path):
    (tmp_path / "rules.toml").write_bytes(TEXT.replace("oak", "chêne").encode("cp1252"))
    with pytest.warns(FuzzyEmoWarning, match="Windows-1252"):
        assert "chêne" in RuleBase.load(tmp_path / "rules.toml").variable("cask").term_names


def test_a_hand_written_rule_needs_no_id_quotes_or_exact_case():
    added = '[[rules]]\nif = { Fp2.alpha.phase_entropy = "HIGH" }\nthen = "Barolo"\n'
    rule = parse_rule_file(FROZEN.read_text(encoding="utf-8") + added).rules[-1]
    assert (rule.id, str(rule)) == (
        7,
        "IF Fp2.alpha.phase_entropy is high (over about 13.5) THEN barolo   (weight 1)",
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('alcohol = "high"', 'alcohol = "hihg"', "rule 1: 'alcohol' has no term 'hihg'.*'high'"),
        ('alcohol = "high"', 'alcool = "high"', "rule 1: there is no variable 'alcool'.*'alcohol'"),
        ('alcohol = "high"', 'alcohol = ["low", "high"]', "rule 1: .* not neighbours"),
        ('then = "barolo"', 'then = "baroli"', "rule 1: there is no class 'baroli'.*'barolo'"),
        ("weight = 2.0", "weight = -2.0", "rule 1: the weight is -2"),
        ("weight = 2.0", "weight = nan", "rule 1: the weight is nan"),
        ("weight = 2.0", "wieght = 2.0", "rule 1: unknown key 'wieght'.*'weight'"),
        ("weight = 2.0", "weight = 2,5", "line 14.*decimals with a point"),
        ('then = "barolo"', "then = “barolo”", "straight quotes"),
        ("weight = 2.0", "weight =\xa02.0", "line 14.*non-breaking space"),
        ("# A fuzzyemo", "```toml\n#", "lines of backticks"),
        ("id = 2", "id = 1", "rule 1: give each rule an id of its own"),
        ("format = 1", "format = 4", "format 4.*Upgrade"),
        ("format = 1", "", "not a rule file"),
        ("12.0, 13.0", "13.0, 12.0", "variable 'alcohol': peaks must rise"),
        ("0.2, 0.5", "0.9, 0.5", "variable 'alcohol': shares must"),
        ("12.0, 13.0", "12.0", "variable 'alcohol': peaks: give 3 numbers"),
        ("format = 1", "format = 1\n" + "a." * 5000 + "a = 1", "nested too deeply"),
        ("format = 1", "format = 1\na = " + "[" * 5000, "nested too deeply|not valid TOML"),
    ],
    ids=lambda value: value[:24],
)
def test_a_bad_edit_is_named_with_its_mend(old, new, message, tmp_path):
    (tmp_path / "edited.toml").write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(FuzzyEmoError, match=f"edited.toml: .*({message})"):
        RuleBase.load(tmp_path / "edited.toml")


def test_files_past_the_limits_are_refused(tmp_path):
    with (tmp_path / "huge.toml").open("wb") as stream:
        stream.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(FuzzyEmoError, match="limit of 8 MB"):
        RuleBase.load(tmp_path / "huge.toml")
    with pytest.raises(FuzzyEmoError, match="past the limit of 10,000"):
        parse_rule_file(TEXT + "[[rules]]\n" * 10_000)


def test_a_misspelt_shipped_name_gets_a_suggestion():
    with pytest.raises(FuzzyEmoError, match="Did you mean 'sedehi-alpha'"):
        RuleBase.load("sedehi_alpha")


ODD_VALUES = [
    "0",
    "-1",
    "1e999",
    "nan",
    "9" * 400,
    "true",
    '""',
    "[]",
    "[[]]",
    "{}",
    "[{}]",
    "2020-01-01",
]


@pytest.mark.parametrize("value", ODD_VALUES, ids=lambda value: value[:10])
@pytest.mark.parametrize(
    "path", [FROZEN, CLASSES, NUMBER, FOCUSED, FLOORED], ids=lambda path: path.stem
)
@pytest.mark.filterwarnings("ignore:The training figures")
def test_any_value_in_any_place_gives_a_result_or_our_error(value, path):
    lines = path.read_text(encoding="utf-8").splitlines()
    refused = 0
    for at, line in {line.split("=")[0]: (at, line) for at, line in enumerate(lines)}.values():
        edited = [*lines[:at], f"{line.split('=')[0]}= {value}", *lines[at + 1 :]]
        try:
            rules = parse_rule_file("\n".join(edited))
        except FuzzyEmoError:
            refused += 1
        else:
            assert str(parse_rule_file(rule_file_text(rules))) == str(rules)
    assert 0 < refused < len(lines)


@pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")
@given(junk=st.binary(max_size=30), at=st.integers(0, len(TEXT)), cut=st.integers(0, 40))
def test_any_bytes_give_a_result_or_our_error(junk, at, cut, tmp_path_factory):
    path = tmp_path_factory.getbasetemp() / "damaged.toml"
    path.write_bytes(TEXT.encode()[:at] + junk + TEXT.encode()[at + cut :])
    with contextlib.suppress(FuzzyEmoError):
        assert len(RuleBase.load(path).classes) == 2
