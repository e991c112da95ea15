"""Cutting recordings into trials at their markers."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from fuzzyemo.common.errors import FuzzyEmoError, argument, located, note
from fuzzyemo.common.names import listing, suggestion
from fuzzyemo.common.progress import progress
from fuzzyemo.io.recordings.marker_files import read_marker_file
from fuzzyemo.io.recordings.markers import Marker, in_order
from fuzzyemo.io.studies.account import NO_LENGTH, UNREADABLE
from fuzzyemo.io.studies.entries import Entry
from fuzzyemo.io.studies.marker_names import Match, match_names
from fuzzyemo.io.studies.options import StudyOptions
from fuzzyemo.io.tables.spelling import spelling_key

# The trial that a marker starts, or the reason why it starts none.
Outcome = Entry | str

# Seconds. Markers closer than this mark one moment, and one shorter than any window is a pulse.
_SAME_MOMENT, _PULSE = 0.02, 0.25
_NO_MARKERS = (
    "this is a recording, not a study, and no markers were found in it. Name a `marker_file`, or "
    "list the trials in a table with the columns file, label and subject."
)
_NO_END = "with no end marker before the next trial"
# The reasons for leaving a marker out that follow from what the user asked for.
_NOT_CHOSEN, _END, _JOIN, _BAD, _REPEAT, _OUTSIDE_ROW = _EXPECTED = (
    *("not chosen", "ending a trial", "marking a join", "marking a bad stretch"),
    *("repeating another at the same moment", "outside their row's start and end"),
)


@dataclass(frozen=True)
class MarkerList:
    """A recording's markers. With `are_trials`, each is a trial unless the user chooses some.

    `recorded` holds the start and end, in seconds, of each part between the recording's gaps.
    """

    markers: Sequence[Marker]
    are_trials: bool = False
    are_epochs: bool = False
    recorded: Sequence[tuple[float, float]] = ((0.0, math.inf),)


def list_markers(entry: Entry) -> MarkerList:
    opened = entry.source.open()
    parts = [(run.tick / opened.rate, (run.tick + run.length) / opened.rate) for run in opened.runs]
    # Choosing the column of labels in a marker file says that its rows are the trials.
    file, column = entry.source.how.marker_file, entry.source.how.marker_column
    if file and column:
        return MarkerList(read_marker_file(file, opened, column), True, False, parts)
    with located(entry.source.file):
        return MarkerList(opened.markers(), opened.epoched, opened.epoched, parts)


def cut_recordings(
    recordings: Sequence[Entry],
    options: StudyOptions,
    lister: Callable[[Entry], MarkerList] = list_markers,
    no_markers: str = _NO_MARKERS,
) -> list[Entry]:
    """The trials in all recordings. One that cannot be read becomes a trial that fails to load."""
    listed, failed = [], []
    with progress("Markers", len(recordings)) as advance:
        for entry in recordings:
            try:
                listed.append((entry, _with_conditions(lister(entry), options)))
            except FuzzyEmoError as error:
                failed.append(replace(entry, source=replace(entry.source, failure=str(error))))
            advance()
    if not listed:
        raise FuzzyEmoError(failed[0].source.failure)
    _check_names([each for _, each in listed], options, no_markers)
    account, trials, bare = options.account, [], []
    for entry, each in listed:
        unit = "epoch" if each.are_epochs else "marker"
        if each.markers:
            account.given.update({entry.unit: -1, unit: len(each.markers)})
        else:
            account.leave_out(entry.unit, "with no markers", entry.source.file.name)
        with located(entry.source.file):
            outcomes = _cut(entry, each, options)
        for marker, outcome in outcomes:
            if isinstance(outcome, str):
                expected = outcome in _EXPECTED and not each.are_epochs
                account.leave_out(unit, outcome, marker.name, expected=expected)
        own = [outcome for _, outcome in outcomes if isinstance(outcome, Entry)]
        trials += own
        bare += [] if own else [entry.source.file.name]
    if not trials:
        for entry in failed:
            account.leave_out(entry.unit, UNREADABLE, entry.source.file.name)
        raise FuzzyEmoError(account.summary(0))
    if bare:
        note(f"No trial was found in {listing(bare)}.")
    return trials + failed


def _with_conditions(listed: MarkerList, options: StudyOptions) -> MarkerList:
    """A marker that the user names is a condition, even if it is named like a join."""
    named = options.markers
    markers = [m._replace(is_condition=True) if m.name in named else m for m in listed.markers]
    return replace(listed, markers=markers)


def _check_names(listed: Sequence[MarkerList], options: StudyOptions, no_markers: str) -> None:
    """Refuse a name that no recording has, since a class would be lost unnoticed."""
    markers = [m for each in listed for m in each.markers if m.is_complete and not m.is_join]
    names = list(dict.fromkeys(marker.name for marker in markers))
    if not names:
        raise FuzzyEmoError(no_markers)
    if not options.markers and not all(each.are_trials for each in listed):
        raise FuzzyEmoError(
            "this is a recording, not a study. Say which marker starts which label, as in "
            f"{argument('markers', {names[0]: 'LABEL'})}. The markers are {listing(names, 12)}; "
            "`fuzzyemo inspect` tells more."
        )
    for option, wanted in (("markers", options.markers), ("end_marker", options.end_markers)):
        for name in wanted:
            if not any(match_names([name], each.markers) for each in listed):
                hint = suggestion(name, names)
                raise FuzzyEmoError(f"there is no marker {name!r}, which `{option}` names. {hint}")


def _cut(entry: Entry, listed: MarkerList, options: StudyOptions) -> list[tuple[Marker, Outcome]]:
    usable = [marker for marker in listed.markers if marker.is_complete and not marker.is_join]
    matches = match_names(options.markers or ["*"], usable)
    end_matches = match_names(options.end_markers, usable)
    foreign = _from_other_streams(end_matches | matches, usable)
    ends = set(end_matches) - foreign
    bad = set() if listed.are_epochs else {marker.name for marker in usable if marker.is_bad}
    # A `*` takes in neither end markers nor bad stretches.
    passed = {name for name in ends & set(matches) if "*" in matches[name].wanted} | foreign
    passed |= {name for name in bad & set(matches) if matches[name].wanted == "*"}
    matches = {name: match for name, match in matches.items() if name not in passed}
    labels = {name: options.markers.get(wanted) or text for name, (wanted, text) in matches.items()}
    enders = {*labels, *({m.name for m in usable} - bad - foreign)} if options.until_next else ends
    stops = sorted(marker.onset for marker in usable if marker.name in enders)
    chosen = set(map(spelling_key, options.markers))

    def unused(marker: Marker) -> str:
        if not marker.is_complete:
            return "with no time" if marker.name else "with no label"
        if marker.is_join or marker.name in ends:
            return _JOIN if marker.is_join else _END
        if marker.name in foreign:
            return "sent by another stream with the same code"
        if chosen & set(map(spelling_key, [marker.name, *marker.name.split("/")])):
            return "spelt almost like a chosen one"
        if marker.name in bad:
            return _BAD if chosen or marker.name.startswith("BAD") else "taken for a bad stretch"
        return _NOT_CHOSEN

    outcomes: list[tuple[Marker, Outcome]] = []
    starts: list[Marker] = []
    for marker in in_order(listed.markers):
        if not (marker.is_complete and marker.name in labels):
            outcomes.append((marker, unused(marker)))
        elif starts and _is_repeat(starts[-1], marker, labels):
            # One start may be both an annotation and a trigger.
            starts[-1] = starts[-1]._replace(duration=max(starts[-1].duration, marker.duration))
            outcomes.append((marker, _REPEAT))
        else:
            starts.append(marker)
    if len(streams := dict.fromkeys(marker.stream for marker in starts if marker.stream)) > 1:
        note(f"Several streams start trials: {listing(streams)}. To use one, write STREAM/NAME.")
    onsets = [marker.onset for marker in starts]
    source = replace(entry.source, markers=tuple(sorted(labels)))
    for marker in starts:
        trial = Entry(entry.subject, source, entry.label or labels[marker.name], entry.name)
        end = _end(marker, options, _after(marker, stops), _after(marker, onsets))
        if not (entry.source.stretch.start or -math.inf) - _SAME_MOMENT <= marker.onset < entry.end:
            end = _OUTSIDE_ROW
        elif listed.are_epochs and end == NO_LENGTH:
            end = math.inf  # An epoch is a trial however short it is.
        outcome = end if isinstance(end, str) else _place(trial, marker, options.delay, end, listed)
        outcomes.append((marker, outcome))
    return outcomes


def _from_other_streams(matches: Mapping[str, Match], markers: Sequence[Marker]) -> set[str]:
    """The names to pass over where several streams send a wanted code.

    The stream that sends the most of the wanted codes is the one that is meant.
    """
    senders: dict[str, dict[str, list[Marker]]] = defaultdict(lambda: defaultdict(list))
    for marker in markers:
        if marker.stream and marker.name in matches and "*" not in matches[marker.name].wanted:
            senders[matches[marker.name].wanted][marker.stream].append(marker)
    votes = Counter(stream for streams in senders.values() for stream in streams)
    foreign: set[str] = set()
    for wanted, streams in senders.items():
        best, *others = sorted(streams, key=lambda stream: -votes[stream])
        # A stream that mirrors another marks the same moments, so either will do.
        others = [other for other in others if not _mirrors(streams[other], streams[best])]
        if not others:
            continue
        shared = f"{wanted!r} is sent by the streams {listing([best, *others])}."
        if votes[others[0]] == votes[best]:
            raise FuzzyEmoError(f"{shared} Name the one that is meant, as in '{best}/{wanted}'.")
        note(
            f"{shared} Only {best!r} is used, as it sends more of the "
            f"chosen markers. To choose another, write '{others[0]}/{wanted}'."
        )
        foreign.update(marker.name for other in others for marker in streams[other])
    return foreign


def _mirrors(some: Sequence[Marker], others: Sequence[Marker]) -> bool:
    pairs = zip(some, others, strict=False)
    return len(some) == len(others) and all(abs(a.onset - b.onset) < _SAME_MOMENT for a, b in pairs)


def _is_repeat(first: Marker, second: Marker, labels: Mapping[str, str]) -> bool:
    return labels[first.name] == labels[second.name] and second.onset - first.onset < _SAME_MOMENT


def _place(whole: Entry, marker: Marker, delay: float, end: float, listed: MarkerList) -> Outcome:
    """The part of a trial that lies in its recording and its epoch, or why there is none."""
    start, end = max(marker.onset + delay, whole.start), min(end, whole.end)
    if listed.are_epochs:
        start, end = max(start, marker.onset), min(end, marker.onset + marker.duration)
    if start >= listed.recorded[-1][1]:
        return "after the end of the recording"
    if end <= start:
        return "whose trial is empty" if end > 0 else "before the start of the recording"
    is_recorded = any(first < end and start < last for first, last in listed.recorded)
    return whole.within(start, end) if is_recorded else "in a gap of the recording"


def _after(marker: Marker, times: Sequence[float]) -> float:
    position = bisect_right(times, marker.onset + _SAME_MOMENT)
    return times[position] if position < len(times) else math.inf


def _end(marker: Marker, options: StudyOptions, next_stop: float, next_start: float) -> float | str:
    """Where the marker's trial ends, or why it has none."""
    if options.duration is not None:
        return marker.onset + options.delay + options.duration
    if options.until_next:
        return next_stop
    if options.end_markers:
        is_ended = next_stop <= next_start + _SAME_MOMENT and math.isfinite(next_stop)
        return min(next_stop, next_start) if is_ended else _NO_END
    return marker.onset + marker.duration if marker.duration >= _PULSE else NO_LENGTH
