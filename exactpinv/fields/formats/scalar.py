"""A format's scalars for interpreted code, at any width.

MPFR cuts the exact result off far below the format's last place, and says whether anything was
lost. That is all that any rounding mode asks of the exact result, so nothing is rounded twice.
"""

from __future__ import annotations

import operator
from collections.abc import Callable

import gmpy2

from exactpinv.fields.formats.draws import DRAW_BITS, WORD, current_stream, draw, seed_key
from exactpinv.fields.formats.rules import Rules
from exactpinv.scalars.types import Rational, Scalar

_GUARD_BITS = DRAW_BITS + 2


class Rounder:
    """The arithmetic of one format, on `mpfr` values. It ignores the caller's gmpy2 context."""

    def __init__(self, rules: Rules) -> None:
        self.rules, self.seed_key = rules, seed_key(rules.seed)
        self.own = gmpy2.context(precision=rules.bits)
        self.wide = gmpy2.context(precision=rules.bits + _GUARD_BITS, round=gmpy2.RoundToZero)
        self.largest = self._scaled(2**rules.bits - 1, rules.max_exponent + 1 - rules.bits)

    def hold(self, value: Scalar) -> Simulated:
        """The scalar of a float or an `mpfr` that the format has."""
        return Simulated(gmpy2.mpfr(value, self.rules.bits, self.own), self)

    def from_rational(self, value: Rational, key: int) -> Simulated | None:
        """The rounded value, or ``None`` if it overflows."""
        if not value:
            return self.hold(0.0)
        cut = gmpy2.mpfr(gmpy2.mpq(value), self.wide.precision, self.wide)
        rounded = self._without_overflow(cut, key)
        return None if rounded is None else Simulated(rounded, self)

    def add(self, x: Scalar, y: Scalar) -> Simulated:
        total = self.wide.add(x, y)
        if total.is_zero() and self.rules.rounding == "down" and (x.is_signed() or y.is_signed()):
            total = self.hold(-0.0).value
        return self.finish(total)

    def divide(self, x: Scalar, y: Scalar) -> Simulated:
        with self.wide.copy():  # in gmpy2 2.2, a context's own `div` ignores the context
            quotient = x / y
        return self.finish(quotient)

    def finish(self, cut: Scalar) -> Simulated:
        """Round the result of one operation in the `wide` context."""
        stream = current_stream()
        key = (self.seed_key + stream.advance()) & WORD
        if not cut.is_regular():
            return self.hold(cut)
        if (rounded := self._without_overflow(cut, key)) is not None:
            return Simulated(rounded, self)
        if not self._truncates(cut.is_signed()):
            return self.hold(float("-inf" if cut.is_signed() else "inf"))
        if stream.traps:
            raise OverflowError(f"a result is too large for {self.rules.name}")
        return Simulated(self.own.minus(self.largest) if cut.is_signed() else self.largest, self)

    def _without_overflow(self, cut: Scalar, key: int) -> Scalar | None:
        rules, is_negative = self.rules, cut.is_signed()
        mantissa, exponent = map(int, cut.as_mantissa_exp())
        # A last odd bit stands for whatever MPFR cut off.
        mantissa, exponent = 2 * abs(mantissa) + bool(cut.rc), exponent - 1
        top = mantissa.bit_length() + exponent - 1
        place = top - rules.bits + 1 if top >= rules.min_exponent else rules.least_place
        ulp = 1 << (place - exponent)
        significand, rest = divmod(mantissa, ulp)
        if rules.rounding == "nearest":
            significand += 2 * rest + (significand & 1) > ulp
        elif rules.rounding == "stochastic":
            significand += rest << (DRAW_BITS + 1) > (2 * draw(key, significand) + 1) * ulp
        else:
            significand += rest > 0 and not self._truncates(is_negative)
        if significand.bit_length() + place - 1 > rules.max_exponent:
            return None
        size = self._scaled(significand, place)
        return self.own.minus(size) if is_negative else size

    def _truncates(self, is_negative: bool) -> bool:
        return self.rules.rounding in ("zero", "up" if is_negative else "down")

    def _scaled(self, significand: int, place: int) -> Scalar:
        whole = gmpy2.mpfr(significand, self.rules.bits, self.own)
        return self.own.mul_2exp(whole, place) if place >= 0 else self.own.div_2exp(whole, -place)


def _comparison(holds: Callable[[Scalar, Scalar], object]) -> Callable[[Simulated, object], bool]:
    def compare(self: Simulated, other: object) -> bool:
        return bool(holds(self.value, other.value if isinstance(other, Simulated) else other))

    return compare


def _operation(
    apply: Callable[[Rounder, Scalar, Scalar], Simulated],
) -> Callable[[Simulated, Simulated], Simulated]:
    def operate(self: Simulated, other: Simulated) -> Simulated:
        if not isinstance(other, Simulated) or other.rounder.rules != self.rounder.rules:
            raise TypeError(f"{other!r} is not a scalar of {self.rounder.rules.name}; convert it")
        return apply(self.rounder, self.value, other.value)

    return operate


class Simulated:
    """A number of a format. Its operators round, with IEEE 754's infinities and signed zeros."""

    __slots__ = ("rounder", "value")

    def __init__(self, value: Scalar, rounder: Rounder) -> None:
        self.value, self.rounder = value, rounder

    __add__ = _operation(Rounder.add)
    __sub__ = _operation(lambda rounder, x, y: rounder.add(x, rounder.own.minus(y)))
    __mul__ = _operation(lambda rounder, x, y: rounder.finish(rounder.wide.mul(x, y)))
    __truediv__ = _operation(Rounder.divide)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)

    def __eq__(self, other: object) -> bool:
        return bool(self.value == (other.value if isinstance(other, Simulated) else other))

    def __hash__(self) -> int:
        return hash(self.value)

    def __neg__(self) -> Simulated:
        return Simulated(self.rounder.own.minus(self.value), self.rounder)

    def __abs__(self) -> Simulated:
        return Simulated(self.rounder.own.abs(self.value), self.rounder)

    def __bool__(self) -> bool:
        return not self.value.is_zero()

    def __float__(self) -> float:
        return float(self.value)

    def __repr__(self) -> str:
        return repr(float(self)) if self.rounder.rules.is_narrow else str(self.value)

    def __reduce__(self) -> tuple[Callable[[Rules, Scalar], Simulated], tuple[Rules, Scalar]]:
        return _restored, (self.rounder.rules, self.value)

    def _standard_form_(self) -> Scalar:
        return self.value


def _restored(rules: Rules, value: Scalar) -> Simulated:
    return Rounder(rules).hold(value)
