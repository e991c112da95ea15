"""`fuzzyemo evaluate`."""

import json
from dataclasses import dataclass
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fuzzyemo.cli.audited import load_rules
from fuzzyemo.cli.console import emit
from fuzzyemo.cli.knowledge import Knowledge
from fuzzyemo.cli.options import Folds, Json, Mining, Regression, Seed
from fuzzyemo.cli.reading import Columns, Reading, SampleWeight, SurveyWeight, TableArgument, Time
from fuzzyemo.cli.workers import Workers
from fuzzyemo.common.errors import FuzzyEmoError, located, note
from fuzzyemo.common.files import check_writable, refuse_overwriting

if TYPE_CHECKING:
    from fuzzyemo.datasets import Dataset
    from fuzzyemo.evaluation.result import Scores

_FOLDS = 5
_beside = partial(typer.Option, rich_help_panel="Further scores, shown beside the first")


class GateName(StrEnum):
    eye = "eye"
    pupil_trend = "pupil-trend"


@dataclass(frozen=True)
class Beside:
    bands: Annotated[bool, _beside("--bands", help="Each of the five bands alone.")] = False
    gate: Annotated[
        GateName | None,
        _beside(
            help="eye: windows from the eye feature's peak on. pupil-trend: training windows "
            "whose pupil moves as their class's does."
        ),
    ] = None
    shuffled: Annotated[
        bool,
        _beside("--shuffled", help="The optimistic score of folds that ignore groups and time."),
    ] = False


# By band, or None for all columns; and by a key of _VARIANTS, or None for the plain score.
Results = dict[tuple[str | None, str | None], "Scores"]

_VARIANTS = {"gated": "gated", "optimistic_shuffled": "shuffled (optimistic)"}


def evaluate(
    table: TableArgument,
    *,
    rules: Annotated[
        str | None,
        typer.Option("--rules", metavar="RULES", help="Score these saved rules, without mining."),
    ] = None,
    regression: Regression = False,
    sample_weight: SampleWeight = None,
    survey_weight: SurveyWeight = None,
    time: Time = None,
    folds: Folds = _FOLDS,
    permutations: Annotated[
        int,
        typer.Option(min=0, metavar="N", help="A p-value, from N runs on permuted labels; try 99."),
    ] = 0,
    seed: Seed = 0,
    as_json: Json = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the calibration: .png, .svg or .pdf.")
    ] = None,
    columns: Columns,
    beside: Beside,
    mining: Mining,
    knowledge: Knowledge,
    reading: Reading,
    workers: Workers,
) -> None:
    """Score the miner by cross-validation, or saved rules on new rows.

    In a window table whole people are held out; --groups trial holds out whole trials.
    """
    from fuzzyemo import datasets, evaluation
    from fuzzyemo.io.tables.sources import source_name

    if plot is not None:
        from fuzzyemo.plot.files import plot_format

        plot_format(plot)
        refuse_overwriting(plot, table, rules)
        check_writable(plot)
    if rules is not None:
        _refuse_mining_options(folds, columns, beside, mining, knowledge)
        model = load_rules(rules, table)
        if regression and not model.regression:
            raise FuzzyEmoError(f"{rules}: these rules predict classes. Leave out --regression.")
    with workers.started() as n_jobs, located(source_name(table)):
        if rules is None:
            data = columns.dataset(table, reading, sample_weight, regression, survey_weight, time)
            model = mining.model(seed, regression, knowledge.arguments(data, regression))
        else:
            given = vars(columns) | reading.options()
            given |= {"sample_weight": sample_weight, "survey_weight": survey_weight, "time": time}
            data = datasets.for_rules(model, table, **given)
            if data.y is None:
                raise FuzzyEmoError("no column of labels was found. Name it with --target.")
        common = {"groups": data.groups, "sample_weight": data.sample_weight, "table": data.table}
        common |= {"time": data.time, "n_folds": folds, "random_state": seed, "n_jobs": n_jobs}
        results: Results = {}
        for variant, options in _variants(beside, data).items():
            if beside.bands:
                bands = evaluation.evaluate_bands(model, data.X, data.y, **common, **options)
                results |= {(band, variant): each for band, each in bands.scores.items()}
            count = permutations if variant is None else 0
            results[None, variant] = evaluation.evaluate(
                model, data.X, data.y, permutations=count, focus=mining.focus, **common, **options
            )
    emit(_json(results, beside.gate) if as_json else _text(results, _columns_title(columns)))
    if plot is not None:
        results[None, None].plot(plot)


def _refuse_mining_options(folds: int, *option_groups: Any) -> None:
    given = ["folds"] * (folds != _FOLDS) + [
        name
        for options in option_groups
        for name, value in vars(options).items()
        if value != getattr(type(options), name) and name not in ("target", "groups", "focus")
    ]
    if given:
        flag = given[0].replace("_", "-")
        raise FuzzyEmoError(f"--{flag} is for mining in folds. With --rules, leave it out.")


def _variants(beside: Beside, data: "Dataset") -> dict[str | None, dict[str, Any]]:
    """The options of each way to score. Those that may be refused come first."""
    variants: dict[str | None, dict[str, Any]] = {}
    if beside.gate is not None:
        from fuzzyemo.features.gates import EyeGate, PupilTrendGate

        variants["gated"] = {"gate": EyeGate() if beside.gate is GateName.eye else PupilTrendGate()}
    if beside.shuffled and data.groups is None and data.time is None:
        note("There are no groups, so the folds are shuffled already.")
    elif beside.shuffled:
        variants["optimistic_shuffled"] = {"shuffled": True}
    return variants | {None: {}}


def _bands(results: Results) -> list[str]:
    return [band for band, variant in results if band and not variant]


def _json(results: Results, gate: GateName | None) -> str:
    def entry(band: str | None) -> dict[str, Any]:
        further = {key: results[band, key].to_dict() for key in _VARIANTS if (band, key) in results}
        return results[band, None].to_dict() | further

    whole = entry(None) | {"gate": gate}
    if bands := {band: entry(band) for band in _bands(results)}:
        whole["bands"] = bands
    return json.dumps(whole, indent=2, ensure_ascii=False, allow_nan=False)


def _columns_title(columns: Columns) -> str:
    return "chosen columns" if columns.band or columns.columns or columns.ignore else "all columns"


def _text(results: Results, whole: str) -> str:
    from fuzzyemo.evaluation.text import side_by_side_text

    if len(results) == 1:
        return str(results[None, None])
    rows = {}
    for band in (None, *_bands(results)):
        name = band or whole
        rows[name] = results[band, None]
        for variant, title in _VARIANTS.items():
            if (band, variant) in results:
                rows[f"{name}, {title}"] = results[band, variant]
    return f"{results[None, None]}\n\n{side_by_side_text(rows, gated=(None, 'gated') in results)}"
