"""Mining again on resamples, to see which rules and variables come back."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.audit.data import AuditData
from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import find
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.figures import recorded
from fuzzyemo.rules.inputs import match_values
from fuzzyemo.rules.matching import match_names, recurrence, statement, wording
from fuzzyemo.rules.rule import DIRECTIONS

# Two rules are alike if the cosine between their firings on the table is at least this.
ALIKE = 0.9
_MAX_COMPARED_ROWS = 20_000


@dataclass(frozen=True)
class Stability:
    """Shares of the resamples, by rule id and by variable.

    In `same` a rule came back word for word. In `alike` it did, or a rule of its class fired on
    nearly the same rows. `variables` also holds those that only the resamples use.
    `recurrence` is the figure that mining gives: the same conclusion, variables and sides.
    """

    resamples: int
    same: dict[int, float]
    alike: dict[int, float]
    variables: dict[str, float]
    recurrence: dict[int, float]


def measure_stability(
    data: AuditData, resamples: int, random_state: int, n_jobs: int | None
) -> Stability:
    from fuzzyemo.mining.resampling import mine_resamples

    if data.labels is None:
        raise FuzzyEmoError("mining again needs a table with labels. Give one, or name its target.")
    _note_other_columns(data)
    frame, y = _spelt_as_in_the_rules(data, data.labels)
    miner = stored_miner(data.rules)
    mined = mine_resamples(miner, frame, y, data.groups, resamples, random_state, n_jobs)
    compared = np.random.default_rng(random_state).permutation(len(frame))[:_MAX_COMPARED_ROWS]
    return stability_among(data.rules, mined, frame.iloc[compared])


def stability_among(rules: RuleBase, mined: list[RuleBase], frame: pd.DataFrame) -> Stability:
    """How often the rules and variables of `rules` appear among `mined`."""
    firings = _unit_firings(rules, frame)
    outcomes = rules.classes or DIRECTIONS
    classes = np.array([outcomes.index(rule.then) for rule in rules.rules])
    same, alike = np.zeros((2, len(rules.rules)))
    uses = Counter({variable.name: 0 for variable in rules.used_variables})
    for other in mined:
        spelling = match_names(other, rules)
        said = {statement(rule, spelling) for rule in other.rules} | {*map(wording, other.rules)}
        repeated = np.array(
            [bool({statement(rule), wording(rule)} & said) for rule in rules.rules], dtype=bool
        )
        thens = pd.Series([rule.then for rule in other.rules], dtype=object)
        allied = classes[:, None] == match_values(outcomes, thens)
        close = firings.T @ _unit_firings(other, frame) >= ALIKE
        same += repeated
        alike += repeated | (allied & close).any(axis=1)
        uses.update(spelling.variables.get(v.name, v.name) for v in other.used_variables)
    ids = [rule.id for rule in rules.rules]
    return Stability(
        len(mined),
        dict(zip(ids, (same / len(mined)).tolist(), strict=True)),
        dict(zip(ids, (alike / len(mined)).tolist(), strict=True)),
        {name: count / len(mined) for name, count in uses.most_common()},
        recurrence(rules, mined),
    )


def _spelt_as_in_the_rules(
    data: AuditData, labels: "pd.Series[Any]"
) -> tuple[pd.DataFrame, "pd.Series[Any]"]:
    """So that the recorded settings and the new rules name the same columns and classes."""
    known = [name for name in data.frame.columns if isinstance(name, str)]
    names = {find(each.name, known): each.name for each in data.rules.variables}
    if not data.rules.regression:
        classes, codes = data.all_classes
        labels = pd.Series(np.array(classes, dtype=object)[codes], name=labels.name).infer_objects()
    return data.frame.rename(columns=names), labels


def _unit_firings(rules: RuleBase, frame: pd.DataFrame) -> Floats:
    """Each rule's firings scaled to length 1, so that their products are cosines."""
    firings = rules.firings(frame)
    return np.asarray(firings / np.maximum(np.linalg.norm(firings, axis=0), 1e-300))


def _note_other_columns(data: AuditData) -> None:
    count = data.frame.shape[1]
    if (mined := recorded(data.rules, "data").get("columns", count)) != count:
        note(
            f"The rules were mined from {mined} columns, but the resamples are mined "
            f"from {count}. For a fair count, choose the same columns."
        )


def stored_miner(rules: RuleBase) -> Any:
    """An estimator with the settings that the rules were mined with."""
    from fuzzyemo import mining

    miner = mining.FuzzyRuleRegressor() if rules.regression else mining.FuzzyRuleClassifier()
    settings = rules.provenance.get("settings")
    if not isinstance(settings, dict):
        note("The rule base does not record how it was mined, so the default settings are used.")
        return miner
    return miner.set_params(**{k: v for k, v in settings.items() if k in miner.get_params()})
