"""Each of the miner's kernels beside a plain, slow twin."""

from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import log_softmax, softmax
from scipy.stats import chi2_contingency, entropy
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import Ridge

from fuzzyemo.mining.distillation.teacher import Teacher, city_block
from fuzzyemo.mining.encoding.sample import Column, Sample
from fuzzyemo.mining.encoding.tables import to_numeric_sample, to_sample
from fuzzyemo.mining.fitting.loss import Objective, SquaredError, uncertain_rows
from fuzzyemo.mining.fitting.refinement import slope_end_gradients, slopes_in_use
from fuzzyemo.mining.fitting.weights import Fit
from fuzzyemo.mining.genetic.evolution import accuracy_and_coverage
from fuzzyemo.mining.screening.association import Cells
from fuzzyemo.mining.screening.evidence import screen
from fuzzyemo.mining.search.beam import Search
from fuzzyemo.mining.search.budget import budget_for
from fuzzyemo.mining.search.histograms import NEGLIGIBLE, best_conditions, fill_histograms
from fuzzyemo.mining.settings import Settings
from fuzzyemo.mining.terms.entropy_cuts import entropy_cuts, partition
from fuzzyemo.mining.terms.grid import BLANK, BLANK_TERM, MISSING_BIN, STEPS, Candidate, Grid
from tests.mining.tables import planted, planted_grid

HEAT, SIZE, COLOUR = 0, 1, 2
RULES = (
    Candidate(((HEAT, 0b11000),), 0),
    Candidate(((HEAT, 0b00110), (COLOUR, 0b011)), 1),
    Candidate(((HEAT, 0b00011), (SIZE, 0b00111), (COLOUR, 0b100)), 2),
    Candidate(((HEAT, 0b00001),), 0),
)
WEIGHTS = np.array([0.2, 0.5, -0.3, 2.0, 1.0, 1.5, 0.3])

seeds = pytest.mark.parametrize("seed", range(3))


def plain_memberships(grid, column):
    values, count = grid.sample.values[column], grid.n_terms[column]
    peaks = np.arange(count) if grid.categorical[column] else grid.peaks_in_units(column)
    return np.array([np.interp(values, peaks, term) for term in np.eye(count)])


def plain_firing(grid, premise):
    firing = np.ones(len(grid.sample))
    for column, bits in premise:
        named = [at for at in range(grid.n_terms[column]) if bits >> at & 1]
        truth = plain_memberships(grid, column)[named].sum(axis=0)
        firing *= np.where(np.isnan(truth), grid.shares[column, named].sum(), truth)
    return firing


def plain_votes(fit, weights):
    votes = np.zeros((fit.n_classes, len(fit.grid.sample)))
    for term, weight in zip(fit.entries, weights, strict=True):
        votes[term.label] += weight * plain_firing(fit.grid, term.premise)
    return votes


def plain_loss(fit, weights):
    sample = fit.grid.sample
    chances = log_softmax(plain_votes(fit, weights), axis=0)[sample.labels, np.arange(len(sample))]
    return -chances @ sample.weights + fit.pulls[1] @ weights**2 / 2


def some_fit(seed):
    return Fit.start(Objective(planted_grid(seed), ridge=0.5), RULES, WEIGHTS)


@seeds
def test_placing_and_firing(seed):
    grid = planted_grid(seed)
    degrees = plain_memberships(grid, SIZE)
    known = ~np.isnan(degrees[0])
    shares = np.average(degrees[:, known], axis=1, weights=grid.sample.weights[known])
    np.testing.assert_allclose(grid.shares[SIZE, :5], shares, atol=1e-6)
    steps = np.arange(5) @ degrees[:, known] * STEPS
    assert np.abs(grid.bins[SIZE, known] - steps).max() <= 0.5001
    assert set(grid.bins[SIZE, ~known]) == {MISSING_BIN}
    premises = [rule.premise for rule in RULES]
    expected = [plain_firing(grid, premise) for premise in premises]
    np.testing.assert_allclose(grid.firings(premises), expected, atol=1e-5)


