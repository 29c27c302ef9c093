"""A real sparse matrix as rows, columns and values, with exact arithmetic on integer ones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpq, mpz
from scipy.sparse import csr_array

from exactpinv.routes.exact.integer_matrix import WORD_BITS, as_mpz, bit_length
from exactpinv.scalars.types import Array, Foreign, object_array


class Triples(NamedTuple):
    """No place is listed twice. `values` are machine numbers, or rationals as objects."""

    shape: tuple[int, int]
    rows: Array
    columns: Array
    values: Array

    @staticmethod
    def diagonal(values: Array) -> Triples:
        places = np.arange(len(values))
        return Triples((len(values), len(values)), places, places, values)

    @staticmethod
    def of_blocks(blocks: Sequence[Sequence[Triples | None]]) -> Triples:
        """The block matrix, in which ``None`` is zero. Each row and column has one that is not."""
        heights = [next(x.shape[0] for x in row if x) for row in blocks]
        widths = [next(x.shape[1] for x in column if x) for column in zip(*blocks, strict=True)]
        placed = [
            (block.rows + sum(heights[:i]), block.columns + sum(widths[:j]), block.values)
            for i, row in enumerate(blocks)
            for j, block in enumerate(row)
            if block
        ]
        rows, columns, values = zip(*placed, strict=True)
        if len({x.dtype for x in values}) > 1:  # NumPy would round long integers to floats
            values = tuple(map(as_rationals, values))
        return Triples((sum(heights), sum(widths)), *map(np.concatenate, (rows, columns, values)))

    @property
    def T(self) -> Triples:
        return Triples((self.shape[1], self.shape[0]), self.columns, self.rows, self.values)

    def with_values(self, values: Array) -> Triples:
        return self._replace(values=values)

    def negated(self) -> Triples:
        return self.with_values(-self.values)

    def without_zeros(self) -> Triples:
        kept = self.values != 0
        return Triples(self.shape, self.rows[kept], self.columns[kept], self.values[kept])

    def take_rows(self, chosen: Array) -> Triples:
        """Those rows, in that order."""
        places = np.full(self.shape[0], -1)
        places[chosen] = np.arange(len(chosen))
        kept = (rows := places[self.rows]) >= 0
        shape = len(chosen), self.shape[1]
        return Triples(shape, rows[kept], self.columns[kept], self.values[kept])

    def take_columns(self, chosen: Array) -> Triples:
        return self.T.take_rows(chosen).T

    def rows_times(self, factors: Array | None) -> Triples:
        """With each row times its factor, exactly."""
        if factors is None:
            return self
        return self.with_values(as_rationals(self.values) * as_rationals(factors)[self.rows])

    def to_scipy(self, values: Array | None = None) -> Foreign:
        """A `csr_array` of its own values, or of these in their places."""
        values = self.values if values is None else values
        return csr_array((values, (self.rows, self.columns)), self.shape)

    def toarray(self) -> Array:
        dense = np.zeros(self.shape, self.values.dtype)
        dense[self.rows, self.columns] = self.values
        return dense

    @property
    def longest_row(self) -> int:
        return int(np.bincount(self.rows).max(initial=1))


def as_rationals(values: Array) -> Array:
    return values if values.dtype == object else np.asarray(np.frompyfunc(mpq, 1, 1)(values))


def with_whole_rows(A: Triples) -> tuple[Triples, Array | None]:
    """A with each row times a positive integer that clears its fractions, and those if any."""
    values = A.values
    if values.dtype.kind == "f" and (values == np.rint(values)).all():
        values = (
            values.astype(np.int64) if np.abs(values).max(initial=0) < 2.0**WORD_BITS else values
        )
    if values.dtype.kind in "iu":
        return A.with_values(compact(values)), None
    ratios = [x.as_integer_ratio() for x in values.tolist()]
    numerators, denominators = object_array([t for pair in ratios for t in pair], (-1, 2)).T
    if not (is_fraction := denominators != 1).any():
        return A.with_values(compact(numerators)), None
    multiples = np.ones(A.shape[0], object)
    np.frompyfunc(gmpy2.lcm, 2, 1).at(multiples, A.rows[is_fraction], denominators[is_fraction])
    scaled = (multiples != 1)[A.rows]
    numerators[scaled] *= multiples[A.rows[scaled]] // denominators[scaled]
    return A.with_values(compact(numerators)), multiples


def compact(integers: Array) -> Array:
    """In machine words if they fit, and otherwise as objects."""
    fits = bit_length(integers) <= WORD_BITS
    return integers.astype(np.int64, copy=False) if fits else as_mpz(integers)


def residues(integers: Array, modulus: int) -> Array:
    return np.asarray((integers % modulus).astype(np.int64, copy=False))


class IntegerOperator:
    """Exact products of an integer matrix with dense arrays of integers."""

    def __init__(self, A: Triples) -> None:
        self._A, self.bits = A, bit_length(A.values) + A.longest_row.bit_length()
        self._words = A.to_scipy() if A.values.dtype != object else None

    def __matmul__(self, X: Array) -> Array:
        A = self._A
        if self._words is not None and X.dtype != object and self.bits + bit_length(X) <= WORD_BITS:
            return np.asarray(self._words @ X)
        values, X = as_mpz(A.values), as_mpz(X)
        product = np.full((A.shape[0], X.shape[1]), mpz(0), object)
        step = max(A.shape)  # so that the terms take no more memory than the operands
        for start in range(0, len(values), step):
            some = slice(start, start + step)
            np.add.at(product, A.rows[some], values[some, None] * X[A.columns[some]])
        return product


def annihilated_columns(A: Triples, N: Triples) -> Array:
    """A mask of the columns of the integer product AN that are zero.

    Long entries are taken modulo primes whose product exceeds any entry of AN.
    """
    terms = A.longest_row.bit_length()
    bits = bit_length(A.values) + bit_length(N.values) + terms
    is_zero = np.ones(N.shape[1], bool)
    if bits <= WORD_BITS:
        product = A.to_scipy(A.values.astype(np.int64)) @ N.to_scipy(N.values.astype(np.int64))
        is_zero[product.indices[product.data != 0]] = False
        return is_zero
    prime = 1 << (WORD_BITS - terms) // 2 - 1
    for _ in range(bits // (prime.bit_length() - 1) + 1):
        prime = int(gmpy2.next_prime(prime))
        product = A.to_scipy(residues(A.values, prime)) @ N.to_scipy(residues(N.values, prime))
        is_zero[product.indices[product.data % prime != 0]] = False
    return is_zero
