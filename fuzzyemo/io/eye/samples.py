"""From columns of samples, each with its role, to a track."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Array, Bools, Floats
from fuzzyemo.common.errors import note
from fuzzyemo.common.names import counted
from fuzzyemo.io.eye.columns import (
    Column,
    EyeColumns,
    column_for,
    find_roles,
    maker_of,
    measures_eyes,
    named_columns,
)
from fuzzyemo.io.eye.fixations import labelled_fixations
from fuzzyemo.io.eye.track import Track, joined_eyes, to_eye_data
from fuzzyemo.io.signals import EyeData
from fuzzyemo.io.tables.numbers import to_numbers

TEXT_ROLES = ("gaze pair", "movement", "row type", "sensor", "eye")
# Pupil Labs' own cut-off.
_LEAST_CONFIDENCE = 0.6


@dataclass(frozen=True)
class Samples:
    """The rows of a file or stream, by the meaning of each column."""

    columns: Sequence[Column]
    values: Mapping[int, Array]

    @classmethod
    def best_of(cls, columns: Sequence[Column], values: Mapping[int, Array]) -> "Samples":
        """Keep the preferred column for each role, passing over those that hold no data."""
        unused = [
            column
            for column in columns
            if column.role in ("pupil", "valid") and not (values[column.position] > 0).any()
        ]
        ranked = sorted(columns, key=unused.__contains__)
        best = [c for c in ranked if c == column_for(ranked, c.role, c.eye, c.axis)]
        return cls(best, {column.position: values[column.position] for column in best})

    def get(self, role: str, eye: str = "", axis: str = "") -> Array | None:
        column = column_for(self.columns, role, eye, axis)
        return None if column is None else self.values[column.position]

    def every(self, *roles: str) -> list[Array]:
        return [self.values[column.position] for column in self.columns if column.role in roles]

    def pair(self, role: str, eye: str) -> Floats | None:
        x, y = self.get(role, eye, "x"), self.get(role, eye, "y")
        return None if x is None or y is None else np.array([x, y])

    def rows(self, chosen: Bools) -> "Samples":
        return Samples(self.columns, {at: cells[chosen] for at, cells in self.values.items()})


def eye_from_samples(
    time: Floats, names: Sequence[str], values: Floats, source: object, columns: EyeColumns = None
) -> EyeData | None:
    """Eye data from a stream's channels, on the clock of `time`. None if none is of an eye."""
    maker = maker_of(names)
    named = {role: name for role, name in named_columns(columns).items() if role[:4] != "time"}
    known = [c for c in find_roles(names, maker, named) if c.role not in TEXT_ROLES]
    if not measures_eyes(known):
        return None
    numbers = np.asarray(values, np.float64)
    samples = Samples.best_of(known, dict(enumerate(np.where(np.isinf(numbers), np.nan, numbers))))
    return to_eye_data(to_track(samples, np.asarray(time, np.float64), maker, 0.0, source), source)


def to_track(
    samples: Samples, time: Floats, maker: str | None, origin: float | None, source: object
) -> Track:
    """The track in rows that hold both eyes, or that take turns between the eyes."""
    unsure = sum(int(_is_unsure(values).sum()) for values in samples.every("confidence"))
    if unsure and maker is None:
        note(
            f"{source}: {counted(unsure, 'sample')} with a confidence under "
            f"{_LEAST_CONFIDENCE:.0%} treated as lost."
        )
    which = samples.get("eye")
    if which is not None:
        left, right = is_in(which, "1", "l", "left"), is_in(which, "0", "r", "right")
        if left.any() and right.any():
            eyes = [_track(samples.rows(own), time[own], maker, origin) for own in (left, right)]
            return joined_eyes(eyes)
    return _track(samples, time, maker, origin)


def _track(samples: Samples, time: Floats, maker: str | None, origin: float | None) -> Track:
    lost = {eye: _lost(samples, eye, len(time)) for eye in ("left", "right", "")}
    pupils = {eye: _pupil(samples, eye) for eye in lost}
    gazes = {eye: _gaze(samples, eye, pupils[eye], maker) for eye in lost}
    fixations = _fixations(samples, time)
    return Track(time, _best_eyes(pupils, lost), _best_eyes(gazes, lost), fixations, origin)


