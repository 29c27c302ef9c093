"""Binary floating point of any precision, from mpmath and from gmpy2."""

from abc import abstractmethod
from collections.abc import Iterable
from contextlib import AbstractContextManager
from functools import lru_cache
from itertools import repeat

import gmpy2
import mpmath
from mpmath import libmp

from exactpinv.errors import EntryError
from exactpinv.fields.base import AutomaticRoute, BinaryField, BinaryFormat
from exactpinv.intake.adapters.base import not_finite
from exactpinv.intake.adapters.mpmath import binary_parts
from exactpinv.scalars.mpmath_numbers import local_context
from exactpinv.scalars.types import Foreign, Rational, Scalar


class MultiprecisionField(BinaryField):
    def __init__(self, name: str, bits: int, is_complex: bool) -> None:
        super().__init__(name, bits, is_complex)
        self._traits = self._traits._replace(route=AutomaticRoute.BALLS, format=BinaryFormat(bits))

    @abstractmethod
    def from_binary(self, *parts: tuple[int, int]) -> Scalar:
        """The scalar nearest to parts given as (m, e) for m·2ᵉ: one if real, two if complex."""

    @abstractmethod
    def to_integers(self, values: Iterable[Scalar], exponent: int) -> list[int]:
        """The parts of `values`, one after the other, in whole units of 2**exponent."""

    def from_integers(self, integers: Iterable[int], exponent: int) -> list[Scalar]:
        """The reverse of `to_integers`, rounded to nearest."""
        parts = ((integer, exponent) for integer in integers)
        return list(map(self.from_binary, *[parts] * (1 + self.is_complex)))


class MpmathField(MultiprecisionField):
    """mpmath's numbers. It works in a private context, and hands back ordinary `mpf` or `mpc`."""

    def __init__(self, bits: int, is_complex: bool = False) -> None:
        super().__init__(f"{'mpc' if is_complex else 'mp'}:{bits}", bits, is_complex)
        self._context = local_context(bits)

    def from_rational(self, value: Rational) -> Scalar:
        return self._make(self._nearest(value))

    def from_parts(self, real: Rational, imag: Rational) -> Scalar:
        if not self.is_complex:
            return super().from_parts(real, imag)
        return self._make(self._nearest(real), self._nearest(imag))

    def from_binary(self, *parts: tuple[int, int]) -> Scalar:
        return self._make(*[libmp.from_man_exp(m, e, self.bits, "n") for m, e in parts])

    def to_integers(self, values: Iterable[Scalar], exponent: int) -> list[int]:
        if self.is_complex:
            return [libmp.to_fixed(part, -exponent) for z in values for part in z._mpc_]
        return [libmp.to_fixed(x._mpf_, -exponent) for x in values]

    def convert(self, value: Foreign) -> Scalar:
        # mpmath's exponents are unbounded, so its numbers must not be written out as rationals.
        if (found := binary_parts(value)) is None:
            return super().convert(value)
        parts = (*found, libmp.fzero)[:2]
        if parts[1] != libmp.fzero and not self.is_complex:
            raise EntryError(f"a complex number does not fit the real field {self.name}")
        return self._make(*[libmp.mpf_pos(part, self.bits, "n") for part in parts])

    def export(self, x: Scalar) -> Scalar:
        return mpmath.mp.make_mpc(x._mpc_) if hasattr(x, "_mpc_") else mpmath.mp.make_mpf(x._mpf_)

    def _nearest(self, value: Rational) -> Scalar:
        return libmp.from_rational(int(value.numerator), int(value.denominator), self.bits, "n")

    def _make(self, real: Scalar, imag: Scalar = libmp.fzero) -> Scalar:
        if self.is_complex:
            return self._context.make_mpc((real, imag))
        return self._context.make_mpf(real)


class MpfrField(MultiprecisionField):
    def __init__(self, bits: int) -> None:
        super().__init__(f"mpfr:{bits}", bits, is_complex=False)
        self._context = gmpy2.context(precision=bits)

    def from_rational(self, value: Rational) -> Scalar:
        return gmpy2.mpfr(gmpy2.mpq(value), self.bits, self._context)

    def from_binary(self, *parts: tuple[int, int]) -> Scalar:
        ((mantissa, exponent),) = parts
        return self._context.mul(mantissa, _power_of_two(exponent))

    def to_integers(self, values: Iterable[Scalar], exponent: int) -> list[int]:
        with self.scope():
            return list(map(gmpy2.mpz, map(_power_of_two(-exponent).__mul__, values)))

    def from_integers(self, integers: Iterable[int], exponent: int) -> list[Scalar]:
        return list(map(self._context.mul, integers, repeat(_power_of_two(exponent))))

    def convert(self, value: Foreign) -> Scalar:
        if not isinstance(value, gmpy2.mpfr):
            return super().convert(value)
        if not value.is_finite():
            raise not_finite(value)
        return value if value.precision == self.bits else self._context.plus(value)

    def scope(self) -> AbstractContextManager[object]:
        # A new context, so the caller's rounding mode, exponent range and traps do not carry over.
        context: AbstractContextManager[object] = gmpy2.context(precision=self.bits)
        return context

    def is_finite(self, x: Scalar) -> bool:
        return bool(gmpy2.is_finite(x))


@lru_cache(maxsize=1024)
def _power_of_two(exponent: int) -> Scalar:
    return gmpy2.context(precision=2).exp2(gmpy2.mpfr(exponent, 64))
