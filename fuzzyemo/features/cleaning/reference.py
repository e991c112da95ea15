"""The average reference: which channels make it, and subtracting it."""

from collections import Counter

import numpy as np

from fuzzyemo.common.arrays import Bools, Floats
from fuzzyemo.features.recipe import Recipe
from fuzzyemo.io.signals import Recording

# The mean of a few electrodes is no neutral reference: it copies each one into all the others.
AVERAGE_FROM_CHANNELS = 8

_SAMPLES_TO_JUDGE = 2048
_NEGLIGIBLE_SHARE = 0.02


def averaged_rows(recording: Recording, recipe: Recipe) -> tuple[list[int], Counter[str]]:
    """The rows whose mean is the reference, if any, and a count of why it is not as asked."""
    if recipe.reference == "none":
        return [], Counter()
    names = [
        name
        for name, kind in zip(recording.channels, recording.kinds, strict=True)
        if kind == "eeg" and recipe.averages(name)
    ]
    fewest = AVERAGE_FROM_CHANNELS if recipe.reference == "auto" else 2
    if len(names) < fewest:
        return [], Counter()
    if recording.referenced and recipe.corpus_reference:
        return [], Counter(corpus_reference=int(not _is_averaged(recording)))
    bipolar = set(recording.bipolar).intersection(names)
    tally = Counter(["bipolar" if recipe.reference_first else "bipolar_averaged"] * bool(bipolar))
    if recipe.reference_first:
        names = [name for name in names if name not in bipolar]
    rows = [row for row, name in enumerate(recording.channels) if name in names]
    return rows if len(rows) >= fewest else [], tally


def _is_averaged(recording: Recording) -> bool:
    """Whether the publisher has subtracted the average already, as DEAP's has."""
    start = recording.data[np.array(recording.kinds) == "eeg", :_SAMPLES_TO_JUDGE]
    return bool(start.mean(axis=0).std() < _NEGLIGIBLE_SHARE * start.std(axis=1).mean())


def subtract_average(data: Floats, lost: Bools, rows: list[int]) -> None:
    """Take the mean of these rows from each of them, in place. Lost samples stay out of it."""
    total, count = np.zeros((2, data.shape[1]))
    for row in rows:
        total += np.where(lost[row], 0, data[row])
        count += ~lost[row]
    average, alone = total / np.maximum(count, 1), count < 2
    for row in rows:
        data[row] -= average
        # Where only one channel is left, subtracting the average makes it 0.
        lost[row] |= alone
