"""The algebraic numbers that are leaves, and the values that are written in terms of them."""

import math
from collections.abc import Iterable

import gmpy2
from flint import fmpq_poly, fmpz, fmpz_poly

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
# A cosine that is adjoined after √2 and √3 leaves them readable, but its polynomial must then be
# factored over their field. Above this degree it goes first.
_MAX_LATE_DEGREE = 8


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
_SINES = {1: ZERO, 3: _half_root(3)}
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


def pi_denominator(leaf: Formula) -> int | None:
    """The q of cos(π/q) or sin(π/q)."""
    match leaf:
        case Call("cos" | "sin", (Product((Number(value), Call("pi"))),)) if value.numerator == 1:
            return int(value.denominator)
    return None


def cosine_and_sine(half_turns: Rational, q: int | None = None) -> tuple[Formula, Formula]:
    """cos(kπ/q) and sin(kπ/q), by Chebyshev's polynomials in cos(π/q).

    `q` is the angle's denominator, or a multiple of that. Only an odd one needs sin(π/q) too.
    """
    q = q or int(half_turns.denominator)
    k = int(half_turns * q) % (2 * q)
    if k == 0:
        return ONE, ZERO
    minimal, angle = cosine_polynomial(q), product(number(1, q), PI)
    cos, sin = _COSINES.get(q, call("cos", angle)), _SINES.get(q, call("sin", angle))

    def at_cosine(polynomial: Foreign) -> Formula:
        terms = enumerate((fmpq_poly(polynomial) % minimal).coeffs())
        return total(
            *(
                product(number(int(c.p), int(c.q)), power(cos, j) if j else ONE)
                for j, c in terms
                if c
            )
        )

    cosine = at_cosine(fmpz_poly.chebyshev_t(k))
    if q % 2 == 0:
        return cosine, at_cosine(fmpz_poly.chebyshev_t(abs(q // 2 - k)))
    return cosine, ZERO if sin == ZERO else product(sin, at_cosine(fmpz_poly.chebyshev_u(k - 1)))


def cosine_polynomial(q: int) -> Foreign:
    """The minimal polynomial of cos(π/q), whose degree is φ(2q)/2."""
    check_field_degree(q if q > 16 * MAX_DEGREE else int(fmpz(2 * q).euler_phi()) // 2)
    return fmpq_poly(fmpz_poly.cos_minpoly(2 * q))(fmpq_poly([0, 2]))  # FLINT's is of twice it


def joint_denominators(leaves: Iterable[Formula]) -> dict[int, int]:
    """For each q of a cos(π/q) or sin(π/q), the multiple in whose terms it is written.

    Denominators with a common factor are joined, since their cosines give that of π over their
    least common multiple. Those of coprime ones have no relation, and a smaller field.
    """
    denominators, joint = set(filter(None, map(pi_denominator, leaves))), set[int]()
    for q in denominators:
        sharing = {other for other in joint if math.gcd(q, other) > 1}
        joint = joint - sharing | {math.lcm(q, *sharing)}
    return {q: multiple for q in denominators for multiple in joint if multiple % q == 0}


def number_generators(leaves: list[Formula], joint: dict[int, int]) -> list[Formula]:
    """The numbers to adjoin for these leaves, each of which comes after its parts."""

    def generator(leaf: Formula) -> Formula:
        if not isinstance(leaf, Call) or (q := pi_denominator(leaf)) is None:
            return leaf
        return call(leaf.name if joint[q] % 2 else "cos", product(number(1, joint[q]), PI))

    def is_long_cosine(leaf: Formula) -> bool:
        if not isinstance(leaf, Call) or leaf.name != "cos":
            return False
        return bool(cosine_polynomial(pi_denominator(leaf) or 1).degree() > _MAX_LATE_DEGREE)

    return sorted(dict.fromkeys(map(generator, leaves)), key=is_long_cosine, reverse=True)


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
