"""Reading back what a printed page holds beside its rules: heading, base weights and legend."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fuzzyemo.common.errors import located
from fuzzyemo.rules.typed.phrases import COMPARISON
from fuzzyemo.rules.typed.tokens import NUMBER, match, typed_number, unquoted
from fuzzyemo.rules.variable import Term, Variable, special_term

_HEADING = r"[\d,]+ (?:exploratory )?rules?, [\d,]+ conditions?"
_READS_AS_GRAMMAR = re.compile(
    rf"(?i)[^\w .+-]|\b(?:not|are|equals|else|rises|falls|likely|either|of|with)\b"
    rf"|\w (?:{COMPARISON}|between )"
)
_SHARE = re.compile(rf" \[({NUMBER})(%?)\](?:, |( < )|$|(?=;| \())")


@dataclass
class Footer:
    """`base_weights` are by class, or under None for a number. `settings` are for `RuleBase`."""

    base_weights: dict[str | None, float] | None = None
    focus: str | None = None
    variables: dict[str, Variable] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)

    def quoting(self, rule: str) -> str:
        """A printed rule with quotes around the page's names that hold signs, such as `R & D`."""
        terms = (name for each in self.variables.values() for name in each.term_names)
        names = {*self.variables, *terms, *(self.base_weights or ()), self.settings.get("target")}
        odd = [name for name in names if name and name in rule and _READS_AS_GRAMMAR.search(name)]
        if not odd:
            return rule
        choices = "|".join(map(re.escape, sorted(odd, key=len, reverse=True)))
        after = r"(?:\b(?:IF|AND|THEN|is|n?or|not|neither|to)|,) "
        pattern = rf'"[^"]*"|({after})({choices})(?![^\s,])'
        return re.sub(pattern, lambda hit: f'{hit[1]}"{hit[2]}"' if hit[2] else hit[0], rule)


def is_heading(line: str) -> bool:
    """Whether only a printed page of rules has this line."""
    starts = rf"{_HEADING}|Base (?:weights|value): |rows(?::|\s)\s|weight(?:$|: How)|What the words"
    return bool(re.match(starts, line))


def read_footer(lines: Sequence[str]) -> Footer:
    """What these lines of a page say about the model."""
    footer = Footer()
    for entry in _unwrapped(lines):
        text = entry.strip()
        if found := match(
            rf"{_HEADING}, predicting (.+?)(?:\.(?: (?:Of|Over|Measured)\b.*)?)?", text
        ):
            footer.settings["target"] = unquoted(found[0])
        elif found := match(rf"Base value: ({NUMBER})(?:\.?\s.*|[.,;].*)?", text):
            footer.base_weights = {None: _value(found[0])}
        elif text.startswith("Base weights: "):
            pairs = re.findall(rf' ((?:"[^"]*")+|[^,]+) ({NUMBER})(?:,|$)', text.partition(":")[2])
            footer.base_weights = {unquoted(label): _value(base) for label, base in pairs}
        elif entry.startswith(" ") and (variable := _variable(text)):
            footer.variables[variable.name] = variable
    prose = " ".join(" ".join(lines).split())
    if focus := re.search(r"Of all [\d,]+ rows, \S+% are (.+?)\.(?: |$)", prose):
        footer.focus = unquoted(focus[1])
    if scale := re.search(rf"softmax\(({NUMBER}) × ", prose):
        footer.settings["probability_scale"] = _value(scale[1])
    if floor := re.search(rf"is never below ({NUMBER})", prose):
        footer.settings["floor"] = _value(floor[1])
    if re.search(r"\d exploratory rule|Exploratory: ", prose):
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
    """The variable in `age: low ≤ 20 [40%], high ≥ 60 [60%]; 999 counts as missing`."""
    hidden = re.sub(r'"[^"]*"', lambda quoted: "_" * len(quoted[0]), text)
    shares = list(_SHARE.finditer(hidden))
    colon = hidden.find(": ", 0, shares[0].start()) if shares else -1
    if colon < 0:
        return None
    starts = [colon + 2, *(found.end() for found in shares)]
    terms = [
        _term(text[start : found.start()], _share(found[1], found[2]))
        for start, found in zip(starts, shares, strict=False)
    ]
    if terms[-1].kind == "missing":
        terms[-1] = special_term("missing", terms[-1].share, (term.name for term in terms[:-1]))
    ordered = any(found[3] for found in shares)
    values = [term for term in terms if term.kind != "missing"]
    codes = [int(term.name) for term in values if re.fullmatch(r"0|-?[1-9]\d{0,14}", term.name)]
    if len(codes) == len(values) > 1 and codes == sorted(codes) and not ordered:
        terms[: len(codes)] = (replace(t, peak=float(t.name)) for t in values)
    missing = re.search(r"; (.*) counts as missing", text[shares[-1].end() :])
    numeric = terms[0].peak is not None
    with located("the legend"):
        return Variable(
            unquoted(text[:colon]),
            tuple(terms),
            categorical=not numeric,
            ordered=ordered,
            missing_codes=tuple(map(_value, re.findall(NUMBER, missing[1] if missing else ""))),
            fixed=numeric and terms[0].name.startswith(("under ", "at most ")),
        )


def _term(text: str, share: float) -> Term:
    if text == "missing":
        return Term(text, share, kind="missing")
    if found := match(r"(.+) = any not listed", text):
        return Term(unquoted(found[0]), share, kind="other")
    if found := match(rf"(.+) [≤=≥] (any number|{NUMBER})", text):
        return Term(unquoted(found[0]), share, _value(found[1]))
    return Term(unquoted(text), share)


def _share(text: str, per_cent: str) -> float:
    return float(f"{_value(text) / (100 if per_cent else 1):.12g}")


def _value(text: str) -> float:
    return typed_number(text) or 0.0
