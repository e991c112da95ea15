"""The `fuzzyemo` command. Each subcommand is the function of that name in the module of that name.

Command modules import the libraries they need inside their functions, so `--help` stays quick.
"""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from fuzzyemo.cli.console import announce_compiling, complain, emit, listening
from fuzzyemo.cli.flags import with_flags
from fuzzyemo.cli.option_groups import flattened
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.version import __version__

COMMANDS = (
    *("mine", "predict", "evaluate", "compare"),
    *("show", "explain", "audit", "diff", "graph", "report", "export"),
    *("tune", "inspect", "features", "simulate"),
)
_WITHOUT_KERNELS = ("show", "diff", "export", "inspect")

BAD_INPUT = 2
INTERRUPTED = 128 + signal.SIGINT
PIPE_CLOSED = 141


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        """A switch takes no value, so its help shows none. Typer would print <bool>."""
        parameters = super().get_params(ctx)
        for each in parameters:
            if getattr(each, "is_flag", False):
                each.metavar = ""
        return parameters


def _print_version(asked: bool) -> None:
    if asked:
        emit(f"fuzzyemo {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Mine, audit and tune a page of fuzzy IF-THEN rules."""


def build_app(only: str | None = None) -> typer.Typer:
    """The application, with all commands or with just the one about to run."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        # Loading rich would double the time that the list of commands takes.
        rich_markup_mode="rich" if only in COMMANDS else None,
    )
    app.callback()(_root)
    for name in [only] if only in COMMANDS else COMMANDS:
        command = getattr(import_module(f"fuzzyemo.cli.{name}"), name)
        summary = (command.__doc__ or "").split("\n")[0]
        app.command(name, cls=_Command, short_help=summary)(flattened(command))
    return app


def _may_compile(arguments: Sequence[str]) -> bool:
    """Listening for the compiler imports numba, which would slow the quick commands."""
    return len(arguments) > 1 and arguments[0] not in _WITHOUT_KERNELS and "--help" not in arguments


def run(arguments: Sequence[str], *, as_program: bool = False) -> int:
    """Run one command line and return its exit status. `as_program`: the process is our own."""
    try:
        if as_program and _may_compile(arguments):
            announce_compiling()
        with listening():
            build_app(arguments[0] if arguments else None)(list(arguments), prog_name="fuzzyemo")
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 0
    except FuzzyEmoError as error:
        complain(f"error: {with_flags(str(error))}")
        return BAD_INPUT
    except MemoryError:
        complain("error: out of memory. Use fewer rows, columns or jobs.")
        return BAD_INPUT
    except BrokenPipeError:
        return PIPE_CLOSED
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        complain(f"error: {place}{error.strerror or error}.")
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0


def main() -> None:
    # As an exception, a kill signal lets scratch files be removed.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Collecting garbage while libraries load, and again at exit, is a fifth of a short command.
    gc.set_threshold(50_000)
    status = run(sys.argv[1:], as_program=True)
    gc.freeze()
    try:
        sys.stdout.flush()
    except OSError:
        # Python would otherwise report the closed pipe or full disk again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
