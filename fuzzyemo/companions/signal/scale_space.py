"""Where to cut a spectrum: at the minima that outlast smoothing."""

import numpy as np
from scipy.fft import dct, idct

from fuzzyemo.common.arrays import Floats, Ints
from fuzzyemo.common.jit import kernel

SCALES = 16
# The Gaussian's deviation grows by this share of the spectrum's length at each scale.
SCALE_STEP = 1 / 256


def boundaries(spectra: Floats, count: int) -> Ints:
    """`count` rising positions in each row.

    They are the lowest of the minima whose lifetimes pass Otsu's threshold. If too few pass, the
    next longest-lived fill in. A row with too few minima altogether is cut evenly.
    """
    lives = lifetimes(spectra)
    merit = np.where(lives > otsu_thresholds(lives)[:, None], SCALES + 2, lives)
    chosen = np.sort(np.argsort(-merit, axis=1, kind="stable")[:, :count], axis=1)
    even = np.arange(1, count + 1) * spectra.shape[1] // (count + 1)
    chosen[np.count_nonzero(lives, axis=1) < count] = even
    return chosen


def lifetimes(spectra: Floats) -> Ints:
    """At each local minimum, the number of scales that show it, the unsmoothed one included."""
    size = spectra.shape[1]
    inner = spectra[:, 1:-1]
    is_minimum = np.pad((inner < spectra[:, :-2]) & (inner <= spectra[:, 2:]), [(0, 0), (1, 1)])
    places = np.where(is_minimum, np.arange(size), -1)
    lives = is_minimum.astype(np.int64)
    cosines = dct(spectra)
    # The discrete Gaussian, which unlike a sampled one never makes a new minimum.
    damping = np.cos(np.pi * np.arange(size) / size) - 1
    for scale in range(1, SCALES + 1):
        _follow(idct(cosines * np.exp(damping * (scale * SCALE_STEP * size) ** 2)), places)
        lives += places >= 0
    return lives


def otsu_thresholds(lives: Ints) -> Ints:
    """For each row, the lifetime that best parts short from long. Zeros do not count."""
    levels = np.arange(1, SCALES + 2)
    counts = np.column_stack([np.count_nonzero(lives == level, axis=1) for level in levels])
    below, mass = counts.cumsum(axis=1), (counts * levels).cumsum(axis=1)
    total, total_mass = below[:, -1:], mass[:, -1:]
    between = (total_mass * below - total * mass) ** 2 / np.maximum(below * (total - below), 1)
    thresholds: Ints = levels[between.argmax(axis=1)]
    return thresholds


@kernel
def _follow(smoothed: Floats, places: Ints) -> None:
    """Track each minimum to the next scale. It ends (-1) at an edge, or on meeting a nearer one."""
    size = smoothed.shape[1]
    for row in range(len(smoothed)):
        owners = np.full(size, -1)
        distances = np.full(size, size)
        for origin in range(size):
            if places[row, origin] < 0:
                continue
            end = _downhill(smoothed[row], places[row, origin])
            distance = abs(end - places[row, origin])
            places[row, origin] = -1
            if 0 < end < size - 1 and distance < distances[end]:
                owners[end], distances[end] = origin, distance
        for end in range(size):
            if owners[end] >= 0:
                places[row, owners[end]] = end


@kernel
def _downhill(curve: Floats, place: int) -> int:
    while 0 < place < len(curve) - 1:
        lower = place - 1 if curve[place - 1] <= curve[place + 1] else place + 1
        if not curve[lower] < curve[place]:
            break
        place = lower
    return place
