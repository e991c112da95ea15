"""Comparing a table with what a rule base records of its training rows."""

from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import listing
from fuzzyemo.datasets.groups import names_of
from fuzzyemo.datasets.weights import checked_weights
from fuzzyemo.rules import RuleBase, Variable
from fuzzyemo.rules.inputs import Table, as_frame, encode, fingerprint
from fuzzyemo.rules.matching import lineage

# In `DataFrame.attrs`: the options of `for_mining` that chose among the table's columns.
SELECTION = "selection"

# Among fewer rows, a value must lie clearly outside the range to count.
_FEW_ROWS = 20
# A change of units moves the median by at least this factor, as from pounds to kilograms.
_UNIT_FACTOR = 2.0
# The density at a value is estimated from this many neighbours. Under _RARE, a repeat is evidence.
_NEIGHBOURS, _RARE = 3, 0.3


def column_roles(frame: pd.DataFrame, sample_weight: Any, groups: Any) -> dict[str, Any]:
    """The entries of `provenance["data"]` that let cross-validation repeat the mining.

    Groups and weights are recorded by their columns' names: an empty list if they have none.
    "survey" marks weights that did not count as repeats.
    """
    parts = {"groups": groups, "weights": sample_weight}
    named: dict[str, Any] = {
        key: [*map(str, names_of(part))] for key, part in parts.items() if part is not None
    }
    if names_of(sample_weight) and np.any(checked_weights(sample_weight, len(frame)) % 1):
        named["survey"] = True
    return named | dict(frame.attrs.get(SELECTION, {}))


def is_training_table(rules: RuleBase, X: Table) -> bool | None:
    """Whether the rules were mined or tuned on exactly these rows; None if that is unknown."""
    steps = lineage(rules)
    records = [rules.provenance.get("data"), *(step.get("parent_data") for step in steps)]
    known = [each for each in records if isinstance(each, dict) and "fingerprint" in each]
    if not known:
        return None
    try:
        values = encode(rules.variables, X)
    except FuzzyEmoError:
        return None
    if fingerprint(values) in [record["fingerprint"] for record in known]:
        return True
    if all(record.get("rows") != values.shape[1] for record in known):
        return False
    # The fingerprint covers all variables, so it no longer matches once one has been removed.
    # Then compare each variable's minimum and maximum. Whole numbers may be equal by chance.
    pairs = zip(rules.variables, values, strict=True)
    ranges = [(each.range, _ends(column)) for each, column in pairs if each.range]
    if not all(np.allclose(stored, found, rtol=1e-6, atol=0) for stored, found in ranges):
        return None if steps else False
    return True if sum(end % 1 != 0 for stored, _ in ranges for end in stored) > 2 else None


def shares_training_rows(rules: RuleBase, X: Table) -> bool:
    """Whether the table is probably a subset or a superset of the training rows.

    A rule file keeps no rows, but each variable's training minimum and maximum. A subset stays
    within them all, a superset holds them all, and both repeat some to the last digit. That count
    is tested against a Poisson count, whose mean comes from the density of values near each.
    """
    from scipy.special import pdtrc

    variables = [each for each in rules.used_variables if each.range]
    is_subset = is_superset = True
    repeats, expected = 0, 0.0
    for variable, column in zip(variables, encode(variables, X), strict=True):
        values = column[np.isfinite(column)]
        for end, outwards in zip(variable.range or (), (-1, 1), strict=True):
            distances, slack = np.sort(np.abs(values - end)), 1e-6 * abs(end)
            equal = int(np.sum(distances <= slack))
            is_subset &= not np.any((values - end) * outwards > slack)
            is_superset &= equal > 0
            # A value that is 0 or recurs is likely a limit of the scale, which any table shares.
            if end and equal < 2 and len(values) > _NEIGHBOURS:
                chance = _NEIGHBOURS * _last_digit(end) / distances[equal + _NEIGHBOURS - 1]
                if chance < _RARE:
                    repeats, expected = repeats + equal, expected + chance
    return (is_subset or is_superset) and repeats > 0 and bool(pdtrc(repeats - 1, expected) < 0.05)


def outside_range(rules: RuleBase, X: Table) -> dict[str, str]:
    """A sentence for each used variable whose values lie mostly outside its training range."""
    variables = [each for each in rules.used_variables if each.range]
    found = {}
    for variable, column in zip(variables, encode(variables, as_frame(X)), strict=True):
        values = column[np.isfinite(column)]
        if len(values) and (remark := _range_remark(variable, values)):
            found[variable.name] = (
                f"{variable.name!r} lies {remark}. Check its units, or adapt the rules with "
                "fuzzyemo tune."
            )
    return found


def note_outside_range(rules: RuleBase, X: Table) -> None:
    """Note the first of the variables that `outside_range` finds, and list the others."""
    if found := outside_range(rules, X):
        first, *others = found
        note(found[first] + (f" The same holds for {listing(others)}." if others else ""))


def _range_remark(variable: Variable, values: Floats) -> str | None:
    assert variable.range is not None
    low, high = variable.range
    margin = (high - low) / 10 if len(values) < _FEW_ROWS else 0
    share = np.mean((values < low - margin) | (values > high + margin))
    median = float(np.median(values))
    if share > 0.5:
        return (
            f"outside its training range, {low:g} to {high:g}, in {share:.0%} of the rows "
            f"(the median here is {median:.3g})"
        )
    if variable.percentiles is None or len(values) < _FEW_ROWS:
        return None
    # A few outliers, such as zeros for missing values, can stretch the range over other units.
    low, _, high = variable.percentiles
    share = np.mean((values < low) | (values > high))
    if share > 0.9 and low > 0 and not low / _UNIT_FACTOR < median < high * _UNIT_FACTOR:
        return (
            f"far outside its usual training range, {low:g} to {high:g}, in {share:.0%} of the "
            f"rows (the median here is {median:.3g})"
        )
    return None


def _last_digit(number: float) -> float:
    """The place of the last significant digit, of six at most: 0.01 for 3.25, and 100 for 500."""
    digits, exponent = f"{abs(number):.5e}".split("e")
    return 10.0 ** (int(exponent) - len(digits.rstrip("0").partition(".")[2]))


def _ends(column: Floats) -> tuple[Any, Any]:
    finite = pd.Series(column[np.isfinite(column)])
    return finite.min(), finite.max()
