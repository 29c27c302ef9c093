"""Between arrays and FLINT's `arb_mat` and `acb_mat`."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import flint
import gmpy2
import numpy as np
from flint import acb, acb_mat, arb, arb_mat, fmpq

from exactpinv.fields.base import Array
from exactpinv.fields.entries import object_array
from exactpinv.fields.multiprecision import MultiprecisionField
from exactpinv.fields.scalars import INTEGER_TYPES

_lock = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """python-flint has one precision for the whole process, so calls take turns with it."""
    with _lock:
        previous, flint.ctx.prec = flint.ctx.prec, bits
        try:
            yield
        finally:
            flint.ctx.prec = previous


def to_balls(array: Array, is_complex: bool) -> Any:
    """Balls around the entries, which are exact for all but fractions."""
    values = array.ravel().tolist()
    if array.dtype == object or array.dtype.kind == "b":
        values = list(map(_complex_ball if is_complex else _real_ball, values))
    return (acb_mat if is_complex else arb_mat)(*array.shape, values)


def from_midpoints(matrix: Any, field: MultiprecisionField) -> Array:
    """The midpoints, rounded into `field`."""
    parts = [map(binary_form, part.entries()) for part in real_parts(matrix.mid())]
    return object_array(list(map(field.from_binary, *parts)), shape_of(matrix))


def to_scaled_floats(matrix: Any) -> tuple[Array, int]:
    """Doubles F and an exponent e with matrix ≈ F·2ᵉ, scaled if need be to be well in range."""
    parts, exponent = _float_parts(matrix), 0
    if not 2.0**-200 < np.abs(parts).max() < 2.0**200:
        largest = max(max(map(abs, part.entries())) for part in real_parts(matrix))
        mantissa, exponent = binary_form(largest.mid())
        exponent += mantissa.bit_length()
        parts = _float_parts(matrix * arb((1, -exponent)))
    floats = parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]
    return floats.reshape(shape_of(matrix)), exponent


def _float_parts(matrix: Any) -> Array:
    return np.array([list(map(float, part.entries())) for part in real_parts(matrix)])


def binary_form(exact_ball: Any) -> tuple[int, int]:
    """(m, e) for m·2ᵉ."""
    mantissa, exponent = exact_ball.man_exp()
    return int(mantissa), int(exponent)


def real_parts(matrix: Any) -> tuple[Any, ...]:
    return (matrix.real, matrix.imag) if isinstance(matrix, acb_mat) else (matrix,)


def adjoint(matrix: Any) -> Any:
    return matrix.conjugate().transpose() if isinstance(matrix, acb_mat) else matrix.transpose()


def shape_of(matrix: Any) -> tuple[int, int]:
    return matrix.nrows(), matrix.ncols()


def side_by_side(matrices: list[Any]) -> Any:
    if len(matrices) == 1:
        return matrices[0]
    rows = zip(*[matrix.tolist() for matrix in matrices], strict=True)
    return type(matrices[0])([[entry for piece in row for entry in piece] for row in rows])


def _real_ball(value: Any) -> Any:
    if isinstance(value, gmpy2.mpfr):
        mantissa, exponent = value.as_mantissa_exp()
        return arb((int(mantissa), int(exponent)))
    if hasattr(value, "context"):
        return _from_mpmath(value._mpf_)
    if type(value) in INTEGER_TYPES or value.denominator == 1:
        return arb(int(value))
    return arb(fmpq(int(value.numerator), int(value.denominator)))


def _complex_ball(value: Any) -> Any:
    if hasattr(value, "_mpc_"):
        return acb(*map(_from_mpmath, value._mpc_))
    return acb(_real_ball(value.real), _real_ball(value.imag))


def _from_mpmath(parts: tuple[int, Any, Any, int]) -> Any:
    negative, mantissa, exponent, _ = parts
    return arb((-int(mantissa) if negative else int(mantissa), int(exponent)))
