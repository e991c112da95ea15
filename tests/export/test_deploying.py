"""SQLite, DuckDB and a bare interpreter give our predictions."""

import ast
import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import duckdb
import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from fuzzyemo import FuzzyEmoError, FuzzyRuleClassifier, FuzzyRuleRegressor, RuleBase
from fuzzyemo.export import to_python, to_sql
from fuzzyemo.rules import Term, Variable
from tests.rules.examples import (
    as_regression,
    random_rules,
    spending_rules,
    survey_rows,
    survey_rules,
    wine_rules,
    with_special_terms,
)

REAL_TABLES = [
    "tables/german",
    "tables/crx",
    "field/credit",
    "regression/concrete",
    "regression/auto",
]
BARE = """
import json, sys
source, rows = json.load(sys.stdin)
module = {}
exec(source.encode(), module)
chances = module.get("predict_proba", lambda row: {})
print(json.dumps([[module["predict"](row), *chances(row).values()] for row in rows]))
"""


def cells(table):
    return table.astype(object).where(table.notna(), None)


def in_sqlite(rules, table, **options):
    names = ", ".join('"' + name.replace('"', '""') + '"' for name in table.columns)
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute(f"CREATE TABLE data ({names})")
        marks = ", ".join("?" * table.shape[1])
        database.executemany(f"INSERT INTO data VALUES ({marks})", cells(table).to_numpy().tolist())
        return database.execute(to_sql(rules, **options)).fetchall()


def in_duckdb(rules, table, **options):
    with duckdb.connect(config={"threads": 1}) as database:
        database.register("data", table)
        return database.execute(to_sql(rules, **options)).fetchall()


def in_bare_python(rules, table):
    given = json.dumps([to_python(rules), cells(table).to_dict("records")])
    command = [sys.executable, "-I", "-S", "-c", BARE]
    done = subprocess.run(command, input=given, capture_output=True, text=True, check=True)
    return json.loads(done.stdout)


ENGINES = [in_sqlite, in_duckdb, in_bare_python]


def check(rules, table, engines=ENGINES):
    for engine in engines:
        rows = engine(rules, table)
        predictions = [row[0] for row in rows]
        if rules.regression:
            unit = abs(rules.base_weights[0])
            np.testing.assert_allclose(predictions, rules.predict(table), rtol=0, atol=1e-12 * unit)
        else:
            assert predictions == list(rules.predict(table)), engine.__name__
            chances = [row[1:] for row in rows]
            np.testing.assert_allclose(chances, rules.predict_proba(table), rtol=0, atol=1e-9)


@pytest.mark.parametrize("rules", [survey_rules(), spending_rules()], ids=["classes", "number"])
def test_blanks_codes_unseen_categories_and_other_spellings(rules):
    table = survey_rows()
    check(rules, table)
    check(
        rules,
        cells(table).map(lambda cell: "" if cell is None else str(cell)).replace("inf", "1e9"),
    )


def test_a_lab_value_counts_as_its_bound():
    rules = wine_rules()
    table = pd.DataFrame({"alcohol": [">13.5", "<= 12.5", "≥13.9", "12", None], "cask": "oak"})
    plain = table.assign(alcohol=[13.5, 12.5, 13.9, 12, None])
    assert rules.votes(table).tolist() == rules.votes(plain).tolist()
    check(rules, table)


def test_the_python_module_keeps_the_floor():
    rules, table = replace(spending_rules(), floor=-40), survey_rows(60)
    assert 0 < np.mean(rules.predict(table) == -40) < 1
    check(rules, table, [in_bare_python])


@pytest.mark.parametrize("seed", range(6))
def test_random_rule_bases(seed):
    rules, table = random_rules(seed)
    rules = with_special_terms(rules, seed) if seed % 3 else rules
    check(rules, table[:200])
    check(as_regression(rules, [1e-30, 1, 1e30][seed % 3]), table[:200])


@pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")
@pytest.mark.parametrize("name", REAL_TABLES)
def test_rules_mined_from_real_tables(shared_data, name):
    table = pd.read_csv(shared_data / f"{name}.csv")
    numeric = name.startswith("regression")
    truth = table.pop("target" if numeric else "class")
    model = (FuzzyRuleRegressor if numeric else FuzzyRuleClassifier)().fit(table[::2], truth[::2])
    assert model.rule_base_.rules
    check(model.rule_base_, table)


