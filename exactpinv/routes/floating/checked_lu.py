"""The blocked LU, with checks on its rank and on each result.

A failed check raises `Declined`, and the caller goes on to another method. Errors are measured
by random probes against A itself, so the cost is a few matrix-vector products.
"""

from functools import partial

import numpy as np

from exactpinv.errors import BreakdownError
from exactpinv.fields.base import Field
from exactpinv.routes.blocked.factors import Factors
from exactpinv.routes.blocked.kernels import BlasKernels
from exactpinv.routes.blocked.lu import factor_in_place, thresholds
from exactpinv.routes.floating.inner_products import accurate_inner_products, is_large_residual
from exactpinv.routes.norms import (
    PROBES,
    Operator,
    column_norms,
    norm_is_at_most,
    probed_norm,
    probes,
    seed_of,
)
from exactpinv.routes.solver import Declined, Operation, decline_unless
from exactpinv.routes.tolerance import CLEAR_MARGIN, Tolerance
from exactpinv.scalars.types import Array

# The budget is max(m, n)·κ·u, and the contract allows ten. The rest covers the probes' luck.
_ALLOWED_BUDGETS = 3
_MAX_GRAM_ERROR = 1e-3
_MAX_REFINEMENTS = 4
_FEW_COLUMNS = 4 * PROBES
# The estimates of σ₁ and of 1/σ_r are both low, by less than this together.
_ESTIMATE_MARGIN = 4
# Steps of the power method for 1/σ_r. Near the cutoff, an unlucky start must not decide.
_POWER_STEPS, _CAREFUL_POWER_STEPS = 4, 16
_CAREFUL_WITHIN = 100
# The Frobenius norm overstates an error that is spread over many directions. Up to the first of
# these budgets, one direction of 10 would show as more than the second in a step of the power
# method.
_SPREAD_BUDGETS, _DIRECTED_BUDGETS = 25, 5
_CONTRACTION_MARGIN = 100  # over the first-order estimate of what a step of refinement leaves


