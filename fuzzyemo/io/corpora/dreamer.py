"""DREAMER (Katsigiannis and Ramzan): everyone's EEG, ECG and ratings in one MAT file."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fuzzyemo.common.arrays import Array, Floats
from fuzzyemo.common.errors import FuzzyEmoError, located
from fuzzyemo.common.names import counted
from fuzzyemo.io.channels import normalise_channel
from fuzzyemo.io.corpora import shared
from fuzzyemo.io.opening import reading, remember_last
from fuzzyemo.io.signals import Recording, Trial
from fuzzyemo.io.units import assume_microvolts

_SCORES = ("valence", "arousal", "dominance")
_CLIP_EMOTIONS = (
    *("calmness", "surprise", "amusement", "fear", "excitement", "disgust", "happy", "anger"),
    *("sad", "disgust", "calmness", "amusement", "happy", "anger", "fear", "excitement"),
    *("sad", "surprise"),
)


@dataclass(frozen=True)
class _Person:
    """`clips` is keyed by "EEG" or "ECG", and by "stimuli" or "baseline"."""

    clips: dict[tuple[str, str], list[Floats]]
    scores: dict[str, Array]


@dataclass(frozen=True)
class _Corpus:
    people: list[_Person]
    electrodes: tuple[str, ...]
    eeg_rate: int
    ecg_rate: int


def read_folder(folder: Path, label: str | None) -> list[Trial] | None:
    files = shared.entries(folder, r"DREAMER\.mat")
    return read_file(files[0], label) if files else None


def read_file(file: Path, label: str | None) -> list[Trial]:
    with reading(file):
        if "DREAMER" not in shared.mat_names(file):
            raise FuzzyEmoError(
                "this MAT file is not DREAMER. For SEED-IV or DEAP, name the corpus's folder; "
                "otherwise, convert it to EDF, FIF or CSV, and list it in a study file."
            )
        rating = shared.choose_label(label, (*_SCORES, "emotion"), "DREAMER")
        people = _parse(file).people
        return [t for who, person in enumerate(people) for t in _trials(file, who, person, rating)]


def _trials(file: Path, who: int, person: _Person, rating: str) -> list[Trial]:
    subject, trials = shared.person(who + 1), []
    for clip, label in enumerate(_labels(person, rating)):
        name, key = f"{subject}-clip{clip + 1:02}", f"person {who + 1} clip {clip + 1}"
        score = float(person.scores[rating][clip]) if rating in person.scores else None
        load = partial(_load, file, who, clip)
        trial = Trial(subject, name, label, (file,), key, load, rating=score)
        if len(person.clips["EEG", "baseline"]) == len(person.scores["valence"]):
            trial = shared.with_baseline(trial, partial(load, baseline=True))
        trials.append(trial)
    return trials


def _labels(person: _Person, rating: str) -> list[str]:
    if rating != "emotion":
        return [shared.high_or_low(score, 5) for score in person.scores[rating]]
    if (count := len(person.scores["valence"])) != len(_CLIP_EMOTIONS):
        raise FuzzyEmoError(
            f"a person has {counted(count, 'clip')}, not 18, so the target emotions are "
            "unknown. Choose valence, arousal or dominance."
        )
    return list(_CLIP_EMOTIONS)


@remember_last
def _parse(file: Path) -> _Corpus:
    root = shared.mat_variable(file, "DREAMER")
    names = np.ravel(_field(root, "EEG_Electrodes"))
    people = []
    for number, record in enumerate(np.ravel(_field(root, "Data")), 1):
        with located(f"person {number}"):
            people.append(_parse_person(record))
    return _Corpus(
        people,
        tuple(normalise_channel("".join(map(str, np.ravel(name)))) for name in names),
        _rate(root, "EEG_SamplingRate"),
        _rate(root, "ECG_SamplingRate"),
    )


def _parse_person(record: Any) -> _Person:
    clips: dict[tuple[str, str], list[Floats]] = defaultdict(list)
    for kind in ("EEG", "ECG"):
        clips[kind, "stimuli"] = _take_clips(record, kind, "stimuli")
        # The clips can be used without their baselines, so a fault in those is no error.
        with suppress(FuzzyEmoError):
            clips[kind, "baseline"] = _take_clips(record, kind, "baseline")
    scores = {
        name: shared.numbers(_field(record, f"Score{name.title()}"), 2, name).ravel()
        for name in _SCORES
    }
    if {len(clips["ECG", "stimuli"]), *map(len, scores.values())} != {len(clips["EEG", "stimuli"])}:
        raise FuzzyEmoError("the numbers of EEG clips, ECG clips and scores differ.")
    return _Person(clips, scores)


def _take_clips(record: Any, kind: str, part: str) -> list[Floats]:
    """One person's clips as (channels, samples), in half the memory, freeing the originals."""
    cells = _field(_field(record, kind), part)
    clips = [
        shared.numbers(cell, 2, f"a clip's {kind}").T.astype(np.float32) for cell in cells.flat
    ]
    cells.fill(None)
    return clips


