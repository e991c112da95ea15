"""A rule base as TOML, laid out for people to read, edit and diff."""

import hashlib
import json
import re
from dataclasses import astuple
from typing import TYPE_CHECKING

import tomli_w

from fuzzyemo.rules.phrases import LONGEST_LIST, excluded_terms
from fuzzyemo.rules.rule import Condition, Rule
from fuzzyemo.rules.variable import Variable

if TYPE_CHECKING:
    from fuzzyemo.rules.rule_base import RuleBase

FORMAT_VERSION = 3


def rule_file_text(rules: "RuleBase") -> str:
    """Write the rule file, by hand: no TOML library keeps a rule's conditions on one line."""
    version = _oldest_format(rules)
    head = ["# A fuzzyemo rule base. This file is the whole model.", f"format = {version}"]
    if rules.target is not None:
        head.append(_line("target", rules.target))
    head += [_line(key, value) for key, value in format_3_keys(rules).items()]
    blocks = [
        [*head, *_output_lines(rules)],
        *(_rule_lines(rules, rule, version) for rule in rules.rules),
        *map(_variable_lines, rules.variables),
    ]
    if rules.provenance:
        blocks.append(_table_lines("provenance", dict(rules.provenance)))
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"


def figure_keys(regression: bool) -> tuple[str, ...]:
    """What the file calls the fields of `Figures`, in their order."""
    return ("rows", "share", "mean" if regression else "right", "overall")


def rule_digest(rules: "RuleBase", rule: Rule) -> str:
    """A short digest of all that a rule's figures depend on. It is part of format 2."""
    facts = []
    for condition in sorted(rule.conditions, key=lambda each: each.variable):
        variable = rules.variable(condition.variable)
        terms = [[term.name, term.kind, float(term.share)] for term in variable.terms]
        peaks = [*map(float, variable.peaks)]
        facts.append([variable.name, condition.terms, terms, peaks, variable.missing_codes])
    return hashlib.sha256(json.dumps([rule.then, facts]).encode()).hexdigest()[:8]


def _oldest_format(rules: "RuleBase") -> int:
    """The oldest format that can hold the rule base, so that earlier releases read it too."""
    if format_3_keys(rules) or any(each.percentiles or each.fixed for each in rules.variables):
        return 3
    new_rules = any(rule.more_likely or rule.figures for rule in rules.rules)
    new_variables = any(map(special_keys, rules.variables))
    return 2 if rules.regression or new_rules or new_variables else 1


def format_3_keys(rules: "RuleBase") -> dict[str, object]:
    """The top-level keys of format 3 that this rule base needs."""
    keys = {"focus": rules.focus, "floor": rules.floor, "exploratory": rules.exploratory or None}
    return {key: value for key, value in keys.items() if value is not None}


def _output_lines(rules: "RuleBase") -> list[str]:
    if rules.regression:
        return [_line("base_value", rules.base_weights[0])]
    pairs = zip(rules.classes, rules.base_weights, strict=True)
    return [
        _line("probability_scale", float(rules.probability_scale)),
        "classes = [",
        *(f"  {_value({'label': label, 'base_weight': base})}," for label, base in pairs),
        "]",
    ]


def _rule_lines(rules: "RuleBase", rule: Rule, version: int) -> list[str]:
    premise = {each.variable: _choice(each, version) for each in rule.conditions}
    fields: dict[str, object] = {"id": rule.id, "if": premise, "then": rule.then}
    if rule.more_likely:
        fields["more_likely"] = True
    fields["weight"] = rule.weight
    if rule.figures:
        figures = dict(zip(figure_keys(rules.regression), astuple(rule.figures), strict=True))
        fields["training"] = {**figures, "digest": rule_digest(rules, rule)}
    return ["[[rules]]", *(_line(key, value) for key, value in fields.items())]


def _choice(condition: Condition, version: int) -> object:
    long = version > 1 and len(condition.terms) > LONGEST_LIST
    if long and (excluded := excluded_terms(condition)):
        return {"not": [term.name for term in excluded]}
    return condition.terms[0] if len(condition.terms) == 1 else condition.terms


def special_keys(variable: Variable) -> dict[str, object]:
    """The keys of format 2 that this variable needs."""
    keys: dict[str, object] = {"ordered": True} if variable.ordered else {}
    keys |= {f"{term.kind}_term": term.name for term in variable.terms if term.kind != "value"}
    return {**keys, "missing_codes": variable.missing_codes} if variable.missing_codes else keys


def _variable_lines(variable: Variable) -> list[str]:
    fields = {
        "categories" if variable.categorical else "terms": variable.term_names,
        **special_keys(variable),
        "peaks": variable.peaks,
        "shares": variable.shares,
        "quantiles": [term.quantile for term in variable.terms if term.quantile is not None],
        "range": variable.range,
        "percentiles": variable.percentiles,
        "fixed": variable.fixed,
    }
    lines = (_line(key, value) for key, value in fields.items() if value or value == "")
    return [f"[variables.{_key(variable.name)}]", *lines]


def _table_lines(path: str, table: dict[str, object]) -> list[str]:
    """A table of plain values, then its tables. TOML has no null, so None is left out."""
    lines = [f"[{path}]"]
    lines += [_line(k, v) for k, v in table.items() if v is not None and not isinstance(v, dict)]
    for key, value in table.items():
        if isinstance(value, dict):
            lines += ["", *_table_lines(f"{path}.{_key(key)}", value)]
    return lines


def _line(key: str, value: object) -> str:
    return f"{_key(key)} = {_value(value)}"


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: object) -> str:
    if isinstance(value, dict):
        pairs = (_line(key, each) for key, each in value.items() if each is not None)
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, str):
        # A JSON string is a TOML string, but for the delete character.
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    plain = float(value) if isinstance(value, float) else value
    return tomli_w.dumps({"v": plain}).removeprefix("v = ").rstrip("\n")
