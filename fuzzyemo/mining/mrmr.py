"""Choosing columns by minimum redundancy and maximum relevance."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted

from fuzzyemo.common.arrays import Bools, Floats
from fuzzyemo.common.information import quantile_codes, rank_by_mrmr
from fuzzyemo.datasets.screening import screened
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.mining.encoding.tables import checked_table, to_sample
from fuzzyemo.mining.settings import check_count
from fuzzyemo.rules.inputs import Table


def best_columns(sample: Sample, count: int) -> tuple[list[int], Floats]:
    """The first `count` columns in mRMR order, and the relevance of all."""
    codes = [
        quantile_codes(values)
        if c.categories is None
        else np.nan_to_num(values, nan=-1).astype(int)
        for c, values in zip(sample.columns, sample.values, strict=True)
    ]
    return rank_by_mrmr(codes, sample.labels, count, sample.weights)


class MRMRSelector(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    """Keep the `n_features` columns that say most about the class and least about each other.

    A column's score is its mutual information with the class, less its mean mutual information
    with the columns already chosen. Text columns and missing values are allowed.

    Args:
        n_features: how many columns to keep.

    Attributes:
        selected_: positions of the kept columns, in the order they were chosen.
        relevance_: each column's mutual information with the class, in nats.

    Examples:
        >>> from sklearn.datasets import load_iris
        >>> from fuzzyemo import MRMRSelector
        >>> X, y = load_iris(return_X_y=True)
        >>> MRMRSelector(2).fit_transform(X, y).shape
        (150, 2)
    """

    def __init__(self, n_features: int = 3) -> None:
        self.n_features = n_features

    def fit(self, X: Table, y: Any) -> Self:
        """Choose the columns.

        Args:
            X: a DataFrame or an array.
            y: each row's class.

        Returns:
            The selector.
        """
        check_count("n_features", self.n_features, 1, 10**9)
        frame = checked_table(self, X, reset=True)
        sample = to_sample(screened(frame, y)[0], y)
        names = [str(name) for name in frame.columns]
        positions = np.array([names.index(column.name) for column in sample.columns], dtype=int)
        chosen, relevance = best_columns(sample, self.n_features)
        self.selected_ = positions[chosen]
        self.relevance_ = np.zeros(len(names))
        self.relevance_[positions] = relevance
        return self

    def transform(self, X: Table) -> Any:
        """Keep the chosen columns.

        Args:
            X: a table with the columns that `fit` saw.

        Returns:
            The kept columns, in their original order. A DataFrame stays a DataFrame.
        """
        check_is_fitted(self)
        if not hasattr(X, "iloc"):
            return super().transform(X)
        checked_table(self, X, reset=False)
        return X.iloc[:, self.get_support()]

    def _get_support_mask(self) -> Bools:
        check_is_fitted(self)
        return np.isin(np.arange(self.n_features_in_), self.selected_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
