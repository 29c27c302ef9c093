"""One number of any library: its standard form, its parts and its exact value."""

import numbers
from fractions import Fraction

import gmpy2
import mpmath
import numpy as np
from gmpy2 import mpq, mpz

from exactpinv.intake.adapters.registry import adapter_of
from exactpinv.scalars.gaussian_rational import GaussianRational, from_mpq_parts
from exactpinv.scalars.types import Foreign, Rational, Scalar

INTEGER_TYPES = frozenset({int, mpz})
RATIONAL_TYPES = INTEGER_TYPES | {mpq}
EXACT_TYPES = RATIONAL_TYPES | {GaussianRational}
HARDWARE_TYPES = frozenset({float, complex, np.float32, np.complex64, np.float64, np.complex128})
STANDARD_TYPES = EXACT_TYPES | HARDWARE_TYPES | {mpmath.mpf, mpmath.mpc, gmpy2.mpfr, gmpy2.mpc}


def standard_form(value: Foreign) -> Scalar:
    """`value` with every digit, as a type that the built-in fields know.

    A type that is not recognised is passed on, since it may belong to a user's field.
    """
    if type(value) in STANDARD_TYPES:
        return value
    converted = adapter_of(value).standard_form(value)
    if converted is not value:
        return standard_form(converted)
    if isinstance(value, numbers.Rational) and not isinstance(value, np.timedelta64):
        numerator = mpz(int(value.numerator))
        return numerator if value.denominator == 1 else mpq(numerator, int(value.denominator))
    return value


def parts_of(value: Scalar) -> tuple[Scalar, ...]:
    """(real, imag) of a complex type, and (value,) of any other."""
    return adapter_of(value).parts(value)


def exact_value(value: Foreign) -> Scalar:
    """The `mpq`, or for a complex type the `GaussianRational`, that equals `value`."""
    if type(value) is mpq or type(value) is GaussianRational:
        return value
    value = standard_form(value)
    if type(value) in RATIONAL_TYPES:
        return mpq(value)
    adapter = adapter_of(value)
    parts = adapter.parts(value)
    return from_mpq_parts(*map(exact_value, parts)) if len(parts) == 2 else adapter.rational(value)


def field_name_for(value: Scalar) -> str:
    """The field that an entry in standard form calls for."""
    return adapter_of(value).field_name(value)


def as_fraction(value: Rational) -> Fraction:
    """An `mpq` as a `Fraction` of Python integers."""
    return Fraction(int(value.numerator), int(value.denominator))
