"""Progress of long work, passed to the callback of the call that is running."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeAlias

ProgressCallback: TypeAlias = Callable[[str, int, int], object]

_callback: ContextVar[ProgressCallback | None] = ContextVar("progress", default=None)


class reporting_to:
    """Scope in which `report` reaches `callback`. ``None`` keeps the enclosing one."""

    def __init__(self, callback: ProgressCallback | None) -> None:
        self._callback = callback or _callback.get()

    def __enter__(self) -> None:
        self._token = _callback.set(self._callback)

    def __exit__(self, *exception: object) -> None:
        _callback.reset(self._token)


def report(stage: str, done: int, total: int) -> None:
    """Say that `done` of at most `total` steps of `stage` are finished."""
    callback = _callback.get()
    if callback is not None:
        callback(stage, min(done, total), total)
