"""Variables and their terms."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import groupby, pairwise
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError, located
from fuzzyemo.common.names import find, fold, suggestion
from fuzzyemo.rules.rule import value_text

MAX_TERMS = 10_000
# Differences and squares of peaks must stay finite.
MAX_PEAK = 1e150

TERM_NAMES = {
    2: ("low", "high"),
    3: ("low", "medium", "high"),
    4: ("low", "fairly low", "fairly high", "high"),
    5: ("very low", "low", "medium", "high", "very high"),
    6: ("very low", "low", "fairly low", "fairly high", "high", "very high"),
    7: ("very low", "low", "fairly low", "medium", "fairly high", "high", "very high"),
}


@dataclass(frozen=True)
class Term:
    """One word for a variable's value.

    Args:
        name: The word, or the category.
        share: The term's mean membership on the training rows. It stands in for a blank, unless
            the variable has a missing term.
        peak: Where a numeric term is fully true.
        quantile: Where the peak lay among the training values, for calibration on other data.
        kind: "value"; "other", true for every category that is not listed; or "missing", true on
            a blank. A variable's terms stand in that order.

    Examples:
        >>> from fuzzyemo.rules import Term, Variable
        >>> terms = [Term("low", 0.4, 10), Term("high", 0.4, 90)]
        >>> days = Variable("days", [*terms, Term("missing", 0.2, kind="missing")])
        >>> days.memberships([30, float("nan")]).tolist()
        [[0.75, 0.25, 0.0], [0.0, 0.0, 1.0]]
    """

    name: str
    share: float
    peak: float | None = None
    quantile: float | None = None
    _: KW_ONLY
    kind: Literal["value", "missing", "other"] = "value"


def special_term(kind: Literal["missing", "other"], share: float, beside: Iterable[str]) -> Term:
    """Make the term `missing` or `other`; `(missing)` if a category `beside` it has that name."""
    taken, name = set(map(fold, beside)), str(kind)
    while name in taken:
        name = f"({name})"
    return Term(name, share, kind=kind)


@dataclass(frozen=True)
class Variable:
    """A column and its terms: crisp categories, or triangles between ordered peaks.

    The first and last triangles are open shoulders, so memberships add up to 1 at every value,
    infinities included.

    Args:
        name: The column's name.
        terms: Its terms, whose shares add up to 1.
        categorical: Whether the terms are categories.
        range: The span of the training values. It affects no prediction.
        ordered: Whether the categories are a scale, so that a condition names a run of them.
        missing_codes: Numbers, such as 999, that count as blank in this column.
        percentiles: The 10th, 50th and 90th percentiles of the training values. They affect no
            prediction.
        fixed: Whether the peaks are the author's, so that tuning leaves them in place.

    Examples:
        >>> from fuzzyemo.rules import Term, Variable
        >>> smoker = Variable("smoker", [Term("0", 0.7, 0), Term("1", 0.3, 1)], missing_codes=[9])
        >>> smoker.coded, smoker.memberships([1, 9]).tolist()
        (True, [[0.0, 1.0], [0.7, 0.3]])
    """

    name: str
    terms: tuple[Term, ...]
    categorical: bool = False
    range: tuple[float, float] | None = None
    _: KW_ONLY
    ordered: bool = False
    missing_codes: tuple[float, ...] = ()
    percentiles: tuple[float, float, float] | None = None
    fixed: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "terms", tuple(self.terms))
        object.__setattr__(self, "missing_codes", tuple(sorted({*map(float, self.missing_codes)})))
        object.__setattr__(self, "fixed", bool(self.fixed))
        if self.percentiles is not None:
            object.__setattr__(self, "percentiles", tuple(map(float, self.percentiles)))
        with located(f"variable {self.name!r}"):
            self._check_kinds()
            self._check_terms()
            self._check_peaks()

    @classmethod
    def from_peaks(cls, name: str, peaks: Sequence[float]) -> Self:
        """Make a numeric variable with ordinary words for its terms.

        Args:
            name: The column's name.
            peaks: 2 to 7 rising values, one for each term.

        Returns:
            The variable, with equal shares.
        """
        if len(peaks) not in TERM_NAMES:
            raise FuzzyEmoError(f"variable {name!r}: give 2 to 7 peaks, not {len(peaks)}.")
        words = TERM_NAMES[len(peaks)]
        terms = (Term(w, 1 / len(words), float(p)) for w, p in zip(words, peaks, strict=True))
        return cls(name, tuple(terms))

    @classmethod
    def from_categories(cls, name: str, categories: Sequence[str]) -> Self:
        """Make a categorical variable.

        Args:
            name: The column's name.
            categories: Its values.

        Returns:
            The variable, with equal shares.
        """
        terms = tuple(Term(category, 1 / len(categories)) for category in categories)
        return cls(name, terms, categorical=True)

    @property
    def term_names(self) -> tuple[str, ...]:
        """The names of all terms, in order."""
        return tuple(term.name for term in self.terms)

    @property
    def shares(self) -> tuple[float, ...]:
        """The shares of all terms, in order."""
        return tuple(term.share for term in self.terms)

    @property
    def peaks(self) -> tuple[float, ...]:
        """The peaks in order; empty for categories, and for terms that are yet to be placed."""
        return tuple(term.peak for term in self.terms if term.peak is not None)

    @property
    def value_terms(self) -> tuple[Term, ...]:
        """The triangles or listed categories: all terms but "other" and "missing"."""
        return tuple(term for term in self.terms if term.kind == "value")

    @property
    def missing_term(self) -> Term | None:
        """The term that is true on a blank, if there is one."""
        return self.terms[-1] if self.terms[-1].kind == "missing" else None

    @property
    def other_term(self) -> Term | None:
        """The term that is true for every category that is not listed, if there is one."""
        return next((term for term in self.terms[-2:] if term.kind == "other"), None)

    @property
    def coded(self) -> bool:
        """Whether the terms are whole numbers, each named after its own peak."""
        return all(
            term.peak is not None and term.peak % 1 == 0 and term.name == value_text(term.peak)
            for term in self.value_terms
        )

    def positions(self, names: Sequence[str]) -> list[int]:
        """Find where terms stand among this variable's.

        Args:
            names: Names of terms, in any letter case.

        Returns:
            Their positions from 0, in ascending order.
        """
        known = {name: position for position, name in enumerate(self.term_names)}
        found = set()
        for name in names:
            match = name if name in known else find(name, known)
            if match is None:
                raise FuzzyEmoError(
                    f"{self.name!r} has no term {name!r}. {suggestion(name, known)}"
                )
            found.add(known[match])
        return sorted(found)

    def memberships(self, values: ArrayLike) -> Floats:
        """Give each term's truth, from 0 to 1.

        Args:
            values: Cells of the column.

        Returns:
            An array with one row for each value and one column for each term.
        """
        import pandas as pd

        from fuzzyemo.rules.inputs import encode_column

        if not self.categorical and not self.peaks:
            raise FuzzyEmoError(f"variable {self.name!r} has no peaks yet. Tune it on a table.")
        column = values if isinstance(values, pd.Series) else pd.Series(np.atleast_1d(values))
        encoded = encode_column(self, column)
        blank = np.isnan(encoded)
        if self.categorical:
            degrees = np.equal.outer(encoded, np.arange(len(self.terms))).astype(np.float64)
            degrees[encoded == len(self.terms)] = unseen_memberships(self)
        else:
            peaks = self.peaks
            degrees = np.zeros((len(encoded), len(self.terms)))
            for position in range(len(peaks)):
                degrees[:, position] = np.interp(encoded, peaks, np.arange(len(peaks)) == position)
        degrees[blank] = blank_memberships(self)
        return degrees

    def _check_kinds(self) -> None:
        special = [term.kind for term in self.terms[len(self.value_terms) :]]
        if special not in ([], ["other"], ["missing"], ["other", "missing"]):
            raise FuzzyEmoError(
                "put the terms of kind 'value' first, then at most one 'other' and one 'missing'."
            )
        if not self.categorical and ("other" in special or self.ordered):
            raise FuzzyEmoError("only categories can be ordered or have an 'other' term.")
        if not all(map(math.isfinite, self.missing_codes)):
            raise FuzzyEmoError("missing_codes must be finite numbers.")

    def _check_terms(self) -> None:
        count = len(self.value_terms)
        fewest = 1 if self.categorical or count < len(self.terms) else 2
        if not fewest <= count <= MAX_TERMS:
            raise FuzzyEmoError(f"has {count:,} terms. Give {fewest} to {MAX_TERMS:,}.")
        if len(set(self.term_names)) < len(self.terms):
            raise FuzzyEmoError("two terms have the same name. Rename one.")
        if not all(0 <= share <= 1 for share in self.shares) or abs(sum(self.shares) - 1) > 0.02:
            raise FuzzyEmoError("shares must lie between 0 and 1 and add up to 1.")

    def _check_peaks(self) -> None:
        peaks, count = self.peaks, len(self.value_terms)
        if any(term.peak is not None or term.quantile is not None for term in self.terms[count:]):
            raise FuzzyEmoError("a 'missing' or 'other' term takes no peak or quantile.")
        if peaks and (self.categorical or len(peaks) != count):
            raise FuzzyEmoError("give a peak to every numeric term, and none to a category.")
        if not all(abs(peak) <= MAX_PEAK for peak in peaks):
            raise FuzzyEmoError(f"peaks must be finite numbers within ±{MAX_PEAK:g}.")
        if any(left >= right for left, right in pairwise(peaks)):
            raise FuzzyEmoError(f"peaks must rise from term to term, but are {list(peaks)}.")
        levels = [term.quantile for term in self.terms if term.quantile is not None]
        if levels and (
            len(levels) != count
            or not all(left <= right for left, right in pairwise([0, *levels, 1]))
        ):
            raise FuzzyEmoError("quantiles must rise within 0 to 1, one for each term.")
        if self.range and not -math.inf < self.range[0] <= self.range[1] < math.inf:
            raise FuzzyEmoError("range must be two finite numbers, the smaller first.")
        points = self.percentiles
        if points is not None and not (
            len(points) == 3 and -math.inf < points[0] <= points[1] <= points[2] < math.inf
        ):
            raise FuzzyEmoError("percentiles must be three finite numbers, the smallest first.")


def on_a_scale(variable: Variable) -> bool:
    """Whether the terms have an order, so that a condition must name neighbours."""
    return variable.ordered or not variable.categorical


def neighbouring_runs(positions: Iterable[int]) -> list[list[int]]:
    """Positions in runs without gaps: 0, 1, 3 gives [0, 1] and [3]."""
    steps = groupby(enumerate(sorted(positions)), key=lambda pair: pair[1] - pair[0])
    return [[at for _, at in run] for _, run in steps]


def blank_memberships(variable: Variable) -> tuple[float, ...]:
    """Each term's truth on a blank: 1 for the missing term if there is one, else the shares."""
    if variable.missing_term is None:
        return variable.shares
    return (*(0.0 for _ in variable.terms[1:]), 1.0)


def unseen_memberships(variable: Variable) -> tuple[float, ...]:
    """Each term's truth on a category that is not listed."""
    if variable.other_term is not None:
        return tuple(float(term.kind == "other") for term in variable.terms)
    if variable.missing_term is None:
        return variable.shares
    shares = variable.shares[:-1]
    total = sum(shares)
    return (*(share / total if total else 1 / len(shares) for share in shares), 0.0)
