"""The interface of a feature set, and the stretch of cleaned signal that it is given."""

from abc import ABC, abstractmethod
from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fuzzyemo.common.arrays import Bools, Floats, Ints
from fuzzyemo.io.signals import EyeData


@dataclass(frozen=True, eq=False)
class Stretch:
    """An unbroken piece of one trial, cleaned, with the places of its windows (at least one).

    Args:
        data: Microvolts, of shape (channels, samples), and always finite.
        rate: Samples a second.
        channels: The name of each channel.
        kinds: "eeg" or "ecg" for each channel.
        starts: The first sample of each window. They follow in even steps, and may overlap.
        length: Samples in a window.
        usable: Of shape (channels, windows); false where that channel alone was flat or lost, so
            that `data` holds mere filling.
        start: The time of sample 0, in seconds on the recording's clock.
        eye: The eye data, on the same clock.

    Examples:
        >>> import numpy as np
        >>> from fuzzyemo.features import Stretch
        >>> starts, usable = np.array([0, 128]), np.ones((1, 2), bool)
        >>> stretch = Stretch(np.zeros((1, 256)), 128.0, ("Cz",), ("eeg",), starts, 128, usable)
        >>> stretch.times.tolist(), stretch.seconds
        ([0.0, 1.0], 1.0)
    """

    data: Floats
    rate: float
    channels: tuple[str, ...]
    kinds: tuple[str, ...]
    starts: Ints
    length: int
    usable: Bools
    start: float = 0.0
    eye: EyeData | None = None

    @property
    def times(self) -> Floats:
        """When each window begins, in seconds on the recording's clock."""
        return self.start + self.starts / self.rate

    @property
    def seconds(self) -> float:
        """How long a window lasts."""
        return self.length / self.rate

    def named(self, *kinds: str) -> list[tuple[int, str]]:
        """The row and name of each channel of these kinds.

        Args:
            *kinds: "eeg", "ecg" or both.

        Returns:
            A pair for each such channel, in their order.
        """
        return [(row, name) for row, name in enumerate(self.channels) if self.kinds[row] in kinds]

    def windows(self, row: int, signal: Floats | None = None) -> Floats:
        """Cut a channel into its windows.

        Args:
            row: The position of the channel.
            signal: Something made from that channel to cut in its place, such as one of its bands.

        Returns:
            A new array of shape (windows, length). Unusable windows are all NaN.
        """
        whole = self.data[row] if signal is None else signal
        cut = np.lib.stride_tricks.sliding_window_view(whole, self.length)[self.starts]
        cut[~self.usable[row]] = np.nan
        return cut


@dataclass(frozen=True)
class FeatureSet(ABC):
    """Turns a stretch into columns of the window table.

    A set is a subclass, decorated with `@dataclass(frozen=True)`, that defines `compute`.

    Its fields are its settings. Each has a default and is annotated as bool, int, float, str or a
    union of them, such as `order: int | str = 10`. They are stored in the recipe, checked against
    the annotation, and set by `features --setting NAME.FIELD=VALUE`. Refuse a value that is out of
    range in `__post_init__`, with a FuzzyEmoError.

    `window` and `step`, in seconds, are what the table gets when this set is named first and the
    user asks for nothing else; a step of None means no overlap. Class attributes, not fields:
    write `window = 5.0` without an annotation. `compute` must work with any window.

    `registry` lists the module and class of each built-in set.

    Examples:
        >>> from dataclasses import dataclass
        >>> from fuzzyemo.features import FeatureSet
        >>> @dataclass(frozen=True)
        ... class Peak(FeatureSet):
        ...     def compute(self, stretch, wanted):
        ...         eeg = stretch.named("eeg")
        ...         return {f"{name}.peak": stretch.windows(row).max(axis=1) for row, name in eeg}
        >>> Peak().window
        4.0
    """

    window: ClassVar[float] = 4.0
    step: ClassVar[float | None] = None

    @abstractmethod
    def compute(self, stretch: Stretch, wanted: Container[str]) -> Mapping[str, Floats]:
        """One value a window for each column whose name is `in wanted`.

        Name columns `channel.band.feature` or `channel.feature`, unlike those of any other set.
        Skip the work for columns that are not wanted; any that are returned anyway are dropped. A
        value must not depend on which other columns are wanted. NaN and infinity both become
        missing values, and numpy's warnings about them are off. A stretch never crosses the edge
        of a trial, so smoothing along its windows stays within the trial. Learn nothing here that
        should be learnt from training rows only.

        Args:
            stretch: The cleaned signal and its windows.
            wanted: The names of the columns that are needed.

        Returns:
            An array of values for each column's name.
        """


class Everything:
    """The `wanted` of a full table."""

    def __contains__(self, name: object) -> bool:
        return True
