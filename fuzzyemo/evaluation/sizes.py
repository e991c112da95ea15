"""The size of a fitted model: its rules, leaves, parameters or stored rows."""

from typing import Any

import numpy as np


def model_size(model: Any) -> dict[str, int]:
    """Counts in the units that suit the model; empty for a kind that is not known here."""
    if hasattr(model, "rule_base_"):
        return {"rules": len(model.rule_base_.rules), "conditions": model.rule_base_.n_conditions}
    if hasattr(model, "n_parameters_"):
        return {"parameters": int(model.n_parameters_)}
    if hasattr(model, "get_n_leaves"):
        return {"leaves": int(model.get_n_leaves())}
    if hasattr(model, "support_"):
        return {"support_vectors": len(model.support_)}
    if hasattr(model, "coef_"):
        return {"parameters": int(model.coef_.size + np.size(getattr(model, "intercept_", 0)))}
    if hasattr(model, "n_samples_fit_"):
        return {"stored_rows": int(model.n_samples_fit_)}
    members = getattr(model, "estimators_", [])
    # Boosting keeps its trees in an array, with a row for each round.
    members = [model_size(each) for each in getattr(members, "flat", members)]
    if members and all("leaves" in member for member in members):
        return {"leaves": sum(member["leaves"] for member in members)}
    return {}
