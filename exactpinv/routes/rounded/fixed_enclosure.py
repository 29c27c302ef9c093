"""Intervals as a fixed-point matrix with its radius."""

import math
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq, mpz

from exactpinv.routes.fixed_point.fixed import BASE, DIGIT_BITS, EXACT, Fixed
from exactpinv.scalars.types import Array

_LEADING_DIGITS = 6  # an entry's first digit may be short, and the next five hold 110 bits


class FixedEnclosure(NamedTuple):
    """An `Enclosure`. Each entry is that of `value` times 2**`exponents`, which broadcast."""

    places: Array
    value: Fixed
    exponents: Array

    def rational_ends(self, chosen: Array) -> Array:
        X = self.value
        centres, unit = X.integers(chosen)
        radius = 0 if X.radius == EXACT else mpz(1) << max(0, math.ceil(X.radius) - unit)
        exponents = np.broadcast_to(unit + self.exponents, X.shape)[chosen].tolist()
        worth = {exponent: mpq(2) ** exponent for exponent in set(exponents)}
        scales = np.array([worth[exponent] for exponent in exponents], object)
        return np.array([(centres - radius) * scales, (centres + radius) * scales])

    def double_ends(self) -> tuple[Array, Array, Array]:
        X = self.value
        high, middle, low, start = _leading_digits(X.digits)
        unit = DIGIT_BITS * (X.top - start - 1)  # the worth of `high`, as a power of two
        with np.errstate(all="ignore"):
            # Where no digit is left, the radius alone sets the scale.
            if X.radius != EXACT:
                unit = np.where(high == 0, math.ceil(X.radius), unit)
            dropped = np.where(high == 0, EXACT, -(_LEADING_DIGITS - 2) * DIGIT_BITS)
            radius = np.exp2(np.maximum(X.radius - unit, dropped))
            head = high + middle
            tail = (middle - (head - high)) + low  # the first difference is exact
            radius = 2 * radius + np.abs(tail) * 2.0**-50
            return head + (tail - radius), head + (tail + radius), unit + self.exponents


def _leading_digits(digits: Array) -> tuple[Array, Array, Array, Array]:
    """Six digits of each entry from its first that is not zero, in pairs, and where they start."""
    padded = np.concatenate([digits, np.zeros((_LEADING_DIGITS, *digits.shape[1:]))])
    start = np.zeros(digits.shape[1:], np.intp)
    is_leading_zero = np.ones(digits.shape[1:], bool)
    for layer in digits:
        is_leading_zero &= layer == 0
        if not is_leading_zero.any():
            break
        start += is_leading_zero
    flat, places = (
        padded.reshape(-1),
        start * start.size + np.arange(start.size).reshape(start.shape),
    )
    high, middle, low = (
        (flat[places + 2 * k * start.size] * BASE + flat[places + (2 * k + 1) * start.size])
        * BASE ** (-2 * k)
        for k in range(3)
    )
    return high, middle, low, start
