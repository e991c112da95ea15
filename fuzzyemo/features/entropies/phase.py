"""Phase entropy (Rohila and Sharma, 2019)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import entr

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.jit import kernel, summing_kernel
from fuzzyemo.features.entropies.rows import MAX_DELAY, Block, Measure, over_last_axis, whole_number

MAX_SECTORS = 1_000


def phase_entropy(x: ArrayLike, sectors: int = 5, delay: int = 1) -> Any:
    """How evenly the second-order difference plot fills its sectors, from 0 to 1.

    Works over the last axis. Each point is a step of the signal against the step after it. A
    sector's share is the sum of its points' angles, and the Shannon entropy of the shares is
    divided by ln `sectors`. As in EntropyHub, points on a sector's edge or on the negative half
    of an axis are left out. The result is NaN if no point is left, as for a flat signal, and for
    a signal that holds NaN or infinity.

    Args:
        x: Signals, with time on the last axis.
        sectors: How many the plot is cut into.
        delay: Samples in a step.

    Returns:
        A number for each signal, in the shape of `x` without its last axis.

    Examples:
        >>> import numpy as np
        >>> from fuzzyemo.features import phase_entropy
        >>> print(phase_entropy(np.random.default_rng(0).normal(size=512)).round(1))
        0.8
    """
    return over_last_axis(x, phase_measure(sectors, delay))[0]


def phase_measure(sectors: int, delay: int = 1) -> Measure:
    sectors = whole_number("sectors", sectors, 2, MAX_SECTORS)
    delay = whole_number("delay", delay, 1, MAX_DELAY)
    edges = np.linspace(0, 2 * np.pi, sectors + 1)

    def entropies(block: Block) -> Floats:
        slopes = _slopes(block.rows, delay)
        # numpy's arctangent is vectorised, and numba's is not.
        angles = np.arctan(slopes, out=slopes)
        _turn_to_quadrants(block.rows, delay, angles)
        sums = _sector_sums(angles, edges)
        with np.errstate(invalid="ignore"):
            shares = sums / sums.sum(axis=1, keepdims=True)
        return np.asarray(entr(shares).sum(axis=1) / np.log(sectors))

    return Measure(entropies, 2 * delay + 1)


@kernel
def _slopes(rows: Floats, delay: int) -> Floats:
    slopes = np.empty((len(rows), rows.shape[1] - 2 * delay))
    for row in range(len(rows)):
        first, second, third = rows[row], rows[row, delay:], rows[row, 2 * delay :]
        out = slopes[row]
        for i in range(len(out)):
            out[i] = (third[i] - second[i]) / (second[i] - first[i])
    return slopes


@kernel
def _turn_to_quadrants(rows: Floats, delay: int, angles: Floats) -> None:
    for row in range(len(rows)):
        first, second, third = rows[row], rows[row, delay:], rows[row, 2 * delay :]
        out = angles[row]
        for i in range(len(out)):
            across, up = second[i] - first[i], third[i] - second[i]
            half_turns = ((across < 0) & (up != 0)) + 2 * ((across > 0) & (up < 0))
            out[i] += np.pi * half_turns


# No other kernel may call this one: numba would then order its sums in one way when it compiles
# and in another when it loads them from its cache, and workers would differ in the last digit.
@summing_kernel
def _sector_sums(angles: Floats, edges: Floats) -> Floats:
    sums = np.empty((len(angles), len(edges) - 1))
    for row in range(len(angles)):
        own = angles[row]
        for sector in range(len(edges) - 1):
            low, high, total = edges[sector], edges[sector + 1], 0.0
            for i in range(len(own)):
                total += own[i] if (own[i] > low) & (own[i] < high) else 0.0
            sums[row, sector] = total
    return sums
