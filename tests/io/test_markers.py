"""Trials from annotations, trigger channels and marker files."""

import pickle
from datetime import UTC, datetime

import edfio
import mne
import numpy as np
import pandas as pd
import pytest

from fuzzyemo.common.errors import FuzzyEmoError, FuzzyEmoWarning
from fuzzyemo.io import read_study
from tests.io.edf_files import write_edf
from tests.io.sessions import NAMES, RATE, as_raw, simulate, spans, write_marked_edf

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.common.errors.FuzzyEmoWarning")

SIGNALS = simulate()
SESSION = [(1, 3, "sad"), (5, 0, "key"), (6, 0, "stop"), (10, 4, "happy"), (19, 0, "stop")]
CODES = np.zeros(SIGNALS.shape[1])
CODES[2 * RATE : 2 * RATE + 3], CODES[10 * RATE : 10 * RATE + 3] = 3, 11
BY_CODE = {"markers": {3: "sad", 11: "happy"}, "duration": 4}
EXPECTED = [("sad", 2, 6), ("happy", 10, 14)]


@pytest.fixture
def session(tmp_path):
    return write_marked_edf(tmp_path / "anna.edf", SIGNALS, SESSION)


@pytest.mark.parametrize(
    ("ending", "times"),
    [
        ({}, [(1, 4), (10, 14)]),
        ({"duration": 2}, [(1, 3), (10, 12)]),
        ({"end_marker": "stop"}, [(1, 6), (10, 19)]),
        ({"end_marker": ["KEY", "st*"]}, [(1, 5), (10, 19)]),
        ({"until_next": True}, [(1, 5), (10, 19)]),
        ({"delay": 1}, [(2, 4), (11, 14)]),
        ({"delay": 1, "duration": 2}, [(2, 4), (11, 13)]),
    ],
)
def test_where_a_trial_ends(session, ending, times):
    trials = read_study(session, markers={"sad": "low", "happy": "high"}, **ending)
    trials = pickle.loads(pickle.dumps(trials))
    assert spans(trials) == [("low", *times[0]), ("high", *times[1])]
    first, stop = (time * RATE for time in times[1])
    np.testing.assert_allclose(trials[1].load()[0].data, SIGNALS[:, first:stop])


def test_the_last_trial_runs_to_the_end_but_never_past_a_missing_end_marker(tmp_path):
    path = write_marked_edf(tmp_path / "a.edf", SIGNALS, [(1, 0, "a"), (5, 0, "b"), (9, 0, "end")])
    assert spans(read_study(path, markers="end", until_next=True)) == [("end", 9, 24)]
    with pytest.warns(FuzzyEmoWarning, match=r"1 marker with no end marker .*\('a'\)"):
        assert spans(read_study(path, markers="*", end_marker="end")) == [("b", 5, 9)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "The markers are 'sad', 'key', 'stop', 'happy'"),
        ({"markers": ["sad", "hapy"]}, "no marker 'hapy'.*Did you mean 'happy'"),
        ({"markers": "sad", "end_marker": "done"}, "no marker 'done', which `end_marker` names"),
        ({"markers": "stop"}, r"2 markers with no length \('stop'\)\. Say where a trial ends"),
        ({"markers": "sad", "duration": 2, "until_next": True}, "only one of"),
        ({"markers": "sad", "duration": -2}, "`duration` is -2"),
        ({"markers": "sad", "delay": 3}, "whose trial is empty"),
        ({"markers": {"sad": ""}}, "is empty"),
        ({"markers": "sad", "task": "clips"}, "`task` is for"),
        ({"markers": "sad", "baseline": "rest"}, "no trial has the label 'rest'.*`markers` too"),
        ({"markers": "sad", "baseline": "sad"}, "every trial is a baseline"),
        ({"markers": "sad", "numeric": True}, "'sad' .* is not a number"),
    ],
)
def test_what_does_not_fit_the_recording_is_refused(session, options, message):
    with pytest.raises(FuzzyEmoError, match=message):
        read_study(session, **options)


def test_a_marker_named_as_a_trial_is_no_bad_stretch(tmp_path):
    markers = [(1, 4, "bad news"), (2, 1, "BAD_blink"), (8, 4, "Trauer ü")]
    path = write_marked_edf(tmp_path / "a.edf", SIGNALS, markers)
    [trial] = read_study(path, markers="bad news")
    assert np.isnan(trial.load()[0].data[0]).sum() == RATE
    assert [trial.label for trial in read_study(path, markers="*")] == ["Trauer ü"]


