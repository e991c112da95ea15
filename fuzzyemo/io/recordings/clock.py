"""From the timestamps of a text recording to a sampling rate and runs of unbroken samples.

Wireless headsets stamp samples as they arrive, in bursts, so single steps say little. A sample's
lag is its stamp less the time that a regular clock gives it. Jitter raises the lag for a moment;
lost samples raise it for good.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.io.recordings.stretch import Run

# Seconds. Timestamps may jitter backwards by this much.
MAX_STEP_BACK = 1.0

_USUAL_RATES = (100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048)
_SETTLING_SECONDS = 2.0
_SPAN = 256


def typical_step(stamps: Floats) -> float:
    """The time from one sample to the next, whatever the jitter, rounding and gaps."""
    steps = np.diff(stamps)
    # Where many samples share a stamp, as with whole seconds, a span must hold several stamps.
    changes = np.flatnonzero(steps)
    sharing = int(np.median(np.diff(changes))) if len(changes) > 4 else 1
    span = max(1, min(_SPAN, len(stamps) // 4))
    if sharing > _SPAN // 8:
        span = sharing * max(1, min(8, len(changes) // 4))
    rough = float(np.median(stamps[span:] - stamps[:-span])) / span
    middle = np.median(steps)
    regular = np.abs(steps - middle) < 0.5 * middle
    # Where samples are often lost, every span holds a gap and only the single steps are right.
    if regular.mean() > 0.8 and (steps >= 0.5 * middle).all() and steps.max() > 2.5 * middle:
        return float(steps[regular].mean())
    return rough


def measure_rate(seconds: Floats) -> float:
    """The rate that the stamps show, as the device's nominal rate where it is close to one."""
    step = typical_step(seconds)
    # One line fitted through all runs, each with its own offset.
    rise = spread = 0.0
    for first, _, length in find_runs(seconds, 1 / step):
        ticks = np.arange(length) - (length - 1) / 2
        rise += float(ticks @ (seconds[first : first + length] - seconds[first]))
        spread += float(ticks @ ticks)
    rate = spread / rise if rise > 0 else 1 / step
    usual = min(_USUAL_RATES, key=lambda usual: abs(usual - rate))
    if rate >= 1 and abs(rate - round(rate)) < 0.01:
        return float(round(rate))
    return float(usual) if abs(rate / usual - 1) < 0.01 else float(f"{rate:.5g}")


def contradicts(seconds: Floats, measured: float, stated: float) -> bool:
    """Whether the stamps rule out a stated rate: by over 5%, and over more than 5 s."""
    return bool(abs(measured / stated - 1) > 0.05 and np.ptp(seconds) > 5)


def find_runs(seconds: Floats, rate: float) -> list[Run]:
    """The stretches in which no sample was lost, each at its place on a regular clock."""
    steps = np.diff(seconds)
    if steps.size and steps.min() < -MAX_STEP_BACK:
        raise time_goes_back(steps)
    lag = seconds - seconds[0] - np.arange(len(seconds)) / rate
    window = int(min(max(_SETTLING_SECONDS * rate, 2), len(lag)))
    least_gap = 0.6 / rate + _jitter(lag, steps, rate)
    edges = [0]
    for after in np.flatnonzero(steps > 1 / rate + least_gap) + 1:
        before = lag[max(edges[-1], after - window) : after].min()
        if lag[after : after + window].min() - before > least_gap:
            edges.append(int(after))
    runs: list[Run] = []
    for first, stop in pairwise([*edges, len(seconds)]):
        tick = round((seconds[first] - seconds[0]) * rate)
        earliest = runs[-1].tick + runs[-1].length + 1 if runs else 0
        runs.append(Run(first, max(tick, earliest), stop - first))
    return runs


def time_goes_back(steps: Floats) -> FuzzyEmoError:
    return FuzzyEmoError(
        f"the time goes back by {-steps.min():g} s at sample {steps.argmin() + 2:,}. "
        "Keep the rows in the order recorded, one recording in a file."
    )


def clock_map(seconds: Floats, runs: Sequence[Run], rate: float) -> Callable[[Floats], Floats]:
    """From times on the stamps' clock to seconds on the regular one.

    No device keeps its nominal rate exactly, so a time is placed by the samples around it.
    """
    stamped, regular = [], []
    for first, tick, length in runs:
        ticks, own = np.arange(length) - (length - 1) / 2, seconds[first : first + length]
        step = float(ticks @ (own - own[0]) / (ticks @ ticks)) if length > 1 else 0.0
        stamped += list(own.mean() + step * ticks[[0, -1]])
        regular += [tick / rate, (tick + length - 1) / rate]
    knots = np.maximum.accumulate(stamped)

    def to_clock(times: Floats) -> Floats:
        inside = np.clip(times, knots[0], knots[-1])
        return np.asarray(np.interp(inside, knots, regular) + (times - inside))

    return to_clock


def _jitter(lag: Floats, steps: Floats, rate: float) -> float:
    """How far the lag usually swings in half a second. None on a clock that is never early."""
    if not steps.size or steps.min() > 0.5 / rate:
        return 0.0
    if (steps == 0).mean() > 0.9 and steps.any() and (tick := np.median(steps[steps != 0])) > 0.5:
        # Stamps in whole seconds swing by all of that.
        return float(tick)
    size = int(min(max(rate / 2, 2), len(lag)))
    blocks = lag[: len(lag) // size * size].reshape(-1, size)
    return float(np.median(np.ptp(blocks, axis=1)))
