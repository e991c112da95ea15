"""Rule files, also as people edit them, to rule bases."""

import re
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

from fuzzyemo.common.errors import FuzzyEmoError, located, note
from fuzzyemo.common.files import StrPath, marked_encoding, read_bytes
from fuzzyemo.common.names import find, fold, listing, nearest, suggestion
from fuzzyemo.rules.checks import MAX_RULES, named_variable
from fuzzyemo.rules.rule import Condition, Figures, Label, Rule, value_text
from fuzzyemo.rules.rule_base import RuleBase
from fuzzyemo.rules.typed import is_typed, parse_typed
from fuzzyemo.rules.variable import TERM_NAMES, Term, Variable
from fuzzyemo.rules.writing import FORMAT_VERSION, figure_keys, rule_digest

MAX_FILE_BYTES = 8 * 2**20

_TOP_KEYS = (
    *("format", "target", "probability_scale", "classes", "base_value"),
    *("focus", "floor", "exploratory", "rules", "variables", "provenance"),
)
_VARIABLE_KEYS = (
    *("terms", "categories", "peaks", "shares", "quantiles", "range"),
    *("ordered", "other_term", "missing_term", "missing_codes", "percentiles", "fixed"),
)
_RULE_KEYS = ("id", "if", "then", "more_likely", "weight", "training")


def shipped_rule_bases() -> dict[str, Path]:
    """The rule files that come with the package, by name."""
    package = Path(__file__).parent.parent
    # A wheel has them inside the package, a checkout beside it.
    folder = package / "rulebases"
    if not folder.is_dir():
        folder = package.parent / "rulebases"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def load_rule_base(path: StrPath) -> RuleBase:
    """Read the file at `path` or, if there is none, the shipped rule base of that name."""
    data = read_bytes(_locate(path), limit=MAX_FILE_BYTES)
    with located(path):
        text = _decode(data, path)
        return parse_typed(text) if is_typed(text, path) else parse_rule_file(text)


def _locate(path: StrPath) -> StrPath:
    try:
        if Path(path).exists() and not Path(path).is_dir():
            return path
    except OSError:
        return path
    shipped = shipped_rule_bases()
    if str(path) in shipped:
        return shipped[str(path)]
    if Path(path).suffix or Path(path).is_dir():
        return path
    close = nearest(str(path), shipped)
    hint = f"Did you mean {close!r}?" if close else f"The shipped ones are {listing(shipped)}."
    raise FuzzyEmoError(f"{path}: there is no such file or shipped rule base. {hint}")


def _decode(data: bytes, path: StrPath) -> str:
    marked = marked_encoding(data)
    for encoding in [marked] if marked else ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252":
            note(f"{path} is not UTF-8 and was read as Windows-1252. Check its accented names.")
        return re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a")
    raise FuzzyEmoError("this is not text in a known encoding. Save the rule file as UTF-8.")


def parse_rule_file(text: str) -> RuleBase:
    """The rule base that a rule file's text describes."""
    document = _parse_toml(text)
    _check_version(document.get("format"))
    _table(document, _TOP_KEYS)
    labels, base_weights = _outputs(document)
    with located("variables"):
        tables = _table(document.get("variables", {}))
    with located("probability_scale"):
        scale = _number(document.get("probability_scale", 1.0))
    with located("target"):
        target = value_text(_label(document["target"])) if "target" in document else None
    with located("focus"):
        focus = _label(document["focus"]) if "focus" in document else None
    with located("floor"):
        floor = _number(document["floor"]) if "floor" in document else None
    with located("provenance"):
        provenance = _table(document.get("provenance", {}))
        _check_depth(provenance, 20)
    variables = {name: _variable(name, table) for name, table in tables.items()}
    entries = _rule_entries(document.get("rules", []), provenance.get("last_rule_id"))
    rules = RuleBase(
        tuple(variables.values()),
        tuple(_rule(entry, variables, not labels) for entry in entries),
        labels,
        base_weights,
        probability_scale=scale,
        target=target,
        provenance=provenance,
        focus=focus,
        floor=floor,
        exploratory=_flag(document, "exploratory"),
    )
    return _without_stale_figures(rules, entries)


