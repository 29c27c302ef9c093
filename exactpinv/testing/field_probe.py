"""Measure a field from outside: how far its numbers reach, and what value a scalar stands for."""

from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

import numpy as np

from exactpinv.errors import EntryError
from exactpinv.fields.base import Field
from exactpinv.intake.numbers import as_fraction, exact_value
from exactpinv.routes.tolerance import log2, precision_bits
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Scalar

# The range that is tried where a field has no end. It shows any detour through doubles.
WIDEST_EXPONENT = 2200
_TWO = Fraction(2)


class FieldProbe:
    """A field's range and radix, and the values of its scalars, found by trying its operations."""

    def __init__(self, field: Field) -> None:
        self.field = field

    @cached_property
    def max_exponent(self) -> int:
        """The exponent of the largest power of two that does not overflow."""
        return self._reach(+1, 4 * self.field.unit_roundoff)

    @cached_property
    def min_exponent(self) -> int:
        """The exponent from which upwards underflow costs no more than rounding does."""
        reach = self._reach(-1, Fraction(1, 2))
        if reach == WIDEST_EXPONENT:
            return -reach
        return precision_bits(self.field) - reach

    @cached_property
    def radix(self) -> int:
        """The base, 2 or 10, whose powers scale a number without rounding it."""
        return 10 if not self.field.is_exact and self._is_near(Fraction(1, 10), Fraction(0)) else 2

    def is_in_range(self, size: Fraction) -> bool:
        """Whether a number of this size, and a sum of four such, keeps the field's precision."""
        exponent = log2(size)
        return self.min_exponent <= exponent <= self.max_exponent - 2

    def value(self, x: Scalar) -> GaussianRational:
        """The exact value of a scalar of an inexact field; an `EntryError` if it is not finite."""
        field = self.field
        if self._has_known_scalars:
            exact = exact_value(x)
            return GaussianRational(exact.real, exact.imag)
        with field.scope():
            if not field.is_finite(x):
                raise EntryError(f"{x} is not finite")
            return GaussianRational(*map(self.real_value, (field.real(x), field.imag(x))))

    def real_value(self, x: Scalar) -> Fraction:
        """The value of a magnitude or a real part. An unknown type is read by comparisons."""
        if self._has_known_scalars:
            return as_fraction(exact_value(x).real)
        with suppress(TypeError, ValueError, ArithmeticError):
            if self._rounded(guess := Fraction(float(x))) == x:
                return guess
        if x == self.field.real_zero:
            return Fraction(0)
        sign = 1 if x > self.field.real_zero else -1

        def passes(size: Fraction) -> bool:
            try:
                rounded = self._rounded(sign * size)
            except (EntryError, ArithmeticError):
                return size > 1
            return bool(rounded > x if sign > 0 else x > rounded)

        exponents = range(-2 * WIDEST_EXPONENT, 2 * WIDEST_EXPONENT)
        size = step = _TWO ** (exponents[0] + _first(exponents, lambda e: passes(_TWO**e)) - 1)
        for _ in range(precision_bits(self.field) + 2):
            if self._rounded(sign * size) == x:
                break
            step /= 2
            size += 0 if passes(size + step) else step
        return sign * size

    @cached_property
    def _has_known_scalars(self) -> bool:
        try:
            return bool(exact_value(self.field.one) == 1)
        except EntryError:
            return False

    def _rounded(self, value: Fraction) -> Scalar:
        return self.field.real(self.field.from_rational(value))

    def _reach(self, direction: int, error: Fraction) -> int:
        if self.field.is_exact:
            return WIDEST_EXPONENT
        exponents = range(1, WIDEST_EXPONENT + 1)
        return _first(exponents, lambda e: not self._is_near(_TWO ** (direction * e), error))

    def _is_near(self, value: Fraction, error: Fraction) -> bool:
        try:
            with self.field.scope(), np.errstate(all="ignore"):
                held = self.value(self.field.from_rational(value))
        except (EntryError, ArithmeticError):
            return False
        return abs(as_fraction(held.real) - value) <= error * value


def _first(candidates: range, is_past: Callable[[int], bool]) -> int:
    """The index from which on `is_past` is true."""
    return bisect_left(candidates, True, key=is_past)
