"""`fuzzyemo tune`."""

from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fuzzyemo.cli.console import emit_rules, tell
from fuzzyemo.cli.flags import with_flags
from fuzzyemo.cli.knowledge import Knowledge, MissingCode, Ordered, pairs
from fuzzyemo.cli.options import (
    MaxConditions,
    MaxRules,
    Output,
    RulesArgument,
    Seed,
)
from fuzzyemo.cli.reading import Columns, Reading, SampleWeight, SurveyWeight, TableArgument
from fuzzyemo.cli.workers import Workers
from fuzzyemo.common.errors import located, note
from fuzzyemo.common.files import check_writable, refuse_overwriting

if TYPE_CHECKING:
    from fuzzyemo.datasets import Dataset


class Level(StrEnum):
    auto = "auto"
    none = "none"
    calibrate = "calibrate"
    weights = "weights"
    terms = "terms"
    rules = "rules"


def _tuning(help: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=help, rich_help_panel="Tuning", **more)


@dataclass(frozen=True)
class Tuning:
    level: Annotated[Level, _tuning("How much may change; auto follows the evidence.")] = Level.auto
    calibrate: Annotated[
        bool | None,
        _tuning("Move peaks to the new quantiles first, or not.", "--calibrate/--no-calibrate"),
    ] = None
    shrinkage: Annotated[
        float | None, _tuning("How firmly old values are held: 0.3 is loose, 8 is firm.")
    ] = None
    rename: Annotated[
        list[str] | None,
        _tuning(
            "A variable, class or category as the table has it. Repeatable.", metavar="OLD=NEW"
        ),
    ] = None
    lock: Annotated[
        list[str] | None,
        _tuning(
            "Leave this rule untouched, or fix this variable's peaks. Repeatable.", metavar="ID|COL"
        ),
    ] = None
    unlock: Annotated[
        list[str] | None,
        _tuning(
            "Let this variable's fixed peaks or typed cut-offs move. Repeatable.", metavar="COL"
        ),
    ] = None
    max_rules: MaxRules = None
    max_conditions: MaxConditions = None
    balanced: Annotated[
        bool | None,
        _tuning(
            "Give all classes equal weight, or none. By default, as the rules were made.",
            "--balanced/--no-balanced",
        ),
    ] = None
    ordered: Ordered = None
    missing_code: MissingCode = None

    def arguments(self, data: "Dataset") -> dict[str, Any]:
        """The arguments of `tune`, but for `rename`."""
        same = ("calibrate", "shrinkage", "max_rules", "max_conditions")
        knowledge = Knowledge(ordered=self.ordered, missing_code=self.missing_code)
        return {
            **{name: getattr(self, name) for name in same},
            **knowledge.arguments(data, regression=False),
            "level": self.level.value,
            "lock": [int(each) if each.isdecimal() else each for each in self.lock or ()],
            "unlock": self.unlock or (),
            "class_weight": {True: "balanced", False: {}, None: None}[self.balanced],
        }


def tune(
    rules: RulesArgument,
    table: TableArgument,
    output: Output,
    tuning: Tuning,
    columns: Columns,
    reading: Reading,
    workers: Workers,
    sample_weight: SampleWeight = None,
    survey_weight: SurveyWeight = None,
    scores: Annotated[bool, _tuning("Score the result on held-out rows.")] = True,
    seed: Seed = 0,
) -> None:
    """Adapt saved or typed rules to a table, and say how each one holds there."""
    from fuzzyemo import audit, datasets, evaluation, mining
    from fuzzyemo.cli.tune_text import tuning_text
    from fuzzyemo.io.tables.sources import source_name
    from fuzzyemo.mining.tuning.matching import names_in, renamed
    from fuzzyemo.rules import RuleBase
    from fuzzyemo.rules.typed import on_table

    refuse_overwriting(output, rules, table)
    check_writable(output)
    old = RuleBase.load(rules)
    rename = dict(pairs("--rename", tuning.rename, names_in(old), "OLD=NEW, the rules' name first"))
    choice = vars(columns) | reading.options()
    choice |= {"sample_weight": sample_weight, "survey_weight": survey_weight}
    data = datasets.for_rules(renamed(old, rename)[0], table, unlabelled=True, **choice)
    if data.target is None:
        note("The table has no column of labels, so no weight is fitted. See --target.")
    options: dict[str, Any] = tuning.arguments(data) | {"rename": rename, "random_state": seed}
    options |= {"groups": data.groups, "sample_weight": data.sample_weight}
    with located(source_name(table)), workers.started() as n_jobs:
        new = mining.tune(old, data.X, data.y, **options)
        # Typed lines can split into other rules once their columns are known.
        before = on_table(old, data.X, data.y, rename)[0] if "typed" in old.provenance else old
        # Differences from weights that nobody chose would say nothing.
        unweighted = bool(before.provenance.get("placeholders"))
        emit_rules(new, output, with_flags(tuning_text(new, audit.diff(before, new), unweighted)))
        if data.y is None or not scores:
            return
        options |= {"table": data.table, "n_jobs": n_jobs}
        result = evaluation.evaluate_tuning(old, data.X, data.y, **options)
    if result is not None:
        tell(f"\n{result}", output)