def _outputs(document: dict[str, Any]) -> tuple[tuple[Label, ...], tuple[float, ...]]:
    if "base_value" in document:
        if "classes" in document or "probability_scale" in document:
            raise FuzzyEmoError(
                "base_value is for a numeric target; classes and probability_scale are for "
                "classes. Remove one kind."
            )
        with located("base_value"):
            return (), (_number(document["base_value"]),)
    _table(document, required=["classes"])
    with located("classes"):
        keys = ("label", "base_weight")
        classes = [_table(each, keys, required=keys) for each in _list(document["classes"])]
        labels = tuple(_label(each["label"]) for each in classes)
        return labels, tuple(_number(each["base_weight"]) for each in classes)


def _without_stale_figures(rules: RuleBase, entries: list[dict[str, Any]]) -> RuleBase:
    stale = {
        rule.id
        for rule, entry in zip(rules.rules, entries, strict=True)
        if rule.figures and entry["training"].get("digest") != rule_digest(rules, rule)
    }
    if not stale:
        return rules
    ids = listing(sorted(stale)).replace("'", "")
    note(
        f"The training figures of rule{'s' * (len(stale) > 1)} {ids} were dropped, because the "
        "rule or one of its variables was edited. An audit measures the rules on a table."
    )
    kept = (replace(rule, figures=None) if rule.id in stale else rule for rule in rules.rules)
    return replace(rules, rules=tuple(kept))


def _parse_toml(text: str) -> dict[str, Any]:
    # The parser's time and memory grow with the square of a dotted key's length.
    if re.search(r"""(?:\.[ \t]*(?:[\w-]+|"[^"\n]{0,200}"|'[^'\n]{0,200}')[ \t]*){100}""", text):
        raise FuzzyEmoError("tables are nested too deeply. Check that this is a rule file.")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise FuzzyEmoError(
            "lists are nested too deeply. Check that this is a rule file."
        ) from None
    except ValueError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip()[:100] if found else ""
        if re.search("[“”‘’]", line):
            mend = 'Use straight quotes (").'
        elif "\xa0" in line:
            mend = "Replace the non-breaking space by a plain one."
        elif line.startswith("```"):
            mend = "Remove the lines of backticks around the rule file."
        elif re.search(r"=\s*-?\d+,\d+$", line):
            mend = "Write decimals with a point."
        else:
            mend = "Correct it, or check that this is a rule file."
        place = f" in {line!r}" if line else ""
        raise FuzzyEmoError(f"not valid TOML: {error}{place}. {mend}") from None


def _check_version(version: object) -> None:
    if type(version) is not int or version < 1:
        raise FuzzyEmoError(
            f"not a rule file: it must begin with format = {FORMAT_VERSION}, without quotes."
        )
    if version > FORMAT_VERSION:
        raise FuzzyEmoError(
            f"written in format {version}, which is newer than the format {FORMAT_VERSION} that "
            "this version reads. Upgrade fuzzyemo."
        )


def _check_depth(value: object, allowed: int) -> None:
    if isinstance(value, dict | list):
        if allowed == 0:
            raise FuzzyEmoError("nested too deeply. Remove this part.")
        for each in value.values() if isinstance(value, dict) else value:
            _check_depth(each, allowed - 1)


def _variable(name: str, value: object) -> Variable:
    with located(f"variable {name!r}"):
        table = _table(value, _VARIABLE_KEYS)
        categorical = "categories" in table
        if categorical and "terms" in table:
            raise FuzzyEmoError("give terms (numeric) or categories, not both.")
        usual = list(TERM_NAMES.get(len(_list(table.get("peaks", []))), ()))
        given = _list(table.get("categories", table.get("terms", usual)))
        names = [value_text(_label(each)) for each in given]
        kinds = _special_kinds(table)
        names += [each for each in kinds if each not in names]
        shares = _numbers(table, "shares", len(names)) or [1 / len(names) for _ in names]
        count = len(names) - len(kinds)
        peaks, levels = _numbers(table, "peaks", count), _numbers(table, "quantiles", count)
        terms = tuple(
            Term(term, share, peak, level, kind=kinds.get(term, "value"))
            for term, share, peak, level in zip_longest(names, shares, peaks, levels)
        )
        span, points = _numbers(table, "range", 2), _numbers(table, "percentiles", 3)
        with located("missing_codes"):
            codes = tuple(map(_number, _list(table.get("missing_codes", []))))
        return Variable(
            name,
            terms,
            categorical,
            (span[0], span[1]) if span else None,
            ordered=_flag(table, "ordered"),
            missing_codes=codes,
            percentiles=(points[0], points[1], points[2]) if points else None,
            fixed=_flag(table, "fixed"),
        )


