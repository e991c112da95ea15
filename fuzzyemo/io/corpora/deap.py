"""DEAP (Koelstra et al.), preprocessed: a pickle or a MAT file for each person."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from fuzzyemo.common.arrays import Array
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.io.corpora import shared
from fuzzyemo.io.corpora.pickles import load_arrays
from fuzzyemo.io.opening import reading, remember_last
from fuzzyemo.io.signals import Recording, Trial

PERSON_FILE = re.compile(r"s([0-9]{2})\.(?:dat|mat)", re.I)
_ELECTRODES = """
    Fp1 AF3 F3 F7 FC5 FC1 C3 T7 CP5 CP1 P3 P7 PO3 O1 Oz Pz
    Fp2 AF4 Fz F4 F8 FC6 FC2 Cz C4 T8 CP6 CP2 P4 P8 PO4 O2
"""
CHANNELS = tuple(_ELECTRODES.split())
_STORED_CHANNELS = 40
_RATINGS = ("valence", "arousal", "dominance", "liking")
_RATE = 128.0
_BASELINE_SAMPLES = 384
_VIDEO_SAMPLES = 7680


def read_folder(folder: Path, label: str | None) -> list[Trial] | None:
    # A MAT file gives its labels without its signals being loaded, so those come first.
    inner = [shared.subfolder(folder, f"data_preprocessed_{kind}") for kind in ("matlab", "python")]
    for place in filter(None, [*inner, folder]):
        if files := shared.entries(place, PERSON_FILE.pattern):
            return read_people(list({file.stem.lower(): file for file in files}.values()), label)
    if folder.name.lower() == "data_original" or shared.subfolder(folder, "data_original"):
        raise FuzzyEmoError(
            "DEAP's data_original has no labels. Use data_preprocessed_python or "
            "data_preprocessed_matlab, or list the BDF files in a study file."
        )
    return None


def read_people(files: Sequence[Path], label: str | None) -> list[Trial]:
    rating = shared.choose_label(label, _RATINGS, "DEAP")
    return [trial for file in files for trial in _person_trials(file, _RATINGS.index(rating))]


def _person_trials(file: Path, column: int) -> list[Trial]:
    subject = file.stem.lower()
    try:
        with _reading_as_deap(file):
            ratings = _variable(file, "labels", 2)
            if ratings.shape[1] != len(_RATINGS) or not len(ratings):
                raise FuzzyEmoError(f"labels has the shape {ratings.shape}, not trials × 4.")
            labels = [shared.high_or_low(rating, 9) for rating in ratings[:, column]]
    except FuzzyEmoError as error:
        return [shared.broken_trial(subject, file, error)]
    trials = []
    for index, label in enumerate(labels):
        name, load = f"{subject}-video{index + 1:02}", partial(_load, file, index, len(labels))
        rating = float(ratings[index, column])
        trial = Trial(subject, name, label, (file,), f"video {index + 1}", load, rating=rating)
        trials.append(shared.with_baseline(trial, partial(load, baseline=True)))
    return trials


@contextmanager
def _reading_as_deap(file: Path) -> Iterator[None]:
    """Many labs name their files s01.mat too."""
    try:
        with reading(file):
            yield
    except FuzzyEmoError as error:
        if file.parent.name.lower().startswith("data_preprocessed"):
            raise
        raise FuzzyEmoError(
            f"{error} It was taken for DEAP by its name. If it is another recording, convert it "
            "to EDF, FIF or CSV, and list it in a study file."
        ) from error


def _variable(file: Path, name: str, dimensions: int) -> Array:
    is_mat = file.suffix.lower() == ".mat"
    value = shared.mat_variable(file, name) if is_mat else load_arrays(file).get(name)
    return shared.numbers(value, dimensions, name)


_variable_once = remember_last(_variable)


def _load(file: Path, index: int, trials: int, baseline: bool = False) -> tuple[Recording, None]:
    with _reading_as_deap(file):
        data = _variable_once(file, "data", 3)
        if data.shape[:2] != (trials, _STORED_CHANNELS) or data.shape[2] <= _BASELINE_SAMPLES:
            raise FuzzyEmoError(
                f"data has the shape {data.shape}, not {trials} trials × {_STORED_CHANNELS} "
                "channels × samples. Use the corpus's files as published."
            )
    first = 0 if data.shape[2] == _VIDEO_SAMPLES else _BASELINE_SAMPLES
    if baseline and not first:
        raise FuzzyEmoError(f"{file}: its baselines were cut off. Use the files as published.")
    start, stop = (0, first) if baseline else (first, None)
    eeg = np.array(data[index, : len(CHANNELS), start:stop], np.float64, order="C")
    kinds = ("eeg",) * len(CHANNELS)
    return Recording(eeg, _RATE, CHANNELS, kinds, start / _RATE, referenced=True), None
