"""What `provenance` records: the settings that the old rules were made with, and each tuning.

Anyone may edit that record, so an entry that makes no sense is passed over.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import note
from fuzzyemo.common.names import listing
from fuzzyemo.datasets.weights import ClassWeight, row_weights
from fuzzyemo.mining.encoding.columns import Declared
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.mining.provenance import data_record, described
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.inputs import match_values
from fuzzyemo.rules.rule import Label, Vocabulary, value_text
from fuzzyemo.rules.writing import rule_file_text

_BY_COLUMN = ("monotonic", "ordered", "missing_codes", "peaks")
# Records that describe the old rule base and would be untrue of the new one.
_OUTDATED = ("search", "columns", "note")
_SIGNS = {"increasing": 1, "decreasing": -1}


def _settings(rules: RuleBase) -> dict[str, Any]:
    settings = rules.provenance.get("settings")
    return dict(settings) if isinstance(settings, dict) else {}


def _entries(rules: RuleBase, option: str) -> dict[str, Any]:
    entries = _settings(rules).get(option)
    return entries if isinstance(entries, dict) else {}


def _lists(rules: RuleBase, option: str) -> dict[str, list[Any]]:
    return {name: each for name, each in _entries(rules, option).items() if isinstance(each, list)}


def declared_columns(rules: RuleBase) -> list[str]:
    """The columns that something was declared of, whether or not a rule uses them."""
    return [name for option in _BY_COLUMN for name in _entries(rules, option)]


def monotonic(rules: RuleBase) -> dict[str, tuple[int, int]]:
    """The constraints, as `Settings` holds them."""
    if rules.regression:
        found = {name: (0, way) for name, way in _entries(rules, "monotonic").items()}
    else:
        known, pairs = Vocabulary(rules.classes), _lists(rules, "monotonic").items()
        found = {name: (known.position(each[0]), each[1]) for name, each in pairs if len(each) == 2}
    return {
        name: (label, _SIGNS[way])
        for name, (label, way) in found.items()
        if label >= 0 and str(way) in _SIGNS
    }


def class_weight(rules: RuleBase) -> ClassWeight:
    """The class weights that the base weights hold."""
    if _settings(rules).get("class_weight") == "balanced":
        return "balanced"
    known, factors = Vocabulary(rules.classes), _entries(rules, "class_weight")
    return {
        label: float(factor)
        for label, factor in factors.items()
        if known.position(label) >= 0 and isinstance(factor, Real) and 0 < float(factor) < np.inf
    }


def declared(rules: RuleBase, frame: pd.DataFrame, given: Declared) -> Declared:
    """What is `given`, beside the recorded missing codes and the scales that fit this table."""
    codes = {
        name: tuple(float(code) for code in each if isinstance(code, Real))
        for name, each in _lists(rules, "missing_codes").items()
    }
    for name, each in given.missing_codes.items():
        codes[name] = tuple(sorted({*codes.get(name, ()), *each}))
    ordered = {}
    for name, levels in _lists(rules, "ordered").items():
        allowed = [*levels, *codes.get(name, ())]
        if name in frame.columns and (match_values(allowed, frame[name].dropna()) >= 0).all():
            ordered[name] = tuple(map(value_text, levels))
    return Declared(ordered | dict(given.ordered), codes)


def with_names(
    rules: RuleBase,
    columns: Mapping[str, str],
    classes: Sequence[Label],
    categories: Mapping[str, Mapping[str, str]],
) -> Mapping[str, Any]:
    """The provenance, its settings speaking of the renamed columns, classes and categories."""
    known, settings = Vocabulary(rules.classes), _settings(rules)

    def label(old: Any) -> Any:
        return old if (at := known.position(old)) < 0 else value_text(classes[at])

    def entry(option: str, name: str, old: Any) -> Any:
        if option == "monotonic" and isinstance(old, list):
            return [*map(label, old[:1]), *old[1:]]
        if option == "ordered" and isinstance(old, list):
            return [categories.get(name, {}).get(str(level), level) for level in old]
        return old

    for option in _BY_COLUMN:
        if entries := _entries(rules, option).items():
            settings[option] = {columns.get(n, n): entry(option, n, old) for n, old in entries}
    if factors := _entries(rules, "class_weight"):
        settings["class_weight"] = {label(old): factor for old, factor in factors.items()}
    return {**rules.provenance, "settings": settings} if settings else rules.provenance


def with_choices(rules: RuleBase, given: Declared, class_weight: ClassWeight) -> RuleBase:
    """The rules with what was asked in this tuning on record, for the next."""
    settings = _settings(rules)
    for option, entries in vars(given).items():
        if entries:
            lists = {name: list(each) for name, each in entries.items()}
            settings[option] = _entries(rules, option) | lists
    if isinstance(class_weight, Mapping):
        settings["class_weight"] = {value_text(k): float(v) for k, v in class_weight.items()}
    elif class_weight is not None:
        settings["class_weight"] = class_weight
    if settings == _settings(rules):
        return rules
    settings = {option: value for option, value in settings.items() if value != {}}
    return replace(rules, provenance={**rules.provenance, "settings": settings})


def class_offsets(rules: RuleBase, sample: Sample, asked: ClassWeight) -> tuple[Floats, Floats]:
    """The log odds that the rules' own class weights add, and that the `asked` ones will.

    Balanced votes hold no class shares at all, so it is the new rows' shares that they lack.
    """
    if rules.regression or not sample.weights.any():
        return np.zeros(len(rules.base_weights)), np.zeros(len(rules.base_weights))
    old, new = (
        np.log(row_weights(rules.classes, sample.labels, sample.weights, choice)[1])
        for choice in (class_weight(rules), class_weight(rules) if asked is None else asked)
    )
    return old, new


def shifted(rules: RuleBase, offsets: Floats, rounded: bool = True) -> RuleBase:
    """The rules with these log odds added to their base weights, which stay above 0."""
    if not offsets.any():
        return rules
    digits = weight_digits(rules)
    base = np.array(rules.base_weights) + offsets / rules.probability_scale
    base += max(10**-digits - base.min(), 0)
    return replace(rules, base_weights=tuple((base.round(digits) if rounded else base).tolist()))


def weight_digits(rules: RuleBase) -> int:
    """The decimals that hold a weight to a hundredth in log odds."""
    return 2 + max(int(np.ceil(np.log10(rules.probability_scale))), 0)


def with_lineage(
    tuned: RuleBase, parent: RuleBase, frame: pd.DataFrame, y: Any, step: dict[str, Any]
) -> RuleBase:
    """The rules with this tuning step on record, and the new table, if it taught them anything."""
    _note_other_recipe(parent, frame)
    digest = hashlib.sha256(rule_file_text(parent).encode(errors="replace")).hexdigest()[:16]
    step = {"parent": digest, "parent_data": parent.provenance.get("data"), **step}
    earlier = parent.provenance.get("lineage")
    lineage = [*(earlier if isinstance(earlier, list) else [])]
    lineage.append({key: value for key, value in step.items() if value not in (None, [], {})})
    outdated = (*_OUTDATED, *["placeholders"] * ("shrinkage" in step))
    kept = {key: value for key, value in tuned.provenance.items() if key not in outdated}
    origin: dict[str, Any] = {"lineage": lineage}
    if step["labelled"] or step["calibrate"]:
        origin["data"] = data_record(tuned, frame)
    return described(replace(tuned, provenance=kept), frame, y, origin)


def _note_other_recipe(rules: RuleBase, frame: pd.DataFrame) -> None:
    old, new = rules.provenance.get("recipe"), frame.attrs.get("recipe")
    if not isinstance(old, dict) or old == new:
        return
    if not isinstance(new, dict):
        note("The table has no feature recipe, so it is taken to be made like the old one.")
        return
    differing = [key for key in {**old, **new} if old.get(key) != new.get(key)]
    note(
        f"The table's features were made by another recipe (it differs in {listing(differing)}), "
        "so columns of the same name may measure different things. The new recipe is stored."
    )
