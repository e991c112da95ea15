"""Rules typed as text: what each form means, and what a slip is told."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyemo import FuzzyEmoError, FuzzyEmoWarning, RuleBase, diff
from fuzzyemo.rules.text import choice_text
from fuzzyemo.rules.typed import on_table, parse_typed

RANDOM = np.random.default_rng(0)
X = pd.DataFrame(
    {
        "glucose": RANDOM.normal(120, 30, 200),
        "BMI": RANDOM.normal(30, 6, 200).round(1),
        "age": np.resize(np.arange(30, 70), 200),
        "family_history": RANDOM.choice(["Yes", "No"], 200),
        "smoker": RANDOM.integers(2, size=200),
        "# of children": RANDOM.integers(4, size=200),
        "mood": RANDOM.choice(["Low", "Medium", "High", "Very_High"], 200),
        "balance (DM)": RANDOM.choice(["<0", "0<=X<200", "not stated", "R and D"], 200),
        "sport": pd.Categorical.from_codes(
            RANDOM.integers(3, size=200), ["never", "rarely", "often"], ordered=True
        ),
    }
)
Y = pd.Series(RANDOM.choice(["diabetic", "healthy"], 200), name="outcome")
GUIDELINE = """IF glucose is high AND bmi is high THEN diabetic
if age >= 50 and family_history = yes then diabetic
3. If (glucose is low) or (bmi is low) then (outcome is healthy) (1)
"""


def placed(text, y=Y, rename=None):
    return on_table(parse_typed(text), X, y, rename)[0]


def said(rules):
    return [
        (rule.id, {each.variable: choice_text(each) for each in rule.conditions}, rule.then)
        for rule in rules.rules
    ]


def met(premise):
    """The rows on which some rule of this line fires fully."""
    firings = placed(f"IF {premise} THEN diabetic").firings(X)
    assert np.isin(firings, (0, 1)).all()
    return firings.any(axis=1)


def test_a_guideline_is_matched_to_the_table():
    rules, renamed = on_table(parse_typed(GUIDELINE), X, Y)
    assert said(rules) == [
        (1, {"glucose": "high", "BMI": "high"}, "diabetic"),
        (2, {"age": "at least 50", "family_history": "Yes"}, "diabetic"),
        (3, {"glucose": "low"}, "healthy"),
        (4, {"BMI": "low"}, "healthy"),
    ]
    assert (rules.target, renamed) == ("outcome", {"bmi": "BMI"})
    assert rules.provenance == {"placeholders": ["weights", "base_weights"]}
    assert (rules.variable("glucose").peaks, rules.variable("age").peaks) == ((), (49, 50))
    assert [each.name for each in rules.variables if each.fixed] == ["age"]


@pytest.mark.parametrize(
    ("premise", "truth"),
    [
        ("age ≥ 50", X.age >= 50),
        ("age>50", X.age > 50),
        ("AGE is at most 40", X.age <= 40),
        ("age is greater than or equal to 50", X.age >= 50),
        ("age is 50 or more", X.age >= 50),
        ("age is 50+", X.age >= 50),
        ("age under 35 or over 60", (X.age < 35) | (X.age > 60)),
        ("age between 40 and 45 AND smoker = 1", X.age.between(40, 45) & (X.smoker == 1)),
        ("40 <= age < 45", X.age.between(40, 44)),
        ("age is under about 50", X.age < 50),
        ("50 < age", X.age > 50),
        ("age is 40–45", X.age.between(40, 45)),
        ("age > 40 and < 45", X.age.between(41, 44)),
        ("age != 50", X.age != 50),
        ("age > 49 AND age >= 50 AND NOT age > 50", X.age == 50),
        ("family history is not yes", X.family_history == "No"),
        ("smoker is yes", X.smoker == 1),
        ("# of children is 0, 1 or 3", X["# of children"] != 2),
        ("mood is not low", X.mood != "Low"),
        ("mood is medium or high", X.mood.isin(["Medium", "High"])),
        ("mood is high or higher", X.mood.isin(["High", "Very_High"])),
        ("mood is neither low nor ‘very high’", X.mood.isin(["Medium", "High"])),
        ("balance (DM) is <0 or 0<=X<200", X["balance (DM)"].str.contains("<")),
        ("balance (DM) is not stated", X["balance (DM)"] == "not stated"),
        ("“balance (DM)” is „R and D“", X["balance (DM)"] == "R and D"),
        ("sport is rarely or more", X.sport != "never"),
        ("(smoker==1) & (sport~=never)", (X.smoker == 1) & (X.sport != "never")),
    ],
)
def test_each_form_means_what_it_says(premise, truth):
    assert met(premise).tolist() == truth.tolist()


ATOMS = st.one_of(
    st.builds(
        lambda sign, value: (f"age {sign} {value}", X.eval(f"age {sign} {value}")),
        st.sampled_from(["<", "<=", ">", ">=", "==", "!="]),
        st.integers(40, 44),
    ),
    st.sampled_from([(f"mood is {each}", X.mood == each) for each in X.mood.unique()]),
    st.just(("smoker = no", X.smoker == 0)),
)


def joined(left, word, right):
    either = word.lower() == "or"
    truth = left[1] | right[1] if either else left[1] & right[1]
    texts = (text if either else f"({text})" for text, _ in (left, right))
    return f" {word} ".join(texts), truth


FORMULAS = st.recursive(
    ATOMS,
    lambda inner: st.one_of(
        st.builds(joined, inner, st.sampled_from(["AND", "and", "OR", "or"]), inner),
        inner.map(lambda each: (f"NOT ({each[0]})", ~each[1])),
    ),
    max_leaves=6,
)


@given(FORMULAS)
def test_and_or_and_not_follow_boolean_logic(formula):
    premise, truth = formula
    try:
        assert met(premise).tolist() == truth.tolist()
    except FuzzyEmoError as error:
        assert ("can never be true" in str(error), truth.any()) == (True, False)


WORDS = """IF if THEN then AND or NOT is else age mood smoker glucose high very low missing diabetic
    rises by more likely between to ( ) " ' , . # >= < = != 50 0 1e999 -3 2. 5% (1) (over about 3)
    Base weights: [50%] ≤ rows &"""
PIECES = st.sampled_from(
    [*WORDS.split(), "\n", "\n  ", "  ", "IF age", "is high", "THEN diabetic", "any number", "\0"]
)


@settings(max_examples=300)
@given(st.lists(PIECES, max_size=6), st.lists(PIECES, max_size=4), st.booleans())
def test_any_text_gives_rules_or_our_error(inside, after, framed):
    words = ["IF age is", *inside, "THEN diabetic", *after] if framed else [*inside, *after]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FuzzyEmoWarning)
        try:
            rules = parse_typed(" ".join(words))
            assert str(rules)
            assert "typed" not in rules.provenance or str(on_table(rules, X, Y)[0])
        except FuzzyEmoError as error:
            assert str(error)


@pytest.mark.parametrize(
    "text",
    [
        "1) if  Age>=50 and Smoker is yes, then Diabetic.",
        "# Guideline\n\nRule 1: IF age ≥ 50 AND smoker is “yes” THEN ‘diabetic’  # WHO, 2006",
        "- **IF** age >= 50\n  AND smoker = yes  // if known\n  THEN diabetic;",
        "```\nR1\tIF\u00a0age >= 50 AND smoker is yes -> diabetic\n```",
        "\x1b[32mIF\x1b[0m age >= 50 AND smoker is yes THEN diabetic\0",
        "% MATLAB\n'1. (age>=50) & (smoker==yes) => (outcome=diabetic) (1)  '",
        '"IF age >= 50 AND smoker is ""yes"" THEN diabetic ELSE healthy",,',
    ],
)
def test_the_way_of_writing_does_not_matter(text):
    assert placed(text).rules == placed("IF age >= 50 AND smoker is yes THEN diabetic").rules


@pytest.mark.filterwarnings("ignore:.* is read as")
@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("if(age>50&&BMI<30) then diabetic", "IF age > 50 AND BMI < 30 THEN diabetic"),
        ("IF the age exceeds 50 years old THEN diabetic", "IF age > 50 THEN diabetic"),
        ("IF age is equal to 50 THEN diabetic", "IF age = 50 THEN diabetic"),
        ("IF age > $50 THEN diabetic", "IF age > 50 THEN diabetic"),
        ("IF mood in (low, high) THEN diabetic", "IF mood is low or high THEN diabetic"),
        ("IF mood is low or age over 50 THEN diabetic", "IF mood is low OR age > 50 THEN diabetic"),
        ("IF age > 50 or mood in (low) THEN diabetic", "IF age > 50 OR mood is low THEN diabetic"),
        ("IF mood not in {low} THEN diabetic", "IF mood is not low THEN diabetic"),
        ("IF mood is either low or high THEN diabetic", "IF mood is low or high THEN diabetic"),
        ("IF BMI is extremely elevated THEN diabetic", "IF BMI is very high THEN diabetic"),
        ("RULE 1 : IF age IS old THEN diabetic WITH 0.8;", "IF age is high THEN diabetic (0.8)"),
        ("IF age is old THEN diabetic (CF = 0.8)", "IF age is high THEN diabetic (0.8)"),
        ("IF age > 50 THEN the risk of diabetic rises", "IF age > 50 THEN diabetic is very likely"),
        ("IF age < 50 THEN risk of diabetic falls", "IF age < 50 THEN diabetic is less likely"),
    ],
)
def test_other_usual_phrasings(text, plain):
    assert placed(text).rules == placed(plain).rules


def test_a_typed_rule_is_not_edited_by_meeting_its_table():
    text = "IF AGE >= 50 THEN diabetic is less likely"
    changes = diff(parse_typed(text), placed(text))
    assert (changes.edited, changes.base_weights, changes.unchanged) == ((), (), 1)


def test_a_typed_list_of_categories_prints_as_it_was_typed():
    line = "IF job is clerk, cook or nurse THEN diabetic"
    assert str(parse_typed(line).rules[0]) == line


def test_a_multiplier_is_not_passed_over_as_a_unit():
    with pytest.raises(FuzzyEmoError, match="cannot read '2 million'"):
        placed("IF age > 2 million THEN diabetic")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_text_file_loads_as_a_rule_base(tmp_path, encoding):
    (tmp_path / "rules").write_bytes(GUIDELINE.replace("\n", "\r\n").encode(encoding))
    assert RuleBase.load(tmp_path / "rules") == parse_typed(GUIDELINE)


def test_a_cut_off_on_a_measurement_is_a_steep_slope_around_its_value():
    rules = placed("IF glucose > 126 THEN diabetic\nIF glucose <= 100 THEN healthy")
    firings = rules.firings({"glucose": [95, 100, 105, 121, 126, 131]})
    assert firings.T.tolist() == [[0, 0, 0, 0, 0.5, 1], [1, 0.5, 0, 0, 0, 0]]
    assert sum(rules.variable("glucose").shares) == pytest.approx(1, abs=0.005)


def test_a_word_beside_a_cut_off_becomes_one():
    with pytest.warns(FuzzyEmoWarning, match="'low' is read as under 43"):
        rules = placed("IF age > 60 THEN diabetic\nIF age is low THEN healthy")
    assert rules.firings({"age": [42, 43, 61]}).tolist() == [[0, 1], [0, 0], [1, 0]]


def test_words_get_the_smallest_scale_and_do_not_fade_at_its_end():
    rules = placed("IF age is very young THEN healthy\nIF age is old THEN diabetic")
    assert [rule.conditions[0].terms for rule in rules.rules] == [
        ("very low",),
        ("high", "very high"),
    ]
    rules = placed("IF age is not medium THEN diabetic")
    assert [rule.conditions[0].terms for rule in rules.rules] == [("low",), ("high",)]


def test_classes_are_found_among_the_labels():
    rules = placed("IF smoker is no THEN diabetic is less likely")
    assert (rules.rule(1).then, rules.focus) == ("healthy", "diabetic")
    assert parse_typed("IF a is low THEN ill").classes == ("ill", "not ill")
    assert parse_typed("IF a is low THEN 1 ELSE 0").classes == (1, 0)
    flags = pd.Series(X.smoker.to_numpy(), name="Diabetic")
    text = "IF age > 50 THEN diabetic\nIF age < 40 THEN not diabetic"
    assert [rule.then for rule in placed(text, flags).rules] == [1, 0]
    with pytest.warns(FuzzyEmoWarning, match="'healthy' is taken for '0'"):
        rules = placed(GUIDELINE, flags.rename("class"), {"diabetic": 1})
    assert [rule.then for rule in rules.rules] == [1, 1, 0, 0]
    against = placed("IF age > 50 THEN mood is not low", X.mood)
    assert {rule.then for rule in against.rules} == {"Medium", "High", "Very_High"}


def test_rules_for_a_number():
    rules = placed(
        "IF age is high THEN BMI rises by 1,500\nIF smoker = 1 THEN bmi decreases", X.BMI
    )
    assert (rules.regression, [rule.effect for rule in rules.rules]) == (True, [1500, -1])
    rules = placed("IF age is high THEN BMI is high\nIF smoker = 1 THEN bmi is low", X.BMI)
    assert [rule.then for rule in rules.rules] == ["rises", "falls"]


def test_edits_and_renamings_before_the_table_are_kept(tmp_path):
    rules = parse_typed(GUIDELINE.replace("glucose", "sugar")).without_rule(1).with_weight(2, 3)
    rules.save(tmp_path / "rules.toml")
    new, renamed = on_table(RuleBase.load(tmp_path / "rules.toml"), X, Y, {"sugar": "glucose"})
    assert sorted(rule.id for rule in new.rules) == [2, 3, 4]
    assert (new.rule(2).weight, new.variable("age").peaks) == (3, (49, 50))
    assert renamed["sugar"] == "glucose"
    with pytest.raises(FuzzyEmoError, match="nothing named 'salt'"):
        placed(GUIDELINE, Y, {"salt": "BMI"})


@pytest.mark.parametrize(
    ("line", "word"),
    [
        ("WHEN age is high THEN diabetic", "WHEN"),
        ("IF age high THEN diabetic", "age high"),
        ("IF age is high THAN diabetic", "THAN diabetic"),
        ("IF age is high AND THEN diabetic", "AND"),
        ("IF age >= THEN diabetic", "age >="),
        ("IF age >= fifty THEN diabetic", "fifty"),
        ("IF BMI > 27,5 THEN diabetic", "27,5"),
        ("IF age > 50 smoker is yes THEN diabetic", "age > 50 smoker is yes"),
        ("IF (age > 50 THEN diabetic", "(age"),
        ('IF mood is "low THEN diabetic', '"low'),
        ("IF age > 50 THEN", "THEN"),
        ("IF age > 50 THEN diabetic AND obese", "diabetic AND obese"),
        ("IF age > 50 THEN diabetic (0)", "0"),
        ("IF glucose is enormous THEN diabetic", "enormous"),
        ("IF mood is hgih THEN diabetic", "hgih"),
    ],
)
def test_a_line_that_cannot_be_read_gets_its_number_the_word_and_an_example(line, word):
    with pytest.raises(FuzzyEmoError) as caught:
        placed(f"# Guideline\nIF smoker is yes THEN diabetic\n{line}\nIF age < 35 THEN healthy")
    assert re.fullmatch(
        rf"line 3( of the rules)?: cannot read {re.escape(repr(word))}: .*Example: IF .*",
        str(caught.value),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("IF glucose is huge THEN diabetic", "very low, low, fairly low, medium, fairly high"),
        ("IF glucos is high THEN diabetic", "no column 'glucos'. Did you mean 'glucose'"),
        (
            "IF age > 50 THEN diabetic\nIF age < 40 THEN fit",
            "line 2 of the rules: no row has the class 'fit'",
        ),
        ("IF age > 50 AND age < 40 THEN diabetic", "can never be true"),
        ("IF age > 50 THEN diabetic\nIF age > 9 THEN BMI rises", "line 2: .* cannot stand beside"),
        ("IF age > 5 THEN BMI rises\nIF age > 9 THEN cost rises", "a file of its own"),
        ("IF family_history > 3 THEN diabetic", "row 1: 'Yes' is not a number|'No' is not a"),
        ("# nothing yet", "there is no rule in it"),
        ("IF " + " AND ".join(f"(a{n} = x OR b{n} = x)" for n in range(30)) + " THEN y", "over 64"),
        ("IF " + "(" * 500 + "a = x" + ")" * 500 + " THEN y", "nested too deeply"),
        ("IF a is " + "x " * 9000 + "THEN y", "longer than 5,000"),
    ],
)
def test_other_faults_name_their_mend(text, message):
    with pytest.raises(FuzzyEmoError, match=message):
        placed(text)


def test_commands_work_without_peaks_or_say_what_is_needed(cli, tmp_path):
    rules, table = tmp_path / "rules.txt", tmp_path / "table.csv"
    rules.write_text("IF age >= 50 THEN diabetic\nIF age >= 50 THEN healthy\n", encoding="utf-8")
    X.assign(outcome=Y).to_csv(table, index=False)
    assert "IF age is at least 50 THEN diabetic" in cli("show", rules).out
    assert "at least 50" in cli("graph", rules).out
    assert "THEN diabetic,diabetic,,," in cli("show", rules, "--format", "csv").out
    assert "contradict each other" in cli("audit", rules).out
    assert cli("diff", rules, rules).out == "No differences.\n"
    for command, *options in (["predict", table], ["explain", table, "--row", 1], ["audit", table]):
        outcome = cli(command, rules, *options)
        assert outcome.status != 0
        assert "fuzzyemo tune" in outcome.err
