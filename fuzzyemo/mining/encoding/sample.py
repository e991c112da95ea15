"""Training rows as numbers, in an order that does not depend on the file's."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fuzzyemo.common.arrays import Array, Floats, Ints
from fuzzyemo.rules.rule import Label


@dataclass(frozen=True)
class Column:
    """A column to mine. It is numeric unless it has categories."""

    name: str
    categories: tuple[str, ...] | None = None
    ordered: bool = False  # the categories are the levels of a scale
    pooled: bool = False  # the last category stands for all rare ones
    coded: bool = False  # a few whole numbers, each of which is a term
    blank_term: bool = False  # blanks tell something, so rules may say "is missing"
    missing_codes: tuple[float, ...] = ()


class TargetScale(NamedTuple):
    """A numeric target is `centre` + `unit` × the miner's output. `spread` is its deviation."""

    centre: float
    unit: float
    spread: float


@dataclass(frozen=True, eq=False)
class Sample:
    """`values` has shape (columns, rows): numbers, or positions of categories; NaN is missing.

    A numeric target is held in `response`, and `labels` are then its quantile bins. A distilled
    sample ends in synthetic rows, whose targets from the teacher are in `soft_labels`.
    """

    columns: tuple[Column, ...]
    values: Floats
    classes: tuple[Label, ...]
    labels: Ints
    weights: Floats
    groups: Ints | None = None
    soft_labels: Floats | None = None
    # The part of `weights` that is due to each class's weight.
    class_factors: Floats | None = None
    response: Floats | None = None
    # The user's weight for each class, which is not yet in `weights`.
    class_weights: Floats | None = None
    # How many times the weights overstate the evidence, as they do where rows were thinned.
    dispersion: float = 1.0

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def n_real(self) -> int:
        return len(self) - (0 if self.soft_labels is None else self.soft_labels.shape[1])

    @property
    def real_share(self) -> float:
        """The part of the weight that lies on real rows."""
        return float(self.weights[: self.n_real].sum() / self.weights.sum())

    @property
    def minority_weight(self) -> float:
        """The weight outside the largest class, which bounds what can be learnt."""
        totals = np.bincount(self.labels[: self.n_real], self.weights[: self.n_real])
        return max(float(totals.sum() - totals.max()) / self.real_share, 1.0)

    @cached_property
    def counts(self) -> Floats:
        """The rows' weights without class weights: what shares and quantiles are taken from."""
        factors = self.class_factors
        return self.weights if factors is None else self.weights / factors[self.labels]

    def rows(self, index: Array) -> "Sample":
        """Some of the real rows."""
        return replace(
            self,
            soft_labels=None,
            values=np.take(self.values, index, axis=1),
            labels=self.labels[index],
            weights=self.weights[index],
            groups=None if self.groups is None else self.groups[index],
            response=None if self.response is None else self.response[index],
        )

    def standardised(self) -> tuple["Sample", TargetScale | None]:
        """Put a numeric target in standard deviations, rounded so its units leave no trace."""
        if self.response is None:
            return self, None
        centre = float(np.average(self.response, weights=self.weights))
        largest = float(np.abs(self.response - centre).max())
        scaled = (self.response - centre) / largest
        spread = float(np.sqrt(np.average(scaled**2, weights=self.weights)))
        scale = TargetScale(centre, spread * largest, spread * largest)
        return replace(self, response=(scaled / spread).round(4)), scale

    def only_columns(self, index: list[int]) -> "Sample":
        columns = tuple(self.columns[at] for at in index)
        return replace(self, columns=columns, values=self.values[index])

    def class_weighted(self) -> "Sample":
        """With the class weights moved into the rows' weights, whose sum stays."""
        if self.class_weights is None:
            return self
        weights = self.weights * self.class_weights[self.labels]
        scale = self.weights.sum() / weights.sum()
        factors = self.class_weights * scale
        return replace(self, weights=weights * scale, class_factors=factors, class_weights=None)

    def class_totals(self) -> Floats:
        return np.bincount(self.labels, self.weights, len(self.classes)).astype(np.float64)

    def target_hashes(self) -> Array:
        """A numeric target counts by its ranks, so that its units do not matter."""
        response = self.response
        ranks = self.labels if response is None else np.unique(response, return_inverse=True)[1]
        return mix(ranks.astype(np.uint64))

    def merged(self) -> "Sample":
        """Equal rows as one heavier row, in the shuffled but repeatable order of their hashes."""
        hashes = self.target_hashes()
        for column in self.values:
            hashes = mix(hashes ^ value_bits(column))
        if self.groups is not None:
            hashes = mix(hashes ^ self.groups.astype(np.uint64))
        _, first, inverse = np.unique(hashes, return_index=True, return_inverse=True)
        return replace(self.rows(first), weights=np.bincount(inverse, self.weights).astype(float))

    def at_most(self, count: int) -> "Sample":
        """About `count` rows of a merged sample, thinning large classes first.

        The rows kept carry the weight of those dropped.
        """
        if len(self) <= count:
            return self
        sizes = np.bincount(self.labels, minlength=len(self.classes))
        quotas = np.maximum(sizes * count // len(self), count // (4 * len(sizes)) + 1)
        kept = [np.flatnonzero(self.labels == k)[:quota] for k, quota in enumerate(quotas)]
        part = self.rows(np.sort(np.concatenate(kept)))
        boost = self.class_totals()[part.labels] / part.class_totals()[part.labels]
        weights = part.weights * boost
        dispersion = self.dispersion * float(np.average(boost, weights=weights))
        return replace(part, weights=weights, dispersion=dispersion)


def value_bits(values: Floats) -> Array:
    """Equal for equal numbers, and for all NaN."""
    return np.where(np.isnan(values), np.nan, values + 0.0).view(np.uint64)


def mix(bits: Array) -> Array:
    """The SplitMix64 finaliser."""
    bits = bits + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(bits ^ (bits >> np.uint64(31)))
