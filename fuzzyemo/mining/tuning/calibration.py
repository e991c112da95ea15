"""Moving peaks to the same quantiles of new data, and telling whether that is called for."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError, argument, note
from fuzzyemo.common.names import listing
from fuzzyemo.mining.assembly.variables import TINY, Distribution, readable, with_missing_term
from fuzzyemo.rules import RuleBase, Variable
from fuzzyemo.rules.inputs import encode
from fuzzyemo.rules.variable import MAX_PEAK

_PERCENTILES = (0.1, 0.5, 0.9)
# A column that is mostly missing needs this many values to be calibrated on. With half as many,
# no column can be said to have moved.
_ENOUGH_VALUES = 20
# A column has moved if its spread has grown or shrunk by this factor.
_SPREAD_FACTOR = 2.0
_FIXED = "its peaks are fixed"


class Calibration:
    """A table's columns beside the variables of a rule base.

    Attributes:
        placed: The rules, with peaks for the variables that had none.
        movable: The variables that can be calibrated.
        shifts: From `_shift`, for the numeric variables in use whose old values are known.
        moved: The movable variables that have moved.
        plain: Whether the table is plainly on another scale: half the columns or more have moved.
    """

    def __init__(self, rules: RuleBase, frame: pd.DataFrame) -> None:
        names = [each.name for each in rules.variables]
        self.values = dict(zip(names, encode(rules.variables, frame), strict=True))
        numeric = [each for each in rules.variables if is_measurement(each, self.values[each.name])]
        self.obstacles = {each.name: _obstacle(each, self.values[each.name]) for each in numeric}
        self.movable = tuple(v.name for v in numeric if v.peaks and not self.obstacles[v.name])
        self.newly_placed = [v.name for v in rules.variables if not v.categorical and not v.peaks]
        self.placed = self.applied(rules, self.newly_placed)
        if stuck := [name for name in self.newly_placed if not self.placed.variable(name).peaks]:
            raise FuzzyEmoError(
                f"column {stuck[0]!r} has no peaks yet and cannot get any, as it is constant or "
                "empty here. Remove the column from the table to tune the rules without it."
            )
        used = rules.used_variables
        self.shifts = {v.name: shift for v in used if (shift := _shift(v, self.values[v.name]))}
        moved = [name for name, shift in self.shifts.items() if shift["moved"]]
        self.moved = tuple(name for name in self.movable if name in moved)
        self.plain = 2 * len(moved) >= max(len(self.shifts), 1)

    def applied(self, rules: RuleBase, names: Collection[str]) -> RuleBase:
        """The rules with these variables calibrated."""
        able = {name for name in names if self.obstacles.get(name, "") is None}
        each = [
            _calibrated(v, self.values[v.name]) if v.name in able else v for v in rules.variables
        ]
        return replace(rules, variables=tuple(each))

    def redescribed(self, rules: RuleBase) -> RuleBase:
        """The same model, with the new rows' quantiles, percentiles and range."""

        def variable(old: Variable) -> Variable:
            if self.obstacles.get(old.name, "") not in (None, _FIXED):
                return old
            new = with_peaks(old, self.values[old.name], old.peaks)
            terms = (replace(t, share=s) for t, s in zip(new.terms, old.shares, strict=True))
            return replace(new, terms=tuple(terms))

        return replace(rules, variables=tuple(map(variable, rules.variables)))

    def note_left_alone(self) -> None:
        """Say why "auto" does not calibrate without labels."""
        moved = [name for name, shift in self.shifts.items() if shift["moved"]]
        found = f"of {len(self.shifts)} numeric columns, only {listing(moved)} moved"
        note(
            "The peaks are left as they are, since the table is not plainly on another scale "
            f"({found if moved else 'no column has clearly moved'}). Calibrating could undo a real "
            f"difference. If the units or the device differ, use {argument('level', 'calibrate')}."
        )

    def note_outcome(self, names: Collection[str], everything: bool) -> None:
        """Name what calibration assumes, and the variables that it had to pass over."""
        if names:
            mix = "spread of the target" if self.placed.regression else "mix of classes"
            note(f"Calibration assumes that the new rows have about the same {mix} as the old.")
        for name, reason in self.obstacles.items():
            moved = self.shifts.get(name, {}).get("moved")
            if reason and (moved or (everything and reason != _FIXED)):
                note(f"{name!r} was not calibrated, as {reason}.")


