"""Inner products in more than double precision, for a residual that is nearly normal to A."""

import math

import numpy as np

from exactpinv.routes.floating.method import adjoint, in_doubles
from exactpinv.scalars.types import Array

# Rounding in A*r, over m rows, adds about κu·‖r‖ to a projection and κu·‖A⁺‖‖r‖ to a solution, or
# √m times that if the terms are in an unlucky order. While that norm is up to this many times √m
# the result's, the error is within the stated 10·m·κu.
_MAX_RESIDUAL_RATIO = 4
_HEAD_BITS = 26  # a product of two such numbers fits in a double


def is_large_residual(residual: Array, result: Array, inverse_norm: float = 1.0) -> Array:
    """Which columns need `accurate_inner_products`. A solution comes with ‖A⁺‖."""
    limit = _MAX_RESIDUAL_RATIO * math.sqrt(len(residual)) / inverse_norm
    return _lengths(residual) > limit * _lengths(result)


def accurate_inner_products(X: Array, Y: Array) -> Array:
    """X*Y with 2⁻²⁶ times the rounding error of doubles, by one step of Ozaki splitting."""
    X, Y = in_doubles(X), in_doubles(Y)
    X_head, Y_head = _head(X), _head(Y)
    tails = adjoint(X_head) @ (Y - Y_head) + adjoint(X - X_head) @ Y
    return np.asarray(adjoint(X_head) @ Y_head + tails)


def _head(X: Array) -> Array:
    """X rounded at 2⁻²⁶ of each column's length, so that inner products of heads are exact."""
    shift = np.ldexp(1.5, np.frexp(_lengths(X))[1] + 52 - _HEAD_BITS)
    if X.dtype.kind == "c":
        shift = shift * (1 + 1j)
    return np.asarray(X + shift - shift)


def _lengths(X: Array) -> Array:
    """The 2-norms of the columns. The solver has scaled them, so their squares are in range."""
    return np.asarray(np.sqrt(np.einsum("ij,ij->j", X.conj(), X).real))
