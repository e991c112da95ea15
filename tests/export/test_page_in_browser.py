"""The report, driven in Chromium. All tests share one browser, so they stand in one file."""

import re
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

from fuzzyemo import RuleBase, diff
from fuzzyemo.export import report
from fuzzyemo.plot.partial_dependence import PartialDependence
from fuzzyemo.rules import Variable
from scripts.browser import PROGRAMS, chromium
from tests.audit.bases import HOSTILE, base, random_rules, wine_table
from tests.export.programs import program
from tests.rules.examples import spending_rules, staff, staff_rules, survey_rows, survey_rules

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")

MARKUP = [
    *("</script><script>top.ran=1</script>", "<img src=x onerror=top.ran=1>", "--></svg><!--"),
    *("__proto__", "$& $` x = 1", "a\n\n[b]\u2028", *HOSTILE[1:3], *HOSTILE[5:7]),
]
FORMAT_1 = Path(__file__).parents[1] / "samples" / "rules-format-1.toml"
ROWS = survey_rows(120)
TARGETS = {
    "classes": np.random.default_rng(1).choice(survey_rules().classes, len(ROWS)),
    "number": np.random.default_rng(1).normal(-40, 20, len(ROWS)),
}
SURVEYS = {
    "classes": survey_rules().measured(ROWS, TARGETS["classes"]),
    "number": replace(spending_rules(), floor=-60.0).measured(ROWS, TARGETS["number"]),
}
# Load each row as a reader does, and read the exact numbers behind those that are shown.
EACH_ROW = """(count) => Array.from({ length: count }, (_, row) => {
  const box = document.querySelector("#row-number");
  box.value = row + 1;
  box.dispatchEvent(new Event("input"));
  const values = (query) => [...document.querySelectorAll(query)].map((e) => +e.dataset.value);
  return [values("#prediction")[0], values(".probability"), values(".firing")];
})"""


def hostile_rules():
    variables = [
        Variable.from_categories(MARKUP[0], MARKUP),
        Variable.from_peaks(MARKUP[5], [0, 1]),
    ]
    rules = [({MARKUP[0]: name, MARKUP[5]: "high"}, name, 1) for name in MARKUP]
    provenance = {"credit": MARKUP[1], "version": MARKUP[0], "settings": {"peaks": MARKUP[1]}}
    return base(variables, rules, MARKUP, target=MARKUP[1], provenance=provenance)


def hostile_page():
    table = pd.DataFrame({MARKUP[0]: MARKUP, MARKUP[5]: 1.0})
    page = report(hostile_rules(), table, MARKUP, table_name=MARKUP[0], with_rows=True)
    # The page's policy is a second guard. Without it, this tests the escaping itself.
    bare, count = re.subn('<meta http-equiv="Content-Security-Policy"[^>]*>', "", page)
    assert count == 1
    return bare


def forty_rules():
    return random_rules(wine_table()[0].iloc[:, :3], ["a", "b", "c"], 40)


PAGES = {
    "classes": lambda: report(SURVEYS["classes"], ROWS, TARGETS["classes"], with_rows=True),
    "number": lambda: report(SURVEYS["number"], ROWS, TARGETS["number"], with_rows=True),
    "staff": lambda: report(staff_rules(), *staff()),
    "hostile": hostile_page,
    "forty": lambda: report(forty_rules()),
    "format 1": lambda: report(FORMAT_1),
    "no peaks": lambda: report(
        base([replace(FLAT, terms=UNPLACED)], [({"a": "low"}, "x", 1)], "xy")
    ),
    "no rules": lambda: report(base([FLAT], [], "xy")),
}
FLAT = Variable.from_peaks("a", [0, 1])
UNPLACED = [replace(term, peak=None) for term in FLAT.terms]


@pytest.fixture(scope="module")
def browser():
    with chromium(program(*PROGRAMS)) as started:
        yield started


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("pages")


