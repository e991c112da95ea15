"""Each command and its function give the same result on the same awkward files."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fuzzyemo
from fuzzyemo import FuzzyEmoError, FuzzyRuleClassifier, RuleBase, datasets
from fuzzyemo.audit import audit
from fuzzyemo.audit.records import json_text
from fuzzyemo.cli.flags import with_flags
from fuzzyemo.evaluation import evaluate_bands, evaluate_tuning
from fuzzyemo.rules import Variable
from tests.evaluation.tables import windows

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")

RULES = RuleBase(
    [Variable.from_categories("region", ["AS", "EU", "NA"]), Variable.from_peaks("mass", [-1, 1])],
    [],
    ["no", "yes"],
    [1, 0.1],
    target="bought",
)
RULES = RULES.with_rule({"region": "NA"}, "yes", 3).with_rule({"mass": "high"}, "yes", 1)
TRIAL_RULES = RuleBase(
    [Variable.from_peaks("Fp1.alpha.phase_entropy", [0, 3])], [], ["sad", "happy"], [1, 0]
).with_rule({"Fp1.alpha.phase_entropy": "high"}, "happy", 2)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """A survey with an id that leaks, a region NA, decimal commas and gaps; and a window table."""
    monkeypatch.chdir(tmp_path)
    draw = np.random.default_rng(0)
    region, mass = draw.choice(["AS", "EU", "NA"], 60), draw.normal(size=60).round(2)
    bought = (region == "NA") | (mass > 0.8)
    survey = pd.DataFrame(
        {
            "customerid": [f"{row + 5_000 * yes:05}" for row, yes in enumerate(bought)],
            "region": region,
            "mass": mass,
            "w": draw.uniform(0.5, 2, 60).round(2),
            "bought": np.where(bought, "yes", "no"),
        }
    )
    survey.loc[3, "bought"] = survey.loc[5, "mass"] = None
    lines = survey.to_csv(sep=";", decimal=",", index=False).splitlines()
    Path("survey.csv").write_text("\n".join([*lines[:11], ";;;;", *lines[11:], ";;;;", ""]))
    windows(trials=8, length=3, planted=3).to_csv("windows.csv", index=False)
    RULES.save("survey.toml")
    TRIAL_RULES.save("windows.toml")


TABLES = pytest.mark.parametrize(
    ("name", "options"), [("survey", {"sample_weight": "w"}), ("windows", {"groups": "trial"})]
)


@pytest.fixture
def out(cli):
    def call(*words, **options):
        flags = [word for k, v in options.items() for word in (f"--{k.replace('_', '-')}", v)]
        outcome = cli(*words, *flags)
        assert outcome.status == 0, outcome.err
        return outcome.out

    return call


def parts(data):
    return {"groups": data.groups, "sample_weight": data.sample_weight}


@TABLES
def test_mine(out, name, options):
    Path("mined.toml").write_text(out("mine", f"{name}.csv", "-o", "-", **options))
    data = datasets.for_mining(f"{name}.csv", **options)
    rules = FuzzyRuleClassifier().fit(data.X, data.y, **parts(data)).rule_base_
    assert RuleBase.load("mined.toml") == rules
    assert not {"customerid", "w", "subject", "trial", "start"} & set(data.X)
    assert not Path("-").exists()


@pytest.mark.parametrize("name", ["survey", "windows"])
def test_a_frame_given_straight_to_fit_is_mined_as_by_the_command(out, name):
    X = fuzzyemo.read_table(f"{name}.csv")
    y = X.pop("bought" if name == "survey" else "label")
    assert out("mine", f"{name}.csv") == f"{FuzzyRuleClassifier().fit(X, y).rule_base_}\n"


@TABLES
def test_evaluate_and_compare(out, name, options):
    data = datasets.for_mining(f"{name}.csv", **options)
    given = {"table": data.table, "n_folds": 2, **parts(data)}
    scores = fuzzyemo.evaluate(FuzzyRuleClassifier(), data.X, data.y, permutations=1, **given)
    printed = out("evaluate", f"{name}.csv", "--json", folds=2, permutations=1, **options)
    assert json.loads(printed) == scores.to_dict() | {"gate": None}
    tree = fuzzyemo.compare(data.X, data.y, models=["tree"], **given).scores["tree"]
    printed = out("compare", f"{name}.csv", "--json", folds=2, model="tree", **options)
    assert json.loads(printed)["models"]["tree"].items() >= tree.to_dict().items()


def test_scores_by_band(out):
    X = fuzzyemo.read_table("windows.csv").filter(regex="^[a-z]|alpha")
    y = X.pop("label")
    scores = evaluate_bands(FuzzyRuleClassifier(), X, y, n_folds=2).scores["alpha"]
    printed = out("evaluate", "windows.csv", "--bands", "--json", band="alpha", folds=2)
    assert json.loads(printed)["bands"] == {"alpha": scores.to_dict()}


def test_predict(out):
    table = fuzzyemo.predict("survey.toml", "survey.csv", keep="customerid")
    printed = out("predict", "survey.toml", "survey.csv", "-o", "-", keep="customerid")
    assert printed == table.to_csv(index=False, lineterminator="\n")
    written = pd.read_csv("survey.csv", sep=";", dtype=str, keep_default_na=False)[:-1]
    cells = pd.read_csv(io.StringIO(printed), dtype=str, keep_default_na=False)
    assert cells["customerid"].equals(written["customerid"])
    assert set(cells["prediction"][written["region"] == "NA"]) == {"yes"}
    assert set(cells.iloc[10]) == {""}
    assert (cells["prediction"] == "").sum() == 1


def test_an_empty_row_leaves_whole_number_classes_whole(out):
    RuleBase(RULES.variables, [], [0, 1], [1, 0.1]).with_rule({"mass": "high"}, 1).save("r.toml")
    lines = out("predict", "r.toml", "survey.csv").splitlines()[1:]
    assert {line.split(",")[0] for line in lines} == {"0", "1", ""}


@pytest.mark.parametrize(("name", "options"), [("survey", {}), ("windows", {"groups": "trial"})])
def test_audit_explain_and_report(out, name, options):
    rules, table = f"{name}.toml", f"{name}.csv"
    data = datasets.for_rules(rules, table, **options)
    result = audit(rules, data.X, data.y, groups=data.groups)
    assert out("audit", rules, table, "--json", **options) == json_text(result.to_dict()) + "\n"
    assert result.groups == (32 if options else None)
    row = datasets.read_for_rules(rules, table).iloc[[11]]
    assert out("explain", rules, table, row=12) == f"Row 12\n{fuzzyemo.explain(rules, row)}\n"
    if not options:
        page = fuzzyemo.report(
            rules, data.X, data.y, table=data.table, table_name=table, cross_validate=False
        )
        assert out("report", rules, table, "-o", "-", "--no-cross-validate").strip() == page.strip()


@TABLES
def test_tune(cli, name, options):
    rules, table = f"{name}.toml", f"{name}.csv"
    ((flag, column),) = options.items()
    done = cli(
        "tune", rules, table, "-o", "-", "--level", "weights", with_flags(f"`{flag}`"), column
    )
    Path("tuned.toml").write_text(done.out)
    data = datasets.for_rules(rules, table, unlabelled=True, **options)
    given = {"level": "weights", **parts(data)}
    assert RuleBase.load("tuned.toml") == fuzzyemo.tune(rules, data.X, data.y, **given)
    assert str(evaluate_tuning(rules, data.X, data.y, **given)) in done.err


def test_show_diff_and_graph(out):
    assert out("show", "wine", "-o", "-").strip() == fuzzyemo.show("wine").strip()
    assert out("graph", "wine", "-o", "-").strip() == fuzzyemo.graph("wine").strip()
    assert out("diff", "wine", "survey.toml").strip() == str(fuzzyemo.diff("wine", "survey.toml"))


@pytest.mark.parametrize(
    ("argument", "value"),
    [("target", "bouhgt"), ("groups", "regoin"), ("sample_weight", "mass"), ("decimal", "x")],
)
def test_an_error_names_the_argument_in_python_and_the_flag_on_the_command_line(
    cli, argument, value
):
    flag = "--" + argument.replace("_", "-")
    with pytest.raises(FuzzyEmoError, match=f"`{argument}`") as error:
        datasets.for_mining("survey.csv", **{argument: value})
    assert "--" not in str(error.value)
    said = cli("mine", "survey.csv", flag, value).err.splitlines()[-1]
    assert flag in said
    assert "`" not in said
