"""What each stage of the default miner is worth, and the GA where the rules are few."""

from functools import partial

import pandas as pd

from benchmarks.common import figure_table, markdown_table, publish
from benchmarks.rules import ours, without
from benchmarks.tables import ALL, FRESH_SEEDS, cross_validate, folds, real_tables, summary

STAGES = {
    "entropy": "entropy cuts (equal frequencies)",
    "distillation": "distillation",
    "runs": "runs of terms",
    "editing": "editing of conditions",
    "genetic": "the GA",
    "refinement": "refinement of peaks",
}


def five_rules():
    models = {"with": ours(max_rules=5), "without": without("genetic", max_rules=5)}
    scores = pd.DataFrame(
        {
            seed: summary(cross_validate(models, real_tables(), partial(folds, seed=seed))).accuracy
            for seed in (0, *FRESH_SEEDS)
        }
    )
    rows = [
        [seed, f"{bred:.4f}", f"{greedy:.4f}", f"{bred - greedy:+.4f}"]
        for seed, (bred, greedy) in scores.items()
    ]
    return markdown_table(["fold seed", "with the GA", "without", "difference"], rows)


def stages():
    models = {"all stages": ours()} | {f"without {n}": without(key) for key, n in STAGES.items()}
    means = summary(cross_validate(models, real_tables(ALL)))
    means["relative fit time"] = means.seconds / means.seconds["all stages"]
    columns = ["accuracy", "log_loss", "rules", "conditions", "recurrence", "relative fit time"]
    return figure_table("miner", means, columns)


def main():
    publish("five rules", five_rules())
    publish("ablation", stages())


if __name__ == "__main__":
    main()
