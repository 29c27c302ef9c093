"""Refusal of jobs that cannot fit in memory."""

import os
from contextlib import suppress
from pathlib import Path

from exactpinv.errors import MemoryLimitError, OptionError

LIMIT_VARIABLE = "EXACTPINV_MEMORY_GIB"
_GIB = 2**30
_ALWAYS_FITS = 2**26
_MODEST = 2**27
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def is_modest(size: float) -> bool:
    """Whether so many bytes may be spent on a mere attempt."""
    return size <= _MODEST and 16 * size <= _room_for(16 * size)


def require_memory(needed: float, job: str) -> None:
    """Raise `MemoryLimitError` unless `needed` bytes can be had."""
    available = _room_for(needed)
    if needed > available:
        raise MemoryLimitError(
            f"{job} needs an estimated {needed / _GIB:.3g} GiB of memory, and "
            f"{available / _GIB:.3g} GiB is available. Set {LIMIT_VARIABLE} to allow more."
        )


def _room_for(needed: float) -> float:
    stated = os.environ.get(LIMIT_VARIABLE)
    if not stated:
        return _ALWAYS_FITS if needed < _ALWAYS_FITS else _available_bytes()
    try:
        return float(stated) * _GIB
    except ValueError:
        raise OptionError(f"{LIMIT_VARIABLE} must be a number of GiB, not {stated!r}") from None


def _available_bytes() -> float:
    import psutil

    process = psutil.Process()
    usage = process.memory_info()
    limits = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()) - usage.rss)
    if hasattr(psutil, "RLIMIT_AS"):
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - usage.vms)
    return float(min(limits))
