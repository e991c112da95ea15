"""Opening files: clear errors for what is absent or damaged, and for a missing extra."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType

import numpy as np

from fuzzyemo.common.errors import FuzzyEmoError, located
from fuzzyemo.common.names import listing


@contextmanager
def reading(path: Path, *, may_be_folder: bool = False) -> Iterator[None]:
    """Refuse a missing or empty file, and name it in whatever goes wrong inside."""
    with located(path), os_errors(), np.errstate(all="ignore"):
        if path.is_dir() and not may_be_folder:
            raise FuzzyEmoError("this is a folder. Name a file.")
        if not (path.is_file() or path.is_dir()):
            raise FuzzyEmoError("there is no such file. Check the path.")
        if path.is_file() and not path.stat().st_size:
            raise FuzzyEmoError("the file is empty. Copy or export it again.")
        yield


@contextmanager
def lower_case(path: Path) -> Iterator[Path]:
    """The file under a name with a lower-case suffix, which some of MNE's readers insist on."""
    twin = path.with_suffix(path.suffix.lower())
    if twin.exists() and twin.samefile(path):
        yield twin
        return
    with TemporaryDirectory() as folder:
        # A header needs the files beside it.
        for file in set(path.parent.iterdir()) - {twin}:
            Path(folder, twin.name if file == path else file.name).symlink_to(file.absolute())
        yield Path(folder, twin.name)


@contextmanager
def os_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FuzzyEmoError(f"cannot be read ({error.strerror or error}).") from error


@contextmanager
def parser_errors(problem: str, mend: str) -> Iterator[None]:
    """Report whatever a library's parser raises: a damaged file can trip it anywhere."""
    try:
        yield
    except (FuzzyEmoError, MemoryError):
        raise
    except Exception as error:
        raise FuzzyEmoError(f"{problem} ({listing([error])}). {mend}") from error


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """A library that comes with one of our extras."""
    try:
        return import_module(module)
    except ImportError as error:
        raise FuzzyEmoError(
            f"{purpose} needs {module.replace('_', '-')}. "
            f"Install it with: pip install 'fuzzyemo[{extra}]'"
        ) from error
