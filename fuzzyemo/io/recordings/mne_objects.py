"""Calling MNE, and its Raw and Epochs as open recordings."""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.io.channels import TRIGGER, Channel, Dropped, kind_by_name, sort_channels
from fuzzyemo.io.recordings.markers import Marker, make_marker, trigger_markers
from fuzzyemo.io.recordings.opened import Opened
from fuzzyemo.io.recordings.stretch import WHOLE, Run
from fuzzyemo.io.signals import Recording

# Any warning that is not listed here reaches the user.
_SILENCED = re.compile(
    "|".join(
        (
            # These concern what we do not use: filter settings, dates, people, places, file names.
            r"filter|cutoff frequency|patient information|measurement date|meas_date",
            r"naming conventions|head radius|fiducial|montage|electrode position|digiti[sz]",
            r"coordinate information|Unknown types found|complex objects|preload=True.*\.set",
            r"Data will be preloaded|channel names are not unique|Limited \d+ annotation",
            r"multiple events|no event information|not chronologically",
            # These we deal with, and report, ourselves.
            r"Number of records|Invalid tag|'boundary' events|mixed sampling frequencies",
        )
    ),
    re.I,
)
_MISSING_MODULE = re.compile(r"module '?(\w+)'? is needed|No module named '(\w+)", re.I)
Stated = Mapping[str, str | None]
"""By a channel's name, its kind or the reason to leave it out. None lets the name decide."""

# Many readers call every channel "eeg", so that type leaves the decision to the name.
_KINDS = {"eeg": None, "ecg": "ecg", "ecog": "eeg", "seeg": "eeg", "dbs": "eeg", "stim": TRIGGER}
# Neuromag's sums of all the single trigger lines.
_SUMMED_TRIGGERS = ("STI101", "STI 014")


@contextmanager
def calling_mne(source: object) -> Iterator[tuple[Any, list[warnings.WarningMessage]]]:
    """Yield MNE and its warnings. It prints nothing, and its faults become our notes and errors."""
    import mne

    with (
        warnings.catch_warnings(record=True, action="always") as complaints,
        redirect_stdout(io.StringIO()),
        mne.use_log_level("warning"),
    ):
        try:
            yield mne, complaints
        except FuzzyEmoError:
            raise
        # A damaged file can trip a parser anywhere, with any kind of exception.
        except Exception as error:
            raise FuzzyEmoError(_explain(error)) from error
    for complaint in complaints:
        text = _one_line(complaint.message)
        if complaint.category is RuntimeWarning and not _SILENCED.search(text):
            note(f"{source}: MNE warns: {text}.")


def _explain(error: Exception) -> str:
    reason = _one_line(error) or type(error).__name__
    if isinstance(error, MemoryError):
        return "there is not enough memory to load it. Save it in shorter parts."
    if isinstance(error, FileNotFoundError):
        return (
            f"a file that belongs to it is missing ({error.filename or error}). "
            "Keep a recording's files together, under the names they were saved with."
        )
    if missing := _MISSING_MODULE.search(reason):
        module = missing[1] or missing[2]
        return f"MNE needs {module} to read this format. Install it with: pip install {module}"
    if isinstance(error, ImportError | NotImplementedError | PermissionError):
        return f"cannot be read (MNE says: {reason})."
    return (
        f"cannot be read (MNE says: {reason}). If it is damaged or cut short, copy it again; "
        "otherwise export it as EDF, BrainVision or CSV."
    )


def _one_line(message: object) -> str:
    return " ".join(str(message).split())[:300].rstrip(".")


def from_mne(raw: Any) -> Recording:
    """The EEG and ECG of an MNE `Raw`, which is left unchanged.

    Channels marked bad are left out, and stretches annotated as bad become gaps.
    """
    return open_raw(raw, "the recording", {}).load(WHOLE, "the recording")


def kind_by_type(name: str, channel_type: str) -> str | None:
    """What a channel's type, in MNE's or BIDS's words, says of it."""
    if channel_type in ("misc", "bio") and kind_by_name(name) in ("ecg", TRIGGER):
        return kind_by_name(name)
    return _KINDS.get(channel_type, f"of type {channel_type}")


