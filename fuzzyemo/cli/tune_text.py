"""What `fuzzyemo tune` says of its work, from the last step of the rules' lineage."""

from collections import Counter
from typing import Any

from fuzzyemo.audit import Diff
from fuzzyemo.common.names import counted
from fuzzyemo.evaluation.text import aligned
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.layout import wrapped
from fuzzyemo.rules.numbers import comparable, percent
from fuzzyemo.rules.rule import value_text
from fuzzyemo.rules.text import exploratory_text, word

_Step = dict[str, Any]


def tuning_text(rules: RuleBase, changes: Diff, whole: bool = False) -> str:
    """What was done, the columns, the verdicts, and the differences or else the `whole` result."""
    step = rules.provenance["lineage"][-1]
    parts = [_done_text(step, changes), wrapped(exploratory_text(rules)), _columns_text(step)]
    parts += [_verdicts_text(step, rules, changes), str(rules if whole else changes or "")]
    return "\n\n".join(filter(None, parts))


def _done_text(step: _Step, changes: Diff) -> str:
    def names(variables: Any) -> str:
        return ", ".join(map(word, dict.fromkeys(variables)))

    placed = [move.variable for move in changes.moved if move.old is None]
    lines = [f"The words for {names(placed)} were placed on this table."] * bool(placed)
    if "calibrated" in step:
        lines.append(
            f"The peaks of {names(step['calibrated'])} were calibrated: moved so that each word "
            "covers the same share of the rows as before."
        )
    if "shrinkage" in step:
        lines.append("The weights were fitted to the labels, starting from the old rules.")
    if step["level"] in ("terms", "rules") and changes.moved:
        lines.append("The peaks were refined where the labels called for it.")
    counts = {"added": changes.added, "dropped": changes.dropped, "edited": changes.edited}
    if step["level"] == "rules" and any(counts.values()):
        done = (f"{len(rules):,} {kind}" for kind, rules in counts.items() if rules)
        lines.append(f"Rules were changed: {', '.join(done)}.")
    if "shrinkage" not in step:
        lines.append(f"The {'weights' if lines else 'rules'} are left as they were.")
    labelled = f"{step['labelled']:,} with a label" if step["labelled"] else "none with a label"
    heading = f"Tuned on {counted(step['rows'], 'row')}, {labelled} (level: {step['level']})."
    return "\n".join([heading, *(wrapped(f"- {line}", "  ", "    ") for line in lines)])


def _columns_text(step: _Step) -> str:
    """All columns where there are no labels to go by; else only if one has moved."""
    shifts = step.get("columns", {})
    if not shifts or (step["labelled"] and not any(each["moved"] for each in shifts.values())):
        return ""
    lines = [["", "old", "new", ""]]
    for name, shift in shifts.items():
        numbers = comparable([*shift["old"], *shift["new"]])
        old, new = ("{1} ({0} to {2})".format(*numbers[at : at + 3]) for at in (0, 3))
        lines.append([f"  {word(name)}", old, new, "moved" * shift["moved"]])
    return f"Each column's median (10th to 90th percentile):\n{aligned(lines, left={0, 1, 2, 3})}"


def _verdicts_text(step: _Step, rules: RuleBase, changes: Diff) -> str:
    if "verdicts" not in step:
        return ""
    fates = {rule.id: " Dropped." for rule in changes.dropped}
    for old, new in changes.edited if step["level"] == "rules" else ():
        if (old.conditions, old.then) != (new.conditions, new.then):
            fates[old.id] = (
                " Edited." if old.then == new.then else " Now worded from the other side."
            )
    counts = Counter(each["verdict"] for each in step["verdicts"]).most_common()
    lines = [f"The old rules on the new rows: {', '.join(f'{n} {v}' for v, n in counts)}."]
    for each in step["verdicts"]:
        verdict = f"{each['verdict'].capitalize()}: {_rate_text(each, rules)}."
        lines.append(wrapped(each["rule"], f"{each['id']:>3}  ", " " * 8))
        fate = fates.get(each["id"], "")
        if (each["verdict"], fate) == ("confirmed", " Dropped."):
            fate = " Dropped, as it adds little to the others."
        lines.append(wrapped(verdict + fate, " " * 5))
    return "\n".join(lines)


def _rate_text(verdict: _Step, rules: RuleBase) -> str:
    if "rate" not in verdict:
        return "it fires on no labelled row, or a column is absent"
    rates, rows = [verdict["rate"], verdict["base_rate"]], max(round(verdict["rows"]), 1)
    if rules.regression:
        own, overall = comparable(rates)
        return f"mean {own} in its {counted(rows, 'row')}, against {overall} overall"
    named = verdict["then"]
    # With two classes, every rule is worded for the class of interest.
    if len(rules.classes) == 2 and rules.focus not in (None, named):
        named, rates = rules.focus, [1 - rate for rate in rates]
    own, overall = map(percent, rates)
    return (
        f"{own} {word(value_text(named))} in its {counted(rows, 'row')}, against {overall} overall"
    )
