"""An XDF file as a recording: the EEG stream, with the markers and the eye on its clock."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import counted, find, fold, listing, suggestion
from fuzzyemo.io.channels import (
    KEPT_KINDS,
    TRIGGER,
    is_site,
    kind_by_name,
    sort_channels,
    unit_problem,
)
from fuzzyemo.io.recordings import clock
from fuzzyemo.io.recordings.markers import Marker, make_marker, trigger_markers
from fuzzyemo.io.recordings.opened import Opened
from fuzzyemo.io.recordings.stretch import sample_ticks
from fuzzyemo.io.recordings.xdf_streams import Stream, load_streams, read_eye_stream
from fuzzyemo.io.tables.spelling import code_name
from fuzzyemo.io.units import microvolts_per

OTHER_STREAM = "another stream"

_EEG = re.compile(r"e[ex]g", re.I)
# Seconds. A stream whose times all lie further than this from the EEG's has another clock.
_OTHER_CLOCK = 600


def open_xdf(path: Path, stream: str | None) -> Opened:
    streams = load_streams(path)
    whole = _choose_eeg(streams, stream)
    eeg = _without_jumps_back(whole, path)
    channels, dropped = sort_channels(eeg.labels, _declared_kinds(eeg))
    rate = _rate(eeg, path)
    runs = clock.find_runs(eeg.times, rate)
    to_clock = clock.clock_map(eeg.times, runs, rate)
    uses = tuple((each.name, _use(each, whole, path)) for each in streams)
    others = [each for each in streams if each.times.size and each is not whole]
    others = [replace(each, times=to_clock(each.times)) for each in others]
    sensors = [each for each in others if not each.is_markers]
    picks, units = [channel.position for channel in channels], eeg.of_channels("unit")
    scale = np.array([microvolts_per(units[pick]) or 1.0 for pick in picks])[:, None]
    triggers = [name for name, reason in dropped if reason == TRIGGER]
    codes = {name: np.nan_to_num(eeg.values[:, eeg.labels.index(name)]) for name in triggers}
    return Opened(
        rate,
        channels,
        (*dropped, *((each.name, OTHER_STREAM) for each in sensors if not each.is_eye)),
        runs,
        lambda first, stop: np.ascontiguousarray(eeg.values[first:stop, picks].T) * scale,
        [marker for each in others if each.is_markers for marker in _markers(each)],
        lambda: trigger_markers(codes, sample_ticks(runs) / rate, 1 / rate, eeg.name),
        to_clock=to_clock,
        eye=cache(lambda columns: read_eye_stream(sensors, columns, path)),
        streams=uses,
    )


def _choose_eeg(streams: Sequence[Stream], wanted: str | None) -> Stream:
    named = {each.name: each for each in streams if not each.is_markers and len(each.times) > 1}
    if wanted is not None:
        if (name := find(wanted, named)) is None:
            raise FuzzyEmoError(f"it has no `stream` {wanted!r}. {suggestion(wanted, named)}")
        return named[name]
    likely = (
        [name for name, each in named.items() if _EEG.fullmatch(each.field("type"))]
        or [name for name, each in named.items() if any(map(is_site, each.labels))]
        or [name for name, each in named.items() if kind_by_name(each.field("type")) == "ecg"]
    )
    if len(likely) == 1:
        return named[likely[0]]
    if not named:
        raise FuzzyEmoError("none of its streams has samples of a signal. Check the recording.")
    raise FuzzyEmoError(
        f"it has {'several streams' if likely else 'no stream'} of EEG. "
        f"Choose from {listing(likely or named)} with `stream`."
    )


def _declared_kinds(eeg: Stream) -> list[str | None]:
    """Each channel's kind, or the reason to leave it out, where its type or unit shows one."""
    types = eeg.of_channels("type")
    is_typed = any(map(_EEG.search, types))
    kinds: list[str | None] = []
    for label, own in zip(eeg.labels, types, strict=True):
        kind = own or eeg.field("type")
        verdict = TRIGGER if fold(kind) == "trg" else kind_by_name(kind)
        # Types are free text, so an unknown one counts only beside channels of type EEG.
        is_unknown = verdict == "eeg" and (not (own and is_typed) or is_site(label))
        if not kind or _EEG.search(kind) or is_unknown or kind_by_name(label) in ("ecg", TRIGGER):
            kinds.append(None)
        else:
            kinds.append(verdict if verdict in ("ecg", TRIGGER) else f"of type {kind}")
    by_unit = list(map(unit_problem, eeg.labels, eeg.of_channels("unit")))
    verdicts = [kind or kind_by_name(label) for kind, label in zip(kinds, eeg.labels, strict=True)]
    # An amplifier may give all its channels in a unit such as "counts".
    if all(by_unit[at] for at, verdict in enumerate(verdicts) if verdict in KEPT_KINDS):
        return kinds
    return [kind or reason for kind, reason in zip(kinds, by_unit, strict=True)]


