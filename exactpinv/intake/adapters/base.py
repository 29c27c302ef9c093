"""What an adapter can say of its library's objects."""

from collections.abc import Hashable, Sequence
from typing import TypeAlias

from gmpy2 import mpq, mpz

from exactpinv.errors import EntryError, EntryTypeError
from exactpinv.scalars.text import quoted
from exactpinv.scalars.types import Array, Foreign, Rational, Scalar

# mpmath's form of a real number: (sign, mantissa, exponent, bit count).
Binary: TypeAlias = tuple[int, int, int, int]

# Writing out a longer power of two would exhaust memory, or abort inside GMP.
_MAX_BINARY_EXPONENT = 2**27


class Adapter:
    """Takes one library's numbers and matrices in. This class serves any that has no adapter."""

    packages: tuple[str, ...] = ()
    types: tuple[type, ...] = ()  # served too, whichever package they are from

    def standard_form(self, value: Foreign) -> Scalar:
        """`value` with every digit, in a type that the methods below know; else `value` itself."""
        return value._standard_form_() if hasattr(type(value), "_standard_form_") else value

    def parts(self, value: Scalar) -> tuple[Scalar, ...]:
        """(real, imag) of a complex type, and (value,) of any other."""
        return (value,)

    def rational(self, value: Scalar) -> Rational:
        """The `mpq` that a real number equals."""
        if not hasattr(value, "_mpf_"):
            raise self.refusal(value)
        return binary_to_rational(value._mpf_, value)

    def is_formula(self, value: Foreign) -> bool:
        """Whether it is for the field "symbolic" to take apart."""
        return hasattr(type(value), "_is_formula_")

    def field_name(self, value: Scalar) -> str:
        """The field that this entry calls for."""
        if self.is_formula(value):
            return "symbolic"
        raise self.refusal(value)

    def refusal(self, value: Foreign) -> EntryTypeError:
        """Why no built-in field takes `value`."""
        return EntryTypeError(
            f"{quoted(str(value))}, of type {type(value).__name__}, is not a number of a built-in "
            "field; replace it with one, or pass a Field that knows the type"
        )

    def entries(self, matrix: Foreign, name: str) -> Array | None:
        """The entries, if `matrix` looks like one of this library's."""
        return None

    def listed(self, matrix: Foreign) -> tuple[tuple[int, int], Array, Array, Array] | None:
        """The shape, and the rows, columns and values, of a matrix that is stored as sparse."""
        return None

    def warn_of_uncertainty(self, entries: Array, name: str) -> None:
        """Warn if this library's numbers among `entries` have error bars that will be dropped."""

    def labels(self, matrix: Foreign, axis: int) -> Sequence[Hashable] | None:
        """The names of the rows (axis 0) or of the columns (axis 1)."""
        return None


def finite_field_error(subject: str, ring: object) -> EntryTypeError:
    return EntryTypeError(
        f"{subject} is over {ring}, where a sum of squares can be zero, so that A⁺ need not exist "
        "and the rank is not that of the same integers. If you mean those integers, convert to "
        "them first. For ranks and solutions modulo a prime, python-flint has nmod_mat"
    )


def not_finite(value: object) -> EntryError:
    return EntryError(f"{value} is not finite")


def binary_to_rational(binary: Binary, value: object) -> Rational:
    negative, mantissa, exponent, _ = binary
    if not mantissa:
        if exponent:
            raise not_finite(value)
        return mpq(0)
    if abs(exponent) > _MAX_BINARY_EXPONENT:
        raise EntryError(f"a number near 2**{exponent} is too long to write out exactly")
    signed = -mpz(mantissa) if negative else mpz(mantissa)
    return mpq(signed << int(exponent)) if exponent >= 0 else mpq(signed, mpz(1) << -int(exponent))


def binary_field_name(bits: int, is_complex: bool) -> str:
    """The narrowest hardware field with so many bits, or else mpmath's."""
    if bits <= 24:
        return "complex64" if is_complex else "float32"
    if bits <= 53:
        return "complex128" if is_complex else "float64"
    return mpmath_field_name(bits, is_complex)


def mpmath_field_name(bits: int, is_complex: bool) -> str:
    return f"{'mpc' if is_complex else 'mp'}:{max(bits, 2)}"
