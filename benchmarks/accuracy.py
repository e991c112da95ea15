"""Accuracy, size, readability and fit time on the real tables, beside other learners."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from sklearn.tree import DecisionTreeClassifier

from benchmarks.common import ROOT, data_folder, figure_table, publish, writing
from benchmarks.peers import peer_results
from benchmarks.rules import DEFAULT, gist, ours
from benchmarks.tables import (
    ALL,
    FOREST,
    FOREST_MODEL,
    FRESH_SEEDS,
    Model,
    beside_forest,
    cross_validate,
    folds,
    overlap,
    real_tables,
    summary,
    table_names,
)
from fuzzyemo import FuzzyRuleClassifier

QUOTED = ("FURIA", "FARC-HD")
SCORES = ["accuracy", "balanced", "log_loss", "rules", "conditions"]
MINER_SEEDS = (0, 1, 2)


def tree_size(model, X, y):
    depths = model.tree_.compute_node_depths()[model.tree_.children_left < 0] - 1
    return {"rules": len(depths), "conditions": depths.sum()}


MAIN = {DEFAULT: ours(), FOREST: FOREST_MODEL}
ON_CLASSIC_TABLES = {
    "fuzzyemo, max_rules=10": ours(max_rules=10),
    "fuzzyemo, max_rules=5": ours(max_rules=5),
    "fuzzyemo, paper preset": ours(preset="paper"),
    "16-leaf tree": Model(
        lambda: DecisionTreeClassifier(max_leaf_nodes=16, random_state=0), tree_size
    ),
}


def classic(results):
    return results[results.table.isin(table_names("tables"))]


def usual_folds():
    """Every model's row for each table that it ran on, with ours on the same folds beside it."""
    own = pd.concat(
        [
            cross_validate(MAIN | ON_CLASSIC_TABLES, real_tables()),
            cross_validate(MAIN, real_tables(["field"])),
        ]
    )
    results = pd.concat([beside_forest(own), peer_results(), quoted_results()], ignore_index=True)
    default = own[own.model == DEFAULT].set_index("table").loc[results.table]
    same_folds = np.where(results.folds == 1, default.first_fold, default.accuracy)
    return results.assign(same_folds=same_folds)


def quoted_results():
    names = {"dataset": "table", "balanced_accuracy": "balanced", "folds_done": "folds"}
    recorded = pd.read_csv(data_folder("peer_results.csv")).rename(columns=names)
    recorded = recorded[recorded.peer.isin(QUOTED)]
    return recorded.assign(model=recorded.peer + " (quoted)")


def recurrence_between_seeds(fold_seed):
    shares = []
    for _, X, y in real_tables(ALL):
        train = folds(y, fold_seed)[0][0]
        models = (FuzzyRuleClassifier(random_state=seed) for seed in MINER_SEEDS)
        shares.append(overlap([gist(m.fit(X.iloc[train], y[train]).rule_base_) for m in models]))
    return np.mean(shares)


def by_fold_seed(runs):
    rows = {}
    for seed, results in runs.items():
        means = summary(results)
        rows[seed] = means.loc[DEFAULT].to_dict() | {
            "forest": means.accuracy[FOREST],
            "time": summary(classic(results)).time[DEFAULT],
            "by_seed": recurrence_between_seeds(seed),
        }
    return pd.DataFrame(rows).T


def headline(results):
    means = summary(results)
    return (
        f"{figure_table('model', means, [*SCORES, 'time'])}\n\n"
        f"Means over {results.table.nunique()} public tables at the default settings, by five-fold "
        f"cross-validation.\nThe defaults were chosen on these tables, but not on these folds."
    )


def per_table(results):
    names = [DEFAULT, FOREST, "LightGBM", "logistic regression"]
    accuracy = results.pivot(index="table", columns="model", values="accuracy")[names]
    own = results[results.model == DEFAULT].set_index("table")
    return figure_table("table", own.join(accuracy), ["rules", "conditions", *names])


def plot(means, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    axes.axhline(means.accuracy[FOREST], color="0.4", linestyle="--")
    corner = (0.99, means.accuracy[FOREST])
    axes.annotate(FOREST, corner, (0, 4), ("axes fraction", "data"), "offset points", ha="right")
    line = means[means.index.str.fullmatch(r"fuzzyemo(, max.*)?")]
    axes.plot(line.conditions, line.accuracy, color="#0072b2")
    for name, row in means.dropna(subset="conditions").iterrows():
        axes.plot(row.conditions, row.accuracy, "o", color="#0072b2" if DEFAULT in name else "0.3")
        label = f"{name}: {row.rules:.0f} rules"
        axes.annotate(
            label, (row.conditions, row.accuracy), (7, -5), textcoords="offset points", size=8
        )
    axes.set(xlabel="conditions in the model (mean)", ylabel="mean accuracy on 21 tables")
    axes.margins(0.12)
    axes.set_xlim(0, 1.3 * means.conditions.max())
    figure.savefig(path, dpi=130)


def beside_peers(results):
    columns = ["tables", "accuracy", "same_folds", *SCORES[1:], "time"]
    on_field = results.model[results.table.isin(table_names("field"))]
    everywhere = summary(results[results.model.isin(on_field)])
    publish("accuracy", figure_table("model", everywhere, [*columns, "recurrence"]))
    small = summary(classic(results)).drop(["SIRUS", "EBM", "LightGBM", "logistic regression"])
    publish("rule learners", figure_table("model", small, columns))
    publish("per-table", per_table(results))
    if writing():
        complete = small[small.tables == small.tables.max()]
        plot(complete, ROOT / "docs" / "images" / "accuracy-against-size.png")


def main():
    warnings.simplefilter("ignore")
    usual = usual_folds()
    beside_peers(usual)
    fresh = {
        seed: beside_forest(cross_validate(MAIN, real_tables(ALL), partial(folds, seed=seed)))
        for seed in FRESH_SEEDS
    }
    means = by_fold_seed({0: usual, **fresh})
    columns = ["accuracy", "forest", *SCORES[1:], "time"]
    publish("fold-seeds", figure_table("fold seed", means, columns))
    columns = ["empty", "misleading", "more_likely", "recurrence", "by_seed"]
    publish("readability", figure_table("fold seed", means, columns))
    publish("headline", headline(pd.concat(fresh.values())), page="README.md")


if __name__ == "__main__":
    main()
