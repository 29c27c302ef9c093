"""The paper's claim on the cost of the zero tests, measured on the compiled LU."""

import statistics
import time

import numpy as np

import exactpinv as ep
from exactpinv.display.columns import aligned
from papers_repro import printed

SIZES = (100, 200, 400)
_TESTS = ("simple", "fine", "coarse", "propagated", "statistical")
_ROUNDS = 9


def time_over_simple(size: int) -> dict[str, float]:
    """Median ratios, from rounds in which each test factors the same Gaussian matrix."""
    A = np.random.default_rng(size).standard_normal((size, size))
    seconds: dict[str, list[float]] = {test: [] for test in _TESTS}
    for _ in range(_ROUNDS + 1):
        for test in _TESTS:
            start = time.perf_counter()
            ep.lu(A, zero_test=test)
            seconds[test].append(time.perf_counter() - start)
    return {
        test: statistics.median(
            np.divide(seconds[test], seconds["simple"])[1:]
        )  # the first compiles
        for test in _TESTS[1:]
    }


def timing_table() -> list[list[str]]:
    claims = [printed.TIME_OVER_SIMPLE.get(test, "-") for test in _TESTS[1:]]
    found = [[f"{n}x{n}", *(f"{x:.2f}" for x in time_over_simple(n).values())] for n in SIZES]
    return [["matrix", *_TESTS[1:]], ["the paper says", *claims], *found]


def report_timing() -> None:
    """Times depend on the machine, so they are reported as found and decide nothing."""
    print("Time of the float64 LU over that with the simple test:")
    print(aligned(timing_table(), left=(0,)))
