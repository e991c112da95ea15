"""What the benchmark scripts share: where the data is, timing, and publishing a result."""

import math
import multiprocessing
import os
import re
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("FUZZYEMO_DATA", ROOT.parent / "shared" / "data"))


def data_folder(name):
    if not (DATA / name).exists():
        sys.exit(f"{DATA / name} is missing. Set FUZZYEMO_DATA to the folder of benchmark data.")
    return DATA / name


def best_seconds(function, repeats=3, clock=time.process_time):
    """The quickest of a few calls, after one that warms the caches."""
    function()
    times = []
    for _ in range(repeats):
        start = clock()
        function()
        times.append(clock() - start)
    return min(times)


def in_new_process(function, *arguments):
    """Call a function in a fresh process, so that the peak memory it sees is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def markdown_table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


# The heading and the format of each measure that several tables show.
MEASURES = {
    "tables": ("tables", ".0f"),
    "accuracy": ("accuracy", ".4f"),
    "forest": ("the forest's accuracy", ".4f"),
    "same_folds": ("fuzzyemo on the same folds", ".4f"),
    "balanced": ("balanced accuracy", ".3f"),
    "log_loss": ("log loss", ".3f"),
    "rules": ("rules", ".1f"),
    "conditions": ("conditions", ".1f"),
    "misleading": ("misleading rules with a plain THEN", ".1%"),
    "more_likely": ("worded as a likelihood", ".1%"),
    "empty": ("empty rules", ".1%"),
    "recurrence": ("recurrence between folds", ".3f"),
    "by_seed": ("recurrence between seeds", ".3f"),
    "time": ("fit time ÷ the forest's", ".2f"),
}


def figure_table(corner, frame, columns):
    """A row for each of a frame's. A column that is not in MEASURES is a score under its name."""
    headings, formats = zip(*(MEASURES.get(name, (name, ".3f")) for name in columns), strict=True)

    def cell(value, spec):
        return "–" if math.isnan(value) else format(value, spec)

    rows = [[name, *map(cell, row, formats)] for name, row in frame[list(columns)].iterrows()]
    return markdown_table([corner, *headings], rows)


def writing():
    return "--write" in sys.argv


def publish(name, text, page="docs/benchmarks.md"):
    """Print a result. With --write, also put it between the markers of that name in the docs."""
    print(f"\n{name}\n\n{text}", flush=True)
    if not writing():
        return
    path = ROOT / page
    start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
    block = f"{start}\n{text}\n{end}"
    old = path.read_text(encoding="utf-8") if path.exists() else ""
    pattern = re.compile(f"{re.escape(start)}.*?{re.escape(end)}", re.DOTALL)
    new = pattern.sub(lambda _: block, old) if start in old else f"{old}\n{block}\n"
    path.write_text(new, encoding="utf-8")
