"""What an EDF or BDF header says and MNE passes over: odd units, lost records, pauses."""

import re
from dataclasses import dataclass
from pathlib import Path

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.io.channels import CLOCK, kind_by_name, unit_problem
from fuzzyemo.io.recordings.stretch import Run
from fuzzyemo.io.units import microvolts_per

_BLOCK = 256
_SLOWEST_RATE = 16
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_RECORD_ONSET = re.compile(rb"[+-]\d+(?:\.\d*)?(?=\x14)")
# MNE brings these spellings to volts and leaves the numbers of all others as they are.
_SCALED_BY_MNE = ("\u00b5V", "\x83\xcaV", "uV", "mV")


@dataclass(frozen=True)
class EdfHeader:
    labels: tuple[str, ...]
    units: tuple[str, ...]
    record_bytes: tuple[int, ...]
    record_seconds: float
    declared_records: int
    stored_records: int
    continuous: bool
    sample_bytes: int

    def judge(self, position: int) -> str | None:
        """Why a channel cannot be EEG or ECG, where the header shows that."""
        label, size = self.labels[position], self.record_bytes[position]
        if label in _ANNOTATIONS:
            return CLOCK
        least = min(_SLOWEST_RATE * self.record_seconds * self.sample_bytes, max(self.record_bytes))
        slow = "sampled too slowly" if size < least and kind_by_name(label) == "eeg" else None
        return unit_problem(label, self.units[position]) or slow

    def microvolts(self, position: int) -> float:
        """What to multiply MNE's values by. A channel with no unit is taken as microvolts."""
        unit = self.units[position]
        return 1e6 if unit in _SCALED_BY_MNE else microvolts_per(unit) or 1.0

    def mne_factor(self, position: int) -> float:
        """What MNE has multiplied the file's values by."""
        return (microvolts_per(self.units[position]) or 1.0) / self.microvolts(position)


def read_header(path: Path) -> EdfHeader:
    with path.open("rb") as stream:
        fixed = stream.read(_BLOCK)
        count = _number(fixed[252:256], "number of channels")
        table = stream.read(_BLOCK * max(int(count), 0))
    if count < 1 or len(table) < _BLOCK * count:
        raise FuzzyEmoError("the file ends inside its header. Copy or export it again.")

    def column(offset: int, width: int) -> list[bytes]:
        starts = range(offset * int(count), (offset + width) * int(count), width)
        return [table[start : start + width].strip() for start in starts]

    is_bdf = path.suffix.lower() == ".bdf"
    if is_bdf != (b"BIOSEMI" in fixed[:8] or b"24BIT" in fixed[192:236]):
        # MNE goes by the name, and would cut the samples in the wrong places.
        content = "EDF" if is_bdf else "BDF"
        raise FuzzyEmoError(f"its content is {content}. Rename it to end in .{content.lower()}.")
    sample_bytes = 3 if is_bdf else 2
    sizes = [sample_bytes * int(_number(cell, "samples per record")) for cell in column(216, 8)]
    stored = (path.stat().st_size - _BLOCK - len(table)) // max(sum(sizes), 1)
    if stored < 1:
        raise FuzzyEmoError("the file ends before its first record. Copy or export it again.")
    return EdfHeader(
        labels=tuple(cell.decode("latin-1") for cell in column(0, 16)),
        units=tuple(cell.decode("latin-1") for cell in column(96, 8)),
        record_bytes=tuple(sizes),
        record_seconds=_number(fixed[244:252], "length of a record"),
        declared_records=int(_number(fixed[236:244], "number of records")),
        stored_records=stored,
        continuous=fixed[195:197] != b"+D",
        sample_bytes=sample_bytes,
    )


def find_runs(path: Path, header: EdfHeader, rate: float, samples: int) -> list[Run]:
    """Where the records lie on the clock. Those of an EDF+D file need not follow each other."""
    if header.continuous or not set(_ANNOTATIONS) & set(header.labels):
        return [Run(0, 0, samples)]
    per_record = samples // header.stored_records
    onsets = _record_onsets(path, header)
    runs = [Run(0, 0, 0)]
    for record, onset in enumerate(onsets):
        tick, last = round((onset - onsets[0]) * rate), runs[-1]
        if tick > last.tick + last.length + 1:
            runs.append(Run(record * per_record, tick, per_record))
        else:
            runs[-1] = last._replace(length=last.length + per_record)
    return runs


def _record_onsets(path: Path, header: EdfHeader) -> list[float]:
    channel = next(i for i, label in enumerate(header.labels) if label in _ANNOTATIONS)
    first = _BLOCK * (len(header.labels) + 1) + sum(header.record_bytes[:channel])
    record_size = sum(header.record_bytes)
    onsets = []
    with path.open("rb") as stream:
        for record in range(header.stored_records):
            stream.seek(first + record * record_size)
            match = _RECORD_ONSET.match(stream.read(32))
            if match is None:
                raise FuzzyEmoError(
                    f"record {record + 1} of this EDF+D file has no start time. Export it again."
                )
            onsets.append(float(match[0]))
    return onsets


def _number(cell: bytes, meaning: str) -> float:
    text = cell.split(b"\0")[0].strip()
    if not re.fullmatch(rb"[+-]?(?:\d+\.?\d*|\.\d+)", text):
        raise FuzzyEmoError(
            f"not an EDF or BDF recording: its header has no {meaning}. Copy or export it again."
        )
    return float(text)
