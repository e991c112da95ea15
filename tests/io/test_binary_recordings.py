import contextlib
import sys
import tracemalloc
import warnings

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from packaging.version import Version
from scipy.io import savemat

from fuzzyemo.common.errors import FuzzyEmoError, FuzzyEmoWarning
from fuzzyemo.io import read_recording
from fuzzyemo.io.recordings import from_mne, is_recording
from fuzzyemo.io.recordings.formats import recording_files
from fuzzyemo.io.recordings.stretch import Span
from tests.io.edf_files import write_edf
from tests.io.sessions import read_stretch

RATE = 100
NAMES = ["EEG FP1", "EEG T3", "HEOG", "ECG"]
SIGNALS = np.random.default_rng(0).normal(0, 30, (4, 10 * RATE))
KEPT = SIGNALS[[0, 1, 3]]


def as_raw(**options):
    info = mne.create_info(NAMES, RATE, "eeg")
    return mne.io.RawArray(SIGNALS * 1e-6, info, verbose="error", **options)


def write_brainvision(path, orientation="MULTIPLEXED"):
    channels = "".join(f"Ch{n}={name},,1,µV\n" for n, name in enumerate(NAMES, 1))
    path.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile=a.eeg\nMarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation={orientation}\n"
        "NumberOfChannels=4\nDataPoints=1000\nSamplingInterval=10000\n"
        f"[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n{channels}",
        encoding="utf-8",
    )
    path.with_suffix(".vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        "[Marker Infos]\nMk1=New Segment,,1,1,0\n"
    )
    order = "F" if orientation == "MULTIPLEXED" else "C"
    path.with_suffix(".eeg").write_bytes(SIGNALS.astype("<f4").tobytes(order))


def write_eeglab(path):
    places = np.array([(name,) for name in NAMES], dtype=[("labels", object)])
    fields = {"nbchan": 4, "trials": 1, "pnts": 1000, "srate": float(RATE), "xmin": 0.0}
    savemat(path, {"EEG": fields | {"data": "a.fdt", "chanlocs": places, "event": np.empty(0)}})
    path.with_suffix(".fdt").write_bytes(SIGNALS.astype("<f4").tobytes("F"))


WRITERS = {
    "a.edf": lambda path: write_edf(path, dict(zip(NAMES, SIGNALS, strict=True)), RATE),
    "a.bdf": lambda path: write_edf(path, dict(zip(NAMES, SIGNALS, strict=True)), RATE),
    "a.vhdr": write_brainvision,
    "a.set": write_eeglab,
    "a.fif": lambda path: as_raw(first_samp=500).save(path, verbose="error"),
    "a.fif.gz": lambda path: as_raw().save(path, verbose="error"),
}


@pytest.fixture(params=WRITERS)
def recording_file(request, tmp_path):
    WRITERS[request.param](tmp_path / request.param)
    return tmp_path / request.param


@pytest.mark.filterwarnings("error")
def test_every_format_gives_the_same_microvolts_in_silence(recording_file, capfd):
    recording = read_recording(recording_file)
    assert recording.channels == ("Fp1", "T7", "ECG")
    assert recording.kinds == ("eeg", "eeg", "ecg")
    assert (recording.rate, recording.start) == (RATE, 0)
    np.testing.assert_allclose(recording.data, KEPT, atol=0.02)
    assert is_recording(recording_file)
    assert capfd.readouterr() == ("", "")


def test_a_stretch_is_the_same_samples(recording_file):
    part = read_stretch(recording_file, Span(2.5, 4))
    assert part.start == 2.5
    np.testing.assert_allclose(part.data, KEPT[:, 250:400], atol=0.02)


@pytest.mark.parametrize("share", [0.002, 0.1, 0.555, 0.9])
def test_a_truncated_file_is_refused_or_said_to_be_short(recording_file, share, capfd):
    samples = max(recording_files(recording_file), key=lambda file: file.stat().st_size)
    samples.write_bytes(samples.read_bytes()[: int(samples.stat().st_size * share)])
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        try:
            data = read_recording(recording_file).data
        except FuzzyEmoError as error:
            assert str(error).startswith(f"{recording_file}: ")
        else:
            assert "cut short" in str(notes[0].message)
            np.testing.assert_allclose(data, KEPT[:, : data.shape[1]], atol=0.02)
    assert capfd.readouterr().out == ""


def test_a_truncated_edf_says_how_much_is_left(tmp_path):
    path = WRITERS["a.edf"](tmp_path / "a.edf")
    path.write_bytes(path.read_bytes()[:-2000])
    with pytest.warns(FuzzyEmoWarning, match="first 7 s of 10 s"):
        assert read_recording(path).data.shape == (3, 700)


