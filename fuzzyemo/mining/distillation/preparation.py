"""The grid that rules are grown on: screened, cut into terms and, on a small table, distilled."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fuzzyemo.mining.distillation.teacher import Teacher
from fuzzyemo.mining.encoding.sample import Sample, TargetScale
from fuzzyemo.mining.fitting.loss import objective_for
from fuzzyemo.mining.fitting.weights import Fit
from fuzzyemo.mining.screening.evidence import Evidence, weighed
from fuzzyemo.mining.search import greedy
from fuzzyemo.mining.search.budget import budget_for
from fuzzyemo.mining.settings import Settings
from fuzzyemo.mining.terms.entropy_cuts import partition
from fuzzyemo.mining.terms.grid import Grid

# The real rows' part of the weight rises from 0 toward this, and is half way at this many rows.
_REAL_SHARE, _HALF_WAY_ROWS = 0.35, 500
# The teacher fades out by this many rows. Larger tables are steady without it, and its cost
# grows with the cube of the rows.
_MOST_ROWS = 1800
# It also fades as plain rules beat the teacher: from this ratio of their losses down to that one.
_FULL_TRUST, _NO_TRUST = 0.85, 0.6
# The teacher sees the columns that are this likely to matter, up to this many.
_LEAST_RELEVANCE, _MOST_COLUMNS = 0.1, 1000
# A quick search for this many rules tells what plain rules can do.
_PILOT_RULES = 12
# The noise of a numeric target is taken to be at least this part of its spread.
_LEAST_NOISE = 0.1


class Prepared(NamedTuple):
    grid: Grid
    evidence: Evidence
    units: TargetScale | None  # of a numeric target


def prepare(sample: Sample, settings: Settings) -> Prepared:
    """Screen the columns, cut them into terms, and add a teacher's rows as far as they help."""
    sample, units = sample.standardised()
    sample, evidence = weighed(sample)
    if not (evidence.significant or settings.explore):
        sample, evidence = sample.only_columns([]), evidence.of_columns([])
    equal = "entropy" in settings.without
    varying, peaks = partition(sample, settings.n_terms, settings.peaks, equal_frequency=equal)
    columns = set(varying.columns)
    evidence = evidence.of_columns([at for at, c in enumerate(sample.columns) if c in columns])
    plain = Prepared(Grid(varying, peaks), evidence, units)
    if not peaks:
        return plain
    if units:
        plain = _in_units_of_noise(plain, units)
    share = 0 if "distillation" in settings.without else _teacher_share(sample)
    return _distilled(plain, share, settings) if share else plain


def _teacher_share(sample: Sample) -> float:
    """The synthetic rows' part of the weight: 0.99 at 20 rows, 0.8 at 600, 0.5 at 1,500."""
    evidence = float(sample.weights.sum())
    real = _REAL_SHARE * evidence / (evidence + _HALF_WAY_ROWS)
    return (1 - real) * (1 - min(max(len(sample), evidence) / _MOST_ROWS, 1) ** 6)


def _pilot(plain: Prepared) -> tuple[Fit, float]:
    """Rules grown quickly on the real rows, and the loss to expect of them on new rows."""
    budget = budget_for(plain.grid, plain.evidence, Settings())
    fit = greedy.grow(Fit.start(objective_for(plain.grid)), budget, _PILOT_RULES, 1.0)
    # The price of their conditions stands for the optimism of their training loss.
    return fit, fit.state.loss + budget.price * sum(len(rule.premise) for rule in fit.rules)


def _in_units_of_noise(plain: Prepared, units: TargetScale) -> Prepared:
    """Rescale a standardised response to half its noise, which puts the loss in nats."""
    grid, sample = plain.grid, plain.grid.sample
    response = np.asarray(sample.response)
    grid.sample = replace(sample, response=2 * response)
    left = 2 * _pilot(plain)[0].state.loss / sample.weights.sum()
    unit = max(math.sqrt(left), _LEAST_NOISE) / 2
    grid.sample = replace(sample, response=response / unit)
    return plain._replace(units=units._replace(unit=units.unit * unit))


def _distilled(plain: Prepared, share: float, settings: Settings) -> Prepared:
    """The relevant columns and the pilot's, on real and synthetic rows."""
    pilot, pilot_loss = _pilot(plain)
    relevance = plain.evidence.relevance.copy()
    relevance[[column for rule in pilot.rules for column, _ in rule.premise]] = 1
    ranked = np.argsort(-relevance, kind="stable")[:_MOST_COLUMNS]
    kept = np.sort(ranked[relevance[ranked] >= _LEAST_RELEVANCE * relevance.max()]).tolist()
    evidence = replace(plain.evidence, relevance=relevance).of_columns(kept)
    teacher = Teacher(plain.grid.sample.only_columns(kept), evidence)
    ratio = pilot_loss / max(teacher.solution.held_out_loss, 1e-9)
    share *= float(np.interp(ratio, [_NO_TRUST, _FULL_TRUST], [0, 1]))
    if not share:
        return plain
    grid = Grid(teacher.distilled(share, settings.seed), [plain.grid.partition(at) for at in kept])
    grid.coded = {kept.index(at) for at in plain.grid.coded.intersection(kept)}
    explained = max(1 - teacher.solution.held_out_loss / Fit.start(pilot.objective).state.loss, 0)
    return Prepared(grid, replace(evidence, explained=explained), plain.units)