@pytest.fixture
def show(browser, folder):
    """Open a page. Every test also checks that it asked for nothing and logged nothing."""
    opened, complaints = [], []

    def open_page(name, width=1200, **options):
        file = folder / f"{name}.html"
        if not file.exists():
            file.write_text(PAGES[name](), encoding="utf-8")
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True, **options)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda r: r.url == file.as_uri() or complaints.append(r.url))
        page.goto(file.as_uri())
        opened.append(page)
        return page

    yield open_page
    for page in opened:
        page.close()
    assert complaints == []


def values(page, selector):
    return page.eval_on_selector_all(selector, "all => all.map((each) => +each.dataset.value)")


def enter(box, value):
    box.fill(str(value))
    box.press("Enter")


def move_peak(page, variable, term, value):
    card = page.locator("article").filter(has=page.get_by_role("heading", name=variable))
    card.locator("details").evaluate("details => { details.open = true; }")
    enter(card.locator("input[type=number]").nth(term), value)


def downloaded(page, path):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download rule file").click()
    download.value.save_as(path)
    return RuleBase.load(path)


def assert_predicts_as(page, rules):
    shown = page.evaluate(EACH_ROW, len(ROWS))
    predictions, probabilities = ([each[part] for each in shown] for part in (0, 1))
    if rules.regression:
        assert predictions == pytest.approx(rules.predict(ROWS), rel=0, abs=1e-9)
    else:
        assert [rules.classes[at] for at in predictions] == list(rules.predict(ROWS))
        assert probabilities == pytest.approx(rules.predict_proba(ROWS), rel=0, abs=1e-9)
    return shown


@pytest.mark.parametrize("kind", SURVEYS)
def test_the_page_predicts_as_python_does(show, kind):
    rules, page = SURVEYS[kind], show(kind)
    shown = assert_predicts_as(page, rules)
    order = [int(id) - 1 for id in page.locator("#firings tbody th").all_inner_texts()]
    assert [each[2] for each in shown] == pytest.approx(rules.firings(ROWS)[:, order], abs=1e-9)
    assert kind == "classes" or 0 < sum(each[0] == rules.floor for each in shown) < len(ROWS)


def test_a_case_by_hand_with_blanks_codes_and_other_categories(show):
    rules, page = SURVEYS["classes"], show("classes")
    case = {"last_order": 70, "job": "cook", "sport": "often", "children": 3, "town": "Ayr"}

    def check(**changes):
        case.update(changes)
        assert values(page, ".probability") == pytest.approx(rules.predict_proba(case)[0], abs=1e-9)

    def control(name, role):
        return page.locator("#case").get_by_role(role, name=name)

    for name in ("job", "sport", "town"):
        control(name, "combobox").select_option(label=case[name])
    control("last_order", "slider").fill("70")
    control("children", "spinbutton").fill("3")
    check()
    assert values(page, "#firings [data-rule='3'] .truth") == [0.75, 0]
    control("last_order", "spinbutton").fill("999")
    check(last_order=999)
    assert control("last_order", "checkbox").is_checked()
    control("children", "checkbox").check()
    check(children=np.nan)
    for name in ("job", "sport", "town"):
        for label, cell in (("(blank)", None), ("(any other)", "unheard of")):
            control(name, "combobox").select_option(label=label)
            check(**{name: cell})


def test_the_case_starts_typical(show):
    page = show("staff")
    assert page.locator("#case input[type=number]").input_value() == "55"
    expected = staff_rules().predict_proba({"age": 55, "overtime": "No", "team": "lab"})
    assert values(page, ".probability") == pytest.approx(expected[0], abs=1e-9)
    assert page.locator("#firings [data-rule='0'] .vote").inner_text() == "−0.50"


