"""Rewrite a formula as sums, products and whole powers of leaves, each in one standard form.

A leaf is a symbol, π, an algebraic number, a `TrigExp`, a root, or something opaque. Arguments are
themselves brought to lowest terms, so that f(x + 1) and f(1 + x) are one leaf. A normal form thus
needs the values of its parts, and a value needs the normal form, so both are found here.
"""

from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache, partial

import gmpy2

from exactpinv.algebra import exact_values
from exactpinv.algebra.domain import Domain, DomainMap, mentioned_by
from exactpinv.algebra.rational_function import RationalFunction, is_nonzero, sign_of
from exactpinv.algebra.ring import Polynomial
from exactpinv.algebra.trig_exp import TrigExp, trig_exp
from exactpinv.errors import BreakdownError
from exactpinv.formulas.functions import OPAQUE, REAL_ROOT, Values
from exactpinv.formulas.printing import text_order
from exactpinv.formulas.tree import (
    HALF,
    IMAGINARY_UNIT,
    ONE,
    PI,
    ZERO,
    Call,
    Formula,
    Number,
    Power,
    Product,
    Sum,
    Symbol,
    Unknown,
    call,
    is_arithmetic,
    map_leaves,
    negative,
    nodes,
    number,
    power,
    product,
    quotient,
    total,
)
from exactpinv.scalars.types import Rational

_REMEMBERED, _REMEMBERED_DOMAINS = 2048, 512
# An exponent with longer coefficients, as in 2^(0.3333 + x), stays whole.
_MAX_EXPONENT_HEIGHT = 32
_MAX_TERMS_OF_SQUARES = 100  # completing a square may square the number of terms
_QUOTIENTS = {"tan": ("sin", "cos"), "cot": ("cos", "sin"), "sec": ("", "cos"), "csc": ("", "sin")}


def normal_form(formula: Formula) -> Formula:
    """An equal formula whose leaves are all in their standard form."""
    return formula if _is_plain(formula) else map_leaves(_normal_leaf, formula)


def evaluated(formula: Formula) -> RationalFunction:
    """The value of a formula, in the least domain that holds it."""
    normal = normal_form(formula)
    domain = domain_for([normal])
    return RationalFunction(domain, domain.fractions.evaluate(normal, partial(is_nonzero, domain)))


def domain_for(formulas: Iterable[Formula]) -> Domain:
    """The least domain that holds these formulas, which are in normal form."""
    return _domain(frozenset(_leaves(formulas)))


def joined(domains: Iterable[Domain]) -> Domain:
    """The least domain that holds all of them."""
    distinct = list(dict.fromkeys(domains))
    if len(distinct) == 1:
        return distinct[0]
    leaves = frozenset().union(*(domain.leaves for domain in distinct))
    return next((domain for domain in distinct if domain.leaves == leaves), None) or _domain(leaves)


def closed_domain(domains: Iterable[Domain]) -> Domain:
    """The least domain that holds all of them, and their conjugates."""
    domain = joined(domains)
    mapping = _conjugation(domain)
    return domain if mapping is None else mapping.target


def conjugate(value: RationalFunction) -> RationalFunction:
    """The complex conjugate, which is `value` itself if every variable of its domain is real."""
    mapping = _conjugation(value._domain)
    if mapping is None:
        return value
    return RationalFunction(mapping.target, mapping(value._fraction))


def real_and_imag(value: RationalFunction) -> list[RationalFunction]:
    """The real part and the imaginary part."""
    other = conjugate(value)
    domain = joined([other._domain, domain_for([IMAGINARY_UNIT])])
    fractions, x, y = domain.fractions, value._fraction_in(domain), other._fraction_in(domain)
    real = fractions.multiply(fractions.add(x, y), fractions.evaluate(HALF))
    half_unit = fractions.evaluate(product(HALF, IMAGINARY_UNIT))
    imag = fractions.multiply(fractions.subtract(y, x), half_unit)
    return [RationalFunction(domain, real), RationalFunction(domain, imag)]


def is_real(value: RationalFunction) -> bool:
    """Whether its form shows it to be real."""
    if (other := conjugate(value)) is value:
        return True
    domain = other._domain
    return not domain.fractions.cross_difference(value._fraction_in(domain), other._fraction)


