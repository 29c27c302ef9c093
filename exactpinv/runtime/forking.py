"""Keep a forked child usable, whatever the other threads were doing in this package.

Only the forking thread lives on in the child. A lock that another held would stay shut for ever.
"""

import os
import sys
import threading
import time
import traceback
from collections.abc import Callable
from types import FrameType

# An import or a compilation holds locks that are not ours to renew, so a fork waits for it.
_UNFORKABLE = ("importlib.", "numba.", "llvmlite.", "exactpinv.runtime.jit")
# Longer than any compilation. It ends the wait if that thread is itself waiting for this one.
_MAX_WAIT_SECONDS = 60
_POLL_SECONDS = 0.01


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


def _wait_for_imports_and_compilation() -> None:
    """Return once no other thread is importing or compiling on behalf of this package.

    A lock around our own imports would not do: NumPy, SciPy, SymPy and Numba import more of
    themselves on first use, and Python has no public way to ask whether an import is under way.
    """
    deadline, own = time.monotonic() + _MAX_WAIT_SECONDS, threading.get_ident()
    while time.monotonic() < deadline and any(
        _is_unforkable(frame) for thread, frame in sys._current_frames().items() if thread != own
    ):
        time.sleep(_POLL_SECONDS)


def _is_unforkable(innermost: FrameType) -> bool:
    """Whether this package has called, on that stack, into something that a fork would break."""
    found = False
    for frame, _ in traceback.walk_stack(innermost):
        module = str(frame.f_globals.get("__name__"))
        found = found or module.startswith(_UNFORKABLE)
        if found and module.partition(".")[0] == "exactpinv":
            return True
    return False


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_wait_for_imports_and_compilation)
