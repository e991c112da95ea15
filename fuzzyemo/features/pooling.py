"""Means over scalp regions in place of single channels, and over the last few windows."""

from collections import Counter, defaultdict
from collections.abc import Collection, Container, Iterable
from dataclasses import dataclass, replace

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import note
from fuzzyemo.common.scalp import HEAD, REGIONS, region_of
from fuzzyemo.features.recipe import RATE, Recipe
from fuzzyemo.features.windows import Windows

_FEW_TRIALS = 0.1
_PLACES = {place: position for position, place in enumerate([HEAD, *REGIONS])}


@dataclass(frozen=True)
class NeededForPools:
    """The columns of single channels that the wanted pooled columns are made from."""

    wanted: Container[str]
    electrodes: Collection[str]

    def __contains__(self, name: object) -> bool:
        return any(pool in self.wanted for pool in _pools(str(name), self.electrodes))


def pooled_by_region(windows: Windows, electrodes: Collection[str]) -> Windows:
    """Each measure's mean over each region and the whole head. Other columns stay as they are."""
    members = defaultdict(list)
    for position, name in enumerate(windows.columns):
        for pool in _pools(name, electrodes):
            members[pool].append(position)
    columns = sorted(members, key=lambda name: _PLACES.get(name.partition(".")[0], len(_PLACES)))
    values = np.empty((len(windows.starts), len(columns)))
    for position, name in enumerate(columns):
        values[:, position] = _known_mean(windows.values.T[members[name]])
    unplaced = any(region_of(name) is None for name in electrodes)
    tally = windows.tally + Counter(unplaced=int(unplaced))
    return replace(windows, columns=columns, values=values, tally=tally)


def trailing_average(windows: Windows, recipe: Recipe) -> Windows:
    """The mean of each window and those just before it, never across a gap.

    A window with too few before it gives no row. Its mean would be noisier than the others, and a
    short trial has a larger share of such windows, so the noise would leak a trial's length.
    """
    count = recipe.trailing_average
    if count == 1:
        return windows
    breaks = np.flatnonzero(np.diff(windows.starts) > recipe.step + 1.5 / RATE) + 1
    runs = np.split(np.arange(len(windows.starts)), breaks)
    rows = np.concatenate([run[count - 1 :] for run in runs])
    means = _known_mean((windows.values[rows - back] for back in range(count)), count // 2 + 1)
    squares = ((windows.values[rows - back] - means) ** 2 for back in range(count))
    return replace(
        windows,
        starts=windows.starts[rows],
        values=means,
        variances=_known_mean(squares),
        tally=windows.tally + Counter(short=sum(0 < len(run) < count for run in runs)),
    )


def with_fitting_average(recipe: Recipe, parts: Iterable[Windows]) -> Recipe:
    """Shorten the trailing average until nine trials in ten keep at least half of their rows."""
    lengths = [len(part.starts) for part in parts if len(part.starts)]
    short = np.quantile(lengths, _FEW_TRIALS, method="lower") if lengths else 1
    count = min(recipe.trailing_average, (int(short) + 1) // 2)
    if count < recipe.trailing_average:
        note(f"The trials are short, so the preset takes `trailing_average={count}`.")
    return replace(recipe, trailing_average=count)


def _pools(name: str, electrodes: Collection[str]) -> list[str]:
    """The pooled columns that a column goes into."""
    place, *rest = name.split(".")
    if not rest or not (place in electrodes or rest[-1] == "asymmetry"):
        return [name]

    def renamed(region: str | None, others: list[str | None]) -> list[str]:
        words = [region, *others]
        return [".".join(filter(None, words))] if all(words) else []

    # A measure between two channels, such as Granger causality, names both.
    return [
        *renamed(HEAD, [HEAD if word in electrodes else word for word in rest]),
        *renamed(region_of(place), [region_of(w) if w in electrodes else w for w in rest]),
    ]


def _known_mean(parts: Iterable[Floats], fewest: int = 1) -> Floats:
    """The mean of the values that exist in arrays of one shape. Missing if there are too few."""
    total, count = np.zeros(1), np.zeros(1)
    for part in parts:
        known = ~np.isnan(part)
        total, count = total + np.where(known, part, 0), count + known
    mean: Floats = total / np.where(count >= fewest, count, np.nan)
    return mean
