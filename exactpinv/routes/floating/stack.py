"""A stack of small matrices of floats, factored by a few calls that each cover all of them.

A QR settles the matrices whose rank is clearly full, and an SVD those whose rank is clear. The
rest need a warning or scaling, and are left for the caller to take one at a time.
"""

import numpy as np

from exactpinv.fields.hardware import FLOAT64, HardwareField
from exactpinv.routes.equilibration import COLUMNS, ROWS, Lines
from exactpinv.routes.floating.cutoff import Cutoff
from exactpinv.routes.floating.method import DOUBLE_ROUNDOFF, adjoint, in_doubles
from exactpinv.routes.floating.svd import needs_newton_step, newton_refined
from exactpinv.routes.solver import Operation
from exactpinv.routes.tolerance import Tolerance
from exactpinv.scalars.types import Array


class FloatStack:
    """A⁺ = right·core·left*, where the columns of `left` and `right` are orthonormal or zero.

    Each result comes with a mask of the matrices for which it holds.
    """

    def __init__(self, A: Array, field: HardwareField, tolerance: Tolerance) -> None:
        self._field, self._stack, (m, n) = field, A.shape[:-2], A.shape[-2:]
        self._cutoff = Cutoff.of(tolerance, A.shape, field)
        self._may_blame_scales = tolerance.rtol is None and not tolerance.atol
        A = in_doubles(A).reshape(-1, m, n)
        with field.scope():
            norms = _norms(A)
            self._settled = self._in_range(norms, A, axis=(1, 2))
            self._A = A if self._settled.all() else np.where(self._settled[:, None, None], A, 0)
            self._ranks = np.full(len(A), min(m, n), np.intp)
            self._to_refine = np.zeros(len(A), bool)
            is_full = self._factor_by_qr(norms)
            if len(rest := np.flatnonzero(self._settled & ~is_full)):
                self._factor_by_svd(rest)

    def ranks(self) -> tuple[Array, Array]:
        return self._stacked(self._ranks), self._stacked(self._settled)

    def pinv(self) -> tuple[Array, Array]:
        with self._field.scope():
            X = self._right @ self._core @ adjoint(self._left)
            X[self._to_refine] = newton_refined(self._A[self._to_refine], X[self._to_refine])
            return self._finished(self._stacked(X), True)

    def run(self, operation: Operation, B: Array) -> tuple[Array, Array]:
        """The operation on B, which is broadcast against the stack."""
        left, core, right = map(self._stacked, (self._left, self._core, self._right))
        B = in_doubles(B)
        with self._field.scope():
            if operation is Operation.SOLVE:
                X = right @ (core @ (adjoint(left) @ B))
            else:
                basis = left if operation is Operation.PROJECT_COLUMNS else right
                is_whole = self._stacked(self._ranks == B.shape[-2])[..., None, None]
                X = np.where(is_whole, B, basis @ (adjoint(basis) @ B))
            in_range = self._in_range(np.linalg.norm(B, axis=-2), B, axis=-2)
            return self._finished(X, np.asarray(in_range.all(axis=-1)))

    def _factor_by_qr(self, norms: Array) -> Array:
        """Factor every matrix, and give a mask of those that clearly have full rank."""
        A, (m, n) = self._A, self._A.shape[1:]
        Q, R = np.linalg.qr(A if m >= n else adjoint(A))
        level = np.maximum(self._cutoff.clear_above(norms), max(m, n) * DOUBLE_ROUNDOFF * norms)
        is_full = np.abs(R.diagonal(axis1=1, axis2=2)).min(axis=1) > level
        identity = np.eye(min(m, n), dtype=A.dtype)
        R[~is_full] = identity
        whole = np.broadcast_to(identity, R.shape).copy()
        # A solve needs core·(its triangle) near I, and substitution gives that on one side only.
        if m >= n:
            core = np.linalg.inv(R.mT[:, ::-1, ::-1])[:, ::-1, ::-1].mT
        else:
            core = adjoint(np.linalg.inv(R))
        self._left, self._right = (Q, whole) if m >= n else (whole, Q)
        self._core = np.ascontiguousarray(core)
        return np.asarray(is_full & (level * _norms(self._core) < 1))

    def _factor_by_svd(self, some: Array) -> None:
        try:
            left, values, right = np.linalg.svd(self._A[some], full_matrices=False)
        except np.linalg.LinAlgError:  # taken alone, a matrix has a second driver to try
            self._settled[some] = False
            return
        largest = values[:, :1]
        is_kept = values > self._cutoff.clear_above(largest)
        is_dropped = 2 * values <= self._cutoff.at(largest)
        # Only a tolerance near 0 keeps a value that is lost in rounding, and may need scaling.
        is_resolved = values > DOUBLE_ROUNDOFF * largest
        self._settled[some] = np.where(is_kept, is_resolved, is_dropped).all(axis=1)
        self._ranks[some] = is_kept.sum(axis=1)
        if self._may_blame_scales and len(deficient := some[~is_kept[:, -1]]):
            lines = Lines.of(self._A[deficient], self._field).without_rounding()
            self._settled[deficient] &= ~(lines.are_unlike(ROWS) | lines.are_unlike(COLUMNS))
        inverses = np.where(is_kept, 1 / values, 0)
        self._left[some] = left * is_kept[:, None]
        self._right[some] = adjoint(right) * is_kept[:, None]
        self._core[some] = inverses[:, None] * np.eye(values.shape[1])
        self._to_refine[some] = needs_newton_step(
            self._A.shape, largest[:, 0] * inverses.max(axis=1)
        )

    def _in_range(self, norms: Array, X: Array, axis: int | tuple[int, int]) -> Array:
        limit = 2.0**FLOAT64.safe_exponent  # the work is in doubles
        is_safe: Array = (1 / limit < norms) & (norms < limit)
        return is_safe if is_safe.all() else is_safe | ~X.any(axis=axis)

    def _finished(self, X: Array, holds: Array | bool) -> tuple[Array, Array]:
        X = X.astype(self._field.dtype, copy=False)
        return X, self._stacked(self._settled) & holds & np.isfinite(X).all(axis=(-2, -1))

    def _stacked(self, flat: Array) -> Array:
        return flat.reshape(self._stack + flat.shape[1:])


def _norms(stack: Array) -> Array:
    rows = stack.reshape(len(stack), -1)
    return np.asarray(np.sqrt(np.vecdot(rows, rows).real))
