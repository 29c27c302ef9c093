"""Memory, scale, start-up, and where the time goes."""

import multiprocessing
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import gmpy2
import numpy as np

import exactpinv as ep
from exactpinv.analysis import gallery
from experiments.bench.comparisons import mebibytes, seconds_text
from experiments.bench.measure import measure_in_turn, with_peak_memory


def limits() -> Iterator[list[str]]:
    yield ["what", "measured", "limit"]
    spawn = multiprocessing.get_context("spawn")  # a new process has no freed pages to reuse
    for order in "CF":
        with spawn.Pool(1) as pool:
            share = pool.apply(_blocked_memory, (order,))
        title = f"blocked `project_rows` in place, 3000×3000 A and B, rank 1500, {order} order"
        yield [title, "n/a" if share is None else f"{share:.1%} of A's size", "15%"]
    with spawn.Pool(1) as pool:
        seconds, peak = pool.apply(_large_pinv_den)
    title = "exact `pinv_den`, 1000×800 product, rank 500"
    yield [title, f"{seconds_text(seconds)}, {mebibytes(peak)} MiB", "8192 MiB"]
    ratios = [
        _import_seconds("exactpinv") / _import_seconds("numpy, gmpy2, mpmath") for _ in range(15)
    ]
    yield [
        "`import exactpinv` over NumPy, gmpy2 and mpmath",
        f"{statistics.median(ratios):.2f}×",
        "2×",
    ]


def stages() -> Iterator[list[str]]:
    """Times between progress reports, beside that of only building the result from its bytes."""
    A = gallery.planted(300, 200, 150)
    names = ["proving the rank", "solving modulo primes", "remaindering", "lowest terms"]
    yield ["300×200, rank 150", *names, "other", "building the integers alone"]
    for function in (ep.pinv_den, ep.pinv):
        runs = [_stage_seconds(partial(function, A)) for _ in range(7)]
        result: Any = function(A)
        integers = (
            result[0].flat
            if function is ep.pinv_den
            else [t for x in result.flat for t in x.as_integer_ratio()]
        )
        records = list(map(gmpy2.to_binary, integers))
        (floor,) = measure_in_turn([partial(_build, records)])
        medians = [statistics.median(run[name] for run in runs) for name in (*names, "other")]
        yield [
            f"`{function.__name__}`",
            *(seconds_text(s) if s else "-" for s in (*medians, floor.median)),
        ]


def _build(records: list[bytes]) -> list[Any]:
    return list(map(gmpy2.from_binary, records))


def _stage_seconds(run: Callable[..., Any]) -> dict[str, float]:
    seconds, last = defaultdict[str, float](float), time.perf_counter()

    def note(stage: str, *counts: int) -> None:
        nonlocal last
        previous, last = last, time.perf_counter()
        seconds[stage] += last - previous

    result = run(progress=note)
    note("other")
    del result  # freeing it is not part of the call
    return seconds


def _blocked_memory(order: Any) -> float | None:
    rng = np.random.default_rng(0)
    A = np.asarray(
        rng.standard_normal((3000, 1500)) @ rng.standard_normal((1500, 3000)), order=order
    )
    B = np.asarray(rng.standard_normal((3000, 3000)), order=order)
    _, peak, _ = with_peak_memory(
        lambda: ep.project_rows(A, B, method="blocked", overwrite_a=True, overwrite_b=True)
    )
    return peak and peak / A.nbytes


def _large_pinv_den() -> tuple[float, float | None]:
    A = gallery.planted(1000, 800, 500)
    seconds, peak, (N, d) = with_peak_memory(lambda: ep.pinv_den(A))
    column = A[:, :1].astype(object)
    if not (A.astype(object) @ (N @ column) == d * column).all():
        raise SystemExit("AA⁺A differs from A")
    return seconds, peak


def _import_seconds(modules: str) -> float:
    code = f"import time; t = time.perf_counter(); import {modules}; print(time.perf_counter() - t)"
    return float(subprocess.check_output([sys.executable, "-c", code]))
