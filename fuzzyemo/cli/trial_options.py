"""The options that say which trials a study has."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fuzzyemo.common.errors import FuzzyEmoError

if TYPE_CHECKING:
    from fuzzyemo.io import Trial

StudyArgument = Annotated[
    list[Path],
    typer.Argument(
        metavar="STUDY...",
        help="A study file; recordings with markers, or their folder; an EEG-BIDS root; "
        "a SEED-IV, MAHNOB-HCI or DEAP folder; or DREAMER.mat.",
    ),
]

_trials = partial(typer.Option, rich_help_panel="Trials")
_reading = partial(typer.Option, rich_help_panel="Recordings")


Rate = Annotated[
    float | None, _reading(metavar="HZ", help="For text that does not say its sampling rate.")
]
Stream = Annotated[
    str | None, _reading(metavar="NAME", help="The EEG stream, where an XDF file has several.")
]
MarkerFile = Annotated[
    Path | None,
    _reading(metavar="FILE", help="A file of markers. NAME_markers.csv is found by itself."),
]


@dataclass(frozen=True)
class TrialOptions:
    """The arguments of `read_study`."""

    label: Annotated[
        str | None,
        _trials(metavar="NAME", help="The column, BIDS entity or corpus rating with the labels."),
    ] = None
    markers: Annotated[
        list[str] | None,
        _trials(
            "--marker",
            metavar="NAME[=LABEL]",
            help="A marker that starts a trial; * stands for any text, and STREAM/NAME picks a "
            "stream. Repeat for each. `fuzzyemo inspect` lists them.",
        ),
    ] = None
    duration: Annotated[
        float | None,
        _trials(metavar="SECONDS", help="A trial's length. Default: its marker's own."),
    ] = None
    end_marker: Annotated[
        list[str] | None, _trials(metavar="NAME", help="End a trial at this marker.")
    ] = None
    until_next: Annotated[
        bool, _trials("--until-next", help="End a trial at the next marker of any name.")
    ] = False
    delay: Annotated[
        float, _trials(metavar="SECONDS", help="Start a trial this long after its marker.")
    ] = 0.0
    baseline: Annotated[
        str | None,
        _trials(metavar="LABEL", help="Trials with this label are baselines, and are not scored."),
    ] = None
    numeric: Annotated[
        bool, _trials("--numeric", help="Keep ratings as numbers, for regression.")
    ] = False
    task: Annotated[
        list[str] | None, _trials(metavar="NAME", help="The BIDS task. Repeat for several.")
    ] = None
    marker_file: MarkerFile = None
    rate: Rate = None
    stream: Stream = None
    eye_columns: Annotated[
        str | None,
        _reading(metavar="ROLE=NAME,...", help="For other trackers: time_ms=Clock,pupil=Width."),
    ] = None

    def read(self, study: Sequence[Path]) -> "list[Trial]":
        from fuzzyemo.io import read_study

        arguments: dict[str, Any] = {**vars(self), "markers": self._labels()}
        return read_study(study, **arguments)

    def _labels(self) -> dict[str, str | None]:
        labels: dict[str, str | None] = {}
        for text in self.markers or ():
            name, equals, written = text.rpartition("=")
            name, label = (name.strip(), written.strip()) if equals else (text.strip(), None)
            if labels.setdefault(name, label) != label:
                raise FuzzyEmoError(f"--marker gives {name!r} two labels. Keep one.")
        return labels
