"""XDF files, read by pyxdf: the EEG stream, with markers and an eye stream on its clock."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import find, fold, listing, suggestion
from fuzzyemo.io.channels import TRIGGER, is_site, sort_channels
from fuzzyemo.io.eye.samples import eye_from_samples
from fuzzyemo.io.opening import import_extra
from fuzzyemo.io.recordings import clock
from fuzzyemo.io.recordings.markers import Marker, make_marker, trigger_markers
from fuzzyemo.io.recordings.mne_objects import judge_type
from fuzzyemo.io.recordings.opened import Opened
from fuzzyemo.io.recordings.stretch import sample_ticks
from fuzzyemo.io.signals import EyeData
from fuzzyemo.io.tables.spelling import code_name
from fuzzyemo.io.units import microvolts_per

_EYE = re.compile(r"gaze|eye|pupil|tobii", re.I)
_MARKERS = re.compile(r"marker|event|trigger|stim", re.I)
_TYPES = {"ecg": "ecg", "eog": "eog", "emg": "emg", "trigger": "stim", "trg": "stim"}
# The channel types of XDF's gaze streams, in the words of an eye file's headings. PupilX and
# PupilY are the pupil's place, not its size.
_EYE_TYPES = {
    **{"diameter": "pupil", "diameterx": "pupil x", "diametery": "pupil y"},
    **{"radius": "pupil", "radiusx": "pupil x", "radiusy": "pupil y"},
    **{"screenx": "gaze x", "screeny": "gaze y", "confidence": "confidence"},
    **{"pupilx": "", "pupily": ""},
}
_RATE_TOLERANCE = 0.05


@dataclass(frozen=True, eq=False)
class _Stream:
    """Its times are on the recording computer's clock."""

    info: Any
    times: Floats
    values: Any

    def field(self, name: str) -> str:
        return _text(self.info, name)

    @property
    def is_markers(self) -> bool:
        return isinstance(self.values, list) or bool(_MARKERS.search(self.field("type")))

    @property
    def is_eye(self) -> bool:
        return not self.is_markers and bool(_EYE.search(self.field("type") or self.field("name")))

    def of_channels(self, name: str) -> list[str]:
        """One item of each channel's description, empty where the stream has none."""
        channels = _child(_child(self.info, "desc"), "channels").get("channel") or []
        texts = [_text(channel or {}, name) for channel in channels]
        count = int(self.field("channel_count"))
        return texts if len(texts) == count else [""] * count

    @property
    def labels(self) -> list[str]:
        return [label or f"Ch{at + 1}" for at, label in enumerate(self.of_channels("label"))]


def open_xdf(path: Path, stream: str | None) -> Opened:
    streams = _load(path)
    eeg = _choose_eeg(streams, stream)
    labels, types = eeg.labels, [_TYPES.get(fold(each), "eeg") for each in eeg.of_channels("type")]
    channels, dropped = sort_channels(labels, list(map(judge_type, labels, types)))
    others = [each for each in streams if not (each is eeg or each.is_markers or each.is_eye)]
    rate = _rate(eeg, path)
    runs = clock.find_runs(eeg.times, rate)
    to_clock = clock.clock_map(eeg.times, runs, rate)
    picks, units = [channel.position for channel in channels], eeg.of_channels("unit")
    scale = np.array([microvolts_per(units[pick]) or 1.0 for pick in picks])[:, None]
    codes = {
        name: np.nan_to_num(eeg.values[:, labels.index(name)])
        for name, reason in dropped
        if reason == TRIGGER
    }
    eyes = [each for each in streams if each.is_eye]
    return Opened(
        rate,
        channels,
        (*dropped, *((each.field("name"), "another stream") for each in others)),
        runs,
        lambda first, stop: np.ascontiguousarray(eeg.values[first:stop, picks].T) * scale,
        [marker for each in streams if each.is_markers for marker in _markers(each, to_clock)],
        lambda: trigger_markers(codes, sample_ticks(runs) / rate, 1 / rate),
        to_clock=to_clock,
        eye=cache(lambda columns: _eye(eyes, to_clock, columns, path)) if eyes else None,
    )


