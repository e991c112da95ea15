"""A column that names people gives the groups, and rows that depend on each other get a note."""

import numpy as np
import pandas as pd
import pytest

from fuzzyemo import FuzzyEmoError, FuzzyRuleClassifier
from fuzzyemo.datasets import for_mining
from fuzzyemo.datasets.screening import screened
from tests.io.table_helpers import noted

PERSON = np.repeat(np.arange(20), 10)


def repeated(seed=0, offset=2.0, person=PERSON):
    """Each person has a random label, and an offset of their own in every column."""
    draw = np.random.default_rng(seed)
    count = person.max() + 1
    values = draw.normal(size=(len(person), 4)) + draw.normal(0, offset, (count, 4))[person]
    labels = draw.permutation(np.arange(count) % 2)[person]
    return pd.DataFrame(values, columns=[*"abcd"]).assign(y=np.array(["no", "yes"])[labels])


def notes_on(table, **options):
    """The notes of `for_mining`, which a table given straight to `fit` must get too."""
    notes = noted(for_mining, table, target="y", **options)[1]
    groups = table[options["groups"]] if "groups" in options else None
    regression = options.get("regression", False)
    direct = noted(screened, table.drop(columns="y"), table["y"], groups, regression=regression)[1]
    assert ("by chance" in notes) == ("by chance" in direct)
    return notes


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("SubjectID", PERSON * 1.0),
        ("Participant", np.array([*"ABCDEFGHIJKLMNOPQRST"])[PERSON]),
        ("participant", np.array(["Anna", "Ben", "Chloe", "Dev"])[PERSON // 5]),
        ("patient_id", 1000 + PERSON),
        ("subject#", PERSON),
        ("Subject No.", PERSON),
        ("USUBJID", [f"01-{each}" for each in PERSON]),
        ("id", PERSON),
        ("record_id", PERSON),
        ("sub", PERSON),
        ("MouseID", [f"{300 + each}_{row % 10 + 1}" for row, each in enumerate(PERSON)]),
    ],
)
def test_a_column_of_people_gives_the_groups_and_is_not_mined(name, values):
    table = repeated().assign(**{name: values})
    data, notes = noted(for_mining, table, target="y")
    (kept, groups), direct = noted(screened, table.drop(columns="y"), table["y"])
    assert list(data.X) == list(kept) == [*"abcd"]
    assert data.groups.equals(groups)
    assert groups.groupby(PERSON).nunique().max() == 1 < groups.nunique()
    assert notes == direct
    assert "seems to name people" in notes
    assert "`groups='none'`" in notes


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("job", PERSON),
        ("country", [f"country {each}" for each in PERSON]),
        ("StoreID", PERSON),
        ("use case code", PERSON),
        ("subject", np.array(["maths", "history", "art", "biology"])[PERSON % 4]),
        ("student", np.array(["Yes", "No"])[PERSON % 2]),
        ("patient", PERSON % 2),
        ("persons", PERSON),
        ("patient_age", PERSON),
        ("number of patients", PERSON),
    ],
)
def test_an_ordinary_category_is_not_a_person(name, values):
    table = repeated(person=np.arange(200)).assign(**{name: values})
    data, notes = noted(for_mining, table, target="y")
    assert (data.groups, name in data.X, notes) == (None, True, "")


def test_saying_no_holds_for_the_miner_too():
    table = repeated().assign(patient_id=PERSON)
    data, notes = noted(for_mining, table, target="y", groups="none")
    assert "`groups='patient_id'`" in notes
    for X, groups in ((data.X, data.groups), (table.drop(columns="y"), "none")):
        kept, found = noted(screened, X, data.y, groups)[0]
        assert (found, "patient_id" in kept) == (None, True)
    assert noted(for_mining, table, target="patient_id")[0].groups is None


