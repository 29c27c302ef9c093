"""LAPACK's Householder QR, which leaves a square triangle to invert, or to hand to the SVD."""

import numpy as np

from exactpinv.routes.floating.cutoff import Cutoff
from exactpinv.routes.floating.method import DOUBLE_ROUNDOFF, Method, adjoint, in_doubles
from exactpinv.routes.norms import largest_singular_value, spectral_norm
from exactpinv.routes.solver import Operation, decline_unless
from exactpinv.routes.triangular import invert_upper, solve_upper
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.types import Array

_BLOCK_WIDTH = 48  # reflectors applied at once: wider blocks apply faster, and take longer to join
_STRAY_SHARE = 0.01  # of the pivots may be near the cutoff by chance, where no singular value is


class Reflectors:
    """A = Q·core if A is tall, and core·Q* if it is wide. Q is never formed."""

    def __init__(self, A: Array) -> None:
        self.is_wide, self._length = A.shape[0] < A.shape[1], max(A.shape)
        rows, scales = np.linalg.qr(in_doubles(adjoint(A) if self.is_wide else A), mode="raw")
        R = np.triu(rows[:, : len(rows)].T)
        self.core = adjoint(R) if self.is_wide else R
        self._rows, self._scales = rows, scales

    @cached_property
    def _blocks(self) -> list[tuple[int, Array, Array]]:
        """The reflectors in compact WY form: each block is I − VTV* from its first row on.

        T⁻¹ is V*V above the diagonal, and 1/τ on it.
        """
        blocks = []
        for first in range(0, len(self.core), _BLOCK_WIDTH):
            taus = self._scales[first : first + _BLOCK_WIDTH]
            V = self._rows[first : first + len(taus), first:].T
            V[: len(taus)] = np.tril(V[: len(taus)], -1) + np.diag(taus != 0)  # τ = 0 is no change
            inverse = np.triu(adjoint(V) @ V, 1) + np.diag(1 / np.where(taus, taus, 1))
            blocks.append((first, V, invert_upper(inverse)))
        return blocks

    def suggests_gap(self, cutoff: Cutoff) -> bool:
        """Whether the triangle's diagonal keeps clear of the cutoff, as a clear rank would."""
        core, pivots = self.core, np.abs(self.core.diagonal())
        largest = largest_singular_value(core, adjoint(core).__matmul__)
        is_near = (cutoff.at(largest) < pivots) & (pivots <= cutoff.clear_above(largest))
        return bool(is_near.mean() <= _STRAY_SHARE)

    def reduce(self, B: Array) -> Array:
        """Q*B."""
        B = B.astype(self.core.dtype, order="C")
        for first, V, T in self._blocks:
            B[first:] -= V @ adjoint(adjoint(B[first:]) @ V @ T)
        return B[: len(self.core)]

    def expand(self, Y: Array) -> Array:
        """QY."""
        X = np.zeros((self._length, Y.shape[1]), self.core.dtype)
        X[: len(Y)] = Y
        for first, V, T in reversed(self._blocks):
            X[first:] -= V @ (T @ (adjoint(V) @ X[first:]))
        return X


class Reduced:
    """A's operations, from those of the `inner` method on its core."""

    def __init__(self, reflectors: Reflectors, inner: Method) -> None:
        self._Q, self._inner = reflectors, inner

    @property
    def rank(self) -> int:
        return self._inner.rank

    def pinv(self) -> Array:
        X = self._inner.pinv()
        return self._Q.expand(X) if self._Q.is_wide else adjoint(self._Q.expand(adjoint(X)))

    def apply(self, operation: Operation, B: Array) -> Array:
        Q = self._Q
        if operation is Operation.SOLVE and Q.is_wide:
            return Q.expand(self._inner.apply(operation, B))
        if operation is Operation.SOLVE:
            return self._inner.apply(operation, Q.reduce(B))
        if operation.matched_axis != Q.is_wide or len(B) == self.rank:  # on the core's own side
            return self._inner.apply(operation, B)
        return Q.expand(self._inner.apply(operation, Q.reduce(B)))

    def row_basis(self) -> Array:
        basis = self._inner.row_basis()
        return self._Q.expand(basis) if self._Q.is_wide else basis


class Triangle:
    """A core whose full rank shows in its norm and in that of its inverse."""

    def __init__(self, reflectors: Reflectors, cutoff: Cutoff) -> None:
        core, self.rank = reflectors.core, len(reflectors.core)
        # A lower triangle is an upper one with its rows and columns reversed.
        self._order = slice(None, None, -1 if reflectors.is_wide else 1)
        self._R = np.ascontiguousarray(core[self._order, self._order])
        largest = float(np.linalg.norm(core))
        rounding = self.rank * DOUBLE_ROUNDOFF * largest
        finding = "a singular value may be near the cutoff, or below it"
        level = max(cutoff.at(largest / self.rank**0.5), rounding / self.rank**0.5)
        decline_unless(np.abs(core.diagonal()).min() > level, finding)
        self._inverse = invert_upper(self._R)
        # The Frobenius norms are quick and sure, but may overstate the condition n times.
        if not max(cutoff.clear_above(largest), rounding) * np.linalg.norm(self._inverse) < 1:
            largest, smallest = spectral_norm(self._R), 1 / spectral_norm(self._inverse)
            decline_unless(smallest > self.rank * DOUBLE_ROUNDOFF * largest, finding)
            cutoff.require_kept(self.rank, largest, smallest)

    def pinv(self) -> Array:
        return self._inverse[self._order, self._order]

    def apply(self, operation: Operation, B: Array) -> Array:
        if operation is Operation.SOLVE:
            return solve_upper(self._R, B[self._order])[self._order]
        return B.copy()

    def row_basis(self) -> Array:
        return np.eye(self.rank, dtype=self._R.dtype)
