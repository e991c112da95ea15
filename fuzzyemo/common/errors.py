"""The one error and the one warning that the package raises on purpose."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class FuzzyEmoError(ValueError):
    """Bad input. The message says where it is and how to fix it.

    Examples:
        >>> from fuzzyemo import FuzzyEmoError, read_table
        >>> try:
        ...     read_table("absent.csv")
        ... except FuzzyEmoError as error:
        ...     print(error)
        absent.csv: there is no such file. Check the path.
    """


class FuzzyEmoWarning(UserWarning):
    """A choice made on the user's behalf. The command line prints it as a note.

    Examples:
        >>> import warnings
        >>> from fuzzyemo import FuzzyEmoWarning
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("ignore", FuzzyEmoWarning)
    """


class AdviceWarning(FuzzyEmoWarning):
    """A note on the task as a whole. Cross-validation gives it once, not for each fold."""


def note(message: str, category: type[FuzzyEmoWarning] = FuzzyEmoWarning) -> None:
    """Tell the user about something that did not stop the work."""
    # The warning points at the user's line, not at ours.
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("fuzzyemo."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any of our errors raised inside, unless it is there already."""
    try:
        yield
    except FuzzyEmoError as error:
        if str(error).startswith((f"{place}:", f"{place},")):
            raise
        raise FuzzyEmoError(f"{place}: {error}") from error


def argument(name: str, *value: object) -> str:
    """An argument as messages name it: `target`, or with a value `decimal=','`.

    The command line prints the flag in its place; see `fuzzyemo.cli.flags`.
    """
    return f"`{name}={value[0]!r}`" if value else f"`{name}`"
