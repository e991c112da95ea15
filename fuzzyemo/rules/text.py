"""A rule base in words: the sentences that every printed form is built from."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from fuzzyemo.common.names import counted
from fuzzyemo.rules.figures import class_shares, focus_of, recorded
from fuzzyemo.rules.numbers import comparable, grouped
from fuzzyemo.rules.numbers import number as number
from fuzzyemo.rules.numbers import percent as percent
from fuzzyemo.rules.numbers import rounded as rounded
from fuzzyemo.rules.phrases import choice_text as choice_text
from fuzzyemo.rules.phrases import condition_text, either, listed_word
from fuzzyemo.rules.phrases import term_word as term_word
from fuzzyemo.rules.phrases import threshold_text as threshold_text
from fuzzyemo.rules.phrases import word as word
from fuzzyemo.rules.rule import Label, Rule
from fuzzyemo.rules.variable import Variable

if TYPE_CHECKING:
    from fuzzyemo.rules.rule_base import RuleBase

EXPLORATORY = (
    "Exploratory: chance could not be ruled out, so these rules may describe noise. "
    "Test them on new data before you rely on them."
)
# What a feature's numbers mean, for each `scale` of a feature recipe.
_SCALES = {
    "standard": "standard deviations from each person's own mean",
    "min-max": "places from 0 to 1 in each person's own range",
    "baseline": "differences from each person's own baseline",
}


def premise_text(rule: Rule) -> str:
    return " AND ".join(map(condition_text, rule.conditions))


def conclusion_text(rule: Rule) -> str:
    """What follows THEN: `bad`, `stroke is less likely` or `strength rises by 12.3`."""
    correction = ", all else equal" if is_correction(rule) else ""
    if rule._target:
        amount = "" if rule._unweighted else f" by {grouped(rule.weight)}"
        return f"{word(rule._target)} {rule.then}{amount}{correction}"
    if rule._against is not None:
        return f"{word(rule._against)} is less likely{correction}"
    if rule.more_likely or correction:
        return f"{word(rule.then)} is more likely{correction}"
    return word(rule.then)


def is_correction(rule: Rule) -> bool:
    """Whether the effect holds only given the other rules, and not in the rule's raw figures."""
    if rule.figures is None:
        return False
    lift = rule.figures.right - rule.figures.overall
    if rule._target:
        # Alone, the rule would move its rows from the overall mean by about effect × (1 - share).
        return lift / rule.effect <= 0.1 * (1 - rule.figures.share)
    return lift <= 0 or len(set(rate_texts(rule))) == 1


def sentence(rule: Rule) -> str:
    return f"IF {premise_text(rule)} THEN {conclusion_text(rule)}"


def weight_text(rule: Rule) -> str:
    """What follows a sentence that stands alone. A number's rule has its size in the sentence."""
    return "" if rule._target or rule._unweighted else f"   (weight {number(rule.weight)})"


def named_class(rule: Rule) -> Label:
    """The class that the rule's sentence names, and whose rates are shown."""
    return rule.then if rule._against is None else rule._against


def as_worded(rule: Rule, shares: Sequence[float]) -> list[float]:
    """Shares of the class that a rule votes for, as shares of the class that its sentence names."""
    return [share if rule._against is None else 1 - share for share in shares]


def rate_texts(rule: Rule) -> list[str]:
    """The named class's share, or the target's mean, on the rule's rows and on all rows."""
    if rule.figures is None:
        return ["", ""]
    pair = as_worded(rule, [rule.figures.right, rule.figures.overall])
    return comparable(pair) if rule._target else [_rate(each, pair[1]) for each in pair]


def _rate(share: float, overall: float) -> str:
    # Whole per cent would hide the difference between 1.6% and 2.4%.
    pair = round(share, 7), round(overall, 7)
    return percent(pair[0], decimals=int(max(pair) < 0.1 or min(pair) > 0.9))


def figures_text(rule: Rule) -> str:
    """`28% of rows; 31% Yes against 16% overall`, or nothing for a rule without figures."""
    if rule.figures is None:
        return ""
    own, overall = rate_texts(rule)
    found = f"mean {own}" if rule._target else f"{own} {word(named_class(rule))}"
    return f"{percent(rule.figures.share)} of rows; {found} against {overall} overall"


def figures_note(rules: "RuleBase") -> str:
    """The sentences that mark the figures as training figures, if there are any."""
    if not any(rule.figures for rule in rules.rules):
        return ""
    note = "The figures are from the training rows. A row that half meets a rule counts as half."
    return f"{note} {correction_note(rules)}".rstrip()


def correction_note(rules: "RuleBase") -> str:
    """What "all else equal" means, if some rule says it."""
    if not any(map(is_correction, rules.rules)):
        return ""
    return (
        'A rule that says "all else equal" compares rows that are alike on the other rules. '
        "Taken alone, its rows do not differ from the rest in that way."
    )


def heading_text(rules: "RuleBase") -> str:
    """`12 rules, 14 conditions, predicting attrition`."""
    kind = "exploratory rule" if rules.exploratory else "rule"
    size = f"{counted(len(rules.rules), kind)}, {counted(rules.n_conditions, 'condition')}"
    return size if rules.target is None else f"{size}, predicting {word(rules.target)}"


