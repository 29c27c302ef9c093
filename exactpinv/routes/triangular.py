"""Solves and products with an upper triangle, on NumPy's BLAS.

SciPy has these routines, but takes longer to import than most calls take to run, and its own
BLAS threads would compete with NumPy's.
"""

import numpy as np

from exactpinv.scalars.types import Array

# Up to this order, LAPACK's general solver beats further halving. It finds no rows to swap.
_LEAF_ORDER = 32
# A product skips the zeros in strips of this width. Narrower ones would slow BLAS.
_STRIP_WIDTH = 128


def solve_upper(R: Array, B: Array) -> Array:
    """R⁻¹B by back substitution. R has no zero on its diagonal."""
    X = B.astype(np.promote_types(R.dtype, B.dtype), order="C")
    _substitute(R, X, None)
    return X


def invert_upper(R: Array, roughly: bool = False) -> Array:
    """R⁻¹, as `solve_upper` gives it for the identity, so that RX − I is of order κu.

    `roughly` is quicker and leaves up to κ²u, as it multiplies by the inverses of the leaves.
    """
    X = np.zeros(R.shape, R.dtype)
    _invert(R, X, roughly)
    return X


def times_upper(X: Array, R: Array) -> Array:
    """X·R, without the products by R's zeros."""
    if len(R) <= _STRIP_WIDTH:
        return np.asarray(X @ R)
    product = np.empty(X.shape, X.dtype)
    for first in range(0, len(R), _STRIP_WIDTH):
        stop = first + _STRIP_WIDTH
        np.matmul(X[:, :stop], R[:stop, first:stop], out=product[:, first:stop])
    return product


def _substitute(R: Array, X: Array, inverse: Array | None) -> None:
    if len(R) <= _LEAF_ORDER:
        X[...] = np.linalg.solve(R, X) if inverse is None else inverse @ X
        return
    top, low = slice(len(R) // 2), slice(len(R) // 2, None)
    _substitute(R[low, low], X[low], None if inverse is None else inverse[low, low])
    X[top] -= R[top, low] @ X[low]
    _substitute(R[top, top], X[top], None if inverse is None else inverse[top, top])


def _invert(R: Array, X: Array, roughly: bool) -> None:
    if len(R) <= _LEAF_ORDER:
        X[...] = np.linalg.inv(R)
        return
    top, low = slice(len(R) // 2), slice(len(R) // 2, None)
    _invert(R[top, top], X[top, top], roughly)
    _invert(R[low, low], X[low, low], roughly)
    np.negative(times_upper(R[top, low], X[low, low]), out=X[top, low])
    _substitute(R[top, top], X[top, low], X[top, top] if roughly else None)
