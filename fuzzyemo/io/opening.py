"""Opening files: clear errors for what is absent or damaged, and a cache of the last one."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from fuzzyemo.common.errors import FuzzyEmoError, located
from fuzzyemo.common.names import listing

Options = ParamSpec("Options")
Parsed = TypeVar("Parsed")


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
def parser_errors(problem: str, mend: str = "Copy it again.") -> Iterator[None]:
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


def file_version(path: Path) -> tuple[Path, int, int, int] | None:
    """What changes when a file does; None if it is absent."""
    with suppress(OSError, ValueError):
        # The change time moves even when a copy keeps the old size and modification time.
        status = path.stat()
        return path.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return None


def remember_last(
    parse: Callable[Concatenate[Path, Options], Parsed],
) -> Callable[Concatenate[Path, Options], Parsed]:
    """`parse`, repeated only for another file, other options, or a file that has changed.

    Callers share the result, so they must copy what they hand on.
    """
    last: dict[Any, Parsed] = {}
    lock = threading.Lock()

    def remembered(path: Path, /, *args: Options.args, **kwargs: Options.kwargs) -> Parsed:
        if (version := file_version(path)) is None:
            return parse(path, *args, **kwargs)
        key = (version, args, tuple(kwargs.items()))
        with lock:
            if key not in last:
                # Dropping the old one first keeps two files from being in memory at once.
                last.clear()
                last[key] = parse(path, *args, **kwargs)
            return last[key]

    return remembered
