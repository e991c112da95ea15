"""Eye files with a sample on each line: the exports of most trackers, and plain CSV."""

from collections.abc import Mapping, Sequence

import numpy as np

from fuzzyemo.common.arrays import Bools, Floats
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import counted
from fuzzyemo.io.eye.columns import Column, maker_of, measures_eyes, understand
from fuzzyemo.io.eye.samples import TEXT_ROLES, Samples, says, to_track
from fuzzyemo.io.eye.track import Track
from fuzzyemo.io.sample_files import SampleFile, words
from fuzzyemo.io.units import seconds_per

_MAX_BROKEN = 0.05
_SECONDS_IN_A_DAY = 86_400
_GUESSED_UNITS = ((0.4, "s"), (400, "ms"), (400_000, "us"), (np.inf, "ns"))
_SLOWEST_STEP, _SHORTEST_FILE = 4.0, 2.0


def read_export(table: SampleFile, named: Mapping[str, str] | None = None) -> Track:
    maker = maker_of(table.names, table.preamble)
    columns = understand(table.names, maker, named or {})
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
    numeric = [column for column in columns if column.role not in TEXT_ROLES]
    textual = [column.position for column in columns if column.role in TEXT_ROLES]
    numeric = [column for column in numeric if column.role != "time" or column == clock]
    positions = [column.position for column in numeric]
    cells = table.read(list(dict.fromkeys(positions + textual)), skip_broken=True)
    measured = {position: cells[position] for position in positions}
    numbers, unreadable = table.numbers(measured)
    values = dict(zip(measured, numbers, strict=True)) | {at: words(cells[at]) for at in textual}
    rows = Samples.best_of([column for column in columns if column.position in values], values)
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
        raise FuzzyEmoError("the file holds no samples. Export it again, with samples included.")
    return rows.rows(is_sample)


def _is_sample(rows: Samples, maker: str | None, count: int) -> Bools:
    """False for the rows of events, messages and other sensors."""
    if maker == "tobii studio":
        return _is_filled(rows, count, "validity")
    if (kind := rows.get("row type")) is not None:
        return says(kind, "smp")
    if (sensor := rows.get("sensor")) is not None and (own := says(sensor, "eye tracker")).any():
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
