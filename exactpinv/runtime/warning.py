"""Warnings that point at the user's line."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from exactpinv.runtime.caller import users_frame

_held: ContextVar[list[str] | None] = ContextVar("held_warnings", default=None)


@contextmanager
def silenced() -> Iterator[list[str]]:
    """Collect our warnings in a list instead, for work on a matrix that the user never sees."""
    messages: list[str] = []
    token = _held.set(messages)
    try:
        yield messages
    finally:
        _held.reset(token)


def warn_caller(message: str, category: type[Warning]) -> None:
    """Warn at the user's line, however deep in the package this is called."""
    if (messages := _held.get()) is not None:
        messages.append(message)
        return
    _, level = users_frame()
    warnings.warn(message, category, stacklevel=level)
