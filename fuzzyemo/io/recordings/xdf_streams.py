"""The streams of an XDF file, as pyxdf reads them, and what each holds."""

import gzip
import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import note
from fuzzyemo.common.names import fold, listing
from fuzzyemo.io.eye.columns import EyeColumns, named_columns
from fuzzyemo.io.eye.samples import eye_from_samples
from fuzzyemo.io.opening import import_extra, parser_errors
from fuzzyemo.io.signals import EyeData

XDF_SUFFIXES = (".xdf", ".xdfz", ".xdf.gz")

_EYE = re.compile(r"gaze|eye|pupil|tobii|^et$", re.I)
_MARKERS = re.compile(r"marker|event|trigger|stim", re.I)
# The channel types of XDF's gaze streams, in the words of an eye file's headings. PupilX and
# PupilY are the pupil's place, not its size.
_EYE_TYPES = {
    **{"diameter": "pupil", "diameterx": "pupil x", "diametery": "pupil y"},
    **{"radius": "pupil", "radiusx": "pupil x", "radiusy": "pupil y"},
    **{"screenx": "gaze x", "screeny": "gaze y", "confidence": "confidence"},
    **{"pupilx": "", "pupily": ""},
}


@dataclass(frozen=True, eq=False)
class Stream:
    """One stream. Its times are on the recording computer's clock. `name` is unique in the file."""

    name: str
    info: Any
    times: Floats
    values: Any
    connections: int = 1

    def field(self, name: str) -> str:
        return _text(self.info, name)

    def of_channels(self, name: str) -> list[str]:
        """One item of each channel's description, empty where the stream has none."""
        channels = _child(_child(self.info, "desc"), "channels").get("channel") or []
        texts = [_text(channel or {}, name) for channel in channels]
        count = int(self.field("channel_count"))
        return texts if len(texts) == count else [""] * count

    @property
    def labels(self) -> list[str]:
        return [label or f"Ch{at + 1}" for at, label in enumerate(self.of_channels("label"))]

    @property
    def is_markers(self) -> bool:
        return self.values.dtype == object or bool(_MARKERS.search(self.field("type")))

    @property
    def is_eye(self) -> bool:
        is_typed = bool(_EYE.search(self.field("type") or self.name))
        return not self.is_markers and (is_typed or any("pupil" in fold(n) for n in self.labels))


def load_streams(path: Path) -> list[Stream]:
    """Every stream. A device that reconnected has one stream, with a gap."""
    pyxdf = import_extra("pyxdf", "xdf", "reading XDF")
    opener: Any = open if path.suffix.lower() == ".xdf" else gzip.open
    errors = parser_errors("not an XDF file, or damaged")
    with _logged() as records, errors, opener(path, "rb") as file:
        # pyxdf's removal of jitter would spread a dropout of under 500 samples over the file.
        loaded, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
    if any(record.levelno >= logging.ERROR for record in records):
        note(f"{path}: the file is damaged or cut short. What could be read is used.")
    filled = [each for each in loaded if len(each["time_stamps"])]
    unsynced = [_text(each["info"], "name") for each in filled if not each["clock_times"]]
    if 0 < len(unsynced) < len(filled):
        note(f"{path}: {listing(unsynced)} has no clock offsets. Its times are used as they are.")
    parts = []
    for each in loaded:
        values = each["time_series"]
        values = np.array(values, object) if isinstance(values, list) else values
        parts.append(Stream(_text(each["info"], "name"), each["info"], each["time_stamps"], values))
    streams = _rejoined(parts)
    # Two headsets of one make have the same name.
    names = [stream.name for stream in streams]
    for at, name in enumerate(names):
        if names.count(name) > 1:
            streams[at] = replace(streams[at], name=f"{name} {names[: at + 1].count(name)}")
    return streams


def read_eye_stream(streams: Sequence[Stream], columns: EyeColumns, path: Path) -> EyeData | None:
    """The eye data of the first stream with a pupil size, or else of the first with gaze."""
    named = {fold(name) for role, name in named_columns(columns).items() if role[:4] != "time"}
    having = [each for each in streams if named and named <= set(map(fold, each.labels))]
    streams, found = having or [each for each in streams if each.is_eye], []
    for stream in streams:
        headings = _eye_headings(stream, named)
        eye = eye_from_samples(stream.times, headings, stream.values.T, path, columns)
        if eye is not None and not np.isnan(eye.pupil_x).all():
            return eye
        found += [] if eye is None else [eye]
    if streams and not found:
        labels = listing(streams[0].labels)
        note(f"{path}: none of the eye channels {labels} is known. Name them with `eye_columns`.")
    return found[0] if found else None


def _rejoined(parts: list[Stream]) -> list[Stream]:
    """Join the streams of one source that follow each other, or repeat each other's samples."""
    joined: dict[int, Stream] = {}
    for at in sorted(range(len(parts)), key=lambda at: parts[at].times[:1].sum()):
        later = parts[at]
        first = next((key for key, earlier in joined.items() if _continues(earlier, later)), at)
        if first != at:
            earlier = joined[first]
            new = later.times > earlier.times[-1]
            times = np.concatenate([earlier.times, later.times[new]])
            values = np.concatenate([earlier.values, later.values[new]])
            later = Stream(later.name, later.info, times, values, earlier.connections + 1)
        joined[first] = later
    return [joined[at] for at in sorted(joined)]


def _continues(earlier: Stream, later: Stream) -> bool:
    # A program that sends markers may take a new source id each time it is started.
    keys = ["name", "type", "nominal_srate", "channel_format"]
    keys += [] if later.is_markers else ["source_id"]
    differs = any(earlier.field(key) != later.field(key) for key in keys)
    if differs or earlier.labels != later.labels or not earlier.times.size or not later.times.size:
        return False
    near = earlier.values[np.abs(earlier.times - later.times[0]) < 0.1]
    is_copy = bool((near == later.values[0]).all(axis=1).any())
    return is_copy or later.times[0] > max(earlier.times[-1] - 1, earlier.times[0] + 1)


def _eye_headings(stream: Stream, named: set[str]) -> list[str]:
    headings = []
    described = (stream.of_channels(name) for name in ("type", "eye"))
    for label, kind, eye in zip(stream.labels, *described, strict=True):
        role, side = _EYE_TYPES.get(fold(kind)), fold(eye) * (fold(eye) in ("left", "right"))
        if fold(label) in named:
            headings.append(label)
        elif role is None:
            # Tobii's SDK numbers the two coordinates of a gaze point.
            headings.append(re.sub("on_display_area_([01])$", lambda m: "xy"[int(m[1])], label))
        else:
            headings.append(f"{role} {side}".strip() if role else "unused")
    return headings


@contextmanager
def _logged() -> Iterator[list[logging.LogRecord]]:
    """What pyxdf logs, which would otherwise be printed."""
    handler, logger = BufferingHandler(10**6), logging.getLogger("pyxdf")
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)


def _child(node: Any, name: str) -> Any:
    child = (node.get(name) or [None])[0]
    return child if isinstance(child, dict) else {}


def _text(node: Any, name: str) -> str:
    text = (node.get(name) or [None])[0] if isinstance(node, dict) else None
    return text.strip() if isinstance(text, str) else ""
