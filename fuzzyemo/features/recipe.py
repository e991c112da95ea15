"""The recipe: everything that decides the values in a window table, as plain TOML data."""

import dataclasses
import tomllib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from fuzzyemo.common.errors import FuzzyEmoError, located
from fuzzyemo.common.files import marked_encoding, read_bytes
from fuzzyemo.common.names import suggestion
from fuzzyemo.features.sets.base import FeatureSet
from fuzzyemo.features.sets.registry import make_set
from fuzzyemo.features.settings import check_range, from_settings, typed
from fuzzyemo.io.channels import normalise_channel
from fuzzyemo.io.tables.recipes import MAX_SIDECAR_BYTES

FORMAT = 2

# Hertz. Every recording is brought to this rate, which puts the wavelet bands in their places.
RATE = 128

CROSS_PERSON = "cross-person"
DEFAULT_SETS = ("entropy", "eye")

_MOST_STEPS_IN_WINDOW = 32
_PRESETS: dict[str, dict[str, Any]] = {
    "default": {},
    CROSS_PERSON: {
        "corpus_reference": False,
        "regions": True,
        "relative_power": True,
        "asymmetry": True,
        "trailing_average": 5,
        "scale": "standard",
    },
    "paper": {
        "reference": "average",
        "ica": True,
        "sets": {
            "entropy": {
                "sample_m": 5,
                "sample_delay": 2,
                "sample_r": 0.15,
                "differential": False,
                "stationary": False,
            }
        },
    },
}
# What every new recipe does, and one of format 1 does not.
_SINCE_FORMAT_2 = {"spike_limit": 3000.0, "reference_first": True, "equal_trials": True}


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Checked settings. Times are in seconds and frequencies in hertz; no channels means all.

    The defaults are what a recipe of format 1 means, stored or pickled, by the settings it lacks.
    """

    window: float = 4.0
    step: float = 4.0
    low: float = 1.0
    high: float = 60.0
    reference: Literal["auto", "average", "none"] = "auto"
    ica: bool = False
    seed: int = 0
    scale: Literal["none", "standard", "min-max", "baseline"] = "none"
    notch: tuple[float, ...] = (50.0, 60.0)
    channels: tuple[str, ...] = ()
    spike_limit: float = 0.0
    reference_first: bool = False
    reference_channels: tuple[str, ...] = ()
    corpus_reference: bool = True
    relative_power: bool = False
    asymmetry: bool = False
    regions: bool = False
    trailing_average: int = 1
    equal_trials: bool = False
    sets: Mapping[str, FeatureSet] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_range("window", self.window, 0.25, 3600)
        shortest = max(self.window / _MOST_STEPS_IN_WINDOW, 1 / RATE)
        check_range("step", self.step, shortest, 3600)
        check_range("the band-pass's low edge", self.low, 0.01, RATE // 2 - 1)
        check_range("the band-pass's high edge", self.high, self.low + 1, RATE // 2)
        check_range("seed", self.seed, 0, 2**32 - 1)
        check_range("`spike_limit`", self.spike_limit, 0, 10**9)
        check_range("`trailing_average`", self.trailing_average, 1, 1000)
        check_range("the number of notches", len(self.notch), 0, 10)
        for frequency in self.notch:
            check_range("notch", frequency, 1, 1000)

    @property
    def window_samples(self) -> int:
        return round(self.window * RATE)

    @property
    def span(self) -> float:
        """The seconds of signal behind one row of features."""
        return self.window + (self.trailing_average - 1) * self.step

    @property
    def format(self) -> int:
        """The oldest format that can hold these settings."""
        is_old = all(getattr(self, name) == getattr(Recipe, name) for name in _NEW_SETTINGS)
        return 1 if is_old and self.scale != "baseline" else FORMAT

    def fixed_to(self, channels: Iterable[str], reference_channels: Iterable[str]) -> "Recipe":
        """Tied to a study's channels, so that a recording with more of them is measured alike."""
        if self.regions and not self.channels:
            # Regions are meant to be measured on whatever cap comes.
            return self
        is_averaged = self.reference_first and self.reference != "none"
        averaged = self.reference_channels or _ordered(reference_channels if is_averaged else ())
        return dataclasses.replace(self, channels=_ordered(channels), reference_channels=averaged)

    def uses(self, channel: str) -> bool:
        """Whether a channel, named as the readers name it, is among the chosen."""
        return _is_among(channel, self.channels)

    def averages(self, channel: str) -> bool:
        """Whether an EEG channel may enter the average reference."""
        is_chosen = self.uses(channel)
        if not self.reference_first:
            return is_chosen
        return _is_among(channel, self.reference_channels) or (is_chosen and bool(self.channels))

    def lacking(self, found: Collection[str]) -> list[str]:
        """The chosen channels that are not among those found."""
        spellings = zip(self.channels, _normalised(self.channels), strict=True)
        return [name for name, usual in spellings if name not in found and usual not in found]

    def stored(self) -> dict[str, Any]:
        """The form that travels with tables and rule bases. Every setting is spelt out."""
        names = [each.name for each in dataclasses.fields(self)]
        known = [name for name in names if self.format > 1 or name not in _NEW_SETTINGS]
        values = {name: getattr(self, name) for name in known}
        return {
            "format": self.format,
            **{name: list(v) if isinstance(v, tuple) else v for name, v in values.items()},
            "sets": {name: dataclasses.asdict(each) for name, each in self.sets.items()},
        }


