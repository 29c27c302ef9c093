"""(A*A + λ²I)⁻¹A* in an inexact field, without forming A*A.

λI goes above a tall A, with zeros above B. Left of a wide A, it gives the solution of least norm
more entries, which are dropped. Coming first, a large λ does not cost A its digits.

A singular value σ adds σ/(σ² + λ²) to the result, so one that is only rounding would add an error
of u‖A‖/λ². Projecting on A's numerical range and row space takes those out, as it does with λ = 0.
"""

from collections.abc import Callable

import numpy as np

from exactpinv.fields.arrays import identity, to_field, zeros
from exactpinv.fields.base import Field
from exactpinv.routes.solver import Operation, Solver
from exactpinv.scalars.types import Array


def with_damping(A: Array, damping: Array, field: Field) -> Array:
    """A, or each matrix of a stack, with λI above it, or to its left if it is wide."""
    *stack, m, n = A.shape
    diagonal = zeros((min(m, n),) * 2, field)
    diagonal[np.diag_indices(min(m, n))] = to_field(damping, field, "damping")
    diagonals = np.broadcast_to(diagonal, (*stack, *diagonal.shape))
    return np.concatenate([diagonals, A], axis=-1 if m < n else -2)


def padded(B: Array, rows: int, field: Field) -> Array:
    """B with zeros above it, to match a matrix `with_damping` that has so many `rows`."""
    padding = zeros((rows - B.shape[-2], B.shape[-1]), field)
    return np.concatenate([np.broadcast_to(padding, (*B.shape[:-2], *padding.shape)), B], axis=-2)


class Damped:
    """The damped, or Tikhonov, pseudoinverse of A, by a solver of the matrix `with_damping`."""

    def __init__(
        self, A: Array, damping: Array, field: Field, solver_of: Callable[[Array], Solver]
    ) -> None:
        self._A, self._field = A, field
        self._stacked = solver_of(with_damping(A, damping, field))
        self.route, self.rank = self._stacked.route, self._stacked.rank
        self._projector: Solver | None = None

    def project_by(self, undamped: Solver) -> None:
        """Leave out the singular values that A's own solver counts as zero."""
        self._projector = undamped

    def pinv(self) -> Array:
        m, n = self._A.shape
        if self._projector is None:
            X = self._stacked.pinv()
            return X[len(X) - n :, X.shape[1] - m :]
        # The stacked inverse would be so large that its own rounding survives the projections.
        if m <= n:
            return self.solve(identity(m, self._field))
        with self._field.scope():
            return np.asarray(self.solve(self._A) @ self._projector.pinv())

    def solve(self, B: Array) -> Array:
        if self._projector is not None:
            B = self._projector.apply(Operation.PROJECT_COLUMNS, B)
        X = self._stacked.solve(padded(B, self._stacked.shape[0], self._field))
        X = X[len(X) - self._A.shape[1] :]
        return X if self._projector is None else self._projector.apply(Operation.PROJECT_ROWS, X)
