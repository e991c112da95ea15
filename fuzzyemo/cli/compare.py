"""`fuzzyemo compare`."""

import json
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from fuzzyemo.cli.console import emit
from fuzzyemo.cli.knowledge import Knowledge
from fuzzyemo.cli.options import Balanced, Folds, Json, MaxRules, Regression, Seed
from fuzzyemo.cli.reading import Columns, Reading, SampleWeight, SurveyWeight, TableArgument, Time
from fuzzyemo.cli.workers import Workers
from fuzzyemo.common.errors import located
from fuzzyemo.common.files import refuse_overwriting

_model = partial(typer.Option, rich_help_panel="Models")


@dataclass(frozen=True)
class Models:
    model: Annotated[
        list[str] | None,
        _model(
            metavar="NAME",
            help="Only these: rules, paper, fusion-rules, tree, logistic, forest, 1-nn, cubic-svm, "
            "cfnn, dgnn, resnet18. With --regression: rules, tree, ridge, forest, boosting. "
            "Repeatable.",
        ),
    ] = None
    deep: Annotated[bool, _model("--deep", help="Add the networks; needs the deep extra.")] = False
    epochs: Annotated[int | None, _model(min=1, help="How long the networks train.")] = None
    weights: Annotated[
        str | None,
        _model(
            metavar="FILE", help="Pretrained weights for resnet18, or 'download' for torchvision's."
        ),
    ] = None

    def names(self) -> list[str] | None:
        return [name for listed in self.model or () for name in listed.split(",") if name] or None


def compare(
    table: TableArgument,
    *,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the scores: .png, .svg or .pdf.")
    ] = None,
    regression: Regression = False,
    sample_weight: SampleWeight = None,
    survey_weight: SurveyWeight = None,
    time: Time = None,
    folds: Folds = 5,
    balanced: Balanced = False,
    max_rules: MaxRules = None,
    focus: Annotated[
        str | None,
        typer.Option(metavar="CLASS", help="The class of interest, for the JSON's scores."),
    ] = None,
    seed: Seed = 0,
    as_json: Json = False,
    models: Models,
    columns: Columns,
    knowledge: Knowledge,
    reading: Reading,
    workers: Workers,
) -> None:
    """Score the rules beside reference models, on the same folds.

    In a window table whole people are held out; --groups trial holds out whole trials.
    """
    from fuzzyemo import evaluation
    from fuzzyemo.io.tables.sources import source_name

    if plot is not None:
        from fuzzyemo.plot.files import plot_format

        plot_format(plot)
        refuse_overwriting(plot, table, models.weights)
    with workers.started() as n_jobs, located(source_name(table)):
        data = columns.dataset(table, reading, sample_weight, regression, survey_weight, time)
        result = evaluation.compare(
            data.X,
            data.y,
            models=models.names(),
            regression=regression,
            groups=data.groups,
            sample_weight=data.sample_weight,
            table=data.table,
            time=data.time,
            focus=focus,
            n_folds=folds,
            class_weight="balanced" if balanced else None,
            max_rules=max_rules,
            deep=models.deep,
            epochs=models.epochs,
            weights=models.weights,
            random_state=seed,
            n_jobs=n_jobs,
            **knowledge.arguments(data, regression),
        )
    # The scores come first, so that a plot that cannot be written does not cost them.
    if as_json:
        emit(json.dumps(result.to_dict(), indent=2, ensure_ascii=False, allow_nan=False))
    else:
        emit(str(result))
    if plot is not None:
        result.plot(plot)
