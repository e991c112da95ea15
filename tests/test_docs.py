"""The manual's examples run, page by page, and its links and shipped rules are right."""

import re
import subprocess

import matplotlib as mpl
import pytest
from typer.main import get_command

from fuzzyemo import RuleBase, __version__, evaluate, read_table
from fuzzyemo.cli.app import build_app
from fuzzyemo.features.simulation import PLANTED
from scripts.command_reference import command_reference
from scripts.doc_examples import EXAMPLE, PAGES, with_fresh_output, working_folder

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")

TEXTS = {page.name: page.read_text(encoding="utf-8") for page in PAGES}
CHECKED_BELOW = ("README.md", "tutorial-table.md", "tutorial-typed.md", "tutorial-eeg.md")


def followed(name, scratch):
    mpl.use("agg")
    folder = working_folder(scratch, name)
    with_fresh_output(TEXTS[name], folder)
    return folder


@pytest.mark.parametrize(
    "name",
    [name for name, text in TEXTS.items() if EXAMPLE.search(text) and name not in CHECKED_BELOW],
)
def test_the_examples_run(name, tmp_path):
    followed(name, tmp_path)


def test_in_the_readme_python_mines_the_rules_of_the_command(tmp_path):
    check = '```python\nmodel.rule_base_.save("python.toml")\n```\n'
    with_fresh_output(TEXTS["README.md"] + check, working_folder(tmp_path, "README.md"))
    command, python = (RuleBase.load(tmp_path / name) for name in ("rules.toml", "python.toml"))
    assert command.rules
    assert str(command) == str(python)


def test_in_the_table_tutorial_tuning_mends_the_rules(tmp_path):
    folder = followed("tutorial-table.md", tmp_path)
    away = read_table(folder / "away.csv")
    before, after = (
        (RuleBase.load(folder / name).predict(away) == away["diagnosis"]).mean()
        for name in ("rules.toml", "tuned.toml")
    )
    assert after > max(0.9, before + 0.05)


def test_in_the_typed_tutorial_the_wrong_rule_is_found_and_the_result_validates(tmp_path):
    folder = followed("tutorial-typed.md", tmp_path)
    verdicts = RuleBase.load(folder / "tuned.toml").provenance["lineage"][-1]["verdicts"]
    assert [verdicts[0]["verdict"], verdicts[2]["verdict"]] == ["confirmed", "contradicted"]
    rows = read_table(folder / "validation.csv")
    assert evaluate(folder / "tuned.toml", rows.drop(columns="outcome"), rows["outcome"]).auc > 0.7


def test_in_the_eeg_tutorial_the_new_persons_clips_end_in_the_right_class(tmp_path):
    windows = read_table(followed("tutorial-eeg.md", tmp_path) / "new_person.csv")
    last_of_each_clip = windows.loc[windows["start"] % 48 == 44, "prediction"]
    assert (last_of_each_clip == [*PLANTED] * 2).sum() >= 7


def test_output_is_renewed_and_a_failing_command_is_not_hidden(tmp_path):
    page = (
        "```python\nprint(*'abcd', sep='\\n\\n')\n```\n\n<!-- output 1 -1 -->\n```text\n{}\n```\n"
    )
    assert with_fresh_output(page.format("old"), tmp_path) == page.format("a\n\n...\n\nd")
    with pytest.raises(subprocess.CalledProcessError):
        with_fresh_output("```sh\nfuzzyemo show absent.toml\n```\n", tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", TEXTS[page.name]):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", TEXTS[target.name], re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_flag_in_the_manual_exists():
    commands = get_command(build_app()).commands.values()
    flags = {f for each in commands for p in each.params for f in (*p.opts, *p.secondary_opts)}
    of_other_programs = {"--help", "--version", "--no-deps", "--eval"}
    of_other_programs |= {"--host", "--port", "--dashboard-address", "--nworkers", "--nthreads"}
    for name, text in TEXTS.items():
        if name != "benchmarks.md":
            assert set(re.findall(r"--[a-z][a-z-]+", text)) <= flags | of_other_programs, name


def test_the_rule_file_in_the_docs_opens(tmp_path):
    (text,) = re.findall(r"^```toml\n(.*?)^```", TEXTS["rule-file.md"], re.DOTALL | re.MULTILINE)
    (tmp_path / "rules.toml").write_text(text, encoding="utf-8")
    rules = RuleBase.load(tmp_path / "rules.toml")
    assert rules.predict({"alcohol": 14, "cask": "oak"}) == "barolo"


def test_the_command_reference_is_current():
    assert TEXTS["commands.md"] == command_reference(), "run: python -m scripts.command_reference"


def test_the_manual_names_the_wheel_of_this_version():
    assert set(re.findall(r"fuzzyemo-([\d.]+)-py3", "".join(TEXTS.values()))) == {__version__}
