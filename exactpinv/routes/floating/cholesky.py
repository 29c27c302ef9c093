"""A well-conditioned matrix of any rank, by Cholesky factors and refinement against A.

Let S be whichever of A and A* is tall. For any W whose columns span the row space of S,

    S⁺ = W·(SW)⁺,

and W is chosen to make SW nearly orthonormal. At full rank it is the inverse of the Cholesky
factor of S*S. Otherwise that factor's pivots pick independent columns, which give a nearly
orthonormal Q, and W is the pseudoinverse of Q*S. Squaring S spoils only how orthonormal SW is,
which is bounded and then corrected, so the error stays of order κu.

A solve is refined by the corrected seminormal equations, X ← X + WW*·S*(B − SX). Where the residual
is large, the sums in S*(B − SX) cancel, and are then taken in more than double precision.
"""

import math

import numpy as np

from exactpinv.routes.floating.cutoff import Cutoff
from exactpinv.routes.floating.inner_products import accurate_inner_products, is_large_residual
from exactpinv.routes.floating.method import DOUBLE_ROUNDOFF, adjoint, in_doubles
from exactpinv.routes.norms import Operator, norm_is_at_most
from exactpinv.routes.solver import Declined, Operation, decline_unless
from exactpinv.routes.triangular import invert_upper, times_upper
from exactpinv.scalars.types import Array

# The most that ‖I − (SW)*SW‖ may be in the worst case, which is also what a step of refinement
# leaves of the error. Singular values that are read from W are then right within _SLACK.
_MAX_DEFECT = 0.1
_SLACK = 1.25
# Times n·u, this much more on a unit diagonal keeps a singular Gram matrix positive.
_SHIFT = 4
# A squared length below this may have lost digits to underflow, so its column is not picked.
_LEAST_SQUARE = 2.0**-800
_MAX_RANK_TO_FORM_W = 64  # beyond it, a solve is quicker with the three factors of W
_ILL_CONDITIONED = "the matrix is too ill-conditioned to be squared"


class RefinedCholesky:
    """A `Method` that works in doubles. `roundoff` is that of the field, which may be larger."""

    def __init__(self, A: Array, cutoff: Cutoff, roundoff: float) -> None:
        A = in_doubles(A if A.flags.forc else np.ascontiguousarray(A))
        self._is_wide = A.shape[0] < A.shape[1]
        self._S, self._S_adjoint = (adjoint(A), A) if self._is_wide else (A, adjoint(A))
        gram = self._S_adjoint @ self._S
        picked, inverse, self._defect = _independent_columns(gram, len(self._S))
        self.rank = len(picked)
        self._rows: Array | None = None
        if self.rank == len(gram):
            self._inverse, self._factors_of_w = inverse, [inverse]
            _require_clear(gram, inverse, cutoff)
        else:
            del gram
            self._span_row_space(picked, inverse, cutoff, roundoff)

    def pinv(self) -> Array:
        if self._rows is None:
            Q = times_upper(self._S, self._inverse)
            W = self._inverse @ _inverse_less_identity(adjoint(Q) @ Q)
            W += self._inverse
        else:
            W = _pseudoinverse_of(self._rows, self._inverse)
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

    def _span_row_space(
        self, picked: Array, inverse: Array, cutoff: Cutoff, roundoff: float
    ) -> None:
        S, (m, n) = self._S, self._S.shape
        columns = S[:, : self.rank] if _are_leading(picked) else S.take(picked, axis=1)
        self._rows = rows = adjoint(times_upper(columns, inverse)) @ S
        gram = rows @ adjoint(rows)
        inverse, trace = invert_upper(_factor(gram), roughly=True), float(gram.trace().real)
        defect = (n + self.rank) * DOUBLE_ROUNDOFF * trace * _squared_norm(inverse)
        self._defect += defect
        decline_unless(self._defect <= _MAX_DEFECT, _ILL_CONDITIONED)
        _require_clear(gram, inverse, cutoff)
        self._inverse = inverse
        if self.rank <= _MAX_RANK_TO_FORM_W:
            self._factors_of_w = [_pseudoinverse_of(rows, inverse)]
        else:
            self._factors_of_w = [adjoint(rows), inverse, adjoint(inverse)]

        def left_out(X: Array) -> Array:
            for _ in range(_steps_for(defect / n)):  # too few steps can only fail the check
                X = X - self._times_w(rows @ X)
            return np.asarray((X.T @ S.T).T)  # BLAS is quicker at this than at S @ X

        # What is left out bounds σ_{r+1}, and is also the answer's backward error.
        largest = math.sqrt(_squared_norm(gram) / (trace * _SLACK))  # at most σ₁
        limit = min(cutoff.at(largest) / 2, 2 * m * roundoff * largest)
        decline_unless(
            norm_is_at_most(left_out, S, limit),
            "what the factors leave out is not clearly negligible",
        )

    def _least_squares(self, B: Array) -> Array:
        """S⁺B."""
        norm_of_w = math.sqrt(_squared_norm(self._inverse))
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
        for _ in range(_steps_for(self._defect) - 1):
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


