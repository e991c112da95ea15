from dataclasses import replace

import numpy as np
import pytest
import pywt
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.features.bands import BANDS, decimated_bands, stationary_bands
from fuzzyemo.features.threads import using_threads
from tests.features.signals import noise, recording, stretches, tone, windows

MIDDLE = slice(4 * 128, 8 * 128)


@pytest.mark.parametrize("rate", [64, 100, 120, 128, 173.61, 200, 255.97, 500, 2048])
def test_a_rhythm_survives_at_any_rate_and_offset_drift_and_mains_do_not(rate):
    mains = sum(30 * tone(hertz, 12, rate) for hertz in (50, 60) if hertz < rate / 2)
    signal = 10 * tone(10, 12, rate) + mains + 1e5 + 50 * tone(0.05, 12, rate)
    (stretch,) = stretches(recording(signal, rate))
    assert stretch.rate == 128
    assert_allclose(stretch.data[0, MIDDLE], 10 * tone(10, 12)[MIDDLE], atol=0.2)


def test_an_offset_changes_no_feature_even_in_the_first_window():
    data = noise(2, 8)
    assert_allclose(windows(recording(data + 1e5)).values, windows(recording(data)).values, 1e-6)


def test_mains_stays_without_a_notch():
    (stretch,) = stretches(recording(tone(50, 12, 500), 500), notch=[])
    assert stretch.data[0, MIDDLE].std() > 0.5


@pytest.mark.parametrize("rate", [0.256, 256_000, np.nan])
def test_an_unlikely_rate_is_refused(rate):
    with pytest.raises(FuzzyEmoError, match="sampling rate"):
        stretches(recording(noise(1, 8), rate))


@pytest.mark.parametrize(
    ("channels", "reference", "referenced", "averaged"),
    [
        (1, "average", False, False),
        (2, "average", False, True),
        (7, "auto", False, False),
        (8, "auto", False, True),
        (8, "none", False, False),
        (8, "auto", True, False),
        (8, "average", True, True),
    ],
)
def test_when_the_average_is_subtracted(channels, reference, referenced, averaged):
    signals = recording(noise(channels, 4), referenced=referenced)
    (stretch,) = stretches(signals, reference=reference)
    assert np.allclose(stretch.data.mean(axis=0), 0) == averaged


def test_the_average_is_taken_before_channels_are_chosen():
    signals = recording(noise(10, 8))
    chosen = {"channels": ["F3", "F4"]}
    assert_allclose(stretches(signals, **chosen)[0].data, stretches(signals)[0].data[2:4])
    plain = stretches(signals, reference="none")[0].data[2:4]
    assert_allclose(stretches(signals, **chosen, format=1)[0].data, plain)


@pytest.mark.parametrize("reference", ["auto", "average"])
def test_a_bipolar_montage_is_not_averaged(reference):
    chain = ("Fp1-F7", "F7-T7", "T7-P7", "P7-O1", "Fp2-F8", "F8-T8", "T8-P8", "P8-O2")
    signals = recording(noise(8, 8), channels=chain)
    found = windows(signals, reference=reference)
    assert_array_equal(found.values, windows(signals, reference="none").values)
    assert found.tally["bipolar"] == 1
    assert np.allclose(stretches(signals, reference=reference, format=1)[0].data.mean(axis=0), 0)


@pytest.mark.parametrize(("first", "last"), [(768, 769), (768, 790), (700, 730)])
def test_a_huge_spike_costs_one_channel_one_window(first, last):
    whole = noise(8, 12) + 4000
    data = whole.copy()
    data[0, first:last] += 7e5 + noise(1, 1)[0, : last - first]
    found, expected = windows(recording(data)), windows(recording(whole)).frame()
    assert found.tally["spikes"] == 1
    assert found.frame().filter(like="Fp1").isna().mean(axis=1).tolist() == [0, 1, 0]
    others = expected.filter(like="differential").columns[5:]
    assert_allclose(found.frame()[others], expected[others], atol=0.05)
    for keeping in ({"spike_limit": 0}, {"format": 1}):
        assert (windows(recording(data), **keeping).frame()[others].iloc[1] > 7).all()


def test_windows_begin_again_after_a_spike_on_every_channel():
    data = noise(2, 9) + 5e4
    data[:, 0] = 0
    found = windows(recording(data))
    assert (found.tally["spikes"], found.tally["flat"], len(found.starts)) == (1, 0, 2)
    assert not np.isnan(found.values).any()


def test_drift_mains_seizures_and_another_unit_are_no_spikes():
    drift = np.linspace(0, 6e4, 12 * 128)
    signals = noise(4, 12) * [[1], [1], [1], [1000]]
    signals[:3] += [drift, 5000 * tone(50, 12), 2000 * tone(3, 12) * (drift > 5e4)]
    signals[0, 300:600] = np.nan
    assert windows(recording(signals)).tally["spikes"] == 0


def test_ecg_and_a_dead_channel_stay_out_of_the_average():
    data = noise(5, 8)
    data[3] = 4000
    signals = recording(data, kinds=("eeg",) * 4 + ("ecg",))
    (stretch,) = stretches(signals, reference="average")
    assert_allclose(stretch.data[:3], stretches(recording(data[:3]), reference="average")[0].data)
    assert_allclose(stretch.data[4], stretches(recording(data[4]))[0].data[0])
    assert stretch.usable.all(axis=1).tolist() == [True, True, True, False, True]


