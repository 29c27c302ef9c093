"""The catalogue of laws.

In an inexact field, X = A⁺ may be off by t·‖A⁺‖, with t the subject's tolerance. Each bound
below is that error carried through the law's products.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from math import lcm
from types import MappingProxyType

import numpy as np
from hypothesis import strategies as st

from exactpinv.api.factorization import lu
from exactpinv.fields.arrays import identity
from exactpinv.scalars.types import Array
from exactpinv.testing.builders import Builder
from exactpinv.testing.law import Example, Law
from exactpinv.testing.reference import adjoint
from exactpinv.testing.subject import Subject, Violation

_CATALOGUE: dict[str, Law] = {}
LAWS = MappingProxyType(_CATALOGUE)


def _any_matrix(builder: Builder) -> Example:
    kinds: list[Callable[[], Array]] = [builder.matrix] * 4
    kinds += [builder.with_zero_lines, builder.ill_conditioned, lambda: builder.badly_scaled(3)]
    return {"A": builder.draw(st.sampled_from(kinds))()}


def _law(
    statement: str, preconditions: str = "none", build: Callable[[Builder], Example] = _any_matrix
) -> Callable[[Callable[..., None]], None]:
    def register(verify: Callable[..., None]) -> None:
        name = verify.__name__.removeprefix("_")
        _CATALOGUE[name] = Law(name, statement, preconditions, build, verify)

    return register


def _error(s: Subject, A: Array) -> Fraction:
    """How far the function's A⁺ may be from the true one."""
    return Fraction(0) if s.field.is_exact else s.tolerance(A) * s.norm(s.truth(A).pinv)


@_law("AXA = A for X = A⁺")
def _penrose_1(s: Subject, A: Array) -> None:
    bound = _error(s, A) * s.norm(A) ** 2
    s.require_close(s.times(A, s.pinv(A), A), A, bound, "AXA = A")


@_law("XAX = X for X = A⁺")
def _penrose_2(s: Subject, A: Array) -> None:
    bound, X = 4 * _error(s, A) * (1 + s.norm(A) * _error(s, A)), s.pinv(A)
    s.require_close(s.times(X, A, X), X, bound, "XAX = X")


@_law("(AX)* = AX for X = A⁺")
def _penrose_3(s: Subject, A: Array) -> None:
    bound, AX = 2 * _error(s, A) * s.norm(A), s.times(A, s.pinv(A))
    s.require_close(s.adjoint(AX), AX, bound, "(AX)* = AX")


@_law("(XA)* = XA for X = A⁺")
def _penrose_4(s: Subject, A: Array) -> None:
    bound, XA = 2 * _error(s, A) * s.norm(A), s.times(s.pinv(A), A)
    s.require_close(s.adjoint(XA), XA, bound, "(XA)* = XA")


def _with_weights(builder: Builder) -> Example:
    A = builder.matrix()
    return {"A": A, "S": builder.bidiagonal(len(A)), "T": builder.bidiagonal(A.shape[1])}


@_law(
    "AXA = A, XAX = X, and MAX and NXA are Hermitian, for the A⁺ with weights M = S*S and N = T*T",
    "S and T are invertible",
    _with_weights,
)
def _weighted_penrose(s: Subject, A: Array, S: Array, T: Array) -> None:
    T_inverse = s.truth(T).pinv
    error = _error(s, S @ A @ T_inverse) * s.norm(S) * s.norm(T_inverse)
    X, size = s.weighted_pinv(A, S, T), s.norm(A)
    largest = s.norm(X) + error
    s.require_close(s.times(A, X, A), A, error * size**2, "AXA = A")
    s.require_close(s.times(X, A, X), X, error * (1 + 3 * size * largest), "XAX = X")
    for name, U, factors in (("MAX", S, (A, X)), ("NXA", T, (X, A))):
        H = s.times(s.adjoint(U), U, *factors)
        s.require_close(s.adjoint(H), H, 2 * error * size * s.norm(U) ** 2, f"({name})* = {name}")


