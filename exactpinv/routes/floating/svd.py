"""The truncated singular value decomposition, by LAPACK."""

from contextlib import suppress

import numpy as np

from exactpinv.routes.floating.cutoff import Cutoff
from exactpinv.routes.floating.method import DOUBLE_ROUNDOFF, adjoint, in_doubles, project
from exactpinv.routes.solver import Operation, decline_unless
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.types import Array

# LAPACK's SVD can be off by 100u or so, which passes 10·max(m, n)·κ·u up to this max(m, n)·κ.
_REFINE_BELOW = 30
# Above this order it divides and conquers, which raises tiny singular values to about u·σ₁.
_UNDIVIDED_ORDER = 25
_MAX_SHARE_OF_SIDES = 0.25  # of the rows: with more right-hand sides, the vectors are worth forming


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


class DeferredSVD:
    """A `TruncatedSVD` that is put off, as a rank or a first solve takes half as long without it.

    Whichever use comes first decides the rank, and gives any warning. Only for a `single_use` is
    the rank likely to be all that is wanted. If it `may_decline`, it does so for good at a
    first use that needs the vectors.
    """

    may_decline = _has_declined = False

    def __init__(self, A: Array, cutoff: Cutoff, single_use: bool) -> None:
        self._A, self._cutoff, self._single_use = A, cutoff, single_use
        self._rank: int | None = None

    @property
    def rank(self) -> int:
        if self._rank is None and self._single_use and not self._has_declined:
            self._rank = self._cutoff.rank(np.linalg.svdvals(self._A).tolist())
        return self.formed.rank if self._rank is None else self._rank

    @cached_property
    def formed(self) -> TruncatedSVD:
        if (r := self._rank) is None:
            self._has_declined = self.may_decline
            decline_unless(not self.may_decline, "it pays only for a rank or a first solve")
            svd = TruncatedSVD.of(self._A, self._cutoff)
            self._rank = svd.rank
            return svd
        left, values, right = singular_value_decomposition(self._A)
        return TruncatedSVD(self._A, left[:, :r], values[:r], right[:r])

    def pinv(self) -> Array:
        return self.formed.pinv()

    def apply(self, operation: Operation, B: Array) -> Array:
        rtol = self._cutoff.at(1.0)
        # LAPACK's gelsd has no atol, and takes an rtol beyond these ends for its own default.
        is_for_gelsd = not self._cutoff.atol and DOUBLE_ROUNDOFF <= rtol < 1
        is_first_solve = (
            operation is Operation.SOLVE and self._rank is None and not self._has_declined
        )
        if is_for_gelsd and is_first_solve and 0 < B.shape[1] <= _MAX_SHARE_OF_SIDES * len(B):
            with suppress(np.linalg.LinAlgError):
                X, _, rank, values = np.linalg.lstsq(in_doubles(self._A), B, rtol)
                self._rank = self._cutoff.rank(values.tolist())
                if rank == self._rank:
                    return X
        return self.formed.apply(operation, B)

    def row_basis(self) -> Array:
        return self.formed.row_basis()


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
