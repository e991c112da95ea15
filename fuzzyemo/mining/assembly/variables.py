"""Variables as they are stored: readable peaks, and the statistics of the training rows."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.rules import Term, Variable
from fuzzyemo.rules.variable import MAX_PEAK, special_term

# Smaller numbers count as 0, as gaps between them would underflow.
TINY = 1e-280


def readable(peaks: Sequence[float]) -> list[float]:
    """Peaks with no more digits than it takes to stay within 2.5% of the nearer neighbour's gap."""
    gaps = [math.inf, *np.diff(peaks).tolist(), math.inf]
    rounded = []
    for peak, left, right in zip(peaks, gaps, gaps[1:], strict=False):
        digits = -math.floor(math.log10(min(left, right) / 20))
        rounded.append(min(max(round(float(peak), digits) + 0.0, -MAX_PEAK), MAX_PEAK))
    return rounded


def readable_shares(totals: Floats) -> list[float]:
    """Shares in thousandths that add up to exactly 1."""
    exact = 1000 * (
        totals / totals.sum() if totals.any() else np.full(len(totals), 1 / len(totals))
    )
    whole = np.floor(exact)
    whole[np.argsort(whole - exact, kind="stable")[: 1000 - int(whole.sum())]] += 1
    return [float(each) / 1000 for each in whole]


class Distribution:
    """One numeric column's values, with a quantile function that treats ties fairly.

    A value's quantile is the weight below it plus half its own, and runs straight in between.
    """

    def __init__(self, values: Floats, weights: Floats) -> None:
        known = ~np.isnan(values)
        self.points, inverse = np.unique(values[known], return_inverse=True)
        self.masses = np.bincount(inverse, weights[known])
        self.finite = np.abs(self.points) <= MAX_PEAK
        self.levels = ((np.cumsum(self.masses) - self.masses / 2) / self.masses.sum())[self.finite]

    def quantiles_of(self, values: Sequence[float]) -> Floats:
        return np.asarray(np.interp(values, self.points[self.finite], self.levels))

    def values_at(self, quantiles: Sequence[float]) -> Floats:
        return np.asarray(np.interp(quantiles, self.levels, self.points[self.finite]))

    def variable(self, name: str, words: Sequence[str], peaks: Sequence[float]) -> Variable:
        """A numeric variable with these terms, and this column's shares, quantiles and range."""
        crisp = np.eye(len(peaks))
        totals = np.array([np.interp(self.points, peaks, row) @ self.masses for row in crisp])
        levels = self.quantiles_of(peaks).round(4).tolist()
        terms = map(Term, words, readable_shares(totals), map(float, peaks), levels)
        low, high = self.points[self.finite][[0, -1]].tolist()
        tenth, median, ninetieth = (float(f"{x:.7g}") for x in self.values_at([0.1, 0.5, 0.9]))
        return Variable(
            name, tuple(terms), range=(low, high), percentiles=(tenth, median, ninetieth)
        )


def categorical_variable(
    name: str, categories: Sequence[str], positions: Floats, weights: Floats, pooled: bool = False
) -> Variable:
    """With `pooled`, the last category stands for all that are not listed."""
    known = ~np.isnan(positions)
    totals = np.bincount(positions[known].astype(np.int64), weights[known], len(categories))
    terms = list(map(Term, categories, readable_shares(totals.astype(np.float64))))
    if pooled:
        terms[-1] = special_term("other", terms[-1].share, categories[:-1])
    return Variable(name, tuple(terms), categorical=True)


def with_missing_term(variable: Variable, share: float) -> Variable:
    """The variable with the term "missing", for this share of the rows."""
    *shares, share = readable_shares(np.append(np.array(variable.shares) * (1 - share), share))
    terms = (replace(term, share=each) for term, each in zip(variable.terms, shares, strict=True))
    return replace(variable, terms=(*terms, special_term("missing", share, variable.term_names)))
