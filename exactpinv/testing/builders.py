"""Exact matrices with chosen properties, built from small integers that a field can hold.

Each is a product P·L·U of a permutation, a trapezoid and an echelon form with nonzero pivots, so
its rank and pivot columns are known without a search. Draws shrink towards 0, and pivots to 1.
"""

from collections.abc import Sequence
from math import isqrt

import numpy as np
from gmpy2 import mpq
from hypothesis import strategies as st

from exactpinv.errors import OptionError
from exactpinv.fields.arrays import identity, to_field, zeros
from exactpinv.fields.base import Field
from exactpinv.fields.exact import exact_field
from exactpinv.routes.tolerance import precision_bits
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Array, Scalar
from exactpinv.testing import reference
from exactpinv.testing.field_probe import FieldProbe

_LARGEST_FACTOR_ENTRY = 4
# A sum of products of such entries can be this many bits longer than 1.
_ENTRY_BITS = 8
# More symbols and roots in one example make its formulas too long to be quick.
_SAMPLES_IN_AN_EXAMPLE = 2
_FORMULAS = ("x", "sqrt(2)", "y", "sqrt(3)", "x + 1j*y", "1/(x + 1)")


class Material:
    """What examples for `field` are made of: rationals, and in an exact field any `samples`.

    Attributes
    ----------
    exact : Field
        The field of the examples, in which arithmetic on them rounds nothing.
    """

    def __init__(self, field: Field, samples: Sequence[object] = ()) -> None:
        self.field, self.probe = field, FieldProbe(field)
        if not len(samples) and field._traits.takes_formulas:
            samples = _FORMULAS
        with field.scope():
            self.samples = list(map(field.convert, samples))
        self.exact = field if field.is_exact and self.samples else exact_field(field.is_complex)