_value = lru_cache(maxsize=_REMEMBERED)(evaluated)


@lru_cache(maxsize=_REMEMBERED_DOMAINS)
def _domain(leaves: frozenset[Formula]) -> Domain:
    return Domain(leaves, {inner: normal_form(inner) for inner in mentioned_by(leaves)})


def _leaves(formulas: Iterable[Formula]) -> set[Formula]:
    """The leaves of the formulas, and those that their relations mention."""
    found = {
        x
        for x in nodes(formulas, is_arithmetic)
        if not is_arithmetic(x) and not isinstance(x, Number)
    }
    inner = list(map(normal_form, mentioned_by(found)))
    return found | _leaves(inner) if inner else found


@lru_cache(maxsize=_REMEMBERED_DOMAINS)
def _conjugation(source: Domain) -> DomainMap | None:
    """The map that conjugates, or ``None`` if every variable is real."""
    images = [map_leaves(_conjugate_leaf, generator) for generator in source.generators]
    if images == source.generators:
        return None
    return DomainMap(source, joined([source, domain_for(images)]), images)


def _is_plain(formula: Formula, depth: int = 4) -> bool:
    """Whether it is a shallow rational function, the usual entry, which needs no rewriting."""
    if not depth or not is_arithmetic(formula):
        return isinstance(formula, Number | Symbol)
    return all(_is_plain(child, depth - 1) for child in formula.children)


def _normal_leaf(leaf: Formula) -> Formula:
    return leaf if isinstance(leaf, Number | Symbol | TrigExp) else _rewritten(leaf)


@lru_cache(maxsize=_REMEMBERED)
def _rewritten(node: Formula) -> Formula:
    if isinstance(node, Power):
        return _power(node.base, _value(node.exponent).formula)
    if not isinstance(node, Call):
        return _with_standard_arguments(node)
    name, arguments = node.name, node.children
    if name == "GoldenRatio":
        return product(HALF, total(ONE, Power(number(5), HALF)))
    if name == REAL_ROOT:
        return exact_values.real_root([_value(argument).rational for argument in arguments])
    if name in ("sin", "cos", "exp", "sinh", "cosh"):
        return _expand_trig_exp(name, arguments[0])
    if (parts := _QUOTIENTS.get(name.removesuffix("h"))) is not None:
        suffix = "h" * name.endswith("h")
        above, below = (
            _expand_trig_exp(part + suffix, arguments[0]) if part else ONE for part in parts
        )
        return quotient(above, below)
    if name in ("conjugate", "re", "im"):
        x = normal_form(arguments[0])
        return _part(name, x, map_leaves(_conjugate_leaf, x))
    if name == "Abs" and (value := _value(arguments[0])).is_algebraic:
        return _power(product(value.formula, conjugate(value).formula), HALF)
    if name == "Abs" and value.symbols and is_nonnegative(arguments[0]):
        return normal_form(arguments[0])
    if name in ("Abs", "sign") and (sign := _known_sign(arguments[0])) is not None:
        return product(number(sign), normal_form(arguments[0]) if name == "Abs" else ONE)
    return exact_values.special_value(_with_standard_arguments(node))


def _known_sign(formula: Formula) -> int | None:
    """The sign of a real constant; ``None`` for anything else, or if it cannot be told."""
    with suppress(BreakdownError):
        if not (value := _value(formula)).symbols and is_real(value):
            return sign_of(value)
    return None


def _with_standard_arguments(node: Formula) -> Formula:
    return node.with_children(_value(child).formula for child in node.children)


def _part(name: str, x: Formula, conjugate: Formula) -> Formula:
    if name == "conjugate":
        return conjugate
    if name == "re":
        return product(HALF, total(x, conjugate))
    return product(HALF, IMAGINARY_UNIT, total(conjugate, negative(x)))


