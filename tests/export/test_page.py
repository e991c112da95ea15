"""What the report says. Its script is tested in test_page_in_browser.py."""

import html
import json
import re
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest

from fuzzyemo import FuzzyEmoError, FuzzyEmoWarning, FuzzyRuleClassifier, evaluate
from fuzzyemo.export import report
from fuzzyemo.export.page import model
from fuzzyemo.export.page.methods import PAPER_TITLE
from tests.audit.bases import toy
from tests.rules.examples import staff, staff_rules

pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning", "error::RuntimeWarning", "ignore::fuzzyemo.FuzzyEmoWarning"
)

RISING = toy(({"a": "high"}, "rises", 4), classes=(), base_weights=[1], target="y")


def words(page, start="<body>", end="</footer>"):
    """The text between two tags."""
    part = page[page.index(start) :].partition(end)[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", part)).split())


def embedded(page):
    return json.loads(re.search('id="model">(.*?)</script>', page)[1])


def people(seed):
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.normal(size=(120, 2)), columns=["pulse", "noise"])
    y = pd.Series(np.where(X.pulse + random.normal(0, 0.8, 120) > 0, "tense", "calm"), name="mood")
    return X, y, pd.Series(np.arange(120) % 12, name="site")


@pytest.fixture(scope="module")
def mined():
    X, y, groups = people(0)
    return FuzzyRuleClassifier(max_rules=2, random_state=3).fit(X, y, groups=groups)


def test_the_training_table_is_cross_validated_with_the_stored_settings(mined):
    X, y, groups = people(0)
    page = report(mined, X, y, table=X.assign(site=groups), table_name="mood.csv")
    expected = evaluate(mined, X, y, groups=groups)
    head, methods = words(page, "<header>", "</header>"), words(page, '<section id="methods">')
    assert head.startswith("mood.csv")
    assert "mood 120 rows in 12 groups" in head
    assert f"{np.mean(y == 'calm'):.0%} calm" in head
    assert f"Accuracy {expected.accuracy:.1%}" in head
    assert "Cross-validated." in head
    for part in ("at most 2 rules and seed 3", "5 folds that hold out whole", "fuzzyemo, version"):
        assert part in methods
    assert f"accuracy {expected.accuracy:.1%} (" in methods


def test_skipping_the_cross_validation_leaves_no_training_score(mined):
    page = report(mined, *people(0)[:2], cross_validate=False)
    assert "cross-validation was skipped" in words(page)
    assert not re.search("Accuracy|AUC|Confusion", words(page))


def test_another_table_gets_the_score_of_the_saved_rules(mined):
    X, y, _ = people(1)
    head = words(report(mined, X, y, cross_validate=False), "<header>", "</header>")
    assert f"Accuracy {mined.score(X, y):.1%}" in head
    assert "The saved rules on a new table." in head


def test_a_run_that_cannot_be_repeated_gets_its_reason_and_no_score(mined):
    X, y, groups = people(0)
    with pytest.warns(FuzzyEmoWarning, match="The report has no score"):
        page = report(mined, X.assign(leak=y == "calm"), y, groups=groups)
    assert "No honest score" in words(page)
    assert "Accuracy" not in words(page)


def test_rules_are_worded_for_the_focus_beside_its_rates():
    page = report(staff_rules(), *staff())
    assert "Classes: 25% Yes and 75% No." in words(page)
    assert "not known whether they were fitted to it" in words(page)
    for each in (page, report(staff_rules())):
        table = words(each, '<table id="rule-table">', "</table>")
        assert "Against 25% overall" in table
        assert "IF age is high (over about 40) THEN Yes is less likely 60% 8%" in table


def test_exploratory_rules_a_floor_and_scaled_features_are_said():
    provenance = {"recipe": {"scale": "standard"}}
    page = report(replace(RISING, exploratory=True, floor=0.0, provenance=provenance))
    head = words(page, "<header>", "</header>")
    assert "chance could not be ruled out" in head
    assert "each person's own mean" in head
    assert "never below 0" in words(page)
    assert "exploratory" in words(page, '<section id="methods">')


def test_without_with_rows_the_page_does_not_tell_the_rows_apart():
    """Any list of rows, by number, by value or as dots, would follow their order."""
    random = np.random.default_rng(0)
    X, y = pd.DataFrame({"a": random.integers(-8, 24, 64) / 8}), random.integers(0, 64, 64) / 8
    order = random.permutation(64)

    def pages(**options):
        both = (X, y), (X.iloc[order].reset_index(drop=True), y[order])
        # The bootstrap draws rows by their position, so the intervals differ. A finding may
        # point to rows by their numbers.
        intervals = r"[-\d.]+ to [-\d.]+|--\w+: [\d.]+|<h3>Calibration.*?</figure>|Rows [\d, ]+|-"
        return [re.sub(intervals, "", report(RISING, *t, **options), flags=re.S) for t in both]

    first, second = pages()
    assert first.split() == second.split()
    assert embedded(first)["rows"] is None
    assert "holds no row" in words(first)
    first, second = pages(with_rows=True)
    assert first != second
    assert "This file holds data: all 64 rows" in words(first)


