"""Write docs/commands.md from the program's own help: python -m scripts.command_reference."""

import inspect
from enum import Enum
from importlib import import_module
from pathlib import Path
from typing import get_args

from typer.main import get_command

from fuzzyemo.cli.app import COMMANDS, build_app
from fuzzyemo.cli.option_groups import flattened

PAGE = Path(__file__).parents[1] / "docs" / "commands.md"

_INTRODUCTION = """\
<!-- Generated from the program by `python -m scripts.command_reference`. Do not edit. -->
# Commands

`fuzzyemo COMMAND --help` prints the same as this page. Results go to standard output, and notes and
errors to standard error. The exit status is 2 for bad input. Each command has
[a function in Python](api.md).
"""
_VALUES = {int: "N", float: "NUMBER", Path: "PATH", str: "TEXT"}


def command_reference():
    commands = get_command(build_app()).commands
    parts = [_INTRODUCTION, "| command | does |\n| --- | --- |"]
    parts += [f"| [`{name}`](#{name}) | {_plain(commands[name].short_help)} |" for name in COMMANDS]
    first_with = {}
    for name in COMMANDS:
        function = getattr(import_module(f"fuzzyemo.cli.{name}"), name)
        declared = inspect.signature(flattened(function)).parameters
        usage, panels = [f"fuzzyemo {name}"], {}
        for parameter in commands[name].params:
            label, meaning = _entry(parameter, declared[parameter.name])
            if parameter.required:
                usage.append(label.split(", ")[-1])
            elif parameter.param_type_name == "argument":
                usage.append(f"[{label.strip('[]')}]")
            row = f"| `{label}` | {meaning} |"
            panels.setdefault(parameter.rich_help_panel or "Arguments and options", []).append(row)
        parts.append(f"\n## {name}\n\n```text\n{' '.join(usage)} [OPTIONS]\n```\n")
        parts.append(_plain(inspect.getdoc(function)))
        for title, rows in panels.items():
            first = first_with.setdefault((title, *rows), name)
            if first == name:
                parts += [f"\n| {title} | Meaning |\n| --- | --- |", *rows]
            else:
                parts.append(f"\n**{title}:** the options of [`{first}`](#{first}).")
    return "\n".join(parts) + "\n"


def _entry(parameter, declared):
    """How an argument or option is written, and what it means.

    Types and defaults come from the function, as Typer's names for them change between releases.
    """
    kind, info = get_args(declared.annotation)
    while get_args(kind):
        kind = get_args(kind)[0]
    meaning = [_plain(info.help or "").replace("|", "\\|")]
    if issubclass(kind, Enum):
        meaning.append(f"One of {', '.join(f'`{each.value}`' for each in kind)}.")
    if info.max is not None:
        meaning.append(f"From {info.min:,} to {info.max:,}.")
    elif info.min:
        meaning.append(f"Minimum: {info.min:,}.")
    if kind is not bool and declared.default not in (None, declared.empty):
        meaning.append(f"Default: `{declared.default}`.")
    if parameter.param_type_name == "argument":
        label = info.metavar or parameter.name.upper()
    else:
        flags = [*sorted(parameter.opts, key=len), *parameter.secondary_opts]
        value = "" if kind is bool else info.metavar or _VALUES.get(kind, "NAME")
        label = f"{', '.join(flags)} {value}".strip()
    return label.replace("|", "/"), " ".join(meaning).strip()


def _plain(text):
    """Help text with no sign that Markdown would take for markup."""
    return text.replace("*", "\\*").replace("<", "&lt;")


def write_command_reference():
    PAGE.write_text(command_reference(), encoding="utf-8")


if __name__ == "__main__":
    write_command_reference()
