"""BrainVision, EEGLAB, FIF and MNE's other formats."""

import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.io.channels import unit_problem
from fuzzyemo.io.opening import lower_case
from fuzzyemo.io.recordings.markers import make_marker
from fuzzyemo.io.recordings.mne_objects import Stated, calling_mne, open_epochs, open_raw
from fuzzyemo.io.recordings.opened import Opened, note_truncation
from fuzzyemo.io.tables.spelling import code_name
from fuzzyemo.io.units import spread

_MOST_MICROVOLTS = 5_000
_SAMPLE_BYTES = {"short": 2, "int": 4, "single": 4}
_CHANNEL_LINE = re.compile(r"^Ch\d+=([^,\r\n]*),[^,\r\n]*,[^,\r\n]*(?:,([^,\r\n]*))?", re.M)
_HOLDS_EPOCHS = re.compile(r"number of trials is|No raw data in")


def open_brainvision(path: Path, stated: Stated) -> Opened:
    header = path.read_text(encoding="utf-8", errors="replace")
    with lower_case(path) as file:
        with calling_mne(path) as (mne, _):
            raw = mne.io.read_raw_brainvision(file, preload=file.parent != path.parent)
        _check_length(path, raw, header)
    # MNE takes a channel with no place on the scalp for "misc", so units and names must decide.
    units = [unit for _, unit in _CHANNEL_LINE.findall(header.partition("[Coordinates]")[0])]
    by_unit = dict(zip(raw.ch_names, map(unit_problem, raw.ch_names, units), strict=False))
    return open_raw(raw, path, {**by_unit, **stated})


def open_eeglab(path: Path, stated: Stated) -> Opened:
    with calling_mne(path) as (mne, _):
        signals = _raw_or_epochs(path, mne.io.read_raw_eeglab, mne.read_epochs_eeglab)
    opened = _open(signals, path, stated)
    if opened.epoched and len(names := _epoch_names(path)) == len(opened.runs):
        pairs = zip(opened.annotations, names, strict=True)
        marks = [make_marker(m.onset, m.duration, name or m.name) for m, name in pairs]
        opened = replace(opened, annotations=marks)
    return replace(opened, units=[""] * len(opened.channels))


def _epoch_names(path: Path) -> list[str]:
    """Each epoch's event at latency 0. MNE would name an epoch after all the events in it."""
    from pymatreader import read_mat

    with calling_mne(path):
        content = read_mat(path, variable_names=["EEG", "ALLEEG", "epoch"])
        epochs = content.get("EEG", content.get("ALLEEG", content)).get("epoch")
        if not isinstance(epochs, dict) or not {"eventtype", "eventlatency"} <= set(epochs):
            return []
        names = []
        for types, latencies in zip(epochs["eventtype"], epochs["eventlatency"], strict=True):
            # Resampling can move the event a little off 0, so the nearest one counts.
            distances = np.abs(np.ravel(latencies).astype(float))
            nearest = np.ravel(np.array(types, object))[distances == distances.min(initial=np.inf)]
            names.append("/".join(dict.fromkeys(map(code_name, nearest))))
    return names


def open_fif(path: Path, stated: Stated) -> Opened:
    with calling_mne(path) as (mne, complaints):
        # Active shielding disturbs only MEG.
        read_raw = partial(mne.io.read_raw_fif, allow_maxshield="yes")
        signals = _raw_or_epochs(path, read_raw, partial(mne.read_epochs, proj=False))
    opened = _open(signals, path, stated)
    if any("Invalid tag" in str(complaint.message) for complaint in complaints):
        note_truncation(path, opened.samples / opened.rate)
    return opened


def open_other(path: Path, stated: Stated) -> Opened:
    """The file is loaded whole, since some of these readers return other values for a part."""
    with calling_mne(path) as (mne, _):
        # Older versions of MNE only warn, and then guess a Neuroscan file's sample size.
        warnings.filterwarnings("error", "Could not define the number of bytes")
        try:
            raw = mne.io.read_raw(path, preload=True)
        except (ValueError, RuntimeError) as error:
            if "Unsupported file type" in str(error):
                raise FuzzyEmoError(unsupported(path)) from error
            if "any of the possible readers" in str(error):
                raise FuzzyEmoError(
                    f"none of MNE's readers for {path.suffix} files can open it. ANT Neuro files "
                    "need antio and Curry files curryreader; otherwise export it as EDF or CSV."
                ) from error
            raise
    return open_raw(raw, path, stated)


