"""Joining the windows of many trials into one table, scaled person by person."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import counted, listing
from fuzzyemo.features.recipe import Recipe
from fuzzyemo.features.scaling import scaled_person
from fuzzyemo.features.windows import Windows


class Part(NamedTuple):
    """One trial's share of the table."""

    subject: str
    trial: str
    label: object
    windows: Windows


def to_table(parts: Sequence[Part], recipe: Recipe, baselines: Sequence[Part] = ()) -> pd.DataFrame:
    """The key columns, then every column that any of the parts has. No part is empty."""
    columns = list(dict.fromkeys(name for part in parts for name in part.windows.columns))
    if not columns:
        raise FuzzyEmoError(
            f"the feature sets {listing(recipe.sets)} find nothing to measure in this study. "
            "Check that it has the signals they need. For ECG alone, use the set "
            "'fourier-bessel', or with two leads 'granger'."
        )
    sizes = [len(part.windows.starts) for part in parts]
    values = np.empty((sum(sizes), len(columns)))
    places = np.split(values, np.cumsum(sizes)[:-1])
    people = defaultdict(list)
    for position, part in enumerate(parts):
        people[part.subject].append(position)
    for subject, positions in people.items():
        trials = [parts[position].windows.arranged(columns) for position in positions]
        rest = [part.windows.arranged(columns) for part in baselines if part.subject == subject]
        for position, rows in zip(positions, scaled_person(trials, rest, recipe), strict=True):
            places[position][:] = rows
    if recipe.scale == "baseline":
        _note_unmeasured(values, columns)
    elif recipe.scale != "none":
        _note_single_labels(parts)
    table = pd.DataFrame(values, columns=columns, copy=False)
    table.insert(0, "subject", np.repeat([part.subject for part in parts], sizes))
    table.insert(1, "trial", np.repeat([part.trial for part in parts], sizes))
    table.insert(2, "start", np.concatenate([part.windows.starts for part in parts]))
    table.insert(3, "label", np.repeat(np.array([part.label for part in parts]), sizes))
    return table


def _note_unmeasured(values: Floats, columns: list[str]) -> None:
    if names := [columns[at] for at in np.flatnonzero(np.isnan(values).all(axis=0))]:
        note(f"{listing(names, 4)} have no value in the baselines, and so are missing throughout.")


def _note_single_labels(parts: Sequence[Part]) -> None:
    labels = defaultdict(set)
    for part in parts:
        labels[part.subject].add(part.label)
    if alike := [person for person, own in labels.items() if len(own) == 1]:
        note(
            f"Only one label was recorded from {counted(len(alike), 'person', 'people')} "
            f"({listing(alike, 4)}), and scaling per person removes what all of a "
            "person's trials share. If the label belongs to the person, use `scale='none'`."
        )