def test_ties_fall_as_ours_do_and_large_votes_do_not_overflow():
    rules = RuleBase([Variable.from_categories("k", list("pqrs"))], [], "abc", [0.3, 0.1, 0.3])
    rules = rules.with_rule({"k": "q"}, "b", 0.2).with_rule({"k": ["r", "s"]}, "c", 1e9)
    rules, table = rules.with_rule({"k": "s"}, "a", 1e9), pd.DataFrame({"k": list("pqrs")})
    assert list(rules.predict(table)) == list("abca")
    check(rules, table)


@pytest.mark.parametrize("classes", [(), (1, 5), (0.1, 2.0), (False, True), ("a", "A")])
def test_without_rules_every_row_is_answered_and_labels_keep_their_type(classes):
    rules = RuleBase([], [], classes, [1, 2] if classes else [-7.5])
    table = pd.DataFrame({"id": [3, 4]})
    check(rules, table)
    assert type(in_duckdb(rules, table)[0][0]) is (type(classes[0]) if classes else float)
    assert [row[0] for row in in_sqlite(rules, table, keep="id")] == [3, 4]


def test_categories_and_coded_numbers_in_columns_of_other_types():
    flag = Variable("flag", [Term("0", 0.5, 0), Term("1", 0.5, 1)])
    variables = [flag, *(Variable.from_categories(n, ["0", "1", "2.5"]) for n in ("float", "bool"))]
    rules = RuleBase(variables, [], [], [1])
    for at, variable in enumerate(variables):
        rules = rules.with_rule({variable.name: "1"}, "rises", 10**at)
    truths = [True, False, True]
    table = pd.DataFrame({"flag": truths, "float": [1.0, 2.5, np.nan], "bool": truths})
    check(rules, table)
    check(rules, table.assign(flag=["TRUE", "false", " "]))


def one_rule_for_each(column, categories):
    labels = [f"{name}!" for name in categories]
    variable = Variable.from_categories(column, categories)
    rules = RuleBase([variable], [], [*labels, "none"], [0.1] * len(labels) + [0.2], target=column)
    for name, label in zip(categories, labels, strict=True):
        rules = rules.with_rule({column: [name]}, label)
    return replace(rules, provenance={"note": column})


def test_hostile_names_stay_text():
    names = ["'; DROP TABLE data; --", '"""\nimport os', "*/ /*", "a\r\nb", "\\", "$1 ? :x %s {0}"]
    names += [
        "coding: ascii",
        "it's\xa0so",
        "Zürich",
        "İ",
        "ΟΔΟΣ",
        "a",
        "A",
        "",
        "\u2028",
        "select",
    ]
    for column in ["a\"; --\n'b", "prediction", "rule_1"]:
        check(one_rule_for_each(column, names), pd.DataFrame({column: [*names, "ZÜRICH", " a"]}))


NAMES = st.text("aA1. '\"\\\n;-#é", max_size=5)


@settings(max_examples=40)
@given(NAMES.filter(bool), st.lists(NAMES, min_size=1, max_size=4, unique=True))
@example("1", [" ", "\n"])
def test_any_names_are_found_again(column, categories):
    def in_this_python(rules, table):
        module = {}
        exec(to_python(rules), module)
        rows = table.to_dict("records")
        return [[module["predict"](row), *module["predict_proba"](row).values()] for row in rows]

    rules, table = one_rule_for_each(column, categories), pd.DataFrame({column: categories})
    check(rules, table, [in_sqlite, in_this_python])


def test_the_module_imports_only_the_standard_library_and_names_bad_input():
    source, module = to_python(wine_rules()), {}
    nodes = [n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Import | ast.ImportFrom)]
    names = {getattr(node, "module", node.names[0].name).split(".")[0] for node in nodes}
    assert names <= sys.stdlib_module_names
    exec(source, module)
    row = {" Alcohol": np.float32(13.5), "CASK": pd.NA}
    assert module["votes"](row) == {"barbera": 0.1, "barolo": 1.0}
    with pytest.raises(ValueError, match="no column 'cask'"):
        module["predict"]({"alcohol": 13})
    with pytest.raises(ValueError, match="'alcohol': 'lots' is not a number"):
        module["predict"]({"alcohol": "lots", "cask": "oak"})


def test_sqlite_does_not_take_an_absent_column_for_text():
    with pytest.raises(sqlite3.OperationalError, match="no such column"):
        in_sqlite(wine_rules(), pd.DataFrame({"alcohol": [13]}))


def test_what_cannot_be_exported_is_refused():
    for write in (to_sql, to_python):
        with pytest.raises(FuzzyEmoError, match="tuned first"):
            write("sedehi-alpha")
    with pytest.raises(FuzzyEmoError, match="SQL cannot hold the name"):
        to_sql(one_rule_for_each("a\0", ["b"]))
