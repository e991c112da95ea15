import numpy as np
import pandas as pd
import pytest

from fuzzyemo import FuzzyEmoError, plot
from fuzzyemo.features import EyeGate
from tests.audit.bases import toy

RULES = toy(({"a": "high"}, "yes", 3), ({"a": "low"}, "no", 2), ({"b": "high"}, "no", 1))
LOW = "2  IF a is low (under about 0.5) THEN no"
WINDOWS = pd.DataFrame({"start": [0, 4, 8, 12, 40], "a": [0, 0.5, 1.5, 2, 2], "b": 0})


def captions(ax):
    return [text.get_text() for text in ax.texts]


def test_probabilities_lie_at_the_middles_of_windows_and_gaps_stay_open(ax):
    plot.timeline(RULES, WINDOWS.iloc[::-1], ax=ax)
    x, y = next(line for line in ax.lines if line.get_marker() == "o").get_data()
    assert x == pytest.approx([2, 6, 10, 14, np.nan, 42], nan_ok=True)
    zero, one = (ax.get_yticks()[at] for at in (0, 2))
    assert (np.delete(y, 4) - zero) / (one - zero) == pytest.approx(
        RULES.predict_proba(WINDOWS)[:, 0]
    )


def test_the_recipe_tells_gaps_from_steps_however_many_there_are(ax):
    windows = WINDOWS.assign(start=[0, 30, 60, 90, 120])
    windows.attrs["recipe"] = {"window": 4.0, "step": 2.0}
    x, _ = next(
        a for a in plot.timeline(RULES, windows, ax=ax).lines if a.get_marker() == "o"
    ).get_data()
    assert (x[::2].tolist(), np.isnan(x[1::2]).all()) == ([2, 32, 62, 92, 122], True)


def test_only_rules_that_fire_get_a_lane(ax):
    plot.timeline(RULES, WINDOWS, ax=ax)
    assert captions(ax) == ["probability", "1  IF a is high (over about 1.5) THEN yes", LOW]
    corners = ax.collections[0].get_paths()[0].vertices
    raised = corners[corners[:, 1] > corners[:, 1].min() + 1e-9]
    assert (raised[:, 0].min(), raised[:, 0].max()) == (8, 16)


def test_markers_are_lines_that_are_named_where_there_is_room(ax):
    windows = WINDOWS.copy()
    windows.attrs["markers"] = [(30.0, "$stop"), (5.0, "go"), (5.1, "too close"), (99.0, "later")]
    plot.timeline(RULES, windows, ax=ax)
    assert [line[0, 0] for line in ax.collections[0].get_segments()] == [5, 5.1, 30]
    assert captions(ax)[:3] == ["go", "$stop", "probability"]


def test_the_gate_opens_where_the_eye_gate_does(ax):
    pupil = {"eye.pupil_mean_x": [3, np.nan, 4.5, 4, 4]}
    table = WINDOWS.assign(subject="p1", trial=1, label="yes", **pupil)
    kept, _ = EyeGate().split(table, table.label, np.arange(5), [])
    plot.timeline(RULES, table, ax=ax)
    assert "pupil size (eye.pupil_mean_x)" in captions(ax)
    assert ax.get_legend().get_texts()[-1].get_text().endswith(f"at {table.start[kept[0]]} s")
    assert ax.get_title("left") == "subject p1, trial 1, label yes"
    assert len(plot.timeline(RULES, table, gate=False, ax=ax).get_legend().get_texts()) == 2


def test_one_window_and_a_pupil_that_was_never_tracked(ax):
    plot.timeline(RULES, WINDOWS.head(1).assign(**{"eye.pupil_mean_x": np.nan}), ax=ax)
    assert captions(ax) == ["probability", LOW]


@pytest.mark.parametrize(
    ("windows", "options", "message"),
    [
        (WINDOWS.drop(columns="start"), {}, "column 'start'"),
        (WINDOWS.head(0), {}, "needs rows"),
        (WINDOWS.assign(trial=[1, 1, 1, 2, 2]), {}, "several recordings"),
        (pd.concat([WINDOWS] * 2), {}, "several recordings"),
        (WINDOWS, {"gate": "eye.pupil"}, "gate: there is no column"),
    ],
)
def test_bad_input(windows, options, message):
    with pytest.raises(FuzzyEmoError, match=message):
        plot.timeline(RULES, windows, **options)
