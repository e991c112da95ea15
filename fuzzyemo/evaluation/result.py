"""The scores of one model over the folds of one table."""

from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.files import StrPath
from fuzzyemo.common.names import suggestion
from fuzzyemo.rules.rule import Label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIGNIFICANCE = 0.05


@dataclass(frozen=True, kw_only=True, repr=False)
class Scores:
    """What the scores of classes and of numbers have in common; see `Evaluation`."""

    # The score that is set against chance.
    MAIN: ClassVar[str]

    rules: float | None
    conditions: float | None
    coverage: float | None
    size: dict[str, float]
    rows: int
    groups: int | None
    folds: int
    kept_train: float
    kept_test: float
    fit_seconds: float = field(compare=False)
    held_out: str | None = None
    weighted: bool = False
    group_scores: list[dict[str, Any]] = field(default_factory=list)
    chance_limit: float = 0.0
    units: int = 0
    unit_name: str = "rows"
    permutations: int = 0
    p_value: float | None = None
    decision_seconds: float | None = None
    time_ordered: bool = False
    exploratory: bool = False
    training_data: bool | None = None
    calibration_slope: float | None = None
    calibration: list[dict[str, Any]] | None = None
    intervals: dict[str, list[float]] | None = None

    @property
    def covered_rows(self) -> float | None:
        """The share of held-out rows on which a rule fires; also named `coverage`."""
        return self.coverage

    @property
    def within_chance(self) -> bool:
        """Whether chance could well give this score: by `p_value`, or else by `chance_limit`."""
        if self.p_value is not None and 1 / (self.permutations + 1) <= SIGNIFICANCE:
            return self.p_value > SIGNIFICANCE
        return bool(getattr(self, self.MAIN) <= self.chance_limit)

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON. The time is left out, so that two runs give the same text.

        Returns:
            The attributes by name, as `evaluate --json` prints them.
        """
        values = asdict(self)
        shared = {each.name: values.pop(each.name) for each in fields(Scores)}
        del shared["fit_seconds"]
        derived = {"covered_rows": self.covered_rows, "within_chance": self.within_chance}
        return values | shared | derived

    def to_frame(self, by: str | None = None) -> pd.DataFrame:
        """The scores as a table.

        Args:
            by: None for one row of all held-out rows together, or a row for each "fold", "group"
                (a person, in a window table) or "class".

        Returns:
            A column for each score.
        """
        values = self.to_dict()
        if by is None:
            single = {k: v for k, v in values.items() if not isinstance(v, list | dict)}
            return pd.DataFrame([single | {"fit_seconds": self.fit_seconds}])
        choices = ["fold", "group", *(["class"] if "classes" in values else [])]
        if by not in choices:
            raise FuzzyEmoError(f"there are no scores by {by!r}. {suggestion(str(by), choices)}")
        if by == "group":
            if not self.group_scores:
                raise FuzzyEmoError("there are no scores by group. Evaluate with `groups`.")
            return pd.DataFrame(self.group_scores).set_index("group")
        own = {k.removeprefix(f"{by}_"): v for k, v in values.items() if k.startswith(f"{by}_")}
        index = pd.Index(values["classes"] if by == "class" else range(1, self.folds + 1), name=by)
        frame = pd.DataFrame(own, index, dtype=float)
        if by == "class":
            frame.insert(0, "rows", [sum(row) for row in values["confusion"]])
        return frame

    def plot(self, path: StrPath | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the calibration: what was observed over what was predicted, in up to 10 bins.

        Args:
            path: A PNG, SVG or PDF file to write.
            ax: The Axes to draw on. By default, those of a new figure.

        Returns:
            The Axes.
        """
        from fuzzyemo.plot.calibration import calibration
        from fuzzyemo.plot.files import save

        if path is None:
            return calibration(self, ax=ax)
        return save(path, lambda ax: calibration(self, ax=ax), ax)

    def __str__(self) -> str:
        from fuzzyemo.evaluation.text import evaluation_text

        return evaluation_text(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class Evaluation(Scores):
    """A classifier's scores on all held-out rows taken together. `print` shows a summary.

    What a model or the rows cannot give is None. With row weights the scores are weighted, and the
    counts are still of rows.

    Attributes:
        accuracy, balanced_accuracy: The share of rows right, and the mean recall over classes.
        accuracy_sd, balanced_accuracy_sd: Their standard deviation over the folds.
        fold_accuracy, fold_balanced_accuracy: Each fold's own.
        majority_baseline: The share of the largest class.
        f1, auc, one_against_rest_accuracy: Means over the classes, each against the rest.
        focus: The class of interest; None for three classes or more, unless one is named.
        sensitivity, specificity, ppv, npv: Its scores against the rest; the last two are the
            positive and negative predictive values.
        brier: The mean squared error of the probabilities; summed over the classes, if over two.
        calibration_slope: The logistic slope of `focus` on its predicted log odds, or else of the
            predicted class. 1 is ideal, and less means that the probabilities are too extreme.
        calibration: The bins of `plot`, each with rows, predicted, observed and interval.
        intervals: The 95% limits of the main scores by name; by group, where there are groups.
        classes: The labels, in the order of the lists by class.
        class_recall, class_precision, class_f1, class_auc: Each class's scores.
        confusion: Counts of rows, with the true classes in its rows.
        rules, conditions, size: The model's size, as a mean over the folds.
        coverage: The share of rows on which a rule fires; better named `covered_rows`.
        rows, groups, folds: How many there are. Saved rules have 0 folds.
        held_out: What the groups are, such as "people".
        weighted, time_ordered: Whether the rows had weights, and whether they had times.
        exploratory: Whether the rules were mined with `explore`.
        training_data: For saved rules, whether they were made on this table; None if unknown.
        kept_train, kept_test: The shares of rows that a gate kept.
        group_scores: The rows and scores of each person, or each group.
        chance_limit: The balanced accuracy that chance alone seldom passes.
        units, unit_name: How many independent trials, people, groups, blocks or rows that rests on.
        permutations, p_value: The permutation test of the balanced accuracy, if one was asked for.
        decision_seconds: For windows with a recipe, the span of signal that one decision uses.
        fit_seconds: The median CPU time of one fit.

    Examples:
        >>> from sklearn.datasets import load_iris
        >>> from sklearn.naive_bayes import GaussianNB
        >>> from fuzzyemo import evaluate
        >>> result = evaluate(GaussianNB(), *load_iris(return_X_y=True))
        >>> result.accuracy > 0.9, result.within_chance
        (True, False)
    """

    MAIN = "balanced_accuracy"

    accuracy: float
    balanced_accuracy: float
    accuracy_sd: float
    balanced_accuracy_sd: float
    majority_baseline: float
    f1: float
    auc: float | None
    one_against_rest_accuracy: float
    fold_accuracy: list[float]
    fold_balanced_accuracy: list[float]
    classes: list[Label]
    class_recall: list[float | None]
    class_precision: list[float | None]
    class_f1: list[float | None]
    class_auc: list[float | None]
    confusion: list[list[int]]
    focus: Label | None = None
    sensitivity: float | None = None
    specificity: float | None = None
    ppv: float | None = None
    npv: float | None = None
    brier: float | None = None

    def __repr__(self) -> str:
        scores = f"accuracy {self.accuracy:.3f}, balanced accuracy {self.balanced_accuracy:.3f}"
        return f"<Evaluation: {scores}>"


@dataclass(frozen=True, kw_only=True, repr=False)
class RegressionEvaluation(Scores):
    """A regressor's scores on all held-out rows taken together. `print` shows a summary.

    Attributes:
        r2, mae, rmse: R², and the mean absolute and root mean squared error in the target's units.
        bias: The mean of predicted minus true.
        calibration_slope: The slope of true on predicted values; 1 is ideal.
        r2_sd, mae_sd, rmse_sd: Their standard deviation over the folds.
        fold_r2, fold_mae, fold_rmse: Each fold's own. R² is None where a fold's target is constant.
        baseline_r2, baseline_mae, baseline_rmse: The scores of predicting the training rows' mean.
        rules, conditions, size, coverage, rows, groups, folds, held_out: See `Evaluation`.
        weighted, kept_train, kept_test, group_scores, decision_seconds, fit_seconds: Likewise.
        calibration, intervals, time_ordered, exploratory, training_data: Likewise.
        chance_limit, units, unit_name, permutations, p_value: Likewise, for R².

    Examples:
        >>> from sklearn.datasets import load_diabetes
        >>> from sklearn.linear_model import LinearRegression
        >>> from fuzzyemo import evaluate
        >>> result = evaluate(LinearRegression(), *load_diabetes(return_X_y=True))
        >>> round(result.r2, 1), result.mae < result.baseline_mae
        (0.5, True)
    """

    MAIN = "r2"

    r2: float
    mae: float
    rmse: float
    r2_sd: float
    mae_sd: float
    rmse_sd: float
    baseline_r2: float
    baseline_mae: float
    baseline_rmse: float
    fold_r2: list[float | None]
    fold_mae: list[float]
    fold_rmse: list[float]
    bias: float | None = None

    def __repr__(self) -> str:
        return f"<RegressionEvaluation: R² {self.r2:.3f}, MAE {self.mae:.4g}>"
