"""A recording that is open: what it holds is known, and its samples are read on demand."""

import math
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import listing
from fuzzyemo.io.channels import Channel, Dropped
from fuzzyemo.io.recordings.markers import Marker, in_order
from fuzzyemo.io.recordings.stretch import Run, Span
from fuzzyemo.io.signals import EyeData, Recording

# Gaps are held as NaN, so a wrong clock could otherwise ask for any amount of memory.
MAX_GAP_VALUES = 100_000_000


@dataclass(frozen=True, eq=False)
class Opened:
    """An open recording. All times are in seconds from the first sample.

    Attributes:
        read: Gives the stored samples from `first` to `stop`, in microvolts.
        annotations: The markers that are listed in the file; for an `epoched` one, its epochs.
        triggers: Finds the markers held in channels or columns, which takes a pass over the file.
        to_clock: Converts the file's own timestamps or dates.
        eye: Reads the file's own eye data, given the `eye_columns`.
        first_sample: What MNE's event files count from.
        blanks: The stretches, in samples, for which a text file has empty rows.
        units: The unit that the header gives each channel, in formats where it may give none.
        streams: The name of each XDF stream, and what it is used for.
    """

    rate: float
    channels: Sequence[Channel]
    dropped: Dropped
    runs: Sequence[Run]
    read: Callable[[int, int], Floats]
    annotations: Sequence[Marker] = ()
    triggers: Callable[[], list[Marker]] = list
    line_frequency: float | None = None
    to_clock: Callable[[Floats], Floats] | None = None
    eye: Callable[[str | None], EyeData | None] | None = None
    epoched: bool = False
    first_sample: int = 0
    blanks: Sequence[tuple[int, int]] = ()
    units: Sequence[str] = ()
    streams: Dropped = ()

    @property
    def samples(self) -> int:
        """The length on the clock, gaps included."""
        return self.runs[-1].tick + self.runs[-1].length

    def markers(self) -> list[Marker]:
        return in_order([*self.annotations, *self.triggers()])

    def scaled(self, rows: list[int], factors: Floats | float) -> "Opened":
        """Only the channels in these rows, multiplied by the factors."""
        channels = [self.channels[row] for row in rows]
        return replace(self, channels=channels, read=lambda a, b: self.read(a, b)[rows] * factors)

    def load(self, stretch: Span, source: object, labels: Container[str] = ()) -> Recording:
        """Markers named in `labels` start trials, so a name such as "bad news" rejects nothing."""
        first, stop = self._ticks(stretch, source)
        data = self._with_gaps(first, stop)
        self._blank(data, first, labels)
        _, names, kinds = zip(*self.channels, strict=True)
        recording = Recording(data, self.rate, names, kinds, first / self.rate)
        return replace(recording, dropped=self.dropped, line_frequency=self.line_frequency)

    def _ticks(self, stretch: Span, source: object) -> tuple[int, int]:
        if not self.samples:
            raise FuzzyEmoError("the recording holds no samples. Was it cut short? Copy it again.")
        duration = self.samples / self.rate
        start, end = stretch.start or 0.0, duration if stretch.end is None else stretch.end
        if start >= duration:
            raise FuzzyEmoError(
                f"the trial starts at {start:g} s, but the recording lasts {duration:g} s. "
                "Give start and end in seconds from the beginning of the file."
            )
        if end > duration + 1:
            note(f"{source}: the recording stops at {duration:g} s, before the trial's {end:g} s.")
        first = min(math.ceil(start * self.rate - 1e-6), self.samples - 1)
        return first, max(first + 1, math.ceil(min(end, duration) * self.rate - 1e-6))

    def _with_gaps(self, first: int, stop: int) -> Floats:
        """The samples from tick `first` to `stop`, NaN where none was recorded."""
        spans = ((run, max(first, run.tick), min(stop, run.tick + run.length)) for run in self.runs)
        pieces = [Run(r.stored + a - r.tick, a - first, b - a) for r, a, b in spans if a < b]
        missing = stop - first - sum(piece.length for piece in pieces)
        if not pieces:
            span = f"from {first / self.rate:g} to {stop / self.rate:g} s"
            raise FuzzyEmoError(f"nothing was recorded {span}. Check start and end.")
        if missing * len(self.channels) > MAX_GAP_VALUES:
            raise FuzzyEmoError(
                f"the clock jumps by {missing / self.rate:,.0f} s in all, too much for a gap. "
                "Mend the times, or give each part a row with its own start and end."
            )
        if pieces[0].length == stop - first:
            return self.read(pieces[0].stored, pieces[0].stored + stop - first)
        data = np.full((len(self.channels), stop - first), np.nan)
        for stored, tick, count in pieces:
            data[:, tick : tick + count] = self.read(stored, stored + count)
        return data

    def _blank(self, data: Floats, tick: int, labels: Container[str]) -> None:
        """Turn bad stretches into gaps, and put a gap of one sample where parts were joined."""
        rejected = set()
        for marker in self.annotations:
            if self.epoched or not marker.is_complete:
                continue
            first = round(marker.onset * self.rate) - tick
            if marker.is_join and 0 < first < data.shape[1] - 1:
                data[:, first] = np.nan
            elif marker.is_bad and marker.name not in labels:
                stop = round((marker.onset + marker.duration) * self.rate) - tick
                if (part := data[:, max(first, 0) : max(stop, 0)]).size:
                    part[:] = np.nan
                    rejected.add(marker.name)
        for name in sorted(rejected):
            note(f"Stretches marked {listing([name])} are left out, as gaps.")


def note_truncation(source: object, stored: float, declared: float | None = None) -> None:
    of_all = "" if declared is None else f" of {declared:g} s"
    note(f"{source}: the file is cut short. Its first {stored:g} s{of_all} are used.")
