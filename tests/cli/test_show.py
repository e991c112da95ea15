import json

from fuzzyemo.export import show
from tests.audit.bases import wine_rules
from tests.audit.files import wine_files
from tests.rules.examples import staff_rules


def test_a_shipped_set_is_shown_with_its_credit(cli):
    out = cli("show", "sedehi-alpha").out
    assert " 8  IF PhEn-FP2 is medium AND SampEn-T8 is medium THEN sad" in out
    assert "Source: Javid Farhadi Sedehi" in out


def test_the_format_comes_from_the_option_or_the_ending(cli, tmp_path):
    rules, _ = wine_files(tmp_path)
    assert len(json.loads(cli("show", rules, "--format", "json").out)["rules"]) == 5
    assert cli("show", rules, "-o", tmp_path / "t.tex").out == ""
    assert (tmp_path / "t.tex").read_text(encoding="utf-8") == show(wine_rules(), format="latex")


def test_the_rules_can_be_worded_for_another_class(cli, tmp_path):
    staff_rules().save(tmp_path / "staff.toml")
    assert "Of all 20 rows, 25% are Yes." in cli("show", tmp_path / "staff.toml").out
    out = cli("show", tmp_path / "staff.toml", "--focus", "no").out
    assert "IF overtime is Yes THEN No is less likely" in out
    assert "--focus: there is no class 'nope'" in cli("show", "wine", "--focus", "nope").err


def test_the_rule_file_is_not_overwritten(cli, tmp_path):
    rules, _ = wine_files(tmp_path)
    assert "also an input" in cli("show", rules, "-o", rules).err
