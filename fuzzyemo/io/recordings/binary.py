"""EDF and BDF recordings. MNE reads the samples, and `edf` what it passes over."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from fuzzyemo.common.arrays import Floats, Ints
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.io.channels import TRIGGER, sort_channels
from fuzzyemo.io.opening import lower_case
from fuzzyemo.io.recordings import edf
from fuzzyemo.io.recordings.markers import Marker, trigger_markers
from fuzzyemo.io.recordings.mne_objects import Stated, annotated, calling_mne, open_channels
from fuzzyemo.io.recordings.opened import Opened, note_truncation
from fuzzyemo.io.recordings.stretch import sample_ticks

_BLOCK_VALUES = 2**24
_MARGIN_SAMPLES = 2**13


def open_edf(path: Path, stated: Stated) -> Opened:
    with path.open("rb") as stream:
        if stream.read(10).startswith(b"SR_RES"):
            raise FuzzyEmoError(
                "this is an EyeLink eye file, not EEG. Convert it with edf2asc and name it as eye."
            )
    header = edf.read_header(path)
    declared = [stated.get(label) or header.judge(at) for at, label in enumerate(header.labels)]
    channels, dropped = sort_channels(header.labels, declared)
    if header.stored_records < header.declared_records:
        seconds = header.record_seconds
        note_truncation(path, header.stored_records * seconds, header.declared_records * seconds)
    # MNE resamples all that it opens to the fastest rate, so the others must stay closed.
    labels = {header.labels[channel.position] for channel in channels}
    positions = [position for position, label in enumerate(header.labels) if label in labels]
    raw = _open(path, sorted(labels), None, has_pauses=not header.continuous)
    opened = open_channels(
        raw,
        [channel._replace(position=positions.index(channel.position)) for channel in channels],
        [header.microvolts(channel.position) for channel in channels],
        path,
    )
    if len({header.record_bytes[position] for position in positions}) > 1:
        record = opened.samples // header.stored_records
        opened = replace(opened, read=_in_blocks(opened, record))
    if not header.continuous:
        with calling_mne(path) as (mne, _), lower_case(path) as file:
            # A Raw drops the annotations that lie beyond its length without the pauses.
            marks = annotated(mne.read_annotations(file, encoding="latin1"))
        opened = replace(opened, annotations=marks)
    triggers = [name for name, reason in dropped if reason == TRIGGER]
    return replace(
        opened,
        dropped=dropped,
        runs=edf.find_runs(path, header, opened.rate, opened.samples),
        triggers=lambda: _triggers(path, header, triggers),
        units=[header.units[channel.position] for channel in channels],
    )


def read_status(path: Path, label: str = "Status") -> tuple[Ints, float]:
    """The trigger codes in a BioSemi file's Status channel, and their sampling rate."""
    raw = _open(path, [label], label)
    with calling_mne(path):
        # The bits above the sixteenth report the state of the amplifier.
        return raw.get_data()[0].astype(np.int64) & 0xFFFF, raw.info["sfreq"]


def _open(path: Path, labels: list[str], triggers: str | None, *, has_pauses: bool = True) -> Any:
    with calling_mne(path) as (mne, complaints):
        reader = mne.io.read_raw_bdf if path.suffix.lower() == ".bdf" else mne.io.read_raw_edf
        raw = reader(path, include=labels, stim_channel=triggers, encoding="latin1")
        if has_pauses:
            complaints[:] = [each for each in complaints if "Omitted" not in str(each.message)]
    return raw


def _in_blocks(opened: Opened, record: int) -> Callable[[int, int], Floats]:
    """A reader for channels that differ in rate.

    MNE resamples them rightly only in whole records, and the result depends on where these
    begin and end. So every stretch is taken from the same long blocks, less their margins.
    """
    size = record * max(1, _BLOCK_VALUES // (len(opened.channels) * record))
    margin = record * -(-_MARGIN_SAMPLES // record)

    @lru_cache(maxsize=1)
    def block(begin: int) -> Floats:
        first = max(0, begin - margin)
        data = opened.read(first, min(opened.samples, begin + size + margin))
        return data[:, begin - first : begin - first + size]

    def read(first: int, stop: int) -> Floats:
        begins = range(first - first % size, stop, size)
        return np.hstack([block(at)[:, max(first - at, 0) : stop - at] for at in begins])

    return read


def _triggers(path: Path, header: edf.EdfHeader, labels: list[str]) -> list[Marker]:
    markers = []
    for label in dict.fromkeys(labels):
        codes, rate = _read_codes(path, header, label)
        times = sample_ticks(edf.find_runs(path, header, rate, len(codes))) / rate
        found = trigger_markers({label: codes[: len(times)]}, times, 1 / rate)
        if len(labels) > 1:
            found = [each._replace(name=f"{label}/{each.name}", stream=label) for each in found]
        markers += found
    return markers


def _read_codes(path: Path, header: edf.EdfHeader, label: str) -> tuple[Ints, float]:
    raw, position = _open(path, [label], None), header.labels.index(label)
    with calling_mne(path):
        values = raw.get_data()[0] / header.mne_factor(position)
    codes = np.round(values).astype(np.int64)
    if path.suffix.lower() == ".bdf":
        # BioSemi's codes are the stored bits, whatever range the header claims for them.
        is_scaled = np.abs(values - codes).max() > 0.01
        codes = read_status(path, label)[0] if is_scaled else codes & 0xFFFF
        # Trigger lines with nothing plugged into them stay high.
        if ((codes & 0xFF00) == 0xFF00).all():
            codes &= 0xFF
    return codes, raw.info["sfreq"]
