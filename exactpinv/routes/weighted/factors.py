"""The Cholesky factor U of the weights W = U*U, in arithmetic at least as long as the field."""

from typing import NamedTuple

import numpy as np

from exactpinv.fields.arrays import conjugate, identity, to_field
from exactpinv.fields.base import AutomaticRoute, Field
from exactpinv.fields.hardware import COMPLEX128, FLOAT64
from exactpinv.fields.registry import get_field
from exactpinv.routes.tolerance import CLEAR_MARGIN, precision_bits
from exactpinv.routes.triangular import invert_upper
from exactpinv.routes.weighted.weighting import not_definite, not_hermitian
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array

_GUARD_BITS = 32  # the factor's own rounding then hardly ever shows in the field


class Factor(NamedTuple):
    """U or its inverse, as a vector if it is diagonal. Its condition is at least `spread`."""

    values: Array
    spread: float

    @property
    def is_graded(self) -> bool:
        return self.values.ndim == 1 and self.spread > CLEAR_MARGIN

    def heaviest_first(self) -> tuple[Array, "Factor"]:
        """The order of a diagonal's entries by falling size, and the factor in that order."""
        order = np.argsort(-abs(self.values), kind="stable")
        return order, self._replace(values=self.values[order])


def wide_field(field: Field) -> Field:
    """The field in which the weights are factored and applied."""
    if field._traits.route is AutomaticRoute.LAPACK:
        return COMPLEX128 if field.is_complex else FLOAT64
    return get_field(f"{'mpc' if field.is_complex else 'mp'}:{precision_bits(field) + _GUARD_BITS}")


def cholesky_factor(entries: Array, field: Field, name: str, *, inverted: bool = False) -> Factor:
    """U, or its inverse, in the `wide_field`."""
    wide = wide_field(field)
    W = to_field(entries, wide, name)
    if W.ndim == 1:
        U = diagonal = np.sqrt(W.real) if W.dtype != object else W**0.5
        U = 1 / U if inverted else U
    elif W.dtype == object:
        U = _cholesky(_hermitian_part(W, wide, field, name), wide, name)
        diagonal, U = U.diagonal(), _inverse(U, wide) if inverted else U
    else:
        U, diagonal = _by_lapack(_hermitian_part(W, wide, field, name), name, inverted)
    if U.ndim == 2 and np.count_nonzero(U) == len(U):
        U = U.diagonal()
    sizes = abs(diagonal[diagonal != 0])
    with np.errstate(over="ignore"):
        return Factor(U, float(sizes.max() / sizes.min()) if len(sizes) else 1.0)


def _hermitian_part(W: Array, wide: Field, field: Field, name: str) -> Array:
    """(W + W*)/2, or an error if W is far from that.

    The inverse of a covariance is Hermitian only to rounding, so half the digits may differ.
    """
    adjoint, roots = conjugate(W, wide).T, abs(W.diagonal()) ** 0.5
    allowed = wide.real(wide.convert(field.unit_roundoff)) ** 0.5
    for i, j in np.argwhere(abs(W / 2 - adjoint / 2) > np.outer(roots * allowed, roots)):
        raise not_hermitian(name, i, j)
    return np.asarray(W / 2 + adjoint / 2)


def _by_lapack(W: Array, name: str, inverted: bool) -> tuple[Array, Array]:
    from scipy.linalg import get_lapack_funcs

    if not W.size:
        return W, W.diagonal()
    U, failed_order = get_lapack_funcs("potrf", (W,))(W)
    if failed_order:
        raise not_definite(name, failed_order)
    noise = len(W) * np.finfo(float).eps * W.diagonal().real
    for k in np.flatnonzero(abs(U.diagonal()) ** 2 <= noise):  # only rounding made it positive
        raise not_definite(name, int(k) + 1)
    return invert_upper(U) if inverted else U, U.diagonal()


def _cholesky(W: Array, wide: Field, name: str) -> Array:
    U, noise = identity(len(W), wide), wide.real(wide.convert(2 * len(W) * wide.unit_roundoff))
    for k in range(len(W)):
        row = W[k, k:] - conjugate(U[:k, k], wide) @ U[:k, k:] if k else W[0]
        if not (pivot := wide.real(row[0])) > noise * abs(W[k, k]):
            raise not_definite(name, k + 1)
        U[k, k:] = row / pivot**0.5
        report(f"factoring {name}", k + 1, len(W))
    return U


def _inverse(U: Array, wide: Field) -> Array:
    X = identity(len(U), wide)
    for k in reversed(range(len(U))):
        X[k, k:] = (X[k, k:] - U[k, k + 1 :] @ X[k + 1 :, k:]) / U[k, k]
    return X
