"""The base class that wraps a PyTorch network as a scikit-learn classifier."""

from abc import ABC, abstractmethod
from importlib import import_module
from numbers import Integral
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.pipeline import make_pipeline
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, check_X_y, validate_data

from fuzzyemo.common.arrays import Array, Floats
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.imputation import median_filling
from fuzzyemo.rules.inputs import Table

# A scaled value far outside the training range must not overflow single precision.
_FARTHEST = 100.0


def require_torch(module: str = "torch") -> None:
    try:
        import_module(module)
    except ImportError:
        raise FuzzyEmoError(
            "The deep models need PyTorch and torchvision. Install the deep extra: "
            "pip install '.[deep]' in fuzzyemo's folder, or pip install torch torchvision."
        ) from None


class NetworkClassifier(ClassifierMixin, BaseEstimator, ABC):  # type: ignore[misc]
    """Fills in and scales the columns, then trains a network on the CPU by cross-entropy.

    After `fit`: `network_`, `loss_curve_` (one mean loss an epoch) and `n_parameters_`, which
    counts the running statistics of batch normalisation too, as Keras does.
    """

    epochs: int
    batch_size: int
    learning_rate: float
    random_state: int | None

    def fit(self, X: Table, y: Any) -> Self:
        """Train the network.

        Args:
            X: Numeric columns. Missing values are filled with medians.
            y: A class for each row.

        Returns:
            The fitted classifier.
        """
        require_torch()
        from fuzzyemo.companions.networks import training

        self._check_settings()
        values, labels = check_X_y(self._columns(X, reset=True), y, ensure_all_finite=False)
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        if len(self.classes_) < 2:
            raise FuzzyEmoError("the rows have only one class. A network needs two or more.")
        self.scaling_ = make_pipeline(median_filling(), self._scaler()).fit(values)
        with training.seeded(self.random_state):
            self.network_ = self._network(values.shape[1], len(self.classes_))
            optimiser = self._optimiser(self.network_.parameters())
            self.loss_curve_ = training.train(
                self.network_, optimiser, self._scaled(values), codes, self.epochs, self.batch_size
            )
        self.n_parameters_ = training.count_parameters(self.network_)
        return self

    def predict_proba(self, X: Table) -> Floats:
        """Give the probability of each class.

        Args:
            X: The columns that `fit` saw.

        Returns:
            A row for each row, and a column for each of `classes_`.
        """
        check_is_fitted(self, "network_")
        from fuzzyemo.companions.networks import training

        values = self._scaled(self._columns(X, reset=False))
        return training.probabilities(self.network_, values, self.batch_size)

    def predict(self, X: Table) -> Array:
        """Give the most probable class.

        Args:
            X: The columns that `fit` saw.

        Returns:
            A class for each row.
        """
        winners = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[winners])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    @abstractmethod
    def _scaler(self) -> Any:
        """The scikit-learn transformer that brings the columns to the network's range."""

    @abstractmethod
    def _network(self, n_columns: int, n_classes: int) -> Any:
        """A new module from rows of scaled columns to logits."""

    @abstractmethod
    def _optimiser(self, parameters: Any) -> Any:
        """The optimiser that the paper uses."""

    def _columns(self, X: Table, *, reset: bool) -> Floats:
        return np.asarray(validate_data(self, X, reset=reset, ensure_all_finite=False))

    def _scaled(self, values: Floats) -> Floats:
        scaled: Floats = np.clip(self.scaling_.transform(values), -_FARTHEST, _FARTHEST)
        return scaled.astype(np.float32)

    def _check_settings(self) -> None:
        for name in ("epochs", "batch_size"):
            value = getattr(self, name)
            if not isinstance(value, Integral) or value < 1:
                raise FuzzyEmoError(f"{name} is {value!r}. Use a whole number from 1 up.")
        if not self.learning_rate > 0:
            raise FuzzyEmoError(f"learning_rate is {self.learning_rate!r}. Use a number above 0.")