def _without_jumps_back(eeg: Stream, path: Path) -> Stream:
    """The stream up to where its clock jumps back, after which no marker can be placed."""
    if np.diff(eeg.times).min() >= -clock.MAX_STEP_BACK:
        return eeg
    # A single wrong time is no jump. Its neighbours tell the right one.
    padded = np.pad(eeg.times, 2, "reflect")
    usual = np.median(np.lib.stride_tricks.sliding_window_view(padded, 5), axis=1)
    times = np.where(np.abs(eeg.times - usual) > clock.MAX_STEP_BACK, usual, eeg.times)
    jumps = np.flatnonzero(np.diff(times) < -clock.MAX_STEP_BACK) + 1
    parts = list(pairwise([0, *jumps, len(times)]))
    # A few samples from an earlier clock may stand at the start.
    first, stop = next((a, b) for a, b in parts if b - a >= len(times) / (5 * len(parts)))
    if jumps.size:
        note(
            f"{path}: the EEG's clock jumps back by {-np.diff(times)[jumps[0] - 1]:.3g} s. "
            f"Only its samples {first + 1:,} to {stop:,} of {len(times):,} are used."
        )
    return replace(eeg, times=times[first:stop], values=eeg.values[first:stop])


def _use(stream: Stream, eeg: Stream, path: Path) -> str:
    """What becomes of a stream, in words."""
    if not stream.times.size:
        return "left out, as it is empty"
    joined = f", joined from {stream.connections} connections" * (stream.connections > 1)
    if stream is eeg:
        return f"the signals{joined}"
    if not (stream.is_markers or stream.is_eye):
        return f"left out (type {stream.field('type') or 'not given'})"
    use = counted(len(_markers(stream)), "marker") if stream.is_markers else "eye data"
    apart = max(stream.times.min() - eeg.times.max(), eeg.times.min() - stream.times.max())
    if apart > _OTHER_CLOCK:
        note(
            f"{path}: the streams {listing([stream.name, eeg.name])} are on different clocks, "
            f"{apart:,.0f} s apart, and cannot be lined up. Record both with LSL's local clock, "
            "or give times from the start of the EEG in a marker file or a study file."
        )
        return f"{use}, on another clock than the signals"
    return use + joined


def _rate(eeg: Stream, path: Path) -> float:
    nominal, step = float(eeg.field("nominal_srate")), clock.typical_step(eeg.times)
    if not step > 0:
        raise FuzzyEmoError("the times of its EEG do not advance. Check the recording.")
    measured = clock.measure_rate(eeg.times)
    if nominal and not clock.contradicts(eeg.times, measured, nominal):
        return nominal
    if nominal:
        note(f"{path}: the EEG claims {nominal:g} Hz, but {measured:g} Hz is measured, and used.")
    return measured


def _markers(stream: Stream) -> list[Marker]:
    if (rate := float(stream.field("nominal_srate"))) and stream.values.dtype != object:
        codes = dict(zip(stream.labels, np.nan_to_num(stream.values).T, strict=True))
        return trigger_markers(codes, stream.times, 1 / rate, stream.name)
    names = ["/".join(filter(None, map(code_name, cells))) for cells in stream.values]
    rows = zip(stream.times, names, strict=True)
    return [make_marker(time, 0, name, stream.name) for time, name in rows if name]
