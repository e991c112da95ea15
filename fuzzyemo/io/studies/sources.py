"""Where a trial's signals are, and loading them."""

import math
from dataclasses import dataclass, field
from pathlib import Path

from fuzzyemo.common.errors import FuzzyEmoError, located
from fuzzyemo.io.channels import note_channels
from fuzzyemo.io.eye.formats import cropped, eye_files, read_eye
from fuzzyemo.io.opening import reading, remember_last
from fuzzyemo.io.recordings.formats import Reading, check_rate, open_recording, recording_files
from fuzzyemo.io.recordings.opened import Opened
from fuzzyemo.io.recordings.stretch import WHOLE, Span
from fuzzyemo.io.signals import EyeData, Recording, Trial

_read_eye_once = remember_last(read_eye)


@dataclass(frozen=True)
class Source:
    """A stretch of a file. Calling it loads the signals, or raises its `failure`.

    `markers` are the names of those that start trials in this file.
    """

    file: Path
    stretch: Span = WHOLE
    how: Reading = field(default_factory=Reading)
    eye: Path | None = None
    eye_offset: float = 0.0
    eye_columns: str | None = None
    markers: tuple[str, ...] = ()
    failure: str = ""

    def __post_init__(self) -> None:
        check_rate(self.how.rate)
        start, end = self.stretch
        if start is not None and start < 0:
            raise FuzzyEmoError(f"start is {start:g}. Give seconds from the file's beginning.")
        if end is not None and end <= (start or 0):
            raise FuzzyEmoError(f"end ({end:g}) must come after start ({start or 0:g}).")
        if not math.isfinite(self.eye_offset):
            raise FuzzyEmoError(f"the eye offset is {self.eye_offset}. Give it in seconds.")

    def __call__(self) -> tuple[Recording, EyeData | None]:
        if self.failure:
            raise FuzzyEmoError(self.failure)
        opened = self.open()
        stretch = _on_samples(self.stretch, opened.rate) if self.markers else self.stretch
        with reading(self.file, may_be_folder=True):
            recording = opened.load(stretch, self.file, self.markers)
        note_channels(recording)
        eye = self._eye(opened)
        place = self.eye or self.file
        return recording, None if eye is None else cropped(eye, recording, self.eye_offset, place)

    def open(self) -> Opened:
        return open_recording(self.file, self.how)

    def trial(self, subject: str, name: str, label: str | float) -> Trial:
        files = (
            *recording_files(self.file),
            *(() if self.eye is None else eye_files(self.eye)),
            *filter(None, [self.how.marker_file]),
        )
        facts = (self.how.rate, self.how.stream, self.eye_offset, self.eye_columns, self.markers)
        key = f"{tuple(self.stretch)} {facts} {self.how.marker_column}"
        rating = None if isinstance(label, str) else label
        return Trial(subject, name, label, tuple(dict.fromkeys(files)), key, self, rating)

    def _eye(self, opened: Opened) -> EyeData | None:
        if self.eye not in (None, self.file):
            return _read_eye_once(self.eye, columns=self.eye_columns)
        with located(self.file):
            return opened.eye(self.eye_columns) if opened.eye else None


def _on_samples(stretch: Span, rate: float) -> Span:
    """A marker stands for the sample nearest to it, however its time was rounded."""
    start, end = stretch.start or 0.0, stretch.end
    first = round(start * rate)
    return Span(first / rate, end and (first + round((end - start) * rate)) / rate)
