"""A short form of one polynomial: factored, collected by symbols, and with sums of angles.

It is taken only if reading it back gives the same polynomial.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import lru_cache

from exactpinv.algebra.angle_sums import with_angle_sums
from exactpinv.algebra.cosine_sums import cosines_of_pi, with_cosine_sums
from exactpinv.algebra.display import (
    ordered_product,
    ordered_sum,
    polynomial_formula,
    primitive,
    primitive_scale,
    scaled,
    split_coefficient,
)
from exactpinv.algebra.domain import Domain, inclusion
from exactpinv.algebra.enclosure import as_fmpq
from exactpinv.algebra.factoring import Factors, factors_of, product_of
from exactpinv.algebra.normal import domain_for, normal_form
from exactpinv.algebra.ring import Monomial, Polynomial, coefficient_bits
from exactpinv.errors import LimitError
from exactpinv.formulas.printing import as_text
from exactpinv.formulas.tree import (
    MAX_DEPTH,
    Formula,
    Number,
    Sum,
    is_arithmetic,
    nodes,
    power,
    total,
)
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.types import Foreign, Rational

# The terms that the search may visit. The least still finds cos(a + b + c) among huge entries.
_LEAST_BUDGET, _MOST_BUDGET = 16, 2_000
# FLINT factors a polynomial within these about as fast as we would print it.
_MAX_FACTORED_TERMS, _MAX_FACTORED_DEGREE, _MAX_FACTORED_BITS = 20_000, 64, 1024
# Brackets inside a sum are harder to read than their two characters, so they must save this many.
_BRACKET_COST = 5
SHORTEST_TERM = len(" + x")


@dataclass(frozen=True)
class KeyedPolynomial:
    """A polynomial that can be a key, which FLINT's cannot."""

    domain: Domain
    text: str
    polynomial: Polynomial = field(compare=False)

    @cached_property
    def factors(self) -> Factors:
        """Its factors, or itself if it is too large to factor quickly."""
        x = self.polynomial
        is_quick = len(x) <= _MAX_FACTORED_TERMS and x.total_degree() <= _MAX_FACTORED_DEGREE
        if is_quick and coefficient_bits(x) <= _MAX_FACTORED_BITS:
            return factors_of(self.domain, x)
        return [(primitive(self.domain, x), 1)]


@lru_cache(maxsize=256)
def _first_seen(keyed: KeyedPolynomial) -> KeyedPolynomial:
    return keyed


def with_key(domain: Domain, polynomial: Polynomial) -> KeyedPolynomial:
    return _first_seen(KeyedPolynomial(domain, str(polynomial), polynomial))


def short_polynomial(
    domain: Domain, polynomial: Polynomial, effort: float, is_factor: bool = False
) -> Formula:
    """The shortest form that is found by visiting `effort` terms for each of its own."""
    if not effort:
        return polynomial_formula(domain, polynomial)
    budget = min(max(int(effort * len(polynomial)), _LEAST_BUDGET), _MOST_BUDGET)
    return _checked_search(with_key(domain, polynomial), budget, is_factor)


@lru_cache(maxsize=256)
def _checked_search(keyed: KeyedPolynomial, budget: int, is_factor: bool) -> Formula:
    """The same, within a `budget`. As a factor, a sum has its brackets to count too."""
    domain, polynomial = keyed.domain, keyed.polynomial
    is_hopeless = len(polynomial) > budget and [n for _, n in keyed.factors] == [1]
    if not is_hopeless and not polynomial.is_constant():
        forms = _Search(domain, budget).forms(polynomial)
        found = min(forms, key=lambda x: length(x) + 2 * (is_factor and isinstance(x, Sum)))
        if _reads_back(domain, found, polynomial):
            return found
    return polynomial_formula(domain, polynomial)


def _reads_back(domain: Domain, formula: Formula, polynomial: Polynomial) -> bool:
    """Whether the formula has the polynomial as its normal form, within the limits on input."""
    if formula.depth > MAX_DEPTH // 2:
        return False
    try:
        normal = normal_form(formula)
        parts = (x for x in nodes([normal], is_arithmetic) if not is_arithmetic(x))
        leaves = {x for x in parts if not isinstance(x, Number)}
        wider = domain if leaves <= domain.leaves else domain_for(leaves | domain.leaves)
        expected = inclusion(domain, wider).polynomial(polynomial)
        return not wider.fractions.cross_difference(wider.fractions.evaluate(normal), expected)
    except LimitError:
        return False


