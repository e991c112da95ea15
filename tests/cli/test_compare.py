import json
import sys

import numpy as np
import pandas as pd
import pytest

from tests.evaluation.tables import windows


@pytest.fixture
def table(tmp_path):
    windows(planted=8).to_csv(tmp_path / "windows.csv", index=False)
    return tmp_path / "windows.csv"


def test_the_rules_score_as_in_evaluate(cli, table):
    options = ["--folds", 2, "--seed", 3, "--json"]
    compared = json.loads(cli("compare", table, "--model", "rules,tree", *options).out)
    alone = json.loads(cli("evaluate", table, "--shuffled", *options).out)
    assert list(compared["models"]) == ["rules", "tree"]
    assert compared["held_out"] == "people"
    for key in ("confusion", "rules", "fold_accuracy", "optimistic_shuffled"):
        assert compared["models"]["rules"][key] == alone[key]


def test_the_table_and_the_plot(cli, table, tmp_path):
    plot = tmp_path / "scores.PNG"
    out = cli("compare", table, "--model", "tree", "--model", "1-nn", "--plot", plot).out
    for words in ("people held out", "shuffled (optimistic)", "leaves", "stored rows", "seconds"):
        assert words in out
    assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--model", "tre"], "Did you mean 'tree'"),
        (["--plot", "scores.docx"], ".png, .svg or .pdf"),
        (["--deep"], "Install the deep extra"),
    ],
)
def test_mistakes_are_refused_before_any_fit(cli, table, monkeypatch, options, message):
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.setattr("fuzzyemo.evaluation.comparison.score_runs", pytest.fail)
    outcome = cli("compare", table, *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_balanced_and_max_rules_reach_the_models(cli, tmp_path):
    draw = np.random.default_rng(0)
    table = pd.DataFrame(draw.normal(size=(600, 3)), columns=[*"abc"])
    table["class"] = table.sum(axis=1) + draw.normal(0, 2, 600) > 3.3
    table.to_csv(tmp_path / "rare.csv", index=False)
    words = ["compare", tmp_path / "rare.csv", "--model", "rules,logistic", "--folds", 2, "--json"]
    plain = json.loads(cli(*words).out)["models"]
    balanced = json.loads(cli(*words, "--balanced", "--max-rules", 1).out)["models"]
    assert balanced["rules"]["rules"] == 1 < plain["rules"]["rules"]
    for name in ("rules", "logistic"):
        assert balanced[name]["sensitivity"] > plain[name]["sensitivity"] + 0.15
