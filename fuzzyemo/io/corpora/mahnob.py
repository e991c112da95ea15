"""MAHNOB-HCI (Soleymani et al.): a folder for each clip shown, with ratings, a BDF and gaze."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from defusedxml import ElementTree

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import counted
from fuzzyemo.io.channels import is_electrode
from fuzzyemo.io.corpora import shared
from fuzzyemo.io.eye.columns import is_eye_header
from fuzzyemo.io.eye.formats import cropped, read_export
from fuzzyemo.io.eye.track import to_eye_data
from fuzzyemo.io.opening import reading
from fuzzyemo.io.recordings.binary import open_edf, read_status
from fuzzyemo.io.recordings.edf import EdfHeader, read_header
from fuzzyemo.io.recordings.stretch import Span
from fuzzyemo.io.sample_files import SampleFile, under_header, words
from fuzzyemo.io.signals import EyeData, Recording, Trial
from fuzzyemo.io.tables.numbers import to_numbers

_SEED_IV_EMOTIONS = {0: "neutral", 3: "fear", 4: "happy", 5: "sad"}
_OTHER_EMOTIONS = {1: "anger", 2: "disgust", 6: "surprise", 11: "amusement", 12: "anxiety"}
_ATTRIBUTES = {
    "emotion": "feltEmo",
    "keyword": "feltEmo",
    "valence": "feltVlnc",
    "arousal": "feltArsl",
    "dominance": "feltCtrl",
    "predictability": "feltPred",
}
_MARGIN_SECONDS = 30.0
_RIGHT_CHEST, _LEFT_ABDOMEN = "EXG1", "EXG3"
_PUPIL_MILLIMETRES = (1.0, 9.0)


def read_folder(folder: Path, label: str | None) -> list[Trial] | None:
    sessions = shared.subfolder(folder, "Sessions") or folder
    described = [entry / "session.xml" for entry in shared.entries(sessions, r"\d+")]
    described = [file for file in described if file.is_file()]
    if not described:
        return None
    rating = shared.choose_label(label, list(_ATTRIBUTES), "MAHNOB-HCI")
    found = [_session_trial(file, rating) for file in described]
    trials = [trial for trial in found if trial is not None]
    if not trials:
        raise FuzzyEmoError(f"no session has both a BDF file and a label for {rating!r}.")
    if len(trials) < len(found):
        reason = "no rating or no BDF file"
        if rating == "emotion":
            reason += ", or a feeling other than neutral, sad, fear or happy"
        note(f"{folder}: left out {counted(len(found) - len(trials), 'session')} with {reason}.")
    return trials


def _session_trial(file: Path, rating: str) -> Trial | None:
    session = file.parent
    try:
        with reading(file):
            attributes, number = _read_description(file)
            label = _label(attributes, rating)
    except FuzzyEmoError as error:
        return shared.broken_trial(f"session{session.name}", file, error)
    recordings = shared.entries(session, r"[^.].*\.bdf")
    if label is None or not recordings:
        return None
    bdf = max(recordings, key=lambda recording: "emotion" in recording.name)
    gaze = next(iter(shared.entries(session, r"[^.].*All-Data.*\.tsv")), None)
    subject = shared.person(number)
    files = (bdf,) if gaze is None else (bdf, gaze)
    audio = (_number(attributes, "audBeginSmp"), _number(attributes, "audRate"))
    load = partial(_load, bdf, gaze, audio)
    name, attribute = f"{subject}-session{session.name}", _ATTRIBUTES[rating]
    score = None if attribute == "feltEmo" else _number(attributes, attribute)
    return Trial(subject, name, label, files, f"audio={audio}", load, rating=score)


def _read_description(file: Path) -> tuple[Mapping[str, str], int]:
    """The attributes of a session, and the number of the person."""
    try:
        root = ElementTree.fromstring(file.read_bytes())
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise FuzzyEmoError(f"not readable as XML ({error}). Copy it again.") from error
    subject = root.find("subject")
    number = "" if subject is None else subject.get("id", "").strip()
    if not re.fullmatch("[0-9]{1,6}", number):
        raise FuzzyEmoError("it has no subject with a number as its id. Copy it again.")
    return root.attrib, int(number)


def _number(attributes: Mapping[str, str], name: str) -> float:
    try:
        return float(attributes.get(name, ""))
    except ValueError:
        return math.nan


def _label(attributes: Mapping[str, str], rating: str) -> str | None:
    name = _ATTRIBUTES[rating]
    if not attributes.get(name, "").strip():
        return None
    value = _number(attributes, name)
    if name != "feltEmo":
        return shared.high_or_low(value, 9)
    keywords = _SEED_IV_EMOTIONS | _OTHER_EMOTIONS
    if value not in keywords:
        raise FuzzyEmoError(f"feltEmo is {attributes[name]!r}, which stands for no known feeling.")
    return (keywords if rating == "keyword" else _SEED_IV_EMOTIONS).get(int(value))


def _load(
    bdf: Path, gaze: Path | None, audio: tuple[float, float]
) -> tuple[Recording, EyeData | None]:
    with reading(bdf):
        header = read_header(bdf)
        recording = _read_signals(bdf, header, _find_clip(bdf, header))
    if gaze is None:
        return recording, None
    try:
        with reading(gaze):
            return recording, _read_gaze(gaze, recording, audio)
    except FuzzyEmoError as error:
        note(f"{error} The EEG is used without this eye data.")
        return recording, None


def _find_clip(bdf: Path, header: EdfHeader) -> Span:
    if "Status" in header.labels:
        codes, rate = read_status(bdf)
        pulses = (np.flatnonzero(np.diff(codes) > 0) + 1) / rate
        if len(pulses) == 2:
            return Span(float(pulses[0]), float(pulses[1]))
    records = max(header.stored_records, header.declared_records)
    end = records * header.record_seconds - _MARGIN_SECONDS
    problem = "its Status channel does not have one pulse at each end of the clip"
    if end <= _MARGIN_SECONDS:
        raise FuzzyEmoError(f"{problem}, and it is too short to have 30 s on either side.")
    note(f"{bdf}: {problem}. All but the first and last 30 s are used.")
    return Span(_MARGIN_SECONDS, end)


def _read_signals(bdf: Path, header: EdfHeader, clip: Span) -> Recording:
    """The EEG, and one ECG lead: the left abdomen against the right chest."""
    if not any(map(is_electrode, header.labels)):
        raise FuzzyEmoError("it has no EEG channels. Use the corpus's files as published.")
    has_ecg = {_RIGHT_CHEST, _LEFT_ABDOMEN} <= set(header.labels)
    stated = dict.fromkeys([_RIGHT_CHEST, _LEFT_ABDOMEN] * has_ecg, "ecg")
    both = open_edf(bdf, stated).load(clip, bdf)
    rows = dict(zip(both.channels, both.data, strict=True))
    if has_ecg:
        rows["ECG"] = rows.pop(_LEFT_ABDOMEN) - rows.pop(_RIGHT_CHEST)
    kinds = tuple("ecg" if name == "ECG" else "eeg" for name in rows)
    return Recording(np.array(list(rows.values())), both.rate, tuple(rows), kinds, both.start)


def _read_gaze(gaze: Path, clip: Recording, audio: tuple[float, float]) -> EyeData:
    table = under_header(gaze, is_eye_header)
    if table is None or "Timestamp" not in table.names:
        raise FuzzyEmoError("it has no line of column names that begins with Timestamp.")
    origin = _clip_start(table, clip.data.shape[1] / clip.rate, audio)
    eye = to_eye_data(replace(read_export(table), origin=origin), gaze)
    sizes = eye.pupil_x[~np.isnan(eye.pupil_x)]
    if sizes.size and not _PUPIL_MILLIMETRES[0] <= np.median(sizes) < _PUPIL_MILLIMETRES[1]:
        raise FuzzyEmoError(f"its pupil sizes, about {np.median(sizes):g}, are not millimetres.")
    return cropped(eye, clip, clip.start, gaze)


def _clip_start(table: SampleFile, clip_seconds: float, audio: tuple[float, float]) -> float:
    """When the clip began on the tracker's clock, by the best of three kinds of evidence."""
    names = [name for name in ("Timestamp", "AudioSampleNumber", "Event") if name in table.names]
    read = table.read([table.names.index(name) for name in names], skip_broken=True)
    cells = dict(zip(names, read.values(), strict=True))
    seconds = to_numbers(cells["Timestamp"], table.decimal)[0] / 1000
    events = words(cells["Event"]) if "Event" in cells else np.full(len(seconds), "")
    begin_sample, audio_rate = audio
    by_audio = to_numbers(cells.get("AudioSampleNumber", []))[0]
    for estimates in (
        seconds[events == "MovieStart"][:1],
        seconds - (by_audio - begin_sample) / audio_rate if by_audio.size else by_audio,
        seconds[events == "MovieEnd"][-1:] - clip_seconds,
    ):
        if np.isfinite(estimates).any():
            return float(np.median(estimates[np.isfinite(estimates)]))
    raise FuzzyEmoError("it has no MovieStart, MovieEnd or audio clock to line it up with the EEG.")
