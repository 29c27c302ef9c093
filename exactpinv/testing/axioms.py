"""What a field's scalars must do, before any matrix is built from them."""

import cmath
import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import product
from random import Random

import numpy as np
from gmpy2 import mpq

from exactpinv.errors import ExactPinvError
from exactpinv.fields.base import Field
from exactpinv.fields.exact import GAUSSIAN
from exactpinv.intake.numbers import as_fraction
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Scalar
from exactpinv.testing.builders import Material
from exactpinv.testing.reference import norm

# Two conversions and a complex division, each of several roundings, stay below this many u.
_ROUNDINGS = 16
# Far above what doubles lose in one operation, and far below what a wrong formula changes.
_FLOAT_AGREEMENT = 1e-6
# A field cannot say which rational a scalar is, so the d of √−d and √−d/2 is found by trying.
_USUAL_RADICANDS = [Fraction(k, 4) for k in range(1, 801)]


def check_description(field: Field) -> None:
    """Check the field's name, zero, one and unit roundoff."""
    _require(isinstance(getattr(field, "name", None), str), "the field has no name")
    u = field.unit_roundoff
    _require(
        isinstance(u, Fraction | int) and 0 <= u < 1, "unit_roundoff must be a Fraction in [0, 1)"
    )
    with field.scope():
        _require(field.zero != field.one, "zero and one are equal")
        _require(field.is_zero(field.zero), "is_zero(zero) is false")
        _require(not field.is_zero(field.one), "is_zero(one) is true")
        _require(
            field.is_exact or field.has_magnitude, "an inexact field needs a magnitude and an order"
        )
        near_one = field.from_rational(1 + (4 * Fraction(u) or Fraction(1, 10**5000)))
        _require(
            near_one + field.zero != field.one,
            "addition is less precise than unit_roundoff says; is scope() missing?",
        )


def check_numbers(material: Material, a: Scalar, b: Scalar) -> None:
    """Check the field's operations against exact ones, for Gaussian rationals a and b ≠ 0."""
    field, probe = material.field, material.probe
    size_a, size_b = norm(np.array([a])), norm(np.array([b]))
    if not (field.is_exact or all(probe.is_in_range(size) for size in (size_a, size_b) if size)):
        return

    def require(
        what: str, compute: Callable[[], Scalar], expected: Scalar, *sizes: Fraction
    ) -> None:
        """The first of `sizes` scales the error. The others must also be in range."""
        if field.is_exact:
            is_close = field.is_zero((found := compute()) - field.convert(expected))
        elif all(probe.is_in_range(size) for size in sizes if size):
            miss = GAUSSIAN.magnitude(probe.value(found := compute()) - expected)
            is_close = miss <= _ROUNDINGS * field.unit_roundoff * sizes[0]
        else:
            return
        _require(is_close, f"{what} is {found}, not {expected}")

    with _reporting_failure(field, a=a, b=b):
        x, y, z = field.convert(a), field.convert(b), GAUSSIAN.convert(a)
        squares = (size_a * size_b, size_b**2) if field.is_complex else ()
        require("convert(convert(a))", lambda: field.convert(x), a, size_a)
        require("a + b", lambda: x + y, a + b, size_a + size_b)
        require("a - b", lambda: x - y, a - b, size_a + size_b)
        require("a * b", lambda: x * y, a * b, size_a * size_b)
        require("a / b", lambda: field.divide(x, y), a / b, size_a / size_b, *squares)
        require("conjugate(a)", lambda: field.conjugate(x), z.conjugate(), size_a)
        _require(field.is_finite(x), "is_finite(a) is false")
        _require(field.is_zero(x - x), "is_zero(a - a) is false")
        _require(not field.is_zero(y), "is_zero(b) is true")
        if field.has_magnitude:
            _check_parts(material, x, z, size_a)


def _check_parts(material: Material, x: Scalar, z: GaussianRational, size: Fraction) -> None:
    field = material.field

    def is_between(value: Scalar, low: Fraction, high: Fraction) -> bool:
        if not field.is_exact:
            return low <= material.probe.real_value(value) <= high
        least, most = (field.real(field.from_rational(end)) for end in (low, high))
        return not (value < least or most < value)

    error = 2 * field.unit_roundoff * size
    for name, found, part in (("real", field.real(x), z.real), ("imag", field.imag(x), z.imag)):
        exact = as_fraction(part)
        _require(is_between(found, exact - error, exact + error), f"{name}(a) is {found}")
    found = field.magnitude(x)
    _require(is_between(found, size / 2, 2 * size), f"magnitude(a) is {found}")


