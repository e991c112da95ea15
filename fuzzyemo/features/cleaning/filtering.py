"""Zero-phase filtering at a recording's own rate, and resampling to the common one."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import signal as dsp

from fuzzyemo.common.arrays import Floats, Ints
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.features.recipe import RATE, Recipe

MIN_RATE = 16
MAX_RATE = 100_000

_ORDER = 4
_NOTCH_QUALITY = 30
# A filter with an edge nearer than this to the Nyquist frequency is close to unstable.
_NYQUIST_SHARE = 0.99
_PADDING_CYCLES = 3
# Under 10 ms in an hour.
_CLOCK_ERROR = 2.5e-6


def check_rate(rate: float, recipe: Recipe) -> None:
    """Refuse a sampling rate at which the recipe cannot work."""
    lowest = max(MIN_RATE, 2 * (recipe.low + 1))
    if not lowest <= rate <= MAX_RATE:
        raise FuzzyEmoError(
            f"the sampling rate is {rate:g} Hz, but must be from {lowest:g} to {MAX_RATE:,} Hz. "
            "Check the rate, and the unit of the time column."
        )


def resampled_length(samples: int, rate: float) -> int:
    """How many samples at the common rate lie wholly within this many at `rate`."""
    return int(samples * _ratio(rate))


def window_starts(samples: int, rate: float, recipe: Recipe) -> Ints:
    """The first sample, at the common rate, of each window in this many samples at `rate`.

    A window need not be a whole number of samples at `rate`: 4 s at 499.83 Hz are 1999.32. Then the
    last window may end less than one sample past the stretch.
    """
    is_whole = (recipe.window * rate) % 1 == 0
    padded = math.ceil((samples + 1) * _ratio(rate)) - 1
    last = (resampled_length(samples, rate) if is_whole else padded) - recipe.window_samples
    return np.round(np.arange(0, last + 0.5, recipe.step * RATE)).astype(np.int64)


def filtered(signals: Floats, rate: float, recipe: Recipe, length: int) -> Floats:
    """(channels, `length`) after the band-pass and the notches, at the common rate."""
    sections = _sections(rate, recipe.low, recipe.high, recipe.notch)
    padding = min(signals.shape[1] - 1, round(_PADDING_CYCLES * rate / recipe.low))
    # Odd padding would turn the noise in the last sample into a step.
    clean: Floats = dsp.sosfiltfilt(sections, signals, padtype="even", padlen=padding)
    ratio = _ratio(rate)
    if ratio != 1:
        up, down = ratio.numerator, ratio.denominator
        clean = dsp.resample_poly(clean, up, down, 1, _anti_alias(up, down), padtype="reflect")
    lacking = length - clean.shape[1]
    return np.pad(clean, ((0, 0), (0, lacking)), "edge") if lacking > 0 else clean[:, :length]


@lru_cache(maxsize=16)
def _ratio(rate: float) -> Fraction:
    # The anti-alias filter grows with the denominator, so a small one is tried first.
    exact = Fraction(RATE / rate)
    simple = exact.limit_denominator(2_000)
    return simple if abs(simple / exact - 1) < _CLOCK_ERROR else exact.limit_denominator(50_000)


@lru_cache(maxsize=4)
def _anti_alias(up: int, down: int) -> Any:
    # Designed once, as it can have a million taps.
    finer = max(up, down)
    return dsp.firwin(20 * finer + 1, 1 / finer, window=("kaiser", 5.0))


@lru_cache(maxsize=16)
def _sections(rate: float, low: float, high: float, notches: tuple[float, ...]) -> Floats:
    limit = _NYQUIST_SHARE * rate / 2
    if high < limit:
        band = dsp.butter(_ORDER, (low, high), "bandpass", fs=rate, output="sos")
    else:
        band = dsp.butter(_ORDER, low, "highpass", fs=rate, output="sos")
    stops = [dsp.iirnotch(each, _NOTCH_QUALITY, fs=rate) for each in notches if each < limit]
    return np.vstack([band, *(np.concatenate(stop) for stop in stops)])
