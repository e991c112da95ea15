"""Finding folds that split a person whose features were scaled as a whole.

Scaling centres each person's trials on zero. A held-out trial is then the mirror image of the
same person's training trials, and a model can tell its label from that, even on noise.
"""

from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Ints
from fuzzyemo.common.errors import AdviceWarning, note
from fuzzyemo.common.names import fold
from fuzzyemo.datasets.groups import combined_codes, group_columns, window_keys
from fuzzyemo.datasets.people import is_person_name

# A column is centred if people's squared means are under this share of their sampling variance.
_CENTRED = 0.05
# With fewer people × columns, so small a share may be chance.
_FEWEST_MEANS = 12


def split_people_problem(
    X: pd.DataFrame, groups: Any, table: pd.DataFrame | None = None
) -> str | None:
    """Why folds that hold out these `groups` cannot be scored, with the mend; or None.

    Args:
        X: The features, with the recipe in `attrs` if there is one.
        groups: The groups as the user gave them, or None for shuffled rows.
        table: The whole window table, which names people and trials if `X` and `groups` do not.
    """
    columns = None if groups is None else group_columns(groups, len(X))
    keys = person_and_trial(X if table is None else table, columns)
    recipe = X.attrs.get("recipe", None if table is None else table.attrs.get("recipe"))
    declared = isinstance(recipe, dict) and recipe.get("scale") in ("standard", "min-max")
    if keys is not None:
        people = combined_codes(keys.iloc[:, :1])
        held_out = np.arange(len(X)) if columns is None else combined_codes(columns)
        if pd.Series(held_out).groupby(people).nunique().max() == 1:
            return None
        scaled = declared or _looks_scaled(X, people, combined_codes(keys))
        return _problem(several=bool(people.any())) if scaled else None
    names = [] if columns is None else list(columns.columns)
    if not declared or (len(names) == 1 and is_person_name(names[0])):
        return None
    if columns is None or "trial" in map(fold, names):
        return _problem(several=True)
    note(
        "The features are scaled per person. Unless the groups are whole people, the score is too "
        "good. Pass the window table as table=, so that this can be checked.",
        AdviceWarning,
    )
    return None


def person_and_trial(table: pd.DataFrame, groups: pd.DataFrame | None) -> pd.DataFrame | None:
    """The columns subject and trial, from a window table or else from its groups."""
    if keys := window_keys(table.columns):
        return table[[keys["subject"], keys["trial"]]]
    spelt: dict[str, Any] = {} if groups is None else {fold(name): name for name in groups.columns}
    if groups is not None and {"subject", "trial"} <= set(spelt):
        return groups[[spelt["subject"], spelt["trial"]]]
    return None


def _problem(*, several: bool) -> str:
    mend = "Hold out whole people with `groups='subject'`, or make" if several else "Make"
    return (
        "Each person's features were scaled as a whole, and these folds split a person. A held-out "
        "trial then mirrors the training trials, and even noise scores well. "
        f"{mend} the features again with `scale='none'` or `scale='baseline'`."
    )


def _looks_scaled(X: pd.DataFrame, people: Ints, trials: Ints) -> bool:
    """Whether, in most columns, every person has a mean of 0 or a range of 0 to 1."""
    floats = X.iloc[:, np.flatnonzero([dtype.kind == "f" for dtype in X.dtypes])]
    features = pd.DataFrame(floats.to_numpy(float, na_value=np.nan))
    n_people, n_trials = people.max() + 1, trials.max() + 1
    if n_people < 2 or n_trials == n_people or n_people * features.shape[1] < _FEWEST_MEANS:
        return False
    by_person = features.groupby(people)
    unit_range = (by_person.min().eq(0) & by_person.max().eq(1)).all() & (features.nunique() > 2)
    means = features.groupby([people, trials]).mean().groupby(level=0)
    # A person's mean is that of their trials in our scaling, and that of their windows in others.
    squares = np.minimum((means.mean() ** 2).mean(), (by_person.mean() ** 2).mean())
    centred = squares < _CENTRED * (means.var() / means.count()).mean()
    return bool((unit_range | centred).mean() > 0.5)
