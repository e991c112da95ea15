"""Finding the columns that a user means."""

from collections.abc import Iterable
from fnmatch import fnmatchcase

import pandas as pd

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.names import find, fold, suggestion
from fuzzyemo.io.window_table import is_window_table

TARGET_NAMES = ("class", "label", "target", "classes", "labels", "class label", "class_label")

Names = str | Iterable[str] | None


def as_names(names: Names) -> tuple[str, ...]:
    """None, one name or several, as a tuple."""
    if names is None:
        return ()
    return tuple(map(str, names)) if pd.api.types.is_list_like(names) else (str(names),)


def column_named(frame: pd.DataFrame, name: str, option: str) -> str:
    """The column that the user means by `name`."""
    if (match := find(name, frame.columns)) is None:
        hint = suggestion(name, map(str, frame.columns))
        raise FuzzyEmoError(f"there is no column {name!r} for `{option}`. {hint}")
    return match


def evident_target(frame: pd.DataFrame, names: list[str]) -> str | None:
    """The one of `names` that the file declares as the target, or that is named like one."""
    if is_window_table(frame) and find("label", names):
        return find("label", names)
    if frame.attrs.get("target") in names:
        return str(frame.attrs["target"])
    named = [name for name in names if fold(name) in TARGET_NAMES]
    return str(named[-1]) if named else None


def columns_named(frame: pd.DataFrame, names: Names, option: str) -> list[str]:
    """The columns of these names. One name may also list several, with commas between."""
    parts = [
        part
        for name in as_names(names)
        for part in ([name] if find(name, frame.columns) else name.split(","))
    ]
    return list(dict.fromkeys(column_named(frame, part, option) for part in parts))


def matching(patterns: Iterable[str], names: list[str], option: str) -> set[str]:
    """The names that match: a name as such, else as a shell pattern, else as a list of those."""
    found: set[str] = set()
    for pattern in patterns:
        exact = find(pattern, names)
        folded = fold(pattern)
        hits = {exact} if exact else {name for name in names if fnmatchcase(fold(name), folded)}
        if not hits and "," in pattern.strip(","):
            hits = matching(filter(None, pattern.split(",")), names, option)
        if not hits:
            raise FuzzyEmoError(
                f"no column matches `{option}` {pattern!r}. {suggestion(pattern, names)}"
            )
        found |= hits
    return found


def in_band(names: list[str], band: str | None) -> list[str]:
    if band is None:
        return names
    parts = {name: fold(name).split(".") for name in names if "." in name}
    kept = [name for name in parts if fold(band) in parts[name]]
    if not kept:
        bands = dict.fromkeys(each[-2] for each in parts.values() if len(each) > 2)
        raise FuzzyEmoError(
            f"no column is named like Fp1.{band}.feature, as `band` needs. "
            f"{suggestion(band, bands)}"
        )
    return kept
