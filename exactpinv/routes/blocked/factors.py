"""The factors of the LU with their Gram matrices: the blocked form of Algorithm HFS.

Both factors are handled as a unit lower trapezoid S with permuted rows: S = P*L on the left,
and S = U* on the right. Then A = S_left·diag(pivots)·S_right*.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactpinv.fields.arrays import conjugate, zeros
from exactpinv.fields.base import Field
from exactpinv.routes.blocked.kernels import Kernels, blocks, permute_rows
from exactpinv.routes.blocked.lu import BlockedLU
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array

_COLUMNS_AT_ONCE = 1024


class Trapezoid:
    """One factor S, with solves by S*S.

    `T` is a view of the LU, of which only the part below the diagonal is read.

    U* is the conjugate of such a view, so with `conjugated` each B is conjugated on its way in
    and out. Every method works in the storage of B.
    """

    def __init__(self, kernels: Kernels, T: Array, order: Array, conjugated: bool) -> None:
        self._kernels, self._T, self._order = kernels, T, order
        self._conjugated = conjugated and kernels.field.is_complex
        self.size, self.rank = T.shape
        self._blocks = blocks(0, self.rank, kernels.width)
        self._triangles = [self._unit_triangle(block) for block in self._blocks]
        self._gram: Array | None = None
        self._inverses: list[Array] = []
        self._diagonal = np.empty((self.rank, 1), T.dtype)

    def factor_gram(self, storage: Array | None = None) -> None:
        """Factor S*S, once, using only the part of the r×r `storage` below its diagonal."""
        if self._gram is None:
            # In its own scope it takes no stochastic draws from the first use, which thus repeats.
            with self._kernels.field.scope():
                self._factor_gram(storage)

    def _factor_gram(self, storage: Array | None) -> None:
        kernels, T = self._kernels, self._T
        H = np.empty((self.rank, self.rank), T.dtype) if storage is None else storage
        inverses: list[Array] = []
        for block, triangle in zip(self._blocks, self._triangles, strict=True):
            below = T[block.stop :, block]
            for some in blocks(0, block.start, _COLUMNS_AT_ONCE):
                H[block, some] = self._adjoint_block(block, triangle, T[:, some])
            rest = kernels.adjoint_multiply(triangle, triangle) + kernels.adjoint_multiply(
                below, below
            )
            for earlier, inverse in zip(self._blocks, inverses, strict=False):
                # H[block, earlier] holds 𝓛𝓓 until the whole block row is known.
                done = slice(0, earlier.start)
                update = self._times_adjoint(H[block, done], H[earlier, done])
                H[block, earlier] = self._times_adjoint(H[block, earlier] - update, inverse)
            done = slice(0, block.start)
            lower = H[block, done] / self._diagonal[done].T
            rest -= self._times_adjoint(H[block, done], lower)
            H[block, done] = lower
            unit_lower, self._diagonal[block, 0] = kernels.factor_hermitian(rest)
            inverses.append(kernels.invert_unit_lower(unit_lower))
            report("blocked Gram matrix", block.stop, self.rank)
        self._inverses, self._gram = inverses, H

    def adjoint(self) -> Array:
        """S* as an array of its own."""
        rows = self._T.T.copy(order="C")
        for block, triangle in zip(self._blocks, self._triangles, strict=True):
            rows[block, block], rows[block.stop :, block] = triangle.T, self._kernels.field.zero
        rows = rows.take(np.argsort(self._order), axis=1)
        return rows if self._conjugated else conjugate(rows, self._kernels.field)

    def apply_adjoint(self, B: Array) -> Array:
        """S*B, left in the top rows of B."""
        permute_rows(B, np.arange(self.size), self._order)
        for part in self._parts(B):
            for block, triangle in zip(self._blocks, self._triangles, strict=True):
                part[block] = self._adjoint_block(block, triangle, part)
        return B[: self.rank]

    def solve_gram(self, Y: Array) -> Array:
        """(S*S)⁻¹Y, for Y of r rows."""
        self.factor_gram()
        kernels, H = self._kernels, self._gram
        assert H is not None
        pairs = list(zip(self._blocks, self._inverses, strict=True))
        for part in self._parts(Y):
            for block, inverse in pairs:
                known = kernels.multiply(H[block, : block.start], part[: block.start])
                part[block] = kernels.multiply(inverse, part[block] - known)
            part /= self._diagonal
            for block, inverse in reversed(pairs):
                known = kernels.adjoint_multiply(H[block.stop :, block], part[block.stop :])
                part[block] = kernels.adjoint_multiply(inverse, part[block] - known)
        return Y

    def apply(self, B: Array) -> Array:
        """S times the top r rows of B, written over all of B."""
        multiply, T = self._kernels.multiply, self._T
        for part in self._parts(B):
            for rows in blocks(self.rank, self.size, 2**17 // part.shape[1]):
                part[rows] = multiply(T[rows], part[: self.rank])
            for block, triangle in zip(self._blocks[::-1], self._triangles[::-1], strict=True):
                part[block] = multiply(triangle, part[block])
                part[block] += multiply(T[block, : block.start], part[: block.start])
        permute_rows(B, self._order, np.arange(self.size))
        return B

    def expand(self, Y: Array) -> Array:
        """S·Y as a new array."""
        result = zeros((self.size, Y.shape[1]), self._kernels.field)
        result[: self.rank] = Y
        return self.apply(result)

    def project(self, B: Array) -> Array:
        """S(S*S)⁻¹S*B."""
        self.solve_gram(self.apply_adjoint(B))
        return self.apply(B)

    def _adjoint_block(self, block: slice, triangle: Array, X: Array) -> Array:
        product = self._kernels.adjoint_multiply(self._T[block.stop :, block], X[block.stop :])
        product += self._kernels.adjoint_multiply(triangle, X[block])
        return product

    def _times_adjoint(self, X: Array, Y: Array) -> Array:
        return self._kernels.multiply(X, conjugate(Y, self._kernels.field).T)

    def _unit_triangle(self, block: slice) -> Array:
        triangle = self._T[block, block].copy()
        triangle[np.triu_indices(len(triangle))] = self._kernels.field.zero
        np.fill_diagonal(triangle, self._kernels.field.one)
        return triangle

    def _parts(self, B: Array) -> Iterator[Array]:
        for columns in blocks(0, B.shape[1], _COLUMNS_AT_ONCE):
            self._conjugate_in_place(B[:, columns])
            yield B[:, columns]
            self._conjugate_in_place(B[:, columns])
            report("blocked substitution", columns.stop, B.shape[1])

    def _conjugate_in_place(self, part: Array) -> None:
        if self._conjugated:
            for rows in blocks(0, len(part), 1 + 2**16 // part.shape[1]):
                part[rows] = conjugate(part[rows], self._kernels.field)


class Factors(NamedTuple):
    """Both factors and the pivots, which give A⁺ as an operator."""

    left: Trapezoid
    pivots: Array  # a column
    right: Trapezoid

    @staticmethod
    def of(kernels: Kernels, lu: BlockedLU) -> Factors:
        left = Trapezoid(kernels, lu.A[:, : lu.r], lu.rows, conjugated=False)
        right = Trapezoid(kernels, lu.A[: lu.r].T, lu.columns, conjugated=True)
        return Factors(left, lu.pivots[:, None], right)

    def adjoint(self, field: Field) -> Factors:
        return Factors(self.right, conjugate(self.pivots, field), self.left)

    def solve(self, B: Array) -> Array:
        """A⁺B. `B` is used up."""
        return self.right.expand(self.coordinates(self.left.apply_adjoint(B)))

    def coordinates(self, C: Array, spare: Array | None = None) -> Array:
        """Turn C = S_left*·B into Z with A⁺B = S_right·Z. Each Gram matrix may go in `spare`."""
        self.left.factor_gram(spare)
        self.left.solve_gram(C)
        C /= self.pivots
        self.right.factor_gram(spare)
        return self.right.solve_gram(C)
