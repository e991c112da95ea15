"""PostgreSQL gives our predictions. The server runs on a Unix socket in a temporary folder."""

import json
import os
import shutil
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fuzzyemo import RuleBase
from fuzzyemo.export import to_sql
from fuzzyemo.rules import Term, Variable
from tests.export.programs import program
from tests.export.test_deploying import cells, check, in_duckdb, in_sqlite, one_rule_for_each
from tests.rules.examples import (
    as_regression,
    random_rules,
    spending_rules,
    survey_rows,
    survey_rules,
    with_special_terms,
)

TYPES = {"bool": "boolean", "int64": "bigint", "float32": "real", "float64": "double precision"}


def quoted(text, mark):
    return mark + str(text).replace(mark, mark * 2) + mark


def creation(table):
    columns = [
        f"{quoted(name, chr(34))} {TYPES.get(str(dtype), 'text')}"
        for name, dtype in table.dtypes.items()
    ]
    rows = [
        f"({', '.join('NULL' if cell is None else quoted(cell, chr(39)) for cell in row)})"
        for row in cells(table).to_numpy()
    ]
    return (
        f"CREATE TEMP TABLE data ({', '.join(columns)}); INSERT INTO data VALUES {', '.join(rows)}"
    )


@pytest.fixture(scope="module")
def in_postgresql():
    # Debian keeps the server's programs off the PATH.
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)
    programs = Path(program("initdb", *map(str, installed))).resolve().parent
    # The server refuses to run as root, and another user cannot enter pytest's folders.
    user = "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(name, *arguments):
            command = [programs / name, *arguments]
            options = {"cwd": folder, "user": user, "env": {"PGCLIENTENCODING": "UTF8"}}
            done = subprocess.run(command, capture_output=True, check=False, **options)
            assert not done.returncode, done.stderr.decode()
            return done.stdout.decode()

        def engine(rules, table):
            query = f"SELECT json_agg(answers) FROM ({to_sql(rules)}) answers"
            address = ["-h", folder, "-U", "test", "-d", "postgres"]
            rows = run("psql", "-XqAt", *address, "-c", creation(table), "-c", query)
            return [list(row.values()) for row in json.loads(rows)]

        run("initdb", "-D", "db", "-U", "test", "-E", "UTF8", "--no-locale", "--no-sync")
        settings = f"-c listen_addresses='' -c fsync=off -k '{folder}'"
        run("pg_ctl", "start", "-D", "db", "-l", "log", "-o", settings)
        yield engine
        run("pg_ctl", "stop", "-D", "db", "-m", "immediate")


@pytest.fixture(params=["sqlite", "duckdb", "postgresql"])
def engines(request):
    local = {"sqlite": in_sqlite, "duckdb": in_duckdb}
    return [local.get(request.param) or request.getfixturevalue("in_postgresql")]


@pytest.mark.parametrize("rules", [survey_rules(), spending_rules()], ids=["classes", "number"])
def test_blanks_codes_and_spellings_in_typed_and_in_text_columns(in_postgresql, rules):
    table = survey_rows()
    check(rules, table, [in_postgresql])
    texts = cells(table).map(lambda cell: "" if cell is None else str(cell))
    check(rules, texts.replace("inf", "1e9"), [in_postgresql])


@pytest.mark.parametrize("seed", range(3))
def test_random_rule_bases(in_postgresql, seed):
    rules, table = random_rules(seed)
    rules = with_special_terms(rules, seed) if seed else rules
    check(rules, table[:100], [in_postgresql])
    check(as_regression(rules, [1e-30, 1, 1e30][seed]), table[:100], [in_postgresql])


def test_hostile_names_stay_text(in_postgresql):
    names = ["'; DROP TABLE data; --", "*/ /*", "a\r\nb", "\\", "$$ :x \\q", "Zürich", "a", "A"]
    column = "a\"; --\n'b"
    check(one_rule_for_each(column, names), pd.DataFrame({column: names}), [in_postgresql])


def test_votes_that_are_far_apart_do_not_underflow(engines):
    rules = RuleBase([Variable.from_categories("k", list("pq"))], [], "ab", [0.3, 0.1])
    check(rules.with_rule({"k": "q"}, "b", 1e9), pd.DataFrame({"k": list("pq")}), engines)


@pytest.mark.parametrize("column", [[True, False], [1, 0], [1.0, np.nan], ["TRUE", " "]])
def test_a_column_of_0_and_1_may_have_any_type(engines, column):
    flag = Variable("flag", [Term("0", 0.5, 0), Term("1", 0.5, 1)], missing_codes=(9,))
    rules = RuleBase([flag], [], [], [1]).with_rule({"flag": "1"}, "rises", 10)
    check(rules, pd.DataFrame({"flag": column}), engines)


def bmi_rules(**fields):
    bmi = replace(Variable.from_peaks("bmi", [20, 40]), missing_codes=(99.9,))
    return RuleBase([bmi], [], [], [1], **fields).with_rule({"bmi": "high"}, "falls", 10)


def test_a_missing_code_in_single_precision(engines):
    check(bmi_rules(), pd.DataFrame({"bmi": np.float32([99.9, 30.1, 45])}), engines)


def test_a_lab_value_is_its_bound(engines):
    table = pd.DataFrame({"bmi": [">30", "<= 25", "≥35", "22"]})
    expected = bmi_rules().predict(pd.DataFrame({"bmi": [30, 25, 35, 22]}))
    np.testing.assert_allclose(np.ravel(engines[0](bmi_rules(), table)), expected)


def test_no_prediction_is_under_the_floor(engines):
    rules, table = bmi_rules(floor=-0.5), pd.DataFrame({"bmi": [20, 22, 40]})
    assert list(rules.predict(table)) == pytest.approx([1, 0, -0.5])
    check(rules, table, engines)
