"""The rules beside reference models, on the same folds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.files import StrPath
from fuzzyemo.common.names import find, listing
from fuzzyemo.companions.networks.granger_resnet import check_resnet_inputs
from fuzzyemo.datasets.columns import column_named
from fuzzyemo.datasets.scoring_table import scoring_table
from fuzzyemo.evaluation.fitting import Model, note_unweighted, seeded
from fuzzyemo.evaluation.focus import focus_position
from fuzzyemo.evaluation.folds import make_folds
from fuzzyemo.evaluation.references import (
    ModelOptions,
    deep_models,
    default_models,
    model_name,
    named_model,
)
from fuzzyemo.evaluation.runs import ModelRun, score_runs
from fuzzyemo.evaluation.text import comparison_text, folds_text, held_out_title, size_text
from fuzzyemo.evaluation.validation import check_windows, is_numeric, needed_columns
from fuzzyemo.plot.files import save
from fuzzyemo.rules.inputs import Table, as_frame
from fuzzyemo.rules.rule import Label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Models = Sequence[str] | Mapping[str, str | Model]


@dataclass(frozen=True, repr=False)
class Comparison:
    """The scores of several models on the same folds. `print` shows them as a table.

    Attributes:
        scores: Each model's `Evaluation` or `RegressionEvaluation`, by name.
        optimistic_shuffled: With groups or time, the same on shuffled folds; else empty.

    Examples:
        >>> from sklearn.datasets import load_iris
        >>> from fuzzyemo import compare
        >>> compare(*load_iris(return_X_y=True), models=["tree"], n_folds=2).scores["tree"].rows
        150
    """

    scores: dict[str, Any]
    optimistic_shuffled: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON.

        Returns:
            Each model's scores under "models", and what the groups are under "held_out".
        """
        models = {
            name: {**result.to_dict(), "fit_seconds": result.fit_seconds}
            for name, result in self.scores.items()
        }
        for name, result in self.optimistic_shuffled.items():
            models[name]["optimistic_shuffled"] = result.to_dict()
        return {"models": models, "held_out": next(iter(self.scores.values())).held_out}

    def to_frame(self) -> pd.DataFrame:
        """The scores as a table.

        Returns:
            A row for each model. With groups, a last column has the main score on shuffled folds.
        """
        frame = pd.DataFrame([each.to_frame().iloc[0].to_dict() for each in self.scores.values()])
        frame.index = pd.Index(self.scores, name="model")
        for name, each in self.optimistic_shuffled.items():
            frame.loc[name, f"optimistic_shuffled_{each.MAIN}"] = getattr(each, each.MAIN)
        return frame

    def plot(self, path: StrPath | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each model's balanced accuracy, or R², with its spread over the folds.

        Args:
            path: A PNG, SVG or PDF file to write.
            ax: The Axes to draw on. By default, those of a new figure.

        Returns:
            The Axes.
        """
        return self._draw(ax) if path is None else save(path, self._draw, ax)

    def _draw(self, ax: "Axes | None") -> "Axes":
        from fuzzyemo.plot.comparison import Scores, model_scores

        first = next(iter(self.scores.values()))
        if first.MAIN == "r2":
            measure, baseline = "R²", ("the mean", 0.0)
        else:
            measure, baseline = "balanced accuracy", ("chance", 1 / len(first.classes))
        named = {"held-out rows": self.scores}
        if shuffled := self.optimistic_shuffled:
            named = {held_out_title(first): self.scores, "shuffled (optimistic)": shuffled}
        keys = first.MAIN, f"{first.MAIN}_sd"
        series = [
            Scores(name, *([getattr(each, key) for each in results.values()] for key in keys))
            for name, results in named.items()
        ]
        sizes = {name: size_text(result.size) for name, result in self.scores.items()}
        ax = model_scores(sizes, series, measure, baseline, ax)
        ax.set_title(folds_text(first), fontsize="medium")
        return ax

    def __str__(self) -> str:
        return comparison_text(self.scores, self.optimistic_shuffled)

    def __repr__(self) -> str:
        return f"<Comparison: {', '.join(self.scores)}>"


def compare(
    X: Table,
    y: Any,
    *,
    models: Models | None = None,
    regression: bool = False,
    groups: Any = None,
    sample_weight: Any = None,
    time: Any = None,
    table: pd.DataFrame | None = None,
    focus: Label | None = None,
    n_folds: int = 5,
    class_weight: str | None = None,
    max_rules: int | None = None,
    monotonic: Mapping[str, Any] | None = None,
    ordered: Mapping[str, Sequence[Any]] | None = None,
    missing_codes: Mapping[str, Sequence[float]] | None = None,
    deep: bool = False,
    epochs: int | None = None,
    weights: StrPath | None = None,
    random_state: int = 0,
    n_jobs: int | None = None,
) -> Comparison:
    """Score several models on the folds that `evaluate` would use.

    Args:
        X: The columns to learn from.
        y: The target.
        models: Names: rules, paper, fusion-rules, tree, logistic, forest, 1-nn, cubic-svm and, with
            the deep extra, cfnn, dgnn, resnet18. For regression: rules, tree, ridge, forest,
            boosting. As a mapping, your own title for such a name or for any scikit-learn model.
            The default is all that need no PyTorch; fusion-rules only with fusion features.
        regression: Whether the target is a number. A regressor among `models` implies it.
        groups: Each row's group, whose rows stay in one fold.
        sample_weight: Row weights, for fitting and for the scores.
        time: Each row's date or time, for folds that train on the past.
        table: The whole window table that `X` comes from, which tells people and trials.
        focus: The class of interest, as in `evaluate`.
        n_folds: The number of folds.
        class_weight: "balanced" gives all classes equal weight, in each named model that can.
        max_rules: At most this many rules, for the models rules, paper and fusion-rules.
        monotonic: As in `FuzzyRuleClassifier`, for the models rules and fusion-rules.
        ordered: The levels of scales, lowest first, for the same models.
        missing_codes: Numbers that mean a missing value, by column, for all models.
        deep: Add the networks that can read this table.
        epochs: How long the named networks train.
        weights: A file of pretrained weights for resnet18, or "download" for torchvision's own.
        random_state: The seed of the folds, and of a model that has none.
        n_jobs: Worker processes; -1 for one a core.

    Returns:
        Each model's scores; with groups or time, also those on shuffled folds.

    Examples:
        >>> from sklearn.datasets import load_iris
        >>> from sklearn.naive_bayes import GaussianNB
        >>> from fuzzyemo import compare
        >>> X, y = load_iris(return_X_y=True)
        >>> compare(X, y, models={"small tree": "tree", "Bayes": GaussianNB()}, n_folds=2)
        <Comparison: small tree, Bayes>
    """
    frame = _without_codes(as_frame(X), missing_codes or {})
    own = _own_models(models)
    regression = regression or any(map(is_numeric, own.values()))
    knowledge = {k: v for k, v in {"monotonic": monotonic, "ordered": ordered}.items() if v}
    needed = needed_columns(own.values(), frame, groups)
    needed += [find(str(name), frame.columns) for each in knowledge.values() for name in each]
    parts = {"groups": groups, "sample_weight": sample_weight, "time": time, "table": table}
    data = scoring_table(frame, y, regression=regression, needed=needed, **parts)
    check_windows(data)
    position = focus_position(data, focus)
    options = ModelOptions(random_state, epochs, weights, regression, knowledge, max_rules)
    chosen = _built(_titled(models, data.X, regression, deep), data.X, options)
    if class_weight is not None:
        _balance({t: m for t, m in chosen.items() if t not in own}, class_weight, regression)
    note_unweighted(chosen, data)
    schemes = {"scores": data}
    if data.groups is not None and data.shuffled().scaling_problem():
        note("There are no shuffled scores: they would split people who were scaled as a whole.")
    elif data.groups is not None or data.time is not None:
        schemes["shuffled"] = data.shuffled()
    folds = {scheme: make_folds(rows, n_folds, random_state) for scheme, rows in schemes.items()}
    runs = {
        (scheme, title): ModelRun(seeded(model, random_state), rows, folds[scheme], position)
        for title, model in chosen.items()
        for scheme, rows in schemes.items()
    }
    results = score_runs(runs, n_jobs)
    return Comparison(
        {title: results["scores", title] for title in chosen},
        {title: results["shuffled", title] for title in chosen if "shuffled" in schemes},
    )


def _balance(models: dict[str, Model], class_weight: str, regression: bool) -> None:
    """Set `class_weight` in the models that have it, and name the others."""
    if class_weight != "balanced":
        raise FuzzyEmoError(f"class_weight is {class_weight!r}. Use None or 'balanced'.")
    if regression:
        raise FuzzyEmoError("`class_weight='balanced'` is for classes, not for `regression`.")
    unable = []
    for title, model in models.items():
        names = [name for name in model.get_params() if name.endswith("class_weight")]
        model.set_params(**dict.fromkeys(names, class_weight))
        unable += [] if names else [title]
    if unable:
        note(f"Fitted without class weights, which they cannot take: {listing(unable)}.")


def _without_codes(frame: pd.DataFrame, codes: Mapping[str, Sequence[float]]) -> pd.DataFrame:
    frame = frame.copy(deep=False) if codes else frame
    for given, values in codes.items():
        name = column_named(frame, str(given), "missing_codes")
        frame[name] = frame[name].mask(frame[name].isin(pd.Series(values)))
    return frame


def _own_models(models: Models | None) -> dict[str, Model]:
    given = models.items() if isinstance(models, Mapping) else ()
    return {title: model for title, model in given if not isinstance(model, str)}


def _titled(
    models: Models | None, X: pd.DataFrame, regression: bool, deep: bool
) -> dict[str, str | Model]:
    if deep and regression:
        raise FuzzyEmoError("the networks are classifiers. With `regression`, leave out `deep`.")
    if not isinstance(models, Mapping):
        names = default_models(X, regression) if models is None else models
        listed = [names] if isinstance(names, str) else names
        models = {name: name for name in (model_name(each, regression) for each in listed)}
    return {**models, **{name: name for name in (deep_models(X) if deep else ())}}


def _built(
    models: dict[str, str | Model], X: pd.DataFrame, options: ModelOptions
) -> dict[str, Model]:
    """Build every model now, so that a mistake does not wait for the others to be fitted."""
    if not models:
        raise FuzzyEmoError("There is no model to compare. Name one or more.")
    own = _own_models(models)
    if wrong := [title for title, model in own.items() if is_numeric(model) != options.regression]:
        raise FuzzyEmoError(f"{wrong[0]!r} is not a regressor, so it cannot predict a number.")
    named = {t: model_name(each, options.regression) for t, each in models.items() if t not in own}
    built = {title: named_model(name, options) for title, name in named.items()}
    if "resnet18" in named.values():
        check_resnet_inputs(X, options.weights)
    elif options.weights is not None:
        raise FuzzyEmoError("Pretrained weights are for resnet18 alone. Add that model.")
    return {**models, **built}
