import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.io.channels import KEPT_KINDS, kind_by_name, normalise_channel, sort_channels


def choose_channels(*arguments):
    return sort_channels(*arguments)[0]


@pytest.mark.parametrize(
    ("written", "usual"),
    [
        ("EEG T3", "T7"),
        ("t6", "P8"),
        ("FP2", "Fp2"),
        ("FCZ", "FCz"),
        ("EEG FP1-REF", "Fp1"),
        ("EEG O1-LE", "O1"),
        ("C3:M2", "C3"),
        ("Fc5.", "FC5"),
        ("Cz..", "Cz"),
        ("EEG.AF3", "AF3"),
        ("RAW_TP9", "TP9"),
        ("fcc5H", "FCC5h"),
        ("FP1-T3", "Fp1-T7"),
        ("EEG 007", "Ch7"),
        ("ECG ECG", "ECG"),
        ("EKG2", "ECG2"),
        ("ECG II", "ECG_II"),
        ("my lead.1", "my_lead_1"),
    ],
)
def test_names_are_normalised_once_and_for_all(written, usual):
    assert normalise_channel(written) == usual
    assert normalise_channel(usual) == usual


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("eeg", ["EEG Fp1", "Cz", "E101", "Ch3", "EEG"]),
        ("ecg", ["ECG ECG", "EKG", "EEG EKG1-REF"]),
        ("other", ["HEOG", "EOG left", "Status", "Right AUX", "EDF Annotations", "STI 014", ""]),
        ("other", ["EEG A2-A1", "M1", "EXG1", "GSR1", "Resp", "POL DC01", "CQ_AF3", "EMG chin"]),
    ],
)
def test_kinds(kind, names):
    assert {each if each in KEPT_KINDS else "other" for each in map(kind_by_name, names)} == {kind}


@pytest.mark.parametrize(
    ("names", "kept"),
    [
        (["Fp1", "Fp2", "X1", "Light", "A1", "ECG"], ["Fp1", "Fp2", "ECG"]),
        (["A1", "A2", "A3", "C3", "Light"], ["A1", "A2", "A3", "C3"]),
        (["E1", "E2", "Cz"], ["E1", "E2", "Cz"]),
        (["left", "right", "Marker"], ["left", "right"]),
        (["T3", "T7", "t7"], ["T7", "T7_2", "T7_3"]),
    ],
)
def test_a_name_that_says_nothing_is_judged_by_the_others(names, kept):
    assert [channel.name for channel in choose_channels(names)] == kept


def test_a_declared_kind_overrules_the_name():
    assert choose_channels(["Fp1", "Cz", "EXG1"], ["other", None, "ecg"]) == [
        (1, "Cz", "eeg"),
        (2, "EXG1", "ecg"),
    ]


def test_a_file_with_nothing_to_use_lists_its_channels():
    with pytest.raises(FuzzyEmoError, match="'GSR', 'Status'"):
        choose_channels(["GSR", "Status"])


@given(st.lists(st.text(max_size=8), max_size=6))
def test_kept_names_are_distinct_and_fit_in_a_feature_name(others):
    names = [channel.name for channel in choose_channels(["Cz", *others])]
    assert len(set(names)) == len(names)
    assert all(name and "." not in name for name in names)


def test_ecg_leads_and_the_sensors_of_wearables_are_not_eeg():
    assert [each.kind for each in choose_channels(["MLII", "V5"])] == ["ecg", "ecg"]
    assert [each.kind for each in choose_channels(["V1", "V2"])] == ["eeg", "eeg"]
    for names in (["x", "y", "z"], ["ir", "red"], ["Electrodermal Activity"]):
        with pytest.raises(FuzzyEmoError, match="is EEG or ECG"):
            sort_channels(names)
