"""Two questions about a table: does it hold anything, and how likely is each column to matter?

The first is answered once, by tests that share one false-alarm rate. The second needs no
threshold: the columns' p-values are read as a mixture of noise and effects.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import chdtri

from fuzzyemo.common.arrays import Bools, Floats
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.mining.screening.association import Cells, binned, interacting_pairs, joint_p_value

# The chance that pure noise passes: by one column, by all together, and by a pair or by blanks.
_COLUMN_ALARM, _JOINT_ALARM, _RARE_ALARM = 0.005, 0.05, 0.002
# By one column, where the groups are too few for the joint test.
_FEW_GROUPS_ALARM = 0.02
# The part of a column's chance of a false alarm that goes to its trend.
_TREND_SHARE = 0.7
# The variance of a column's z-score: 1 for noise, then for ever larger effects.
_VARIANCES = np.array([1.0, 5.0, 17.0, 65.0])
# Columns imagined of each kind, which steady the mixture's weights in a narrow table.
_PRIOR = np.array([1.0, 0.5, 0.3, 0.2])


@dataclass(frozen=True)
class Evidence:
    """What screening found. The arrays have one entry for each column."""

    significant: bool  # the table as a whole is beyond chance
    relevance: Floats  # the probability that the column is not noise
    strength: Floats  # the chi-squared statistic beyond its expectation, for each row
    design_effects: Floats  # how many rows are worth one independent row
    telling_blanks: Bools
    # Columns that say something together, as in an exclusive-or, though one says nothing alone.
    pairs: tuple[tuple[int, int], ...] = ()
    # The part of the loss that a teacher removes on held-out rows; 0 without one.
    explained: float = 0.0

    def of_columns(self, kept: list[int]) -> "Evidence":
        pairs = tuple((kept.index(a), kept.index(b)) for a, b in self.pairs if {a, b} <= {*kept})
        arrays: dict[str, Any] = {
            name: each[kept] for name, each in vars(self).items() if isinstance(each, np.ndarray)
        }
        return replace(self, **arrays, pairs=pairs)


def screen(sample: Sample) -> Evidence:
    """Test every column of a sample whose weights count rows."""
    cells, n_columns = Cells(sample), len(sample.columns)
    bins = [binned(sample, at) for at in range(n_columns)]
    # Each has shape (3, columns): the tests of a trend, of any difference, and of blanks.
    statistics, freedoms, effects = np.reshape([cells.tests(*each) for each in bins], (-1, 3, 3)).T
    effects = np.maximum(effects, 1)
    design_effects = effects[:2].max(axis=0)
    typical = np.median(design_effects) if n_columns else 1.0
    chances = cells.p_values(statistics, freedoms, effects, typical, n_columns)
    blanks = chances[2] < _RARE_ALARM / max(int(np.count_nonzero(freedoms[2])), 1)
    p_values = np.minimum(chances[0] / _TREND_SHARE, chances[1] / (1 - _TREND_SHARE)).clip(0, 1)
    p_values[freedoms[0] == 0] = chances[1, freedoms[0] == 0]
    relevance = _relevance(p_values)
    pairs = interacting_pairs(sample, cells, bins, relevance, design_effects, _RARE_ALARM)
    relevance[[*np.flatnonzero(blanks), *(column for pair in pairs for column in pair)]] = 1
    # Flipping the signs of g groups gives no p-value under 2 ^ (1 − g).
    few_groups = _JOINT_ALARM < 2.0 ** (1 - len(cells.group_starts)) < 1
    alarm = _FEW_GROUPS_ALARM if few_groups else _COLUMN_ALARM
    # The Simes test that every column is noise.
    passed = np.sort(p_values) * n_columns <= alarm * np.arange(1, n_columns + 1)
    significant = (
        n_columns > 0
        and not cells.confounded
        and bool(
            passed.any()
            or blanks.any()
            or pairs
            or joint_p_value(sample, cells, bins) < _JOINT_ALARM
        )
    )
    strength = np.maximum(statistics - freedoms * effects, 0).max(axis=0) / sample.weights.sum()
    return Evidence(significant, relevance, strength, design_effects, blanks, pairs)


def weighed(sample: Sample) -> tuple[Sample, Evidence]:
    """Weight the rows by what they are worth as evidence, and give telling blanks a term.

    The design effects that come back are counted from those weights.
    """
    sample = replace(sample, weights=sample.weights / sample.dispersion, dispersion=1.0)
    evidence = screen(sample)
    effects, relevance = evidence.design_effects, evidence.relevance
    effect = float(np.median(effects[relevance >= relevance.max() / 2])) if len(effects) else 1.0
    telling = evidence.telling_blanks.tolist()
    columns = (replace(c, blank_term=t) for c, t in zip(sample.columns, telling, strict=True))
    weighted = replace(sample, columns=tuple(columns), weights=sample.weights / effect)
    return weighted, replace(evidence, design_effects=effects / effect)


def _relevance(p_values: Floats) -> Floats:
    """One less the local false discovery rate, with the mixture's weights fitted by EM."""
    squares = chdtri(1, p_values.clip(1e-30))[:, None]
    likelihoods = np.exp(-squares / (2 * _VARIANCES)) / np.sqrt(_VARIANCES)
    weights = _PRIOR
    for _ in range(30):
        posterior = likelihoods * weights / (likelihoods @ weights)[:, None]
        weights = posterior.sum(axis=0) + _PRIOR
    return np.asarray(1 - posterior[:, 0])
