"""A summary of a recording: its channels, gaps and markers."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.errors import located
from fuzzyemo.common.files import StrPath
from fuzzyemo.common.names import counted, printable
from fuzzyemo.io.channels import Dropped, bipolar_channels
from fuzzyemo.io.recordings.formats import Reading, open_recording
from fuzzyemo.io.recordings.marker_files import marker_file_beside
from fuzzyemo.io.recordings.opened import Opened
from fuzzyemo.io.recordings.xdf import OTHER_STREAM

_MOST_GAPS, _MOST_MARKERS = 5, 60


@dataclass(frozen=True, eq=False)
class RecordingInfo:
    """What `inspect_recording` found. Print it for a summary. Times are in seconds.

    Args:
        path: The file.
        rate: Samples a second.
        duration: The length, gaps included.
        channels: The kind, "eeg" or "ecg", of each channel that is kept.
        dropped: The name and the reason for each channel that is left out.
        gaps: The start and end of each stretch that was not recorded or is marked as bad.
        markers: A row for each marker, with its `onset`, `duration` and `name`.
        line_frequency: The mains frequency in Hz, where the file states it.
        epochs: The number of epochs, or 0 for a continuous recording.
        eye_samples: The number of samples in the file's own eye stream.
        streams: The name of each stream of an XDF file, and what it is used for.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("rest.csv").write_text("Cz,Pz\\n" + "4,7\\n-2,5\\n" * 128)
        >>> print(inspect_recording("rest.csv", rate=128))
        rest.csv: 2 s at 128 Hz
        EEG (2): Cz, Pz
        Left out: none
        Gaps: none
        Markers: none
    """

    path: Path
    rate: float
    duration: float
    channels: dict[str, str]
    dropped: Dropped
    gaps: tuple[tuple[float, float], ...]
    markers: pd.DataFrame
    line_frequency: float | None = None
    epochs: int = 0
    eye_samples: int = 0
    streams: tuple[tuple[str, str], ...] = ()

    def __str__(self) -> str:
        facts = [f"{self.path}: {_seconds(self.duration)} s at {self.rate:g} Hz"]
        facts += [f"in {counted(self.epochs, 'epoch')}"] * bool(self.epochs)
        facts += [f"mains at {self.line_frequency:g} Hz"] if self.line_frequency else []
        lines = [", ".join(facts), *self._channel_lines(), self._gap_line(), *self._marker_lines()]
        return "\n".join(map(printable, lines))

    __repr__ = __str__

    def _channel_lines(self) -> list[str]:
        lines = ["Streams:"] * bool(self.streams)
        lines += [f"  {name}: {use}" for name, use in self.streams]
        for kind in ("eeg", "ecg"):
            if names := [name for name, own in self.channels.items() if own == kind]:
                montage = ", bipolar" if bipolar_channels(names) else ""
                lines.append(f"{kind.upper()} ({len(names)}{montage}): {', '.join(names)}")
        lines += [f"Eye: {counted(self.eye_samples, 'sample')}"] * bool(self.eye_samples)
        reasons = dict.fromkeys(reason for _, reason in self.dropped if reason != OTHER_STREAM)
        lines.append(
            "Left out:" if reasons else f"Left out: {'no channel' if self.streams else 'none'}"
        )
        for reason in reasons:
            lines.append(f"  {reason}: {', '.join(n for n, own in self.dropped if own == reason)}")
        return lines

    def _gap_line(self) -> str:
        if not self.gaps:
            return "Gaps: none"
        spans = [f"{_seconds(start)} to {_seconds(end)} s" for start, end in self.gaps[:_MOST_GAPS]]
        spans += ["..."] * (len(self.gaps) > _MOST_GAPS)
        total = _seconds(sum(end - start for start, end in self.gaps))
        return f"Gaps ({len(self.gaps):,}, {total} s in all): {', '.join(spans)}"

    def _marker_lines(self) -> list[str]:
        if self.markers.empty:
            return ["Markers: none"]
        rows = [("name", "count", "first at", "length")]
        for name, own in self.markers.groupby("name", sort=False):
            lengths = dict.fromkeys(_seconds(each) for each in own["duration"].agg(["min", "max"]))
            first = _seconds(own["onset"].min())
            rows.append(
                (printable(name), f"{len(own):,}", f"{first} s", f"{' to '.join(lengths)} s")
            )
        shown, rest = rows[: _MOST_MARKERS + 1], len(rows) - 1 - _MOST_MARKERS
        width = max(len(row[0]) for row in shown)
        lines = [f"  {a:{width}}  {b:>5}  {c:>10}  {d}" for a, b, c, d in shown]
        return ["Markers:", *lines, *[f"  and {counted(rest, 'more name')}"] * (rest > 0)]


def as_plain_data(info: RecordingInfo) -> dict[str, Any]:
    """The fields in the types of JSON."""
    return vars(info) | {
        "path": str(info.path),
        "dropped": [{"name": name, "reason": reason} for name, reason in info.dropped],
        "streams": [{"name": name, "use": use} for name, use in info.streams],
        "markers": info.markers.to_dict("records"),
    }


def inspect_recording(
    path: StrPath,
    *,
    rate: float | None = None,
    stream: str | None = None,
    marker_file: StrPath | None = None,
) -> RecordingInfo:
    """Tell what a recording holds: channels and their kinds, rate, length, gaps and markers.

    Args:
        path: Any file that `read_recording` opens.
        rate: In Hz, for a text file that has no timestamps and does not state its own.
        stream: The name of the EEG stream, for an XDF file that has several.
        marker_file: A file with more markers. One named after the recording, such as
            `anna_markers.csv`, is found by itself.

    Returns:
        The findings, which print as a summary.

    Raises:
        FuzzyEmoError: If the file cannot be read.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("anna.csv").write_text("Cz,marker\\n4,\\n-2,sad\\n5,\\n1,\\n")
        >>> info = inspect_recording("anna.csv", rate=100)
        >>> info.channels
        {'Cz': 'eeg'}
        >>> info.markers
           onset  duration name
        0   0.01      0.01  sad
    """
    file = Path(path)
    listed = marker_file_beside(file) if marker_file is None else Path(marker_file)
    opened = open_recording(file, Reading(rate, stream, listed))
    with located(file):
        markers, eye = opened.markers(), opened.eye and opened.eye(None)
    return RecordingInfo(
        file,
        opened.rate,
        opened.samples / opened.rate,
        {channel.name: channel.kind for channel in opened.channels},
        opened.dropped,
        () if opened.epoched else _gaps(opened),
        pd.DataFrame(
            [m[:3] for m in markers if m.is_complete], columns=["onset", "duration", "name"]
        ),
        opened.line_frequency,
        len(opened.runs) * opened.epoched,
        len(eye.time) if eye else 0,
        opened.streams,
    )


def _gaps(opened: Opened) -> tuple[tuple[float, float], ...]:
    rate, length = opened.rate, opened.samples / opened.rate
    spans = [((a.tick + a.length) / rate, b.tick / rate) for a, b in pairwise(opened.runs)]
    spans += [(first / rate, stop / rate) for first, stop in opened.blanks]
    marks = [marker for marker in opened.annotations if marker.is_complete]
    spans += [(m.onset, m.onset + m.duration) for m in marks if m.is_bad]
    spans += [(m.onset, m.onset + 1 / rate) for m in marks if m.is_join and m.onset > 0]
    merged: list[tuple[float, float]] = []
    for start, end in sorted(np.clip(np.reshape(spans, (-1, 2)), 0, length).tolist()):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        elif start < end:
            merged.append((start, end))
    return tuple(merged)


def _seconds(time: float) -> str:
    return f"{time:,.3f}".rstrip("0").rstrip(".")
