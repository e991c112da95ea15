"""Power spectra of windows: the power in each band, its share, and the asymmetry of alpha."""

from collections.abc import Container, Mapping

import numpy as np
from scipy.signal import periodogram

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.scalp import right_twin
from fuzzyemo.features.sets.base import Stretch

# Hertz. A band holds its lower edge and not its upper.
CLASSICAL_BANDS = {
    "delta": (1, 4),
    "theta": (4, 8),
    "alpha": (8, 13),
    "beta": (13, 30),
    "gamma": (30, 45),
}
# Those of Azar et al.
FFT_BANDS = {
    "theta": (4, 8),
    "alpha": (8, 12),
    "low_beta": (12, 16),
    "high_beta": (16, 25),
    "gamma": (25, 45),
}


def power_spectrum(windows: Floats, rate: float) -> tuple[Floats, Floats]:
    """Frequencies, and each row's power at each, under a Hann taper. It sums to the variance."""
    # Taking off one sample first leaves a flat window with no power, not with rounding error.
    _, density = periodogram(windows - windows[:, :1], rate, window="hann")
    samples = windows.shape[1]
    return np.arange(density.shape[1]) * rate / samples, density * rate / samples


def band_powers(
    windows: Floats, rate: float, bands: Mapping[str, tuple[int, int]] = FFT_BANDS
) -> dict[str, Floats]:
    """Each row's power in each band, in the signal's unit squared."""
    frequencies, power = power_spectrum(windows, rate)
    return {
        band: power[:, (low <= frequencies) & (frequencies < high)].sum(axis=1)
        for band, (low, high) in bands.items()
    }


def relative_power(stretch: Stretch, wanted: Container[str]) -> dict[str, Floats]:
    """Columns such as `F3.alpha.relative_power`: the band's share of the power in all five."""
    columns: dict[str, Floats] = {}
    for row, channel in stretch.named("eeg"):
        names = [f"{channel}.{band}.relative_power" for band in CLASSICAL_BANDS]
        if any(name in wanted for name in names):
            powers = np.array(list(_powers(stretch, row).values()))
            columns.update(zip(names, powers / powers.sum(axis=0), strict=True))
    return columns


def asymmetry(stretch: Stretch, wanted: Container[str]) -> dict[str, Floats]:
    """Columns such as `F4-F3.alpha.asymmetry`: ln of the right power less ln of the left.

    Alpha is the band whose asymmetry is tied to emotion. That of the others mostly follows muscle,
    eye movements and how well each electrode sits.
    """
    rows = {channel: row for row, channel in stretch.named("eeg")}
    columns = {}
    for left in rows:
        right = right_twin(left)
        if right in rows and (name := f"{right}-{left}.alpha.asymmetry") in wanted:
            alpha = [_powers(stretch, rows[side])["alpha"] for side in (right, left)]
            columns[name] = np.log(alpha[0] / alpha[1])
    return columns


def _powers(stretch: Stretch, row: int) -> dict[str, Floats]:
    return band_powers(stretch.windows(row), stretch.rate, CLASSICAL_BANDS)
