"""Permutation tests, and the statement that a score is within the noise of chance."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LinearRegression

from fuzzyemo import FuzzyEmoError, FuzzyEmoWarning, evaluate
from fuzzyemo.datasets.scoring_table import scoring_table
from fuzzyemo.evaluation.chance import independent_units, permuted_target
from tests.evaluation.tables import blobs, features, windows

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")


class NearestMean(ClassifierMixin, BaseEstimator):
    """Quick enough to be fitted thousands of times."""

    def fit(self, X, y):
        self.classes_ = np.unique(y)
        self.means_ = np.array([X.to_numpy()[y == label].mean(axis=0) for label in self.classes_])
        return self

    def predict(self, X):
        return self.classes_[
            ((X.to_numpy()[:, None] - self.means_) ** 2).sum(axis=2).argmin(axis=1)
        ]


def scored(table, **options):
    options = {"groups": table["subject"], "table": table, "n_folds": 2} | options
    return evaluate(NearestMean(), features(table), table["label"], **options)


def permuted(data, seed):
    return permuted_target(data, independent_units(data), np.random.default_rng(seed))


def test_whole_trials_are_permuted_within_each_person():
    table = windows(people=4, trials=8).sample(frac=0.8, random_state=0)
    data = scoring_table(table.drop(columns="label"), table["label"])
    before = table.assign(y=data.target).groupby(["subject", "trial"])["y"].first()
    for seed in range(5):
        after = table.assign(y=permuted(data, seed)).groupby(["subject", "trial"])["y"]
        assert after.nunique().max() == 1
        assert not after.first().equals(before)
        assert after.first().groupby("subject").sum().equals(before.groupby("subject").sum())


def test_people_with_one_label_each_are_permuted_whole():
    table = windows(people=8)
    data = scoring_table(features(table), table["subject"] < "s4", table=table)
    labels = pd.Series(permuted(data, 1)).groupby(table["subject"])
    assert (independent_units(data).name, labels.nunique().max()) == ("people", 1)
    assert labels.first().sum() == 4
    assert labels.first().tolist() != [1] * 4 + [0] * 4


def test_other_tables_are_permuted_by_groups_or_by_rows_within_them():
    X, y = blobs()
    site = np.arange(90) // 9
    assert independent_units(scoring_table(X, site % 2, site)).name == "groups"
    data = scoring_table(X, y, site)
    assert independent_units(data).name == independent_units(scoring_table(X, y)).name == "rows"
    assert pd.crosstab(site, permuted(data, 0)).eq(3).all(axis=None)
    assert (permuted(data, 0) != data.target).any()


def test_p_values_are_uniform_where_labels_mean_nothing():
    """The windows of a trial are near copies, so permuting single windows would fail this."""
    results = [
        scored(windows(trials=6, length=12, seed=seed), permutations=9) for seed in range(40)
    ]
    p_values = np.array([result.p_value for result in results])
    assert np.mean(p_values <= 0.1) <= 0.2
    assert 0.42 < p_values.mean() < 0.7
    assert sum(not result.within_chance for result in results) <= 2


def test_a_real_effect_gets_the_smallest_p_value_with_any_number_of_workers():
    table = windows(trials=8, planted=6)
    result = scored(table, permutations=19)
    assert (result.p_value, result.within_chance) == (0.05, False)
    assert "p = 0.05, from 19 permutations of 32 trials" in str(result)
    noise = windows(trials=8)
    assert scored(noise, permutations=6) == scored(noise, permutations=6, n_jobs=2)


def test_chance_is_judged_by_trials_and_not_by_windows():
    tables = [windows(people=1, trials=40, length=length) for length in (2, 50)]
    short, long = (scored(table, groups=table[["subject", "trial"]]) for table in tables)
    assert short.chance_limit == pytest.approx(long.chance_limit)
    assert long.chance_limit == pytest.approx(0.5 + 1.96 * 0.5 / 40**0.5)
    assert "within the noise of chance. With 40 trials" in str(long)


def test_each_held_out_person_has_a_score():
    table = windows(trials=8, planted=8)
    flipped = table["label"].map({"happy": "sad", "sad": "happy"})
    table["label"] = table["label"].mask(table["subject"] == "s2", flipped)
    for groups in (table["subject"], table[["subject", "trial"]]):
        result = scored(table, groups=groups, n_folds=4)
        scores = result.to_frame("group")
        assert scores["rows"].to_dict() == dict.fromkeys(["s0", "s1", "s2", "s3"], 48)
        assert scores["accuracy"].idxmin() == "s2"
        assert scores["accuracy"].mean() == pytest.approx(result.accuracy)
        assert "\nperson  rows" in str(result)


def test_a_numeric_target_is_tested_too():
    X, _ = blobs()
    real, noise = (
        evaluate(LinearRegression(), X[["c0", "c1"]], y, n_folds=2, permutations=19)
        for y in (X["c0"] + 5 * X["c2"], X["c3"])
    )
    assert (real.p_value, real.within_chance, noise.within_chance) == (0.05, False, True)


def test_too_few_or_too_many_permutations():
    with pytest.warns(FuzzyEmoWarning, match="cannot reach 0.05"):
        assert not evaluate(NearestMean(), *blobs(), permutations=2).within_chance
    with pytest.raises(FuzzyEmoError, match="`permutations` is -1"):
        evaluate(NearestMean(), *blobs(), permutations=-1)


def test_a_verdict_is_not_credited_to_permutations_too_few_to_give_it():
    text = str(evaluate(NearestMean(), *blobs(), permutations=3))
    assert "beats guessing. With 90 rows" in text
    assert "p = 0.25, from 3 permutations of 90 rows: too few to judge by." in text
