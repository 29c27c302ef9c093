"""Sums of angles put back together, as cos a·cos b − sin a·sin b is into cos(a + b).

The product-to-sum formulas turn the part of each term that lies in a group of angles into sines
and cosines of their sums. Groups are joined one pair at a time, for as long as that saves terms.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple, TypeAlias, cast

from flint import fmpq

from exactpinv.algebra.cancellation import Angle
from exactpinv.algebra.display import (
    ordered_product,
    ordered_sum,
    polynomial_formula,
    shortest_form,
)
from exactpinv.algebra.domain import Domain
from exactpinv.algebra.ring import Monomial, Polynomial
from exactpinv.algebra.trig_exp import TrigExp, trig_exp
from exactpinv.formulas.tree import Call, Formula, power
from exactpinv.scalars.types import Foreign, Rational


class _Sinusoid(NamedTuple):
    """The sine or cosine of a sum of multiples of the domain's angles, the first one positive."""

    multiples: tuple[int, ...]
    is_sine: bool


# The coefficient of each monomial in the other variables, times a product of sinusoids.
_Series: TypeAlias = dict[tuple[Monomial, tuple[_Sinusoid, ...]], Foreign]


def with_angle_sums(domain: Domain, polynomial: Polynomial) -> tuple[Formula, list[Angle]]:
    """The polynomial, with sums and multiples of its angles wherever they make it shorter.

    With it come the angles that went into no sum.
    """
    series, used = _series_of(domain, polynomial), set(domain.ring.used(polynomial))
    alone = list[Angle]()
    for is_hyperbolic in (False, True):
        groups = [
            {k}
            for k, angle in enumerate(domain.angles)
            if angle.is_hyperbolic == is_hyperbolic and used & {angle.sine, angle.cosine}
        ]
        while groups:
            trials = ((_linearized(series, g, is_hyperbolic), g) for g in _unions(groups))
            best, joined = min(trials, key=lambda trial: _size(trial[0]))
            if _size(best) >= _size(series):
                break
            series, groups = best, [*(g for g in groups if not g <= joined), joined]
        alone += [domain.angles[min(group)] for group in groups if len(group) == 1]
    formula = ordered_sum(
        ordered_product(
            polynomial_formula(domain, domain.ring.term(rest) * coefficient),
            *(power(_formula(domain, x), count) for x, count in Counter(sinusoids).items()),
        )
        for (rest, sinusoids), coefficient in series.items()
    )
    return formula, alone


def _unions(groups: list[set[int]]) -> Iterator[set[int]]:
    for count in sorted({1, 2, len(groups)}):
        yield from (set().union(*chosen) for chosen in combinations(groups, count))


def _size(series: _Series) -> int:
    """About its length in words: each term, each sine or cosine, and each angle in those."""
    sinusoids = (x for _, product in series for x in set(product))
    return len(series) + sum(1 + sum(map(bool, x.multiples)) for x in sinusoids)


def _series_of(domain: Domain, polynomial: Polynomial) -> _Series:
    series, count = {}, len(domain.angles)
    for monomial, coefficient in shortest_form(domain, polynomial).terms():
        rest, sinusoids = list(monomial), []
        for k, (sine, cosine, _) in enumerate(domain.angles):
            unit = tuple(int(j == k) for j in range(count))
            sinusoids += [_Sinusoid(unit, True)] * int(rest[sine])
            sinusoids += [_Sinusoid(unit, False)] * int(rest[cosine])
            rest[sine] = rest[cosine] = 0
        series[tuple(rest), tuple(sorted(sinusoids))] = coefficient
    return series


def _linearized(series: _Series, group: set[int], is_hyperbolic: bool) -> _Series:
    """The same series, with at most one sinusoid of the group's angles in each term."""
    result: _Series = defaultdict(fmpq)
    for (rest, sinusoids), coefficient in series.items():
        inside = tuple(x for x in sinusoids if any(x.multiples[k] for k in group))
        outside = [x for x in sinusoids if x not in inside]
        for single, weight in _product_to_sum(inside, is_hyperbolic).items():
            result[rest, tuple(sorted([*outside, *single]))] += coefficient * weight
    return {key: coefficient for key, coefficient in result.items() if coefficient}


@lru_cache(maxsize=4096)
def _product_to_sum(
    sinusoids: tuple[_Sinusoid, ...], is_hyperbolic: bool
) -> dict[tuple[_Sinusoid, ...], Foreign]:
    """A product as a sum of single sinusoids and a constant, with their coefficients."""
    if len(sinusoids) < 2:
        return {sinusoids: fmpq(1)}
    b, result = sinusoids[-1], defaultdict[tuple[_Sinusoid, ...], Foreign](fmpq)
    for single, coefficient in _product_to_sum(sinusoids[:-1], is_hyperbolic).items():
        a = single[0] if single else _Sinusoid((0,) * len(b.multiples), False)
        half = coefficient / (-2 if a.is_sine and b.is_sine and not is_hyperbolic else 2)
        is_sine = a.is_sine != b.is_sine
        for sign in (1, -1):  # a + b and a − b
            multiples = [x + sign * y for x, y in zip(a.multiples, b.multiples, strict=True)]
            weight = half * (sign if b.is_sine else 1)
            if lead := next((1 if x > 0 else -1 for x in multiples if x), 0):
                found = _Sinusoid(tuple(lead * x for x in multiples), is_sine)
                result[found,] += weight * (lead if is_sine else 1)
            elif not is_sine:
                result[()] += weight
    return result


@lru_cache(maxsize=4096)
def _formula(domain: Domain, sinusoid: _Sinusoid) -> Formula:
    name, terms = "", defaultdict[Formula, Rational](int)
    for multiple, angle in zip(sinusoid.multiples, domain.angles, strict=True):
        if multiple:
            variable = angle.sine if sinusoid.is_sine else angle.cosine
            name = (generator := cast(TrigExp, domain.generators[variable])).name
            for monomial, coefficient in generator.terms:
                terms[monomial] += multiple * coefficient
    return Call(name, trig_exp(name, (term for term in terms.items() if term[1])).children)
