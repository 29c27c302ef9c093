"""The constants of a threshold, in the field's own numbers."""

from fractions import Fraction

from exactpinv.errors import BreakdownError, EntryError
from exactpinv.fields.base import Field
from exactpinv.scalars.types import Scalar
from exactpinv.schemes.breakdown import OVERFLOW


def real_constant(field: Field, value: Fraction) -> Scalar:
    """`value` in the type of the field's magnitudes."""
    try:
        return field.real(field.from_rational(value))
    except EntryError as error:
        if field._traits.simulation is None:
            raise
        raise BreakdownError(OVERFLOW) from error  # a format can be too small even for n
