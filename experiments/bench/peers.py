"""What a user would run instead. Each maker converts the input first, outside the timing.

A maker raises `ImportError` if its library is not installed.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat
from gmpy2 import mpq

from experiments.bench.cases import Array, Contender

# R* and C*, of which a square one drops out.
_PARI_FACTORS = (
    'my(p = matindexrank(A), R = if(#p[2] < #A, vecextract(A, p[1], "..")~, 1),'
    "C = if(#p[1] < #A[, 1], vecextract(A, p[2])~, 1));"
)


def flint_formula(A: Array) -> Contender:
    """F*(FF*)⁻¹(C*C)⁻¹C*, with F the reduced echelon form and C the pivot columns."""
    matrix = fmpq_mat([[fmpq(int(x.numerator), int(x.denominator)) for x in r] for r in A.tolist()])

    def run() -> Any:
        echelon, rank = matrix.rref()
        rows = echelon.tolist()[:rank]
        pivots = _leading_columns(rows)
        F = fmpq_mat(rows)
        Ct = fmpq_mat([[matrix[i, j] for i in range(len(A))] for j in pivots])
        # Two inverses take a fifth of the time of two solves.
        return (F.transpose() * (F * F.transpose()).inv()) * ((Ct * Ct.transpose()).inv() * Ct)

    return Contender(run, _from_fractions)


def flint_solve(A: Array, b: Array, rank: int) -> Contender:
    """R*·(C*AR*)⁻¹·C*b, trusting that the first `rank` rows and columns are independent."""

    def run() -> Any:
        Ct, Rt = fmpz_mat(A[:, :rank].T.tolist()), fmpz_mat(A[:rank].T.tolist())
        core = Ct * fmpz_mat(A.tolist()) * Rt
        numerators, denominator = core.solve(Ct * fmpz_mat(b.tolist())).numer_denom()
        return (Rt * numerators), denominator

    return Contender(run, lambda pair: _from_fractions(fmpq_mat(pair[0]) / pair[1]))


def flint_rank(A: Array) -> Contender:
    return Contender(fmpz_mat(A.tolist()).rank)


def pari_pinv(A: Array, lowest_terms: bool = True) -> Contender:
    """R*(C*AR*)⁻¹C*, or its numerators and least denominator.

    Inverting, and then multiplying integers, takes half to a quarter of the time of `matsolve`.
    """
    inverse = "my(X = (C * A * R)^-1, d = denominator(X), N = R * (X * d) * C);"
    if lowest_terms:
        return Contender(_in_pari(f"A -> {_PARI_FACTORS} {inverse} N / d", A), _from_pari)
    reduced = "my(g = gcd(content(N), d)); [N / g, d / g]"
    run = _in_pari(f"A -> {_PARI_FACTORS} {inverse} {reduced}", A)
    return Contender(run, lambda pair: _from_pari(pair[0]) / int(pair[1]))


def pari_solve(A: Array, b: Array) -> Contender:
    code = f"(A, b) -> {_PARI_FACTORS} R * matsolve(C * A * R, C * b)"
    return Contender(_in_pari(code, A, b), _from_pari)


def sympy_pinv(A: Array) -> Contender:
    import sympy

    matrix = sympy.Matrix(A.tolist())

    def run() -> Any:
        sympy.core.cache.clear_cache()
        return matrix.pinv()

    return Contender(run, _from_fractions)


def sage_pinv(A: Array) -> Contender:
    import passagemath_flint  # noqa: F401  (each of these makes its part of Sage importable)
    import passagemath_linbox  # noqa: F401
    import passagemath_modules  # noqa: F401
    from sage.matrix.constructor import matrix
    from sage.rings.rational_field import QQ

    rational = matrix(QQ, A.tolist())

    def as_array(X: Any) -> Array:
        return np.array([[mpq(int(x.numer()), int(x.denom())) for x in row] for row in X.rows()])

    return Contender(lambda: rational.__copy__().pseudoinverse(), as_array)


def numpy_pinv(A: Array) -> Contender:
    rtol = max(A.shape) * float(np.finfo(float).eps)  # NumPy's default keeps rounding noise
    return Contender(lambda: np.linalg.pinv(A, rtol))


def numpy_lstsq(A: Array, B: Array) -> Contender:
    return Contender(lambda: np.linalg.lstsq(A, B)[0])


def scipy_lstsq(A: Array, B: Array) -> Contender:
    import scipy.linalg

    cutoff = max(A.shape) * np.finfo(A.dtype).eps  # SciPy's default keeps rounding noise
    return Contender(lambda: scipy.linalg.lstsq(A, B, cutoff)[0])


def scipy_gelsy(A: Array, B: Array) -> Contender:
    import scipy.linalg

    cutoff = max(A.shape) * np.finfo(float).eps
    return Contender(lambda: scipy.linalg.lstsq(A, B, cutoff, lapack_driver="gelsy")[0])


def _in_pari(function: str, *matrices: Array) -> Callable[[], Any]:
    from cypari import pari

    pari.allocatemem(2**32, silent=True)
    converted = [pari.matrix(*A.shape, [pari(str(x)) for x in A.flat]) for A in matrices]
    return partial(pari(function), *converted)


def _from_pari(matrix: Any) -> Array:
    columns = [[mpq(int(x.numerator()), int(x.denominator())) for x in c] for c in matrix.Vec()]
    return np.array(columns, object).T


def _leading_columns(rows: list[list[Any]]) -> list[int]:
    return [next(j for j, x in enumerate(row) if x) for row in rows]


def _from_fractions(matrix: Any) -> Array:
    return np.array([[mpq(int(x.p), int(x.q)) for x in row] for row in matrix.tolist()], object)
