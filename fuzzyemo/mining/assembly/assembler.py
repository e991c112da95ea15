"""From the miner's arrays to a rule base, with each rule's training figures."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.mining.assembly.variables import (
    Distribution,
    categorical_variable,
    readable,
    with_missing_term,
)
from fuzzyemo.mining.encoding.sample import Sample, TargetScale
from fuzzyemo.mining.fitting.weights import Fit
from fuzzyemo.mining.settings import Settings
from fuzzyemo.mining.terms.grid import BLANK_TERM, Candidate, Grid, run_of
from fuzzyemo.rules import Condition, Rule, RuleBase, Variable
from fuzzyemo.rules.figures import with_figures
from fuzzyemo.rules.rule import amended, value_text
from fuzzyemo.rules.variable import TERM_NAMES, blank_memberships

# Only differences between base weights matter. This keeps the sum of the votes above 0.
_SMALLEST_BASE_WEIGHT = 0.1


class Mined(NamedTuple):
    rules: RuleBase
    path: list[RuleBase]  # from the smallest to the largest
    path_scores: list[float]  # accuracy or R², on the training rows
    ga_curve: list[float]
    # The positions of the classes that the rules predict for some training row.
    predicted: Collection[int] = ()
    # The size of a much smaller rule base on the path that does as well, if there is one.
    enough_rules: int | None = None


def round_peaks(grid: Grid, columns: Iterable[int], given: Collection[str] = ()) -> None:
    """Move peaks to the readable numbers that will be stored. The user's own stay as they are."""
    for column in columns:
        if column in grid.coded:
            grid.stored_peaks[column] = grid.peaks_in_units(column).round().tolist()
        elif not grid.categorical[column] and grid.sample.columns[column].name not in given:
            rounded = np.array(readable(grid.peaks_in_units(column).tolist()))
            grid.move(column, (rounded - grid.centre[column]) / grid.scale[column])
            grid.stored_peaks[column] = rounded.tolist()


def readable_weights(weights: Floats, n_classes: int, class_weights: Floats | None) -> Floats:
    """Base weights, then rule weights, as they are stored.

    Weighting a class multiplies its odds on every row, so only its base weight changes.
    """
    base = weights[:n_classes] + (0 if class_weights is None else np.log(class_weights))
    base = base - base.min() + _SMALLEST_BASE_WEIGHT
    return np.concatenate([base, np.maximum(weights[n_classes:], 0.01)]).round(2)


def readable_effects(weights: Floats, units: TargetScale) -> list[float]:
    """The base value, then the rules' weights, in the target's units and to 1/300 of its spread."""
    digits = -math.floor(math.log10(units.spread / 300))
    base = units.centre + units.unit * float(weights[0] - weights[1])
    sizes = (max(units.unit * weight, 10.0**-digits) for weight in weights[2:].tolist())
    return [round(each, digits) + 0.0 for each in (base, *sizes)]


def floor_for(rules: RuleBase, targets: Floats) -> float | None:
    """0 where no target is negative but the rules' falls could add up to less; else None."""
    lowest = rules.base_weights[0] + sum(min(rule.effect, 0) for rule in rules.rules)
    return 0.0 if lowest < 0 <= targets.min() else None


def order_of_importance(fit: Fit, focus: int | None = None) -> list[int]:
    """The rules by class, `focus` first; within a class, by how far each moves the votes."""
    first, n_real = fit.n_classes, fit.grid.sample.n_real
    firings, rows = fit.firings[first:, :n_real], fit.objective.row_weights[:n_real]
    means = firings @ rows / rows.sum()
    spreads = np.sqrt((firings - means[:, None]) ** 2 @ rows)
    classes = np.where(fit.labels[first:] == focus, -1, fit.labels[first:])
    return [int(at) for at in np.lexsort((-fit.weights[first:] * spreads, classes))]


class _Stored(NamedTuple):
    variable: Variable
    bits: list[int]  # each term's bit in a condition of the grid
    values: Floats  # on the real rows, encoded as prediction would


