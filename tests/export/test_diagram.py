import re
import xml.etree.ElementTree as ET
from dataclasses import replace

import pytest

from fuzzyemo import FuzzyEmoError, RuleBase
from fuzzyemo.export import graph
from fuzzyemo.export.diagram import render
from fuzzyemo.rules import Variable
from fuzzyemo.rules.text import word
from tests.audit.bases import HOSTILE, base, hostile, toy, wine_rules, wine_table
from tests.export.programs import program
from tests.rules.examples import spending_rules, staff_rules


def drawn_nodes(source):
    """The text of each node, as Graphviz draws it."""
    program("dot")
    groups = ET.fromstring(render(source, "svg")).iterfind(".//{*}g[@class='node']")
    texts = {g.findtext("{*}title"): [t.text for t in g.iterfind(".//{*}text")] for g in groups}
    return {name: " ".join(" ".join(parts).split()) for name, parts in texts.items()}


def arrows(source):
    return re.findall(r"(\w+)[:\w]* -> (\w+)", source)


def test_terms_feed_rules_and_rules_feed_classes():
    rules = toy(({"a": "low", "b": ("medium", "high")}, "yes", 2), ({"a": "medium"}, "no", 1))
    assert arrows(graph(rules)) == [
        ("variable0", "rule1"),
        ("variable1", "rule1"),
        ("rule1", "class0"),
        ("variable0", "rule2"),
        ("rule2", "class1"),
    ]
    nodes = drawn_nodes(graph(rules))
    assert nodes["variable0"] == "a low (under about 0.5) medium (about 0.5 to 1.5)"
    assert nodes["variable1"] == "b medium or higher (over about 0.5)"
    assert nodes["rule1"] == "Rule 1 IF a is low AND b is medium or higher THEN yes (weight 2)"


def test_rules_are_worded_for_the_focus_with_their_figures():
    assert drawn_nodes(graph(staff_rules()))["rule1"].endswith(
        "THEN Yes is less likely (weight 0.5) 60% of rows; 8% Yes against 25% overall"
    )


def test_a_floor_and_exploratory_rules_are_said():
    source = graph(replace(spending_rules(), floor=-50, exploratory=True))
    assert "never below -50" in source
    assert "chance could not be ruled out" in source


@pytest.mark.parametrize(("through", "ids"), [("Alcohol", "24"), (3, "3"), ("3", "3")])
def test_the_paths_through_a_variable_or_a_rule(through, ids):
    drawn = {head for _, head in arrows(graph(wine_rules(), through=through))}
    assert {name for name in drawn if name.startswith("rule")} == {f"rule{id}" for id in ids}


def test_typed_rules_without_peaks_are_drawn(tmp_path):
    typed = tmp_path / "rules.txt"
    typed.write_text("IF bmi is high AND age >= 50 THEN sick\nIF bmi is low THEN well\n")
    nodes = drawn_nodes(graph(typed))
    assert "IF bmi is high AND age is" in nodes["rule1"]
    assert nodes["variable0"] == "bmi low high"
    assert "weight" not in " ".join(nodes.values())


def test_one_class():
    nodes = drawn_nodes(graph(wine_rules(), only_class="Barbera"))
    assert set(nodes) == {"variable0", "variable1", "rule5", "class2"}
    with pytest.raises(FuzzyEmoError, match="Did you mean 'barbera'"):
        graph(wine_rules(), only_class="barbra")


def test_a_value_is_set_off_from_its_name_by_a_space_that_browsers_keep():
    program("dot")
    svg = ET.fromstring(render(graph(wine_rules(), row=wine_table()[0].iloc[70]), "svg"))
    assert "\N{NO-BREAK SPACE}= 870" in "".join(svg.itertext())


def test_a_highlighted_row_shows_its_values_firings_and_votes():
    row = wine_table()[0].iloc[70].to_dict() | {"alcohol": None}
    nodes = drawn_nodes(graph(wine_rules(), row=row))
    assert nodes["variable0"].startswith("proline = 870")
    assert any(text.startswith("alcohol (missing)") for text in nodes.values())
    assert "firing 0.971 = 2.426" in nodes["rule3"]
    assert "firing" not in nodes["rule2"]
    assert [name for name, text in nodes.items() if "predicted" in text] == ["class1"]


def test_hostile_names_are_drawn_as_written():
    nodes = drawn_nodes(graph(hostile()[0]))
    for at, name in enumerate(HOSTILE):
        assert nodes[f"class{at}"] == f"{word(name)} base weight 0.1"


def test_empty_unprintable_and_endless_names_can_be_drawn():
    names = ["", " ", "a\nb\x00\uffff", "end\\", "x" * 50_000]
    variables = [Variable.from_categories(name, names) for name in names]
    rules = base(variables, [({name: name}, name, 1) for name in names], names)
    assert len(drawn_nodes(graph(rules))) == 15


def test_classes_without_rules_are_drawn():
    assert "fear base weight 0.1" in drawn_nodes(graph(RuleBase.load("sedehi-theta"))).values()
    assert len(drawn_nodes(graph(replace(wine_rules(), rules=())))) == 3


@pytest.mark.parametrize(
    ("name", "start"),
    [("g.dot", b"digraph"), ("g.svg", b"<?xml"), ("g.PNG", b"\x89PNG"), ("g.pdf", b"%PDF")],
)
def test_the_ending_chooses_the_format(tmp_path, name, start):
    program("dot")
    graph(wine_rules(), tmp_path / name)
    assert [path.read_bytes()[: len(start)] for path in tmp_path.iterdir()] == [start]


def test_only_dot_text_can_be_written_without_graphviz(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(FuzzyEmoError, match="apt install graphviz"):
        graph(wine_rules(), tmp_path / "g.svg")
    graph(wine_rules(), tmp_path / "g.dot")
    assert [path.name for path in tmp_path.iterdir()] == ["g.dot"]


def test_bad_endings_and_too_many_rules_are_refused(tmp_path):
    with pytest.raises(FuzzyEmoError, match=r"\.dot, \.svg"):
        graph(wine_rules(), tmp_path / "g.docx")
    with pytest.raises(FuzzyEmoError, match="at most 200 rules"):
        graph(toy(*[({"a": "low"}, "yes", 1)] * 201))
