"""An EEG-BIDS root as a study. mne-bids finds the recordings."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import find, fold, listing, suggestion
from fuzzyemo.io.opening import import_extra
from fuzzyemo.io.recordings.formats import may_hold_epochs
from fuzzyemo.io.recordings.marker_files import read_marker_file
from fuzzyemo.io.recordings.sidecars import entities, sidecar, stated_facts
from fuzzyemo.io.studies.cutting import MarkerList, cut_recordings, list_markers
from fuzzyemo.io.studies.entries import Entry
from fuzzyemo.io.studies.options import StudyOptions
from fuzzyemo.io.studies.sources import Source
from fuzzyemo.io.study_tables import read_cells
from fuzzyemo.io.tables.spelling import MISSING

_EXTENSIONS = (".vhdr", ".edf", ".bdf", ".set", ".fif", ".EDF", ".BDF")
# The parts of a file's name that can label it, under the names that `label` takes.
_ENTITIES = {"task": "task", "session": "ses", "acq": "acq", "run": "run"}


def is_bids(folder: Path) -> bool:
    patterns = ("sub-*/eeg/sub-*_eeg.*", "sub-*/ses-*/eeg/sub-*_eeg.*")
    is_described = (folder / "dataset_description.json").is_file()
    return is_described or any(any(folder.glob(pattern)) for pattern in patterns)


def read_bids(root: Path, options: StudyOptions) -> list[Entry]:
    """A `baseline` that names a task makes that task's whole recordings the baselines."""
    template, label, rest = options.template, options.label, options.baseline
    if template.how.marker_file:
        raise FuzzyEmoError("BIDS has its markers in events.tsv. Leave out `marker_file`.")
    files = _find_recordings(root.absolute())
    options.account.given["recording"] += len(files)
    others = [f for f in files if rest is None or fold(_task(f)) != fold(rest)] or files
    baselines = [_entry(file, template, _task(file)) for file in files if file not in others]
    labels = _whole_labels(root, others, label)
    template = options.marker_template if labels is None else template
    chosen, entries = _choose_tasks(others, options), []
    for file in others:
        if _task(file) not in chosen:
            options.account.leave_out("recording", "of another task", _task(file), expected=True)
        elif labels is not None and labels[file].lower() in MISSING:
            options.account.leave_out("recording", f"with no {label}", file.name)
        else:
            entries.append(_entry(file, template, "" if labels is None else labels[file]))
    if not entries:
        raise FuzzyEmoError(f"no recording has a {label}. Choose another `label`.")
    if labels is None or options.cuts:
        varied = [name for name in _ENTITIES if len({_entity(file, name) for file in files}) > 1]
        no_events = (
            "no recording has events. To label whole recordings, give `label` "
            f"{''.join(f'{name} or ' for name in varied)}a column of participants.tsv."
        )
        entries = cut_recordings(entries, options, _list_events, no_events)
    return entries + baselines


def _find_recordings(root: Path) -> list[Path]:
    mne_bids = import_extra("mne_bids", "bids", "reading an EEG-BIDS folder")
    try:
        found = mne_bids.find_matching_paths(
            root, datatypes="eeg", suffixes="eeg", extensions=_EXTENSIONS, ignore_nosub=True
        )
    except (ValueError, KeyError) as error:
        raise FuzzyEmoError(f"a file name breaks BIDS's rules ({error}). Rename it.") from error
    if not found:
        raise FuzzyEmoError(
            "this BIDS folder has no EEG recordings, such as sub-01/eeg/sub-01_task-rest_eeg.edf. "
            "Check that they were downloaded."
        )
    return sorted(each.directory / each.basename for each in found if each.split in (None, "01"))


def _entity(file: Path, name: str) -> str:
    return entities(file).get(_ENTITIES.get(name, name), "")


_task = partial(_entity, name="task")


def _entry(file: Path, template: Source, label: str) -> Entry:
    name = file.stem.removesuffix("_eeg")
    return Entry(f"sub-{_entity(file, 'sub')}", replace(template, file=file), label, name)


def _choose_tasks(files: list[Path], options: StudyOptions) -> Sequence[str | None]:
    tasks, wanted = list(dict.fromkeys(_task(file) for file in files)), options.tasks
    chosen = [find(task.removeprefix("task-"), tasks) for task in wanted]
    if None in chosen:
        task = wanted[chosen.index(None)]
        raise FuzzyEmoError(f"there is no `task` {task!r}. {suggestion(task, tasks)}")
    if not chosen and len(tasks) > 1 and options.label != "task":
        chosen = list(dict.fromkeys(_task(file) for file in files if sidecar(file, "events.tsv")))
        if len(chosen) != 1:
            raise FuzzyEmoError(
                f"it has the tasks {listing(tasks)}. Choose with `task`, or make each task a class "
                "with `label='task'`."
            )
        note(f"Of the tasks {listing(tasks)}, only {chosen[0]!r} has events, and is used.")
    return chosen or tasks


def _whole_labels(root: Path, files: list[Path], label: str | None) -> dict[Path, str] | None:
    """Each recording's label; None if the labels are those of the events."""
    if label is None:
        return None
    headings: list[str] = []
    for events in dict.fromkeys(filter(None, (sidecar(file, "events.tsv") for file in files))):
        headings += read_cells(events)
        if find(label, dict.fromkeys(headings)):
            return None
    if label in (*_ENTITIES, "ses"):
        return {file: _entity(file, label) for file in files}
    table = root / "participants.tsv"
    people = read_cells(table) if table.is_file() else {}
    column = find(label, people)
    if column is None or "participant_id" not in people:
        choices = dict.fromkeys([*headings, *_ENTITIES, *people])
        usable = [each for each in choices if each not in ("onset", "duration", "participant_id")]
        raise FuzzyEmoError(f"there is no `label` {label!r}. {suggestion(label, usable)}")
    values = dict(zip(people["participant_id"], people[column], strict=True))
    return {file: values.get(f"sub-{_entity(file, 'sub')}", "") for file in files}


def _list_events(entry: Entry) -> MarkerList:
    file = entry.source.file
    events = sidecar(file, "events.tsv")
    is_epoched = may_hold_epochs(file) and stated_facts(file).get("RecordingType") == "epoched"
    if events is None or is_epoched:
        return replace(list_markers(entry), are_trials=True)
    return MarkerList(read_marker_file(events, None, entry.source.how.marker_column), True)
