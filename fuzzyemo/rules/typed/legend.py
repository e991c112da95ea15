"""Reading back what a printed page holds beside its rules: heading, base weights and legend."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from fuzzyemo.common.errors import located
from fuzzyemo.rules.typed.tokens import NUMBER, match, split, typed_number, unquoted, without_quoted
from fuzzyemo.rules.variable import Term, Variable

_HEADING = r"[\d,]+ (?:exploratory )?rules?(?:, [\d,]+ conditions?| predicts?)"


@dataclass
class Footer:
    """`base_weights` are by class, or under None for a number. `settings` are for `RuleBase`."""

    base_weights: dict[str | None, float] | None = None
    variables: dict[str, Variable] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)


def is_heading(line: str) -> bool:
    """Whether only a printed page of rules has this line."""
    heads = r"(?:IF\s+THEN\s+)?rows\s\s+\S.*"
    return bool(
        re.match(rf"{_HEADING}|Base (?:weights|value): |{heads}|Terms are fully true", line)
    )


def read_footer(lines: Sequence[str]) -> Footer:
    """What these lines of a page say about the model."""
    footer = Footer()
    for entry in _unwrapped(lines):
        text = entry.strip()
        if found := match(rf"{_HEADING}(?:, predicting)? (.+?)(?:\.(?: .*)?)?", text):
            footer.settings["target"] = unquoted(found[0])
        elif found := match(rf"Base value: ({NUMBER})(?:\.?\s.*|[.,;].*)?", text):
            footer.base_weights = {None: _value(found[0])}
        elif found := match(r"Base weights: (.+?)\.?", text):
            pairs = [match(rf"(.+) ({NUMBER})", part) for part in split(r", ", found[0])[::2]]
            footer.base_weights = {unquoted(each[0]): _value(each[1]) for each in pairs if each}
        elif entry.startswith(" ") and (variable := _variable(text)):
            footer.variables[variable.name] = variable
    prose = " ".join(" ".join(lines).split())
    if scale := re.search(rf"softmax\(({NUMBER}) × ", prose):
        footer.settings["probability_scale"] = _value(scale[1])
    if floor := re.search(
        rf"(?:never below|at least|no less than) ({NUMBER})\.?(?: |$)(?![≤≥=\[])", prose
    ):
        footer.settings["floor"] = _value(floor[1])
    if re.search(r"(?i)\bexploratory\b", prose):
        footer.settings["exploratory"] = True
    return footer


def _unwrapped(lines: Sequence[str]) -> list[str]:
    """The lines, each with those that are indented further below it."""
    entries: list[str] = []
    for line in lines:
        last = entries[-1] if entries else ""
        deeper = len(line) - len(line.lstrip()) > len(last) - len(last.lstrip())
        if deeper and re.match(r"Base weights:| +\S.*?: ", last):
            entries[-1] += f" {line.strip()}"
        else:
            entries.append(line)
    return entries


def _variable(text: str) -> Variable | None:
    """The variable in `age: low ≤ 20 [0.4], high ≥ 60 [0.6]; 999 counts as missing`."""
    hidden = without_quoted(text)
    shares = list(re.finditer(rf" \[({NUMBER})\](?:, |( < )|$|(?=;| \())", hidden))
    colon = hidden.rfind(": ", 0, shares[0].start()) if shares else -1
    if colon < 0:
        return None
    name, rest = unquoted(text[:colon]), text[shares[-1].end() :]
    starts = [colon + 2, *(found.end() for found in shares)]
    coded = "its own values" in rest
    terms = [
        _term(text[start : found.start()], _value(found[1]), coded)
        for start, found in zip(starts, shares, strict=False)
    ]
    codes = re.search(r"; (.*) counts? as missing", rest)
    with located("the legend"):
        return Variable(
            name,
            tuple(terms),
            categorical=terms[0].peak is None,
            ordered=any(found[2] for found in shares),
            missing_codes=tuple(map(_value, re.findall(NUMBER, codes[1] if codes else ""))),
            fixed=bool(
                re.match(r"(?:under|at most) \S+$", terms[0].name) and terms[0].peak is not None
            ),
        )


def _term(text: str, share: float, coded: bool) -> Term:
    if text == "missing":
        return Term(text, share, kind="missing")
    if found := match(r"(.+) = any not listed", text):
        return Term(unquoted(found[0]), share, kind="other")
    if found := match(rf"(.+) [≤=≥] (any number|{NUMBER})", text):
        return Term(unquoted(found[0]), share, _value(found[1]))
    return Term(unquoted(text), share, _value(text) if coded else None)


def _value(text: str) -> float:
    return typed_number(text) or 0.0
