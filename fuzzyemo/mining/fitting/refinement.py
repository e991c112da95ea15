"""Refining peaks and weights together, by L-BFGS-B."""

from collections.abc import Collection

import numpy as np
from scipy.optimize import Bounds, minimize

from fuzzyemo.common.arrays import Floats, Ints
from fuzzyemo.common.jit import summing_kernel
from fuzzyemo.mining.fitting.weights import Fit
from fuzzyemo.mining.terms.grid import BLANK, Grid, run_of

# In one call a peak crosses at most this part of the gap to its neighbour, so order is kept.
_REACH = 0.45
# Neighbouring peaks stay at least this part of their first distance apart.
_CLOSEST = 0.15
_STEPS = 15


def refine_peaks(fit: Fit, pull: float, fixed: Collection[int] = ()) -> Fit:
    """Move the peaks in use, each pulled toward its start. This changes the fit's grid.

    A move by one gap between peaks costs `pull` / 2. The columns in `fixed` stay as they are.
    """
    objective, grid, n_terms = fit.objective, fit.grid, len(fit.entries)
    slopes = slopes_in_use(fit, {*fixed, *grid.coded})
    if not len(slopes):
        return fit
    # Each slope has a foot and a top; these are their places in the grid's table of peaks.
    ends = slopes[:, 1:2] * grid.peaks.shape[1] + slopes[:, 2:]
    moving, peak_of_end = np.unique(ends.ravel(), return_inverse=True)
    unit, lowest, highest = _room(grid, np.unique(slopes[:, 1])).reshape(3, -1)[:, moving]
    origin = np.concatenate([fit.weights, grid.peaks.flat[moving]])
    anchors = np.concatenate([fit.pulls[0], grid.first_peaks.flat[moving]])
    stiffness = np.concatenate([fit.pulls[1], pull / unit**2])
    floor = np.concatenate([np.full(fit.n_classes, -np.inf), np.zeros(len(fit.rules)), lowest])
    ceiling = np.concatenate([np.full(n_terms, np.inf), highest])
    # Steps are scaled so that every parameter has about the same curvature.
    curvature = np.diag(fit.hessian)
    load = (fit.weights**2 * (curvature - fit.pulls[1]))[slopes[:, 0]].repeat(2)
    by_peak = (0.1 * np.bincount(peak_of_end, load) + pull) / unit**2
    scale = 1 / np.sqrt(np.concatenate([curvature, by_peak]))
    premises = [term.premise for term in fit.entries]

    def loss_and_gradient(step: Floats) -> tuple[float, Floats]:
        point = origin + scale * step
        weights, grid.peaks.flat[moving] = point[:n_terms], point[n_terms:]
        firings = grid.firings(premises)
        state = objective.evaluate(firings, fit.labels, weights)
        descent = np.empty((len(slopes), 2))
        slope_end_gradients(
            firings, state.residuals, fit.labels, slopes, grid.values, grid.peaks, descent
        )
        by_peak = np.bincount(peak_of_end, (descent * weights[slopes[:, :1]]).ravel())
        drift = point - anchors
        gradient = stiffness * drift - np.concatenate([state.descent, by_peak])
        return state.loss + float(stiffness @ drift**2) / 2, gradient * scale

    found = minimize(
        loss_and_gradient,
        np.zeros(len(origin)),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds((floor - origin) / scale, (ceiling - origin) / scale),
        options={"maxfun": _STEPS, "maxiter": _STEPS, "ftol": 3e-4},
    )
    point = np.clip(origin + scale * found.x, floor, ceiling)
    grid.peaks.flat[moving] = point[n_terms:]
    for column in np.unique(slopes[:, 1]).tolist():
        grid.move(column, grid.peaks[column, : grid.n_terms[column]])
    return Fit.start(objective, fit.rules, point[:n_terms]).optimised()


def slopes_in_use(fit: Fit, fixed: Collection[int]) -> Ints:
    """A row (rule, column, term at the foot, term at the top) for each side of each condition."""
    slopes = []
    for owner, term in enumerate(fit.entries):
        for column, bits in term.premise:
            if fit.grid.categorical[column] or column in fixed or bits == BLANK:
                continue
            first, last = run_of(bits)
            if first > 0:
                slopes.append((owner, column, first - 1, first))
            if last + 1 < fit.grid.n_terms[column]:
                slopes.append((owner, column, last + 1, last))
    return np.array(slopes, dtype=np.int64)


def _room(grid: Grid, columns: Ints) -> Floats:
    """For each peak of these columns: the gap it is measured in, and its lowest and highest."""
    room = np.zeros((3, *grid.peaks.shape))
    for column in columns.tolist():
        count, values = grid.n_terms[column], grid.values[column]
        peaks, first_gaps = grid.peaks[column, :count], np.diff(grid.first_peaks[column, :count])
        reach = np.maximum(np.diff(peaks) - _CLOSEST * first_gaps, 0) * _REACH
        padded = np.concatenate([first_gaps[:1], first_gaps, first_gaps[-1:]])
        unit, lowest, highest = room[:, column, :count]
        unit[:] = np.sqrt(padded[1:] * padded[:-1])
        lowest[0], lowest[1:] = np.fmin.reduce(values, initial=peaks[0]), peaks[1:] - reach
        highest[-1], highest[:-1] = np.fmax.reduce(values, initial=peaks[-1]), peaks[:-1] + reach
        lowest[0], highest[-1] = min(lowest[0], peaks[0]), max(highest[-1], peaks[-1])
    return room


@summing_kernel
def slope_end_gradients(
    firings: Floats,
    residuals: Floats,
    labels: Ints,
    slopes: Ints,
    values: Floats,
    peaks: Floats,
    descent: Floats,
) -> None:
    """Fill `descent` with minus the loss's gradient in each slope's foot and top, at weight 1."""
    zero, one = np.float32(0), np.float32(1)
    for slope in range(len(slopes)):
        owner, column = slopes[slope, 0], slopes[slope, 1]
        firing, residual, xs = firings[owner], residuals[labels[owner]], values[column]
        foot = np.float32(peaks[column, slopes[slope, 2]])
        top = np.float32(peaks[column, slopes[slope, 3]])
        left, right = min(foot, top), max(foot, top)
        plain, by_distance = zero, zero
        for row in range(len(xs)):
            # No branch and no division by 0, so that the loop runs in vector lanes.
            x = xs[row]
            on_slope = (x > left) & (x < right)
            pull = firing[row] * residual[row] * np.float32(on_slope)
            plain += pull
            by_distance += pull / (x - foot if on_slope else one)
        descent[slope, 0] = plain / (top - foot) - by_distance
        descent[slope, 1] = -plain / (top - foot)
