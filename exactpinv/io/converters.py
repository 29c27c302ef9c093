"""Results as other libraries' matrices, with every digit. A vector becomes a column."""

import mpmath

from exactpinv.errors import OptionError
from exactpinv.fields.arrays import export, has_complex_formula, to_field
from exactpinv.fields.base import BinaryField, Field
from exactpinv.fields.environment import with_default_environment
from exactpinv.fields.exact import RATIONAL, exact_field
from exactpinv.fields.multiprecision import MpmathField
from exactpinv.fields.registry import get_field, infer_field
from exactpinv.intake.adapters import flint as flint_adapter
from exactpinv.intake.adapters import mpmath as mpmath_adapter
from exactpinv.intake.adapters import sympy as sympy_adapter
from exactpinv.intake.entries import as_entries, as_matrix, map_entries
from exactpinv.intake.numbers import as_fraction, parts_of
from exactpinv.scalars.types import Array, Foreign, MatrixLike


@with_default_environment
def to_fractions(X: MatrixLike) -> Array:
    """An object array of `fractions.Fraction`, of X's shape. A float gives its binary value.

    Examples
    --------
    >>> to_fractions([["0.1", 0.5]]).tolist()
    [[Fraction(1, 10), Fraction(1, 2)]]
    """
    return map_entries(lambda x: as_fraction(RATIONAL.convert(x)), as_entries(X, "X"), "X")


@with_default_environment
def to_sympy(X: MatrixLike) -> Foreign:
    """A `sympy.Matrix` of rationals, of formulas, or of `Float` at the precision of the entries.

    One symbolic scalar, such as a proviso, gives an expression.
    """
    if hasattr(X, "_sympy_"):
        return X._sympy_()
    matrix = as_matrix(X, "X")
    field = infer_field(matrix, "X")
    if field._traits.takes_formulas:
        return sympy_adapter.to_matrix(map_entries(field.convert, matrix, "X"), None)
    bits = field.bits if isinstance(field, BinaryField) else None
    return sympy_adapter.to_matrix(_in_mpmath_or_exact(matrix, field), bits)


@with_default_environment
def to_mpmath(X: MatrixLike, *, bits: int | None = None) -> Foreign:
    """An `mpmath.matrix`. Floats keep their precision; fractions are rounded to `bits`.

    For exact entries `bits` defaults to ``mpmath.mp.prec``, or more if an integer needs it.
    """
    matrix = as_matrix(X, "X")
    field = infer_field(matrix, "X")
    if field._traits.takes_formulas:
        bits, field = bits or mpmath.mp.prec, exact_field(has_complex_formula(matrix, "X"))
    elif bits is None and isinstance(field, BinaryField):
        bits = field.bits
    elif bits is None:
        exact = _in_mpmath_or_exact(matrix, field)
        parts = (part for value in exact.flat for part in parts_of(value) if part.denominator == 1)
        bits = max([mpmath.mp.prec, *(part.numerator.bit_length() for part in parts)])
    target = get_field(f"{'mpc' if field.is_complex else 'mp'}:{bits}")
    return mpmath_adapter.to_matrix(export(to_field(matrix, target, "X"), target))


@with_default_environment
def to_flint(X: MatrixLike) -> Foreign:
    """An `fmpq_mat` of rationals, or an `arb_mat` or `acb_mat` of floats with zero radii."""
    matrix = as_matrix(X, "X")
    field = infer_field(matrix, "X")
    entries = _in_mpmath_or_exact(matrix, field)
    if not field.is_exact:
        return flint_adapter.to_balls(entries, field.is_complex)
    if field.is_complex:
        raise OptionError("FLINT has no matrices of Gaussian rationals; round them first")
    return flint_adapter.to_rational_matrix(entries)


def _in_mpmath_or_exact(matrix: Array, field: Field) -> Array:
    if isinstance(field, BinaryField):
        return to_field(matrix, MpmathField(field.bits, field.is_complex), "X")
    return to_field(matrix, exact_field(field.is_complex), "X")
