"""An EEG-BIDS root as a study. mne-bids finds the recordings and the files that describe them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import find, fold, listing, suggestion
from fuzzyemo.io.opening import import_extra
from fuzzyemo.io.recordings.formats import may_hold_epochs
from fuzzyemo.io.recordings.marker_files import read_marker_file
from fuzzyemo.io.recordings.sidecars import is_stated_epoched, sidecar
from fuzzyemo.io.studies.cutting import Cutting, Listed, cut_recordings, list_markers
from fuzzyemo.io.studies.entries import Entry
from fuzzyemo.io.studies.sources import Source
from fuzzyemo.io.study_tables import read_cells
from fuzzyemo.io.tables.spelling import MISSING

_EXTENSIONS = (".vhdr", ".edf", ".bdf", ".set", ".fif", ".EDF", ".BDF")


@dataclass(frozen=True)
class _Run:
    file: Path
    subject: str
    task: str
    session: str
    events: Path | None


def is_bids(folder: Path) -> bool:
    patterns = ("sub-*/eeg/sub-*_eeg.*", "sub-*/ses-*/eeg/sub-*_eeg.*")
    is_described = (folder / "dataset_description.json").is_file()
    return is_described or any(any(folder.glob(pattern)) for pattern in patterns)


def read_bids(
    root: Path,
    template: Source,
    cutting: Cutting,
    *,
    tasks: Sequence[str],
    label: str | None,
    baseline: str | None,
) -> list[Entry]:
    """A `baseline` that names a task makes that task's whole recordings the baselines."""
    runs = _find_runs(root.absolute())
    rests = [run for run in runs if baseline is not None and fold(run.task) == fold(baseline)]
    others = [run for run in runs if run not in rests] or runs
    whole = _labels_of_runs(root, others, label)
    chosen = _choose_tasks(others, tasks, any_task=label == "task")
    baselines = [_entry(run, template, run.task) for run in rests if run not in others]
    if whole is None:
        template = replace(template, how=replace(template.how, marker_column=label))
        recordings = [_entry(run, template, "") for run in chosen]
        return cut_recordings(recordings, cutting, _list_events) + baselines
    if unlabelled := [run.file.name for run in chosen if whole[run].lower() in MISSING]:
        note(f"Left out {listing(unlabelled, 3)}, with no {label}.")
    labelled = [_entry(r, template, whole[r]) for r in chosen if r.file.name not in unlabelled]
    if not labelled:
        raise FuzzyEmoError(f"no recording has a {label}. Choose another `label`.")
    cut = cut_recordings(labelled, cutting, _list_events) if cutting.is_asked else labelled
    return cut + baselines


def _find_runs(root: Path) -> list[_Run]:
    mne_bids = import_extra("mne_bids", "bids", "reading an EEG-BIDS folder")
    try:
        found = mne_bids.find_matching_paths(
            root, datatypes="eeg", suffixes="eeg", extensions=_EXTENSIONS, ignore_nosub=True
        )
    except (ValueError, KeyError) as error:
        raise FuzzyEmoError(
            f"a file name breaks the rules of BIDS ({error}). Rename it."
        ) from error
    files = [(each.directory / each.basename, each) for each in found if each.split in (None, "01")]
    if not files:
        raise FuzzyEmoError(
            "this BIDS folder has no EEG recordings, such as sub-01/eeg/sub-01_task-rest_eeg.edf. "
            "Check that they were downloaded."
        )
    return [
        _Run(
            file,
            f"sub-{each.subject}",
            each.task or "",
            each.session or "",
            sidecar(file, "events.tsv"),
        )
        for file, each in sorted(files, key=lambda pair: pair[0])
    ]


def _entry(run: _Run, template: Source, label: str) -> Entry:
    name = run.file.stem.removesuffix("_eeg")
    return Entry(run.subject, replace(template, file=run.file), label, name)


def _choose_tasks(runs: list[_Run], wanted: Sequence[str], *, any_task: bool) -> list[_Run]:
    tasks = list(dict.fromkeys(run.task for run in runs))
    chosen = [find(task.removeprefix("task-"), tasks) for task in wanted]
    if None in chosen:
        task = wanted[chosen.index(None)]
        raise FuzzyEmoError(f"there is no `task` {task!r}. {suggestion(task, tasks)}")
    if not chosen and len(tasks) > 1 and not any_task:
        chosen = list(dict.fromkeys(run.task for run in runs if run.events))
        if len(chosen) != 1:
            raise FuzzyEmoError(
                f"it has the tasks {listing(tasks)}. Choose with `task`, or make each task a class "
                "with `label='task'`."
            )
        note(f"Of the tasks {listing(tasks)}, only {chosen[0]!r} has events, and is used.")
    return [run for run in runs if not chosen or run.task in chosen]


def _labels_of_runs(root: Path, runs: list[_Run], label: str | None) -> dict[_Run, str] | None:
    """Where `label` is no column of the events, but holds for a whole recording."""
    if label is None:
        return None
    events = list(dict.fromkeys(run.events for run in runs if run.events))
    headings: list[str] = []
    for file in events:
        headings += read_cells(file)
        if find(label, dict.fromkeys(headings)):
            return None
    if label in ("task", "session"):
        return {run: getattr(run, label) for run in runs}
    table = root / "participants.tsv"
    people = read_cells(table) if table.is_file() else {}
    column = find(label, people)
    if column is None or "participant_id" not in people:
        choices = dict.fromkeys([*headings, "task", "session", *people])
        usable = [each for each in choices if each not in ("onset", "duration", "participant_id")]
        raise FuzzyEmoError(f"there is no `label` {label!r}. {suggestion(label, usable)}")
    values = dict(zip(people["participant_id"], people[column], strict=True))
    return {run: values.get(run.subject, "") for run in runs}


def _list_events(entry: Entry) -> Listed:
    file = entry.source.file
    events = sidecar(file, "events.tsv")
    if events is None or (may_hold_epochs(file) and is_stated_epoched(file)):
        return replace(list_markers(entry), are_trials=True)
    return Listed(read_marker_file(events, None, entry.source.how.marker_column), are_trials=True)
