"""A way to run a candidate at any size, as a pickle, a baseline or a test may need."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_preferred: ContextVar[str | None] = ContextVar("preferred_candidate", default=None)


@contextmanager
def preferring(name: str) -> Iterator[None]:
    """Scope in which that candidate is tried first wherever it applies, whether or not it pays."""
    token = _preferred.set(name)
    try:
        yield
    finally:
        _preferred.reset(token)


def preferred() -> str | None:
    return _preferred.get()
