"""How often `evaluate` says "beats guessing" on simulated noise, by every road to a score.

No target here has anything to do with its columns. A run counts as a false positive if the score
beats guessing and the product neither refuses nor warns. `--runs N` makes a shorter trial.
"""

import sys
import tempfile
import warnings
from collections import Counter
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd
from sklearn.naive_bayes import GaussianNB

from benchmarks.common import markdown_table, publish
from fuzzyemo import FuzzyEmoError, FuzzyRuleClassifier, RuleBase, datasets, evaluate
from fuzzyemo.evaluation.references import ModelOptions, named_model
from fuzzyemo.features import EyeGate, PupilTrendGate, simulate_study, study_features
from fuzzyemo.io import read_study
from fuzzyemo.rules import Variable

RUNS, FOLDS, LIMIT = 40, 3, 0.1
PEOPLE, COLUMNS = 8, 5
# The reference models take turns, one a run. The forest is the slowest, and has a road of its own.
REFERENCES = {False: ("logistic", "1-nn", "tree", "cubic-svm"), True: ("ridge", "tree")}
# Only the notes that tell a reader to distrust the score count as warnings.
WARNINGS = ".*(look good by chance|cannot be told apart|optimistic|count as repeats)"
REFUSAL = "scaled as a whole"


def independent(random, rows=120):
    table = pd.DataFrame(random.normal(size=(rows, COLUMNS))).add_prefix("sensor_")
    return table.assign(y=random.integers(2, size=rows))


def in_blocks(random, blocks=20, size=8, offset=1.5):
    """Each block has one label, and its own offset in every column."""
    table, block = independent(random, blocks * size), np.arange(blocks * size) // size
    table.iloc[:, :COLUMNS] += random.normal(0, offset, (blocks, COLUMNS))[block]
    return table.assign(y=random.permutation(np.arange(blocks) % 2)[block]), block


def people(random, name="SubjectID", shuffle=False):
    table, block = in_blocks(random)
    table = table.assign(**{name: [f"p{each}" for each in block]}) if name else table
    return table.sample(frac=1, random_state=random) if shuffle else table


def ratings_of_people(random):
    table, block = in_blocks(random)
    return table.assign(patient_id=block, y=random.normal(size=20)[block] + table["y"] / 10)


def people_with_a_leaning(random):
    """A person has one label in nine rows of ten, so the label varies within people."""
    table, block = in_blocks(random, 12, 20)
    return table.assign(person=block, y=table["y"] ^ (random.random(len(table)) < 0.1))


