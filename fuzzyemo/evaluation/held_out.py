"""A held-out score of a rule base on a table, whether or not it was mined there."""

from contextlib import suppress
from typing import Any

import pandas as pd

from fuzzyemo import mining
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.names import find
from fuzzyemo.datasets.columns import in_band, matching
from fuzzyemo.datasets.groups import as_groups, names_of
from fuzzyemo.datasets.screening import MEASUREMENTS, NO_GROUPS, screened
from fuzzyemo.datasets.training import is_training_table
from fuzzyemo.datasets.weights import checked_weights, with_mean_one
from fuzzyemo.evaluation.validation import evaluate
from fuzzyemo.rules.inputs import Table, as_frame, with_text_names
from fuzzyemo.rules.rule_base import RuleBase, focus_of


def held_out_scores(
    rules: RuleBase,
    X: Table,
    y: Any,
    groups: Any = None,
    *,
    sample_weight: Any = None,
    table: pd.DataFrame | None = None,
    random_state: int = 0,
    n_jobs: int | None = None,
) -> Any:
    """Score the rules on a new table. On their own table, cross-validate the miner as it was run.

    The settings, groups, weights and columns are then those of `rules.provenance`, unless given.
    Where that run cannot be repeated, the error says why.
    """
    frame = with_text_names(as_frame(X))
    common: dict[str, Any] = {"table": table, "random_state": random_state, "n_jobs": n_jobs}
    if not is_training_table(rules, frame):
        return evaluate(rules, frame, y, groups=groups, sample_weight=sample_weight, **common)
    if rules.provenance.get("lineage"):
        raise FuzzyEmoError("the rules were tuned or edited on these rows. Score them on new ones.")
    record = rules.provenance["data"]
    if groups is None and "groups" in record:
        groups = _recorded(record, "groups", frame if table is None else table)
    if sample_weight is None and "weights" in record:
        sample_weight = _recorded(record, "weights", frame if table is None else table)
        if record.get("survey"):
            weights = with_mean_one(checked_weights(sample_weight, len(frame)))
            sample_weight = pd.Series(weights, name=sample_weight.name)
    frame = _mined_columns(rules, frame, {*names_of(sample_weight), *record.get("groups", ())})
    frame, groups = screened(frame, y, groups, regression=rules.regression)
    if frame.shape[1] != record.get("columns"):
        raise FuzzyEmoError(
            f"the rules were mined on these rows with {record.get('columns')} columns, and here "
            f"there are {frame.shape[1]}. Cross-validate with fuzzyemo evaluate, on the same ones."
        )
    common |= {"groups": NO_GROUPS if groups is None else groups, "sample_weight": sample_weight}
    return evaluate(_miner(rules), frame, y, focus=focus_of(rules), **common)


def _recorded(record: dict[str, Any], role: str, table: pd.DataFrame) -> Any:
    names = [find(str(name), map(str, table.columns)) for name in record[role]]
    if not names or None in names:
        raise FuzzyEmoError(f"the rules were mined with {role} that this table lacks.")
    return as_groups(table, names)


def _mined_columns(rules: RuleBase, frame: pd.DataFrame, barred: set[Any]) -> pd.DataFrame:
    record, names = rules.provenance["data"], list(frame.columns)

    def matches(option: str) -> set[str]:
        """A pattern may have named only columns that are not here, such as the groups."""
        found: set[str] = set()
        for pattern in record.get(option, ()):
            with suppress(FuzzyEmoError):
                found |= matching([str(pattern)], names, option)
        return found

    chosen = (matches("only") if "only" in record else set(names)) - matches("ignore") - barred
    mined = frame[in_band([name for name in names if name in chosen], record.get("band"))]
    # Columns that were named, or that the rules use, were mined even if they look like ids.
    named = [*record.get("only", ()), *(variable.name for variable in rules.variables)]
    mined.attrs[MEASUREMENTS] = [*mined.attrs.get(MEASUREMENTS, ()), *named]
    return mined


def _miner(rules: RuleBase) -> Any:
    kind = mining.FuzzyRuleRegressor if rules.regression else mining.FuzzyRuleClassifier
    try:
        return kind(**rules.provenance["settings"])
    except (KeyError, TypeError):
        raise FuzzyEmoError("the rule file does not hold the settings it was mined with.") from None
