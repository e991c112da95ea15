import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

from fuzzyemo.common.errors import FuzzyEmoError, FuzzyEmoWarning
from fuzzyemo.io import read_study
from tests.io.edf_files import write_edf

RAMP = np.arange(1000) / 2
STUDY = """file,label,subject,trial,start,end,rate,eye,eye_offset
data/a.edf,happy,01,first,2.5,6,,data/eye.csv,1.5
data/b.txt,sad,José,second,,,173.61,,
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "data").mkdir()
    write_edf(tmp_path / "data" / "a.edf", {"Cz": RAMP}, 100)
    np.savetxt(tmp_path / "data" / "b.txt", RAMP)
    time = np.arange(100) / 10
    eye = {"time": time, "pupil": 3 + time, "fixation": time // 2 + 1}
    pd.DataFrame(eye).to_csv(tmp_path / "data" / "eye.csv", index=False)

    def read(content, **options):
        path = tmp_path / "study.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_study(path, **options)

    return read


def summary(trials):
    return [(t.subject, t.name, t.label, [f.name for f in t.files], t.key) for t in trials]


def test_a_trial_loads_its_stretch_with_the_eye_on_the_same_clock(study):
    first, second = pickle.loads(pickle.dumps(study(STUDY)))
    assert summary([first])[0][:4] == ("01", "first", "happy", ["a.edf", "eye.csv"])
    recording, eye = first.load()
    assert recording.start == 2.5
    np.testing.assert_allclose(recording.data[0], RAMP[250:600], atol=0.02)
    np.testing.assert_allclose([eye.time[0], eye.time[-1], eye.pupil_x[0]], [2.5, 5.9, 4])
    np.testing.assert_allclose(eye.fixation_start, [1.5, 3.5, 5.5])
    recording, eye = second.load()
    assert (recording.rate, recording.channels, eye) == (173.61, ("EEG",), None)


@pytest.mark.parametrize(
    "saved",
    [
        STUDY.encode("utf-16"),
        STUDY.encode("cp1252"),
        STUDY.replace("é", "e\u0301"),
        STUDY.replace(",", ";").replace(".5", ",5").replace(".61", ",61"),
        STUDY.replace("/", "\\"),
        STUDY.replace("data/a.edf", "DATA/A.EDF"),
        STUDY.replace("file,label", " File ,LABEL").replace("eye_offset", "Eye offset"),
        STUDY.replace(",,,173.61,,", ",NA,NA,173.61,NA,NA"),
        "My study\n\n" + STUDY.replace("\n", ",,\r\n\r\n"),
    ],
    ids=range(9),
)
@pytest.mark.filterwarnings("ignore::fuzzyemo.common.errors.FuzzyEmoWarning")
def test_however_it_was_saved(study, saved):
    assert summary(study(saved)) == summary(study(STUDY))


def test_a_workbook_and_a_folder(study, tmp_path):
    expected = summary(study(STUDY))
    pd.read_csv(tmp_path / "study.csv").to_excel(tmp_path / "study.xlsx", index=False)
    assert summary(read_study(tmp_path / "study.xlsx")) == expected
    assert summary(read_study(tmp_path)) == expected


def test_paths_hold_after_a_change_of_folder(study, tmp_path, monkeypatch):
    study(STUDY)
    monkeypatch.chdir(tmp_path)
    trial = read_study("study.csv")[0]
    monkeypatch.chdir(tmp_path / "data")
    assert trial.load()[0].channels == ("Cz",)


def test_a_bad_file_fails_only_its_own_trial(study):
    rows = "gone.edf,a,1,,\ndata/a.edf,a,2,gone.csv,5\ndata/a.edf,b,2,,\n"
    missing, eyeless, good = study("file,label,subject,eye,end\n" + rows)
    with pytest.raises(FuzzyEmoError, match=r"gone\.edf: there is no such file"):
        missing.load()
    with pytest.raises(FuzzyEmoError, match=r"gone\.csv: there is no such file"):
        eyeless.load()
    assert good.load()[0].data.shape == (1, 1000)


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        (["a,p,", "b,q,"], ["a", "b"]),
        (["a,p,1", "b,p,2", "c,q,1"], ["p-1", "p-2", "q-1"]),
        (["p/rest.edf,p,", "q/rest.edf,q,"], ["p-rest", "q-rest"]),
        (["a,p,t", "b,p,t", "c,p,t-1"], ["t-2", "t-3", "t-1"]),
    ],
)
def test_trial_names_are_unique(study, rows, names):
    trials = study("label,file,subject,trial\n" + "".join(f"x,{row}\n" for row in rows))
    assert [trial.name for trial in trials] == names


def test_the_key_changes_with_what_is_loaded(study):
    changes = [
        ("", ""),
        ("2.5", "3"),
        (",6,", ",7,"),
        (",,data/eye", ",100,data/eye"),
        ("1.5", "1"),
    ]
    assert len({study(STUDY.replace(old, new))[0].key for old, new in changes}) == len(changes)


def test_one_person_has_one_spelling(study):
    trials = study("file,label,subject\na,x,s1\nb,x,S1\nc,x,S1\nd,x,01\ne,x,1\n")
    assert [trial.subject for trial in trials] == ["S1", "S1", "S1", "01", "1"]


def test_labels_may_be_numbers_or_another_column(study):
    text = "file,label,subject,arousal\na,1,p,low\nb,,p,high\nc,2,p,None\n"
    with pytest.warns(FuzzyEmoWarning, match="1 row with no label"):
        assert [trial.label for trial in study(text)] == ["1", "2"]
    assert [trial.label for trial in study(text, label="arousal")] == ["low", "high", "None"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("data/b.txt", "", "row 2: the file is missing"),
        ("José", "", "row 2: the subject is missing"),
        ("2.5", "0:02", "row 1: start is '0:02'"),
        ("2.5", "-1", "row 1: start is -1"),
        ("2.5", "8", r"row 1: end \(6\) must come after start \(8\)"),
        ("173.61", "0", "row 2: the rate must be"),
        ("subject", "subjects", "no column 'subject'.*Rename 'subjects'"),
    ],
)
@pytest.mark.filterwarnings("ignore::fuzzyemo.common.errors.FuzzyEmoWarning")
def test_faults_in_the_study_name_their_place(study, old, new, message):
    with pytest.raises(FuzzyEmoError, match=rf"study\.csv.*{message}"):
        study(STUDY.replace(old, new))


def test_likely_slips_get_a_note(study):
    with pytest.warns(FuzzyEmoWarning, match="'started' is not used. Rename 'started' to 'start'"):
        study(STUDY.replace("start", "started"))
    with pytest.warns(FuzzyEmoWarning, match="rows 1 and 2 name the same stretch"):
        study("file,label,subject\na,x,p\na,y,q\n")
    with pytest.warns(FuzzyEmoWarning, match="Check eye_offset"):
        study(STUDY.replace("1.5", "100"))[0].load()


def test_what_is_not_a_study(study, tmp_path):
    with pytest.raises(FuzzyEmoError, match="a recording, not a study"):
        read_study(tmp_path / "data" / "a.edf")
    with pytest.raises(FuzzyEmoError, match=r"has no study\.csv"):
        read_study(tmp_path / "data")
    with pytest.raises(FuzzyEmoError, match="no such file"):
        read_study(tmp_path / "gone.csv")


def test_a_negative_eye_offset(study):
    [trial] = study("file,label,subject,rate,eye,eye_offset\ndata/b.txt,x,p,100,data/eye.csv,-1\n")
    _, eye = trial.load()
    assert (eye.time[0], eye.pupil_x[0]) == (0, 4)


def test_a_changed_eye_file_is_read_again(study, tmp_path):
    trial = study(STUDY)[0]
    trial.load()
    (tmp_path / "data" / "eye.csv").write_text("time,pupil\n2,7\n2.1,7\n")
    assert trial.load()[1].pupil_x.tolist() == [7, 7]


def test_advice_to_pass_an_option_says_what_to_do_instead(tmp_path):
    study = tmp_path / "study.csv"
    study.write_bytes("file,label,subject\na.edf,радость,иван\n".encode("cp1251"))
    with pytest.raises(FuzzyEmoError, match=r"`encoding`.*takes no such option\. Save it"):
        read_study(study)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("start,duration", "2,3"),
        ("Onset,Offset", "2,5"),
        ("start_time,stop", "2,5"),
        ("Start (s),Length [s]", "2,3"),
        ("onset_ms,duration_ms", "2000,3000"),
        ("start,end,duration", "2,,3"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_usual_names_for_a_stretch(study, headings, cells):
    [trial] = study(f"filename,condition,participant,{headings}\ndata/a.edf,sad,p,{cells}\n")
    np.testing.assert_allclose(trial.load()[0].data[0], RAMP[200:500], atol=0.02)


def test_unused_columns_are_named(study):
    with pytest.warns(
        FuzzyEmoWarning, match="columns 'age', 'start_time', 'baseline' are not used"
    ):
        [trial] = study("file,label,subject,age,start_time,baseline\ndata/a.edf,x,p,31,9:30,72\n")
    assert trial.load()[0].data.shape == (1, 1000)


def test_overlapping_trials_are_reported(study):
    text = "file,label,subject,start,end\na,sad,p,0,8\nb,sad,p,4,9\na,happy,p,{},12\n"
    with pytest.warns(
        FuzzyEmoWarning, match="rows 1 and 3 share 6 s to 8 s, with different labels"
    ):
        study(text.format(6))
    with warnings.catch_warnings(action="error"):
        study(text.format(8))


@pytest.mark.filterwarnings("ignore::fuzzyemo.common.errors.FuzzyEmoWarning")
def test_baselines_go_with_their_person_and_are_never_scored(study):
    rows = "data/a.edf,{},p,0,5,{}\ndata/a.edf,3.5,p,4,9,no\nb,7,q,,,\n"
    head = "file,label,subject,start,end,baseline\n"
    by_column = study(head + rows.format("", "yes"), numeric=True)
    by_label = study(head + rows.format("Rest", ""), numeric=True, baseline="rest")
    for first, second in (by_column, by_label):
        assert (first.label, second.label, second.rating, second.baselines) == (3.5, 7, 7, ())
        [rest] = first.baselines
        np.testing.assert_allclose(rest.load()[0].data[0], RAMP[:400], atol=0.02)
    with pytest.raises(FuzzyEmoError, match=r"baseline \(row 2\) lies within a trial \(row 1\)"):
        study(head + "a,sad,p,,,\na,rest,p,2,4,yes\n")


def test_delay_and_duration_count_from_each_rows_start(study):
    text = "file,label,subject,start,end\ndata/a.edf,x,p,1,5\ndata/a.edf,y,p,6,8\n"
    loaded = [trial.load()[0] for trial in study(text, delay=1, duration=2)]
    assert [(each.start, each.data.shape[1]) for each in loaded] == [(2, 200), (7, 100)]


def test_two_spellings_of_a_label_get_a_note(study):
    with pytest.warns(FuzzyEmoWarning, match=r"labels 'sad', 'Sad\.' are two classes"):
        study("file,label,subject\na,sad,p\nb,Sad.,p\n")


def test_a_person_named_like_an_electrode_does_not_make_a_study_a_recording(study):
    trials = study("file,label,subject,start,end,rate\na,sad,P1,,,\nb,sad,P2,0,8,128\n")
    assert [trial.subject for trial in trials] == ["P1", "P2"]
