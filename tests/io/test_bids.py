import sys

import numpy as np
import pytest

from fuzzyemo.common.errors import FuzzyEmoError, FuzzyEmoWarning
from fuzzyemo.io import inspect_recording, read_recording, read_study
from tests.io.edf_files import write_edf
from tests.io.sessions import NAMES, RATE, simulate, spans, write_marked_edf
from tests.io.table_helpers import noted

pytest.importorskip("mne_bids")
pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.common.errors.FuzzyEmoWarning")

EVENTS = """onset duration trial_type valence
0 8 sad 2.5
3 0 press n/a
4 1 BAD_blink n/a
10 8 happy 7
""".replace(" ", "\t")
CHANNELS = "name\ttype\tstatus\nF3\tEEG\tgood\nF4\tEEG\tbad\nCz\tECG\tn/a\n"


def add(root, subject, task, events=EVENTS):
    stem = root / f"sub-{subject}/ses-a/eeg/sub-{subject}_ses-a_task-{task}"
    path = write_marked_edf(stem.with_name(f"{stem.name}_eeg.edf"), simulate(), [])
    stem.with_name(f"{stem.name}_channels.tsv").write_text(CHANNELS)
    if events:
        stem.with_name(f"{stem.name}_events.tsv").write_text(events)
    return path


@pytest.fixture
def root(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "task-clips_eeg.json").write_text('{"PowerLineFrequency": 60}')
    (tmp_path / "participants.tsv").write_text(
        "participant_id\tgroup\nsub-01\tyoung\nsub-02\tn/a\n"
    )
    for subject in ("01", "02"):
        add(tmp_path, subject, "clips")
    add(tmp_path / "derivatives/clean", "01", "clips")
    return tmp_path


def test_people_events_bad_channels_and_line_frequency(root):
    with pytest.warns(FuzzyEmoWarning, match=r"2 markers with no length \('press'\)"):
        trials = read_study(root)
    assert [trial.subject for trial in trials] == ["sub-01", "sub-01", "sub-02", "sub-02"]
    assert spans(trials) == [("sad", 0, 8), ("happy", 10, 18)] * 2
    recording, _ = trials[0].load()
    assert (recording.channels, recording.kinds) == (("F3", "Cz"), ("eeg", "ecg"))
    assert (recording.dropped, recording.line_frequency) == ((("F4", "marked bad"),), 60)
    assert np.flatnonzero(np.isnan(recording.data[0])).tolist() == list(range(4 * RATE, 5 * RATE))


def test_other_labels_and_ends(root):
    rated = read_study(root, label="valence", numeric=True)
    assert [trial.label for trial in rated] == [2.5, 7] * 2
    assert np.isnan(rated[0].load()[0].data[0]).sum() == RATE
    assert spans(read_study(root, markers={"press": "act"}, duration=1)) == [("act", 3, 4)] * 2
    assert spans(read_study(root, label="group")) == [("young", 0, 24)]
    with pytest.raises(FuzzyEmoError, match="Did you mean 'valence'"):
        read_study(root, label="valance")


def test_the_choice_of_task(root):
    add(root, "01", "rest", events=None)
    with pytest.warns(FuzzyEmoWarning, match="only 'clips' has events"):
        assert len(read_study(root)) == 4
    assert [trial.label for trial in read_study(root, label="task")] == ["clips", "rest", "clips"]
    assert spans(read_study(root, baseline="rest")[0].baselines) == [("rest", 0, 24)]
    add(root, "02", "music")
    with pytest.raises(FuzzyEmoError, match=r"tasks 'clips', 'rest', 'music'. Choose with `task`"):
        read_study(root)
    assert {trial.subject for trial in read_study(root, task="music")} == {"sub-02"}
    with pytest.raises(FuzzyEmoError, match="Did you mean 'music'"):
        read_study(root, task="musik")


