"""An audit in words, for the terminal and the report."""

from fuzzyemo.audit.finding import amounts, joined, percent
from fuzzyemo.audit.result import Audit
from fuzzyemo.audit.statistics import RuleStatistics
from fuzzyemo.common.arrays import Ints
from fuzzyemo.common.names import counted
from fuzzyemo.rules.layout import opening_paragraphs, rule_table, wrapped
from fuzzyemo.rules.rule_base import has_peaks
from fuzzyemo.rules.text import (
    as_worded,
    exploratory_text,
    heading_text,
    named_class,
    rounded,
    word,
)
from fuzzyemo.rules.wrapping import rule_block

_SOURCES = {
    True: "These figures are from the training data, so they flatter the rules. "
    "For a fair score use other rows, or the evaluate command.",
    False: "This table is not the training data. Its figures are fair only if it shares no rows, "
    "trials or people with the training data.",
    None: "It is not known whether these figures are from the training data. "
    "If they are, they flatter the rules.",
}


def audit_text(audit: Audit) -> str:
    """The whole audit, 100 columns wide."""
    rules = audit.rule_base
    if audit.rows is None:
        blocks = [_paragraphs(*opening_paragraphs(rules)), rule_table(rules)]
    else:
        blocks = [
            _paragraphs(heading_text(rules), exploratory_text(rules)),
            _paragraphs(table_text(audit), source_text(audit)),
            *("\n".join(_rule_lines(audit, each)) for each in audit.statistics),
        ]
    if audit.stability is not None and audit.stability.variables:
        shares = audit.stability.variables.items()
        heading = f"Variables, by the share of {audit.stability.resamples} resamples using them:"
        blocks.append("\n".join([heading, *(f"  {s:4.0%}  {word(n)}" for n, s in shares)]))
    lines = [wrapped(finding.text, "- ", "  ") for finding in audit.findings]
    blocks.append(_paragraphs(unchecked_text(audit)))
    blocks.append("\n".join(["Findings:", *lines]) if lines else "No findings.")
    return "\n\n".join(filter(None, blocks))


def _paragraphs(*texts: str) -> str:
    return "\n".join(wrapped(text) for text in texts if text)


def is_scored(audit: Audit) -> bool:
    """Whether the table had labels or true numbers."""
    return audit.accuracy is not None or audit.mean is not None


def table_text(audit: Audit) -> str:
    """The figures for the table as a whole."""
    size = counted(audit.rows or 0, "row")
    uncovered = f"{percent(audit.uncovered or 0)} of the rows meet no rule"
    if not is_scored(audit):
        lacking = "mean or R²" if audit.rule_base.regression else "precision or accuracy"
        return f"{size}: {uncovered}. With no labels, there is no {lacking}."
    size += "" if audit.groups is None else f" in {counted(audit.groups, 'group')}"
    return (
        f"{size}: {_scores_text(audit)}; {uncovered}. Intervals are 95%, from a "
        f"bootstrap of {'rows' if audit.groups is None else 'groups'}."
    )


def source_text(audit: Audit) -> str:
    """Whether the figures are from the training data."""
    return _SOURCES[audit.training_data]


def unchecked_text(audit: Audit) -> str:
    """Which rules could not be checked for being true, so that no finding is not taken for none."""
    rules = audit.rule_base.rules
    ids = [rule.id for rule in rules if rule.figures is None]
    if is_scored(audit) or not ids:
        return ""
    which = "a rule" if len(ids) == len(rules) else f"rule {joined(ids).replace(' and ', ' or ')}"
    mend = "Give a table" if has_peaks(audit.rule_base) else "Tune the rules on a table"
    return (
        f"Whether {which} misleads is not checked: the file holds no training figures for it. "
        f"{mend} with labels."
    )


def rows_text(rows: Ints, most: int = 5) -> str:
    """How many rows there are, and the first few."""
    first = ", ".join([*map(str, rows[:most]), *(["..."] if len(rows) > most else [])])
    return counted(len(rows), "row") + (f" ({first})" if first else "")


def _scores_text(audit: Audit) -> str:
    if audit.mean is None:
        return f"accuracy {percent(audit.accuracy or 0)}"
    r2 = "no R² (the target is constant)" if audit.r2 is None else f"R² {audit.r2:z.3f}"
    errors = f"MAE {rounded(audit.mae or 0, 4)}, RMSE {rounded(audit.rmse or 0, 4)}"
    mean, _ = amounts(audit.mean, audit.mean + (audit.rmse or 0))
    return f"{r2}, {errors}, overall mean {mean}"


def _rule_lines(audit: Audit, statistics: RuleStatistics) -> list[str]:
    rule, against = statistics.rule, statistics.counterexamples
    lines = [f"{percent(statistics.mean_firing)} of rows{_rate_text(audit, statistics)}"]
    if (lost := statistics.accuracy_lost) is not None:
        lines.append(_loss_text("accuracy", lost, f"{100 * abs(lost):.1f}", " points"))
    if (lost := statistics.r2_lost) is not None:
        lines.append(_loss_text("R²", lost, f"{abs(lost):.3f}"))
    if len(statistics.rows):
        lines.append(f"met at least in part by {rows_text(statistics.rows)}")
    if against is not None and len(against):
        lines[-1] += f"; {_counterexample_text(audit, statistics)} in {rows_text(against)}"
    if audit.stability is not None:
        lines.append(
            f"recurs in {audit.stability.recurrence[rule.id]:.0%} of resamples, "
            f"word for word in {audit.stability.same[rule.id]:.0%}; "
            f"it or a rule on the same rows in {audit.stability.alike[rule.id]:.0%}"
        )
    heading = rule_block(rule, f"{rule.id:>2}  ")
    return [heading, *(wrapped(line, " " * 6, " " * 8) for line in lines)]


def _rate_text(audit: Audit, statistics: RuleStatistics) -> str:
    """The share of the class that the sentence names, or the mean, beside the overall one."""
    rule, ends = statistics.rule, statistics.interval or ()
    if statistics.mean is not None:
        overall, centre, *bounds = amounts(audit.mean or 0, statistics.mean, *ends)
        centre = f"mean {centre}"
    elif statistics.precision is not None:
        # An audit that an earlier release pickled has the lift only.
        base_rate = statistics.base_rate or statistics.precision / (statistics.lift or 1)
        overall, centre = map(percent, as_worded(rule, [base_rate, statistics.precision]))
        bounds = [*map(percent, sorted(as_worded(rule, ends)))]
        centre = f"{centre} {word(named_class(rule))}"
    else:
        return ""
    return f"; {centre} ({' to '.join(bounds) or 'no interval'}) against {overall} overall"


def _loss_text(score: str, lost: float, size: str, unit: str = "") -> str:
    change = f"{'falls' if lost > 0 else 'rises'} by {size}{unit}"
    return f"without it, {score} {change if float(size) else 'stays the same'}"


def _counterexample_text(audit: Audit, statistics: RuleStatistics) -> str:
    rule = statistics.rule
    if audit.rule_base.regression:
        return f"{'below' if rule.effect > 0 else 'above'} the overall mean"
    return "another class" if named_class(rule) == rule.then else word(named_class(rule))
