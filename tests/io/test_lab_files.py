"""Ordinary files from labs that must open, and files of other signals that must not."""

import struct

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from fuzzyemo.common.errors import FuzzyEmoError, FuzzyEmoWarning
from fuzzyemo.features import study_features
from fuzzyemo.io import inspect_recording, read_recording, read_study
from tests.io.edf_files import write_edf
from tests.io.sessions import NAMES, RATE, simulate, spans
from tests.io.table_helpers import noted

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyemo.common.errors.FuzzyEmoWarning")

SIGNALS = simulate()
CLOCK = np.arange(SIGNALS.shape[1]) / RATE


def write_epochs(path, epochs):
    """An EEGLAB file with these events in each epoch, as (type, latency in ms)."""
    listed = [
        (np.array([t for t, _ in own], object), np.array([ms for _, ms in own], object))
        for own in epochs
    ]
    events = [
        (t, 1 + (4 * n + 1 + ms / 1000) * RATE) for n, own in enumerate(epochs) for t, ms in own
    ]
    fields = {"nbchan": 3, "pnts": 4 * RATE, "trials": len(epochs), "srate": RATE}
    fields |= {"xmin": -1.0, "xmax": 3 - 1 / RATE}
    fields["data"] = SIGNALS[:, : 4 * RATE * len(epochs)].reshape(3, len(epochs), -1).swapaxes(1, 2)
    fields["chanlocs"] = np.array([(name,) for name in NAMES], [("labels", object)])
    fields["epoch"] = np.array(listed, [("eventtype", object), ("eventlatency", object)])
    fields["event"] = np.array(events, [("type", object), ("latency", object)])
    savemat(path, {"EEG": fields}, appendmat=False)
    return path


@pytest.mark.parametrize(("sad", "happy", "key"), [("sad", "happy", "key"), (1.0, 2.0, 9.0)])
def test_an_epoch_is_labelled_by_its_event_at_latency_0(tmp_path, sad, happy, key):
    epochs = [[(sad, 0)], [(happy, 0), (key, 800)], [(happy, -900), (sad, 3.9)], [(happy, 0)]]
    path = write_epochs(tmp_path / "a.set", epochs)
    names = [sad, happy] if key == "key" else ["1", "2"]
    for options in ({}, {"markers": names}):
        assert [trial.label for trial in read_study(path, **options)] == names * 2
    with pytest.warns(FuzzyEmoWarning, match=r"(?s)Of 4 epochs, 2 trials.*2 epochs not chosen"):
        read_study(path, markers=[sad])


def test_edf_with_pauses_in_capitals(tmp_path):
    onsets = [*range(10), *range(100, 113), "113\x14\x14\0+110\x14sad"]
    path = write_edf(tmp_path / "a.edf", {"Cz": SIGNALS[0]}, RATE, onsets=onsets)
    trials = read_study(path.rename(tmp_path / "A.EDF"), markers="sad", duration=2)
    assert spans(trials) == [("sad", 110, 112)]


def test_brainvision_in_capitals(tmp_path):
    pytest.importorskip("pybv").write_brainvision(
        data=SIGNALS * 1e-6, sfreq=RATE, ch_names=NAMES, fname_base="A", folder_out=tmp_path
    )
    path = (tmp_path / "A.vhdr").rename(tmp_path / "A.VHDR")
    np.testing.assert_allclose(read_recording(path).data, SIGNALS, atol=1e-3)


@pytest.mark.parametrize("bits", [16, 32])
def test_neuroscan_whose_header_gives_no_sample_size(tmp_path, bits):
    header = bytearray(b"Version 3.0".ljust(900 + 75 * 3, b"\0"))
    samples = SIGNALS.T.astype(f"<i{bits // 8}").tobytes()
    struct.pack_into("<H4xH", header, 370, 3, RATE)
    struct.pack_into("<i", header, 886, len(header) + len(samples))
    for at, name in enumerate(NAMES):
        struct.pack_into(
            "<4s15xff32xf8xf", header, 900 + 75 * at, name.encode(), at + 1, 1, 204.8, 1
        )
    (tmp_path / "a.cnt").write_bytes(header + samples + struct.pack("<Bii", 2, 0, 0))
    np.testing.assert_allclose(read_recording(tmp_path / "a.cnt").data, SIGNALS, atol=1e-3)


