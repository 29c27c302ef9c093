"""The proved rank of a matrix of formulas, and its null spaces.

The rank is at least that of an image modulo a prime, or in a domain that is not free, that which
balls show at one point. It is at most that if the null vectors which this suggests are null vectors
indeed.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

import numpy as np

from exactpinv.algebra.domain import Domain
from exactpinv.algebra.images import points
from exactpinv.algebra.rational_function import deciding_precisions, may_divide_zero, undecided
from exactpinv.algebra.ring import Fraction, Polynomial
from exactpinv.fields.symbolic.scalar import Symbolic
from exactpinv.routes.symbolic import inverses
from exactpinv.routes.symbolic.matrices import (
    clear_denominators_by_columns,
    multiply,
    pivots_at,
    pivots_by_balls,
)
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.balls import precision
from exactpinv.scalars.types import Array, object_array


class Cleared(NamedTuple):
    """A matrix of formulas as polynomials, once its rows and columns are multiplied by scales."""

    entries: Array
    row_scales: list[Polynomial]
    column_scales: list[Polynomial]


class Minor:
    """The regular minor W in some `rows` and `columns` of a cleared matrix."""

    def __init__(self, domain: Domain, A: Cleared, rows: list[int], columns: list[int]) -> None:
        self._domain, self._ring, self.rows, self.columns = domain, domain.ring, rows, columns
        self._A, self.row_scales, self.column_scales = A
        self._other_rows = sorted(set(range(len(self._A))) - set(rows))
        self._other_columns = sorted(set(range(self._A.shape[1])) - set(columns))

    @cached_property
    def inverse(self) -> inverses.Inverse:
        return inverses.inverse(self._ring, self._A[np.ix_(self.rows, self.columns)])

    def obstacle(self) -> Polynomial:
        """Zero if each other column is a sum of earlier pivot columns, or else what is in doubt."""
        A, ring, free = self._A, self._ring, self._other_columns
        if not self.rows:
            return next(filter(None, A.flat), 0)
        determinant = self.inverse.denominator
        if may_divide_zero(self._domain, determinant):
            return determinant
        rebuilt = multiply(ring, A[np.ix_(self._other_rows, self.columns)], self._weights)
        pairs = zip(rebuilt.flat, A[np.ix_(self._other_rows, free)].flat, strict=True)
        misses = chain(
            self._weights[np.greater.outer(self.columns, free)],
            (x - ring.times(determinant, entry) for x, entry in pairs),
        )
        return next(filter(None, misses), 0)

    def null_space(self) -> Array:
        """A basis that is the identity in the other columns' places."""
        return self._basis(self._null_entries(), self.columns, self._other_columns)

    def short_null_spaces(self) -> tuple[Array | None, Array | None]:
        """Such bases for A and for its transpose, each where there is a short one."""
        A, ring, r = self._A, self._ring, len(self.rows)
        # At full rank W⁻¹ is not at hand, and only worth finding if the Gram matrix is costly.
        if (
            A.shape == (r, r)
            or all(map(ring.is_number, A.flat))
            or (r in A.shape and inverses.suits_recurrence(ring, A, 2 * r, r))
            or may_divide_zero(self._domain, self.inverse.denominator)
        ):
            return None, None
        right, left = self._if_short(self._null_entries()), self._if_short(self._left_entries())
        return (
            self._basis(right, self.columns, self._other_columns) if right else None,
            self._basis(left, self.rows, self._other_rows) if left else None,
        )

    @cached_property
    def _weights(self) -> Array:
        """det W times the other columns, in terms of the pivot columns."""
        others = self._A[np.ix_(self.rows, self._other_columns)]
        return multiply(self._ring, self.inverse.numerators, others)

    def _null_entries(self) -> Iterator[Fraction]:
        """What the null vectors have in the pivots' places, one vector after another."""
        for k, j in enumerate(self._other_columns if self.rows else ()):
            yield from self._unscaled(self._weights[:, k], self.column_scales, self.columns, j)

    def _left_entries(self) -> Iterator[Fraction]:
        for i in self._other_rows:
            row = self._A[np.ix_([i], self.columns)]
            weights = multiply(self._ring, row, self.inverse.numerators)
            yield from self._unscaled(weights[0], self.row_scales, self.rows, i)

    def _unscaled(
        self, weights: Array, scales: list[Polynomial], pivots: list[int], free: int
    ) -> Iterator[Fraction]:
        below = self._ring.times(-self.inverse.denominator, scales[free])
        for pivot, weight in zip(pivots, weights, strict=True):
            yield self._domain.fractions.lowest(self._ring.times(weight, scales[pivot]), below)

    def _if_short(self, entries: Iterable[Fraction]) -> list[Fraction] | None:
        """The entries, if they and their common denominator are far shorter than det W."""
        found, common = [], self._ring.one
        for above, below in entries:
            common *= below / common.gcd(below)
            is_long = max(len(above), len(common)) ** 2 > len(self.inverse.denominator)
            if is_long or self._may_leave_a_pole(below):
                return None
            found.append((above, below))
        return found

    def _may_leave_a_pole(self, divisor: Polynomial) -> bool:
        """With sines or roots it might not cancel, so it may vanish only where A is undefined."""
        if not (self._domain.angles or self._domain.roots):
            return False
        scales = self.row_scales + self.column_scales
        return all(q % divisor and self._ring.times(q, q) % divisor for q in scales)

    def _basis(self, entries: Iterable[Fraction], pivots: list[int], free: list[int]) -> Array:
        domain, ring = self._domain, self._ring
        basis = np.full((len(pivots) + len(free), len(free)), None, object)
        basis.fill(Symbolic(domain, (ring.zero, ring.one)))
        basis[free, np.arange(len(free))] = [Symbolic(domain, (ring.one, ring.one))]
        scalars = [Symbolic(domain, fraction) for fraction in entries]
        basis[pivots] = object_array(scalars, (len(free), len(pivots))).T
        return basis


