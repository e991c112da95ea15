"""The outcome of an audit, as a value, as a table and as JSON."""

from dataclasses import KW_ONLY, asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.audit.finding import Finding
from fuzzyemo.audit.records import rule_record
from fuzzyemo.audit.stability import Stability
from fuzzyemo.audit.statistics import RuleStatistics
from fuzzyemo.common.names import counted
from fuzzyemo.rules import RuleBase

MAX_JSON_ROWS = 10_000


@dataclass(frozen=True, repr=False)
class Audit:
    """Findings and, given a table, figures. What needs a table or labels is None without them.

    Attributes:
        rule_base: The rules that were audited.
        findings: Each has a `kind` for scripts, a `text` for people and the ids of its `rules`.
        statistics: The figures of each rule on the table.
        rows: How many rows the table has, less those with no label.
        groups: How many groups they form.
        accuracy: The share of rows that get their class.
        uncovered: The share of rows on which no rule fires noticeably.
        training_data: Whether the rules were mined or tuned on this table; None if not known.
        stability: What came back on resamples.
        r2: For a numeric target, the share of its variance that the rules explain.
        mae: Their mean absolute error.
        rmse: Their root mean squared error.
        mean: The target's mean over all rows.

    Examples:
        >>> from fuzzyemo.audit import audit
        >>> audit("sedehi-theta").accuracy is None
        True
    """

    rule_base: RuleBase
    findings: tuple[Finding, ...]
    statistics: tuple[RuleStatistics, ...] = ()
    rows: int | None = None
    groups: int | None = None
    accuracy: float | None = None
    uncovered: float | None = None
    training_data: bool | None = None
    stability: Stability | None = None
    _: KW_ONLY
    r2: float | None = None
    mae: float | None = None
    rmse: float | None = None
    mean: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """The audit as plain values.

        Returns:
            What `audit --json` prints.
        """
        scores = ("r2", "mae", "rmse", "mean") if self.rule_base.regression else ("accuracy",)
        figures = ("rows", "groups", *scores, "uncovered", "training_data")
        measured = [*map(self._record, self.statistics)]
        return {
            **{name: getattr(self, name) for name in figures},
            "exploratory": self.rule_base.exploratory,
            "findings": [{**asdict(each), "rules": list(each.rules)} for each in self.findings],
            "rules": measured or [*map(rule_record, self.rule_base.rules)],
            "stability": None if self.stability is None else asdict(self.stability),
        }

    def to_frame(self) -> pd.DataFrame:
        """The audit as a table. `pd.DataFrame(result.findings)` is that of the findings.

        Returns:
            One row for each rule: its `id`, sentence (`rule`), `then` and `weight`, its figures on
            the table or else as stored, its recurrence, and the kinds of the `findings` on it.
        """
        frame = self.rule_base.to_frame()
        if self.rows is not None:
            frame = frame.iloc[:, :5].copy()
            for name in self._figure_names():
                frame[name] = np.array([getattr(s, name) for s in self.statistics], dtype=float)
            ends = [each.interval or (np.nan, np.nan) for each in self.statistics]
            frame[["interval_low", "interval_high"]] = np.reshape(ends, (-1, 2))
            frame["n_rows"] = np.array([len(each.rows) for each in self.statistics], dtype=int)
        if self.stability is not None:
            for name in ("recurrence", "alike", "same"):
                frame[name] = frame["id"].map(getattr(self.stability, name))
        kinds = (
            dict.fromkeys(f.kind for f in self.findings if id in f.rules) for id in frame["id"]
        )
        return frame.assign(findings=[", ".join(each) for each in kinds])

    def __str__(self) -> str:
        from fuzzyemo.audit.text import audit_text

        return audit_text(self)

    def __repr__(self) -> str:
        return f"<Audit: {counted(len(self.findings), 'finding')}>"

    def _figure_names(self) -> tuple[str, ...]:
        if self.rule_base.regression:
            return ("mean_firing", "mean", "r2_lost")
        return ("mean_firing", "precision", "lift", "accuracy_lost")

    def _record(self, statistics: RuleStatistics) -> dict[str, Any]:
        against = statistics.counterexamples
        return {
            **rule_record(statistics.rule),
            **{name: getattr(statistics, name) for name in (*self._figure_names(), "coverage")},
            "interval": None if statistics.interval is None else list(statistics.interval),
            "n_rows": len(statistics.rows),
            "rows": statistics.rows[:MAX_JSON_ROWS].tolist(),
            "counterexamples": None if against is None else against[:MAX_JSON_ROWS].tolist(),
        }
