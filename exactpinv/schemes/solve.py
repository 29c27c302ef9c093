"""A⁺B = U*(UU*)⁻¹(L*L)⁻¹L*PB (the paper's section 1.1).

Steps 1, 3 and 5 read three successive states of A's storage. `solve_in_place` goes through them
in one array; `solve_prepared` takes a kept copy of each, and gives the same bits.
"""

from collections.abc import Callable

import numpy as np

from exactpinv.fields.arithmetic import Arithmetic
from exactpinv.scalars.types import Array
from exactpinv.schemes import row_projection
from exactpinv.schemes.engine import Engine
from exactpinv.schemes.hfs import factor_hermitian_in_place, substitute
from exactpinv.schemes.lu import Compact


def solve_in_place(engine: Engine, lu: Compact, B: Array) -> Array:
    """A⁺B. Both the factors and `B` are used up."""
    _run_on_columns(engine, apply_lower_adjoint, lu, B)
    _run_on_columns(engine, substitute, prepare_lower_in_place(engine, lu), B)
    return _finish(engine, row_projection.prepare_in_place(engine, lu), B)


def solve_prepared(engine: Engine, lu: Compact, lower: Compact, upper: Compact, B: Array) -> Array:
    """A⁺B from the LU, the factors of L*L and the factors of UU*. `B` is used up."""
    _run_on_columns(engine, apply_lower_adjoint, lu, B)
    _run_on_columns(engine, substitute, lower, B)
    return _finish(engine, upper, B)


def prepare_lower_in_place(engine: Engine, lu: Compact) -> Compact:
    """Replace the top of L with the factors of L*L."""
    engine.run(form_lower_gram, *lu, steps=lu.r, cost=lu.r * len(lu.A))
    factor_hermitian_in_place(engine, lu)
    return lu


def _finish(engine: Engine, upper: Compact, B: Array) -> Array:
    _run_on_columns(engine, substitute, upper, B)
    G = np.empty((upper.A.shape[1], B.shape[1]), B.dtype)
    _run_on_columns(engine, row_projection.apply_upper_adjoint, upper, B, upper.rho, G)
    return G


def _run_on_columns(
    engine: Engine, kernel: Callable[..., None], state: Compact, B: Array, *more: Array
) -> None:
    engine.run(kernel, *state, B, *more, steps=B.shape[1], cost=state.r * max(state.A.shape))


def apply_lower_adjoint(
    field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, B: Array, start: int, stop: int
) -> None:
    for q in range(start, stop):
        for i in range(r):  # ldl1p01
            total = field.zero
            for k in range(i, len(rho)):
                total = total + field.conjugate(A[rho[k], gamma[i]]) * B[rho[k], q]
            B[rho[i], q] = total


def form_lower_gram(
    field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, start: int, stop: int
) -> None:
    for i in range(start, stop):
        for j in range(i, r):  # ldl1p1, which as printed conjugates the other factor
            total = field.zero
            for k in range(j, len(rho)):
                total = total + field.conjugate(A[rho[k], gamma[j]]) * A[rho[k], gamma[i]]
            A[rho[j], gamma[i]] = total
