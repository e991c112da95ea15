"""The `features` command."""

import contextlib
import warnings
from dataclasses import dataclass
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fuzzyemo.cli.console import complain
from fuzzyemo.cli.flags import with_flags
from fuzzyemo.cli.options import Output
from fuzzyemo.cli.trial_options import StudyArgument, TrialOptions
from fuzzyemo.cli.workers import Workers
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.files import refuse_overwriting
from fuzzyemo.common.names import counted, suggestion

if TYPE_CHECKING:
    import pandas as pd


_PLAIN_SETTINGS = (
    *("window", "step", "ica", "seed", "spike_limit"),
    *("regions", "relative_power", "asymmetry", "trailing_average"),
)


class Preset(StrEnum):
    default = "default"
    cross_person = "cross-person"
    paper = "paper"


class Reference(StrEnum):
    auto = "auto"
    average = "average"
    none = "none"


class Scale(StrEnum):
    none = "none"
    standard = "standard"
    min_max = "min-max"
    baseline = "baseline"


_feature = partial(typer.Option, rich_help_panel="Features")
_carrying = partial(typer.Option, rich_help_panel="Carrying to new people")
_cleaning = partial(typer.Option, rich_help_panel="Cleaning")


@dataclass(frozen=True)
class RecipeOptions:
    """What the user changes in the recipe. None leaves a setting as it is."""

    preset: Annotated[
        Preset,
        _feature(
            metavar="NAME",
            help="cross-person: features that carry to new people. paper: as published.",
        ),
    ] = Preset.default
    recipe: Annotated[
        Path | None,
        _feature(metavar="FILE", help="Start from the recipe in a rule file or .recipe.toml."),
    ] = None
    sets: Annotated[
        list[str] | None,
        _feature(
            "--set",
            metavar="NAME",
            help="entropy, eye, band-power, fourier-bessel, granger, fusion, or your own. "
            "Repeat to combine. Default: entropy and eye.",
        ),
    ] = None
    setting: Annotated[
        list[str] | None,
        _feature(metavar="SET.KEY=VALUE", help="A set's setting, such as granger.order=aic."),
    ] = None
    window: Annotated[
        float | None, _feature(metavar="SECONDS", help="Default: 4, or the first set's own.")
    ] = None
    step: Annotated[
        float | None, _feature(metavar="SECONDS", help="From one window's start to the next.")
    ] = None
    regions: Annotated[
        bool | None,
        _carrying("--regions/--no-regions", help="Means over scalp regions, not single channels."),
    ] = None
    relative_power: Annotated[
        bool | None,
        _carrying("--relative-power/--no-relative-power", help="Add each band's share of power."),
    ] = None
    asymmetry: Annotated[
        bool | None, _carrying("--asymmetry/--no-asymmetry", help="Add right against left alpha.")
    ] = None
    trailing_average: Annotated[
        int | None, _carrying(metavar="N", help="Average the last N windows. Default: 1.")
    ] = None
    scale: Annotated[
        Scale | None,
        _carrying(metavar="HOW", help="Per person: none (default), standard, min-max or baseline."),
    ] = None
    channels: Annotated[
        list[str] | None, _cleaning(metavar="A,B", help="Use only these channels.")
    ] = None
    band_pass: Annotated[
        tuple[float, float] | None, _cleaning(metavar="LOW HIGH", help="In Hz. Default: 1 60.")
    ] = None
    notch: Annotated[
        list[float] | None,
        _cleaning(metavar="HZ", help="The mains frequency; 0 for none. Default: 50 and 60."),
    ] = None
    reference: Annotated[
        Reference | None, _cleaning(help="Default: auto, the average from 8 channels up.")
    ] = None
    spike_limit: Annotated[
        float | None,
        _cleaning(metavar="UV", help="Larger spikes count as lost; 0 keeps all. Default: 3000."),
    ] = None
    ica: Annotated[
        bool | None, _cleaning("--ica/--no-ica", help="Remove blinks by ICA. Default: off.")
    ] = None
    seed: Annotated[int | None, _cleaning(help="The seed of ICA. Default: 0.")] = None

    def settings(self) -> dict[str, Any]:
        """The recipe file's settings, with the options in their place."""
        from fuzzyemo.features.recipe import DEFAULT_SETS, read_recipe

        base = read_recipe(self.recipe) if self.recipe else {}
        if self.window is not None:
            base.pop("step", None)
        low, high = self.band_pass or (None, None)
        changes = {
            **{name: getattr(self, name) for name in _PLAIN_SETTINGS},
            "scale": self.scale and self.scale.value,
            "reference": self.reference and self.reference.value,
            # An option that is given works as in a new recipe, even on top of an older one.
            "equal_trials": True if self.scale else None,
            "corpus_reference": False if self.reference == Reference.average else None,
            "low": low,
            "high": high,
            "notch": [hertz for hertz in self.notch if hertz] if self.notch else None,
            "channels": _names(self.channels) or None,
        }
        if self.sets or self.setting:
            changes["sets"] = self._sets(base.get("sets", DEFAULT_SETS))
        return base | {name: value for name, value in changes.items() if value is not None}

    def _sets(self, stored: Any) -> dict[str, dict[str, Any]]:
        from fuzzyemo.features.recipe import named_sets

        known = named_sets(stored)
        sets = {name: dict(known.get(name, {})) for name in _names(self.sets) or known}
        for text in self.setting or ():
            path, equals, value = text.partition("=")
            name, dot, key = path.strip().rpartition(".")
            if not (equals and dot):
                raise FuzzyEmoError(f"--setting {text}: write it as SET.KEY=VALUE.")
            if name not in sets:
                raise FuzzyEmoError(
                    f"--setting {text}: no --set names {name!r}. {suggestion(name, sets)}"
                )
            sets[name][key.replace("-", "_")] = _value(value.strip())
        return sets


