"""Files written by real devices. They are not part of the repository."""

from dataclasses import replace

import numpy as np
import pytest

from fuzzyemo.io import read_eye, read_recording, read_study
from fuzzyemo.io.eye.eyelink import read_eyelink
from fuzzyemo.io.eye.track import to_eye_data
from fuzzyemo.io.sample_files import head_lines


@pytest.mark.parametrize(
    ("name", "rate", "eeg", "ecg", "samples"),
    [
        ("formats/brainvision/test.vhdr", 1000, 26, 0, 7900),
        ("formats/edf/chtypes_edf.edf", 200, 27, 2, 1000),
        ("formats/edf/test.bdf", 2048, 64, 0, 2048),
        ("formats/edf/test.edf", 512, 136, 0, 3072),
        ("formats/edf/test_bdf_stim_channel.bdf", 500, 3, 0, 5000),
        ("formats/eeguana/bv_export_bv_txt_bin_multi.set", 512, 30, 0, 4722),
        ("formats/eeguana/bv_export_bv_txt_bin_multi3.set", 512, 30, 0, 4722),
        ("formats/eeguana/bv_export_edf+.edf", 512, 30, 0, 5120),
        ("formats/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt", 250, 8, 0, 22490),
        ("eeg/eegmat/Subject00_2.edf", 500, 19, 1, 31000),
        ("eeg/muse/subjecta-neutral-1.csv", 256, 4, 0, 15204),
    ],
)
def test_recordings_open_in_microvolts(shared_data, name, rate, eeg, ecg, samples):
    recording = read_recording(shared_data / name)
    assert (recording.rate, recording.data.shape) == (rate, (eeg + ecg, samples))
    assert recording.kinds.count("ecg") == ecg
    assert 5 < np.median(recording.data.std(axis=1)) < 10_000


def test_the_gaps_of_a_muse_recording(shared_data):
    recording = read_recording(shared_data / "eeg/muse/subjectb-relaxed-2.csv")
    lost = np.isnan(recording.data[0])
    assert (recording.rate, (~lost).sum(), np.diff(lost).sum() // 2) == (256, 10572, 9)
    assert len(lost) / 256 == pytest.approx(957.68, abs=0.05)


@pytest.mark.parametrize(
    ("name", "samples", "seconds", "lost"),
    [
        ("4Ctest.csv", 453, 5.02, 0.02),
        ("P63-All-Data.tsv", 8, 0.12, 1),
        ("PLR.txt", 3381, 56.79, 0.02),
        ("test_eyelink.asc", 30236, 60.47, 0.02),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no sample has a pupil size")
def test_eye_files_open(shared_data, name, samples, seconds, lost):
    eye = read_eye(shared_data / "formats/eye" / name)
    assert len(eye.time) == samples
    assert (eye.time[-1], np.isnan(eye.pupil_y).mean()) == pytest.approx((seconds, lost), abs=0.01)


def test_detected_fixations_agree_with_the_trackers_own(shared_data):
    path = shared_data / "formats/eye/test_eyelink.asc"
    track = read_eyelink(path, head_lines(path))
    theirs = to_eye_data(track, "").fixation_start
    ours = to_eye_data(replace(track, fixations=None), "").fixation_start
    near = np.abs(theirs[:, None] - ours) < 0.05
    assert min(near.any(axis=0).mean(), near.any(axis=1).mean()) > 0.95


@pytest.mark.parametrize(("name", "count"), [("bonn", 500), ("muse", 24), ("eegmat", 16)])
def test_studies_open(shared_data, name, count):
    trials = read_study(shared_data / "eeg" / name / "study.csv")
    assert len({trial.name for trial in trials}) == count
    assert np.isfinite(trials[-1].load()[0].data).all()
