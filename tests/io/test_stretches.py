"""Any stretch equals the same slice of the whole file, in every format."""

import gzip
import math
import struct

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from fuzzyemo.io import read_recording
from fuzzyemo.io.recordings import binary
from fuzzyemo.io.recordings.stretch import Span
from tests.io.edf_files import write_edf
from tests.io.sessions import NAMES, RATE, as_raw, read_stretch, simulate, write_marked_edf
from tests.io.xdf_files import Stream, write_xdf

pytestmark = pytest.mark.filterwarnings("ignore")

SIGNALS = simulate()
BY_NAME = dict(zip(NAMES, SIGNALS, strict=True))
BAD = [(3.3, 1.21, "bad blink")]
# Half a second is lost after 12 s.
CLOCK = np.arange(24 * RATE) / RATE + 0.5 * (np.arange(24 * RATE) >= 12 * RATE)


def mixed_rates(path, ecg_rate=512, record=3):
    ecg = edfio.EdfSignal(np.sin(np.arange(24 * ecg_rate) / 9), ecg_rate, label="ECG")
    eeg = [edfio.EdfSignal(values, RATE, label=name) for name, values in BY_NAME.items()]
    edfio.Edf([*eeg, ecg], data_record_duration=record).write(path)


def exported(path, library):
    pytest.importorskip(library)
    as_raw(SIGNALS, BAD).export(path, verbose="error")


def epoched(path):
    info = mne.create_info(NAMES, RATE, "eeg")
    data = SIGNALS.reshape(3, 4, -1).swapaxes(0, 1) * 1e-6
    mne.EpochsArray(data, info, verbose="error").save(path, verbose="error")


def xdf(path):
    pytest.importorskip("pyxdf")
    write_xdf(path, [Stream("Amp", "EEG", RATE, CLOCK, SIGNALS.T, [{"label": n} for n in NAMES])])
    if path.suffix == ".xdfz":
        path.write_bytes(gzip.compress(path.read_bytes()))


def persyst(path):
    lines = [
        *("[FileInfo]", "File=a.dat", "FileType=Interleaved", f"SamplingRate={RATE}"),
        *("HeaderLength=0", "Calibration=1", "WaveformCount=3", "DataType=0", "[ChannelMap]"),
        *(f"{name}={number}" for number, name in enumerate(NAMES, 1)),
        *("[Patient]", "Sex=", "Hand=", "BirthDate=01/02/90", "TestDate=01/02/2020"),
        *("TestTime=10:00:00", "[Comments]"),
    ]
    path.write_text("\n".join(lines))
    path.with_suffix(".dat").write_bytes(
        struct.pack(f"<{SIGNALS.size}h", *SIGNALS.T.astype(int).flat)
    )


def fieldtrip(path):
    def cell(*items):
        array = np.empty(len(items), object)
        array[:] = [None] * len(items)
        for at, item in enumerate(items):
            array[at] = item
        return array

    times = np.arange(24 * RATE) / RATE
    fields = {"label": cell(*NAMES), "trial": cell(SIGNALS), "time": cell(times)}
    savemat(path, {"data": fields | {"fsample": float(RATE)}})


WRITERS = {
    "a.edf": lambda path: write_marked_edf(path, SIGNALS, BAD),
    "a.bdf": lambda path: write_edf(path, BY_NAME, RATE),
    "paused.edf": lambda path: write_edf(path, BY_NAME, RATE, onsets=CLOCK[::RATE]),
    "fast-ecg.edf": mixed_rates,
    "slow-ecg.edf": lambda path: mixed_rates(path, 50, 1),
    "a.vhdr": lambda path: exported(path, "pybv"),
    "a.set": lambda path: exported(path, "eeglabio"),
    "a_raw.fif": lambda path: as_raw(SIGNALS, BAD, first_samp=333).save(path, verbose="error"),
    "a-epo.fif": epoched,
    "a.xdf": xdf,
    "a.xdfz": xdf,
    "a.lay": persyst,
    "a.mat": fieldtrip,
    "a.csv": lambda path: pd.DataFrame({"time": CLOCK} | BY_NAME).to_csv(path, index=False),
}


@pytest.fixture(scope="module", params=WRITERS)
def saved(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("format") / request.param
    WRITERS[request.param](path)
    return path, read_recording(path)


def test_the_whole_is_what_was_saved(saved):
    _, whole = saved
    assert whole.channels[:3] == tuple(NAMES)
    step = round(whole.rate / RATE)
    np.testing.assert_allclose(whole.data[:3, : 400 * step : step], SIGNALS[:, :400], atol=0.05)


@settings(max_examples=25)
@given(st.floats(0, 22), st.floats(0.6, 20))
def test_any_stretch_is_a_slice_of_the_whole(saved, start, length):
    path, whole = saved
    part = read_stretch(path, Span(start, start + length))
    first, stop = (math.ceil(time * whole.rate - 1e-6) for time in (start, start + length))
    assert (part.start, part.channels) == (first / whole.rate, whole.channels)
    np.testing.assert_array_equal(part.data, whole.data[:, first:stop])


def test_mixed_rates_in_a_file_too_long_to_resample_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(binary, "_BLOCK_VALUES", 2 * 512 * 20)
    time = np.arange(256 * 120) / 256
    eeg = edfio.EdfSignal(50 * np.sin(2 * np.pi * 10.03 * time), 256, label="Cz")
    ecg = edfio.EdfSignal(np.arange(512 * 120) % 7, 512, label="ECG")
    edfio.Edf([eeg, ecg], data_record_duration=10).write(tmp_path / "a.edf")
    part = read_stretch(tmp_path / "a.edf", Span(15, 65)).data
    true = 50 * np.sin(2 * np.pi * 10.03 * np.arange(15 * 512, 65 * 512) / 512)
    np.testing.assert_allclose(part[0], true, atol=0.02)
    np.testing.assert_array_equal(part, read_recording(tmp_path / "a.edf").data[:, 7680:33280])
