"""The working precision of python-flint's balls. Importing this loads python-flint."""

from collections.abc import Iterator
from contextlib import contextmanager

import flint

from exactpinv.runtime.forking import ForkSafeLock

_outer_precisions: list[int] = []


def _restore_callers_precision() -> None:
    if _outer_precisions:
        flint.ctx.prec = _outer_precisions[0]
        _outer_precisions.clear()


_lock = ForkSafeLock(repair=_restore_callers_precision)


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work at so many bits. python-flint has one precision for the process, so calls take turns."""
    with _lock:
        _outer_precisions.append(flint.ctx.prec)
        try:
            flint.ctx.prec = bits
            yield
        finally:
            flint.ctx.prec = _outer_precisions.pop()
