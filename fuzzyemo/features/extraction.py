"""The features of one recording: clean it, ask each set about each stretch, and pool."""

from collections.abc import Container
from dataclasses import replace

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.features import spectra
from fuzzyemo.features.cleaning.filtering import check_rate, resampled_length, window_starts
from fuzzyemo.features.cleaning.stretches import clean
from fuzzyemo.features.pooling import NeededForPools, pooled_by_region, trailing_average
from fuzzyemo.features.recipe import RATE, Recipe
from fuzzyemo.features.sets.base import Everything, Stretch
from fuzzyemo.features.windows import Windows
from fuzzyemo.io.signals import EyeData, Recording
from fuzzyemo.io.window_table import KEY_COLUMNS


def extract(
    recording: Recording, eye: EyeData | None, recipe: Recipe, wanted: Container[str] | None = None
) -> Windows:
    """Every window that fits into an unbroken stretch, not yet scaled. There may be none."""
    cleaned = clean(recording, eye, recipe)
    stretches = cleaned.stretches
    kinds = dict(zip(recording.channels, recording.kinds, strict=True))
    eeg = [name for name in recording.channels if kinds[name] == "eeg"]
    electrodes = set(filter(recipe.uses, eeg))
    if wanted is None:
        wanted = Everything()
    elif recipe.regions:
        wanted = NeededForPools(wanted, electrodes)
    windows = Windows(
        *_gathered(stretches, [_stretch_features(each, recipe, wanted) for each in stretches]),
        channels=list(stretches[0].channels) if stretches else [],
        tally=cleaned.tally,
        reference_channels=list(filter(recipe.averages, eeg)),
    )
    if recipe.regions:
        windows = pooled_by_region(windows, electrodes)
    return trailing_average(windows, recipe)


def extract_baseline(
    recording: Recording, eye: EyeData | None, recipe: Recipe, wanted: Container[str] | None = None
) -> Windows:
    """The single windows of a baseline. One of half a window or more counts as one window."""
    check_rate(recording.rate, recipe)
    seconds = resampled_length(recording.data.shape[1], recording.rate) / RATE
    is_short = not len(window_starts(recording.data.shape[1], recording.rate, recipe))
    if is_short and seconds >= max(recipe.window / 2, 1):
        note(
            f"A baseline is shorter than a window ({recipe.window:g} s), and is measured as one "
            "shorter window. Entropies depend on the length: for them, use a shorter `window`."
        )
        recipe = replace(recipe, window=seconds, step=seconds)
    return extract(recording, eye, replace(recipe, trailing_average=1), wanted)


def require_windows(windows: Windows, seconds: float) -> None:
    """Refuse a lone recording that gave no window."""
    if not len(windows.starts):
        raise FuzzyEmoError(
            f"the recording has no unbroken stretch of {seconds:g} s, which one row of features "
            "needs. Check its sampling rate, or give a longer one."
        )


def _gathered(
    stretches: list[Stretch], parts: list[dict[str, Floats]]
) -> tuple[Floats, list[str], Floats]:
    """The starts, the columns and the values (windows, columns) of all stretches."""
    columns = list(dict.fromkeys(name for part in parts for name in part))
    starts = np.concatenate([np.empty(0), *(stretch.times for stretch in stretches)])
    values = np.full((len(columns), len(starts)), np.nan)
    first = 0
    for part, stretch in zip(parts, stretches, strict=True):
        for row, name in zip(values[:, first : first + len(stretch.starts)], columns, strict=True):
            row[:] = part.get(name, np.nan)
        first += len(stretch.starts)
    values[np.isinf(values)] = np.nan
    return starts.round(6), columns, values.T


def _stretch_features(
    stretch: Stretch, recipe: Recipe, wanted: Container[str]
) -> dict[str, Floats]:
    """The wanted columns of all the recipe's sets."""
    measures = {name: feature_set.compute for name, feature_set in recipe.sets.items()}
    if recipe.relative_power:
        measures["relative power"] = spectra.relative_power
    if recipe.asymmetry:
        measures["left-right asymmetry"] = spectra.asymmetry
    columns: dict[str, Floats] = {}
    for set_name, measure in measures.items():
        with np.errstate(all="ignore"):
            computed = measure(stretch, wanted)
        for name, values in computed.items():
            if name in columns or name in KEY_COLUMNS:
                raise FuzzyEmoError(
                    f"the feature set {set_name!r} makes a column {name!r}, and that name is taken."
                )
            if np.shape(values) != stretch.starts.shape:
                raise FuzzyEmoError(
                    f"the feature set {set_name!r} must give one value a window in {name!r}."
                )
            if name in wanted:
                columns[name] = np.asarray(values, dtype=np.float64)
    return columns