def open_cnt(path: Path, stated: Stated) -> Opened:
    """Neuroscan's header often does not tell whether a sample has 16 or 32 bits."""
    try:
        return open_other(path, stated)
    except FuzzyEmoError:
        with suppress(FuzzyEmoError):
            # Two samples of 16 bits that are read as one are some 65,536 times too large.
            for bits in (32, 16):
                opened = open_raw(_read_cnt(path, bits), path, stated)
                if np.median(list(map(spread, opened.read(0, opened.samples)))) < _MOST_MICROVOLTS:
                    note(f"{path}: its header gives no sample size. The values fit {bits} bits.")
                    return opened
        raise


def _read_cnt(path: Path, bits: int) -> Any:
    with calling_mne(path) as (mne, _):
        # Before MNE 1.12, the length was always worked out from the file's size.
        can_recount = "recompute_n_samples" in signature(mne.io.read_raw_cnt).parameters
        recount = {"recompute_n_samples": path.stat().st_size < 2e9} if can_recount else {}
        return mne.io.read_raw_cnt(path, data_format=f"int{bits}", preload=True, **recount)


def open_fieldtrip(path: Path, stated: Stated) -> Opened:
    try:
        with calling_mne(path) as (mne, complaints):
            raw = mne.io.read_raw_fieldtrip(path, info=None)
            # These say that there is no Info to take places and types from.
            complaints.clear()
    except FuzzyEmoError as error:
        raise FuzzyEmoError(
            "MAT files are not supported, except FieldTrip's continuous recordings in a variable "
            "named data. Export it as EDF, or as CSV with a column for each channel."
        ) from error
    # FieldTrip keeps the microvolts of the source file, which MNE passes on as if they were volts.
    raw.apply_function(lambda values: values * 1e-6, picks="all", verbose="error")
    return open_raw(raw, path, {**dict.fromkeys(raw.ch_names), **stated})


def unsupported(path: Path) -> str:
    mend = "Unpack it first" if path.suffix.lower() in (".zip", ".gz") else "Export it"
    return (
        f"this is not a text file, and {path.suffix or 'such'} recordings are not supported. "
        f"{mend}: EDF, BDF, BrainVision, EEGLAB, FIF, XDF, CSV and all that mne.io.read_raw opens "
        "can be read."
    )


def _raw_or_epochs(path: Path, raw: Callable[[Path], Any], epochs: Callable[[Path], Any]) -> Any:
    try:
        return raw(path)
    except (TypeError, ValueError) as error:
        if not _HOLDS_EPOCHS.search(str(error)):
            raise
    try:
        return epochs(path)
    except ValueError as error:
        if "Could not find" not in str(error):
            raise
        raise FuzzyEmoError(
            "it holds neither a continuous recording nor epochs. Name the file that does."
        ) from error


def _open(signals: Any, path: Path, stated: Stated) -> Opened:
    return (open_epochs if hasattr(signals, "event_id") else open_raw)(signals, path, stated)


def _check_length(path: Path, raw: Any, header: str) -> None:
    declared = re.search(r"^DataPoints\s*=\s*(\d{1,15})", header, re.M | re.I)
    rate = raw.info["sfreq"]
    if declared and raw.n_times < int(declared[1]):
        if re.search(r"^DataOrientation\s*=\s*VECTORIZED", header, re.M | re.I):
            raise FuzzyEmoError("the data file ends early, so channels are lost. Copy it again.")
        note_truncation(path, raw.n_times / rate, int(declared[1]) / rate)
    elif re.search(r"^DataFormat\s*=\s*BINARY", header, re.M | re.I):
        frame = len(raw.ch_names) * _SAMPLE_BYTES.get(raw.orig_format, 1)
        if Path(raw.filenames[0]).stat().st_size % frame:
            note_truncation(path, raw.n_times / rate)
