"""Bringing voltages to microvolts and clocks to seconds."""

import re

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import note

_MICROVOLTS = {"nv": 1e-3, "uv": 1.0, "mv": 1e3, "v": 1e6}
_SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0}
_SPELLINGS = (
    # The micro sign in Unicode's two forms, misread from UTF-8 or Shift JIS, and undecodable.
    (r"^(?:â?[µμ]|î¼|\x83ê|\ufffd|micro)", "u"),
    (r"^milli", "m"),
    (r"^nano", "n"),
    (r"volts?$", "v"),
    (r"sec(?:ond)?s?$", "s"),
)
_UNIT_SUFFIX = re.compile(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]]|(.+)[ _]([^ _]+)")
_NO_UNIT = re.compile(r"|n/?a|\?|-|a\.u\.|au|none|unknown|raw|lead.*", re.I)

# EEG varies by far more than this many microvolts, and by less than this many volts.
_LEAST_MICROVOLTS = 2e-3


def microvolts_per(unit: str) -> float | None:
    """The microvolts in a unit such as `mV`, or None if it is not one of voltage."""
    return _MICROVOLTS.get(_symbol(unit))


def seconds_per(unit: str) -> float | None:
    """The seconds in a unit such as `ms`, or None if it is not one of time."""
    return _SECONDS.get(_symbol(unit))


def is_unit(text: str) -> bool:
    """Whether a word is a unit of voltage or of time."""
    return bool(microvolts_per(text) or seconds_per(text))


def split_unit(heading: str) -> tuple[str, str]:
    """The name and the unit in a heading such as `Fp1 (uV)` or `time_ms`. The unit may be empty."""
    match = _UNIT_SUFFIX.fullmatch(heading.strip())
    if match and match[1] and not match[2].strip().isdigit():
        return match[1], match[2].strip()
    if match and match[4] and is_unit(match[4]):
        return match[3], match[4]
    return heading.strip(), ""


def assume_microvolts(data: Floats, source: object) -> float:
    """Convert signals (channels, samples) in place if they must be volts, and give the factor."""
    if looks_like_volts(data):
        note(f"{source}: the values are too small to be microvolts, and are read as volts.")
        data *= 1e6
        return 1e6
    return 1.0


def looks_like_volts(data: Floats) -> bool:
    varying = [each for each in map(spread, data[:, :: max(1, data.shape[1] // 5000)]) if each]
    return bool(varying and np.median(varying) < _LEAST_MICROVOLTS)


def spread(signal: Floats) -> float:
    """The median distance from the median."""
    values = signal[np.isfinite(signal)]
    return float(np.median(np.abs(values - np.median(values)))) if values.size else 0.0


def may_be_voltage(unit: str) -> bool:
    """Whether a unit is one of voltage, or says nothing."""
    return bool(microvolts_per(unit) or _NO_UNIT.fullmatch(unit.strip()))


def _symbol(unit: str) -> str:
    symbol = unit.strip().lower()
    for pattern, letter in _SPELLINGS:
        symbol = re.sub(pattern, letter, symbol)
    return symbol