@_law("the result is the exact A⁺")
def _exact_answer(s: Subject, A: Array) -> None:
    bound = _error(s, A)
    s.require_close(s.pinv(A), s.truth(A).pinv, bound, "X = A⁺")


@_law(
    "PA = LU, with L lower trapezoidal, U upper echelon, and both of A's rank", "exactpinv's own LU"
)
def _lu_echelon(s: Subject, A: Array) -> None:
    tolerance, found = s.tolerance(A), s.run(partial(lu, field=s.field), A)
    L, U, pivots = s.exactly(found.L), s.exactly(found.U), found.pivot_columns.tolist()
    is_zero, one = s.comparison_field.is_zero, s.comparison_field.one
    leading = [next((j for j, x in enumerate(row) if not is_zero(x)), None) for row in U]
    if not (
        sorted(found.row_order) == list(range(len(A)))
        and found.rank == s.truth(A).rank
        and leading == pivots == sorted(set(pivots))
        and all(is_zero(U[k, j] - one) and not is_zero(L[k, k]) for k, j in enumerate(pivots))
        and all(map(is_zero, L[np.triu_indices(found.rank, 1)]))
    ):
        raise Violation(f"the factors lack their structure:\n{found!r}")
    s.require_close(s.times(L, U), A[found.row_order], tolerance * s.norm(A), "PA = LU")


@_law("(A⁺)⁺ = A")
def _involution(s: Subject, A: Array) -> None:
    X = s.truth(A).pinv
    if not s.field.is_exact:  # A⁺ itself need not fit the field
        d = lcm(*(int(part.denominator) for x in X.flat for part in (x.real, x.imag)))
        X, A = X * d, A / d
    bound = _error(s, X)
    s.require_close(s.pinv(X), A, bound, "(d·A⁺)⁺ = A/d")


@_law("(A*)⁺ = (A⁺)*")
def _adjoint(s: Subject, A: Array) -> None:
    flipped = adjoint(A, s.exact)
    bound = _error(s, A) + _error(s, flipped)
    s.require_close(s.pinv(flipped), s.adjoint(s.pinv(A)), bound, "(A*)⁺ = (A⁺)*")


def _with_scalar(builder: Builder) -> Example:
    return _any_matrix(builder) | {"c": builder.scalar(nonzero=True) / builder.numbers([[2]])}


@_law("(cA)⁺ = A⁺/c", "c ≠ 0", _with_scalar)
def _scaling(s: Subject, A: Array, c: Array) -> None:
    bound = _error(s, c * A) * s.norm(c) + _error(s, A)
    s.require_close(s.pinv(c * A) * s.exactly(c), s.pinv(A), bound, "c·(cA)⁺ = A⁺")


def _with_unitaries(builder: Builder) -> Example:
    A = builder.matrix()
    return {"A": A, "U": builder.unitary(len(A)), "V": builder.unitary(A.shape[1])}


@_law("(UAV)⁺ = V*·A⁺·U*", "U and V are unitary", _with_unitaries)
def _unitary_invariance(s: Subject, A: Array, U: Array, V: Array) -> None:
    bound = _error(s, U @ A @ V) + _error(s, A)
    s.require_close(s.times(V, s.pinv(U @ A @ V), U), s.pinv(A), bound, "V·(UAV)⁺·U = A⁺")


@_law("(A*A)⁺·A* = A⁺")
def _normal_equations(s: Subject, A: Array) -> None:
    flipped = adjoint(A, s.exact)
    bound = _error(s, flipped @ A) * s.norm(A) + _error(s, A)
    s.require_close(s.times(s.pinv(flipped @ A), flipped), s.pinv(A), bound, "(A*A)⁺·A* = A⁺")