def _power(base: Formula, exponent: Formula) -> Formula:
    if isinstance(exponent, Number) and exponent.value.denominator == 1:
        return Power(normal_form(base), exponent)
    value, written = _value(base), base
    base = value.formula
    if isinstance(base, Call) and base.name == "exp" and is_nonnegative(base):
        return _expand_trig_exp("exp", product(*base.children, exponent))
    if not isinstance(exponent, Number):
        return ONE if base == ONE else _power_by_terms(base, exponent)
    whole = int(gmpy2.t_div(exponent.value.numerator, exponent.value.denominator))
    degree = int(exponent.value.denominator)
    if isinstance(base, Number):
        root = exact_values.root_of_rational(base.value, degree)
    elif value.is_algebraic and is_real(value) and sign_of(value) < 0:
        turn = _expand_trig_exp("exp", product(number(1, degree), IMAGINARY_UNIT, PI))
        root = product(turn, Power((-value).formula, number(1, degree)))
    elif value.symbols and _is_evidently_nonnegative(normal_form(written)):
        root = Power(_with_plain_sign(normal_form(written)), number(1, degree))
    else:
        root = Power(base, number(1, degree))
    rest = power(root, exponent.value.numerator - whole * degree)
    return product(power(normal_form(base), whole), rest) if whole else rest


def _power_by_terms(base: Formula, exponent: Formula) -> Formula:
    """A product with a factor for each term of the exponent, so that r²ⁿ⁺¹ is r·(rⁿ)²."""
    value = _value(exponent)
    terms = value.terms()
    height = max(max(abs(c.numerator), c.denominator) for _, c in terms)
    if base == ZERO or height > _MAX_EXPONENT_HEIGHT or len(value._fraction[1]) > 1:
        return Power(base, exponent)
    factors = []
    for monomial, c in terms:
        unit = _value(product(number(1, c.denominator), *monomial)).formula
        is_rational = isinstance(unit, Number)
        factors.append(power(_power(base, unit) if is_rational else Power(base, unit), c.numerator))
    return product(*factors)


def _with_plain_sign(formula: Formula) -> Formula:
    """A standard form for what is evidently not negative, in which (x − 1)² stays a square."""
    standard = _value(formula).formula
    if _is_evidently_nonnegative(standard) or not is_arithmetic(formula):
        return standard
    if not isinstance(formula, Power):
        return formula.with_children(
            sorted(map(_with_plain_sign, formula.children), key=text_order)
        )
    if formula.whole_exponent is not None and formula.whole_exponent % 2:
        return Power(_with_plain_sign(formula.base), formula.exponent)
    base = _value(formula.base)
    return Power((base if base.terms()[0][1] > 0 else -base).formula, formula.exponent)


def _expand_trig_exp(name: str, argument: Formula) -> Formula:
    """sin, cos, exp, sinh or cosh of a + ib in those of a and of b, by the addition formulas."""
    a: dict[Formula, Rational] = {}
    b: dict[Formula, Rational] = {}
    for factors, coefficient in _value(argument).terms():
        monomial = product(*(factor for factor in factors if factor != IMAGINARY_UNIT))
        side = b if IMAGINARY_UNIT in factors else a
        side[monomial] = side.get(monomial, 0) + coefficient
    circular, hyperbolic = (a, b) if name in ("sin", "cos") else (b, a)
    cos, sin = _circular(circular)
    cosh, sinh, exp = (
        trig_exp(each, hyperbolic.items()) if hyperbolic else at_zero
        for each, at_zero in (("cosh", ONE), ("sinh", ZERO), ("exp", ONE))
    )
    real, imag = {
        "exp": ((exp, cos), (exp, sin)),
        "cos": ((cos, cosh), (negative(sin), sinh)),
        "sin": ((sin, cosh), (cos, sinh)),
        "cosh": ((cosh, cos), (sinh, sin)),
        "sinh": ((sinh, cos), (cosh, sin)),
    }[name]
    return total(_product_or_zero(*real), _product_or_zero(IMAGINARY_UNIT, *imag))


def _circular(terms: dict[Formula, Rational]) -> tuple[Formula, Formula]:
    """The cosine and the sine. A rational multiple of π among the terms gives algebraic numbers."""
    c, s = exact_values.cosine_and_sine(terms.pop(PI, gmpy2.mpq(0)))
    if not terms:
        return c, s
    cos, sin = trig_exp("cos", terms.items()), trig_exp("sin", terms.items())
    cosine = total(_product_or_zero(c, cos), _product_or_zero(negative(s), sin))
    return cosine, total(_product_or_zero(s, cos), _product_or_zero(c, sin))


