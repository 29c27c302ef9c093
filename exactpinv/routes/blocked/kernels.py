"""The few matrix operations that the blocked schemes need, for each kind of field."""

from collections.abc import Iterator

import numpy as np

from exactpinv.errors import BreakdownError
from exactpinv.fields.arithmetic import Arithmetic
from exactpinv.fields.arrays import conjugate, identity, zeros
from exactpinv.fields.base import AutomaticRoute, Field
from exactpinv.fields.multiprecision import MultiprecisionField
from exactpinv.intake.adapters.flint import to_balls
from exactpinv.routes.norms import largest_singular_value
from exactpinv.scalars.types import Array, Scalar
from exactpinv.schemes.breakdown import NOT_POSITIVE

_TILE_ENTRIES = 2**17


class Kernels:
    """Matrix operations for any field, by its scalars' operators."""

    width = 16
    tile_entries = _TILE_ENTRIES
    library = "the field's own scalars"

    def __init__(self, field: Field) -> None:
        self.field, self._arithmetic = field, Arithmetic(field)

    def multiply(self, X: Array, Y: Array) -> Array:
        return X @ Y if len(Y) else zeros(X.shape[:-1] + Y.shape[1:], self.field)

    def adjoint_multiply(self, X: Array, Y: Array) -> Array:
        """X*Y, copying only the smaller operand to conjugate it."""
        if X.size <= Y.size:
            return self.multiply(conjugate(X, self.field).T, Y)
        return conjugate(self.multiply(X.T, conjugate(Y, self.field)), self.field)

    def magnitudes(self, X: Array) -> Array:
        return np.asarray(np.frompyfunc(self._arithmetic.magnitude, 1, 1)(X))

    def column_maxima(self, X: Array) -> Array:
        return np.asarray(self.magnitudes(X).max(axis=0))

    def norm(self, A: Array) -> Scalar:
        """An estimate of σ₁. This one is a bound that needs no square root."""
        sizes = self.magnitudes(A)
        return max(sizes.sum(axis=0).max(), sizes.sum(axis=1).max())

    def factor_hermitian(self, H: Array) -> tuple[Array, Array]:
        """𝓛, below the diagonal only, and the diagonal of 𝓓, where the small block `H` is 𝓛𝓓𝓛*."""
        H = H.copy()
        for k in range(len(H)):
            if not self._arithmetic.is_positive(H[k, k]):
                raise BreakdownError(NOT_POSITIVE)
            H[k + 1 :, k] /= H[k, k : k + 1]
            H[k + 1 :, k + 1 :] -= H[k + 1 :, k : k + 1] * H[k, k + 1 :]
        return H, H.diagonal().copy()

    def invert_unit_lower(self, L: Array) -> Array:
        """The inverse of the unit triangle that is below the diagonal of `L`."""
        size = len(L)
        inverse, width = self._invert_diagonal_blocks(L)
        while width < size:  # join neighbouring blocks of the diagonal, pair by pair
            for first in range(0, size - width, 2 * width):
                top, low = slice(first, first + width), slice(first + width, first + 2 * width)
                inverse[low, top] -= self.multiply(
                    inverse[low, low], self.multiply(L[low, top], inverse[top, top])
                )
            width *= 2
        return inverse

    def _invert_diagonal_blocks(self, L: Array) -> tuple[Array, int]:
        return identity(len(L), self.field), 1


class BlasKernels(Kernels):
    width = 96
    library = "BLAS"

    def multiply(self, X: Array, Y: Array) -> Array:
        # The product takes Y's memory order, as it is about to be stored beside Y.
        is_by_columns = Y.ndim == X.ndim == 2 and Y.strides[0] < Y.strides[1]
        product: Array = (Y.T @ X.T).T if is_by_columns else X @ Y
        return product

    def column_maxima(self, X: Array) -> Array:
        if self.field.is_complex:
            return super().column_maxima(X)
        return np.asarray(np.maximum(X.max(axis=0), -X.min(axis=0)))  # with no temporary

    def magnitudes(self, X: Array) -> Array:
        return np.asarray(np.abs(X))

    def norm(self, A: Array) -> Scalar:
        return largest_singular_value(A, lambda y: self.adjoint_multiply(A, y))

    def factor_hermitian(self, H: Array) -> tuple[Array, Array]:
        try:
            root = np.linalg.cholesky(H)
        except np.linalg.LinAlgError:
            raise BreakdownError(NOT_POSITIVE) from None
        return root / root.diagonal(), root.diagonal() ** 2

    def _invert_diagonal_blocks(self, L: Array) -> tuple[Array, int]:
        inverse, width = np.zeros(L.shape, L.dtype), self.width // 6 + 1
        for block in blocks(0, len(L), width):
            upper = np.triu(L[block, block].T)
            np.fill_diagonal(upper, 1)
            inverse[block, block] = np.linalg.inv(upper).T  # LAPACK finds no pivots to swap here
        return inverse, width


class FlintKernels(Kernels):
    width = 32
    library = "FLINT"
    field: MultiprecisionField

    def multiply(self, X: Array, Y: Array) -> Array:
        from exactpinv.routes.balls.conversion import from_midpoints
        from exactpinv.scalars.balls import precision

        if min(*X.shape, *Y.shape) < 4 or X.ndim == 1 or Y.ndim == 1:
            return super().multiply(X, Y)  # converting would cost more than multiplying
        with precision(self.field.bits):
            is_complex = self.field.is_complex
            return from_midpoints(to_balls(X, is_complex) * to_balls(Y, is_complex), self.field)


def kernels_for(field: Field) -> Kernels:
    by_route = {AutomaticRoute.LAPACK: BlasKernels, AutomaticRoute.BALLS: FlintKernels}
    return by_route.get(field._traits.route, Kernels)(field)


def blocks(start: int, stop: int, width: int) -> list[slice]:
    return [slice(first, min(first + width, stop)) for first in range(start, stop, width)]


def tiles(shape: tuple[int, ...], by_rows: bool, entries: int) -> Iterator[tuple[slice, slice]]:
    """Pieces that bound the size of a temporary, long in the direction of storage."""
    across = min(max(shape[by_rows], 1), 1024)
    height, width = (entries // across, across)[:: 1 if by_rows else -1]
    return ((i, j) for j in blocks(0, shape[1], width) for i in blocks(0, shape[0], height))


def permute_rows(X: Array, targets: Array, sources: Array) -> None:
    """``X[targets] = X[sources]``, a few columns at a time."""
    moved = targets != sources
    targets, sources = targets[moved], sources[moved]
    for columns in blocks(0, X.shape[1], 1 + _TILE_ENTRIES // 2 // (1 + len(targets))):
        X[targets, columns] = X[sources, columns]
