"""The eight eye features: pupil size in X and Y, and fixations."""

from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.features.sets.base import FeatureSet, Stretch
from fuzzyemo.io.signals import EYE_FEATURES, EyeData, EyeWindows

# A window with fewer valid samples than this share says more about the tracker than the eye.
_LEAST_TRACKED = 0.25


@dataclass(frozen=True)
class Eye(FeatureSet):
    """Pupil sizes are in the tracker's unit, durations in seconds, and the rate per second."""

    def compute(self, stretch: Stretch, wanted: Container[str]) -> dict[str, Floats]:
        eye = stretch.eye
        if eye is None or not any(name in wanted for name in EYE_FEATURES):
            return {}
        if eye.windows is not None:
            return dict(zip(EYE_FEATURES, _ready_made(eye.windows, stretch), strict=True))
        samples = _by_window(eye.time, np.column_stack([eye.pupil_x, eye.pupil_y]), stretch)
        across = np.array([_pupil(window[:, 0]) for window in samples])
        down = np.array([_pupil(window[:, 1]) for window in samples])
        fixations = _fixations(eye, stretch)
        # With the tracker off, a count of no fixations means nothing.
        fixations[np.isnan(across[:, 0]) & np.isnan(down[:, 0]) & (fixations[:, 3] == 0)] = np.nan
        return dict(zip(EYE_FEATURES, np.hstack([across, down, fixations]).T, strict=True))


def _ready_made(given: EyeWindows, stretch: Stretch) -> Floats:
    """A corpus's own features, averaged by their windows' overlap with ours."""
    values = np.array(list(given.features().values()))
    ends = np.minimum.outer(given.start + given.length, stretch.times + stretch.seconds)
    overlap = np.maximum(ends - np.maximum.outer(given.start, stretch.times), 0)
    means: Floats = (np.nan_to_num(values) @ overlap) / (np.isfinite(values) @ overlap)
    return means


def _by_window(times: Floats, values: Floats, stretch: Stretch) -> list[Floats]:
    order = np.argsort(times, kind="stable")
    edges = np.searchsorted(times[order], [stretch.times, stretch.times + stretch.seconds])
    return [values[order[first:last]] for first, last in edges.T]


def _mean_and_deviation(values: Floats) -> tuple[float, float]:
    mean = float(values.mean()) if len(values) else np.nan
    return mean, float(values.std()) if len(values) > 1 else np.nan


def _pupil(sizes: Floats) -> tuple[float, float]:
    valid = sizes[np.isfinite(sizes)]
    return _mean_and_deviation(valid if len(valid) >= _LEAST_TRACKED * len(sizes) else valid[:0])


def _fixations(eye: EyeData, stretch: Stretch) -> Floats:
    if eye.fixation_start is None or eye.fixation_duration is None:
        return np.full((len(stretch.starts), 4), np.nan)
    return np.array(
        [
            (*_mean_and_deviation(each), max(each, default=np.nan), len(each) / stretch.seconds)
            for each in _by_window(eye.fixation_start, eye.fixation_duration, stretch)
        ]
    )
