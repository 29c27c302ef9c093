"""The exact route against PARI, on matrices with structure, and on a first run."""

import os
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np
import scipy.linalg
from gmpy2 import mpq

import exactpinv as ep
from exactpinv.analysis import gallery
from exactpinv.runtime.warmup import COMPILE_VARIABLE
from exactpinv.scalars.types import Array
from experiments.bench.cases import Case, Peer
from experiments.bench.peers import Contender, pari_pinv


def _pinv_den(A: Array, at_least: float, aim: float) -> Case:
    ours = Contender(lambda: ep.pinv_den(A), lambda pair: pair[0] * mpq(1, pair[1]))
    title = "exact `pinv_den`, {}×{}, rank {}".format(*A.shape, ep.matrix_rank(A))
    return Case(title, ours, [Peer("PARI", partial(pari_pinv, A, False), at_least, aim)])


def sparse_wide(m: int, n: int, dependent: int) -> Array:
    """About six entries in a row. Some rows are sums of two others, which no zeros give away."""
    draws, free = np.random.default_rng(0), m - dependent
    A = np.zeros((m, n), np.int64)
    A[np.arange(free).repeat(5), draws.integers(n, size=5 * free)] = draws.integers(1, 10, 5 * free)
    A[np.arange(free), draws.permutation(n)[:free]] = draws.integers(1, 10, free)
    A[free:] = A[:dependent] + A[dependent : 2 * dependent]
    return draws.permutation(A)


def _sparse_rank() -> Case:
    A = sparse_wide(900, 940, 4)
    transpose = A.T.copy()
    peer = Peer("our own on its transpose", lambda: _rank_of(transpose), 0.5, 1)
    title = f"proved `matrix_rank`, sparse 900×940, rank {ep.matrix_rank(A)}"
    return Case(title, _rank_of(A), [peer])


def _rank_of(A: Array) -> Contender:
    return Contender(lambda: ep.matrix_rank(A))


def _shuffled_blocks() -> Case:
    blocks = [gallery.planted(22, 16, 12, seed) for seed in range(18)]
    draws = np.random.default_rng(0)
    rows, columns = draws.permutation(18 * 22), draws.permutation(18 * 16)
    A = scipy.linalg.block_diag(*blocks)[np.ix_(rows, columns)]
    one_by_one = Contender(
        lambda: [ep.pinv(block) for block in blocks],
        lambda inverses: scipy.linalg.block_diag(*inverses)[np.ix_(columns, rows)],
    )
    peer = Peer("our own, block by block", lambda: one_by_one, 0.5, 1)
    return Case("exact `pinv`, 18 shuffled blocks of 22×16", Contender(lambda: ep.pinv(A)), [peer])


def _first_run_of(command: str) -> Contender:
    def run() -> bytes:
        with TemporaryDirectory() as empty:
            environment = os.environ | {"NUMBA_CACHE_DIR": empty, COMPILE_VARIABLE: "auto"}
            arguments = [sys.executable, "-m", "exactpinv", *command.split()]
            return subprocess.check_output(arguments, env=environment)

    return Contender(run)


def _first_run(command: str) -> Case:
    smallest = "pinv gallery:stromberg"
    peer = Peer(f"`{smallest}`", partial(_first_run_of, smallest), 0.33, 0.8)
    return Case(f"first run of `{command}`", _first_run_of(command), [peer], None)


CASES: dict[str, Callable[[], Case]] = {
    "pinv_den_5": lambda: _pinv_den(gallery.stromberg(), 0.5, 2),
    "pinv_den_20": lambda: _pinv_den(gallery.planted(20, 15, 10), 0.8, 2),
    "pinv_den_40": lambda: _pinv_den(gallery.planted(40, 30, 20), 1, 2),
    "sparse_rank": _sparse_rank,
    "blocks": _shuffled_blocks,
    "first_pinv": partial(_first_run, "pinv gallery:planted:60,50,30"),
    "first_compare": partial(_first_run, "compare gallery:stromberg"),
    "pinv_den": lambda: _pinv_den(gallery.planted(300, 200, 150), 15, 30),
}