def check_samples(material: Material, max_triples: int) -> None:
    """Check the samples: as numbers in an inexact field, and against the axioms in an exact one."""
    field, samples = material.field, material.samples
    if not field.is_exact:
        for a, b in _some_tuples(list(map(material.probe.value, samples)), 2, max_triples):
            check_numbers(material, a, b or GaussianRational(1))
        return
    with _reporting_failure(field):
        constant = field.convert(GaussianRational(mpq(-2, 3), int(field.is_complex)))
        scalars = [*samples, constant, *(x + constant for x in samples)]
    for a in samples:
        with _reporting_failure(field, a=a):
            _check_length_is_not_negative(field, a)
    for a, b, c in [
        *zip(samples, samples, samples, strict=True),
        *_some_tuples(scalars, 3, max_triples),
    ]:
        with _reporting_failure(field, a=a, b=b, c=c):
            for axiom, left, right in _equations(field, a, b, c):
                _require(field.is_zero(left - right), f"{axiom} fails: {left} is not {right}")
            _check_zeros_and_sizes(field, a, b)
            _check_against_floats(field, a, b)


def _equations(
    field: Field, a: Scalar, b: Scalar, c: Scalar
) -> Iterator[tuple[str, Scalar, Scalar]]:
    bar = field.conjugate
    yield "is_zero(a - a)", a, a
    yield "convert(a) = a", field.convert(a), a
    yield "a + 0 = a", a + field.zero, a
    yield "a·1 = a", a * field.one, a
    yield "a + b = b + a", a + b, b + a
    yield "(a + b) + c = a + (b + c)", (a + b) + c, a + (b + c)
    yield "(a - b) + b = a", (a - b) + b, a
    yield "ab = ba", a * b, b * a
    yield "(ab)c = a(bc)", (a * b) * c, a * (b * c)
    yield "a(b + c) = ab + ac", a * (b + c), a * b + a * c
    if not field.is_zero(b):
        yield "(a/b)·b = a", field.divide(a, b) * b, a
    yield "conjugate(conjugate(a)) = a", bar(bar(a)), a
    yield "conjugate(a + b) = conjugate(a) + conjugate(b)", bar(a + b), bar(a) + bar(b)
    yield "conjugate(ab) = conjugate(a)·conjugate(b)", bar(a * b), bar(a) * bar(b)
    if not field.is_complex:
        yield "conjugate(a) = a, as is_complex is false,", bar(a), a


def _check_length_is_not_negative(field: Field, a: Scalar) -> None:
    """Check that a·conjugate(a) is none of the usual negative rationals.

    A positive rational is a sum of four squares, so a vector could then have the length 0.
    """
    length = a * field.conjugate(a)
    for value in _USUAL_RADICANDS:
        _require(
            not field.is_zero(length + field.from_rational(value)),
            f"a·conjugate(a) is -{value}, and must not be negative; is conjugate missing?",
        )


def _check_zeros_and_sizes(field: Field, a: Scalar, b: Scalar) -> None:
    is_zero = field.is_zero
    _require(field.is_finite(a), "is_finite(a) is false")
    _require(not (is_zero(a) and is_zero(a + field.one)), "is_zero is true of both a and a + 1")
    _require(is_zero(a * b) == (is_zero(a) or is_zero(b)), "is_zero(ab) disagrees with a and b")
    length = a * field.conjugate(a) + b * field.conjugate(b)
    _require(
        is_zero(length) == (is_zero(a) and is_zero(b)),
        "a·conjugate(a) + b·conjugate(b) must be zero just when a and b are",
    )
    if field.has_magnitude:
        is_positive = bool(field.magnitude(a) > field.real_zero)
        _require(is_positive != is_zero(a), f"magnitude(a) is {field.magnitude(a)}")


def _check_against_floats(field: Field, a: Scalar, b: Scalar) -> None:
    """Compare with floats. Operators that are all wrong alike would still meet the axioms."""
    for symbol, operation in (("+", operator.add), ("*", operator.mul)):
        result = operation(a, b)
        try:
            third, x, y, found = map(complex, (field.from_rational(Fraction(1, 3)), a, b, result))
        except (TypeError, ValueError, ArithmeticError, ExactPinvError):
            return
        if cmath.isclose(third, 1 / 3, rel_tol=_FLOAT_AGREEMENT):
            allowed = _FLOAT_AGREEMENT * (1 + abs(x)) * (1 + abs(y))
            _require(
                not abs(found - operation(x, y)) > allowed,
                f"a {symbol} b is {result}, but as floats they give {operation(x, y):.6g}",
            )


def _some_tuples(values: Sequence[Scalar], length: int, limit: int) -> list[tuple[Scalar, ...]]:
    """Every tuple, or else `limit` of them in which each value comes first at least once."""
    if len(values) ** length <= limit:
        return list(product(values, repeat=length))
    random = Random(0)
    return [
        (values[k % len(values)], *random.choices(values, k=length - 1))
        for k in range(max(limit, len(values)))
    ]


@contextmanager
def _reporting_failure(field: Field, **operands: Scalar) -> Iterator[None]:
    """Work in the field, and report any failure with its operands."""
    try:
        with field.scope():
            yield
    except Exception as error:
        is_finding = isinstance(error, AssertionError)
        what = str(error) if is_finding else f"an operation raised {type(error).__name__}: {error}"
        shown = "".join(f"\n{name} = {value}" for name, value in operands.items())
        raise AssertionError(what + shown) from (None if is_finding else error)


def _require(condition: object, finding: str) -> None:
    if not condition:
        raise AssertionError(finding)
