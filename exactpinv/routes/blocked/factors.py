"""A = S_left·diag(pivots)·S_right*, and its pseudoinverse as an operator."""

from __future__ import annotations

from typing import NamedTuple

from exactpinv.fields.arrays import conjugate
from exactpinv.fields.base import Field
from exactpinv.routes.blocked.kernels import Kernels
from exactpinv.routes.blocked.lu import BlockedLU
from exactpinv.routes.blocked.trapezoid import Trapezoid
from exactpinv.scalars.types import Array


class Factors(NamedTuple):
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
