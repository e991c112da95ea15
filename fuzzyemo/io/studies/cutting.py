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
from fuzzyemo.io.recordings.markers import Marker
from fuzzyemo.io.studies.account import ENDINGS, NO_LENGTH, Account
from fuzzyemo.io.studies.entries import Entry
from fuzzyemo.io.studies.marker_names import Match, match_names
from fuzzyemo.io.tables.spelling import bare_letters

# Seconds. Markers closer than this mark one moment, and one shorter than any window is a pulse.
_SAME_MOMENT, _PULSE = 0.02, 0.25
_NO_MARKERS = (
    "this is a recording, not a study, and no markers were found in it. Name a `marker_file`, or "
    "list the trials in a table with the columns file, label and subject."
)
# The reasons for leaving a marker out that follow from what the user asked for.
_NOT_CHOSEN, _END, _JOIN, _BAD, _REPEAT, _OUTSIDE_ROW = _EXPECTED = (
    *("not chosen", "ending a trial", "marking a join", "marking a bad stretch"),
    *("repeating another at the same moment", "outside their row's start and end"),
)


@dataclass(frozen=True)
class MarkerList:
    """A recording's markers. With `are_trials`, each is a trial unless the user chooses some."""

    markers: Sequence[Marker]
    are_trials: bool = False
    are_epochs: bool = False
    seconds: float = math.inf


@dataclass(frozen=True)
class Cutting:
    """Which marker starts which label (None: its own name), and where a trial ends."""

    labels: Mapping[str, str | None]
    duration: float | None = None
    end_markers: tuple[str, ...] = ()
    until_next: bool = False
    delay: float = 0.0

    def __post_init__(self) -> None:
        if (self.duration is not None) + bool(self.end_markers) + self.until_next > 1:
            raise FuzzyEmoError(f"a trial ends in one way. Give only one of {ENDINGS}.")
        if self.duration is not None and not 0 < self.duration < math.inf:
            raise FuzzyEmoError(f"`duration` is {self.duration:g}. Give seconds above 0.")
        if not math.isfinite(self.delay):
            raise FuzzyEmoError(f"`delay` is {self.delay:g}. Give it in seconds.")
        if not all(name.strip() and label != "" for name, label in self.labels.items()):
            raise FuzzyEmoError("a name or a label in `markers` is empty. Fill it in.")

    @property
    def is_asked(self) -> bool:
        return bool(self.labels or self.delay or not self.uses_own_length)

    @property
    def uses_own_length(self) -> bool:
        return self.duration is None and not self.end_markers and not self.until_next


def list_markers(entry: Entry) -> MarkerList:
    opened = entry.source.open()
    seconds = opened.samples / opened.rate
    # Choosing the column of labels in a marker file says that its rows are the trials.
    file, column = entry.source.how.marker_file, entry.source.how.marker_column
    if file and column:
        return MarkerList(read_marker_file(file, opened, column), True, False, seconds)
    with located(entry.source.file):
        return MarkerList(opened.markers(), opened.epoched, opened.epoched, seconds)


def cut_recordings(
    recordings: Sequence[Entry],
    cutting: Cutting,
    account: Account,
    lister: Callable[[Entry], MarkerList] = list_markers,
    no_markers: str = _NO_MARKERS,
) -> list[Entry]:
    """The trials in all recordings. One that cannot be read becomes a trial that fails to load."""
    listed, failed = [], []
    with progress("Markers", len(recordings)) as advance:
        for entry in recordings:
            try:
                listed.append((entry, lister(entry)))
            except FuzzyEmoError as error:
                failed.append(replace(entry, source=replace(entry.source, failure=str(error))))
            advance()
    if not listed:
        raise FuzzyEmoError(failed[0].source.failure)
    _check_names([each for _, each in listed], cutting, no_markers)
    trials, bare = [], []
    for entry, each in listed:
        unit = "epoch" if each.are_epochs else "marker"
        if each.markers:
            account.given.update({entry.unit: -1, unit: len(each.markers)})
        else:
            account.leave_out(entry.unit, "with no markers", entry.source.file.name)
        with located(entry.source.file):
            outcomes = _cut(entry, each, cutting)
        for marker, outcome in outcomes:
            if isinstance(outcome, str):
                expected = outcome in _EXPECTED and not each.are_epochs
                account.leave_out(unit, outcome, marker.name, expected=expected)
        own = [outcome for _, outcome in outcomes if isinstance(outcome, Entry)]
        trials += own
        bare += [] if own else [entry.source.file.name]
    if not trials:
        raise FuzzyEmoError(failed[0].source.failure if failed else account.summary(0))
    if bare:
        note(f"No trial was found in {listing(bare)}.")
    return trials + failed


