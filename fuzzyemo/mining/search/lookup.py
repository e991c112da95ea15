"""The lookup table: the cells that training rows occupy, and their shorter generalisations."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from fuzzyemo.common.arrays import Floats, Ints
from fuzzyemo.mining.terms.grid import MISSING_BIN, STEPS, Grid, Premise


def occupied_cells(grid: Grid, most: int) -> list[Premise]:
    """Each row's strongest term in every column; the `most` heaviest cells, heaviest first.

    A missing value leaves its column out of the row's cell.
    """
    bins = grid.bins.astype(np.int64)
    strongest = np.where(grid.categorical[:, None], bins, (bins + (STEPS - 1) // 2) // STEPS)
    strongest[bins == MISSING_BIN] = -1
    cells, inverse = np.unique(strongest.T, axis=0, return_inverse=True)
    order = np.argsort(-np.bincount(inverse.ravel(), grid.sample.weights), kind="stable")
    premises = (
        tuple((column, 1 << term) for column, term in enumerate(cell) if term >= 0)
        for cell in cells[order[: most + 1]].tolist()
    )
    return [premise for premise in premises if premise][:most]


def generalisations(cell: Premise, longest: int) -> list[Premise]:
    """The cell with any of its conditions dropped, the longest first."""
    lengths = range(min(len(cell), longest), 0, -1)
    return [part for length in lengths for part in combinations(cell, length)]


def settle_conflicts(grid: Grid, premises: Sequence[Premise]) -> tuple[Ints, Floats, Floats]:
    """For each premise: its heaviest class, that class's share of its firing, and its support."""
    sample = grid.sample
    members = (sample.labels[:, None] == np.arange(len(sample.classes))) * sample.weights[:, None]
    masses = (grid.firings(premises) @ members.astype(np.float32)).astype(np.float64)
    support = masses.max(axis=1)
    # One imagined row of another class keeps a cell of one row from looking certain.
    return masses.argmax(axis=1), support / (masses.sum(axis=1) + 1), support
