"""The report's graph: variables, rules and classes in three columns, with few crossings."""

from typing import NamedTuple

import numpy as np

from fuzzyemo.export.page.rule_rows import RuleRow
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.text import word


class Node(NamedTuple):
    """`through` are the positions of the rules whose paths go through it."""

    name: str
    through: list[int]


class Edge(NamedTuple):
    """It runs between two heights, from 0 at the top to 1. `strength` is 1 for the heaviest."""

    row: RuleRow
    start: float
    end: float
    strength: float


class Paths(NamedTuple):
    variables: list[Node]
    rows: list[RuleRow]
    outcomes: list[Node]
    inward: list[Edge]
    outward: list[Edge]


def lay_out_paths(rules: RuleBase, rows: list[RuleRow]) -> Paths:
    """Order each column by the mean height of its neighbours: the barycentre heuristic."""
    labels = [*dict.fromkeys(row.rule.then for row in rows)]
    target = f"{word(rules.target)} " if rules.regression and rules.target else ""
    names = [variable.name for variable in rules.used_variables]
    uses = {row.at: [each.variable for each in row.choices] for row in rows}
    for _ in range(4):
        heights: dict[str, list[int]] = {name: [] for name in names}
        for height, row in enumerate(rows):
            for name in uses[row.at]:
                heights[name].append(height)
        names = sorted(names, key=lambda name: np.mean(heights[name]))
        places = {name: at for at, name in enumerate(names)}
        rows = sorted(
            rows,
            key=lambda r: (labels.index(r.rule.then), np.mean([places[n] for n in uses[r.at]])),
        )
    heaviest, inward, outward = max((row.rule.weight for row in rows), default=1), [], []
    for height, row in enumerate(rows):
        middle, strength = (height + 0.5) / len(rows), row.rule.weight / heaviest
        inward += [Edge(row, (places[n] + 0.5) / len(names), middle, 0) for n in uses[row.at]]
        end = (labels.index(row.rule.then) + 0.5) / len(labels)
        outward.append(Edge(row, middle, end, strength))
    return Paths(
        [Node(word(name), [at for at, own in uses.items() if name in own]) for name in names],
        rows,
        [Node(target + word(x), [r.at for r in rows if r.rule.then == x]) for x in labels],
        inward,
        outward,
    )
