"""A polynomial's factors over ℚ, with those that only sin² + cos² = 1 reveals.

In the normal form, (a + sin t)(b + sin t) has lost its sin², and FLINT finds it irreducible. But
sin t = 2uv, cos t = u² − v² and 1 = u² + v² in the cosine u and the sine v of t/2, and forms in
those factor uniquely. A factor of even degree in them is a polynomial in sin t and cos t again.
"""

import math
from collections import Counter
from functools import reduce
from itertools import combinations
from typing import TypeAlias

from exactpinv.algebra.cancellation import Angle
from exactpinv.algebra.display import primitive
from exactpinv.algebra.domain import Domain
from exactpinv.algebra.ring import Polynomial, Ring

Factors: TypeAlias = list[tuple[Polynomial, int]]  # each with its multiplicity

# FLINT factors this degree in about a second, and cannot be interrupted.
_MAX_FACTORED_DEGREE = 500
# Forms in half angles are dense. At these sizes, factoring one takes about a tenth of a second.
_MAX_HALF_ANGLE_TERMS, _MAX_HALF_ANGLE_DEGREE = 20_000, 16


def factors_of(domain: Domain, polynomial: Polynomial) -> Factors:
    """Primitive factors whose product is a rational multiple of the polynomial."""
    is_factored = polynomial.total_degree() <= _MAX_FACTORED_DEGREE
    plain = (polynomial.factor if is_factored else polynomial.factor_squarefree)()[1]
    distinct: dict[str, Polynomial] = {}  # FLINT's polynomials have no hash
    counts: Counter[str] = Counter()
    for factor, count in plain:
        for part in _by_half_angles(domain, factor):
            scaled = primitive(domain, part)
            distinct[key := str(scaled)] = scaled
            counts[key] += count
    for angle in domain.angles:
        sine, cosine = (domain.ring.variables[v] for v in angle[:2])
        halves = str(cosine - 1 if angle.is_hyperbolic else 1 - cosine), str(cosine + 1)
        squares = min(counts[half] for half in halves)
        counts.subtract(dict.fromkeys(halves, squares))
        distinct[str(sine)] = sine
        counts[str(sine)] += 2 * squares
    return [(distinct[key], count) for key, count in counts.items() if count]


def product_of(ring: Ring, factors: Factors) -> Polynomial:
    return reduce(ring.times, (ring.power(*factor) for factor in factors), ring.one)


def _by_half_angles(domain: Domain, polynomial: Polynomial) -> list[Polynomial]:
    """The factors of a polynomial that has none as it is written."""
    ring, highest = domain.ring, polynomial.degrees()
    degrees = {
        angle: max(int(m[angle.sine] + m[angle.cosine]) for m in polynomial.monoms())
        for angle in domain.angles
        if highest[angle.cosine] > 1  # as a product of two sines leaves it
    }
    terms = len(polynomial) * math.prod(degree + 1 for degree in degrees.values())
    if not 0 < sum(degrees.values()) <= _MAX_HALF_ANGLE_DEGREE or terms > _MAX_HALF_ANGLE_TERMS:
        return [polynomial]
    halves = _HalfAngles(ring, list(degrees))
    factors = halves.form_of(polynomial, list(degrees.values())).factor()[1]
    found = halves.paired([factor for factor, count in factors for _ in range(count)])
    found = [factor for factor in found if not factor.is_constant()]
    whole = reduce(ring.times, found, ring.one)
    is_equal = whole * polynomial.leading_coefficient() == polynomial * whole.leading_coefficient()
    return found if is_equal else [polynomial]


class _HalfAngles:
    """Forms in u and v, which take the variables of each angle's cosine and sine."""

    def __init__(self, ring: Ring, angles: list[Angle]) -> None:
        self._ring, self._angles = ring, angles
        # One more variable for each angle stands for the 1 that fills a degree, or for uv.
        self._wider = ring.context.append_gens(*(f"w{k}" for k in range(len(angles))))

    def form_of(self, polynomial: Polynomial, degrees: list[int]) -> Polynomial:
        """The polynomial as a form of twice those degrees."""
        images = list(self._ring.variables)
        for sine, cosine, is_hyperbolic in self._angles:
            u, v = images[cosine], images[sine]
            square = -v * v if is_hyperbolic else v * v
            images[sine], images[cosine] = 2 * u * v, u * u - square
            images.append(u * u + square)
        tops = list(zip(degrees, self._angles, strict=True))
        filled = {
            (*m, *(top - m[angle.sine] - m[angle.cosine] for top, angle in tops)): coefficient
            for m, coefficient in polynomial.terms()
        }
        return self._wider.from_dict(filled).compose(*images, ctx=self._ring.context)

    def paired(self, forms: list[Polynomial]) -> list[Polynomial]:
        """The forms in whole angles. Those of odd degree are joined so as to have few terms."""
        found = [self._in_whole_angles(form) for form in forms if not any(self._parities(form))]
        odd = {k: form for k, form in enumerate(forms) if any(self._parities(form))}
        pairs = {
            (i, j): self._in_whole_angles(odd[i] * odd[j])
            for i, j in combinations(odd, 2)
            if self._parities(odd[i]) == self._parities(odd[j])
        }
        for i, j in sorted(pairs, key=lambda pair: len(pairs[pair])):
            if i in odd and j in odd:
                found.append(pairs[i, j])
                del odd[i], odd[j]
        return [*found, self._in_whole_angles(math.prod(odd.values(), start=self._ring.one))]

    def _parities(self, form: Polynomial) -> list[int]:
        monomial = form.monomial(0)
        return [(monomial[sine] + monomial[cosine]) % 2 for sine, cosine, _ in self._angles]

    def _in_whole_angles(self, form: Polynomial) -> Polynomial:
        images, terms = list(self._ring.variables), {}
        for sine, cosine, is_hyperbolic in self._angles:
            s, c = images[sine], images[cosine]
            images[cosine], images[sine] = (c + 1) / 2, (c - 1 if is_hyperbolic else 1 - c) / 2
            images.append(s / 2)
        for monomial, coefficient in form.terms():
            exponents = list(monomial)
            for sine, cosine, _ in self._angles:
                exponents[sine], exponents[cosine] = monomial[sine] // 2, monomial[cosine] // 2
                exponents.append(monomial[sine] % 2)
            terms[tuple(exponents)] = coefficient
        whole = self._wider.from_dict(terms).compose(*images, ctx=self._ring.context)
        return self._ring.reduce(whole)
