"""Choosing the reader for a recording."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from fuzzyemo.common.errors import FuzzyEmoError, FuzzyEmoWarning, note
from fuzzyemo.common.files import StrPath
from fuzzyemo.io.opening import file_version, reading, remember_last
from fuzzyemo.io.recordings import binary, mne_formats, sidecars
from fuzzyemo.io.recordings.content import checked_by_values
from fuzzyemo.io.recordings.marker_files import merged_markers
from fuzzyemo.io.recordings.mne_objects import Stated
from fuzzyemo.io.recordings.opened import Opened
from fuzzyemo.io.recordings.stamps import MAX_RATE, MIN_RATE
from fuzzyemo.io.recordings.stretch import WHOLE
from fuzzyemo.io.recordings.text import open_text
from fuzzyemo.io.recordings.text_columns import is_text_recording
from fuzzyemo.io.recordings.xdf import open_xdf
from fuzzyemo.io.recordings.xdf_streams import XDF_SUFFIXES
from fuzzyemo.io.sample_files import find_samples, head_lines, holds_text
from fuzzyemo.io.signals import Recording

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")

_FOLDERS = (".mff", ".ds", ".mefd")
_OTHERS = (".gdf", ".cdt", ".nedf", ".nxe", ".lay", ".ns3", ".sqd", ".con", ".ahdr")
_READERS: dict[str, Callable[[Path, Stated], Opened]] = {
    ".edf": binary.open_edf,
    ".bdf": binary.open_edf,
    ".vhdr": mne_formats.open_brainvision,
    ".set": mne_formats.open_eeglab,
    ".cnt": mne_formats.open_cnt,
    ".fif": mne_formats.open_fif,
    ".fif.gz": mne_formats.open_fif,
    **dict.fromkeys((*_OTHERS, *_FOLDERS), mne_formats.open_other),
}
_HEADERS_OF = {".eeg": ".vhdr .ahdr", ".vmrk": ".vhdr", ".fdt": ".set", ".dat": ".vhdr .lay"}
_CURRY_HEADERS = (".dap", ".rs3", ".cef", ".dpa")
_BCI2000 = (b"BCI2000V=", b"HeaderLen=")
_UNSUPPORTED = (".npy", ".npz", ".xlsx", ".zip", ".gz")


@dataclass(frozen=True)
class Reading:
    """What the user says of a recording, beyond its path."""

    rate: float | None = None
    stream: str | None = None
    marker_file: Path | None = None
    marker_column: str | None = None


def read_recording(
    path: StrPath, *, rate: float | None = None, stream: str | None = None
) -> Recording:
    """Read the EEG and ECG in a file.

    Args:
        path: EDF, BDF, BrainVision, EEGLAB, FIF, XDF, text, or any other continuous format that
            `mne.io.read_raw` opens. Epochs are laid end to end, with a gap between them.
        rate: In Hz, for a text file that has no timestamps and does not state its own.
        stream: The name of the EEG stream, for an XDF file that has several.

    Returns:
        The signals in microvolts. Its `dropped` names the channels that were left out.

    Raises:
        FuzzyEmoError: If the file cannot be read, or has no EEG or ECG.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("rest.csv").write_text("EEG T3,FP2,HEOG\\n4,7,90\\n-2,5,80\\n")
        >>> recording = read_recording("rest.csv", rate=256)
        >>> recording.channels, recording.dropped
        (('T7', 'Fp2'), (('HEOG', 'another kind of signal'),))
    """
    file = main_file(Path(path))
    with reading(file, may_be_folder=_suffix(file) in _FOLDERS):
        return _open(file, Reading(rate, stream)).load(WHOLE, file)


def open_recording(path: Path, how: Reading) -> Opened:
    """The last file stays open for the trials that follow in it. Its notes are given each time."""
    file = main_file(path)
    with reading(file, may_be_folder=_suffix(file) in _FOLDERS):
        others = [*recording_files(file)[1:], *filter(None, [how.marker_file])]
        opened, remarks = _open_once(file, how, str(file), *map(file_version, others))
    for remark in remarks:
        note(remark)
    return opened


@remember_last
def _open_once(path: Path, how: Reading, *_: object) -> tuple[Opened, list[str]]:
    with warnings.catch_warnings(record=True, action="always") as remarks:
        opened = _open(path, how)
    return opened, [str(each.message) for each in remarks if each.category is FuzzyEmoWarning]


def _open(path: Path, how: Reading) -> Opened:
    check_rate(how.rate)
    opened = checked_by_values(sidecars.in_stated_units(_open_format(path, how), path), path)
    if how.rate is not None and abs(how.rate / opened.rate - 1) > 1e-3:
        note(f"{path}: its own rate of {opened.rate:g} Hz is used, not {how.rate:g} Hz.")
    frequency = sidecars.stated_facts(path).get("PowerLineFrequency")
    if isinstance(frequency, int | float) and frequency > 0:
        opened = replace(opened, line_frequency=float(frequency))
    if not opened.epoched and (file := how.marker_file or sidecars.sidecar(path, "events.tsv")):
        opened = replace(opened, annotations=merged_markers(opened, file, how.marker_column))
    return opened


def _open_format(path: Path, how: Reading) -> Opened:
    suffix = _suffix(path)
    if suffix in XDF_SUFFIXES:
        return open_xdf(path, how.stream)
    if suffix == ".asc" and head_lines(path)[0].startswith("** CONVERTED FROM"):
        raise FuzzyEmoError("this is an EyeLink eye file, not EEG. Name it as eye in a study file.")
    if suffix in _UNSUPPORTED:
        raise FuzzyEmoError(mne_formats.unsupported(path))
    reader = {**_READERS, ".mat": mne_formats.open_fieldtrip}.get(suffix)
    if reader is None and (suffix in TEXT_SUFFIXES or (holds_text(path) and not _has_header(path))):
        return open_text(path, how.rate)
    return (reader or mne_formats.open_other)(path, sidecars.stated_channels(path))


def _has_header(path: Path) -> bool:
    """Whether a file with a suffix that anything may have is BCI2000's, Curry's or Nicolet's."""
    with path.open("rb") as stream:
        is_bci2000 = stream.read(10).startswith(_BCI2000)
    is_described = any(path.with_suffix(suffix).exists() for suffix in (".dap", ".head"))
    return is_bci2000 or is_described or path.suffix.lower() in _CURRY_HEADERS


