"""What a user may choose about mining, checked once."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import cast

import numpy as np

from fuzzyemo.common.errors import FuzzyEmoError

MAX_MINED_RULES = 1_000
MAX_CONDITIONS = 12


@dataclass(frozen=True)
class Settings:
    """None leaves a choice to the preset and the data."""

    max_rules: int | None = None
    max_conditions: int | None = None
    n_terms: int | None = None
    peaks: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    seed: int = 0
    # Mine rules even where chance cannot be ruled out.
    explore: bool = False
    # The position of the class of interest, whose rules come first.
    focus: int | None = None
    # For a column: a class's position, and 1 if its odds may only rise with the column, else -1.
    monotonic: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    # Stages of the default pipeline to leave out, for measuring what each is worth.
    without: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        check_count("max_rules", self.max_rules, 1, MAX_MINED_RULES)
        check_count("max_conditions", self.max_conditions, 1, MAX_CONDITIONS)
        check_count("n_terms", self.n_terms, 2, 7)


def check_count(name: str, value: object, least: int, most: int) -> None:
    """Refuse anything but None or a whole number in range."""
    if value is None:
        return
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise FuzzyEmoError(f"{name} is {value!r}. Use a whole number from {least} to {most:,}.")


def seed_from(random_state: object) -> int:
    """A seed from what scikit-learn accepts, without touching the global random state."""
    if isinstance(random_state, np.random.RandomState):
        return int(copy.deepcopy(random_state).randint(2**31))
    if random_state is None:
        return int(np.random.default_rng().integers(2**31))
    check_count("random_state", random_state, 0, 2**32 - 1)
    return int(cast(int, random_state))
