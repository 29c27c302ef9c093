"""Private mpmath contexts, so that no call reads or sets the caller's precision."""

import copyreg
import threading
from typing import Any

import mpmath

_contexts: dict[int, Any] = {}
_lock = threading.Lock()


def local_context(bits: int) -> Any:
    """The context of that precision. It is shared between threads, so never change it."""
    with _lock:
        if bits not in _contexts:
            context = _contexts[bits] = mpmath.MPContext()
            context.prec = bits
            # Each context has its own number classes, which pickle cannot find by name.
            copyreg.pickle(context.mpf, lambda x: (_restore_real, (bits, x._mpf_)))
            copyreg.pickle(context.mpc, lambda z: (_restore_complex, (bits, z._mpc_)))
        return _contexts[bits]


def _restore_real(bits: int, parts: Any) -> Any:
    return local_context(bits).make_mpf(parts)


def _restore_complex(bits: int, parts: Any) -> Any:
    return local_context(bits).make_mpc(parts)
