"""Choosing the groups and the columns of a table that is given straight to a function."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Array
from fuzzyemo.common.errors import AdviceWarning, argument, note
from fuzzyemo.common.names import fold, listing
from fuzzyemo.datasets.dependence import confounding_warning, dependence_warning
from fuzzyemo.datasets.groups import (
    as_groups,
    combined_codes,
    group_columns,
    names_of,
    window_groups,
    window_keys,
)
from fuzzyemo.datasets.identifiers import CODES, ROW_NUMBERS, UNIQUE_TEXT, not_measurements
from fuzzyemo.datasets.labels import label_series
from fuzzyemo.datasets.leaks import likely_leaks
from fuzzyemo.datasets.people import person_column, without_row_numbers
from fuzzyemo.io.window_table import KEY_COLUMNS

# In `DataFrame.attrs`: the columns that the user has declared to be measurements.
MEASUREMENTS = "measurements"
# In `DataFrame.attrs`: a warning on dependent rows, which may rest on columns no longer there.
DEPENDENCE = "dependence"
# As `groups`, or as `attrs["groups"]`: the rows are independent, whatever the names of the columns.
NO_GROUPS = "none"

_FEATURE_NAME = re.compile(r".+\.(delta|theta|alpha|beta|gamma)\..+")


def screened(
    frame: pd.DataFrame,
    y: Any,
    groups: Any = None,
    *,
    regression: bool = False,
    needed: Collection[str] = (),
    in_time: bool = False,
) -> tuple[pd.DataFrame, Any]:
    """Leave out the columns that `for_mining` would, and find the groups that it would.

    With `y`, also note likely leaks, and rows that are not independent.

    Args:
        frame: The table.
        y: Its target, or None.
        groups: The given groups, "none", or None for the table's own.
        regression: Whether the target is a number.
        needed: Columns that stay even if they look like ids.
        in_time: Whether the caller respects the rows' time order, so that it needs no note.

    Returns:
        The remaining columns, and the groups or None.
    """
    if not frame.columns.is_unique or not len(frame):
        return frame, None if says_no_groups(groups) else groups
    if says_no_groups(groups):
        frame = ungrouped(frame)
    whole, groups = frame, with_window_groups(frame, y, groups)
    kept, is_named = {*needed, *frame.attrs.get(MEASUREMENTS, ())}, not _came_from_an_array(frame)
    if is_named:
        frame = _without_keys(frame, y, groups, kept)
    if y is None:
        return frame, groups
    labels = label_series(y, len(frame))
    if is_named:
        target = target_codes(labels, regression=regression)
        if unwanted := unwanted_columns(frame, target, kept, direct=True):
            frame = frame.drop(columns=unwanted)
        _note_leaks(without_attrs(frame), target)
    if not in_time:
        note_dependence(frame, whole, labels, groups, regression=regression)
    return frame, groups


def note_dependence(
    X: pd.DataFrame, table: pd.DataFrame, labels: "pd.Series[Any]", groups: Any, *, regression: bool
) -> str | None:
    """Note confounded groups. Then note and return the `dependence_warning`, if there is one."""
    target = target_codes(labels, regression=regression)
    codes = None if groups is None else combined_codes(group_columns(groups, len(X)))
    if codes is not None and (confounded := confounding_warning(labels, target, codes)):
        note(confounded, AdviceWarning)
    if are_windows(table, labels, groups):
        return None
    warning = X.attrs.get(DEPENDENCE) if groups is None else None
    X, table = without_attrs(X), without_attrs(table)
    if warning := warning or dependence_warning(X, target, table, labels.name, codes):
        note(warning, AdviceWarning)
    return warning


def says_no_groups(groups: Any) -> bool:
    return isinstance(groups, str) and fold(groups) == NO_GROUPS


def person_groups(frame: pd.DataFrame, skipped: Collection[Any]) -> "pd.Series[Any] | None":
    """Each row's person, with a note, if a column that is not `skipped` plainly names people."""
    people = person_column(frame, skipped)
    if people is not None:
        cut = people.nunique() < frame[people.name].nunique()
        note(
            f"{people.name!r}{', up to its last number,' * cut} seems to name people, "
            f"{people.nunique():,} in all. It is taken for the groups, so their rows stay together "
            f"and it is not mined. If it does not, use {argument('groups', NO_GROUPS)}.",
            AdviceWarning,
        )
    return people


def ungrouped(frame: pd.DataFrame) -> pd.DataFrame:
    """The table, marked so that no later step takes one of its columns for the groups."""
    marked = frame.copy(deep=False)
    marked.attrs["groups"] = NO_GROUPS
    return marked


def target_codes(labels: "pd.Series[Any]", *, regression: bool) -> Array:
    """The encoded target, for the checks on columns. It is validated later."""
    if regression and labels.dtype.kind in "iufb":
        return labels.to_numpy(dtype=float, na_value=np.nan)
    return np.asarray(pd.factorize(labels)[0])


