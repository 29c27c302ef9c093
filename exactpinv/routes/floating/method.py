"""What each factorization of a matrix of floats offers."""

from typing import Protocol

import numpy as np

from exactpinv.routes.solver import Operation
from exactpinv.scalars.types import Array

DOUBLE_ROUNDOFF = 2.0**-53


class Method(Protocol):
    @property
    def rank(self) -> int: ...

    def pinv(self) -> Array: ...

    def apply(self, operation: Operation, B: Array) -> Array: ...

    def row_basis(self) -> Array:
        """Independent columns V, such that A is at rounding level on all that is normal to V."""


def adjoint(X: Array) -> Array:
    """The conjugate transpose of a matrix, or of each in a stack."""
    return X.conj().mT


def project(basis: Array, B: Array) -> Array:
    """B's projection on the span of the orthonormal columns of `basis`."""
    return B.copy() if basis.shape[0] == basis.shape[1] else basis @ (adjoint(basis) @ B)


def in_doubles(X: Array) -> Array:
    return X.astype(np.promote_types(X.dtype, np.float64), copy=False)
