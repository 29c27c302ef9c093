"""The correctly rounded answer against NumPy's, which is not."""

from functools import partial

import numpy as np

import exactpinv as ep
from experiments.bench import peers
from experiments.bench.cases import Array, Case, Cases, Contender, Peer, variant
from experiments.tables import PUBLIC_MATRICES

_TITLE = '`{}`, `round_to="float64"`, {}'


def _normal(*shape: int) -> Array:
    return np.random.default_rng(shape).standard_normal(shape)


def _solve(title: str, A: Array, *targets: float) -> Case:
    b = _normal(len(A))
    peer = Peer("`numpy.linalg.lstsq`", partial(peers.numpy_lstsq, A, b), *targets)
    ours = Contender(lambda: ep.pinv_solve(A, b, round_to="float64"))
    return Case(_TITLE.format("pinv_solve", title), ours, [peer], 1e-9)


def _pinv(title: str, A: Array, *targets: float) -> Case:
    peer = Peer("`numpy.linalg.pinv`", partial(peers.numpy_pinv, A), *targets)
    return Case(
        _TITLE.format("pinv", title),
        Contender(lambda: ep.pinv(A, round_to="float64")),
        [peer],
        1e-9,
    )


def _tall(m: int, n: int) -> Case:
    return _solve(f"{m:,}×{n} doubles", _normal(m, n), 0.1, 0.5)


def _dummies() -> Case:
    m = 100_000
    A = np.hstack([np.eye(10)[np.arange(m) % 10], np.ones((m, 1)), _normal(m, 9)])
    return _solve(f"{m:,}×20 with dummies, rank 19", A)


def _illc() -> Case:
    A = ep.read_matrix(PUBLIC_MATRICES / "illc1033.mtx.gz", field="float64")
    return _pinv("illc1033", A, 0.02, 0.1)


def _skew() -> Case:
    n = 362
    upper = np.triu(_normal(n, n) * (np.abs(_normal(n, n, 1)[..., 0]) > 2.5)) + np.eye(n, k=1)
    return _pinv(f"sparse and skew-symmetric, order {n}", upper - upper.T, 0.05, 0.1)


def _against_exact() -> Case:
    A = np.random.default_rng(0).standard_normal((200, 150))

    def exactly_then_rounded() -> Array:
        return ep.pinv(A, field="rational").astype(float)

    peer = Peer("our exact `pinv`, then rounding", lambda: Contender(exactly_then_rounded), 5)
    return Case(
        '`round_to="float64"`, 200×150 random doubles',
        Contender(lambda: ep.pinv(A, round_to="float64")),
        [peer],
    )


CASES: Cases = {
    "round_tall": variant(partial(_tall, 10_000, 50)),
    "round_taller": partial(_tall, 100_000, 20),
    "round_wide": partial(_tall, 2000, 300),
    "round_dummies": _dummies,
    "round_pinv": lambda: _pinv("500×400 doubles", _normal(500, 400), 0.05, 0.2),
    "round_illc": _illc,
    "round_skew": _skew,
    "round_to": _against_exact,
}
