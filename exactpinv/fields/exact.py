"""The rationals and the Gaussian rationals."""

from gmpy2 import mpq

from exactpinv.fields.base import AutomaticRoute, BuiltinField
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Rational, Scalar

_TRAITS = BuiltinField._traits._replace(route=AutomaticRoute.INTEGERS)


class RationalField(BuiltinField):
    _traits = _TRAITS
    name = "rational"
    own_types = (mpq,)

    def from_rational(self, value: Rational) -> Scalar:
        return mpq(value)


class GaussianField(BuiltinField):
    _traits = _TRAITS
    name = "gaussian"
    is_complex = True
    own_types = (GaussianRational,)

    def from_rational(self, value: Rational) -> GaussianRational:
        return GaussianRational(value)

    def from_parts(self, real: Rational, imag: Rational) -> GaussianRational:
        return GaussianRational(real, imag)

    def magnitude(self, x: GaussianRational) -> Scalar:
        """|Re x| + |Im x|, since the modulus is not rational."""
        return abs(x.real) + abs(x.imag)


RATIONAL = RationalField()
GAUSSIAN = GaussianField()


def exact_field(is_complex: bool) -> BuiltinField:
    return GAUSSIAN if is_complex else RATIONAL
