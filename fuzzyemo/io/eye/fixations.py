"""Finding fixations in gaze positions of any unit.

A saccade is a movement much faster than the tracker's noise, as in Engbert and Kliegl's method.
Fixations are what lies between saccades, blinks and pauses in the recording.
"""

import numpy as np

from fuzzyemo.common.arrays import Bools, Floats
from fuzzyemo.io.recordings.stretch import true_runs

_SPEED_SPAN = 0.02
_NOISE_MULTIPLE = 6.0
_SLOWEST_SACCADE = 1.0
"""In widths of the viewed area per second. On a screen, this is some 20 to 30 degrees."""
_SHORTEST_FIXATION = 0.06
_LONGEST_DROPOUT = 0.05


def detect_fixations(time: Floats, gaze: Floats) -> Floats:
    """The (start and duration, fixations) in `gaze`, which is (X and Y, samples), NaN if lost."""
    seen = ~np.isnan(gaze).any(axis=0)
    step = median_step(time)
    time, gaze = time[seen], gaze[:, seen]
    span = max(1, round(min(_SPEED_SPAN / step, 1e6))) if step > 0 else 1
    if step <= 0 or len(time) <= span:
        return np.empty((2, 0))
    # Short dropouts are bridged: the gaze on either side shows whether the eye moved.
    unbroken = np.diff(time) <= _LONGEST_DROPOUT + 1.5 * step
    firsts, stops = true_runs(unbroken & ~_is_moving(gaze, span, step)).T
    start, duration = time[firsts], time[stops] - time[firsts] + step
    return np.array([start, duration])[:, duration >= _SHORTEST_FIXATION]


def labelled_fixations(time: Floats, labels: Floats) -> Floats:
    """The runs of samples that share a fixation's number. Other samples are NaN."""
    changes = np.flatnonzero(np.r_[True, labels[1:] != labels[:-1], True])
    firsts, stops = changes[:-1], changes[1:]
    inside = ~np.isnan(labels[firsts])
    start = time[firsts[inside]]
    duration = time[stops[inside] - 1] - start + median_step(time)
    return np.array([start, duration])[:, duration > 0]


def median_step(time: Floats) -> float:
    return float(np.median(np.diff(time))) if len(time) > 1 else 0.0


def _is_moving(gaze: Floats, span: int, step: float) -> Bools:
    """For each step from one sample to the next, whether it is part of a saccade."""
    velocity = (gaze[:, span:] - gaze[:, :-span]) / (span * step)
    noise = 1.4826 * np.median(np.abs(velocity), axis=1, keepdims=True)
    width = np.hypot(*np.ptp(np.percentile(gaze, [2, 98], axis=1), axis=0))
    limit = np.maximum(_NOISE_MULTIPLE * noise, max(_SLOWEST_SACCADE * width, 1e-12))
    moving = np.hypot(*(velocity / limit)) > 1
    return np.pad(moving, ((span - 1) // 2, span // 2), mode="edge")