def test_a_channels_number_in_brackets(tmp_path):
    signals = dict(zip(["Fp1[1]", "T3 [2]", "O1(3)"], SIGNALS, strict=True))
    pd.DataFrame(signals).to_csv(tmp_path / "a.csv", index=False)
    for path in (tmp_path / "a.csv", write_edf(tmp_path / "a.edf", signals, RATE)):
        assert read_recording(path, rate=RATE).channels == ("Fp1", "T7", "O1")


def with_extra_column(path, extra, heading=""):
    rows = [
        f"{t},{value}{extra(at)}"
        for at, (t, value) in enumerate(zip(CLOCK, SIGNALS[0], strict=True))
    ]
    path.write_text("\n".join([f"timestamps,TP9{heading}", *rows]))
    return path


@pytest.mark.parametrize("heading", ["", ","])
@pytest.mark.parametrize("first", [0, 12, 1000, None])
def test_a_column_of_markers_with_no_heading(tmp_path, heading, first):
    codes = {10 * RATE: ",1", 16 * RATE: ",2"}
    path = with_extra_column(
        tmp_path / "a.csv",
        lambda at: codes.get(at, ",0" * (first is not None and at >= first)),
        heading,
    )
    trials = read_study(path, markers=[1, 2], duration=4)
    assert spans(trials) == [("1", 10, 14), ("2", 16, 20)]
    np.testing.assert_array_equal(trials[0].load()[0].data[0], SIGNALS[0, 10 * RATE : 14 * RATE])


def test_another_column_with_no_heading_is_named_and_a_stray_cell_is_refused(tmp_path):
    path = with_extra_column(tmp_path / "a.csv", lambda at: f",{at % 7}.5")
    assert inspect_recording(path).dropped == (("column 3", "no heading"),)
    with pytest.raises(FuzzyEmoError, match="line 1,002 has 3 cells"):
        read_recording(with_extra_column(path, lambda at: ",4.25" * (at == 1000)))


def test_a_file_of_ecg_alone(tmp_path):
    frame = pd.DataFrame({"time": CLOCK, "EDA": 3.0, "ECG": SIGNALS[0], "Marker": CLOCK // 12 + 1})
    frame.to_csv(tmp_path / "a.csv", index=False)
    for study in (tmp_path / "a.csv", tmp_path):
        trials = read_study(study, markers=[1, 2])
        assert spans(trials) == [("1", 0, 12), ("2", 12, 24)]
    assert study_features(trials, {"sets": ["fourier-bessel"]}).attrs["channels"] == ["ECG"]
    with pytest.raises(FuzzyEmoError, match="For ECG alone, use the set 'fourier-bessel'"):
        study_features(trials)


@pytest.mark.parametrize(
    "text",
    [
        "1600000000.000000\n64.000000\n0.98\n6.73\n-2.1\n",
        "1600000000.0, 1600000000.0, 1600000000.0\n32.0, 32.0, 32.0\n-2,5,63\n-1,5,62\n",
        "1600000000.000000, IBI\n12.5,0.81\n13.3,0.79\n14.1,0.8\n",
        "2013-02-20 17:55:19\n4.0\n0.3\n0.31\n0.33\n",
        "timestamp,bvp\n0.1,3\n0.2,5\n",
        "Time,Heart Rate,Skin conductance\n0.1,61,3\n0.2,62,4\n",
    ],
)
def test_a_wristband_is_not_eeg(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    for read in (read_recording, read_study):
        with pytest.raises(FuzzyEmoError, match="For pulse or skin signals, give a table"):
            read(tmp_path / "a.csv", rate=64)


@pytest.mark.parametrize(
    ("written", "name", "is_noted"),
    [
        ("müde".encode(), "müde", False),
        ("müde".encode("cp1252"), "müde", True),
        ("сон".encode("cp1251"), "ñîí", True),
        (b"sad\0", "sad", False),
    ],
)
def test_a_marker_in_a_code_page_gets_a_note(tmp_path, written, name, is_noted):
    (tmp_path / "a.csv").write_bytes(b"Cz,Marker\n1,\n2," + written + b"\n3,\n")
    info, notes = noted(inspect_recording, tmp_path / "a.csv", rate=RATE)
    assert (list(info.markers["name"]), "not UTF-8" in notes) == ([name], is_noted)


def test_a_sample_with_no_time_is_counted(tmp_path):
    frame = pd.DataFrame({"time": np.where(CLOCK == 1, np.nan, CLOCK), "Cz": SIGNALS[0]})
    frame.to_csv(tmp_path / "a.csv", index=False)
    with pytest.warns(FuzzyEmoWarning, match="left out 1 sample with no time"):
        assert np.isnan(read_recording(tmp_path / "a.csv").data[0]).nonzero()[0] == [RATE]
