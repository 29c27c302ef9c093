"""The algebraic numbers that are leaves, and the values that are written in terms of them."""

import gmpy2
from flint import fmpz, fmpz_poly

from exactpinv.algebra.enclosure import enclosure, real_roots
from exactpinv.algebra.number_field import MAX_DEGREE, check_field_degree
from exactpinv.errors import EntryError
from exactpinv.formulas.functions import REAL_ROOT
from exactpinv.formulas.printing import as_text
from exactpinv.formulas.tree import (
    HALF,
    IMAGINARY_UNIT,
    MINUS_ONE,
    ONE,
    PI,
    ZERO,
    Call,
    Formula,
    Number,
    Power,
    Product,
    Sum,
    call,
    negative,
    nodes,
    number,
    power,
    product,
    total,
)
from exactpinv.scalars.balls import precision
from exactpinv.scalars.types import Foreign, Rational

# Powers of primes up to here are taken out of a root. Any others only make it print longer.
_TRIAL_PRIMES = tuple(p for p in range(2, 1000) if gmpy2.is_prime(p))


def _half_root(radicand: int, scale: Rational = 1) -> Formula:
    return product(number(scale, 2), Power(number(radicand), HALF))


_COSINES = {
    1: MINUS_ONE,
    2: ZERO,
    3: HALF,
    4: _half_root(2),
    5: total(number(1, 4), _half_root(5, HALF.value)),
    6: _half_root(3),
    12: product(_half_root(2), total(HALF, _half_root(3))),
}
_SINES = {
    1: ZERO,
    2: ONE,
    3: _half_root(3),
    4: _half_root(2),
    6: HALF,
    12: product(_half_root(2), total(negative(HALF), _half_root(3))),
}
_SPECIAL_VALUES: dict[Formula, Formula] = {
    **{call(name, ZERO): ZERO for name in ("asin", "atan", "asinh", "atanh", "erf")},
    **{call(name, ONE): ZERO for name in ("log", "acos", "acosh")},
    call("log", call("exp", ONE)): ONE,
}


def is_algebraic(formula: Formula) -> bool:
    """Whether it is written in algebraic numbers alone."""

    def is_composite(node: Formula) -> bool:
        is_rational_power = isinstance(node, Power) and isinstance(node.exponent, Number)
        return is_rational_power or isinstance(node, Sum | Product)

    return not formula.names and all(
        is_composite(node) or isinstance(node, Number) or _is_algebraic_call(node)
        for node in nodes([formula], is_composite)
    )


def _is_algebraic_call(node: Formula) -> bool:
    if not isinstance(node, Call):
        return False
    return node.name in ("I", REAL_ROOT) or pi_denominator(node) is not None


def pi_denominator(leaf: Call) -> int | None:
    """The q of cos(π/q) or sin(π/q)."""
    match leaf:
        case Call("cos" | "sin", (Product((Number(value), Call("pi"))),)) if value.numerator == 1:
            return int(value.denominator)
    return None


def cosine_and_sine(half_turns: Rational) -> tuple[Formula, Formula]:
    """cos(kπ/q) and sin(kπ/q), by Chebyshev's polynomials in cos(π/q)."""
    q = int(half_turns.denominator)
    k = int(half_turns.numerator) % (2 * q)
    if k == 0:
        return ONE, ZERO
    if q > 16 * MAX_DEGREE:  # the degree is φ(2q)/2, which is then surely too large
        check_field_degree(q)
    check_field_degree(int(fmpz(2 * q).euler_phi()) // 2)
    angle = product(number(1, q), PI)
    cos, sin = _COSINES.get(q, call("cos", angle)), _SINES.get(q, call("sin", angle))
    factor = _polynomial_in(cos, fmpz_poly.chebyshev_u(k - 1))
    sine = ZERO if sin == ZERO else product(sin, factor)
    return _polynomial_in(cos, fmpz_poly.chebyshev_t(k)), sine


def _polynomial_in(x: Formula, polynomial: Foreign) -> Formula:
    terms = [(k, int(c)) for k, c in enumerate(polynomial.coeffs()) if c]
    if isinstance(x, Number):
        return number(sum(c * x.value**k for k, c in terms))
    return total(*(product(number(c), power(x, k)) if k else number(c) for k, c in terms))


def root_of_rational(value: Rational, degree: int) -> Formula:
    """The principal root, as a rational times the root of an integer."""
    if not value:
        return ZERO
    if value < 0:
        cos, sin = cosine_and_sine(gmpy2.mpq(1, degree))
        return product(total(cos, product(IMAGINARY_UNIT, sin)), root_of_rational(-value, degree))
    if value == 1:
        return ONE
    check_field_degree(degree // max(value.numerator.bit_length(), value.denominator.bit_length()))
    outside, inside = split_root(value.numerator * value.denominator ** (degree - 1), degree)
    root = ONE if inside == 1 else Power(number(inside), number(1, degree))
    return product(number(outside, value.denominator), root)


def split_root(radicand: int, degree: int) -> tuple[int, int]:
    """(a, b) with `radicand` = a^degree·b."""
    outside = inside = 1
    for p in _TRIAL_PRIMES:
        if radicand == 1:
            break
        radicand, count = gmpy2.remove(radicand, p)
        outside, inside = outside * p ** (count // degree), inside * p ** (count % degree)
    root, is_exact = gmpy2.iroot(radicand, degree)
    return (outside * root, inside) if is_exact else (outside, inside * radicand)


def real_root(arguments: list[Rational | None]) -> Formula:
    """The leaf for a real root, from its place among those and the polynomial's coefficients."""
    whole = [int(x) for x in arguments if x is not None and x.denominator == 1]
    check_field_degree(len(whole) - 2)
    polynomial = fmpz_poly(whole[1:])
    if (
        len(whole) < len(arguments)
        or polynomial.degree() < 1
        or polynomial.gcd(polynomial.derivative()).degree() > 0
        or not 0 <= whole[0] < len(real_roots(whole[1:]))
    ):
        raise EntryError(
            f"{REAL_ROOT}(k, c0, c1, ...) needs whole numbers, and a polynomial with no repeated "
            "root and more than k real ones"
        )
    return call(REAL_ROOT, *(number(int(x)) for x in (whole[0], *polynomial.coeffs())))


def special_value(leaf: Formula) -> Formula:
    """An opaque leaf, or its value where that is 0 or 1. A constant must be finite."""
    if not leaf.names and not _rough_value(leaf).is_finite():
        raise EntryError(f"{as_text(leaf)} is not finite, or is too large to evaluate")
    return _SPECIAL_VALUES.get(leaf, leaf)


def is_real_constant(constant: Formula) -> bool:
    """Whether FLINT proves it real."""
    return bool(_rough_value(constant).imag.is_zero())


def _rough_value(constant: Formula) -> Foreign:
    with precision(1024):
        return enclosure(constant)
