"""From a rule base and a table or a recording to predictions."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.files import StrPath
from fuzzyemo.common.names import counted
from fuzzyemo.datasets.columns import Names, as_names
from fuzzyemo.datasets.reading import TableOrFile, in_file, read_for_rules
from fuzzyemo.datasets.training import note_outside_range
from fuzzyemo.export.predictions import prediction_table
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base, require_peaks

_PUPIL = "eye.pupil_mean_x"


def predict(
    rules: RulesLike,
    source: TableOrFile,
    *,
    keep: Names = (),
    rate: float | None = None,
    eye: StrPath | None = None,
    eye_offset: float = 0.0,
    baseline: StrPath | Sequence[StrPath] | None = None,
    stream: str | None = None,
    eye_columns: str | None = None,
    plot: StrPath | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """Predict each row of a table, or each window of a recording, as `fuzzyemo predict` does.

    Args:
        rules: A rule base, its file, its shipped name or a fitted estimator.
        source: A table's file or a DataFrame; or a recording, for rules with a feature recipe.
        keep: Columns to carry into the result, such as an id.
        rate: For a recording, its samples a second, if the file does not say.
        eye: The recording's eye-tracker file.
        eye_offset: Seconds to add to the eye file's clock.
        baseline: Other recordings of the same person, as in `features.recording_features`.
        stream: The EEG stream, where an XDF file has several.
        eye_columns: The eye file's columns, as for `io.read_study`, if their names are not known.
        plot: For a recording, a PNG, SVG or PDF file in which to draw its `plot.timeline`.
        **reading: The options of `read_table`.

    Returns:
        The kept columns (and a window's `start`), `prediction`, `p_<class>` for each class,
        `covered` and `top_rule`. An empty row keeps its place, with no prediction.

    Examples:
        >>> import pandas as pd
        >>> from fuzzyemo import RuleBase, predict
        >>> from fuzzyemo.rules import Variable
        >>> rules = RuleBase([Variable.from_peaks("age", [20, 60])], [], ["no", "yes"], [1, 0])
        >>> rules = rules.with_rule({"age": "high"}, "yes", 2)
        >>> predict(rules, pd.DataFrame({"id": ["a", "b"], "age": [20, 60]}), keep="id").round(2)
          id prediction  p_no  p_yes  covered  top_rule
        0  a         no  0.73   0.27    False      <NA>
        1  b        yes  0.27   0.73     True         1
    """
    base = as_rule_base(rules)
    require_peaks(base)
    options: dict[str, Any]
    options = {"rate": rate, "eye": eye, "eye_offset": eye_offset or None, "baseline": baseline}
    options |= {"stream": stream, "eye_columns": eye_columns}
    recording = {name: value for name, value in options.items() if value is not None}
    if _is_recording(base, source, recording):
        return _predict_recording(base, source, as_names(keep), plot, recording)
    if plot is not None:
        raise FuzzyEmoError("`plot` draws a recording over time, and this is a table.")
    rows = read_for_rules(base, source, keep=keep, **reading)
    with in_file(source):
        table = _without_empty_rows(prediction_table(base, rows, keep=as_names(keep)), rows, base)
    note_outside_range(base, rows)
    return table.set_axis(source.index) if isinstance(source, pd.DataFrame) else table


def _is_recording(rules: RuleBase, source: TableOrFile, options: dict[str, Any]) -> bool:
    """Whether `source` is a recording, by its content or by the options given for it."""
    if not isinstance(source, str | os.PathLike):
        if options:
            raise FuzzyEmoError(f"`{next(iter(options))}` is for a recording. Give its path.")
        return False
    if options.keys() - {"eye_offset"}:
        return True
    # A text file is taken for a recording only by rules that could use one.
    is_text = Path(source).suffix.lower() in ("", ".csv", ".tsv", ".txt")
    if is_text and "recipe" not in rules.provenance:
        return False
    from fuzzyemo.io.recordings import is_recording

    return is_recording(Path(source))


def _predict_recording(
    rules: RuleBase, path: Any, keep: tuple[str, ...], plot: StrPath | None, options: dict[str, Any]
) -> pd.DataFrame:
    from fuzzyemo.features.timeline import recording_features
    from fuzzyemo.plot.files import plot_format, save

    recipe = rules.provenance.get("recipe")
    if not isinstance(recipe, dict):
        raise FuzzyEmoError(
            f"the rule base has no feature recipe, so it cannot read the recording {path}. Mine or "
            "tune on a table from `fuzzyemo features`, with its .recipe.toml file beside it."
        )
    needed = [variable.name for variable in rules.used_variables]
    needed += [name for name in keep if name != "start"]
    if plot is not None:
        plot_format(plot)
        needed += [_PUPIL] if "eye" in options and "eye" in recipe.get("sets", ()) else []
    windows = recording_features(path, recipe, needed, **options)
    note_outside_range(rules, windows)
    if plot is not None:
        from fuzzyemo.plot import timeline

        save(plot, lambda ax: timeline(rules, windows, ax=ax))
    return prediction_table(rules, windows, keep=("start", *keep))


def _without_empty_rows(table: pd.DataFrame, rows: pd.DataFrame, rules: RuleBase) -> pd.DataFrame:
    # In a table of one column, an empty row is a missing value, which a rule may name.
    blanks_tell = rows.shape[1] == 1 and any(each.missing_term for each in rules.used_variables)
    empty = rows.isna().all(axis=1)
    if blanks_tell or not empty.any():
        return table
    count = counted(int(empty.sum()), "empty row")
    note(f"No prediction for {count}, from row {empty.argmax() + 1}.")
    kinds = {"covered": "boolean"} | ({} if rules.regression else {"prediction": "object"})
    return table.astype(kinds)[~empty].reindex(table.index)
