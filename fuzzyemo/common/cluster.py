"""Running tasks on a Dask cluster.

Tasks go straight to Dask's client. joblib's own Dask backend scatters large inputs to a worker,
and they are lost with it; a submitted task keeps its inputs on the scheduler and runs again.
"""

import asyncio
import logging
import pkgutil
import time
import uuid
import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from typing import Any

from fuzzyemo.common.errors import FuzzyEmoError, located, note
from fuzzyemo.common.parallel import Call, Results, running_on
from fuzzyemo.common.version import __version__

# How long a run waits for a worker to come back once it has lost them all.
REGAIN_SECONDS = 60.0

_POLL_SECONDS = 0.5
# Bounds the inputs and results that the cluster holds at once.
_QUEUED_PER_WORKER = 8
_START_WORKERS = (
    "Start some with: dask worker ADDRESS --host HOST --dashboard-address HOST:0 "
    "--nworkers N --nthreads 1"
)


@contextmanager
def on_cluster(address: str, *, timeout: float = 5.0) -> Iterator[None]:
    """Run the recordings, folds and resamples of work inside the block on a Dask cluster.

    Results are those of a serial run.

    Args:
        address: The scheduler's, such as "tcp://127.0.0.1:8786".
        timeout: Seconds for it to answer, and as long again to get its first worker.

    Yields:
        Nothing. The connection closes when the block ends.

    Examples:
        >>> from fuzzyemo import FuzzyRuleClassifier, evaluate
        >>> from fuzzyemo.evaluation import on_cluster
        >>> with on_cluster("tcp://127.0.0.1:8786"):  # doctest: +SKIP
        ...     result = evaluate(FuzzyRuleClassifier(), X, y)
    """
    with _quiet_logs():
        client = _connect(address, timeout)
        try:
            with located(address), _cluster_errors():
                _check_cluster(client, timeout)
            with running_on(partial(_run, client)):
                yield
        finally:
            with suppress(OSError):
                client.close(timeout=timeout)


def _connect(address: str, timeout: float) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise FuzzyEmoError(
            "Running on a cluster needs Dask. Install the cluster extra: pip install '.[cluster]' "
            "in fuzzyemo's folder, or pip install 'dask[distributed]'."
        ) from None

    class ClosedByUs(Client):  # type: ignore[misc]
        def __del__(self) -> None:
            """Dask's own waits for a connection that failed halfway, then prints a traceback."""

    malformed = f"{address!r} is not a scheduler's address. Write it as tcp://HOST:PORT."
    # Given no address, Dask would start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise FuzzyEmoError(malformed)
    try:
        return ClosedByUs(address.strip(), timeout=timeout, set_as_default=False)
    except (OSError, EOFError, MemoryError, OverflowError) as error:
        # Dask reads the greeting of another kind of server as the length of a huge message.
        raise FuzzyEmoError(
            f"{address}: no Dask scheduler answered within {timeout:g} s. "
            "Check the address, and that `dask scheduler` is running there."
        ) from error
    except (ValueError, TypeError) as error:
        raise FuzzyEmoError(f"{malformed} ({error})") from error


def _check_cluster(client: Any, timeout: float) -> None:
    try:
        client.wait_for_workers(1, timeout=timeout)
    except TimeoutError:
        raise FuzzyEmoError(f"the scheduler has no workers. {_START_WORKERS}") from None
    _check_versions(client)
    if max(client.nthreads().values(), default=1) > 1:
        note(
            "A worker runs one task at a time, so its other threads idle. "
            "Start workers with --nworkers N --nthreads 1."
        )


def _check_versions(client: Any) -> None:
    """Check every machine's version, with a call that also runs where fuzzyemo is absent."""
    version = partial(pkgutil.resolve_name, "fuzzyemo.common.version:__version__")
    try:
        answers = [client.run_on_scheduler(version)]
        answers += client.run(version, on_error="return").values()
    except ImportError as error:
        answers = [error]
    # Any other error is that of a worker that has just left.
    if any(isinstance(each, str | ImportError) and each != __version__ for each in answers):
        raise FuzzyEmoError(
            f"the scheduler or a worker does not have fuzzyemo {__version__}. "
            "Install this version on every machine of the cluster."
        )


def _run(client: Any, calls: Sequence[Call]) -> Results:
    waiting = iter(calls)
    queued: deque[Any] = deque()
    try:
        while True:
            with _cluster_errors():
                room = _QUEUED_PER_WORKER * max(len(client.nthreads()), 1) - len(queued)
                queued.extend(_submit(client, call) for call in islice(waiting, max(room, 0)))
                if not queued:
                    return
                future = queued[0]
                _wait(client, future)
                result, error = future.result()
            if error is not None:
                raise error
            queued.popleft()
            yield result
    finally:
        if queued and client.status == "running":
            with suppress(OSError):
                client.cancel(list(queued))


def _submit(client: Any, call: Call) -> Any:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(partial(_result_or_error, call), key=f"fuzzyemo-{uuid.uuid4().hex}")


def _result_or_error(call: Call) -> tuple[Any, Exception | None]:
    """A task's own error comes back as a value, so that it is not taken for the cluster's."""
    try:
        return call(), None
    except Exception as error:
        return None, error


def _wait(client: Any, future: Any) -> None:
    """Wait for as long as there is a worker that could finish the task."""
    last_seen = time.monotonic()
    while not future.done():
        with suppress(TimeoutError):
            future.exception(timeout=_POLL_SECONDS)
            return
        if client.nthreads():
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > REGAIN_SECONDS:
            raise FuzzyEmoError(f"the cluster has lost all its workers. {_START_WORKERS}")


@contextmanager
def _cluster_errors() -> Iterator[None]:
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    try:
        yield
    except KilledWorker as error:
        raise FuzzyEmoError(
            "one task ended every worker that took it, most likely for want of memory. "
            "Give the workers more with --memory-limit."
        ) from error
    except (OSError, CancelledError, asyncio.CancelledError, ClosedClientError) as error:
        raise FuzzyEmoError(
            "the connection to the Dask scheduler was lost. Start it again, and repeat the command."
        ) from error


@contextmanager
def _quiet_logs() -> Iterator[None]:
    """Dask logs tracebacks for the failures that are reported here in one line."""
    logger = logging.getLogger("distributed.client")

    def critical(record: logging.LogRecord) -> bool:
        return record.levelno >= logging.CRITICAL

    logger.addFilter(critical)
    try:
        yield
    finally:
        logger.removeFilter(critical)
