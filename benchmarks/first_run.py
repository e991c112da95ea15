"""A first `mine`, which compiles the kernels, beside that of release 0.2, taken from git."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common import ROOT, data_folder, markdown_table, publish

RELEASE = "dd0a8b0"
TURNS = 3


def seconds(source, cache):
    environment = {**os.environ, "PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(cache)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, "-m", "fuzzyemo", "mine", data_folder("tables") / "pima.csv"]
    start = time.perf_counter()
    subprocess.run(command, cwd=source, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def main():
    archive = subprocess.check_output(["git", "archive", RELEASE, "fuzzyemo"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as scratch:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(old := Path(scratch, "release"), filter="data")
        times = [
            [seconds(source, tempfile.mkdtemp(dir=scratch)) for source in (old, ROOT)]
            for _ in range(TURNS)
        ]
    before, now = np.median(times, axis=0)
    header = ["a first `fuzzyemo mine` on pima (s)", "÷ that of release 0.2"]
    publish("first run", markdown_table(header, [[f"{now:.1f}", f"{now / before:.2f}"]]))


if __name__ == "__main__":
    main()
