"""From what a tracker wrote to clean eye data: one clock, one pupil, no blinks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fuzzyemo.common.arrays import Bools, Floats, Ints
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import counted
from fuzzyemo.io.eye.fixations import detect_fixations, median_step
from fuzzyemo.io.recordings.clock import time_goes_back
from fuzzyemo.io.recordings.stretch import true_runs
from fuzzyemo.io.sample_files import NO_SAMPLES
from fuzzyemo.io.signals import EyeData

_SHORTEST_BLINK = 0.05
_BLINK_MARGIN = 0.05
_MAX_DISORDER = 0.05


@dataclass(frozen=True)
class Track:
    """A tracker's samples, on its own clock but in seconds.

    `pupils` and `gazes` hold an array of (X and Y, samples) for each eye, and `fixations` one of
    (start and duration, fixations). Time 0 lies at `origin`, or else at the first sample.
    """

    time: Floats
    pupils: Sequence[Floats]
    gazes: Sequence[Floats] = ()
    fixations: Floats | None = None
    origin: float | None = None


def to_eye_data(track: Track, source: object) -> EyeData:
    kept = _in_order(track.time, source)
    origin = track.time[kept[0]] if track.origin is None else track.origin
    time = _without_repeats(track.time[kept] - origin)
    pupils = [_without_blinks(time, pupil[:, kept]) for pupil in track.pupils]
    pupil_x, pupil_y = _mean_of_eyes(pupils) if pupils else np.full((2, len(time)), np.nan)
    if np.isnan(pupil_x).all():
        note(f"{source}: no sample has a pupil size.")
    if track.fixations is not None:
        start, duration = track.fixations[0] - origin, track.fixations[1]
    elif not all(np.isnan(gaze).all() for gaze in track.gazes):
        start, duration = detect_fixations(time, _mean_of_eyes([g[:, kept] for g in track.gazes]))
    else:
        return EyeData(time, pupil_x, pupil_y)
    return EyeData(time, pupil_x, pupil_y, start, duration)


def joined_eyes(eyes: Sequence[Track]) -> Track:
    """Two eyes with a camera and a clock each, at the times of the one that is tracked better.

    Gaze is that eye's alone: one camera's picture may be upside down.
    """
    best, other = sorted(eyes, key=lambda eye: -sum(int((p > 0).sum()) for p in eye.pupils))
    aligned = [at_times(best.time, other.time, pupil) for pupil in other.pupils]
    first = min(best.time[0], other.time[0]) if best.origin is None else best.origin
    return replace(best, pupils=[*best.pupils, *aligned], origin=first)


def at_times(wanted: Floats, time: Floats, values: Floats) -> Floats:
    """For each wanted time, the nearest of `values` (rows, samples), or NaN if none is near."""
    order = np.argsort(time, kind="stable")
    ordered = time[order]
    nearest = order[np.searchsorted((ordered[1:] + ordered[:-1]) / 2, wanted)]
    is_near = np.abs(time[nearest] - wanted) <= median_step(ordered)
    return np.where(is_near, values[:, nearest], np.nan)


def _without_repeats(time: Floats) -> Floats:
    """Spread the samples that share a tick of a coarse clock, such as 2000 Hz in milliseconds."""
    ticks, firsts, counts = np.unique(time, return_index=True, return_counts=True)
    if len(ticks) in (1, len(time)):
        return time
    gaps = np.diff(ticks)
    room = np.minimum(np.r_[gaps, np.inf], np.median(gaps))
    places = np.arange(len(time)) - np.repeat(firsts, counts)
    return np.asarray(time + places * np.repeat(room / counts, counts))


def _in_order(time: Floats, source: object) -> Ints:
    """The positions of the samples to keep: all but a few whose times are broken."""
    timed = np.flatnonzero(np.abs(time) < 1e12)
    if not timed.size:
        raise FuzzyEmoError(NO_SAMPLES)
    kept = timed[~_is_stray(time[timed])]
    kept = kept[time[kept] >= np.maximum.accumulate(time[kept])]
    dropped = len(timed) - len(kept)
    if dropped > max(2, _MAX_DISORDER * len(timed)):
        raise time_goes_back(np.diff(time[timed]))
    if dropped:
        note(f"{source}: left out {counted(dropped, 'sample')} with a time out of order.")
    return kept


def _is_stray(time: Floats) -> Bools:
    """Single times that lie ahead of the next two, as when two lines ran together."""
    stray = np.zeros(len(time), bool)
    stray[1:-2] = (time[1:-2] > np.maximum(time[2:-1], time[3:])) & (time[2:-1] >= time[:-3])
    return stray


def _without_blinks(time: Floats, pupil: Floats) -> Floats:
    """NaN where the pupil was lost, and around blinks, where the lid still covers part of it."""
    lost = ~((pupil[0] > 0) & (pupil[1] > 0))
    step = median_step(time)
    firsts, stops = true_runs(lost).T
    for begin, end in zip(time[firsts], time[stops - 1], strict=True):
        if end - begin + step >= _SHORTEST_BLINK - 1e-6:
            reach = _BLINK_MARGIN + 1e-6
            lost[slice(*np.searchsorted(time, [begin - reach, end + reach]))] = True
    return np.where(lost, np.nan, pupil)


def _mean_of_eyes(eyes: Sequence[Floats]) -> Floats:
    """Where one eye is lost, the other is moved by their usual difference, to avoid a step."""
    if len(eyes) == 1:
        return eyes[0]
    left, right = eyes[:2]
    both = ~np.isnan(left + right).any(axis=0)
    half = np.median((left - right)[:, both], axis=1, keepdims=True) / 2 if both.any() else 0.0
    return np.where(both, (left + right) / 2, np.where(np.isnan(left), right + half, left - half))
