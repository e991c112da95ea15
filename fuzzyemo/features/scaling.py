"""Scaling each feature by one person's own signal. No label takes part."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import note
from fuzzyemo.features.recipe import Recipe
from fuzzyemo.features.windows import Windows


def scaled_person(
    trials: Sequence[Windows], baselines: Sequence[Windows], recipe: Recipe
) -> list[Floats]:
    """The values of one person's trials as the recipe scales them. All have the same columns."""
    if recipe.scale == "none":
        return [trial.values for trial in trials]
    if recipe.scale == "baseline":
        level = pd.DataFrame(np.vstack([each.values for each in baselines])).mean().to_numpy()
        return [trial.values - level for trial in trials]
    return _scaled_together(trials, recipe)


def _scaled_together(trials: Sequence[Windows], recipe: Recipe) -> list[Floats]:
    """Trials scaled by all of them together.

    If all windows were pooled, the centre would lie nearer the longer trials, and a window's
    distance from it would tell its trial's length, and so perhaps its label. So the trials are
    cut into blocks as long as the shortest, and each block is scaled together with one block of
    every other trial. Weighting the trials is not enough: a long trial would still hold more of
    the extremes, and pull the centre less towards each of its own windows.
    """
    values = [trial.values for trial in trials]
    lengths = [len(each) for each in values]
    variances = [trial.variances for trial in trials if trial.variances is not None]

    def together(rows: list[slice]) -> Floats:
        within = [each[own] for each, own in zip(variances, rows, strict=False)]
        stacked = np.vstack([each[own] for each, own in zip(values, rows, strict=True)])
        return scaled(stacked, recipe.scale, np.vstack(within) if within else None)

    if not recipe.equal_trials:
        return np.split(together([slice(None)] * len(trials)), np.cumsum(lengths)[:-1])
    size = min(lengths)
    results: list[Floats] = [np.empty(each.shape) for each in values]
    for first in range(0, max(lengths), size):
        # A trial with no block left repeats its last one.
        ends = [min(first + size, length) for length in lengths]
        blocks = np.split(together([slice(end - size, end) for end in ends]), len(trials))
        for result, block in zip(results, blocks, strict=True):
            new = result[first : first + size]
            new[:] = block[size - len(new) :]
    return results


def scaled(values: Floats, scale: str, variances: Floats | None = None) -> Floats:
    """Each column standardised, or mapped to 0-1.

    Where rows are means of windows with these `variances`, the deviation is that of the single
    windows. The means vary too little to tell a large difference between trials from a small one.
    A column that never varies becomes 0. One with a single value has no scale and is missing.
    """
    frame = pd.DataFrame(values)
    lowest, highest = frame.min(), frame.max()
    if scale == "standard":
        within = 0 if variances is None else pd.DataFrame(variances).mean()
        centre, spread = frame.mean(), (frame.var(ddof=0) + within) ** 0.5
    else:
        centre, spread = lowest, highest - lowest
    spread = spread.where(highest > lowest, np.inf).where(frame.count() > 1)
    return ((frame - centre) / spread + 0.0).to_numpy()


def scaled_alone(windows: Windows, recipe: Recipe, advice: str = "") -> Floats:
    """Scale a single recording by its own windows, and note what that hides."""
    note(
        "The recipe scales features per person, so this recording is scaled by its own windows. "
        "That hides a state which lasts throughout it. The recording should cover the same states "
        f"as each person's trials did in the study. {advice}".strip()
    )
    return scaled(windows.values, recipe.scale, windows.variances)
