"""The audit as a whole."""

from numbers import Integral
from typing import Any

import numpy as np

from fuzzyemo.audit.data import AuditData, grouped_data
from fuzzyemo.audit.gaps import uncovered_cells, uncovered_rows
from fuzzyemo.audit.result import Audit
from fuzzyemo.audit.rule_checks import measured_findings, stored_findings, stored_support
from fuzzyemo.audit.stability import measure_stability
from fuzzyemo.audit.statistics import rule_statistics
from fuzzyemo.audit.structure import structure_findings
from fuzzyemo.audit.table_checks import table_findings
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.inputs import Table
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base

# Every rule is compared with every other.
MAX_AUDITED_RULES = 1_000
MAX_RESAMPLES = 1_000


def audit(
    rules: RulesLike,
    X: Table | None = None,
    y: Any = None,
    *,
    groups: Any = None,
    resamples: int = 0,
    random_state: int = 0,
    n_jobs: int | None = None,
) -> Audit:
    """Look for faults in the rules and, given a table, measure each rule on it.

    Args:
        rules: A rule base, its file or shipped name, or a fitted estimator.
        X: A table. Without one, the rules are judged by their wording and stored figures.
        y: The table's labels, or its true numbers. Rows without one are left out.
        groups: Each row's group, or several columns that name it together. Intervals and
            resamples then draw whole groups. A window table is grouped as in `evaluate`.
        resamples: How many times to mine the columns of `X` again, with the settings recorded in
            the rule base, to see which rules come back. Ids and dates are left out.
        random_state: The seed of the intervals and resamples.
        n_jobs: How many resamples to mine at once.

    Returns:
        The findings and figures. They print as `fuzzyemo audit` shows them.

    Examples:
        >>> from fuzzyemo.audit import audit
        >>> result = audit("sedehi-theta")
        >>> "class_without_rule" in {finding.kind for finding in result.findings}
        True
    """
    if not isinstance(resamples, Integral) or not 0 <= resamples <= MAX_RESAMPLES:
        raise FuzzyEmoError(f"resamples is {resamples!r}. Use 0 to {MAX_RESAMPLES:,}.")
    if X is None and resamples:
        raise FuzzyEmoError("mining again on resamples needs a table with labels. Give one.")
    rules = as_rule_base(rules)
    data = grouped_data(rules, X, y, groups, to_mine=resamples > 0)
    return run_audit(rules, data, resamples, random_state, n_jobs)


def run_audit(
    rules: RuleBase, data: AuditData | None, resamples: int, random_state: int, n_jobs: int | None
) -> Audit:
    """`audit` for a table that has been checked already."""
    if len(rules.rules) > MAX_AUDITED_RULES:
        raise FuzzyEmoError(
            f"{len(rules.rules):,} rules is past the audit's limit of {MAX_AUDITED_RULES:,}. "
            "Mine a smaller rule base."
        )
    if data is None:
        stored = [*stored_findings(rules), *stored_support(rules)]
        return Audit(rules, (*stored, *structure_findings(rules), *uncovered_cells(rules)))
    statistics = rule_statistics(data, random_state)
    uncovered = ~rules.covered(data.frame)
    findings = (
        *table_findings(data),
        *(stored_findings(rules) if data.labels is None else ()),
        *measured_findings(data, statistics),
        *structure_findings(rules, statistics),
        *uncovered_rows(data, uncovered),
    )
    return Audit(
        rules,
        findings,
        statistics,
        rows=len(data.frame),
        groups=None if data.groups is None else int(data.groups.max()) + 1,
        uncovered=float(uncovered.mean()),
        training_data=data.is_training,
        stability=measure_stability(data, resamples, random_state, n_jobs) if resamples else None,
        **_scores(data),
    )


def _scores(data: AuditData) -> dict[str, Any]:
    if data.labels is None:
        return {}
    score = data.score(data.votes)
    if data.targets is None:
        return {"accuracy": score}
    errors = data.errors
    return {
        "r2": None if np.isnan(score) else score,
        "mae": float(np.abs(errors).mean()),
        "rmse": float(np.hypot.reduce(errors, initial=0) / np.sqrt(len(errors))),
        "mean": float(data.targets.mean()),
    }
