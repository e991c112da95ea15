import gzip
import sys

import numpy as np
import pytest

from fuzzyemo.common.errors import FuzzyEmoError, FuzzyEmoWarning
from fuzzyemo.io import inspect_recording, read_eye, read_recording, read_study
from tests.io.sessions import spans
from tests.io.xdf_files import Stream, marker_stream, write_xdf

pytest.importorskip("pyxdf")

RATE, BEGIN = 100, 5000.0
SIGNALS = np.random.default_rng(0).normal(0, 20, (6000, 2))
CLOCK = BEGIN + np.arange(6000) / RATE
CHANNELS = [{"label": name, "unit": "microvolts", "type": "EEG"} for name in ("FP1", "T3")]


def eeg(times=CLOCK, values=SIGNALS, name="Amp", channels=CHANNELS, **clock):
    return Stream(name, "EEG", RATE, times, values, channels, **clock)


def pupil(step_at, **clock):
    """It widens from 3 to 5 mm at one moment."""
    times = BEGIN - 7 + np.arange(3600) / 50
    size = np.where(times < step_at - 1e-6, 3.0, 5.0)
    channels = [
        {"label": "a", "type": "PupilX", "eye": "left"},
        {"label": "b", "type": "Diameter", "eye": "left"},
        {"label": "c", "type": "Diameter", "eye": "right"},
    ]
    return Stream("Tracker", "Gaze", 50, times, np.c_[size * 99, size, size], channels, **clock)


@pytest.mark.parametrize("drift", [0, 2e-3])
@pytest.mark.parametrize("true_rate", [100, 100.4])
def test_eeg_markers_and_eye_meet_whatever_their_clocks(tmp_path, drift, true_rate):
    times = BEGIN + np.arange(6000) / true_rate
    streams = [
        marker_stream([(times[5000], "sad")], offset=-4000.0, drift=-drift),
        pupil(times[5200], offset=86_400.0, drift=2 * drift),
        eeg(times, offset=123.4, drift=drift),
    ]
    [trial] = read_study(write_xdf(tmp_path / "a.xdf", streams), markers="sad", duration=4)
    recording, eye = trial.load()
    assert (recording.channels, recording.rate, recording.start) == (("Fp1", "T7"), RATE, 50)
    np.testing.assert_array_equal(recording.data, SIGNALS[5000:5400].T)
    assert set(eye.pupil_x) == {3, 5}
    assert eye.time[eye.pupil_x == 5][0] == pytest.approx(52, abs=0.021)


def test_a_short_dropout_is_a_gap_and_moves_no_marker(tmp_path):
    kept = np.r_[:2000, 2050:6000]
    jitter = np.random.default_rng(1).normal(0, 0.001, len(kept))
    streams = [eeg(CLOCK[kept] + jitter, SIGNALS[kept]), marker_stream([(BEGIN + 21, "sad")])]
    path = write_xdf(tmp_path / "a.xdf", streams)
    assert inspect_recording(path).gaps == ((20, 20.5),)
    recording, _ = read_study(path, markers="sad", duration=2)[0].load()
    np.testing.assert_array_equal(recording.data, SIGNALS[2100:2300].T)


