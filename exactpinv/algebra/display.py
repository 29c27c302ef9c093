"""A domain's polynomials as formulas, written as a person would."""

import math
import re
from collections.abc import Callable, Iterable
from functools import lru_cache, reduce

import gmpy2
from flint import fmpq

from exactpinv.algebra.domain import Domain
from exactpinv.algebra.exact_values import split_root
from exactpinv.algebra.ring import Fraction, Monomial, Polynomial
from exactpinv.algebra.trig_exp import TrigExp, argument_of
from exactpinv.formulas.printing import as_text
from exactpinv.formulas.tree import (
    HALF,
    IMAGINARY_UNIT,
    Call,
    Formula,
    Number,
    Power,
    Product,
    Sum,
    Symbol,
    call,
    negative,
    number,
    power,
    product,
    quotient,
    total,
)
from exactpinv.scalars.types import Foreign, Rational

Term = tuple[tuple[Formula, ...], Rational]

_SMALL_ANGLE = 32  # 2/32 of a radian, so that a sum of many still has a positive cosine


def fraction_formula(domain: Domain, fraction: Fraction) -> Formula:
    """A fraction as a formula, with whole coefficients unless it is a polynomial."""
    above, below = (terms_of(domain, part) for part in fraction)
    if fraction[1].is_one():
        return _sum(above, 1)
    scale = primitive_scale([*below, *above])
    if len(above) > 1 and all(coefficient * scale < 0 for _, coefficient in above):
        return negative(quotient(_sum(above, -scale), _sum(below, scale)))
    return quotient(_sum(above, scale), _sum(below, scale))


def polynomial_formula(domain: Domain, polynomial: Polynomial) -> Formula:
    return _sum(terms_of(domain, polynomial), 1)


def content(polynomial: Polynomial) -> Foreign:
    """The positive `fmpq` of which the coefficients are coprime whole multiples."""
    return reduce(fmpq.gcd, polynomial.coeffs(), fmpq(0))


def primitive(domain: Domain, polynomial: Polynomial) -> Polynomial:
    """Its multiple with coprime whole coefficients, the first of them positive at small angles.

    So cos(a + b) keeps its sign, though it is written with −sin(a)·sin(b) first.
    """
    small: dict[int, Foreign] = {}
    for k, (sine, cosine, is_hyperbolic) in enumerate(domain.angles):
        tangent = fmpq(1, _SMALL_ANGLE + k)  # of half the angle
        square = -(tangent**2) if is_hyperbolic else tangent**2
        small |= {sine: 2 * tangent / (1 + square), cosine: (1 - square) / (1 + square)}
    form = (small and polynomial.subs(small)) or polynomial
    first = min(form.monoms(), key=_monomial_order(domain, _variables_in_order(domain, form)))
    return polynomial / (content(polynomial) if form[first] > 0 else -content(polynomial))


def primitive_scale(terms: list[Term]) -> Rational:
    """The factor that makes the coefficients whole and coprime, and the first of them positive."""
    multiple = gmpy2.lcm(*(coefficient.denominator for _, coefficient in terms))
    divisor = gmpy2.gcd(*(coefficient.numerator for _, coefficient in terms))
    return gmpy2.mpq(multiple, divisor) * gmpy2.sign(terms[0][1])


def terms_of(domain: Domain, polynomial: Polynomial) -> list[Term]:
    """Its terms as (factors, coefficient), highest degree first and then by the alphabet."""
    polynomial = shortest_form(domain, polynomial)
    used = _variables_in_order(domain, polynomial)
    order = _monomial_order(domain, used)
    return [
        _term(domain, [(v, int(monomial[v])) for v in used if monomial[v]], coefficient)
        for monomial, coefficient in sorted(polynomial.terms(), key=lambda term: order(term[0]))
    ]


def _variables_in_order(domain: Domain, polynomial: Polynomial) -> list[int]:
    return sorted(domain.ring.used(polynomial), key=lambda v: _display_order(domain.generators[v]))


def _monomial_order(domain: Domain, used: list[int]) -> Callable[[Monomial], tuple[object, ...]]:
    varying = [v for v in used if domain.generators[v].names]
    constant = [v for v in used if v not in varying]

    def order(monomial: Monomial) -> tuple[object, ...]:
        lead = [-monomial[v] for v in varying]
        return sum(lead), lead, [monomial[v] for v in reversed(constant)]

    return order


def ordered_product(*factors: Formula) -> Formula:
    """The product, with its factors in the order of a term's, and sums last."""

    def order(factor: Formula) -> tuple[object, ...]:
        base = factor.base if isinstance(factor, Power) and factor.whole_exponent else factor
        terms = len(base.children) if isinstance(base, Sum) else 0
        return terms, _display_order(base)[:-1], _text_order(base)

    flat = product(*factors)
    return product(*sorted(flat.children, key=order)) if isinstance(flat, Product) else flat


