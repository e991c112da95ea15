import csv
import io
import json
import re
import xml.etree.ElementTree as ET
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from fuzzyemo import FuzzyEmoError, FuzzyEmoWarning, RuleBase
from fuzzyemo.common.cells import restore
from fuzzyemo.export import graph, prediction_table, show, to_fis, to_fll, to_python, to_sql
from fuzzyemo.export.latex import escaped
from fuzzyemo.rules.text import sentence
from tests.audit.bases import HOSTILE, hostile, toy, wine_rules
from tests.rules.examples import staff, staff_rules

FORMATS = ["text", "markdown", "csv", "latex", "json"]
SMALL = toy(({"a": ("low", "medium"), "colour": "red"}, "yes", 1.5))


@pytest.mark.parametrize("format", FORMATS)
def test_every_format_has_the_legend_and_the_credit(format):
    assert all(peak in show(wine_rules(), format=format) for peak in ("12.2", "13.8", "1100"))
    text = show(RuleBase.load("sedehi-gamma"), format=format)
    assert "Sedehi" in text
    assert "breakpoints were not published" in text
    assert "Source" not in show(replace(SMALL, rules=()), format=format)


SAMPLES = Path(__file__).parents[1] / "samples"
WRITERS = [*(partial(show, format=each) for each in FORMATS), graph, to_sql, to_python]


@pytest.mark.parametrize("write", WRITERS, ids=[*FORMATS, "graph", "sql", "python"])
def test_every_output_keeps_the_wording_and_marks_the_figures(write):
    text = write(SAMPLES / "rules-format-2-classes.toml")
    assert (text.count("left is more likely"), text.count("paused is more likely")) == (2, 1)
    assert "job is not clerk" in text
    assert "training" in text
    assert re.search(r"81\\?%|0\.80828", text)
    text = write(SAMPLES / "rules-format-2-number.toml")
    assert "spend falls by 40" in text
    assert re.search(r"-68\.2", text)
    assert re.search(r"-41\.3|-41\.2859", text)
    assert "-35.5" in text


OWN_WRITERS = [*WRITERS[: len(FORMATS)], to_sql, to_python, to_fll, to_fis]


@pytest.mark.parametrize("write", OWN_WRITERS, ids=[*FORMATS, "sql", "python", "fll", "fis"])
def test_every_output_has_the_focus_thresholds_and_the_exploratory_warning(write):
    text = write(SAMPLES / "rules-format-3-classes.toml")
    assert "age is high (over about 40)" in text
    assert "Yes is less likely, all else equal" in text
    assert re.search(r"25\\?%|0\.25", text)
    assert re.search('chance could not be ruled out|"exploratory": true', text)
    assert "xploratory" not in write(staff_rules())


@pytest.mark.parametrize("format", FORMATS)
def test_every_table_has_the_floor(format):
    text = " ".join(show(SAMPLES / "rules-format-3-number.toml", format=format).split())
    assert re.search('never below 0|"floor": 0|,floor .*,0$', text)


def test_another_focus_changes_only_the_words_of_json_and_csv():
    before, after = (json.loads(show(staff_rules(), format="json", focus=f)) for f in (None, "no"))
    assert (after.pop("focus"), after["rules"][1]["then"]) == ("No", "Yes")
    assert "THEN No is less likely" in after["rules"][1]["text"]
    for rule in before["rules"] + after["rules"]:
        del rule["text"]
    assert after == before
    first = next(csv.DictReader(io.StringIO(show(staff_rules(), format="csv"))))
    assert (first["class"], first["training_overall"]) == ("No", "0.75")
    assert first["figures"] == "60% of rows; 8% Yes against 25% overall"


def test_predictions_and_explanations_of_exploratory_rules_warn():
    rules = replace(staff_rules(), exploratory=True)
    assert str(rules.explain(staff()[0])[0]).startswith("Exploratory: chance could not")
    assert "chance could not" in rules._repr_html_()
    with pytest.warns(FuzzyEmoWarning, match="chance could not be ruled out"):
        prediction_table(rules, staff()[0])


def test_the_graph_of_a_number_shows_a_row_and_has_no_class_to_choose():
    row = {"last_order": None, "job": "clerk", "sport": "sometimes", "children": 0, "town": "Ayr"}
    assert "predicted -75.5" in graph(SAMPLES / "rules-format-2-number.toml", row=row)
    with pytest.raises(FuzzyEmoError, match="one class needs rules for classes"):
        graph(SAMPLES / "rules-format-2-number.toml", only_class="rises")


def test_text_is_the_printed_rule_base():
    assert show(SMALL) == f"{SMALL}\n"


def test_markdown_renders_every_name_as_text():
    rules = hostile()[0]
    renderer = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    page = ET.fromstring(f"<div>{renderer.render(show(rules, format='markdown'))}</div>")
    tags = {each.tag for each in page.iter()}
    assert tags == {"div", "p", "table", "thead", "tbody", "tr", "th", "td"}
    assert [row[1].text for row in page.find("table/tbody")] == [*map(sentence, rules.rules)]


def test_csv_has_a_row_for_each_rule_and_no_formula():
    rules = hostile()[0]
    rows = list(csv.DictReader(io.StringIO(show(rules, format="csv"))))
    assert [restore(row["class"]) for row in rows] == [rule.then for rule in rules.rules]
    assert [row["rule"] for row in rows] == [*map(sentence, rules.rules)]
    assert not any(cell.startswith("=") for row in rows for cell in row.values())


def test_json_is_the_whole_model():
    record = json.loads(show(SMALL, format="json"))
    assert record["rules"][0]["if"] == {"a": ["low", "medium"], "colour": ["red"]}
    assert record["variables"]["a"]["peaks"] == [0, 1, 2]
    assert record["classes"][1] == {"label": "no", "base_weight": 0.1}
    assert list(json.loads(show(hostile()[0], format="json"))["variables"]) == HOSTILE


def test_a_latex_row():
    assert (
        r"1 & \textsc{if} a is medium or lower (under about 1.5) \textsc{and} colour is red "
        r"\textsc{then} \textbf{yes} & 1.50 \\"
    ) in show(SMALL, format="latex").split("\n")


def test_latex_gives_no_name_a_meaning():
    assert escaped(r"50%_x \input{f} $a$ --- [1]") == (
        r"50\%\_x \textbackslash{}input\{f\} \$a\$ -{}-{}- {[}1]"
    )
    commands = [
        set(re.findall(r"\\[a-zA-Z]+", show(r, format="latex"))) for r in (hostile()[0], SMALL)
    ]
    assert all(command.startswith(r"\text") for command in commands[0] - commands[1])


def test_a_long_latex_table_goes_on_in_another_float():
    text = show(toy(*[({"a": "low"}, "yes", 1)] * 21), format="latex")
    assert (text.count(r"\begin{table}"), text.count(r"\textsc{if}")) == (3, 21)


def test_a_misspelt_format():
    with pytest.raises(FuzzyEmoError, match="Did you mean 'latex'"):
        show(SMALL, format="latx")
