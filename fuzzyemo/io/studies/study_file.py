"""Study files: a table with one row for each trial, or for each recording."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from fuzzyemo.common.errors import FuzzyEmoError, located, note
from fuzzyemo.common.names import find, fold, listing, nearest
from fuzzyemo.io.recordings.formats import Reading
from fuzzyemo.io.recordings.stretch import Span
from fuzzyemo.io.studies.entries import Entry
from fuzzyemo.io.studies.options import StudyOptions
from fuzzyemo.io.studies.sources import Source
from fuzzyemo.io.study_tables import find_heading, plain, read_cells, read_numbers
from fuzzyemo.io.tables.spelling import MARKERS, MISSING, is_number

# Each column's own name comes first, and is preferred to the others in use for it.
_HEADINGS = {
    "file": ("file", "filename", "file_name", "path", "recording"),
    "subject": ("subject", "subject_id", "participant", "participant_id", "person"),
    "label": ("label", "class", "condition", "trial_type"),
    "trial": ("trial",),
    "start": ("start", "onset", "start_time", "starttime", "begin", "t_start", "tstart", "tmin"),
    "end": ("end", "stop", "end_time", "endtime", "stop_time", "t_end", "tend", "t_stop", "tmax"),
    "duration": ("duration", "dur", "length"),
    "rate": ("rate", "sampling_rate", "sample_rate", "sampling_frequency", "sfreq", "srate", "fs"),
    "baseline": ("baseline", "is_baseline"),
    "marker_file": ("marker_file", "markers", "events_file", "events"),
    "stream": ("stream",),
    "eye": ("eye", "eye_file"),
    "eye_offset": ("eye_offset",),
    "eye_columns": ("eye_columns",),
}
_NUMERIC = ("start", "end", "duration", "rate", "eye_offset")
_YES, _NO = ("1", "1.0", "yes", "y", "true", "x"), ("0", "0.0", "no", "n", "false", *MARKERS)


def read_study_file(path: Path, options: StudyOptions) -> list[Entry]:
    """The rows. If they are to be cut by markers, they need no labels and get none."""
    by_markers, account = options.by_markers, options.account
    label, template = (
        (None, options.marker_template) if by_markers else (options.label, options.template)
    )
    labels = _HEADINGS["label"] if label is None else (plain(label),)
    # Among numeric labels, the word that marks a baseline would be read as a missing value.
    table = read_cells(path, parsed=labels if options.baseline is None else ())
    headings = _find_columns(table, {**_HEADINGS, "label": labels}, by_markers=by_markers)
    _check_columns(table, headings, None if by_markers else label or "label", path)
    columns = {name: table[heading] for name, heading in headings.items()}
    columns["subject"] = _one_spelling(columns["subject"])
    numbers = read_numbers(table, [headings[n] for n in _NUMERIC if n in headings], path)
    entries = []
    account.given["row"] += len(columns["file"])
    for at in range(len(columns["file"])):
        words = {name: cells[at] for name, cells in columns.items()}
        is_labelled = fold(words.get("label", "")) not in MISSING
        if by_markers or is_labelled or fold(words.get("baseline", "")) in _YES:
            cells = {name: numbers[headings[name]][at] for name in _NUMERIC if name in headings}
            values = {name: float(value) for name, value in cells.items() if not math.isnan(value)}
            with located(f"{path}, row {at + 1}"):
                entries.append(_parse_row(at + 1, words, values, path, template))
        else:
            account.leave_out("row", "with no label", words["file"])
    if not entries:
        raise FuzzyEmoError("no row has a label. Give each trial one.")
    open_rows = [e.row for e in entries if e.source.stretch.start is None and e.source.stretch.end]
    if open_rows and "start" in headings:
        note(f"{path}, row {open_rows[0]}: it has no start, so it starts with the recording.")
    return entries


def _find_columns(
    table: Mapping[str, list[str]], names: Mapping[str, Sequence[str]], *, by_markers: bool
) -> dict[str, str]:
    """The heading of each of the study's own columns."""
    label = next((h for h in table if plain(h) == names["label"][0]), None)
    found = {name: find_heading(table, usual) for name, usual in names.items() if name != "label"}
    found["label"] = None if by_markers else label or find_heading(table, names["label"])
    if plain(found["start"]).startswith("onset"):
        found["end"] = found["end"] or find_heading(table, ["offset"])
    if not by_markers:
        found["marker_file"] = None
    return {
        name: heading
        for name, heading in found.items()
        if heading is not None and _fits(name, heading, table[heading])
    }


