"""The marginal likelihood, and the guard on calibrating without labels."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import log_expit, logsumexp
from scipy.stats import norm

from fuzzyemo import FuzzyEmoWarning, tune
from fuzzyemo.datasets.training import is_training_table
from fuzzyemo.mining.fitting.loss import objective_for
from fuzzyemo.mining.fitting.weights import Fit
from fuzzyemo.mining.tuning.inheritance import Inheritance
from fuzzyemo.mining.tuning.posterior import _Hypothesis, _laplace
from fuzzyemo.mining.tuning.samples import table_sample
from fuzzyemo.rules.typed import parse_typed

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")


def table(seed, n_rows=300):
    X = pd.DataFrame(np.random.default_rng(seed).normal(size=(n_rows, 4)), columns=list("pqrs"))
    return X, np.where(X.sum(axis=1) > np.random.default_rng(9).logistic(size=n_rows), "yes", "no")


RULES = tune(
    parse_typed("\n".join(f"IF {c} is high THEN yes" for c in "pqrs")), *table(0), level="weights"
)
OLDER = replace(RULES, variables=[replace(each, percentiles=None) for each in RULES.variables])
X, y = table(1)


def test_the_laplace_approximation_matches_the_integral():
    parent = Inheritance(RULES, table_sample(RULES, X, y, None, None, None), ())
    fit = Fit.start(objective_for(parent.grid), [*parent.inherited][:1])
    mean, widths = np.array([1.0, 0.0, 0.5]), np.array([0, 0, 0.7])
    log_evidence, _, weights, _ = _laplace(fit, _Hypothesis(1, mean, widths, 0 * mean, 0.7))
    grid = np.linspace(-5, 6, 2001)
    log_odds = np.outer(grid, RULES.firings(X)[:, 0]) - 1
    log_joint = log_expit(log_odds * np.where(y == "yes", 1, -1)).sum(axis=1)
    log_joint += norm.logpdf(grid, 0.5, 0.7)
    assert log_evidence == pytest.approx(logsumexp(log_joint, b=grid[1] - grid[0]), abs=0.03)
    assert weights[2] == pytest.approx(grid[log_joint.argmax()], abs=0.03)


@pytest.mark.parametrize("rules", [RULES, OLDER], ids=["percentiles", "quantiles only"])
@pytest.mark.parametrize(
    ("new", "moved", "calibrated"),
    [
        (X, "", False),
        (X + 0.7, "", False),
        (X.assign(p=X["p"] * 18), "p", False),
        (X.assign(p=X["p"] * 18, q=X["q"] + 3), "pq", True),
        (X / 3, "pqrs", True),
        (X[:5] / 3, "", False),
    ],
)
def test_without_labels_only_a_table_on_another_scale_is_calibrated(rules, new, moved, calibrated):
    with pytest.warns(FuzzyEmoWarning, match="same mix" if calibrated else "level='calibrate'"):
        tuned = tune(rules, new)
    columns = tuned.provenance["lineage"][-1].get("columns", {})
    assert "".join(name for name, shift in columns.items() if shift["moved"]) == moved
    assert (tuned.variables != rules.variables) == calibrated


def test_rules_that_are_left_alone_print_as_before_and_have_not_seen_the_table():
    tuned = tune(RULES, X)
    assert (str(tuned), bool(is_training_table(tuned, X))) == (str(RULES), False)


def test_with_labels_only_the_column_in_other_units_is_calibrated():
    tuned = tune(RULES, X[:80].assign(p=X["p"] * 18 + 100), y[:80])
    assert tuned.provenance["lineage"][-1]["calibrated"] == ["p"]


def test_fitted_rules_describe_the_new_table():
    variable = tune(RULES, X + 0.5, y, level="weights", calibrate=False).variable("p")
    assert variable.peaks == RULES.variable("p").peaks
    assert variable.range == (X["p"].min() + 0.5, X["p"].max() + 0.5)
    assert variable.percentiles == pytest.approx(X["p"].quantile([0.1, 0.5, 0.9]) + 0.5, abs=0.03)
