"""Fixing a variable's peaks, and releasing them."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from fuzzyemo.common.errors import FuzzyEmoError, located
from fuzzyemo.common.names import find, listing
from fuzzyemo.mining.assembly.variables import readable
from fuzzyemo.mining.tuning.calibration import with_peaks
from fuzzyemo.mining.tuning.matching import with_names
from fuzzyemo.rules import RuleBase, Variable
from fuzzyemo.rules.cut_offs import cut_off_text
from fuzzyemo.rules.inputs import encode_column
from fuzzyemo.rules.variable import TERM_NAMES


def with_fixed(
    rules: RuleBase,
    frame: pd.DataFrame,
    lock: Collection[str],
    unlock: Collection[str],
    renamed: Mapping[str, str],
) -> RuleBase:
    """Set and clear `Variable.fixed`. A variable may go by its name before or after `renamed`."""

    def names(option: str, given: Collection[str]) -> set[str]:
        with located(f"`{option}`"):
            return {rules.variable(renamed.get(find(n, renamed) or "", n)).name for n in given}

    fixed, freed = names("lock", lock), names("unlock", unlock)
    if both := fixed & freed:
        raise FuzzyEmoError(f"both `lock` and `unlock` name {listing(sorted(both))}. Drop one.")
    variables, words = [], {}
    for old in rules.variables:
        new = replace(old, fixed=old.name in fixed or (old.fixed and old.name not in freed))
        if old.name in freed and cut_off_text(old, old.terms[:1]):
            new = _widened(new, frame)
            # The names of a cut-off's terms hold its value, which may now change.
            count = len(old.peaks)
            usual = TERM_NAMES.get(count) or [f"level {n + 1}" for n in range(count)]
            words[old.name] = dict(zip(old.term_names, usual, strict=False))
        variables.append(new)
    return with_names(replace(rules, variables=tuple(variables)), {}, rules.classes, words)


def _widened(variable: Variable, frame: pd.DataFrame) -> Variable:
    """Make each cut-off's slope gentle. A peak moves in steps of the gap to its neighbour."""
    values, peaks = encode_column(variable, frame[variable.name]), np.array(variable.peaks)
    known = values[np.isfinite(values)]
    if len(peaks) % 2 or len(np.unique(known)) < 2:
        return variable
    cuts = peaks.reshape(-1, 2).mean(axis=1)
    half = np.diff(cuts).min(initial=1.5 * known.std()) / 3
    return with_peaks(
        variable, values, readable(np.add.outer(cuts, [-half, half]).ravel().tolist())
    )
