"""Every marker, epoch or row is a trial in the table, or is left out for a stated reason."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.features import recording_features, study_features
from fuzzyemo.io import Recording, Trial, read_study
from fuzzyemo.io.studies.account import UNEXPLAINED, Account
from tests.io.sessions import as_raw, simulate, write_marked_edf

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.common.errors.FuzzyEmoWarning")

QUICK = {"sets": ["band-power"], "window": 2, "channels": ["Cz"]}
NAMES = ["sad", "SAD", "happy", "3/happy", "rest", "stop", "key", "BAD_blink", "boundary", "n/a"]
ROWS = st.tuples(
    st.sampled_from([-9, -1, 0, 3, 3.01, 6, 11, 15, 23, 40, "n/a"]),
    st.sampled_from([0, 1, 3, 9]),
    st.sampled_from(NAMES),
)
ENDINGS = [{}, {"duration": 3}, {"until_next": True}, {"end_marker": "stop"}, {"delay": 2}]


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    return write_marked_edf(tmp_path_factory.mktemp("account") / "a.edf", simulate(), [])


def check(table, given):
    account = table.attrs["account"]
    assert account["given"] == given
    assert account["kept"] == table["trial"].nunique()
    assert account["kept"] + sum(row["count"] for row in account["left_out"]) == sum(given.values())
    assert UNEXPLAINED not in account["summary"]


@settings(max_examples=40)
@given(
    st.lists(ROWS, max_size=12), st.sampled_from(ENDINGS), st.sampled_from([["sad", "happy"], "*"])
)
def test_the_markers_add_up(recording, rows, ending, markers):
    rows = [(-7, 2, "happy"), (17, 5, "sad"), (22.5, 0, "stop"), *rows]
    frame = pd.DataFrame(rows, columns=["onset", "duration", "marker"])
    frame.to_csv(recording.with_name("a_markers.csv"), index=False)
    try:
        table = study_features(read_study(recording, markers=markers, **ending), QUICK)
    except FuzzyEmoError as error:
        assert "no trial" in str(error)
    else:
        check(table, {"marker": len(rows)})


@settings(max_examples=15)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["a.edf", "gone.edf"]),
            st.sampled_from(["sad", "", "rest"]),
            st.sampled_from([1, 4]),
        ),
        max_size=5,
    )
)
def test_the_rows_add_up(recording, rows):
    lines = ["file,label,subject,start,duration", "a.edf,happy,p,0,4", "a.edf,rest,p,4,2"]
    lines += [
        f"{file},{label},p,{6 if label == 'rest' else 12},{length}" for file, label, length in rows
    ]
    recording.with_name("study.csv").write_text("\n".join(lines))
    check(
        study_features(read_study(recording.parent, baseline="rest"), QUICK),
        {"row": len(lines) - 1},
    )


def test_the_command_prints_each_reason(cli, tmp_path):
    markers = [(1, 8, "sad"), (3, 0, "key"), (10, 3, "happy"), (14, 8, "happy"), (23, 0, "sad")]
    path = write_marked_edf(tmp_path / "a.edf", simulate(), markers)
    done = cli(
        "features",
        path,
        "--marker",
        "sad",
        "--marker",
        "happy",
        "--set",
        "band-power",
        "-o",
        tmp_path / "w.csv",
    )
    assert done.err.splitlines()[-4:] == [
        "Of 5 markers, 2 trials were kept. Left out:",
        "  1 marker not chosen ('key')",
        "  1 marker with no length ('sad'). Say where a trial ends with --duration, "
        "--end-marker or --until-next.",
        "  1 trial with no unbroken stretch of 4 s ('a-2')",
    ]
    assert done.err.count("with no length") == 1


def test_a_list_that_the_caller_changed_is_counted_as_it_is(tmp_path):
    trials = read_study(write_marked_edf(tmp_path / "a.edf", simulate()), markers="*")
    trials.pop()
    check(study_features(trials, QUICK), {"trial": 1})


def test_an_item_that_nobody_accounted_for_is_reported():
    assert f"1 item {UNEXPLAINED}" in Account(Counter(marker=3)).summary(2)


@pytest.mark.parametrize("rate", [600.615, 499.83, 250.06, 93.06, 20.1])
@pytest.mark.parametrize("seconds", [4, 12])
def test_a_rate_that_is_no_whole_number_loses_no_window(rate, seconds):
    def windows(samples):
        data = np.random.default_rng(0).normal(0, 20, (1, samples))
        trial = Trial(
            "p", "t", "sad", (), "", lambda: (Recording(data, rate, ("Cz",), ("eeg",)), None)
        )
        return study_features([trial], {"sets": ["band-power"]})

    table = windows(int(seconds * rate))
    assert table["start"].tolist() == list(range(0, seconds, 4))
    assert table.notna().all(axis=None)
    assert len(windows(int((seconds + 4) * rate) - 1)) == len(table)


def test_a_recordings_markers_come_with_its_features(tmp_path):
    as_raw(simulate(), [(2, 0, "sad"), (9, 0, "boundary")]).save(
        tmp_path / "a_raw.fif", verbose="error"
    )
    (tmp_path / "a_markers.csv").write_text("onset,marker\n5,key\n")
    table = recording_features(tmp_path / "a_raw.fif", QUICK, ["Cz.alpha.log_power"])
    assert table.attrs["markers"] == [(2, "sad"), (5, "key")]
