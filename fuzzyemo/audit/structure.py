"""Findings that need no data: what follows from the rules' wording and weights."""

from collections.abc import Iterator, Sequence

from fuzzyemo.audit.finding import Finding, joined
from fuzzyemo.audit.statistics import RuleStatistics
from fuzzyemo.rules import Rule, RuleBase
from fuzzyemo.rules.rule import Label
from fuzzyemo.rules.text import conclusion_text, number, word

Premise = dict[str, frozenset[str]]


def structure_findings(rules: RuleBase, statistics: Sequence[RuleStatistics] = ()) -> list[Finding]:
    """Faults of the rules as a set. Their `statistics` can show that a narrow rule is of use."""
    rates = {
        each.rule.id: each.precision if each.mean is None else each.mean for each in statistics
    }
    weighed = "placeholders" not in rules.provenance
    return [
        *_overlaps(rules, rates, weighed),
        *_always_true(rules),
        *(_silent_classes(rules) if weighed and not rules.regression else ()),
        *_unused_variables(rules),
    ]


def _premise(rules: RuleBase, rule: Rule) -> Premise:
    """The conditions that exclude something."""
    return {
        condition.variable: frozenset(condition.terms)
        for condition in rule.conditions
        if len(condition.terms) < len(rules.variable(condition.variable).terms)
    }


def _contains(broad: Premise, narrow: Premise) -> bool:
    """Whether `broad` fires at least as strongly as `narrow` on every row."""
    return all(name in narrow and narrow[name] <= terms for name, terms in broad.items())


def _overlaps(rules: RuleBase, rates: dict[int, float | None], weighed: bool) -> Iterator[Finding]:
    premises = [(rule, _premise(rules, rule)) for rule in rules.rules]
    for rule, premise in premises:
        twins = [other for other, own in premises if own == premise]
        allies = [twin for twin in twins if twin.then == rule.then]
        if len(allies) > 1 and rule is allies[0]:
            yield _duplicates(allies)
        if len(allies) < len(twins) and rule is twins[0]:
            yield _rival_twins(twins)
        # Rules add up, so a narrower one is usually a further step or an exception. One with
        # training figures was given its place by the data.
        inner = [
            (other, own)
            for other, own in premises
            if other.figures is None and own != premise and _contains(premise, own)
        ]
        rivals = [
            other
            for other, _ in inner
            if other.then != rule.then and other.weight <= rule.weight and not other.more_likely
        ]
        if rivals and not rules.regression:
            yield _contradiction(rule, rivals, weighed)
        subsumed = [
            other
            for other, own in inner
            if other.then == rule.then and len(own) > len(premise)
            if not _is_sharper(other, rates.get(other.id), rates.get(rule.id))
        ]
        if subsumed:
            yield _subsumption(rule, subsumed)


def _is_sharper(rule: Rule, rate: float | None, broader: float | None) -> bool:
    return rate is not None and broader is not None and (rate > broader) == (rule.effect > 0)


def _duplicates(twins: list[Rule]) -> Finding:
    text = (
        f"Rules {joined(_ids(twins))} are duplicates. One rule of weight "
        f"{sum(twin.weight for twin in twins):g} would do the same."
    )
    return Finding("duplicate", text, _ids(twins))


def _rival_twins(twins: list[Rule]) -> Finding:
    text = f"Rules {_with_classes(twins)} contradict each other: their conditions are the same."
    return Finding("contradiction", text, _ids(twins))


def _contradiction(rule: Rule, rivals: list[Rule], weighed: bool) -> Finding:
    one = len(rivals) == 1
    text = (
        f"Rule {_with_classes([rule])} contradicts the narrower {'rule' if one else 'rules'} "
        f"{_with_classes(rivals)}: wherever {'that fires' if one else 'they fire'}, "
        f"rule {rule.id} fires too. "
    )
    if weighed:
        text += f"Being no heavier, {'it' if one else 'they'} can never outvote it alone."
    else:
        text += "That is sound only if an exception is meant."
    return Finding("contradiction", text, _ids([rule, *rivals]))


def _subsumption(rule: Rule, subsumed: list[Rule]) -> Finding:
    one = len(subsumed) == 1
    text = (
        f"Rule {_with_classes([rule])} already covers every row of {'rule' if one else 'rules'} "
        f"{joined(_ids(subsumed))}. Keep {'that' if one else 'those'} only if the further "
        "conditions strengthen the conclusion."
    )
    return Finding("subsumption", text, _ids([rule, *subsumed]))


def _always_true(rules: RuleBase) -> Iterator[Finding]:
    for rule in rules.rules:
        telling = _premise(rules, rule)
        for condition in rule.conditions:
            if condition.variable not in telling:
                text = (
                    f"Rule {rule.id} names every term of {word(condition.variable)}, "
                    "so that condition is always true."
                )
                yield Finding("always_true", text, (rule.id,))


def unreachable_classes(rules: RuleBase) -> dict[Label, float]:
    """The classes that no row can get, each with its largest possible vote."""
    highest = max(rules.base_weights)
    # The base weights describe the ordinary row, so its class needs no rule.
    ordinary = rules.classes[rules.base_weights.index(highest)]
    most = dict(zip(rules.classes, rules.base_weights, strict=True))
    for rule in rules.rules:
        most[rule.then] += rule.weight
    named = {ordinary, *(rule.then for rule in rules.rules)}
    return {label: vote for label, vote in most.items() if vote < highest or label not in named}


def _silent_classes(rules: RuleBase) -> Iterator[Finding]:
    for label, most in unreachable_classes(rules).items():
        if own := [rule for rule in rules.rules if rule.then == label]:
            text = (
                f"The class {word(label)} can never be predicted: its vote is at most {most:g}, "
                f"below another's base weight of {number(max(rules.base_weights))}. Use its "
                "probability, or weigh the classes equally when mining."
            )
            yield Finding("class_cannot_win", text, _ids(own))
        else:
            text = f"There is no rule for {word(label)}. It can never be predicted."
            yield Finding("class_without_rule", text)


def _unused_variables(rules: RuleBase) -> Iterator[Finding]:
    used = {variable.name for variable in rules.used_variables}
    if unused := [word(each.name) for each in rules.variables if each.name not in used]:
        kind = "variable" if len(unused) == 1 else "variables"
        yield Finding("unused_variable", f"No rule uses the {kind} {joined(unused)}.")


def _ids(rules: list[Rule]) -> tuple[int, ...]:
    return tuple(rule.id for rule in rules)


def _with_classes(rules: list[Rule]) -> str:
    return joined([f"{rule.id} ({conclusion_text(rule)})" for rule in rules])
