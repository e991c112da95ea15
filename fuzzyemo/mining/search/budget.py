"""The limits on a rule base, and the penalty that each rule adds to the loss."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import entr

from fuzzyemo.common.arrays import Bools, Floats, Ints
from fuzzyemo.mining.fitting.loss import WIDEST, Contrasts
from fuzzyemo.mining.screening.evidence import Evidence
from fuzzyemo.mining.search.histograms import FREE_CHOICE
from fuzzyemo.mining.settings import Settings
from fuzzyemo.mining.terms.grid import BLANK, Candidate, Grid, Test, run_of

DEFAULT_RULES, DEFAULT_CONDITIONS = 40, 4

# A condition's price against chance, for each nat of freedom in choosing it.
_CHANCE_PRICE = 0.35
# And for each row, as a smaller gain is not worth reading. A number holds more nats than a class.
_CLASS_ROW_PRICE, _NUMBER_ROW_PRICE = 0.00045, 0.0015
# Added for classes that a teacher tells apart without fail.
_CLEAN_PRICE = 0.35
# The power of a rule's length in its cost, on real rows. A teacher's rows raise it.
_CLASS_POWER, _NUMBER_POWER, _TAUGHT_POWER = 1.8, 1.3, 1.0
# The next four are in prices of a condition. A rule that is no exception pays the first, and up
# to the second more as it comes to fire on nearly all rows.
_WEAK_RULE, _WIDE_RULE = 3.0, 25.0
# For each category in a list past the first, and for cutting across another rule's list.
_LISTED_CATEGORY, _OVERLAP = 0.2, 3.0
# A new rule fires on at least this many rows.
_FEWEST_ROWS = 8
# Noise seldom gains this many nats more than the log of the number of columns.
_NOISE_MARGIN = 4.0
# Under a binding limit: the factor on the price, and the power of length.
_LIMITED_PRICE, _LIMITED_POWER = 0.5, 1.3


@dataclass(frozen=True, eq=False)
class Budget:
    """A rule of k conditions costs `price` × (1 + k ^ `power`), plus surcharges, in nats.

    The arrays have one entry for each column.
    """

    max_rules: int
    max_conditions: int
    price: float
    power: float
    surcharges: Floats
    # For each nat of freedom in choosing k of n categories, which is log C(n, k).
    subset_prices: Floats
    n_terms: Ints
    nominal: Bools
    directions: Ints  # as in `Columns`
    least_shares: Floats  # for each class, of the rows that a new rule must fire on
    longest_run: int = 64
    # Columns worth trying together, though one of them says nothing alone.
    pairs: tuple[tuple[int, int], ...] = ()
    # Rules that stay as they are.
    locked: frozenset[Candidate] = frozenset()
    # Rules of the base being tuned. Other data vouches for them, so they come cheaper.
    inherited: frozenset[Candidate] = frozenset()
    _known_extras: dict[Test, float] = field(default_factory=dict, init=False, repr=False)

    @property
    def list_price(self) -> float:
        """The price of each category in a list, past the first."""
        return _LISTED_CATEGORY * self.price

    @property
    def overlap_price(self) -> float:
        """The price of a list that cuts across another rule's."""
        return _OVERLAP * self.price

    def length_cost(self, n_conditions: int) -> float:
        return self.price * (1 + math.pow(n_conditions, self.power))

    def cost(self, rule: Candidate) -> float:
        """The part of a rule's cost that follows from its conditions alone."""
        if rule in self.inherited:
            return self.price * len(rule.premise)
        return self.length_cost(len(rule.premise)) + self.extras(rule)

    def costs(self, rules: Sequence[Candidate], contrasts: Contrasts) -> Floats:
        """Each rule's whole cost: more if it is no exception, and infinite if it is untrue."""
        costs = np.array([self.cost(rule) for rule in rules])
        costs = costs + np.where(contrasts.exceptional, 0, _WEAK_RULE * self.price)
        costs += _WIDE_RULE * self.price * np.interp(contrasts.shares, [WIDEST, 0.8], [0, 1])
        return np.where(contrasts.true, costs, np.inf)

    def extras(self, rule: Candidate) -> float:
        """What a rule's columns, two-sided runs and lists of categories add to its cost."""
        known = self._known_extras
        return sum(
            [known[t] if t in known else known.setdefault(t, self._extra(*t)) for t in rule.premise]
        )

    def _extra(self, column: int, terms: int) -> float:
        count, (first, last) = int(self.n_terms[column]), run_of(terms)
        extra = self.price * (first > 0 and last + 1 < count)
        if self.nominal[column]:
            size = (terms & ~BLANK).bit_count()
            freedom = max(math.log(math.comb(count, size)) - FREE_CHOICE, 0)
            extra = self.subset_prices[column] * freedom + self.list_price * max(size - 1, 0)
        return float(self.surcharges[column] + extra)

    def under_binding_limit(self) -> "Budget":
        """Lower prices: where the number of rules is held down, each may say more."""
        return replace(
            self, price=self.price * _LIMITED_PRICE, power=min(self.power, _LIMITED_POWER)
        )


