"""Sorting the lines of a text into rules, comments and the other parts of a printed page."""

import re
from collections.abc import Iterator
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

# The patterns take time that grows faster than a rule's length.
MAX_RULE_LENGTH = 5_000

_TOML = re.compile(r"""^\W*(?:\[\[rules\]\]|(?:format|classes|base_value)\s*=[^=>]*$)""", re.M)
_RULE_START = re.compile(rf"{NUMBERING}if(?![^\s(:])", re.I)
_GOES_ON = re.compile(r"(?:and|or|then|else|otherwise|&&?|\|\|?)(?![^\s(:])", re.I)
_IGNORED = re.compile(r"(?:#|%|//|```|note:|\$ |ans =)|[-=_*\s]*$", re.I)
_PERCENT = r"[<>]?[\d.]+%"
# Columns of figures, or those of release 0.2: `38% of rows, 87% right`.
_FIGURES = re.compile(
    rf"\s+{_PERCENT} of rows, .*|\s\s+(?:{_PERCENT}|{NUMBER})(?:\s+(?:{_PERCENT}|{NUMBER}))*$"
    rf"|(?<!\bis)(?<![<>=])\s{_PERCENT}(?:\s+(?:{_PERCENT}|{NUMBER}))+$"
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
    sentence = re.search(rf"(?im)^\W*(?:\w+\W+){{0,2}}if[\s(]|{THEN}|\)\s*(?:{ARROW})", text)
    return bool(sentence) or Path(path).suffix.lower() == ".txt"


def read_page(text: str) -> Page:
    """Parse every line. Only on a printed page is a line that is no rule passed over."""
    lines = [_plain(line) for line in text.split("\n")]
    printed = any(is_heading(line.strip()) for line in lines)
    page, others = Page(), list[str]()
    for number, entry in _entries(lines, printed):
        with located(f"line {number}"):
            bare = entry.strip()
            if len(bare) > MAX_RULE_LENGTH and not (printed and entry[0] == " "):
                raise FuzzyEmoError(f"longer than {MAX_RULE_LENGTH:,} letters. Is this a rule?")
            if found := re.match(r"(?i)(?:else|otherwise|default)[:,]?\s(.*)", bare):
                page.defaults.append((number, parse_conclusion(found[1])))
            elif printed and not re.search(THEN, masked(bare), re.I) and not bare.startswith("IF"):
                others.append(entry)
            elif page.sentences or not _is_title(bare):
                page.sentences.append(_sentence(bare, number))
            else:
                note(f"Line {number} is not a rule, and was taken for a title: {bare[:60]!r}.")
        if len(page.sentences) > MAX_RULES:
            raise FuzzyEmoError(f"past the limit of {MAX_RULES:,} rules. Drop some.")
    page.footer = read_footer(others)
    if not page.sentences and page.footer.base_weights is None:
        raise FuzzyEmoError(f"there is no rule in it. Write one on each line, as in: {EXAMPLE}")
    return page


def _plain(line: str) -> str:
    """A line without the invisible signs and the bold type that word processors leave."""
    line = re.sub(r"[\u200b\ufeff\u00ad]|\*\*(?=[A-Za-z]{2})|(?<=[A-Za-z]{2})\*\*(?!\S)", "", line)
    line = re.sub(r"[^\S ]", " ", line.replace("\t", "  ")).rstrip()
    # MATLAB shows each rule in single quotes, and a spreadsheet saves it in double ones.
    whole = re.fullmatch(r"""\s*(['"])((?:\1\1|(?!\1).)*)\1[,;]*""", line)
    if whole and re.search(rf"{THEN}|{ARROW}", whole[2], re.I):
        return whole[2].replace(whole[1] * 2, whole[1]).rstrip()
    return line


def _entries(lines: list[str], printed: bool) -> Iterator[tuple[int, str]]:
    """Each line with its number, where a rule that runs over several lines is one."""
    start, rule, indent = 0, "", 0
    for number, line in enumerate(lines, start=1):
        bare, depth = line.strip(), len(line) - len(line.lstrip())
        begins = bool(_RULE_START.match(bare))
        wrapped = depth > indent and (printed or _FIGURES.search(line[-200:]))
        ended = rule and (len(rule) > MAX_RULE_LENGTH or _FIGURES.search(rule[-200:]))
        if rule and bare and not begins and not ended and (wrapped or not _IGNORED.match(bare)):
            unfinished = not re.search(rf"(?:{THEN}|{ARROW})\W*[\w\0]", without_quoted(rule), re.I)
            if wrapped or unfinished or _GOES_ON.match(bare):
                rule += f" {_without_comment(bare)}"
                continue
        if not begins and _IGNORED.match(bare) and not (printed and depth):
            indent = indent if bare else len(line) + MAX_RULE_LENGTH
            continue
        if rule:
            yield start, rule
        if begins and (
            bare.startswith("IF")
            or not printed
            or not bare[0].isalpha()
            or re.search(THEN, bare, re.I)
        ):
            start, rule, indent = number, _without_comment(bare), depth
        elif bare:
            rule = ""
            yield number, line if printed else _without_comment(bare)
        else:
            rule = ""
    if rule:
        yield start, rule


def _without_comment(line: str) -> str:
    """A sign before THEN belongs to a name, such as `# of children`."""
    then = re.search(THEN, masked(line), re.I)
    start = then.end() + 1 if then and not re.search(r"\s\s(?:#|//)", line[: then.start()]) else 0
    signs = re.compile(r"(?<!\b(?:IF|OR))(?<!\bAND)\s(?:#|//|%(?=\s+[^\W\d]))", re.I)
    found = signs.search(masked(line), start)
    return line[: found.start()].rstrip() if found else line


def _is_title(line: str) -> bool:
    signs = rf"{THEN}|{ARROW}|[<>=≤≥]|\s(?:is|are)\s|(?<!\S)if[\s(]"
    return not re.search(signs, line, re.I)


def _sentence(text: str, number: int) -> Sentence:
    hidden, weight = masked(text), None
    then = re.search(rf"(?:{THEN}|{ARROW})\s*\S", hidden, re.I)
    if then and (figures := _FIGURES.search(hidden, then.end())):
        last = figures[0].split()[-1]
        # Beside other figures, the amount of a rise stands in the sentence and comes first.
        if not re.search(r"(?i)(?:\bby|\bis|=|weight:?)$", text[: figures.start()]):
            weight = None if "of rows" in figures[0] else typed_number(last)
            text = text[: figures.start()]
    return parse_sentence(re.sub(r",\s+all else equal\b", "", text), number, weight)
