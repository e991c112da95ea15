"""The training rows seen through the current terms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fuzzyemo.common.arrays import Bools, Floats, Ints
from fuzzyemo.common.jit import kernel, summing_kernel
from fuzzyemo.mining.encoding.sample import Sample

# A condition's terms are the bits of one integer, and a column's bins fit in 64 slots.
MAX_CATEGORIES = 62
MISSING_BIN = 63
# The bit of the term "missing", and its place among a column's shares.
BLANK_TERM = 62
BLANK = 1 << BLANK_TERM
# The search sees the slope between two peaks as this many steps.
STEPS = 6
MAX_PEAKS = MISSING_BIN // STEPS + 1

# Values are clipped to this, so that a shoulder is a slope beyond all of them.
FAR = 1e30

# A condition as the search holds it: a column, and its terms as bits.
Test = tuple[int, int]
# Tests in the order of their columns, so that equal premises compare equal.
Premise = tuple[Test, ...]


def run_of(terms: int) -> tuple[int, int]:
    """The first and last term among these bits, "missing" aside; -1 for both if there is none."""
    terms &= ~BLANK
    return (terms & -terms).bit_length() - 1, terms.bit_length() - 1


class Candidate(NamedTuple):
    """A rule without a weight. One with an empty premise is a class's base weight."""

    premise: Premise
    label: int


