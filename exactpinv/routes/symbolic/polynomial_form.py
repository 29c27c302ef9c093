"""One matrix of formulas as polynomials, with its pseudoinverse.

Each step is an identity between polynomials, so the result is A⁺ wherever its denominator is not
zero.

A short null space is split off first. With C the pivot columns and F the reduced echelon form,
A = CF and A⁺ = F⁺C⁺, and F⁺ is as short as the null vectors. The same goes for the rows. That
leaves only a minor of a Laplacian to invert, where the general formula has three times the degree.
"""

from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from exactpinv.algebra.domain import Domain
from exactpinv.algebra.ring import Polynomial
from exactpinv.fields.symbolic.scalar import Symbolic
from exactpinv.routes.symbolic.echelon import Minor, largest_minor
from exactpinv.routes.symbolic.inverses import by_recurrence, inverse, pseudoinverse
from exactpinv.routes.symbolic.matrices import (
    clear_denominators,
    clear_denominators_by_columns,
    divided_by,
    mapped,
    multiply,
)
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.types import Array


class _Pseudoinverse(NamedTuple):
    """A⁺, and the factors of its `volume`: the product of A's singular values, or its square."""

    numerators: Array
    denominator: Polynomial
    volume: list[Symbolic]

    def transposed(self) -> "_Pseudoinverse":
        return self._replace(numerators=self.numerators.T)


class PolynomialForm:
    """A with its denominators cleared. With weights M and N, the `adjoint` is N⁻¹A*M."""

    def __init__(self, domain: Domain, scalars: Array, adjoint: Array | None = None) -> None:
        self.domain, self._ring, self._adjoint = domain, domain.ring, adjoint
        self._scalars = mapped(lambda x: x.within(domain), scalars)

    @cached_property
    def minor(self) -> Minor:
        return largest_minor(self.domain, self._scalars)

    @property
    def rank(self) -> int:
        return len(self.minor.rows)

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
        if self.rank < len(self._scalars):
            return self.minor.null_space()
        return largest_minor(self.domain, self._scalars, in_first_columns=True).null_space()

    def must_not_vanish(self) -> list[Polynomial]:
        """Polynomials such that where none is zero, A is defined and has its rank."""
        above, below = ([x._fraction[k] for x in self._pseudoinverse.volume] for k in (0, 1))
        for i, j in np.ndindex(len(above), len(below)):
            above[i], below[j] = self.domain.fractions.lowest(above[i], below[j])
        return [*(x._fraction[1] for x in self._scalars.flat), *above]

    @cached_property
    def _numerators_and_scale(self) -> tuple[Array, Polynomial]:
        return clear_denominators(self.domain, self._scalars)

    @cached_property
    def _pseudoinverse(self) -> _Pseudoinverse:
        ring, rows, columns = self._ring, self.minor.rows, self.minor.columns
        if not rows:
            return _Pseudoinverse(mapped(lambda _: ring.zero, self._scalars.T), ring.one, [])
        right, left = self.minor.short_null_spaces() if self._adjoint is None else (None, None)
        core = self._scalars if right is None else self._scalars[:, columns]
        core = core if left is None else core[rows]
        if core.shape == (self.rank, self.rank):
            row_scales = [self.minor.row_scales[i] for i in rows]
            column_scales = [self.minor.column_scales[j] for j in columns]
            adjugate, d = self.minor.inverse
            N = self._rows_times(column_scales, self._rows_times(row_scales, adjugate.T).T)
            X = _Pseudoinverse(N, d, self._volume(d, row_scales + column_scales))
            if core is not self._scalars:  # the other factors of the volume are squares
                X.volume.extend([x.conjugate() for x in X.volume])
        elif len(core) >= core.shape[1]:
            X = self._of_tall(core, self._adjoint, rows, columns)
        else:
            adjoint = None if self._adjoint is None else self._adjoint.T
            X = self._of_tall(core.T, adjoint, columns, rows).transposed()
        if right is not None:
            X = self._echelon_inverse_times(right, columns, X)
        if left is not None:
            X = self._echelon_inverse_times(left, rows, X.transposed()).transposed()
        return X

    def _of_tall(
        self, scalars: Array, adjoint: Array | None, rows: list[int], columns: list[int]
    ) -> _Pseudoinverse:
        """A⁺ for m ≥ n. At full rank each column has its own scale, which keeps degrees down."""
        r = len(rows)
        A, scales = self._cleared(scalars, r)
        if adjoint is not None:
            H, own = self._cleared(adjoint.T, r)
            N, d = by_recurrence(self._ring, A, H.T, r)
        else:
            conjugate = mapped(Symbolic.conjugate, scalars)
            is_real = all(x is y for x, y in zip(conjugate.flat, scalars.flat, strict=True))
            H, own = (A, scales) if is_real else self._cleared(conjugate, r)
            N, d = pseudoinverse(self.domain, A, H.T, rows, columns)
        return _Pseudoinverse(self._rows_times(scales, N), d, self._volume(d, scales[:r] + own[:r]))

    def _echelon_inverse_times(
        self, V: Array, pivots: list[int], X: _Pseudoinverse
    ) -> _Pseudoinverse:
        """F⁺X, for the F that has the null basis V and is the identity in the `pivots` columns."""
        ring, (n, nullity) = self._ring, V.shape
        if nullity > len(pivots):
            free = np.setdiff1d(np.arange(n), pivots)
            transposed = np.empty((n, len(pivots)), object)
            transposed[pivots] = np.eye(len(pivots), dtype=object) * V[free[0], 0]
            transposed[free] = -V[pivots].T
            N, d, volume = self._of_tall(transposed, None, pivots, pivots)
            numerators = multiply(ring, N.T, X.numerators)
        else:  # F⁺ is some columns of I − V(V*V)⁻¹V*, and det FF* = det V*V
            Z, scales = self._cleared(V, nullity)
            H, own = self._cleared(mapped(Symbolic.conjugate, V), nullity)
            adjugate, d = inverse(ring, multiply(ring, H.T, Z))
            weights = multiply(ring, multiply(ring, adjugate, -H[pivots].T), X.numerators)
            numerators = multiply(ring, Z, weights)
            numerators[pivots] += mapped(partial(ring.times, d), X.numerators)
            volume = self._volume(d, scales + own)
        return _Pseudoinverse(numerators, ring.times(d, X.denominator), X.volume + volume)

    def _cleared(self, scalars: Array, rank: int) -> tuple[Array, list[Polynomial]]:
        if rank == scalars.shape[1]:
            return clear_denominators_by_columns(self.domain, scalars)
        matrix, scale = clear_denominators(self.domain, scalars)
        return matrix, [scale] * scalars.shape[1]

    def _rows_times(self, scales: list[Polynomial], matrix: Array) -> Array:
        matrix = matrix.copy()
        for row, scale in zip(matrix, scales, strict=True):
            if scale != 1:
                row[:] = mapped(partial(self._ring.times, scale), row)
        return matrix

    def _volume(self, determinant: Polynomial, scales: list[Polynomial]) -> list[Symbolic]:
        one = self._ring.one
        fractions = [(determinant, one), *((one, q) for q in scales if not q.is_constant())]
        return [Symbolic(self.domain, fraction) for fraction in fractions]
