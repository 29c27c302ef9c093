"""The blocked route with checks on its rank and on each result.

A failed check raises `CheckFailed`, and the caller goes over to the SVD. Errors are measured by
random probes against A itself, so the cost is a few matrix-vector products.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from exactpinv.errors import BreakdownError
from exactpinv.fields.base import Array, Field
from exactpinv.routes.blocked.factors import Factors
from exactpinv.routes.blocked.kernels import BlasKernels
from exactpinv.routes.blocked.lu import factor_in_place, thresholds
from exactpinv.routes.norms import (
    PROBES,
    Operator,
    column_norms,
    largest_singular_value,
    probed_norm,
    probes,
)
from exactpinv.routes.tolerance import CLEAR_MARGIN, Tolerance

_MAX_GRAM_ERROR = 1e-3
_MAX_REFINEMENTS = 4
_FEW_COLUMNS = 4 * PROBES


class CheckFailed(Exception):
    """The blocked route cannot vouch for its answer. The message says why."""


class CheckedBlocked:
    def __init__(self, A: Array, field: Field, tolerance: Tolerance) -> None:
        self._A, self._kernels = A, BlasKernels(field)
        self._norm = self._kernels.norm(A)
        cutoff, negligible = thresholds(self._kernels, A, tolerance, self._norm)
        try:
            lu = factor_in_place(self._kernels, A.copy(order="K"), negligible)
            self._factors = Factors.of(self._kernels, lu)
            self._adjoint_factors = self._factors.adjoint(field)
            self._check_gram_matrices()
        except BreakdownError:
            raise CheckFailed("the blocked factorization broke down") from None
        self.rank = lu.r
        _require(self.rank > 0, "no entry is above the cutoff")
        self._inverse_norm = largest_singular_value(
            self._factors.solve, self._adjoint_factors.solve, A.shape[::-1], A.dtype
        )
        # Both estimates are low, each by at most about 2, and so make the budget stricter.
        smallest = 1 / self._inverse_norm
        _require(smallest > 4 * CLEAR_MARGIN * cutoff, "a singular value is near the cutoff")
        self._kappa_u = float(self._norm * self._inverse_norm) * float(field.unit_roundoff)
        self._budget = max(A.shape) * self._kappa_u
        self._check_dropped_part(float(smallest), float(cutoff))

    def pinv(self) -> Array:
        X = self._factors.finish(self._factors.left.adjoint())
        directions = probes(X.shape[1], X.dtype, purpose=1)
        reference = self._refined(directions, adjoint=False)
        allowed = 2 * self._budget * self._inverse_norm
        if not probed_norm(X @ directions - reference) <= allowed:
            X += X - np.linalg.multi_dot([X, self._A, X])  # a Newton step
            error = probed_norm(X @ directions - reference)
            _require(error <= allowed, "the pseudoinverse stayed inaccurate after refinement")
        return X

    def solve(self, B: Array) -> Array:
        return self._checked(self._factors.solve, partial(self._refined, adjoint=False), B, None)

    def project_rows(self, B: Array) -> Array:
        return self._project(B, adjoint=False)

    def project_columns(self, B: Array) -> Array:
        return self._project(B, adjoint=True)

    def row_basis(self) -> Array:
        """Nearly orthonormal columns that span the row space."""
        rough = np.linalg.qr(self._factors.right.adjoint().conj().T)[0]
        return self.project_rows(rough)

    def _project(self, B: Array, adjoint: bool) -> Array:
        side = self._factors.left if adjoint else self._factors.right
        if side.size == self.rank:
            return B.copy()

        def refined(columns: Array) -> Array:
            return self._refined(self._times(columns, adjoint), adjoint)

        return self._checked(side.project, refined, B, column_norms(B))

    def _checked(self, plain: Operator, refined: Operator, B: Array, sizes: Array | None) -> Array:
        """Many columns are refined only if a few random mixtures of them show the need."""
        if B.shape[1] > _FEW_COLUMNS:
            result = plain(B.copy())
            sizes = column_norms(result) if sizes is None else sizes
            mixture = probes(B.shape[1], B.dtype, purpose=2) / np.where(sizes, sizes, 1)[:, None]
            if probed_norm(result @ mixture - refined(B @ mixture)) <= 2 * self._budget:
                return result
        return refined(B)

    def _refined(self, B: Array, adjoint: bool) -> Array:
        """A⁺B, or (A*)⁺B, corrected against A itself.

        A product with A* puts X into the true row space. The steps then solve the normal
        equations for the residual, which removes the error in the range of L as well.
        """
        forward, backward = (self._factors, self._adjoint_factors)[:: -1 if adjoint else 1]
        X = forward.solve(B.copy())
        if len(X) > self.rank:
            X = self._times(backward.solve(X), not adjoint)
        drift = np.zeros(B.shape[1])
        for _ in range(_MAX_REFINEMENTS):
            residual = B - self._times(X, adjoint)
            noise = self._kappa_u * self._inverse_norm * column_norms(residual)
            if len(B) > self.rank:
                residual = backward.solve(self._times(residual, not adjoint))
            step = forward.solve(residual)
            X += step
            size, allowed = column_norms(step), self._budget * column_norms(X) + noise
            drift += self._angle * size
            if (np.maximum(size, drift) <= allowed).all():
                return X
        raise CheckFailed("iterative refinement did not converge")

    def _times(self, X: Array, adjoint: bool) -> Array:
        multiply: Callable[[Array, Array], Array]
        multiply = self._kernels.adjoint_multiply if adjoint else self._kernels.multiply
        return multiply(self._A, X)

    def _check_gram_matrices(self) -> None:
        for side in (self._factors.left, self._factors.right):
            Y = probes(side.rank, self._A.dtype, purpose=3)
            error = probed_norm(side.solve_gram(side.apply_adjoint(side.expand(Y))) - Y)
            _require(error <= _MAX_GRAM_ERROR, "L or U is too ill-conditioned to be squared")

    def _check_dropped_part(self, smallest: float, cutoff: float) -> None:
        """The dropped Schur complement overstates σ_{r+1}; its part off both ranges does not."""
        left, pivots, right = self._factors
        X = probes(self._A.shape[1], self._A.dtype, purpose=4)
        error = probed_norm(self._A @ X - left.expand(pivots * right.apply_adjoint(X.copy())))
        self._angle = error / smallest  # between the ranges of the factors and of A
        close = self._angle**2 <= min(self._budget, _MAX_GRAM_ERROR)
        _require(close, "what the factors leave out is too large beside the singular values kept")
        if self.rank < min(self._A.shape):
            Y = self._A @ (X - right.project(X.copy()))
            dropped = probed_norm(Y - left.project(Y.copy())) + error * self._angle
            _require(dropped <= cutoff / 2, "what the factors leave out is not clearly negligible")


def _require(condition: object, finding: str) -> None:
    if not condition:
        raise CheckFailed(finding)
