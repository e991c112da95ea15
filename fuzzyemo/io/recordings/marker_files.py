"""Markers that are kept in a file of their own: a table of events, or one of MNE's files."""

import re
from pathlib import Path

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.names import listing, suggestion
from fuzzyemo.io.opening import lower_case, reading
from fuzzyemo.io.recordings.markers import Marker, make_marker
from fuzzyemo.io.recordings.mne_objects import annotated, calling_mne
from fuzzyemo.io.recordings.opened import Opened
from fuzzyemo.io.recordings.sidecars import is_bids_name
from fuzzyemo.io.recordings.stamps import date_seconds, unix_unit
from fuzzyemo.io.sample_files import head_lines
from fuzzyemo.io.study_tables import find_heading, plain, read_cells, read_numbers
from fuzzyemo.io.tables.spelling import MISSING, is_moment, is_number

MARKER_FILE = re.compile(r"(.*)[_.-](?:markers?|events?|eve|annot|annotations|triggers)", re.I)
_SUFFIXES = (".tsv", ".csv", ".txt", ".xlsx", ".fif")
_ONSETS = ("onset", "start", "start_time", "onset_time", "time", "timestamp", "timestamps")
_SAMPLES = ("sample", "sample_index", "sample_number")
_LENGTHS, _ENDS = ("duration", "length"), ("end", "stop", "end_time", "offset")
_NAMES = (
    *("trial_type", "label", "marker", "markers", "description", "event", "event_type"),
    *("condition", "type", "name", "annotation", "trigger", "code", "value", "marker_value"),
)
# MNE's own spelling, BAD_..., or the usual words for rejected signal.
_ARTEFACT = re.compile(
    r"BAD(?![a-zA-Z])|(?i:bad[ _-]?(?:art[ei]fact|blink|eog|muscle|move|noise|segment|seg$|span"
    r"|epoch|data|flat|peak|break$|acq_skip|nan$))"
)
# Later times are dates or a computer's clock, not seconds into a recording.
_LATEST_ONSET = 1e7


def marker_file_beside(path: Path) -> Path | None:
    """The file named after a recording, such as `anna_markers.csv` for `anna.edf`."""
    stems = {path.stem.lower(), re.sub(r"[_-](?:raw|eeg)$", "", path.stem.lower())}
    for file in sorted(path.parent.iterdir()) if path.parent.is_dir() else ():
        name = MARKER_FILE.fullmatch(file.stem)
        if name and name[1].lower() in stems and file.suffix.lower() in _SUFFIXES and file != path:
            return file
    return None


def read_marker_file(path: Path, opened: Opened | None, column: str | None = None) -> list[Marker]:
    """A marker for each row, on the recording's clock. `column` is the one with their names."""
    with reading(path):
        suffix = path.suffix.lower()
        is_events = suffix == ".eve" or path.name.lower().endswith(("eve.fif", "eve.txt"))
        is_annotations = suffix == ".txt" and head_lines(path)[0].startswith("# MNE-Annotations")
        if not (is_events or is_annotations or suffix in (".vmrk", ".edf", ".bdf", ".fif")):
            return _table_markers(path, opened, column)
        rate, first = _needed(opened).rate, _needed(opened).first_sample
        with calling_mne(path) as (mne, _), lower_case(path) as file:
            if is_events:
                events = mne.read_events(file)
                return [make_marker((at - first) / rate, 0, code) for at, _, code in events]
            marks = mne.read_annotations(file, sfreq=rate)
    # Only MNE's own files count from the date of the measurement, not from the first sample.
    from_date = marks.orig_time is not None and suffix in (".fif", ".txt")
    return annotated(marks, first / rate if from_date else 0.0)


def merged_markers(opened: Opened, path: Path, column: str | None) -> list[Marker]:
    """A marker file's rows, and the annotations of which it holds no copy."""
    listed = read_marker_file(path, opened, column)
    named = {(round(each.onset, 2), each.name) for each in listed}
    # An annotation "bad news" with the times of a listed row is that trial, not an artefact.
    timed = {(round(each.onset, 2), round(each.duration, 2)) for each in listed if each.name}
    own = [m for m in opened.annotations if (round(m.onset, 2), m.name) not in named]
    return listed + [
        m for m in own if not m.is_bad or (round(m.onset, 2), round(m.duration, 2)) not in timed
    ]


