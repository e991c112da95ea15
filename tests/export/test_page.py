import re
from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import confusion_matrix, roc_auc_score

from fuzzyemo import RuleBase
from fuzzyemo.export import report
from fuzzyemo.rules import Variable
from fuzzyemo.rules.inputs import encode, fingerprint
from tests.audit.bases import HOSTILE, base, toy, wine_rules, wine_table
from tests.export.browser import browse
from tests.export.programs import program

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

MARKUP = ["<script>top.ran=1</script>", "<img src=x onerror=top.ran=1>", "--></svg>", *HOSTILE[1:8]]
SEARCH = {"ga_fitness": [0.9, 0.95], "path_rules": [3, 5], "path_accuracy": [0.9, 0.96]}

SCRIPT = """
const page = frames.wine.document, hostile = frames.hostile.document;
const ids = () => [...page.querySelectorAll("#rules tbody tr")].map((r) => +r.cells[0].textContent);
const sorted = (name) => {
  [...page.querySelectorAll("#rules button")].find((b) => b.textContent === name).click();
  return ids();
};
const texts = (query) => [...hostile.querySelectorAll(query)].map((each) => each.textContent);
return {
  orders: ["Weight", "Weight", "Class", "Id", "Precision", "Precision"].map(sorted),
  ran: window.ran ?? 0,
  elements: texts("script, img").length,
  fetched: [frames.wine, frames.hostile].flatMap((f) => f.performance.getEntriesByType("resource")),
  cells: texts("#rules .class"),
  plotted: texts(".plots text"),
  widths: [...page.querySelectorAll("figure svg")].map((svg) => svg.getBoundingClientRect().width),
  overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
};
"""


def plot_texts(page, title):
    figure = page.split(f"<h3>{title}</h3>")[1].split("</figure>")[0]
    return re.findall(r"<text[^>]*>([^<]*)</text>", figure)


@pytest.fixture(scope="module")
def wine():
    rules, (X, y) = wine_rules(), wine_table()
    idle = {"flavanoids": "high", "color_intensity": "high", "proline": "high", "alcohol": "low"}
    data = {"fingerprint": fingerprint(encode(rules.variables, X))}
    rules = replace(
        rules.with_rule(idle, "barbera", 10), provenance={"data": data, "search": SEARCH}
    )
    return rules, X, y, report(rules, X, y)


@pytest.fixture(scope="module")
def seen(wine, tmp_path_factory):
    program("dot")
    variables = [Variable.from_categories(MARKUP[0], MARKUP), Variable.from_peaks("$x$", [0, 1])]
    rules = [({MARKUP[0]: name, "$x$": "high"}, name, 1) for name in MARKUP]
    rules = base(variables, rules, MARKUP, target=MARKUP[1], provenance={"credit": MARKUP[1]})
    page = report(rules, pd.DataFrame({MARKUP[0]: MARKUP, "$x$": 1.0}), MARKUP)
    # The page's policy is a second guard. Without it, this tests the escaping itself.
    bare, count = re.subn('<meta http-equiv="Content-Security-Policy"[^>]*>', "", page)
    assert count == 1
    result, asked = browse({"wine": wine[3], "hostile": bare}, SCRIPT, tmp_path_factory.mktemp("p"))
    return result | {"asked": asked}


def test_headings_sort_the_rules_with_empty_cells_last(seen):
    weight, reversed_weight, by_class, by_id, precision, reversed_precision = seen["orders"]
    assert weight == reversed_weight[::-1] == [2, 4, 3, 1, 5, 6]
    assert by_class == [6, 5, 1, 2, 3, 4]
    assert by_id == [1, 2, 3, 4, 5, 6]
    assert (precision, reversed_precision) == ([4, 3, 2, 5, 1, 6], [1, 5, 2, 3, 4, 6])


def test_no_script_from_a_name_runs(seen):
    assert (seen["ran"], seen["elements"]) == (0, 1)
    assert seen["cells"][:3] == MARKUP[:3]


def test_nothing_is_fetched(seen):
    assert (sorted(seen["asked"]), seen["fetched"]) == (["/", "/hostile", "/wine"], [])


def test_names_stay_text_in_every_plot(seen):
    assert "$x$" in seen["plotted"]
    for name in ("温度", "$x$ \\N", "_a|b*#", 'a"b\\c'):
        # Two legends, the category axis and both axes of the confusion matrix; then the ROC.
        assert seen["plotted"].count(name) == 5
        assert f"{name} (1.000)" in seen["plotted"]


def test_every_figure_is_laid_out_within_the_page(seen):
    assert len(seen["widths"]) == 1 + 4 + 3
    assert min(seen["widths"]) > 300
    assert seen["overflow"] == 0


def test_the_scores_are_scikit_learns(wine):
    rules, X, y, page = wine
    counts = confusion_matrix(y, rules.predict(X), labels=rules.classes)
    assert plot_texts(page, "Confusion matrix")[-9:] == [*map(str, counts.flat)]
    area = roc_auc_score(y == "grignolino", rules.predict_proba(X)[:, 1])
    assert f"grignolino ({area:.3f})" in plot_texts(page, "ROC")


def test_it_says_where_its_figures_come_from(wine):
    page = wine[3]
    assert "These figures are from the training data" in page
    assert "Rule 6 never fires" in page
    assert "training accuracy" in plot_texts(page, "Accuracy against number of rules")


def test_published_rules_need_neither_a_table_nor_graphviz(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    page = report(RuleBase.load("sedehi-theta"), path=tmp_path / "r.html")
    assert (tmp_path / "r.html").read_text(encoding="utf-8") == page
    for part in ("Sedehi", "no rule for fear", "apt install graphviz", "No table", "Tune them"):
        assert part in page


@pytest.mark.parametrize("search", [3, {"ga_fitness": ["x"], "path_rules": [1, np.nan]}])
def test_no_labels_odd_values_and_a_mangled_record(search):
    rules = toy(({"a": "high", "b": "low"}, "yes", 1), provenance={"search": search})
    page = report(rules, pd.DataFrame({"a": [np.inf, -1e300, 1], "b": np.nan}))
    assert "Mean firing" in page
    assert "Precision" not in page
    assert page.count("Needs a table with labels") == 2


def test_one_class_in_the_table_has_no_roc():
    page = report(toy(({"a": "high"}, "yes", 1)), pd.DataFrame({"a": [2]}), ["yes"])
    assert "Needs rows of two classes" in page
    assert "accuracy" in plot_texts(page, "Accuracy against number of rules")


def test_many_classes_are_pooled():
    classes = [f"c{at}" for at in range(300)]
    rules = toy(({"a": "high"}, "c299", 1), classes=classes)
    page = report(rules, pd.DataFrame({"a": np.linspace(0, 2, 301)}), [*classes, "c299"])
    assert plot_texts(page, "Confusion matrix").count("(others)") == 2
    assert "c299" in plot_texts(page, "Confusion matrix")
    assert "The 10 commonest classes" in page


def test_the_same_page_whatever_matplotlibs_settings():
    rules = toy(({"a": "high"}, "yes", 1))
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "red"}):
        styled = report(rules)
        assert matplotlib.rcParams["text.usetex"]
    assert styled == report(rules)
