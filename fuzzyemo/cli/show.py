"""The `show` command."""

from enum import StrEnum
from typing import Annotated

import typer

from fuzzyemo.cli.console import emit
from fuzzyemo.cli.options import OptionalOutput, RulesArgument
from fuzzyemo.common.files import refuse_overwriting


class Format(StrEnum):
    text = "text"
    markdown = "markdown"
    csv = "csv"
    latex = "latex"
    json = "json"


_BY_SUFFIX = {
    ".md": Format.markdown,
    ".csv": Format.csv,
    ".tex": Format.latex,
    ".json": Format.json,
}


def show(
    rules: RulesArgument,
    format: Annotated[
        Format | None,
        typer.Option(case_sensitive=False, help="By default, what -o's ending says, or text."),
    ] = None,
    focus: Annotated[
        str | None,
        typer.Option(metavar="CLASS", help="Word the rules for this class, and list its first."),
    ] = None,
    output: OptionalOutput = None,
) -> None:
    """Print the rule table and what its terms mean."""
    from fuzzyemo import RuleBase, export

    refuse_overwriting(output, rules)
    format = format or _BY_SUFFIX.get(output.suffix.lower() if output else "", Format.text)
    emit(export.show(RuleBase.load(rules), format=format.value, focus=focus), output)
