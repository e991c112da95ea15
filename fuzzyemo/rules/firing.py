"""The kernels that fire rules and add up votes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fuzzyemo.common.arrays import Floats, Ints
from fuzzyemo.common.jit import kernel
from fuzzyemo.rules.rule import Rule
from fuzzyemo.rules.shapes import condition_shape
from fuzzyemo.rules.variable import Variable

# A row is covered when some rule fires at least this strongly.
NOTICEABLE_FIRING = 0.01

# Rows handled together: few enough to stay in the processor's cache.
_BLOCK = 512

# A condition on a number needs no table, so its `table_start` holds one of these two markers.
_TRAPEZOID, _BLANK_ONLY = -1, -2


class Premises(NamedTuple):
    """The IF parts of rules as flat arrays, with one entry for each condition."""

    starts: Ints  # rule r owns conditions starts[r] to starts[r + 1]
    variable: Ints
    corners: Floats  # a run of triangles is a trapezoid; an open shoulder has infinite corners
    if_missing: Floats
    table_start: Ints  # where a categorical condition begins in `table`
    table: Floats  # the truth for each listed category, then for a pooled and an unseen one


def compile_premises(variables: Sequence[Variable], rules: Sequence[Rule]) -> Premises:
    """Lay the rules' conditions out for the kernels."""
    index = {variable.name: position for position, variable in enumerate(variables)}
    conditions = [condition for rule in rules for condition in rule.conditions]
    corners = np.zeros((len(conditions), 4))
    if_missing = np.zeros(len(conditions))
    table_start = np.full(len(conditions), _TRAPEZOID, dtype=np.int64)
    table: list[float] = []
    for number, condition in enumerate(conditions):
        variable = variables[index[condition.variable]]
        shape = condition_shape(variable, condition)
        if_missing[number] = shape.if_blank
        if variable.categorical:
            table_start[number] = len(table)
            named = set(shape.positions)
            table.extend(float(at in named) for at in range(len(variable.value_terms)))
            table.extend([shape.if_unlisted] * 2)
        elif shape.corners is not None:
            corners[number] = shape.corners
        else:
            table_start[number] = _BLANK_ONLY
    return Premises(
        np.cumsum([0, *(len(rule.conditions) for rule in rules)], dtype=np.int64),
        np.array([index[condition.variable] for condition in conditions], dtype=np.int64),
        corners,
        if_missing,
        table_start,
        np.array(table, dtype=np.float64),
    )


@kernel
def _fire_rule(values: Floats, start: int, premises: Premises, rule: int, firing: Floats) -> None:
    """Fill `firing` with one rule's product of conditions, for the rows from `start` on."""
    firing[:] = 1.0
    for condition in range(premises.starts[rule], premises.starts[rule + 1]):
        column = values[premises.variable[condition], start : start + len(firing)]
        if_missing = premises.if_missing[condition]
        offset = premises.table_start[condition]
        if offset >= 0:
            for row in range(len(firing)):
                x = column[row]
                firing[row] *= if_missing if np.isnan(x) else premises.table[offset + int(x)]
            continue
        if offset == _BLANK_ONLY:
            for row in range(len(firing)):
                firing[row] *= np.isnan(column[row])
            continue
        a, b, c, d = premises.corners[condition]
        for row in range(len(firing)):
            x = column[row]
            slope = (x - a if x < b else d - x) / (b - a if x < b else d - c)
            degree = 1.0 if (x >= b) & (x <= c) else max(slope, 0.0)
            firing[row] *= if_missing if np.isnan(x) else degree


@kernel
def fire(values: Floats, premises: Premises) -> Floats:
    """Fire every rule on every row.

    Args:
        values: (variables, rows). Numbers, or the positions of categories; NaN for a blank.
        premises: The rules' conditions.

    Returns:
        (rules, rows). The product of each rule's conditions.
    """
    firings = np.empty((len(premises.starts) - 1, values.shape[1]))
    for rule in range(len(firings)):
        _fire_rule(values, 0, premises, rule, firings[rule])
    return firings


@kernel
def vote(
    values: Floats, premises: Premises, classes: Ints, weights: Floats, base: Floats
) -> tuple[Floats, Ints, Floats, Ints]:
    """Add up votes[row, k] = base[k] + Σ weight × firing, over the rules of class k.

    Args:
        values: (variables, rows), as for `fire`.
        premises: The rules' conditions.
        classes: (rules,). The position of each rule's class; 0 for a numeric target.
        weights: (rules,). Negative where a numeric target falls.
        base: (classes,). The base weights, or the one base value.

    Returns:
        The votes, (rows, classes). Then, each (rows,): the winning class, the largest firing, and
        the position of the rule that adds most to the winner, or -1 if none fires.
    """
    n_rows, n_classes = values.shape[1], len(base)
    votes = np.empty((n_rows, n_classes))
    winner = np.zeros(n_rows, dtype=np.int64)
    strongest = np.zeros(n_rows)
    top_rule = np.empty(n_rows, dtype=np.int64)
    scratch = np.empty(_BLOCK)
    sums = np.empty((n_classes, _BLOCK))
    largest = np.empty((n_classes, _BLOCK))
    leader = np.empty((n_classes, _BLOCK), dtype=np.int64)
    for start in range(0, n_rows, _BLOCK):
        size = min(_BLOCK, n_rows - start)
        firing, peak = scratch[:size], strongest[start : start + size]
        for k in range(n_classes):
            sums[k] = base[k]
        largest[:] = 0.0
        leader[:] = -1
        for rule in range(len(weights)):
            _fire_rule(values, start, premises, rule, firing)
            k, weight = classes[rule], weights[rule]
            total, best, lead = sums[k], largest[k], leader[k]
            for row in range(size):
                share = weight * firing[row]
                total[row] += share
                ahead = (abs(share) > best[row]) & (firing[row] >= NOTICEABLE_FIRING)
                lead[row] = rule if ahead else lead[row]
                best[row] = abs(share) if ahead else best[row]
                peak[row] = max(peak[row], firing[row])
        for row in range(size):
            first = 0
            for k in range(n_classes):
                votes[start + row, k] = sums[k, row]
                first = k if sums[k, row] > sums[first, row] else first
            winner[start + row] = first
            top_rule[start + row] = leader[first, row]
    return votes, winner, strongest, top_rule