class _Search:
    """Factors a polynomial, collects each factor by a symbol, and so on with the coefficients."""

    def __init__(self, domain: Domain, budget: int) -> None:
        self._domain, self._ring, self._budget = domain, domain.ring, budget
        self._trigonometric = {variable for angle in domain.angles for variable in angle[:2]}
        self._cosines = cosines_of_pi(domain)

    def forms(self, polynomial: Polynomial) -> list[Formula]:
        """Formulas that equal it, the plainest first."""
        domain, ring = self._domain, self._ring
        factors = with_key(domain, polynomial).factors
        monomial = ring.one * ratio(polynomial, product_of(ring, factors))
        sums = []
        for factor, exponent in factors:
            if len(factor) == 1:
                monomial *= factor**exponent
            else:
                coefficient, rest = _with_content_out(self._irreducible(factor))
                monomial *= as_fmpq(coefficient) ** exponent
                sums.append(power(rest, exponent))
        lead = polynomial_formula(domain, monomial)
        forms = [ordered_product(lead, *sums)]
        if isinstance(lead, Number) and lead.value != 1 and sums:
            forms += [ordered_product(scaled(sums[0], lead.value), *sums[1:])]
        if sum(exponent for _, exponent in factors) > 1:
            if self._cosines or length(forms[0]) >= SHORTEST_TERM * (len(polynomial) - 1):
                forms[:0] = self._multiplied_out(polynomial)
            if sum(n for x, n in factors if self._trigonometric.intersection(ring.used(x))) > 1:
                forms += self._with_angle_sums(polynomial)
        return forms

    def _multiplied_out(self, polynomial: Polynomial) -> list[Formula]:
        """Its terms; and the same with no powers of a cos(π/q)."""
        forms = [polynomial_formula(self._domain, polynomial)]
        for variable, q in self._cosines.items():
            if polynomial.degrees()[variable] > 1:
                forms.append(with_cosine_sums(self._domain, polynomial, variable, q))
        return forms

    def _irreducible(self, polynomial: Polynomial) -> Formula:
        forms = self._multiplied_out(polynomial)
        forms += self._with_angle_sums(polynomial) or self._collected(
            polynomial, self._symbols_in(polynomial)
        )
        return min(forms, key=_effort_to_read)

    def _with_angle_sums(self, polynomial: Polynomial) -> list[Formula]:
        """That form, if all terms have the same symbols besides their angles, and it is paid."""
        angular = self._trigonometric.intersection(self._ring.used(polynomial))
        if not angular or self._symbols_in(polynomial / polynomial.term_content()):
            return []
        degree = sum(int(polynomial.degrees()[variable]) for variable in angular)
        if not self._spend(len(polynomial) * degree**2 // 16):
            return []
        formula, alone = with_angle_sums(self._domain, polynomial)
        highest, common = polynomial.degrees(), polynomial.term_content().degrees()
        inner = [v for x in alone if highest[x.cosine] < 2 for v in x[:2] if highest[v] > common[v]]
        has_sums = not angular <= {variable for angle in alone for variable in angle[:2]}
        return [formula, *self._collected(polynomial, inner if has_sums else [])]

    def _collected(self, polynomial: Polynomial, symbols: list[int]) -> list[Formula]:
        """Its form in powers of the one of `symbols` that most terms have, if that is paid."""
        used = self._ring.used(polynomial)
        if not symbols or len(used) == 1 or not self._spend(len(polynomial)):
            return []
        monomials = polynomial.monoms()
        terms_with = {v: sum(bool(monomial[v]) for monomial in monomials) for v in symbols}
        symbol = max(symbols, key=terms_with.__getitem__)
        if terms_with[symbol] == 1 and self._trigonometric.isdisjoint(used):
            return []
        coefficients = defaultdict[int, dict[Monomial, Foreign]](dict)
        for m, coefficient in polynomial.terms():
            coefficients[m[symbol]][*m[:symbol], 0, *m[symbol + 1 :]] = coefficient
        terms = []
        for exponent, part in coefficients.items():
            lead = polynomial_formula(self._domain, self._ring.variables[symbol] ** exponent)
            coefficient = self._ring.context.from_dict(part)
            if self._spend(len(part)):
                forms = self.forms(coefficient)
            else:
                forms = [polynomial_formula(self._domain, coefficient)]
            choices = (times(lead, x) for x in forms for times in (_distributed, ordered_product))
            terms.append(min(choices, key=_effort_to_read))
        return [ordered_sum(terms)]

    def _symbols_in(self, polynomial: Polynomial) -> list[int]:
        """Its variables, but for numbers, sines and cosines."""
        used = (v for v in self._ring.used(polynomial) if v not in self._trigonometric)
        return [variable for variable in used if self._domain.generators[variable].names]

    def _spend(self, terms: int) -> bool:
        if is_paid := terms <= self._budget:
            self._budget -= terms
        return is_paid


def _distributed(factor: Formula, formula: Formula) -> Formula:
    terms = formula.children if isinstance(formula, Sum) else [formula]
    return total(*(ordered_product(factor, term) for term in terms))


def _with_content_out(formula: Formula) -> tuple[Rational, Formula]:
    """A number, and the rest with coprime whole coefficients of which the first is positive."""
    terms = formula.children if isinstance(formula, Sum) else [formula]
    scale = primitive_scale([((), split_coefficient(term)[0]) for term in terms])
    return 1 / scale, formula if scale == 1 else scaled(formula, scale)


def ratio(multiple: Polynomial, polynomial: Polynomial) -> Foreign:
    return multiple.leading_coefficient() / polynomial.leading_coefficient()


def length(formula: Formula) -> int:
    return len(as_text(formula))


def _effort_to_read(formula: Formula) -> int:
    inner_sums = sum(isinstance(x, Sum) for x in nodes(formula.children, is_arithmetic))
    return length(formula) + _BRACKET_COST * inner_sums
