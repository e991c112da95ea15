"""Rows that no rule covers, where the base weights are no answer for them.

Rules describe exceptions, so a row that meets none is usually just an ordinary row.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fuzzyemo.audit.data import AuditData
from fuzzyemo.audit.finding import Finding, percent
from fuzzyemo.audit.rule_checks import FALSE_DISCOVERY_RATE, LEAST_HARM
from fuzzyemo.common.arrays import Bools, Floats, Ints
from fuzzyemo.common.names import counted
from fuzzyemo.rules import RuleBase, Variable
from fuzzyemo.rules.checks import condition_on
from fuzzyemo.rules.text import word
from fuzzyemo.rules.variable import on_a_scale

# Past this many combinations of terms, a fixed random sample of them stands for all.
_MAX_CELLS = 20_000
_MAX_REGIONS = 3
_MAX_CONDITIONS = 3
_TIE = "the base weights tie there, so the class that is listed first wins"


def uncovered_rows(data: AuditData, uncovered: Bools) -> Iterator[Finding]:
    """The uncovered rows of a table, if the base weights tie or are wrong about them."""
    if not uncovered.any() or not (fault := _base_fault(data, uncovered)):
        return
    variables = data.rules.used_variables
    codes = [strongest_terms(*pair) for pair in zip(variables, data.values, strict=True)]
    count = int(uncovered.sum())
    text = (
        f"No rule covers {counted(count, 'row')} of {len(uncovered):,} "
        f"({percent(count / len(uncovered))}), and {fault}."
    )
    for region, found, size in _regions(variables, codes, uncovered):
        text += f" Where {region}: {found:,} of {counted(size, 'row')}."
    numbers = data.row_numbers[uncovered]
    text += f" {'Row' if count == 1 else 'Rows'} {', '.join(map(str, numbers[:5]))}"
    yield Finding("uncovered", text + (", ..." if count > 5 else "."))


def _base_fault(data: AuditData, uncovered: Bools) -> str | None:
    """Why the base weights will not do for the uncovered rows, if they will not."""
    rules = data.rules
    if data.targets is not None:
        errors, unit = data.errors * uncovered, np.ptp(data.targets) or 1.0
        bias = errors.sum() / uncovered.sum()
        p = 2 * data.p_positive(errors * np.sign(bias) / unit)
        if p > FALSE_DISCOVERY_RATE or data.share_of_variance(bias * uncovered) < LEAST_HARM:
            return None
        return f"the base value is too {'low' if bias > 0 else 'high'} there by {abs(bias):.3g}"
    if data.truth is not None:
        classes, codes = data.all_classes
        commonest = int(np.bincount(codes[uncovered]).argmax())
        gain = uncovered * ((codes == commonest) * 1.0 - (codes == data.predicted))
        if gain.mean() >= LEAST_HARM and data.p_positive(gain) <= FALSE_DISCOVERY_RATE:
            return f"the base weights are wrong there: {word(classes[commonest])} is the commonest"
    return _TIE if _base_weights_tie(rules) else None


def _base_weights_tie(rules: RuleBase) -> bool:
    tie = rules.base_weights.count(max(rules.base_weights)) > 1
    return tie and "typed" not in rules.provenance


def uncovered_cells(rules: RuleBase) -> Iterator[Finding]:
    """With no table, judge by the combinations of one term for each variable."""
    variables = rules.used_variables
    if not variables:
        yield Finding("uncovered", "There are no rules, so every row gets the same answer.")
    if not variables or not _base_weights_tie(rules):
        return
    sizes = [len(variable.terms) for variable in variables]
    exact = math.prod(max(size, 2) for size in sizes) <= _MAX_CELLS
    generator = np.random.default_rng(0)
    codes = (
        list(np.indices(sizes).reshape(len(sizes), -1))
        if exact
        else [generator.integers(size, size=_MAX_CELLS, dtype=np.int16) for size in sizes]
    )
    uncovered = ~_covered_cells(rules, dict(zip((v.name for v in variables), codes, strict=True)))
    if not uncovered.any():
        return
    share = percent(float(uncovered.mean()))
    amount = f"{uncovered.sum():,} of the {len(uncovered):,}" if exact else f"about {share} of the"
    text = f"No rule covers {amount} combinations of terms, and {_TIE}."
    for region, found, size in _regions(variables, codes, uncovered):
        text += f" Where {region}: {percent(found / size)} uncovered."
    yield Finding("uncovered", text)


def _covered_cells(rules: RuleBase, codes: dict[str, Ints]) -> Bools:
    covered = np.zeros(len(next(iter(codes.values()))), dtype=bool)
    for rule in rules.rules:
        met = (
            np.isin(codes[each.variable], rules.variable(each.variable).positions(each.terms))
            for each in rule.conditions
        )
        covered |= np.all(list(met), axis=0)
    return covered


def strongest_terms(variable: Variable, values: Floats) -> Ints:
    """The position of each value's truest term; one past the last if it has none."""
    peaks = np.array(variable.peaks)
    codes = values if variable.categorical else np.digitize(values, (peaks[1:] + peaks[:-1]) / 2)
    blank = len(variable.terms) - (variable.missing_term is not None)
    return np.where(np.isnan(values), blank, codes).astype(np.int16)