class CheckedLU:
    """A `Method` by the blocked LU, which declines what it cannot vouch for."""

    def __init__(self, A: Array, field: Field, tolerance: Tolerance) -> None:
        self._A, self._kernels, self._seed = A, BlasKernels(field), seed_of(A)
        self._kernels.width *= 2  # larger panels are faster, and this route copies A anyway
        self._kernels.tile_entries *= 4
        self._norm = self._kernels.norm(A)
        cutoff, negligible = thresholds(self._kernels, A, tolerance, self._norm)
        try:
            # The LU moves whole columns, so it is given whichever of A and A* has them contiguous.
            flipped = not A.flags.f_contiguous
            lu = factor_in_place(
                self._kernels, np.conj(A.T) if flipped else A.copy("F"), negligible
            )
            factors = Factors.of(self._kernels, lu)
            self._factors = factors.adjoint(field) if flipped else factors
            self._adjoint_factors = self._factors.adjoint(field)
            gram_error = self._check_gram_matrices()
        except BreakdownError:
            raise Declined("the blocked factorization broke down") from None
        self.rank = lu.r
        decline_unless(self.rank > 0, "no entry is above the cutoff")
        noise = float(tolerance.entry_noise(A.shape)) * float(self._norm)
        clear = _ESTIMATE_MARGIN * (CLEAR_MARGIN * float(cutoff) + noise)
        self._inverse_norm = self._estimate_inverse_norm(_POWER_STEPS)
        if _CAREFUL_WITHIN * clear * self._inverse_norm > 1:
            self._inverse_norm = self._estimate_inverse_norm(_CAREFUL_POWER_STEPS)
        smallest = 1 / self._inverse_norm if self._inverse_norm else 0.0
        decline_unless(smallest > clear, "a singular value is near the cutoff")
        kappa = float(self._norm) * self._inverse_norm
        self._kappa_u = kappa * float(field.unit_roundoff)
        decline_unless(self._kappa_u < 1, "a singular value is below the rounding errors")
        self._budget = max(A.shape) * self._kappa_u
        self._check_dropped_part(float(smallest), float(cutoff))
        left_by_a_step = kappa**2 * (gram_error + self._angle + self._kappa_u)
        self._contraction = min(1.0, _CONTRACTION_MARGIN * left_by_a_step)

    def pinv(self) -> Array:
        left, _, right = self._factors
        Z = self._factors.coordinates(left.adjoint())  # A⁺ = U*Z
        directions = probes(Z.shape[1], Z.dtype, self._seed)
        reference = self._refined(directions, adjoint=False)
        if not self._is_accurate(Z, right.expand(Z @ directions), reference):
            # Newton's step X ← 2X − XAX, which on Z takes half the work.
            product = right.apply_adjoint(self._A.conj().T @ Z.conj().T).conj().T
            Z += (np.eye(self.rank, dtype=Z.dtype) - product) @ Z
            accurate = self._is_accurate(Z, right.expand(Z @ directions), reference)
            decline_unless(accurate, "the pseudoinverse stayed inaccurate after refinement")
        return right.expand(Z)

    def apply(self, operation: Operation, B: Array) -> Array:
        if operation is not Operation.SOLVE:
            return self._project(B, adjoint=operation is Operation.PROJECT_COLUMNS)
        return self._checked(self._factors.solve, partial(self._refined, adjoint=False), B, None)

    def row_basis(self) -> Array:
        rough = np.linalg.qr(self._factors.left.adjoint().conj().T)[0]
        return self._times(rough, adjoint=True)

    def _is_accurate(self, Z: Array, images: Array, reference: Array) -> bool:
        """Whether X = U*Z, which takes the probes to `images`, is within budget in both norms."""
        unit, error = self._budget * self._inverse_norm, probed_norm(images - reference)
        if error <= _ALLOWED_BUDGETS * unit:
            return True
        in_frobenius_norm = _ALLOWED_BUDGETS * self._budget * probed_norm(reference)
        if not error <= min(_SPREAD_BUDGETS * unit, in_frobenius_norm):
            return False
        Q = np.linalg.qr(images - reference)[0]
        adjoint_images = Z.conj().T @ self._factors.right.apply_adjoint(Q.copy())
        directed = np.linalg.norm(adjoint_images - self._refined(Q, adjoint=True), 2)
        return bool(directed <= _DIRECTED_BUDGETS * unit)

    def _project(self, B: Array, adjoint: bool) -> Array:
        side = self._factors.left if adjoint else self._factors.right
        if side.size == self.rank:
            return B.copy()

        # A product with A lies in the range whatever κ is. Only the rest is projected, so the
        # error of κu falls on the part of B that is off the range, as it does with the SVD.
        factors = self._factors if adjoint else self._adjoint_factors
        inside = self._times(factors.solve(B.copy()), not adjoint)
        cancels = is_large_residual(B, inside).any()

        def refined(columns: Array) -> Array:
            return self._refined(self._times(columns, adjoint, accurately=cancels), adjoint)

        inside += self._checked(side.project, refined, B - inside, column_norms(B))
        return inside

    def _checked(self, plain: Operator, refined: Operator, B: Array, sizes: Array | None) -> Array:
        """The result of `refined`, or of `plain` where that is as good.

        Many columns are refined only if a few random mixtures of them show the need.
        """
        if B.shape[1] > _FEW_COLUMNS:
            result = plain(B.copy())
            sizes = column_norms(result) if sizes is None else sizes
            mixture = probes(B.shape[1], B.dtype, self._seed + seed_of(B))
            mixture = mixture / np.where(sizes, sizes, 1)[:, None]
            if (
                probed_norm(result @ mixture - refined(B @ mixture))
                <= _ALLOWED_BUDGETS * self._budget
            ):
                return result
        return refined(B)

    def _refined(self, B: Array, adjoint: bool) -> Array:
        """A⁺B, or (A*)⁺B, corrected against A itself.

        A product with A* puts X into the true row space. The steps then solve the normal
        equations for the residual, which removes the error in the range of L as well.
        """
        forward, backward = (self._factors, self._adjoint_factors)[:: -1 if adjoint else 1]
        if forward.right.size > self.rank:
            X = self._times(forward.left.expand(_squared(forward, backward, B.copy())), not adjoint)
        else:
            X = forward.solve(B.copy())
        drift, noise = np.zeros(B.shape[1]), np.zeros(B.shape[1])
        for steps_done in range(_MAX_REFINEMENTS):
            residual = B - self._times(X, adjoint)
            if len(B) > self.rank:
                cancels = is_large_residual(residual, X, self._inverse_norm).any()
                gradient = self._times(residual, not adjoint, accurately=cancels)
                step = forward.right.expand(_squared(backward, forward, gradient))
            else:
                step = forward.solve(residual)
            X += step
            if steps_done == 1:
                # The part of B off the range limits any method. A passing residual does not.
                off_range = column_norms(B - forward.left.project(B.copy()))
                noise = self._kappa_u * self._inverse_norm * off_range
            size, allowed = column_norms(step), self._budget * column_norms(X) + noise
            drift += self._angle * size
            if (np.maximum(self._contraction * size, drift) <= allowed).all():
                return X
        raise Declined("iterative refinement did not converge")

    def _times(self, X: Array, adjoint: bool, accurately: bool | np.bool = False) -> Array:
        """AX, or A*X."""
        if accurately:
            left = self._A if adjoint else self._A.conj().T
            return accurate_inner_products(left, X).astype(X.dtype, copy=False)
        # With few columns, BLAS is two or three times as quick at the transposed product.
        rows = (X.conj().T @ self._A).conj() if adjoint else X.T @ self._A.T
        return np.asarray(rows.T)

    def _estimate_inverse_norm(self, steps: int) -> float:
        """A lower bound on ‖A⁺‖₂ by the power method, which needs only the r×r Gram matrices."""
        left, pivots, right = self._factors
        y = probes(self.rank, self._A.dtype, self._seed, count=1)
        for _ in range(steps):
            y /= column_norms(y)
            a = left.solve_gram(y.copy())  # for b = S_left·a, ‖b‖² is a*y and ‖A⁺b‖² is w*(a/d)
            w = right.solve_gram(a / pivots)
            square, y = abs(np.vdot(w, a / pivots) / np.vdot(a, y)), w / pivots.conj()
        return float(np.sqrt(square))

    def _check_gram_matrices(self) -> float:
        total = 0.0
        for side in (self._factors.left, self._factors.right):
            Y = probes(side.rank, self._A.dtype, self._seed)
            error = probed_norm(side.solve_gram(side.apply_adjoint(side.expand(Y))) - Y)
            decline_unless(error <= _MAX_GRAM_ERROR, "L or U is too ill-conditioned to be squared")
            total += error
        return total

    def _check_dropped_part(self, smallest: float, cutoff: float) -> None:
        """Decline unless what the factors leave out is negligible.

        The dropped Schur complement overstates σ_{r+1}; its part off both ranges does not.
        """
        left, pivots, right = self._factors
        X = probes(self._A.shape[1], self._A.dtype, self._seed)
        error = probed_norm(
            self._times(X, False) - left.expand(pivots * right.apply_adjoint(X.copy()))
        )
        self._angle = error / smallest  # between the ranges of the factors and of A
        close = self._angle * self._angle <= min(self._budget, _MAX_GRAM_ERROR)
        decline_unless(close, "the factors leave out too much beside the singular values kept")
        if self.rank < min(self._A.shape):

            def off_both_ranges(X: Array) -> Array:
                Y = self._times(X - right.project(X.copy()), adjoint=False)
                return np.asarray(Y - left.project(Y.copy()))

            limit = cutoff / 2 - error * self._angle
            decline_unless(
                norm_is_at_most(off_both_ranges, self._A, limit),
                "what the factors leave out is not clearly negligible",
            )


def _squared(first: Factors, second: Factors, B: Array) -> Array:
    """Z with second⁺·first⁺·B = S·Z, for mutual adjoints. The factor between them cancels."""
    return second.right.solve_gram(first.coordinates(first.left.apply_adjoint(B)) / second.pivots)