def _firing(candidate: Candidate, stored: dict[int, _Stored]) -> Floats:
    """A rule's firing on the real rows, by the stored variables and in double precision."""
    truths = []
    for column, terms in candidate.premise:
        variable, bits, values = stored[column]
        named = np.array([terms >> bit & 1 for bit in bits], dtype=np.float64)
        points = range(len(named)) if variable.categorical else variable.peaks
        # A sum of ramps, one for each change of truth, which is much quicker than np.interp.
        known = np.full(len(values), named[0])
        for at in np.flatnonzero(np.diff(named[: len(points)])).tolist():
            low, high = points[at], points[at + 1]
            known += (values.clip(low, high) - low) / (high - low) * (named[at + 1] - named[at])
        truths.append(np.where(np.isnan(values), named @ blank_memberships(variable), known))
    return np.asarray(np.prod(truths, axis=0))


class Assembler:
    """Builds rule bases on one grid, whose peaks have been rounded.

    With `simplify`, neighbouring terms that no rule tells apart become one, which changes no vote.
    """

    def __init__(
        self,
        grid: Grid,
        real: Sample,
        settings: Settings,
        simplify: bool,
        units: TargetScale | None = None,
    ) -> None:
        self.grid, self.real, self.given, self.simplify = grid, real, settings.peaks, simplify
        self.units, self.focus = units, settings.focus
        self._row_of = {column.name: row for row, column in enumerate(real.columns)}
        self._distributions: dict[int, Distribution] = {}
        self._stored: dict[tuple[int, tuple[int, ...]], _Stored] = {}

    def from_fit(self, fit: Fit) -> RuleBase:
        """Build the rule base of a fit, with the rules that matter most first."""
        columns = {column for rule in fit.rules for column, _ in rule.premise}
        round_peaks(self.grid, columns - self.grid.stored_peaks.keys(), self.given)
        candidates, weights = self._ordered(fit)
        return self._with_floor(self.rule_base(candidates, weights))

    def subsets(self, fit: Fit, rules: RuleBase, smaller: Iterable[Fit]) -> Iterator[RuleBase]:
        """The rule bases of fits that keep some of `fit`'s rules, in the words of its `rules`."""
        built = dict(zip(self._ordered(fit)[0], rules.rules, strict=True))
        for each in smaller:
            candidates, weights = self._ordered(each)
            n_base = len(rules.base_weights)
            kept = enumerate(zip(candidates, weights[n_base:], strict=True), start=1)
            subset = amended(
                rules,
                rules=tuple(
                    amended(built[rule], id=id, weight=weight) for id, (rule, weight) in kept
                ),
                base_weights=tuple(weights[:n_base]),
            )
            yield self._with_floor(amended(subset, variables=subset.used_variables))

    def rule_base(self, candidates: Sequence[Candidate], weights: Sequence[float]) -> RuleBase:
        """Build and measure these rules. `weights` are the base weights, then the rules'."""
        runs: dict[int, set[int]] = {}
        for candidate in candidates:
            for column, bits in candidate.premise:
                runs.setdefault(column, set()).add(bits)
        columns = sorted(runs, key=lambda column: self.grid.sample.columns[column].name)
        stored = {at: self._variable(at, self._kept_terms(at, runs[at])) for at in columns}
        n_base = len(weights) - len(candidates)
        rules = [
            amended(self._rule(candidate, stored), id=id, weight=weight)
            for id, (candidate, weight) in enumerate(
                zip(candidates, weights[n_base:], strict=True), start=1
            )
        ]
        variables = tuple(each.variable for each in stored.values())
        classes = self.real.classes if self.units is None else ()
        focus = None if self.focus is None else classes[self.focus]
        built = RuleBase(variables, tuple(rules), classes, tuple(weights[:n_base]), focus=focus)
        # One rule at a time, which bounds the memory on a large table.
        firings = (_firing(candidate, stored) for candidate in candidates)
        truth = self.real.labels if self.real.response is None else self.real.response
        return with_figures(built, firings, truth, self.real.counts)

    def _ordered(self, fit: Fit) -> tuple[list[Candidate], list[float]]:
        first, order = fit.n_classes, order_of_importance(fit, self.focus)
        weights = np.concatenate([fit.weights[:first], fit.weights[first:][order]])
        if self.units is None:
            stored = readable_weights(weights, first, self.real.class_weights).tolist()
        else:
            stored = readable_effects(weights, self.units)
        return [fit.rules[at] for at in order], stored

    def _with_floor(self, rules: RuleBase) -> RuleBase:
        targets = self.real.response
        return rules if targets is None else amended(rules, floor=floor_for(rules, targets))

    def _rule(self, candidate: Candidate, stored: dict[int, _Stored]) -> Rule:
        conditions = []
        for column, bits in candidate.premise:
            variable, own, _ = stored[column]
            terms = (
                term.name for term, at in zip(variable.terms, own, strict=True) if bits >> at & 1
            )
            conditions.append(Condition(variable.name, tuple(terms)))
        conditions.sort(key=lambda condition: condition.variable)
        return Rule(1, tuple(conditions), self.real.classes[candidate.label])

    def _kept_terms(self, column: int, runs: set[int]) -> tuple[int, ...]:
        count, name = int(self.grid.n_terms[column]), self.grid.sample.columns[column].name
        whole = self.grid.categorical[column] or column in self.grid.coded or name in self.given
        if whole or not self.simplify:
            return tuple(range(count))
        ends: set[int] = set()
        for first, last in map(run_of, runs):
            ends.update((first - 1, first) if first > 0 else ())
            ends.update((last, last + 1) if 0 < last + 1 < count else ())
        return tuple(sorted(ends or {0, count - 1}))

    def _variable(self, column: int, kept: tuple[int, ...]) -> _Stored:
        if (column, kept) not in self._stored:
            described = self.grid.sample.columns[column]
            values = self.real.values[self._row_of[described.name]]
            make = self._numeric if described.categories is None else self._categorical
            variable, bits, values = make(column, kept, values)
            if described.blank_term:
                blank = float(np.average(np.isnan(values), weights=self.real.counts))
                variable, bits = with_missing_term(variable, blank), [*bits, BLANK_TERM]
            if described.ordered or described.missing_codes:
                marks = {"ordered": described.ordered, "missing_codes": described.missing_codes}
                variable = replace(variable, **marks)  # type: ignore[arg-type]
            self._stored[column, kept] = _Stored(variable, bits, values)
        return self._stored[column, kept]

    def _categorical(self, column: int, kept: tuple[int, ...], codes: Floats) -> _Stored:
        """Categories in the order of their names, or of their scale."""
        described = self.grid.sample.columns[column]
        names, bits = described.categories or (), list(kept)
        if not described.ordered:
            listed = len(names) - described.pooled
            bits[:listed] = sorted(bits[:listed], key=names.__getitem__)
        positions = np.append(np.argsort(bits), np.nan)[np.nan_to_num(codes, nan=-1).astype(int)]
        variable = categorical_variable(
            described.name,
            [names[at] for at in bits],
            positions,
            self.real.counts,
            described.pooled,
        )
        return _Stored(variable, bits, positions)

    def _numeric(self, column: int, kept: tuple[int, ...], values: Floats) -> _Stored:
        name = self.grid.sample.columns[column].name
        if column not in self._distributions:
            self._distributions[column] = Distribution(values, self.real.counts)
        every = self.given[name] if name in self.given else self.grid.stored_peaks[column]
        peaks = [every[at] for at in kept]
        coded = column in self.grid.coded and name not in self.given
        words = [*map(value_text, peaks)] if coded else TERM_NAMES[len(kept)]
        return _Stored(self._distributions[column].variable(name, words, peaks), list(kept), values)
