"""AA⁺B = P*L(L*L)⁻¹L*PB, with L scaled to a unit diagonal (the paper's section 1.3)."""

from exactpinv.fields.arithmetic import Arithmetic
from exactpinv.scalars.types import Array
from exactpinv.schemes.engine import Engine
from exactpinv.schemes.hfs import factor_hermitian_in_place, substitute_sums
from exactpinv.schemes.lu import Compact


def prepare_in_place(engine: Engine, lu: Compact) -> Compact:
    """Steps 1 to 3: scale L, and replace the pivot columns of U with the factors of L*L."""
    engine.run(scale_lower, *lu, steps=lu.r, cost=len(lu.A))
    engine.run(form_unit_lower_gram, *lu, steps=lu.r, cost=lu.r * len(lu.A))
    factor_hermitian_in_place(engine, _transposed(lu))
    return lu


def apply_in_place(engine: Engine, prepared: Compact, B: Array) -> None:
    """Step 4: replace `B` with AA⁺B."""
    steps, cost = B.shape[1], prepared.r * len(B)
    engine.run(apply_unit_lower_adjoint, *prepared, B, steps=steps, cost=cost)
    engine.run(substitute_sums, *_transposed(prepared), B, steps=steps, cost=cost)
    engine.run(apply_unit_lower, *prepared, B, steps=steps, cost=cost)


def _transposed(lu: Compact) -> Compact:
    return Compact(lu.A.T, lu.gamma, lu.rho, lu.r)


def scale_lower(
    field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, start: int, stop: int
) -> None:
    for i in range(start, stop):
        for k in range(i + 1, len(rho)):  # ldl1pc7
            A[rho[k], gamma[i]] = field.divide(A[rho[k], gamma[i]], A[rho[i], gamma[i]])


def form_unit_lower_gram(
    field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, start: int, stop: int
) -> None:
    for i in range(start, stop):
        for j in range(i, r):  # ldl1pc8
            total = field.one if j == i else A[rho[j], gamma[i]]
            for k in range(j + 1, len(rho)):
                total = total + A[rho[k], gamma[i]] * field.conjugate(A[rho[k], gamma[j]])
            A[rho[i], gamma[j]] = total


def apply_unit_lower_adjoint(
    field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, B: Array, start: int, stop: int
) -> None:
    for q in range(start, stop):
        for i in range(r):  # ldl1pd1
            total = field.zero
            for k in range(i + 1, len(rho)):
                total = total + field.conjugate(A[rho[k], gamma[i]]) * B[rho[k], q]
            B[rho[i], q] = B[rho[i], q] + total


def apply_unit_lower(
    field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, B: Array, start: int, stop: int
) -> None:
    for q in range(start, stop):
        for i in range(len(rho) - 1, -1, -1):  # ldl1pd5, upwards so that G can replace B
            total = field.zero
            for k in range(min(i, r)):
                total = total + B[rho[k], q] * A[rho[i], gamma[k]]
            B[rho[i], q] = total + B[rho[i], q] if i < r else total