@pytest.mark.parametrize("kind", SURVEYS)
def test_a_downloaded_edit_predicts_and_scores_as_the_page_showed(show, kind, tmp_path):
    rules, truth, page = SURVEYS[kind], TARGETS[kind], show(kind)
    page.get_by_role("switch", name="Rule 3 is on").uncheck()
    enter(page.locator("[data-rule='1'] .weight input"), 2.75)
    move_peak(page, "last_order", 1, 60.5)
    edited = downloaded(page, tmp_path / "edited.toml")
    assert_predicts_as(page, edited)
    assert edited.variable("last_order").peaks == (10, 60.5)
    assert [(rule.id, bool(rule.figures)) for rule in edited.rules] == [
        *((1, False), (2, True), (4, False), (5, False))
    ]
    file = tomllib.loads((tmp_path / "edited.toml").read_text(encoding="utf-8"))
    assert (file["format"], ["training" in each for each in file["rules"]].count(True)) == (3, 1)
    assert edited.provenance["lineage"][-1]["edits"] == [
        f"Rule 2: weight {rules.rule(2).weight} → 2.75",
        "Rule 3 switched off",
        "last_order: peak of high 90 → 60.5",
    ]
    difference = str(diff(rules, edited))
    assert all(part in difference for part in ("2.75", "60.5", "sport is often"))

    scorers = [metrics.accuracy_score, metrics.balanced_accuracy_score]
    if rules.regression:
        scorers = [metrics.r2_score, metrics.mean_absolute_error]
    for name, each in (("before", rules), ("after", edited)):
        expected = [scorer(truth, each.predict(ROWS)) for scorer in scorers]
        assert values(page, f"#live-scores .{name}") == pytest.approx(expected, abs=1e-9)
    assert "not held out" in page.locator("#live-scores").inner_text()
    figures = edited.measured(ROWS, truth).rule(4).figures
    assert values(page, "#rule-table [data-rule='3'] :is(.share, .rate) .now") == pytest.approx(
        [figures.share, figures.right], rel=1e-5
    )


def test_without_rows_a_moved_peak_withdraws_figures_and_thresholds(show):
    page = show("staff")
    row, other = (page.locator(f"#rule-table [data-rule='{at}']") for at in (0, 1))
    before = row.inner_text(), other.inner_text()
    assert "about 40" in before[0]
    assert "60%" in before[0]
    move_peak(page, "age", 1, 60)
    assert "half true at 45" in row.inner_text()
    assert not re.search("%|about 40", row.inner_text())
    assert other.inner_text() == before[1]
    page.get_by_role("button", name="Undo").click()
    assert row.inner_text() == before[0]


def test_the_edited_curve_is_that_of_the_edited_rules(show):
    rules, page = staff_rules(), show("staff")
    enter(page.locator("[data-rule='0'] .weight input"), 1.5)
    lines = page.locator(".overlay polyline")
    assert lines.count() == 1
    left, right, bottom, top = lines.evaluate("e => JSON.parse(e.parentNode.dataset.plot).limits")
    x, y = np.array([each.split(",") for each in lines.get_attribute("points").split()], float).T
    age, ages = rules.variable("age"), left + x * (right - left)
    saved, edited = (PartialDependence(r, staff()[0]) for r in (rules, rules.with_weight(1, 1.5)))
    expected = edited.curve(age, ages) + edited.centre(age) - saved.centre(age)
    assert top - y * (top - bottom) == pytest.approx(expected[:, 0])


def test_undo_reset_and_bad_numbers_by_keyboard(show, tmp_path):
    page = show("staff")
    edits = page.locator("#edits")
    page.get_by_role("switch", name="Rule 2 is on").press("Space")
    page.get_by_label("Weight of rule 2").press("ArrowUp")
    assert edits.text_content() == "Rule 2 switched off."
    page.get_by_role("switch", name="Rule 2 is on").press("Space")
    assert edits.text_content() == "Rule 2: weight 2 → 2.1."
    for bad in ("0", "-1", "", "1e10"):
        enter(page.locator("[data-rule='1'] .weight input"), bad)
        assert "above 0" in page.locator("[data-rule='1'] .problem").inner_text()
    move_peak(page, "age", 0, 50)
    assert "below the next" in page.locator(".peaks .problem").inner_text()
    assert edits.text_content() == "Rule 2: weight 2 → 2.1."
    page.get_by_role("button", name="Reset").press("Enter")
    assert downloaded(page, tmp_path / "same.toml") == staff_rules()
    seen = []
    for _ in range(5):
        page.get_by_role("button", name="Undo").focus()
        page.keyboard.press("Enter")
        seen.append(edits.text_content())
    assert seen == ["Rule 2: weight 2 → 2.1.", *["Rule 2 switched off."] * 2, "", ""]


