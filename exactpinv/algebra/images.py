"""A ring's polynomials modulo primes of one word, at which its algebraic numbers exist."""

from __future__ import annotations

import random
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple
from weakref import WeakKeyDictionary

import gmpy2
from flint import nmod_poly

from exactpinv.algebra.ring import Monomial, Polynomial, Ring
from exactpinv.scalars.types import Foreign

# Modulo a prime that is 1 modulo this, i exists, and the sines of all whole and half degrees.
_PRIME_STEP = 720
_PRIMES_FROM = 2**62 // _PRIME_STEP * _PRIME_STEP + 1


class ModularPoint(NamedTuple):
    """A prime that is 1 modulo 4, and values of variables that meet their relations modulo it."""

    p: int
    values: dict[int, int]

    def residue(self, rational: Foreign) -> int:
        """The rational modulo the prime. Raises `ValueError` if that divides the denominator."""
        numerator, denominator = int(rational.p), int(rational.q)
        return (
            numerator if denominator == 1 else numerator * pow(denominator, -1, self.p)
        ) % self.p

    def image(self, polynomial: Polynomial) -> dict[tuple[int, ...], int]:
        """The terms that are left once the values are put in."""
        rest = polynomial.subs(self.values) if self.values else polynomial
        return {monomial: self.residue(coefficient) for monomial, coefficient in rest.terms()}


_known: WeakKeyDictionary[Ring, dict[int, ModularPoint]] = WeakKeyDictionary()


def number_points(ring: Ring) -> Iterator[ModularPoint]:
    """Endless points with values for the algebraic numbers alone. Each is found once for a ring."""
    following, p = _known.setdefault(ring, {}), _PRIMES_FROM
    numbers = [variable for variable in ring.relations if variable >= ring.first_number]
    while True:
        candidate = p
        while p not in following:
            candidate += _PRIME_STEP
            if gmpy2.is_prime(candidate) and (
                point := _solved(ring, ModularPoint(candidate, {}), numbers)
            ):
                following[p] = point
        yield following[p]
        p = following[p].p


def points(ring: Ring) -> Iterator[ModularPoint]:
    """Endless points with values for every variable, in a ring with no roots of formulas."""
    draws = random.Random(0)
    for p, numbers in number_points(ring):
        values = {
            v: draws.randrange(p) for v in range(ring.size) if v not in ring.relations
        } | numbers
        for sine in ring.relations.keys() - numbers.keys():
            _, cosine = ring.used(ring.relations[sine])
            while (found := _solved(ring, ModularPoint(p, values), [sine])) is None:
                values[cosine] = draws.randrange(p)  # half of all cosines have a sine
            values = found.values
        yield ModularPoint(p, values)


def embeddings(ring: Ring, p: int, basis: list[Monomial]) -> list[ModularPoint]:
    """Every choice of values modulo p for the numbers in the basis of a field."""
    found = [ModularPoint(p, {})]
    for variable in reversed(ring.used(ring.term(basis[-1]))):
        found = [longer for point in found for longer in _extensions(ring, point, variable)]
    return found


def _solved(ring: Ring, point: ModularPoint, variables: list[int]) -> ModularPoint | None:
    for variable in reversed(variables):
        if not (found := _extensions(ring, point, variable)):
            return None
        point = found[0]
    return point


def _extensions(ring: Ring, point: ModularPoint, variable: int) -> list[ModularPoint]:
    """The point with each value of one more variable that meets its relation."""
    coefficients, roots = [0] * (ring.degree_of(variable) + 1), []
    with suppress(ValueError):
        for monomial, residue in point.image(ring.relations[variable]).items():
            coefficients[monomial[variable]] = residue
        roots = nmod_poly(coefficients, point.p).roots()
    return [ModularPoint(point.p, point.values | {variable: int(root)}) for root, _ in roots]
