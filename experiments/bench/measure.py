"""Time and peak memory of one call."""

import ctypes
import gc
import multiprocessing
import os
import re
import statistics
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

COMPILE_VARIABLE = "EXACTPINV_COMPILE"

_SAMPLE_SECONDS = 0.05
_BUDGET_SECONDS = 4.0
_MAX_ROUNDS = 9
_MIN_ROUNDS = 3
# BLAS threads spin for a while after a call, on cores that the next contender needs.
_SETTLE_SECONDS = 0.15


class Call(NamedTuple):
    """One measured call. A run that works in another process returns its own."""

    seconds: float
    peak_bytes: float | None
    result: Any


class Measurement(NamedTuple):
    seconds: list[float]
    peak_bytes: float | None
    result: Any

    @property
    def median(self) -> float:
        return statistics.median(self.seconds)


def measure_in_turn(runs: list[Callable[[], Any]]) -> list[Measurement]:
    """One warm-up of each, one call for memory, then rounds in which each is timed in turn."""
    measured, repeats = [], []
    for run in runs:
        seconds, peak, result = with_peak_memory(run)
        if seconds < _BUDGET_SECONDS or run is runs[0]:
            del result
            seconds, peak, result = with_peak_memory(run)
        measured.append(Measurement([], peak, result))
        repeats.append(max(1, int(_SAMPLE_SECONDS / seconds)))
    start = time.perf_counter()
    for done in range(_MAX_ROUNDS):
        if done >= _MIN_ROUNDS and time.perf_counter() - start > _BUDGET_SECONDS:
            break
        for run, count, measurement in zip(runs, repeats, measured, strict=True):
            settled = time.perf_counter() + _SETTLE_SECONDS
            while time.perf_counter() < settled:  # sleeping would let the core slow down
                pass
            before = time.perf_counter()
            for _ in range(count):
                result = run()
            seconds = (time.perf_counter() - before) / count
            measurement.seconds.append(result.seconds if isinstance(result, Call) else seconds)
            del result
    return measured


def median_ratio(peer: Measurement, ours: Measurement) -> float:
    return statistics.median(p / o for p, o in zip(peer.seconds, ours.seconds, strict=True))


def with_peak_memory(run: Callable[[], Any]) -> Call:
    """Seconds, the rise of this process's peak resident memory (Linux only), and the result."""
    gc.collect()
    before = None
    with suppress(OSError, AttributeError):
        ctypes.CDLL(None).malloc_trim(0)  # so that the call cannot reuse freed pages unseen
        Path("/proc/self/clear_refs").write_text("5")
        before = _peak_bytes()
    start = time.perf_counter()
    result = run()
    seconds = time.perf_counter() - start
    if isinstance(result, Call):
        return result
    return Call(seconds, None if before is None else _peak_bytes() - before, result)


def new_user_environment(empty_folder: str) -> dict[str, str]:
    """The variables that give a process the default way of compiling, and no cached kernels."""
    return {"NUMBA_CACHE_DIR": empty_folder, COMPILE_VARIABLE: "auto"}


def as_new_user(run: Callable[[], Any], earlier_calls: int) -> Call:
    """Measure one call of `run` in a new user's process, after so many others."""
    with TemporaryDirectory() as empty, multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_measure_after, (run, earlier_calls, new_user_environment(empty)))


def _measure_after(run: Callable[[], Any], earlier_calls: int, variables: dict[str, str]) -> Call:
    os.environ.update(variables)
    for _ in range(earlier_calls):
        run()
    return with_peak_memory(run)


def _peak_bytes() -> float:
    return 1024.0 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
