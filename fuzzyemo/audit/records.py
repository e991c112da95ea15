"""Rules and numbers as plain values for JSON."""

import json
import math
from collections.abc import Mapping
from dataclasses import astuple
from typing import Any

from fuzzyemo.rules.rule import Rule
from fuzzyemo.rules.writing import figure_keys


def rule_record(rule: Rule) -> dict[str, Any]:
    """A rule under the keys of the rule file, with its sentence."""
    regression = bool(rule._target)
    record = {
        "id": rule.id,
        "if": {condition.variable: list(condition.terms) for condition in rule.conditions},
        "then": rule.then,
        "weight": rule.weight,
        "text": str(rule),
        **({"effect": rule.effect} if regression else {"more_likely": rule.more_likely}),
    }
    if rule.figures:
        record["training"] = dict(zip(figure_keys(regression), astuple(rule.figures), strict=True))
    return record


def json_text(record: Mapping[str, Any]) -> str:
    """Strict JSON, which has no infinite numbers: they are written as text."""
    return json.dumps(_strict(record), indent=2, ensure_ascii=False, allow_nan=False)


def _strict(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