def with_trigger(path):
    signals = dict(zip(NAMES, SIGNALS, strict=True))
    if path.suffix == ".bdf":
        write_edf(path, signals | {"Status": CODES + 0x1FFF00}, RATE)
    elif path.suffix == ".edf":
        trigger = edfio.EdfSignal(CODES[::2], RATE // 2, label="Trigger", physical_range=(0, 100))
        write_marked_edf(path, SIGNALS, [], [trigger])
    elif path.suffix == ".fif":
        info = mne.create_info([*NAMES, "STI 014"], RATE, ["eeg"] * 3 + ["stim"])
        raw = mne.io.RawArray(np.r_[SIGNALS * 1e-6, [CODES]], info, 777, verbose="error")
        raw.save(path, verbose="error")
    elif path.suffix == ".vhdr":
        pytest.importorskip("pybv").write_brainvision(
            data=SIGNALS * 1e-6,
            sfreq=RATE,
            ch_names=NAMES,
            fname_base=path.stem,
            folder_out=path.parent,
            events=np.array([[2 * RATE, 3], [10 * RATE, 11]]),
        )
    else:
        clock = {"time": np.arange(len(CODES)) / RATE}
        pd.DataFrame(clock | signals | {"Marker": CODES}).to_csv(path, index=False)
    return path


@pytest.mark.parametrize("name", ["a.bdf", "a.edf", "a_raw.fif", "a.vhdr", "a.csv"])
def test_trigger_codes(tmp_path, name):
    trials = read_study(with_trigger(tmp_path / name), **BY_CODE)
    assert spans(trials) == EXPECTED
    np.testing.assert_allclose(trials[0].load()[0].data, SIGNALS[:, 256:768], atol=0.01)


def test_a_column_of_classes_gives_each_trial_its_length(tmp_path):
    frame = pd.DataFrame({"Cz": SIGNALS[0], "class": np.repeat([0, 1, 0], 8 * RATE)})
    frame.to_csv(tmp_path / "a.csv", index=False)
    trials = read_study(tmp_path / "a.csv", markers={0: "open", 1: "shut"}, rate=RATE)
    assert spans(trials) == [("open", 0, 8), ("shut", 8, 16), ("open", 16, 24)]


def test_markers_after_a_pause_keep_their_place(tmp_path):
    onsets = [*range(10), *range(100, 113), "113\x14\x14\0+110\x14sad"]
    signals = {"Cz": SIGNALS[0], "Trigger": CODES}
    path = write_edf(tmp_path / "a.edf", signals, RATE, onsets=onsets)
    trials = read_study(path, markers=["sad", 11], duration=2)
    assert spans(trials) == [("11", 100, 102), ("sad", 110, 112)]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a_events.tsv", "onset\tduration\ttrial_type\n2.001\tn/a\t3\n9.999\tn/a\t11.0\n"),
        ("a_markers.csv", "Time (ms);Marker\n2000,0;3\n10000,0;11\n"),
        ("a_events.tsv", "onset\ttrial_type\tvalue\n2\tn/a\t3\n10\tn/a\t11\n"),
        ("a_events.csv", "onset,clip\n2,3\n10,11\n"),
        ("a-markers.csv", "sample,code\n256,3\n1280,11\n"),
        ("A_markers.txt", "2\t3\n10\t11\n"),
        ("a_markers.csv", "time,marker\n2024-03-01 12:00:02,3\n2024-03-01 12:00:10,11\n"),
        ("a_markers.csv", "timestamp,marker\n1709294402,3\n1709294410,11\n"),
        ("a-annot.txt", "# MNE-Annotations\n# onset, duration, description\n2,0,3\n10,0,11\n"),
        ("a-eve.txt", "256 0 3\n1280 0 11\n"),
    ],
)
def test_a_marker_file_beside_the_recording(tmp_path, name, content):
    raw = as_raw(SIGNALS, []).set_meas_date(datetime(2024, 3, 1, 12, tzinfo=UTC))
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    (tmp_path / name).write_text(content)
    trials = read_study(tmp_path, **BY_CODE)
    assert spans(trials) == EXPECTED
    assert trials[0].files[-1].name == name


@pytest.mark.parametrize(
    ("origin", "markers"),
    [
        (5000, "time,marker\n5002,3\n5010,11\n"),
        (5000, "time,marker\n2,3\n10,11\n"),
        (1.5, "timestamp,marker\n3.5,3\n11.5,11\n"),
        (1.5, "onset,marker\n2,3\n10,11\n"),
        (1.7e9, "time,marker\n1700000002000,3\n1700000010000,11\n"),
    ],
)
def test_a_marker_file_on_the_recordings_own_clock(tmp_path, origin, markers):
    frame = pd.DataFrame({"time": origin + np.arange(len(CODES)) / RATE, "Cz": SIGNALS[0]})
    frame.to_csv(tmp_path / "a.csv", index=False)
    (tmp_path / "a_markers.csv").write_text(markers)
    assert spans(read_study(tmp_path / "a.csv", **BY_CODE)) == EXPECTED


def test_a_trial_that_began_before_the_recording_keeps_what_was_recorded(session, tmp_path):
    (tmp_path / "anna_events.csv").write_text("onset,marker\n-9,a\n-2,a\n")
    with pytest.warns(FuzzyEmoWarning, match="1 marker before the start of the recording"):
        assert spans(read_study(session, markers="a", duration=6)) == [("a", 0, 4)]


