"""SEED-IV's eye_feature_smooth: 31 rows of features for each trial, a column for each window."""

from pathlib import Path

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.io.corpora import shared
from fuzzyemo.io.opening import reading
from fuzzyemo.io.signals import EyeWindows

WINDOW = 4.0
_FEATURES = 31
_PUPIL_MEANS, _PUPIL_SDS, _FIXATIONS = slice(0, 2), slice(2, 4), slice(16, 18)
_FIXATION_RATE, _LONGEST_FIXATION = 23, 24


def eye_file(eyes: Path | None, eeg_file: Path) -> Path | None:
    if eyes is None:
        return None
    places = (eyes / eeg_file.parent.name / eeg_file.name, eyes / eeg_file.name)
    found = next((place for place in places if place.is_file()), None)
    if found is None:
        note(f"{places[0]}: there is no such file, so that session has no eye data.")
    return found


def read_eye_trial(
    file: Path | None, number: int, eeg_windows: int
) -> tuple[EyeWindows, Floats] | None:
    """A trial's features under our names, and all its rows. None if they cannot be used."""
    if file is None:
        return None
    try:
        with reading(file):
            stored = shared.numbers(shared.mat_variable(file, f"eye_{number}"), 2, "an eye trial")
            count, windows = stored.shape
            if count != _FEATURES or not windows or abs(windows - eeg_windows) > 1:
                raise FuzzyEmoError(
                    f"a trial has {count} × {windows} values, where {_FEATURES} features for "
                    f"each of the EEG's {eeg_windows} windows were expected."
                )
            rows = np.where(np.isfinite(stored), stored, np.nan).astype(np.float64)
            return _plausible(rows), rows
    except FuzzyEmoError as error:
        note(f"{error} The EEG is used without this eye data.")
        return None


def _plausible(rows: Floats) -> EyeWindows:
    """The order of the rows is not published in full, so each is used only if it looks right."""
    means, sds, fixations = rows[_PUPIL_MEANS], rows[_PUPIL_SDS], rows[_FIXATIONS]
    rate, longest = rows[_FIXATION_RATE], rows[_LONGEST_FIXATION]
    size_x, size_y = map(_typical, means)
    if not 0 < size_x / 2 < size_y < size_x * 2:
        raise FuzzyEmoError("rows 1 and 2 do not look like the mean pupil size in X and in Y.")
    milliseconds = _typical(fixations[0])
    are_durations = 20 < milliseconds < 20_000
    # Many rows could pass for a rate of about 2 a second, so the next row must fit too.
    are_events = are_durations and milliseconds <= _typical(longest) < 300_000
    pupil_x, pupil_y = np.where(means > 0, means, np.nan)
    sd_x, sd_y = _only_if(all(0 <= _typical(row) < min(size_x, size_y) for row in sds), sds)
    mean, sd = _only_if(are_durations, fixations / 1000)
    return EyeWindows(
        np.arange(rows.shape[1]) * WINDOW,
        WINDOW,
        *(pupil_x, pupil_y, sd_x, sd_y, mean, sd),
        fixation_max=_only_if(are_events, longest / 1000),
        fixation_rate=_only_if(are_events and 0 < _typical(rate) < 10, rate),
    )


def _only_if(plausible: bool, values: Floats) -> Floats:
    return values if plausible else np.full_like(values, np.nan)


def _typical(row: Floats) -> float:
    known = row[~np.isnan(row) & (row != 0)]
    return float(np.median(known)) if known.size else 0.0
