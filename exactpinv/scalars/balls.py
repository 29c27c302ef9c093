"""python-flint's balls and their working precision. Importing this loads python-flint."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeAlias

import flint

from exactpinv.runtime.forking import ForkSafeLock
from exactpinv.scalars.types import Foreign

Ball: TypeAlias = Foreign  # an arb, for which a comparison holds only if it does for every point
BallMatrix: TypeAlias = Foreign  # an arb_mat or an acb_mat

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