def largest_minor(domain: Domain, scalars: Array, in_first_columns: bool = False) -> Minor:
    """A minor whose order is the rank. Unless that is full, its columns are the first that do."""
    A, tried = _cleared(domain, scalars), None
    for rows, columns in _regular_minors(domain, A.entries):
        minor = Minor(domain, A, rows, columns)
        if len(rows) == (scalars.shape[1] if in_first_columns else min(scalars.shape)):
            return minor
        if (rows, columns) != tried:
            tried = rows, columns
            if not (obstacle := minor.obstacle()):
                return minor
    raise undecided(Symbolic(domain, (obstacle, domain.ring.one)), "is zero")


def _cleared(domain: Domain, scalars: Array) -> Cleared:
    """By columns, or by rows where those have the shorter denominators, as a Markov chain's do."""
    (m, n), one = scalars.shape, domain.ring.one
    if _distinct_denominators(scalars) < _distinct_denominators(scalars.T):
        transposed, scales = clear_denominators_by_columns(domain, scalars.T)
        return Cleared(transposed.T, scales, [one] * n)
    entries, scales = clear_denominators_by_columns(domain, scalars)
    return Cleared(entries, [one] * m, scales)


def _distinct_denominators(rows: Array) -> int:
    """How many each row has, at the most."""
    return max(
        len({str(x._fraction[1]) for x in row if not x._fraction[1].is_one()}) for row in rows
    )


def _regular_minors(domain: Domain, A: Array) -> Iterator[tuple[list[int], list[int]]]:
    """The rows and columns of regular minors, each another try at a largest."""
    if domain.is_free:
        for point in points(domain.ring):
            with suppress(ValueError):  # the prime divides a denominator
                yield pivots_at(point, A)
    for bits in deciding_precisions(A.flat):
        with precision(bits):
            found = pivots_by_balls(domain, A)
        yield found
