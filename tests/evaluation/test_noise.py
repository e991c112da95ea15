"""No road gives a score on noise that beats guessing without a warning."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchmarks import false_positives
from fuzzyemo import FuzzyEmoError, compare, evaluate
from fuzzyemo.datasets.scoring_table import scoring_table
from fuzzyemo.evaluation import evaluate_bands
from fuzzyemo.evaluation.chance import independent_units, permuted_target
from tests.evaluation.tables import blobs, features, windows
from tests.io.table_helpers import noted

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")

# The roads that need no recordings or permutations, and whose rows depend on each other.
ROADS = [
    name
    for name, (_, models, _, scoring) in false_positives.ROADS.items()
    if "references" in models and not scoring and not name.startswith(("windows", "independent"))
]


@pytest.mark.parametrize("road", ROADS)
def test_noise_through_each_road(road):
    outcomes = [false_positives.outcome(road, "references", run) for run in range(4)]
    assert "beats guessing" not in outcomes


@pytest.mark.parametrize("shuffle", [False, True])
def test_blocks_within_people_are_counted_and_permuted_whole(shuffle):
    table = false_positives.blocks_within_people(np.random.default_rng(0), shuffle)
    data = scoring_table(table.filter(like="sensor"), table["y"], table["person"])
    units = independent_units(data)
    assert (units.name, len(units.strata)) == ("blocks", 20)
    labels = table.assign(new=permuted_target(data, units, np.random.default_rng(0)))
    assert labels.groupby(["person", "y"])["new"].nunique().max() == 1
    assert labels.groupby("person")["new"].mean().eq(0.5).all()
    assert (labels["new"] != labels["y"]).any()


def test_independent_rows_sorted_within_few_sites_still_show_an_effect():
    draw, site = np.random.default_rng(0), np.arange(600) // 200
    table = pd.DataFrame(draw.normal(size=(600, 3)) + draw.normal(0, 0.4, (3, 3))[site])
    table = table.assign(site=site, y=table[0] + draw.normal(size=600) > site / 3)
    table = table.sort_values(["site", "y"])
    result = evaluate(GaussianNB(), table[[0, 1, 2]], table["y"], groups=table["site"])
    assert (result.unit_name, result.within_chance) == ("rows", False)


def centred(people=8, recipe=True):
    table = windows(people, trials=2 if people > 1 else 6)
    table["label"] = table["trial"] % 2
    columns = features(table).columns
    table[columns] -= table.groupby("subject")[columns].transform("mean")
    table.attrs = {"recipe": {"scale": "standard"}} if recipe else {}
    return table


def test_mirrored_trials_count_as_one_guess_a_person():
    table = centred()
    result = evaluate(GaussianNB(), table.drop(columns="label"), table["label"], n_folds=2)
    assert result.chance_limit == pytest.approx(0.5 + 1.96 * 0.5 / 8**0.5, abs=0.03)


@pytest.mark.parametrize("recipe", [True, False])
def test_folds_that_split_a_scaled_person_are_refused_on_every_road(recipe):
    table = centred(recipe=recipe)
    X, y, trials = features(table), table["label"], table[["subject", "trial"]]
    people = {"groups": table["subject"], "table": table}
    for score in (
        lambda: evaluate(GaussianNB(), X, y, groups=trials),
        lambda: evaluate(GaussianNB(), X, y, table=table),
        lambda: evaluate(GaussianNB(), X, y, shuffled=True, **people),
        lambda: evaluate_bands(GaussianNB(), X, y, groups=trials),
        lambda: compare(X, y, models=["tree"], groups=trials),
    ):
        with pytest.raises(FuzzyEmoError, match=r"scaled as a whole.*`groups='subject'`"):
            score()
    result, notes = noted(compare, X, y, models=["tree"], n_folds=2, **people)
    assert (result.optimistic_shuffled, "no shuffled scores" in notes) == ({}, True)


def test_one_scaled_person_is_refused_and_unknown_groups_get_a_note():
    table = centred(people=1)
    with pytest.raises(FuzzyEmoError, match="Make the features again with `scale='none'`"):
        evaluate(GaussianNB(), table.drop(columns="label"), table["label"])
    X, y = features(table), table["label"]
    assert "table=" in noted(evaluate, GaussianNB(), X, y, groups=table["trial"].to_numpy())[1]


class NeedsBoth(GaussianNB):
    def fit(self, X, y, sample_weight=None, groups=None):
        assert len(groups) == len(sample_weight) == len(X)
        return super().fit(X, y, sample_weight)


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize(
    "model",
    [
        NeedsBoth(),
        make_pipeline(StandardScaler(), NeedsBoth()),
        GridSearchCV(NeedsBoth(), {}, cv=GroupKFold(2), error_score="raise"),
        GridSearchCV(make_pipeline(NeedsBoth()), {}, cv=2, scoring="f1_macro", error_score="raise"),
        make_pipeline(StandardScaler(), GridSearchCV(NeedsBoth(), {}, cv=2, error_score="raise")),
    ],
)
def test_groups_and_weights_reach_a_model_inside_others(model, routing):
    given = {"groups": np.arange(90) // 9, "sample_weight": np.linspace(0.5, 1.5, 90)}
    with sklearn.config_context(enable_metadata_routing=routing):
        assert evaluate(model, *blobs(), n_folds=2, **given).accuracy > 0.9
        assert sklearn.get_config()["enable_metadata_routing"] is routing
