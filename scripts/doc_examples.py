"""Run the `sh` and `python` blocks of a page of the manual, in order, as a reader would.

A `text` block under the comment `<!-- output -->` shows what the block before it prints.
`<!-- output 1 2 -1 -->` shows only those paragraphs of it, here the first two and the last.
"""

import io
import re
import runpy
import shlex
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

from examples.wine_table import wine_table
from fuzzyemo.cli.app import run

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]

EXAMPLE = re.compile(
    r"^```(?P<language>sh|python)\n(?P<code>.*?)^```\n"
    r"(?:\n<!-- output(?P<paragraphs>[ \d-]*) -->\n```text\n(?P<output>.*?)^```\n)?",
    re.DOTALL | re.MULTILINE,
)


def working_folder(scratch, page):
    """Fill `scratch` with what the reader of a page has, and no more."""
    if page in ("README.md", "tutorial-eeg.md"):
        (scratch / "examples").symlink_to(ROOT / "examples")
    elif not page.startswith("tutorial"):
        wine_table().to_csv(scratch / "wine.csv", index=False)
    return scratch


def with_fresh_output(text, folder):
    """Run a page's examples in `folder`, and return the page with what they printed."""
    names = {"__name__": "example"}

    def refreshed(example):
        printed = _printed(example["language"], example["code"], names)
        if example["output"] is None:
            return example[0]
        before = text[example.start() : example.start("output")]
        return f"{before}{_excerpt(printed, example['paragraphs'].split())}\n```\n"

    with chdir(folder):
        return EXAMPLE.sub(refreshed, text)


def _printed(language, code, names):
    screen = io.StringIO()
    try:
        with redirect_stdout(screen), redirect_stderr(screen):
            if language == "python":
                exec(code, names)
            else:
                for line in code.replace("\\\n", " ").splitlines():
                    _run_line(line)
    except Exception as error:
        error.add_note(f"{code}\n{screen.getvalue()}")
        raise
    return screen.getvalue().strip("\n")


def _run_line(line):
    """Our own commands run in this process, which saves a few seconds of imports on each."""
    match shlex.split(line, comments=True):
        case ["fuzzyemo", *arguments]:
            if status := run(arguments):
                raise subprocess.CalledProcessError(status, line)
        case ["python", *arguments]:
            with patch.object(sys, "argv", arguments):
                runpy.run_path(arguments[0], run_name="__main__")
        case _:
            print(subprocess.check_output(line, shell=True, text=True), end="")


def _excerpt(printed, numbers):
    paragraphs = printed.split("\n\n")
    wanted = {int(n) - 1 if int(n) > 0 else len(paragraphs) + int(n) for n in numbers}
    shown = []
    for place, paragraph in enumerate(paragraphs):
        if not wanted or place in wanted:
            shown.append(paragraph)
        elif shown[-1:] != ["..."]:
            shown.append("...")
    return "\n\n".join(shown)
