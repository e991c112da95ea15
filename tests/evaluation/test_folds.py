import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from sklearn.model_selection import StratifiedKFold

from fuzzyemo import FuzzyEmoError, FuzzyEmoWarning
from fuzzyemo.datasets.scoring_table import scoring_table
from fuzzyemo.evaluation.folds import make_folds


def folds_of(y, groups=None, n_folds=5, seed=0):
    return make_folds(scoring_table(np.zeros((len(y), 1)), y, groups), n_folds, seed)


@pytest.mark.parametrize("seed", [0, 7])
def test_ungrouped_folds_are_scikit_learns(seed):
    y = np.random.default_rng(1).choice(["z", "a", "m"], 83)
    expected = StratifiedKFold(5, shuffle=True, random_state=seed).split(y, y)
    for fold, (train, test) in zip(folds_of(y, seed=seed), expected, strict=True):
        assert fold.train.tolist() == train.tolist()
        assert fold.test.tolist() == test.tolist()


@pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")
@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 9)), min_size=2), st.integers(2, 6))
def test_every_group_is_held_out_whole_and_once(rows, n_folds):
    y, groups = np.array(rows).T
    assume(len(set(y)) > 1 and len(set(groups)) > 1)
    folds = folds_of(y, groups, n_folds)
    assert len(folds) == min(n_folds, len(set(groups)))
    assert sorted(np.concatenate([fold.test for fold in folds])) == list(range(len(y)))
    for fold in folds:
        assert len(fold.train) + len(fold.test) == len(y)
        assert not set(groups[fold.train]) & set(groups[fold.test])


def test_groups_of_one_class_each_are_spread_evenly():
    groups = np.repeat(np.arange(30), 4)
    y = groups // 10
    for fold in folds_of(y, groups):
        assert np.bincount(y[fold.test]).tolist() == [8, 8, 8]


def test_the_seed_moves_the_groups():
    groups = np.repeat(np.arange(30), 4)
    tests = [folds_of(groups % 2, groups, seed=seed)[0].test.tolist() for seed in (0, 0, 1)]
    assert tests[0] == tests[1] != tests[2]


def test_fewer_groups_than_folds():
    with pytest.warns(FuzzyEmoWarning, match="3 groups, so there are 3 folds"):
        assert len(folds_of([0, 1] * 6, np.repeat(["a", "b", "c"], 4))) == 3


def test_rows_without_a_group_stay_together():
    with pytest.warns(FuzzyEmoWarning, match="missing in 4 rows"):
        folds = folds_of([0, 1] * 4, ["a", "a", None, np.nan, "b", "b", None, pd.NA], n_folds=3)
    assert [2, 3, 6, 7] in [fold.test.tolist() for fold in folds]


def test_two_columns_name_a_group_together():
    trials = pd.DataFrame({"subject": ["1", "1", "11", "11"], "trial": ["11", "11", "1", "11"]})
    assert scoring_table(np.zeros((4, 1)), [0, 1, 0, 1], trials).groups.tolist() == [0, 0, 1, 2]


def test_tiny_classes_get_fewer_folds():
    with pytest.warns(FuzzyEmoWarning, match="largest class has 3 rows"):
        assert len(folds_of([0, 1] * 3)) == 3


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        ([], {}, "no rows"),
        (["a"], {}, "every row has the class 'a'"),
        ([None, None], {}, "no row has a label"),
        (np.arange(50) / 4, {}, "continuous"),
        ([1, 2, 3], {}, "no class has two rows"),
        (list(range(1001)) * 2, {}, "past the limit of 1,000"),
        ([0, 1] * 5, {"groups": [7] * 10}, "one group"),
        ([0, 1] * 5, {"groups": [1, 2]}, "2 values for 10 rows"),
        ([0, 1] * 5, {"groups": "subject"}, "Pass the column itself"),
        ([0, 1] * 5, {"n_folds": 1}, "from 2 up"),
    ],
)
def test_what_cannot_be_split_is_refused(y, options, message):
    with pytest.raises(FuzzyEmoError, match=message):
        folds_of(y, **options)
