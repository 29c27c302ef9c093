"""Householder QR with pivoted rows and columns, for rows of very different sizes.

Its rounding errors are small beside each row, where those of the other methods are small only
beside the largest (Powell and Reid, 1969; Cox and Higham, 1998). At a deficient rank, a second QR
makes it a complete orthogonal decomposition.
"""

import numpy as np
import scipy.linalg

from exactpinv.routes.floating.method import adjoint, in_doubles, project
from exactpinv.routes.solver import Operation, decline_unless
from exactpinv.scalars.types import Array


class PivotedQR:
    """A ≈ left·triangle·right*, with `rank` orthonormal columns in `left` and in `right`.

    `roundoff` is the field's. The check fails if that rank leaves out more than rounding errors.
    """

    def __init__(self, A: Array, rank: int, roundoff: float) -> None:
        is_wide, self.rank = A.shape[0] < A.shape[1], rank
        S = in_doubles(adjoint(A) if is_wide else A)
        rows, columns = _pivot_orders(S)
        Q, R = scipy.linalg.qr(S[rows][:, columns], mode="economic")
        pivots = np.abs(R.diagonal())
        decline_unless(pivots[:rank].all(), "a pivot is zero")
        noise = 2 * len(S) * roundoff * pivots[0]
        decline_unless((pivots[rank:] <= noise).all(), "the tolerance drops more than rounding")
        if rank == len(R):
            Z, triangle, is_lower = np.eye(rank, dtype=S.dtype), R, False
        else:
            Z, R = scipy.linalg.qr(adjoint(R[:rank]), mode="economic")
            triangle, is_lower = adjoint(R), True
        Q, Z = Q[np.argsort(rows), :rank], Z[np.argsort(columns)]
        self._left: Array = Z if is_wide else Q
        self._right: Array = Q if is_wide else Z
        self._triangle = adjoint(triangle) if is_wide else triangle
        self._is_lower = is_lower != is_wide

    def pinv(self) -> Array:
        return self._from_coordinates(adjoint(self._left))

    def apply(self, operation: Operation, B: Array) -> Array:
        if operation is Operation.SOLVE:
            return self._from_coordinates(adjoint(self._left) @ B)
        return project(self._right if operation.matched_axis else self._left, B)

    def row_basis(self) -> Array:
        return self._right

    def _from_coordinates(self, C: Array) -> Array:
        """A⁺B, from C = left*·B."""
        Y = scipy.linalg.solve_triangular(self._triangle, C, lower=self._is_lower)
        return np.asarray(self._right @ Y)


def _pivot_orders(S: Array) -> tuple[Array, Array]:
    """Orders of the rows and of the columns that put a largest remaining entry at each pivot.

    LAPACK's QR pivots only columns, so an LU picks the rows. Sorting them by size is not enough
    where a heavy row has nothing left in the pivot's column.
    """
    by_size = np.argsort(-np.abs(S).max(axis=1), kind="stable")
    columns = scipy.linalg.qr(S[by_size], mode="raw", pivoting=True)[-1]
    places = scipy.linalg.lu(S[:, columns], p_indices=True)[0]
    return np.argsort(places), columns
