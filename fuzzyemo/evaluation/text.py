"""Scores as plain text."""

from collections.abc import Mapping, Sequence

import numpy as np
from rich.cells import cell_len

from fuzzyemo.common.names import counted, printable
from fuzzyemo.evaluation.result import SIGNIFICANCE, Evaluation, RegressionEvaluation, Scores
from fuzzyemo.rules.rule import value_text

TITLES = {
    "accuracy": "accuracy",
    "balanced_accuracy": "balanced",
    "r2": "R²",
    "mae": "MAE",
    "rmse": "RMSE",
}
_SLOPE_LINE = "calibration slope", "1 is ideal; under 1, predictions are too extreme"

# A wider confusion matrix, or a longer list, cannot be read on a screen.
_MOST_CLASSES_SHOWN = 20
_MOST_GROUPS_SHOWN = 100


def evaluation_text(result: Scores) -> str:
    """All scores of one model."""
    parts = [folds_text(result), _scores_text(result), chance_text(result)]
    if isinstance(result, Evaluation):
        parts += [_classes_text(result), _confusion_text(result)]
    return "\n\n".join([*parts, *([_groups_text(result)] if result.group_scores else [])])


def folds_text(result: Scores) -> str:
    data = counted(result.rows, "weighted row" if result.weighted else "row")
    if isinstance(result, Evaluation):
        data += f", {len(result.classes):,} classes"
    if not result.folds:
        groups = f" in {result.groups:,} {result.held_out}" if result.groups else ""
        source = ", which were made on these rows" if result.training_data else ""
        return f"{data}{groups}; the saved rules{source}"
    if result.time_ordered:
        apart = f", with whole {result.held_out} held out" if result.groups else ""
        return f"{data}; {counted(result.folds, 'fold')} from the past to the future{apart}"
    if result.groups is None:
        kind = "stratified" if isinstance(result, Evaluation) else "shuffled"
        return f"{data}; {result.folds} {kind} folds"
    whole = f"whole {result.held_out or 'groups'} ({result.groups:,} in all)"
    return f"{data}; {result.folds} folds that hold out {whole}"


def side_by_side_text(results: Mapping[str, Scores], *, gated: bool) -> str:
    """The main scores of several runs, one to a line."""
    titles = [TITLES[name] for name in _main_scores(next(iter(results.values())))]
    rows = [["", *titles, "size", "kept: train", "test"]]
    for name, result in results.items():
        kept = [f"{result.kept_train:.0%}", f"{result.kept_test:.0%}"]
        rows.append([name, *score_cells(result), size_text(result.size), *kept])
    return aligned([row if gated else row[:-2] for row in rows], left=set(range(len(titles) + 2)))


def comparison_text(scores: Mapping[str, Scores], shuffled: Mapping[str, Scores]) -> str:
    """One line for each model, with its shuffled scores beside the grouped ones if it has any."""
    first = next(iter(scores.values()))
    titles = [TITLES[name] for name in _main_scores(first)]
    gaps = [""] * (len(titles) - 1)
    above = ["", held_out_title(first), *gaps, "shuffled (optimistic)", *gaps, "", ""]
    rows = [["model", *titles, *(titles if shuffled else []), "size", "seconds"]]
    for name, result in scores.items():
        beside = score_cells(shuffled[name]) if shuffled else []
        cost = [size_text(result.size), f"{result.fit_seconds:.3f}"]
        rows.append([printable(name), *score_cells(result), *beside, *cost])
    table = aligned([above, *rows] if shuffled else rows, left=set(range(len(rows[0]) - 1)))
    widest = max(scores.values(), key=lambda each: each.chance_limit)
    return (
        f"{folds_text(first)}\n\n{table}\n\n{_baseline_text(first)}\n{_limit_text(widest)}\n"
        "± is the standard deviation over folds. Size and CPU time are those of one fold."
    )


def held_out_title(result: Scores) -> str:
    return f"{'the future' if result.time_ordered else result.held_out} held out"


def score_cells(result: Scores) -> list[str]:
    """The main scores, each with its spread if there are several folds."""
    return [
        score_text(name, getattr(result, name))
        + (f" ± {_spread_text(result, name)}" if result.folds > 1 else "")
        for name in _main_scores(result)
    ]


