"""Splitting a table into the columns to learn from, the target, the groups and the weights."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import counted, find
from fuzzyemo.datasets.columns import (
    Names,
    as_names,
    column_named,
    columns_named,
    evident_target,
    in_band,
    matching,
)
from fuzzyemo.datasets.groups import as_groups, names_of, window_groups, window_keys
from fuzzyemo.datasets.labels import mostly_missing
from fuzzyemo.datasets.people import without_row_numbers
from fuzzyemo.datasets.reading import TableOrFile, in_file, read, read_labelled
from fuzzyemo.datasets.screening import (
    DEPENDENCE,
    MEASUREMENTS,
    note_dependence,
    person_groups,
    says_no_groups,
    target_codes,
    ungrouped,
    unwanted_columns,
    without_people,
)
from fuzzyemo.datasets.training import SELECTION
from fuzzyemo.datasets.weights import checked_weights, with_mean_one
from fuzzyemo.io.tables.numbers import as_whole_numbers
from fuzzyemo.io.window_table import is_window_table, note_leaking_scale
from fuzzyemo.rules.inputs import as_numbers
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base
from fuzzyemo.rules.typed.tokens import find_loosely


@dataclass(frozen=True, repr=False)
class Dataset:
    """A table's parts. Each is indexed by the row's place in the table, from 0.

    Attributes:
        X: The columns to learn from.
        y: The target; None for a table without one.
        groups: A Series, a DataFrame whose columns name a group together, or None.
        target: The name of the target's column, or None.
        table: The same rows with all their columns.
        sample_weight: Each row's weight, or None. Survey weights are scaled to a mean of 1.
        time: Each row's date or time, or None.

    Examples:
        >>> import pandas as pd
        >>> from fuzzyemo import datasets
        >>> table = pd.DataFrame({"pulse": [61, 95], "mood": ["calm", "tense"]})
        >>> datasets.for_mining(table, target="mood")
        <Dataset: 2 rows, 1 column, target 'mood'>
    """

    X: pd.DataFrame
    y: "pd.Series[Any] | Any"
    groups: Any
    target: str | Any
    table: pd.DataFrame
    sample_weight: "pd.Series[Any] | None" = None
    time: "pd.Series[Any] | None" = None

    def __repr__(self) -> str:
        size = f"{counted(len(self.X), 'row')}, {counted(self.X.shape[1], 'column')}"
        grouped = "" if self.groups is None else f", groups {names_of(self.groups)}"
        return f"<Dataset: {size}, target {self.target!r}{grouped}>"


def for_mining(
    table: TableOrFile,
    *,
    target: str | None = None,
    groups: Names = None,
    sample_weight: str | None = None,
    survey_weight: str | None = None,
    ignore: Names = (),
    columns: Names = (),
    band: str | None = None,
    time: str | None = None,
    regression: bool = False,
    **reading: Any,
) -> Dataset:
    """Split a table as `mine`, `evaluate` and `compare` do.

    Rows with no label, dates, ids and the keys of a window table are left out, with a note.

    Args:
        table: A file that `read_table` reads, or a DataFrame.
        target: The column to predict. By default one named class, label or target, else the last.
        groups: The column, or columns, whose rows stay together; "none" for no groups. The default
            is a column that names people, such as patient_id. In a window table of one person it
            is trials, and "trial" always means each person's own trials.
        sample_weight: A column of row weights. Whole numbers count as repeated rows.
        survey_weight: A column of row weights that never count as repeats.
        ignore: Names or shell patterns of columns not to mine.
        columns: Names or patterns of the only columns to mine. A column that is named exactly is
            mined even if it looks like ids or dates, as in `["*", "year_id"]`.
        band: Only the features of this band, such as "alpha".
        time: A column of dates or numbers, for `evaluate(..., time=data.time)`. It is not mined.
        regression: Whether the target is a number, not a class.
        **reading: The options of `read_table`.

    Returns:
        The parts, for `fit(data.X, data.y, data.sample_weight, data.groups)`.

    Examples:
        >>> import pandas as pd
        >>> from fuzzyemo import datasets
        >>> table = pd.DataFrame({"id": [7, 3, 5], "pulse": [61, 95, 70], "mood": list("ctc")})
        >>> data = datasets.for_mining(table, target="mood")
        >>> list(data.X), list(data.y)
        (['pulse'], ['c', 't', 'c'])
    """
    frame = read(table, reading)
    note_leaking_scale(frame)
    with in_file(table):
        if target is None:
            roles = [*as_names(groups), *filter(None, (sample_weight, survey_weight, time))]
            target = _default_target(frame, roles, ignore)
        target = column_named(frame, str(target), "target")
        data = _split(frame, target, groups, (sample_weight, survey_weight), time, columns)
        X = _offered(data, set(), ignore, columns, band)
        if data.groups is not None:
            X = without_people(X, data.groups, X.attrs.get(MEASUREMENTS, ()))
        codes = target_codes(data.y, regression=regression)
        X = X.drop(columns=unwanted_columns(X, codes, X.attrs.get(MEASUREMENTS, ())))
        if not X.shape[1]:
            raise FuzzyEmoError(
                f"no column is left to mine beside the target {data.target!r}. "
                "Check `columns`, `ignore` and `delimiter`."
            )
    chosen = {"ignore": [*as_names(ignore), *names_of(data.time)], "only": [*as_names(columns)]}
    if selection := {key: value for key, value in (chosen | {"band": band}).items() if value}:
        X.attrs[SELECTION] = selection
    if time is None and (
        warning := note_dependence(X, data.table, data.y, data.groups, regression=regression)
    ):
        X.attrs[DEPENDENCE] = warning
    return replace(data, X=X)


def for_rules(
    rules: RulesLike,
    table: TableOrFile,
    *,
    target: str | None = None,
    groups: Names = None,
    sample_weight: str | None = None,
    survey_weight: str | None = None,
    ignore: Names = (),
    columns: Names = (),
    band: str | None = None,
    time: str | None = None,
    unlabelled: bool = False,
    **reading: Any,
) -> Dataset:
    """Split a table for a given rule base, as `audit`, `report` and `tune` do.

    The table is read as by `read_for_rules`. `X` has the rules' own columns, and the others that
    tuning and resampling may add to the rules.

    Args:
        rules: A rule base, its file or its shipped name.
        table: A file that `read_table` reads, or a DataFrame.
        target: The column of labels. By default the rules' own, else one named class, label or
            target. If there is none, `y` is None.
        groups: As in `for_mining`.
        sample_weight: As in `for_mining`.
        survey_weight: As in `for_mining`.
        ignore: Names or shell patterns of columns to leave out.
        columns: Names or patterns of the only columns to keep beside the rules' own.
        band: Only the features of this band, beside the rules' own.
        time: As in `for_mining`.
        unlabelled: Whether to keep the rows with no label, which help `tune` to calibrate.
        **reading: The options of `read_table`.

    Returns:
        The parts, for `audit(rules, data.X, data.y, groups=data.groups)`.

    Examples:
        >>> import pandas as pd
        >>> from fuzzyemo import RuleBase, datasets
        >>> from fuzzyemo.rules import Variable
        >>> pulse = Variable.from_peaks("pulse", [60, 100])
        >>> rules = RuleBase([pulse], [], ["calm", "tense"], [1, 0], target="mood")
        >>> table = pd.DataFrame({"mood": ["calm", None, "tense"], "pulse": [61, 80, 95]})
        >>> datasets.for_rules(rules, table)
        <Dataset: 2 rows, 1 column, target 'mood'>
    """
    known = as_rule_base(rules)
    others = [*as_names(groups), *filter(None, (sample_weight, survey_weight, time))]
    frame, target = read_labelled(known, table, target, others, reading)
    aliases = known.provenance.get("columns")
    aliases = aliases if isinstance(aliases, dict) else {}
    lookup = find_loosely if "typed" in known.provenance else find
    own = {
        lookup(variable.name, frame.columns)
        or find(str(aliases.get(variable.name, variable.name)), frame.columns)
        for variable in known.variables
    }
    with in_file(table):
        weights = sample_weight, survey_weight
        data = _split(frame, target, groups, weights, time, columns, unlabelled=unlabelled)
        return replace(data, X=_offered(data, own, ignore, columns, band))


def _default_target(frame: pd.DataFrame, roles: list[str], ignore: Names) -> str:
    names = list(frame.columns)
    spoken_for = matching(as_names(ignore), names, "ignore")
    spoken_for |= {find(part, names) or "" for role in roles for part in (role, *role.split(","))}
    free = [name for name in names if name not in spoken_for] or names
    if not free:
        raise FuzzyEmoError("the table has no columns. Give one with some.")
    evident = evident_target(frame, free)
    if evident is None:
        note(f"The target is the last column, {free[-1]!r}. Choose another with `target`.")
    elif not is_window_table(frame) and "target" not in frame.attrs:
        note(f"The target is the column {evident!r}. Choose another with `target`.")
    return evident or str(free[-1])


def _split(
    frame: pd.DataFrame,
    target: str | None,
    groups: Names,
    weights: tuple[str | None, str | None],
    time: str | None,
    columns: Names,
    *,
    unlabelled: bool = False,
) -> Dataset:
    """Choose the rows, target, groups, weights and times. `X` still holds all columns."""
    names = as_names(groups)
    refused = len(names) == 1 and says_no_groups(names[0]) and not find(names[0], frame.columns)
    grouping = [] if refused else columns_named(frame, groups, "groups")
    if target in grouping:
        raise FuzzyEmoError(f"{target!r} is the target, so it cannot be `groups` too.")
    # Wholly empty rows are dropped, so that their missing group or weight is no error.
    table = frame if frame.notna().to_numpy().any(axis=1).all() else frame.dropna(how="all")
    y = None
    if target is not None and not unlabelled:
        table = _labelled_rows(frame, target)
        y = table[target]
    elif target is not None and (known := table[target].notna()).any():
        y = _plain_labels(table[target][known], had_gaps=frame[target].hasnans)
        y = y if known.all() else y.astype(object).reindex(table.index)
    if refused:
        table, chosen = ungrouped(table), None
    elif grouping := window_groups(table, grouping, target):
        chosen = _groups(table, grouping)
    else:
        named = [find(name, table.columns) for name in (*as_names(columns), *filter(None, weights))]
        chosen = person_groups(table, [target, *named])
    times = None if time is None else table[_role_column(table, time, "time", target)]
    return Dataset(table, y, chosen, target, table, _weights(table, *weights, target), times)


def _offered(
    data: Dataset, own: set[str | None], ignore: Names, columns: Names, band: str | None
) -> pd.DataFrame:
    """The rules' `own` columns, and those that the options leave for mining."""
    table, names = data.table, list(data.table.columns)
    barred = {data.target, *matching(as_names(ignore), names, "ignore")}
    own = own - barred
    barred |= {
        name for part in (data.groups, data.sample_weight, data.time) for name in names_of(part)
    }
    barred |= set(window_keys(names).values())
    asked = matching(as_names(columns), names, "columns") if as_names(columns) else set(names)
    offered = in_band([name for name in names if name in asked and name not in barred], band)
    named = {find(name, names) for name in as_names(columns)}
    insisted = [name for name in offered if name in named]
    kept = {*own, *offered}
    X = table[[name for name in names if name in kept]]
    if dates := [name for name in insisted if X[name].dtype.kind == "M"]:
        X = X.assign(**{name: _dates_as_text(X[name]) for name in dates})
    if insisted:
        X.attrs = {**X.attrs, MEASUREMENTS: insisted}
    return X


