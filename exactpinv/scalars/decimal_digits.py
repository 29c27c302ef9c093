"""Rounding to a number of significant decimal digits."""

from typing import Any

from gmpy2 import mpz

from exactpinv.errors import OptionError

MAX_DIGITS = 10**7


def check_digits(digits: int) -> None:
    if not isinstance(digits, int) or not 1 <= digits <= MAX_DIGITS:
        raise OptionError(f"digits must be a whole number from 1 to {MAX_DIGITS}, not {digits!r}")


def round_decimal(value: Any, digits: int) -> tuple[Any, int]:
    """(m, e) for the m·10ᵉ nearest to the rational `value`, ties to even; m has `digits` digits."""
    numerator, denominator = mpz(abs(value.numerator)), mpz(value.denominator)
    if not numerator:
        return numerator, 0
    limit = mpz(10) ** digits
    # GMP may count one digit too many, so start low and step up.
    exponent = numerator.num_digits(10) - denominator.num_digits(10) - digits - 1
    numerator *= mpz(10) ** max(-exponent, 0)
    denominator *= mpz(10) ** max(exponent, 0)
    while True:
        significand, remainder = divmod(numerator, denominator)
        if 2 * remainder + significand % 2 > denominator:
            significand += 1
        if significand < limit:
            return (-significand if value.numerator < 0 else significand), exponent
        denominator, exponent = 10 * denominator, exponent + 1
