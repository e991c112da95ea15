"""SEED-IV's eeg_feature_smooth, the features that its publishers computed, as a window table."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Array, Floats
from fuzzyemo.common.errors import FuzzyEmoError, located
from fuzzyemo.common.files import StrPath
from fuzzyemo.common.names import find, suggestion
from fuzzyemo.io.corpora import seed_iv, shared
from fuzzyemo.io.corpora.seed_iv_eye import WINDOW, read_eye_trial
from fuzzyemo.io.opening import os_errors, reading

_FOLDER = "eeg_feature_smooth"
_KINDS = ("de_LDS", "de_movingAve", "psd_LDS", "psd_movingAve")
_BANDS = ("delta", "theta", "alpha", "beta", "gamma")
# By row, from 1. Within the groups that are only numbered, the order is not published.
_OTHER_EYE_ROWS = {
    **{4 + n: f"pupil_entropy_{n}" for n in range(1, 9)},
    **{12 + n: f"dispersion_{n}" for n in range(1, 5)},
    **{18 + n: f"saccade_{n}" for n in range(1, 5)},
    23: "blink_rate",
    26: "fixation_dispersion_total",
    27: "fixation_dispersion_max",
    28: "saccade_rate",
    29: "saccade_duration_mean",
    30: "saccade_amplitude_mean",
    31: "saccade_latency_mean",
}


def only_ready_made(path: StrPath) -> bool:
    """Whether a path is SEED-IV's eeg_feature_smooth, or a copy of the corpus with no raw EEG."""
    place = Path(path).absolute()
    with located(path), os_errors():
        found = None if (place / "study.csv").is_file() else _features_folder(place)
        return found is not None and (
            found == place or shared.subfolder(found.parent, "eeg_raw_data") is None
        )


def read_ready_made(path: StrPath, kind: str = "de_LDS") -> pd.DataFrame:
    """The window table of one kind of feature, such as `Fp1.alpha.de_lds`, and of the eyes.

    It has no recipe, since these features cannot be computed here from a recording.
    """
    chosen = find(kind, _KINDS)
    if chosen is None:
        raise FuzzyEmoError(f"SEED-IV has no features {kind!r}. {suggestion(kind, _KINDS)}")
    with located(path), os_errors():
        folder = _features_folder(Path(path).absolute())
        if folder is None:
            raise FuzzyEmoError(f"there is no {_FOLDER}. Only SEED-IV has ready-made features.")
        sessions = seed_iv.session_files(folder)
        trials = [trial for eeg, eye in sessions for trial in _session(eeg, eye, chosen)]
    return pd.concat(trials, ignore_index=True).dropna(axis=1, how="all")


def _features_folder(path: Path) -> Path | None:
    if not path.is_dir():
        return None
    if path.name.lower() == _FOLDER:
        return path
    return next(filter(None, (shared.subfolder(f, _FOLDER) for f in shared.roots(path))), None)


def _session(file: Path, eye_file: Path | None, kind: str) -> list[pd.DataFrame]:
    with reading(file):
        variables = seed_iv.trial_variables(file, kind)
        stored = shared.mat_variables(file, list(variables.values()))
        features = {number: _by_window(stored[name], name) for number, name in variables.items()}
    feature = re.sub("(?<=[a-z])(?=[A-Z])", "_", kind).lower()
    names = [f"{channel}.{band}.{feature}" for channel in seed_iv.CHANNELS for band in _BANDS]
    trials = []
    for number, values in features.items():
        subject, name, label = seed_iv.describe(file, number)
        start = np.arange(len(values)) * WINDOW
        keys = pd.DataFrame({"subject": subject, "trial": name, "start": start, "label": label})
        eye = pd.DataFrame(_eye_columns(eye_file, number, len(values))).reindex(keys.index)
        trials.append(pd.concat([keys, pd.DataFrame(values, columns=names), eye], axis=1))
    return trials


def _by_window(stored: Array, name: str) -> Floats:
    cube = shared.numbers(stored, 3, name)
    if cube.shape[::2] != (len(seed_iv.CHANNELS), len(_BANDS)) or not cube.size:
        raise FuzzyEmoError(
            f"{name} has the shape {cube.shape}, not 62 channels × windows × 5 bands. "
            "Use the files as published."
        )
    values = cube.transpose(1, 0, 2).reshape(cube.shape[1], -1).astype(np.float64)
    return np.where(np.isfinite(values), values, np.nan)


def _eye_columns(file: Path | None, number: int, windows: int) -> dict[str, Floats]:
    """Only the eight features that the gate chooses from are named `eye.`."""
    found = read_eye_trial(file, number, windows)
    if found is None:
        return {}
    eye, rows = found
    return eye.features() | {f"eye_extra.{n}": rows[row - 1] for row, n in _OTHER_EYE_ROWS.items()}