def ordered_sum(terms: Iterable[Formula]) -> Formula:
    """The sum, with the highest degree in the symbols first, and then by the alphabet."""

    def order(term: Formula) -> tuple[object, ...]:
        rest = split_coefficient(term)[1]
        return -_degree(rest), not rest.names, _text_order(rest)

    flat = total(*terms)
    if not isinstance(flat, Sum):
        return flat
    return scaled(total(*sorted(flat.children, key=order)), 1)


def scaled(formula: Formula, scale: Rational) -> Formula:
    """The formula with each of its terms multiplied by a number."""
    parts = map(split_coefficient, formula.children if isinstance(formula, Sum) else [formula])
    return _sum([((rest,), coefficient) for coefficient, rest in parts], scale)


def split_coefficient(term: Formula) -> tuple[Rational, Formula]:
    first, *rest = term.children if isinstance(term, Product) else [term]
    return (first.value, product(*rest)) if isinstance(first, Number) else (gmpy2.mpq(1), term)


def _text_order(formula: Formula) -> list[str]:
    return natural_order(as_text(formula).replace(" ", "~"))  # cos(a) before cos(a + b)


def _degree(formula: Formula) -> int:
    if isinstance(formula, Sum | Product):
        return (max if isinstance(formula, Sum) else sum)(map(_degree, formula.children))
    if isinstance(formula, Power):
        return _degree(formula.base) * (formula.whole_exponent or 0)
    return int(isinstance(formula, Symbol))


def shortest_form(domain: Domain, polynomial: Polynomial) -> Polynomial:
    """An equal polynomial with no sin² or no cos² of each angle, whichever has fewer terms."""
    for angle in range(len(domain.angles)):
        polynomial = min(polynomial, without_squared_cosine(domain, polynomial, angle), key=len)
    return polynomial


def without_squared_cosine(domain: Domain, polynomial: Polynomial, angle: int) -> Polynomial:
    """An equal polynomial in which that angle has sin² in place of cos²."""
    sine, cosine, is_hyperbolic = domain.angles[angle]
    if polynomial.degrees()[cosine] < 2:
        return polynomial
    swapped = list(domain.ring.variables)
    s, c = swapped[cosine], swapped[sine] = swapped[sine], swapped[cosine]
    # A remainder lowers the earlier variable, so the two change places meanwhile.
    relation = s * s - 1 + (-c * c if is_hyperbolic else c * c)
    return (polynomial.compose(*swapped) % relation).compose(*swapped)


def _term(domain: Domain, powers: list[tuple[int, int]], coefficient: Rational) -> Term:
    radicands, factors = [], []
    for variable, exponent in powers:
        generator = domain.generators[variable]
        match generator:
            case Power(Number(value), root) if root == HALF:
                radicands.append(value.numerator)
            case _:
                factors.append(_raised(generator, exponent, variable in domain.ring.relations))
    outside, inside = (
        split_root(math.prod(radicands), 2) if len(radicands) > 1 else (1, math.prod(radicands))
    )
    radical = [] if inside == 1 else [Power(number(inside), HALF)]
    return (*radical, *factors), gmpy2.mpq(int(coefficient.p) * outside, int(coefficient.q))


@lru_cache(maxsize=4096)
def _raised(generator: Formula, exponent: int, is_related: bool) -> Formula:
    if isinstance(generator, TrigExp):
        if generator.name == "exp":
            return call("exp", argument_of((m, c * exponent) for m, c in generator.terms))
        generator = Call(generator.name, generator.children)
    if is_related and isinstance(generator, Power) and isinstance(generator.exponent, Number):
        return power(generator.base, generator.exponent.value * exponent)
    return power(generator, exponent)


@lru_cache(maxsize=4096)
def _display_order(generator: Formula) -> tuple[object, ...]:
    is_cosine = isinstance(generator, Call) and generator.name.startswith("cos")
    is_function = bool(generator.names) and not isinstance(generator, Symbol)
    is_conjugate = "conjugate" in (text := as_text(generator))
    kind = bool(generator.names), generator == IMAGINARY_UNIT, is_function, is_cosine, is_conjugate
    return *kind, natural_order(text)


def natural_order(text: str) -> list[str]:
    """A key under which a2 comes before a10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"([0-9]+)", text)]


def _sum(terms: list[Term], scale: Rational) -> Formula:
    if len(terms) == 2 and terms[0][1] * scale < 0 < terms[1][1] * scale:  # 1 - x, not -x + 1
        terms = terms[::-1]
    return total(*(product(Number(c * scale), *factors) for factors, c in terms))
