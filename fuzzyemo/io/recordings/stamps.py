"""A text file's timestamps, in whatever unit or spelling, as seconds and a sampling rate."""

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Array, Floats
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.io.recordings import clock

MIN_RATE, MAX_RATE = 1, 100_000

_UNITS = (1.0, 1e-3, 1e-6, 1e-9)
_SLOWEST_EEG = 20.0
_TIME_OF_DAY = r"(?i)(\d\d?):(\d\d):(\d\d)(?:[.,:](\d+))? ?([ap]m)?"
_DAY = 86_400


def date_seconds(cells: Array) -> Floats:
    """Dates or times of day as seconds, NaN where a cell is neither.

    Of a date that is not written year first, only the time is used, as 01/02 has two meanings.
    """
    texts = pd.Series(cells, dtype=object)
    dates = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
    if dates.notna().sum() > 0.99 * (texts != "").sum():
        return np.asarray((dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds(), np.float64)
    parts = texts.str.extract(_TIME_OF_DAY)
    hour, minute, second = (parts[column].astype(float).to_numpy() for column in range(3))
    fraction = ("0." + parts[3].fillna("0").astype(str)).astype(float).to_numpy()
    half = parts[4].fillna("").astype(str).str.lower().to_numpy()
    hour = np.where(half == "", hour, hour % 12 + 12 * (half == "pm"))
    seconds: Floats = 3600 * hour + 60 * minute + second + fraction
    known = ~np.isnan(seconds)
    seconds[known] = np.unwrap(seconds[known], period=_DAY)
    return seconds


def unix_unit(stamps: Floats) -> float | None:
    """The unit in which these stamps are Unix times, from 2001 to 2039, if there is one."""
    return next((u for u in _UNITS if 1e9 < stamps[0] * u < 2.2e9), None)


def unit_and_rate(stamps: Floats, unit: float | None, rate: float | None) -> tuple[float, float]:
    """The stamps' unit in seconds, and the sampling rate. A rate that is given must fit them."""
    step = clock.typical_step(stamps)
    if step < 0:
        raise FuzzyEmoError("its times run backwards. Keep the rows in the order recorded.")
    unit = unit or _guess_unit(stamps, step, rate)
    seconds = (stamps - stamps[0]) * unit
    measured = 1 / (step * unit)
    if not (measured <= MAX_RATE and np.ptp(seconds) < 1e10 and step * unit < 3600):
        raise FuzzyEmoError("its times make no sense as a clock. Give them in seconds.")
    if measured >= MIN_RATE:
        measured = clock.measure_rate(seconds)
    differs = rate is not None and clock.contradicts(seconds, measured, rate)
    if measured < _SLOWEST_EEG and (differs or (rate is None and measured < 2.5)):
        raise FuzzyEmoError(
            f"its times show {measured:.3g} Hz, far too few samples for EEG. "
            "Record or export every sample of the raw signal, not one at intervals."
        )
    if differs:
        raise FuzzyEmoError(
            f"the rate is given as {rate:g} Hz, but its times show {measured:g} Hz. "
            "Correct the rate, or leave it out."
        )
    return unit, rate or measured


def _guess_unit(stamps: Floats, step: float, rate: float | None) -> float:
    if (unit := unix_unit(stamps)) and step * unit <= 2:
        return unit
    if step == 1 and stamps[0] < 1e9:
        if rate is None:
            raise FuzzyEmoError(
                "its times go up by 1, which could be samples or milliseconds; one row a second "
                "would be no EEG. Give the rate, in Hz, as `rate`."
            )
        return 1 / rate
    # No EEG is slower than this, which settles the unit of a clock that names none.
    slowest = 1 / _SLOWEST_EEG if rate is None else 30 / rate
    return next((each for each in _UNITS if step * each < slowest), 1.0)
