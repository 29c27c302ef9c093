"""Floats put in for the symbols of formulas, which gives the nearest floats to their values."""

from collections.abc import Iterable
from functools import cache, partial

from flint import arb

from exactpinv.algebra.enclosure import enclosure, precisions
from exactpinv.algebra.rational_function import RationalFunction, ball_as_fraction
from exactpinv.algebra.rounding import nearest
from exactpinv.algebra.substitution import Point
from exactpinv.errors import EntryError
from exactpinv.fields.arrays import export, to_field
from exactpinv.fields.base import BinaryField, BuiltinField, Field
from exactpinv.fields.hardware import HardwareField
from exactpinv.intake.adapters.base import binary_field_name
from exactpinv.intake.entries import map_entries
from exactpinv.intake.numbers import field_name_for, standard_form
from exactpinv.scalars.balls import precision
from exactpinv.scalars.types import Array, Foreign, Scalar

# By then a ball around zero has underflowed in doubles. What is still open is found exactly.
_SPARE_BITS = 1900
_UNDERFLOW = 1, -1075  # half the least double, as a mantissa and an exponent


def float_fields(values: Iterable[Foreign]) -> list[BinaryField]:
    """The field of each float among the values."""
    numbers = (standard_form(value) for value in values if not isinstance(value, str))
    fields = (BuiltinField._look_up(field_name_for(number)) for number in numbers)
    return [field for field in fields if isinstance(field, BinaryField)]


def in_floats(formulas: Array, point: Point, fields: list[BinaryField]) -> Array:
    """The formulas' values, correctly rounded to the longest of the `fields`."""
    if missing := point.symbols_left_in(formulas.flat):
        raise EntryError(
            f"floats give floats, so {', '.join(missing)} must have a number too. To keep a "
            "symbol, write the other values exactly: as text, such as '0.5', or as fractions"
        )
    bits = max(field.bits for field in fields)
    real, both = (BuiltinField._look_up(binary_field_name(bits, x)) for x in (False, True))
    ball = cache(lambda generator, working_bits: enclosure(point.put_into(generator)))

    def rounded(value: RationalFunction) -> Scalar:
        for working_bits in precisions(bits + _SPARE_BITS):
            with precision(working_bits):
                of_generator = partial(ball, working_bits=working_bits)
                above, below = (value._domain.enclose(x, of_generator) for x in value._fraction)
                if (found := _nearest_if_decided(above / below, both)) is not None:
                    return found
        return nearest(point.substituted(value), both)  # a pole, a tie, or a zero

    with both.scope():
        values = map_entries(rounded, formulas, "X")
        if any(field.is_complex for field in fields) or any(map(both.imag, values.flat)):
            return export(to_field(values, both), both)
        return export(to_field(map_entries(both.real, values, "X"), real), real)


def _nearest_if_decided(ball: Foreign, field: Field) -> Scalar | None:
    if not ball.is_finite():
        return None
    parts = [ball.real, ball.imag]
    if isinstance(field, HardwareField):  # exp(−10⁹) is zero there, and too long as a fraction
        parts = [arb(0) if abs(part) < arb(_UNDERFLOW) else part for part in parts]
    low = field.from_parts(*(ball_as_fraction(part.lower()) for part in parts))
    high = field.from_parts(*(ball_as_fraction(part.upper()) for part in parts))
    return high if low == high else None
