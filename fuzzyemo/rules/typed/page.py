"""Sorting the lines of a text into rules, comments and the other parts of a printed page."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from fuzzyemo.common.errors import FuzzyEmoError, located, note
from fuzzyemo.common.files import StrPath
from fuzzyemo.rules.checks import MAX_RULES
from fuzzyemo.rules.typed.legend import Footer, is_heading, read_footer
from fuzzyemo.rules.typed.sentences import (
    ARROW,
    NUMBERING,
    THEN,
    Conclusion,
    Sentence,
    parse_conclusion,
    parse_sentence,
)
from fuzzyemo.rules.typed.tokens import EXAMPLE, NUMBER, masked, typed_number, without_quoted

# The regular expressions take more than linear time, so a rule's length is limited.
MAX_RULE_LENGTH = 5_000

_TOML = re.compile(r"^\W{0,9}(?:\[\[rules\]\]|(?:format|classes|base_value)\s{0,9}=(?![=>]))", re.M)
_RULE_START = re.compile(rf"{NUMBERING}if(?![^\s(:])", re.I)
_GOES_ON = re.compile(r"(?:and|or|then|else|otherwise|&&?|\|\|?)(?![^\s(:])", re.I)
_IGNORED = re.compile(r"#|%|//|```|note:|\$ |ans =|[-=_*]*$", re.I)
_CONCLUSION = re.compile(rf"(?:{THEN}|{ARROW})[\s:]*[^\s:]", re.I)
_FIGURE = rf"(?:[<>]?[\d.]+%|{NUMBER})"
# `38% of rows, ...`; columns set off by two spaces; or such columns after an editor closed them up.
_FIGURES = re.compile(
    rf"(?<!\bis)(?<!\bby)(?<![<>=:\s])(?:\s+{_FIGURE} of rows\b.*"
    rf"|\s\s+{_FIGURE}(?:\s\s.*)?$|\s[<>]?[\d.]+%(?:\s{_FIGURE})+$)",
    re.I,
)


@dataclass
class Page:
    """The rules of a text, the classes that ELSE lines name, and what a printed page adds."""

    sentences: list[Sentence] = field(default_factory=list)
    defaults: list[tuple[int, Conclusion]] = field(default_factory=list)
    footer: Footer = field(default_factory=Footer)


def is_typed(text: str, path: StrPath) -> bool:
    """Whether a file holds rules as text, and is not a rule file in TOML."""
    if _TOML.search(text):
        return False
    sentence = re.search(rf"(?i)(?<![^\s'.)])if[\s(]|{THEN}|\) ?=>", text)
    return bool(sentence) or Path(path).suffix.lower() == ".txt"


def read_page(text: str) -> Page:
    """Parse the text. A line that is no rule is an error, except on a page that `show` printed."""
    lines = [_plain(line) for line in text.split("\n")]
    printed = any(is_heading(line.strip()) for line in lines)
    entries = _entries(lines, printed)
    prose = [entry for _, entry in entries if printed and not _is_rule(entry.strip())]
    heads = next((re.split(r"\s\s+", e.strip()) for e in prose if re.match(r" *rows\s\s", e)), [])
    page = Page(footer=read_footer(prose))
    for at, (number, entry) in enumerate(entries):
        if printed and not _is_rule(entry.strip()):
            continue
        with located(f"line {number}"):
            if len(entry) > MAX_RULE_LENGTH:
                raise FuzzyEmoError(f"longer than {MAX_RULE_LENGTH:,} letters. Is this a rule?")
            if len(page.sentences) == MAX_RULES:
                raise FuzzyEmoError(f"past the limit of {MAX_RULES:,} rules. Drop some.")
            line = _without_comment(page.footer.quoting(entry.strip()))
            if found := re.match(r"(?i)(?:else|otherwise|default)[:,]?\s(.*)", line):
                page.defaults.append((number, parse_conclusion(found[1])))
            elif at or not _is_title(line):
                page.sentences.append(_sentence(line, number, heads))
            else:
                note(f"Line {number} is not a rule, and was taken for a title: {line[:60]!r}.")
    if not page.sentences and page.footer.base_weights is None:
        raise FuzzyEmoError(f"there is no rule in it. Write one on each line, as in: {EXAMPLE}")
    return page


def _plain(line: str) -> str:
    """A line without what terminals and word processors leave: colours, invisible signs, bold."""
    line = re.sub(r"\x1b\[[\d;]*m|[\0\u200b\ufeff\u00ad]", "", line)
    line = re.sub(r"(?i)\*\*(if|and|or|not|then)\*\*", r"\1", line)
    line = re.sub(r"[^\S ]", " ", line.replace("\t", "  ")).rstrip()
    # MATLAB shows each rule in single quotes, and a spreadsheet saves it in double ones.
    whole = re.fullmatch(r"""\s*(['"])((?:\1\1|(?!\1).)*)\1[,;]*""", line)
    if whole and re.search(rf"{THEN}|{ARROW}", whole[2], re.I):
        return whole[2].replace(whole[1] * 2, whole[1]).rstrip()
    return line


def _entries(lines: list[str], printed: bool) -> list[tuple[int, str]]:
    """The lines with their numbers, without comments, and with each wrapped rule joined."""
    entries: list[tuple[int, str]] = []
    # How far the last rule is indented; None once no line can go on with it.
    indent: int | None = None
    for number, line in enumerate(lines, start=1):
        bare, depth = line.strip(), len(line) - len(line.lstrip())
        begins = _RULE_START.match(bare) and (not printed or _is_rule(bare))
        if indent is not None and bare and not begins:
            start, rule = entries[-1]
            rule = rule if printed else _without_comment(rule[: MAX_RULE_LENGTH + 1])
            then = _CONCLUSION.search(without_quoted(rule))
            wrapped = depth > indent and (printed or _FIGURES.search(bare[-200:]))
            goes_on = wrapped or (not _IGNORED.match(bare) and (not then or _GOES_ON.match(bare)))
            ended = len(rule) > MAX_RULE_LENGTH or (then and _FIGURES.search(rule, then.end()))
            if goes_on and not ended:
                entries[-1] = start, f"{rule} {bare}"
                continue
        if begins or (printed and depth and bare) or not _IGNORED.match(bare):
            entries.append((number, bare if begins else line))
            indent = depth if begins else None
    return entries


def _is_rule(line: str) -> bool:
    """Whether a line of a printed page is meant for a rule. Its prose may begin with "If"."""
    numbered = re.match(r"\d+\W*\s[Ii][Ff]\s", line)
    return bool(numbered or line.startswith("IF ") or re.search(THEN, masked(line), re.I))


def _without_comment(line: str) -> str:
    """Cut off a trailing comment. Before THEN, a `#` may be part of a name: `# of children`."""
    then = re.search(THEN, masked(line), re.I)
    start = then.end() + 1 if then and not re.search(r"\s\s(?:#|//)", line[: then.start()]) else 0
    signs = re.compile(r"(?<!\b(?:IF|OR))(?<!\bAND)\s(?:#|//|%(?=\s+[^\W\d]))", re.I)
    found = signs.search(masked(line), start)
    return line[: found.start()].rstrip() if found else line


def _is_title(line: str) -> bool:
    signs = rf"{THEN}|{ARROW}|[<>=≤≥]|\s(?:is|are)\s|(?<!\S)if[\s(]"
    return not re.search(signs, line, re.I)


def _sentence(text: str, number: int, heads: list[str]) -> Sentence:
    """The rule on a line, with the weight from the figures beside it."""
    hidden, weight = masked(text), None
    then = _CONCLUSION.search(hidden)
    if then and (figures := _FIGURES.search(hidden, then.end())):
        cells = re.split(r"\s\s+" if "  " in figures[0] else " ", figures[0].strip())
        if len(cells) == len(heads):
            cells = [cell for head, cell in zip(heads, cells, strict=True) if head == "weight"]
        numbers = [] if "of rows" in figures[0] else [*filter(None, map(typed_number, cells))]
        text, weight = text[: figures.start()], next(reversed(numbers), None)
    return parse_sentence(re.sub(r",\s+all else equal\b", "", text), number, weight)
