"""Keeping each finished trial on disk, so that an interrupted run can go on where it stopped."""

import contextlib
import hashlib
import inspect
import json
import re
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.files import replacing
from fuzzyemo.common.version import __version__
from fuzzyemo.features.recipe import Recipe
from fuzzyemo.features.windows import Windows
from fuzzyemo.io.opening import file_version
from fuzzyemo.io.signals import Trial

_OWN_FILE = re.compile(r"([0-9a-f]{32}|\.[0-9a-f]+\.part)\.npz")


class FinishedWork:
    """A folder with one file a trial, named after all that decides the trial's windows."""

    def __init__(self, folder: Path, recipe: Recipe) -> None:
        self.folder = folder
        code = [_stamp(Path(path)) for path in _source_files(recipe)]
        self._method = [__version__, recipe.stored(), list(recipe.sets), code]

    def place(self, trial: Trial, is_baseline: bool) -> Path:
        """Where the trial's windows are kept. Ask before reading it, as its files may change."""
        # Trials made in memory have no files, and only their names tell them apart.
        source = [_stamp(path) for path in trial.files] or [trial.subject, trial.name]
        facts = [self._method, trial.key, is_baseline, source]
        return self.folder / f"{hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:32]}.npz"

    def save(self, place: Path, windows: Windows, notes: list[str]) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FuzzyEmoError(
                f"{self.folder}: cannot be created ({error.strerror}). Choose another place."
            ) from error
        names = [windows.columns, windows.channels, windows.reference_channels]
        words = json.dumps([*names, windows.tally, notes]).encode()
        with replacing(place) as scratch:
            text = np.frombuffer(words, np.uint8)
            np.savez(scratch, starts=windows.starts, values=windows.values, words=text)

    def load(self, place: Path) -> tuple[Windows, list[str]] | None:
        """What was saved there, or None if it is absent or damaged."""
        try:
            with place.open("rb") as stream, np.load(stream, allow_pickle=False) as saved:
                columns, channels, averaged, tally, notes = json.loads(saved["words"].tobytes())
                starts, values = saved["starts"], saved["values"]
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        return Windows(starts, columns, values, channels, Counter(tally), averaged), notes


def discard(folder: Path) -> None:
    """Remove the saved trials, and the folder if nothing else is in it."""
    with contextlib.suppress(OSError):
        for path in folder.iterdir():
            if _OWN_FILE.fullmatch(path.name):
                path.unlink()
        folder.rmdir()


def _source_files(recipe: Recipe) -> list[str]:
    # Somebody's own set may be edited between two runs without any version changing.
    modules = [inspect.getmodule(type(each)) for each in recipe.sets.values()]
    return [getattr(module, "__file__", None) or "" for module in modules]


def _stamp(path: Path) -> str:
    return str(file_version(path) or path)
