"""Progress of long work, passed to the callback of the call that is running."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeAlias

ProgressCallback: TypeAlias = Callable[[str, int, int], object]

_callback: ContextVar[ProgressCallback | None] = ContextVar("progress", default=None)


class reporting_to:
    """Scope in which `report` reaches `callback`. ``None`` keeps the enclosing one."""

    def __init__(self, callback: ProgressCallback | None) -> None:
        self._callback = _callback.get() if callback is None else callback

    def __enter__(self) -> None:
        self._token = _callback.set(self._callback)

    def __exit__(self, *exception: object) -> None:
        _callback.reset(self._token)


class reported_call(reporting_to):
    """The same around a whole public call, which reports once even if it has no stages."""

    def __init__(self, callback: ProgressCallback | None) -> None:
        self._given, self._is_silent = callback, callback is not None
        super().__init__(None if callback is None else self._forward)

    def _forward(self, stage: str, done: int, total: int) -> None:
        assert self._given is not None
        self._is_silent = False
        self._given(stage, done, total)

    def __exit__(self, *exception: object) -> None:
        super().__exit__()
        if self._is_silent and exception[0] is None:
            self._forward("computing", 1, 1)


def report(stage: str, done: int, total: int) -> None:
    """Say that `done` of at most `total` steps of `stage` are finished."""
    callback = _callback.get()
    if callback is not None:
        callback(stage, min(done, total), total)
