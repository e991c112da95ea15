"""What each column of a text recording holds, whether or not the file has a header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.io.channels import (
    CLOCK,
    NOT_EEG_ADVICE,
    TRIGGER,
    Channel,
    Dropped,
    is_electrode,
    sort_channels,
    unit_problem,
)
from fuzzyemo.io.opening import reading
from fuzzyemo.io.recordings.content import COUNTER, is_counter
from fuzzyemo.io.recordings.stamps import unix_unit
from fuzzyemo.io.sample_files import SampleFile, find_samples, head_lines, words
from fuzzyemo.io.tables.numbers import to_numbers
from fuzzyemo.io.tables.spelling import is_moment
from fuzzyemo.io.units import split_unit

_TIME = re.compile(r"(?:lsl|unix|date)?[ _/]?(?:time[ _]?(?:stamp)?s?|t|sec(?:ond)?s?)", re.I)
_NUMBERED = re.compile(r"(?:ch|chan|channel|e|eeg)[ _]?\d*", re.I)
_STUDY_HEADER = re.compile(r"^(?=.*\b(?:file|path|recording))(?=.*\b(?:subj|partic|person))", re.I)
_STATED_CHANNELS = re.compile(r"number of channels\W+(\d{1,3})", re.I)
_OPENBCI_CHANNEL = re.compile(r"EXG Channel (\d{1,3})", re.I)
# An Empatica E4 file begins with its start time in each column, then its rate or the word IBI.
_EMPATICA = re.compile(
    r"(\d{10}[.\d]*|[-\d]{10} [:\d]{8})(, ?IBI|(, ?\1)*\n(1|4|32|64)(\.0+)?[,\n])"
)
# BrainFlow writes a packet counter, the EEG, other sensors, the Unix time and a marker. The
# position of the time tells the board (Ganglion, Cyton, Daisy), and so the number of electrodes.
_BRAINFLOW_ELECTRODES = {13: 4, 22: 8, 30: 16}
_FEWEST_ROWS, _PROBED_ROWS = 20, 5_000


@dataclass(frozen=True)
class Roles:
    """Positions in the file: of the channels, of the clock, and of the markers by heading."""

    channels: Sequence[Channel]
    dropped: Dropped
    units: Sequence[str]
    time: int | None
    markers: dict[str, int]


def is_text_recording(table: SampleFile) -> bool:
    if _is_openbci(table):
        return True
    if not table.names:
        return table.width == 1 or table.path.name.startswith("BrainFlow-RAW")
    names = [split_unit(name)[0] for name in table.names]
    return any(map(_TIME.fullmatch, names)) and any(map(_is_signal, names))


def holds_signals(path: Path, *, has_markers: bool, is_named: bool = False) -> bool:
    """Whether a text file holds signals, and not a study or another table.

    A file with no header counts if it `has_markers` beside it. One that `is_named` by the user also
    counts if its signals are not EEG, so that the error says so.
    """
    try:
        with reading(path):
            table = find_samples(path)
    except FuzzyEmoError:
        return False
    # In a study file, the line above the first numbers may be a row with a person named P1.
    if any(map(_STUDY_HEADER.search, (*table.preamble, ",".join(table.names)))):
        return False
    names = [split_unit(name)[0] for name in table.names]
    if is_named and (_is_wristband(table) or any(map(_TIME.fullmatch, names))):
        return True
    return any(_is_signal(n) or _NUMBERED.fullmatch(n) for n in names) if names else has_markers


def _is_signal(name: str) -> bool:
    return is_electrode(name) or bool(re.fullmatch(r"E[CK]G[^.]*", name, re.I))


def _is_wristband(table: SampleFile) -> bool:
    is_named_so = not table.names and table.path.stem.upper() in ("BVP", "PPG", "EDA", "GSR", "HR")
    return is_named_so or bool(_EMPATICA.match("\n".join(head_lines(table.path)[:3])))


def holds_dates(table: SampleFile, position: int) -> bool:
    cells = [row[position] for row in table.head if len(row) > position and row[position]]
    return bool(cells) and all(map(is_moment, cells[:3]))


def find_columns(table: SampleFile) -> Roles:
    if _is_wristband(table):
        raise FuzzyEmoError(f"this is an Empatica file or the like, not EEG. {NOT_EEG_ADVICE}")
    if not table.names and not _is_openbci(table):
        return _bare_columns(table)
    names, units = zip(*map(split_unit, _headings(table)), strict=True)
    time = next((position for position, name in enumerate(names) if _TIME.fullmatch(name)), None)
    by_unit = map(unit_problem, names, units)
    declared = [CLOCK if at == time else reason for at, reason in enumerate(by_unit)]
    channels, dropped = sort_channels(names, declared)
    markers = {name: names.index(name) for name, reason in dropped if reason == TRIGGER}
    dropped = tuple(each for each in dropped if each[0])
    unnamed = [at for at in range(1, table.width) if not any(table.names[at : at + 1])]
    for position, cells in table.read(unnamed).items() if table.names and unnamed else ():
        if (words(cells) != "").any():
            name, is_codes = f"column {position + 1}", not (to_numbers(cells)[0] % 1 > 0).any()
            markers |= {name: position} if is_codes else {}
            dropped += ((name, TRIGGER if is_codes else "no heading"),)
    return Roles(channels, dropped, units, time, markers)


def _is_openbci(table: SampleFile) -> bool:
    return any("openbci" in line.lower() for line in table.preamble)


def _headings(table: SampleFile) -> list[str]:
    if table.names:
        # OpenBCI counts from 0 in its files, but from 1 on its boards and screens.
        return [_OPENBCI_CHANNEL.sub(lambda m: f"Ch{int(m[1]) + 1}", name) for name in table.names]
    # Older OpenBCI files: an index, the channels, three of acceleration, then perhaps the time.
    stated = _STATED_CHANNELS.search("\n".join(table.preamble))
    count = int(stated[1]) if stated else next((n for n in (16, 8, 4) if n + 4 <= table.width), 0)
    return ["index", *(f"Ch{number + 1}" for number in range(min(count, table.width - 1)))]


def _bare_columns(table: SampleFile) -> Roles:
    """Find the clock and the counters by their values, and number the other columns."""
    if table.width == 1:
        return Roles([Channel(0, "EEG", "eeg")], (), [""], None, {})
    roles = [_role(table, at, values) for at, values in enumerate(table.first_rows(_PROBED_ROWS))]
    if None not in roles:
        roles = [None if role in (COUNTER, CLOCK) else role for role in roles]
    time = roles.index(CLOCK) if CLOCK in roles else None
    markers = {}
    if time in _BRAINFLOW_ELECTRODES and roles[0] == COUNTER:
        sensors = range(1 + _BRAINFLOW_ELECTRODES[time], time)
        roles[1:time] = ["another sensor" if at in sensors else None for at in range(1, time)]
        if table.width == time + 2:
            roles[-1], markers = TRIGGER, {"marker": time + 1}
    kept = [position for position, role in enumerate(roles) if role is None] or [0]
    names = ["EEG"] if len(kept) == 1 else [f"Ch{number + 1}" for number in range(len(kept))]
    channels = [Channel(position, name, "eeg") for position, name in zip(kept, names, strict=True)]
    others = ((at, role) for at, role in enumerate(roles) if at != time and role != "empty")
    dropped = tuple((f"column {at + 1}", role) for at, role in others if role)
    return Roles(channels, dropped, [""] * table.width, time, markers)


def _role(table: SampleFile, position: int, column: Floats) -> str | None:
    values = column[~np.isnan(column)]
    if not values.size:
        return CLOCK if holds_dates(table, position) else "empty"
    if len(values) <= _FEWEST_ROWS:
        return None
    steps = np.diff(values)
    if unix_unit(values) and values[-1] > values[0] and (steps >= 0).mean() > 0.8:
        return CLOCK
    return COUNTER if (steps > 0).all() or is_counter(values) else None
