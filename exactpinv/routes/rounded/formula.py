"""The closed form of each operation on FLINT's matrices, which may hold balls or residues.

With C the pivot columns of A and R its pivot rows, X = N⁻¹R*·(C*MA·N⁻¹R*)⁻¹·C*M. A square C or R
drops out. With damping, X = (A*MA + λ²N)⁻¹A*M, or for a wide matrix N⁻¹A*(MAN⁻¹A* + λ²I)⁻¹M.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from exactpinv.routes.problem import Problem
from exactpinv.routes.provers import prover_for
from exactpinv.routes.solver import Operation
from exactpinv.scalars.types import Array, Foreign


class Algebra(NamedTuple):
    """How matrices of one kind are made from exact entries, and worked with.

    `solve` raises `ZeroDivisionError` if it cannot tell that its matrix is regular.
    """

    matrix: Callable[[Array], Foreign]
    adjoint: Callable[[Foreign], Foreign]
    product: Callable[[Foreign, Foreign], Foreign]
    solve: Callable[[Foreign, Foreign], Foreign]


def evaluate(
    algebra: Algebra, problem: Problem, rank: int, operation: Operation, B: Array | None
) -> Foreign:
    """The result for an A of that `rank`, which is not 0. ``None`` is the identity."""
    matrix, adjoint, product, solve = algebra
    if operation is not Operation.SOLVE:
        assert B is not None
        S = _basis(algebra, problem, rank, operation.matched_axis)
        if S is None:
            return matrix(B)
        return product(S, solve(product(adjoint(S), S), product(adjoint(S), matrix(B))))
    (m, n), (M, N, damping), A = problem.shape, problem.weighting, matrix(problem.A)
    if damping is None:
        C, left = (_basis(algebra, problem, rank, axis) for axis in (0, 1))
    else:
        C, left = (A, None) if m >= n else (None, adjoint(A))
    if left is not None and N is not None:
        left = solve(matrix(N), left) if N.ndim == 2 else _scaled(algebra, N, left, inverted=True)
    if C is None and damping is not None and M is not None:  # then M does not cancel
        C = _identity(algebra, m)
    gather = None if C is None else adjoint(_weighted(algebra, M, C))
    core = A if left is None else product(A, left)
    core = core if gather is None else product(gather, core)
    if damping is not None:
        order = min(m, n)
        penalty = _weighted(algebra, N if left is None else None, _identity(algebra, order))
        factors = np.repeat(damping, order)
        core += _scaled(algebra, factors, _scaled(algebra, factors, penalty))
    if B is None:  # inverting and multiplying is quicker than solving for so many columns
        X = solve(core, _identity(algebra, rank if damping is None else min(m, n)))
        X = X if gather is None else product(X, gather)
    else:
        X = solve(core, matrix(B) if gather is None else product(gather, matrix(B)))
    return X if left is None else product(left, X)


def _basis(algebra: Algebra, problem: Problem, rank: int, axis: int) -> Foreign | None:
    """C for the axis 0, and R* for the axis 1; ``None`` where it would be square."""
    A = problem.A
    if rank == A.shape[axis]:
        return None
    if rank == A.shape[1 - axis]:
        lines = A
    else:
        rows, columns = prover_for(problem).minor()
        lines = A[rows] if axis else A[:, columns]
    return algebra.adjoint(algebra.matrix(lines)) if axis else algebra.matrix(lines)


def _identity(algebra: Algebra, order: int) -> Foreign:
    return algebra.matrix(np.eye(order, dtype=int))


def _weighted(algebra: Algebra, W: Array | None, X: Foreign) -> Foreign:
    if W is None:
        return X
    return algebra.product(algebra.matrix(W), X) if W.ndim == 2 else _scaled(algebra, W, X)


def _scaled(algebra: Algebra, diagonal: Array, X: Foreign, inverted: bool = False) -> Foreign:
    """X with its rows times, or over, the real numbers of `diagonal`."""
    column = algebra.matrix(diagonal[:, None])
    scaled, width = X * 1, column.ncols()  # a real form has a block for each entry
    for i in range(X.nrows()):
        factor = 1 / column[i, i % width] if inverted else column[i, i % width]
        for j in range(X.ncols()):
            scaled[i, j] *= factor
    return scaled
