"""EyeLink's .asc files, as written by edf2asc.

A sample is a time in milliseconds, then gaze X, gaze Y and pupil size for each eye recorded. The
lines that open a recording block say which eyes those are and how the pupil is measured.
"""

import math
import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import counted
from fuzzyemo.io.eye.track import Track
from fuzzyemo.io.sample_files import text_content

_SIGNATURE = re.compile(r"\*\* (?:CONVERTED FROM|.*EYELINK)|START\s+\d+\s+(?:LEFT|RIGHT)\s")
# A sample ends in flags: three for one eye, five for two.
_SAMPLE = re.compile(r"\d+(?:[.,]\d+)?(?:\s+-?[\d.,]+){3,}?\s+[.I][.C][.R]([.C][.R])?(?:\s|$)")
_LOST_EYE = [math.nan] * 3


def is_eyelink(lines: Sequence[str]) -> bool:
    return any(_SIGNATURE.match(line) for line in lines) or bool(_eyes_of_bare_samples(lines))


def _eyes_of_bare_samples(lines: Sequence[str]) -> Sequence[str]:
    """The eyes in an export that begins with samples, its header having gone with the events."""
    sample = _SAMPLE.match(lines[0][:200]) if lines else None
    return () if sample is None else ("LEFT", "RIGHT") if sample[1] else ("LEFT",)


@dataclass
class _Parser:
    eyes: Sequence[str] = ()
    measures_area: bool = False
    broken: int = 0
    samples: "array[float]" = field(default_factory=lambda: array("d"))
    fixations: dict[str, list[tuple[float, float]]] = field(default_factory=dict)

    def take(self, line: str) -> None:
        words = line.replace(",", ".").split()
        if not words:
            return
        try:
            if line[0].isdigit():
                self._take_sample(words)
            elif words[0] in ("START", "SAMPLES"):
                self.eyes = [eye for eye in ("LEFT", "RIGHT") if eye in words]
            elif words[0] == "END":
                self.eyes = ()
            elif words[0] == "PUPIL":
                self.measures_area = "AREA" in words
            elif words[0] == "EFIX":
                start, duration = float(words[2]), float(words[4])
                if math.isfinite(start + duration) and duration > 0:
                    self.fixations.setdefault(words[1], []).append((start, duration))
        except (ValueError, IndexError):
            self.broken += 1

    def _take_sample(self, words: Sequence[str]) -> None:
        if not self.eyes:
            return
        row = [float(words[0])]
        first = 1
        for eye in ("LEFT", "RIGHT"):
            if eye not in self.eyes:
                row += _LOST_EYE
                continue
            x, y, size = (math.nan if word == "." else float(word) for word in words[first:][:3])
            row += (x, y, 2 * math.sqrt(size / math.pi) if self.measures_area else size)
            first += 3
        self.samples.extend(row)


def read_eyelink(path: Path, head: Sequence[str]) -> Track:
    parser = _Parser(eyes=_eyes_of_bare_samples(head))
    if parser.eyes:
        note(
            f"{path}: it has samples only, so pupil sizes are as written, whether areas or "
            "diameters. To settle that, export samples and events to one file with edf2asc."
        )
    for line in text_content(path).lines():
        parser.take(line)
    if not parser.samples:
        raise FuzzyEmoError("the file holds no samples. Run edf2asc again, without -e or -ns.")
    if parser.broken:
        note(f"{path}: left out {counted(parser.broken, 'broken line')}.")
    columns: Floats = np.frombuffer(parser.samples).reshape(-1, 7).T
    columns = np.where(np.isfinite(columns), columns, np.nan)
    eyes = [columns[1:4], columns[4:7]]
    # Both eyes report each fixation, so one eye's list is enough.
    fixations = max(parser.fixations.values(), key=len, default=None)
    return Track(
        columns[0] / 1000,
        [eye[[2, 2]] for eye in eyes],
        [eye[:2] for eye in eyes],
        None if fixations is None else np.array(sorted(fixations)).T / 1000,
    )
