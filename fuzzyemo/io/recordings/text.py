"""Text recordings: a headset's export, a CSV with channel names, or bare columns of numbers."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Array, Bools, Floats, Ints
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import counted
from fuzzyemo.io.recordings import clock
from fuzzyemo.io.recordings.markers import Marker, trigger_markers
from fuzzyemo.io.recordings.opened import Opened
from fuzzyemo.io.recordings.stamps import MAX_RATE, MIN_RATE, date_seconds, unit_and_rate
from fuzzyemo.io.recordings.stretch import Run, sample_ticks, true_runs
from fuzzyemo.io.recordings.text_columns import Roles, find_columns, holds_dates
from fuzzyemo.io.sample_files import (
    NO_SAMPLES,
    LongLineError,
    SampleFile,
    find_samples,
    text_content,
    words,
)
from fuzzyemo.io.tables.decoding import is_plain_utf8
from fuzzyemo.io.tables.numbers import to_numbers
from fuzzyemo.io.tables.spelling import DOUBTFUL, MISSING, code_name
from fuzzyemo.io.units import microvolts_per, seconds_per

_STATED_RATE = re.compile(r"sampl(?:e|ing)[ _]?(?:rate|freq\w*)\W{1,6}(\d+(?:[.,]\d+)?)", re.I)
# In these columns 0 is a class like any other. Elsewhere it means that there is no marker.
_CLASSES = re.compile(r"label|class|target|condition", re.I)


def open_text(path: Path, rate: float | None) -> Opened:
    table = find_samples(path)
    try:
        return _open(table, find_columns(table), rate)
    except LongLineError:
        # muse-lsl adds its column of markers, with no heading, once the first marker comes.
        wider = replace(table, width=table.width + 1)
        columns = find_columns(wider)
        if table.width not in columns.markers.values():
            raise
        return _open(wider, columns, rate)


def _open(table: SampleFile, columns: Roles, rate: float | None) -> Opened:
    data, stamps, unit = _read_cells(table, columns)
    rows = _sample_rows(table, columns, data, stamps)
    data = data[:, rows] if len(rows) < data.shape[1] else data
    data *= [[microvolts_per(columns.units[each.position]) or 1.0] for each in columns.channels]
    stamps = None if stamps is None else stamps[rows]
    opened = _on_clock(data, columns, stamps, unit, rate or _stated_rate(table))
    ticks = sample_ticks(opened.runs)
    empty = true_runs(np.asarray(np.isnan(data).all(axis=0)))
    return replace(
        opened,
        triggers=lambda: _markers(table, columns, rows, opened),
        blanks=[(ticks[first], ticks[stop - 1] + 1) for first, stop in empty],
    )


def _on_clock(
    data: Floats,
    columns: Roles,
    stamps: Floats | None,
    unit: float | None,
    rate: float | None,
) -> Opened:
    def read(first: int, stop: int) -> Floats:
        return data[:, first:stop].copy()

    if stamps is None or not _tells_time(stamps, unit):
        if rate is None:
            raise FuzzyEmoError(
                "the file does not say its sampling rate. Give the rate, in Hz, as `rate`."
            )
        return Opened(rate, columns.channels, columns.dropped, [Run(0, 0, data.shape[1])], read)
    unit, rate = unit_and_rate(stamps, unit, rate)
    origin, seconds = stamps[0] * unit, (stamps - stamps[0]) * unit
    runs = clock.find_runs(seconds, rate)
    to_clock = clock.clock_map(seconds, runs, rate)
    opened = Opened(rate, columns.channels, columns.dropped, runs, read)
    return replace(opened, to_clock=lambda times: to_clock(times - origin))


def _tells_time(stamps: Floats, unit: float | None) -> bool:
    """Whether the stamps are usable. A spreadsheet may round them until many rows share one."""
    steps = np.diff(stamps)
    moves = steps[steps != 0]
    is_rounded = len(moves) < len(steps) / 20 and moves.size and np.median(moves) * (unit or 0) > 2
    return len(stamps) > 1 and not is_rounded and clock.typical_step(stamps) != 0


def _read_cells(table: SampleFile, columns: Roles) -> tuple[Floats, Floats | None, float | None]:
    """The channels, the timestamps if there are any, and the seconds in their unit if known."""
    positions, time = [channel.position for channel in columns.channels], columns.time
    cells = table.read(positions if time is None or time in positions else [*positions, time])
    signals = {position: cells[position] for position in positions}
    data, unreadable = table.numbers(signals)
    # The last line may have been cut off in the middle of a number.
    if unreadable[:, :-1].any():
        raise FuzzyEmoError(
            f"{table.first_word(signals)}, which is not a number. Mend it, or leave the cell empty."
        )
    if time is None:
        return data, None, None
    as_dates, times = holds_dates(table, time), cells[time]
    stamps = date_seconds(words(times)) if as_dates else to_numbers(times, table.decimal)[0]
    sampled = ~np.isnan(data).all(axis=0)
    if np.isnan(stamps[sampled]).sum() > sampled.sum() / 2:
        note(f"{table.path}: its times cannot be read, so lost samples would go unnoticed.")
        return data, None, None
    return data, stamps, 1.0 if as_dates else seconds_per(columns.units[time])


def _sample_rows(table: SampleFile, columns: Roles, data: Floats, stamps: Floats | None) -> Ints:
    """The rows that are samples, lost ones included, and not events or a cut-off last line."""
    present = ~np.isnan(data)
    sampled = np.asarray(present.any(axis=0))
    filled = np.flatnonzero(sampled)
    if not filled.size:
        raise FuzzyEmoError(NO_SAMPLES)
    stop = filled[-1] + 1
    if stop > 1 and (present[:, stop - 2] & ~present[:, stop - 1]).any():
        stop -= 1
    kept = np.arange(len(sampled)) < stop
    if stamps is None:
        kept[: filled[0] if stop > filled[0] else 0] = False
    else:
        if untimed := int((kept & sampled & np.isnan(stamps)).sum()):
            note(f"{table.path}: left out {counted(untimed, 'sample')} with no time.")
        kept &= ~np.isnan(stamps)
        if stop > 2 and stamps[stop - 1] < stamps[0] < stamps[stop - 2]:
            kept[stop - 1] = False
    if (kept & ~sampled).any():
        kept &= sampled | ~_is_event(table, columns, sampled, stamps)
    if not kept.any():
        raise FuzzyEmoError("the file holds no samples with a time. Export it again.")
    return np.flatnonzero(kept)


def _is_event(table: SampleFile, columns: Roles, sampled: Bools, stamps: Floats | None) -> Bools:
    """Rows that were put between two samples: they hold a marker, or take up no time."""
    event = np.zeros(len(sampled), bool)
    for codes in _marker_cells(table, columns).values():
        if (codes[sampled] != "").mean() < 0.5:
            event |= codes != ""
    timed = np.flatnonzero(sampled & ~np.isnan(stamps)) if stamps is not None else np.empty(0, int)
    if stamps is not None and len(timed) > 1:
        step, between = clock.typical_step(stamps[timed]), np.diff(timed) - 1
        no_room = (between > 0) & (np.diff(stamps[timed]) < step * (1 + between / 2))
        for at in np.flatnonzero(no_room):
            event[timed[at] + 1 : timed[at + 1]] = True
    return event


def _marker_cells(table: SampleFile, columns: Roles) -> dict[str, Array]:
    """Each column of markers as text, with one spelling for each number."""
    if not columns.markers:
        return {}
    read = table.read(list(columns.markers.values())).values()
    cells = {}
    for heading, column in zip(columns.markers, read, strict=True):
        which, texts = pd.factorize(words(column))
        numbers, _ = to_numbers(texts.tolist(), table.decimal)
        names = [t if np.isnan(n) else code_name(n) for t, n in zip(texts, numbers, strict=True)]
        blank = MISSING | DOUBTFUL | (set() if _CLASSES.search(heading) else {"0", "none"})
        cells[heading] = np.array(["" if n.lower() in blank else n for n in names], object)[which]
    return cells


def _markers(table: SampleFile, columns: Roles, rows: Ints, opened: Opened) -> list[Marker]:
    cells = _marker_cells(table, columns)
    ticks = sample_ticks(opened.runs)
    count = max(map(len, cells.values()), default=0)
    # A row with only an event takes the time of the sample that follows it.
    times = np.append(ticks, ticks[-1] + 1)[np.searchsorted(rows, np.arange(count))] / opened.rate
    markers = trigger_markers(cells, times, 1 / opened.rate)
    name = next((marker.name for marker in markers if not marker.name.isascii()), None)
    text = text_content(table.path)
    if name and text.encoding == "utf-8-sig" and not is_plain_utf8(text):
        note(f"{table.path}: not UTF-8. If the marker {name!r} is misspelt, save it as UTF-8.")
    return markers


def _stated_rate(table: SampleFile) -> float | None:
    stated = _STATED_RATE.search("\n".join(table.preamble))
    rate = float(stated[1].replace(",", ".")) if stated else 0.0
    return rate if MIN_RATE <= rate <= MAX_RATE else None
