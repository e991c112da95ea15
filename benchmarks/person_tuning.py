"""Tuning to a new person on Muse (Bird et al. 2018), with one recording of each state."""

import warnings

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import balanced_accuracy_score

from benchmarks.common import data_folder, markdown_table, publish
from benchmarks.eeg import features_of
from fuzzyemo import FuzzyEmoWarning, FuzzyRuleClassifier, tune
from fuzzyemo.features import study_features
from fuzzyemo.io import read_study

SEEDS = range(5)
PRESETS = ("default", "cross-person")


def mined(table, seed):
    model = FuzzyRuleClassifier(random_state=seed)
    return model.fit(features_of(table), table["label"], groups=table["subject"]).rule_base_


def scores(table, takes, person, seed):
    """On one person's second takes, after learning from the others and from the first takes."""
    others = table[table["subject"] != person]
    first, second = (take[take["subject"] == person] for take in takes)
    rules, known = mined(others, seed), pd.concat([others, first])
    models = [
        rules,
        tune(rules, features_of(first), first["label"], groups=first["trial"], random_state=seed),
        mined(first, seed),
        RandomForestClassifier(random_state=seed).fit(features_of(known), known["label"]),
    ]
    return [
        balanced_accuracy_score(second["label"], m.predict(features_of(second))) for m in models
    ]


def table_rows(preset, trials):
    """Means over the seeds, and the worst that tuning did with any one seed."""
    table = study_features(trials, preset=preset)
    # Scaled together with the first takes, a person's second takes would be their mirror image.
    takes = [
        study_features([each for each in trials if each.name.endswith(take)], preset=preset)
        for take in ("-1", "-2")
    ]
    runs = {
        person: np.array([scores(table, takes, person, seed) for seed in SEEDS])
        for person in table["subject"].unique()
    }
    runs["mean"] = np.mean(list(runs.values()), axis=0)
    for person, run in runs.items():
        worst = 100 * np.min(run[:, 1] - run[:, 0])
        yield [preset, person, *(f"{score:.3f}" for score in run.mean(axis=0)), f"{worst:+.1f}"]


def main():
    warnings.simplefilter("ignore", FuzzyEmoWarning)
    # One person's second take of one state is shorter than a window.
    warnings.filterwarnings("ignore", "y_pred contains classes not in y_true")
    rows = []
    for preset in PRESETS:
        rows += table_rows(preset, read_study(data_folder("eeg/muse")))
    header = ["features", "new person", "untuned", "tuned", "mined on first takes"]
    header += ["forest on both", "points gained, worst seed"]
    publish("tuning on muse", markdown_table(header, rows))


if __name__ == "__main__":
    main()
