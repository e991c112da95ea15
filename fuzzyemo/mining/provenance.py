"""What a rule base records about where it came from."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.version import __version__
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.figures import worded
from fuzzyemo.rules.inputs import column_digest, combined_digest, encode
from fuzzyemo.rules.rule import amended


def data_record(
    rules: RuleBase, frame: pd.DataFrame, known: dict[str, Any] | None = None
) -> dict[str, Any]:
    """The table's size, fingerprint and columns of whole numbers.

    `known` saves work between rule bases of one table.
    """
    known = {} if known is None else known
    for variable in rules.variables:
        if variable.name not in known:
            values = encode([variable], frame)[0]
            whole = not variable.categorical and not np.any(values[np.isfinite(values)] % 1)
            known[variable.name] = column_digest(values), whole
    names = [variable.name for variable in rules.variables]
    return {
        "rows": len(frame),
        "columns": frame.shape[1],
        "fingerprint": combined_digest([known[name][0] for name in names], len(frame)),
        "whole_numbers": [name for name in names if known[name][1]],
    }


def described(rules: RuleBase, frame: pd.DataFrame, y: Any, record: dict[str, Any]) -> RuleBase:
    """The rules with their target's name, the version, `record` and the table's feature recipe."""
    provenance = {**rules.provenance, "version": __version__, **record}
    if isinstance(recipe := frame.attrs.get("recipe"), dict):
        provenance["recipe"] = recipe
    name = y.columns[0] if isinstance(y, pd.DataFrame) else getattr(y, "name", None)
    target = rules.target if name is None else str(name)
    if rules.regression:
        return replace(rules, target=target, provenance=provenance)
    # Rules for classes do not name their target, so they need not be resolved again.
    return worded(amended(rules, target=target, provenance=provenance))