def _check_names(listed: Sequence[MarkerList], cutting: Cutting, no_markers: str) -> None:
    """Refuse a name that no recording has, since a class would be lost unnoticed."""
    markers = [m for each in listed for m in each.markers if m.is_complete and not m.is_join]
    names = list(dict.fromkeys(marker.name for marker in markers))
    if not names:
        raise FuzzyEmoError(no_markers)
    if not cutting.labels and not all(each.are_trials for each in listed):
        raise FuzzyEmoError(
            "this is a recording, not a study. Say which marker starts which label, as in "
            f"{argument('markers', {names[0]: 'LABEL'})}. The markers are {listing(names, 12)}; "
            "`fuzzyemo inspect` tells more."
        )
    for option, wanted in (("markers", cutting.labels), ("end_marker", cutting.end_markers)):
        for name in wanted:
            if not any(match_names([name], each.markers) for each in listed):
                raise FuzzyEmoError(
                    f"there is no marker {name!r}, which `{option}` names. "
                    + suggestion(name, names)
                )


def _cut(entry: Entry, listed: MarkerList, cutting: Cutting) -> list[tuple[Marker, Entry | str]]:
    """For each marker, the trial that it starts, or the reason why it starts none."""
    usable = [marker for marker in listed.markers if marker.is_complete and not marker.is_join]
    matches = match_names(cutting.labels or ["*"], usable)
    end_matches = match_names(cutting.end_markers, usable)
    foreign = _from_other_streams(end_matches | matches, usable)
    ends = set(end_matches) - foreign
    bad = set() if listed.are_epochs else {marker.name for marker in usable if marker.is_bad}
    labels = {
        name: cutting.labels.get(wanted) or text
        for name, (wanted, text) in matches.items()
        # A `*` takes in neither end markers nor bad stretches.
        if not (
            name in foreign or ("*" in wanted and name in ends) or (wanted == "*" and name in bad)
        )
    }
    if cutting.until_next:
        stops = sorted(m.onset for m in usable if m.name in labels or m.name not in bad | foreign)
    else:
        stops = sorted(marker.onset for marker in usable if marker.name in ends)
    chosen = set(map(bare_letters, cutting.labels))

    def unused(marker: Marker) -> str:
        if not marker.is_complete:
            return "with no time" if marker.name else "with no label"
        if marker.is_join or marker.name in ends:
            return _JOIN if marker.is_join else _END
        if marker.name in foreign:
            return "sent by another stream with the same code"
        if chosen & set(map(bare_letters, [marker.name, *marker.name.split("/")])):
            return "spelt almost like a chosen one"
        if marker.name in bad:
            return _BAD if chosen or marker.name.startswith("BAD") else "taken for a bad stretch"
        return _NOT_CHOSEN

    outcomes: list[tuple[Marker, Entry | str]] = []
    starts: list[Marker] = []
    for marker in sorted(listed.markers, key=lambda each: (not each.is_complete, each)):
        if not (marker.is_complete and marker.name in labels):
            outcomes.append((marker, unused(marker)))
        elif starts and _is_repeat(starts[-1], marker, labels):
            # One start may be both an annotation and a trigger.
            starts[-1] = starts[-1]._replace(duration=max(starts[-1].duration, marker.duration))
            outcomes.append((marker, _REPEAT))
        else:
            starts.append(marker)
    onsets = [marker.onset for marker in starts]
    source = replace(entry.source, markers=tuple(sorted(labels)))
    for marker in starts:
        trial = Entry(entry.subject, source, entry.label or labels[marker.name], entry.name)
        end = _end(marker, cutting, _after(marker, stops), _after(marker, onsets))
        outcomes.append((marker, _placed(trial, marker, cutting.delay, end, listed)))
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


def _placed(
    whole: Entry, marker: Marker, delay: float, end: float | str, listed: MarkerList
) -> Entry | str:
    """The part of a trial that lies in its recording and its epoch, or why there is none."""
    if not (whole.source.stretch.start or -math.inf) - _SAME_MOMENT <= marker.onset < whole.end:
        return _OUTSIDE_ROW
    if isinstance(end, str):
        return end
    start, end = max(marker.onset + delay, whole.start), min(end, whole.end)
    if listed.are_epochs:
        start, end = max(start, marker.onset), min(end, marker.onset + marker.duration)
    if start >= listed.seconds:
        return "after the end of the recording"
    if end <= start:
        return "whose trial is empty" if end > 0 else "before the start of the recording"
    return whole.within(start, end)


def _after(marker: Marker, times: Sequence[float]) -> float:
    position = bisect_right(times, marker.onset + _SAME_MOMENT)
    return times[position] if position < len(times) else math.inf


def _end(marker: Marker, cutting: Cutting, next_stop: float, next_start: float) -> float | str:
    """Where the marker's trial ends, or why it has none."""
    if cutting.duration is not None:
        return marker.onset + cutting.delay + cutting.duration
    if cutting.until_next:
        return next_stop
    if cutting.end_markers:
        is_ended = next_stop <= next_start + _SAME_MOMENT and math.isfinite(next_stop)
        return (
            min(next_stop, next_start) if is_ended else "with no end marker before the next trial"
        )
    return marker.onset + marker.duration if marker.duration >= _PULSE else NO_LENGTH
