"""Powers of cos(π/q) as cosines of its multiples, so that sin 17° is one term and not 24."""

from collections import defaultdict
from functools import lru_cache
from typing import TypeAlias

from flint import fmpq, fmpq_poly, fmpz_poly

from exactpinv.algebra.display import ordered_product, ordered_sum, polynomial_formula
from exactpinv.algebra.domain import Domain
from exactpinv.algebra.exact_values import cosine_polynomial, pi_denominator
from exactpinv.algebra.ring import Monomial, Polynomial
from exactpinv.formulas.tree import ONE, PI, Call, Formula, call, number, product
from exactpinv.scalars.types import Foreign

_Cosines: TypeAlias = dict[int, Foreign]  # the coefficient of each cos(kπ/q), by k


def cosines_of_pi(domain: Domain) -> dict[int, int]:
    """The q of each variable that stands for a cos(π/q)."""
    return {
        variable: q
        for variable, x in enumerate(domain.generators)
        if isinstance(x, Call) and x.name == "cos" and (q := pi_denominator(x))
    }


def with_cosine_sums(domain: Domain, polynomial: Polynomial, variable: int, q: int) -> Formula:
    """The polynomial with no power of the `variable`, which stands for cos(π/q)."""
    coefficients = defaultdict[Monomial, Foreign](fmpq_poly)
    for m, coefficient in polynomial.terms():
        coefficients[*m[:variable], 0, *m[variable + 1 :]][int(m[variable])] = coefficient
    return ordered_sum(
        ordered_product(polynomial_formula(domain, domain.ring.term(rest) * c), _cosine(k, q))
        for rest, powers in coefficients.items()
        for k, c in _fewest(_chebyshev(powers), q).items()
    )


def _chebyshev(polynomial: Foreign) -> _Cosines:
    """Its coefficients in Chebyshev's basis, since Tₖ(cos t) = cos kt."""
    found = {}
    while (k := polynomial.degree()) >= 0:
        basis = fmpq_poly(fmpz_poly.chebyshev_t(k))
        found[k] = polynomial[k] / basis[k]
        polynomial = polynomial - found[k] * basis
    return found


def _fewest(cosines: _Cosines, q: int) -> _Cosines:
    """An equal sum, with multiples of relations taken off for as long as that saves terms."""
    trials = (
        _minus(cosines, relation, cosines[k] / relation[k])
        for relation in _relations(q)
        for k in relation
        if k in cosines
    )
    # With more terms, the number is a general one, which no relation makes short.
    is_sparse = 1 < len(cosines) <= max(cosine_polynomial(q).degree() // 4, 3)
    best = min(trials, key=len, default=cosines) if is_sparse else cosines
    return _fewest(best, q) if len(best) < len(cosines) else cosines


def _minus(cosines: _Cosines, relation: _Cosines, multiple: Foreign) -> _Cosines:
    difference = cosines | {k: cosines.get(k, 0) - multiple * c for k, c in relation.items()}
    return {k: c for k, c in difference.items() if c}


@lru_cache(maxsize=16)
def _relations(q: int) -> list[_Cosines]:
    """Sums that are zero, one for each acute angle that the basis lacks."""
    minimal = cosine_polynomial(q)
    return [
        _chebyshev(fmpq_poly(fmpz_poly.chebyshev_t(k)) % minimal) | {k: fmpq(-1)}
        for k in range(minimal.degree(), (q + 1) // 2)
    ]


def _cosine(k: int, q: int) -> Formula:
    """cos(kπ/q), as a sine where that has the smaller angle."""
    if q % 2 == 0 and 4 * k > q:
        return call("sin", product(number(q // 2 - k, q), PI))
    return call("cos", product(number(k, q), PI)) if k else ONE
