"""Numbers as text. `parse_number` reads back whatever is written here."""

import math
from collections.abc import Callable

import gmpy2
import mpmath
import numpy as np

from exactpinv.errors import EntryError
from exactpinv.intake.adapters.registry import adapter_of
from exactpinv.intake.numbers import RATIONAL_TYPES, exact_value, parts_of
from exactpinv.scalars.decimal_digits import round_decimal
from exactpinv.scalars.gaussian_rational import join_complex
from exactpinv.scalars.types import Scalar

_MAX_EXPANDED_EXPONENT = 2**20
_PREVIEW_DIGITS = 6
_PREVIEW_WIDTH = 60


def format_number(value: Scalar, format_real: Callable[[Scalar], str]) -> str:
    parts = list(map(format_real, parts_of(value)))
    return join_complex(*parts) if len(parts) == 2 else parts[0]


def full_text(value: Scalar, bits: int = 53) -> str:
    """A real number with every digit it needs; a multiple-precision one has `bits` bits."""
    if type(value) in RATIONAL_TYPES:
        return str(gmpy2.mpq(value))  # unlike int, with no limit on the length
    # NumPy's str() follows the caller's print options, which can drop digits.
    if isinstance(value, float):
        return repr(float(value))
    if isinstance(value, np.float32):
        return repr(float(np.format_float_scientific(value, unique=True)))
    if isinstance(value, np.integer | np.bool_):
        return str(int(value))
    digits = math.ceil(bits * math.log10(2)) + 1
    if type(value).__module__.startswith("mpmath"):
        return str(mpmath.libmp.to_str(value._mpf_, digits))
    return decimal_text(value, digits, keep_zeros=False)


def exact_decimal_text(value: Scalar) -> str:
    """The whole decimal expansion of a binary float, which reads back in any rounding mode."""
    if type(value).__module__.startswith("mpmath"):
        _, _, exponent, length = value._mpf_
        if abs(exponent) > _MAX_EXPANDED_EXPONENT:
            return full_text(value, length + 64)
    exact = exact_value(value)
    digits = exact.numerator.bit_length() + exact.denominator.bit_length()
    return decimal_text(exact, digits, keep_zeros=False)


def decimal_text(value: Scalar, digits: int, keep_zeros: bool = True) -> str:
    """A real number correctly rounded to that many significant digits."""
    significand, exponent = round_decimal(exact_value(value), digits)
    if not significand:
        return "0"
    sign, text = "-" if significand < 0 else "", str(abs(significand))
    point = len(text) + exponent
    if -4 < point <= len(text):
        padded, point, suffix = "0" * (1 - point) + text, max(point, 1), ""
    else:
        padded, point, suffix = text, 1, f"e{point - 1:+03d}"
    fraction = padded[point:] if keep_zeros else padded[point:].rstrip("0")
    return f"{sign}{padded[:point]}{'.' if fraction else ''}{fraction}{suffix}"


def short_text(value: Scalar, digits: int = _PREVIEW_DIGITS) -> str:
    """A number for people: a short fraction as it is, anything else to a few digits."""

    if adapter_of(value).is_formula(value):
        return text if len(text := str(value)) <= _PREVIEW_WIDTH else text[:_PREVIEW_WIDTH] + "..."

    def format_real(part: Scalar) -> str:
        if type(part) not in RATIONAL_TYPES:
            return decimal_text(part, digits, keep_zeros=False)
        if part.numerator.bit_length() + part.denominator.bit_length() <= 64:
            return full_text(part)
        return "~" + decimal_text(part, digits)

    try:
        return format_number(value, format_real)
    except EntryError:  # a scalar of a user's field, or one that is not finite
        return str(value)