@seeds
def test_loss_slopes_and_hessian(seed):
    fit, nudges = some_fit(seed), 1e-3 * np.eye(len(WEIGHTS))

    def slopes(at):
        return np.array([plain_loss(fit, at - d) - plain_loss(fit, at + d) for d in nudges]) / 2e-3

    assert fit.loss == pytest.approx(plain_loss(fit, WEIGHTS), rel=1e-5)
    chances = softmax(plain_votes(fit, WEIGHTS), axis=0)
    np.testing.assert_allclose(fit.state.probabilities, chances, atol=1e-5)
    np.testing.assert_allclose(fit.descent, slopes(WEIGHTS), atol=1e-3)
    hessian = [(slopes(WEIGHTS - d) - slopes(WEIGHTS + d)) / 2e-3 for d in nudges]
    np.testing.assert_allclose(fit.hessian, hessian, atol=1e-2)


@seeds
def test_weights_reach_the_optimum_that_scipy_finds(seed):
    fit = some_fit(seed)
    bounds = [(None, None)] * 3 + [(0, None)] * len(RULES)
    expected = minimize(lambda at: plain_loss(fit, at), WEIGHTS, bounds=bounds)
    found = fit.optimised(1e-6, steps=50)
    assert found.loss == pytest.approx(expected.fun, abs=0.01)
    np.testing.assert_allclose(found.weights[3:], expected.x[3:], atol=0.01)
    assert list(found.weights[3:] == 0) == list(expected.x[3:] == 0)


def test_uncertain_rows_stand_in_for_all():
    random = np.random.default_rng(0)
    chances = softmax(random.normal(0, 4, (3, 5000)), axis=0).astype(np.float32)
    weights = random.uniform(0.5, 2, 5000).astype(np.float32)
    doubt = (chances * (1 - chances)).sum(axis=0)
    rows, roots = uncertain_rows(chances * (1 - chances) * weights, weights, 500)
    assert 400 <= len(rows) <= 501
    assert doubt[rows] @ roots**2 == pytest.approx(doubt @ weights, rel=0.01)
    assert len(uncertain_rows(chances * (1 - chances) * weights, weights, 5000)[0]) == 5000


@seeds
def test_histograms(seed):
    random = np.random.default_rng(seed)
    bins = random.integers(64, size=(300, 4), dtype=np.uint8)
    f, g, h = (random.uniform(-0.3, 1, (3, 300)).clip(0) - [[0], [0.5], [0]]).astype(np.float32)
    expected = np.zeros((4, 65, 4))
    for row in np.flatnonzero(f * (abs(g) + h) > NEGLIGIBLE):
        for column in range(4):
            lanes = [g[row] * f[row], h[row] * f[row], h[row] * f[row] ** 2, 0]
            expected[column, bins[row, column]] += lanes
    found = np.ones((4, 65, 4), dtype=np.float32)
    fill_histograms(bins, f, g, h, np.empty(301, dtype=np.uint32), found)
    np.testing.assert_allclose(found, expected, atol=1e-5)


@seeds
def test_the_best_condition_is_the_best_of_all(seed):
    fit = some_fit(seed).optimised()
    grid, label = fit.grid, 1
    parent = grid.firings([((3, 0b01),)])
    g, h = fit.state.residuals[label], fit.curvatures[label]

    def gain(column, bits):
        slots = np.arange(64) / (1 if grid.categorical[column] else STEPS)
        named = [bits >> at & 1 for at in range(grid.n_terms[column])]
        truths = np.interp(slots, np.arange(len(named)), named)
        truths[MISSING_BIN] = grid.shares[column, : len(named)] @ named
        f = parent[0] * truths[grid.bins[column]]
        f -= np.average(f, weights=h)
        return max(g @ f, 0) ** 2 / (2 * (h @ f**2 + 0.5))

    view = Search(fit, budget_for(grid, screen(grid.sample), Settings())).searched
    view = view._replace(middle_price=0.0, list_price=0.0)
    found = best_conditions(
        view, parent, np.array([label]), fit.state.residuals, fit.curvatures, 0.5
    )
    runs = [(1 << stop) - (1 << start) for start, stop in combinations(range(6), 2)]
    for column, choices in [
        (HEAT, set(runs) - {31}),
        (SIZE, set(runs) - {31}),
        (COLOUR, range(1, 7)),
    ]:
        best = max(gain(column, bits) for bits in choices)
        assert found[0][0, column] == pytest.approx(best, rel=0.01, abs=0.01)
        assert gain(column, found[1][0, column]) == pytest.approx(best, rel=0.01, abs=0.01)


