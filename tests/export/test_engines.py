import json
import re
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import datasets

from fuzzyemo import FuzzyEmoError, FuzzyEmoWarning, FuzzyRuleRegressor, RuleBase
from fuzzyemo.export import to_fis, to_fll
from fuzzyemo.export.identifiers import Identifiers, quoted
from fuzzyemo.rules import Variable
from tests.audit.bases import base, hostile, random_rules, toy, wine_rules, wine_table
from tests.export.programs import program
from tests.rules.examples import as_regression, spending_rules, survey_rows, survey_rules

WRITERS = {"fll": to_fll, "fis": to_fis}


def remarks(text, kind):
    pairs = re.findall(rf"^[#%] {kind} (\S+) = (.*)$", text, re.MULTILINE)
    return {name: json.loads(value) for name, value in pairs}


def input_column(text, name, cells):
    codes, unlisted, blank = (
        remarks(text, kind).get(name) for kind in ("codes", "unlisted", "blank")
    )
    numbers = cells.map(lambda cell: codes.get(cell, unlisted)) if codes else cells
    return numbers.astype(float).mask(cells.isna(), blank)


@pytest.fixture(params=WRITERS)
def agrees(request, tmp_path):
    """Run the export in fuzzylite, knowing only what the file's own comments tell."""
    command = program("fuzzylite")

    def check(rules, table):
        text = WRITERS[request.param](rules)
        engine, inputs, outputs = (tmp_path / name for name in ("engine", "in.fld", "out.fld"))
        engine.write_text(text, encoding="utf-8")
        columns = [
            input_column(text, name, table[original])
            for name, original in remarks(text, "input").items()
        ]
        np.savetxt(inputs, np.column_stack(columns), fmt="%.17g")
        options = {"i": engine, "if": request.param, "o": outputs, "of": "fld", "d": inputs}
        options |= {"decimals": 15, "dheader": "true", "dinputs": "false"}
        arguments = [part for key, value in options.items() for part in (f"-{key}", str(value))]
        subprocess.run([command, *arguments], check=True, capture_output=True, timeout=60)
        theirs = pd.read_csv(outputs, sep=" ").rename(columns=remarks(text, "output"))
        if rules.regression:
            np.testing.assert_allclose(
                theirs[rules.target], rules.predict(table), rtol=0, atol=1e-6
            )
            return
        votes = rules.votes(table)
        assert list(theirs.columns) == list(rules.classes)
        np.testing.assert_allclose(theirs, votes / votes.sum(1, keepdims=True), rtol=0, atol=1e-6)

    return check


def with_far_rows(table):
    numeric = table.select_dtypes("number").astype(float)
    moved = [numeric * 50, -numeric - 1, numeric * 1e12]
    return pd.concat([table, *(table.assign(**each).head(20) for each in moved)])


def test_wine_rules_agree_with_fuzzylite_on_and_off_the_peaks(agrees):
    rules = wine_rules()
    on_peaks = pd.DataFrame({variable.name: variable.peaks for variable in rules.variables})
    agrees(rules, pd.concat([with_far_rows(wine_table()[0]), on_peaks]))


@pytest.mark.parametrize("name", ["iris", "wine", "breast_cancer", "digits"])
def test_twenty_rules_agree_on_real_tables(agrees, name):
    data = getattr(datasets, f"load_{name}")(as_frame=True)
    table = data.data.head(600)
    agrees(random_rules(table, sorted(set(data.target)), 20), with_far_rows(table))


@pytest.mark.parametrize("name", ["crx", "german"])
def test_categories_agree_on_real_tables(agrees, shared_data, name):
    table = pd.read_csv(shared_data / "tables" / f"{name}.csv").dropna().drop(columns="class")
    agrees(random_rules(table, ["good", "bad"], 20), with_far_rows(table))


@pytest.mark.filterwarnings("ignore:This format cannot carry the missing codes")
@pytest.mark.parametrize("rules", [survey_rules(), spending_rules()], ids=["classes", "number"])
def test_blanks_and_pooled_categories_agree(agrees, rules):
    table = survey_rows().replace({"last_order": {999: np.nan, -9: np.nan, np.inf: -1e100}})
    random = np.random.default_rng(0)
    table["job"] = random.choice(["clerk", "cook", "missing", "pilot", None], len(table))
    table["sport"] = random.choice(["never", "sometimes", "always", None], len(table))
    table["town"] = random.choice(["Ayr", "007", "true"], len(table))
    agrees(rules, table.dropna(subset="children"))


@pytest.mark.parametrize("unit", [1e-3, 1, 1e5])
def test_rules_for_a_number_agree(agrees, unit):
    table = datasets.load_diabetes(as_frame=True, scaled=False).data
    agrees(as_regression(random_rules(table, ["down", "up"], 12), unit), with_far_rows(table))


