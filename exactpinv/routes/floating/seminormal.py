"""A matrix's operations from any factors of its Gram matrix, with refinement against A.

Let S be whichever of A and A* is tall. For any W whose columns span the row space of S,

    S⁺ = W·(SW)⁺,

and W is chosen to make SW nearly orthonormal. Squaring S spoils only how orthonormal SW is,
which is bounded and then corrected, so the error stays of order κu.

A solve is refined by the corrected seminormal equations, X ← X + WW*·S*(B − SX). Where the residual
is large, the sums in S*(B − SX) cancel, and are then taken in more than double precision.
"""

import math

import numpy as np

from exactpinv.routes.floating.inner_products import accurate_inner_products, is_large_residual
from exactpinv.routes.floating.method import DOUBLE_ROUNDOFF, adjoint, in_doubles
from exactpinv.routes.norms import Operator
from exactpinv.routes.solver import Operation
from exactpinv.routes.triangular import times_upper
from exactpinv.scalars.types import Array

# The most that ‖I − (SW)*SW‖ may be in the worst case, which is also what a step of refinement
# leaves of the error.
MAX_DEFECT = 0.1
ILL_CONDITIONED = "the matrix is too ill-conditioned to be squared"


class Squared:
    """S and its `gram` matrix S*S, in doubles."""

    def __init__(self, A: Array) -> None:
        A = in_doubles(A if A.flags.forc else np.ascontiguousarray(A))
        self.is_wide = A.shape[0] < A.shape[1]
        self.S, self.S_adjoint = (adjoint(A), A) if self.is_wide else (A, adjoint(A))
        self.gram = self.S_adjoint @ self.S


class Seminormal:
    """A `Method`, once a subclass has found W.

    Attributes
    ----------
    _factors_of_w, _defect
        W as a product, and a bound on ‖I − (SW)*SW‖.
    _rows
        The pseudoinverse of W, or ``None`` if W is a square triangle.
    _inverse
        W itself in that case, and else the inverse of the Cholesky factor of `_rows`·`_rows`*.
    """

    rank: int
    _factors_of_w: list[Array]
    _defect: float
    _rows: Array | None = None
    _inverse: Array

    def __init__(self, squared: Squared) -> None:
        self._is_wide, self._S, self._S_adjoint = squared.is_wide, squared.S, squared.S_adjoint

    def pinv(self) -> Array:
        if self._rows is None:
            Q = times_upper(self._S, self._inverse)
            W = self._inverse @ _inverse_less_identity(adjoint(Q) @ Q)
            W += self._inverse
        else:
            W = pseudoinverse_of(self._rows, self._inverse)
            Q = self._S @ W
            W += W @ _inverse_less_identity(adjoint(Q) @ Q)
        X: Array = Q @ adjoint(W) if self._is_wide else W @ adjoint(Q)
        return X

    def apply(self, operation: Operation, B: Array) -> Array:
        if operation is Operation.SOLVE:
            return self._least_norm(B) if self._is_wide else self._least_squares(B)
        return self._project(B, on_long_side=operation.matched_axis == self._is_wide)

    def row_basis(self) -> Array:
        if self._rows is None:
            return self._S if self._is_wide else np.eye(self.rank, dtype=self._S.dtype)
        rows = adjoint(self._rows)
        return self._S @ np.linalg.qr(rows)[0] if self._is_wide else rows

    def _least_squares(self, B: Array) -> Array:
        """S⁺B."""
        norm_of_w = math.sqrt(squared_norm(self._inverse))
        return self._fit(B, self._times_w, self._S.__matmul__, norm_of_w)

    def _least_norm(self, B: Array) -> Array:
        """(S*)⁺B."""
        return self._refined(B, self._times_w_adjoint, self._times_sw, self._S_adjoint.__matmul__)[
            0
        ]

    def _project(self, B: Array, on_long_side: bool) -> Array:
        """B projected on the range of S, or of S*.

        The projection itself is refined, since S times a solution would be off by κu.
        """
        if len(B) == self.rank:
            return B.copy()
        if on_long_side:
            return self._fit(B, self._times_sw, _unchanged, 1.0)

        def expand(Y: Array) -> Array:
            return np.asarray(self._S_adjoint @ self._times_sw(Y))

        return self._refined(B, self._times_w_adjoint, expand, _unchanged)[0]

    def _fit(self, B: Array, expand: Operator, image: Operator, norm_of_expand: float) -> Array:
        """The X in the range of `expand` whose `image` is B's projection on the range of S."""

        def coordinates(R: Array) -> Array:
            return self._times_w_adjoint(self._S_adjoint @ R)

        def accurate_coordinates(R: Array) -> Array:
            return self._times_w_adjoint(accurate_inner_products(self._S, R))

        X, residual = self._refined(B, coordinates, expand, image)
        if (cancels := is_large_residual(residual, X, norm_of_expand)).any():
            X[:, cancels] = self._refined(B[:, cancels], accurate_coordinates, expand, image)[0]
        return X

    def _refined(
        self, B: Array, coordinates: Operator, expand: Operator, image: Operator
    ) -> tuple[Array, Array]:
        """The X whose `image` is nearest to B, and the residual before the last step.

        `expand` after `coordinates` is nearly the pseudoinverse of `image`.
        """
        step = coordinates(B)
        X = expand(step)
        # After a step of this size, only rounding is left.
        enough = np.abs(step).max(axis=0) * (DOUBLE_ROUNDOFF / self._defect)
        for _ in range(steps_for(self._defect) - 1):
            residual = B - image(X)
            step = coordinates(residual)
            X += expand(step)
            if (np.abs(step) <= enough).all():
                break
        return X, residual

    def _times_sw(self, Y: Array) -> Array:
        return np.asarray(self._S @ self._times_w(Y))

    def _times_w(self, Y: Array) -> Array:
        for factor in reversed(self._factors_of_w):
            Y = factor @ Y
        return Y

    def _times_w_adjoint(self, X: Array) -> Array:
        X = adjoint(X)
        for factor in self._factors_of_w:
            X = X @ factor
        return adjoint(X)


def _unchanged(X: Array) -> Array:
    return X


def pseudoinverse_of(rows: Array, inverse: Array) -> Array:
    """T*(TT*)⁻¹ for T = `rows`, from the `inverse` of the Cholesky factor of TT*."""
    return adjoint(inverse @ adjoint(times_upper(adjoint(rows), inverse)))


def _inverse_less_identity(gram: Array) -> Array:
    """E + E² + …, for a `gram` of I − E with E small. `gram` is used up."""
    E = np.negative(gram, out=gram)
    E.flat[:: len(E) + 1] += 1
    size = math.sqrt(squared_norm(E))
    series, power, next_size = E, E, size * size
    while next_size > len(E) * DOUBLE_ROUNDOFF:
        power = adjoint(power) @ E  # the same as without the adjoint, and quicker the first time
        series, next_size = series + power, size * math.sqrt(squared_norm(power))
    return series


def squared_norm(X: Array) -> float:
    return float(np.vdot(X, X).real)


def steps_for(defect: float) -> int:
    return max(2, math.ceil(math.log(DOUBLE_ROUNDOFF) / math.log(defect)))
