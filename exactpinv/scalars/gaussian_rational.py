"""Exact complex numbers."""

from __future__ import annotations

import numbers
import sys
from typing import Any

from gmpy2 import mpq


class GaussianRational:
    """A complex number whose parts, `real` and `imag`, are gmpy2 rationals.

    Arithmetic is exact and takes integers and rationals as the other operand, but not floats.

    Examples
    --------
    >>> print(1 / GaussianRational(1, 2))
    1/5-2/5j
    """

    __slots__ = ("imag", "real")

    def __init__(self, real: Any = 0, imag: Any = 0) -> None:
        self.real = mpq(real)
        self.imag = mpq(imag)

    def conjugate(self) -> GaussianRational:
        return from_mpq_parts(self.real, -self.imag)

    def __add__(self, other: Any) -> GaussianRational:
        if isinstance(other, GaussianRational):
            return from_mpq_parts(self.real + other.real, self.imag + other.imag)
        return self + GaussianRational(other) if _is_rational(other) else NotImplemented

    def __sub__(self, other: Any) -> GaussianRational:
        if isinstance(other, GaussianRational):
            return from_mpq_parts(self.real - other.real, self.imag - other.imag)
        return self - GaussianRational(other) if _is_rational(other) else NotImplemented

    def __mul__(self, other: Any) -> GaussianRational:
        if isinstance(other, GaussianRational):
            a, b, c, d = self.real, self.imag, other.real, other.imag
            return from_mpq_parts(a * c - b * d, a * d + b * c)
        return self * GaussianRational(other) if _is_rational(other) else NotImplemented

    def __truediv__(self, other: Any) -> GaussianRational:
        if isinstance(other, GaussianRational):
            norm = other.real**2 + other.imag**2
            return self * from_mpq_parts(other.real / norm, -other.imag / norm)
        return self / GaussianRational(other) if _is_rational(other) else NotImplemented

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: Any) -> GaussianRational:
        return GaussianRational(other) - self if _is_rational(other) else NotImplemented

    def __rtruediv__(self, other: Any) -> GaussianRational:
        return GaussianRational(other) / self if _is_rational(other) else NotImplemented

    def __pow__(self, exponent: int) -> GaussianRational:
        if not isinstance(exponent, numbers.Integral):
            return NotImplemented
        power = GaussianRational(1)
        for bit in f"{abs(int(exponent)):b}":
            power = power * power * self if bit == "1" else power * power
        return power if exponent >= 0 else 1 / power

    def __neg__(self) -> GaussianRational:
        return from_mpq_parts(-self.real, -self.imag)

    def __pos__(self) -> GaussianRational:
        return self

    def __bool__(self) -> bool:
        return bool(self.real or self.imag)

    def __complex__(self) -> complex:
        return complex(float(self.real), float(self.imag))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, GaussianRational | numbers.Complex):
            return bool(self.real == other.real and self.imag == other.imag)
        return NotImplemented

    def __hash__(self) -> int:
        # Python's rule for `complex`, so that equal numbers hash alike.
        half = 1 << (sys.hash_info.width - 1)
        combined = hash(self.real) + sys.hash_info.imag * hash(self.imag)
        return (combined + half) % (2 * half) - half

    def _sympy_(self) -> Any:
        import sympy  # without this, SymPy would parse 3/4j as 3/(4j)

        real, imag = (
            sympy.Rational(*map(int, x.as_integer_ratio())) for x in (self.real, self.imag)
        )
        return real + sympy.I * imag

    def __reduce__(self) -> tuple[Any, ...]:
        return GaussianRational, (self.real, self.imag)

    def __str__(self) -> str:
        return join_complex(str(self.real), str(self.imag))

    def __repr__(self) -> str:
        return f"GaussianRational('{self.real}', '{self.imag}')"


def from_mpq_parts(real: Any, imag: Any) -> GaussianRational:
    """A number from two `mpq`, without the constructor's conversions."""
    number = object.__new__(GaussianRational)
    number.real, number.imag = real, imag
    return number


def join_complex(real: str, imag: str) -> str:
    """Text for a complex number from the text of its parts, leaving out a part that is zero."""
    if imag in _ZEROS:
        return real
    if real in _ZEROS:
        return f"{imag}j"
    return f"{real}{'' if imag.startswith('-') else '+'}{imag}j"


_ZEROS = ("0", "0.0", "-0.0")


def _is_rational(value: object) -> bool:
    return isinstance(value, numbers.Rational)
