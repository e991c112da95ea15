"""The Mamdani counterpart of a rule base, in scikit-fuzzy."""

import operator
from collections.abc import Iterable
from functools import reduce
from typing import Any

import numpy as np

from fuzzyemo.common.errors import note
from fuzzyemo.export.sugeno import require_rules
from fuzzyemo.rules import Variable
from fuzzyemo.rules.rule import value_text
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base, require_classes
from fuzzyemo.rules.text import EXPLORATORY


def to_skfuzzy(rules: RulesLike) -> Any:
    """Build the Mamdani counterpart of rules for classes, in scikit-fuzzy.

    Inputs and outputs keep their names. A category is given as its text, and a blank or a pooled
    category as the name of its term. An output has the triangles "no" around 0 and "yes" around
    1, each clipped at the summed votes for it. Its centroid rises with the class's vote, so the
    largest output is still the prediction.

    Args:
        rules: A rule base, a rule file's path, a shipped name or a fitted estimator.

    Returns:
        A `skfuzzy.control.ControlSystem` with one centroid output for each class.

    Examples:
        >>> from fuzzyemo.export import to_skfuzzy
        >>> sorted(output.label for output in to_skfuzzy("wine").consequents)
        ['barbera', 'barolo', 'grignolino']
    """
    from skfuzzy import control

    from fuzzyemo.export.control_system import FlatControlSystem

    rules = as_rule_base(rules)
    require_classes(rules, "The export to scikit-fuzzy, whose centroids cannot add effects up,")
    require_rules(rules)
    if rules.exploratory:
        note(EXPLORATORY)
    inputs = {variable.name: _antecedent(variable) for variable in rules.used_variables}
    outputs = [_consequent(value_text(label)) for label in rules.classes]
    # Divided by this, no sum of votes passes the top of a triangle.
    total = sum(rules.base_weights) + sum(rule.weight for rule in rules.rules)

    def either(name: str, terms: Iterable[str]) -> Any:
        return reduce(operator.or_, (inputs[name][term] for term in terms))

    def rule_for(premise: Any, votes: list[float], label: str) -> Any:
        verdicts = [
            output[term] % (vote / total)
            for output, own in zip(outputs, votes, strict=True)
            for term, vote in (("yes", own), ("no", sum(votes) - own))
        ]
        return control.Rule(premise, verdicts, label, and_func=np.multiply, or_func=np.add)

    # scikit-fuzzy clears only the terms of the first rule between runs, so each rule names all.
    plainest = min(rules.used_variables, key=lambda variable: len(variable.terms))
    always = either(plainest.name, plainest.term_names)
    made = [rule_for(always, list(rules.base_weights), "base weights")]
    for rule in rules.rules:
        premise = reduce(operator.and_, (either(c.variable, c.terms) for c in rule.conditions))
        votes = [rule.weight if label == rule.then else 0.0 for label in rules.classes]
        made.append(rule_for(premise, votes, f"rule {rule.id}"))
    return FlatControlSystem([*inputs.values(), *outputs], made)


def _antecedent(variable: Variable) -> Any:
    """The peaks are the whole universe, since memberships are linear between them."""
    from skfuzzy import control

    universe = np.array(variable.peaks or range(1, len(variable.terms) + 1), dtype=float)
    antecedent = control.Antecedent(universe, variable.name)
    for at, name in enumerate(variable.term_names):
        antecedent[name] = (np.arange(len(universe)) == at).astype(float)
    return antecedent


def _consequent(name: str) -> Any:
    from skfuzzy import control, trimf

    output = control.Consequent(np.linspace(-0.5, 1.5, 5), name, defuzzify_method="centroid")
    output["no"] = trimf(output.universe, [-0.5, 0, 0.5])
    output["yes"] = trimf(output.universe, [0.5, 1, 1.5])
    output.accumulation_method = np.add
    return output
