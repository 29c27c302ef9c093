"""Python's own numbers and text, gmpy2's numbers, and our `GaussianRational`."""

from decimal import Decimal
from math import isfinite

import gmpy2
from gmpy2 import mpq, mpz

from exactpinv.errors import EntryError, Message, Setting
from exactpinv.intake.adapters.base import Adapter, mpmath_field_name, not_finite
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.text import MAX_EXPONENT, parse_number, scaled_by_ten
from exactpinv.scalars.types import Foreign, Rational, Scalar

_FIELDS = {int: "rational", GaussianRational: "gaussian", float: "float64", complex: "complex128"}


class PythonAdapter(Adapter):
    types = (str, Decimal, *_FIELDS)

    def standard_form(self, value: Foreign) -> Scalar:
        if isinstance(value, str):
            return _from_text(value)
        if isinstance(value, Decimal):
            return _from_decimal(value)
        return int(value) if isinstance(value, int) else value

    def parts(self, value: Scalar) -> tuple[Scalar, ...]:
        is_complex = isinstance(value, complex | GaussianRational)
        return (value.real, value.imag) if is_complex else (value,)

    def rational(self, value: Scalar) -> Rational:
        if isinstance(value, float) and not isfinite(value):
            raise not_finite(value)
        return mpq(*value.as_integer_ratio())

    def field_name(self, value: Scalar) -> str:
        return next(name for kind, name in _FIELDS.items() if isinstance(value, kind))


def _from_text(text: str) -> Scalar:
    try:
        return parse_number(text)
    except EntryError as error:
        from exactpinv.formulas.parser import spells_formula

        if not spells_formula(text):
            raise
        advice = Message("text is a formula only with ", Setting("field", "symbolic"))
        raise EntryError(Message(error, "; ", advice)) from None


def _from_decimal(value: Decimal) -> Rational:
    negative, digits, exponent = value.as_tuple()
    if not isinstance(exponent, int):
        raise not_finite(value)
    significand = mpz("".join(map(str, digits)), 10)
    return scaled_by_ten(
        -significand if negative else significand, exponent, MAX_EXPONENT + len(digits)
    )


class Gmpy2Adapter(Adapter):
    packages = ("gmpy2",)
    types = (mpz, mpq, gmpy2.mpfr, gmpy2.mpc)

    def parts(self, value: Scalar) -> tuple[Scalar, ...]:
        if not isinstance(value, gmpy2.mpc):
            return (value,)
        with gmpy2.context():  # the parts are cut to the current context's exponent range
            return value.real, value.imag

    def rational(self, value: Scalar) -> Rational:
        if isinstance(value, mpz | mpq):
            return mpq(value)
        if isinstance(value, gmpy2.mpfr) and not value.is_finite():
            raise not_finite(value)
        return super().rational(value) if value else mpq(0)

    def field_name(self, value: Scalar) -> str:
        if isinstance(value, gmpy2.mpfr):
            return f"mpfr:{max(value.precision, 2)}"
        if isinstance(value, gmpy2.mpc):
            return mpmath_field_name(max(value.precision), is_complex=True)
        if isinstance(value, mpz | mpq):
            return "rational"
        raise self.refusal(value)
