"""FLINT's polynomials over ℚ, modulo one monic relation for each of some variables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product
from typing import TypeAlias

from flint import fmpq_mat, fmpq_mpoly_ctx

from exactpinv.errors import MemoryLimitError
from exactpinv.runtime.memory import LIMIT_VARIABLE, require_memory, stated_gib
from exactpinv.scalars.types import Foreign

Polynomial: TypeAlias = Foreign  # an fmpq_mpoly
Fraction: TypeAlias = tuple[Polynomial, Polynomial]  # a numerator and a denominator
Monomial: TypeAlias = tuple[int, ...]

# Products of terms in one call to FLINT, which takes a few tenths of a second and is deaf to
# Ctrl-C.
_PRODUCTS_IN_A_CALL = 2**23
# So many take minutes to bring to lowest terms, and a GiB for each million to print.
_MILLIONS_OF_TERMS = 16
_FEW_RELATIONS = 8  # with more, it pays to see first which of them a polynomial needs


class Ring:
    """Polynomials modulo relations. The variables from `first_number` on are algebraic numbers.

    The order is lexicographic. A relation leads with a power of its own variable and has only
    later ones besides, so dividing by each in turn gives a normal form.
    """

    def __init__(self, variables: int, first_number: int) -> None:
        self.size, self.first_number = max(variables, 1), first_number
        self.context = fmpq_mpoly_ctx.get(("v", self.size), "lex")
        self.variables: tuple[Polynomial, ...] = self.context.gens()
        self.zero, self.one = self.context.constant(0), self.context.constant(1)
        self.relations: dict[int, Polynomial] = {}

    def relate(self, variable: int, relation: Polynomial) -> None:
        self.relations = dict(sorted((self.relations | {variable: relation}).items()))

    def degree_of(self, variable: int) -> int:
        return int(self.relations[variable].degrees()[variable])

    def reduce(self, polynomial: Polynomial) -> Polynomial:
        if len(self.relations) <= _FEW_RELATIONS:
            for relation in self.relations.values():
                polynomial %= relation
            return polynomial
        degrees = polynomial.degrees()
        for variable, relation in self.relations.items():
            if degrees[variable] > 1:
                polynomial %= relation
                degrees = polynomial.degrees()
        return polynomial

    def times(self, x: Polynomial, y: Polynomial) -> Polynomial:
        return self.reduce(self.unreduced_product(x, y))

    def unreduced_product(self, x: Polynomial, y: Polynomial) -> Polynomial:
        if len(x) * len(y) <= _PRODUCTS_IN_A_CALL:
            return x * y
        short, long = sorted((x, y), key=len)
        terms, result = list(short.terms()), self.zero
        step = max(1, _PRODUCTS_IN_A_CALL // len(long))
        for start in range(0, len(terms), step):
            result += self.context.from_dict(dict(terms[start : start + step])) * long
            self.check_memory(2 * len(result), "a product of formulas")
        return result

    def power(self, base: Polynomial, exponent: int) -> Polynomial:
        result = self.one
        for bit in f"{exponent:b}":
            result = self.times(result, result)
            result = self.times(result, base) if bit == "1" else result
        return result

    def check_memory(self, terms: float, job: str, bits: float = 0) -> None:
        """Refuse a job whose terms would not fit, or are too many to be of use.

        Each takes a word, and a byte for each exponent.
        """
        job = f"{job}, with some {terms:.2g} terms,"
        require_memory(terms * (16 + self.size + bits / 8), job)
        if terms > _MILLIONS_OF_TERMS * 1e6 and terms > stated_gib() * 1e6:
            raise MemoryLimitError(
                f"{job} passes the limit of {max(_MILLIONS_OF_TERMS, stated_gib()):g} million. Put "
                f"values for some symbols, or set {LIMIT_VARIABLE}: each GiB allows a million."
            )

    def used(self, *polynomials: Polynomial) -> list[int]:
        """The variables that occur."""
        degrees = zip(*(polynomial.degrees() for polynomial in polynomials), strict=True)
        return [variable for variable, each in enumerate(degrees) if max(each) > 0]

    def is_number(self, polynomial: Polynomial) -> bool:
        return not polynomial or not any(polynomial.monomial(0)[: self.first_number])

    def leading_number(self, polynomial: Polynomial) -> Polynomial:
        """The algebraic number that multiplies the leading monomial in the other variables."""
        if self.first_number == self.size:
            return self.context.constant(polynomial.leading_coefficient())
        lead = polynomial.monomial(0)[: self.first_number]
        return polynomial // self.term((*lead, *[0] * (self.size - len(lead))))

    def term(self, monomial: Sequence[int]) -> Polynomial:
        return self.context.from_dict({tuple(monomial): 1})

    def number_basis(self, *polynomials: Polynomial) -> list[Monomial]:
        """A basis over ℚ, led by 1, of a number field that has all their coefficients."""
        needed = {v for v in self.used(*polynomials) if v >= self.first_number}
        for variable, relation in self.relations.items():
            needed |= set(self.used(relation)) if variable in needed else set()
        return list(
            product(*(range(self.degree_of(v) if v in needed else 1) for v in range(self.size)))
        )

    def coordinates(
        self, x: Polynomial, elements: list[Polynomial], basis: list[Monomial]
    ) -> Foreign:
        """The rationals that make x of the `elements`. Dependent ones raise ZeroDivisionError."""
        rows = {monomial: row for row, monomial in enumerate(basis)}

        def as_columns(polynomials: list[Polynomial]) -> Foreign:
            matrix = fmpq_mat(len(basis), len(polynomials))
            for column, polynomial in enumerate(polynomials):
                for monomial, coefficient in polynomial.terms():
                    matrix[rows[monomial], column] = coefficient
            return matrix

        return as_columns(elements).solve(as_columns([x])).entries()

    def invert_number(self, x: Polynomial) -> Polynomial:
        if x.is_constant():
            return self.one / x.leading_coefficient()
        basis = self.number_basis(x)
        multiples = [self.times(x, self.term(monomial)) for monomial in basis]
        coordinates = self.coordinates(self.one, multiples, basis)
        return self.context.from_dict(dict(zip(basis, coordinates, strict=True)))

    def most_terms(self, polynomials: Sequence[Polynomial], factors: int) -> float:
        """A bound on the terms in any sum of products of so many `factors` from among them."""
        highest = [int(max(d)) for d in zip(*(x.degrees() for x in polynomials), strict=True)]
        used = [v for v, degree in enumerate(highest) if degree > 0]
        related = {v for v in used if v in self.relations}
        implied = {w for v in related for w in self.used(self.relations[v])} - self.relations.keys()
        free = {*used, *implied} - related
        total = factors * max(int(x.total_degree()) for x in polynomials)
        box = math.prod(1 + (total if v in implied else factors * highest[v]) for v in free)
        count = min(box, math.comb(max(total, 0) + len(free), len(free)))
        return float(min(count * math.prod(map(self.degree_of, related)), 2**1000))


def coefficient_bits(polynomial: Polynomial) -> int:
    return max((int(c.height_bits()) for c in polynomial.coeffs()), default=0)
