"""A corpus's own features in place of ours, pooled and scaled as ours would be."""

from collections.abc import Collection

import pandas as pd

from fuzzyemo.common.errors import FuzzyEmoError, argument, note
from fuzzyemo.common.files import StrPath
from fuzzyemo.common.scalp import region_of
from fuzzyemo.features.notes import note_span
from fuzzyemo.features.pooling import pooled_by_region, trailing_average, with_fitting_average
from fuzzyemo.features.recipe import Recipe
from fuzzyemo.features.table import Part, to_table
from fuzzyemo.features.windows import Windows
from fuzzyemo.io.corpora import read_ready_made
from fuzzyemo.io.window_table import KEY_COLUMNS

DEFAULT_KIND = "de_LDS"

_WITHOUT_SIGNAL = ("channels", "regions", "trailing_average", "scale", "equal_trials")


def ready_made_table(
    path: StrPath, kind: str, recipe: Recipe, given: Collection[str]
) -> pd.DataFrame:
    """The window table. It has no recipe, since no recording can be measured in the same way."""
    if refused := [name for name in given if name not in _WITHOUT_SIGNAL]:
        raise FuzzyEmoError(
            f"Ready-made features have no signal for the setting {refused[0]!r} to act on. Only "
            f"{', '.join(map(argument, _WITHOUT_SIGNAL[:-1]))} apply to them."
        )
    if recipe.scale == "baseline":
        raise FuzzyEmoError("Ready-made features have no baseline. Choose another `scale`.")
    table = read_ready_made(path, kind)
    places = {name: name.partition(".")[0] for name in table.columns if name not in KEY_COLUMNS}
    electrodes = set(filter(region_of, places.values()))
    chosen = set(filter(recipe.uses, electrodes))
    if not chosen:
        raise FuzzyEmoError(f"{path}: it has none of these `channels`.")
    columns = [name for name, place in places.items() if place not in electrodes - chosen]
    parts = []
    for _, rows in table.groupby(["subject", "trial"], sort=False):
        windows = Windows(rows["start"].to_numpy(), columns, rows[columns].to_numpy(), [*chosen])
        windows = pooled_by_region(windows, chosen) if recipe.regions else windows
        subject, trial, label = rows[["subject", "trial", "label"]].iloc[0]
        parts.append(Part(subject, trial, label, windows))
    if "trailing_average" not in given:
        recipe = with_fitting_average(recipe, [part.windows for part in parts])
    parts = [part._replace(windows=trailing_average(part.windows, recipe)) for part in parts]
    if not (parts := [part for part in parts if len(part.windows.starts)]):
        raise FuzzyEmoError(f"no trial lasts {recipe.span:g} s. Use a smaller `trailing_average`.")
    note(
        f"These are the corpus's own {kind} features, with its cleaning and no feature added. They "
        "have no recipe, so rules mined on them apply to tables and not to recordings."
    )
    note_span(recipe)
    return to_table(parts, recipe)
