"""Filling gaps for models that take plain numbers only."""

from typing import Any

import numpy as np
from sklearn.impute import SimpleImputer
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer

from fuzzyemo.common.arrays import Floats

# Trees work in single precision, and scalers add up squares.
_LARGEST = 1e30


def median_filling() -> Pipeline:
    """Missing and infinite values become the column's median; an empty column becomes zeros."""
    imputer = SimpleImputer(strategy="median", keep_empty_features=True)
    return make_pipeline(FunctionTransformer(bounded), imputer)


def bounded(values: Any) -> Floats:
    """The values as floats, with infinities missing and huge ones clipped."""
    numbers = np.asarray(values, dtype=np.float64)
    return np.where(np.isinf(numbers), np.nan, np.clip(numbers, -_LARGEST, _LARGEST))
