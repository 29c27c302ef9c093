"""Recognise one number of any library, and give its exact value.

Other libraries' types are known by module name and attributes, so none is imported for this.
"""

import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

import gmpy2
import mpmath
import numpy as np
from gmpy2 import mpq, mpz

from exactpinv.errors import EntryError, EntryTypeError
from exactpinv.fields.gaussian_rational import GaussianRational, from_mpq_parts
from exactpinv.fields.mpmath_context import local_context
from exactpinv.fields.text import MAX_EXPONENT, parse_number, quoted, scaled_by_ten

INTEGER_TYPES = frozenset({int, mpz})
RATIONAL_TYPES = INTEGER_TYPES | {mpq}
EXACT_TYPES = RATIONAL_TYPES | {GaussianRational}
HARDWARE_TYPES = frozenset({float, complex, np.float32, np.complex64, np.float64, np.complex128})
STANDARD_TYPES = EXACT_TYPES | HARDWARE_TYPES | {mpmath.mpf, mpmath.mpc, gmpy2.mpfr, gmpy2.mpc}

# Writing out a longer power of two would exhaust memory, or abort inside GMP.
_MAX_BINARY_EXPONENT = 2**27


def library_of(value: object) -> str:
    """The top-level package that defines the type of `value`."""
    return type(value).__module__.partition(".")[0]


def standard_form(value: Any) -> Any:
    """`value` with every digit, as a type that the built-in fields know.

    A type that is not recognised is passed on, since it may belong to a user's field.
    """
    if type(value) in STANDARD_TYPES:
        return value
    if isinstance(value, str):
        return parse_number(value)
    if isinstance(value, bool | np.bool_):
        return int(value)
    if isinstance(value, Decimal):
        return _from_decimal(value)
    if library_of(value) == "sympy":
        return _from_sympy(value)
    if library_of(value) == "flint":
        return _from_flint(value)
    if isinstance(value, numbers.Rational) and not isinstance(value, np.timedelta64):
        numerator = mpz(int(value.numerator))
        return numerator if value.denominator == 1 else mpq(numerator, int(value.denominator))
    if isinstance(value, np.float16):
        return np.float32(value)
    if isinstance(value, np.ndarray) and value.ndim == 0 and not np.ma.is_masked(value):
        return standard_form(value[()])
    return value


def exact_value(value: Any) -> Any:
    """The `mpq`, or for a complex type the `GaussianRational`, that equals `value`."""
    if type(value) is mpq or type(value) is GaussianRational:
        return value
    value = standard_form(value)
    if type(value) in RATIONAL_TYPES:
        return mpq(value)
    if isinstance(value, GaussianRational):
        return value
    if isinstance(value, complex | np.complexfloating | gmpy2.mpc):
        return from_mpq_parts(exact_value(value.real), exact_value(value.imag))
    if hasattr(value, "_mpc_"):
        require_finite(value)
        return from_mpq_parts(*map(_from_binary, value._mpc_))
    if isinstance(value, float | np.floating):
        require_finite(value)
        return mpq(*value.as_integer_ratio())
    if hasattr(value, "_mpf_"):
        require_finite(value)
        return _from_binary(value._mpf_)
    raise not_a_number(value)


def as_fraction(value: Any) -> Fraction:
    """An `mpq` as a `Fraction` of Python integers."""
    return Fraction(int(value.numerator), int(value.denominator))


def require_finite(value: Any) -> None:
    """Raise `EntryError` if the floating-point number `value` is NaN or infinite."""
    if isinstance(value, gmpy2.mpfr | gmpy2.mpc):
        finite = gmpy2.is_finite(value)
    elif isinstance(value, float | complex | np.inexact):
        finite = np.isfinite(value)
    else:
        parts = value._mpc_ if hasattr(value, "_mpc_") else (value._mpf_,)
        finite = all(mantissa or not exponent for _, mantissa, exponent, _ in parts)
    if not finite:
        raise EntryError(f"{value} is not finite")


def not_a_number(value: object) -> EntryTypeError:
    return EntryTypeError(
        f"{quoted(str(value))}, of type {type(value).__name__}, is not a number of a built-in "
        "field; replace it with one, or pass a Field that knows the type"
    )


def _from_binary(parts: tuple[int, Any, Any, int]) -> Any:
    negative, mantissa, exponent, _ = parts
    if not mantissa:
        return mpq(0)
    if abs(exponent) > _MAX_BINARY_EXPONENT:
        raise EntryError(f"a number near 2**{exponent} is too long to write out exactly")
    signed = -mpz(mantissa) if negative else mpz(mantissa)
    return mpq(signed << int(exponent)) if exponent >= 0 else mpq(signed, mpz(1) << -int(exponent))


def _from_decimal(value: Decimal) -> Any:
    negative, digits, exponent = value.as_tuple()
    if not isinstance(exponent, int):
        raise EntryError(f"{value} is not finite")
    significand = mpz("".join(map(str, digits)), 10)
    return scaled_by_ten(
        -significand if negative else significand, exponent, MAX_EXPONENT + len(digits)
    )


def _from_sympy(value: Any) -> Any:
    if getattr(value, "is_Rational", False):
        return mpq(int(value.p), int(value.q))
    if getattr(value, "is_Float", False):
        return _with_precision([value._mpf_], value._prec)
    if getattr(value, "is_number", False):
        parts = value.as_real_imag()
        if all(part.is_Rational for part in parts):
            return from_mpq_parts(*map(_from_sympy, parts))
        if all(part.is_Rational or part.is_Float for part in parts):
            bits = max(part._prec for part in parts if part.is_Float)
            return _with_precision([part._as_mpf_val(bits) for part in parts], bits)
    return value


def _from_flint(value: Any) -> Any:
    kind = type(value).__name__
    if kind == "fmpz":
        return int(value)
    if kind == "fmpq":
        return mpq(int(value.p), int(value.q))
    if kind not in ("arb", "acb"):
        return value
    if not value.is_finite():
        raise EntryError(f"{value} is not finite")
    balls = (value,) if kind == "arb" else (value.real, value.imag)
    parts = [mpmath.libmp.from_man_exp(*map(int, ball.mid().man_exp())) for ball in balls]
    return _with_precision(parts, max(53, *(part[3] for part in parts)))


def _with_precision(parts: list[Any], bits: int) -> Any:
    context = local_context(bits)
    return context.make_mpf(parts[0]) if len(parts) == 1 else context.make_mpc(tuple(parts))