def test_choosing_a_node_brings_out_its_paths(show):
    page = show("staff")
    page.locator("#paths").get_by_role("button", name="overtime", exact=True).press("Enter")
    lit = [text.split()[0] for text in page.locator("#paths button.lit").all_inner_texts()]
    assert sorted(lit) == ["2", "3", "Yes", "age", "overtime"]
    assert page.locator("#paths path.lit").count() == 5
    page.keyboard.press("Enter")
    assert page.locator("#paths .lit").count() == 0


def test_headings_sort_the_rules(show):
    page = show("staff")

    def sorted_by(name):
        page.locator("#rule-table").get_by_role("button", name=name).click()
        return values(page, "#rule-table tbody th")

    assert values(page, "#rule-table tbody th") == [2, 3, 1, 4]
    assert [sorted_by("Weight"), sorted_by("Weight")] == [[4, 1, 3, 2], [2, 3, 1, 4]]
    assert sorted_by("Yes") == [1, 2, 4, 3]


def test_hostile_names_stay_text_on_the_page_and_in_the_download(show, tmp_path):
    page = show("hostile")
    assert page.locator("script, img").count() == 2
    assert page.locator(".eyebrow").inner_text() == MARKUP[0]
    assert "$x$ \\N (10%)" in page.locator("svg text").all_text_contents()
    page.locator("#case select").select_option(index=1)
    assert page.locator("#prediction").inner_text() == MARKUP[1]
    move_peak(page, "[b]", 1, 2)
    edited, saved = downloaded(page, tmp_path / "edited.toml"), hostile_rules()
    assert (edited.classes, edited.rules) == (saved.classes, saved.rules)
    assert edited.variable(MARKUP[5]).peaks == (0, 2)
    assert page.evaluate("window.ran") is None


def test_an_old_file_is_edited_without_a_table(show, tmp_path):
    saved, page = RuleBase.load(FORMAT_1), show("format 1")
    variable = next(each for each in saved.used_variables if each.terms[0].quantile is not None)
    move_peak(page, variable.name, 0, variable.peaks[0] - 1)
    for switch in page.get_by_role("switch").all():
        switch.uncheck()
    edited = downloaded(page, tmp_path / "edited.toml")
    assert edited.rules == ()
    assert edited.variable(variable.name).terms[0].quantile is None
    assert edited.provenance["last_rule_id"] >= max(rule.id for rule in saved.rules)


@pytest.mark.parametrize("name", PAGES)
def test_every_page_fits_a_phone_and_names_its_controls(show, name):
    page = show(name, width=360)
    page.evaluate("document.querySelectorAll('details').forEach((each) => { each.open = true; })")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("html.scripted").count() == 1
    unnamed = "all => all.filter((e) => !e.labels.length && !e.ariaLabel).length"
    assert page.eval_on_selector_all("input, select", unnamed) == 0


def test_the_graph_of_forty_rules_stays_short(show):
    page = show("forty")
    assert page.locator("#paths").bounding_box()["height"] < 40 * 30


@pytest.mark.parametrize("medium", ["no scripts", "print"])
def test_the_static_content_is_all_there(show, medium):
    page = show("staff", java_script_enabled=medium == "print")
    page.emulate_media(media="print" if medium == "print" else "screen")
    text = " ".join(page.locator("body").inner_text().split())
    for part in ("Sensitivity", "age is low", "0.95", "Findings", "Ranking", "Graph", "Methods"):
        assert part in text
    assert page.locator("figure > svg:visible").count() >= 3 + 1 + 2
    assert page.locator(":is(input, select, .buttons):visible").count() == 0
