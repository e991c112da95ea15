"""From a study's list of stretches to its trials: names, ratings, baselines and overlaps."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import counted, fold, listing, suggestion
from fuzzyemo.io.recordings.stretch import Span
from fuzzyemo.io.signals import Trial
from fuzzyemo.io.studies.options import StudyOptions
from fuzzyemo.io.studies.sources import Source
from fuzzyemo.io.tables.numbers import decimal_mark, to_numbers
from fuzzyemo.io.tables.spelling import look_alike

# Seconds. Markers come a screen refresh early or late, which is no overlap worth telling.
_SLIGHT = 0.05
# So few trials may well be one of each class.
_FEW_TRIALS = 6


@dataclass(frozen=True)
class Entry:
    """A stretch of a recording: a trial, or a whole that markers have yet to cut into trials.

    `row` is its row in the study file, if it has one of its own.
    """

    subject: str
    source: Source
    label: str = ""
    name: str = ""
    is_baseline: bool = False
    row: int | None = None

    @property
    def start(self) -> float:
        return self.source.stretch.start or 0.0

    @property
    def end(self) -> float:
        return self.source.stretch.end or math.inf

    @property
    def unit(self) -> str:
        """What the account of the study counts it as."""
        return "recording" if self.row is None else "row"

    def within(self, start: float, end: float) -> "Entry":
        stretch = Span(start, None if math.isinf(end) else end)
        return replace(self, source=replace(self.source, stretch=stretch))

    def __str__(self) -> str:
        if self.row is not None:
            return f"row {self.row}"
        return f"{listing([self.label])} at {self.start:g} s of {self.source.file.name}"


def make_trials(entries: Sequence[Entry], options: StudyOptions) -> list[Trial]:
    """The scored trials, each with the baselines of its person."""
    entries = _apart_from_baselines(_marked(entries, options.baseline))
    numeric = options.numeric
    scored = [entry for entry in entries if not entry.is_baseline]
    if not scored:
        raise FuzzyEmoError("every trial is a baseline, so none is left to score. Add the others.")
    _note_overlaps(scored)
    _note_labels(scored, numeric=numeric)
    rests = [entry for entry in entries if entry.is_baseline]
    names = iter(_names([*scored, *rests]))
    labels: Sequence[str | float] = _ratings(scored) if numeric else [e.label for e in scored]
    trials = [
        entry.source.trial(entry.subject, next(names), label)
        for entry, label in zip(scored, labels, strict=True)
    ]
    own: dict[str, tuple[Trial, ...]] = defaultdict(tuple)
    for entry in rests:
        own[entry.subject] += (entry.source.trial(entry.subject, next(names), entry.label),)
        options.account.leave_out("trial", "set aside as a baseline, and not scored", entry.label)
    return [replace(trial, baselines=own[trial.subject]) for trial in trials]


def _marked(entries: Sequence[Entry], baseline: str | None) -> list[Entry]:
    if baseline is None:
        return list(entries)
    labels = dict.fromkeys(entry.label for entry in entries if entry.label)
    if fold(baseline) not in map(fold, labels):
        raise FuzzyEmoError(
            f"no trial has the label {baseline!r}, which `baseline` names. "
            + suggestion(baseline, labels)
            + " If it is a marker, name it with `markers` too."
        )
    return [replace(e, is_baseline=True) if fold(e.label) == fold(baseline) else e for e in entries]


def _overlaps(entries: Sequence[Entry], least: float) -> Iterator[tuple[Entry, Entry]]:
    """The pairs that share more than `least` seconds of a file, the earlier first."""
    by_file: dict[tuple[Path, str | None], list[Entry]] = defaultdict(list)
    for entry in entries:
        by_file[entry.source.file.resolve(), entry.source.how.stream].append(entry)
    for group in by_file.values():
        running: list[Entry] = []
        for entry in sorted(group, key=lambda each: each.start):
            running = [other for other in running if other.end > entry.start + least]
            yield from ((other, entry) for other in running)
            running.append(entry)


def _apart_from_baselines(entries: list[Entry]) -> list[Entry]:
    """Shorten the baselines that overlap a trial, so that no signal is both rest and scored."""
    rests = {id(entry): (entry.start, entry.end) for entry in entries if entry.is_baseline}
    for first, second in _overlaps(entries, 1e-9) if rests else ():
        if first.is_baseline == second.is_baseline:
            continue
        rest, trial = (first, second) if first.is_baseline else (second, first)
        start, end = rests[id(rest)]
        start, end = (
            (start, min(end, trial.start)) if start < trial.start else (max(start, trial.end), end)
        )
        if start >= end:
            raise FuzzyEmoError(
                f"the baseline ({rest}) lies within a trial ({trial}). A baseline must not be "
                "scored, so give the two separate stretches."
            )
        if min(first.end, second.end) - second.start > _SLIGHT:
            note("Baselines that overlap a trial are cut short, so that no part is also scored.")
        rests[id(rest)] = (start, end)
    return [e.within(*rests[id(e)]) if e.is_baseline else e for e in entries]


def _note_overlaps(entries: Sequence[Entry]) -> None:
    found = list(_overlaps(entries, _SLIGHT))
    problems = {
        False: "with different labels, so one signal gets both. Check where trials end",
        True: "with one label. Copies in different folds make scores too good",
    }
    for is_same, problem in problems.items():
        if pairs := [(a, b) for a, b in found if (a.label == b.label) == is_same]:
            more = f" So do {counted(len(pairs) - 1, 'more pair')}." if len(pairs) > 1 else ""
            note(f"Trials overlap: {_sharing(*pairs[0])}, {problem}.{more}")


def _note_labels(entries: Sequence[Entry], *, numeric: bool) -> None:
    labels = dict.fromkeys(entry.label for entry in entries)
    if alike := look_alike(labels):
        note(f"The labels {listing(alike)} are two classes. If they are one, spell them alike.")
    if len(labels) == len(entries) > _FEW_TRIALS and not numeric:
        note(
            f"Every trial has a label of its own ({listing(labels, 4)}), so there is no class to "
            "learn. Choose the labels with `markers` or `label`, or keep ratings with `numeric`."
        )


def _sharing(first: Entry, second: Entry) -> str:
    both = f"rows {first.row} and {second.row}" if first.row else f"{first} and {second}"
    if first.source.stretch == second.source.stretch:
        return f"{both} name the same stretch of the same file"
    end = min(first.end, second.end)
    return f"{both} share {second.start:g} s to {'the end' if math.isinf(end) else f'{end:g} s'}"


def _ratings(entries: Sequence[Entry]) -> list[float]:
    texts = [entry.label for entry in entries]
    ratings: list[float] = to_numbers(texts, decimal_mark(texts))[0].tolist()
    for entry, rating in zip(entries, ratings, strict=True):
        if math.isnan(rating) and not entry.source.failure:
            raise FuzzyEmoError(
                f"the label {listing([entry.label])} ({entry}) is not a number. "
                "Choose a `label` that holds ratings, or leave out `numeric`."
            )
    return ratings


def _names(entries: Sequence[Entry]) -> list[str]:
    """The given name or the file's, with the subject and a count where it is not unique."""
    names = [entry.name or entry.source.file.stem for entry in entries]
    subjects = [entry.subject for entry in entries]
    owners = Counter(name for name, _ in set(zip(names, subjects, strict=True)))
    if max(owners.values()) > 1:
        names = [f"{subject}-{name}" for subject, name in zip(subjects, names, strict=True)]
    totals, seen = Counter(names), Counter[str]()
    for position, name in enumerate(names):
        while totals[name] > 1 and (names[position] == name or totals[names[position]]):
            seen[name] += 1
            names[position] = f"{name}-{seen[name]}"
    return names
