"""The cost of the default features as a simulated recording of 62 channels at 200 Hz grows."""

import resource
import tempfile
import time
from pathlib import Path

import edfio
import numpy as np
from scipy.signal import lfilter

from benchmarks.common import in_new_process, markdown_table, publish
from fuzzyemo.cli.app import run

CHANNELS = 62
RATE = 200
MINUTES = (6, 60)


def write_study(folder, minutes):
    rng = np.random.default_rng(0)
    signals = [
        edfio.EdfSignal(
            lfilter([5], [1, -0.9], rng.standard_normal(minutes * 60 * RATE)),
            RATE,
            label=f"E{number + 1}",
            physical_dimension="uV",
        )
        for number in range(CHANNELS)
    ]
    edfio.Edf(signals).write(folder / f"{minutes}.edf")
    (folder / f"{minutes}.csv").write_text(f"file,label,subject\n{minutes}.edf,rest,someone\n")


def measure(folder, minutes):
    """Seconds on the clock, seconds of processor, and peak megabytes, from the EDF to the CSV."""

    def features(length):
        study, table = folder / f"{length}.csv", folder / "windows.csv"
        if run(["features", str(study), "-o", str(table), "--jobs", "2"]):
            raise RuntimeError("the features command failed")

    features(1)
    clock, processor = time.perf_counter(), time.process_time()
    features(minutes)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return time.perf_counter() - clock, time.process_time() - processor, peak


def growth(folder):
    results = [in_new_process(measure, folder, minutes) for minutes in MINUTES]
    rows = [
        [
            f"{minutes} min",
            f"{clock:.1f}",
            f"{cpu:.1f}",
            f"{peak:,.0f}",
            f"{60 * minutes / clock:.0f}",
        ]
        for minutes, (clock, cpu, peak) in zip(MINUTES, results, strict=True)
    ]
    ratios = [f"{long / short:.1f} ×" for short, long in zip(*results, strict=True)]
    header = ["recording", "seconds", "processor seconds", "peak MB", "× real time"]
    return markdown_table(header, [*rows, ["growth", *ratios, ""]])


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for minutes in (1, *MINUTES):
            in_new_process(write_study, folder, minutes)
        publish("feature speed", growth(folder))


if __name__ == "__main__":
    main()
