"""Numbers as a person would write them."""

import math
from collections.abc import Sequence

import numpy as np


def number(value: float) -> str:
    """The shortest text that gives back exactly this number."""
    value = float(value) + 0.0
    if 1e-6 <= abs(value) < 1e-4:
        return np.format_float_positional(value)
    return repr(value).removesuffix(".0")


def grouped(value: float) -> str:
    """`number`, with commas between thousands from 10,000 up, so that a year has none."""
    return f"{float(value):,}".removesuffix(".0") if 1e4 <= abs(value) < 1e16 else number(value)


def rounded(value: float, digits: int) -> str:
    """A number to so many significant digits, without an exponent where that is usual."""
    return number(float(f"{value:.{digits}g}"))


def percent(share: float, decimals: int = 0) -> str:
    """A share in per cent. Only an exact 0 or 1 prints as 0% or 100%."""
    if 0 < share < 0.001:
        return "<0.1%"
    if 0 < share < 0.01 or 0.99 < share < 1:
        return f"{min(share, 0.999):.1%}"
    return f"{share:.{decimals}%}"


def roundest(value: float, tolerance: float) -> float:
    """The roundest number within `tolerance` of `value`: a multiple of ... 100, 50, 10, 5, 1 ..."""
    if abs(value) <= tolerance:
        return 0.0
    top = math.floor(math.log10(abs(value))) + 1
    for power in range(top, max(top - 16, -300), -1):
        for step in (10, 5):
            candidate = float(f"{round(value / (step * 10.0 ** (power - 1))) * step}e{power - 1}")
            if abs(candidate - value) <= tolerance:
                return candidate
    return value


def comparable(values: Sequence[float]) -> list[str]:
    """Round numbers alike: to three digits of the largest, or more if they lie close together."""
    size = max(map(abs, values))
    scale = min(size / 100, (max(values) - min(values)) / 10 or math.inf)
    if not scale:
        return [*map(number, values)]
    decimals = -math.floor(math.log10(scale))
    if 0 < decimals <= 8 and size < 1e4:
        return [f"{value:z.{decimals}f}" for value in values]
    return [grouped(round(value, decimals)) for value in values]
