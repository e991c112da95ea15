import json

import numpy as np
import pandas as pd

from tests.audit.bases import toy


def test_a_report_on_a_labelled_table(cli, tmp_path):
    rules, table, page = (tmp_path / name for name in ("r.toml", "t.csv", "r.html"))
    toy(({"a": "high"}, "no", 1)).save(rules)
    table.write_text("a,answer,person\n0,yes,p\n2,no,q\n2,yes,q\n0,yes,p\n")
    options = "--target", "answer", "--groups", "person", "--with-rows", "-o", page
    outcome = cli("report", rules, table, *options)
    assert (outcome.status, outcome.out) == (0, "")
    text = page.read_text(encoding="utf-8")
    for part in (">t.csv<", "4 rows in 2 groups", ">75.0%<", "This file holds data"):
        assert part in text
    assert str(tmp_path) not in text
    assert "also an input" in cli("report", rules, table, "-o", table).err
    assert "--with-rows needs a table" in cli("report", rules, "--with-rows", "-o", page).err


def test_the_score_is_that_of_evaluate_with_the_options_of_mining(cli, tmp_path):
    rules, table, page = (tmp_path / name for name in ("r.toml", "t.csv", "r.html"))
    random = np.random.default_rng(0)
    x = random.normal(size=120).round(2)
    sick = x + random.normal(size=120) > 0
    columns = {"x": x, "leak": sick, "ward": [*"abcdefghijkl"] * 10, "label": sick}
    pd.DataFrame(columns).to_csv(table, index=False)
    options = "--groups", "ward", "--ignore", "leak", "--max-rules", 2
    cli("mine", table, *options, "-o", rules)
    accuracy = json.loads(cli("evaluate", table, *options, "--json").out)["accuracy"]
    assert cli("report", rules, table, "-o", page).status == 0
    for part in (f">{accuracy:.1%}<", "120 rows in 12 groups", "5 folds that hold out whole"):
        assert part in page.read_text(encoding="utf-8")
    cli("report", rules, table, "--no-cross-validate", "-o", page)
    assert "cross-validation was skipped" in page.read_text(encoding="utf-8")


def test_published_rules_are_reported_without_a_table_only(cli, tmp_path):
    page = tmp_path / "r.html"
    assert "fuzzyemo tune" in cli("report", "sedehi-alpha", tmp_path / "t.csv", "-o", page).err
    assert not page.exists()
    assert cli("report", "sedehi-alpha", "-o", page).status == 0
    assert "PhEn-FP2" in page.read_text(encoding="utf-8")