def blocks_within_people(random, shuffle=False):
    table, block = in_blocks(random, 20, 10, offset=1)
    table = table.assign(person=block // 2, y=block % 2)
    return table.sample(frac=1, random_state=random) if shuffle else table


def two_sites(random):
    table, block = in_blocks(random, 2, 50)
    return table.assign(site=block)


def oversampled(random):
    table = independent(random).assign(y=np.arange(120) < 20)
    copies = table[:20].sample(80, replace=True, random_state=random)
    return pd.concat([table, copies]).sample(frac=1, random_state=random)


def weighted(random):
    return independent(random).assign(wt=random.integers(2_000, 60_000, 120))


def walks(random, days=200, classes=False):
    table = independent(random, days).assign(y=random.normal(size=days)).cumsum()
    table = table.assign(date=pd.date_range("2024-01-01", periods=days))
    return table.assign(y=table["y"] > table["y"].median()) if classes else table


def panel(random, shared=False):
    """Ten people on 20 days, each with walks of their own, or all near the same walks."""
    common = walks(random, 20)
    parts = [common.copy() if shared else walks(random, 20) for _ in range(10)]
    table = pd.concat(parts, keys=range(10), names=["person"]).reset_index(level=0)
    numbers = table.columns.drop(["person", "date"])
    table[numbers] += random.normal(0, 0.3, (len(table), len(numbers)))
    return table


@cache
def recordings():
    """Two simulated trials and a baseline of each person, all made with the same emotion."""
    folder = tempfile.TemporaryDirectory()
    trials = read_study(simulate_study(folder.name, people=PEOPLE))
    rest = {each.subject: each for each in trials if each.label == "neutral"}
    kept = [replace(t, baselines=(rest[t.subject],)) for t in trials if t.label == "happy"]
    return folder, kept


@cache
def measured(preset="default", sets=("band-power", "eye"), scale="none", one_person=False):
    recipe = {"scale": scale, "channels": ["F3", "F4", "T7", "T8"], "window": 8, "step": 8}
    recipe |= {"sets": list(sets)} if sets else {}
    trials = [replace(each, subject="one") if one_person else each for each in recordings()[1]]
    with warnings.catch_warnings(action="ignore"):
        return study_features(trials, recipe, preset=preset)


def windows(random, recipe=True, **settings):
    """A coin decides which of each person's two trials has which label."""
    table = measured(**settings).copy()
    pair, place = np.divmod(pd.factorize(table["trial"])[0], 2)
    table["label"] = np.where(place == random.integers(2, size=PEOPLE)[pair], "a", "b")
    table.attrs = table.attrs if recipe else {}
    return table.rename(columns={"label": "y"})


def saved_rules(table):
    variable = Variable.from_peaks("sensor_0", [-1, 1])
    return RuleBase([variable], [], [0, 1], [1, 0]).with_rule({"sensor_0": "high"}, 1, 2)


def own_rules(table):
    return FuzzyRuleClassifier(explore=True).fit(table.drop(columns="y"), table["y"]).rule_base_


def road(make, *, models=("rules", "references"), regression=False, scoring=None, **roles):
    """A simulated table, the options of `for_mining`, and the options of `evaluate`."""
    return make, models, {"regression": regression, **roles}, scoring or {}


def of_windows(groups=None, scoring=None, **settings):
    return road(partial(windows, **settings), groups=groups, scoring=scoring)


_CROSS = {"preset": "cross-person", "scale": "standard"}
ROADS = {
    "independent rows": road(independent),
    "independent rows, a number": road(
        lambda r: independent(r).assign(y=r.normal(size=120)), regression=True
    ),
    "independent rows, the paper's preset and the forest": road(
        independent, models=("paper", "forest"), scoring={"n_folds": 2}
    ),
    "independent rows, `--explore`": road(independent, models=("explore", None)),
    "a column named SubjectID": road(people),
    "a column named patient_id, a number": road(ratings_of_people, regression=True),
    "people under another name, in any order": road(partial(people, name="code", shuffle=True)),
    "people without a column": road(partial(people, name=None)),
    "people who lean to one label": road(people_with_a_leaning),
    "blocks within people": road(blocks_within_people),
    "blocks within people, in any order": road(partial(blocks_within_people, shuffle=True)),
    "blocks within people, 19 permutations": road(
        blocks_within_people,
        models=(None, lambda _: GaussianNB()),
        scoring={"permutations": 19, "n_folds": 2},
    ),
    "two groups with one label each": road(two_sites, groups="site"),
    "oversampled rows": road(oversampled),
    "survey weights as `--sample-weight`": road(weighted, sample_weight="wt"),
    "`--survey-weight`": road(weighted, survey_weight="wt"),
    "dated random walks": road(walks, regression=True),
    "undated random walks": road(lambda r: walks(r).drop(columns="date"), regression=True),
    "random walks, `--time`": road(walks, regression=True, time="date"),
    "random walks as classes, `--time`": road(partial(walks, classes=True), time="date"),
    "people with their own walks": road(panel, regression=True),
    "people with their own walks, `--time`": road(panel, regression=True, time="date"),
    "people with shared walks": road(partial(panel, shared=True), regression=True),
    "`--rules` on new people": road(people, models=(saved_rules, None)),
    "`--rules` on their own table": road(independent, models=(own_rules, None)),
    "windows: band power and eye": of_windows(),
    "windows: entropy": of_windows(sets=("entropy",)),
    "windows: Fourier–Bessel, Granger and fusion": of_windows(
        sets=("fourier-bessel", "granger", "fusion")
    ),
    "windows: the paper's preset": of_windows(preset="paper", sets=None),
    "windows: the cross-person preset": of_windows(**_CROSS),
    "windows: min-max": of_windows(scale="min-max"),
    "windows: baseline, trials held out": of_windows("trial", scale="baseline"),
    "windows: unscaled, trials held out": of_windows("trial"),
    "windows: cross-person, trials held out": of_windows("trial", **_CROSS),
    "windows: the same without its recipe": of_windows("trial", recipe=False, **_CROSS),
    "windows: min-max, trials held out": of_windows("trial", scale="min-max"),
    "windows: one person, unscaled": of_windows(one_person=True),
    "windows: one person, cross-person": of_windows(one_person=True, **_CROSS),
    "windows: cross-person, `--shuffled`": of_windows(scoring={"shuffled": True}, **_CROSS),
    "windows: unscaled, `--shuffled`": of_windows(scoring={"shuffled": True}),
    "windows: the eye gate": of_windows(scoring={"gate": EyeGate()}),
    "windows: the pupil-trend gate": of_windows(scoring={"gate": PupilTrendGate()}),
}


def model_of(kind, table, regression, run):
    if callable(kind):
        return kind(table)
    if kind == "explore":
        return FuzzyRuleClassifier(explore=True)
    names = REFERENCES[regression] if kind == "references" else [kind]
    return named_model(names[run % len(names)], ModelOptions(run, regression=regression))


def outcome(name, kind, run):
    """One of refused, warned, "beats guessing" and "within chance"."""
    make, _, roles, scoring = ROADS[name]
    with warnings.catch_warnings(action="ignore"):
        table = make(np.random.default_rng([run, *name.encode()]))
        model = model_of(kind, table, roles["regression"], run)
        warnings.filterwarnings("error", WARNINGS)
        try:
            data = datasets.for_mining(table, target="y", **roles)
            parts = {
                key: getattr(data, key) for key in ("groups", "sample_weight", "time", "table")
            }
            options = {"n_folds": FOLDS, "random_state": run} | parts | scoring
            result = evaluate(model, data.X, data.y, **options)
        except Warning:
            return "warned"
        except FuzzyEmoError as error:
            if REFUSAL not in str(error):
                raise
            return "refused"
    return "within chance" if result.within_chance else "beats guessing"


def cell(name, kind, runs):
    """The count of false positives, and the text for the table."""
    if kind is None:
        return 0, "–"
    counts = Counter(outcome(name, kind, run) for run in range(runs))
    stopped = [f"{word} {counts[word]}" for word in ("refused", "warned") if counts[word]]
    count = counts["beats guessing"]
    return count, f"{count} ({', '.join(stopped)})" if stopped else str(count)


def main():
    runs = int(sys.argv[sys.argv.index("--runs") + 1]) if "--runs" in sys.argv else RUNS
    cells = {name: [cell(name, kind, runs) for kind in ROADS[name][1]] for name in ROADS}
    rows = [[name, *(text for _, text in own)] for name, own in cells.items()]
    counts = [count for own in cells.values() for count, text in own if text != "–"]
    over = sum(count > LIMIT * runs for count in counts)
    table = markdown_table([f"noise, {runs} runs", "rules", "reference models"], rows)
    summary = (
        f"In all, {sum(counts) / runs / len(counts):.1%} of the runs are false positives, and "
        f"{over} of {len(counts)} cells have more than {LIMIT:.0%}."
    )
    publish("false positives", f"{table}\n\n{summary}")


if __name__ == "__main__":
    main()
