"""Norms of operators from random probes, and scaling that keeps them in range."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from exactpinv.fields.base import Array

Operator: TypeAlias = Callable[[Array], Array]

PROBES = 6


def probes(rows: int, dtype: np.dtype[Any], purpose: int) -> Array:
    """Gaussian columns. The seed is fixed, so a call gives the same bits each time."""
    return np.random.default_rng([purpose, rows]).standard_normal((rows, PROBES)).astype(dtype)


def probed_norm(images: Array) -> float:
    """An estimate of ‖E‖_F, which bounds ‖E‖₂, from E times `probes`."""
    return float(np.linalg.norm(images) / PROBES**0.5)


def column_norms(X: Array) -> Array:
    """Safe against overflow and underflow of the squares."""
    sizes = np.abs(X)
    scale = np.maximum(sizes.max(axis=0, initial=0), np.finfo(X.dtype).tiny)
    norms: Array = scale * np.linalg.norm(sizes / scale, axis=0)
    return norms


def largest_singular_value(
    apply: Operator, apply_adjoint: Operator, shape: tuple[int, ...], dtype: np.dtype[Any]
) -> Any:
    """A lower bound by six steps of the power method, rarely below a third of the truth."""
    x = probes(shape[1], dtype, purpose=0)[:, :1]
    for operator in (apply, apply_adjoint) * 3:
        x = operator(x / np.maximum(column_norms(x), np.finfo(dtype).tiny))
    return column_norms(x).max()


def times_power_of_two(X: Array, exponent: Any) -> Array:
    """X·2**exponent as a new array, without forming a power that is out of range."""
    if X.dtype.kind != "c":
        return np.asarray(np.ldexp(X, exponent))
    result = np.empty_like(X)
    result.real, result.imag = np.ldexp(X.real, exponent), np.ldexp(X.imag, exponent)
    return result


def excess_exponent(largest: Array, safe_exponent: int) -> Array:
    """The power of two to divide by, which is 0 for a size that is safe as it is."""
    exponent = np.frexp(np.minimum(largest, np.finfo(largest.dtype).max))[1]
    return np.where(np.abs(exponent) > safe_exponent, exponent, 0)
