"""The plots of scores: calibration, and several models side by side."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from fuzzyemo.common.files import StrPath
from fuzzyemo.evaluation.text import folds_text, held_out_title, size_text
from fuzzyemo.plot.files import save

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Results = Mapping[str, Any]


def plot_scores(
    scores: Results, shuffled: Results, path: StrPath | None = None, ax: "Axes | None" = None
) -> "Axes":
    draw = partial(_draw, scores, shuffled)
    return draw(ax) if path is None else save(path, draw, ax)


def plot_calibration(result: Any, path: StrPath | None = None, ax: "Axes | None" = None) -> "Axes":
    from fuzzyemo.plot.calibration import calibration

    def draw(ax: "Axes | None") -> "Axes":
        return calibration(result, ax=ax)

    return draw(ax) if path is None else save(path, draw, ax)


def _draw(scores: Results, shuffled: Results, ax: "Axes | None") -> "Axes":
    from fuzzyemo.plot.comparison import Scores, model_scores

    first = next(iter(scores.values()))
    if hasattr(first, "r2"):
        field, measure, baseline = "r2", "R²", ("the mean", 0.0)
    else:
        field, measure = "balanced_accuracy", "balanced accuracy"
        baseline = "chance", 1 / len(first.classes)
    named = {held_out_title(first): scores, "shuffled (optimistic)": shuffled}
    series = [
        Scores(
            name, *([getattr(r, key) for r in results.values()] for key in (field, f"{field}_sd"))
        )
        for name, results in (named if shuffled else {"held-out rows": scores}).items()
    ]
    sizes = {name: size_text(result.size) for name, result in scores.items()}
    ax = model_scores(sizes, series, measure, baseline, ax)
    ax.set_title(folds_text(first), fontsize="medium")
    return ax
