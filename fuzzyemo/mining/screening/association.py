"""Tests of association between columns and the target: one at a time, all together, and in pairs.

With groups, the variance is the cluster-robust one (Liang and Zeger 1986), so that many windows of
one trial count as little more than one.
"""

import numpy as np
from scipy.special import chdtrc, fdtrc, ndtri

from fuzzyemo.common.arrays import Array, Floats, Ints
from fuzzyemo.mining.encoding.sample import Sample

_BINS = 6
# Rows imagined in every class, as the tests would overrate a chance cluster of a very rare one.
_RARE_CLASS_GUARD = 4.0
# With few groups a column's design effect is rough, so it is shrunk toward the table's by as much
# as this many more groups would.
_PRIOR_GROUPS = 4
# The joint test pools more rows or groups than this into this many, and draws this often.
_JOINT_UNITS, _DRAWS = 256, 2000
# Pairs are looked for among this many columns, on this many rows.
_PAIR_COLUMNS, _PAIR_ROWS, _MOST_PAIRS = 1000, 3000, 4


def binned(sample: Sample, at: int) -> tuple[Ints, bool]:
    """Each row's bin, from 1 up with 0 for a blank, and whether the bins are in order."""
    column, values = sample.columns[at], sample.values[at]
    if column.categories is not None:
        return np.nan_to_num(values + 1, nan=0).astype(np.uint8), column.ordered
    known, bins = np.flatnonzero(~np.isnan(values)), np.zeros(len(values), dtype=np.uint8)
    inverse = np.unique(values[known], return_inverse=True)[1]
    mass = np.bincount(inverse, sample.weights[known])
    middles = (np.cumsum(mass) - mass / 2) / mass.sum()
    bins[known] = 1 + (middles * _BINS).astype(np.uint8)[inverse]
    return bins, True


