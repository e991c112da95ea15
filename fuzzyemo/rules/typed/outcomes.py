"""Working out what typed rules predict: a number, or classes matched to a table's labels."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import pandas as pd

from fuzzyemo.common.errors import FuzzyEmoError, argument, note
from fuzzyemo.common.names import listing, nearest
from fuzzyemo.rules.inputs import is_blank
from fuzzyemo.rules.rule import FALLS, RISES, Label, plain_label, value_text
from fuzzyemo.rules.typed.scales import WORDS, same_value, scale_word
from fuzzyemo.rules.typed.sentences import Conclusion
from fuzzyemo.rules.typed.tokens import loose, typed_number

# Each conclusion with the number of its line.
Conclusions = Sequence[tuple[int, Conclusion]]


class Outcomes(NamedTuple):
    """The classes, which are none for a number, and what each conclusion votes for."""

    classes: tuple[Label, ...]
    votes: dict[Conclusion, tuple[Label, ...]]
    renamed: dict[str, str]
    focus: Label | None = None


def typed_target(conclusions: Conclusions) -> str | None:
    """The name of what is predicted. All lines must agree on it, and on its kind."""
    for (first, a), (line, b) in pairwise(conclusions):
        if a.numeric != b.numeric:
            raise FuzzyEmoError(
                f"line {line}: {b.text!r} cannot stand beside {a.text!r} of line {first}. A file "
                "holds rules for classes (THEN diabetic) or for a number (THEN strength rises)."
            )
    targets = [(line, each.target) for line, each in conclusions if each.target]
    for line, target in targets:
        if loose(target) != loose(targets[0][1]):
            raise FuzzyEmoError(
                f"line {line}: it predicts {target!r}, but line {targets[0][0]} predicts "
                f"{targets[0][1]!r}. Give each target a file of its own."
            )
    return targets[0][1] if targets else None


def outcomes(
    conclusions: Conclusions,
    listed: Sequence[str],
    y: "pd.Series[Any] | None",
    rename: Callable[[str], str],
) -> Outcomes:
    """The classes are the labels in `y`; else those `listed` on a page; else the typed ones."""
    if any(each.numeric for _, each in conclusions):
        return Outcomes((), {each: (each.label,) for _, each in conclusions}, {})
    found = [] if y is None else [plain_label(v) for v in y.unique() if not is_blank(v)]
    labels = {value_text(label): label for label in sorted(found, key=_in_order)}
    said = {each: _named(each, [*listed, *labels]) for _, each in conclusions}
    typed = _distinct([*listed, *(name for name, _ in said.values())])
    if not labels:
        names = [*map(rename, typed)]
        whole = len(names) > 1 and all(re.fullmatch(r"0|-?[1-9][0-9]{0,14}", n) for n in names)
        labels = {name: int(name) if whole else name for name in names}
    elif _is_amount(labels, typed, rename):
        return _directions(conclusions)
    lines = {loose(said[each][0]): line for line, each in reversed(conclusions)}
    matches = _matches(typed, list(labels), rename, y, lines)
    labels |= {name: name for name in matches.values() if name not in labels}
    if len(labels) == 1:
        labels |= {f"not {name}": f"not {name}" for name in labels}
    own = {loose(name): labels[label] for name, label in matches.items()}
    votes = {
        each: tuple(c for c in labels.values() if (c == own[loose(name)]) != against)
        for each, (name, against) in said.items()
    }
    subjects = {own[loose(name)] for name, _ in said.values()}
    worded_for_one = len(labels) == 2 and len(subjects) == 1 and any(c.likely for c in said)
    renamed = {name: label for name, label in matches.items() if name != label}
    focus = subjects.pop() if worded_for_one else None
    return Outcomes(tuple(labels.values()), votes, renamed, focus)


def _in_order(label: Label) -> tuple[bool, Any]:
    return isinstance(label, str), label


def _named(conclusion: Conclusion, known: Sequence[str]) -> tuple[str, bool]:
    """The class that a conclusion names, and whether it speaks against it."""
    if conclusion.text != conclusion.label and same_value(conclusion.text, known) is not None:
        return conclusion.text, not conclusion.against
    return conclusion.label, conclusion.against


def _distinct(names: Sequence[str]) -> list[str]:
    first: dict[str, str] = {}
    for name in names:
        first.setdefault(loose(name), name)
    return list(first.values())


def _matches(
    typed: list[str],
    labels: list[str],
    rename: Callable[[str], str],
    y: "pd.Series[Any] | None",
    lines: dict[str, int],
) -> dict[str, str]:
    """The label that each typed class stands for."""
    # THEN diabetic means yes where a column of that name holds yes and no.
    target = None if y is None else loose(str(y.name))
    matches = {}
    for name in typed:
        answer = same_value("yes", labels) if loose(rename(name)) == target else None
        if label := same_value(rename(name), labels) or answer:
            matches[name] = label
    # Once `diabetic` has been matched to yes or 1, the other typed class must be the other label.
    coded = any(same_value(name, [label]) is None for name, label in matches.items())
    for name in (each for each in typed if each not in matches):
        spare = [label for label in labels if label not in matches.values()]
        negated = any(re.fullmatch(f"no[nt]?{re.escape(loose(m))}", loose(name)) for m in matches)
        slip = nearest(name, [*labels, *matches]) is not None
        if len(labels) == len(typed) == 2 and (negated or (coded and not nearest(name, matches))):
            matches[name] = spare[0]
            note(f"The class {name!r} is taken for {spare[0]!r}, the only other label.")
        elif len(labels) != 2 and matches and not spare and not slip:
            # A small table may lack a class.
            matches[name] = rename(name)
        else:
            mend = argument("rename", {name: nearest(name, labels) or (spare or labels)[-1]})
            amounts = len(labels) > 2 and None not in map(typed_number, labels)
            raise FuzzyEmoError(
                f"line {lines.get(loose(name), 1)}: no row has the class {name!r}. The labels are "
                f"{listing(labels)}. Write one of these after THEN, or say which it is, as in "
                f"{mend}.{' To predict a number, write THEN price rises, say.' * amounts}"
            )
    return matches


def _is_amount(labels: dict[str, Label], typed: list[str], rename: Callable[[str], str]) -> bool:
    """Whether words such as `high` are said of a target that holds numbers."""
    numbers = len(labels) > 2 and not any(isinstance(label, str) for label in labels.values())
    return numbers and all(scale_word(rename(name)) for name in typed)


def _directions(conclusions: Conclusions) -> Outcomes:
    votes: dict[Conclusion, tuple[Label, ...]] = {}
    for line, each in conclusions:
        side = WORDS.index(scale_word(each.label) or "medium") - WORDS.index("medium")
        votes[each] = (RISES if (side > 0) != each.against else FALLS,) if side else ()
        if not side:
            note(f"Line {line} is left out: {each.label!r} neither raises nor lowers a number.")
    return Outcomes((), votes, {})
