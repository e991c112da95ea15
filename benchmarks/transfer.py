"""Tuning on real pairs of tables, on simulated shifts, and from three typed rules."""

import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.metrics import accuracy_score, r2_score

from benchmarks.common import data_folder, figure_table, publish
from benchmarks.tables import real_tables
from fuzzyemo import FuzzyRuleClassifier, FuzzyRuleRegressor, tune
from fuzzyemo.rules.typed import parse_typed

SIZES = (20, 50, 200)
DRAWS, SHIFTS_PER_TABLE, TYPED_DRAWS = 6, 2, 20
PIMA_RULES = """
IF plas is high THEN tested_positive
IF mass is high THEN tested_positive
IF age is high THEN tested_positive
"""


def read(path):
    table = pd.read_csv(path)
    return table.iloc[:, :-1], table.iloc[:, -1]


def pair_scores(folder):
    """Means over the draws. Two fifths of the new rows are held out, and n others keep a label."""
    warnings.simplefilter("ignore")
    X, y = read(folder / "new.csv")
    numeric = y.name == "target"
    miner, score = (
        (FuzzyRuleRegressor, r2_score) if numeric else (FuzzyRuleClassifier, accuracy_score)
    )
    rules, draws = miner().fit(*read(folder / "old.csv")).rule_base_, []
    for seed in range(DRAWS):
        order, cut = np.random.default_rng(seed).permutation(len(X)), min(len(X) * 2 // 5, 800)
        test, train = order[:cut], order[cut : cut + 1000]
        rows, labels = X.iloc[train], y.iloc[train].astype(float if numeric else object)
        models = {"untuned": rules, "no labels": tune(rules, rows)}
        for n in (n for n in SIZES if n <= len(train) and labels[:n].nunique() > 1):
            models[f"tuned, {n}"] = tune(rules, rows, labels.where(np.arange(len(train)) < n))
            models[f"scratch, {n}"] = miner().fit(rows[:n], y.iloc[train[:n]])
        draws.append({k: score(y.iloc[test], m.predict(X.iloc[test])) for k, m in models.items()})
    return pd.DataFrame(draws).mean().rename(f"{folder.name} ({'R²' if numeric else 'accuracy'})")


def pairs_summary(pairs):
    numeric = pairs.index.str.endswith("(R²)")
    means = {
        kind: [np.nanmean(pairs.filter(like=kind)[rows]) for rows in (~numeric, numeric)]
        for kind in ("tuned,", "scratch,")
    }
    harmed = pairs["untuned"] - pairs["no labels"] > np.where(numeric, 0.02, 0.01)
    return (
        "Over 20, 50 and 200 labels, tuned rules have a mean accuracy of {:.3f} and a mean R² of "
        "{:.3f}.\nRules mined from scratch have {:.3f} and {:.3f}. Without labels, {} of the {} "
        "pairs lose over 0.01 of\naccuracy or 0.02 of R²."
    ).format(*means["tuned,"], *means["scratch,"], harmed.sum(), len(pairs))


def shifted_scores(X, y, seed):
    """Mine on one half. Rescale and shift the numbers of the other, and tune without labels."""
    warnings.simplefilter("ignore")
    random = np.random.default_rng(seed)
    first, second = np.array_split(random.permutation(len(X)), 2)
    rules = FuzzyRuleClassifier().fit(X.iloc[first], y.iloc[first]).rule_base_
    plain, labels = X.iloc[second], y.iloc[second]
    moved = plain.copy()
    for name in plain.select_dtypes("number"):
        offset = random.uniform(-2, 2) * plain[name].std()
        moved[name] = (plain[name] + offset) * 2 ** random.uniform(-2, 2)
    test, pool = np.split(np.random.default_rng(seed).permutation(len(plain)), [len(plain) // 4])
    cases = {
        "unshifted": (rules, plain),
        "untuned": (rules, moved),
        "auto": (tune(rules, moved.iloc[pool]), moved),
        "calibrate": (tune(rules, moved.iloc[pool], level="calibrate"), moved),
    }
    return {k: np.mean(m.predict(t.iloc[test]) == labels.iloc[test]) for k, (m, t) in cases.items()}


def typed_scores(seed):
    """Accuracy on the rest of pima, after learning from 50 rows."""
    warnings.simplefilter("ignore")
    X, y = read(data_folder("tables") / "pima.csv")
    train, test = np.split(np.random.default_rng(seed).permutation(len(X)), [50])
    rows = X.iloc[train], y.iloc[train]
    models = {
        "typed and tuned": tune(parse_typed(PIMA_RULES), *rows),
        "from scratch": FuzzyRuleClassifier().fit(*rows),
        "from scratch, exploring": FuzzyRuleClassifier(explore=True).fit(*rows),
    }
    return {name: np.mean(m.predict(X.iloc[test]) == y.iloc[test]) for name, m in models.items()}


def publish_mean(name, label, draws):
    means = pd.DataFrame(draws).mean().to_frame(label).T
    publish(name, figure_table("accuracy", means, means.columns))


def main():
    run = Parallel(n_jobs=-1)
    folders = sorted(data_folder("pairs").iterdir())
    pairs = pd.DataFrame(run(delayed(pair_scores)(folder) for folder in folders))
    columns = ["untuned", "no labels", *(f"{k}, {n}" for n in SIZES for k in ("tuned", "scratch"))]
    publish("transfer", f"{figure_table('pair', pairs, columns)}\n\n{pairs_summary(pairs)}")
    shifts = (
        delayed(shifted_scores)(X, y, 100 * number + draw)
        for number, (_, X, y) in enumerate(real_tables())
        for draw in range(SHIFTS_PER_TABLE)
    )
    publish_mean("tuning on shifts", "simulated shifts, no labels", run(shifts))
    publish_mean(
        "typed rules", "pima, 50 rows", run(map(delayed(typed_scores), range(TYPED_DRAWS)))
    )


if __name__ == "__main__":
    main()
