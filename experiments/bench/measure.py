"""Time and peak memory of one call."""

import ctypes
import gc
import re
import statistics
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

_SAMPLE_SECONDS = 0.05
_BUDGET_SECONDS = 4.0
_MAX_ROUNDS = 9
_MIN_ROUNDS = 3
# BLAS threads spin for a while after a call, on cores that the next contender needs.
_SETTLE_SECONDS = 0.15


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
            measurement.seconds.append((time.perf_counter() - before) / count)
            del result
    return measured


def median_ratio(peer: Measurement, ours: Measurement) -> float:
    return statistics.median(p / o for p, o in zip(peer.seconds, ours.seconds, strict=True))


def with_peak_memory(run: Callable[[], Any]) -> tuple[float, float | None, Any]:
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
    return seconds, None if before is None else _peak_bytes() - before, result


def _peak_bytes() -> float:
    return 1024.0 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
