"""The window table of a whole study."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.files import StrPath
from fuzzyemo.common.names import listing
from fuzzyemo.features.gates import gated
from fuzzyemo.features.notes import note_losses, note_span
from fuzzyemo.features.pooling import trailing_average, with_fitting_average
from fuzzyemo.features.ready_made import DEFAULT_KIND, ready_made_table
from fuzzyemo.features.recipe import CROSS_PERSON, Recipe, make_recipe
from fuzzyemo.features.table import Part, to_table
from fuzzyemo.features.windows import Windows
from fuzzyemo.features.workers import TrialTask, measure_all
from fuzzyemo.io.corpora import only_ready_made
from fuzzyemo.io.signals import Trial
from fuzzyemo.io.studies.account import UNREADABLE, Account, Trials
from fuzzyemo.io.studies.reader import read_study
from fuzzyemo.io.window_table import note_leaking_scale


def study_features(
    study: StrPath | Sequence[Trial],
    recipe: Mapping[str, Any] | None = None,
    *,
    preset: str = "default",
    n_jobs: int | None = None,
    gate: bool = False,
    ready_made: str | None = None,
    resume: StrPath | None = None,
    on_failure: Callable[[str], object] | None = None,
) -> pd.DataFrame:
    """Turn a study's recordings into a table with one row for each window.

    Args:
        study: A study file, a corpus or a BIDS root; or the trials that `read_study` gives, which
            is the way to choose labels, markers and baselines.
        recipe: The settings that differ from the preset's, such as `{"window": 2}`, or the whole
            recipe of another table.
        preset: "default", "cross-person" for features that carry to new people, or "paper".
        n_jobs: The number of workers; -1 is one for each core.
        gate: Keep only the windows that pass `EyeGate`.
        ready_made: Take SEED-IV's own features of this kind: "de_LDS", "de_movingAve", "psd_LDS"
            or "psd_movingAve". The first is the default for a copy without raw EEG.
        resume: A folder that keeps each finished trial, so that another call with the same files
            and recipe does not measure it again. The folder is yours to delete.
        on_failure: Called with a message for each trial that cannot be read, which is left out.
            By default the message is a warning.

    Returns:
        The columns subject, trial, start and label, and then the features. The whole recipe is in
        `attrs["recipe"]`, and the channels that were measured are in `attrs["channels"]`.
        `attrs["account"]` counts the markers, epochs or rows that were `given`, the trials that
        were `kept`, and those `left_out` for each reason; its `summary` says so in words.

    Examples:
        >>> from fuzzyemo.features import simulate_study, study_features
        >>> study = simulate_study("demo", people=1)
        >>> table = study_features(study, {"sets": ["band-power"], "regions": True})
        >>> len(table), table.columns[4]
        (96, 'head.theta.log_power')
    """
    checked = make_recipe(recipe, preset)
    if isinstance(study, str | PathLike) and (ready_made or only_ready_made(study)):
        table = ready_made_table(study, ready_made or DEFAULT_KIND, checked, recipe or ())
    elif ready_made:
        raise FuzzyEmoError("`ready_made` needs SEED-IV's folder as the study, not its trials.")
    else:
        trials = read_study(study) if isinstance(study, str | PathLike) else study
        # This preset fits two of its settings to the study, unless the caller has set them.
        free = {"scale", "trailing_average"} if preset == CROSS_PERSON else set()
        table, failures = _measured(trials, checked, free - set(recipe or ()), n_jobs, resume)
        for failure in failures:
            if on_failure is None:
                note(f"Left out {failure}")
            else:
                on_failure(failure)
    return gated(table) if gate else table


def _measured(
    trials: Sequence[Trial],
    recipe: Recipe,
    free: set[str],
    n_jobs: int | None,
    resume: StrPath | None,
) -> tuple[pd.DataFrame, list[str]]:
    """The table of the trials that could be read, and a message for each of the others."""
    if "scale" in free and trials and all(trial.baselines for trial in trials):
        note("Each person is scaled against their baseline. Choose another `scale` if you prefer.")
        recipe = replace(recipe, scale="baseline")
    failures: list[str] = []
    tasks = [*map(TrialTask, trials), *_baseline_tasks(trials, recipe)]
    folder = None if resume is None else Path(resume)
    single = replace(recipe, trailing_average=1)
    results = measure_all(tasks, single, n_jobs, folder, failures.append)
    if "trailing_average" in free:
        recipe = with_fitting_average(recipe, filter(None, results[: len(trials)]))
    results[: len(trials)] = [w and trailing_average(w, recipe) for w in results[: len(trials)]]
    account = _account(trials)
    parts, baselines = _parts(tasks, results, recipe, failures, account)
    table = to_table(parts, recipe, baselines)
    table.attrs["account"] = account.counts(len(parts)) | {"summary": account.summary(len(parts))}
    table.attrs["recipe"] = _as_applied(recipe, [part.windows for part in parts]).stored()
    table.attrs["channels"] = [*dict.fromkeys(c for part in parts for c in part.windows.channels)]
    note_span(recipe)
    note_leaking_scale(table)
    return table, failures


def _account(trials: Sequence[Trial]) -> Account:
    """A copy of the account that `read_study` began, unless the caller has changed its list."""
    if isinstance(trials, Trials) and trials.found == len(trials):
        return deepcopy(trials.account)
    return Account(Counter(trial=len(trials)))


def failure_list(failures: list[str], most: int = 50) -> str:
    """The messages, each once and on a line of its own."""
    lines = list(dict.fromkeys(failures))
    rest = [f"and {len(lines) - most:,} more"] if len(lines) > most else []
    return "\n".join(f"  {line}" for line in [*lines[:most], *rest])


def _baseline_tasks(trials: Sequence[Trial], recipe: Recipe) -> list[TrialTask]:
    if recipe.scale != "baseline":
        return []
    found = {(t.subject, rest.name): rest for t in trials for rest in t.baselines}
    if not found:
        raise FuzzyEmoError(
            "the recipe scales against a baseline, and the study marks none. Name the label or "
            "marker of the rest trials with `baseline`, or choose another `scale`."
        )
    return [TrialTask(replace(rest, subject=subject), True) for (subject, _), rest in found.items()]


def _parts(
    tasks: list[TrialTask],
    results: list[Windows | None],
    recipe: Recipe,
    failures: list[str],
    account: Account,
) -> tuple[list[Part], list[Part]]:
    """The trials and the baselines that gave windows. A trial that lacks its baseline fails."""
    read = [(task, w) for task, w in zip(tasks, results, strict=True) if w is not None]
    if all(task.is_baseline for task, _ in read):
        raise FuzzyEmoError(f"no trial could be read.\n{failure_list(failures)}".strip())
    note_losses({task.trial.name: windows for task, windows in read}, recipe)
    parts: list[Part] = []
    baselines: list[Part] = []
    for task, windows in zip(tasks, results, strict=True):
        if windows is not None and len(windows.starts):
            part = Part(task.trial.subject, task.trial.name, task.trial.label, windows)
            (baselines if task.is_baseline else parts).append(part)
        elif not task.is_baseline:
            short = f"with no unbroken stretch of {recipe.span:g} s"
            account.leave_out("trial", short if windows else UNREADABLE, task.trial.name)
    if not parts:
        shorter = "a smaller `trailing_average`" if recipe.span > recipe.window else None
        raise FuzzyEmoError(
            f"no trial has an unbroken stretch of {recipe.span:g} s. "
            f"Check the sampling rate, or use {shorter or 'a shorter window'}."
        )
    if recipe.scale == "baseline":
        parts = _with_baseline(parts, {part.subject for part in baselines}, failures, account)
    return parts, baselines


def _with_baseline(
    parts: list[Part], people: set[str], failures: list[str], account: Account
) -> list[Part]:
    for part in parts:
        if part.subject not in people:
            failures.append(
                f"{part.trial}: {part.subject} has no usable baseline to be scaled against."
            )
            account.leave_out("trial", "with no usable baseline", part.trial)
    if kept := [part for part in parts if part.subject in people]:
        return kept
    raise FuzzyEmoError(
        "no baseline gave a window. Mark longer ones, use a shorter `window`, or choose another "
        f"`scale`.\n{failure_list(failures)}"
    )


def _as_applied(recipe: Recipe, parts: list[Windows]) -> Recipe:
    """The recipe with the channels and the reference that the study turned out to have."""
    found = [set(part.channels) for part in parts]
    everywhere, anywhere = set.intersection(*found), set.union(*found)
    if lacking := recipe.lacking(anywhere):
        note(f"No recording has the channels {listing(lacking)}. The others are used.")
    if everywhere != anywhere and not recipe.regions:
        note(
            f"Only some recordings have {listing(sorted(anywhere - everywhere))}; elsewhere their "
            "features are missing. Choose the channels that all share to treat all alike."
        )
    if recipe.reference_first and all(part.tally["corpus_reference"] for part in parts):
        recipe = replace(recipe, reference="none")
    return recipe.fixed_to(anywhere, {name for part in parts for name in part.reference_channels})
