"""What the BIDS files beside a recording say of it."""

import json
import re
from contextlib import suppress
from pathlib import Path

from fuzzyemo.common.errors import FuzzyEmoError, located
from fuzzyemo.common.names import fold
from fuzzyemo.io.opening import import_extra
from fuzzyemo.io.recordings.mne_objects import Stated, judge_type
from fuzzyemo.io.study_tables import read_cells

_BIDS_NAME = re.compile(r"(sub-[a-z0-9+]+(?:_[a-z]+-[a-z0-9+]+)*)_eeg", re.I)
_TYPES = {"trig": "stim", "n/a": "eeg", "": "eeg"}


def sidecar(path: Path, ending: str) -> Path | None:
    """A BIDS recording's file such as `channels.tsv`, beside it or inherited from above."""
    name = _BIDS_NAME.fullmatch(path.stem)
    if name is None:
        return None
    if (beside := path.with_name(f"{name[1]}_{ending}")).is_file():
        return beside
    if path.parent.name != "eeg":
        return None
    # Without mne-bids, or with a name that it refuses, only what lies beside the file is found.
    with suppress(ValueError, KeyError, RuntimeError):
        mne_bids = import_extra("mne_bids", "bids", "reading BIDS")
        suffix, extension = ending.split(".")
        entities = mne_bids.get_bids_path_from_fname(path.absolute(), check=False)
        found = entities.find_matching_sidecar(suffix, f".{extension}", on_error="ignore")
        return None if found is None else Path(found)
    return None


def sidecars(path: Path) -> list[Path]:
    found = (sidecar(path, ending) for ending in ("channels.tsv", "events.tsv", "eeg.json"))
    return [file for file in found if file is not None]


def stated_channels(path: Path) -> Stated:
    table = sidecar(path, "channels.tsv")
    if table is None:
        return {}
    columns = {fold(heading): cells for heading, cells in read_cells(table).items()}
    names = columns.get("name", [])
    types, states = (map(fold, columns.get(key, [""] * len(names))) for key in ("type", "status"))
    return {
        name: "marked bad" if state == "bad" else judge_type(name, _TYPES.get(kind, kind))
        for name, kind, state in zip(names, types, states, strict=False)
    }


def stated_line_frequency(path: Path) -> float | None:
    frequency = _fact(path, "PowerLineFrequency")
    return float(frequency) if isinstance(frequency, int | float) and frequency > 0 else None


def is_stated_epoched(path: Path) -> bool:
    return _fact(path, "RecordingType") == "epoched"


def _fact(path: Path, key: str) -> object:
    file = sidecar(path, "eeg.json")
    if file is None:
        return None
    with located(file):
        try:
            return json.loads(file.read_bytes()).get(key)
        except (ValueError, AttributeError) as error:
            raise FuzzyEmoError(f"not valid JSON ({error}). Mend it.") from error
