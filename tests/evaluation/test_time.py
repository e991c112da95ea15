"""Folds that train on the past."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import TimeSeriesSplit

from fuzzyemo import FuzzyEmoError, compare, evaluate
from fuzzyemo.datasets.scoring_table import scoring_table
from fuzzyemo.datasets.times import time_ranks
from fuzzyemo.evaluation.folds import make_folds

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")

DAYS = pd.Series(pd.date_range("2023-11-25", periods=240), name="day")
WALKS = pd.DataFrame(
    np.random.default_rng(0).normal(size=(240, 4)).cumsum(axis=0), columns=[*"abcy"]
)


def folds_of(time, groups=None):
    data = scoring_table(WALKS[["a"]], WALKS["y"], groups, time=time, regression=True)
    return make_folds(data, 5, 0)


def test_folds_are_scikit_learns_whatever_the_order_of_the_rows():
    days = DAYS.sample(frac=1, random_state=0)
    for fold, (train, test) in zip(folds_of(days), TimeSeriesSplit(5).split(DAYS), strict=True):
        assert sorted(days.index[fold.train]) == train.tolist()
        assert sorted(days.index[fold.test]) == test.tolist()


@pytest.mark.parametrize("groups", [np.arange(240) % 10, np.arange(240) // 25])
def test_no_time_and_no_group_is_on_both_sides(groups):
    time = np.arange(240) // 10
    folds = folds_of(time, groups)
    for fold in folds:
        assert time[fold.train].max() < time[fold.test].min()
        assert not set(groups[fold.train]) & set(groups[fold.test])
    assert sorted(np.concatenate([fold.test for fold in folds])) == list(range(40, 240))


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%y",
        "%d %b %Y",
        "%B %d, %Y",
        "%Y%m%d",
        "%m/%d/%y %I:%M %p",
    ],
)
def test_dates_as_people_write_them(form):
    days = DAYS.sample(frac=1, random_state=3)
    assert time_ranks(days.dt.strftime(form), 240).tolist() == days.index.tolist()


@pytest.mark.parametrize(
    "periods",
    [
        ["2019Q4", "2020Q1", "2020Q2"],
        ["Q4 2019", "Q1 2020", "Q2 2020"],
        ["2019-W52", "2020-W02", "2020-W10"],
        ["Dec-99", "Jan-00", "Feb-00"],
    ],
)
def test_quarters_weeks_and_months(periods):
    assert time_ranks([periods[at] for at in (1, 2, 0)], 3).tolist() == [1, 2, 0]


@pytest.mark.parametrize(
    ("time", "message"),
    [
        (["Jan-12", "Dec-11", "Feb-13"], "may be a year or a day"),
        (["01/02/2024", "02/01/2024", "01/03/2024"], "the day or the month may come first"),
        (["2024-01-01", "soon", "2024-01-03"], "row 2: 'soon' is not a date"),
        ([1, 2, None], "row 3: the time is missing"),
        ("day", "Pass the column itself"),
    ],
)
def test_times_that_cannot_be_ordered_are_refused(time, message):
    with pytest.raises(FuzzyEmoError, match=message):
        time_ranks(time, 3)


def test_unrelated_walks_are_at_chance_and_a_real_relation_is_not():
    result = compare(WALKS[[*"abc"]], WALKS["y"], time=DAYS, regression=True, models=["tree"])
    assert result.scores["tree"].within_chance
    assert result.optimistic_shuffled["tree"].r2 > 0.5
    assert "the future held out" in str(result)
    y = WALKS["a"] + np.random.default_rng(1).normal(size=240)
    for permutations in (0, 19):
        real = evaluate(LinearRegression(), WALKS[["a"]], y, time=DAYS, permutations=permutations)
        assert (real.within_chance, real.rows, real.kept_test) == (False, 200, 1)