@_law("A⁺A and AA⁺ are Hermitian and idempotent, fix A, and have the rank as their trace")
def _projectors(s: Subject, A: Array) -> None:
    (m, n), bound = A.shape, 4 * _error(s, A) * s.norm(A)
    rank = np.array([[s.truth(A).rank]])
    rows, columns = (
        s.project_rows(A, identity(n, s.exact)),
        s.project_columns(A, identity(m, s.exact)),
    )
    for name, P in (("A⁺A", rows), ("AA⁺", columns)):
        s.require_close(s.adjoint(P), P, bound, f"P* = P for P = {name}")
        s.require_close(s.times(P, P), P, bound * (1 + bound), f"P² = P for P = {name}")
        s.require_close(np.array([[P.trace()]]), rank, bound * len(P), f"tr {name} = rank A")
    s.require_close(s.times(A, rows), A, bound * s.norm(A), "A·A⁺A = A")
    s.require_close(s.times(columns, A), A, bound * s.norm(A), "AA⁺·A = A")


def _system(builder: Builder) -> Example:
    A, B = builder.system(consistent=builder.draw(st.booleans()))
    return {"A": A, "B": B}


@_law("X = A⁺B has the least residual: A*AX = A*B", build=_system)
def _least_residual(s: Subject, A: Array, B: Array) -> None:
    bound = _error(s, A) * s.norm(A) ** 2 * s.norm(B)
    fitted = s.times(s.adjoint(A), A, s.solve(A, B))
    s.require_close(fitted, s.times(s.adjoint(A), B), bound, "A*AX = A*B")


@_law("X = A⁺B has the least norm: K*X = 0 for the projector K onto A's null space", build=_system)
def _least_norm(s: Subject, A: Array, B: Array) -> None:
    K = identity(A.shape[1], s.exact) - s.truth(A).pinv @ A
    bound = _error(s, A) * s.norm(K) * s.norm(B)
    s.require_close(
        s.times(s.adjoint(K), s.solve(A, B)),
        np.zeros((K.shape[1], B.shape[1]), int),
        bound,
        "K*X = 0",
    )


def _small_pair(builder: Builder) -> Example:
    sizes = [builder.draw(st.integers(1, limit)) for limit in (3, 3, 2, 2)]
    return {"A": builder.matrix(sizes[0], sizes[1]), "B": builder.matrix(sizes[2], sizes[3])}


@_law("(A ⊗ B)⁺ = A⁺ ⊗ B⁺", build=_small_pair)
def _kronecker(s: Subject, A: Array, B: Array) -> None:
    bound = _error(s, np.kron(A, B)) + _error_of_product(s, A, B)
    s.require_close(
        s.pinv(np.kron(A, B)), np.kron(s.pinv(A), s.pinv(B)), bound, "(A ⊗ B)⁺ = A⁺ ⊗ B⁺"
    )


def _greville_pair(builder: Builder) -> Example:
    """With S's columns independent, A = C·S* and B = S·R share the range of S."""
    inner = builder.size()
    rank = builder.rank(inner)
    shared = builder.independent_columns(inner, rank)
    left = builder.independent_columns(builder.size(max(rank, 1)), rank)
    right = builder.independent_rows(rank, builder.size(max(rank, 1)))
    return {
        "A": builder.product(left, builder.adjoint(shared)),
        "B": builder.product(shared, right),
    }


@_law(
    "(AB)⁺ = B⁺A⁺",
    "Greville's: range(A*AB) ⊆ range(B) and range(BB*A*) ⊆ range(A*)",
    _greville_pair,
)
def _reverse_order(s: Subject, A: Array, B: Array) -> None:
    bound = _error(s, A @ B) + _error_of_product(s, A, B)
    s.require_close(s.pinv(A @ B), s.times(s.pinv(B), s.pinv(A)), bound, "(AB)⁺ = B⁺A⁺")


def _error_of_product(s: Subject, A: Array, B: Array) -> Fraction:
    if s.field.is_exact:
        return Fraction(0)
    return 2 * s.tolerance(A, B) * s.norm(s.truth(A).pinv) * s.norm(s.truth(B).pinv)