def _lost(samples: Samples, eye: str, count: int) -> Bools:
    lost = np.zeros(count, bool)
    if (code := samples.get("validity", eye)) is not None:
        # Tobii's codes: 0 and 1 are this eye, 2 is either eye, 3 and 4 are lost.
        lost |= ~(code < 2)
    if (valid := samples.get("pupil validity", eye)) is not None:
        lost |= valid == 0
    for whose in {eye, ""}:
        if (valid := samples.get("valid", whose)) is not None:
            lost |= valid == 0
        if (confidence := samples.get("confidence", whose)) is not None:
            lost |= _is_unsure(confidence)
        if (blink := samples.get("blink", whose)) is not None:
            lost |= blink > 0
        if (movement := samples.get("movement", whose)) is not None:
            lost |= is_in(movement, "blink")
    return lost


def _is_unsure(confidence: Floats) -> Bools:
    """On a scale up to 1 or 100. Any other is a person's rating, not the tracker's."""
    top = np.nan_to_num(confidence).max()
    scale = 1 if 0 < top <= 1 else 100 if 60 < top <= 100 else np.nan
    return np.asarray(confidence < _LEAST_CONFIDENCE * scale)


def _pupil(samples: Samples, eye: str) -> Floats | None:
    axes, diameter = samples.pair("pupil", eye), samples.get("pupil", eye)
    if axes is None:
        sizes = (samples.get("pupil", eye, axis) for axis in ("", "x", "y"))
        return next((np.array([size, size]) for size in sizes if size is not None), None)
    in_mm = any(c.unit == "mm" for c in samples.columns if c[1:4] == ("pupil", eye, ""))
    if diameter is not None and in_mm:
        # SMI gives X and Y in camera pixels, beside one diameter in millimetres.
        known = (diameter > 0) & (axes > 0).all(axis=0)
        if known.any():
            return np.asarray(axes * np.median(diameter[known] / axes[:, known].mean(axis=0)))
    return axes


def _gaze(samples: Samples, eye: str, pupil: Floats | None, maker: str | None) -> Floats | None:
    gaze = samples.pair("gaze", eye)
    if (pairs := samples.get("gaze pair", eye)) is not None:
        halves = pd.Series(pairs, dtype=object).str.extract(r"([^\s(\[,;]+)[,;]\s*([^\s)\]]+)")
        gaze = np.array([to_numbers(halves[axis].fillna("").tolist())[0] for axis in (0, 1)])
    if gaze is None:
        return None
    at_zero = (gaze == 0).all(axis=0)
    # Trackers write a lost gaze as (0, 0). In a plain file that may be the middle of the screen.
    lost = at_zero if maker else np.zeros_like(at_zero)
    if (valid := samples.get("gaze valid")) is not None:
        lost = lost | (valid == 0)
    if pupil is not None:
        lost = lost | (at_zero & ~(pupil[0] > 0))
    return np.where(lost | np.isnan(gaze).any(axis=0), np.nan, gaze)


def _best_eyes(found: dict[str, Floats | None], lost: dict[str, Bools]) -> list[Floats]:
    """Each eye's own values where the file has them, or else those it gives for both."""
    usable = {eye: np.where(lost[eye], np.nan, v) for eye, v in found.items() if v is not None}
    return [values for eye, values in usable.items() if eye] or list(usable.values())


def _fixations(samples: Samples, time: Floats) -> Floats | None:
    """The tracker's own fixations, if it marked any."""
    for eye in ("", "left", "right"):
        if (number := samples.get("fixation", eye)) is not None and (number > 0).any():
            valid = samples.get("fixation valid")
            inside = number > 0 if valid is None else (number > 0) & (valid > 0)
            return labelled_fixations(time, np.where(inside, number, np.nan))
        movement = samples.get("movement", eye)
        if movement is not None and (still := is_in(movement, "fixation", "visual intake")).any():
            return labelled_fixations(time, np.where(still, 1.0, np.nan))
    return None


def is_in(cells: Array, *words: str) -> Bools:
    return np.array([cell.lower() in words for cell in cells])
