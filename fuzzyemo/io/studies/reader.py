"""Telling what kind of study a path is, and reading it."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from fuzzyemo.common.errors import FuzzyEmoError, located, note
from fuzzyemo.common.files import StrPath
from fuzzyemo.io.corpora import read_corpus
from fuzzyemo.io.eye.columns import EyeColumns, named_columns
from fuzzyemo.io.opening import os_errors
from fuzzyemo.io.recordings.formats import Reading, is_recording, may_hold_epochs
from fuzzyemo.io.recordings.marker_files import marker_file_beside
from fuzzyemo.io.recordings.stretch import WHOLE
from fuzzyemo.io.recordings.text_columns import holds_signals
from fuzzyemo.io.signals import Trial
from fuzzyemo.io.studies.account import Account, LeftOutWarning, Trials
from fuzzyemo.io.studies.bids import is_bids, read_bids
from fuzzyemo.io.studies.cutting import Cutting, cut_recordings
from fuzzyemo.io.studies.entries import Entry, make_trials
from fuzzyemo.io.studies.folders import (
    find_recordings,
    whole_path,
    whole_recordings,
    with_marker_file,
)
from fuzzyemo.io.studies.sources import Source
from fuzzyemo.io.studies.study_file import read_study_file
from fuzzyemo.io.tables.spelling import code_name


@dataclass(frozen=True)
class _Request:
    """The arguments. `template` holds those that apply to every recording."""

    template: Source
    cutting: Cutting
    label: str | None
    baseline: str | None
    tasks: Sequence[str]
    numeric: bool
    account: Account

    @property
    def by_markers(self) -> bool:
        ends_at_marker = self.cutting.end_markers or self.cutting.until_next
        return bool(self.cutting.labels or ends_at_marker or self.template.how.marker_file)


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
    cutting = Cutting(_labels(markers), duration, _names(end_marker), until_next, delay)
    rest = None if baseline is None else code_name(baseline)
    request = _Request(template, cutting, label, rest, _names(task), numeric, Account())
    with os_errors():
        if len(paths) > 1:
            trials = _trials(_recordings(paths, request), request)
        else:
            trials = _read(paths[0], request)
    if request.account.is_surprising:
        note(request.account.summary(len(trials)), LeftOutWarning)
    return Trials(trials, request.account)


def _read(place: Path, request: _Request) -> list[Trial]:
    with located(place), os_errors():
        if (place / "study.csv").is_file():
            place /= "study.csv"
        elif (trials := _corpus(place, request)) is not None:
            request.account.given["trial"] = len(trials)
            return trials
        is_signal = _is_signal(place, request)
    with located(whole_path(place) if is_signal else place), os_errors():
        if is_bids(place):
            entries = read_bids(
                place,
                request.template,
                request.cutting,
                request.account,
                tasks=request.tasks,
                label=request.label,
                baseline=request.baseline,
            )
        elif is_signal or place.is_dir():
            entries = _recordings([place], request)
        else:
            entries = _study_file(place, request)
        return _trials(entries, request)


def _trials(entries: Sequence[Entry], request: _Request) -> list[Trial]:
    return make_trials(entries, request.baseline, request.account, numeric=request.numeric)


def _names(given: object) -> tuple[str, ...]:
    many = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(code_name(name) for name in many if name is not None)


def _labels(markers: Any) -> dict[str, str | None]:
    if not isinstance(markers, Mapping):
        return dict.fromkeys(_names(markers))
    return {code_name(k): None if v is None else code_name(v) for k, v in markers.items()}


def _corpus(place: Path, request: _Request) -> list[Trial] | None:
    if request.by_markers or request.tasks or is_bids(place):
        return None
    if place.is_dir() and (is_recording(place) or any(map(may_hold_epochs, place.iterdir()))):
        return None
    trials = read_corpus(place, request.label, numeric=request.numeric)
    if trials is not None and request.cutting.is_asked:
        raise FuzzyEmoError("a corpus has its own trials. Leave out `duration` and `delay`.")
    if trials is not None and request.baseline is not None:
        raise FuzzyEmoError(
            "a corpus brings its own baselines, if it has any. Leave out `baseline`."
        )
    return trials


def _is_signal(path: Path, request: _Request) -> bool:
    if is_recording(path) or path.suffix.lower() == ".mat":
        return True
    has_markers = request.template.how.marker_file or marker_file_beside(path)
    return holds_signals(path, has_markers=bool(has_markers), is_named=True)


def _files(path: Path, request: _Request) -> list[Path]:
    if path.is_dir() and not is_recording(path):
        if files := list(find_recordings(path)):
            return files
        raise FuzzyEmoError(f"{path}: this folder has no study.csv and no recordings.")
    if (
        path.suffix.lower() in (".csv", ".xlsx")
        and path.is_file()
        and not _is_signal(path, request)
    ):
        raise FuzzyEmoError(f"{path}: not a recording. Name one study file, or only recordings.")
    return [path]


def _recordings(paths: Sequence[Path], request: _Request) -> list[Entry]:
    _refuse_tasks(request)
    files = [file for path in paths for file in _files(path, request)]
    recordings = whole_recordings(files, _naming_markers(request))
    if request.label and not any(entry.source.how.marker_file for entry in recordings):
        raise FuzzyEmoError(
            "`label` names a column of a study file or of a marker file, and there is neither. "
            "Say which marker starts which label with `markers`."
        )
    request.account.given["recording"] += len(recordings)
    return cut_recordings(recordings, request.cutting, request.account)


def _study_file(path: Path, request: _Request) -> list[Entry]:
    _refuse_tasks(request)
    if not request.by_markers:
        rows = read_study_file(
            path, request.template, request.account, request.label, request.baseline
        )
        return [
            _trimmed(trial, request.cutting)
            for row in rows
            for trial in _epochs(row, request.account)
        ]
    rows = read_study_file(path, _naming_markers(request), request.account, by_markers=True)
    recordings = [with_marker_file(row) for row in rows if not row.is_baseline]
    cut = cut_recordings(recordings, request.cutting, request.account) if recordings else []
    return cut + [row for row in rows if row.is_baseline]


def _naming_markers(request: _Request) -> Source:
    return replace(request.template, how=replace(request.template.how, marker_column=request.label))


def _refuse_tasks(request: _Request) -> None:
    if request.tasks:
        raise FuzzyEmoError(
            "`task` is for the root of an EEG-BIDS folder. Name that, or leave it out."
        )


def _trimmed(row: Entry, cutting: Cutting) -> Entry:
    """With no markers, `delay` and `duration` count from the start of the study file's trial."""
    if not cutting.is_asked:
        return row
    start = max(row.start + cutting.delay, 0.0)
    end = min(row.end, start + (cutting.duration or math.inf))
    with located(row):
        return row.within(start, end)


def _epochs(row: Entry, account: Account) -> list[Entry]:
    """A row that names a whole epoched file stands for each of its epochs."""
    if row.source.stretch != WHOLE or not may_hold_epochs(row.source.file):
        return [row]
    try:
        # What is wrong with the file is told when it is loaded.
        with warnings.catch_warnings(action="ignore"):
            is_epoched = row.source.open().epoched
    except FuzzyEmoError:
        return [row]
    return cut_recordings([row], Cutting({}), account) if is_epoched else [row]