def check_rate(rate: float | None) -> None:
    if rate is not None and not MIN_RATE <= rate <= MAX_RATE:
        raise FuzzyEmoError(f"the rate must be from {MIN_RATE} to {MAX_RATE:,} Hz, not {rate:g}.")


def is_recording(path: StrPath) -> bool:
    """Whether a file is a recording, as opposed to a table of features.

    Text counts if it is OpenBCI's, is one column with no header, or has a column of times beside
    columns named after electrodes. Electrode names alone could be those of a table's features.
    """
    file = Path(path)
    suffix = _suffix(main_file(file))
    if suffix in _READERS or suffix in XDF_SUFFIXES:
        return True
    try:
        with reading(file):
            if suffix in (".eeg", ".dat", ".data"):
                return _has_header(file) or (suffix == ".eeg" and not holds_text(file))
            return suffix in TEXT_SUFFIXES and is_text_recording(find_samples(file))
    except FuzzyEmoError:
        return False


def may_hold_epochs(path: Path) -> bool:
    return _suffix(main_file(path)) in (".set", ".fif", ".fif.gz")


def recording_files(path: Path) -> tuple[Path, ...]:
    """The file and those beside it that hold its samples or markers, or describe it."""
    path = main_file(path)
    companions = [path.with_suffix(".fdt")] if _suffix(path) == ".set" else []
    try:
        if _suffix(path) == ".vhdr":
            header = path.read_text(encoding="utf-8", errors="replace")
            named = re.findall(r"^(?:Data|Marker)File=(.+)", header, re.M)
            companions = [path.parent / name.strip() for name in named]
        return (path, *(file for file in companions if file.is_file()), *sidecars.sidecars(path))
    except OSError:
        return (path,)


def main_file(path: Path) -> Path:
    """The header, where the file named is the one that holds a recording's samples."""
    headers = map(path.with_suffix, _HEADERS_OF.get(path.suffix.lower(), "").split())
    return next((header for header in headers if header.exists()), path)


def _suffix(path: Path) -> str:
    name = path.name.lower()
    return name[-7:] if name.endswith((".fif.gz", ".xdf.gz")) else path.suffix.lower()