def test_a_marker_file_with_ratings(session, tmp_path):
    file = tmp_path / "log.csv"
    file.write_text("start,end,marker,valence\n2,6,clip,3.5\n7,8,pause,\n10,14,clip,7\n")
    trials = read_study(session, marker_file=file, label="valence", numeric=True)
    assert spans(trials) == [(3.5, 2, 6), (7.0, 10, 14)]
    file.write_text("start,marker\n2,clip\n0:10,clip\n")
    with pytest.raises(FuzzyEmoError, match=r"log\.csv, row 2: start is '0:10'"):
        read_study(session, marker_file=file, markers="clip", duration=2)


@pytest.mark.parametrize(
    ("files", "people"),
    [
        (["anna.edf", "ben.edf"], ["anna", "ben"]),
        (["anna/day1.edf", "anna/day2.edf", "ben/day1.edf"], ["anna", "anna", "ben"]),
        (["sub-1_run-1.edf", "sub-1_run-2.edf", "x/sub-2.edf"], ["sub-1", "sub-1", "sub-2"]),
    ],
)
def test_the_people_of_a_folder_or_a_list(tmp_path, files, people):
    paths = [write_marked_edf(tmp_path / file, SIGNALS) for file in files]
    (tmp_path / "notes.txt").write_text("Anna was late.")
    for study in (tmp_path, paths):
        trials = read_study(study, markers="sad")
        assert [trial.subject for trial in trials] == people
        assert len({trial.name for trial in trials}) == len(files)


def test_a_study_file_of_recordings_with_baselines_and_a_broken_file(session, tmp_path):
    write_marked_edf(tmp_path / "b.edf", SIGNALS, [])
    (tmp_path / "log.csv").write_text("onset,marker\n3,happy\n")
    rows = "file,subject,markers\nanna.edf,p,\ngone.edf,q,\nb.edf,r,log.csv\n"
    (tmp_path / "study.csv").write_text(rows)
    markers = {"sad": "rest", "happy": "joy"}
    first, second, broken = read_study(tmp_path, markers=markers, duration=12, baseline="rest")
    assert spans([first, second]) == [("joy", 10, 22), ("joy", 3, 15)]
    assert (spans(first.baselines), second.baselines) == ([("rest", 1, 10)], ())
    with pytest.raises(FuzzyEmoError, match=r"gone\.edf: there is no such file"):
        broken.load()


@pytest.mark.parametrize("name", ["a-epo.fif", "a.set"])
def test_an_epoch_is_a_trial(tmp_path, name):
    data = SIGNALS.reshape(3, 3, -1).swapaxes(0, 1)
    events, ids = np.array([[0, 0, 1], [2000, 0, 2], [4000, 0, 1]]), {"sad": 1, "happy": 2}
    info = mne.create_info(NAMES, RATE, "eeg")
    epochs = mne.EpochsArray(data * 1e-6, info, events, event_id=ids, verbose="error")
    if name.endswith(".set"):
        pytest.importorskip("eeglabio")
    (epochs.export if name.endswith(".set") else epochs.save)(tmp_path / name, verbose="error")
    for study in (tmp_path / name, tmp_path):
        trials = read_study(study)
        assert [trial.label for trial in trials] == ["sad", "happy", "sad"]
        np.testing.assert_allclose([trial.load()[0].data for trial in trials], data, atol=1e-3)
    [trial] = read_study(tmp_path / name, markers={"happy": "high"}, delay=1, duration=60)
    np.testing.assert_allclose(trial.load()[0].data, data[1, :, RATE:], atol=1e-3)
    (tmp_path / "study.csv").write_text(f"file,label,subject\n{name},calm,p\n")
    assert [trial.label for trial in read_study(tmp_path)] == ["calm"] * 3


def test_a_marker_in_another_spelling_is_not_lost_in_silence(tmp_path):
    path = write_marked_edf(tmp_path / "a.edf", SIGNALS, [(1, 4, "sad"), (9, 4, "SAD")])
    with pytest.warns(FuzzyEmoWarning, match=r"almost like a chosen one \('SAD'\)"):
        assert len(read_study(path, markers="sad")) == 1


def test_bare_columns_with_a_marker_file_and_a_study_file_among_recordings(tmp_path):
    np.savetxt(tmp_path / "a.txt", SIGNALS.T)
    (tmp_path / "a_markers.csv").write_text("onset,marker\n2,3\n10,11\n")
    for study in (tmp_path, tmp_path / "a.txt"):
        assert spans(read_study(study, rate=RATE, **BY_CODE)) == EXPECTED
    (tmp_path / "list.csv").write_text("file,subject\na.txt,p\n")
    with pytest.raises(FuzzyEmoError, match=r"list\.csv: not a recording"):
        read_study([tmp_path / "a.txt", tmp_path / "list.csv"], rate=RATE, **BY_CODE)