class Grid:
    """Memberships of the training rows. Numeric columns are centred and scaled to fit float32.

    `shares` holds each term's membership on a blank.
    """

    def __init__(self, sample: Sample, peaks: Sequence[Floats | None]) -> None:
        self.sample = sample
        n_columns, n_rows = sample.values.shape
        self.categorical = np.array([each is None for each in peaks], dtype=np.bool_)
        self.nominal = self.categorical & ~np.array([c.ordered for c in sample.columns], np.bool_)
        self.blank_term = np.array([each.blank_term for each in sample.columns], dtype=np.bool_)
        self.centre, self.scale = np.zeros(n_columns), np.ones(n_columns)
        self.values = np.empty((n_columns, n_rows), dtype=np.float32)
        self.bins = np.empty((n_columns, n_rows), dtype=np.uint8)
        self.n_terms = np.zeros(n_columns, dtype=np.int64)
        self.shares = np.zeros((n_columns, BLANK_TERM + 1))
        self.shares[:, BLANK_TERM] = self.blank_term
        self.peaks = np.zeros((n_columns, MAX_PEAKS))
        # In the data's units, once rounded for storing.
        self.stored_peaks: dict[int, list[float]] = {}
        for column, start in enumerate(peaks):
            if start is None:
                self._place_categories(column)
                continue
            centre = self.centre[column] = start[len(start) // 2]
            scale = self.scale[column] = start[-1] - start[0]
            with np.errstate(over="ignore"):
                self.values[column] = ((sample.values[column] - centre) / scale).clip(-FAR, FAR)
            self.move(column, (start - centre) / scale)
        # The columns with a peak at each of their few values.
        self.coded = {
            at
            for at, start in enumerate(peaks)
            if start is not None
            and sample.columns[at].coded
            and np.isin(sample.values[at][np.isfinite(sample.values[at])], start).all()
        }
        self.first_peaks = self.peaks.copy()

    def move(self, column: int, peaks: Floats) -> None:
        """Give a numeric column new peaks, in the grid's units."""
        count = self.n_terms[column] = len(peaks)
        self.stored_peaks.pop(column, None)
        self.peaks[column, :count] = peaks
        totals = np.full(count, 1e-12)
        place(
            self.values[column],
            self.peaks[column, :count],
            self.sample.counts,
            self.bins[column],
            totals,
        )
        self.shares[column, :BLANK_TERM] = 0
        self.shares[column, :count] = 0 if self.blank_term[column] else totals / totals.sum()

    def on(self, sample: Sample) -> "Grid":
        """The same terms and shares on other rows of the same columns."""
        grid = Grid(sample, [self.partition(column) for column in range(len(self.values))])
        grid.shares[:], grid.coded = self.shares, set(self.coded)
        return grid

    def complement(self, column: int, terms: int) -> int | None:
        """The terms of a condition's opposite, if that is a condition too."""
        every = (1 << int(self.n_terms[column])) - 1
        rest = ~terms & every
        first, last = run_of(rest)
        if rest and not self.nominal[column] and last - first >= rest.bit_count():
            return None
        return rest | (~terms & BLANK if self.blank_term[column] else 0) or None

    def peaks_in_units(self, column: int) -> Floats:
        peaks = self.peaks[column, : self.n_terms[column]]
        return np.asarray(peaks * self.scale[column] + self.centre[column])

    def partition(self, column: int) -> Floats | None:
        """A column's peaks in the data's units, to start another grid from."""
        return None if self.categorical[column] else self.peaks_in_units(column)

    def firings(self, premises: Sequence[Premise]) -> Floats:
        """How strongly each premise fires on each row."""
        tests = [(owner, *test) for owner, premise in enumerate(premises) for test in premise]
        firings = np.ones((len(premises), len(self.sample)), dtype=np.float32)
        table = np.array(tests, dtype=np.int64).reshape(-1, 3)
        multiply_by_tests(firings, table, *self.arrays())
        return firings

    def arrays(self) -> tuple[Floats, Bools, Ints, Floats, Floats]:
        return self.values, self.categorical, self.n_terms, self.peaks, self.shares

    def _place_categories(self, column: int) -> None:
        codes = self.sample.values[column]
        count = self.n_terms[column] = len(self.sample.columns[column].categories or ())
        self.values[column] = self.bins[column] = np.where(np.isnan(codes), MISSING_BIN, codes)
        totals = np.bincount(self.bins[column], self.sample.counts, 64)[:count]
        if not self.blank_term[column]:
            self.shares[column, :count] = totals / totals.sum() if totals.any() else 1 / count


@kernel
def place(values: Floats, peaks: Floats, weights: Floats, bins: Ints, totals: Floats) -> None:
    """Fill `bins` with each value's step along the peaks, and add its memberships to `totals`."""
    for row in range(len(values)):
        x = values[row]
        if np.isnan(x):
            bins[row] = MISSING_BIN
            continue
        left = 0
        for inner in range(1, len(peaks) - 1):
            left += x >= peaks[inner]
        part = min(max((x - peaks[left]) / (peaks[left + 1] - peaks[left]), 0.0), 1.0)
        bins[row] = left * STEPS + int(part * STEPS + 0.5)
        totals[left] += weights[row] * (1 - part)
        totals[left + 1] += weights[row] * part


@summing_kernel
def multiply_by_tests(
    firings: Floats,
    tests: Ints,
    values: Floats,
    categorical: Bools,
    n_terms: Ints,
    peaks: Floats,
    shares: Floats,
) -> None:
    """Multiply rows of `firings` by conditions; a row of `tests` is (owner, column, terms)."""
    zero, one = np.float32(0), np.float32(1)
    for test in range(len(tests)):
        firing, column, terms = firings[tests[test, 0]], tests[test, 1], tests[test, 2]
        xs, first, last = values[column], MISSING_BIN, 0
        if_missing = one if terms & BLANK else zero
        for term in range(n_terms[column]):
            if terms >> term & 1:
                first, last = min(first, term), term
                if_missing += np.float32(shares[column, term])
        if categorical[column]:
            for row in range(len(xs)):
                code = np.int32(xs[row])
                firing[row] *= if_missing if code == MISSING_BIN else np.float32(terms >> code & 1)
            continue
        if first == MISSING_BIN:
            for row in range(len(xs)):
                firing[row] *= if_missing if np.isnan(xs[row]) else zero
            continue
        a, b, c, d = -4 * FAR, -2 * FAR, 2 * FAR, 4 * FAR
        if first > 0:
            a, b = peaks[column, first - 1], peaks[column, first]
        if last + 1 < n_terms[column]:
            c, d = peaks[column, last], peaks[column, last + 1]
        foot, toe = np.float32(a), np.float32(d)
        rise, fall = np.float32(1 / (b - a)), np.float32(1 / (d - c))
        for row in range(len(xs)):
            x = xs[row]
            truth = max(min((x - foot) * rise, (toe - x) * fall, one), zero)
            firing[row] *= if_missing if np.isnan(x) else truth
