"""Simulated sessions with markers, and the ways in which labs save them."""

import edfio
import mne
import numpy as np

from fuzzyemo.common.errors import located
from fuzzyemo.io.recordings.formats import Reading, open_recording

RATE = 128
NAMES = ["F3", "F4", "Cz"]
CLIPS = [(2.0, 8.0, "sad"), (12.5, 8.0, "happy")]


def simulate(seed=0, seconds=24):
    """Whole microvolts, which every format stores exactly."""
    return np.random.default_rng(seed).normal(0, 20, (len(NAMES), seconds * RATE)).round()


def write_marked_edf(path, signals, markers=CLIPS, extra=()):
    path.parent.mkdir(parents=True, exist_ok=True)
    exact = {"physical_dimension": "uV", "physical_range": (-32768, 32767)}
    rows = zip(signals, NAMES, strict=True)
    channels = [edfio.EdfSignal(row, RATE, label=name, **exact) for row, name in rows]
    marks = [edfio.EdfAnnotation(onset, length or None, name) for onset, length, name in markers]
    edfio.Edf([*channels, *extra], annotations=marks).write(path)
    return path


def as_raw(signals, markers=CLIPS, **options):
    info = mne.create_info(NAMES, RATE, "eeg")
    raw = mne.io.RawArray(signals * 1e-6, info, verbose="error", **options)
    return raw.set_annotations(mne.Annotations(*zip(*markers, strict=True)) if markers else None)


def spans(trials):
    """Each trial's label, and where its samples begin and end."""
    loaded = [(trial.label, trial.load()[0]) for trial in trials]
    return [(label, r.start, r.start + r.data.shape[1] / r.rate) for label, r in loaded]


def read_stretch(path, stretch, rate=None):
    with located(path):
        return open_recording(path, Reading(rate)).load(stretch, path)
