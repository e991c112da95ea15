"""Rules from few rows and from few people, beside a ridge logistic regression."""

import warnings

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import GroupKFold, train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchmarks.common import data_folder, markdown_table, publish
from benchmarks.tables import ALL, as_numbers, real_tables
from fuzzyemo import FuzzyRuleClassifier
from fuzzyemo.features import study_features
from fuzzyemo.io.window_table import KEY_COLUMNS

TABLES = [
    *("heart", "pima", "crx", "german", "sonar", "ionosphere", "spambase", "wine", "vehicle"),
    *("alzheimer", "juice"),
]
ROWS, DRAWS, TEST_ROWS = (20, 40, 80), 5, 1000
STUDIES = {
    "eegmat20, cross-person": ("eegmat20", {"preset": "cross-person"}),
    "Muse, cross-person": ("muse", {"preset": "cross-person"}),
    "Muse, `--set band-power`": ("muse", {"recipe": {"sets": ["band-power"]}}),
}
FOLD_SEEDS = range(4)


def scores(X, y, train, test, groups=None):
    """Balanced accuracy by default, when exploring and of the peer; then the number of rules."""
    known, new = X.iloc[train], X.iloc[test]
    people = None if groups is None else groups[train]
    miners = [
        FuzzyRuleClassifier(explore=e).fit(known, y[train], groups=people) for e in (False, True)
    ]
    numbers, new_numbers = map(np.nan_to_num, as_numbers(known, new))
    peer = make_pipeline(StandardScaler(), LogisticRegression(max_iter=2000)).fit(numbers, y[train])
    predictions = [*(miner.predict(new) for miner in miners), peer.predict(new_numbers)]
    return [
        *(balanced_accuracy_score(y[test], p) for p in predictions),
        len(miners[1].rule_base_.rules),
    ]


def few_rows(n_rows):
    for name, X, y in real_tables(ALL):
        for draw in range(DRAWS * (name in TABLES)):
            rows = np.arange(len(y))
            train, test = train_test_split(rows, train_size=n_rows, stratify=y, random_state=draw)
            yield scores(X, y.to_numpy(), train, test[:TEST_ROWS])


def few_people(study, options):
    table = study_features(data_folder(f"eeg/{study}"), **options)
    X, y, people = table.drop(columns=list(KEY_COLUMNS)), table["label"], table["subject"]
    for seed in FOLD_SEEDS:
        folds = GroupKFold(min(5, people.nunique()), shuffle=True, random_state=seed)
        for train, test in folds.split(X, y, people):
            yield scores(X, y.to_numpy(), train, test, people.to_numpy())


def main():
    warnings.simplefilter("ignore")
    cases = {f"{n} rows": few_rows(n) for n in ROWS}
    cases |= {name: few_people(*study) for name, study in STUDIES.items()}
    rows = []
    for name, results in cases.items():
        *accuracies, n_rules = np.mean([*results], axis=0)
        rows.append([name, *(f"{each:.3f}" for each in accuracies), f"{n_rules:.1f}"])
    header = ["training data", "default", "`--explore`", "ridge logistic", "rules with `--explore`"]
    publish("small studies", markdown_table(header, rows))


if __name__ == "__main__":
    main()