@pytest.mark.parametrize(("filling", "kind"), [(np.nan, "gaps"), (np.inf, "gaps"), (7.0, "flat")])
def test_windows_begin_again_after_a_break(filling, kind):
    data = noise(2, 22)
    data[:, 5 * 128 : 6 * 128] = data[:, 15 * 128 : 20 * 128] = filling
    found = windows(recording(data, start=100.0))
    assert found.starts.tolist() == [100, 106, 110]
    assert (found.tally[kind], found.tally["short"]) == (2, 1)
    assert_array_equal(found.values[1:], windows(recording(data[:, 6 * 128 : 15 * 128])).values)


@settings(max_examples=25)
@given(st.sets(st.integers(0, 999), max_size=4), st.sampled_from([100, 173.61]))
def test_no_window_spans_a_gap_or_the_end(lost, rate):
    data = noise(1, 1000 / rate, rate)
    data[:, list(lost)] = np.nan
    for stretch in stretches(recording(data, rate), window=1.0, step=0.3):
        for first, last in zip(stretch.times * rate, (stretch.times + 1) * rate, strict=True):
            # A window that is no whole number of samples may lack a part of its last one.
            last -= 0.98 * (rate % 1 > 0)
            assert last < 1000.01
            assert not any(first + 0.01 < sample + 0.5 < last - 0.01 for sample in lost)


@pytest.mark.parametrize("filling", [np.nan, 0.0])
def test_one_faulty_channel_loses_only_its_own_windows(filling):
    whole = noise(2, 12) + 4000
    data = whole.copy()
    data[1, 700:800] = filling
    table, expected = windows(recording(data)).frame(), windows(recording(whole)).frame()
    assert table.filter(like="Fp1").equals(expected.filter(like="Fp1"))
    assert table.filter(like="Fp2").isna().mean(axis=1).tolist() == [0, 1, 0]
    power = "Fp2.delta.differential_entropy"
    assert_allclose(table[power][[0, 2]], expected[power][[0, 2]], atol=0.05)


def test_steps_that_are_no_whole_number_of_samples_do_not_drift():
    (stretch,) = stretches(recording(noise(1, 32)), window=2.0, step=0.3)
    assert_allclose(stretch.times, np.arange(101) * 0.3, atol=0.5 / 128)


def test_the_input_is_left_alone_and_threads_change_nothing():
    data = noise(3, 8)
    alone = windows(recording(data))
    with using_threads(2):
        shared = windows(recording(data))
    assert_array_equal(data, noise(3, 8))
    assert shared.frame().equals(alone.frame())


@pytest.mark.parametrize("length", [512, 777])
def test_decimated_bands_are_pywavelets_own_and_add_up(length):
    signal = noise(1, 8)[0, :length]
    bands = decimated_bands(signal)
    assert_allclose(bands, pywt.mra(signal, "db4", 4, transform="dwt", mode="symmetric"), atol=1e-9)
    assert_allclose(sum(bands), signal)


def test_stationary_bands_are_pywavelets_own_and_add_up():
    signal = noise(1, 8)[0]
    bands, theirs = np.array(stationary_bands(signal)), np.array(pywt.mra(signal, "db4", 4))
    assert_allclose(bands[:, 105:-105], theirs[:, 105:-105], atol=1e-9)
    assert_allclose(sum(stationary_bands(signal[:33])), signal[:33])


@pytest.mark.parametrize(("band", "hertz"), list(zip(BANDS, (2, 6, 11, 23, 42), strict=True)))
def test_a_tone_has_its_power_in_its_band(band, hertz):
    table = windows(recording(10 * tone(hertz, 12))).frame().filter(like="differential")
    assert table.iloc[1].idxmax() == f"Fp1.{band}.differential_entropy"
    assert table.iloc[1].max() == pytest.approx(np.log(2 * np.pi * np.e * 50) / 2, abs=0.25)


def blinking():
    brain = np.random.default_rng(1).normal(size=(8, 8)) @ noise(8, 40) / 3
    blinks = sum(
        np.exp(-(((np.arange(40 * 128) / 128 - at) / 0.08) ** 2)) for at in range(2, 40, 3)
    )
    spread = np.array([200, 190, 70, 70, 25, 25, 5, 5])[:, None]
    return recording(brain), recording(brain + spread * blinks)


def test_ica_removes_planted_blinks_and_keeps_the_rest():
    brain, blinked = blinking()
    truth = stretches(brain)[0].data
    before, after = (stretches(blinked, ica=ica)[0].data for ica in (False, True))
    assert (after - truth)[0].std() < 0.25 * (before - truth)[0].std()
    assert np.corrcoef(after[6], truth[6])[0, 1] > 0.85
    assert_array_equal(stretches(brain, ica=True)[0].data, truth)


def test_ica_is_seeded_and_spans_gaps():
    data = blinking()[1].data
    data[:, 2500] = np.nan
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    first, second = (windows(recording(data), ica=True) for _ in range(2))
    assert_array_equal(first.values, second.values)
    assert first.tally["components"] == 1
    assert_array_equal(np.random.get_state()[1], state)  # noqa: NPY002


def test_ica_is_skipped_on_too_little_signal():
    signals = blinking()[1]
    assert windows(recording(signals.data[:3]), ica=True).tally["no_ica"] == 1
    assert windows(replace(signals, data=signals.data[:, :600]), ica=True).tally["no_ica"] == 1
