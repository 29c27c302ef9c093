"""Constants, correctly rounded into an inexact field."""

from fractions import Fraction
from typing import Protocol

from exactpinv.algebra.conversion import as_formula
from exactpinv.algebra.enclosure import enclosure
from exactpinv.algebra.normal import evaluated, is_real, real_and_imag
from exactpinv.algebra.rational_function import RationalFunction, ball_as_fraction, intervals
from exactpinv.errors import EntryTypeError
from exactpinv.formulas.functions import REAL_ROOT
from exactpinv.formulas.tree import Call, nodes
from exactpinv.intake.numbers import as_fraction
from exactpinv.scalars.balls import precision
from exactpinv.scalars.text import quoted
from exactpinv.scalars.types import Foreign, Scalar

_GUARD_BITS = 64


class Target(Protocol):
    """What rounding asks of a `Field`."""

    unit_roundoff: Fraction

    @property
    def is_exact(self) -> bool: ...
    def from_rational(self, value: Fraction) -> Scalar: ...
    def from_parts(self, real: Fraction, imag: Fraction) -> Scalar: ...


def nearest(formula: Foreign, field: Target) -> Scalar:
    """The scalar of `field` that is nearest to a constant, in each part."""
    if not field.is_exact and (parts := _sharp_parts(formula, _bits_of(field))) is not None:
        ends = [list(map(ball_as_fraction, part)) for part in parts]
        low, high = (_from_parts(field, [part[k] for part in ends]) for k in (0, 1))
        if low == high:
            return low
    value = _value_of(formula)
    if value.symbols:
        raise EntryTypeError(
            f"{quoted(str(value))} holds the symbol {value.symbols[0]}, so it has no value in the "
            f"field {field}. Symbols need the field 'symbolic', and that needs exact numbers: "
            "write any float as text, as in '0.5', or as a fraction"
        )
    exact = [value] if is_real(value) else real_and_imag(value)
    if field.is_exact and any(part.rational is None for part in exact):
        raise EntryTypeError(
            f"{quoted(str(value))} is not in the field {field}; use 'symbolic', or an inexact field"
        )
    return _from_parts(field, [_rational_stand_in(part, field) for part in exact])


def is_real_entry(formula: Foreign) -> bool:
    """Whether an entry is shown to be real."""
    parts = None if isinstance(formula, RationalFunction) else _sharp_parts(formula, 0)
    return is_real(_value_of(formula)) if parts is None else len(parts) == 1


def _value_of(entry: Foreign) -> RationalFunction:
    """The value of an entry that is to be rounded, so that a float in it does no harm."""
    is_value = isinstance(entry, RationalFunction)
    return entry if is_value else evaluated(as_formula(entry, floats=True))


def _sharp_parts(entry: Foreign, bits: int) -> list[tuple[Foreign, Foreign]] | None:
    """The ends of balls without zero, around a constant's one or two parts.

    These settle most constants with no number field, which for cos(π/1009) would be too large.
    """
    formula = as_formula(entry, floats=True)
    calls = (node.name for node in nodes([formula], lambda _: True) if isinstance(node, Call))
    if formula.names or REAL_ROOT in calls:
        return None
    with precision(bits + _GUARD_BITS):
        ball = enclosure(formula)
        parts = [ball.real] if ball.imag.is_zero() else [ball.real, ball.imag]
        if any(part.contains(0) and not part.is_zero() for part in parts) or not ball.is_finite():
            return None
        return [(part.lower(), part.upper()) for part in parts]


def _from_parts(field: Target, parts: list[Fraction]) -> Scalar:
    return field.from_parts(*parts) if len(parts) == 2 else field.from_rational(parts[0])


def _bits_of(field: Target) -> int:
    return Fraction(field.unit_roundoff).denominator.bit_length()


def _rational_stand_in(value: RationalFunction, field: Target) -> Fraction:
    """A rational that rounds as the real `value` does."""
    if (rational := value.rational) is not None:
        return as_fraction(rational)
    return next(
        low
        for low, high in intervals(value, _bits_of(field), f"is zero or a tie in {field}")
        if field.from_rational(low) == field.from_rational(high)
    )
