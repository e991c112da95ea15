"""One prediction: its arithmetic, and what would change it."""

from dataclasses import asdict, dataclass, fields
from typing import Any

import pandas as pd

from fuzzyemo.audit.counterfactual import Change, single_changes
from fuzzyemo.audit.finding import amounts
from fuzzyemo.audit.records import rule_record
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.rules import Explanation, FiredRule, RuleBase
from fuzzyemo.rules.inputs import Table, as_frame
from fuzzyemo.rules.rule import value_text
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base
from fuzzyemo.rules.text import sentence, word
from fuzzyemo.rules.wrapping import wrapped

_SHOWN_CHANGES = 3


@dataclass(frozen=True)
class RowExplanation(Explanation):
    """The arithmetic behind one prediction, and what would change it.

    Attributes:
        changes: For each variable that can alter the answer alone, one change to a value that its
            column can take. Among classes, the smallest come first. For a number, each is the
            change that moves the prediction most, and the largest come first.

    Examples:
        >>> from fuzzyemo import RuleBase
        >>> from fuzzyemo.audit import explain
        >>> from fuzzyemo.rules import Variable
        >>> pulse = Variable.from_peaks("pulse", [60, 100])
        >>> rules = RuleBase([pulse], [], ["calm", "tense"], [1, 0])
        >>> rules = rules.with_rule({"pulse": "high"}, "tense", 2)
        >>> print(*explain(rules, {"pulse": 90}).changes)
        pulse from 90 to 80 (25% of its range) gives calm
    """

    changes: tuple[Change, ...]

    def to_dict(self) -> dict[str, Any]:
        """The explanation as plain values.

        Returns:
            What `explain --json` prints.
        """
        by_class = {
            name: {value_text(label): value for label, value in getattr(self, name).items()}
            for name in ("votes", "probabilities", "base_weights")
        }
        return {
            "prediction": self.prediction,
            "covered": self.covered,
            "exploratory": self.exploratory,
            **({} if self.floor is None else {"floor": self.floor}),
            **(by_class if self.base_value is None else {"base_value": self.base_value}),
            "fired": [*map(_fired_record, self.fired)],
            "values": self.values,
            "missing": list(self.missing),
            "unseen": list(self.unseen),
            "changes": [*map(asdict, self.changes)],
        }

    def to_frame(self) -> pd.DataFrame:
        """The sum behind the prediction. `pd.DataFrame(explanation.changes)` has the changes.

        Returns:
            One row for each base weight, then one for each rule that fired: its `id`, sentence
            (`rule`), `then`, `firing`, `weight` and `vote`. The votes add up to each class's
            vote, or to the predicted number: a last row holds what a floor adds to it.
        """
        rows: list[tuple[Any, ...]] = [
            (None, "base weight", label, 1.0, base, base)
            for label, base in self.base_weights.items()
        ]
        if self.base_value is not None:
            rows.append((None, "base value", None, 1.0, self.base_value, self.base_value))
        rows += [
            (f.rule.id, sentence(f.rule), f.rule.then, f.firing, f.rule.weight, f.vote)
            for f in self.fired
        ]
        if self.floor is not None and (lift := self.floor - sum(row[-1] for row in rows)) > 0:
            rows.append((None, "floor", None, 1.0, lift, lift))
        frame = pd.DataFrame(rows, columns=["id", "rule", "then", "firing", "weight", "vote"])
        return frame.astype({"id": "Int64"})

    def __str__(self) -> str:
        blocks = [super().__str__()]
        for heading, names in (("Missing", self.missing), ("Unseen category", self.unseen)):
            if names:
                blocks.append(wrapped(f"{heading}: {', '.join(map(word, names))}", hanging="  "))
        if not self.changes:
            return "\n\n".join([*blocks, "No change in a single variable changes the answer."])
        heading = "Smallest change: " if self.base_value is None else "What would move it most: "
        lines = (
            wrapped(self._change_text(change), "  or " if at else heading, " " * 5)
            for at, change in enumerate(self.changes[:_SHOWN_CHANGES])
        )
        return "\n\n".join([*blocks, "\n".join(lines)])

    def _change_text(self, change: Change) -> str:
        if self.base_value is None:
            return str(change)
        _, new = amounts(float(self.prediction), float(change.prediction))
        return f"{change.move_text()} gives {new}"


def explain(rules: RulesLike, row: Table) -> RowExplanation:
    """Show the rules behind one prediction, and the changes in one variable that alter it.

    Args:
        rules: A rule base, its file or shipped name, or a fitted estimator.
        row: A Series, a dict or a table of one row.

    Returns:
        The explanation. It prints as `fuzzyemo explain` shows it.

    Examples:
        >>> from fuzzyemo.audit import explain
        >>> from sklearn.datasets import load_wine
        >>> explain("wine", load_wine(as_frame=True).data.iloc[0]).prediction
        'barolo'
    """
    rules = as_rule_base(rules)
    plain = explain_one(rules, row)
    parts = {each.name: getattr(plain, each.name) for each in fields(plain)}
    return RowExplanation(**parts, changes=single_changes(rules, plain))


def explain_one(rules: RuleBase, row: Table) -> Explanation:
    if isinstance(row, int):
        raise FuzzyEmoError(f"give the row itself, such as X.iloc[{row}], not its number.")
    frame = as_frame(row)
    if len(frame) != 1:
        raise FuzzyEmoError(f"give one row, such as X.iloc[0], not {len(frame):,}.")
    return rules.explain(frame)[0]


def _fired_record(fired: FiredRule) -> dict[str, Any]:
    names = (condition.variable for condition in fired.rule.conditions)
    return {
        **rule_record(fired.rule),
        "memberships": dict(zip(names, fired.memberships, strict=True)),
        "firing": fired.firing,
        "vote": fired.vote,
    }
