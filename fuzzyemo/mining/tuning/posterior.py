"""Bayesian model averaging over how far the new rows differ from the old rules.

    vote = old vote + shift + scale × old vote + Σ change × firing + Σ slope × column

Each kind of term has a Gaussian prior around 0. A grid of prior widths is averaged, each weighted
by its marginal likelihood in the Laplace approximation. Votes are in log odds, or for a number in
halves of the noise's standard deviation, which gives the loss the same curvature.
"""

from collections.abc import Collection, Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax
from sklearn.utils.extmath import randomized_svd

from fuzzyemo.common.arrays import Floats
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.mining.fitting.weights import Fit
from fuzzyemo.mining.terms.grid import Candidate

# The prior standard deviations of a weight's change, with their odds. The scale's is half that.
_CHANGES = {0.25: 1.0, 0.7: 1.0, 2.0: 0.15}
# Those of the slopes' sum.
_SLOPES = (0.0, 0.5, 1.5)
# Those of the shift: from the old base weights, or from the new rows' mean if they are given up.
_SHIFT, _FREE_SHIFT = 1.0, 3.0
# The odds that nothing has changed; and else that the base weights still hold, that they do not,
# and that only the ratios of the rules' weights do.
_UNCHANGED, _SHIFTED, _REBASED, _RESCALED = 0.25, 0.6, 0.25, 0.15
# Slopes beyond this many, over all classes, are replaced by their principal components.
_MOST_SLOPES = 120
# A rule that was chosen on these rows looks too strong, so only this part is expected to hold.
_WINNERS_SHARE = 0.7


class Prior(NamedTuple):
    """What the old rules say before any new label is seen."""

    weights: Mapping[Candidate, float]
    mean_votes: Floats  # for each class, over the new table
    held: frozenset[Candidate]  # entries whose weight cannot change
    rescaling: float  # the factor on the weights that gives the votes a usual spread
    placeholders: Collection[str]  # "weights" or "base_weights", if nobody has fitted them
    shrinkage: float | None  # 1 / the variance of a weight's change, if the user has chosen it


class Posterior(NamedTuple):
    log_evidence: float
    unchanged: float  # the probability that the old rules hold as they are
    weights: Floats  # of the fit's entries
    anchors: Floats  # the same, shifted and scaled, but without each rule's own change
    shrinkage: float
    dispersion: float  # a number's noise variance, as a multiple of what the loss assumes
    votes: Floats  # on the synthetic rows, of shape (classes, rows)


class _Hypothesis(NamedTuple):
    odds: float
    mean: Floats  # of the base weights, the rules' weights and the slopes
    widths: Floats  # of their own changes
    scale: Floats  # their joint change at one standard deviation of the scale
    change: float


def posterior(fit: Fit, synthetic: Floats, slopes: Floats, prior: Prior) -> Posterior:
    """Average the models on a fit's rules and rows.

    Args:
        fit: Rules on the labelled rows. For one that the prior does not know, the prior mean
            follows from its fitted weight.
        synthetic: The entries' firings on the synthetic rows, of shape (entries, rows).
        slopes: From `slope_features`, on the labelled rows and then the synthetic ones.
        prior: The old rules.
    """
    first, count, n_rows = fit.n_classes, len(fit.entries), fit.firings.shape[1]
    is_rule = np.arange(count) >= first
    # With centred firings, a change of weight does not move the mean vote.
    means = synthetic.mean(axis=1) * is_rule
    centred = np.hstack([fit.firings, synthetic]) - means[:, None]
    bases = [entry for entry in fit.entries[:first] if entry not in prior.held]
    sloped = bases if len(bases) > 2 else bases[:1]
    entries = (*fit.entries, *(base for base in sloped for _ in slopes))
    features = np.vstack([centred, *[slopes] * len(sloped)], dtype=np.float32)
    model = Fit(fit.objective, entries, features[:, :n_rows].copy(), np.zeros(len(entries)))
    hypotheses = list(_hypotheses(fit, prior, len(entries) - count))
    modes = [_laplace(model, each) for each in hypotheses]
    log_evidence, dispersions, all_weights, own_changes = map(np.array, zip(*modes, strict=True))
    odds = np.array([each.odds for each in hypotheses])
    scores = np.log(odds / odds.sum()) + log_evidence
    chances, members = softmax(scores), model.labels == np.arange(first)[:, None]
    weights, changes = chances @ all_weights, np.array([each.change for each in hypotheses])

    def uncentred(each: Floats) -> Floats:
        return np.append(each[:first] - members[:, :count] @ (each * means), each[first:])

    return Posterior(
        float(logsumexp(scores)),
        float(chances @ (changes == 0)),
        uncentred(weights[:count]),
        uncentred(weights[:count] - chances @ own_changes[:, :count] * is_rule),
        1 / float(chances @ np.where(changes, changes, min(_CHANGES)) ** 2),
        float(chances @ dispersions),
        (members * weights) @ features[:, n_rows:],
    )