@seeds
def test_peak_gradients_match_finite_differences(seed):
    fit = some_fit(seed)
    grid = fit.grid
    # Off the rows' own values, where the loss has corners.
    grid.peaks[HEAT, :5] += 1e-3
    fit = Fit.start(fit.objective, RULES, WEIGHTS)
    slopes = slopes_in_use(fit, fixed=[SIZE])
    descent = np.empty((len(slopes), 2))
    slope_end_gradients(
        fit.firings, fit.state.residuals, fit.labels, slopes, grid.values, grid.peaks, descent
    )
    found = np.bincount(slopes[:, 2:].ravel(), (descent * WEIGHTS[slopes[:, :1]]).ravel(), 5)
    for term in range(5):
        before = plain_loss(fit, WEIGHTS)
        grid.peaks[HEAT, term] += 1e-7
        assert found[term] == pytest.approx((before - plain_loss(fit, WEIGHTS)) / 1e-7, abs=0.05)


@seeds
def test_entropy_cuts_are_the_best_of_all(seed):
    counts = np.random.default_rng(seed).integers(1, 30, (9, 3)).astype(float)

    def cost(edges):
        parts = [counts[start:stop].sum(axis=0) for start, stop in pairwise(edges)]
        return sum(p.sum() * entropy(p) - 2 * np.log(p.sum() / counts.sum()) for p in parts)

    best = min(([0, *cuts, 9] for cuts in combinations(range(1, 9), 3)), key=cost)
    assert entropy_cuts(counts, 4, 4, 2.0).tolist() == best


@seeds
def test_accuracy_and_coverage(seed):
    fit = some_fit(seed)
    sample = fit.grid.sample
    population = WEIGHTS * [[1] * 7, [1, 1, 1, 0, 1, 0, 0], [1, 1, 1, 0, 0, 0, 0]]
    for weights in population:
        used = weights != 0
        accuracy, coverage = accuracy_and_coverage(
            weights[used], fit.firings[used], fit.labels[used], sample
        )
        right = plain_votes(fit, weights).argmax(axis=0) == sample.labels
        covered = (fit.firings[3:][weights[3:] > 0] >= 0.01).any(axis=0)
        assert accuracy == pytest.approx(np.average(right, weights=sample.weights))
        assert coverage == pytest.approx(np.average(covered, weights=sample.weights))


def test_city_block_agrees_with_scipy():
    points = np.random.default_rng(0).integers(4, size=(3, 20)).astype(np.float32)
    numbers, category = points[:2].T, points[2:].T
    expected = cdist(numbers, numbers, "cityblock") + 2 * cdist(category, category, "hamming")
    found = city_block(points, points, np.float32([0, 0, 2]))
    np.testing.assert_allclose(found, expected)
    gaps = np.array([[np.nan, 0, 3]], dtype=np.float32)
    assert city_block(gaps, gaps, np.float32([2])).tolist() == [
        [0, 1, 1],
        [1, 0, 2],
        [1, 2, 0],
    ]


