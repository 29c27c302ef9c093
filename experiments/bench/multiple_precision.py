"""Answers at 256 bits against the SVDs of flamp and mpmath, and against PARI."""

from functools import partial
from typing import Any

import gmpy2
import numpy as np

import exactpinv as ep
from experiments.bench.cases import Array, Case, Cases, Contender, Peer

_BITS, _PARI_BITS = 256, 320


def flamp_pinv(A: Array) -> Contender:
    import flamp

    def run() -> Any:
        with gmpy2.context(precision=_BITS):
            U, S, V = flamp.svd(A.copy(), full_matrices=False)
            r = sum(s > S[0] * max(A.shape) * gmpy2.exp2(1 - _BITS) for s in S)
            return (V[:r].T / S[:r]) @ U[:, :r].T

    return Contender(run)


def mpmath_pinv(A: Array) -> Contender:
    import mpmath

    context = mpmath.MPContext()
    context.prec = _BITS
    matrix = context.matrix(A.tolist())

    def run() -> Any:
        U, S, V = context.svd_r(matrix)
        r = sum(s > S[0] * max(A.shape) * context.eps for s in S)
        return V[:r, :].T * context.diag([1 / S[k] for k in range(r)]) * U[:, :r].T

    return Contender(run, lambda X: np.array(X.tolist(), object))


def pari_normal_equations(A: Array) -> Contender:
    """(A*A)⁻¹A*, which takes full rank on trust. One solve is quicker than an inverse."""
    from cypari import pari

    pari.allocatemem(2**30, silent=True)
    exact = pari.matrix(*A.shape, [pari(str(gmpy2.mpq(x))) for x in A.flat])
    matrix = pari(f"A -> A * bitprecision(1., {_PARI_BITS})")(exact)
    formula = pari("A -> my(T = A~); matsolve(T * A, T)")
    in_units = pari(f"X -> round(X * 2^{_BITS})")

    def as_array(X: Any) -> Array:
        units = np.array([list(map(int, column)) for column in in_units(X).Vec()], object).T
        with gmpy2.context(precision=_BITS):
            return np.asarray(units / gmpy2.exp2(_BITS))

    return Contender(lambda: formula(matrix), as_array)


def _matrix(m: int, n: int, rank: int) -> Array:
    state = gmpy2.random_state(rank)

    def uniform(rows: int, columns: int) -> Array:
        return np.array(
            [[2 * gmpy2.mpfr_random(state) - 1 for _ in range(columns)] for _ in range(rows)]
        )

    with gmpy2.context(precision=_BITS):
        return uniform(m, n) if rank == n else uniform(m, rank) @ uniform(rank, n)


def _case(A: Array, rank: int, *peers: Peer) -> Case:
    title = "`pinv` at {} bits, {}×{}, rank {}".format(_BITS, *A.shape, rank)
    return Case(title, Contender(lambda: ep.pinv(A)), list(peers), 1e-70)


def _small() -> Case:
    A = _matrix(40, 30, 30)
    return _case(A, 30, Peer("mpmath's SVD", partial(mpmath_pinv, A)))


def _flamp(A: Array) -> Peer:
    return Peer("flamp's SVD", partial(flamp_pinv, A), 8, 50)


def _full() -> Case:
    A, name = _matrix(100, 75, 75), f"PARI's normal equations at {_PARI_BITS} bits"
    return _case(A, 75, _flamp(A), Peer(name, partial(pari_normal_equations, A), 1, 4))


def _deficient() -> Case:
    A = _matrix(100, 75, 40)
    return _case(A, 40, _flamp(A))


CASES: Cases = {"mp_small": _small, "mp_full": _full, "mp_deficient": _deficient}