def _table_markers(path: Path, opened: Opened | None, column: str | None) -> list[Marker]:
    if path.suffix.lower() != ".xlsx" and not re.search(r"\d", "".join(head_lines(path))):
        return []
    columns = _columns(path)
    usual = _names_heading(columns)
    heading = usual if column is None else find_heading(columns, [plain(column)])
    if column is not None and heading is None:
        raise FuzzyEmoError(f"there is no column {column!r}. {suggestion(column, columns)}")
    onsets = _onsets(columns, path, opened)
    names = ["event"] * len(onsets) if heading is None else columns[heading]
    typed = [each for each in columns if each == usual or find_heading([each], _NAMES)]
    # In BIDS, and in a column that the user chose, "bad news" is a condition like any other.
    are_labels = column is not None or is_bids_name(path)
    markers, lengths = [], _durations(columns, onsets, path)
    # Beside good_movement, bad_movement is a condition.
    opposites = {f"bad{name[4:]}" for name in map(str.lower, names) if name.startswith("good")}
    for row, (onset, length) in enumerate(zip(onsets, lengths, strict=True)):
        name = "" if names[row].lower() in MISSING else re.sub(r"^(-?\d+)\.0+$", r"\1", names[row])
        marker = make_marker(onset, length, name)
        # Any of the usual columns may mark a join or an artefact, unless the row has a rating.
        is_rated = bool(name) and heading not in typed
        others = (make_marker(onset, length, columns[each][row]) for each in typed)
        others = (m for m in others if m.name.lower() not in opposites)
        faults = (m for m in others if m.is_join or (_is_artefact(m, path) and not is_rated))
        markers.append(next(faults, marker._replace(is_condition=are_labels)))
    return markers


def _is_artefact(marker: Marker, path: Path) -> bool:
    return marker.is_bad and (not is_bids_name(path) or bool(_ARTEFACT.match(marker.name)))


def _names_heading(columns: dict[str, list[str]]) -> str | None:
    """The first of the usual columns that is filled in, or else the only one that is no time."""
    filled = [each for each, cells in columns.items() if set(map(str.lower, cells)) - MISSING]
    times = (*_ONSETS, *_SAMPLES, *_LENGTHS, *_ENDS)
    others = [each for each in filled if not find_heading([each], times)]
    return find_heading(others, _NAMES) or (others[0] if len(others) == 1 else None)


def _columns(path: Path) -> dict[str, list[str]]:
    if path.suffix.lower() != ".xlsx" and is_number(re.split(r"[\t,; ]", head_lines(path)[0])[0]):
        cells = list(read_cells(path, header=0).values())
        if len(cells) != 2:
            raise FuzzyEmoError(
                "it has no header. Add a first line that names its columns, such as onset, "
                "duration and marker."
            )
        return {"onset": cells[0], "marker": cells[1]}
    return read_cells(path)


def _onsets(columns: dict[str, list[str]], path: Path, opened: Opened | None) -> Floats:
    heading = find_heading(columns, _ONSETS)
    if heading is None:
        if (heading := find_heading(columns, _SAMPLES)) is None:
            raise FuzzyEmoError(
                f"none of its columns ({listing(columns)}) gives the markers' times. "
                "Name it onset, for seconds, or sample."
            )
        return _numbers(columns, heading, path) / _needed(opened).rate
    if any(map(is_moment, columns[heading][:3])):
        return _from_beginning(date_seconds(np.array(columns[heading], object)), heading, opened)
    return _from_beginning(_numbers(columns, heading, path), plain(heading), opened)


def _from_beginning(times: Floats, heading: str, opened: Opened | None) -> Floats:
    """Convert dates, or times on the recording's own clock, to seconds from its first sample."""
    known = times[np.isfinite(times)]
    if not known.size:
        return times
    if known.max() > _LATEST_ONSET:
        if (to_clock := _needed(opened).to_clock) is None:
            raise FuzzyEmoError(
                "its times are dates, and the recording has none to match them with. "
                "Give seconds from the recording's beginning."
            )
        return to_clock(times * (unix_unit(known) or 1.0))
    if opened is None or opened.to_clock is None or heading.startswith("onset"):
        return times
    stamped, length = opened.to_clock(times), opened.samples / opened.rate
    as_written, as_stamps = (((each >= 0) & (each < length)).sum() for each in (times, stamped))
    is_tied = as_stamps == as_written and heading.startswith("timestamp")
    return stamped if as_stamps > as_written or is_tied else times


def _durations(columns: dict[str, list[str]], onsets: Floats, path: Path) -> Floats:
    if heading := find_heading(columns, _LENGTHS):
        return _numbers(columns, heading, path)
    start, end = find_heading(columns, _ONSETS), find_heading(columns, _ENDS)
    if start and end:
        return _numbers(columns, end, path) - _numbers(columns, start, path)
    return np.zeros(len(onsets))


def _numbers(columns: dict[str, list[str]], heading: str, path: Path) -> Floats:
    return read_numbers(columns, [heading], path)[heading]


def _needed(opened: Opened | None) -> Opened:
    if opened is None:
        raise FuzzyEmoError("it needs a column onset, in seconds from the recording's beginning.")
    return opened
