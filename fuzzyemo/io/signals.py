"""What the readers hand to the feature pipeline: signals, eye data and trials."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from fuzzyemo.common.arrays import Floats
from fuzzyemo.io.channels import bipolar_channels

EYE_FEATURES = (
    *("eye.pupil_mean_x", "eye.pupil_sd_x", "eye.pupil_mean_y", "eye.pupil_sd_y"),
    *("eye.fixation_mean", "eye.fixation_sd", "eye.fixation_max", "eye.fixation_rate"),
)


@dataclass(frozen=True, eq=False)
class Recording:
    """EEG and ECG in microvolts on a regular clock.

    Args:
        data: The samples, of shape (channels, samples). NaN where nothing was recorded (a gap),
            and where the file marks a stretch as bad.
        rate: Samples a second.
        channels: The channels that were kept, under their 10-05 spelling.
        kinds: "eeg" or "ecg" for each channel.
        start: Sample i lies at `start` + i / `rate` seconds on the file's clock, which begins at 0.
        referenced: Whether the corpus is known to need no average reference.
        dropped: The name and the reason for each of the file's channels that was left out.
        line_frequency: The mains frequency in Hz, where the file states it.

    Examples:
        >>> import numpy as np
        >>> Recording(np.zeros((2, 256)), 128.0, ("Fp1-F7", "ECG"), ("eeg", "ecg")).bipolar
        ('Fp1-F7',)
    """

    data: Floats
    rate: float
    channels: tuple[str, ...]
    kinds: tuple[str, ...]
    start: float = 0.0
    referenced: bool = False
    dropped: tuple[tuple[str, str], ...] = ()
    line_frequency: float | None = None

    @property
    def bipolar(self) -> tuple[str, ...]:
        """The channels of a bipolar montage, which share no reference that could be averaged."""
        return bipolar_channels(self.channels)


@dataclass(frozen=True, eq=False)
class EyeWindows:
    """Eye features that a corpus gives ready-made, for windows of `length` seconds.

    Each array has a value for each `start`, NaN where it is not known. Durations are in seconds.
    """

    start: Floats
    length: float
    pupil_x_mean: Floats
    pupil_y_mean: Floats
    pupil_x_sd: Floats
    pupil_y_sd: Floats
    fixation_mean: Floats
    fixation_sd: Floats
    fixation_max: Floats | None = None
    fixation_rate: Floats | None = None

    def features(self) -> dict[str, Floats]:
        """The values under the names in `EYE_FEATURES`."""
        pupil = (self.pupil_x_mean, self.pupil_x_sd, self.pupil_y_mean, self.pupil_y_sd)
        fixations = (self.fixation_mean, self.fixation_sd, self.fixation_max, self.fixation_rate)
        pairs = zip(EYE_FEATURES, pupil + fixations, strict=True)
        return {name: self.start * math.nan if each is None else each for name, each in pairs}


@dataclass(frozen=True, eq=False)
class EyeData:
    """Pupil sizes and fixations. Times are in seconds and need not be evenly spaced.

    Lost samples and blinks are NaN. A tracker with one diameter gives it as both X and Y. The
    fixation arrays are None where the file has neither fixations nor gaze to detect them from.
    Where a corpus has no samples but `windows`, the pupil holds each window's mean at its middle.

    Args:
        time: The time of each sample.
        pupil_x: The pupil's width at each time, in the tracker's unit.
        pupil_y: Its height.
        fixation_start: The time at which each fixation begins.
        fixation_duration: The length of each fixation.
        windows: The eye features that a corpus gives ready-made.

    Examples:
        >>> import numpy as np
        >>> pupil = np.array([3.1, np.nan, 3.3])
        >>> EyeData(np.array([0.0, 0.02, 0.04]), pupil, pupil).fixation_start is None
        True
    """

    time: Floats
    pupil_x: Floats
    pupil_y: Floats
    fixation_start: Floats | None = None
    fixation_duration: Floats | None = None
    windows: EyeWindows | None = None


@dataclass(frozen=True)
class Trial:
    """One labelled stretch of one recording. It is small, can be pickled, and loads on demand.

    Args:
        subject: The person.
        name: A name that is unique in the study.
        label: The class, or the rating itself in a study read with `numeric=True`.
        files: All the files that `load` reads, the recording first.
        key: Which part of them it takes. With `files`, it tells when finished work is stale.
        load: Returns the stretch alone, and its eye data, if any, on the recording's clock.
        rating: The number behind the label, where there is one.
        baselines: The stretches of rest that go with this trial. They are not among the study's
            trials, so they are never scored. Trials of one person may share them.

    Examples:
        >>> import numpy as np
        >>> signal = Recording(np.zeros((1, 512)), 128.0, ("Cz",), ("eeg",))
        >>> trial = Trial("anna", "clip1", "sad", (), "", lambda: (signal, None))
        >>> recording, eye = trial.load()
        >>> recording.channels
        ('Cz',)
    """

    subject: str
    name: str
    label: str | float
    files: tuple[Path, ...]
    key: str
    load: Callable[[], tuple[Recording, EyeData | None]]
    rating: float | None = None
    baselines: tuple["Trial", ...] = ()
