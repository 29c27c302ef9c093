"""Locks and settings that a forked child can use, even if another thread was inside a call.

Only the forking thread lives on in the child. A lock that another held would stay shut for ever.
"""

import os
import threading
from collections.abc import Callable


class ForkSafeLock:
    """A re-entrant lock. A child whose parent held it in another thread calls `repair`."""

    def __init__(self, repair: Callable[[], None] = lambda: None) -> None:
        self._lock, self._repair = threading.RLock(), repair
        after_fork(self._renew)

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *exception: object) -> None:
        self._lock.release()

    def _renew(self) -> None:
        if self._lock.acquire(blocking=False):
            self._lock.release()
        else:
            self._lock = threading.RLock()
            self._repair()


def after_fork(action: Callable[[], None]) -> None:
    """Run `action` in every child that is forked from now on."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=action)