_NEW_SETTINGS = (
    *_SINCE_FORMAT_2,
    *("reference_channels", "corpus_reference", "relative_power", "asymmetry", "regions"),
    "trailing_average",
)


def make_recipe(given: Mapping[str, Any] | None = None, preset: str = "default") -> Recipe:
    """A recipe from its stored form, or from any part of that. The preset fills in the rest."""
    with located("feature recipe"):
        if preset not in _PRESETS:
            raise FuzzyEmoError(f"there is no preset {preset!r}. {suggestion(preset, _PRESETS)}")
        if not isinstance(given, Mapping | None):
            raise FuzzyEmoError(f"{given!r} is not a table of settings.")
        base, given = _PRESETS[preset], given or {}
        settings = {**_format_defaults(given), **base, **given}
        settings.pop("format", None)
        settings.pop("sets", None)
        sets = {
            name: make_set(name, {**base.get("sets", {}).get(name, {}), **own})
            for name, own in named_sets(given.get("sets", DEFAULT_SETS)).items()
        }
        lists = {
            name: _ordered(_listed(name, settings.pop(name, getattr(Recipe, name)), kind))
            for name, kind in {"notch": float, "channels": str, "reference_channels": str}.items()
        }
        recipe = from_settings(Recipe, _with_windows(settings, next(iter(sets.values()))))
        return dataclasses.replace(recipe, sets=sets, **lists)  # type: ignore[arg-type]


def _format_defaults(given: Mapping[str, Any]) -> dict[str, Any]:
    version = given.get("format", FORMAT)
    if version not in (1, FORMAT):
        raise FuzzyEmoError(
            f"it has format {version!r}, and this version reads formats 1 and {FORMAT}. "
            "Upgrade fuzzyemo."
        )
    if version == 1:
        return {}
    # An explicit average reference also applies to a corpus that usually keeps its own.
    return {**_SINCE_FORMAT_2, "corpus_reference": given.get("reference") != "average"}


def _ordered(items: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(sorted(set(items)))


def _is_among(channel: str, names: tuple[str, ...]) -> bool:
    return not names or channel in names or channel in _normalised(names)


@lru_cache(maxsize=4)
def _normalised(channels: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(map(normalise_channel, channels))


def _with_windows(settings: dict[str, Any], first: FeatureSet) -> dict[str, Any]:
    if "window" in settings:
        return {**settings, "step": settings.get("step", settings["window"])}
    return {"window": first.window, "step": first.step or first.window, **settings}


def _listed(name: str, values: object, kind: type) -> list[Any]:
    items = values if isinstance(values, list | tuple) else [values]
    return [typed(name, item, kind) for item in items]


def named_sets(given: object) -> Mapping[str, Mapping[str, Any]]:
    """The settings of each set, from a table of them or from bare names."""
    named = given if isinstance(given, Mapping) else {n: {} for n in _listed("sets", given, str)}
    if not named:
        raise FuzzyEmoError("it names no feature set. Name at least one.")
    for name, settings in named.items():
        if not isinstance(settings, Mapping):
            raise FuzzyEmoError(f"sets.{name} is {settings!r}, but must be a table of settings.")
    return named


def read_recipe(path: Path) -> dict[str, Any]:
    """The settings in a rule file, a table's .recipe.toml or a bare recipe, once checked."""
    data = read_bytes(path, limit=MAX_SIDECAR_BYTES)
    try:
        content = tomllib.loads(data.decode(marked_encoding(data) or "utf-8"))
    except (ValueError, RecursionError) as error:
        raise FuzzyEmoError(
            f"{path}: this is not TOML ({error}). Name a rule file or a .recipe.toml file."
        ) from error
    if "variables" in content or "provenance" in content:
        provenance = content.get("provenance")
        if not isinstance(provenance, dict) or "recipe" not in provenance:
            raise FuzzyEmoError(f"{path}: these rules carry no feature recipe. Leave `recipe` out.")
        content = provenance
    settings = content.get("recipe", content)
    with located(path):
        make_recipe(settings)
    return dict(settings)
