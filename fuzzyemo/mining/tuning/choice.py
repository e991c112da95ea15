"""Choosing whether to calibrate, and how far to go."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.datasets.weights import ClassWeight
from fuzzyemo.mining.encoding.columns import Declared
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.mining.settings import Settings
from fuzzyemo.mining.tuning import matching, record, samples
from fuzzyemo.mining.tuning.calibration import Calibration
from fuzzyemo.mining.tuning.stages import Tuner
from fuzzyemo.mining.tuning.verdicts import verdicts
from fuzzyemo.rules import RuleBase

# The prior log odds for calibrating a table that is plainly on another scale, and against it else.
_CALIBRATION_ODDS = 2.0


@dataclass(frozen=True)
class Task:
    """Rules that are matched to a table, and what the user has asked for."""

    parent: RuleBase  # as it came
    scales: Calibration
    frame: pd.DataFrame
    sample: Sample
    lock: Collection[int]
    given: Declared
    settings: Settings
    class_weight: ClassWeight

    def tuned(
        self, level: str, calibrate: bool | None, shrinkage: float | None
    ) -> tuple[RuleBase, dict[str, Any]]:
        """The tuned rules, and the record of the step, which has a "shrinkage" after a fit."""
        scales, rules = self.scales, self.scales.placed
        if level != "auto" and calibrate is None:
            calibrate = level != "none"
        old_offsets, offsets = record.class_offsets(rules, self.sample, self.class_weight)
        level = self._checked(level)
        tuned, fitted = None, {}
        if level in ("none", "calibrate"):
            names = scales.movable if calibrate or (calibrate is None and scales.plain) else ()
            said = verdicts(scales.applied(rules, names), self.parent, self.frame, self.sample)
            if calibrate is None and scales.movable and not names:
                scales.note_left_alone()
        else:
            unweighted = record.shifted(rules, -old_offsets, rounded=False)
            names, tuner = self._best_start(unweighted, level, calibrate, shrinkage)
            said = verdicts(scales.applied(rules, names), self.parent, self.frame, self.sample)
            tuned = tuner.tuned(level, self.settings, {e["id"]: e["verdict"] for e in said})
            fitted = {"shrinkage": shrinkage or float(f"{tuner.average.shrinkage:.2g}")}
        start = scales.applied(rules, names)
        calibrated = bool(names or scales.newly_placed or calibrate)
        if tuned is None:
            tuned, offsets, fitted = start, offsets - old_offsets, {}
            level = "calibrate" if calibrated else "none"
        elif level == "auto":
            level = _level_reached(start, tuned)
        scales.note_outcome(names, everything=bool(calibrate or names) or not said)
        step = {"level": level, "calibrate": calibrated, "calibrated": list(names), **fitted}
        return record.shifted(tuned, offsets), step | {"columns": scales.shifts, "verdicts": said}

    def _checked(self, level: str) -> str:
        """The level, as far as the labels and the limits on the rules settle it."""
        rules, most = self.scales.placed, self.settings
        longest = max((len(rule.conditions) for rule in rules.rules), default=0)
        past = len(rules.rules) > (most.max_rules or np.inf)
        if level == "auto" and (past or longest > (most.max_conditions or np.inf)):
            level = "rules"
        learns = len(np.unique(self.sample.labels[self.sample.weights > 0])) > 1
        if not learns and level in ("weights", "terms", "rules"):
            wanted = "a target" if rules.regression else "labels of two classes or more"
            raise FuzzyEmoError(
                f"the level {level!r} needs {wanted}. Name the column of labels "
                "(`y`), or use the level 'calibrate' and no limits on the rules."
            )
        unfitted = not learns or level in ("none", "calibrate")
        if unfitted and rules.regression and rules.provenance.get("placeholders"):
            raise FuzzyEmoError(
                "these rules do not say by how much the target moves, so they need labels. "
                "Name the target (`y`), and use the level 'auto' or 'weights'."
            )
        return "none" if unfitted else level

    def _best_start(
        self, rules: RuleBase, level: str, calibrate: bool | None, shrinkage: float | None
    ) -> tuple[tuple[str, ...], Tuner]:
        """The variables to calibrate, by the evidence: none, those that have moved, or all."""
        scales, sample, searched = self.scales, self.sample, level in ("auto", "rules")
        # The rules of a class with no new row cannot be judged, so they stay as they are.
        absent = [rules.classes[label] for label in samples.absent_classes(sample)]
        locked = [rule for rule in rules.rules if rule.id in self.lock or rule.then in absent]
        held = {condition.variable for rule in locked for condition in rule.conditions}
        if searched:
            rules = matching.with_new_categories(rules, self.frame, held)
            declared = record.declared(rules, self.frame, self.given)
            sample = samples.with_all_columns(
                sample, rules, self.frame, declared, self.settings.monotonic
            )
        # On a scale, an unseen level cannot be told from a blank, so it gains no term for blanks.
        settled = held | {each.name for each in rules.variables if each.ordered or not searched}
        rows = samples.NewRows(sample, settled, searched, self.settings.seed)
        if rows.confounded:
            note(
                "Some classes have labelled rows of only one group, so class and group cannot be "
                "told apart: little is learnt, and a new rule may be chance. Label two groups or "
                "more of each class."
            )
        log_odds = {scales.movable if calibrate else (): 0.0}
        if calibrate is None:
            odds = _CALIBRATION_ODDS if scales.plain else -_CALIBRATION_ODDS
            log_odds = {scales.movable: odds, scales.moved: odds} | log_odds
        ids = [rule.id for rule in locked]
        starts = {
            each: Tuner(scales.applied(rules, each), rows, ids, shrinkage) for each in log_odds
        }
        best = max(starts, key=lambda names: log_odds[names] + starts[names].average.log_evidence)
        return best, starts[best]


def _level_reached(start: RuleBase, tuned: RuleBase) -> str:
    before, after = ([(r.id, r.conditions, r.then) for r in each.rules] for each in (start, tuned))
    if before != after:
        return "rules"
    same = [each.peaks for each in start.variables] == [each.peaks for each in tuned.variables]
    return "weights" if same else "terms"
