"""The manual's commands for a cluster on one machine, run as written but for the ports."""

import os
import re
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from tests.common.tasks import wait_until

distributed = pytest.importorskip("distributed", reason="the cluster extra (Dask) is not installed")
psutil = pytest.importorskip("psutil")

PAGE = Path(__file__).parents[2] / "docs" / "parallel.md"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return str(probe.getsockname()[1])


def family(process):
    return [process, *process.children(recursive=True)]


def stop(process):
    for each in family(process):
        with suppress(psutil.NoSuchProcess):
            each.kill()
    process.wait()


def listening_hosts(process):
    sockets = [one for each in family(process) for one in each.net_connections("inet")]
    return [one.laddr.ip for one in sockets if one.status == psutil.CONN_LISTEN]


def test_the_recipe_listens_on_loopback_only(tmp_path):
    port = free_port()
    text = PAGE.read_text(encoding="utf-8").replace("8786", port).replace("8787", "0")
    with ExitStack() as stack:

        def start(command):
            (line,) = re.findall(rf"^dask {command} .*", text, re.MULTILINE)
            process = psutil.Popen(
                [sys.executable, "-m", *line.split()],
                env={**os.environ, "DASK_TEMPORARY_DIRECTORY": str(tmp_path)},
                stderr=subprocess.DEVNULL,
            )
            stack.callback(stop, process)
            return process

        scheduler, workers = start("scheduler"), start("worker")
        address = f"tcp://127.0.0.1:{port}"
        with distributed.Client(address, timeout=60, set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) == 2)
        # The scheduler and its web server; for each worker, itself, its web server and its nanny.
        assert listening_hosts(scheduler) == ["127.0.0.1"] * 2
        assert listening_hosts(workers) == ["127.0.0.1"] * 6
