"""Gradient histograms, as in boosting, and the best condition to add from each."""

import math
from typing import Any, NamedTuple, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from fuzzyemo.common.arrays import Bools, Floats, Ints
from fuzzyemo.common.jit import kernel
from fuzzyemo.mining.terms.grid import BLANK, BLANK_TERM, MISSING_BIN, STEPS

# The lanes of a histogram bin: sums over its rows, with f the partial rule's firing.
_RESIDUAL = 0  # residual × f
_OVERLAP = 1  # curvature × f
_CURVATURE = 2  # curvature × f²

Lanes = tuple[float, float, float]
_NOTHING = (0.0, 0.0, 0.0)

# One spare slot keeps the columns' histograms off each other's cache lines.
_SLOTS = MISSING_BIN + 2
# Typed, since numba compiles a function again for each literal that it is called with.
_BLANK_SLOT, _ZERO = cast(int, np.int64(MISSING_BIN)), cast(int, np.int64(0))
# Rows that the votes already get this nearly right are passed over.
NEGLIGIBLE = 1e-3
# The freedom, in nats, that the plain price of a condition covers: about that of choosing a run.
FREE_CHOICE = 2.0


class Columns(NamedTuple):
    """The columns being searched."""

    bins: Ints  # of shape (rows, columns)
    categorical: Bools
    nominal: Bools  # categories in no order
    n_terms: Ints
    shares: Floats
    # For each class and column: 1 if a run must reach the last term, -1 if the first, else 0.
    directions: Ints
    longest_run: int
    middle_price: float  # of a run that is closed on both sides
    list_price: float  # of each category in a list, past the first
    subset_prices: Floats  # for each column, of a nat of freedom in choosing categories


def _add_lanes_codegen(_: Any, histogram: Any, offset: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.FloatType(), 4)
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        address = builder.bitcast(builder.gep(array.data, [arguments[1]]), vector.as_pointer())
        addend = ir.Constant(vector, ir.Undefined)
        for lane in range(4):
            value = builder.extract_value(arguments[2], lane)
            addend = builder.insert_element(addend, value, ir.IntType(32)(lane))
        builder.store(builder.fadd(builder.load(address, align=4), addend), address, align=4)
        return context.get_dummy_value()

    return types.void(histogram, types.intp, types.UniTuple(types.float32, 4)), generate


# Adds four float32 at once. numba would emit four scalar additions, at three times the cost.
_add_lanes = intrinsic(_add_lanes_codegen)


@kernel
def fill_histograms(
    bins: Ints, firing: Floats, residual: Floats, curvature: Floats, rows: Ints, sums: Floats
) -> None:
    """Fill `sums`, of shape (columns, slots, lanes), from `bins` of shape (rows, columns)."""
    n_rows, n_columns = bins.shape
    for column in range(n_columns):
        for slot in range(_SLOTS):
            for lane in range(4):
                sums[column, slot, lane] = 0
    count = 0
    for row in range(n_rows):
        rows[count] = row
        count += firing[row] * (abs(residual[row]) + curvature[row]) > NEGLIGIBLE
    for at in range(count):
        row = rows[at]
        f, row_bins = firing[row], bins[row]
        lanes = (residual[row] * f, curvature[row] * f, curvature[row] * f * f, np.float32(0))
        for column in range(n_columns):
            _add_lanes(sums, (column * _SLOTS + row_bins[column]) * 4, lanes)


@kernel
def _plus(total: Lanes, sums: Floats, slot: int, truth: float) -> Lanes:
    """`total` with the rows of one bin added, on which the condition has this truth."""
    return (
        total[_RESIDUAL] + truth * sums[slot, _RESIDUAL],
        total[_OVERLAP] + truth * sums[slot, _OVERLAP],
        total[_CURVATURE] + truth * truth * sums[slot, _CURVATURE],
    )


@kernel
def _gain(known: Lanes, sums: Floats, if_blank: float, whole: Lanes) -> float:
    """The second-order fall in loss, g² / 2(h + ridge), from a rule and a free base weight."""
    total_residual, total_curvature, ridge = whole
    residual, overlap, curvature = _plus(known, sums, _BLANK_SLOT, if_blank)
    residual -= overlap * total_residual / total_curvature
    curvature -= overlap * overlap / total_curvature
    return residual * residual / (2 * (abs(curvature) + ridge)) if residual > 0 else 0.0


@kernel
def _best_form(
    known: Lanes, terms: int, share: float, sums: Floats, shares: Floats, whole: Lanes, full: bool
) -> tuple[float, int]:
    """The gain of these terms, with "missing" added if the column has that term and it helps."""
    gain = _gain(known, sums, share, whole)
    if not shares[BLANK_TERM]:
        return (0.0 if full else gain), terms
    with_blanks = 0.0 if full else _gain(known, sums, 1.0, whole)
    return (with_blanks, terms | BLANK) if with_blanks > gain else (gain, terms)


