"""A⁺AB = U*(UU*)⁻¹UB (the paper's section 1.2)."""

from exactpinv.fields.arithmetic import Arithmetic
from exactpinv.scalars.types import Array
from exactpinv.schemes.engine import Engine
from exactpinv.schemes.hfs import factor_hermitian_in_place, substitute_sums
from exactpinv.schemes.lu import Compact


def prepare_in_place(engine: Engine, lu: Compact) -> Compact:
    """Steps 1 and 2: replace the top of L with the factors of UU*."""
    engine.run(form_upper_gram, *lu, steps=lu.r, cost=lu.r * lu.A.shape[1])
    factor_hermitian_in_place(engine, lu)
    return lu


def apply_in_place(engine: Engine, prepared: Compact, B: Array) -> None:
    """Step 3: replace `B` with A⁺AB."""
    steps, cost = B.shape[1], prepared.r * len(B)
    engine.run(apply_upper, *prepared, B, steps=steps, cost=cost)
    engine.run(substitute_sums, *prepared, B, steps=steps, cost=cost)
    engine.run(apply_upper_adjoint, *prepared, B, prepared.gamma, B, steps=steps, cost=cost)


def form_upper_gram(
    field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, start: int, stop: int
) -> None:
    for i in range(start, stop):
        for j in range(i, r):  # ldl1p6
            total = field.zero
            for k in range(gamma[j] + 1, A.shape[1]):
                total = total + A[rho[j], k] * field.conjugate(A[rho[i], k])
            lead = field.one if j == i else field.conjugate(A[rho[i], gamma[j]])
            A[rho[j], gamma[i]] = lead + total


def apply_upper(
    field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, B: Array, start: int, stop: int
) -> None:
    for q in range(start, stop):
        for i in range(r):  # ldl1pc1
            total = field.zero
            for j in range(gamma[i] + 1, A.shape[1]):
                total = total + A[rho[i], j] * B[j, q]
            B[gamma[i], q] = B[gamma[i], q] + total


def apply_upper_adjoint(
    field: Arithmetic,
    A: Array,
    rho: Array,
    gamma: Array,
    r: int,
    F: Array,
    rows: Array,
    G: Array,
    start: int,
    stop: int,
) -> None:
    """G = U*·F[rows]. Going upwards lets G be F itself when `rows` is gamma."""
    for q in range(start, stop):
        for i in range(A.shape[1] - 1, -1, -1):  # ldl1p7, ldl1pc5
            total = field.zero
            for k in range(r):
                if gamma[k] > i:
                    break
                if gamma[k] == i:
                    total = total + F[rows[k], q]
                else:
                    total = total + F[rows[k], q] * field.conjugate(A[rho[k], i])
            G[i, q] = total
