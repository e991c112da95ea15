"""`tune`: from a rule base and a user's table to a new rule base."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.errors import AdviceWarning, FuzzyEmoError, note
from fuzzyemo.common.names import suggestion
from fuzzyemo.common.parallel import single_threaded
from fuzzyemo.datasets.columns import as_names
from fuzzyemo.datasets.labels import encode_labels
from fuzzyemo.datasets.screening import screened
from fuzzyemo.datasets.training import is_training_table
from fuzzyemo.datasets.weights import ClassWeight
from fuzzyemo.mining.assembly.assembler import floor_for
from fuzzyemo.mining.encoding.declarations import declared_columns
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.mining.settings import Settings, seed_from
from fuzzyemo.mining.tuning import matching, record, samples, verdicts
from fuzzyemo.mining.tuning.calibration import Calibration
from fuzzyemo.mining.tuning.choice import Task
from fuzzyemo.mining.tuning.pinning import with_fixed
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.inputs import Table, as_frame, with_text_names
from fuzzyemo.rules.rule import Label
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base, focus_of
from fuzzyemo.rules.typed import on_table

LEVELS = ("auto", "none", "calibrate", "weights", "terms", "rules")


def tune(
    rules: RulesLike,
    X: Table,
    y: Any = None,
    *,
    level: str = "auto",
    calibrate: bool | None = None,
    shrinkage: float | None = None,
    rename: Mapping[Any, Any] | None = None,
    lock: Collection[int | str] | int | str = (),
    unlock: Collection[str] | str = (),
    groups: Any = None,
    sample_weight: Any = None,
    class_weight: ClassWeight = None,
    max_rules: int | None = None,
    max_conditions: int | None = None,
    ordered: Mapping[str, Sequence[Label]] | None = None,
    missing_codes: Mapping[str, Sequence[float]] | None = None,
    random_state: int | np.random.RandomState | None = 0,
) -> RuleBase:
    """Adapt a rule base to a new table. The rules keep their ids and monotonic constraints.

    Args:
        rules: A rule base, its file, a text file of IF-THEN lines, a shipped name or a fitted
            estimator. It is not changed.
        X: The new rows. Columns are matched by name.
        y: Each row's class, or its number if the rules predict one. Without any, the rules are
            calibrated if the table is plainly on another scale, and otherwise left as they are.
            Rows whose label is missing still show where the columns lie.
        level: "calibrate" moves peaks to the same quantiles of `X`; "weights" also refits the
            weights; "terms" also refines the peaks; "rules" also drops, edits and adds rules.
            "none" only matches names. "auto" takes each step as far as the evidence calls for it.
        calibrate: True or False, to settle whether calibration comes first.
        shrinkage: How firmly weights and peaks are held at their old values: 0.3 is loose, 8 is
            firm. By default the result is averaged over a range of them.
        rename: The rules' names for variables, classes or categories, to the table's.
        lock: Ids of rules whose conditions, class and weight must not change, and names of
            variables whose peaks must not. The variables stay fixed in the result.
        unlock: Fixed variables, such as those with a typed cut-off, whose peaks may move.
        groups: Each row's person or trial, by which evidence is counted. A window table brings
            its own.
        sample_weight: A weight for each row. Whole numbers count as repeated rows.
        class_weight: "balanced", or a weight for each class. It moves the base weights only. None
            keeps the class weights that the rules were made with, and `{}` takes them out.
        max_rules: At most this many rules. "auto" takes the level "rules" if there are more.
        max_conditions: Likewise, for each rule's conditions. Locked rules, and those of classes
            with no new row, are not shortened.
        ordered: For columns that are new to the rules, the levels of a scale, lowest first.
        missing_codes: Numbers that mean no answer in this table, such as `{"age": [999]}`.
        random_state: The seed of the synthetic rows that the weights are fitted on.

    Returns:
        A new rule base, with each rule's figures on the labelled rows. Its
        `provenance["lineage"][-1]` holds the `level` that was reached, the `verdicts` on the old
        rules, and how far the `columns` have moved.

    Examples:
        >>> from sklearn.datasets import load_iris
        >>> from fuzzyemo import FuzzyRuleClassifier, tune
        >>> X, y = load_iris(return_X_y=True, as_frame=True)
        >>> rules = FuzzyRuleClassifier().fit(X, y).rule_base_
        >>> inches = X / 2.54
        >>> tuned = tune(rules, inches, y)
        >>> bool((tuned.predict(inches) == y).mean() > 0.9)
        True
        >>> tuned.provenance["lineage"][-1]["verdicts"][0]["verdict"]
        'confirmed'
    """
    parent, frame = as_rule_base(rules), with_text_names(as_frame(X))
    typed_names: matching.Renamed = {}
    _check_options(level, calibrate, shrinkage)
    if not len(frame):
        raise FuzzyEmoError("the table has no rows. Give one with some.")
    if "typed" in parent.provenance:
        (parent, typed_names), rename = on_table(parent, frame, y, rename), None
        # An author who writes only of one class is interested in that one.
        if parent.classes and parent.focus is None and len({r.then for r in parent.rules}) == 1:
            parent = replace(parent, focus=parent.rules[0].then)
    if parent.regression and class_weight:
        raise FuzzyEmoError("these rules predict a number, so there is no `class_weight`. Drop it.")
    lock = [lock] if isinstance(lock, str) or not isinstance(lock, Collection) else list(lock)
    locked = {parent.rule(each).id for each in lock if not isinstance(each, str)}
    labels = () if y is None or parent.regression else encode_labels(y, len(frame))[0]
    given = declared_columns(ordered, missing_codes, frame)
    start = replace(parent, focus=focus_of(parent))
    start, renamed = matching.matched(start, frame, labels, rename or {}, locked, given)
    renamed = typed_names | renamed
    pinned = [each for each in lock if isinstance(each, str)]
    start = with_fixed(start, frame, pinned, as_names(unlock), renamed)
    if not (labels or (parent.regression and y is not None and np.any(pd.notna(y)))):
        y = None
    needed = [*(each.name for each in start.variables), *given.ordered, *given.missing_codes]
    frame, groups = screened(frame, y, groups, regression=parent.regression, needed=needed)
    sample = samples.table_sample(start, frame, y, sample_weight, class_weight, groups)
    monotonic, seed = record.monotonic(start), seed_from(random_state)
    settings = Settings(max_rules, max_conditions, seed=seed, monotonic=monotonic)
    scales = Calibration(start, frame)
    task = Task(parent, scales, frame, sample, locked, given, settings, class_weight)
    with single_threaded():
        tuned, step = task.tuned(level, calibrate, shrinkage and float(shrinkage))
    if "shrinkage" in step:
        tuned = _with_floor(scales.redescribed(tuned), sample)
    tuned = _judged(tuned, parent, frame, step["verdicts"])
    tuned = record.with_choices(tuned, given, class_weight if labels else None)
    step |= {"rows": len(frame), "labelled": int((sample.weights > 0).sum()), "renamed": renamed}
    if y is not None or (level, step["level"]) != ("auto", "none"):
        tuned = verdicts.measured(tuned, frame, sample)
    return record.with_lineage(tuned, parent, frame, y, step)


def _check_options(level: str, calibrate: bool | None, shrinkage: float | None) -> None:
    if level not in LEVELS:
        raise FuzzyEmoError(f"there is no level {level!r}. {suggestion(str(level), LEVELS)}")
    if level in ("none", "calibrate") and calibrate not in (None, level == "calibrate"):
        raise FuzzyEmoError(f"the level {level!r} and calibrate={calibrate} disagree. Drop one.")
    if shrinkage is not None and not (isinstance(shrinkage, Real) and 0.01 <= shrinkage <= 1e6):
        raise FuzzyEmoError(f"shrinkage is {shrinkage!r}. Use a number from 0.01 to 1,000,000.")


def _with_floor(rules: RuleBase, sample: Sample) -> RuleBase:
    """The old floor, unless a new target lies under it; else the one that mining would set."""
    if sample.response is None:
        return rules
    targets = sample.response[sample.weights > 0]
    holds = rules.floor is not None and rules.floor <= targets.min()
    return rules if holds else replace(rules, floor=floor_for(rules, targets))


def _judged(tuned: RuleBase, parent: RuleBase, frame: pd.DataFrame, said: list[Any]) -> RuleBase:
    """Note what the verdicts call for. Rules that other rows confirm are no longer exploratory."""
    ids = {rule.id for rule in tuned.rules}
    left = {each["id"]: each["verdict"] for each in said if each["id"] in ids}
    if wrong := [str(id) for id in left if left[id] == verdicts.CONTRADICTED]:
        note(
            f"The new rows contradict rule{'s' * (len(wrong) > 1)} {', '.join(wrong)}. The levels "
            "'auto' and 'rules' drop such a rule, unless it is locked.",
            AdviceWarning,
        )
    if said and is_training_table(parent, frame):
        note(
            "The rules were mined or tuned on this very table. If its labels were used then, the "
            "verdicts and the scores are too kind.",
            AdviceWarning,
        )
    elif parent.exploratory and {*left.values()} == {verdicts.CONFIRMED}:
        return replace(tuned, exploratory=False)
    return tuned
