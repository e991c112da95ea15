"""Pairwise Granger causality in one window, with the work shared between pairs.

Each channel's lags are made orthonormal once. One small matrix of products between two such bases
then holds every regression of that pair, in both directions. Products of the raw lags would be
quicker still, but lose half the digits, and a narrow-band signal has none to spare.
"""

import numpy as np

from fuzzyemo.common.arrays import Floats, Ints
from fuzzyemo.common.jit import kernel, summing_kernel

# A lag's residual on the earlier lags is rounding error if it is under this share of its norm.
_NO_LENGTH = 1e-11
# The same limit for a squared norm that is computed from inner products.
_NO_VARIANCE = 1e-12


def granger_causality(window: Floats, pairs: Ints, order: int) -> Floats:
    """ln(variance left by the target's own past / variance left by both pasts), with a constant.

    `window` has a row for each channel, and `pairs` has two row numbers a pair. Returned for each
    pair: first to second, and second to first. The value is NaN if either channel is flat or not
    finite, or if the target is predicted without error. A copy of the target adds nothing: 0.
    """
    bases, _, places = _bases_of(window, pairs, order)
    return _causalities(bases, places)


def aic_orders(window: Floats, pairs: Ints, highest: int) -> Ints:
    """For each pair, the order from 1 to `highest` whose two-channel model has the lowest AIC."""
    return _best_orders(*_bases_of(window, pairs, highest))


def _bases_of(window: Floats, pairs: Ints, order: int) -> tuple[Floats, Floats, Ints]:
    """`_orthonormalise` for just the channels in the pairs, and the pairs' places among these."""
    rows, places = np.unique(pairs, return_inverse=True)
    bases = np.empty((len(rows), order + 1, window.shape[1] - order))
    presents = np.zeros((len(rows), order + 1))
    for row, basis, present in zip(rows, bases, presents, strict=True):
        if np.isfinite(window[row]).all():
            _orthonormalise(np.ascontiguousarray(window[row], dtype=np.float64), basis, present)
        else:
            basis[:] = 0
    return bases, presents, places.reshape(-1, 2)


@summing_kernel
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


@kernel
def _add(total: Floats, times: float, vector: Floats) -> None:
    for index in range(len(total)):
        total[index] += times * vector[index]


@kernel
def _orthonormalise(signal: Floats, basis: Floats, present: Floats) -> None:
    """Fill `basis` from lags 1, 2, ... and lastly the present; what adds nothing becomes zeros.

    So the last vector is the error of the channel's own autoregression. `present` gets the
    coordinates of the centred signal.
    """
    order, samples = len(basis) - 1, basis.shape[1]
    ones = np.ones(samples)
    for index in range(order + 1):
        first = order - 1 - index if index < order else order
        vector = basis[index]
        for sample in range(samples):
            vector[sample] = signal[first + sample]
        least = _NO_LENGTH * np.sqrt(_dot(vector, vector))
        present[:] = 0
        # The second pass removes what rounding left in the first.
        for _ in range(2):
            _add(vector, -_dot(vector, ones) / samples, ones)
            for earlier in range(index):
                share = _dot(vector, basis[earlier])
                present[earlier] += share
                _add(vector, -share, basis[earlier])
        present[index] = np.sqrt(_dot(vector, vector))
        scale = 1 / present[index] if present[index] > least else 0.0
        for sample in range(samples):
            vector[sample] *= scale


@kernel
def _products(first: Floats, second: Floats) -> Floats:
    """The Gram matrix of both bases, interleaved: row 2k is the first's, 2k+1 the second's."""
    products = np.zeros((2 * len(first), 2 * len(first)))
    for i in range(len(first)):
        products[2 * i, 2 * i] = _dot(first[i], first[i])
        products[2 * i + 1, 2 * i + 1] = _dot(second[i], second[i])
        for j in range(len(second)):
            products[2 * i, 2 * j + 1] = products[2 * j + 1, 2 * i] = _dot(first[i], second[j])
    return products


@kernel
def _cholesky(products: Floats) -> Floats:
    """The Cholesky factor of `products`, with a zero column for each dependent vector."""
    size = len(products)
    factor = np.zeros((size, size))
    for column in range(size):
        for row in range(column, size):
            left = products[row, column]
            for earlier in range(column):
                left -= factor[row, earlier] * factor[column, earlier]
            if row > column:
                factor[row, column] = left / factor[column, column]
            elif left > _NO_VARIANCE:
                factor[row, column] = np.sqrt(left)
            else:
                break
    return factor


@kernel
def _causalities(bases: Floats, pairs: Ints) -> Floats:
    values = np.full((len(pairs), 2), np.nan)
    for pair in range(len(pairs)):
        products = _products(bases[pairs[pair, 0]], bases[pairs[pair, 1]])
        factor = _cholesky(products)
        lags = len(products) - 2
        for source in range(2):
            # The target's own error has length 1, and this share of it lies in both pasts.
            error = lags + 1 - source
            explained = _dot(factor[error, :lags], factor[error, :lags])
            varies = products[source, source] > 0
            if varies and products[error, error] - explained > _NO_VARIANCE:
                values[pair, source] = -np.log1p(-explained)
    return values


@kernel
def _best_orders(bases: Floats, presents: Floats, pairs: Ints) -> Ints:
    highest, samples = bases.shape[1] - 1, bases.shape[2]
    orders = np.ones(len(pairs), dtype=np.int64)
    for pair in range(len(pairs)):
        factor = _cholesky(_products(bases[pairs[pair, 0]], bases[pairs[pair, 1]]))
        signals = np.zeros((2, len(factor)))
        for vector in range(len(factor)):
            side = vector % 2
            _add(signals[side], presents[pairs[pair, side], vector // 2], factor[vector])
        lowest = np.inf
        for order in range(1, highest + 1):
            # The coordinates beyond the first lags are the errors of a model of that order.
            criterion = _log_determinant(signals[0, 2 * order :], signals[1, 2 * order :])
            criterion += 8 * order / samples
            if criterion < lowest:
                lowest, orders[pair] = criterion, order
    return orders


@kernel
def _log_determinant(first: Floats, second: Floats) -> float:
    """The log determinant of two residuals' Gram matrix, kept finite if they are collinear."""
    apart = _dot(first, first) * _dot(second, second)
    return float(np.log(max(apart - _dot(first, second) ** 2, _NO_VARIANCE * apart)))
