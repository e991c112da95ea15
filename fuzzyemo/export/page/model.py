"""What the page's script needs to predict and to write a rule file; see script/model.d.ts."""

import hashlib
import json
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzyemo.audit.data import AuditData
from fuzzyemo.export.page.variables import Card, json_values
from fuzzyemo.rules import Condition, RuleBase
from fuzzyemo.rules.matching import lineage
from fuzzyemo.rules.rule import MAX_EFFECT, MAX_WEIGHT
from fuzzyemo.rules.rule_base import last_rule_id, output_of
from fuzzyemo.rules.shapes import condition_shape
from fuzzyemo.rules.text import named_class, term_word, word
from fuzzyemo.rules.variable import MAX_PEAK
from fuzzyemo.rules.writing import FORMAT_VERSION, rule_file_text

# The script scores every row after each edit, also while a slider is dragged.
MAX_ROWS = 5_000


def script_model(
    rules: RuleBase, cards: list[Card], data: AuditData | None, random_state: int
) -> dict[str, Any]:
    """The model as plain values, with its variables in the order of `cards`.

    Rows are put in only if a `data` is given.
    """
    places = {card.variable.name: at for at, card in enumerate(cards)}
    head, blocks, record = _file_parts(rules)
    variable_blocks = zip(rules.variables, blocks[len(rules.rules) :], strict=True)
    return {
        "classes": [*map(word, rules.classes)],
        "base": rules.base_weights,
        "scale": rules.probability_scale,
        "floor": rules.floor,
        "maxWeight": MAX_EFFECT if rules.regression else MAX_WEIGHT,
        "maxPeak": MAX_PEAK,
        "variables": [*map(_variable, cards)],
        "rules": [
            {
                "id": rule.id,
                "conditions": [_condition(rules, each, places) for each in rule.conditions],
                "output": output_of(rules, rule),
                "sign": rule.effect / rule.weight,
                "weight": rule.weight,
                "rated": 0 if rules.regression else rules.classes.index(named_class(rule)),
                "lines": lines,
            }
            for rule, lines in zip(rules.rules, blocks, strict=False)
        ],
        "rows": None if data is None else _rows(data, [*places], random_state),
        "file": {
            "saved": rule_file_text(rules),
            "head": head,
            "variables": [{"variable": places.get(v.name), "lines": b} for v, b in variable_blocks],
            "record": record,
        },
    }


def _variable(card: Card) -> dict[str, Any]:
    variable = card.variable
    return {
        "name": word(variable.name),
        "categories": len(variable.value_terms) if variable.categorical else None,
        "terms": [*map(term_word, variable.terms)],
        "peaks": variable.peaks,
        "missingCodes": variable.missing_codes,
        "typical": card.typical,
    }


def _condition(rules: RuleBase, condition: Condition, places: dict[str, int]) -> dict[str, Any]:
    shape = condition_shape(rules.variable(condition.variable), condition)
    return {
        "variable": places[condition.variable],
        "terms": shape.positions,
        "ifBlank": shape.if_blank,
        "ifUnlisted": shape.if_unlisted,
    }


def _rows(data: AuditData, names: list[str], random_state: int) -> dict[str, Any]:
    """Only the columns that the rules use, and the target."""
    kept = np.sort(np.random.default_rng(random_state).permutation(len(data.frame))[:MAX_ROWS])
    used = [variable.name for variable in data.rules.used_variables]
    values = data.values[[*map(used.index, names)]][:, kept]
    truth = data.targets if data.rules.regression else data.truth
    return {
        "numbers": data.row_numbers[kept].tolist(),
        "values": [*map(json_values, values.T)],
        "truth": None if truth is None else truth[kept].tolist(),
    }


def _file_parts(rules: RuleBase) -> tuple[list[str], list[list[str]], list[str]]:
    """The lines of the file's head and of each rule and variable, and its provenance.

    The provenance has a new step of lineage, and is cut in two where the step's edits go.
    """
    digest = hashlib.sha256(rule_file_text(rules).encode(errors="replace")).hexdigest()
    # No text of the file can hold the file's own digest, so that marks the place safely.
    steps = [*lineage(rules), {"parent": digest[:16], "edits": digest}]
    provenance = {**rules.provenance, "last_rule_id": last_rule_id(rules), "lineage": steps}
    text = rule_file_text(replace(rules, provenance=provenance))
    head, *blocks, record = text.split("\n\n", 1 + len(rules.rules) + len(rules.variables))
    newest = f"format = {FORMAT_VERSION}"
    lines = [newest if line.startswith("format = ") else line for line in head.split("\n")]
    return lines, [block.split("\n") for block in blocks], record.split(json.dumps(digest))
