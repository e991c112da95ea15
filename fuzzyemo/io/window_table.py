"""The window table: one row for each window of a recording, and the recipe of its features."""

import pandas as pd

from fuzzyemo.common.errors import note
from fuzzyemo.common.names import fold

KEY_COLUMNS = ("subject", "trial", "start", "label")


def is_window_table(frame: pd.DataFrame) -> bool:
    """Whether a table has the columns subject, trial, start and label."""
    return set(KEY_COLUMNS) <= set(map(fold, frame.columns))


def note_lost_recipe(frame: pd.DataFrame) -> None:
    """Before mining: say so if a table of features from recordings came without its recipe."""
    has_features = any("." in str(name) for name in frame.columns)
    if has_features and is_window_table(frame) and "recipe" not in frame.attrs:
        note(
            "No feature recipe came with this table (a matching <table name>.recipe.toml beside "
            "it), so the rules will apply to tables but not directly to recordings."
        )


def note_leaking_scale(frame: pd.DataFrame) -> None:
    """Say so if an older recipe scaled this table in a way that gives away a trial's length."""
    recipe = frame.attrs.get("recipe")
    if not isinstance(recipe, dict) or not {"subject", "trial"} <= set(frame.columns):
        return
    if recipe.get("scale") in ("standard", "min-max") and not recipe.get("equal_trials"):
        lengths = frame.groupby(["subject", "trial"], observed=True).size()
        if lengths.groupby("subject", observed=True).nunique().max() > 1:
            note(
                "This older recipe scales each person by all their windows at once, and their "
                "trials differ in length. The features then tell a trial's length, so scores "
                "are too good if length goes with the label. Make the table again without the "
                "stored recipe, and mine anew."
            )
