"""Testing a score against chance: the independent units, their permutation, and a quick limit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from fuzzyemo.common.arrays import Array, Floats, Ints
from fuzzyemo.datasets.dependence import standardised_ranks
from fuzzyemo.datasets.scoring_table import ScoringTable
from fuzzyemo.datasets.screening import has_window_features

# The normal distribution's two-sided 95% point. Folds share training rows, so a cross-validated
# score varies more than independent trials would, and the one-sided point would be too low.
_Z = 1.96
# Labels come in runs if they change less often than this share of the chance rate.
_RUNS = 0.75
# A smaller F ratio of blocks, which is their design effect, hardly widens the limit.
_LEAST_F = 1.25
# The intraclass correlation from which rows of one label in one group form a block, in any order.
_ALIKE = 0.1
# Rows in time order are also clustered into this many periods.
_PERIODS = (6, 20)


@dataclass(frozen=True)
class Units:
    """The parts of a table that count as independent, such as trials.

    Attributes:
        of_row: Each row's unit, from 0.
        strata: Each unit's stratum, such as its person. Labels are permuted within a stratum.
        name: What the units are, in the plural.
    """

    of_row: Ints
    strata: Ints
    name: str


def independent_units(data: ScoringTable) -> Units:
    """The trials, blocks or rows within each group. A group with one label is itself one unit."""
    people, zeros = data.people, np.zeros(len(data.target), dtype=np.int64)
    parts, name = data.trials, "trials"
    if parts is None and has_window_features(data.X) and not data.regression:
        parts = _runs(data.target, zeros if people is None else people, data.time)
    if parts is None and (people is not None or data.time is not None):
        parts, name = _blocks(data, zeros if people is None else people), "blocks"
    if parts is None:
        parts, name = np.arange(len(zeros)), "rows"
    if people is None:
        return _numbered(parts, zeros, name)
    one_label = _distinct(people, data.target) == 1
    # If the class is the person, permuting whole people would only rename the classes.
    if name == "trials" and one_label.all() and len(data.classes) == len(one_label):
        return _numbered(parts, zeros, name)
    whole = (one_label | (_distinct(people, parts) == 1))[people]
    if whole.all():
        name = "groups" if data.trials is None else "people"
    elif name == "rows" and np.bincount(people)[people[whole]].max(initial=0) > 1:
        name = "blocks"
    return _numbered(np.where(whole, -1 - people, parts), np.where(whole, -1, people), name)


def permuted_target(data: ScoringTable, units: Units, generator: np.random.Generator) -> Array:
    """The target with each unit's values taken from a random unit of its stratum.

    A single series in time is rotated instead, which keeps its autocorrelation.
    """
    result = np.empty_like(data.target)
    if data.time is not None and data.people is None:
        order = np.argsort(data.time, kind="stable")
        result[order] = np.roll(data.target[order], generator.integers(1, len(order)))
        return result
    donors = np.empty(len(units.strata), dtype=np.int64)
    shuffled = np.lexsort((generator.random(len(donors)), units.strata))
    donors[np.argsort(units.strata, kind="stable")] = shuffled
    order, sizes = np.argsort(units.of_row, kind="stable"), np.bincount(units.of_row)
    starts, own = np.cumsum(sizes) - sizes, units.of_row[order]
    # A target that varies within a unit keeps its order, stretched to the new unit's length.
    steps = (np.arange(len(order)) - starts[own]) * sizes[donors[own]] // sizes[own]
    result[order] = data.target[order[starts[donors[own]] + steps]]
    return result


def chance_limit(data: ScoringTable, units: Units, rows: Ints, predicted: Array) -> float:
    """The balanced accuracy, or R², that chance alone seldom passes on these rows.

    Each unit counts as one guess, however many rows it has. The variance is multiplied by the
    largest design effect of the people, groups or periods that the units lie in.
    """
    of_row, weights, target = units.of_row[rows], data.row_weights[rows], data.target[rows]
    clusterings = [] if data.people is None else [data.people]
    if data.time is not None:
        clusterings += [data.time, *(periods(data.time, count) for count in _PERIODS)]
    true, said = (_as_columns(values, len(data.classes)) for values in (target, predicted))
    effect = max([1.0, *(_design_effect(true, said, of_row, each[rows]) for each in clusterings)])
    if data.regression:
        # R² is at most the squared correlation, whose variance by chance is 1 / units.
        return min(_Z**2 * effect / _effective_count(of_row, weights), 1.0)
    classes = np.unique(target)
    chance = 1 / len(classes)
    spread = sum(1 / _effective_count(of_row[target == k], weights[target == k]) for k in classes)
    return float(min(chance + _Z * chance * (chance * (1 - chance) * spread * effect) ** 0.5, 1.0))


def periods(time: Ints, count: int) -> Ints:
    """Each row's period, where the distinct times are cut into at most `count` equal ones."""
    return np.asarray(time * count // (time.max() + 1))


def _effective_count(units: Ints, weights: Floats) -> float:
    """Kish's effective number of units: (Σ w)² / Σ w², over the units' total weights."""
    return float(1 / np.sum((np.bincount(units, weights) / weights.sum()) ** 2))


def _design_effect(true: Floats, predicted: Floats, units: Ints, clusters: Ints) -> float:
    """Moulton's factor: 1 + (m - 1) × the intraclass correlations of target and prediction.

    m is the size-weighted mean number of units in a cluster. The factor is also above 1 where both
    correlations are negative, as when each person has one trial of each class and is centred.
    """
    clusters = pd.Series(clusters).groupby(units).first().to_numpy()
    sizes = np.bincount(clusters)
    if not (pairs := np.sum(sizes * (sizes - 1))):
        return 1.0
    product = pairs / len(clusters)
    for values in (true, predicted):
        means = pd.DataFrame(values).groupby(units).mean()
        means -= means.mean()
        squares = np.sum(means.to_numpy() ** 2)
        cross_products = np.sum(means.groupby(clusters).sum().to_numpy() ** 2) - squares
        product *= cross_products / pairs / (squares / len(means)) if squares > 1e-20 else 0
    # Centring alone correlates the units by -1 / (units - 1), which is no clustering.
    return float((1 + product) * (1 - 1 / len(clusters)))


def _as_columns(values: Array, n_classes: int) -> Floats:
    """Class indicators, or a number within ±1, of shape (rows, columns)."""
    if n_classes:
        return np.asarray(values[:, None] == np.arange(n_classes), dtype=np.float32)
    return np.asarray(values[:, None] / (np.abs(values).max() or 1))


def _blocks(data: ScoringTable, groups: Ints) -> Ints | None:
    """Rows of one label in one group, if they resemble each other more than the group's others.

    A numeric target with few ties is first cut at its group's median.
    """
    labels = pd.factorize(data.target)[0]
    if data.regression and _distinct(groups, labels).sum() > len(labels) / 2:
        medians = pd.Series(data.target).groupby(groups).transform("median").to_numpy()
        labels = (data.target > medians).astype(np.int64)
    runs, cells = _runs(labels, groups, data.time), _codes(groups, labels)
    changes, sizes = runs.max() - groups.max(), np.bincount(groups)
    by_chance = len(labels) - np.sum(np.bincount(cells)[cells] / sizes[groups])
    if changes < _RUNS * by_chance:
        if data.time is not None:
            runs = _codes(runs, periods(data.time, _PERIODS[0]))
        # If the runs are too few to test, they are taken for blocks.
        return None if _intraclass_correlation(data, groups, runs) == 0 else runs
    return cells if (_intraclass_correlation(data, groups, cells) or 0) > _ALIKE else None


def _intraclass_correlation(data: ScoringTable, groups: Ints, blocks: Ints) -> float | None:
    """How alike the rows of a block are, given group and target; 0 unless an F test finds it.

    None if there is one block of each label, which cannot be told from an effect of the label.
    """
    both = np.hstack([_as_columns(data.target, len(data.classes)), standardised_ranks(data.X)])
    both = both - pd.DataFrame(both).groupby(groups).transform("mean").to_numpy()
    target, X = np.hsplit(both, [max(len(data.classes), 1)])
    slopes, _, rank, _ = np.linalg.lstsq(target, X, rcond=1e-6)
    residuals = X - target @ slopes
    residuals = residuals[:, residuals.std(axis=0) > 1e-6]
    n_blocks = blocks.max() + 1
    between_df, within_df = n_blocks - (groups.max() + 1) - rank, len(blocks) - n_blocks
    if not residuals.size or within_df < 1:
        return 0.0
    if between_df < 1:
        return None
    means = pd.DataFrame(residuals).groupby(blocks).transform("mean").to_numpy()
    within = np.sum((residuals - means) ** 2) / within_df
    f = np.sum(means**2) / between_df / max(within, 1e-12)
    p_value = fdtrc(between_df * residuals.shape[1], within_df * residuals.shape[1], f)
    if p_value > 0.01 or f < _LEAST_F:
        return 0.0
    return float((f - 1) / (f - 1 + len(blocks) / n_blocks))


def _runs(labels: Array, groups: Ints, time: Ints | None) -> Ints:
    """Codes of the stretches with one label in each group, in order of time or else of rows."""
    order = np.lexsort((groups,) if time is None else (time, groups))
    changes = (np.diff(labels[order]) != 0) | (np.diff(groups[order]) != 0)
    runs = np.zeros(len(labels), dtype=np.int64)
    runs[order[1:]] = np.cumsum(changes)
    return runs


def _codes(first: Ints, second: Ints) -> Ints:
    return np.asarray(pd.factorize(first * (second.max() + 1) + second)[0])


def _distinct(groups: Ints, values: Array) -> Ints:
    """How many different values each group has."""
    return np.asarray(pd.Series(values).groupby(groups).nunique())


def _numbered(units: Ints, strata: Ints, name: str) -> Units:
    _, first, of_row = np.unique(units, return_index=True, return_inverse=True)
    return Units(of_row, strata[first], name)
