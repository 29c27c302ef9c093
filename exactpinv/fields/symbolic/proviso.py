"""What must not be zero, as a product of its distinct factors."""

from collections.abc import Iterable, Iterator
from functools import reduce

from exactpinv.algebra.display import natural_order, primitive
from exactpinv.algebra.domain import Domain, inclusion
from exactpinv.algebra.factoring import factors_of
from exactpinv.algebra.normal import is_nonnegative
from exactpinv.algebra.ring import Polynomial
from exactpinv.fields.symbolic.scalar import Symbolic, to_scalar
from exactpinv.formulas.printing import as_text
from exactpinv.formulas.tree import Call, Formula, Number, Power, nodes, product
from exactpinv.runtime.caching import cached_property


class Proviso(Symbolic):
    """A scalar that prints, and goes to SymPy, as the product of its `factors`."""

    def __init__(self, domain: Domain, factors: list[Symbolic]) -> None:
        self._domain, self.factors = domain, tuple(factors)

    @cached_property
    def _fraction(self) -> tuple[Polynomial, Polynomial]:  # type: ignore[override]
        ring = self._domain.ring
        above, below = (
            reduce(ring.times, (x._fraction[k] for x in self.factors), ring.one) for k in (0, 1)
        )
        return (above, below) if below.is_one() else self._domain.fractions.lowest(above, below)

    @cached_property
    def formula(self) -> Formula:
        return product(*(factor.formula for factor in self.factors))

    def _short_formula(self, effort: float | None = None) -> Formula:
        return product(*(factor._short_formula(effort) for factor in self.factors))


def proviso_for(given: Domain, polynomials: Iterable[Polynomial]) -> Proviso:
    """A proviso that is nonzero exactly where they all are, for real values of real symbols."""
    domain = given.for_reading
    ring, found = domain.ring, list[Polynomial]()
    for polynomial in {str(x): x for x in polynomials}.values():
        for factor in _plain_factors(given, polynomial):
            monic = domain.fractions.lowest(ring.one, factor)[1]
            if monic not in found and _can_vanish(domain, factor):
                found.append(monic)
    for sine, cosine, _ in domain.angles:
        halves = [ring.variables[cosine] + 1, ring.variables[cosine] - 1]
        if ring.variables[sine] in found or all(half in found for half in halves):
            found = [x for x in found if x not in (*halves, ring.variables[sine])] + [
                ring.variables[sine]
            ]
    factors: list[Symbolic] = []
    for factor in sorted(
        (Symbolic(domain, (primitive(domain, x), ring.one)).within(given) for x in found),
        key=_order,
    ):
        if not any(_are_conjugate(factor, other) for other in factors):
            factors.append(factor)
    return Proviso(given, factors)


def inner_singularities(scalars: Iterable[Symbolic]) -> Iterator[Symbolic]:
    """What must not be zero inside functions, as x in exp(1/x) or log(x)."""
    generators = (generator for x in scalars for generator in x._generators())
    for node in nodes(generators, lambda node: bool(node.names)):
        match node:
            case Power(inner, Number(exponent)) if exponent < 0:
                yield to_scalar(inner)
            case Power(inner, exponent) if not is_nonnegative(exponent):
                yield to_scalar(inner)  # rⁿ⁺¹ is held as r·rⁿ, which fails at r = 0 if n < 0
            case Call("log", (inner,)):
                yield to_scalar(inner)


def _order(factor: Symbolic) -> tuple[object, ...]:
    text = as_text(factor.formula)
    return len(factor._fraction[0]), text.count("("), natural_order(text.replace("-", "*"))


def _plain_factors(domain: Domain, polynomial: Polynomial) -> Iterator[Polynomial]:
    """Its factors in the domain for reading, where m − m·√(k/m) shows its m."""
    plain = domain.for_reading
    for factor in _factors(domain, polynomial):
        if plain is domain:
            yield factor
        else:
            yield from _factors(plain, inclusion(domain, plain).polynomial(factor)[0])


def _factors(domain: Domain, polynomial: Polynomial) -> Iterator[Polynomial]:
    ring = domain.ring
    roots = [(ring.variables[v], v) for v in domain.roots if v in ring.relations]
    for factor, _ in () if ring.is_number(polynomial) else factors_of(domain, polynomial):
        if own := [v for root, v in roots if root == factor]:  # it vanishes with its radicand
            yield from _factors(domain, ring.reduce(factor ** ring.degree_of(own[0])))
        elif not ring.is_number(factor):
            yield _without_repeats(domain, factor)


def _without_repeats(domain: Domain, polynomial: Polynomial) -> Polynomial:
    """Its squarefree part over a number field: the denominator of p′/p in lowest terms."""
    ring = domain.ring
    used = ring.used(polynomial)
    if used[-1] < ring.first_number or used[0] in ring.relations:
        return polynomial
    slope = sum(
        (k + 1) * polynomial.derivative(v) for k, v in enumerate(used) if v < ring.first_number
    )
    simple = domain.fractions.lowest(slope, polynomial)[1]
    # A factor on which the slope vanishes would be lost, so see that none was.
    rest = polynomial
    for _ in range(int(polynomial.total_degree())):
        rest = domain.fractions.lowest(simple, rest)[1]
    return simple if rest.is_one() else polynomial


def _can_vanish(domain: Domain, factor: Polynomial) -> bool:
    generators = [domain.generators[v] for v in domain.ring.used(factor)]
    is_exponential = len(factor) == 1 and all(
        isinstance(g, Call) and g.name == "exp" for g in generators
    )
    return any(generator.names for generator in generators) and not is_exponential


def _are_conjugate(x: Symbolic, y: Symbolic) -> bool:
    conjugate = x.conjugate()
    return conjugate is not x and not all((conjugate + z)._fraction[0] for z in (y, -y))
