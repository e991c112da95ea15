"""From a recording to its unbroken stretches: cleaned, at the common rate, with windows marked."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from fuzzyemo.common.arrays import Bools, Floats, Ints
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.names import listing
from fuzzyemo.features.cleaning import artefacts
from fuzzyemo.features.cleaning.faults import bridged, faulty_samples, spikes
from fuzzyemo.features.cleaning.filtering import (
    check_rate,
    filtered,
    resampled_length,
    window_starts,
)
from fuzzyemo.features.cleaning.reference import averaged_rows, subtract_average
from fuzzyemo.features.recipe import RATE, Recipe
from fuzzyemo.features.sets.base import Stretch
from fuzzyemo.features.threads import over_channels
from fuzzyemo.io.recordings.stretch import true_runs
from fuzzyemo.io.signals import EyeData, Recording

# Short channels are filtered together, for speed, and long ones singly, for memory.
_BLOCK_VALUES = 2**18


@dataclass(frozen=True)
class Cleaned:
    """The stretches that hold a window, and counts of what was left out or changed."""

    stretches: list[Stretch]
    tally: Counter[str]


@dataclass(frozen=True)
class _Rows:
    """The rows of a recording to filter: the `chosen`, then those that only the reference needs.

    `averaged` holds positions among them.
    """

    chosen: list[int]
    filtered: list[int]
    averaged: list[int]


def clean(recording: Recording, eye: EyeData | None, recipe: Recipe) -> Cleaned:
    """Cut a recording at its gaps and flat parts, and clean each piece on its own."""
    check_rate(recording.rate, recipe)
    averaged, tally = averaged_rows(recording, recipe)
    rows = _rows(recording, recipe, averaged)
    is_eeg = np.array([recording.kinds[row] == "eeg" for row in rows.chosen])
    leading = np.flatnonzero(is_eeg) if is_eeg.any() else np.arange(len(rows.chosen))
    faulty = np.array([faulty_samples(recording.data[r], recording.rate) for r in rows.filtered])
    breaks = true_runs(np.asarray(faulty[leading].all(axis=0)))
    tally.update(_kinds_of_break(recording, [rows.chosen[index] for index in leading], breaks))
    tally["spikes"] = _mark_spikes(recording, rows.filtered, faulty, recipe.spike_limit)
    stretches = []
    for start, end in true_runs(~np.asarray(faulty[leading].all(axis=0))):
        if not len(window_starts(int(end - start), recording.rate, recipe)):
            tally["short"] += 1
        else:
            stretches.append(_stretch(recording, eye, rows, start, faulty[:, start:end], recipe))
    if recipe.ica and stretches:
        tally.update(_remove_artefacts(stretches, is_eeg, recipe.seed))
    tally["unusable"] = sum(int((~each.usable).any(axis=0).sum()) for each in stretches)
    tally["slow"] = int(recording.rate / 2 < recipe.high)
    mains = recording.line_frequency
    tally["mains"] = int(bool(mains and mains <= recipe.high and mains not in recipe.notch))
    return Cleaned(stretches, tally)


def _rows(recording: Recording, recipe: Recipe, averaged: list[int]) -> _Rows:
    chosen = [row for row, name in enumerate(recording.channels) if recipe.uses(name)]
    if not chosen:
        raise FuzzyEmoError(
            f"it has none of the channels {listing(recipe.channels)}, "
            f"only {listing(recording.channels)}."
        )
    filtered = list(dict.fromkeys([*chosen, *averaged]))
    return _Rows(chosen, filtered, [filtered.index(row) for row in averaged])


def _kinds_of_break(recording: Recording, rows: list[int], breaks: Ints) -> list[str]:
    return ["flat" if np.isfinite(recording.data[rows, at]).any() else "gaps" for at, _ in breaks]


def _mark_spikes(recording: Recording, rows: list[int], faulty: Bools, limit: float) -> int:
    """Add the EEG's spikes to `faulty`, and count the moments at which there are any."""
    anywhere = np.zeros(faulty.shape[1], dtype=bool)
    for row, own in zip(rows, faulty, strict=True):
        if limit and recording.kinds[row] == "eeg":
            found = spikes(recording.data[row], own, recording.rate, limit)
            own |= found
            anywhere |= found
    return len(true_runs(anywhere))


def _stretch(
    recording: Recording,
    eye: EyeData | None,
    rows: _Rows,
    first: int,
    faulty: Bools,
    recipe: Recipe,
) -> Stretch:
    rate, count = recording.rate, len(rows.chosen)
    signals = [recording.data[row, first : first + faulty.shape[1]] for row in rows.filtered]
    starts, length = window_starts(faulty.shape[1], rate, recipe), recipe.window_samples
    size = max(resampled_length(faulty.shape[1], rate), int(starts[-1]) + length)
    data, lost = _filter_channels(signals, faulty, rate, recipe, size)
    subtract_average(data, lost, rows.averaged)
    usable = np.ones((count, len(starts)), dtype=bool)
    for index in np.flatnonzero(lost[:count].any(axis=1)):
        lost_before = np.concatenate([[0], np.cumsum(lost[index])])
        usable[index] = lost_before[starts + length] == lost_before[starts]
    return Stretch(
        data=data[:count],
        rate=float(RATE),
        channels=tuple(recording.channels[row] for row in rows.chosen),
        kinds=tuple(recording.kinds[row] for row in rows.chosen),
        starts=starts,
        length=length,
        usable=usable,
        start=float(recording.start + first / rate),
        eye=eye,
    )


def _filter_channels(
    signals: list[Floats], faulty: Bools, rate: float, recipe: Recipe, size: int
) -> tuple[Floats, Bools]:
    """The filtered signals and their faults, both at the common rate."""
    data = np.empty((len(signals), size))
    lost = np.zeros(data.shape, dtype=bool)
    height = max(1, _BLOCK_VALUES // faulty.shape[1])

    def fill(first: int) -> None:
        block = range(len(signals))[first : first + height]
        data[block] = filtered(
            np.array([bridged(signals[i], faulty[i]) for i in block]), rate, recipe, size
        )
        for index in block:
            for start, end in true_runs(faulty[index]) * RATE / rate:
                lost[index, int(start) : int(np.ceil(end))] = True

    over_channels(fill, range(0, len(signals), height))
    return data, lost


def _remove_artefacts(stretches: list[Stretch], is_eeg: Bools, seed: int) -> Counter[str]:
    alive = is_eeg & np.any([each.usable.any(axis=1) for each in stretches], axis=0)
    lengths = [each.data.shape[1] for each in stretches]
    if alive.sum() < artefacts.MIN_CHANNELS or sum(lengths) < artefacts.MIN_SECONDS * RATE:
        return Counter(no_ica=1)
    joined = np.hstack([each.data[alive] for each in stretches])
    mended, removed = artefacts.without_artefacts(joined, seed)
    for stretch, part in zip(stretches, np.hsplit(mended, np.cumsum(lengths)[:-1]), strict=True):
        stretch.data[alive] = part
    return Counter(components=removed)