def _groups(table: pd.DataFrame, names: list[str]) -> Any:
    for name in names:
        if len(rows := table.index[table[name].isna()]):
            raise FuzzyEmoError(
                f"column {name!r}, row {rows[0] + 1}: the group is missing (in "
                f"{counted(len(rows), 'row')}). Fill it in, or choose other `groups`."
            )
    if len(names) == 1 and (stems := without_row_numbers(table[names[0]])).duplicated().any():
        if table[names[0]].is_unique:
            note(f"{names[0]!r} never repeats, so the groups are its part before the last number.")
        return stems
    return as_groups(table, names)


def _role_column(table: pd.DataFrame, name: str, role: str, target: str | None) -> str:
    name = column_named(table, name, role)
    if name == target:
        raise FuzzyEmoError(f"{name!r} is the target, so it cannot be `{role}` too.")
    return name


def _weights(
    table: pd.DataFrame, sample_weight: str | None, survey_weight: str | None, target: str | None
) -> "pd.Series[Any] | None":
    if sample_weight is not None and survey_weight is not None:
        raise FuzzyEmoError("give `sample_weight` or `survey_weight`, not both.")
    if (name := sample_weight if survey_weight is None else survey_weight) is None:
        return None
    role = "sample_weight" if survey_weight is None else "survey_weight"
    name = _role_column(table, name, role, target)
    # The rows that were left out are put back, so that an error names the row of the file.
    rows = pd.RangeIndex(table.index.max() + 1 if len(table) else 0)
    numbers = np.where(rows.isin(table.index), as_numbers(name, table[name].reindex(rows)), 0)
    weights = checked_weights(numbers, len(rows), role)[table.index]
    return pd.Series(
        weights if survey_weight is None else with_mean_one(weights), table.index, name=name
    )


