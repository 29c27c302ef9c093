"""Short forms of fractions, for reading. Arithmetic keeps the normal form.

The search is paid for from a budget of terms, never of time, so it always ends alike.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, count

from exactpinv.algebra.cosine_sums import cosines_of_pi
from exactpinv.algebra.display import content, primitive, split_coefficient
from exactpinv.algebra.domain import Domain
from exactpinv.algebra.enclosure import as_fmpq
from exactpinv.algebra.factoring import Factors, product_of
from exactpinv.algebra.joined_powers import with_joined_powers
from exactpinv.algebra.rational_function import RationalFunction
from exactpinv.algebra.ring import Polynomial
from exactpinv.algebra.short_polynomials import (
    SHORTEST_TERM,
    KeyedPolynomial,
    length,
    ratio,
    short_polynomial,
    with_key,
)
from exactpinv.formulas.tree import Formula, Power, Symbol, number, power, product, quotient

_BUDGET = 16_000  # the terms that may be visited for all that is printed together: a few seconds
# A formula alone may be one of hundreds that NumPy prints. Only sums of angles repay more.
_BUDGET_ALONE = 2000
_MAX_FORMULAS = 256  # more, with sums in them, are no longer for reading
_LONG_DENOMINATOR = 20  # characters


def effort_for(values: Iterable[RationalFunction]) -> float:
    """The budget for each term of values that are printed together; 0 if they are too many."""
    sizes = [_terms_in(value) for value in values]
    is_readable = sum(size > 2 for size in sizes) <= _MAX_FORMULAS
    return _BUDGET / max(sum(sizes), 1) if is_readable else 0


def short_formula(value: RationalFunction, effort: float | None = None) -> Formula:
    """The shortest form that is found with the `effort`, by default that for the value alone."""
    if effort is None:
        effort = (_BUDGET if value._domain.angles else _BUDGET_ALONE) / _terms_in(value)
    return _with_powers_joined(value, _shortest(value, effort)) if effort else value.formula


def _shortest(value: RationalFunction, effort: float) -> Formula:
    is_monomial = _terms_in(value) <= 2 and not value._domain.angles
    if is_monomial or not (value.symbols or cosines_of_pi(value._domain)):
        return value.formula
    plain = _for_reading(value)
    found = _fraction_formula(plain._domain, *plain._fraction, effort)
    if length(found) < SHORTEST_TERM * (_terms_in(value) - 2):  # spare writing the other out
        return found
    return min(value.formula, found, key=length)


def _with_powers_joined(value: RationalFunction, formula: Formula) -> Formula:
    has_powers = any(isinstance(x, Power) and x.names for x in value._domain.leaves)
    return with_joined_powers(formula) if has_powers else formula


def _for_reading(value: RationalFunction) -> RationalFunction:
    domain = value._domain.for_reading
    return RationalFunction(domain, value._fraction_in(domain))


def _terms_in(value: RationalFunction) -> int:
    return sum(map(len, value._fraction))


def with_named_denominators(
    values: Sequence[RationalFunction], effort: float
) -> tuple[dict[int, Formula], dict[Symbol, Formula]]:
    """Formulas, by position, for the values that share a long divisor; and what each name is."""
    values = list(map(_for_reading, values))
    factors = [with_key(x._domain, x._fraction[1]).factors for x in values]
    # Factors that divide the same values, equally often, are named together.
    places = defaultdict[KeyedPolynomial, list[tuple[int, int]]](list)
    for k, value in enumerate(values):
        for factor, exponent in factors[k]:
            places[with_key(value._domain, factor)].append((k, exponent))
    groups = defaultdict[tuple[tuple[int, int], ...], Factors](list)
    for keyed, where in places.items():
        if len(where) > 1:
            groups[tuple(where)].append((keyed.polynomial, 1))
    divisors = []
    for users, group in groups.items():
        domain = values[users[0][0]]._domain
        formula = short_polynomial(domain, product_of(domain.ring, group), effort)
        if length(formula) >= _LONG_DENOMINATOR:
            divisors.append((users, group, formula))
    named, definitions = defaultdict[int, list[Formula]](list), {}
    for name, (users, group, formula) in zip(_names(values, len(divisors)), divisors, strict=False):
        definitions[name] = _with_powers_joined(values[users[0][0]], formula)
        for k, exponent in users:
            named[k].append(power(name, exponent))
            factors[k] = [(x, n) for x, n in factors[k] if (x, 1) not in group]
    return {k: _over(values[k], factors[k], named[k], effort) for k in named}, definitions


def _names(values: Sequence[RationalFunction], wanted: int) -> Iterable[Symbol]:
    """D, or D1, D2 and so on, but none that A or a result has as a symbol."""
    leaves = (leaf for domain in {value._domain for value in values} for leaf in domain.leaves)
    taken = {symbol.name for leaf in leaves for symbol in leaf.names}
    names = chain(["D"] * (wanted == 1), (f"D{k}" for k in count(1)))
    return (Symbol(name) for name in names if name not in taken)


def _over(value: RationalFunction, rest: Factors, names: list[Formula], effort: float) -> Formula:
    """The value, where the `names` stand for all its denominator's factors but the `rest`."""
    domain, (above, below) = value._domain, value._fraction
    unit = ratio(below, product_of(domain.ring, with_key(domain, below).factors))
    found = _fraction_formula(domain, above, unit * product_of(domain.ring, rest), effort, names)
    return _with_powers_joined(value, found)


def _fraction_formula(
    domain: Domain,
    above: Polynomial,
    below: Polynomial,
    effort: float,
    names: Sequence[Formula] = (),
) -> Formula:
    """above/(below·names), with whole coefficients."""
    if below.is_one() and not names:
        return short_polynomial(domain, above, effort)
    divisor = primitive(domain, below)
    coefficient, denominator = split_coefficient(short_polynomial(domain, divisor, effort))
    above /= ratio(below, divisor) * as_fmpq(coefficient)
    multiple = content(above).q
    numerator = short_polynomial(domain, above * multiple, effort, is_factor=True)
    return product(number(1, int(multiple)), quotient(numerator, product(denominator, *names)))
