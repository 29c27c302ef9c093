"""A sparse matrix as the left factor of products with no rounding."""

from typing import cast

import numpy as np
from gmpy2 import mpq

from exactpinv.fields.exact import GAUSSIAN
from exactpinv.intake.sparse import SparseMatrix
from exactpinv.routes.exact.exact_matrix import ExactMatrix
from exactpinv.routes.exact.integer_matrix import IntegerMatrix, as_mpz
from exactpinv.routes.exact.quotient import Quotient
from exactpinv.routes.matrices import AnyMatrix, matrix_over
from exactpinv.scalars.types import Array


class SparseOperand:
    """A as sparse integers over one denominator. Its partners are `ExactMatrix` objects."""

    def __init__(self, A: SparseMatrix) -> None:
        self._A, self._values = A, _exact(A.values[:, None])
        self._parts = [A._with_values(part[:, 0]) for part in self._values.numerators.parts]

    def __matmul__(self, other: AnyMatrix) -> AnyMatrix:
        X = cast(ExactMatrix, other)
        sums: dict[int, Array] = {}
        for j, left in enumerate(self._parts):
            for k, right in enumerate(X.numerators.parts):
                term = (left @ right).astype(object)
                sums[j ^ k] = sums.get(j ^ k, 0) + (-term if j & k else term)
        integers = IntegerMatrix.compact(np.stack([sums[part] for part in sorted(sums)]))
        return ExactMatrix(Quotient(integers, self._values.denominator * X.denominator))

    def column_squares(self, M: Array | None) -> Array:
        """a*Ma for each column a. M is a matrix, a vector for a diagonal, or ``None`` for I."""
        A = self._A
        if M is not None and M.ndim == 2:
            return self._squares_under(M)
        squares = (as_mpz(self._values.numerators.parts[:, :, 0]) ** 2).sum(axis=0)
        weights = _exact(np.ones((A.shape[0], 1), int) if M is None else M[:, None])
        sums = A._with_values(squares).T @ weights.numerators.parts[0, :, 0]
        scale = mpq(1, self._values.denominator**2 * weights.denominator)
        return np.asarray(sums * scale)

    def _squares_under(self, M: Array) -> Array:
        columns = self._A.T
        bounds = np.searchsorted(columns.rows, np.arange(columns.shape[0] + 1))
        squares = np.zeros(columns.shape[0], object)
        for j in np.flatnonzero(np.diff(bounds)):
            own = slice(bounds[j], bounds[j + 1])
            rows, a = columns.columns[own], _exact(columns.values[own, None])
            squares[j] = a.column_products(_exact(M[np.ix_(rows, rows)]) @ a)[0]
        return squares


def _exact(entries: Array) -> ExactMatrix:
    return cast(ExactMatrix, matrix_over(GAUSSIAN, entries))
