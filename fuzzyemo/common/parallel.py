"""Independent tasks in this process, in joblib's workers or on a cluster.

A task always has one thread. Workers then never crowd the cores, and sums are taken in the same
order wherever the task runs.
"""

import signal
import sys
import threading
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from contextvars import ContextVar
from functools import lru_cache, partial
from typing import Any, TypeVar

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.progress import progress

Item = TypeVar("Item")
Result = TypeVar("Result")

Call = Callable[[], Any]
Results = Generator[Any, None, None]
# Makes the calls somewhere and yields their results in order.
Runner = Callable[[Sequence[Call]], Results]

_runner: ContextVar[Runner | None] = ContextVar("task runner", default=None)
_in_task: ContextVar[bool] = ContextVar("in a task", default=False)

# Warning filters and thread limits are state that the threads of a process share.
_one_task_at_a_time = threading.RLock()


def check_jobs(n_jobs: int | None) -> None:
    """Refuse zero workers."""
    if n_jobs == 0:
        raise FuzzyEmoError("The number of jobs cannot be 0. Use 1 or more, or -1 for all cores.")


def run_tasks(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    *,
    n_jobs: int | None = None,
    description: str,
    on_result: Callable[[Item, Result], None] | None = None,
) -> list[Result]:
    """`function` of every item, in order. Warnings raised in workers are raised again here.

    `on_result` is called in this process as each result arrives.
    """
    check_jobs(n_jobs)
    calls = [partial(_as_task, function, item) for item in items]
    results = []
    with progress(description, len(items)) as advance, closing(_start(calls, n_jobs)) as outcomes:
        for item, (result, caught) in zip(items, outcomes, strict=True):
            for message, category in caught:
                warnings.warn(message, category, stacklevel=2)
            if on_result is not None:
                on_result(item, result)
            results.append(result)
            advance()
    return results


def in_task() -> bool:
    """Whether the caller is inside a task, and so should start no threads of its own."""
    return _in_task.get()


@contextmanager
def running_on(runner: Runner) -> Iterator[None]:
    """Send the tasks of work inside the block to `runner`, whatever their `n_jobs`."""
    token = _runner.set(runner)
    try:
        yield
    finally:
        _runner.reset(token)


def _start(calls: Sequence[Call], n_jobs: int | None) -> Results:
    from joblib import effective_n_jobs

    if not in_task():
        if (runner := _runner.get()) is not None:
            return runner(calls)
        if (workers := min(effective_n_jobs(n_jobs), len(calls))) > 1:
            return _on_workers(calls, workers)
    return (call() for call in calls)


def _on_workers(calls: Sequence[Call], workers: int) -> Results:
    from joblib import Parallel, delayed
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    outcomes = None
    with Parallel(n_jobs=workers, return_as="generator", batch_size=1) as parallel:
        try:
            with _interrupts_held_back():
                outcomes = parallel(delayed(call)() for call in calls)
            # Not `yield from`, which would close the outcomes outside the filter below.
            for outcome in outcomes:  # noqa: UP028
                yield outcome
        except TerminatedWorkerError as error:
            raise FuzzyEmoError(
                "a worker process was killed, most likely for want of memory. Use fewer jobs."
            ) from error
        finally:
            # Closing early stops the workers, and joblib warns of the tasks left undone.
            if outcomes is not None:
                with warnings.catch_warnings(action="ignore"):
                    outcomes.close()


@contextmanager
def _interrupts_held_back() -> Iterator[None]:
    """Put off Ctrl-C until the block ends, and keep it from the processes started inside.

    A terminal sends it to the workers too, and each would print a traceback. They inherit the
    blocked signal, and this process stops them.
    """
    handler = signal.getsignal(signal.SIGINT)
    in_main_thread = threading.current_thread() is threading.main_thread()
    if sys.platform == "win32" or not in_main_thread or handler is None:
        yield
        return
    from multiprocessing import resource_tracker

    # Starting it unblocks the signal, so it must run before joblib asks for it.
    resource_tracker.ensure_running()
    arrived: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _: arrived.append(number))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
        if arrived:
            signal.raise_signal(signal.SIGINT)


def _as_task(
    function: Callable[[Any], Result], item: object
) -> tuple[Result, list[tuple[str, type[Warning]]]]:
    token = _in_task.set(True)
    try:
        with (
            _one_task_at_a_time,
            single_threaded(),
            warnings.catch_warnings(record=True) as caught,
        ):
            warnings.simplefilter("always", UserWarning)
            result = function(item)
    finally:
        _in_task.reset(token)
    return result, list(dict.fromkeys((str(each.message), each.category) for each in caught))


@contextmanager
def single_threaded() -> Iterator[None]:
    """Keep BLAS and OpenMP to one thread, so that sums are always taken in the same order."""
    with _thread_pools(len(sys.modules)).limit(limits=1):
        yield


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> Any:
    """The BLAS and OpenMP pools. The search is slow, so it is repeated only after an import."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