def test_one_of_several_streams_is_chosen(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", [eeg(), eeg(values=-SIGNALS, name="Other")])
    with pytest.raises(FuzzyEmoError, match="Choose from 'Amp', 'Other' with `stream`"):
        read_recording(path)
    recording = read_recording(path, stream="other")
    np.testing.assert_array_equal(recording.data, -SIGNALS.T)
    assert recording.dropped == (("Amp", "another stream"),)


def test_a_stream_without_names_is_judged_by_content(tmp_path):
    values = np.c_[SIGNALS * 1e-6, np.arange(6000) % 256]
    with pytest.warns(FuzzyEmoWarning, match="read as volts"):
        recording = read_recording(write_xdf(tmp_path / "a.xdf", [eeg(values=values, channels=[])]))
    assert recording.dropped == (("Ch3", "counts upwards"),)
    np.testing.assert_allclose(recording.data, SIGNALS.T)


def test_numbers_as_markers_and_a_trigger_channel(tmp_path):
    values = np.c_[SIGNALS, 7 * (np.arange(6000) // 10 == 300)]
    codes = Stream("Codes", "Markers", 0, np.array([BEGIN + 10]), np.array([[3.0]]))
    streams = [eeg(values=values, channels=[*CHANNELS, {"label": "TRIGGER"}]), codes]
    markers = inspect_recording(write_xdf(tmp_path / "a.xdf", streams)).markers
    assert markers.round(3).values.tolist() == [[10, 0, "3"], [30, 0.1, "7"]]


def test_unknown_eye_channels_can_be_named(tmp_path):
    tracker = pupil(BEGIN)
    tracker.channels = [{"label": name} for name in "abc"]
    path = write_xdf(tmp_path / "a.xdf", [eeg(), tracker, marker_stream([(BEGIN + 1, "sad")])])
    with pytest.warns(FuzzyEmoWarning, match="Name them with `eye_columns`"):
        assert read_study(path, markers="sad", duration=2)[0].load()[1] is None
    [trial] = read_study(path, markers="sad", duration=2, eye_columns={"pupil": "b"})
    assert set(trial.load()[1].pupil_x) == {5}


def test_damage_is_told(tmp_path, capfd):
    path = write_xdf(tmp_path / "a.xdf", [eeg()])
    path.write_bytes(path.read_bytes()[:60_000])
    with pytest.warns(FuzzyEmoWarning, match="damaged or cut short"):
        np.testing.assert_array_equal(read_recording(path).data, SIGNALS[:2000].T)
    path.write_text("<html>")
    with pytest.raises(FuzzyEmoError, match=r"a\.xdf: not an XDF file"):
        read_recording(path)
    assert capfd.readouterr() == ("", "")


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyxdf", None)
    with pytest.raises(FuzzyEmoError, match=r"pip install 'fuzzyemo\[xdf\]'"):
        read_recording(write_xdf(tmp_path / "a.xdf", [eeg()]))


def markers(name="Stimuli", **times):
    return marker_stream([(BEGIN + t, text) for text, own in times.items() for t in own], name)


def test_streams_that_share_a_code_are_not_merged(tmp_path):
    streams = [eeg(), markers("stim", a=[1, 21], b=[11]), markers("blink", a=[3, 14])]
    path = write_xdf(tmp_path / "a.xdf", streams)
    expected = [("open", 1, 5), ("shut", 11, 15), ("open", 21, 25)]
    with pytest.warns(FuzzyEmoWarning) as notes:
        assert spans(read_study(path, markers={"a": "open", "b": "shut"}, duration=4)) == expected
    assert "Only 'stim' is used" in str(notes[0].message)
    assert (
        spans(read_study(path, markers={"stim/a": "open", "Stim/b": "shut"}, duration=4))
        == expected
    )
    assert [trial.label for trial in read_study(path, markers="blink/a", duration=1)] == [
        "blink/a"
    ] * 2
    with pytest.raises(FuzzyEmoError, match=r"'a' is sent by the streams .* as in 'stim/a'"):
        read_study(path, markers="a", duration=4)


def test_a_stream_that_mirrors_another_gives_each_trial_once(tmp_path):
    path = write_xdf(
        tmp_path / "a.xdf", [eeg(), markers("one", a=[1, 9]), markers("two", a=[1, 9])]
    )
    assert spans(read_study(path, markers="a", duration=4)) == [("a", 1, 5), ("a", 9, 13)]


def test_the_label_is_the_channel_of_a_marker_that_was_named(tmp_path):
    rows = [(BEGIN + 5 * n, f"{n}/{['open', 'shut'][n % 2]}") for n in range(8)]
    path = write_xdf(tmp_path / "a.xdf", [eeg(), marker_stream(rows)])
    trials = read_study(path, markers=["OPEN", "sh*"], duration=4)
    assert [trial.label for trial in trials] == ["open", "shut"] * 4
    with pytest.warns(FuzzyEmoWarning, match="Every trial has a label of its own"):
        read_study(path, markers="*", duration=4)


@pytest.mark.parametrize(
    ("third", "reason"),
    [
        ({"type": "AUX", "unit": "microvolts"}, "of type AUX"),
        ({"type": "Light"}, "of type Light"),
        ({"type": "EEG", "unit": "g"}, "in g, not a voltage"),
    ],
)
def test_a_channels_type_and_unit_count(tmp_path, third, reason):
    channels = [{"type": "EEG", "unit": "uV"}] * 2 + [third]
    stream = eeg(values=np.c_[SIGNALS, SIGNALS[::-1, 0]], channels=channels)
    assert read_recording(write_xdf(tmp_path / "a.xdf", [stream])).dropped == (("Ch3", reason),)


def test_an_odd_type_or_unit_on_every_channel_loses_none(tmp_path):
    stream = eeg(channels=[{"type": "signal", "unit": "counts"}] * 2)
    assert read_recording(write_xdf(tmp_path / "a.xdf", [stream])).channels == ("Ch1", "Ch2")


def test_a_stream_of_ecg_alone_is_read_and_one_of_pulse_is_refused(tmp_path):
    heart = Stream("Belt", "ECG", RATE, CLOCK, SIGNALS[:, :1])
    assert read_recording(write_xdf(tmp_path / "a.xdf", [heart])).kinds == ("ecg",)
    heart.type = "BVP"
    with pytest.raises(FuzzyEmoError, match="of type BVP"):
        read_recording(write_xdf(tmp_path / "a.xdf", [heart]), stream="Belt")


@pytest.mark.parametrize(("resumes", "gaps"), [(3050, ((30, 30.5),)), (1000, ())])
def test_a_device_that_reconnects_or_is_recorded_twice_is_one_recording(tmp_path, resumes, gaps):
    parts = [eeg(CLOCK[own], SIGNALS[own], source="7") for own in (np.s_[resumes:], np.s_[:3000])]
    path = write_xdf(tmp_path / "a.xdf", parts)
    assert inspect_recording(path).gaps == gaps
    np.testing.assert_array_equal(read_recording(path).data[:, 3050:], SIGNALS[3050:].T)


def test_two_devices_of_one_name_stay_apart(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", [eeg(), eeg(values=-SIGNALS)])
    np.testing.assert_array_equal(read_recording(path, stream="Amp 2").data, -SIGNALS.T)


def test_a_clock_that_jumps_back_ends_the_recording(tmp_path):
    streams = [eeg(CLOCK - 10 * (CLOCK >= BEGIN + 25)), markers(sad=[1, 30])]
    with pytest.warns(FuzzyEmoWarning) as notes:
        trials = read_study(write_xdf(tmp_path / "a.xdf", streams), markers="sad", duration=4)
    assert "Only its samples 1 to 2,500 of 6,000" in str(notes[0].message)
    assert "1 marker after the end of the recording" in str(notes[-1].message)
    assert len(trials) == 1


@pytest.mark.parametrize("error", [-500, 500])
def test_one_wrong_time_is_no_jump(tmp_path, error):
    path = write_xdf(tmp_path / "a.xdf", [eeg(CLOCK + error * (np.arange(6000) == 700))])
    np.testing.assert_array_equal(read_recording(path).data[:, :700], SIGNALS[:700].T)
    assert inspect_recording(path).duration == pytest.approx(60, abs=0.03)


def test_inspect_names_every_stream_and_a_clock_that_differs(tmp_path):
    streams = [
        eeg(CLOCK + 1.7e9),
        markers(sad=[1]),
        Stream("Wrist", "GSR", 4, 1.7e9 + CLOCK[::25], SIGNALS[::25]),
        Stream("Keys", "Markers", 0, np.empty(0), []),
    ]
    with pytest.warns(FuzzyEmoWarning, match="'Stimuli', 'Amp' are on different clocks"):
        info = inspect_recording(write_xdf(tmp_path / "a.xdf", streams))
    assert str(info).splitlines()[1:6] == [
        "Streams:",
        "  Amp: the signals",
        "  Stimuli: 1 marker, on another clock than the signals",
        "  Wrist: left out (type GSR)",
        "  Keys: left out, as it is empty",
    ]


def test_a_tobii_stream(tmp_path):
    names = ["left_gaze_point_on_display_area_0", "left_gaze_point_on_display_area_1"]
    names += ["left_pupil_validity", "left_pupil_diameter"]
    place = np.arange(6000) // 50 % 2
    values = np.c_[0.2 + place / 2, 0.5 + 0 * place, np.arange(6000) != 200, 3.5 + 0 * place]
    tobii = Stream("Pro", "ET", RATE, CLOCK, values, [{"label": n, "type": "ET"} for n in names])
    path = write_xdf(tmp_path / "a.xdf", [eeg(), tobii, markers(sad=[0])])
    for eye in (read_study(path, markers="sad", duration=60)[0].load()[1], read_eye(path)):
        assert np.flatnonzero(eye.pupil_x != 3.5).tolist() == [200]
        assert len(eye.fixation_start) == 120


def test_named_eye_columns_are_found_in_a_stream_of_any_type(tmp_path):
    camera = Stream("Cam", "Video", RATE, CLOCK, np.full((6000, 1), 4.0), [{"label": "w"}])
    path = write_xdf(tmp_path / "a.xdf", [eeg(), camera, markers(sad=[0])])
    [trial] = read_study(path, markers="sad", duration=2, eye_columns="pupil=w")
    assert set(trial.load()[1].pupil_x) == {4}


def test_a_packed_file_in_capitals(tmp_path):
    packed = tmp_path / "A.XDFZ"
    packed.write_bytes(gzip.compress(write_xdf(tmp_path / "a.xdf", [eeg()]).read_bytes(), 1))
    np.testing.assert_array_equal(read_recording(packed).data, SIGNALS.T)


def test_trials_from_several_streams_get_a_note(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", [eeg(), markers("stim", b=[11]), markers("blink", a=[3])])
    with pytest.warns(FuzzyEmoWarning, match="Several streams start trials: 'blink', 'stim'"):
        read_study(path, markers=["a", "b"], duration=4)


def test_a_restarted_marker_program_and_a_trial_in_a_dropout(tmp_path):
    streams = [
        eeg(CLOCK[:1000], SIGNALS[:1000]),
        eeg(CLOCK[3000:], SIGNALS[3000:]),
        marker_stream([(BEGIN + 1, "sad"), (BEGIN + 15, "sad")], source="first run"),
        marker_stream([(BEGIN + 40, "sad")], source="second run"),
    ]
    with pytest.warns(FuzzyEmoWarning, match="1 marker in a gap of the recording"):
        trials = read_study(write_xdf(tmp_path / "a.xdf", streams), markers="sad", duration=4)
    assert spans(trials) == [("sad", 1, 5), ("sad", 40, 44)]