def test_many_rows_are_sampled_and_unused_columns_left_out(monkeypatch):
    monkeypatch.setattr(model, "MAX_ROWS", 10)
    X = pd.DataFrame({"name": "Secret", "a": np.arange(30) / 10})
    page = report(RISING, X, with_rows=True)
    rows = embedded(page)["rows"]
    assert [[(number - 1) / 10] for number in rows["numbers"]] == rows["values"]
    assert "a random 10 of the 30 rows" in words(page)
    assert "Secret" not in page
    with pytest.raises(FuzzyEmoError, match="needs a table"):
        report(RISING, with_rows=True)


def test_published_rules_need_neither_a_table_nor_graphviz(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    page = report("sedehi-theta", path=tmp_path / "r.html")
    assert (tmp_path / "r.html").read_text(encoding="utf-8") == page
    for part in ("Sedehi", "no rule for fear", "No table", "Tune them", "Variables feed rules"):
        assert part in words(page)
    assert ">happy: theta</text>" in page


@pytest.mark.parametrize(
    "record", [3, {"path_rules": [1, np.nan], "groups": 1, "rows": [], "columns": {}}]
)
def test_no_labels_odd_values_and_a_mangled_record(record):
    keys = ("search", "data", "settings", "recipe", "lineage", "version")
    rules = toy(({"a": "high", "b": "low"}, "yes", 1), provenance=dict.fromkeys(keys, record))
    table = pd.DataFrame({"a": [np.inf, -1e300, 1], "b": np.nan})
    page = report(rules, table, with_rows=True)
    assert "needs a table with labels" in words(page)
    assert len(embedded(page)["rows"]["values"]) == 3


def test_typed_rules_show_no_number_that_their_author_did_not_give(tmp_path):
    (tmp_path / "rules.txt").write_text("IF cement is high THEN strength rises\n")
    rules = words(report(tmp_path / "rules.txt"), '<section id="rules">', "<h3")
    assert "IF cement is high THEN strength rises – These rules cannot predict yet" in rules


def test_one_class_in_the_table_has_no_roc():
    page = report(toy(({"a": "high"}, "yes", 1)), pd.DataFrame({"a": [2]}), ["yes"])
    assert "ROC" not in words(page)


def test_many_classes_are_pooled():
    classes = [f"c{at}" for at in range(40)]
    rules = toy(({"a": "high"}, "c39", 1), classes=classes)
    page = report(rules, pd.DataFrame({"a": np.linspace(0, 2, 41)}), [*classes, "c39"])
    assert words(page, "<h3>Confusion", "</figure>").count("(others)") == 2
    assert "and 32 more" in words(page, "<header>", "</header>")


def test_the_same_page_whatever_matplotlibs_settings():
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "red"}):
        styled = report(RISING)
        assert matplotlib.rcParams["text.usetex"]
    assert styled == report(RISING)


def test_the_citation_is_the_projects():
    citation = (Path(__file__).parents[2] / "CITATION.cff").read_text(encoding="utf-8")
    assert PAPER_TITLE in " ".join(citation.split())


def test_methods_tell_of_features_tuning_and_edits():
    recipe = {"window": 2.0, "step": 1.0, "low": 1.0, "high": 40.0, "sets": {"band-power": {}}}
    steps = [
        {"parent_data": {"rows": 1200, "columns": 9}, "rows": 50, "labelled": 20, "level": "terms"},
        {"edits": ["Rule 2 switched off"]},
    ]
    settings = {"preset": "paper", "monotonic": {"a": "increasing"}}
    provenance = {"recipe": recipe, "lineage": steps, "settings": settings, "version": "0.1.0"}
    methods = words(report(replace(RISING, provenance=provenance)), '<section id="methods">')
    for part in (
        "at 1–40 Hz and cut into windows of 2 s, one every 1 s",
        "described by band-power features.",
        "fuzzyemo 0.1.0 from 1,200 rows of 9 columns, using monotonic effects (a: increasing)",
        "chosen by mRMR",
        "tuned on 50 rows, 20 of them labelled",
        "edited by hand (Rule 2 switched off)",
    ):
        assert part in methods
