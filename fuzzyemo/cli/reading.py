"""The arguments and options of every command that reads a table."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    import pandas as pd

    from fuzzyemo.datasets import Dataset
    from fuzzyemo.rules import RuleBase

_FORMATS = "CSV, TSV, Excel, Parquet, SPSS, Stata, ARFF or KEEL; - for standard input."


def _reading(help: str, metavar: str, **more: Any) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Reading the table", **more)


def _choosing(help: str, metavar: str) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Columns")


TableArgument = Annotated[Path, typer.Argument(metavar="TABLE", help=_FORMATS)]
OptionalTable = Annotated[Path | None, typer.Argument(metavar="[TABLE]", help=_FORMATS)]
Target = Annotated[str | None, _choosing("The column to predict.", "COL")]
Groups = Annotated[
    list[str] | None,
    _choosing(
        "The column whose rows stay together; none for no groups. By default, one that names "
        "people. Repeatable.",
        "COL",
    ),
]
SampleWeight = Annotated[
    str | None, _choosing("A column of row weights. Whole numbers count as repeated rows.", "COL")
]
SurveyWeight = Annotated[
    str | None, _choosing("A column of row weights that never count as repeats.", "COL")
]
Time = Annotated[
    str | None, _choosing("Dates or numbers: train on the past, and test on the future.", "COL")
]


@dataclass(frozen=True)
class Columns:
    """Which columns play which part."""

    target: Target = None
    groups: Groups = None
    ignore: Annotated[
        list[str] | None, _choosing("Do not mine these: a name or pattern. Repeatable.", "COL")
    ] = None
    columns: Annotated[
        list[str] | None,
        _choosing("Mine only these: a name or a pattern such as 'Fp*'. Repeatable.", "COL"),
    ] = None
    band: Annotated[
        str | None, _choosing("Mine only the features of this band, such as alpha.", "NAME")
    ] = None

    def dataset(
        self,
        table: Path,
        reading: "Reading",
        sample_weight: str | None,
        regression: bool,
        survey_weight: str | None = None,
        time: str | None = None,
    ) -> "Dataset":
        from fuzzyemo.datasets import for_mining

        options = vars(self) | reading.options() | {"survey_weight": survey_weight, "time": time}
        return for_mining(table, sample_weight=sample_weight, regression=regression, **options)


@dataclass(frozen=True)
class Reading:
    """How to read a file, where that cannot be detected."""

    encoding: Annotated[str | None, _reading("Such as cp1251.", "NAME")] = None
    delimiter: Annotated[str | None, _reading("One character, tab or space.", "CHAR")] = None
    decimal: Annotated[str | None, _reading("The decimal mark: . or ,", "CHAR")] = None
    sheet: Annotated[str | None, _reading("A sheet's name, or its number from 1.", "NAME")] = None
    header: Annotated[
        int | None, _reading("The line of the column names; 0 for none.", "LINE", min=0)
    ] = None
    missing: Annotated[
        list[str] | None, _reading("One more way to write a missing value. Repeatable.", "CELL")
    ] = None
    text: Annotated[
        list[str] | None, _reading("Read this column as categories, as written. Repeatable.", "COL")
    ] = None
    numeric: Annotated[
        list[str] | None, _reading("Read this column as numbers. Repeatable.", "COL")
    ] = None

    def options(self) -> dict[str, Any]:
        """The arguments of `read_table` that were set."""
        return {name: value for name, value in vars(self).items() if value is not None}

    def load(self, path: Path, rules: "RuleBase") -> "pd.DataFrame":
        """The table, with each column as the rules know it."""
        from fuzzyemo.datasets import read_for_rules

        return read_for_rules(rules, path, **self.options())
