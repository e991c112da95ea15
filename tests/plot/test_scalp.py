from dataclasses import replace

import mne
import numpy as np
import pytest

from fuzzyemo import FuzzyEmoError, plot
from fuzzyemo.plot.head import positions
from fuzzyemo.plot.sites import Site, are_about_eeg, site_of
from fuzzyemo.rules import Variable
from tests.audit.bases import base, wine_rules


def eeg(*rules, classes=("rest", "task"), base_weights=None):
    names = dict.fromkeys(name for rule in rules for name in rule[0])
    return base(
        [Variable.from_peaks(name, [0, 1, 2]) for name in names], rules, classes, base_weights
    )


def heads(ax):
    return {head.get_title(): head for head in ax.child_axes if head.get_title()}


def value_at(head, electrode):
    """What the picture shows there."""
    image = head.images[0]
    left, right, bottom, top = image.get_extent()
    pixels, (x, y) = image.get_array(), positions()[electrode]
    shares = (y - bottom) / (top - bottom), (x - left) / (right - left)
    return float(pixels[tuple(round(share * (len(pixels) - 1)) for share in shares)])


@pytest.mark.parametrize(
    ("name", "site"),
    [
        ("F3.alpha.log_power", Site(("F3",), "alpha", "log power")),
        ("frontal.low_beta.relative_power", Site(("frontal",), "low_beta", "relative power")),
        ("F4-F3.alpha.asymmetry", Site(("F4", "F3"), "alpha", "asymmetry")),
        ("F3.to.ECG.granger", Site(("F3", "ECG"), None, "granger")),
        ("Alpha_TP9", Site(("TP9",), "alpha", "")),
        ("PhEn-FP2", Site(("Fp2",), None, "PhEn")),
        ("T3.mode1.wiener_entropy", Site(("T7",), "mode1", "wiener entropy")),
        ("eye.pupil_mean_x", None),
        ("ECG.alpha.sample_entropy", None),
    ],
)
def test_names_are_read(name, site):
    assert site_of(name) == site


@pytest.mark.parametrize(
    "name", ["T3", "O2 saturation", "central_heating", "head_size", "F1_score"]
)
def test_other_tables_get_no_scalp_map_in_their_report(name):
    assert not are_about_eeg(eeg(({name: "high"}, "rest", 1)))


@pytest.mark.parametrize("ideal", [True, False])
def test_the_nose_is_up_and_left_is_left_with_either_montage(ideal, monkeypatch):
    if not ideal:
        names = {"colin27_1005", "standard_1005"} & {*mne.channels.get_builtin_montages()}
        real_head = mne.channels.make_standard_montage(min(names))
        monkeypatch.setattr(mne.channels, "make_standard_montage", lambda _: real_head)
        monkeypatch.setattr(mne.channels, "get_builtin_montages", list)
    flat = positions.__wrapped__()
    expected = {"Fpz": (0, 0.8), "Oz": (0, -0.8), "T7": (-0.8, 0), "C4": (0.4, 0), "Cz": (0, 0)}
    for name, point in expected.items():
        assert flat[name] == pytest.approx(point, abs=0.12)


def test_each_class_and_band_shows_its_weights_and_directions(ax):
    rules = eeg(
        ({"O1.alpha.log_power": "high", "F4.theta.log_power": ("low", "medium")}, "rest", 2),
        ({"O1.alpha.sample_entropy": "high", "Cz.alpha.log_power": "medium"}, "rest", 1),
        ({"frontal.beta.relative_power": "low", "age": "high"}, "task", 1.5),
    )
    maps = heads(plot.scalp_map(rules, ax=ax))
    assert list(maps) == ["rest: theta", "rest: alpha", "task: beta"]
    for title, expected in {
        "rest: alpha": {"O1": 3, "Cz": 0, "F4": 0},
        "rest: theta": {"F4": -2, "F3": 0},
        "task: beta": {"Fz": -1.5, "F7": -1.5, "Pz": 0},
    }.items():
        assert {e: value_at(maps[title], e) for e in expected} == pytest.approx(expected, abs=0.1)
        assert maps[title].images[0].get_clim() == (-3, 3)
    assert np.ma.min(maps["rest: alpha"].images[0].get_array()) > -1e-9
    assert "● Cz log power (rule 2)" in [text.get_text() for text in maps["rest: alpha"].texts]


def test_opposite_conditions_on_one_electrode_do_not_cancel(ax):
    rules = eeg(
        ({"O1.alpha.log_power": "high"}, "rest", 2),
        ({"O1.alpha.sample_entropy": "low", "F4.alpha.sample_entropy": "low"}, "rest", 2),
    )
    (head,) = heads(plot.scalp_map(rules, ax=ax)).values()
    assert (value_at(head, "O1"), value_at(head, "F4")) == pytest.approx((2, -2), abs=0.1)
    (hatched,) = (each for each in head.collections if getattr(each, "hatches", [None])[0])
    inside = hatched.get_paths()[0].contains_points([positions()["O1"], positions()["F4"]])
    assert inside.tolist() == [True, False]


def test_the_key_has_no_number_that_reads_as_a_rule(ax):
    key = plot.scalp_map(eeg(({"O1.alpha.log_power": "high"}, "rest", 10)), ax=ax).child_axes[-1]
    assert [each.get_text() for each in key.texts] == ["▼ low", "▲ high"]
    assert [each.get_text() for each in key.get_xticklabels()] == ["10", "0", "10"]


def test_high_asymmetry_is_more_on_the_right(ax):
    rules = eeg(({"frontal.alpha.asymmetry": "high"}, "falls", 2), classes=(), base_weights=[5])
    (head,) = heads(plot.scalp_map(replace(rules, target="valence"), "falls", ax=ax)).values()
    assert (value_at(head, "F4"), value_at(head, "F3")) == pytest.approx((2, -2), abs=0.1)
    assert head.get_title() == "valence falls: alpha"


def test_more_likely_is_said_and_a_class_may_have_no_rule(ax):
    rules = eeg(({"head.alpha.log_power": "high"}, "rest", 1))
    rules = replace(rules, rules=[replace(rules.rules[0], more_likely=True)])
    plot.scalp_map(rules, "task", "alpha", ax=ax)
    maps = heads(plot.scalp_map(rules, band="Alpha", ax=ax))
    assert maps["task: alpha"].texts[0].get_text() == "no rule"
    assert maps["rest: alpha"].texts[0].get_text() == "rest is more likely:"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([wine_rules()], "named after an electrode or a region"),
        (["sedehi-alpha", "hapy"], "Did you mean 'happy'"),
        (["sedehi-alpha", None, "alfa"], "Did you mean 'alpha'"),
        (["sedehi-alpha", None, "beta"], "no rule uses 'beta'"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(FuzzyEmoError, match=message):
        plot.scalp_map(*arguments)
