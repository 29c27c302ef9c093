"""Answers in float64 against NumPy's and SciPy's."""

from functools import partial

import numpy as np

import exactpinv as ep
from exactpinv.analysis import gallery
from experiments.bench import peers
from experiments.bench.cases import Array, Case, Cases, Contender, Peer, variant

_TARGETS = 0.8, 2
_TOLERANCE = 1e-9
_LARGE = "2000×1500 Gaussian product, rank 750"


def _matrix(m: int, n: int, rank: int) -> tuple[Array, str]:
    draw = np.random.default_rng([m, n]).standard_normal
    if rank == n:
        return draw((m, n)), f"{m:,}×{n:,} Gaussian"
    return draw((m, rank)) @ draw((rank, n)), f"{m:,}×{n:,} Gaussian product, rank {rank}"


def _pinv_of(A: Array, title: str, targets: tuple[float, float], tolerance: float = 1e-10) -> Case:
    peer = Peer("`numpy.linalg.pinv`", partial(peers.numpy_pinv, A), *targets)
    return Case(f"float64 `pinv`, {title}", Contender(lambda: ep.pinv(A)), [peer], tolerance)


def _pinv(m: int, n: int, rank: int) -> Case:
    return _pinv_of(*_matrix(m, n, rank), _TARGETS, _TOLERANCE)


def _solve(m: int, n: int, rank: int) -> Case:
    (A, title), b = _matrix(m, n, rank), np.random.default_rng(m).standard_normal(m)
    others = [
        Peer("`numpy.linalg.lstsq`", partial(peers.numpy_lstsq, A, b), *_TARGETS),
        Peer("SciPy's `gelsy`", partial(peers.scipy_gelsy, A, b)),
    ]
    ours = Contender(lambda: ep.pinv_solve(A, b))
    return Case(f"float64 `pinv_solve`, {title}", ours, others, _TOLERANCE)


def _stack() -> Case:
    A = np.random.default_rng(0).standard_normal((10_000, 6, 4))
    peer = Peer("`numpy.linalg.pinv`", lambda: Contender(lambda: np.linalg.pinv(A)), 0.5, 1)
    title = "float64 `pinv`, a stack of 10,000 6×4"
    return Case(title, Contender(lambda: ep.pinv(A)), [peer], _TOLERANCE)


def _gaussian_product(m: int, n: int, rank: int) -> Array:
    rng = np.random.default_rng(0)
    return rng.standard_normal((m, rank)) @ rng.standard_normal((rank, n))


def _large_solve() -> Case:
    A, B = _gaussian_product(2000, 1500, 750), _gaussian_product(2000, 10, 10)
    peer = Peer("SciPy's `gelsy`", partial(peers.scipy_gelsy, A, B), 1.5, 4)
    title = "float64 `pinv_solve`, 2000×1500, rank 750, 10 right-hand sides"
    return Case(title, Contender(lambda: ep.pinv_solve(A, B)), [peer], 1e-10)


CASES: Cases = {
    "tiny": lambda: _pinv_of(gallery.stromberg().astype(float), "one 5×7, warm", (0.5, 2)),
    "float_stack": _stack,
    "float_64_full": partial(_pinv, 64, 64, 64),
    "float_64_half": partial(_pinv, 64, 64, 32),
    "float_200_full": variant(partial(_pinv, 200, 200, 200)),
    "float_200_half": variant(partial(_pinv, 200, 200, 100)),
    "float_1000_full": partial(_pinv, 1000, 1000, 1000),
    "float_1000_half": variant(partial(_pinv, 1000, 1000, 500)),
    "float": lambda: _pinv_of(_gaussian_product(2000, 1500, 750), _LARGE, (2, 5)),
    "float_tall_full": partial(_pinv, 20_000, 100, 100),
    "float_tall_half": variant(partial(_pinv, 20_000, 100, 50)),
    "float_solve_64_full": partial(_solve, 64, 64, 64),
    "float_solve_64_half": variant(partial(_solve, 64, 64, 32)),
    "float_solve_200_full": variant(partial(_solve, 200, 200, 200)),
    "float_solve_200_half": variant(partial(_solve, 200, 200, 100)),
    "float_solve_1000_full": partial(_solve, 1000, 1000, 1000),
    "float_solve_1000_half": variant(partial(_solve, 1000, 1000, 500)),
    "float_solve": _large_solve,
    "float_solve_tall_full": partial(_solve, 20_000, 100, 100),
    "float_solve_tall_half": variant(partial(_solve, 20_000, 100, 50)),
}
