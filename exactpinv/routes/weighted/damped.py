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


class Damped:
    def __init__(
        self, A: Array, damping: Array, field: Field, solver_of: Callable[[Array], Solver]
    ) -> None:
        self._A, self._field, order = A, field, min(A.shape)
        diagonal = zeros((order, order), field)
        diagonal[np.diag_indices(order)] = to_field(damping, field, "damping")
        is_wide = len(A) < A.shape[1]
        self._stacked = solver_of(np.hstack([diagonal, A]) if is_wide else np.vstack([diagonal, A]))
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
        padding = zeros((self._stacked.shape[0] - len(B), B.shape[1]), self._field)
        X = self._stacked.solve(np.vstack([padding, B]))
        X = X[len(X) - self._A.shape[1] :]
        return X if self._projector is None else self._projector.apply(Operation.PROJECT_ROWS, X)