def with_peaks(variable: Variable, values: Floats, peaks: Sequence[float]) -> Variable:
    """The variable with these peaks, and the statistics of these values."""
    column = Distribution(values, np.ones(len(values)))
    new = column.variable(variable.name, variable.term_names[: len(peaks)], peaks)
    terms = new.terms
    if blank := variable.missing_term:
        terms = (*with_missing_term(new, blank.share).terms[:-1], blank)
    return replace(variable, terms=terms, range=new.range, percentiles=new.percentiles)


def is_measurement(variable: Variable, values: Floats) -> bool:
    """Whether its peaks could lie elsewhere. Those of codes can only if the column was rescaled."""
    if variable.categorical or len(variable.value_terms) < 2:
        return False
    finite = values[np.isfinite(values)]
    return not variable.coded or 2 * int(np.count_nonzero(finite % 1)) > len(finite)


def _obstacle(variable: Variable, values: Floats) -> str | None:
    """Why a measurement cannot be calibrated on these values, if it cannot."""
    known = values[np.abs(values) <= MAX_PEAK]
    if variable.peaks and not variable.fixed and variable.terms[0].quantile is None:
        return "the rule file has no quantiles for it"
    if not len(known) or known.min() == known.max():
        return "it is constant or empty here"
    if variable.peaks and len(known) < min(_ENOUGH_VALUES, len(values) / 2):
        return "it has too few values here"
    return _FIXED if variable.fixed and variable.peaks else None


def _shift(variable: Variable, values: Floats) -> dict[str, Any] | None:
    """The `old` and `new` 10th, 50th and 90th percentiles, and whether the column has `moved`.

    It has if the new median lies outside the old 10th to 90th percentiles, or if the distance
    between those has halved or doubled.
    """
    if not variable.peaks or np.count_nonzero(np.abs(values) <= MAX_PEAK) < _ENOUGH_VALUES / 2:
        return None
    column = Distribution(values, np.ones(len(values)))
    old = np.array(variable.percentiles or ())
    new = alike = column.values_at(_PERCENTILES)
    if not len(old):
        if variable.terms[0].quantile is None:
            return None
        # An older file has no percentiles, so both tables' are read off the same few quantiles.
        levels = [0, *(term.quantile or 0 for term in variable.value_terms), 1]
        low, high = variable.range or (variable.peaks[0], variable.peaks[-1])
        old = np.interp(_PERCENTILES, levels, [low, *variable.peaks, high])
        alike = np.interp(_PERCENTILES, levels, column.values_at(levels))
    narrow, wide = sorted([old[2] - old[0], alike[2] - alike[0]])
    moved = not old[0] <= alike[1] <= old[2] or 0 < _SPREAD_FACTOR * narrow < wide
    before, after = ([float(f"{x:.7g}") for x in each] for each in (old, new))
    return {"old": before, "new": after, "moved": bool(moved)}


def _calibrated(variable: Variable, values: Floats) -> Variable:
    column, count = Distribution(values, np.ones(len(values))), len(variable.value_terms)
    stored = [term.quantile for term in variable.terms if term.quantile is not None]
    # New peaks lie in the middles of equal parts. A lone slope spans most of the values.
    edge = 0.5 / count if count > 2 else _PERCENTILES[0]
    levels = stored or np.linspace(edge, 1 - edge, count).tolist()
    peaks = column.values_at(levels)
    if peaks[0] == peaks[-1]:
        peaks = np.linspace(column.values_at([0])[0], column.values_at([1])[0], count)
    # Where ties put two quantiles on one value, a little of the old spacing keeps them apart.
    old = np.array(variable.peaks or levels)
    spaced = peaks[0] + (old - old[0]) / (old[-1] - old[0]) * (peaks[-1] - peaks[0])
    if np.any(np.diff(peaks) < 0.05 * np.diff(spaced)):
        peaks = 0.95 * peaks + 0.05 * spaced
    if not np.all(np.diff(peaks) > 1e-12 * np.abs(peaks).max() + TINY):
        # The values differ by rounding error only.
        return variable
    return with_peaks(variable, values, readable(peaks.tolist()))
