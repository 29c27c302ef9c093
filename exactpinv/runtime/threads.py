"""Independent pieces of compiled work, spread over the cores."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from exactpinv.runtime.forking import ForkSafeLock, after_fork

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_lock = ForkSafeLock()
_blas_users: list[int] = []  # a thread for each scope that is open
_blas_limit: Any = None


def core_count() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_in_threads(
    function: Callable[[_Item], _Result], items: Iterable[_Item], threads: int
) -> Iterator[_Result]:
    """The function's results in order, as from `map`.

    Few are computed ahead, which bounds memory and the wait on Ctrl-C.
    """
    if threads <= 1:
        yield from map(function, items)
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pending: deque[Future[_Result]] = deque()
    pool = ThreadPoolExecutor(threads, "exactpinv")
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS's own threads from competing with ours.

    The setting is process-wide, so it is restored when the last of overlapping calls leaves.
    """
    global _blas_limit
    with _lock:
        if _blas_limit is None:
            _blas_limit = _blas_controller().limit(limits=1, user_api="blas")
        _blas_users.append(threading.get_ident())
    try:
        yield
    finally:
        with _lock:
            _blas_users.remove(threading.get_ident())
            _release_blas_if_unused()


def _release_blas_if_unused() -> None:
    global _blas_limit
    if _blas_limit is not None and not _blas_users:
        _blas_limit.restore_original_limits()
        _blas_limit = None


def _forget_other_threads() -> None:
    _blas_users[:] = [thread for thread in _blas_users if thread == threading.get_ident()]
    _release_blas_if_unused()


after_fork(_forget_other_threads)


@cache
def _blas_controller() -> Any:
    import scipy.linalg  # noqa: F401  (the controller sees only libraries that are loaded)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