@pytest.mark.parametrize(("groups", "copies"), [(None, 1), (None, 3), (np.arange(40) // 8, 1)])
def test_the_teacher_leaves_out_a_row_or_a_group_as_refitting_would(groups, copies):
    X, _ = planted(40)
    weights = np.full(40, copies)
    sample = to_numeric_sample(X, np.sin(X["heat"]) + X["flag"], weights, groups)
    teacher = Teacher(sample, screen(sample))
    distances = city_block(teacher.points, teacher.points, teacher.mismatch)
    kernel = np.exp(-distances / teacher.solution.bandwidth) + teacher.linear.T @ teacher.linear
    out = np.arange(40) < (1 if groups is None else 8)
    model = KernelRidge(alpha=teacher.solution.ridge, kernel="precomputed")
    model.fit(kernel, sample.response - teacher.prior, sample_weight=weights - out)
    np.testing.assert_allclose(
        teacher.solution.held_out[0, out], model.predict(kernel[out]) + teacher.prior, atol=1e-4
    )


def test_a_teacher_that_only_recognises_groups_is_found_out():
    random, groups = np.random.default_rng(0), np.repeat(np.arange(30), 10)
    X = pd.DataFrame(random.normal(size=(30, 4))[groups] + random.normal(0, 0.05, (300, 4)))
    samples = [to_sample(X, groups % 2, groups=each) for each in (groups, None)]
    by_group, by_row = (Teacher(s, screen(s)).solution.held_out_loss / 300 for s in samples)
    assert by_row < 0.1 < 0.6 < by_group


@pytest.mark.parametrize("direction", [0, 1, -1])
@pytest.mark.parametrize("kind", ["number", "scale", "names"])
def test_the_best_condition_with_a_missing_term_is_the_best_of_all(kind, direction):
    random = np.random.default_rng(direction + 1)
    codes = np.where(random.random(400) < 0.2, np.nan, random.integers(4, size=400))
    labels = (random.random(400) < np.nan_to_num(0.2 + 0.1 * codes % 0.3, nan=0.6)).astype(int)
    names = None if kind == "number" else tuple("abcd")
    column = Column("x", names, ordered=kind == "scale", blank_term=True)
    sample = Sample((column,), codes[None], (0, 1), labels, np.ones(400))
    grid = Grid(sample, [np.arange(4.0) if kind == "number" else None])
    fit = Fit.start(Objective(grid, 0.5))
    view = Search(fit, budget_for(grid, screen(sample), Settings())).searched
    view = view._replace(middle_price=0.0, list_price=0.0, directions=np.full((2, 1), direction))
    g, h = fit.state.residuals[1], fit.curvatures[1]

    def gain(bits):
        f = np.array([bits >> (BLANK_TERM if np.isnan(x) else int(x)) & 1 for x in codes], float)
        np.testing.assert_allclose(grid.firings([((0, bits),)])[0], f, atol=1e-6)
        f -= np.average(f, weights=h)
        return max(g @ f, 0) ** 2 / (2 * (h @ f**2 + 0.5))

    spans = combinations(range(5), 2)
    runs = [2**b - 2**a for a, b in spans if {0: True, 1: b == 4, -1: a == 0}[direction]]
    known = range(1, 16) if kind == "names" else runs
    best = max(gain(bits | blank) for bits in (0, *known) for blank in (0, BLANK))
    state = fit.state
    gains, terms = best_conditions(
        view, fit.firings[1:], np.array([1]), state.residuals, fit.curvatures, 0.5
    )
    assert gains[0, 0] == pytest.approx(best, rel=0.01)
    assert gain(int(terms[0, 0])) == pytest.approx(best, rel=0.01)


def test_the_squared_error_reaches_the_ridge_solution():
    X, _ = planted(200)
    sample = to_numeric_sample(X, X["heat"] / 5 + (X["colour"] == "red"))
    rules = [Candidate(((HEAT, 0b11000),), 0), Candidate(((HEAT, 0b00011),), 1)]
    fit = Fit.start(SquaredError(Grid(*partition(sample, 5, {})), 0.5), rules).optimised(1e-8)
    expected = Ridge(alpha=4 * 0.5).fit(fit.firings[2:].T, sample.response)
    np.testing.assert_allclose(fit.weights[2:] * [1, -1], expected.coef_, atol=0.01)


def test_the_test_of_a_column_is_pearsons():
    random = np.random.default_rng(0)
    codes, labels = random.integers(1, 5, 300), np.arange(300) % 2
    sample = Sample((), np.empty((0, 300)), (0, 1), labels, np.ones(300))
    _, (statistic, freedom, _), _ = Cells(sample).tests(codes, ordered=False)
    expected = chi2_contingency(pd.crosstab(codes, labels))
    assert (statistic, freedom) == (pytest.approx(expected.statistic), expected.dof)
