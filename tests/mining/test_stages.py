"""Each stage of the miner on simulated tables where it matters: without it, the rules are worse."""

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_blobs

from fuzzyemo.mining.distillation.preparation import prepare
from fuzzyemo.mining.encoding.tables import to_sample
from fuzzyemo.mining.fitting.weights import Fit
from fuzzyemo.mining.genetic.selection import evolved
from fuzzyemo.mining.pipeline import Miner, mine
from fuzzyemo.mining.search.greedy import edit, grow
from fuzzyemo.mining.settings import Settings
from fuzzyemo.mining.terms.grid import Candidate


def with_and_without(stage, table, n_rows, seeds=3, **settings):
    """For the whole miner, then without the stage: mean held-out log loss, and conditions."""
    results = np.zeros((2, 2))
    for seed in range(seeds):
        X, y = table(np.random.default_rng(seed), n_rows + 3000)
        X, y = pd.DataFrame(X).add_prefix("x"), np.asarray(y, dtype=int)
        for result, without in zip(results, [(), (stage,)], strict=True):
            sample = to_sample(X[:n_rows], y[:n_rows])
            rules = mine(sample, Settings(without=frozenset(without), **settings)).rules
            chances = rules.predict_proba(X[n_rows:])[np.arange(3000), y[n_rows:]]
            result += np.array([-np.log(chances).mean(), rules.n_conditions]) / seeds
    return results


def weak_columns(random, n_rows):
    X = random.normal(size=(n_rows, 10))
    return X, X.sum(axis=1) * 0.8 + random.logistic(size=n_rows) > 0


def box(random, n_rows):
    X = random.random((n_rows, 5))
    return X, (X[:, 0] > 0.37) & (X[:, 1] < 0.71) & (X[:, 2] > 0.22)


def narrow_band(random, n_rows):
    X = random.random((n_rows, 3))
    return X, np.abs(X[:, 0] - 0.9) < 0.03


def clusters(random, n_rows):
    return make_blobs(n_rows, 6, centers=8, cluster_std=3.5, random_state=random.integers(99))


@pytest.mark.parametrize(
    ("stage", "table", "n_rows", "settings", "gain"),
    [
        ("distillation", weak_columns, 200, {}, 0.03),
        ("refinement", box, 2000, {}, 0.1),
        ("genetic", clusters, 1600, {"max_rules": 5, "seeds": 2}, 0.02),
        ("entropy", narrow_band, 2000, {"seeds": 2}, 0.1),
        ("runs", box, 1600, {"max_rules": 2, "seeds": 1}, 0.3),
    ],
)
def test_a_stage_lowers_the_held_out_loss(stage, table, n_rows, settings, gain):
    (loss, _), (loss_without, _) = with_and_without(stage, table, n_rows, **settings)
    assert loss < (1 - gain) * loss_without


def test_editing_lowers_the_objective_that_growing_leaves():
    X, y = clusters(np.random.default_rng(0), 2000)
    grid, evidence, _ = prepare(to_sample(pd.DataFrame(X), y), Settings())
    miner = Miner(grid, evidence, Settings())
    grown = grow(Fit.start(miner.objective), miner.budget, 20, 1.0)
    before, after = (
        fit.loss + miner.budget.costs(fit.rules, fit.contrasts).sum()
        for fit in (grown, edit(grown, miner.budget))
    )
    assert after < 0.99 * before


def test_editing_swaps_a_wrong_condition_for_the_right_one():
    X = pd.DataFrame(np.random.default_rng(0).random((2000, 3)) < 0.6, columns=["a", "b", "c"])
    grid, evidence, _ = prepare(to_sample(X, X["a"] & X["b"]), Settings())
    miner = Miner(grid, evidence, Settings())
    a, b, c = ((column, 0b10) for column in range(3))
    wrong = Fit.start(miner.objective, [Candidate((a, c), 1)]).optimised()
    assert edit(wrong, miner.budget).rules == (Candidate((a, b), 1),)


def test_the_genetic_algorithm_takes_back_a_poor_rule():
    X = pd.DataFrame(np.random.default_rng(0).random((2000, 3)) < 0.4, columns=["a", "b", "c"])
    grid, evidence, _ = prepare(to_sample(X, X["a"]), Settings())
    miner = Miner(grid, evidence, Settings(max_rules=1))
    a, b, _ = ((column, 0b10) for column in range(3))
    poor = Fit.start(miner.objective, [Candidate((a, b), 1)]).optimised()
    fit, curve = evolved(poor, miner.budget, np.random.default_rng(0), limited=True)
    assert [[column for column, _ in rule.premise] for rule in fit.rules] == [[0]]
    assert curve == sorted(curve)
    assert curve[-1] > curve[0]