def _fits(name: str, heading: str, cells: Sequence[str]) -> bool:
    """Whether the cells suit the heading. A `start_time` of 9:30 is not a time in the file."""
    if name == "baseline":
        return all(fold(cell) in (*_YES, *_NO) for cell in cells)
    return name not in _NUMERIC or plain(heading) == name or any(map(is_number, cells))


def _check_columns(
    table: Mapping[str, list[str]], headings: Mapping[str, str], label: str | None, path: Path
) -> None:
    """Refuse a study that lacks a column, and name those that are not used."""
    unused = [each for each in table if each not in headings.values() and any(table[each])]
    for name, wanted in {"file": "file", "label": label, "subject": "subject"}.items():
        if wanted and name not in headings:
            close = nearest(wanted, unused)
            hint = f"Rename {close!r} if that is it." if close else f"It has {listing(table)}."
            needs = "file, subject and label" + ", or `markers` to give labels" * (name == "label")
            raise FuzzyEmoError(f"there is no column {wanted!r}. A study needs {needs}. {hint}")
    if unused:
        absent = [name for name in _HEADINGS if name not in headings and name != "label"]
        likely = ((each, n) for each in unused for n in absent if plain(each).startswith(n[:5]))
        slips = [f" Rename {a!r} to {b!r} if that is meant." for a, b in likely if plain(a) != b]
        noun, verb = ("column", "is") if len(unused) == 1 else ("columns", "are")
        note(f"{path}: the {noun} {listing(unused, 20)} {verb} not used.{''.join(slips[:1])}")


def _parse_row(
    number: int, words: Mapping[str, str], values: Mapping[str, float], path: Path, template: Source
) -> Entry:
    for name in ("file", "subject"):
        if words[name].lower() in MISSING:
            raise FuzzyEmoError(f"the {name} is missing. Fill it in, or remove the row.")
    given = {name: word for name, word in words.items() if word.lower() not in MARKERS}
    folder = path.absolute().parent
    files = {name: _locate(given[name], folder) for name in ("eye", "marker_file") if name in given}
    source = replace(
        template,
        file=_locate(words["file"], folder),
        stretch=Span(values.get("start"), _end(values, path)),
        how=Reading(
            values.get("rate", template.how.rate),
            given.get("stream", template.how.stream),
            files.get("marker_file", template.how.marker_file),
            template.how.marker_column,
        ),
        eye=files.get("eye"),
        eye_offset=values.get("eye_offset", 0.0),
        eye_columns=given.get("eye_columns", template.eye_columns),
    )
    is_baseline = fold(words.get("baseline", "")) in _YES
    label = words.get("label") or ("baseline" if is_baseline else "")
    return Entry(words["subject"], source, label, given.get("trial", ""), is_baseline, number)


def _end(values: Mapping[str, float], path: Path) -> float | None:
    if "duration" not in values:
        return values.get("end")
    end = values.get("start", 0.0) + values["duration"]
    if "end" not in values and values["duration"] <= 0:
        raise FuzzyEmoError(f"the duration is {values['duration']:g}. Give seconds above 0.")
    if abs(values.get("end", end) - end) > 0.5:
        note(f"{path}: start and duration do not add up to end in every row. The end is used.")
    return values.get("end", end)


def _one_spelling(subjects: Sequence[str]) -> list[str]:
    """`S1` and `s1` are one person, who must not end up in two folds."""
    usual = {fold(subject): subject for subject, _ in reversed(Counter(subjects).most_common())}
    return [usual[fold(subject)] for subject in subjects]


def _locate(written: str, folder: Path) -> Path:
    """A path as Windows would find it too: with backslashes, and in any letter case."""
    path = folder / written.strip('"').replace("\\", "/")
    found = Path(path.anchor)
    try:
        if path.exists():
            return path
        for part in path.parts[1:]:
            is_there = (found / part).exists()
            found /= part if is_there else find(part, (e.name for e in found.iterdir())) or part
        return found if found.exists() else path
    except (OSError, ValueError):
        return path