def budget_for(grid: Grid, evidence: Evidence, settings: Settings) -> Budget:
    """Set the prices for a table: price ≈ a × real share × ln(5 × columns) + b × rows.

    The real share is the part of the weight that lies on real rows. A teacher's rows carry no
    noise, so every guard against chance shrinks with it.
    """
    sample, real = grid.sample, grid.sample.real_share
    n_classes, n_columns = len(sample.classes), max(len(sample.columns), 1)
    numeric = sample.response is not None
    chance = _CHANCE_PRICE * real * math.log(5 * n_columns)
    row_price = _NUMBER_ROW_PRICE if numeric else _CLASS_ROW_PRICE * _class_spread(grid)
    # On a very large table, a smaller gain for each row is worth reading.
    n_rows = float(sample.weights.sum())
    price = chance + row_price * n_rows / (1 + n_rows / 5000) ** 0.1
    # Where the teacher is nearly always right, further rules would only copy its confidence.
    price += _CLEAN_PRICE * evidence.explained**6 * min(n_rows / 100, 1) * (not numeric)
    # A column that is known on a tenth of the rows must earn ten times the price.
    gaps = np.isnan(sample.values) @ sample.weights / sample.weights.sum() * ~grid.blank_term
    # A column that may be noise must beat the gain that the best of all noise columns would have.
    noise_chance = (1 - evidence.relevance) ** 1.5
    # The teacher learns part of the noise too, so this is whole once a third of the weight is real.
    noise_gain = (
        min(3 * real, 1) ** 1.5
        * noise_chance
        * (math.log(n_columns * n_classes / 2) + _NOISE_MARGIN)
    )
    # Chance gains are larger in a column whose rows depend on each other more than most do.
    effects = np.maximum(evidence.design_effects, 1)
    directions = np.zeros((n_classes, len(sample.columns)), dtype=np.int64)
    for at, column in enumerate(sample.columns):
        if column.name in settings.monotonic:
            label, sign = settings.monotonic[column.name]
            directions[:, at] = np.where(np.arange(n_classes) == label, sign, -sign)
    return Budget(
        settings.max_rules or max(DEFAULT_RULES, n_classes),
        settings.max_conditions or DEFAULT_CONDITIONS,
        price,
        (_NUMBER_POWER if numeric else _CLASS_POWER) + _TAUGHT_POWER * (1 - real) / (1 + numeric),
        surcharges=price * gaps / (1.001 - gaps) + (chance + noise_gain) * effects - chance,
        subset_prices=math.sqrt(real) * (0.6 + 0.4 * noise_chance) * effects,
        n_terms=grid.n_terms,
        nominal=grid.nominal,
        directions=directions,
        least_shares=_least_shares(grid),
        longest_run=1 if "runs" in settings.without else 64,
        pairs=evidence.pairs,
    )


def _least_shares(grid: Grid) -> Floats:
    """A rule needs some rows; fewer where that would be a tenth of all, or half of its class."""
    sample = grid.sample
    share = min(_FEWEST_ROWS / sample.weights.sum(), 0.1)
    if sample.response is not None:
        return np.full(2, share)
    totals = np.bincount(
        sample.labels[: sample.n_real], sample.weights[: sample.n_real], len(sample.classes)
    )
    return np.asarray(np.minimum(share, totals / totals.sum() / 2))


def _class_spread(grid: Grid) -> float:
    """The root of the classes' entropy in bits, up to 1: a rare class leaves less to gain."""
    sample = grid.sample
    totals = np.bincount(sample.labels[: sample.n_real], sample.weights[: sample.n_real])
    return float(np.sqrt(min(entr(totals / totals.sum()).sum() / np.log(2), 1)))
