"""Where does the statistical test fail? These matrices are chosen to break its assumptions."""

from collections.abc import Callable
from functools import partial

import numpy as np

from exactpinv.analysis import gallery
from exactpinv.scalars.types import Array
from experiments.common import Finding, grouped, run_alone
from experiments.ranks import ranks, tally

TESTS = ("propagated", "statistical")
SEEDS = 30
_SINGLE = "format:24:127"


def nonnegative(n: int, seed: int) -> Array:
    rng = np.random.default_rng(seed)
    return np.asarray(rng.integers(0, 10, (n, n // 2)) @ rng.integers(0, 10, (n // 2, n)))


def complete_graph(n: int, seed: int) -> Array:
    """Its Laplacian has two distinct entries, so equal operations make equal errors."""
    return np.asarray(n * np.eye(n, dtype=int) - 1)


def weighted_graph(n: int, seed: int) -> Array:
    """In this Laplacian's elimination, all the terms of a sum have one sign."""
    weights = np.triu(np.random.default_rng(seed).integers(1, 100, (n, n)), 1)
    return np.asarray(np.diag((weights + weights.T).sum(axis=0)) - weights - weights.T)


def two_way_design(n: int, seed: int) -> Array:
    """The normal equations of a balanced layout with two factors."""
    a = 2 + seed % (n - 3)
    both = np.ones((a, n - a), int)
    return np.block(
        [[(n - a) * np.eye(a, dtype=int), both], [both.T, a * np.eye(n - a, dtype=int)]]
    )


def growth(n: int, seed: int) -> Array:
    A = gallery.growth(n).astype(float)
    A[:, -2:] = np.random.default_rng(seed).random((n, 2))
    return A


def dense(n: int, seed: int) -> Array:
    return gallery.planted(n, n, n // 2, seed)


def square_product(n: int, seed: int) -> Array:
    return gallery.planted(n, n, n, seed)


# The matrices, the field, and the largest n.
CASES: list[tuple[str, Callable[[int, int], Array], str, int]] = [
    ("nonnegative product, half rank", nonnegative, "float32", 400),
    ("Laplacian, random weights", weighted_graph, "float32", 400),
    ("Laplacian of a complete graph", complete_graph, "float32", 400),
    ("Laplacian of a complete graph", complete_graph, "float64", 400),
    ("balanced two-way design", two_way_design, "float64", 400),
    ("dense product, full rank", square_product, "float32", 400),
    ("growth, two random last columns", growth, "float64", 140),
    *(
        (title, make, f"{_SINGLE}:{rounding}", 140)
        for title, make in (
            ("dense product, half rank", dense),
            ("Laplacian, random weights", weighted_graph),
        )
        for rounding in ("up", "zero", "stochastic")
    ),
]


def _of_some_size(make: Callable[[int, int], Array], largest: int, _: int, seed: int) -> Array:
    return make(largest - largest // 2 * seed // SEEDS, seed)


def run(quick: bool) -> Finding:
    """Right answers of both tests, on sizes from half the largest to the largest."""
    table = [["matrices", "field", "n up to", "count", *TESTS]]
    for title, make, field, largest in CASES:
        largest, seeds = (8, 1) if quick else (largest, SEEDS)
        family = {title: partial(_of_some_size, make)}
        rows = ranks(family, TESTS, [field], sizes=[largest], seeds=seeds, quick=quick)
        cells = map(tally, grouped(rows, "verdict", "test").values())
        table.append([title, field, str(largest), str(seeds), *cells])
    return Finding(table)


if __name__ == "__main__":
    run_alone(run, __file__)