def _labelled_rows(frame: pd.DataFrame, target: str) -> pd.DataFrame:
    table, unlabelled = frame.copy(deep=False), frame[target].isna()
    if unlabelled.all():
        raise FuzzyEmoError(f"no row has a label in {target!r}. Choose another `target`.")
    if count := int(unlabelled.sum()):
        note(
            f"Left out {counted(count, 'row')} with no label in {target!r}, "
            f"from row {unlabelled.argmax() + 1}.{mostly_missing(count, len(frame))}"
        )
        table = table[~unlabelled].copy(deep=False)
    table[target] = _plain_labels(table[target], had_gaps=bool(count))
    return table


def _plain_labels(labels: "pd.Series[Any]", *, had_gaps: bool) -> "pd.Series[Any]":
    """Labels as text, booleans or integers. Missing values make pandas read integers as floats."""
    if labels.dtype.kind == "M":
        return _dates_as_text(labels)
    if labels.dtype.kind == "b":
        return labels.astype(bool)
    if had_gaps and labels.dtype.kind == "f":
        whole = as_whole_numbers(labels.to_numpy(dtype=float))
        return labels if whole is None else pd.Series(whole, labels.index, name=labels.name)
    return labels


def _dates_as_text(dates: "pd.Series[Any]") -> "pd.Series[Any]":
    return dates.astype(str).where(dates.notna())
