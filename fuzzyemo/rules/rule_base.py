"""The rule base: a zero-order Sugeno system with one output for each class, or one number."""

import copy
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, astuple, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from fuzzyemo.common.arrays import Array, Bools, Floats, Ints
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.files import StrPath, write_text
from fuzzyemo.common.names import listing
from fuzzyemo.rules import text
from fuzzyemo.rules.checks import MAX_CLASSES as MAX_CLASSES
from fuzzyemo.rules.checks import MAX_RULES as MAX_RULES
from fuzzyemo.rules.checks import check_parts, named_variable, resolved_focus, resolved_rules
from fuzzyemo.rules.explanation import Explanation, explain_rows
from fuzzyemo.rules.figures import focus_of as focus_of
from fuzzyemo.rules.figures import measure_on, worded
from fuzzyemo.rules.inputs import Table, as_frame, encode, encode_rows, pick_columns
from fuzzyemo.rules.rule import Condition, Label, Rule, plain_label, value_text
from fuzzyemo.rules.variable import Variable

# How many numbers are held at once while predicting. This bounds the memory.
_CHUNK_CELLS = 2**20


@dataclass(frozen=True, repr=False)
class RuleBase:
    """An immutable set of fuzzy rules, with all that is needed to predict from them.

    For classes, vote(class) = base weight + Σ weight × firing, over the class's rules. The largest
    vote wins, the first of `classes` in a tie. For a number, the prediction is
    base value + Σ effect × firing, and at least `floor`. `print(rules)` shows the whole model.

    Args:
        variables: The columns and their terms.
        rules: The rules, each with an id of its own.
        classes: The labels. Empty if the rules predict a number.
        base_weights: Each class's vote before any rule, 0 or more; or the one base value.
        probability_scale: Probabilities are softmax(`probability_scale` × votes).
        target: The name of what is predicted.
        provenance: Where the rules came from. It affects no prediction from a table.
        focus: The class of interest, which the rules are worded for. It changes no prediction.
        floor: For a number, the least that is predicted.
        exploratory: Whether the rules were mined although chance could not be ruled out.

    Examples:
        >>> from fuzzyemo.rules import RuleBase, Variable
        >>> cement = Variable.from_peaks("cement", [100, 500])
        >>> rules = RuleBase([cement], [], classes=[], base_weights=[30], target="strength")
        >>> rules = rules.with_rule({"cement": "high"}, "rises", 12)
        >>> print(rules.rules[0])
        IF cement is high (over about 300) THEN strength rises by 12
        >>> rules.predict({"cement": 300})
        array([36.])
    """

    variables: tuple[Variable, ...]
    rules: tuple[Rule, ...]
    classes: tuple[Label, ...]
    base_weights: tuple[float, ...]
    _: KW_ONLY
    probability_scale: float = 1.0
    target: str | None = None
    provenance: Mapping[str, Any] = field(default_factory=dict, hash=False)
    focus: Label | None = None
    floor: float | None = None
    exploratory: bool = False

    def __post_init__(self) -> None:
        def put(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        put("variables", tuple(self.variables))
        put("classes", tuple(map(plain_label, self.classes)))
        put("base_weights", tuple(map(float, self.base_weights)))
        put("provenance", copy.deepcopy(dict(self.provenance)))
        put("rules", tuple(self.rules))
        put("floor", None if self.floor is None else float(self.floor))
        put("exploratory", bool(self.exploratory))
        check_parts(self)
        put("focus", resolved_focus(self))
        put("rules", resolved_rules(self))
        put("rules", worded(self).rules)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The rules in a pickle of an earlier release lack what their wording needs.
        vars(self).update(state)
        if "focus" not in state or any(rule._target is None for rule in self.rules):
            self.__post_init__()

    @classmethod
    def load(cls, path: StrPath) -> "RuleBase":
        """Read a rule file, or rules typed as IF-THEN lines. Nothing in the file is run.

        Args:
            path: The file, or the name of a shipped rule base.

        Returns:
            The rule base.
        """
        from fuzzyemo.rules.reading import load_rule_base

        return load_rule_base(path)

    def save(self, path: StrPath) -> None:
        """Write the rule file, replacing any old one atomically.

        Args:
            path: The file to write, usually ending in .toml.
        """
        from fuzzyemo.rules.writing import rule_file_text

        write_text(path, rule_file_text(self))

    @property
    def regression(self) -> bool:
        """Whether the rules predict a number, not a class."""
        return not self.classes

    @property
    def n_conditions(self) -> int:
        """The number of conditions in all rules."""
        return sum(len(rule.conditions) for rule in self.rules)

    @property
    def used_variables(self) -> tuple[Variable, ...]:
        """The variables that some rule names: the columns that prediction needs."""
        used = {condition.variable for rule in self.rules for condition in rule.conditions}
        return tuple(variable for variable in self.variables if variable.name in used)

    def variable(self, name: str) -> Variable:
        """Look a variable up.

        Args:
            name: Its name, in any letter case.

        Returns:
            The variable.
        """
        return named_variable(name, {variable.name: variable for variable in self.variables})

    def rule(self, id: int) -> Rule:
        """Look a rule up.

        Args:
            id: The number printed in front of it.

        Returns:
            The rule.
        """
        for rule in self.rules:
            if rule.id == id:
                return rule
        ids = listing([rule.id for rule in self.rules], most=30).replace("'", "")
        raise FuzzyEmoError(f"There is no rule {id!r}. The ids are {ids or 'none'}.")

    def predict(self, X: Table) -> Array:
        """Predict each row.

        Args:
            X: A DataFrame, a dict, a list of dicts or one row. Columns are matched by name.

        Returns:
            One label or number for each row.
        """
        if self.regression:
            sums = self._sums(X)[:, 0]
            return sums if self.floor is None else np.maximum(sums, self.floor)
        mixed = len({type(label) for label in self.classes}) > 1
        as_objects = mixed or isinstance(self.classes[0], str)
        labels = np.array(self.classes, dtype=object if as_objects else None)
        frame = as_frame(X)
        predictions = np.empty(len(frame), dtype=labels.dtype)
        for rows, _, winner, _, _ in self._chunks(frame):
            predictions[rows] = labels[winner]
        return predictions

    def votes(self, X: Table) -> Floats:
        """Add up each class's vote. Divided by their sum, the votes are the Sugeno outputs.

        Args:
            X: A DataFrame, a dict, a list of dicts or one row. Columns are matched by name.

        Returns:
            An array of shape (rows, classes).
        """
        require_classes(self, "votes")
        return self._sums(X)

    def predict_proba(self, X: Table) -> Floats:
        """Give each class's probability.

        Args:
            X: A DataFrame, a dict, a list of dicts or one row. Columns are matched by name.

        Returns:
            An array of shape (rows, classes), in the order of `classes`.
        """
        require_classes(self, "predict_proba")
        frame = as_frame(X)
        probabilities = np.empty((len(frame), len(self.classes)))
        for rows, votes, winner, _, _ in self._chunks(frame):
            votes -= np.take_along_axis(votes, winner[:, None], axis=1)
            odds = np.exp(self.probability_scale * votes)
            probabilities[rows] = odds / np.einsum("ij->i", odds)[:, None]
        return probabilities

    def covered(self, X: Table) -> Bools:
        """Tell where some rule fires at 0.01 or more. Elsewhere the base weights decide.

        Args:
            X: A DataFrame, a dict, a list of dicts or one row. Columns are matched by name.

        Returns:
            One boolean for each row.
        """
        return np.concatenate([np.empty(0, bool), *(chunk[3] for chunk in self._chunks(X))])

    def top_rule(self, X: Table) -> Ints:
        """Find the rule that gives the predicted class the most, or moves the number furthest.

        Args:
            X: A DataFrame, a dict, a list of dicts or one row. Columns are matched by name.

        Returns:
            One id for each row; 0 where no such rule fires.
        """
        ids = np.array([*(rule.id for rule in self.rules), 0])
        return np.concatenate([ids[:0], *(ids[chunk[4]] for chunk in self._chunks(X))])

    def firings(self, X: Table) -> Floats:
        """Give how strongly each rule fires: the product of its conditions, from 0 to 1.

        Args:
            X: A DataFrame, a dict, a list of dicts or one row. Columns are matched by name.

        Returns:
            An array of shape (rows, rules).
        """
        from fuzzyemo.rules.firing import compile_premises, fire

        require_peaks(self)
        variables = self.used_variables
        return fire(encode(variables, X), compile_premises(variables, self.rules)).T

    def explain(self, X: Table) -> list[Explanation]:
        """Give the rules that fired on each row, and the sums behind its prediction.

        Args:
            X: A DataFrame, a dict, a list of dicts or one row. Columns are matched by name.

        Returns:
            One `Explanation` for each row. Print it to read it.
        """
        return explain_rows(self, X)

    def measured(self, X: Table, y: Any, sample_weight: Any = None) -> "RuleBase":
        """Measure each rule on labelled rows, as its training figures.

        A rule's `more_likely` is then set exactly where another class is commoner among its
        rows. Predictions do not change.

        Args:
            X: A DataFrame, a dict, a list of dicts or one row. Columns are matched by name.
            y: Each row's label or number. Rows without one are skipped.
            sample_weight: How many rows each row stands for.

        Returns:
            A copy with the figures. A rule that fires on no row has none.
        """
        return measure_on(self, X, y, sample_weight)

    def to_frame(self) -> pd.DataFrame:
        """List the rules as a table.

        Returns:
            One row for each rule: `id`, the sentence as `rule`, `then`, `weight`, `more_likely`,
            `n_conditions` and the training figures `rows`, `share`, `right` and `overall`. For a
            number, `effect` and `mean` stand in place of `more_likely` and `right`.
        """
        verdict, measure = ("effect", "mean") if self.regression else ("more_likely", "right")
        rows = [
            (
                *(rule.id, text.sentence(rule), rule.then, rule.weight, getattr(rule, verdict)),
                len(rule.conditions),
                *(astuple(rule.figures) if rule.figures else [np.nan] * 4),
            )
            for rule in self.rules
        ]
        columns = ["id", "rule", "then", "weight", verdict, "n_conditions"]
        return pd.DataFrame(rows, columns=[*columns, "rows", "share", measure, "overall"])

    def with_rule(
        self, conditions: Mapping[str, Label | Sequence[Label]], then: Label, weight: float = 1.0
    ) -> "RuleBase":
        """Add a rule.

        Args:
            conditions: For each variable, a term or a list of terms.
            then: A class, or "rises" or "falls" for a number.
            weight: Above 0. For a number, it is in the target's units.

        Returns:
            A copy with the rule, under the next free id.
        """
        named = (Condition(name, _term_names(terms)) for name, terms in conditions.items())
        rule = Rule(last_rule_id(self) + 1, tuple(named), then, weight)
        return replace(self, rules=(*self.rules, rule))

    def without_rule(self, id: int) -> "RuleBase":
        """Drop a rule. Its id is not given out again.

        Args:
            id: The rule's id.

        Returns:
            A copy without the rule.
        """
        dropped = self.rule(id)
        return replace(
            self,
            rules=tuple(rule for rule in self.rules if rule is not dropped),
            provenance={**self.provenance, "last_rule_id": last_rule_id(self)},
        )

    def with_weight(self, id: int, weight: float) -> "RuleBase":
        """Change a rule's weight. Its figures do not depend on the weight, and stay.

        Args:
            id: The rule's id.
            weight: Above 0.

        Returns:
            A copy with the new weight.
        """
        changed = replace(self.rule(id), weight=weight)
        return replace(self, rules=tuple(changed if r.id == id else r for r in self.rules))

    def __str__(self) -> str:
        from fuzzyemo.rules.layout import page_text

        return page_text(self)

    def __repr__(self) -> str:
        return f"<RuleBase: {text.heading_text(self)}>"

    def _repr_html_(self) -> str:
        from fuzzyemo.rules.layout import notebook_page

        return notebook_page(self)

    def _sums(self, X: Table) -> Floats:
        frame = as_frame(X)
        sums = np.empty((len(frame), len(self.base_weights)))
        for rows, chunk, _, _, _ in self._chunks(frame):
            sums[rows] = chunk
        return sums

    def _chunks(self, X: Table) -> Iterator[tuple[slice, Floats, Ints, Bools, Ints]]:
        """Rows, votes, winning class, coverage and top rule, a bounded chunk at a time."""
        from fuzzyemo.rules.firing import NOTICEABLE_FIRING, compile_premises, vote

        require_peaks(self)
        variables, frame = self.used_variables, as_frame(X)
        columns = pick_columns([variable.name for variable in variables], frame)
        premises = compile_premises(variables, self.rules)
        classes = np.array([output_of(self, rule) for rule in self.rules], dtype=np.int64)
        weights = np.array([rule.effect for rule in self.rules], dtype=np.float64)
        size = max(_CHUNK_CELLS // (len(variables) + len(self.base_weights) + 3), 1)
        for start in range(0, len(frame), size):
            stop = min(start + size, len(frame))
            values = encode_rows(variables, columns, start, stop)
            votes, winner, strongest, top = vote(
                values, premises, classes, weights, np.array(self.base_weights)
            )
            yield slice(start, stop), votes, winner, strongest >= NOTICEABLE_FIRING, top


# A rule base, a rule file's path, a shipped name, or a fitted estimator.
RulesLike = RuleBase | StrPath | Any


def as_rule_base(rules: RulesLike) -> RuleBase:
    """The rule base that is given, named by a path or shipped name, or held by an estimator."""
    if isinstance(rules, str | os.PathLike):
        return RuleBase.load(rules)
    found = getattr(rules, "rule_base_", rules)
    if not isinstance(found, RuleBase):
        raise FuzzyEmoError(
            "rules: give a RuleBase, a rule file's path, a shipped name or a fitted fuzzyemo "
            f"estimator. This {type(rules).__name__} holds no rule base."
        )
    return found


def _term_names(terms: Any) -> tuple[str, ...]:
    return tuple(map(value_text, terms if is_list_like(terms) else [terms]))


def output_of(rules: RuleBase, rule: Rule) -> int:
    """The position, among the base weights, of the sum that a rule adds to."""
    return 0 if rules.regression else rules.classes.index(rule.then)


def rules_on(rules: RuleBase, name: str) -> list[Rule]:
    """The rules that have a condition on this variable."""
    return [rule for rule in rules.rules if any(c.variable == name for c in rule.conditions)]


def require_classes(rules: RuleBase, what: str) -> None:
    """Raise an error that names `what` if the rules predict a number."""
    if rules.regression:
        raise FuzzyEmoError(f"{what} needs rules for classes, but these rules predict a number.")


def last_rule_id(rules: RuleBase) -> int:
    """The highest id that this rule base, or one that it was made from, has used."""
    recorded = rules.provenance.get("last_rule_id")
    return max([recorded if isinstance(recorded, int) else 0, *(rule.id for rule in rules.rules)])


def has_peaks(rules: RuleBase) -> bool:
    """Whether the rules can fire: every numeric term in use has its place.

    Typed rules that have met no table cannot, since their classes and categories are provisional.
    """
    placed = all(variable.categorical or variable.peaks for variable in rules.used_variables)
    return placed and "typed" not in rules.provenance


def require_peaks(rules: RuleBase) -> None:
    """Raise an error if the rules must be tuned before they can fire."""
    if "typed" in rules.provenance:
        raise FuzzyEmoError(
            "these typed rules have no peaks or weights yet, so they must be tuned first: "
            "fuzzyemo tune RULES TABLE --target COLUMN -o NEW.toml"
        )
    if not has_peaks(rules):
        raise FuzzyEmoError(
            "these rules have no breakpoints (peaks), so they must be tuned first: "
            "fuzzyemo tune RULES TABLE -o NEW.toml"
        )
