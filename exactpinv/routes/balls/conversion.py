"""Between arrays and FLINT's `arb_mat` and `acb_mat`."""

import numpy as np
from flint import acb_mat, arb

from exactpinv.fields.multiprecision import MultiprecisionField
from exactpinv.scalars.balls import Ball, BallMatrix
from exactpinv.scalars.types import Array, object_array


def from_midpoints(matrix: BallMatrix, field: MultiprecisionField) -> Array:
    """The midpoints, rounded into `field`."""
    parts = [map(binary_form, part.entries()) for part in real_parts(matrix.mid())]
    return object_array(list(map(field.from_binary, *parts)), shape_of(matrix))


def to_scaled_floats(matrix: BallMatrix) -> tuple[Array, int]:
    """Doubles F and an exponent e with matrix ≈ F·2ᵉ, scaled if need be to be well in range."""
    parts, exponent = _float_parts(matrix), 0
    if not 2.0**-200 < np.abs(parts).max() < 2.0**200:
        largest = max(max(map(abs, part.entries())) for part in real_parts(matrix))
        mantissa, exponent = binary_form(largest.mid())
        exponent += mantissa.bit_length()
        parts = _float_parts(matrix * arb((1, -exponent)))
    floats = parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]
    return floats.reshape(shape_of(matrix)), exponent


def _float_parts(matrix: BallMatrix) -> Array:
    return np.array([list(map(float, part.entries())) for part in real_parts(matrix)])


def binary_form(exact_ball: Ball) -> tuple[int, int]:
    """(m, e) for m·2ᵉ."""
    mantissa, exponent = exact_ball.man_exp()
    return int(mantissa), int(exponent)


def real_parts(matrix: BallMatrix) -> tuple[BallMatrix, ...]:
    return (matrix.real, matrix.imag) if isinstance(matrix, acb_mat) else (matrix,)


def adjoint(matrix: BallMatrix) -> BallMatrix:
    return matrix.conjugate().transpose() if isinstance(matrix, acb_mat) else matrix.transpose()


def shape_of(matrix: BallMatrix) -> tuple[int, int]:
    return matrix.nrows(), matrix.ncols()


def side_by_side(matrices: list[BallMatrix]) -> BallMatrix:
    if len(matrices) == 1:
        return matrices[0]
    rows = zip(*[matrix.tolist() for matrix in matrices], strict=True)
    return type(matrices[0])([[entry for piece in row for entry in piece] for row in rows])
