"""What a new user meets first: the help, the version, and the wait for the compiler."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from examples.wine_table import wine_table
from fuzzyemo import __version__
from fuzzyemo.cli.app import COMMANDS


def test_compiling_is_announced_once_and_not_when_cached(tmp_path):
    wine_table().to_csv(tmp_path / "wine.csv", index=False)
    command = [sys.executable, "-m", "fuzzyemo", "predict", "wine", tmp_path / "wine.csv"]
    variables = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    cold, warm = (
        subprocess.run(command, capture_output=True, text=True, env=variables, check=True)
        for _ in range(2)
    )
    assert re.fullmatch(r"Compiling .*\n", cold.stderr)
    assert (warm.stderr, warm.stdout) == ("", cold.stdout)


@pytest.mark.parametrize("arguments", [["mine", "--help"], ["show", "wine"]])
def test_quick_commands_do_not_import_the_compiler(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "fuzzyemo", *arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imports
    assert not re.search(r"\| +numba$", imports, re.MULTILINE)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_shows_no_value_for_a_switch(command, cli):
    shown = cli(command, "--help").out
    assert re.search(r"--help +Show this", shown)
    assert "<bool" not in shown.lower()


def test_the_citation_has_the_version():
    citation = (Path(__file__).parents[1] / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\nversion: {__version__}\n" in citation
