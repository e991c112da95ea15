"""Reading an eye tracker's export, and putting its data on a recording's clock."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fuzzyemo.common.arrays import Bools, Floats
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.files import StrPath
from fuzzyemo.common.names import counted, fold, listing
from fuzzyemo.io.eye.columns import (
    Column,
    EyeColumns,
    find_roles,
    is_eye_header,
    maker_of,
    measures_eyes,
    named_columns,
)
from fuzzyemo.io.eye.eyelink import is_eyelink, read_eyelink
from fuzzyemo.io.eye.samples import TEXT_ROLES, Samples, is_in, to_track
from fuzzyemo.io.eye.track import Track, at_times, to_eye_data
from fuzzyemo.io.opening import reading
from fuzzyemo.io.recordings.xdf_streams import XDF_SUFFIXES, load_streams, read_eye_stream
from fuzzyemo.io.sample_files import NO_SAMPLES, SampleFile, head_lines, under_header, words
from fuzzyemo.io.signals import EyeData, Recording
from fuzzyemo.io.units import seconds_per

_CONVERT_FIRST = {".edf": "SR Research's edf2asc", ".idf": "SMI's IDF Converter or BeGaze"}
_MAX_BROKEN = 0.05
_SECONDS_IN_A_DAY = 86_400
_GUESSED_UNITS = ((0.4, "s"), (400, "ms"), (400_000, "us"), (np.inf, "ns"))
_SLOWEST_STEP, _SHORTEST_FILE = 4.0, 2.0


def read_eye(path: StrPath, *, columns: EyeColumns = None) -> EyeData:
    """Read pupil sizes and fixations from an eye tracker's export, or from a plain CSV.

    EyeLink, Tobii, SMI, Pupil Labs Core and Neon, Gazepoint and E-Prime files are told by their
    content, and their times are counted from the first sample. Other files keep their own times.

    Args:
        path: A text export with one sample on each line, or an XDF file with an eye stream.
        columns: For any other tracker, the heading of the column in each role, as a mapping or
            as text such as `"time_ms=Clock, pupil=Width"`. The roles are `time` (or `time_s`,
            `time_ms`, `time_us`, `time_ns`), `pupil` (or `pupil_x` and `pupil_y`), `gaze_x`,
            `gaze_y`, `valid` (0 where lost), `confidence` (up to 1 or 100), `blink`, `fixation`
            (its number) and `eye` (where rows take turns). For one eye's column, write
            `pupil_left`, `valid_right` or `gaze_left_x`.

    Returns:
        Times in seconds, pupil sizes that are NaN where lost, and fixations if there is gaze.

    Raises:
        FuzzyEmoError: If the file cannot be read, or lacks a time or a named column.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("eye.csv").write_text("Clock,Width,OK\\n0,3.1,1\\n20,9.9,0\\n40,3.2,1\\n")
        >>> eye = read_eye("eye.csv", columns={"time_ms": "Clock", "pupil": "Width", "valid": "OK"})
        >>> eye.time.tolist(), eye.pupil_x.tolist()
        ([0.0, 0.02, 0.04], [3.1, nan, 3.2])
    """
    file, named = Path(path), named_columns(columns)
    with reading(file):
        if converter := _CONVERT_FIRST.get(file.suffix.lower()):
            raise FuzzyEmoError(f"this is not a text export. Convert it with {converter}.")
        if file.name.lower().endswith(XDF_SUFFIXES):
            return _read_xdf(file, named)
        if is_eyelink(head := head_lines(file)):
            return to_eye_data(read_eyelink(file, head), file)
        track = read_export(_sample_file(file, named), named)
    for gaze_file in eye_files(file)[1:]:
        with reading(gaze_file):
            track = _with_gaze(track, read_export(_sample_file(gaze_file, {})))
    with reading(file):
        return to_eye_data(track, file)


def _read_xdf(file: Path, named: Mapping[str, str]) -> EyeData:
    sensors = [each for each in load_streams(file) if each.times.size and not each.is_markers]
    streams = [replace(each, times=each.times - each.times[0]) for each in sensors]
    if (eye := read_eye_stream(streams, named, file)) is None:
        raise FuzzyEmoError("it has no stream of eye data. Name the channels in `eye_columns`.")
    return eye


def eye_files(path: Path) -> tuple[Path, ...]:
    """All that `read_eye` reads. Neon keeps gaze, fixations and blinks in a second file."""
    gaze = path.parent / "gaze.csv"
    return (path, gaze) if path.name == "3d_eye_states.csv" and gaze.is_file() else (path,)


def _sample_file(file: Path, named: Mapping[str, str]) -> SampleFile:
    wanted = set(map(fold, named.values()))
    # A line with only some of the names is the header too, and its error names the others.
    tests: list[Callable[[Sequence[str]], bool]] = [
        lambda names: wanted <= set(map(fold, names)),
        lambda names: not wanted.isdisjoint(map(fold, names)),
    ]
    for is_header in [*(tests if wanted else ()), is_eye_header]:
        if table := under_header(file, is_header):
            return table
    if named:
        raise FuzzyEmoError(f"no line names the columns {listing(named.values())}. Check them.")
    raise FuzzyEmoError(
        "not an export of samples from a known tracker, and no line names a time and a pupil "
        "column. Name them time and pupil, or say which they are, such as 'time=Clock, "
        "pupil=Width', in `eye_columns` (for read_eye, in its argument columns)."
    )


def _with_gaze(pupils: Track, gaze: Track) -> Track:
    """Neon gives a pupil size even in a blink. Only its gaze shows when the eyes were shut."""
    gazes = [at_times(pupils.time, gaze.time, each) for each in gaze.gazes]
    seen = ~np.isnan(gazes[0][0]) if gazes else True
    sizes = [np.where(seen, each, np.nan) for each in pupils.pupils]
    return replace(pupils, pupils=sizes, gazes=gazes, fixations=gaze.fixations)


def cropped(eye: EyeData, recording: Recording, offset: float, source: object) -> EyeData:
    """The eye data that falls in a recording, once `offset` is added to its times."""
    start = recording.start
    end = start + recording.data.shape[1] / recording.rate
    time = eye.time + offset
    inside = (time >= start) & (time < end)
    if not inside.any():
        note(
            f"{source}: its samples lie from {time[0]:g} to {time[-1]:g} s, outside the trial "
            f"({start:g} to {end:g} s). Check eye_offset."
        )
    part = (time[inside], eye.pupil_x[inside], eye.pupil_y[inside])
    if eye.fixation_start is None or eye.fixation_duration is None:
        return EyeData(*part)
    onset = eye.fixation_start + offset
    overlaps = (onset < end) & (onset + eye.fixation_duration > start)
    return EyeData(*part, onset[overlaps], eye.fixation_duration[overlaps])


def read_export(table: SampleFile, named: Mapping[str, str] | None = None) -> Track:
    maker = maker_of(table.names, table.preamble)
    columns = find_roles(table.names, maker, named or {})
    clock = next((column for column in columns if column.role == "time"), None)
    if clock is None or not measures_eyes(columns):
        role = "time" if clock is None else "pupil"
        raise FuzzyEmoError(f"no column is known as the {role}. Add {role}=NAME to those named.")
    samples = _read_samples(table, columns, clock, maker)
    stamps = samples.values[clock.position]
    time = stamps * (seconds_per(clock.unit) or _clock_unit(stamps, maker, table))
    is_own_clock = maker is None and abs(time[0]) < _SECONDS_IN_A_DAY
    return to_track(samples, time, maker, 0.0 if is_own_clock else None, table.path)


def _read_samples(
    table: SampleFile, columns: Sequence[Column], clock: Column, maker: str | None
) -> Samples:
    columns = [column for column in columns if column.role != "time" or column == clock]
    cells = table.read(sorted({column.position for column in columns}), skip_broken=True)
    textual = [column.position for column in columns if column.role in TEXT_ROLES]
    measured = {position: cells[position] for position in cells if position not in textual}
    numbers, unreadable = table.numbers(measured)
    values = dict(zip(measured, numbers, strict=True)) | {at: words(cells[at]) for at in textual}
    rows = Samples.best_of(columns, values)
    is_sample = _is_sample(rows, maker, numbers.shape[1])
    needed = {c.position for c in rows.columns if c.role in ("time", "pupil", "gaze", "valid")}
    broken = int((unreadable[[at in needed for at in measured]].any(axis=0) & is_sample).sum())
    if broken > max(1, _MAX_BROKEN * is_sample.sum()):
        raise FuzzyEmoError(
            f"{counted(broken, 'row')} cannot be read: {table.first_word(measured)}, which "
            "is not a number. Give times in seconds, and leave the cells of lost samples empty."
        )
    if broken:
        note(f"{table.path}: {counted(broken, 'broken row')} treated as lost.")
    is_sample &= ~np.isnan(values[clock.position])
    if not is_sample.any():
        raise FuzzyEmoError(NO_SAMPLES)
    return rows.rows(is_sample)


def _is_sample(rows: Samples, maker: str | None, count: int) -> Bools:
    """False for the rows of events, messages and other sensors."""
    if maker == "tobii studio":
        return _is_filled(rows, count, "validity")
    if (kind := rows.get("row type")) is not None:
        return is_in(kind, "smp")
    if (sensor := rows.get("sensor")) is not None and (own := is_in(sensor, "eye tracker")).any():
        return own
    seen = _is_filled(rows, count, "pupil")
    if maker == "pupil core" and seen.any():
        # Each camera frame has a row for each detector, and only one gives millimetres.
        return seen
    moved = _is_filled(rows, count, "motion")
    return np.ones(count, bool) if (moved & seen).any() or moved.all() else ~moved


def _is_filled(rows: Samples, count: int, role: str) -> Bools:
    return np.asarray(~np.isnan(np.reshape(rows.every(role), (-1, count))).all(axis=0))


def _clock_unit(stamps: Floats, maker: str | None, table: SampleFile) -> float:
    if maker in ("tobii sdk", "tobii studio", "smi"):
        return 1e-3 if maker == "tobii studio" else 1e-6
    steps = np.diff(stamps)
    step = np.median(steps[steps > 0]) if (steps > 0).any() else 0.0
    unit = next(unit for below, unit in _GUESSED_UNITS if step <= below)
    if unit != "s" and maker is None:
        # Steps of 1 are 1000 Hz in milliseconds, unless the file would then be over in a moment.
        if step <= _SLOWEST_STEP and np.ptp(stamps) / 1000 < _SHORTEST_FILE:
            unit = "s"
        note(
            f"{table.path}: its times go up by {step:g}, and are read as {unit}. "
            "To set the unit, name the column time_s or time_ms."
        )
    return seconds_per(unit) or 1.0