def _product_or_zero(*factors: Formula) -> Formula:
    return ZERO if ZERO in factors else product(*factors)


@lru_cache(maxsize=_REMEMBERED)
def _conjugate_leaf(leaf: Formula) -> Formula:
    if leaf == IMAGINARY_UNIT:
        return negative(leaf)
    if isinstance(leaf, Call) and leaf.name == "conjugate":
        return leaf.children[0]
    if _is_real_leaf(leaf):
        return leaf
    is_algebraic_root = isinstance(leaf, Power) and exact_values.is_algebraic(leaf)
    if isinstance(leaf, TrigExp) or is_algebraic_root:  # neither lies on a branch cut
        return normal_form(leaf.with_children(conjugate(_value(x)).formula for x in leaf.children))
    return call("conjugate", leaf)


def _is_real_leaf(leaf: Formula) -> bool:
    if isinstance(leaf, Symbol | Unknown):
        return (leaf if isinstance(leaf, Symbol) else leaf.function).is_real
    values = OPAQUE[leaf.name].values if isinstance(leaf, Call) and leaf.name in OPAQUE else None
    if values is Values.ALWAYS_REAL:
        return True
    if not all(is_real(_value(child)) for child in leaf.children):
        return False
    if isinstance(leaf, Power) or values is Values.REAL_ON_POSITIVES:
        return is_nonnegative(leaf.children[0])
    return values is not Values.UNKNOWN or (not leaf.names and exact_values.is_real_constant(leaf))


def is_nonnegative(formula: Formula) -> bool:
    """Whether its form, or completing its squares, shows that it is real and not negative."""
    if _is_evidently_nonnegative(formula):
        return True
    value = _value(formula)
    domain = value._domain
    if not domain.is_free or any(_conjugate_leaf(x) != x for x in value._generators()):
        return False
    return all(_completes_to_squares(domain, part) for part in value._fraction)


def _completes_to_squares(domain: Domain, p: Polynomial) -> bool:
    """Whether p ≥ 0 follows from 2p″p = p′² + (2p″p − p′²), for a variable of degree 2.

    The last bracket lacks that variable. In a free domain, p″ vanishes on no open set.
    """
    ring = domain.ring
    if len(p) > _MAX_TERMS_OF_SQUARES:
        return False
    if _is_evidently_nonnegative(RationalFunction(domain, (p, ring.one)).formula):
        return True
    slopes = [(p.derivative(v), v) for v in range(ring.first_number) if p.degrees()[v] == 2]
    if not slopes:
        return False
    slope, v = min(slopes, key=lambda pair: pair[0].derivative(pair[1]).total_degree())
    curvature = slope.derivative(v)
    rest = ring.reduce(2 * curvature * p - slope * slope)
    if rest.degrees()[v] > 0:  # a sine's square has brought its cosine back
        return False
    return _completes_to_squares(domain, curvature) and _completes_to_squares(domain, rest)


def _is_evidently_nonnegative(formula: Formula) -> bool:
    if not formula.names:
        value = _value(formula)
        return is_real(value) and sign_of(value) >= 0
    if isinstance(formula, Symbol):
        return bool({"positive", "nonnegative"} & set(formula.facts))
    if isinstance(formula, Unknown):
        return not formula.orders and is_nonnegative(formula.function)
    if isinstance(formula, Sum | Product):
        return all(map(_is_evidently_nonnegative, formula.children))
    if isinstance(formula, Power):
        if formula.whole_exponent is None:
            return is_nonnegative(formula.base) and is_real(_value(formula.exponent))
        if formula.whole_exponent % 2:
            return _is_evidently_nonnegative(formula.base)
        return is_real(_value(formula.base))
    if isinstance(formula, Call) and formula.name in ("exp", "cosh"):
        return is_real(_value(formula.children[0]))  # cosh(iy) is real too, but has either sign
    return isinstance(formula, Call) and formula.name == "Abs"
