"""Scores of each frequency band alone."""

from dataclasses import replace
from typing import Any

import pandas as pd

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.names import fold
from fuzzyemo.evaluation.comparison import Comparison
from fuzzyemo.evaluation.fitting import Model, seeded
from fuzzyemo.evaluation.focus import focus_position
from fuzzyemo.evaluation.folds import Gate, make_folds
from fuzzyemo.evaluation.runs import ModelRun, score_runs
from fuzzyemo.evaluation.validation import data_for, own_focus
from fuzzyemo.features.bands import BANDS
from fuzzyemo.rules.inputs import Table


def evaluate_bands(
    model: Model,
    X: Table,
    y: Any,
    *,
    groups: Any = None,
    sample_weight: Any = None,
    time: Any = None,
    n_folds: int = 5,
    shuffled: bool = False,
    gate: Gate | None = None,
    table: pd.DataFrame | None = None,
    random_state: int = 0,
    n_jobs: int | None = None,
) -> Comparison:
    """Cross-validate a model on the columns of each band alone, as `evaluate --bands` does.

    Args:
        model: A scikit-learn classifier or regressor.
        X: The features. A column's band is a part of its name, as in Fp1.alpha.power.
        y: The target.
        groups: Each row's group, whose rows stay in one fold.
        sample_weight: Row weights, for fitting and for the scores.
        time: Each row's date or time, for folds that train on the past.
        n_folds: The number of folds.
        shuffled: Ignore the groups, for the optimistic score.
        gate: A gate of `fuzzyemo.features`, which narrows each fold.
        table: The whole window table that `X` comes from, which tells people and trials.
        random_state: The seed of the folds, and of a model that has none.
        n_jobs: Worker processes; -1 for one a core.

    Returns:
        The scores of each of delta, theta, alpha, beta and gamma that has columns.

    Examples:
        >>> import numpy as np, pandas as pd
        >>> from sklearn.naive_bayes import GaussianNB
        >>> from fuzzyemo.evaluation import evaluate_bands
        >>> noise = np.random.default_rng(0).normal(size=(40, 2))
        >>> X = pd.DataFrame(noise, columns=["O1.alpha.power", "O1.beta.power"])
        >>> evaluate_bands(GaussianNB(), X, noise[:, 0] > 0, groups=np.arange(40) // 8)
        <Comparison: alpha, beta>
    """
    parts = {"groups": groups, "sample_weight": sample_weight, "time": time, "table": table}
    data = data_for(model, X, y, shuffled=shuffled, gate=gate, **parts)
    folds = make_folds(data, n_folds, random_state, gate)
    focus = focus_position(data, own_focus(model))
    runs = {
        band: ModelRun(seeded(model, random_state), replace(data, X=data.X[own]), folds, focus)
        for band, own in band_columns(data.X).items()
    }
    return Comparison(score_runs(runs, n_jobs), {})


def band_columns(X: pd.DataFrame) -> dict[str, list[Any]]:
    names = {band: [name for name in X if band in fold(name).split(".")[1:]] for band in BANDS}
    if not any(names.values()):
        raise FuzzyEmoError(
            "no column is named like Fp1.alpha.feature, as scores by band need. "
            "Give a window table from `fuzzyemo features`."
        )
    return {band: own for band, own in names.items() if own}
