"""Floats of ordinary sizes against NumPy, and multiple precision against PARI."""

from collections.abc import Callable
from functools import partial

import gmpy2
import numpy as np

import exactpinv as ep
from exactpinv.scalars.types import Array, Foreign
from experiments.bench import peers
from experiments.bench.cases import Case, Peer
from experiments.bench.peers import Contender

_SHAPES = {"64": (64, 64), "200": (200, 200), "1000": (1000, 1000), "tall": (20_000, 100)}
_TARGETS = 0.8, 2
_TOLERANCE = 1e-9
_BITS, _PARI_BITS = 256, 320


def _matrix(m: int, n: int, is_full: bool) -> tuple[Array, str]:
    draw = np.random.default_rng([m, n]).standard_normal
    if is_full:
        return draw((m, n)), f"{m:,}×{n} Gaussian"
    return draw((m, n // 2)) @ draw((n // 2, n)), f"{m:,}×{n} Gaussian product, rank {n // 2}"


def _pinv(m: int, n: int, is_full: bool) -> Case:
    A, title = _matrix(m, n, is_full)
    peer = Peer("`numpy.linalg.pinv`", partial(peers.numpy_pinv, A), *_TARGETS)
    return Case(f"float64 `pinv`, {title}", Contender(lambda: ep.pinv(A)), [peer], _TOLERANCE)


def _solve(m: int, n: int, is_full: bool) -> Case:
    (A, title), b = _matrix(m, n, is_full), np.random.default_rng(m).standard_normal(m)
    lstsq = Contender(lambda: np.linalg.lstsq(A, b)[0])
    others = [
        Peer("`numpy.linalg.lstsq`", lambda: lstsq, *_TARGETS),
        Peer("SciPy's `gelsy`", partial(peers.scipy_gelsy, A, b)),
    ]
    ours = Contender(lambda: ep.pinv_solve(A, b))
    return Case(f"float64 `pinv_solve`, {title}", ours, others, _TOLERANCE)


def _stack() -> Case:
    A = np.random.default_rng(0).standard_normal((10_000, 6, 4))
    peer = Peer("`numpy.linalg.pinv`", lambda: Contender(lambda: np.linalg.pinv(A)), 0.5, 1)
    title = "float64 `pinv`, a stack of 10,000 6×4"
    return Case(title, Contender(lambda: ep.pinv(A)), [peer], _TOLERANCE)


def pari_normal_equations(A: Array) -> Contender:
    """(A*A)⁻¹A*, which takes full rank on trust. One solve is quicker than an inverse."""
    from cypari import pari

    pari.allocatemem(2**30, silent=True)
    exact = pari.matrix(*A.shape, [pari(str(gmpy2.mpq(x))) for x in A.flat])
    matrix = pari(f"A -> A * bitprecision(1., {_PARI_BITS})")(exact)
    formula = pari("A -> my(T = A~); matsolve(T * A, T)")
    in_units = pari(f"X -> round(X * 2^{_BITS})")

    def as_array(X: Foreign) -> Array:
        units = np.array([list(map(int, column)) for column in in_units(X).Vec()], object).T
        with gmpy2.context(precision=_BITS):
            return np.asarray(units / gmpy2.exp2(_BITS))

    return Contender(lambda: formula(matrix), as_array)


def _multiple_precision() -> Case:
    state = gmpy2.random_state(75)
    with gmpy2.context(precision=_BITS):
        A = np.array([[2 * gmpy2.mpfr_random(state) - 1 for _ in range(75)] for _ in range(100)])
    name = f"PARI's normal equations at {_PARI_BITS} bits"
    peer = Peer(name, partial(pari_normal_equations, A), 1, 4)
    title = f"`pinv` at {_BITS} bits, 100×75, rank 75"
    return Case(title, Contender(lambda: ep.pinv(A)), [peer], 1e-70)


CASES: dict[str, Callable[[], Case]] = {
    f"{job}_{size}_{'full' if is_full else 'half'}": partial(make, *shape, is_full)
    for job, make in (("float", _pinv), ("float_solve", _solve))
    for size, shape in _SHAPES.items()
    for is_full in (True, False)
}
CASES |= {"float_stack": _stack, "mp_pari": _multiple_precision}
