"""Results as other libraries' matrices, with every digit. A vector becomes a column."""

from typing import Any

import mpmath
import numpy as np

from exactpinv.errors import OptionError
from exactpinv.fields.arrays import export, to_field
from exactpinv.fields.base import Array, BinaryField, Field
from exactpinv.fields.entries import as_entries, as_matrix, map_entries
from exactpinv.fields.exact import RATIONAL, exact_field
from exactpinv.fields.formatting import parts_of
from exactpinv.fields.multiprecision import MpmathField
from exactpinv.fields.registry import get_field, infer_field
from exactpinv.fields.scalars import as_fraction


def to_fractions(X: Any) -> Array:
    """An object array of `fractions.Fraction`, of X's shape. A float gives its binary value.

    Examples
    --------
    >>> to_fractions([["0.1", 0.5]]).tolist()
    [[Fraction(1, 10), Fraction(1, 2)]]
    """
    return map_entries(lambda x: as_fraction(RATIONAL.convert(x)), as_entries(X, "X"), "X")


def to_sympy(X: Any) -> Any:
    """A `sympy.Matrix` of rationals, or of `Float` at the precision of the entries."""
    import sympy

    matrix = as_matrix(X, "X")
    field = infer_field(matrix, "X")

    def real(part: Any) -> Any:
        if isinstance(field, BinaryField):
            return sympy.Float(mpmath.mp.make_mpf(part._mpf_), precision=field.bits)
        return sympy.Rational(int(part.numerator), int(part.denominator))

    def number(value: Any) -> Any:
        parts = list(map(real, parts_of(value)))
        return parts[0] + sympy.I * parts[1] if len(parts) == 2 else parts[0]

    return sympy.Matrix(*matrix.shape, list(map(number, _in_mpmath_or_exact(matrix, field).flat)))


def to_mpmath(X: Any, *, bits: int | None = None) -> Any:
    """An `mpmath.matrix`. Floats keep their precision; fractions are rounded to `bits`.

    For exact entries `bits` defaults to ``mpmath.mp.prec``, or more if an integer needs it.
    """
    matrix = as_matrix(X, "X")
    field = infer_field(matrix, "X")
    if bits is None and isinstance(field, BinaryField):
        bits = field.bits
    elif bits is None:
        exact = _in_mpmath_or_exact(matrix, field)
        parts = (part for value in exact.flat for part in parts_of(value) if part.denominator == 1)
        bits = max([mpmath.mp.prec, *(part.numerator.bit_length() for part in parts)])
    target = get_field(f"{'mpc' if field.is_complex else 'mp'}:{bits}")
    result = mpmath.matrix(*matrix.shape)
    for (i, j), value in np.ndenumerate(export(to_field(matrix, target, "X"), target)):
        result[i, j] = value
    return result


def to_flint(X: Any) -> Any:
    """An `fmpq_mat` of rationals, or an `arb_mat` or `acb_mat` of floats with zero radii."""
    import flint

    from exactpinv.routes.balls.conversion import to_balls

    matrix = as_matrix(X, "X")
    field = infer_field(matrix, "X")
    entries = _in_mpmath_or_exact(matrix, field)
    if not field.is_exact:
        return to_balls(entries, field.is_complex)
    if field.is_complex:
        raise OptionError("FLINT has no matrices of Gaussian rationals; round them first")
    values = [flint.fmpq(int(x.numerator), int(x.denominator)) for x in entries.flat]
    return flint.fmpq_mat(*matrix.shape, values)


def _in_mpmath_or_exact(matrix: Array, field: Field) -> Array:
    if isinstance(field, BinaryField):
        return to_field(matrix, MpmathField(field.bits, field.is_complex), "X")
    return to_field(matrix, exact_field(field.is_complex), "X")
