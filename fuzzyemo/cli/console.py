"""Results to stdout or a file; notes and progress to stderr."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fuzzyemo.cli.flags import with_flags
from fuzzyemo.common.errors import FuzzyEmoError, FuzzyEmoWarning
from fuzzyemo.common.files import write_text
from fuzzyemo.common.names import printable
from fuzzyemo.common.progress import Advance, shown_on

if TYPE_CHECKING:
    from fuzzyemo.rules import RuleBase


def emit(text: str, output: Path | None = None) -> None:
    """Print a result, or replace `output` with it. Piped output is UTF-8 on every system."""
    whole = text if text.endswith("\n") else text + "\n"
    if output is not None and str(output) != "-":
        write_text(output, whole)
        return
    try:
        if sys.stdout.isatty() or not hasattr(sys.stdout, "buffer"):
            encoding = sys.stdout.encoding or "utf-8"
            sys.stdout.write(whole.encode(encoding, "backslashreplace").decode(encoding))
        else:
            sys.stdout.flush()
            sys.stdout.buffer.write(whole.encode("utf-8", "backslashreplace"))
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise FuzzyEmoError(f"standard output cannot be written ({error.strerror}).") from error


def emit_rules(rules: "RuleBase", output: Path | None, text: str) -> None:
    """Save the rules and print `text` about them; on stderr, if stdout is to hold the rule file."""
    if output is not None:
        from fuzzyemo.rules.writing import rule_file_text

        emit(rule_file_text(rules), output)
    tell(text, output)


def tell(text: str, output: Path | None) -> None:
    """Print a result that goes with the file `output`, and must not end up in it."""
    if str(output) == "-":
        complain(text)
    else:
        emit(text)


def complain(message: str) -> None:
    """Print a message on stderr."""
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


def announce_compiling() -> None:
    """Print one line when this process first compiles a kernel. A cached kernel prints nothing."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, started: Any) -> None:
            if not self.said and started.data["dispatcher"].__module__.startswith("fuzzyemo."):
                self.said = True
                complain("Compiling for first use, for up to half a minute. Later runs skip this.")

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Listener())


@contextmanager
def listening() -> Iterator[None]:
    """Print each warning once as a note, and show progress where a person is watching."""
    said: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in said:
            said.add(str(message))
            complain(f"note: {with_flags(str(message))}")

    with warnings.catch_warnings(), shown_on(_bar if sys.stderr.isatty() else None):
        warnings.simplefilter("always", FuzzyEmoWarning)
        warnings.showwarning = show
        yield


@contextmanager
def _bar(description: str, total: int | None) -> Iterator[Advance]:
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        *([] if total is None else [progress.MofNCompleteColumn()]),
        progress.TimeElapsedColumn(),
    )
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=total)
        yield lambda: bar.advance(task)
