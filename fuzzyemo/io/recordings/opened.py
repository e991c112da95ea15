"""A recording that is open: what it holds is known, and its samples are read on demand."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import note
from fuzzyemo.common.names import listing
from fuzzyemo.io.channels import Channel, Dropped
from fuzzyemo.io.recordings.markers import Marker, with_stream_names
from fuzzyemo.io.recordings.stretch import Run, Stretch, cut
from fuzzyemo.io.signals import EyeData, Recording


@dataclass(frozen=True, eq=False)
class Opened:
    """All times are in seconds from the first sample.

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
        markers = with_stream_names([*self.annotations, *self.triggers()])
        return sorted(markers, key=lambda marker: (not marker.is_complete, marker))

    def scaled(self, rows: list[int], factors: Floats | float) -> "Opened":
        """Only the channels in these rows, multiplied by the factors."""
        channels = [self.channels[row] for row in rows]
        return replace(self, channels=channels, read=lambda a, b: self.read(a, b)[rows] * factors)

    def load(self, stretch: Stretch, source: object, labels: Container[str] = ()) -> Recording:
        """Markers named in `labels` start trials, so a name such as "bad news" rejects nothing."""
        data, start = cut(self.read, self.runs, self.rate, stretch, source)
        self._blank(data, round(start * self.rate), labels)
        return Recording(
            data,
            self.rate,
            tuple(channel.name for channel in self.channels),
            tuple(channel.kind for channel in self.channels),
            start,
            dropped=self.dropped,
            line_frequency=self.line_frequency,
        )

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