def open_raw(raw: Any, source: object, stated: Stated) -> Opened:
    channels, dropped = _sort(raw, stated)
    opened = open_channels(raw, channels, [1e6] * len(channels), source)
    names = [name for name, reason in dropped if reason == TRIGGER]
    return replace(opened, dropped=dropped, triggers=lambda: _triggers(raw, names, source))


def open_channels(
    raw: Any, channels: Sequence[Channel], microvolts: Sequence[float], source: object
) -> Opened:
    """Some channels of a Raw, each multiplied by its factor."""
    picks, scale = [channel.position for channel in channels], np.array(microvolts)[:, None]

    def read(first: int, stop: int) -> Floats:
        with calling_mne(source):
            data: Floats = raw.get_data(picks, first, stop)
        # Samples that MNE holds in memory may come as a view, which is not ours to change.
        return np.asarray(np.multiply(data, scale, out=None if raw.preload else data))

    return Opened(
        _rate(raw),
        channels,
        (),
        [Run(0, 0, int(raw.n_times))],
        read,
        annotated(raw.annotations, raw.first_time),
        line_frequency=raw.info["line_freq"],
        to_clock=_from_dates(raw),
        first_sample=raw.first_samp,
    )


def open_epochs(epochs: Any, source: object, stated: Stated) -> Opened:
    """The epochs laid end to end, with a gap of one sample between them. Each is a marker."""
    channels, dropped = _sort(epochs, stated)
    with calling_mne(source):
        data = epochs.get_data([channel.position for channel in channels])
    count, _, length = data.shape
    if not count:
        raise FuzzyEmoError("all its epochs were rejected. Save it with some left.")
    joined, rate = np.hstack(list(data)), _rate(epochs)
    runs = [Run(number * length, number * (length + 1), length) for number in range(count)]
    names = {code: name for name, code in epochs.event_id.items()}
    return Opened(
        rate,
        channels,
        dropped,
        runs,
        lambda first, stop: joined[:, first:stop] * 1e6,
        [
            make_marker(run.tick / rate, length / rate, names.get(code, code))
            for run, code in zip(runs, epochs.events[:, 2], strict=True)
        ],
        line_frequency=epochs.info["line_freq"],
        epoched=True,
    )


def annotated(annotations: Any, first_time: float = 0.0) -> list[Marker]:
    rows = zip(annotations.onset, annotations.duration, annotations.description, strict=True)
    return [
        make_marker(onset - first_time, duration, _as_utf8(str(text)))
        for onset, duration, text in rows
        if math.isfinite(onset)
    ]


def _as_utf8(text: str) -> str:
    """EDF files are opened as Latin-1, which never fails, though most hold UTF-8."""
    with suppress(UnicodeError):
        return text.encode("latin-1").decode("utf-8")
    return text


def _sort(signals: Any, stated: Stated) -> tuple[list[Channel], Dropped]:
    declared = [
        "marked bad" if name in signals.info["bads"] else stated.get(name, kind_by_type(name, kind))
        for name, kind in zip(signals.ch_names, signals.get_channel_types(), strict=True)
    ]
    return sort_channels(signals.ch_names, declared)


def _rate(signals: Any) -> float:
    rate = float(signals.info["sfreq"])
    if not 0 < rate < math.inf:
        raise FuzzyEmoError(f"its header gives a sampling rate of {rate:g} Hz. Export it again.")
    return rate


def _from_dates(raw: Any) -> Callable[[Floats], Floats] | None:
    date = raw.info["meas_date"]
    return None if date is None else lambda times: times - date.timestamp() - raw.first_time


def _triggers(raw: Any, names: list[str], source: object) -> list[Marker]:
    names = [name for name in _SUMMED_TRIGGERS if name in names][:1] or names
    if not names:
        return []
    with calling_mne(source):
        picks = [raw.ch_names.index(name) for name in names]
        values = np.nan_to_num(raw.get_data(picks))
    # A trigger channel that the file passes off as EEG has been scaled from microvolts to volts.
    codes = [np.round(row * (1e6 if np.abs(row).max() < 0.5 else 1)) for row in values]
    return trigger_markers(dict(zip(names, codes, strict=True)), raw.times, 1 / _rate(raw))
