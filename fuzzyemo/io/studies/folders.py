"""Recordings that come with no study file: finding them, and telling whose each one is."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import listing
from fuzzyemo.io.corpora.shared import entries
from fuzzyemo.io.recordings.formats import TEXT_SUFFIXES, is_recording, main_file
from fuzzyemo.io.recordings.marker_files import MARKER_FILE, marker_file_beside
from fuzzyemo.io.recordings.text_columns import holds_signals
from fuzzyemo.io.studies.entries import Entry
from fuzzyemo.io.studies.options import StudyOptions

_SUBJECT = re.compile(r"(?<![a-z])sub-[a-z0-9]+", re.I)
_LATER_PART = re.compile(r"(.*)-\d+(\.fif)")


def list_recordings(paths: Sequence[Path], options: StudyOptions) -> list[Entry]:
    """Each recording with its person: the `sub-` in its path, or else where the paths differ."""
    files = list(dict.fromkeys(whole_path(f) for path in paths for f in _files(path, options)))
    root = Path(os.path.commonpath([file.parent for file in files]))
    people = [_person(file, root) for file in files]
    if len(files) > 1 and not all(map(_SUBJECT.fullmatch, people)):
        note(
            f"The people are taken to be {listing(dict.fromkeys(people))}. If that is wrong, list "
            "the recordings in a study file with the columns file and subject."
        )
    options.account.given["recording"] += len(files)
    sources = (replace(options.marker_template, file=file) for file in files)
    return list(map(with_marker_file, map(Entry, people, sources)))


def is_signal(path: Path, options: StudyOptions) -> bool:
    """Whether a file that the user named is a recording, and not a study file."""
    has_markers = bool(options.template.how.marker_file or marker_file_beside(path))
    is_binary = is_recording(path) or path.suffix.lower() == ".mat"
    return is_binary or holds_signals(path, has_markers=has_markers, is_named=True)


def _files(path: Path, options: StudyOptions) -> list[Path]:
    if path.is_dir() and not is_recording(path):
        if files := list(_find_recordings(path)):
            return files
        raise FuzzyEmoError(f"{path}: this folder has no study.csv and no recordings.")
    if path.suffix.lower() in (".csv", ".xlsx") and path.is_file() and not is_signal(path, options):
        raise FuzzyEmoError(f"{path}: not a recording. Name one study file, or only recordings.")
    return [path]


def _find_recordings(folder: Path) -> Iterator[Path]:
    """Those in a folder and below it, each once, under the name of its main file."""
    for path in entries(folder, r"[^._].*"):
        part = _LATER_PART.fullmatch(path.name)
        if MARKER_FILE.fullmatch(path.stem) and path.suffix.lower() in (*TEXT_SUFFIXES, ".fif"):
            continue
        if main_file(path) != path or (part and path.with_name(part[1] + part[2]).exists()):
            continue
        if is_recording(path) or (path.suffix.lower() in TEXT_SUFFIXES and _is_text_signal(path)):
            yield path
        elif path.is_dir() and not path.is_symlink():
            yield from _find_recordings(path)


def whole_path(path: Path) -> Path:
    """The absolute path. A link is not followed, as its own name tells its format."""
    return main_file(path.parent.resolve() / path.name)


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
