"""Gaussian-mixture fusion of EEG and eye features (Wu et al. 2021)."""

import warnings
from typing import Any, Self

import numpy as np
import pandas as pd
from pandas.api import types
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.validation import check_is_fitted

from fuzzyemo.common.arrays import Array, Floats
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.imputation import median_filling
from fuzzyemo.rules.inputs import Table, as_frame, as_numbers, pick_columns

_COMPONENTS_TRIED = range(2, 9)


def fusion_columns(frame: pd.DataFrame) -> list[str]:
    """The columns of the `fusion` feature set."""
    return [str(name) for name in frame.columns if ".fusion." in str(name)]


class MixtureFusion(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Fit one Gaussian mixture to EEG and eye features together, and add its memberships.

    The mixture reads the columns of the `fusion` feature set, or every numeric column of a table
    that has none. `transform` returns the table with the columns `mixture.1`, `mixture.2`, ...
    added, which sum to 1 in each row. Labels are not used.

    Args:
        n_components: How many. None picks from 2 to 8 by the Bayesian information criterion.
        random_state: The seed.

    Examples:
        >>> import pandas as pd
        >>> from fuzzyemo.companions import MixtureFusion
        >>> X = pd.DataFrame({"pupil": [3.0, 3.1, 5.0, 5.2]})
        >>> MixtureFusion(n_components=2).fit_transform(X).shape
        (4, 3)
    """

    def __init__(self, *, n_components: int | None = None, random_state: int | None = 0) -> None:
        self.n_components = n_components
        self.random_state = random_state

    def fit(self, X: Table, y: Any = None) -> Self:
        """Fit the mixture.

        Args:
            X: The table.
            y: Not used.

        Returns:
            The fitted transformer.
        """
        frame = as_frame(X)
        numeric = [str(name) for name, kind in frame.dtypes.items() if types.is_numeric_dtype(kind)]
        self.fused_columns_ = fusion_columns(frame) or numeric
        if not self.fused_columns_ or len(frame) < 2:
            raise FuzzyEmoError("fusion needs a numeric column and two rows. Give it more data.")
        self.feature_names_in_ = np.array([str(name) for name in frame.columns], dtype=object)
        self.n_features_in_ = frame.shape[1]
        self.scaling_ = make_pipeline(median_filling(), StandardScaler())
        values = self.scaling_.fit_transform(self._numbers(frame))
        counts = _COMPONENTS_TRIED if self.n_components is None else [self.n_components]
        mixtures = [self._mixture(values, min(count, len(values))) for count in counts]
        self.mixture_ = min(mixtures, key=lambda mixture: mixture.bic(values))
        return self

    def transform(self, X: Table) -> pd.DataFrame:
        """Add each row's memberships.

        Args:
            X: A table with the columns that the mixture reads.

        Returns:
            The table with a column added for each component.
        """
        check_is_fitted(self)
        frame = as_frame(X)
        memberships = self.mixture_.predict_proba(self.scaling_.transform(self._numbers(frame)))
        added = pd.DataFrame(memberships, index=frame.index, columns=self._added_names())
        return pd.concat([frame, added], axis=1)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Name the columns that `transform` gives.

        Args:
            input_features: The names of the columns given, if not those that `fit` saw.

        Returns:
            Those names, and then the added ones.
        """
        check_is_fitted(self)
        given = self.feature_names_in_ if input_features is None else input_features
        return np.array([*given, *self._added_names()], dtype=object)

    def _added_names(self) -> list[str]:
        return [f"mixture.{number}" for number in range(1, self.mixture_.n_components + 1)]

    def _numbers(self, frame: pd.DataFrame) -> Floats:
        columns = pick_columns(self.fused_columns_, frame)
        return np.column_stack(list(map(as_numbers, self.fused_columns_, columns)))

    def _mixture(self, values: Floats, count: int) -> GaussianMixture:
        # A full covariance is singular where a component has fewer rows than there are columns.
        mixture = GaussianMixture(
            count,
            covariance_type="diag",
            reg_covar=1e-3,
            random_state=np.random.RandomState(self.random_state),
        )
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            return mixture.fit(values)
