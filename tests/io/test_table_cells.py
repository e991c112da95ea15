"""What a column's cells are taken to mean."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyemo import FuzzyEmoError
from fuzzyemo.common.cells import defuse, restore
from fuzzyemo.datasets.identifiers import DATES, not_measurements
from tests.io.table_helpers import cells, read

MEASURED = [f"{at}.5" for at in range(12)]


def column(texts, beside="7", **options):
    """Column `a` of a table that has these cells in it, and the notes."""
    lines = ["a\tb", *(f"{text}\t{beside}" for text in texts)]
    frame, notes = read("\n".join(lines), header=1, **options)
    return frame.a, notes


@pytest.mark.parametrize(
    "marker", ["", "?", "NA", "n/a", "N/A", "NaN", "null", "None", "-", "#N/A"]
)
def test_markers_among_numbers_are_missing(marker):
    values, notes = column(["1.5", marker, "2.5"])
    assert (cells(values), notes) == ([1.5, None, 2.5], "")


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["+1", "007", "-3"], [1, 7, -3]),
        (["9007199254740993", "1"], [9007199254740993, 1]),
        (["1" + "0" * 30, "1"], [1e30, 1.0]),
        (["1E-3", "inf", "-Infinity", ".5", "5."], [0.001, np.inf, -np.inf, 0.5, 5.0]),
        (["１２", "3"], [12, 3]),
        (["12%", "7.5 %"], [12.0, 7.5]),
        (["1,234.5", "1,234"], [1234.5, 1234.0]),
        (["1.234,5", "1.234"], [1234.5, 1234.0]),
        (["0,123", "1,234"], [0.123, 1.234]),
        (["1.5", "2,5"], [1.5, 2.5]),
        (["1.234", "5.678"], [1.234, 5.678]),
        (["(1.5)", "2.5-", *MEASURED], [-1.5, -2.5, *map(float, MEASURED)]),
        (["(1)", "(2)", "3-"], ["(1)", "(2)", "3-"]),
        (["0x10", "0x11"], ["0x10", "0x11"]),
        (["TRUE", "false", "True"], [True, False, True]),
        (["true", "NA", "false"], [True, None, False]),
        (["+", "-", "?"], ["+", "-", None]),
        (["None", "mild", "none of them"], ["None", "mild", "none of them"]),
        (["None", *"1212"], ["None", *"1212"]),
        (["'=1+1", "'tis"], ["=1+1", "'tis"]),
    ],
    ids=lambda value: ascii(value[:2]),
)
def test_values_and_their_types(texts, expected):
    values = cells(column(texts)[0])
    assert values == expected
    assert isinstance(values[0], float) == isinstance(expected[0], float)


def test_a_doubtful_number_follows_the_other_columns_or_the_option():
    assert column(["1,234"], beside="0.5")[0][0] == 1234
    assert column(["1,234"], beside="0,5")[0][0] == 1.234
    assert column(["1.234"], beside="0,5")[0][0] == 1234
    assert column(["1,234"], decimal=",")[0][0] == 1.234
    assert column(["1,234"], decimal=".")[0][0] == 1234


def test_a_point_that_may_mark_thousands_is_pointed_out_among_semicolons():
    frame, notes = read("a;b\n1.234;x\n12;y\n")
    assert frame.a[0] == 1.234
    assert "`decimal=','`" in notes


def test_stray_words_among_measurements_are_named_and_missing():
    values, notes = column([*MEASURED, "about 3", "#DIV/0!"])
    assert cells(values)[-3:] == [11.5, None, None]
    assert "'about 3' in row 13, '#DIV/0!' in row 14" in notes


def test_a_word_among_codes_is_named_and_kept():
    texts = [*"012012012", "3+"]
    values, notes = column(texts)
    assert cells(values) == texts
    assert "'3+' in row 10" in notes
    assert cells(column(texts, numeric=["A"])[0])[-2:] == [2, None]


def test_a_column_that_must_be_numbers_but_is_words_is_refused():
    with pytest.raises(FuzzyEmoError, match=r"'a' must hold numbers.*'low' in row 1"):
        column(["low", "high"], numeric=["a"])


@pytest.mark.parametrize(
    ("texts", "kept"),
    [
        (["NA", *["EU", "AS"] * 10], True),
        (["NA", "low", "high"] * 5, True),
        (["NA", *["low", "high"] * 10], False),
        (["n/a", "low", "high"], False),
    ],
)
def test_na_among_words_is_never_settled_in_silence(texts, kept):
    values, notes = column(texts)
    assert cells(values)[0] == (texts[0] if kept else None)
    assert ("`missing=['NA']`" if kept else "`text=['a']`") in notes


@pytest.mark.parametrize("repeats", [2, 4_000])
def test_na_is_missing_among_words_where_the_numbers_use_it_too(repeats):
    frame, _ = read("a,b\n" + "NA,1.5\nlow,NA\nhigh,2.5\n" * repeats)
    assert cells(frame.a)[:3] == [None, "low", "high"]


def test_text_columns_stay_as_written():
    texts = ["01", "NA", "Aa", "AA", "?", "1,234"]
    values, notes = column([*texts, ""], text=[" A ", "absent"])
    assert (cells(values), notes) == ([*texts, None], "")


def test_more_missing_values_can_be_named():
    assert cells(column(["-999", "-999.0", "1.5"], missing=["-999"])[0]) == [None, None, 1.5]
    assert cells(column(["NA", "EU"], missing="NA")[0]) == [None, "EU"]


def test_spellings_merge_into_the_usual_one():
    values, notes = column(["very  Sad", "very sad", "very sad", "calm", "calm."])
    assert cells(values) == ["very sad"] * 3 + ["calm", "calm."]
    assert "'very  Sad' was merged with 'very sad'" in notes
    assert "'calm', 'calm.' look alike" in notes


def test_iso_dates_become_dates():
    assert column(["2024-01-31", "", "2024-02-01 10:30"])[0].dt.day.tolist()[::2] == [31, 1]
    assert cells(column(["2024-13-45"])[0]) == ["2024-13-45"]


@pytest.mark.parametrize("text", ["=1+1", "+x", "-2+3", "@SUM(A1)", "\tx", "\rx", "'=1"])
def test_a_formula_is_defused(text):
    assert defuse(text) == f"'{text}"


@pytest.mark.parametrize("text", ["-1.0", "+3", "-1e-5", "-inf", "+", "-", "", "a=b", "'tis"])
def test_numbers_and_signs_are_not_defused(text):
    assert defuse(text) == text


@given(st.text("'=+-@\t1.a", max_size=5))
def test_defusing_can_be_undone(text):
    assert restore(defuse(text)) == text


@pytest.mark.parametrize("unit", ["", " ng/mL"])
def test_a_lab_value_beyond_a_limit_is_that_bound(unit):
    texts = [f"{text}{unit}" for text in [*MEASURED, *["<0.5"] * 40, "> 90", "≤0,2", ">=1"]]
    values, notes = column([*texts, ""])
    assert cells(values)[-5:] == [0.5, 90, 0.2, 1, None]
    assert "has 43 bounds, read without the < or >: '<0.5" in notes
    assert "became missing" not in notes


@pytest.mark.parametrize(
    "texts", [["<30", "30-50", ">50"], ["1", "2", ">2"], ["<5", ">5"], ["<=50K", ">50K"]]
)
def test_bounds_among_categories_stay_categories(texts):
    assert cells(column(texts * 5)[0]) == texts * 5


def test_a_column_that_is_known_to_hold_numbers_may_hold_only_bounds():
    assert cells(column(["<0.5", ">90"], numeric=["a"])[0]) == [0.5, 90]


@pytest.mark.parametrize(
    ("texts", "remark"),
    [
        (["yes", "no", "n/a"], "read as missing"),
        ([*MEASURED, "<1"], "bound"),
        ([*MEASURED, "x"], "became"),
    ],
)
def test_what_holds_for_many_columns_is_said_once(texts, remark):
    lines = [",".join(f"q{at}" for at in range(34)), *(",".join([text] * 34) for text in texts)]
    [note] = read("\n".join(lines), header=1)[1].splitlines()
    assert remark in note
    assert "Likewise in 33 more columns: 'q1', 'q2'" in note


def test_dates_in_arrow_backed_text_are_dates():
    table = pd.DataFrame({"visit": [f"2024-01-{1 + at % 9:02}" for at in range(40)]})
    assert not_measurements(table.convert_dtypes(dtype_backend="pyarrow"), None) == {"visit": DATES}
