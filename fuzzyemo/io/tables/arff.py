"""Weka's ARFF, dense or sparse, and KEEL's .dat, which adds inputs and outputs to it."""

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import chain

from fuzzyemo.common.errors import FuzzyEmoError, located, note
from fuzzyemo.common.names import counted, find, fold, listing
from fuzzyemo.io.tables import limits
from fuzzyemo.io.tables.raw_table import Cells, Kind, RawTable, columns_of
from fuzzyemo.io.tables.sources import Content

Lines = Iterator[tuple[int, str]]

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ATTRIBUTE = re.compile(rf"({_QUOTED}|[^\s{{]++)\s*(.*)")
_VALUE = re.compile(rf"\s*+({_QUOTED}|(?!['\"])[^,]*+)\s*+(,|$)")
_SPACED_VALUE = re.compile(rf"{_QUOTED}|\S+")
_SPARSE_VALUE = re.compile(rf"\s*+([0-9]{{1,9}})\s++({_QUOTED}|(?!['\"])[^,]++)\s*+(?:,|$)")
_BEFORE_COMMENT = re.compile(rf"(?:{_QUOTED}|['\"].*|[^%]|(?<=\S)%)*+")
_WEIGHT = re.compile(r",\s*+\{[^{}]*+\}$")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,14}")


@dataclass
class _Attribute:
    name: str
    kind: Kind
    categories: list[str] = field(default_factory=list)


def is_arff(source: Content) -> bool:
    """Whether the first line that is not a comment starts an ARFF or KEEL header."""
    with closing(source.lines()) as lines:
        _, first = next(_content(lines), (0, ""))
    return re.match(r"@(relation|attribute)\b", first, re.IGNORECASE) is not None


def read_arff(source: Content) -> RawTable:
    """The cells of an ARFF or KEEL file. KEEL's output becomes `attrs["target"]`."""
    with closing(source.lines()) as all_lines:
        lines = _content(all_lines)
        attributes, outputs = _header(lines)
        columns = _data(_without_weights(lines), attributes)
    raw = RawTable([each.name for each in attributes], columns, typed_by_hand=False)
    raw.kinds = {at: each.kind for at, each in enumerate(attributes)}
    target = find(outputs[0], raw.names) if len(outputs) == 1 else None
    if target is not None:
        raw.attrs["target"] = target
    # Classes must be declared as categories, but 0 and 1 are the labels that a CSV would give.
    at = len(attributes) - 1 if target is None else raw.names.index(target)
    if attributes[at].categories and all(map(_WHOLE.fullmatch, attributes[at].categories)):
        raw.kinds[at] = Kind.UNKNOWN
    return raw


def _content(lines: Iterator[str]) -> Lines:
    for number, line in enumerate(lines, start=1):
        if "%" in line and (before := _BEFORE_COMMENT.match(line)):
            line = before.group()
        if text := line.strip():
            yield number, text


def _header(lines: Lines) -> tuple[list[_Attribute], list[str]]:
    attributes: list[_Attribute] = []
    outputs: list[str] = []
    for number, line in lines:
        keyword, *others = line.split(maxsplit=1)
        keyword, rest = keyword.lower(), "".join(others)
        if keyword == "@data" and attributes:
            return attributes, outputs
        while keyword == "@attribute" and "{" in rest and rest[-1] in ",{":
            rest += next(lines, (0, "}"))[1]
        with located(f"line {number}"):
            if keyword == "@attribute":
                attributes.append(_attribute(rest))
                limits.check_shape(0, len(attributes))
            elif keyword in ("@output", "@outputs"):
                outputs = [name for name in _values(rest) if name]
            elif keyword not in ("@relation", "@input", "@inputs"):
                raise FuzzyEmoError(f"expected @attribute, then @data, not {listing([line])}.")
    raise FuzzyEmoError("has no @data line. Check that it was saved in full.")


def _attribute(declaration: str) -> _Attribute:
    match = _ATTRIBUTE.fullmatch(declaration)
    name, kind = (_unquoted(match[1]), match[2]) if match else ("", "")
    if kind.startswith("{") and kind.endswith("}"):
        categories = [value or "" for value in _values(kind[1:-1])]
        alike = len(set(map(fold, categories))) < len(categories)
        return _Attribute(name, Kind.VERBATIM if alike else Kind.WORDS, categories)
    if kind.lower().startswith(("numeric", "real", "integer")):
        return _Attribute(name, Kind.NUMBERS)
    if kind.lower().startswith("string"):
        return _Attribute(name, Kind.WORDS)
    if kind.lower().startswith("date"):
        return _Attribute(name, Kind.UNKNOWN)
    raise FuzzyEmoError(
        f"cannot read the attribute {listing([declaration])}. Give a name, in quotes if it has "
        "spaces, then numeric, string, date or {a list of categories}."
    )


def _unquoted(token: str) -> str:
    if len(token) < 2 or token[0] not in "'\"" or token[-1] != token[0]:
        return token
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), token[1:-1])


def _value(token: str) -> str | None:
    bare = token.strip()
    return None if bare in ("?", "<null>") else _unquoted(bare)


def _values(text: str) -> list[str | None]:
    if "'" not in text and '"' not in text:
        return list(map(_value, text.split(",")))
    values, at = [], 0
    while match := _VALUE.match(text, at):
        values.append(_value(match[1]))
        if not match[2]:
            return values
        at = match.end()
    raise FuzzyEmoError("a quote is not closed, or no comma follows it. Correct the line.")


def _without_weights(lines: Lines) -> Lines:
    weighted = False
    for number, line in lines:
        if line.endswith("}") and (weight := _WEIGHT.search(line)):
            line, weighted = line[: weight.start()].rstrip(), True
        yield number, line
    if weighted:
        note("The weights that the file gives its rows were not used.")


def _data(lines: Lines, attributes: list[_Attribute]) -> list[Cells]:
    first = next(lines, None)
    rows = chain([first] if first else [], lines)
    omitted = list(map(_omitted, attributes))
    # A small sparse file can span a huge table.
    most = limits.MAX_SPANNED_CELLS if first and first[1].startswith("{") else limits.MAX_CELLS
    return columns_of((_row(*row, omitted) for row in rows), len(attributes), most)


def _row(number: int, line: str, omitted: list[str | None]) -> list[str | None]:
    width = len(omitted)
    with located(f"line {number}"):
        if line.startswith("{"):
            return _sparse_row(line, omitted.copy())
        spaced = width > 1 and "," not in line
        values = list(map(_value, _SPACED_VALUE.findall(line))) if spaced else _values(line)
        if len(values) == width + 1 and values[-1] == "":
            values.pop()
        if len(values) != width:
            raise FuzzyEmoError(
                f"has {counted(len(values), 'value')} for {counted(width, 'attribute')}. "
                "Write ? for a missing value."
            )
        return values


def _sparse_row(line: str, given: list[str | None]) -> list[str | None]:
    body, at, width = line[1:-1].strip(), 0, len(given)
    while (match := _SPARSE_VALUE.match(body, at)) and int(match[1]) < width:
        given[int(match[1])] = _value(match[2])
        at = match.end()
    if at < len(body) or not line.endswith("}"):
        raise FuzzyEmoError(
            f"a sparse row must read {{index value, ...}}, with indexes from 0 to {width - 1}."
        )
    return given


def _omitted(attribute: _Attribute) -> str | None:
    """A sparse row leaves out zeros, and for categories the first one declared."""
    if attribute.kind is Kind.NUMBERS:
        return "0"
    return attribute.categories[0] if attribute.categories else None