def score_text(name: str, value: float | None) -> str:
    """A share or R² to three decimals, an error to four digits, and a bias with its sign."""
    if value is None or name not in ("mae", "rmse", "bias"):
        return _share(value)
    if name == "bias" and abs(value) < 1_000:
        return f"{value:+z.3g}"
    return f"{value:,.0f}" if 1_000 <= abs(value) < 1e12 else f"{value:#.4g}"


def size_text(size: Mapping[str, float]) -> str:
    """`6.2 rules, 11 conditions`."""
    parts = []
    for unit, count in size.items():
        number = f"{count:,.{0 if count >= 100 else 1}f}"
        number, unit = number.removesuffix(".0"), unit.replace("_", " ")
        singular = "leaf" if unit == "leaves" else unit.removesuffix("s")
        parts.append(f"{number} {singular if number == '1' else unit}")
    return ", ".join(parts) or "-"


def aligned(rows: Sequence[Sequence[str]], left: set[int]) -> str:
    """Rows of cells in columns, flush right but for those in `left`."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(at: int, cell: str) -> str:
        room = " " * (widths[at] - cell_len(cell))
        return cell + room if at in left else room + cell

    return "\n".join("  ".join(map(padded, range(len(row)), row)).rstrip() for row in rows)


def _main_scores(result: Scores) -> list[str]:
    return [name for name in TITLES if hasattr(result, name)]


def _spread_text(result: Scores, name: str) -> str:
    """To as many decimals as the score has."""
    score, spread = score_text(name, getattr(result, name)), getattr(result, f"{name}_sd")
    return f"{spread:.1e}" if "e" in score else f"{spread:,.{len(score.partition('.')[2])}f}"


def _baseline_text(result: Scores) -> str:
    if isinstance(result, Evaluation):
        return (
            f"Majority baseline {result.majority_baseline:.3f}; "
            f"balanced accuracy by chance {1 / len(result.classes):.3f}."
        )
    scores = (f"{TITLES[name]} {_mean_score(result, name)}" for name in _main_scores(result))
    return f"The mean as baseline: {', '.join(scores)}."


def _mean_score(result: Scores, name: str) -> str:
    return score_text(name, getattr(result, f"baseline_{name}"))


def score_rows(result: Scores) -> list[list[str]]:
    """A title, the score, its 95% interval and a remark, for each score that there is."""
    cells = dict(zip(_main_scores(result), score_cells(result), strict=True))
    lines = _class_lines(result) if isinstance(result, Evaluation) else _number_lines(result)
    lines["coverage"] = "covered rows", "the share on which a rule fires (coverage)"
    if result.kept_train < 1 or result.kept_test < 1:
        lines["kept_test"] = "kept by the gate", f"in training {result.kept_train:.3f}"
    return [
        [
            title,
            cells.get(name) or score_text(name, getattr(result, name)),
            " to ".join(score_text(name, each) for each in (result.intervals or {}).get(name, ())),
            remark,
        ]
        for name, (title, remark) in lines.items()
        if getattr(result, name) is not None
    ]


def _scores_text(result: Scores) -> str:
    table = aligned([["", "score", "95% interval", ""], *score_rows(result)], left={0, 1, 2, 3})
    remarks = []
    if isinstance(result, Evaluation) and result.focus is not None:
        name = printable(value_text(result.focus))
        remarks.append(f"The class of interest is {name}.")
    if result.size:
        remarks.append(f"Size: {size_text(result.size)}{' on average' * bool(result.folds)}.")
    if result.folds > 1:
        remarks.append("± is the standard deviation over folds.")
    if result.groups or result.time_ordered:
        units = result.held_out or "periods of time"
        remarks.append(f"The intervals count {units}, not rows.")
    if result.decision_seconds is not None:
        remarks.append(f"One decision uses {result.decision_seconds:g} s of signal.")
    if result.exploratory:
        remarks.append("The rules are exploratory: they were mined even if they may be chance.")
    return "\n".join([table, "", *remarks])


def _number_lines(result: Scores) -> dict[str, tuple[str, str]]:
    return {
        name: (TITLES[name], f"the mean as baseline {_mean_score(result, name)}")
        for name in _main_scores(result)
    } | {"bias": ("bias", "the mean of predicted − true"), "calibration_slope": _SLOPE_LINE}


def _class_lines(result: Evaluation) -> dict[str, tuple[str, str]]:
    chance = 1 / sum(recall is not None for recall in result.class_recall)
    focus = "" if result.focus is None else printable(value_text(result.focus))
    # The Brier score of always predicting the classes' overall shares.
    shares = np.sum(result.confusion, axis=1) / result.rows
    brier = (1 - shares @ shares) / (2 if len(shares) == 2 else 1)
    lines = {
        "accuracy": ("accuracy", f"majority baseline {result.majority_baseline:.3f}"),
        "balanced_accuracy": ("balanced accuracy", f"chance {chance:.3f}"),
        "sensitivity": ("sensitivity", f"the share of {focus} that is found"),
        "specificity": ("specificity", f"the share of the rest that is not called {focus}"),
        "ppv": ("positive predictive value", f"right when it says {focus}"),
        "npv": ("negative predictive value", f"right when it does not say {focus}"),
        "f1": ("F1", "mean over classes"),
        "auc": ("AUC", "chance 0.500" if len(shares) == 2 else "mean over classes"),
        "brier": ("Brier score", "0 is ideal" + f"; guessing {brier:.3f}" * (not result.weighted)),
        "calibration_slope": _SLOPE_LINE,
    }
    if len(shares) > 2:
        lines["one_against_rest_accuracy"] = "one-against-rest accuracy", "eq. 9 of Sedehi et al."
    return lines


def _tested_score(result: Scores) -> str:
    return "R²" if isinstance(result, RegressionEvaluation) else "balanced accuracy"


def _limit_text(result: Scores) -> str:
    units = f"{result.units:,} {result.unit_name}"
    if result.groups and result.unit_name in ("rows", "blocks"):
        units += f" in {counted(result.groups, 'group')}"
    return f"With {units}, {_tested_score(result)} up to {result.chance_limit:.3f} can be luck."


def chance_text(result: Scores) -> str:
    """Whether the score beats guessing, and on what evidence."""
    if result.training_data:
        return "On the rows that the rules were made on, no score shows that they beat guessing."
    if isinstance(result, Evaluation) and sum(map(any, result.confusion)) < 2:
        return "All rows are of one class, so the score cannot be set against guessing."
    verdict = "is within the noise of chance" if result.within_chance else "beats guessing"
    evidence = _limit_text(result)
    if result.p_value is not None:
        count = counted(result.permutations, "permutation")
        test = f"p = {result.p_value:.3g}, from {count} of {result.units:,} {result.unit_name}"
        too_few = 1 / (result.permutations + 1) > SIGNIFICANCE
        evidence = f"{evidence} {test}: too few to judge by." if too_few else f"{test}."
    return f"The {_tested_score(result)} {verdict}. {evidence}"


def _groups_text(result: Scores) -> str:
    names, people = _main_scores(result), result.held_out in ("people", "trials")
    if len(result.group_scores) > _MOST_GROUPS_SHOWN:
        return f"The {'people' if people else 'groups'} are too many to list. The JSON has each."
    rows = [["person" if people else "group", "rows", *(TITLES[name] for name in names)]]
    for each in result.group_scores:
        scores = [score_text(name, each[name]) for name in names]
        rows.append([printable(each["group"]), f"{each['rows']:,}", *scores])
    return aligned(rows, left={0})


def _classes_text(result: Evaluation) -> str:
    rows = [["class", "rows", "recall", "precision", "F1", "AUC"]]
    scores = (result.class_recall, result.class_precision, result.class_f1, result.class_auc)
    for at, name in enumerate(_class_names(result)):
        rows.append([name, f"{sum(result.confusion[at]):,}", *(_share(s[at]) for s in scores)])
    return aligned(rows, left={0})


def _confusion_text(result: Evaluation) -> str:
    if len(result.classes) > _MOST_CLASSES_SHOWN:
        return "The confusion matrix is too wide to print. The JSON has it."
    names = _class_names(result)
    rows = [[name, *map(str, row)] for name, row in zip(names, result.confusion, strict=True)]
    return aligned([["true \\ predicted", *names], *rows], left={0})


def _class_names(result: Evaluation) -> list[str]:
    return [printable(value_text(label)) for label in result.classes]


def _share(value: float | None) -> str:
    return "-" if value is None else f"{value:z.3f}"
