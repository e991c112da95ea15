"""MNE objects and arrays as a Recording. Epochs are laid end to end, with a gap between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Floats, Ints
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import counted
from fuzzyemo.features.settings import typed
from fuzzyemo.io.channels import sort_channels
from fuzzyemo.io.recordings import from_mne
from fuzzyemo.io.signals import Recording
from fuzzyemo.io.units import assume_microvolts

MAX_CHANNELS = 1024

_MOST_VOLTS = 0.1


@dataclass(frozen=True)
class Signals:
    """A recording, and the number of epochs in it. That is None if it is continuous."""

    recording: Recording
    epochs: int | None = None
    is_array: bool = False

    @property
    def epoch_samples(self) -> int:
        return int((self.recording.data.shape[1] + 1) // (self.epochs or 1) - 1)

    def epoch_at(self, times: Floats) -> Ints:
        """The epoch that begins at each of these times."""
        return np.round(times * self.recording.rate / (self.epoch_samples + 1)).astype(np.int64)


def as_signals(X: Any, rate: float | None, channels: Sequence[str] | None) -> Signals:
    """Raw, Epochs, a list of Epochs (as cross-validation makes) or an array."""
    import mne

    if isinstance(X, mne.io.BaseRaw):
        return Signals(from_mne(X))
    parts = X if isinstance(X, list) and X else [X]
    if all(isinstance(part, mne.BaseEpochs) for part in parts):
        with mne.use_log_level("error"):
            epochs = _array(np.concatenate([part.get_data() for part in parts]))
            return Signals(from_mne(mne.io.RawArray(_joined(epochs), parts[0].info)), len(epochs))
    if isinstance(X, pd.DataFrame):
        # A table has a column for each channel.
        X, channels = X.T, [str(name) for name in X.columns] if channels is None else channels
    return _from_array(_array(X), rate, channels)


def check_unit(signals: Signals, *, convert: bool) -> None:
    """Turn volts, which MNE's `get_data` gives, into microvolts; or only point them out."""
    if not signals.is_array:
        return
    if convert:
        assume_microvolts(signals.recording.data, "X")
    elif 0 < np.nanmax(np.abs(signals.recording.data), initial=0) < _MOST_VOLTS:
        note("X: the values look like volts, and this older recipe takes them as microvolts.")


def _array(X: Any) -> Floats:
    if isinstance(X, np.ndarray) and np.iscomplexobj(X):
        raise FuzzyEmoError("X holds complex numbers. Pass the signal itself.")
    try:
        data = np.asarray(X, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise FuzzyEmoError("X must be MNE Raw or Epochs, or an array of numbers.") from error
    if not 1 <= data.ndim <= 3 or not data.size:
        raise FuzzyEmoError(
            f"X has the shape {data.shape}. Pass (epochs, channels, samples), "
            "(channels, samples) or (samples,), with none of them empty."
        )
    return np.atleast_2d(data)


def _joined(epochs: Floats) -> Floats:
    spaced = np.pad(epochs, ((0, 0), (0, 0), (0, 1)), constant_values=np.nan)
    return np.hstack(list(spaced))[:, :-1]


def _from_array(data: Floats, rate: float | None, channels: Sequence[str] | None) -> Signals:
    if rate is None:
        raise FuzzyEmoError("An array has no sampling rate. Pass rate=, in hertz.")
    count = data.shape[-2]
    if count > min(MAX_CHANNELS, data.shape[-1]):
        raise FuzzyEmoError(
            f"X has {counted(count, 'channel')} of {counted(data.shape[-1], 'sample')}. "
            "Put time on the last axis."
        )
    names = [f"Ch{number + 1}" for number in range(count)] if channels is None else list(channels)
    if len(names) != count:
        raise FuzzyEmoError(f"X has {counted(count, 'channel')}, and channels= names {len(names)}.")
    kept, _ = sort_channels(names)
    chosen = data[..., [channel.position for channel in kept], :]
    recording = Recording(
        _joined(chosen) if data.ndim == 3 else chosen,
        typed("rate", rate, float),
        tuple(channel.name for channel in kept),
        tuple(channel.kind for channel in kept),
    )
    return Signals(recording, len(data) if data.ndim == 3 else None, is_array=True)
