"""What the BIDS files around a recording say of it."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import fold, listing
from fuzzyemo.io.channels import normalise_channel
from fuzzyemo.io.recordings.mne_objects import Stated, kind_by_type
from fuzzyemo.io.recordings.opened import Opened
from fuzzyemo.io.study_tables import read_cells
from fuzzyemo.io.units import microvolts_per

_RECORDING = re.compile(r"sub-[a-z0-9+]+(?:_[a-z]+-[a-z0-9+]+)*_eeg", re.I)
_SIDECAR = re.compile(r"(?:[a-z]+-[a-z0-9+]+_)*(?:events\.tsv|channels\.tsv|eeg\.json)", re.I)
_TYPES = {"trig": "stim", "n/a": "eeg", "": "eeg"}


def is_bids_name(path: Path) -> bool:
    return bool(_SIDECAR.fullmatch(path.name))


def entities(path: Path) -> dict[str, str]:
    """The pairs in a BIDS file's name, such as {"sub": "01", "task": "rest"}."""
    return dict(re.findall(r"([a-z]+)-([^_]+)_", path.name))


def sidecars(path: Path, ending: str = "") -> list[Path]:
    """The files that apply to a recording by BIDS's inheritance principle, the most general first.

    One applies if it lies in the recording's folder or above, and the recording has all its
    entities. mne-bids would also accept a file with more entities, which is another recording's.
    """
    if not _RECORDING.fullmatch(path.stem):
        return []
    folders = [path.absolute().parent]
    while re.fullmatch(r"eeg|ses-.+|sub-.+", folders[0].name):
        folders.insert(0, folders[0].parent)
    found = []
    for folder in folders:
        files = filter(is_bids_name, sorted(folder.glob(f"*{ending}"), key=lambda f: len(f.name)))
        found += [file for file in files if entities(file).items() <= entities(path).items()]
    return found


def sidecar(path: Path, ending: str) -> Path | None:
    """Of tables such as `channels.tsv`, only the nearest counts."""
    return next(reversed(sidecars(path, ending)), None)


def stated_facts(path: Path) -> dict[str, Any]:
    """The keys of every `eeg.json` that applies. A nearer file overrides a more general one."""
    facts: dict[str, Any] = {}
    for file in sidecars(path, "eeg.json"):
        try:
            facts |= json.loads(file.read_bytes())
        except (ValueError, TypeError) as error:
            raise FuzzyEmoError(f"{file}: not valid JSON ({error}). Mend it.") from error
    return facts


def stated_channels(path: Path) -> Stated:
    return {
        name: "marked bad"
        if fold(status) == "bad"
        else kind_by_type(name, _TYPES.get(fold(kind), fold(kind)))
        for name, kind, _, status in _channel_rows(path)
    }


def in_stated_units(opened: Opened, path: Path) -> Opened:
    """Apply the units of `channels.tsv` to the channels for which the recording states none."""
    stated = {normalise_channel(name): unit for name, _, unit, _ in _channel_rows(path)}
    factors = np.ones((len(opened.units), 1))
    for row, (channel, own) in enumerate(zip(opened.channels, opened.units, strict=False)):
        factor = microvolts_per(unit := stated.get(channel.name, ""))
        # mne-bids writes "V" whatever the file holds, so volts are recognised by their size.
        if factor in (None, 1e6, microvolts_per(own)):
            continue
        if microvolts_per(own):
            note(f"{path}: its own unit {listing([own])} is used, not channels.tsv's {unit!r}.")
        else:
            factors[row] = factor
    return opened.scaled(list(range(len(factors))), factors) if (factors != 1).any() else opened


def _channel_rows(path: Path) -> list[tuple[str, ...]]:
    table = sidecar(path, "channels.tsv")
    columns = {} if table is None else {fold(h): cells for h, cells in read_cells(table).items()}
    blanks = [""] * len(columns.get("name", ()))
    cells = (columns.get(key, blanks) for key in ("name", "type", "units", "status"))
    return list(zip(*cells, strict=False))