def base_rate_text(rules: "RuleBase") -> str:
    """`Of all 1,470 rows, 16% are Yes.`, or nothing for rules without figures."""
    measured = [rule.figures for rule in rules.rules if rule.figures and rule.figures.share > 0]
    if not measured:
        return ""
    rows = f"{_row_count(rules, measured[0].rows / measured[0].share):,} rows"
    if rules.regression:
        mean = comparable([measured[0].overall, *(each.right for each in measured)])[0]
        return f"Over all {rows}, the mean is {mean}."
    focus, shares = focus_of(rules), class_shares(rules)
    if focus is None or focus not in shares:
        return f"Measured on {rows}."
    return f"Of all {rows}, {_rate(shares[focus], shares[focus])} are {word(focus)}."


def _row_count(rules: "RuleBase", estimate: float) -> int:
    """The recorded number of rows if it agrees with the `estimate`, which has seven digits."""
    stored, estimate = recorded(rules, "data").get("rows"), min(estimate, 1e15)
    exact = type(stored) is int and estimate * (1 - 1e-5) < stored < estimate * (1 + 1e-5)
    return stored if exact and stored else round(estimate)


def exploratory_text(rules: "RuleBase") -> str:
    """The warning on rules that were mined although chance could not be ruled out, or nothing."""
    return EXPLORATORY if rules.exploratory else ""


def scale_text(rules: "RuleBase") -> str:
    """What the thresholds are measured in, if the features were scaled per person."""
    unit = _SCALES.get(str(recorded(rules, "recipe").get("scale")))
    return f"The numbers of the features are {unit}." if unit else ""


def shorter_page_text(rules: "RuleBase") -> str:
    """The advice that fewer rules would do, if mining found so and the rules are as mined."""
    enough, count = recorded(rules, "search").get("enough_rules"), len(rules.rules)
    if type(enough) is not int or not 0 < enough < count or "lineage" in rules.provenance:
        return ""
    return (
        f"{counted(enough, 'rule does', 'rules do')} about as well on the training rows as these "
        f"{count}. For the shorter page, mine with --max-rules {enough} (max_rules={enough})."
    )


def opening_text(rules: "RuleBase") -> str:
    """The heading and the base rate, as the first sentences of a page."""
    return f"{heading_text(rules)}. {base_rate_text(rules)}".rstrip()


def base_weights_text(rules: "RuleBase") -> str:
    if rules.regression:
        return f"Base value: {grouped(rules.base_weights[0])}"
    pairs = zip(rules.classes, rules.base_weights, strict=True)
    return "Base weights: " + ", ".join(f"{word(label)} {number(base)}" for label, base in pairs)


def decision_text(rules: "RuleBase") -> str:
    """How a prediction is worked out, a sentence to a line."""
    partly = "A rule that is half true adds half; for AND, multiply how true the conditions are."
    if rules.regression:
        lines = ["The prediction is the base value plus the rules' rises and falls.", partly]
        if rules.floor is not None:
            lines.append(f"The prediction is never below {number(rules.floor)}.")
        return "\n".join(lines)
    lines = ["A class's vote is its base weight plus the weights of its rules."]
    if against := next((rule for rule in rules.rules if rule._against is not None), None):
        lines.append(f'A "less likely" rule counts for {word(against.then)}.')
    scale = "" if rules.probability_scale == 1 else f"{number(rules.probability_scale)} × "
    winner = f"The largest vote wins; probabilities are softmax({scale}votes)."
    return "\n".join([*lines, partly, winner])


def legend_heading(rules: "RuleBase") -> str:
    """How to read the legend."""
    placed = [each for each in rules.variables if each.peaks]
    parts = ["What the words mean."]
    if any(not each.coded for each in placed):
        parts.append("Each is fully true at its number, and fades out towards the next.")
    if any(each.coded for each in placed):
        parts.append("Between or beyond listed whole numbers, the nearest ones count.")
    if _has_shares(rules):
        unless = any(each.missing_term for each in rules.variables)
        parts.append(
            "The brackets hold shares of the training rows. A blank counts as a mix in those shares"
            + (', unless "missing" is listed.' if unless else ".")
        )
    return " ".join(parts)


def _has_shares(rules: "RuleBase") -> bool:
    """Typed rules that have met no table have equal shares, which mean nothing."""
    placed = any(each.peaks or each.categorical for each in rules.variables)
    return placed and "typed" not in rules.provenance


def legend(rules: "RuleBase") -> dict[str, str]:
    """What the terms of each variable mean, by its name as a sentence prints it."""
    shares = _has_shares(rules)
    return {word(each.name): terms_text(each, shares=shares) for each in rules.variables}


def terms_text(variable: Variable, *, shares: bool = True) -> str:
    """What each term means, in the data's units."""
    if not variable.categorical and not variable.peaks:
        text = f"{', '.join(map(term_word, variable.terms))} (no numbers yet)"
    else:
        parts = [
            f"{listed_word(term)}{meaning}"
            + (f" [{rounded(100 * term.share, 3)}%]" if shares else "")
            for term, meaning in zip(variable.terms, _meanings(variable), strict=True)
        ]
        count = len(variable.value_terms)
        scale = (" < " if variable.ordered else ", ").join(parts[:count])
        text = ", ".join([scale, *parts[count:]])
    if variable.missing_codes:
        text += f"; {either([*map(number, variable.missing_codes)])} counts as missing"
    return text


def _meanings(variable: Variable) -> list[str]:
    meanings = [" = any not listed" if term.kind == "other" else "" for term in variable.terms]
    peaks = () if variable.coded else variable.peaks
    for at, peak in enumerate(peaks):
        sign = "≤" if at == 0 else "≥" if at == len(peaks) - 1 else "="
        meanings[at] = f" {sign} {number(peak)}" if len(peaks) > 1 else " = any number"
    return meanings