def _hypotheses(fit: Fit, prior: Prior, n_slopes: int) -> Iterator[_Hypothesis]:
    first, no_slopes = fit.n_classes, np.zeros(n_slopes)
    free = np.array([entry not in prior.held for entry in fit.entries])
    scalable = np.array([entry in prior.weights for entry in fit.entries]) & free
    fitted = zip(fit.rules, fit.weights[first:] * _WINNERS_SHARE, strict=True)
    old = np.append(prior.mean_votes, [prior.weights.get(*each) for each in fitted])
    rebased, moving = old.copy(), np.flatnonzero(free[:first])
    own = fit.objective.base_weights()[moving]
    rebased[moving] = own - own.mean() + old[moving].mean()
    rescaled = rebased * np.where(scalable, prior.rescaling, 1)
    starts = [
        (_SHIFTED, old, _SHIFT),
        (_REBASED, rebased, _FREE_SHIFT),
        (_RESCALED, rescaled, _FREE_SHIFT),
    ]
    starts = starts[2 if "weights" in prior.placeholders else bool(prior.placeholders) :]
    changes = {prior.shrinkage**-0.5: 1.0} if prior.shrinkage else _CHANGES
    if prior.shrinkage and fit.grid.sample.response is None:
        # The user's shrinkage holds log odds to their size. Only a number can be in other units.
        starts = starts[:-1] or starts
    grid = list(product(starts, changes, _SLOPES if n_slopes else _SLOPES[:1]))
    total = sum(odds * changes[change] for (odds, _, _), change, _ in grid)
    for (odds, mean, shift), change, slope in grid:
        widths = np.where(np.arange(len(old)) < first, shift / 2**0.5, change) * free
        scale = 0.5 if mean is rescaled else 0 if prior.shrinkage else change / 2
        yield _Hypothesis(
            odds * changes[change] / total,
            np.append(mean, no_slopes),
            np.append(widths, no_slopes + slope),
            np.append(mean * scalable * scale, no_slopes),
            change,
        )
    if not prior.placeholders and not prior.shrinkage:
        mean = np.append(old, no_slopes)
        yield _Hypothesis(_UNCHANGED, mean, 0 * mean, 0 * mean, 0.0)


def _laplace(model: Fit, prior: _Hypothesis) -> tuple[float, float, Floats, Floats]:
    """The log marginal likelihood, the dispersion, and at the mode the weights and own changes.

    The weights are the prior mean + directions @ z, where z is standard normal.
    """
    directions = np.column_stack([np.diag(prior.widths)[:, prior.widths > 0], prior.scale])
    z, fit = np.zeros(directions.shape[1]), model.with_weights(prior.mean)
    cost = fit.state.loss
    for _ in range(30):
        hessian = directions.T @ (fit.hessian - np.diag(fit.pulls[1])) @ directions + np.eye(len(z))
        descent = fit.state.descent @ directions - z
        step = np.linalg.solve(hessian, descent)
        if step @ descent < 0.01:
            break
        for tried in (z + step / 2**halvings for halvings in range(12)):
            moved = model.with_weights(prior.mean + directions @ tried)
            if (lower := moved.state.loss + tried @ tried / 2) < cost:
                z, fit, cost = tried, moved, lower
                break
        else:
            break
    dispersion = 1.0
    if fit.grid.sample.response is not None:
        # The noise variance is integrated out, under a prior that is worth one row.
        freedom = fit.objective.real_weight + 1
        dispersion = (2 * cost + 1) / freedom
        cost = freedom / 2 * np.log(dispersion)
    log_evidence = -cost - np.linalg.slogdet(hessian)[1] / 2
    return log_evidence, dispersion, fit.weights, directions[:, :-1] @ z[:-1]


def slope_features(sample: Sample) -> Floats:
    """Centred features of shape (features, rows), whose variances add up to 1.

    A number gives a ramp from its 10th to its 90th percentile, and a category an indicator.
    """
    features: list[Floats] = []
    for column, values in zip(sample.columns, sample.values, strict=True):
        known = np.isfinite(values)
        if column.categories is not None and not column.ordered:
            features += [(values == at) / 2**0.5 for at in range(len(column.categories))]
        elif known.any():
            low, high = np.quantile(values[known], [0.1, 0.9], method="nearest")
            ramp = np.interp(values, [low, high], [0, 1]) if low < high else np.sign(values - low)
            features.append(np.nan_to_num(ramp, nan=ramp[known].mean()))
    centred = np.reshape([each - each.mean() for each in features], (-1, len(sample)))
    centred /= np.sqrt(centred.var(axis=1).sum()) or 1
    most = max(_MOST_SLOPES // (len(sample.classes) if len(sample.classes) > 2 else 1), 2)
    if len(centred) <= most:
        return centred
    _, sizes, components = randomized_svd(centred, most, random_state=0)
    return np.asarray(sizes[:, None] * components)
