import re

import pytest

from fuzzyemo import FuzzyRuleClassifier, RuleBase
from tests.mining.tables import planted
from tests.mining.test_tuning_typed import GUIDELINE, clinic

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")


@pytest.fixture
def old(tmp_path):
    FuzzyRuleClassifier().fit(*planted()).rule_base_.save(tmp_path / "old.toml")
    return tmp_path / "old.toml"


def new_table(folder, n_labels):
    X, y = planted(200, seed=3)
    table = X.assign(heat=X["heat"] * 1.8 + 32).rename(columns={"heat": "t=F"})
    if n_labels:
        table["kind"] = y[:n_labels]
    table.to_csv(folder / "new.csv", index=False)
    return folder / "new.csv"


def test_tune_prints_the_diff_and_three_held_out_scores(old, tmp_path, cli):
    before = old.read_bytes()
    table = new_table(tmp_path, 40)
    done = cli("tune", old, table, "-o", tmp_path / "new.toml", "--rename", "heat=t=F")
    scores = dict(re.findall(r"(untuned|tuned|scratch) +([\d.]+)", done.out))
    assert float(scores["untuned"]) < 0.5 < 0.85 < float(scores["tuned"])
    assert "scratch" in scores
    assert "heat → t=F" in done.out
    assert "Terms moved" in done.out
    step = RuleBase.load(tmp_path / "new.toml").provenance["lineage"][-1]
    assert (step["rows"], step["labelled"], old.read_bytes()) == (200, 40, before)


def test_without_labels_it_shows_the_columns_and_calibrates_only_another_scale(old, tmp_path, cli):
    done = cli(
        "tune", old, new_table(tmp_path, 0), "-o", tmp_path / "n.toml", "--rename", "heat=t=F"
    )
    assert "were calibrated" in done.out
    assert re.search(r"t=F.* 2\d.* \d\d.*moved", done.out)
    assert "same mix of classes" in done.err
    planted(200, seed=3)[0].to_csv(tmp_path / "same.csv", index=False)
    done = cli("tune", old, tmp_path / "same.csv", "-o", tmp_path / "n.toml")
    assert "The rules are left as they were" in done.out
    assert "  heat " in done.out
    assert "--level calibrate" in done.err


def test_typed_rules_get_verdicts_and_their_cut_offs_stay_unless_unlocked(tmp_path, cli):
    X, y = clinic()
    X.assign(state=y, people=40).to_csv(table := tmp_path / "clinic.csv", index=False)
    (text := tmp_path / "rules.txt").write_text(GUIDELINE)
    flags = (text, table, "-o", tmp_path / "n.toml", "--no-scores", "--survey-weight", "people")
    done = cli("tune", *flags, "--lock", "glucose", "--lock", "2")
    assert "2 confirmed, 1 contradicted" in done.out
    assert str(RuleBase.load(tmp_path / "n.toml")) in done.out
    assert re.search(
        r"Contradicted: \d+% ill in its \d+ rows, against \d+% overall. Dropped", done.out
    )
    tuned = RuleBase.load(tmp_path / "n.toml")
    assert [tuned.variable(name).fixed for name in ("glucose", "age")] == [True, True]
    assert (tuned.rule(2).weight, tuned.rule(1).figures.rows < len(X)) == (1, True)
    cli("tune", *flags, "--unlock", "age")
    assert not RuleBase.load(tmp_path / "n.toml").variable("age").fixed


def test_the_input_file_is_never_the_output(old, tmp_path, cli):
    done = cli("tune", old, new_table(tmp_path, 0), "-o", old)
    assert (done.status, "also an input" in done.err) == (2, True)


def test_from_cleveland_to_hungary(shared_data, tmp_path, cli):
    folder, old, new = shared_data / "transfer", tmp_path / "old.toml", tmp_path / "new.toml"
    cli("mine", folder / "heart_cleveland.arff", "--target", "num", "-o", old)
    done = cli("tune", old, folder / "heart_hungary.arff", "-o", new, "--no-scores")
    assert "--rename 'cp=chest_pain'" in done.err
    assert "Mostly missing" in done.err
    assert cli("predict", new, folder / "heart_hungary.arff").status == 0