def _load(path: Path) -> list[_Stream]:
    pyxdf = import_extra("pyxdf", "xdf", "reading XDF")
    with _logged() as records:
        try:
            # pyxdf's removal of jitter would spread a dropout of under 500 samples over the file.
            loaded, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
        # A damaged file can trip the parser anywhere, with any kind of exception.
        except Exception as error:
            raise FuzzyEmoError(
                f"not an XDF file, or damaged (pyxdf says: {str(error)[:200]}). Copy it again."
            ) from error
    if any(record.levelno >= logging.ERROR for record in records):
        note(f"{path}: the file is damaged or cut short. What could be read is used.")
    loaded = [each for each in loaded if len(each["time_stamps"])]
    unsynced = [_text(each["info"], "name") for each in loaded if not each["clock_times"]]
    if 0 < len(unsynced) < len(loaded):
        note(
            f"{path}: {listing(unsynced)} has no clock offsets, so its times are used as they are."
        )
    return [_Stream(each["info"], each["time_stamps"], each["time_series"]) for each in loaded]


@contextmanager
def _logged() -> Iterator[list[logging.LogRecord]]:
    """What pyxdf logs, which would otherwise be printed."""
    handler, logger = BufferingHandler(10**6), logging.getLogger("pyxdf")
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)


def _choose_eeg(streams: Sequence[_Stream], wanted: str | None) -> _Stream:
    signals = [each for each in streams if not each.is_markers and len(each.times) > 1]
    names = [each.field("name") for each in signals]
    # Two headsets of one make have the same name.
    names = [
        f"{n} {names[: at + 1].count(n)}" if names.count(n) > 1 else n for at, n in enumerate(names)
    ]
    named = dict(zip(names, signals, strict=True))
    if wanted is not None:
        if (name := find(wanted, named)) is None:
            raise FuzzyEmoError(f"it has no `stream` {wanted!r}. {suggestion(wanted, named)}")
        return named[name]
    likely = [name for name, each in named.items() if fold(each.field("type")) in ("eeg", "exg")]
    likely = likely or [name for name, each in named.items() if any(map(is_site, each.labels))]
    if len(likely) == 1:
        return named[likely[0]]
    if not named:
        raise FuzzyEmoError("none of its streams has samples of a signal. Check the recording.")
    raise FuzzyEmoError(
        f"it has {'several streams' if likely else 'no stream'} of EEG. "
        f"Choose from {listing(likely or named)} with `stream`."
    )


def _rate(eeg: _Stream, path: Path) -> float:
    nominal, step = float(eeg.field("nominal_srate")), clock.typical_step(eeg.times)
    if not step > 0:
        raise FuzzyEmoError("the times of its EEG do not advance. Check the recording.")
    measured = clock.measure_rate(eeg.times)
    if abs(nominal / measured - 1) < _RATE_TOLERANCE or (nominal and np.ptp(eeg.times) < 5):
        return nominal
    if nominal:
        note(
            f"{path}: the EEG claims {nominal:g} Hz. Its times show {measured:g} Hz, which is used."
        )
    return measured


def _markers(stream: _Stream, to_clock: Callable[[Floats], Floats]) -> list[Marker]:
    times, rate = to_clock(stream.times), float(stream.field("nominal_srate"))
    if rate and not isinstance(stream.values, list):
        codes = dict(zip(stream.labels, np.nan_to_num(stream.values).T, strict=True))
        return trigger_markers(codes, times, 1 / rate)
    names = ["/".join(filter(None, map(code_name, cells))) for cells in stream.values]
    return [make_marker(time, 0, name) for time, name in zip(times, names, strict=True) if name]


def _eye(
    streams: Sequence[_Stream],
    to_clock: Callable[[Floats], Floats],
    columns: str | None,
    path: Path,
) -> EyeData | None:
    """The first stream that has a pupil size, or else the first with gaze."""
    found = []
    for stream in streams:
        names = stream.labels if columns else _eye_headings(stream)
        eye = eye_from_samples(to_clock(stream.times), names, stream.values.T, path, columns)
        if eye is not None and not np.isnan(eye.pupil_x).all():
            return eye
        found += [] if eye is None else [eye]
    if not found:
        note(
            f"{path}: none of the eye channels {listing(streams[0].labels)} is known. "
            "Name them with `eye_columns`."
        )
    return found[0] if found else None


def _eye_headings(stream: _Stream) -> list[str]:
    headings = []
    described = (stream.of_channels(name) for name in ("type", "eye"))
    for label, kind, eye in zip(stream.labels, *described, strict=True):
        role, side = _EYE_TYPES.get(fold(kind)), fold(eye) * (fold(eye) in ("left", "right"))
        headings.append(label if role is None else f"{role} {side}".strip() if role else "unused")
    return headings


def _child(node: Any, name: str) -> Any:
    child = (node.get(name) or [None])[0]
    return child if isinstance(child, dict) else {}


def _text(node: Any, name: str) -> str:
    text = (node.get(name) or [None])[0] if isinstance(node, dict) else None
    return text.strip() if isinstance(text, str) else ""