@kernel
def _best_run(
    sums: Floats,
    shares: Floats,
    n_terms: int,
    steps: int,
    direction: int,
    longest: int,
    price: float,
    whole: Lanes,
    slopes: Floats,
) -> tuple[float, int]:
    # For each slope, what its inner steps add when it rises, falls or lies inside the run.
    for part in range(3 * (n_terms - 1)):
        slope, kind, total = part // 3, part % 3, _NOTHING
        for step in range(1, steps):
            truth = step / steps if kind == 0 else 1 - step / steps if kind == 1 else 1.0
            total = _plus(total, sums, slope * steps + step, truth)
        slopes[part, _RESIDUAL], slopes[part, _OVERLAP], slopes[part, _CURVATURE] = total
    best, best_terms = 0.0, 0
    for first in range(1 if direction < 0 else n_terms):
        run = _plus(_NOTHING, slopes, 3 * (first - 1), 1.0) if first else _NOTHING
        share = 0.0
        for last in range(first, n_terms):
            share += shares[last]
            closed = run = _plus(run, sums, last * steps, 1.0)
            inner = last + 1 < n_terms
            if inner:
                closed = _plus(run, slopes, 3 * last + 1, 1.0)
                run = _plus(run, slopes, 3 * last + 2, 1.0)
            if last - first >= longest or (inner and direction > 0):
                continue
            bits, full = (2 << last) - (1 << first), last - first + 1 == n_terms
            gain, terms = _best_form(closed, bits, share, sums, shares, whole, full)
            gain -= price if first > 0 and inner else 0.0
            if gain > best:
                best, best_terms = gain, terms
    return best, best_terms


@kernel
def _best_subset(
    sums: Floats, shares: Floats, n_terms: int, subset_price: float, list_price: float, whole: Lanes
) -> tuple[float, int]:
    """The best list of categories. They join in the order of their Newton steps."""
    best, best_terms, bits, share, log_choices, chosen = 0.0, 0, _ZERO, 0.0, 0.0, _NOTHING
    for size in range(1, n_terms + 1):
        pick, steepest = _ZERO, -np.inf
        for category in range(n_terms):
            step = sums[category, _RESIDUAL] / (sums[category, _CURVATURE] + whole[2])
            if step > steepest and not bits >> category & 1:
                pick, steepest = category, step
        bits |= 1 << pick
        share += shares[pick]
        chosen = _plus(chosen, sums, pick, 1.0)
        # Penalty for choosing k of n categories: log C(n, k).
        log_choices += math.log((n_terms - size + 1) / size)
        gain, terms = _best_form(chosen, bits, share, sums, shares, whole, size == n_terms)
        gain -= subset_price * (log_choices - FREE_CHOICE) if log_choices > FREE_CHOICE else 0.0
        gain -= list_price * (size - 1)
        if gain > best:
            best, best_terms = gain, terms
    return best, best_terms


def best_conditions(
    columns: Columns,
    firings: Floats,
    labels: Ints,
    residuals: Floats,
    curvatures: Floats,
    ridge: float,
) -> tuple[Floats, Ints]:
    """For each partial rule and each column, the largest gain and the terms that give it.

    `firings` has shape (rules, rows); `residuals` and `curvatures` have shape (classes, rows).
    Both results have shape (rules, columns).
    """
    n_rows, n_columns = columns.bins.shape
    gains, terms = np.zeros((len(labels), n_columns)), np.zeros((len(labels), n_columns), np.int64)
    wholes = np.full((len(residuals), 3), ridge)
    wholes[:, 0], wholes[:, 1] = residuals.sum(axis=1), curvatures.sum(axis=1) + 1e-6
    scratch = (
        np.empty(n_rows + 1, dtype=np.uint32),
        np.empty((n_columns, _SLOTS, 4), dtype=np.float32),
        np.empty((3 * MISSING_BIN, 3), dtype=np.float32),
    )
    _fill_best(columns, firings, labels, residuals, curvatures, wholes, *scratch, gains, terms)
    return gains, terms


@kernel
def _fill_best(
    columns: Columns,
    firings: Floats,
    labels: Ints,
    residuals: Floats,
    curvatures: Floats,
    wholes: Floats,
    rows: Ints,
    histograms: Floats,
    slopes: Floats,
    gains: Floats,
    terms: Ints,
) -> None:
    for rule in range(len(labels)):
        k = labels[rule]
        fill_histograms(columns.bins, firings[rule], residuals[k], curvatures[k], rows, histograms)
        whole = (wholes[k, 0], wholes[k, 1], wholes[k, 2])
        for at in range(len(histograms)):
            sums, shares, n_terms = histograms[at], columns.shares[at], columns.n_terms[at]
            if columns.nominal[at]:
                prices = columns.subset_prices[at], columns.list_price
                gain, bits = _best_subset(sums, shares, n_terms, prices[0], prices[1], whole)
            else:
                steps, direction = (
                    1 if columns.categorical[at] else STEPS,
                    columns.directions[k, at],
                )
                longest, price = columns.longest_run, columns.middle_price
                gain, bits = _best_run(
                    sums, shares, n_terms, steps, direction, longest, price, whole, slopes
                )
            blanks_alone = _gain(_NOTHING, sums, 1.0, whole)
            if shares[BLANK_TERM] and blanks_alone >= gain:
                gain, bits = blanks_alone, BLANK
            gains[rule, at], terms[rule, at] = gain, bits
