"""The `report` command."""

from pathlib import PurePath
from typing import Annotated

import typer

from fuzzyemo.cli.audited import load_rules, refuse_without_table
from fuzzyemo.cli.console import emit
from fuzzyemo.cli.options import Output, RulesArgument, Seed
from fuzzyemo.cli.reading import Columns, OptionalTable, Reading
from fuzzyemo.cli.workers import Workers
from fuzzyemo.common.errors import located
from fuzzyemo.common.files import check_writable, refuse_overwriting


def report(
    rules: RulesArgument,
    table: OptionalTable = None,
    *,
    output: Output,
    with_rows: Annotated[
        bool,
        typer.Option(
            "--with-rows", help="Put up to 5,000 rows into the page, so that scores follow edits."
        ),
    ] = False,
    skip: Annotated[
        bool,
        typer.Option(
            "--no-cross-validate", help="Skip the cross-validation on the rules' training table."
        ),
    ] = False,
    seed: Seed = 0,
    columns: Columns,
    reading: Reading,
    workers: Workers,
) -> None:
    """Write one HTML page on which to check the rules, try a case and edit them."""
    from fuzzyemo import datasets, export
    from fuzzyemo.io.tables.sources import source_name

    refuse_overwriting(output, rules, table)
    check_writable(output)
    rule_base = load_rules(rules, table)
    if table is None:
        refuse_without_table(**vars(columns), **{"with-rows": with_rows})
        with located(rules):
            page = export.report(rule_base)
    else:
        data = datasets.for_rules(rule_base, table, **vars(columns), **reading.options())
        with workers.started() as n_jobs, located(source_name(table)):
            page = export.report(
                rule_base,
                data.X,
                data.y,
                groups=data.groups,
                random_state=seed,
                table=data.table,
                table_name=PurePath(source_name(table)).name,
                with_rows=with_rows,
                cross_validate=not skip,
                n_jobs=n_jobs,
            )
    emit(page, output)