def _regions(
    variables: Sequence[Variable], codes: Sequence[Ints], uncovered: Bools
) -> Iterator[tuple[str, int, int]]:
    """The few conjunctions that best describe the uncovered rows, with their count and size."""
    left = uncovered.copy()
    for _ in range(_MAX_REGIONS):
        phrases, inside = _best_region(variables, codes, left, ~uncovered)
        # One row among several makes no region.
        if not phrases or (inside & left).sum() < min(2, uncovered.sum()):
            return
        yield " AND ".join(phrases), int((inside & uncovered).sum()), int(inside.sum())
        left &= ~inside
        if left.sum() <= 0.1 * uncovered.sum():
            return


def _best_region(
    variables: Sequence[Variable], codes: Sequence[Ints], wanted: Bools, unwanted: Bools
) -> tuple[list[str], Bools]:
    """Add conditions while they raise √(wanted rows inside) × (their share, less the overall)."""
    overall = wanted.sum() / (wanted.sum() + unwanted.sum())
    inside = np.ones(len(wanted), dtype=bool)
    best = 0.0
    phrases: dict[int, str] = {}
    while len(phrases) < _MAX_CONDITIONS:
        choice = None
        hit_rows, miss_rows = np.flatnonzero(inside & wanted), np.flatnonzero(inside & unwanted)
        for at in (at for at in range(len(variables)) if at not in phrases):
            width = len(variables[at].terms) + 1
            hits = np.bincount(codes[at][hit_rows], minlength=width)
            misses = np.bincount(codes[at][miss_rows], minlength=width)
            for run in _runs(variables[at]):
                found = hits[run].sum()
                score = math.sqrt(found) * (found / max(found + misses[run].sum(), 1) - overall)
                if score > best:
                    best, choice = score, (at, run)
        if choice is None:
            break
        at, run = choice
        inside &= (codes[at] >= run.start) & (codes[at] < run.stop)
        phrases[at] = _phrase(variables[at], run)
    return list(phrases.values()), inside


def _runs(variable: Variable) -> Iterator[slice]:
    """Each term, a value that has none, and short runs of terms on a scale."""
    yield from (slice(at, at + 1) for at in range(len(variable.terms) + 1))
    count = len(variable.value_terms)
    for length in range(2, min(count, 7)) if on_a_scale(variable) else ():
        yield from (slice(at, at + length) for at in range(count - length + 1))


def _phrase(variable: Variable, run: slice) -> str:
    if terms := variable.term_names[run]:
        return str(condition_on(variable, terms))
    return (
        f"{word(variable.name)} is {'an unseen category' if variable.missing_term else 'missing'}"
    )
