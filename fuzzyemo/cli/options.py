"""Arguments and options that mean the same in every command."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from fuzzyemo.common.errors import FuzzyEmoError

RulesArgument = Annotated[
    str, typer.Argument(metavar="RULES", help="A rule file, or the name of a shipped rule base.")
]
Output = Annotated[Path, typer.Option("--output", "-o", help="The file to write; - for stdout.")]
OptionalOutput = Annotated[
    Path | None, typer.Option("--output", "-o", help="Write to this file, not to stdout.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]
Folds = Annotated[int, typer.Option(min=2, help="The number of folds.")]
Regression = Annotated[
    bool, typer.Option("--regression", help="The target is a number, not a class.")
]
Seed = Annotated[
    int, typer.Option(min=0, max=2**32 - 1, help="The same seed gives the same result.")
]


class Preset(StrEnum):
    default = "default"
    paper = "paper"


_MINING = "Mining"

MaxRules = Annotated[
    int | None, typer.Option(min=1, help="At most this many rules.", rich_help_panel=_MINING)
]
MaxConditions = Annotated[
    int | None,
    typer.Option(min=1, help="At most this many conditions a rule.", rich_help_panel=_MINING),
]
Balanced = Annotated[
    bool, typer.Option("--balanced", help="Give all classes equal weight.", rich_help_panel=_MINING)
]


@dataclass(frozen=True)
class Mining:
    """The settings of the miner."""

    preset: Annotated[
        Preset, typer.Option(help="paper: the published method.", rich_help_panel=_MINING)
    ] = Preset.default
    max_rules: MaxRules = None
    max_conditions: MaxConditions = None
    terms: Annotated[
        int | None,
        typer.Option(min=2, max=7, help="Terms for each numeric column.", rich_help_panel=_MINING),
    ] = None
    balanced: Balanced = False
    focus: Annotated[
        str | None,
        typer.Option(
            metavar="CLASS",
            help="The class of interest, which rules are worded and scored for.",
            rich_help_panel=_MINING,
        ),
    ] = None
    explore: Annotated[
        bool,
        typer.Option(
            "--explore",
            help="Give the best rules even if they may be chance.",
            rich_help_panel=_MINING,
        ),
    ] = False

    def model(self, seed: int, regression: bool, more: dict[str, Any]) -> Any:
        """The estimator, with `more` of its arguments."""
        from fuzzyemo import mining

        shared = {"max_rules": self.max_rules, "max_conditions": self.max_conditions, **more}
        shared |= {"n_terms": self.terms, "explore": self.explore, "random_state": seed}
        if not regression:
            class_weight = "balanced" if self.balanced else None
            preset = self.preset.value
            return mining.FuzzyRuleClassifier(
                preset=preset, class_weight=class_weight, focus=self.focus, **shared
            )
        for_classes = {
            "--balanced": self.balanced,
            "--focus": self.focus is not None,
            "--preset": self.preset is not Preset.default,
        }
        if flag := next((flag for flag, given in for_classes.items() if given), None):
            raise FuzzyEmoError(f"{flag} is for classes. With --regression, leave it out.")
        return mining.FuzzyRuleRegressor(**shared)