def test_truncated_channel_by_channel_data_is_refused(tmp_path):
    write_brainvision(tmp_path / "a.vhdr", "VECTORIZED")
    (tmp_path / "a.eeg").write_bytes((tmp_path / "a.eeg").read_bytes()[:8000])
    with pytest.raises(FuzzyEmoError, match="channels are lost"):
        read_recording(tmp_path / "a.vhdr")


@settings(max_examples=40)
@given(st.integers(0, 1279), st.sampled_from([b"-1", b"0 ", b"99999999", b"\xff\0", b"x", b".5"]))
@pytest.mark.filterwarnings("ignore")
def test_a_damaged_edf_header_gives_a_result_or_our_error(tmp_path_factory, place, junk):
    path = WRITERS["a.edf"](tmp_path_factory.getbasetemp() / "damaged.edf")
    content = path.read_bytes()
    path.write_bytes(content[:place] + junk + content[place + len(junk) :])
    with contextlib.suppress(FuzzyEmoError):
        recording = read_recording(path)
        assert len(recording.data) == len(recording.channels)


@pytest.mark.parametrize(
    ("unit", "microvolts"),
    [("uV", 1), ("µV", 1), ("UV", 1), ("ÂµV", 1), ("", 1), ("mV", 1e3), ("V", 1e6), ("nV", 1e-3)],
)
def test_edf_units(tmp_path, unit, microvolts):
    signals = {"Cz": SIGNALS[0] / microvolts}
    path = write_edf(tmp_path / "a.edf", signals, RATE, units={"Cz": unit}, peak=1e3 / microvolts)
    np.testing.assert_allclose(read_recording(path).data[0], SIGNALS[0], atol=0.02)


def test_other_signals_do_not_set_the_rate(tmp_path):
    signals = {"Cz": SIGNALS[0], "EMG": np.zeros(50 * RATE), "T1": np.zeros(10)}
    recording = read_recording(write_edf(tmp_path / "a.edf", signals, RATE, units={"T1": "degC"}))
    assert (recording.channels, recording.rate) == (("Cz",), RATE)


def test_pauses_in_a_discontinuous_edf_are_gaps(tmp_path):
    onsets = [0, 1, 2, 3, 10.5, 11.5, 12.5, 13.5, 14.5, 15.5]
    path = write_edf(tmp_path / "a.edf", {"Cz": SIGNALS[0]}, RATE, onsets=onsets)
    expected = np.r_[SIGNALS[0, :400], np.full(650, np.nan), SIGNALS[0, 400:]]
    np.testing.assert_allclose(read_recording(path).data[0], expected, atol=0.02)
    part = read_stretch(path, Span(10, 12))
    np.testing.assert_allclose(part.data[0], expected[1000:1200], atol=0.02)
    with pytest.raises(FuzzyEmoError, match="nothing was recorded from 5 to 6 s"):
        read_stretch(path, Span(5, 6))


def test_a_stretch_of_a_long_file_takes_little_memory(tmp_path):
    signals = {f"E{number}": np.zeros(RATE * 3600) for number in range(1, 9)}
    path = write_edf(tmp_path / "a.edf", signals, RATE)
    read_stretch(path, Span(0, 1))
    tracemalloc.start()
    read_stretch(path, Span(1000, 1010))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # The whole signal would take four times the size of the file.
    assert peak < path.stat().st_size


def test_a_stretch_past_the_end(tmp_path):
    path = WRITERS["a.edf"](tmp_path / "a.edf")
    with pytest.warns(FuzzyEmoWarning, match="stops at 10 s"):
        assert read_stretch(path, Span(8, 20)).data.shape == (3, 200)
    with pytest.raises(FuzzyEmoError, match="starts at 12 s, but the recording lasts 10 s"):
        read_stretch(path, Span(12, 20))


def test_a_files_own_rate_wins(tmp_path):
    with pytest.warns(FuzzyEmoWarning, match="own rate of 100 Hz"):
        assert read_recording(WRITERS["a.edf"](tmp_path / "a.edf"), rate=250).rate == RATE


def test_mne_marks_become_gaps_and_the_raw_is_untouched():
    raw = as_raw(first_samp=300)
    raw.info["bads"] = ["EEG T3"]
    raw.set_annotations(
        mne.Annotations([1, 4, 6], [0.5, 0, 1], ["BAD_move", "boundary", "not bad"])
    )
    recording = from_mne(raw)
    assert recording.channels == ("Fp1", "ECG")
    assert np.flatnonzero(np.isnan(recording.data[0])).tolist() == [*range(100, 150), 400]
    np.testing.assert_array_equal(raw.get_data(), SIGNALS * 1e-6)


