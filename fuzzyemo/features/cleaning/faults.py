"""Finding the parts of a recording that hold no signal."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from fuzzyemo.common.arrays import Bools, Floats
from fuzzyemo.io.recordings.stretch import true_runs

# Living tissue never gives one value for this long; an amplifier at its limit or padding does.
FLAT_SECONDS = 0.5

# A spike must also stand out by this many deviations, in case the unit is not microvolts after all.
_SPIKE_DEVIATIONS = 8
_DEVIATIONS_IN_MEDIAN = 1.4826
# An amplifier's own filter smears a spike over the samples around it.
_SPIKE_MARGIN_SECONDS = 0.1


def faulty_samples(signal: Floats, rate: float) -> Bools:
    """Where one channel is lost or flat."""
    faulty = ~np.isfinite(signal)
    repeats = true_runs(signal[1:] == signal[:-1])
    for start, end in repeats[repeats[:, 1] - repeats[:, 0] + 1 >= FLAT_SECONDS * rate]:
        faulty[start : end + 1] = True
    return faulty


def spikes(signal: Floats, faulty: Bools, rate: float, limit: float) -> Bools:
    """Where one channel jumps, or strays from the median of the second around, beyond `limit`."""
    found = np.zeros(len(signal), dtype=bool)
    sound = signal[~faulty] if faulty.any() else signal
    if len(sound) < 2 or np.ptp(sound) <= limit:
        return found
    distance = np.abs(sound - median_filter(sound, min(int(rate), len(sound)) | 1, mode="mirror"))
    usual = _DEVIATIONS_IN_MEDIAN * np.median(distance)
    # A running median follows a step, so steps are looked for too, but not across a gap.
    is_adjacent = np.diff(np.flatnonzero(~faulty)) == 1
    distance[1:] = np.maximum(distance[1:], np.abs(np.diff(sound)) * is_adjacent)
    found[~faulty] = distance > max(limit, _SPIKE_DEVIATIONS * usual)
    return np.asarray(maximum_filter1d(found, 2 * round(_SPIKE_MARGIN_SECONDS * rate) + 1))


def bridged(signal: Floats, faulty: Bools) -> Floats:
    """A centred copy with straight lines across its faults, so that no filter rings on them."""
    if faulty.all():
        return np.zeros(len(signal))
    filled = np.array(signal, dtype=np.float64)
    if faulty.any():
        filled[faulty] = np.interp(np.flatnonzero(faulty), np.flatnonzero(~faulty), signal[~faulty])
    filled -= filled.mean()
    return filled
