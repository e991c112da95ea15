"""What the caller knows about a table."""

from dataclasses import dataclass
from functools import lru_cache

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.names import fold


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `read_table`, and what applying a rule base adds to them.

    With `needed`, faults in other columns pass in silence. With `keep_empty_rows`, a row whose
    cells are all empty is a row of missing values, not spacing, unless no data follows it.
    """

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    header: int | None = None
    missing: tuple[str, ...] = ()
    text: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    needed: tuple[str, ...] | None = None
    keep_empty_rows: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise FuzzyEmoError(f"`decimal` must be '.' or ',', not {self.decimal!r}.")
        if self.header is not None and self.header < 0:
            raise FuzzyEmoError("`header` must be a line number from 1, or 0 for no header.")

    def is_text(self, name: str) -> bool:
        return fold(name) in _folded(self.text) and name not in self.numeric

    def is_literal(self, name: str) -> bool:
        """Whether a column's cells must be seen as written: subjects 1.1 and 1.10 differ."""
        return self.is_text(name) or fold(name) in ("subject", "trial", "label")

    def is_numeric(self, name: str) -> bool:
        return fold(name) in _folded(self.numeric) and not self.is_text(name)

    def is_needed(self, name: str) -> bool:
        return self.needed is None or fold(name) in _folded(self.needed)

    def knows(self, name: str) -> bool:
        """Whether the caller expects a column of this name."""
        return any(fold(name) in _folded(n) for n in (self.text, self.numeric, self.needed or ()))


@lru_cache(maxsize=4)
def _folded(names: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(fold, names))
