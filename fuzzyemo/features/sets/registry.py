"""Finding a feature set by name, and making one from stored settings.

A name is only ever looked up among the sets that are built in, registered or installed. It is
never taken as a module to import, since it may come from somebody else's rule file.
"""

import dataclasses
import re
from collections.abc import Mapping
from importlib import import_module
from importlib.metadata import entry_points

from fuzzyemo.common.errors import FuzzyEmoError, located
from fuzzyemo.common.names import suggestion
from fuzzyemo.features.sets.base import FeatureSet
from fuzzyemo.features.settings import from_settings

ENTRY_POINT_GROUP = "fuzzyemo.feature_sets"

_BUILT_IN = {
    "entropy": ("features.sets.entropy", "Entropy"),
    "eye": ("features.sets.eye", "Eye"),
    "fourier-bessel": ("companions.sets.fourier_bessel", "FourierBessel"),
    "granger": ("companions.sets.granger", "Granger"),
    "band-power": ("features.sets.band_power", "BandPower"),
    "fusion": ("companions.sets.fusion", "Fusion"),
}
_registered: dict[str, type[FeatureSet]] = {}


def register_set(name: str, kind: type[FeatureSet]) -> None:
    """Make a subclass of FeatureSet known by `name` in this process.

    Args:
        name: What recipes call it: letters, digits and dashes.
        kind: The class.

    Examples:
        >>> from dataclasses import dataclass
        >>> from fuzzyemo.features import FeatureSet, WindowFeatures, register_set
        >>> @dataclass(frozen=True)
        ... class Peak(FeatureSet):
        ...     def compute(self, stretch, wanted):
        ...         eeg = stretch.named("eeg")
        ...         return {f"{name}.peak": stretch.windows(row).max(axis=1) for row, name in eeg}
        >>> register_set("peak", Peak)
        >>> WindowFeatures({"sets": ["peak"]}, rate=128).fit(range(512)).get_feature_names_out()
        array(['Ch1.peak'], dtype=object)
    """
    if name in _BUILT_IN:
        raise FuzzyEmoError(f"The feature set {name!r} is built in. Choose another name.")
    if not re.fullmatch(r"[\w-]+", name):
        raise FuzzyEmoError(f"{name!r} cannot name a feature set. Use letters, digits and dashes.")
    _registered[name] = _checked(name, kind)


def set_names() -> list[str]:
    """The names of all sets that can be used."""
    installed = sorted(entry_points(group=ENTRY_POINT_GROUP).names)
    return list(dict.fromkeys([*_BUILT_IN, *_registered, *installed]))


def make_set(name: str, settings: Mapping[str, object]) -> FeatureSet:
    """The set of that name, with these settings in place of its defaults."""
    kind = _find(name)
    with located(f"feature set {name!r}"):
        return from_settings(kind, settings)


def _find(name: str) -> type[FeatureSet]:
    if name in _BUILT_IN:
        module, attribute = _BUILT_IN[name]
        return _checked(name, getattr(import_module(f"fuzzyemo.{module}"), attribute))
    if name in _registered:
        return _registered[name]
    for point in entry_points(group=ENTRY_POINT_GROUP, name=name):
        try:
            kind = point.load()
        except (ImportError, AttributeError) as error:
            raise FuzzyEmoError(
                f"The feature set {name!r} cannot be loaded ({error}). Install its package again."
            ) from error
        return _checked(name, kind)
    raise FuzzyEmoError(f"No feature set {name!r} is installed. {suggestion(name, set_names())}")


def _checked(name: str, kind: object) -> type[FeatureSet]:
    if not (isinstance(kind, type) and issubclass(kind, FeatureSet)):
        raise FuzzyEmoError(f"The feature set {name!r} must be a subclass of FeatureSet.")
    if any(field.default is dataclasses.MISSING for field in dataclasses.fields(kind)):
        raise FuzzyEmoError(f"The feature set {name!r} needs a default for each of its settings.")
    return kind
