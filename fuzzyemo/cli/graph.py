"""The `graph` command."""

from typing import Annotated

import typer

from fuzzyemo.cli.audited import load_row, load_rules
from fuzzyemo.cli.console import emit
from fuzzyemo.cli.options import OptionalOutput, RulesArgument
from fuzzyemo.cli.reading import OptionalTable, Reading
from fuzzyemo.common.errors import FuzzyEmoError, located
from fuzzyemo.common.files import refuse_overwriting


def graph(
    rules: RulesArgument,
    reading: Reading,
    table: OptionalTable = None,
    output: OptionalOutput = None,
    only_class: Annotated[
        str | None, typer.Option("--class", metavar="LABEL", help="Draw this class's rules only.")
    ] = None,
    row: Annotated[
        int | None,
        typer.Option(metavar="N", help="Work through this row of TABLE, counted from 1."),
    ] = None,
    through: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Draw only the paths of this variable, or rule's id."),
    ] = None,
) -> None:
    """Draw terms, rules and classes as a .dot, .svg, .png or .pdf file, or print the DOT."""
    from fuzzyemo import export
    from fuzzyemo.io.tables.sources import source_name
    from fuzzyemo.rules.inputs import encode

    refuse_overwriting(output, rules, table)
    if (table is None) != (row is None):
        raise FuzzyEmoError("to show a row, give both a table and --row N.")
    rule_base, values = load_rules(rules, table), None
    if table is not None and row is not None:
        values = load_row(reading, table, rule_base, row)
        with located(source_name(table)):
            encode(rule_base.used_variables, values)
    path = None if str(output) == "-" else output
    source = export.graph(rule_base, path, only_class=only_class, row=values, through=through)
    if path is None:
        emit(source)