def _field(struct: Any, name: str) -> Any:
    while isinstance(struct, np.ndarray) and struct.dtype == object and struct.size == 1:
        struct = struct.item()
    if not hasattr(struct, name):
        raise FuzzyEmoError(f"the field {name} is missing. Use DREAMER.mat as published.")
    return getattr(struct, name)


def _rate(root: Any, name: str) -> int:
    rate = shared.numbers(_field(root, name), 2, name)
    if rate.size != 1 or not 1 <= rate.item() <= 10_000 or rate.item() % 1:
        raise FuzzyEmoError(f"{name} is not a whole number of Hz. Use DREAMER.mat as published.")
    return int(rate.item())


def _load(file: Path, who: int, clip: int, baseline: bool = False) -> tuple[Recording, None]:
    with reading(file):
        corpus, part = _parse(file), "baseline" if baseline else "stimuli"
        eegs, ecgs = (corpus.people[who].clips[kind, part] for kind in ("EEG", "ECG"))
        eeg = eegs[clip]
        # That the ECG has baselines too is not confirmed.
        no_leads = np.empty((0, eeg.shape[1] * corpus.ecg_rate // corpus.eeg_rate))
        ecg = ecgs[clip] if len(ecgs) == len(eegs) else no_leads
        seconds = (eeg.shape[1] / corpus.eeg_rate, ecg.shape[1] / corpus.ecg_rate)
        if len(eeg) != len(corpus.electrodes) or abs(seconds[0] - seconds[1]) > 1 or not seconds[1]:
            raise FuzzyEmoError(
                f"person {who + 1}, clip {clip + 1}: expected {len(corpus.electrodes)} EEG "
                f"channels and ECG of the same duration, but the shapes are {eeg.T.shape} and "
                f"{ecg.T.shape}."
            )
        leads = _resampled(ecg, Fraction(corpus.eeg_rate, corpus.ecg_rate))
        length = min(eeg.shape[1], leads.shape[1])
        data = np.ascontiguousarray(np.vstack([eeg[:, :length], leads[:, :length]]))
        assume_microvolts(data[: len(eeg)], file)
    names = (*corpus.electrodes, *(f"ECG{lead + 1}" for lead in range(len(ecg))))
    kinds = ("eeg",) * len(eeg) + ("ecg",) * len(ecg)
    return Recording(data, float(corpus.eeg_rate), names, kinds), None


def _resampled(signals: Floats, ratio: Fraction) -> Floats:
    from scipy.signal import resample_poly

    if not len(signals):
        return np.empty((0, int(signals.shape[1] * ratio)))
    wide = signals.astype(np.float64)
    return resample_poly(wide, ratio.numerator, ratio.denominator, axis=1, padtype="mean")
