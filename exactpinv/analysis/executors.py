"""Where a sweep's trials run: in this process, on the local cores, or on a Dask cluster."""

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack, suppress
from itertools import islice
from typing import Any, TypeVar

from exactpinv.runtime.extras import import_extra

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_TASKS_AHEAD_PER_WORKER = 4


def run_unordered(
    function: Callable[[_Task], _Result], tasks: Iterable[_Task], workers: int, client: Any
) -> Iterator[_Result]:
    """The function's result for each task, in the order in which they finish."""
    if client is None and workers == 1:
        yield from map(function, tasks)
        return
    with ExitStack() as stack:
        if client is None:
            import loky  # unlike the standard pool, it takes lambdas and needs no __main__ guard

            pool = loky.ProcessPoolExecutor(workers, initializer=_end_with, initargs=(os.getpid(),))
            stack.callback(pool.shutdown, kill_workers=True)
            yield from _drain(pool, function, iter(tasks), lambda: workers)
            return
        if isinstance(client, str):
            distributed = import_extra("distributed", "cluster")
            client = stack.enter_context(distributed.Client(client, set_as_default=False))
        executor = client.get_executor(pure=False)
        stack.callback(executor.shutdown, wait=False)
        yield from _drain(executor, function, iter(tasks), lambda: sum(client.nthreads().values()))


def _drain(
    executor: Executor,
    function: Callable[[_Task], _Result],
    tasks: Iterator[_Task],
    capacity: Callable[[], int],
) -> Iterator[_Result]:
    pending: set[Future[_Result]] = set()
    while True:
        room = max(capacity(), 1) * _TASKS_AHEAD_PER_WORKER - len(pending)
        pending |= {executor.submit(function, task) for task in islice(tasks, max(room, 0))}
        if not pending:
            return
        finished, pending = wait(pending, return_when=FIRST_COMPLETED)
        # A failure comes last, so that what finished beside it is still recorded.
        for future in sorted(finished, key=lambda future: future.exception() is not None):
            yield future.result()


def _end_with(parent: int) -> None:
    """Make this worker exit when its parent does, so that a killed sweep leaves none behind."""
    import psutil

    def watch() -> None:
        # Windows does not give an orphan a new parent, so ask after the process itself.
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
