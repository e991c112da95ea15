"""`fuzzyemo mine`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fuzzyemo.cli.console import complain, emit_rules
from fuzzyemo.cli.knowledge import Knowledge
from fuzzyemo.cli.options import Mining, Regression, Seed
from fuzzyemo.cli.reading import Columns, Reading, SampleWeight, SurveyWeight, TableArgument
from fuzzyemo.common.errors import FuzzyEmoError, located, note
from fuzzyemo.common.files import check_writable, refuse_overwriting

if TYPE_CHECKING:
    from fuzzyemo.datasets import Dataset


def mine(
    table: TableArgument,
    columns: Columns,
    mining: Mining,
    knowledge: Knowledge,
    reading: Reading,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Save the rules in this TOML file; - for stdout."),
    ] = None,
    regression: Regression = False,
    sample_weight: SampleWeight = None,
    survey_weight: SurveyWeight = None,
    path: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Also save smaller and larger rule bases here."),
    ] = None,
    resamples: Annotated[
        int,
        typer.Option(min=0, metavar="N", help="Show how often each rule recurs on N resamples."),
    ] = 0,
    seed: Seed = 0,
) -> None:
    """Mine rules from a table, print them and save them."""
    from fuzzyemo.io.tables.sources import source_name

    refuse_overwriting(output, table)
    check_writable(output)
    if path is not None and (path.is_file() or any(path.glob("*-rules.toml"))):
        raise FuzzyEmoError(f"{path}: is a file, or holds another path. Name a new folder.")
    data = columns.dataset(table, reading, sample_weight, regression, survey_weight)
    with located(source_name(table)):
        _note_recipe(data)
        more = knowledge.arguments(data, regression)
        model = mining.model(
            seed, regression, more | ({"n_resamples": resamples} if resamples else {})
        )
        model.fit(data.X, data.y, data.sample_weight, data.groups)
    if path is not None:
        _save_path(model, path)
    text = _with_recurrence(model, resamples) if resamples else str(model.rule_base_)
    emit_rules(model.rule_base_, output, text)


def _note_recipe(data: "Dataset") -> None:
    from fuzzyemo.datasets.groups import decision_seconds
    from fuzzyemo.io.window_table import note_lost_recipe

    note_lost_recipe(data.table)
    recipe = data.table.attrs.get("recipe", {})
    if (seconds := decision_seconds(recipe)) and seconds > recipe["window"]:
        note(f"One decision uses {seconds:g} s of signal.")


def _save_path(model: Any, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    search = model.rule_base_.provenance["search"]
    key, title = ("path_r2", "R²") if model.rule_base_.regression else ("path_accuracy", "accuracy")
    for rules, score in zip(model.path_, search[key], strict=True):
        file = folder / f"{len(rules.rules):02}-rules.toml"
        rules.save(file)
        complain(f"{file}: {rules.n_conditions} conditions, training {title} {score:.3f}")


def _with_recurrence(model: Any, resamples: int) -> str:
    from fuzzyemo.rules.layout import Column, page_text

    shares = {id: f"{share:.0%}" for id, share in model.recurrence_.items()}
    meaning = f"The share of {resamples:,} resamples that give the rule again."
    return page_text(model.rule_base_, [Column("recurs", shares, meaning)])
