"""The models that `compare` knows by name."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import (
    GradientBoostingRegressor,
    RandomForestClassifier,
    RandomForestRegressor,
)
from sklearn.linear_model import LogisticRegression, RidgeCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from fuzzyemo import mining
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.files import StrPath
from fuzzyemo.common.names import find, suggestion
from fuzzyemo.companions.mixture import MixtureFusion, fusion_columns
from fuzzyemo.companions.networks.base import require_torch
from fuzzyemo.companions.networks.convolutional_fuzzy import ConvolutionalFuzzyClassifier
from fuzzyemo.companions.networks.deep_gradient import DeepGradientClassifier
from fuzzyemo.companions.networks.granger_resnet import GrangerResNetClassifier, granger_pairs
from fuzzyemo.evaluation.fitting import Model
from fuzzyemo.evaluation.preparation import numeric_encoding

DEEP_MODELS = ("cfnn", "dgnn", "resnet18")


@dataclass(frozen=True)
class ModelOptions:
    """What a user may set in the named models."""

    random_state: int
    epochs: int | None = None
    weights: StrPath | None = None
    regression: bool = False
    # What the user knows about the columns, as arguments of the miner.
    knowledge: dict[str, Any] = field(default_factory=dict)
    max_rules: int | None = None

    @property
    def training(self) -> dict[str, Any]:
        length = {} if self.epochs is None else {"epochs": self.epochs}
        return {"random_state": self.random_state, **length}


def default_models(X: pd.DataFrame, regression: bool = False) -> list[str]:
    if regression:
        return list(_REGRESSORS)
    fused = ["fusion-rules"] if fusion_columns(X) else []
    return ["rules", "paper", *fused, "tree", "logistic", "forest", "1-nn", "cubic-svm"]


def deep_models(X: pd.DataFrame) -> list[str]:
    """The networks that can read this table."""
    return [name for name in DEEP_MODELS if name != "resnet18" or granger_pairs(X)]


def model_name(name: str, regression: bool) -> str:
    """The name as it is spelt here."""
    choices = _REGRESSORS if regression else _CLASSIFIERS
    known = find(name, choices)
    if known is None:
        task = " for regression" if regression else ""
        raise FuzzyEmoError(f"There is no model {name!r}{task}. {suggestion(name, choices)}")
    return known


def named_model(name: str, options: ModelOptions) -> Model:
    if name in DEEP_MODELS:
        require_torch()
    return (_REGRESSORS if options.regression else _CLASSIFIERS)[name](options)


def _rules(options: ModelOptions) -> Model:
    miner = mining.FuzzyRuleRegressor if options.regression else mining.FuzzyRuleClassifier
    return miner(
        max_rules=options.max_rules, random_state=options.random_state, **options.knowledge
    )


def _paper(options: ModelOptions) -> Model:
    return mining.FuzzyRuleClassifier(
        preset="paper", max_rules=options.max_rules, random_state=options.random_state
    )


def _encoded(model: Model) -> Model:
    return make_pipeline(numeric_encoding(), model)


def _scaled(model: Model) -> Model:
    return make_pipeline(numeric_encoding(), StandardScaler(), model)


def _fused(options: ModelOptions, model: Model) -> Model:
    return make_pipeline(MixtureFusion(random_state=options.random_state), model)


_CLASSIFIERS: dict[str, Callable[[ModelOptions], Model]] = {
    "rules": _rules,
    "paper": _paper,
    "fusion-rules": lambda options: _fused(options, _rules(options)),
    "tree": lambda _: _encoded(DecisionTreeClassifier(max_leaf_nodes=16)),
    "logistic": lambda _: _scaled(LogisticRegression(max_iter=2_000)),
    "forest": lambda _: _encoded(RandomForestClassifier()),
    "1-nn": lambda _: _scaled(KNeighborsClassifier(n_neighbors=1)),
    # Without a bound, the solver can run for hours on a table with far outliers.
    "cubic-svm": lambda _: _scaled(SVC(kernel="poly", degree=3, coef0=1, max_iter=5_000_000)),
    "cfnn": lambda options: _encoded(ConvolutionalFuzzyClassifier(**options.training)),
    "dgnn": lambda options: _fused(options, _encoded(DeepGradientClassifier(**options.training))),
    "resnet18": lambda options: GrangerResNetClassifier(
        weights=options.weights, **options.training
    ),
}

_REGRESSORS: dict[str, Callable[[ModelOptions], Model]] = {
    "rules": _rules,
    "tree": lambda _: _encoded(DecisionTreeRegressor(max_leaf_nodes=16)),
    "ridge": lambda _: _scaled(RidgeCV(np.logspace(-3, 4, 15))),
    # A third of the columns at each split is Breiman's choice for regression.
    "forest": lambda _: _encoded(RandomForestRegressor(max_features=1 / 3)),
    "boosting": lambda _: _encoded(GradientBoostingRegressor()),
}
