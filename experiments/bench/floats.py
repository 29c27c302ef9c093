"""Answers in float64 against NumPy's and SciPy's."""

import warnings
from functools import partial

import numpy as np

import exactpinv as ep
from exactpinv.analysis import gallery
from experiments.bench import peers
from experiments.bench.cases import Array, Case, Cases, Contender, Peer, variant

_TARGETS = 0.8, 2
_HARD_TARGETS = 0.8, 1.5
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


def _hard_solve(title: str, A: Array, tolerance: float) -> Case:
    b = np.random.default_rng(len(A)).standard_normal(len(A)).astype(A.dtype)

    def solve() -> Array:
        with warnings.catch_warnings(action="ignore", category=ep.RankWarning):
            return ep.pinv_solve(A, b)

    peer = Peer("`scipy.linalg.lstsq`", partial(peers.scipy_lstsq, A, b), *_HARD_TARGETS)
    return Case(f"{A.dtype} `pinv_solve`, {title}", Contender(solve), [peer], tolerance)


def _dummies(dtype: str, tolerance: float) -> Case:
    """Four factors of 256 levels each."""
    levels = np.random.default_rng(0).integers(256, size=(4, 20_000))
    A = np.hstack(list(np.eye(256, dtype=dtype)[levels]))
    return _hard_solve("20,000×1,024 dummies, rank 1,021", A, tolerance)


def _ill_conditioned(digits: int, remark: str) -> Case:
    """With singular values that fall evenly through so many digits."""
    U, V = np.linalg.qr(np.random.default_rng(0).standard_normal((2, 1000, 1000)))[0]
    A = U * np.logspace(0, -digits, 1000) @ V
    tolerance = 10.0 ** (min(digits, 13) - 15)  # either answer is only right to about κu
    return _hard_solve(f"1,000×1,000 of condition 1e{digits}, {remark}", A, tolerance)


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
    "float_dummies_single": partial(_dummies, "float32", 1e-4),
    "float_dummies": variant(partial(_dummies, "float64", _TOLERANCE)),
    "float_ill": partial(_ill_conditioned, 10, "full rank"),
    "float_ill_cut": partial(_ill_conditioned, 16, "no gap at the cutoff"),
}