def _special_kinds(table: dict[str, Any]) -> dict[str, Any]:
    """The kind of each term that is not a value, by its name."""
    kinds = [kind for kind in ("other", "missing") if f"{kind}_term" in table]
    names = [table[f"{kind}_term"] for kind in kinds]
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise FuzzyEmoError('give each its own name in quotes, as in missing_term = "missing".')
    return dict(zip(names, kinds, strict=True))


def _rule_entries(value: object, last_id: object) -> list[dict[str, Any]]:
    """The rules' tables, each with an id."""
    with located("rules"):
        tables = [_table(each) for each in _list(value)]
        if len(tables) > MAX_RULES:
            raise FuzzyEmoError(f"{len(tables):,} is past the limit of {MAX_RULES:,}. Drop some.")
    taken = [last_id, *(table.get("id") for table in tables)]
    free = max([0, *(each for each in taken if type(each) is int)]) + 1
    for position, table in enumerate(tables, start=1):
        if "id" not in table:
            table["id"], free = free, free + 1
        if type(table["id"]) is not int:
            raise FuzzyEmoError(f"[[rules]] entry {position}: the id must be a whole number.")
    return tables


def _rule(table: dict[str, Any], variables: Mapping[str, Variable], regression: bool) -> Rule:
    with located(f"rule {table['id']}"):
        _table(table, _RULE_KEYS, required=["if", "then"])
        premise = _table(table["if"])
        then = _label(table["then"])
        return Rule(
            table["id"],
            tuple(_condition(name, terms, variables) for name, terms in premise.items()),
            fold(then) if regression else then,
            _number(table.get("weight", 1.0)),
            more_likely=_flag(table, "more_likely"),
            figures=_figures(table["training"], regression) if "training" in table else None,
        )


def _figures(value: object, regression: bool) -> Figures:
    with located("training"):
        keys = figure_keys(regression)
        table = _table(value, (*keys, "digest"), required=keys)
        return Figures(*(_number(table[key]) for key in keys))


def _condition(name: str, terms: object, variables: Mapping[str, Variable]) -> Condition:
    # TOML reads an unquoted Fp2.alpha.sample_entropy as tables within tables.
    while isinstance(terms, dict) and len(terms) == 1:
        ((part, terms),) = terms.items()
        negated = part == "not" and not isinstance(terms, dict)
        if negated and find(f"{name}.not", variables) is None:
            return _complement(_condition(name, terms, variables), variables)
        name = f"{name}.{part}"
    if isinstance(terms, dict):
        raise FuzzyEmoError(f"put quotes around the variable names that begin with {name!r}.")
    named = terms if isinstance(terms, list) else [terms]
    return Condition(name, tuple(value_text(_label(term)) for term in named))


def _complement(condition: Condition, variables: Mapping[str, Variable]) -> Condition:
    variable = named_variable(condition.variable, variables)
    excluded = set(variable.positions(condition.terms))
    rest = (name for at, name in enumerate(variable.term_names) if at not in excluded)
    return Condition(variable.name, tuple(rest))


def _flag(table: dict[str, Any], key: str) -> bool:
    value = table.get(key, False)
    if not isinstance(value, bool):
        raise FuzzyEmoError(f"{key}: expected true or false, but found {listing([value])}.")
    return value


def _table(
    value: object, keys: Collection[str] | None = None, required: Collection[str] = ()
) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise FuzzyEmoError(f"expected {{ key = value }}, but found {listing([value])}.")
    for key in value:
        if keys is not None and key not in keys:
            raise FuzzyEmoError(f"unknown key {key!r}. {suggestion(key, keys)}")
    for key in required:
        if key not in value:
            raise FuzzyEmoError(f"the key {key!r} is missing. Add it.")
    return value


def _list(value: object) -> list[Any]:
    if not isinstance(value, list):
        raise FuzzyEmoError(f"expected a list in [brackets], but found {listing([value])}.")
    return value


def _label(value: object) -> Label:
    if not isinstance(value, str | int | float):
        raise FuzzyEmoError(f"expected a name in quotes or a number, but found {listing([value])}.")
    return value


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise FuzzyEmoError(f"expected a number without quotes, but found {listing([value])}.")
    try:
        return float(value)
    except OverflowError:
        raise FuzzyEmoError("a number is too large. Correct it.") from None


def _numbers(table: dict[str, Any], key: str, count: int) -> list[float]:
    with located(key):
        numbers = [_number(each) for each in _list(table.get(key, []))]
        if key in table and len(numbers) != count:
            raise FuzzyEmoError(f"give {count} numbers, not {len(numbers)}.")
    return numbers
