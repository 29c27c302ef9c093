"""Exact matrices with chosen properties, built from small integers that a field can hold.

Each is a product P·L·U of a permutation, a trapezoid and an echelon form with nonzero pivots, so
its rank and pivot columns are known without a search. Draws shrink towards 0, and pivots to 1.
"""

from collections.abc import Sequence
from math import isqrt
from typing import Any

import numpy as np
from gmpy2 import mpq
from hypothesis import strategies as st

from exactpinv.errors import OptionError
from exactpinv.fields.arrays import conjugate, identity, zeros
from exactpinv.fields.base import Array, Field
from exactpinv.fields.exact import exact_field
from exactpinv.fields.gaussian_rational import GaussianRational
from exactpinv.routes.rounded import target_bits

_LARGEST_FACTOR_ENTRY = 4


class Builder:
    """Draws matrices over the exact field that matches `field`."""

    def __init__(self, draw: st.DrawFn, field: Field, max_size: int) -> None:
        if max_size < 1:
            raise OptionError(f"max_size must be at least 1, not {max_size}")
        self.draw, self.field, self.max_size = draw, field, max_size
        self.exact = exact_field(field.is_complex)
        self.bits = 64 if field.is_exact else min(target_bits(field), 64)

    def size(self, least: int = 1) -> int:
        return self.draw(st.integers(least, max(least, self.max_size)))

    def entry(self, limit: int = _LARGEST_FACTOR_ENTRY, nonzero: bool = False) -> Any:
        parts = [self.draw(st.integers(-limit, limit)) for _ in range(1 + self.field.is_complex)]
        if nonzero and not any(parts):
            parts[0] = 1
        return GaussianRational(*parts) if self.field.is_complex else mpq(parts[0])

    def dense(self, m: int, n: int) -> Array:
        A = zeros((m, n), self.exact)
        for index in np.ndindex(m, n):
            A[index] = self.entry()
        return A

    def order(self, length: int) -> list[int]:
        return self.draw(st.permutations(range(length)))

    def echelon(self, pivots: Sequence[int], n: int) -> Array:
        # Entries of a product of two such factors must fit the field's significand.
        room = isqrt(2**self.bits // (2 * max(len(pivots), 1)))
        limit, U = max(1, min(_LARGEST_FACTOR_ENTRY, room)), zeros((len(pivots), n), self.exact)
        for i, first in enumerate(pivots):
            for j in range(first, n):
                U[i, j] = self.entry(limit, nonzero=j == first)
        return U

    def independent_columns(self, m: int, rank: int) -> Array:
        return self.echelon(range(rank), m).T[self.order(m)]

    def independent_rows(self, rank: int, n: int) -> Array:
        return self.echelon(sorted(self.order(n)[:rank]), n)

    def rank(self, largest: int) -> int:
        """Rarely 0, since a zero matrix tests little."""
        rank = self.draw(st.integers(min(1, largest), largest))
        return 0 if self.draw(st.integers(0, 15)) == 13 else rank

    def matrix(
        self,
        m: int | None = None,
        n: int | None = None,
        rank: int | None = None,
        pivots: Sequence[int] | None = None,
    ) -> Array:
        least = 1 if rank is None else max(rank, 1)
        m, n = (self.size(least) if length is None else length for length in (m, n))
        rank = self.rank(min(m, n)) if rank is None else rank
        rows = self.independent_rows(rank, n) if pivots is None else self.echelon(pivots, n)
        A = self.product(self.independent_columns(m, rank), rows)
        if self.field.is_exact and self.draw(st.integers(0, 3)) == 3:  # fractions, now and then
            A = A / self._denominators(m, 1) / self._denominators(1, n)
        return A

    def hermitian(self, n: int, rank: int) -> Array:
        L = self.independent_columns(n, rank)
        signs = np.array([self.draw(st.sampled_from([1, -1])) for _ in range(rank)], object)
        return self.product(L * signs, self.adjoint(L))

    def ill_conditioned(self) -> Array:
        """Zielke's device: a constant a added to each entry of [[1, 0], [0, −1]] leaves det −1."""
        a = 2 ** self.draw(st.integers(1, max(1, min(self.bits - 9, 40))))
        core = np.array([[a + 1, a], [a, a - 1]], object)
        m, n = self.size(2), self.size(2)
        return self.product(
            self.product(self.independent_columns(m, 2), core), self.independent_rows(2, n)
        )

    def badly_scaled(self, bits: int) -> Array:
        A = self.matrix()
        rows, columns = (
            np.array([mpq(2) ** self.draw(st.integers(-bits, bits)) for _ in range(length)])
            for length in A.shape
        )
        return np.asarray(A * rows[:, None] * columns)

    def with_zero_lines(self) -> Array:
        """At least one zero row and one zero column."""
        m, n = self.size(2), self.size(2)
        core = self.matrix(self.draw(st.integers(1, m - 1)), self.draw(st.integers(1, n - 1)))
        A = zeros((m, n), self.exact)
        A[: len(core), : core.shape[1]] = core
        return A[np.ix_(self.order(m), self.order(n))]

    def system(self, consistent: bool) -> tuple[Array, Array]:
        """B's columns mix those of a factor L: the first r, which span A's range, or one more."""
        m, n, p = self.size(1 if consistent else 2), self.size(), self.draw(st.integers(1, 3))
        rank = self.rank(min(m - (not consistent), n))
        L = self.independent_columns(m, rank + (not consistent))
        weights = self.dense(L.shape[1], p)
        if not consistent:
            weights[rank] = [self.entry(1, nonzero=True) for _ in range(p)]
        return self.product(L[:, :rank], self.independent_rows(rank, n)), self.product(L, weights)

    def unitary(self, n: int) -> Array:
        """A permutation with phases, times a reflection. A binary field holds its entries."""
        units = [1, -1, GaussianRational(0, 1), GaussianRational(0, -1)][
            : 2 + 2 * self.field.is_complex
        ]
        phases = np.array([self.draw(st.sampled_from(units)) for _ in range(n)], object)
        Q = (identity(n, self.exact) * phases)[self.order(n)]
        if self.field.is_exact:
            v = self.dense(n, 1)
        else:  # ‖v‖² is a power of two
            v = zeros((n, 1), self.exact)
            count = 4 if n >= 4 else min(n, 2)
            v[:count, 0] += phases[:count]
        length = (self.adjoint(v) @ v)[0, 0]
        return np.asarray(Q - v @ (self.adjoint(v) @ Q) * (2 / length) if length else Q)

    def product(self, left: Array, right: Array) -> Array:
        return np.asarray(
            zeros((len(left), right.shape[1]), self.exact) + (left @ right if len(right) else 0)
        )

    def adjoint(self, A: Array) -> Array:
        return conjugate(A, self.exact).T

    def _denominators(self, m: int, n: int) -> Array:
        return np.array([self.draw(st.integers(1, 6)) for _ in range(m * n)], object).reshape(m, n)
