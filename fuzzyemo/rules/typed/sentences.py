"""The grammar of one typed rule. NOT binds before AND, and AND before OR."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from fuzzyemo.rules.rule import FALLS, RISES
from fuzzyemo.rules.typed.phrases import COMPARISON
from fuzzyemo.rules.typed.tokens import (
    NUMBER,
    in_brackets,
    masked,
    match,
    split,
    typed_number,
    unquoted,
    unreadable,
    without_quoted,
)

# `2.`, `2)`, `(2)`, `R2:`, `Rule 2` or a bullet.
NUMBERING = r"(?:[-*•–·]\s*)?(?:(?:rule|r)?\s*[#(\[]?(\d{1,9})\s*[.:)\]–-]?\s*)?"
ARROW = r"=>|-+>|[→⇒⟶]"
THEN = r"(?<![^\s),])then(?![^\s(:,])"

_CONNECTIVE = r"(?<![^\s)])(?:and|or|&|\|)(?![^\s(])|&&|\|\|"
_IS = r"\s(?:is|are|equals)(?:\s|$)"
_EQUALS = r"==?(?![<>])"
_DIFFERS = r"!=|~=|<>|≠"
_SIGN = rf"{_DIFFERS}|[<>]=?|=[<>]|[≥≧⩾≤≦⩽]|{_EQUALS}"
_IN_LIST = r"(.+?) ((?:not )?)in (?:\((\0+)\)|\{(.+)\})"
_RISES = r"rises|increases|goes up|grows|will (?:rise|increase)"
_FALLS = r"falls|decreases|goes down|drops|will (?:fall|decrease)"
_RISK_OF = r"(?:the )?(?:risk|chance|odds|probability|likelihood) of (.+)"
_MAX_DEPTH = 20


class Clause(NamedTuple):
    """`name` is `text`. `compared` tells that a sign such as `>` stood in place of `is`."""

    name: str
    text: str
    compared: bool = False


class Junction(NamedTuple):
    """All of `parts`, any of them, or the opposite of the only one."""

    kind: Literal["and", "or", "not"]
    parts: tuple["Clause | Junction", ...]


class Conclusion(NamedTuple):
    """What follows THEN. `label` is a class or, if `numeric`, a direction.

    `against` is set by `not` and `less likely`. `text` may be a class's name, as `not spam` can be.
    """

    text: str
    label: str
    target: str | None = None
    numeric: bool = False
    against: bool = False
    likely: bool = False
    weight: float | None = None


class Sentence(NamedTuple):
    """A rule as it was typed. `otherwise` is the class after ELSE."""

    line: int
    id: int | None
    premise: Clause | Junction
    conclusion: Conclusion
    otherwise: Conclusion | None = None


def clauses(premise: Clause | Junction) -> Iterator[Clause]:
    """Every clause of a premise."""
    if isinstance(premise, Clause):
        yield premise
    else:
        for part in premise.parts:
            yield from clauses(part)


def parse_sentence(text: str, line: int, weight: float | None = None) -> Sentence:
    """The rule in `text`, with the `weight` that stood in a column beside it."""
    numbered = re.match(rf"{NUMBERING}if(?![^\s(:])[\s:]*", text, re.I)
    parts = split(THEN, text)
    if len(parts) == 1:
        parts = split(ARROW, text)
        numbered = numbered or (re.match(NUMBERING, text, re.I) if len(parts) > 1 else None)
    if not numbered:
        words = re.sub(rf"^{NUMBERING}", "", text, flags=re.I).split() or [text]
        raise unreadable(words[0], "a rule begins with IF")
    _check_pairs(text)
    if len(parts) == 1:
        raise unreadable(" ".join(text.split()[-2:]), "the rule has no THEN before its conclusion")
    if len(parts) > 3:
        raise unreadable(parts[3], "it comes twice. Give each rule a line of its own")
    premise = _premise(parts[0][numbered.end() :].strip(" ,"), 0)
    then, *others = split(r"[,;]?\s(?:else|otherwise)\s", parts[2].strip(" :,"))[::2]
    conclusion = parse_conclusion(then, weight)
    otherwise = parse_conclusion(" ".join(others)) if others else None
    return Sentence(line, int(numbered[1] or 0) or None, premise, conclusion, otherwise)


def _check_pairs(text: str) -> None:
    if found := re.search(r'\S*["“”„«»]\S*', without_quoted(text)):
        raise unreadable(text[slice(*found.span())], "the quote is not closed")
    rest = re.sub(rf"^{NUMBERING}", "", text, flags=re.I) if re.match(r"[^(]*\)", text) else text
    # A category such as (10-20] has a bracket that is closed in another way.
    plain = re.sub(r"\(\0*\)|\([^\s(]*\]|\[[^\s)]*\)", lambda f: "_" * len(f[0]), masked(rest))
    if found := re.search(r"\S*[()]\S*", plain):
        raise unreadable(rest[slice(*found.span())], "the bracket has no partner")


def _premise(text: str, depth: int) -> Clause | Junction:
    if depth > _MAX_DEPTH:
        raise unreadable(text, "brackets and NOT are nested too deeply")
    first, *rest = split(_CONNECTIVE, text)
    alternatives = [[first.strip()]]
    for connective, piece in zip(rest[::2], rest[1::2], strict=True):
        either, last, piece = connective.lower()[0] in "o|", alternatives[-1], piece.strip()
        if not piece.strip(","):
            raise unreadable(connective, "a condition must follow it")
        if connective in "&|" and not all(map(_has_verb, (last[-1], piece))):
            # A name such as R & D.
            last[-1] += f" {connective} {piece}"
        elif _continues(last[-1], piece, either):
            last[-1] += f" {'or' if either else 'and'} {piece}"
        elif either:
            alternatives.append([piece])
        else:
            last.append(piece)
    factors = ([_factor(piece.strip(" ,"), depth) for piece in each] for each in alternatives)
    return Junction("or", tuple(Junction("and", tuple(each)) for each in factors))


def _continues(before: str, piece: str, either: bool) -> bool:
    """Whether `piece` goes on with the condition before it, as in `low or medium`."""
    if not either:
        open_range = re.search(r"\bbetween (?!.*\sand\s)", masked(before), re.I)
        return bool(open_range or (re.match(COMPARISON, piece, re.I) and not _has(_IS, piece)))
    if _has(_IS, piece) or re.search(rf"{_IS}|{_SIGN}", in_brackets(piece) or "", re.I):
        return False
    if match(r"(?:not|[!~])\s*\(\0+\)", piece):
        return False
    # A name before the comparison, as in `age over 50`, begins a condition of its own.
    named = match(rf"(?!not? |{COMPARISON})[^\W\d][^,]*? (?:{COMPARISON}|between )\W?\d.*", piece)
    if named is not None or match(_IN_LIST, piece):
        return False
    # After `is`, a word such as 0<=X<200 is one more category.
    category = _has(_IS, before) and re.fullmatch(r"[\d<>=]\S*(?:, .*)?", piece)
    return bool(category or re.match(COMPARISON, piece, re.I) or not _has(_SIGN, piece))


def _has_verb(text: str) -> bool:
    return re.search(rf"{_IS}|{_SIGN}|\s{COMPARISON}", text, re.I) is not None


def _has(pattern: str, text: str) -> bool:
    return re.search(pattern, masked(text), re.I) is not None


def _factor(text: str, depth: int) -> Clause | Junction:
    if found := match(r"(?:not(?![^\s(])|[!~](?=\())(?!\s+is\s)(.+)", text):
        return Junction("not", (_premise(found[0], depth + 1),))
    if (inner := in_brackets(text)) is not None:
        return _premise(inner, depth + 1)
    if not text:
        raise unreadable("IF", "a condition is missing")
    found = match(rf"({NUMBER})\s*(<=?|≤)([^<≤]+)((?:<|≤).+)", text)
    if found and not _has(_IS, text):
        low = f"{'>' if found[1] == '<' else '>='} {found[0]}"
        return Clause(unquoted(found[2]), f"{low} and {found[3]}", compared=True)
    found = match(rf"({NUMBER})\s*([<>≤≥]=?)\s*([^\W\d][^<>]*)", text)
    if found and not _has(_IS, text):
        text = f"{found[2]} {found[1].translate(str.maketrans('<>≤≥', '><≥≤'))} {found[0]}"
    return _clause(text)


def _clause(text: str) -> Clause:
    text = "is not".join(split(r"\bisn['’]t\b", text)[::2])
    found = match(_IN_LIST, text)
    if found and not _has(_IS, text):
        return Clause(unquoted(found[0]), f"{found[1]} {found[2] or found[3]}".strip())
    for verb in (_IS, _SIGN, rf"\s(?={COMPARISON}|between\s)"):
        if len(parts := split(verb, text)) > 1:
            break
    else:
        problem = "a condition needs 'is' or a sign such as >=. Quote a name that holds AND or OR"
        raise unreadable(text, problem)
    name, sign, value = parts[0].strip(), parts[1].strip().lower(), "".join(parts[2:]).strip()
    if not name or not value or re.fullmatch(rf"not|{_SIGN}", value, re.I):
        raise unreadable(text, "a condition needs a column's name and a value")
    if _has(_IS, f" {value}") or _has(rf"\s(?:{_SIGN})\s*{NUMBER}\s", name):
        raise unreadable(text, "AND or OR is missing between two conditions")
    if verb == _IS or re.fullmatch(_EQUALS, sign):
        return Clause(unquoted(name), value)
    if re.fullmatch(_DIFFERS, sign):
        return Clause(unquoted(name), f"not {value}")
    return Clause(unquoted(name), f"{sign} {value}".strip(), compared=True)


def parse_conclusion(text: str, weight: float | None = None) -> Conclusion:
    """The conclusion in `text`, which may end in its weight."""
    text = re.sub(r"(?<=[^.])[.;,]$", "", text.strip()) if weight is None else text.strip()
    remark = (
        match(r"(.+?)\s*\((\0+)\)", text)
        or match(r"(.+?),? (?:with )?(weight[ :=].+)", text)
        or match(rf"(.+) with ({NUMBER})", text)
    )
    weights = rf"(?:(?:weight|w|cf)[ :=]*)?({NUMBER})|weight[ :=].*"
    stated = remark and re.fullmatch(weights, remark[1], re.I)
    if remark and stated and weight is None:
        text, weight = remark[0], _weight(stated[1] or remark[1])
    text = in_brackets(text) or text
    if not text:
        raise unreadable("THEN", "a class, or a word such as 'rises', must follow it")
    if _has(r"(?<![^\s)])(?:if|and|or)(?![^\s(])", text):
        raise unreadable(text, "a rule has one conclusion. Quote a name that holds AND or OR")
    if found := match(rf"(.+\s)?(?:({_RISES})|{_FALLS})(?: by (.+))?", text):
        weight = _weight(found[2]) if found[2] else weight
        direction = RISES if found[1] else FALLS
        if not found[2] and (event := match(_RISK_OF, found[0])):
            label = unquoted(event[0])
            return Conclusion(label, label, against=not found[1], likely=True, weight=weight)
        if found[0] or found[2]:
            return Conclusion(text, direction, unquoted(found[0]) or None, True, weight=weight)
    hedges = r"(?:more |most |very )?likely|(less likely|unlikely)"
    likely = match(rf"(.+?) (?:is |are |becomes )?(?:{hedges})", text)
    label, against, target = (likely[0], bool(likely[1]), None) if likely else (text, False, None)
    parts = split(rf"{_IS}|(?<=[^\s<>!~=])\s*(?:{_DIFFERS}|{_EQUALS})", label)
    if len(parts) > 1:
        target, label = unquoted(parts[0]), "".join(parts[2:]).strip()
        label = f"not {label}" if re.search(_DIFFERS, parts[1]) else label
    if not label or len(parts) > 3:
        raise unreadable(text, "a conclusion names one class")
    if negation := match(r"not (.+)", label):
        text, label, against = label, unquoted(negation[0]), not against
    else:
        text = label = unquoted(label)
    return Conclusion(text, label, target, against=against, likely=bool(likely), weight=weight)


def _weight(text: str) -> float:
    value = typed_number(text)
    if value is None or value <= 0:
        example = "IF cement is high THEN strength rises by 6.1"
        raise unreadable(text, "a weight or an amount is a number above 0", example)
    return value
