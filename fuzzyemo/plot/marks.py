"""What each condition asks of a place on the scalp."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.scalp import HEAD
from fuzzyemo.plot.head import POINTS, electrodes_of, patch
from fuzzyemo.plot.sites import Site, sites_of
from fuzzyemo.rules import Condition, Rule, RuleBase, Variable

BROADBAND = "broadband"


@dataclass(frozen=True)
class Mark:
    """One condition of a rule. `side` is 1 for high, -1 for low and 0 for neither."""

    rule: Rule
    site: Site
    side: int

    @property
    def band(self) -> str:
        return self.site.band or BROADBAND


def marks_of(rules: RuleBase) -> Iterator[Mark]:
    sites = sites_of(rules)
    for rule in rules.rules:
        for condition in rule.conditions:
            site = sites.get(condition.variable)
            side = _side(rules.variable(condition.variable), condition)
            if site is not None and side is not None and any(map(electrodes_of, site.places)):
                yield Mark(rule, site, side)


def _side(variable: Variable, condition: Condition) -> int | None:
    """None for a condition that asks only whether there is a value."""
    count = len(variable.value_terms)
    run = [at for at in variable.positions(condition.terms) if at < count]
    if len(run) in (0, count):
        return None
    return int(np.sign(run[0] + run[-1] - (count - 1)))


def summed(marks: Sequence[Mark]) -> tuple[Floats, Floats]:
    """The weights that ask for high values at the `POINTS` of the head, and those for low ones.

    They are kept apart, or a rule for high power and one for low entropy would cancel.
    """
    high, low = np.zeros((2, len(POINTS)))
    for mark in marks:
        electrodes = [name for place in mark.site.places for name in electrodes_of(place)]
        cover = 1 if HEAD in mark.site.places else patch(electrodes)
        hemisphere = np.clip(POINTS[:, 0] / 0.15, -1, 1) if mark.site.asymmetry else 1
        signed = mark.side * mark.rule.weight * cover * hemisphere
        high, low = high + np.maximum(signed, 0), low + np.maximum(-signed, 0)
    return high, low