@pytest.mark.parametrize("agrees", ["fll"], indirect=True)
@pytest.mark.parametrize("floor", [0, 2.5, -100, 100])
def test_fll_keeps_the_floor(agrees, floor):
    rules = RuleBase([Variable.from_peaks("a", [0, 1])], [], [], [3], target="y", floor=floor)
    agrees(rules.with_rule({"a": "high"}, "falls", 5), pd.DataFrame({"a": [0, 0.5, 1]}))


def test_fis_names_the_floor_as_lost_where_it_matters():
    rules = RuleBase([Variable.from_peaks("a", [0, 1])], [], [], [3], floor=0)
    assert "floor" not in to_fis(rules.with_rule({"a": "high"}, "falls", 2))
    with pytest.warns(FuzzyEmoWarning, match="cannot carry the floor of 0"):
        assert "max(output, 0)" in to_fis(rules.with_rule({"a": "high"}, "falls", 5))


def test_mined_rules_for_a_number_agree(agrees):
    data = datasets.load_diabetes(as_frame=True, scaled=False)
    agrees(FuzzyRuleRegressor().fit(data.data, data.target).rule_base_, with_far_rows(data.data))


@pytest.mark.parametrize("write", WRITERS.values())
def test_missing_codes_are_named_as_lost_and_comments_keep_the_wording(write):
    rules = survey_rules()
    rules = replace(rules, rules=[replace(rules.rule(1), more_likely=True)])
    with pytest.warns(FuzzyEmoWarning, match="missing codes of 'last_order'"):
        assert "IF last_order is missing THEN left is more likely" in write(rules)


def test_hostile_names_and_scattered_categories_agree(agrees):
    rules, table, _ = hostile()
    agrees(rules, table)


def test_keywords_and_names_that_collide_agree(agrees):
    names = ["if", "very", "max", "sin", "a b", "a-b", "A_B", "7", "", "a\nb // c", "yes", "with"]
    variables = [Variable.from_categories(name, names) for name in names]
    rules = base(variables, [({name: name}, name, 1.5) for name in names], names)
    agrees(rules, pd.DataFrame({n: np.roll(names[1:8], at) for at, n in enumerate(names)}))


def test_tiny_base_weights_still_answer_uncovered_rows(agrees):
    rules = toy(({"a": "high"}, "yes", 2e-7), base_weights=[1e-7, 3e-7])
    agrees(rules, pd.DataFrame({"a": [0, 1.5, 2]}))


def test_fis_weights_are_at_most_one_and_corners_are_finite_and_rising():
    text = to_fis(wine_rules())
    weights = [float(each) for each in re.findall(r"\((.*)\) : 1", text)]
    assert max(weights) == 1
    assert weights[0] == 3.1 / 4.25
    shapes = [[*map(float, each.split())] for each in re.findall(r"'trapmf',\[(.*)\]", text)]
    assert len(shapes) == 17
    assert all(-np.inf < a < b <= c < d < np.inf for a, b, c, d in shapes)


@pytest.mark.parametrize("write", WRITERS.values())
def test_numbers_keep_every_digit(write):
    rules = base([Variable.from_peaks("a", [1 / 3, 2 / 3])], [({"a": "low"}, "x", 1)], ["x", "y"])
    assert f"{1 / 3!r} {2 / 3!r}" in write(rules)


@pytest.mark.parametrize("write", WRITERS.values())
def test_what_cannot_be_exported_is_refused(write):
    with pytest.raises(FuzzyEmoError, match="tuned first"):
        write(RuleBase.load("sedehi-alpha"))
    with pytest.raises(FuzzyEmoError, match="no rules"):
        write(replace(wine_rules(), rules=()))
    words = [f"c{at}" for at in range(60)]
    variables = [Variable.from_categories(name, words) for name in "abc"]
    with pytest.raises(FuzzyEmoError, match="27,000 rules"):
        write(base(variables, [(dict.fromkeys("abc", tuple(words[::2])), "x", 1)], ["x", "y"]))


def test_peaks_too_close_for_fuzzylite_get_a_note():
    rules = base([Variable.from_peaks("v", [1e-7, 2e-7])], [({"v": "low"}, "x", 1)], ["x", "y"])
    with pytest.warns(FuzzyEmoWarning, match="'v' lie close together"):
        to_fll(rules)


@given(st.lists(st.text("aA1_ é温'#\n\u2028\x00", max_size=80), max_size=8))
def test_any_names_become_distinct_identifiers_and_stay_recoverable(names):
    identifiers = Identifiers()
    made = [identifiers.make(name, "input") for name in names * 2]
    assert len({name.lower() for name in made}) == len(made)
    assert all(re.fullmatch(r"[A-Za-z]\w{0,62}", name, re.ASCII) for name in made)
    assert quoted(names).isprintable()
    assert json.loads(quoted(names)) == names