@pytest.mark.parametrize(("name", "wrong"), [("a.bdf", "a.edf"), ("a.edf", "a.bdf")])
def test_edf_and_bdf_are_not_mistaken_for_each_other(tmp_path, name, wrong):
    path = WRITERS[name](tmp_path / name).rename(tmp_path / wrong)
    with pytest.raises(FuzzyEmoError, match=f"Rename it to end in {name[1:]}"):
        read_recording(path)


def test_companion_files(tmp_path):
    write_brainvision(tmp_path / "a.vhdr")
    names = [file.name for file in recording_files(tmp_path / "a.eeg")]
    assert names == ["a.vhdr", "a.eeg", "a.vmrk"]
    assert read_recording(tmp_path / "a.eeg").channels == ("Fp1", "T7", "ECG")
    (tmp_path / "a.eeg").unlink()
    with pytest.raises(FuzzyEmoError, match=r"missing.*a\.eeg"):
        read_recording(tmp_path / "a.vhdr")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.edf", None, "no such file"),
        ("a.edf", b"", "empty"),
        ("a.edf", b"SR_RESEARCH_1000FILE\n", "EyeLink"),
        ("a.bdf", b"<html>" * 100, "not an EDF or BDF"),
        ("a.set", b"<html>" * 100, "cannot be read"),
        ("a.mat", b"MATLAB", "not supported"),
    ],
)
def test_wrong_files_are_named(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(FuzzyEmoError, match=f"{name}: .*{message}"):
        read_recording(tmp_path / name)


@pytest.mark.parametrize("text", ["BAD_blink", "bad blink", "BADmuscle", "bad-eye", "Bad", "abad"])
@pytest.mark.filterwarnings("ignore")
def test_what_mne_rejects_is_a_gap(text):
    raw = as_raw(first_samp=77).set_annotations(mne.Annotations(2.004, 3.003, text))
    theirs = raw.get_data([0], reject_by_annotation="NaN", verbose="error")[0]
    np.testing.assert_allclose(from_mne(raw).data[0], theirs * 1e6)


def test_an_ecg_with_no_place_on_the_scalp_is_kept(tmp_path):
    write_brainvision(tmp_path / "a.vhdr")
    with (tmp_path / "a.vhdr").open("a") as header:
        header.write("[Coordinates]\nCh1=1,-90,-72\nCh2=0,0,0\nCh3=0,0,0\nCh4=0,0,0\n")
    np.testing.assert_allclose(read_recording(tmp_path / "a.vhdr").data, KEPT, atol=0.02)


@pytest.mark.parametrize(
    ("place", "cell", "warning"),
    [(244, b"0", "incorrect for record length"), (256 + 4 * 112, b"-1000", "range is not defined")],
)
def test_mnes_doubts_about_the_values_reach_the_user_each_time(tmp_path, place, cell, warning):
    path = WRITERS["a.edf"](tmp_path / "a.edf")
    content = path.read_bytes()
    path.write_bytes(content[:place] + cell.ljust(8) + content[place + 8 :])
    for _ in range(2):
        with pytest.warns(FuzzyEmoWarning, match=f"a.edf: MNE warns: .*{warning}"):
            read_stretch(path, Span(0, 1))


def test_volts_under_no_unit_are_recognised(tmp_path):
    signals = {"Cz": SIGNALS[0] * 1e-6}
    path = write_edf(tmp_path / "a.edf", signals, RATE, units={"Cz": ""}, peak=1e-3)
    with pytest.warns(FuzzyEmoWarning, match="read as volts"):
        np.testing.assert_allclose(read_recording(path).data[0], SIGNALS[0], atol=0.02)


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.xyz", r"\.xyz recordings are not supported"), ("a.cnt", "none of MNE's readers")],
)
def test_what_no_reader_opens_gets_a_way_forward(tmp_path, name, message):
    (tmp_path / name).write_bytes(bytes(range(32)) * 4)
    with pytest.raises(FuzzyEmoError, match=f"{message}.*[Ee]xport it"):
        read_recording(tmp_path / name)


def test_a_library_that_mne_lacks_is_named(tmp_path, monkeypatch):
    if Version(mne.__version__) < Version("1.13"):
        pytest.skip("older MNE may open MFF without that library")
    monkeypatch.setitem(sys.modules, "mffpy", None)
    (tmp_path / "a.mff").mkdir()
    with pytest.raises(FuzzyEmoError, match="pip install mffpy"):
        read_recording(tmp_path / "a.mff")