def test_a_named_person_comes_before_a_plain_id():
    table = repeated().assign(id=np.arange(200) // 2, patient_id=PERSON)
    assert noted(for_mining, table, target="y")[0].groups.name == "patient_id"


def test_other_groups_that_split_people_are_pointed_out():
    table = repeated().assign(SubjectID=PERSON, video=np.arange(200) % 5, site=PERSON // 5)
    data, notes = noted(for_mining, table, target="y", groups="video")
    assert "SubjectID" not in data.X
    assert "nothing of new people" in notes
    assert "new people" not in noted(for_mining, table, target="y", groups="site")[1]


def test_blocks_of_near_copies_are_pointed_out():
    table = repeated()
    assert "name that column with `groups`" in notes_on(table)
    assert "`groups`" in notes_on(table.sort_values("y", kind="stable"))
    assert "`groups`" in notes_on(repeated(offset=6, person=np.arange(200) // 2))
    assert (
        "near copies" in noted(FuzzyRuleClassifier().fit, table.iloc[:, :4].to_numpy(), table.y)[1]
    )


def test_the_column_behind_the_blocks_is_named_and_its_mend_works():
    names = [f"phon_S{each}_{row % 10}" for row, each in enumerate(PERSON)]
    table = repeated().assign(name=names).sample(frac=1, random_state=0)
    assert "`groups='name'`" in notes_on(table)
    data, notes = noted(for_mining, table, target="y", groups="name")
    assert (data.groups.nunique(), "by chance" in notes) == (20, False)


def test_oversampling_is_pointed_out_but_rows_equal_by_chance_are_not():
    table = repeated(person=np.arange(100))
    copies = table[table["y"] == "yes"].sample(60, replace=True, random_state=0)
    assert "copies of others" in notes_on(pd.concat([table, copies]).sample(frac=1, random_state=0))
    bits = pd.DataFrame(np.random.default_rng(0).integers(2, size=(300, 4)), columns=[*"abcd"])
    assert notes_on(bits.assign(y=bits["a"] ^ bits["b"])) == ""


@pytest.mark.parametrize("order", ["y", "a"])
@pytest.mark.parametrize("regression", [False, True])
def test_sorted_independent_rows_with_a_real_effect_get_no_note(order, regression):
    table = repeated(person=np.arange(200))
    table["b"] += table["a"]
    number = table["a"] + 0.3 * table.pop("d")
    table["y"] = number if regression else number > 0
    assert notes_on(table.sort_values(order), regression=regression) == ""


def test_dated_rows_get_a_note_only_if_neighbours_are_alike():
    steps = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 3)), columns=[*"aby"])
    days = pd.date_range("2024-01-01", periods=200)
    months = pd.date_range("2000-01-01", periods=200, freq="MS").strftime("%Y-%m")
    numbers = days.strftime("%Y%m%d").astype(int), np.arange(200)
    for dates in (days, days.strftime("%d.%m.%Y"), months, *numbers):
        walks = steps.cumsum().assign(day=dates).sample(frac=1, random_state=0)
        assert "`time='day'`" in notes_on(walks, regression=True)
        assert "`time" not in notes_on(steps.assign(day=dates), regression=True)
    assert noted(for_mining, walks, target="y", regression=True, time="day")[1] == ""


def test_a_class_that_is_one_group_is_confounded_with_it():
    table = repeated()
    sites = table.assign(site=table["y"].map({"no": "north", "yes": "south"}))
    assert "Class and group cannot be told apart" in notes_on(sites, groups="site")
    assert (
        "told apart" in noted(FuzzyRuleClassifier().fit, table[["a"]], table.y, None, sites.site)[1]
    )
    assert notes_on(table.assign(site=PERSON), groups="site") == ""


def test_survey_weights_never_count_as_repeats():
    table = repeated(person=np.arange(200)).assign(wt=np.arange(200) * 100)
    data, notes = noted(for_mining, table, target="y", survey_weight="wt")
    assert ("wt" in data.X, notes) == (False, "")
    assert data.sample_weight.tolist() == pytest.approx(np.arange(200) / 100)
    model, notes = noted(FuzzyRuleClassifier().fit, data.X, data.y, data.sample_weight)
    assert (model.rule_base_.rules, "repeats" in notes) == ((), False)
    notes = noted(FuzzyRuleClassifier(max_rules=1).fit, data.X[["a"]], data.y, table["wt"])[1]
    assert "199 rows count as 1,990,000" in notes
    with pytest.raises(FuzzyEmoError, match="not both"):
        for_mining(table, target="y", survey_weight="wt", sample_weight="wt")
    with pytest.raises(FuzzyEmoError, match="`survey_weight` is -100 in row 2"):
        for_mining(table.assign(wt=-table["wt"]), target="y", survey_weight="wt")


def test_no_benchmark_table_gets_a_note(shared_data):
    paths = [
        p for name in ("tables", "field", "regression") for p in (shared_data / name).glob("*.csv")
    ]
    assert len(paths) == 37
    for path in paths:
        regression = path.parent.name == "regression"
        target = "target" if regression else "class"
        assert noted(for_mining, path, target=target, regression=regression)[1] == "", path.name
