"""One matrix of formulas as polynomials, with its proved rank and its pseudoinverse.

The rank is at least that of an image modulo a prime, or in a domain that is not free, that which
balls show at one point. It is at most that if the null vectors which this suggests are null vectors
indeed. Every later step is an identity between polynomials, so the result is A⁺ wherever its
denominator is not zero.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial, reduce
from itertools import chain
from typing import NamedTuple

import numpy as np

from exactpinv.algebra.domain import Domain
from exactpinv.algebra.images import points
from exactpinv.algebra.rational_function import deciding_precisions, undecided
from exactpinv.algebra.ring import Polynomial
from exactpinv.fields.symbolic.scalar import Symbolic
from exactpinv.routes.symbolic.inverses import Inverse, by_recurrence, inverse, pseudoinverse
from exactpinv.routes.symbolic.matrices import (
    clear_denominators,
    clear_denominators_by_columns,
    divided_by,
    mapped,
    multiply,
    pivots_at,
    pivots_by_balls,
)
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.balls import precision
from exactpinv.scalars.types import Array


class Echelon(NamedTuple):
    """A largest regular minor W, and if it is known, W⁻¹ times its rows' other columns."""

    rows: list[int]
    columns: list[int]
    reduced: Inverse | None


class _Pseudoinverse(NamedTuple):
    """A⁺, and as a fraction its `volume`: the product of A's singular values, or its square."""

    numerators: Array
    denominator: Polynomial
    volume: tuple[Polynomial, Polynomial]


