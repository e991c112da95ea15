"""Measuring many trials, one at a time for each worker, without losing any finished work."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from joblib import cpu_count, effective_n_jobs

from fuzzyemo.common.errors import FuzzyEmoError, FuzzyEmoWarning, located, note
from fuzzyemo.common.names import counted
from fuzzyemo.common.parallel import check_jobs, in_task, run_tasks
from fuzzyemo.features.extraction import extract, extract_baseline
from fuzzyemo.features.recipe import Recipe
from fuzzyemo.features.resume import FinishedWork
from fuzzyemo.features.threads import using_threads
from fuzzyemo.features.windows import Windows
from fuzzyemo.io.signals import Trial


@dataclass(frozen=True)
class TrialTask:
    """A trial to measure, for the table or as a baseline."""

    trial: Trial
    is_baseline: bool = False


@dataclass(frozen=True)
class _Outcome:
    windows: Windows | None
    notes: list[str]
    failure: str = ""


def measure_all(
    tasks: Sequence[TrialTask],
    recipe: Recipe,
    n_jobs: int | None,
    folder: Path | None,
    on_failure: Callable[[str], object],
) -> list[Windows | None]:
    """The windows of each task, or None where it failed. `folder` keeps what is finished."""
    outcomes: dict[int, _Outcome] = {}
    work = None if folder is None else FinishedWork(folder, recipe)
    places = [work.place(task.trial, task.is_baseline) for task in tasks] if work else []
    for index, place in enumerate(places):
        if work and (saved := work.load(place)):
            outcomes[index] = _Outcome(*saved)
    if outcomes:
        note(f"Resuming: {len(outcomes):,} of {counted(len(tasks), 'trial')} were already done.")

    def keep(item: tuple[int, TrialTask], outcome: _Outcome) -> None:
        outcomes[item[0]] = outcome
        if work and outcome.windows is not None:
            work.save(places[item[0]], outcome.windows, outcome.notes)

    waiting = [(index, task) for index, task in enumerate(tasks) if index not in outcomes]
    measure = partial(_measure, recipe=recipe)
    check_jobs(n_jobs)
    # Workers do not inherit this. It serves a lone trial, which runs in this process.
    with using_threads(1 if in_task() else min(effective_n_jobs(n_jobs), cpu_count())):
        run_tasks(measure, waiting, n_jobs=n_jobs, description="Trials", on_result=keep)
    ordered = [outcomes[index] for index in range(len(tasks))]
    for message in dict.fromkeys(text for outcome in ordered for text in outcome.notes):
        note(message)
    for failure in filter(None, (outcome.failure for outcome in ordered)):
        on_failure(failure)
    return [outcome.windows for outcome in ordered]


def _measure(item: tuple[int, TrialTask], recipe: Recipe) -> _Outcome:
    trial, method = item[1].trial, extract_baseline if item[1].is_baseline else extract
    place = trial.files[0] if trial.files else trial.name
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FuzzyEmoWarning)
        try:
            recording, eye = trial.load()
            with located(place):
                windows = method(recording, eye, recipe)
        except FuzzyEmoError as error:
            return _Outcome(None, [], str(error))
        except Exception as error:  # Whatever one file does, the work on the others must be kept.
            return _Outcome(None, [], f"{place}: {type(error).__name__}: {error}")
    return _Outcome(windows, [str(each.message) for each in caught])