def unwanted_columns(
    frame: pd.DataFrame, target: Array | None, kept: Collection[Any], *, direct: bool = False
) -> list[Any]:
    """The columns of dates and ids, but for those `kept`, with a note on each kind.

    `direct` says that the table did not come through `for_mining`, which has the option to mend it.
    """
    found = not_measurements(without_attrs(frame), target)
    by_reason: dict[str, list[Any]] = {}
    # A lone column of numbers is what the user wants to mine, unless its name says otherwise.
    spared = (CODES, *([ROW_NUMBERS] if direct else [])) if frame.shape[1] == 1 else ()
    for name, reason in found.items():
        if name not in kept and reason not in spared:
            by_reason.setdefault(reason, []).append(name)
    for reason, names in by_reason.items():
        where = " in datasets.for_mining" if direct else ""
        mend = f" To mine such a column, name it{where}: {argument('columns', ['*', names[0]])}."
        note(f"Left out {listing(names)}: {reason}.{'' if reason == UNIQUE_TEXT else mend}")
    return [name for names in by_reason.values() for name in names]


def are_windows(frame: pd.DataFrame, *taken_out: Any) -> bool:
    """Whether rows are windows of recordings. `taken_out` are columns such as y and the groups."""
    names = [*frame.columns, *(name for part in taken_out for name in names_of(part))]
    several = len({fold(name) for name in names} & set(KEY_COLUMNS)) > 1
    by_keys = bool(window_keys(names)) or (several and has_window_features(frame))
    return by_keys or "recipe" in frame.attrs


def has_window_features(frame: pd.DataFrame) -> bool:
    """Whether the columns come with a recipe, or most are named like Fp1.alpha.power."""
    named = sum(bool(_FEATURE_NAME.fullmatch(str(name))) for name in frame.columns)
    return "recipe" in frame.attrs or named > frame.shape[1] / 2


def without_attrs(frame: pd.DataFrame) -> pd.DataFrame:
    """The same table, quicker to take apart: pandas copies `attrs` into every part of it."""
    if not frame.attrs:
        return frame
    plain = frame.copy(deep=False)
    plain.attrs = {}
    return plain


def _came_from_an_array(frame: pd.DataFrame) -> bool:
    return all(name in (at, f"x{at}") for at, name in enumerate(frame.columns))


def with_window_groups(frame: pd.DataFrame, y: Any, groups: Any) -> Any:
    """The groups as `for_mining` would choose them: given, a window table's, or people."""
    if says_no_groups(frame.attrs.get("groups") if groups is None else groups):
        return None
    given = names_of(groups)
    if groups is not None and not given:
        return groups
    outside = [name for name in (*given, *names_of(y)) if name not in frame.columns]
    keys = window_keys([*frame.columns, *outside])
    if not keys and groups is None and frame.columns.is_unique:
        return person_groups(frame, [*frame.attrs.get(MEASUREMENTS, ()), *names_of(y)])
    if not keys:
        return groups
    table = frame[[name for name in keys.values() if name in frame.columns]]
    for part in (y, groups):
        if names_of(part) and len(part) == len(frame):
            table = table.assign(**{str(k): v.to_numpy() for k, v in pd.DataFrame(part).items()})
    if not {*given, *keys.values()} <= set(table.columns):
        return groups
    names = window_groups(table, given, next(iter(names_of(y)), None))
    if names == given:
        return groups
    note(f"These rows are windows, so they are grouped by {listing(names)}.", AdviceWarning)
    return as_groups(table, names)


def _without_keys(frame: pd.DataFrame, y: Any, groups: Any, kept: Collection[Any]) -> pd.DataFrame:
    if keys := [name for name in _keys(frame, y, groups) if name not in kept]:
        if are_windows(frame, y, groups) or person_column(frame[keys]) is None:
            note(
                f"Left out {listing(keys)}: the keys of a window table or the groups.",
                AdviceWarning,
            )
        frame = frame.drop(columns=keys)
    return frame if groups is None else without_people(frame, groups, kept)


def without_people(frame: pd.DataFrame, groups: Any, kept: Collection[Any]) -> pd.DataFrame:
    """Drop a column of people that is not the `groups`. Note if the groups split a person."""
    if (people := person_column(frame, kept)) is None:
        return frame
    codes = pd.Series(combined_codes(group_columns(groups, len(frame))))
    split = bool(codes.groupby(pd.factorize(people)[0]).nunique().max() > 1)
    remark = (
        " A person's rows lie in several groups, so a score says nothing of new people. For that, "
        f"use {argument('groups', people.name)}."
    )
    note(f"Left out {people.name!r}: it seems to name people.{remark * split}", AdviceWarning)
    return frame.drop(columns=[people.name])


def _keys(frame: pd.DataFrame, y: Any, groups: Any) -> list[Any]:
    """The columns that identify a row's source: the keys of a window table, and the groups."""
    keys = [name for name in frame.columns if fold(name) in KEY_COLUMNS]
    if keys and not are_windows(frame, y, groups):
        keys = []
    grouping = [name for name in names_of(groups) if name in frame.columns and name not in keys]
    given = pd.DataFrame(groups) if grouping else frame
    return keys + [name for name in grouping if _equal(frame[name], given[name])]


def _equal(first: "pd.Series[Any]", second: "pd.Series[Any]") -> bool:
    first, second = (without_row_numbers(each).reset_index(drop=True) for each in (first, second))
    return first.equals(second)


def _note_leaks(frame: pd.DataFrame, target: Array) -> None:
    if frame.shape[1] > 1 and (found := likely_leaks(frame, target)).any():
        names = frame.columns[found]
        subject = f"{listing(names)} alone" if len(names) == 1 else f"Each of {listing(names)}"
        note(
            f"{subject} all but gives the target away. If it is known only once the outcome is, "
            "it is a leak: leave it out.",
            AdviceWarning,
        )
