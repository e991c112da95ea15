"""Reading a table, with the column types and spellings that a rule base expects."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any

import pandas as pd

from fuzzyemo.common.errors import FuzzyEmoError, located, note
from fuzzyemo.common.names import find
from fuzzyemo.datasets.columns import TARGET_NAMES, Names, as_names, column_named, evident_target
from fuzzyemo.io.tables.options import ReadOptions
from fuzzyemo.io.tables.reader import read_with
from fuzzyemo.io.tables.sources import TableSource, source_name
from fuzzyemo.io.tables.spelling import DOUBTFUL, MISSING
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.inputs import with_text_names
from fuzzyemo.rules.rule import Vocabulary, value_text
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base
from fuzzyemo.rules.typed.tokens import find_loosely

TableOrFile = pd.DataFrame | TableSource


def read_for_rules(
    rules: RulesLike, table: TableOrFile, *, keep: Names = (), **reading: Any
) -> pd.DataFrame:
    """Read every row of a table as a rule base knows its columns, as `predict` and `explain` do.

    A column of categories stays text even if its cells look like numbers, and `NA` is a category
    if the rules know one of that name. An empty row between others keeps its place.

    Args:
        rules: A rule base, its file or its shipped name.
        table: A file that `read_table` reads, or a DataFrame.
        keep: Other columns to read exactly as they are written, such as ids with leading zeros.
        **reading: The options of `read_table`.

    Returns:
        The table, with all its columns.

    Examples:
        >>> from pathlib import Path
        >>> from fuzzyemo import RuleBase, datasets
        >>> from fuzzyemo.rules import Variable
        >>> region = Variable.from_categories("region", ["EU", "NA"])
        >>> rules = RuleBase([region], [], ["a", "b"], [1, 0]).with_rule({"region": "NA"}, "b", 2)
        >>> _ = Path("new.csv").write_text("id,region\\n007,NA\\n008,EU\\n")
        >>> table = datasets.read_for_rules(rules, "new.csv", keep="id")
        >>> list(table["id"]), list(rules.predict(table))
        (['007', '008'], ['b', 'a'])
    """
    known = as_rule_base(rules)
    frame = read(table, reading, known, literal=as_names(keep))
    return _respelt(frame, known)


def read_labelled(
    rules: RuleBase, table: TableOrFile, target: str | None, others: Names, reading: dict[str, Any]
) -> tuple[pd.DataFrame, str | None]:
    """All rows, and the column of labels if there is one: by default, the rules' own target."""
    if typed := "typed" in rules.provenance:
        # The types and classes of typed rules are guesses, which must not steer the reader.
        frame = read(table, reading)
    else:
        labels = (target,) if target else (*as_names(rules.target), *TARGET_NAMES)
        frame = read(table, reading, rules, labels=labels, others=as_names(others))
    with in_file(table):
        default = _typed_target if typed else _label_column
        target = column_named(frame, target, "target") if target else default(frame, rules)
    return frame if typed else _respelt(frame, rules, target), target


@contextmanager
def in_file(table: TableOrFile) -> Iterator[None]:
    """Name the file, if there is one, in the errors raised inside."""
    with nullcontext() if isinstance(table, pd.DataFrame) else located(source_name(table)):
        yield


def read(
    table: TableOrFile,
    reading: dict[str, Any],
    rules: RuleBase | None = None,
    **known: tuple[str, ...],
) -> pd.DataFrame:
    """The table, with text for column names and its rows numbered from 0."""
    if isinstance(table, pd.DataFrame):
        if given := [name for name, value in reading.items() if value not in (None, ())]:
            raise FuzzyEmoError(f"`{given[0]}` is for reading a file, and this is a DataFrame.")
        frame = with_text_names(table).reset_index(drop=True)
        if not frame.columns.is_unique:
            twice = frame.columns[frame.columns.duplicated()][0]
            raise FuzzyEmoError(f"two columns are named {twice!r}. Rename one.")
        return frame
    lists: dict[str, Any] = {k: as_names(reading.get(k)) for k in ("missing", "text", "numeric")}
    settings = ReadOptions(**reading | lists)
    frame = read_with(
        table, settings if rules is None else _with_column_types(settings, rules, **known)
    )
    with in_file(table):
        for option in ("text", "numeric"):
            for name in lists[option]:
                column_named(frame, name, option)
    return frame


def _with_column_types(
    settings: ReadOptions,
    rules: RuleBase,
    labels: tuple[str, ...] = (),
    others: tuple[str, ...] = (),
    literal: tuple[str, ...] = (),
) -> ReadOptions:
    """`settings`, with each variable's column declared as text or as numbers."""
    text = [variable.name for variable in rules.variables if variable.categorical]
    numeric = [variable.name for variable in rules.variables if not variable.categorical]
    if any(isinstance(label, str) for label in rules.classes):
        literal += labels
    text += [name for name in literal if find(name, numeric) is None]
    used = [variable.name for variable in rules.used_variables]
    return replace(
        settings,
        text=(*settings.text, *text),
        numeric=(*settings.numeric, *numeric),
        needed=(*used, *labels, *others),
        keep_empty_rows=True,
    )


def _label_column(frame: pd.DataFrame, rules: RuleBase) -> str | None:
    names = list(frame.columns)
    if rules.target is not None and (own := find(rules.target, names)):
        return own
    inputs = {find(variable.name, names) for variable in rules.variables}
    evident = evident_target(frame, [name for name in names if name not in inputs])
    if evident is not None and rules.target is not None:
        note(f"The table has no column {rules.target!r}, so the labels are those in {evident!r}.")
    return evident


def _typed_target(frame: pd.DataFrame, rules: RuleBase) -> str | None:
    """The column that the rules' THEN names, one named like a target, or one with their classes."""
    named = rules.target or next(iter(rules.classes), None)
    if found := find_loosely(str(named), frame.columns) or _label_column(frame, rules):
        return found
    classes = [str(label) for label in rules.classes if not str(label).startswith("not ")]
    inputs = {find_loosely(variable.name, frame.columns) for variable in rules.variables}
    values = {name: [*map(value_text, frame[name].dropna().unique()[:100])] for name in frame}
    holding = [
        str(name)
        for name, own in values.items()
        if name not in inputs and all(find_loosely(label, own) for label in classes)
    ]
    if not classes or len(holding) != 1:
        return None
    note(f"The target is {holding[0]!r}, which holds the rules' classes. Change it with `target`.")
    return holding[0]


def _respelt(frame: pd.DataFrame, rules: RuleBase, target: str | None = None) -> pd.DataFrame:
    """Spell categories and labels as the rules do. `NA` is missing unless they know it."""
    known: dict[str, tuple[Any, ...]]
    known = {each.name: each.term_names for each in rules.variables if each.categorical}
    if target is not None and any(isinstance(label, str) for label in rules.classes):
        known[target] = rules.classes
    for name, words in known.items():
        column = find(name, frame.columns)
        if column is None or frame[column].dtype.kind not in "OU":
            continue
        vocabulary = Vocabulary(words)
        spelling = {}
        for cell in frame[column].dropna().unique():
            if (at := vocabulary.position(cell)) >= 0:
                spelling[cell] = words[at]
            elif str(cell).lower() not in MISSING | DOUBTFUL:
                spelling[cell] = cell
        frame[column] = frame[column].map(spelling)
    return frame
