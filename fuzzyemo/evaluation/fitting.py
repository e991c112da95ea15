"""One model on one fold: fit it on the training rows, and predict the held-out ones."""

import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from sklearn import config_context
from sklearn.base import clone
from sklearn.metrics import get_scorer
from sklearn.model_selection import GridSearchCV, RandomizedSearchCV
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import has_fit_parameter

from fuzzyemo.common.arrays import Array, Bools, Floats
from fuzzyemo.common.errors import AdviceWarning, FuzzyEmoWarning, located, note
from fuzzyemo.common.names import listing
from fuzzyemo.datasets.scoring_table import ScoringTable
from fuzzyemo.evaluation.folds import Fold
from fuzzyemo.evaluation.sizes import model_size

# Any scikit-learn classifier or regressor.
Model = Any

_PLACE = "in a training fold"


@dataclass(frozen=True)
class FoldTask:
    model: Model
    data: ScoringTable
    fold: Fold
    # Whether scikit-learn's metadata routing is on.
    routing: bool


@dataclass(frozen=True)
class Predictions:
    """A fitted model's predictions for the held-out rows. Classes are positions in the data's."""

    predicted: Array
    probabilities: Floats | None
    covered: Bools | None
    size: dict[str, int]
    fit_seconds: float
    exploratory: bool = False


def seeded(model: Model, random_state: int) -> Model:
    """An unfitted copy in which every part that has no seed has this one."""
    copy = clone(model)
    unseeded = [
        name
        for name, value in copy.get_params().items()
        if name.rpartition("__")[2] == "random_state" and value is None
    ]
    return copy.set_params(**dict.fromkeys(unseeded, random_state))


def predict_fold(task: FoldTask) -> Predictions:
    data, train, test = task.data, task.fold.train, task.fold.test
    if len(seen := np.unique(data.target[train])) == 1:
        # Most models refuse a single class or value, so it is predicted without one.
        predicted = np.full(len(test), seen[0])
        certain = None if data.regression else np.eye(len(data.classes))[predicted]
        return Predictions(predicted, certain, None, {}, 0.0)
    model = clone(task.model)
    given = {"groups": data.groups, "sample_weight": data.weights}
    extras = {name: values[train] for name, values in given.items() if values is not None}
    start = time.process_time()
    with _fold_messages():
        _fit(model, data.X.iloc[train], data.y[train], extras, task.routing)
    seconds = time.process_time() - start
    held_out = data.X.iloc[test]
    predicted, probabilities = _predictions(model, held_out, data)
    last = _last_step(model)
    covered, exploratory = _covered(model, held_out), bool(getattr(last, "explore", False))
    return Predictions(predicted, probabilities, covered, model_size(last), seconds, exploratory)


def _fit(model: Model, X: pd.DataFrame, y: Array, extras: dict[str, Array], routing: bool) -> None:
    """Fit, and hand the groups and weights in `extras` to every part that can use them."""
    parts = [part for part in model.get_params().values() if hasattr(part, "get_params")]
    searches = [part for part in (model, *parts) if hasattr(part, "cv") and parts]
    # Without routing, a search gives the groups to its splitter alone.
    hidden = searches and "groups" in extras and any(_takes(part, "groups") for part in parts)
    if not (hidden or (routing and parts)):
        named = {each: extras[name] for name in extras for each in _fit_arguments(model, name)}
        model.fit(X, y, **named)
        return
    with config_context(enable_metadata_routing=True):
        for part, method, name in product(parts, ("fit", "score"), extras):
            requests = getattr(getattr(get_routing_for_object(part), method, None), "requests", {})
            if name in requests and requests[name] is None:
                getattr(part, f"set_{method}_request")(**{name: True})
        for search in searches if "sample_weight" in extras else ():
            if isinstance(getattr(search, "scoring", None), str):
                search.scoring = get_scorer(search.scoring).set_score_request(sample_weight=True)
        wanted = get_routing_for_object(model).consumes("fit", extras)
        model.fit(X, y, **{name: extras[name] for name in wanted})


def _takes(model: Model, name: str) -> bool:
    return hasattr(model, "fit") and bool(has_fit_parameter(model, name))


def _predictions(model: Model, X: pd.DataFrame, data: ScoringTable) -> tuple[Array, Floats | None]:
    said = np.ravel(model.predict(X))
    if data.regression:
        return said.astype(float), None
    classes, probabilities = pd.Index(data.model_classes), None
    if hasattr(model, "predict_proba"):
        probabilities = np.zeros((len(X), len(classes)))
        probabilities[:, classes.get_indexer(model.classes_)] = model.predict_proba(X)
    return classes.get_indexer(pd.Index(said)), probabilities


def note_unweighted(models: Mapping[str, Model], data: ScoringTable) -> None:
    """Name the models that cannot learn from the rows' weights."""
    unweighted = [
        title
        for title, model in models.items()
        if data.weights is not None and not _fit_arguments(_last_step(model), "sample_weight")
    ]
    if unweighted:
        note(f"Fitted without the row weights, which they cannot take: {listing(unweighted)}.")


@contextmanager
def _fold_messages() -> Iterator[None]:
    """Mark notes and errors as those of a training fold: they need not hold for the table."""
    with located(_PLACE), warnings.catch_warnings(record=True) as caught:
        yield
    for each in caught:
        if issubclass(each.category, AdviceWarning):
            continue
        ours = issubclass(each.category, FuzzyEmoWarning)
        message = f"{_PLACE}: {each.message}" if ours else each.message
        warnings.warn(message, each.category, stacklevel=1)


def _fit_arguments(model: Model, name: str) -> list[str]:
    """The arguments of `fit` that bring groups or weights to every step that can use them."""
    if isinstance(model, Pipeline):
        steps = [(title, step) for title, step in model.steps if hasattr(step, "fit")]
        return [f"{title}__{each}" for title, step in steps for each in _fit_arguments(step, name)]
    if isinstance(model, GridSearchCV | RandomizedSearchCV):
        return [name] if name == "groups" else _fit_arguments(model.estimator, name)
    return [name] if _takes(model, name) else []


def _last_step(model: Model) -> Model:
    model = getattr(model, "best_estimator_", model)
    return _last_step(model[-1]) if isinstance(model, Pipeline) else model


def _covered(model: Model, X: pd.DataFrame) -> Bools | None:
    if not hasattr(_last_step(model), "rule_base_"):
        return None
    model = getattr(model, "best_estimator_", model)
    if isinstance(model, Pipeline):
        return _covered(model[-1], model[:-1].transform(X) if len(model) > 1 else X)
    return np.asarray(model.rule_base_.covered(X))
