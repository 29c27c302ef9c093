"""The errors for arithmetic that fails the schemes, and the checked values that raise them."""

from fractions import Fraction

from exactpinv.errors import BreakdownError, EntryError
from exactpinv.fields.arithmetic import Arithmetic
from exactpinv.fields.arrays import all_finite
from exactpinv.fields.base import Field
from exactpinv.runtime.jit import jitable
from exactpinv.scalars.types import Array, Scalar

# Compiled code raises these as plain text, so they name options in words that suit the command too.
OVERFLOW = (
    "the arithmetic overflowed. Scale the matrix, use the method 'auto' in hardware floats, or use "
    "a field with a wider range, such as 'mp:53' or 'rational'"
)
NOT_POSITIVE = (
    "an LDL* pivot is not positive: L*L or UU* is singular in this field, because it squares the "
    "condition and the exponent range of the factor. Use the method 'auto' in hardware floats, "
    "more precision, or the field 'rational'"
)
TOO_FEW_BITS = (
    "the zero test's bound k*u/(1 - k*u) is undefined, because k*u reaches 1 at this matrix size. "
    "Use more precision, a smaller unit_roundoff, or the simple test"
)


@jitable
def finite(field: Arithmetic, value: Scalar) -> Scalar:
    """`value`, unless it has overflowed."""
    if not field.is_finite(value):
        raise BreakdownError(OVERFLOW)
    return value


@jitable
def phi(table: Array, count: int) -> Scalar:
    """φ(count) from a table of those that exist."""
    if count >= len(table):
        raise BreakdownError(TOO_FEW_BITS)
    return table[count]


def require_finite_result(result: Array, field: Field) -> Array:
    if not field.is_exact and not all_finite(result, field):
        raise BreakdownError(OVERFLOW)
    return result


def real_constant(field: Field, value: Fraction) -> Scalar:
    """`value` in the type of the field's magnitudes."""
    try:
        return field.real(field.from_rational(value))
    except EntryError as error:
        if field._traits.simulation is None:
            raise
        raise BreakdownError(OVERFLOW) from error  # a format can be too small even for n
