"""Accounting for every marker, epoch, row or recording of a study: kept, or left out and why."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from fuzzyemo.common.errors import FuzzyEmoWarning
from fuzzyemo.common.names import counted, listing
from fuzzyemo.io.signals import Trial

ENDINGS = "`duration`, `end_marker` or `until_next`"
NO_LENGTH = "with no length"
UNREADABLE = "that could not be read"
UNEXPLAINED = "for no known reason, which is a fault in fuzzyemo"


class LeftOutWarning(FuzzyEmoWarning):
    """The account of a study from which something was left out that the user did not ask for."""


@dataclass
class Account:
    """`given` counts the items by unit, such as "marker". `left_out` names them by unit and reason.

    Items are counted before any is chosen, so one that is lost on the way shows as unexplained.
    """

    given: Counter[str] = field(default_factory=Counter)
    left_out: dict[tuple[str, str], list[str]] = field(default_factory=dict)
    is_surprising: bool = False

    def leave_out(self, unit: str, reason: str, name: str = "", *, expected: bool = False) -> None:
        self.left_out.setdefault((unit, reason), []).append(name)
        self.is_surprising |= not expected

    def counts(self, kept: int) -> dict[str, Any]:
        """The account as plain data, with `kept` trials."""
        rows: list[dict[str, Any]] = [
            {"unit": unit, "reason": reason, "count": len(names)}
            for (unit, reason), names in self.left_out.items()
        ]
        if rest := self.given.total() - kept - sum(row["count"] for row in rows):
            rows.append({"unit": "item", "reason": UNEXPLAINED, "count": rest})
        return {"given": dict(+self.given), "kept": kept, "left_out": rows}

    def summary(self, kept: int) -> str:
        given = " and ".join(counted(count, unit) for unit, count in (+self.given).items())
        lines = []
        for row in self.counts(kept)["left_out"]:
            names = dict.fromkeys(filter(None, self.left_out.get((row["unit"], row["reason"]), ())))
            line = f"\n  {counted(row['count'], row['unit'])} {row['reason']}"
            line += f" ({listing(names, 6)})" * bool(names)
            line += f". Say where a trial ends with {ENDINGS}." * (row["reason"] == NO_LENGTH)
            lines.append(line)
        outcome = counted(kept, "trial was", "trials were") if kept else "no trial was"
        return f"Of {given}, {outcome} kept. Left out:{''.join(lines) or ' none.'}"


class Trials(list[Trial]):
    """A study's trials, with the account of how they were found."""

    def __init__(self, trials: list[Trial], account: Account) -> None:
        super().__init__(trials)
        self.account, self.found = account, len(trials)
