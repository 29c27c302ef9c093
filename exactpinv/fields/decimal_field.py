"""Decimal floating point: so many significant digits, ties to even, and no limit on exponents."""

from __future__ import annotations

from fractions import Fraction
from functools import total_ordering

from gmpy2 import mpq

from exactpinv.fields.base import BuiltinField
from exactpinv.scalars.decimal_digits import check_digits, round_decimal
from exactpinv.scalars.gaussian_rational import from_mpq_parts
from exactpinv.scalars.types import Rational, Scalar


class DecimalField(BuiltinField):
    """Decimal floating point. Users receive plain rationals, whose arithmetic rounds nothing."""

    def __init__(self, digits: int, is_complex: bool = False) -> None:
        check_digits(digits)
        self.name = f"{'cdecimal' if is_complex else 'decimal'}:{digits}"
        self.digits, self.is_complex = digits, is_complex
        self.unit_roundoff = Fraction(5, 10**digits)

    def from_rational(self, value: Rational) -> Scalar:
        return self.from_parts(value, 0)

    def from_parts(self, real: Rational, imag: Rational) -> Scalar:
        if self.is_complex:
            return _Decimal(from_mpq_parts(mpq(real), mpq(imag)), self.digits)
        return super().from_parts(real, imag) if imag else _Decimal(mpq(real), self.digits)

    def magnitude(self, x: _Decimal) -> _Decimal:
        return abs(self.real(x)) + abs(self.imag(x))

    def real(self, x: _Decimal) -> _Decimal:
        return _Decimal(x.value.real, self.digits)

    def imag(self, x: _Decimal) -> _Decimal:
        return _Decimal(mpq(x.value.imag), self.digits)

    def conjugate(self, x: _Decimal) -> _Decimal:
        return _Decimal(x.value.conjugate(), self.digits)

    def export(self, x: _Decimal) -> Scalar:
        return x.value


@total_ordering
class _Decimal:
    """A working scalar. Each operation is exact, and then rounded once in each part."""

    __slots__ = ("digits", "value")

    def __init__(self, exact: Scalar, digits: int) -> None:
        self.digits = digits
        if type(exact) is mpq:
            self.value = _nearest(exact, digits)
        else:
            self.value = from_mpq_parts(_nearest(exact.real, digits), _nearest(exact.imag, digits))

    def __add__(self, other: _Decimal) -> _Decimal:
        return _Decimal(self.value + other.value, self.digits)

    def __sub__(self, other: _Decimal) -> _Decimal:
        return _Decimal(self.value - other.value, self.digits)

    def __mul__(self, other: _Decimal) -> _Decimal:
        return _Decimal(self.value * other.value, self.digits)

    def __truediv__(self, other: _Decimal) -> _Decimal:
        return _Decimal(self.value / other.value, self.digits)

    def __neg__(self) -> _Decimal:
        return _Decimal(-self.value, self.digits)

    def __abs__(self) -> _Decimal:
        return _Decimal(abs(self.value), self.digits)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Decimal) and bool(self.value == other.value)

    def __lt__(self, other: _Decimal) -> bool:
        return bool(self.value < other.value)

    def __float__(self) -> float:
        return float(self.value)

    def __repr__(self) -> str:
        return str(self.value)

    def _standard_form_(self) -> Scalar:
        return self.value


def _nearest(value: Rational, digits: int) -> Rational:
    significand, exponent = round_decimal(value, digits)
    return significand * mpq(10) ** exponent
