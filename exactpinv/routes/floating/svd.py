"""The truncated singular value decomposition, by LAPACK."""

import numpy as np

from exactpinv.routes.floating.cutoff import Cutoff
from exactpinv.routes.floating.method import DOUBLE_ROUNDOFF, adjoint, project
from exactpinv.routes.solver import Operation
from exactpinv.scalars.types import Array

# LAPACK's SVD can be off by 100u or so, which passes 10·max(m, n)·κ·u up to this max(m, n)·κ.
_REFINE_BELOW = 30
# Above this order it divides and conquers, which raises tiny singular values to about u·σ₁.
_UNDIVIDED_ORDER = 25


class TruncatedSVD:
    """A ≈ left·diag(values)·right, without the singular values up to atol + rtol·σ₁."""

    def __init__(self, A: Array, left: Array, values: Array, right: Array) -> None:
        self.rank = len(values)
        self._A, self._left, self._values, self._right = A, left, values[:, None], right

    @staticmethod
    def of(A: Array, cutoff: Cutoff, is_graded: bool = False) -> "TruncatedSVD":
        """The SVD of A down to the cutoff.

        In a graded matrix of doubles, singular values far below u·σ₁ can have meaning.
        """
        left, values, right = singular_value_decomposition(A)
        may_be_raised = is_graded and len(values) > _UNDIVIDED_ORDER
        if may_be_raised and values[-1] < len(values) * DOUBLE_ROUNDOFF * values[0]:
            left, values, right = _by_qr_iteration(A)
        r = cutoff.rank(values.tolist())
        if r < len(values):
            left, values, right = left[:, :r], values[:r], right[:r]
        return TruncatedSVD(A, left, values, right)

    def factors(self) -> tuple[Array, Array, Array]:
        return self._left, self._values[:, 0], self._right

    def pinv(self) -> Array:
        X: Array = adjoint(self._right) @ (adjoint(self._left) / self._values)
        if self.rank and needs_newton_step(X.shape, self._values.item(0) / self._values.item(-1)):
            return newton_refined(self._A, X)
        return X

    def apply(self, operation: Operation, B: Array) -> Array:
        if operation is Operation.SOLVE:
            return np.asarray(adjoint(self._right) @ (adjoint(self._left) @ B / self._values))
        return project(adjoint(self._right) if operation.matched_axis else self._left, B)

    def row_basis(self) -> Array:
        return adjoint(self._right)


def singular_value_decomposition(A: Array) -> tuple[Array, Array, Array]:
    try:
        return np.linalg.svd(A, full_matrices=False)
    except np.linalg.LinAlgError:  # divide and conquer can fail where QR iteration does not
        return _by_qr_iteration(A)


def _by_qr_iteration(A: Array) -> tuple[Array, Array, Array]:
    import scipy.linalg

    factors: tuple[Array, Array, Array] = scipy.linalg.svd(A, False, lapack_driver="gesvd")
    return factors


def needs_newton_step(shape: tuple[int, ...], condition: float | Array) -> bool | Array:
    """Whether LAPACK's own error could pass the bound on A⁺, which is tight at a small κ."""
    return max(shape[-2:]) * condition < _REFINE_BELOW


def newton_refined(A: Array, X: Array) -> Array:
    """X, an A⁺ that is well conditioned and nearly right, with only rounding left of its error."""
    Y: Array = adjoint(X @ A) @ X @ adjoint(A @ X)  # onto A's own subspaces
    Y += Y - Y @ A @ Y  # and Newton's step within them
    return Y


def orthogonal_complement(basis: Array) -> Array:
    """Orthonormal columns that span what the independent columns of `basis` do not."""
    return np.ascontiguousarray(np.linalg.qr(basis, mode="complete")[0][:, basis.shape[1] :])
