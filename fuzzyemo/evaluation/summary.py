"""From each fold's predictions to the scores."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.metrics import precision_recall_fscore_support

from fuzzyemo.common.arrays import Array, Floats, Ints
from fuzzyemo.datasets.groups import decision_seconds
from fuzzyemo.datasets.scoring_table import ScoringTable
from fuzzyemo.evaluation import estimates, metrics
from fuzzyemo.evaluation.chance import chance_limit, independent_units, periods
from fuzzyemo.evaluation.estimates import Estimate, average, mean
from fuzzyemo.evaluation.fitting import Predictions
from fuzzyemo.evaluation.folds import Fold
from fuzzyemo.evaluation.result import Evaluation, RegressionEvaluation, Scores
from fuzzyemo.rules.rule import plain_label

# Beyond this many, groups are too small for a score of their own to mean much.
_MOST_SCORED_GROUPS = 1_000
# Rows in time order have intervals by this many periods.
_PERIODS = 12


@dataclass(frozen=True)
class HeldOut:
    """Some held-out rows, and what was predicted for them."""

    data: ScoringTable
    rows: Ints
    predicted: Array

    @property
    def true(self) -> Array:
        return self.data.target[self.rows]

    @property
    def weights(self) -> Floats:
        return self.data.row_weights[self.rows]

    @property
    def clusters(self) -> Ints:
        """What the intervals take to be independent: groups, periods or rows."""
        if self.data.groups is not None:
            return self.data.groups[self.rows]
        return self.rows if self.data.time is None else periods(self.data.time, _PERIODS)[self.rows]

    def confusion(self, weights: Floats | None) -> Array:
        return metrics.confusion_matrix(self.true, self.predicted, len(self.data.classes), weights)

    def scores(self) -> dict[str, Any]:
        if self.data.regression:
            return metrics.errors(self.true, self.predicted, self.weights)
        return metrics.accuracies(self.confusion(self.weights))

    def intervals(self, scores: dict[str, Estimate | None]) -> dict[str, list[float]]:
        found = {name: each and each.interval(self.clusters) for name, each in scores.items()}
        return {name: limits for name, limits in found.items() if limits}


def pooled(data: ScoringTable, folds: list[Fold], predictions: list[Predictions]) -> HeldOut:
    rows = np.concatenate([fold.test for fold in folds])
    return HeldOut(data, rows, np.concatenate([each.predicted for each in predictions]))


def summarise(
    data: ScoringTable, folds: list[Fold], predictions: list[Predictions], focus: int | None
) -> Scores:
    """Score the predictions, one for each fold that holds out any row.

    `focus` is the position of the class of interest.
    """
    scored, whole = [fold for fold in folds if len(fold.test)], pooled(data, folds, predictions)
    by_fold = [
        HeldOut(data, fold.test, each.predicted).scores()
        for fold, each in zip(scored, predictions, strict=True)
    ]
    values = _shared(whole, folds, predictions)
    for name, score in whole.scores().items():
        own = values[f"fold_{name}"] = [each[name] for each in by_fold]
        known = [each for each in own if each is not None]
        values[name] = score or 0.0
        values[f"{name}_sd"] = float(np.std(known, ddof=1)) if len(known) > 1 else 0.0
    if data.regression:
        return RegressionEvaluation(**values, **_mean_baseline(whole, scored), **_of_numbers(whole))
    parts = [each.probabilities for each in predictions if each.probabilities is not None]
    usable = len(parts) == len(predictions) and all(np.isfinite(part).all() for part in parts)
    probabilities = np.concatenate(parts) if usable else None
    return Evaluation(**values, **_by_class(whole), **_of_classes(whole, probabilities, focus))


def _shared(whole: HeldOut, folds: list[Fold], predictions: list[Predictions]) -> dict[str, Any]:
    data, size, units = whole.data, _mean_size(predictions), independent_units(whole.data)
    covered = [each.covered for each in predictions if each.covered is not None]
    ungated = [fold.ungated or fold for fold in folds]
    return {
        "rules": size.get("rules"),
        "conditions": size.get("conditions"),
        "coverage": float(np.concatenate(covered).mean()) if covered else None,
        "size": size,
        "rows": len(whole.rows),
        "groups": None if data.groups is None else int(data.groups.max()) + 1,
        "folds": len(predictions),
        "kept_train": sum(len(f.train) for f in folds) / sum(len(f.train) for f in ungated),
        "kept_test": len(whole.rows) / sum(len(fold.test) for fold in ungated),
        # The median, because the first fit also loads libraries and compiled code.
        "fit_seconds": float(np.median([each.fit_seconds for each in predictions])),
        "held_out": data.held_out,
        "time_ordered": data.time is not None,
        "weighted": data.weights is not None,
        "exploratory": any(each.exploratory for each in predictions),
        "group_scores": _group_scores(whole),
        "chance_limit": chance_limit(data, units, whole.rows, whole.predicted),
        "units": len(np.unique(units.of_row[whole.rows])),
        "unit_name": units.name,
        "decision_seconds": decision_seconds(data.X.attrs.get("recipe")),
    }


def _group_scores(whole: HeldOut) -> list[dict[str, Any]]:
    data, names = whole.data, whole.data.people_names
    if data.groups is None or data.people is None or len(names) > _MOST_SCORED_GROUPS:
        return []
    people = data.people[whole.rows]
    parts = {names[code]: np.flatnonzero(people == code) for code in np.unique(people)}
    return [
        {"group": name, "rows": len(at)}
        | HeldOut(data, whole.rows[at], whole.predicted[at]).scores()
        for name, at in parts.items()
    ]


def _mean_baseline(whole: HeldOut, folds: list[Fold]) -> dict[str, Any]:
    target, weights = whole.data.target, whole.data.row_weights
    means = [np.average(target[fold.train], weights=weights[fold.train]) for fold in folds]
    predicted = np.repeat(means, [len(fold.test) for fold in folds])
    scores = HeldOut(whole.data, whole.rows, predicted).scores()
    return {f"baseline_{name}": score or 0.0 for name, score in scores.items()}


def _of_numbers(whole: HeldOut) -> dict[str, Any]:
    # In units of the largest value, squares can neither overflow nor vanish.
    unit, weights = float(np.abs(whole.true).max()) or 1.0, whole.weights
    true, predicted = whole.true / unit, whole.predicted / unit
    slope = estimates.calibration_slope(true, predicted, weights)
    scores = {
        "r2": estimates.unexplained_share(true, predicted, weights),
        "mae": mean(np.abs(predicted - true), weights, "positive"),
        "rmse": mean((predicted - true) ** 2, weights, "positive"),
        "bias": mean(predicted - true, weights, "any"),
        "calibration_slope": slope,
    }
    conversions = {"r2": lambda x: 1 - x, "rmse": lambda x: unit * x**0.5}
    conversions |= {"mae": unit.__mul__, "bias": unit.__mul__}
    return {
        "bias": unit * round(float(np.average(predicted - true, weights=weights)), 14),
        "calibration_slope": slope and slope.value,
        "calibration": estimates.calibration_bins(true, predicted, weights, whole.clusters, unit),
        "intervals": {
            name: sorted(map(conversions.get(name, float), limits))
            for name, limits in whole.intervals(scores).items()
        },
    }


def _by_class(whole: HeldOut) -> dict[str, Any]:
    confusion, classes = whole.confusion(whole.weights), whole.data.classes
    precision, recall, f1, _ = precision_recall_fscore_support(
        whole.true,
        whole.predicted,
        labels=np.arange(len(classes)),
        sample_weight=whole.weights,
        zero_division=np.nan,
    )
    lists = {"class_recall": recall, "class_precision": precision, "class_f1": f1}
    return {
        **{key: [None if np.isnan(x) else float(x) for x in each] for key, each in lists.items()},
        "majority_baseline": float(confusion.sum(axis=1).max() / confusion.sum()),
        "f1": float(np.nanmean(f1)),
        "one_against_rest_accuracy": metrics.one_against_rest_accuracy(confusion),
        "classes": [plain_label(label) for label in classes],
        "confusion": whole.confusion(None).tolist(),
    }


def _of_classes(whole: HeldOut, probabilities: Floats | None, focus: int | None) -> dict[str, Any]:
    true, said, weights, classes = whole.true, whole.predicted, whole.weights, whole.data.classes
    scores: dict[str, Estimate | None] = {"auc": None}
    aucs: list[Estimate | None] = [None] * len(classes)
    values: dict[str, Any] = {"focus": None if focus is None else plain_label(classes[focus])}
    if focus is not None:
        agrees = (true == focus) == (said == focus)
        among = {"sensitivity": true == focus, "specificity": true != focus}
        among |= {"ppv": said == focus, "npv": said != focus}
        scores |= {name: mean(agrees, weights * rows) for name, rows in among.items()}
    if probabilities is not None:
        aucs = [estimates.auc(true == at, each, weights) for at, each in enumerate(probabilities.T)]
        squares = (probabilities**2).sum(axis=1) - 2 * probabilities[np.arange(len(true)), true] + 1
        # With two classes both err alike, and the usual Brier score counts one.
        brier = mean(squares.clip(0) / (2 if len(classes) == 2 else 1), weights, "positive")
        judged = said if focus is None else np.full(len(true), focus)
        pairs = true == judged, probabilities[np.arange(len(true)), judged], weights
        scores |= {"auc": average(aucs), "brier": brier}
        scores["calibration_slope"] = estimates.calibration_slope(*pairs)
        values["calibration"] = estimates.calibration_bins(*pairs, whole.clusters)
    values |= {name: each and each.value for name, each in scores.items()}
    scores["accuracy"] = mean(true == said, weights)
    recalls = [mean(true == said, weights * (true == at)) for at in np.unique(true)]
    scores["balanced_accuracy"] = average(recalls)
    class_auc = [each and each.value for each in aucs]
    return values | {"class_auc": class_auc, "intervals": whole.intervals(scores)}


def _mean_size(predictions: list[Predictions]) -> dict[str, float]:
    units = dict.fromkeys(unit for each in predictions for unit in each.size)
    return {
        unit: float(np.mean([each.size.get(unit, 0) for each in predictions])) for unit in units
    }