class Cells:
    """The rows of one class in one group form a cell. All tests are sums over cells."""

    def __init__(self, sample: Sample) -> None:
        self.weights, self.numeric_target = sample.weights, sample.response is not None
        self.n_labels = int(sample.labels.max()) + 1
        groups = np.zeros(len(sample), dtype=np.int64) if sample.groups is None else sample.groups
        keys, self.cell = np.unique(groups * self.n_labels + sample.labels, return_inverse=True)
        self.labels = keys % self.n_labels
        self.members = np.eye(self.n_labels)[self.labels]
        self.group_starts = np.unique(keys // self.n_labels, return_index=True)[1]
        # What is left to estimate a variance from, once each class has its mean.
        self.freedom = min(len(self.group_starts) - 1, len(keys) - len(set(self.labels.tolist())))
        # Each class lies in one group, so a difference between classes may be one between groups.
        self.confounded = len(self.group_starts) > 1 and self.freedom < 1

    def contrasts(self, totals: Floats) -> tuple[Floats, int]:
        """Centred scores for each label, with unit variance, and their degrees of freedom."""
        shares = totals / totals.sum()
        if self.numeric_target:
            scores = ndtri((np.cumsum(shares) - shares / 2).clip(1e-9, 1 - 1e-9))
            scores -= shares @ scores
            return scores[:, None] / np.sqrt(shares @ scores**2 + 1e-12), 1
        spread = np.sqrt(shares + _RARE_CLASS_GUARD / totals.sum() * (1 - 2 * shares).clip(0))
        return (np.eye(len(shares)) - shares) / spread, int(np.count_nonzero(totals)) - 1

    def tests(self, bins: Ints, ordered: bool) -> list[tuple[float, float, float]]:
        """For a trend, for any difference between the bins, and for blanks against the rest."""
        width = int(bins.max()) + 1
        counts: Array = np.bincount(
            self.cell * width + bins, self.weights, len(self.labels) * width
        )
        counts = counts.reshape(-1, width)
        known = counts[:, 1:][:, counts[:, 1:].any(axis=0)]
        nothing = (0.0, 0.0, 1.0)
        blanks = np.column_stack([counts[:, 0], known.sum(axis=1)])
        trend = ordered and known.shape[1] > 2
        return [
            self._test(known, trend=True) if trend else nothing,
            self._test(known, trend=False) if known.shape[1] > 1 else nothing,
            self._test(blanks, trend=False) if blanks.any(axis=0).all() else nothing,
        ]

    def _test(self, counts: Floats, trend: bool) -> tuple[float, float, float]:
        table = self.members.T @ counts
        totals, shares = table.sum(axis=1), table.sum(axis=0) / table.sum()
        contrasts, freedom = self.contrasts(totals)
        if trend:
            ranks = np.cumsum(shares) - shares / 2 - 0.5
            basis = ranks[:, None] / np.sqrt(shares @ ranks**2)
        else:
            basis, freedom = np.diag(shares**-0.5), freedom * (len(shares) - 1)
        statistic = ((contrasts.T @ table @ basis) ** 2).sum() / totals.sum()
        if self.freedom < 1 or not freedom:
            return statistic, freedom, 1.0
        expected = table / totals.clip(1e-12)[:, None]
        errors = (counts - counts.sum(axis=1, keepdims=True) * expected[self.labels]) @ basis
        scores = errors[:, :, None] * contrasts[self.labels][:, None, :]
        variance = (np.add.reduceat(scores, self.group_starts) ** 2).sum() / totals.sum()
        return statistic, freedom, variance * len(self.group_starts) / self.freedom / freedom

    def p_values(
        self, statistics: Floats, freedoms: Floats, effects: Floats, typical: float, n_columns: int
    ) -> Floats:
        tested = np.maximum(freedoms, 1)
        if self.freedom < 1:
            return np.where(freedoms > 0, chdtrc(tested, statistics), 1)
        prior = min(_PRIOR_GROUPS, max(n_columns - 1, 0))
        shrunk = (self.freedom * effects + prior * typical) / (self.freedom + prior)
        shrunk = np.maximum(shrunk, effects / 2)
        # Only the variance beyond that of independent rows is in doubt (Satterthwaite 1946).
        freedom = (self.freedom + prior) / np.maximum(1 - 1 / shrunk, 0.1) ** 2
        return np.where(freedoms > 0, fdtrc(tested, freedom, statistics / shrunk / tested), 1)


def joint_p_value(sample: Sample, cells: Cells, bins: list[tuple[Ints, bool]]) -> float:
    """Test all columns at once, by the sum of their squared score statistics, |Fᵀy|².

    This finds weak effects that are spread over many columns. The units are the groups, or else
    the rows. Where each has one label, the labels are permuted among them. Otherwise each unit's
    scores have their signs flipped (Chen and Qin 2010).
    """
    basis = np.vstack([_basis(codes, ordered, sample.weights) for codes, ordered in bins])
    contrasts = cells.contrasts(sample.class_totals()[: cells.n_labels])[0][sample.labels]
    groups = np.arange(len(sample)) if sample.groups is None else sample.groups
    units = np.unique(groups, return_inverse=True)[1] % _JOINT_UNITS
    first_rows = np.unique(units, return_index=True)[1]
    members = (np.eye(len(first_rows))[units] * sample.weights[:, None]).astype(np.float32)
    # Fixed draws, so that the verdict does not depend on the seed. The first is the table itself.
    random = np.random.default_rng(0)
    if np.array_equal(sample.labels, sample.labels[first_rows][units]):
        sums = basis @ members
        orders = np.vstack([first_rows, random.permuted(np.tile(first_rows, (_DRAWS, 1)), axis=1)])
        products, draws = sums.T @ sums, [each[orders] for each in contrasts.T.astype(np.float32)]
    else:
        scores = (basis @ (members * each[:, None]) for each in contrasts.T.astype(np.float32))
        products = np.sum([each.T @ each for each in scores], axis=0)
        # Units count about alike, however large their scores.
        lengths = np.sqrt(np.diag(products) + 0.1 * np.diag(products).mean()) + 1e-9
        products /= np.outer(lengths, lengths)
        signs = random.choice(np.array([-1, 1], np.float32), (_DRAWS, len(products)))
        draws = [np.vstack([np.ones_like(signs[0]), signs])]
    statistics = np.sum([(each @ products * each).sum(axis=1) for each in draws], axis=0)
    return float(np.mean(statistics >= statistics[0] - 1e-4 * statistics.std()))


def interacting_pairs(
    sample: Sample,
    cells: Cells,
    bins: list[tuple[Ints, bool]],
    relevance: Floats,
    effects: Floats,
    alarm: float,
) -> tuple[tuple[int, int], ...]:
    """Pairs with a doubtful column, whose products differ between the classes.

    `alarm` is the chance of finding one in noise.
    """
    weights, labels = sample.weights[:_PAIR_ROWS], sample.labels[:_PAIR_ROWS]
    tried = np.sort(np.argsort(-relevance, kind="stable")[:_PAIR_COLUMNS])
    bases = {at: _basis(bins[at][0][:_PAIR_ROWS], bins[at][1], weights) for at in tried.tolist()}
    columns = [at for at, basis in bases.items() if len(basis)]
    sure = relevance[columns] > 0.99
    if len(columns) < 2 or sure.all():
        return ()
    sizes, basis = np.array([len(bases[at]) for at in columns]), np.vstack([*bases.values()])
    totals: Array = np.bincount(labels, weights, cells.n_labels)
    contrasts, freedom = cells.contrasts(totals)
    # Of two classes, the second contrast only repeats the first.
    contrasts = contrasts[:, :1] if freedom == 1 else contrasts
    # The sum over contrasts of squared scores, taken one at a time to bound the memory.
    squares = np.zeros((len(basis), len(basis)), dtype=np.float32)
    for scores in (contrasts[labels].T * weights).astype(np.float32):
        squares += ((basis * scores) @ basis.T) ** 2
    lengths = (contrasts**2).sum(axis=1)[labels] * weights / max(freedom, 1)
    # A few rows may carry a product of rare categories, so its own variance counts where larger.
    variances = np.maximum(
        (basis**2 * lengths.astype(np.float32)) @ (basis**2).T, lengths.sum() + 1e-9
    )
    starts = np.cumsum(sizes) - sizes
    statistics = np.add.reduceat(np.add.reduceat(squares / variances, starts), starts, axis=1)
    statistics /= np.maximum.outer(effects[columns], effects[columns])
    freedoms = np.outer(sizes, sizes) * max(freedom, 1)
    first, second = np.nonzero(np.triu(statistics > 2 * freedoms, 1) & ~np.outer(sure, sure))
    chances = chdtrc(freedoms[first, second], statistics[first, second])
    best = np.argsort(chances, kind="stable")[:_MOST_PAIRS]
    best = best[chances[best] < 2 * alarm / (len(columns) * (len(columns) - 1))]
    return tuple((columns[first[at]], columns[second[at]]) for at in best)


def _basis(codes: Ints, ordered: bool, weights: Floats) -> Floats:
    """Uncorrelated scores of unit variance for a column's rows: its rank, or a few categories."""
    shares = np.bincount(codes, weights) / weights.sum()
    if ordered:
        scores = np.cumsum(shares) - shares / 2
        scores[0] = shares[1:] @ scores[1:] / max(1 - shares[0], 1e-12)
        scores = scores[:, None]
    else:
        scores = np.eye(len(shares))[:, np.argsort(-shares, kind="stable")[:4]]
    scores = scores - shares @ scores
    spreads, axes = np.linalg.eigh(scores.T * shares @ scores)
    kept = spreads > 1e-4
    return np.asarray(
        (scores @ axes[:, kept] / np.sqrt(spreads[kept])).T.astype(np.float32)[:, codes]
    )