class Builder:
    """Draws matrices over `material.exact`."""

    def __init__(self, draw: st.DrawFn, material: Material, max_size: int) -> None:
        if max_size < 1:
            raise OptionError(f"max_size must be at least 1, not {max_size}")
        self.draw, self.max_size, self._probe = draw, max_size, material.probe
        self.field, self.exact = material.field, material.exact
        self.bits = 64
        if not self.field.is_exact:
            self.bits = min(precision_bits(self.field), self._probe.max_exponent, self.bits)
        self._samples = []
        if self.field.is_exact and material.samples:
            choices = st.sampled_from(range(len(material.samples)))
            self._samples = [material.samples[draw(choices)] for _ in range(_SAMPLES_IN_AN_EXAMPLE)]

    def size(self, least: int = 1) -> int:
        return self.draw(st.integers(least, max(least, self.max_size)))

    def entry(self, limit: int = _LARGEST_FACTOR_ENTRY, nonzero: bool = False) -> Scalar:
        parts = [self.draw(st.integers(-limit, limit)) for _ in range(1 + self.field.is_complex)]
        if nonzero and not any(parts):
            parts[0] = 1
        return self.exact.convert(GaussianRational(*parts) if any(parts[1:]) else mpq(parts[0]))

    def scalar(self, limit: int = _LARGEST_FACTOR_ENTRY, nonzero: bool = False) -> Array:
        """An entry as a 1×1 matrix, perhaps with a sample added."""
        return self._with_sample(np.full((1, 1), self.entry(limit, nonzero), object), [(0, 0)])

    def dense(self, m: int, n: int) -> Array:
        A = zeros((m, n), self.exact)
        for index in np.ndindex(m, n):
            A[index] = self.entry()
        return self._with_sample(A, list(np.ndindex(m, n)))

    def order(self, length: int) -> list[int]:
        """A permutation of so many positions."""
        return self.draw(st.permutations(range(length)))

    def echelon(self, pivots: Sequence[int], n: int) -> Array:
        """An upper echelon form with n columns and these pivot columns."""
        # Entries of a product of two such factors must fit the field's significand.
        room = isqrt(2**self.bits // (2 * max(len(pivots), 1)))
        limit, U = max(1, min(_LARGEST_FACTOR_ENTRY, room)), zeros((len(pivots), n), self.exact)
        places = [(i, j) for i, first in enumerate(pivots) for j in range(first, n)]
        for i, j in places:
            U[i, j] = self.entry(limit, nonzero=j == pivots[i])
        return self._with_sample(U, places)

    def independent_columns(self, m: int, rank: int) -> Array:
        return self.echelon(range(rank), m).T[self.order(m)]

    def independent_rows(self, rank: int, n: int) -> Array:
        return self.echelon(sorted(self.order(n)[:rank]), n)

    def rank(self, largest: int) -> int:
        """A rank up to `largest`. It is rarely 0, since a zero matrix tests little."""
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
        signs = self.numbers([self.draw(st.sampled_from([1, -1])) for _ in range(rank)])
        return self.product(L * signs, self.adjoint(L))

    def ill_conditioned(self) -> Array:
        """A matrix of rank 2 around [[a + 1, a], [a, a − 1]], whose determinant is −1 (Zielke)."""
        a = 2 ** self.draw(st.integers(1, max(1, min(self.bits - 9, 40))))
        core = self.numbers([[a + 1, a], [a, a - 1]])
        m, n = self.size(2), self.size(2)
        return self.product(
            self.product(self.independent_columns(m, 2), core), self.independent_rows(2, n)
        )

    def badly_scaled(self, bits: int) -> Array:
        A = self.matrix()
        if not self.field.is_exact:
            room = min(
                self._probe.max_exponent - min(_ENTRY_BITS, self.bits), -self._probe.min_exponent
            )
            bits = max(0, min(bits, room // 2))
        rows, columns = (
            self.numbers([mpq(2) ** self.draw(st.integers(-bits, bits)) for _ in range(length)])
            for length in A.shape
        )
        return np.asarray(A * rows[:, None] * columns)

    def with_zero_lines(self) -> Array:
        """A matrix with at least one zero row and one zero column."""
        m, n = self.size(2), self.size(2)
        core = self.matrix(self.draw(st.integers(1, m - 1)), self.draw(st.integers(1, n - 1)))
        A = zeros((m, n), self.exact)
        A[: len(core), : core.shape[1]] = core
        return A[np.ix_(self.order(m), self.order(n))]

    def system(self, consistent: bool) -> tuple[Array, Array]:
        """A and B, with every column of B in A's range, or with none.

        B's columns mix those of a factor L: the first r, which span that range, or one more.
        """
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
        phases = self.numbers([self.draw(st.sampled_from(units)) for _ in range(n)])
        Q = (identity(n, self.exact) * phases)[self.order(n)]
        if self.field.is_exact:
            v = self.dense(n, 1)
        else:  # ‖v‖² is a power of two
            v = zeros((n, 1), self.exact)
            count = 4 if n >= 4 else min(n, 2)
            v[:count, 0] += phases[:count]
        length = self.adjoint(v) @ v
        if self.exact.is_zero(length[0, 0]):
            return np.asarray(Q)
        return np.asarray(Q - (v + v) @ (self.adjoint(v) @ Q) / length)

    def bidiagonal(self, n: int) -> Array:
        """An upper bidiagonal matrix with a diagonal of 1 and 2, so that its inverse is binary."""
        U = identity(n, self.exact) * self.numbers([self.draw(st.integers(1, 2)) for _ in range(n)])
        for i in range(n - 1):
            U[i, i + 1] = self.entry(1)
        return np.asarray(U)

    def product(self, left: Array, right: Array) -> Array:
        return reference.product(left, right, self.exact)

    def adjoint(self, A: Array) -> Array:
        return reference.adjoint(A, self.exact)

    def numbers(self, values: object) -> Array:
        """The values as scalars of the exact field, since a user's need not mix with integers."""
        return to_field(np.array(values, object), self.exact)

    def _denominators(self, m: int, n: int) -> Array:
        return self.numbers([self.draw(st.integers(1, 6)) for _ in range(m * n)]).reshape(m, n)

    def _with_sample(self, A: Array, places: Sequence[tuple[int, ...]]) -> Array:
        """A, mostly with a sample added in one of those places, unless the sum would be zero."""
        if self._samples and places and self.draw(st.integers(0, 3)):
            place = self.draw(st.sampled_from(places))
            entry = A[place] + self._samples[self.draw(st.integers(0, len(self._samples) - 1))]
            if not self.exact.is_zero(entry):
                A[place] = entry
        return A
