"""What the readers of the corpora have in common."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from fuzzyemo.common.arrays import Array
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.names import find, suggestion
from fuzzyemo.io.opening import parser_errors
from fuzzyemo.io.signals import Recording, Trial


def entries(folder: Path, pattern: str) -> list[Path]:
    """What a folder holds whose whole name matches, in any letter case, with 2 before 10."""
    found = [entry for entry in folder.iterdir() if re.fullmatch(pattern, entry.name, re.I)]
    return sorted(found, key=lambda entry: re.sub(r"\d+", lambda m: m[0].zfill(12), entry.name))


def subfolder(folder: Path, name: str) -> Path | None:
    return next((entry for entry in entries(folder, name) if entry.is_dir()), None)


def roots(folder: Path) -> list[Path]:
    """Where a corpus may begin. An archive often unpacks into one more folder."""
    inner = [entry for entry in entries(folder, r"[^._].*") if entry.is_dir()]
    return [folder, *inner] if len(inner) == 1 else [folder]


def person(number: int) -> str:
    return f"s{number:02}"


def choose_label(label: str | None, choices: Sequence[str], corpus: str) -> str:
    """The rating that was asked for, or else the first of the choices."""
    chosen = choices[0] if label is None else find(label, choices)
    if chosen is None:
        raise FuzzyEmoError(f"{corpus} has no label {label!r}. {suggestion(str(label), choices)}")
    return chosen


def high_or_low(rating: float, top: int) -> str:
    """A rating from 1 to `top` as a class. The middle of the scale counts as low."""
    if not 0 <= rating <= top:
        raise FuzzyEmoError(f"a rating of {rating:g} is off the scale of 1 to {top}.")
    return "high" if rating > (1 + top) / 2 else "low"


def with_baseline(trial: Trial, load: Callable[[], tuple[Recording, None]]) -> Trial:
    """The trial with the rest that was recorded just before it."""
    name, key = f"{trial.name}-baseline", f"{trial.key} baseline"
    rest = Trial(trial.subject, name, "baseline", trial.files, key, load)
    return replace(trial, baselines=(rest,))


def broken_trial(name: str, path: Path, error: FuzzyEmoError) -> Trial:
    """Stands for the trials of a file that cannot be listed, so that the others can go on."""
    return Trial(name, name, "", (path,), "", partial(_fail, str(error)))


def numbers(value: object, dimensions: int, name: str) -> Array:
    """`value`, once it is known to be an array of numbers with so many dimensions."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and value.ndim == dimensions:
        return value
    raise FuzzyEmoError(
        f"{name} is not a {dimensions}-dimensional array of numbers, as it is in the corpus. "
        "Use the files as published."
    )


def mat_names(path: Path) -> list[str]:
    from scipy.io import whosmat

    with _mat_errors():
        return [name for name, _, _ in whosmat(path)]


def mat_variable(path: Path, name: str) -> Any:
    return mat_variables(path, [name])[name]


def mat_variables(path: Path, names: list[str]) -> dict[str, Any]:
    """Some variables of a MAT file. The others are skipped without being unpacked."""
    from scipy.io import loadmat

    with _mat_errors():
        found: dict[str, Any] = loadmat(path, variable_names=names, struct_as_record=False)
    if lacking := [name for name in names if name not in found]:
        raise FuzzyEmoError(f"it has no variable {lacking[0]!r}. Use the files as published.")
    return found


@contextmanager
def _mat_errors() -> Iterator[None]:
    with warnings.catch_warnings(action="ignore"), parser_errors("not a MAT file, or damaged"):
        try:
            yield
        except NotImplementedError:
            raise FuzzyEmoError("it is a MAT file of version 7.3, unlike the corpus's.") from None


def _fail(message: str) -> NoReturn:
    raise FuzzyEmoError(message)