def _independent_columns(gram: Array, length: int) -> tuple[Array, Array, float]:
    """The indices of independent columns, the inverse of their Cholesky factor, and its defect."""
    n, squares = len(gram), gram.diagonal().real.copy()
    shift, is_usable = _SHIFT * n * DOUBLE_ROUNDOFF, squares > _LEAST_SQUARE
    gram.flat[:: n + 1] = np.where(is_usable, squares * (1 + shift), 1)
    R = _factor(gram)
    # A squared pivot is about the shift for a dependent column, and about 1 for a clear one.
    (picked,) = (is_usable & (R.diagonal().real ** 2 > math.sqrt(shift) * squares)).nonzero()
    decline_unless(len(picked), "no entry is above the cutoff")
    if _are_leading(picked):
        R = R[: len(picked), : len(picked)]
    else:
        R = _factor(gram.take(picked, axis=0).take(picked, axis=1))
    inverse = invert_upper(R, roughly=True)
    # With columns of length 1, this bounds the norm of all rounding so far, and of the shift.
    error = len(picked) * (length + len(picked)) * DOUBLE_ROUNDOFF + shift
    defect = error * float(squares[picked] @ np.vecdot(inverse, inverse).real)
    decline_unless(defect <= _MAX_DEFECT, _ILL_CONDITIONED)
    return picked, inverse, defect


def _pseudoinverse_of(rows: Array, inverse: Array) -> Array:
    """T*(TT*)⁻¹ for T = `rows`, from the `inverse` of the Cholesky factor of TT*."""
    return adjoint(inverse @ adjoint(times_upper(adjoint(rows), inverse)))


def _inverse_less_identity(gram: Array) -> Array:
    """E + E² + …, for a `gram` of I − E with E small. `gram` is used up."""
    E = np.negative(gram, out=gram)
    E.flat[:: len(E) + 1] += 1
    size = math.sqrt(_squared_norm(E))
    series, power, next_size = E, E, size * size
    while next_size > len(E) * DOUBLE_ROUNDOFF:
        power = adjoint(power) @ E  # the same as without the adjoint, and quicker the first time
        series, next_size = series + power, size * math.sqrt(_squared_norm(power))
    return series


def _require_clear(gram: Array, inverse: Array, cutoff: Cutoff) -> None:
    """Decline unless each singular value, whose square `gram` holds, is kept with no warning."""
    level = _SLACK * cutoff.clear_above(_SLACK * _squared_norm(gram) ** 0.25)
    if not level * math.sqrt(_squared_norm(inverse)) < 1:  # up to √n too strict, so look closer
        finding = "a singular value is near the cutoff"
        decline_unless(level * level < gram.diagonal().real.min(), finding)
        _factor(gram - level * level * np.eye(len(gram)), finding)


def _factor(gram: Array, finding: str = _ILL_CONDITIONED) -> Array:
    """The upper triangle R with R*R = `gram`."""
    try:
        # The transpose is the conjugate, and is in the order that LAPACK reads.
        return np.linalg.cholesky(gram.T).T
    except np.linalg.LinAlgError:
        raise Declined(finding) from None


def _are_leading(indices: Array) -> bool:
    return bool(indices[-1] == len(indices) - 1)


def _squared_norm(X: Array) -> float:
    return float(np.vdot(X, X).real)


def _steps_for(defect: float) -> int:
    return max(2, math.ceil(math.log(DOUBLE_ROUNDOFF) / math.log(defect)))
