"""Refusal of jobs that cannot fit in memory."""

import os

from exactpinv.errors import MemoryLimitError, OptionError
from exactpinv.runtime.cgroups import room_in_cgroups

LIMIT_VARIABLE = "EXACTPINV_MEMORY_GIB"
_GIB = 2**30
_ALWAYS_FITS = 2**26
_MODEST = 2**27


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


def stated_gib() -> float:
    """The limit that the environment states, or 0 if it states none."""
    stated = os.environ.get(LIMIT_VARIABLE)
    try:
        return float(stated or 0)
    except ValueError:
        raise OptionError(f"{LIMIT_VARIABLE} must be a number of GiB, not {stated!r}") from None


def _room_for(needed: float) -> float:
    if os.environ.get(LIMIT_VARIABLE):
        return stated_gib() * _GIB
    return _ALWAYS_FITS if needed < _ALWAYS_FITS else _available_bytes()


def _available_bytes() -> float:
    import psutil

    process = psutil.Process()
    usage = process.memory_info()
    limits = [psutil.virtual_memory().available, room_in_cgroups(usage.rss)]
    if hasattr(psutil, "RLIMIT_AS"):
        used = {psutil.RLIMIT_AS: usage.vms, psutil.RLIMIT_DATA: getattr(usage, "data", 0)}
        for resource, amount in used.items():
            if (limit := process.rlimit(resource)[0]) != psutil.RLIM_INFINITY:
                limits.append(limit - amount)
    return float(min(limits))