def test_a_study_file_needs_no_extra_and_still_heeds_bad_channels(root, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne_bids", None)
    with pytest.raises(FuzzyEmoError, match=r"pip install 'fuzzyemo\[bids\]'"):
        read_study(root)
    (root / "study.csv").write_text(f"file,label,subject\n{add(root, '03', 'clips')},sad,p\n")
    with pytest.warns(FuzzyEmoWarning, match=r"Left out: 'F4' \(marked bad\)"):
        assert read_study(root)[0].load()[0].channels == ("F3", "Cz")


def test_a_root_without_eeg(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    with pytest.raises(FuzzyEmoError, match="has no EEG recordings"):
        read_study(tmp_path)


def events_of(path, rows, columns="trial_type"):
    text = f"onset duration {columns}\n{rows}\n".replace(" ", "\t")
    path.with_name(path.name.replace("eeg.edf", "events.tsv")).write_text(text)


def lost_seconds(trial):
    return np.isnan(trial.load()[0].data[0]).sum() / RATE


def test_events_apply_only_to_recordings_that_have_all_their_entities(tmp_path):
    add(tmp_path, "01", "clips_acq-late")
    add(tmp_path, "01", "clips", events=None)
    with pytest.warns(FuzzyEmoWarning, match="No trial was found in 'sub-01_ses-a_task-clips_eeg"):
        assert len(read_study(tmp_path)) == 2
    (tmp_path / "task-clips_events.tsv").write_text("onset\tduration\ttrial_type\n1\t5\tcalm\n")
    assert [trial.label for trial in read_study(tmp_path)] == ["sad", "happy", "calm"]


def test_json_keys_are_merged_from_the_top_down(root):
    path = add(root, "01", "clips")
    path.with_suffix(".json").write_text('{"RecordingDuration": 24}')
    (root / "task-rest_eeg.json").write_text('{"PowerLineFrequency": 16}')
    assert inspect_recording(path).line_frequency == 60
    (root / "sub-01/sub-01_eeg.json").write_text('{"PowerLineFrequency": 50}')
    assert inspect_recording(path).line_frequency == 50


@pytest.mark.parametrize(
    ("header", "table", "factor"),
    [("", "mV", 1000), ("", "V", 1), ("uV", "mV", 1), ("mV", "mV", 1000)],
)
def test_the_units_of_channels_tsv_count_where_the_header_has_none(root, header, table, factor):
    path, signals = add(root, "01", "clips", events=None), simulate()
    path.with_name(path.name.replace("eeg.edf", "events.tsv")).unlink()
    write_edf(
        path, dict(zip(NAMES, signals, strict=True)), RATE, units=dict.fromkeys(NAMES, header)
    )
    rows = "".join(f"{name}\tEEG\t{table}\n" for name in NAMES)
    path.with_name(path.name.replace("eeg.edf", "channels.tsv")).write_text(
        f"name\ttype\tunits\n{rows}"
    )
    recording, notes = noted(read_recording, path)
    np.testing.assert_allclose(recording.data / factor, signals, atol=0.05)
    assert ("its own unit 'uV' is used" in notes) == (header == "uV")


@pytest.mark.parametrize("kind", ["n/a", "event"])
@pytest.mark.parametrize("label", [None, "value"])
def test_a_boundary_in_any_column_is_a_gap(tmp_path, kind, label):
    events_of(add(tmp_path, "01", "x"), f"0 12 sad 1\n6 40 {kind} boundary", "trial_type value")
    [trial] = read_study(tmp_path, label=label)
    assert np.flatnonzero(np.isnan(trial.load()[0].data[0])).tolist() == [6 * RATE]


@pytest.mark.parametrize(
    ("name", "label"),
    [("bad_news", None), ("bad", None), ("bad_news", "valence"), ("BAD_NEWS", "valence")],
)
def test_a_condition_may_be_called_bad(tmp_path, name, label):
    path = write_marked_edf(add(tmp_path, "01", "x"), simulate(), [(10, 8, name)])
    events_of(path, f"0 8 good 7\n10 8 {name} 2\n11 1 bad_blink n/a", "trial_type valence")
    assert list(map(lost_seconds, read_study(tmp_path, label=label))) == [0, 1]


@pytest.mark.parametrize(("entity", "values"), [("acq", ["closed", "open"]), ("run", ["1", "2"])])
def test_whole_recordings_are_labelled_by_an_entity(tmp_path, entity, values):
    for value in values:
        add(tmp_path, "01", f"eyes_{entity}-{value}", events=None)
    assert spans(read_study(tmp_path, label=entity)) == [(value, 0, 24) for value in values]
    with pytest.raises(FuzzyEmoError, match=f"no recording has events.* `label` {entity} or"):
        read_study(tmp_path)


def test_conditions_that_are_named_like_artefacts_or_joins(tmp_path):
    rows = ["onset\tduration\ttrial_type", "0\t4\tBAD", "5\t4\tGOOD", "10\t4\tedge"]
    add(tmp_path, "01", "clips", "\n".join(rows))
    assert spans(read_study(tmp_path)) == [("BAD", 0, 4), ("GOOD", 5, 9)]
    trials = read_study(tmp_path, markers=["BAD", "edge"])
    assert spans(trials) == [("BAD", 0, 4), ("edge", 10, 14)]
    assert all(np.isfinite(trial.load()[0].data).all() for trial in trials)
