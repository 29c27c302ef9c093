"""The powers of two that keep the work within the range of the floats."""

import numpy as np

from exactpinv.fields.arrays import chunks
from exactpinv.fields.hardware import HardwareField
from exactpinv.routes.tolerance import Tolerance, log2, warn_about_rank
from exactpinv.scalars.types import Array

_MAX_EXPONENT = 1000  # leaves room in a double for sums of the largest entries
# LAPACK's SVD scales its largest entry down to about 2⁴⁵⁹, and loses what then underflows.
_SVD_SPAN_BITS = 459 + 1022


def times_power_of_two(X: Array, exponent: int | Array) -> Array:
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


def excess_exponent_of(A: Array, field: HardwareField) -> int:
    """The power of two that brings the largest entry near 1, or 0 if that is safe as it is."""
    if not A.size:
        return 0
    flat = A.ravel(order="K")
    limit = 4.0**field.safe_exponent
    if 1 / limit < float(np.vdot(flat, flat).real) < limit:  # one BLAS call settles the usual case
        return 0
    with field.scope():
        largest = np.max([np.abs(chunk).max() for chunk in chunks(A)])
    return int(excess_exponent(largest, field.safe_exponent))


def excess_exponents_of_columns(B: Array, field: HardwareField) -> Array | None:
    """Such a power for each column, or ``None`` if all are safe."""
    largest, limit = np.abs(B).max(axis=0, initial=0), 2.0**field.safe_exponent
    if 1 / limit < largest.min(initial=1) and largest.max(initial=1) < limit:
        return None
    return excess_exponent(largest, field.safe_exponent)


def keeps_tiny_entries(A: Array, field: HardwareField, tolerance: Tolerance) -> bool:
    """Whether the tolerance can keep entries that are below the rounding of the largest."""
    if tolerance.rtol is None or tolerance.rtol > field.unit_roundoff:
        return False
    low, high = _exponent_range(A, axis=None)
    return bool(high - low > field.bits)


def central_exponent(X: Array, axis: int | None = None) -> Array:
    """The power of two midway between the least and the largest nonzero entry."""
    low, high = _exponent_range(X, axis)
    return np.asarray(np.maximum((low + high) // 2, high - _MAX_EXPONENT))


def warn_if_beyond_svd(A: Array, tolerance: Tolerance, rank: int) -> None:
    low, high = map(int, _exponent_range(A, axis=None))
    cutoff = max(log2(tolerance.atol), log2(tolerance.rtol or 0) + high)
    if rank < min(A.shape) and high - max(low, cutoff) > _SVD_SPAN_BITS:
        warn_about_rank(rank, f"the entries span {high - low} bits, too many for LAPACK's SVD")


def _exponent_range(X: Array, axis: int | None) -> tuple[Array, Array]:
    sizes = np.maximum(np.abs(X.real), np.abs(X.imag))
    largest = sizes.max(axis=axis, initial=0)
    least = np.minimum(sizes.min(axis=axis, initial=np.inf, where=sizes > 0), largest)
    return np.frexp(least)[1], np.frexp(largest)[1]
