"""The arguments of `read_study`, checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.io.studies.account import ENDINGS, Account
from fuzzyemo.io.studies.sources import Source


@dataclass(frozen=True)
class StudyOptions:
    """`template` holds what applies to every recording. A label of None is the marker's name."""

    template: Source
    account: Account
    markers: Mapping[str, str | None]
    duration: float | None = None
    end_markers: tuple[str, ...] = ()
    until_next: bool = False
    delay: float = 0.0
    label: str | None = None
    baseline: str | None = None
    tasks: tuple[str, ...] = ()
    numeric: bool = False

    def __post_init__(self) -> None:
        if (self.duration is not None) + bool(self.end_markers) + self.until_next > 1:
            raise FuzzyEmoError(f"a trial ends in one way. Give only one of {ENDINGS}.")
        if self.duration is not None and not 0 < self.duration < math.inf:
            raise FuzzyEmoError(f"`duration` is {self.duration:g}. Give seconds above 0.")
        if not math.isfinite(self.delay):
            raise FuzzyEmoError(f"`delay` is {self.delay:g}. Give it in seconds.")
        if not all(name.strip() and label != "" for name, label in self.markers.items()):
            raise FuzzyEmoError("a name or a label in `markers` is empty. Fill it in.")

    @property
    def by_markers(self) -> bool:
        marker_file = self.template.how.marker_file
        return bool(self.markers or self.end_markers or self.until_next or marker_file)

    @property
    def cuts(self) -> bool:
        """Whether a trial is anything else than a whole row or recording."""
        return bool(self.by_markers or self.delay or self.duration)

    @property
    def marker_template(self) -> Source:
        """The template where `label` is a column of the marker file."""
        return replace(self.template, how=replace(self.template.how, marker_column=self.label))
