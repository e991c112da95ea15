"""The feature pipeline as a scikit-learn transformer."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from fuzzyemo.common.arrays import Array
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import counted, listing
from fuzzyemo.features.cleaning.filtering import check_rate, resampled_length
from fuzzyemo.features.extraction import extract, require_windows
from fuzzyemo.features.in_memory import Signals, as_signals, check_unit
from fuzzyemo.features.notes import note_losses, note_span
from fuzzyemo.features.recipe import RATE, Recipe, make_recipe
from fuzzyemo.features.scaling import scaled_alone
from fuzzyemo.features.windows import Windows


class WindowFeatures(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """EEG in memory to a table of features, with the recipe in its `attrs`.

    MNE `Epochs`, or an array of (epochs, channels, samples), give one row an epoch: the epoch is
    the window, and one that is flat or has a gap gives a row of missing values. MNE `Raw`, or an
    array of (channels, samples) or (samples,), give one row a window, indexed by its start.

    Arrays are in microvolts; values too small for that are read as volts, with a warning.

    Args:
        recipe: The settings that differ from the preset's.
        preset: "default", "cross-person" or "paper". Scaling per person takes all that one call
            is given as one person.
        rate: Samples a second, for an array.
        channels: The names of an array's channels.

    Examples:
        >>> import numpy as np
        >>> from fuzzyemo.features import WindowFeatures
        >>> epochs = np.random.default_rng(0).normal(0, 10, (6, 2, 500))
        >>> features = WindowFeatures(rate=250, channels=["F3", "F4"])
        >>> features.fit_transform(epochs).shape
        (6, 50)
    """

    def __init__(
        self,
        recipe: Mapping[str, Any] | None = None,
        *,
        preset: str = "default",
        rate: float | None = None,
        channels: Sequence[str] | None = None,
    ) -> None:
        self.recipe = recipe
        self.preset = preset
        self.rate = rate
        self.channels = channels

    def fit(self, X: Any, y: Any = None) -> "WindowFeatures":
        """Learn the channels and the columns, and nothing from the values.

        Args:
            X: Raw, Epochs or an array.
            y: Not used.

        Returns:
            The transformer, with the whole recipe in `recipe_`.
        """
        signals = as_signals(X, self.rate, self.channels)
        recording = signals.recording
        recipe = _epochs_as_windows(signals, make_recipe(self.recipe, self.preset))
        if recipe.scale == "baseline":
            raise FuzzyEmoError(
                "X marks no baseline to scale against. Use study_features or recording_features, "
                "or choose another `scale`."
            )
        # Noise in the signal's place gives every column, whatever faults the signal has.
        shape = (len(recording.channels), recipe.window_samples)
        noise = replace(recording, data=np.random.default_rng(0).normal(size=shape), rate=RATE)
        probe = extract(noise, None, replace(recipe, ica=False, trailing_average=1))
        if not probe.columns:
            raise FuzzyEmoError(f"The sets {listing(recipe.sets)} find nothing to measure in X.")
        self._recipe = recipe.fixed_to(probe.channels, probe.reference_channels)
        self._columns = probe.columns
        self.recipe_ = self._recipe.stored()
        return self

    def transform(self, X: Any) -> pd.DataFrame:
        """Compute the features.

        Args:
            X: Signals with the channels that `fit` saw.

        Returns:
            A row for each epoch or window, with the recipe in `attrs["recipe"]`.
        """
        check_is_fitted(self)
        signals = as_signals(X, self.rate, self.channels)
        # A model may have been fitted to the values that an older recipe gives for volts.
        check_unit(signals, convert=self._recipe.format > 1)
        self._check_like_fitted(signals)
        windows = extract(signals.recording, None, self._recipe)
        if signals.epochs is None:
            require_windows(windows, self._recipe.span)
            index: pd.Index[Any] = pd.Index(windows.starts, name="start")
        else:
            index = pd.Index(signals.epoch_at(windows.starts))
            windows = _note_broken_epochs(windows, signals.epochs)
        note_losses({"X": windows}, self._recipe)
        note_span(self._recipe)
        windows = windows.arranged(self._columns)
        is_scaled = self._recipe.scale != "none"
        values = scaled_alone(windows, self._recipe) if is_scaled else windows.values
        table = pd.DataFrame(values, index, self._columns)
        if signals.epochs is not None:
            table = table.reindex(range(signals.epochs))
        table.attrs["recipe"] = self._recipe.stored()
        return table

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Name the columns that `transform` gives.

        Args:
            input_features: Not used.

        Returns:
            The names, in order.
        """
        check_is_fitted(self)
        return np.array(self._columns, dtype=object)

    def _check_like_fitted(self, signals: Signals) -> None:
        if lacking := self._recipe.lacking(signals.recording.channels):
            raise FuzzyEmoError(f"X lacks the channels {listing(lacking)}, which it had in fit.")
        window = _epochs_as_windows(signals, self._recipe)
        if window.window_samples != self._recipe.window_samples:
            raise FuzzyEmoError(
                f"The epochs last {window.window:g} s, and the windows in fit lasted "
                f"{self._recipe.window:g} s. Cut them alike."
            )


def _note_broken_epochs(windows: Windows, epochs: int) -> Windows:
    """Report the epochs with no features, and not the gaps that were put between epochs."""
    if lost := epochs - len(windows.starts):
        note(
            f"{lost:,} of {counted(epochs, 'epoch')} have a gap or a flat stretch, and their "
            "features are missing."
        )
    breaks = Counter({key: windows.tally[key] for key in ("gaps", "flat", "short")})
    return replace(windows, tally=windows.tally - breaks)


def _epochs_as_windows(signals: Signals, recipe: Recipe) -> Recipe:
    """The recipe with one epoch as its window, if the signals are epochs."""
    check_rate(signals.recording.rate, recipe)
    if signals.epochs is None:
        return recipe
    seconds = resampled_length(signals.epoch_samples, signals.recording.rate) / RATE
    if recipe.trailing_average > 1:
        note("Each epoch is a trial of one window, so there is no trailing average.")
    return replace(recipe, window=seconds, step=seconds, trailing_average=1)
