"""Simulated tables whose rules are known."""

import numpy as np
import pandas as pd

from fuzzyemo.mining.encoding.tables import to_sample
from fuzzyemo.mining.terms.entropy_cuts import partition
from fuzzyemo.mining.terms.grid import Grid


def planted(n_rows=300, seed=0, noise=0.03, missing=0.0):
    """`hot` where heat is high; else `red` where colour is red and size is low; else `plain`."""
    random = np.random.default_rng(seed)
    X = pd.DataFrame(
        {
            "heat": random.normal(20, 5, n_rows),
            "size": random.lognormal(0, 1, n_rows),
            "colour": random.choice(["red", "green", "blue"], n_rows),
            "flag": random.random(n_rows) < 0.5,
            "static": random.normal(size=n_rows),
        }
    )
    red = (X["colour"] == "red") & (X["size"] < 2)
    y = np.where(X["heat"] > 23, "hot", np.where(red, "red", "plain"))
    y = np.where(random.random(n_rows) < noise, random.permutation(y), y)
    if missing:
        holes = ["heat", "size", "colour"]
        X[holes] = X[holes].mask(random.random((n_rows, 3)) < missing)
    return X, pd.Series(y, name="kind")


def planted_grid(seed=0, n_rows=200, n_terms=5):
    X, y = planted(n_rows, seed, noise=0.2, missing=0.1)
    weights = np.random.default_rng(seed).integers(1, 4, n_rows)
    return Grid(*partition(to_sample(X, y, weights), n_terms, {}, most_codes=0))