class PolynomialForm:
    """A with its denominators cleared. With weights M and N, the `adjoint` is N⁻¹A*M."""

    def __init__(self, domain: Domain, scalars: Array, adjoint: Array | None = None) -> None:
        self.domain, self._ring, self._adjoint = domain, domain.ring, adjoint
        self._scalars = mapped(lambda x: x.within(domain), scalars)
        self._by_columns, self._column_scales = clear_denominators_by_columns(domain, self._scalars)

    @property
    def rank(self) -> int:
        return len(self.pivots.rows)

    def pinv(self) -> Array:
        return divided_by(self.domain, *self._pseudoinverse[:2])

    def solve(self, B: Array) -> Array:
        (N, d, _), (P, q) = self._pseudoinverse, clear_denominators(self.domain, B)
        return divided_by(self.domain, multiply(self._ring, N, P), self._ring.times(d, q))

    def project(self, B: Array, onto_rows: bool) -> Array:
        if self.rank == len(B):
            return mapped(lambda x: x.within(self.domain), B)
        ring, (N, d, _), (P, q), (A, scale) = (
            self._ring,
            self._pseudoinverse,
            clear_denominators(self.domain, B),
            self._numerators_and_scale,
        )
        first, second = (A, N) if onto_rows else (N, A)
        product = multiply(ring, second, multiply(ring, first, P))
        return divided_by(self.domain, product, reduce(ring.times, (d, q, scale)))

    def null_space(self) -> Array:
        """A basis in echelon form, as the paper's LU gives it."""
        ring, n = self._ring, self._scalars.shape[1]
        _, columns, reduced = (
            self.pivots if self.pivots.reduced or self.rank == n else self._find_echelon(True)
        )
        free = np.setdiff1d(np.arange(n), columns)
        basis = np.full((n, len(free)), None, object)
        basis.fill(Symbolic(self.domain, (ring.zero, ring.one)))
        basis[free, np.arange(len(free))] = [Symbolic(self.domain, (ring.one, ring.one))]
        if reduced is not None:
            basis[columns] = divided_by(self.domain, reduced.numerators, -reduced.denominator)
            scales = np.array([Symbolic(self.domain, (q, ring.one)) for q in self._column_scales])
            if any(q != 1 for q in self._column_scales):
                basis = basis * scales[:, None] / scales[free]
        return basis

    def must_not_vanish(self) -> list[Polynomial]:
        """Polynomials such that where none is zero, A is defined and has its rank."""
        denominators = [x._fraction[1] for x in self._scalars.flat]
        return [*denominators, self.domain.fractions.lowest(*self._pseudoinverse.volume)[0]]

    @cached_property
    def _numerators_and_scale(self) -> tuple[Array, Polynomial]:
        return clear_denominators(self.domain, self._scalars)

    @cached_property
    def pivots(self) -> Echelon:
        return self._find_echelon(False)

    def _regular_minors(self) -> Iterator[tuple[list[int], list[int]]]:
        """The rows and columns of regular minors, each another try at a largest."""
        A = self._by_columns
        if self.domain.is_free:
            for point in points(self._ring):
                with suppress(ValueError):  # the prime divides a denominator
                    yield pivots_at(point, A)
        for bits in deciding_precisions(A.flat):
            with precision(bits):
                found = pivots_by_balls(self.domain, A)
            yield found

    def _find_echelon(self, with_reduced: bool) -> Echelon:
        A, tried = self._by_columns, None
        for rows, columns in self._regular_minors():
            if len(rows) == (A.shape[1] if with_reduced else min(A.shape)):
                return Echelon(rows, columns, None)
            if (rows, columns) != tried:
                tried = rows, columns
                reduced, obstacle = self._try_pivots(rows, columns)
                if not obstacle:
                    return Echelon(rows, columns, reduced)
        raise undecided(Symbolic(self.domain, (obstacle, self._ring.one)), "is zero")

    def _try_pivots(self, rows: list[int], columns: list[int]) -> tuple[Inverse | None, Polynomial]:
        """The other columns in terms of earlier pivot columns, and what should be zero if not."""
        if not rows:
            return None, next(filter(None, self._by_columns.flat), 0)
        A, ring = self._by_columns, self._ring
        free = sorted(set(range(A.shape[1])) - set(columns))
        others = sorted(set(range(len(A))) - set(rows))
        adjugate, determinant = inverse(ring, A[np.ix_(rows, columns)])
        weights = multiply(ring, adjugate, A[np.ix_(rows, free)])
        rebuilt = multiply(ring, A[np.ix_(others, columns)], weights)
        pairs = zip(rebuilt.flat, A[np.ix_(others, free)].flat, strict=True)
        misses = chain(
            weights[np.greater.outer(columns, free)],
            (x - ring.times(determinant, entry) for x, entry in pairs),
        )
        return Inverse(weights, determinant), next(filter(None, misses), 0)

    @cached_property
    def _pseudoinverse(self) -> _Pseudoinverse:
        ring, (m, n), (rows, columns, _) = self._ring, self._scalars.shape, self.pivots
        if not rows:
            return _Pseudoinverse(
                mapped(lambda _: ring.zero, self._scalars.T), ring.one, (ring.one, ring.one)
            )
        if m >= n:
            return self._of_tall(self._scalars, self._adjoint, rows, columns)
        adjoint = None if self._adjoint is None else self._adjoint.T
        transposed = self._of_tall(self._scalars.T, adjoint, columns, rows)
        return transposed._replace(numerators=transposed.numerators.T)

    def _of_tall(
        self, scalars: Array, adjoint: Array | None, rows: list[int], columns: list[int]
    ) -> _Pseudoinverse:
        """A⁺ for m ≥ n. At full rank each column has its own scale, which keeps degrees down."""
        ring, m, r = self._ring, len(scalars), len(rows)
        A, scales = self._cleared(scalars, r)
        if r == m:
            (numerators, denominator), own = inverse(ring, A), list[Polynomial]()
        elif adjoint is not None:
            H, own = self._cleared(adjoint.T, r)
            numerators, denominator = by_recurrence(ring, A, H.T, r)
        else:
            conjugate = mapped(Symbolic.conjugate, scalars)
            is_real = all(x is y for x, y in zip(conjugate.flat, scalars.flat, strict=True))
            H, own = (A, scales) if is_real else self._cleared(conjugate, r)
            numerators, denominator = pseudoinverse(self.domain, A, H.T, rows, columns)
        for row, scale in zip(numerators, scales, strict=True):
            if scale != 1:
                row[:] = mapped(partial(ring.times, scale), row)
        volume = denominator, reduce(ring.times, scales[:r] + own[:r], ring.one)
        return _Pseudoinverse(numerators, denominator, volume)

    def _cleared(self, scalars: Array, rank: int) -> tuple[Array, list[Polynomial]]:
        if rank == scalars.shape[1]:
            return clear_denominators_by_columns(self.domain, scalars)
        matrix, scale = clear_denominators(self.domain, scalars)
        return matrix, [scale] * scalars.shape[1]
