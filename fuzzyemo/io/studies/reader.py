"""Telling what kind of study a path is, and reading it."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from fuzzyemo.common.errors import FuzzyEmoError, located, note
from fuzzyemo.common.files import StrPath
from fuzzyemo.io.corpora import read_corpus
from fuzzyemo.io.eye.columns import EyeColumns, named_columns
from fuzzyemo.io.opening import os_errors
from fuzzyemo.io.recordings.formats import Reading, is_recording, may_hold_epochs
from fuzzyemo.io.recordings.stretch import WHOLE
from fuzzyemo.io.signals import Trial
from fuzzyemo.io.studies.account import Account, LeftOutWarning, Trials
from fuzzyemo.io.studies.bids import is_bids, read_bids
from fuzzyemo.io.studies.cutting import cut_recordings
from fuzzyemo.io.studies.entries import Entry, make_trials
from fuzzyemo.io.studies.folders import is_signal, list_recordings, whole_path, with_marker_file
from fuzzyemo.io.studies.options import StudyOptions
from fuzzyemo.io.studies.sources import Source
from fuzzyemo.io.studies.study_file import read_study_file
from fuzzyemo.io.tables.spelling import code_name


def read_study(
    path: StrPath | Sequence[StrPath],
    *,
    label: str | None = None,
    markers: Mapping[Any, Any] | Iterable[str | int] | None = None,
    duration: float | None = None,
    end_marker: str | int | Iterable[str | int] | None = None,
    until_next: bool = False,
    delay: float = 0.0,
    marker_file: StrPath | None = None,
    baseline: str | None = None,
    numeric: bool = False,
    task: str | Iterable[str] | None = None,
    rate: float | None = None,
    stream: str | None = None,
    eye_columns: EyeColumns = None,
) -> list[Trial]:
    """List the trials of a study. Their signals are loaded later, one trial at a time.

    A trial that starts at a marker lasts as long as the marker does, unless `duration`,
    `end_marker` or `until_next` says otherwise. `inspect_recording` lists a file's markers.

    Args:
        path: A study file, or its folder; a recording with markers or epochs, a list of these,
            or their folder; an EEG-BIDS root; or SEED-IV, MAHNOB-HCI, DEAP or DREAMER.
        label: What gives the labels: a column of the study file, of the marker file or of BIDS's
            events, or a corpus's rating. In BIDS also "task", "session", "acq", "run" or a column
            of participants.tsv.
        markers: The label that each marker starts, as in `{"S 1": "sad", 2: "happy"}`, or a list
            of markers whose names are the labels. A `*` in a name stands for any text, and
            `"stim/1"` is the code 1 of the XDF stream `stim`.
        duration: A trial lasts this many seconds.
        end_marker: A trial ends at this marker, or at any of these.
        until_next: A trial ends at the next marker of any name, or at the end of the recording.
        delay: A trial starts this many seconds after its marker, or after its row's start.
        marker_file: A file with the markers. One named after the recording, such as
            `anna_markers.csv`, is found by itself.
        baseline: The label, or the BIDS task, of the trials that are a person's rest. They
            become the `baselines` of that person's other trials, and are not returned.
        numeric: Keep ratings as numbers, for regression.
        task: The BIDS task to use, or several.
        rate: In Hz, for text recordings that have no timestamps and do not state their own.
        stream: The name of the EEG stream, for XDF files that have several.
        eye_columns: The columns of an eye file or stream, as for `read_eye`.

    Returns:
        The trials. A missing or damaged recording fails only when its trial is loaded.

    Raises:
        FuzzyEmoError: If the study cannot be understood, or no recording has a named marker.

    Examples:
        >>> import numpy as np, pandas as pd
        >>> session = pd.DataFrame({"Cz": np.random.default_rng(0).normal(0, 20, 2000), "event": 0})
        >>> session.loc[[100, 1000], "event"] = 1, 2
        >>> session.to_csv("anna.csv", index=False)
        >>> trials = read_study("anna.csv", markers={1: "sad", 2: "happy"}, duration=8, rate=100)
        >>> [(trial.subject, trial.name, trial.label) for trial in trials]
        [('anna', 'anna-1', 'sad'), ('anna', 'anna-2', 'happy')]
    """
    paths = [Path(each) for each in ([path] if isinstance(path, str | PathLike) else path)]
    if not paths:
        raise FuzzyEmoError("no study is named. Give a study file, a folder or recordings.")
    listed = None if marker_file is None else Path(marker_file).absolute()
    columns = ", ".join(f"{role}={name}" for role, name in named_columns(eye_columns).items())
    template = Source(paths[0], how=Reading(rate, stream, listed), eye_columns=columns or None)
    cutting = (_labels(markers), duration, _names(end_marker), until_next, delay)
    rest = None if baseline is None else code_name(baseline)
    options = StudyOptions(
        template, account := Account(), *cutting, label, rest, _names(task), numeric
    )
    with os_errors():
        if options.tasks and not is_bids(paths[0]):
            raise FuzzyEmoError("`task` is for an EEG-BIDS root. Name that, or leave it out.")
        trials = _read(paths[0], options) if len(paths) == 1 else _from_recordings(paths, options)
    if account.is_surprising:
        note(account.summary(len(trials)), LeftOutWarning)
    return Trials(trials, account)


def _read(place: Path, options: StudyOptions) -> list[Trial]:
    with located(place), os_errors():
        if (place / "study.csv").is_file():
            place /= "study.csv"
        elif is_bids(place):
            return make_trials(read_bids(place, options), options)
        elif (trials := _corpus(place, options)) is not None:
            options.account.given["trial"] = len(trials)
            return trials
        is_one = is_signal(place, options)
    with located(whole_path(place) if is_one else place), os_errors():
        if is_one or place.is_dir():
            return _from_recordings([place], options)
        return make_trials(_study_file(place, options), options)


def _names(given: object) -> tuple[str, ...]:
    many = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(code_name(name) for name in many if name is not None)


def _labels(markers: Any) -> dict[str, str | None]:
    if not isinstance(markers, Mapping):
        return dict.fromkeys(_names(markers))
    return {code_name(k): None if v is None else code_name(v) for k, v in markers.items()}


def _corpus(place: Path, options: StudyOptions) -> list[Trial] | None:
    has_epochs = place.is_dir() and any(map(may_hold_epochs, place.iterdir()))
    if options.by_markers or has_epochs or (place.is_dir() and is_recording(place)):
        return None
    trials = read_corpus(place, options.label, numeric=options.numeric)
    if trials is not None and options.cuts:
        raise FuzzyEmoError("a corpus has its own trials. Leave out `duration` and `delay`.")
    if trials is not None and options.baseline is not None:
        raise FuzzyEmoError("a corpus has its own baselines, if any. Leave out `baseline`.")
    return trials


def _from_recordings(paths: Sequence[Path], options: StudyOptions) -> list[Trial]:
    recordings = list_recordings(paths, options)
    if options.label and not any(entry.source.how.marker_file for entry in recordings):
        raise FuzzyEmoError(
            "`label` names a column of a study file or of a marker file, and there is neither. "
            "Say which marker starts which label with `markers`."
        )
    return make_trials(cut_recordings(recordings, options), options)


def _study_file(path: Path, options: StudyOptions) -> list[Entry]:
    rows = read_study_file(path, options)
    if not options.by_markers:
        return [_trimmed(trial, options) for row in rows for trial in _epochs(row, options)]
    recordings = [with_marker_file(row) for row in rows if not row.is_baseline]
    cut = cut_recordings(recordings, options) if recordings else []
    return cut + [row for row in rows if row.is_baseline]


def _trimmed(row: Entry, options: StudyOptions) -> Entry:
    """With no markers, `delay` and `duration` count from the start of the study file's trial."""
    start = max(row.start + options.delay, 0.0)
    end = min(row.end, start + (options.duration or math.inf))
    with located(row):
        return row.within(start, end) if options.cuts else row


def _epochs(row: Entry, options: StudyOptions) -> list[Entry]:
    """A row that names a whole epoched file stands for each of its epochs."""
    if row.source.stretch == WHOLE and may_hold_epochs(row.source.file):
        # A fault in the file is reported later, when its trial is loaded.
        with suppress(FuzzyEmoError), warnings.catch_warnings(action="ignore"):
            if row.source.open().epoched:
                return cut_recordings([row], StudyOptions(row.source, options.account, {}))
    return [row]
