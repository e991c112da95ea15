"""Recordings that come with no study file: finding them, and telling whose each one is."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from fuzzyemo.common.errors import note
from fuzzyemo.common.names import listing
from fuzzyemo.io.corpora.shared import entries
from fuzzyemo.io.recordings.formats import is_recording, main_file
from fuzzyemo.io.recordings.marker_files import MARKER_FILE, marker_file_beside
from fuzzyemo.io.recordings.text_columns import holds_signals
from fuzzyemo.io.studies.entries import Entry
from fuzzyemo.io.studies.sources import Source

_SUBJECT = re.compile(r"(?<![a-z])sub-[a-z0-9]+", re.I)
_LATER_PART = re.compile(r"(.*)-\d+(\.fif)")
_TEXT = (".csv", ".tsv", ".txt")


def find_recordings(folder: Path) -> Iterator[Path]:
    """Those in a folder and below it, each once, under the name of its main file."""
    for path in entries(folder, r"[^._].*"):
        part = _LATER_PART.fullmatch(path.name)
        if MARKER_FILE.fullmatch(path.stem) and path.suffix.lower() in (*_TEXT, ".fif"):
            continue
        if main_file(path) != path or (part and path.with_name(part[1] + part[2]).exists()):
            continue
        if is_recording(path) or (path.suffix.lower() in _TEXT and _is_text_signal(path)):
            yield path
        elif path.is_dir() and not path.is_symlink():
            yield from find_recordings(path)


def whole_path(path: Path) -> Path:
    """The file itself may be a link, whose own name tells its format."""
    return main_file(path.parent.resolve() / path.name)


def whole_recordings(paths: Sequence[Path], template: Source) -> list[Entry]:
    """Each file with its person: the `sub-` in its path, or else where the paths first differ."""
    files = list(dict.fromkeys(map(whole_path, paths)))
    root = Path(os.path.commonpath([file.parent for file in files]))
    people = [_person(file, root) for file in files]
    if len(files) > 1 and not all(map(_SUBJECT.fullmatch, people)):
        note(
            f"The people are taken to be {listing(dict.fromkeys(people))}. If that is wrong, list "
            "the recordings in a study file with the columns file and subject."
        )
    return [
        with_marker_file(Entry(person, replace(template, file=file)))
        for file, person in zip(files, people, strict=True)
    ]


def with_marker_file(entry: Entry) -> Entry:
    source = entry.source
    how = replace(source.how, marker_file=source.how.marker_file or marker_file_beside(source.file))
    return replace(entry, source=replace(source, how=how))


def _is_text_signal(path: Path) -> bool:
    return holds_signals(path, has_markers=marker_file_beside(path) is not None)


def _person(file: Path, root: Path) -> str:
    parts = file.relative_to(root).parts
    if named := _SUBJECT.findall("/".join([root.name, *parts])):
        return str(named[-1])
    return parts[0] if len(parts) > 1 else file.stem
