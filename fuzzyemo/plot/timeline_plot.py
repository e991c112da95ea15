"""One recording over time: what is predicted, which rules fire, and what the eyes do."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import find, suggestion
from fuzzyemo.plot.axes import PLAIN, SMALL, axes_for, legend_below, mark_exploratory, shortened
from fuzzyemo.plot.colours import GREY, PALETTE, class_colour, rule_colour, tint
from fuzzyemo.rules import Rule, RuleBase
from fuzzyemo.rules.firing import NOTICEABLE_FIRING
from fuzzyemo.rules.inputs import Table, as_frame, as_numbers, with_text_names
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base
from fuzzyemo.rules.text import sentence

MAX_LANES = 12
_MAX_MARKER_LINES = 60
_LETTERS_ACROSS = 120
_PUPILS = ("eye.pupil_mean_x", "eye.pupil_mean_y")
# All lanes share one Axes. These are their heights in inches, which are also the units of y.
_TOP, _EYE, _RULE, _CAPTION = 1.7, 0.7, 0.2, 0.24


def timeline(
    rules: RulesLike, windows: Table, *, gate: str | bool = True, ax: Axes | None = None
) -> Axes:
    """Draw a recording's class probabilities over time, and under them each rule's firing.

    The recording's markers, which `recording_features` puts into `windows.attrs["markers"]` as
    pairs of seconds and name, are dotted lines.

    Where the windows have a pupil size, it is drawn too, and the time before the eye gate opens
    is shaded: the gate keeps the windows from the peak of an eye feature on. Regression rules
    show the predicted number. Of more than 12 rules that fire, those with most votes are drawn.

    Args:
        rules: A rule base, its file or shipped name, or a fitted estimator.
        windows: The windows of one recording with their `start` in seconds: the result of
            `recording_features`, or one trial of a window table.
        gate: The eye column whose peak opens the gate, such as `EyeGate.feature_`. True takes
            the pupil size, and False draws no gate.
        ax: The Axes to draw on. By default, those of a new figure.

    Returns:
        The Axes.

    Examples:
        >>> import pandas as pd
        >>> from fuzzyemo import RuleBase, plot
        >>> from fuzzyemo.rules import Variable
        >>> alpha = Variable.from_peaks("Oz.alpha.log_power", [0, 2])
        >>> rules = RuleBase([alpha], [], ["task", "rest"], [1, 0])
        >>> rules = rules.with_rule({alpha.name: "high"}, "rest", 3)
        >>> windows = pd.DataFrame({"start": [0, 4, 8], alpha.name: [0.2, 0.9, 1.8]})
        >>> plot.timeline(rules, windows).get_xlabel()
        'time (s)'
    """
    rules, frame = as_rule_base(rules), _one_recording(windows)
    clock = _Clock(frame, rules)
    eye = _eye_column(frame, gate)
    fired = _fired(rules, frame)
    depth = len(fired) * (_RULE + _CAPTION) + (0 if eye is None else _EYE + _CAPTION)
    ax = axes_for(ax, (9.5, _TOP + depth + 1.2))
    lanes = _Lanes(ax, clock)
    title_room = _draw_markers(ax, clock, frame.attrs.get("markers", ()))
    handles, names = (_draw_numbers if rules.regression else _draw_classes)(lanes, rules, frame)
    if eye is not None:
        lanes.open(shortened(eye[0], 60), _EYE)
        lanes.scaled_line(eye[1], "#222222")
    for rule, firing in fired:
        lanes.open(shortened(f"{rule.id}  {sentence(rule)}", 135), _RULE)
        lanes.mark(0.5, "firing")
        lanes.bars(firing, rule_colour(rules, rule))
    if eye is not None and gate:
        opening = clock.starts[np.nanargmax(eye[1])]
        ax.axvline(opening, color=GREY, linestyle="--", linewidth=1)
        handles.append(ax.axvspan(clock.starts[0], opening, color="0.92", zorder=0, linewidth=0))
        names.append(f"before the eye gate opens, at {opening:g} s")
    lanes.finish()
    ax.set_title(_keys_text(frame), loc="left", fontsize="medium", pad=title_room, **PLAIN)
    legend_below(ax, handles, names, width=130, drop=3.2)
    return mark_exploratory(ax, rules)


class _Clock:
    """When each window lies. A gap in the recording stays a gap in the plot."""

    def __init__(self, frame: pd.DataFrame, rules: RuleBase) -> None:
        self.starts = frame["start"].to_numpy()
        steps = np.diff(self.starts)
        recipe = frame.attrs.get("recipe") or rules.provenance.get("recipe")
        usual = _seconds(recipe, "step") or (float(steps.min()) if len(steps) else 1.0)
        self.length = _seconds(recipe, "window") or usual
        self.step = min(usual, self.length)
        self.middles = self.starts + self.length / 2
        self._gaps = np.flatnonzero(steps > 1.5 * usual) + 1

    def line(self, values: Floats) -> tuple[Floats, Floats]:
        return np.insert(self.middles, self._gaps, np.nan), np.insert(values, self._gaps, np.nan)

    def steps(self, values: Floats) -> tuple[Floats, Floats]:
        """The outline of one bar for each window, centred on it."""
        edges = (self.middles[:, None] + [-self.step / 2, self.step / 2]).ravel()
        heights = np.repeat(values, 2)
        return np.insert(edges, 2 * self._gaps, np.nan), np.insert(heights, 2 * self._gaps, np.nan)


def _seconds(recipe: object, key: str) -> float | None:
    stated = recipe.get(key) if isinstance(recipe, dict) else None
    return float(stated) if isinstance(stated, int | float) and 0 < stated < np.inf else None


class _Lanes:
    """Strips of one Axes, from the top down, so that they zoom and pan together."""

    def __init__(self, ax: Axes, clock: _Clock) -> None:
        self._ax, self._clock = ax, clock
        self._floor, self._height = _CAPTION + _TOP, 0.0
        self._ticks: dict[float, str] = {}

    def open(self, caption: str, height: float) -> None:
        self._floor, self._height = self._floor - _CAPTION - height, height
        place = self._ax.get_yaxis_transform()
        top = self._floor + height + 0.02
        text = self._ax.text(0.004, top, caption, transform=place, va="bottom", **SMALL)
        text.set(clip_on=True, in_layout=False)
        self._ax.axhline(self._floor, color="0.8", linewidth=0.6, zorder=1)

    def mark(self, share: float, text: str) -> None:
        self._ticks[self._floor + self._height * share] = text

    def line(self, shares: Floats, colour: str) -> Any:
        x, y = self._clock.line(self._floor + self._height * shares)
        # Without its dot, a window between two gaps would not show.
        dots: dict[str, Any] = {"marker": "o", "markersize": 2.5 if len(shares) <= 120 else 1}
        return self._ax.plot(x, y, color=colour, linewidth=1.3, **dots)[0]

    def scaled_line(self, values: Floats, colour: str) -> Any:
        low, high = np.nanmin(values), np.nanmax(values)
        for share, value in ((0.05, low), (0.95, high))[: 1 + int(high > low)]:
            self.mark(share, f"{value:.4g}")
        return self.line(0.05 + 0.9 * (values - low) / (high - low or 1), colour)

    def bars(self, shares: Floats, colour: str) -> None:
        self._ax.axhspan(self._floor, self._floor + self._height, color=tint(colour, 0.1), lw=0)
        x, y = self._clock.steps(self._floor + self._height * shares)
        self._ax.fill_between(x, self._floor, y, color=tint(colour, 0.75), linewidth=0)

    def finish(self) -> None:
        ax, clock = self._ax, self._clock
        ax.set_yticks(list(self._ticks), list(self._ticks.values()), fontsize="small")
        ax.set_xlim(clock.starts[0], clock.starts[-1] + clock.length)
        ax.set(ylim=(self._floor - 0.05, _TOP + _CAPTION), xlabel="time (s)")
        ax.spines["left"].set_visible(False)
        ax.tick_params(axis="y", length=0)


def _draw_markers(ax: Axes, clock: _Clock, markers: Iterable[tuple[float, str]]) -> float:
    """A line for each marker, named where there is room. Returns the points that names take."""
    start, end = clock.starts[0], clock.starts[-1] + clock.length
    shown = sorted((at, shortened(name, 16)) for at, name in markers if start <= at <= end)
    if not shown:
        return 6
    place = ax.get_xaxis_transform()
    # Hundreds of lines through all lanes would hide them, so those get short ticks.
    foot = 0 if len(shown) <= _MAX_MARKER_LINES else 0.98
    style: dict[str, Any] = {"color": "0.35", "linewidth": 0.8, "transform": place}
    ax.vlines([at for at, _ in shown], foot, 1, linestyle="-" if foot else ":", **style)
    free = start
    for at, name in shown:
        if at >= free:
            ax.text(at, 1.005, name, transform=place, va="bottom", **SMALL)
            free = at + (len(name) + 1) * (end - start) / _LETTERS_ACROSS
    return 18


def _draw_classes(
    lanes: _Lanes, rules: RuleBase, frame: pd.DataFrame
) -> tuple[list[Any], list[str]]:
    probabilities = rules.predict_proba(frame)
    shown = np.sort(np.argsort(-probabilities.max(axis=0), kind="stable")[: len(PALETTE)])
    lanes.open("probability", _TOP)
    for share in (0, 0.5, 1):
        lanes.mark(share, f"{share:g}")
    handles = [lanes.line(probabilities[:, at], class_colour(int(at))) for at in shown]
    return handles, [shortened(rules.classes[at]) for at in shown]


def _draw_numbers(
    lanes: _Lanes, rules: RuleBase, frame: pd.DataFrame
) -> tuple[list[Any], list[str]]:
    name = f"predicted {shortened(rules.target or 'value')}"
    lanes.open(name, _TOP)
    return [lanes.scaled_line(np.asarray(rules.predict(frame), dtype=float), "#222222")], [name]


def _one_recording(windows: Table) -> pd.DataFrame:
    """The windows in order of time, with a numeric column `start`."""
    frame = with_text_names(as_frame(windows))
    name = find("start", frame.columns)
    starts = np.empty(0) if name is None else as_numbers(name, frame[name])
    if not len(starts) or not np.isfinite(starts).all():
        raise FuzzyEmoError(
            "windows needs rows with their time in a column 'start'. Give one trial of a window "
            "table, or the result of recording_features."
        )
    keys = [key for each in ("subject", "trial") if (key := find(each, frame.columns))]
    if len(set(starts)) < len(starts) or any(frame[key].nunique() > 1 for key in keys):
        raise FuzzyEmoError(
            "windows holds several recordings. Pick the rows of one subject and one trial."
        )
    return frame.assign(start=starts).iloc[np.argsort(starts)]


def _keys_text(frame: pd.DataFrame) -> str:
    """Whose trial this is and its true label, where the windows say so."""
    keys = [name for key in ("subject", "trial", "label") if (name := find(key, frame.columns))]
    constant = [name for name in keys if frame[name].nunique() == 1]
    return ", ".join(f"{name} {shortened(frame[name].dropna().iloc[0], 30)}" for name in constant)


def _eye_column(frame: pd.DataFrame, gate: str | bool) -> tuple[str, Floats] | None:
    """The caption and values of the gate's column, or else of the first pupil size with any."""
    if isinstance(gate, str) and gate not in frame:
        raise FuzzyEmoError(f"gate: there is no column {gate!r}. {suggestion(gate, frame.columns)}")
    for name in [gate] if isinstance(gate, str) else [name for name in _PUPILS if name in frame]:
        values = as_numbers(name, frame[name])
        if np.isfinite(values).any():
            caption = f"pupil size ({name})" if name in _PUPILS else name
            return caption, np.where(np.isfinite(values), values, np.nan)
    if isinstance(gate, str):
        note(f"{gate!r} has no value in this recording, so the gate keeps all of it.")
    return None


def _fired(rules: RuleBase, frame: pd.DataFrame) -> list[tuple[Rule, Floats]]:
    pairs = zip(rules.rules, rules.firings(frame).T, strict=True)
    fired = [(rule, firing) for rule, firing in pairs if firing.max() >= NOTICEABLE_FIRING]
    heaviest = sorted(fired, key=lambda pair: -abs(pair[0].weight) * pair[1].sum())[:MAX_LANES]
    ids = {rule.id for rule, _ in heaviest}
    return [pair for pair in fired if pair[0].id in ids]