def features(
    study: StudyArgument,
    output: Output,
    options: RecipeOptions,
    trial_options: TrialOptions,
    workers: Workers,
    gate: Annotated[
        bool, typer.Option("--gate", help="Keep only the windows that pass the eye gate.")
    ] = False,
    ready_made: Annotated[
        str | None,
        _feature(metavar="KIND", help="Take SEED-IV's own features, such as de_LDS."),
    ] = None,
) -> None:
    """Turn a study's recordings into a table with one row for each window."""
    from fuzzyemo.features import resume, study_features
    from fuzzyemo.features.recipe import make_recipe
    from fuzzyemo.features.saving import check_output, write_window_table
    from fuzzyemo.features.study import failure_list
    from fuzzyemo.io.corpora import only_ready_made
    from fuzzyemo.io.studies.account import LeftOutWarning

    # Find out now, and not after hours of work.
    check_output(output)
    settings, preset = options.settings(), options.preset.value
    make_recipe(settings, preset)
    is_ready = ready_made is not None or any(map(only_ready_made, study))
    if is_ready and (len(study) > 1 or trial_options != TrialOptions()):
        raise FuzzyEmoError(
            "Ready-made features come from one folder, with its trials as they are."
        )
    # The full account is printed at the end.
    with warnings.catch_warnings(action="ignore", category=LeftOutWarning):
        trials = [] if is_ready else trial_options.read(study)
    files = {file for trial in trials for each in (trial, *trial.baselines) for file in each.files}
    refuse_overwriting(output, *study, options.recipe, *files)
    is_stream = str(output) == "-" or (output.exists() and not output.is_file())
    folder = None if is_stream else output.with_name(f"{output.name}.resume")
    failures: list[str] = []
    with workers.started() as n_jobs:
        table = study_features(
            study[0] if is_ready else trials,
            settings,
            preset=preset,
            n_jobs=n_jobs,
            gate=gate,
            ready_made=ready_made,
            resume=folder,
            on_failure=failures.append,
        )
    write_window_table(table, output)
    complain(_summary(table, output))
    if account := table.attrs.get("account"):
        complain(with_flags(account["summary"]))
    if advice := _advice(table, options, any(trial.baselines for trial in trials)):
        complain(advice)
    if failures:
        raise FuzzyEmoError(
            f"{len(failures):,} of {counted(len(trials), 'trial')} failed, and the table holds the "
            f"others. Mend this and run again; finished trials are kept.\n{failure_list(failures)}"
        )
    if folder is not None:
        resume.discard(folder)


def _summary(table: "pd.DataFrame", output: Path) -> str:
    from fuzzyemo.io.window_table import KEY_COLUMNS

    recipe = table.attrs.get("recipe", {})
    length = f" of {recipe['window']:g} s" if recipe else ""
    names = table.attrs.get("channels")
    channels = f" Channels: {', '.join(names)}." if names else ""
    return (
        f"{output}: {counted(len(table), 'window')}{length} from "
        f"{counted(table['trial'].nunique(), 'trial')}, with "
        f"{counted(table.shape[1] - len(KEY_COLUMNS), 'feature')}.{channels}"
    )


def _advice(table: "pd.DataFrame", options: RecipeOptions, has_baselines: bool) -> str:
    """What else is on offer, for somebody who has made no choice of their own."""
    recipe = table.attrs.get("recipe")
    if not recipe or options.recipe or options.scale or options.preset != Preset.default:
        return ""
    sentences = []
    if (people := table["subject"].nunique()) > 1 and not options.regions:
        # Scaling per person would remove a label that belongs to the person.
        varies = table.groupby("subject")["label"].nunique().median() > 1
        sentences.append(
            f"The study has {people:,} people. For rules that carry to new ones, try "
            f"--preset cross-person{'' if varies or has_baselines else ' --scale none'}."
        )
    if has_baselines:
        sentences.append("Its baselines are not used without --scale baseline.")
    return " ".join(sentences)


def _names(values: list[str] | None) -> list[str]:
    return [name.strip() for text in values or () for name in text.split(",") if name.strip()]


def _value(text: str) -> bool | int | float | str:
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return number(text)
    return {"true": True, "false": False}.get(text.lower(), text)
