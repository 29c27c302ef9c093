"""A stack of small float matrices that share diagonal weights and a damping.

Each is scaled as in `scaled`, and gets λI as in `damped`. A matrix of deficient rank may need a
warning or a projection, so it is left for the caller to take alone.
"""

from collections.abc import Callable

import numpy as np

from exactpinv.fields.base import Field
from exactpinv.routes.floating.stack import FloatStack
from exactpinv.routes.solver import Operation
from exactpinv.routes.weighted.damped import padded, with_damping
from exactpinv.routes.weighted.factors import cholesky_factor
from exactpinv.routes.weighted.weighting import Weighting
from exactpinv.scalars.types import Array


class WeightedStack:
    """A weighted `FloatStack`. Each result comes with a mask of the matrices it holds for."""

    def __init__(
        self,
        A: Array,
        roots: tuple[Array, Array],
        damping: Array | None,
        field: Field,
        stack_of: Callable[[Array], FloatStack],
    ) -> None:
        """`roots` are the diagonals of S and T⁻¹."""
        self._field, (self._S, self._T_inverse), (m, n) = field, roots, A.shape[-2:]
        with field.scope():
            scaled = (self._S[:, None] * A * self._T_inverse).astype(field.dtype)
        self._stack = stack_of(scaled)
        ranks, is_settled = self._stack.ranks()
        self._is_full, self._rows = is_settled & (ranks == min(m, n)), m
        if damping is not None:
            damped = with_damping(scaled, damping, field)
            self._stack, self._rows = stack_of(damped), damped.shape[-2]

    @staticmethod
    def of(
        A: Array, weighting: Weighting, field: Field, stack_of: Callable[[Array], FloatStack]
    ) -> "WeightedStack | None":
        """The stack, or ``None`` for weights that are full, zero, or of very different sizes."""
        (m, n), (M, N, damping) = A.shape[-2:], weighting
        S = cholesky_factor(np.ones(m) if M is None else M, field, "weights")
        T_inverse = cholesky_factor(
            np.ones(n) if N is None else N, field, "norm_weights", inverted=True
        )
        if any(x.values.ndim == 2 or x.is_graded or not x.values.all() for x in (S, T_inverse)):
            return None
        return WeightedStack(A, (S.values, T_inverse.values), damping, field, stack_of)

    def pinv(self) -> tuple[Array, Array]:
        X, holds = self._stack.pinv()
        with self._field.scope():
            return self._unscaled(X[..., -len(self._S) :] * self._S, holds)

    def run(self, operation: Operation, B: Array) -> tuple[Array, Array]:
        """The solutions for B. No other operation takes weights."""
        with self._field.scope():
            right = padded(self._S[:, None] * B, self._rows, self._field)
            return self._unscaled(*self._stack.run(operation, right))

    def _unscaled(self, Y: Array, holds: Array) -> tuple[Array, Array]:
        X = self._T_inverse[:, None] * Y[..., -len(self._T_inverse) :, :]
        X = X.astype(self._field.dtype)
        has_no_underflow = (abs(Y).max(axis=-2) >= np.finfo(Y.dtype).tiny).all(axis=-1)
        return X, holds & self._is_full & has_no_underflow & np.isfinite(X).all(axis=(-2, -1))
