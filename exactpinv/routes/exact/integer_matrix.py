"""Matrices of integers or Gaussian integers, in machine words while they fit."""

from __future__ import annotations

import math
import os
from typing import Any

import numpy as np
from gmpy2 import mpz

from exactpinv.errors import BreakdownError, Message, Setting
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.types import Array, Foreign, object_array

WORD_BITS = 62  # one sum or negation of two such numbers cannot overflow int64
_BITS_TOO_LONG_TO_SQUARE = 2**13
_ENTRIES_WITHOUT_NUMPY = 64  # Python scans so many before NumPy has begun
_PRODUCTS_WITHOUT_BLAS = 2**14  # NumPy's own loop does so many before BLAS has been checked


class IntegerMatrix:
    """A matrix of integers or Gaussian integers.

    `parts` has shape (1, m, n), or (2, m, n) with the imaginary part, of int64 or objects.
    """

    def __init__(self, parts: Array) -> None:
        self.parts = parts
        self.shape: tuple[int, int] = parts.shape[1:]
        self.is_complex = len(parts) == 2

    @staticmethod
    def compact(parts: Array) -> IntegerMatrix:
        """The matrix of these integers, as int64 if they fit and otherwise as objects."""
        bits = bit_length(parts)
        fits = bits <= WORD_BITS
        matrix = IntegerMatrix(parts.astype(np.int64, copy=False) if fits else as_mpz(parts))
        matrix.bits = bits
        return matrix

    @staticmethod
    def identity(size: int) -> IntegerMatrix:
        return IntegerMatrix(np.eye(size, dtype=np.int64)[None])

    @staticmethod
    def zeros(rows: int, columns: int) -> IntegerMatrix:
        return IntegerMatrix(np.zeros((1, rows, columns), np.int64))

    @cached_property
    def bits(self) -> int:
        """The bit length of the largest real or imaginary part."""
        return bit_length(self.parts)

    @cached_property
    def in_flint(self) -> Foreign:
        """The `real_operator` as an `fmpz_mat`."""
        return to_flint(self.real_operator(self.is_complex))

    def transpose(self) -> IntegerMatrix:
        return IntegerMatrix(self.parts.transpose(0, 2, 1))

    def adjoint(self) -> IntegerMatrix:
        if not self.is_complex:
            return self.transpose()
        return IntegerMatrix(np.stack([self.parts[0].T, -self.parts[1].T]))

    def rows(self, indices: Array) -> IntegerMatrix:
        return IntegerMatrix(self.parts[:, indices])

    def columns(self, indices: Array) -> IntegerMatrix:
        return IntegerMatrix(self.parts[:, :, indices])

    def times(self, factors: Array) -> IntegerMatrix:
        """The entrywise product with an object array of integers, which broadcasts."""
        if (factors == 1).all():
            return self
        if self.bits + bit_length(factors) <= WORD_BITS and self.bits:
            return IntegerMatrix(self.parts.astype(np.int64) * factors.astype(np.int64))
        return IntegerMatrix(as_mpz(self.parts) * factors)

    def __matmul__(self, other: IntegerMatrix) -> IntegerMatrix:
        products = [[exact_product(x, y) for y in other.parts] for x in self.parts]
        if self.is_complex and other.is_complex:
            (rr, ri), (ir, ii) = products
            return IntegerMatrix.compact(np.stack([rr - ii, ri + ir]))
        return IntegerMatrix.compact(np.stack([part for row in products for part in row]))

    def real_operator(self, as_complex: bool) -> Array:
        """The matrix as a real array. With `as_complex`, a + bi is the block [[a, −b], [b, a]]."""
        if not as_complex:
            return np.asarray(self.parts[0])
        real, imag = self.parts[0], self._imag()
        blocks = np.array([[real, -imag], [imag, real]])
        return blocks.transpose(2, 0, 3, 1).reshape(2 * self.shape[0], 2 * self.shape[1])

    def real_columns(self, as_complex: bool) -> Array:
        """What a `real_operator` acts on: with `as_complex`, real and imaginary rows in turn."""
        return self.real_operator(as_complex)[:, :: 1 + as_complex]

    @staticmethod
    def from_real_columns(rows: Array, as_complex: bool) -> IntegerMatrix:
        return IntegerMatrix(np.stack([rows[0::2], rows[1::2]]) if as_complex else rows[None])

    @cached_property
    def row_bits(self) -> Array:
        """Upper bounds on log₂ of the 2-norms of the rows; 0 for a zero row."""
        return self._norm_bits(axis=1)

    @cached_property
    def column_bits(self) -> Array:
        return self._norm_bits(axis=0)

    def _norm_bits(self, axis: int) -> Array:
        if self.bits <= 480:
            floats = self.parts.astype(float)
            logs = np.log2(np.maximum((floats * floats).sum(axis=(0, axis + 1)), 1))
        elif self.bits > _BITS_TOO_LONG_TO_SQUARE:  # the longest entry gives the norm within bits
            lengths = np.frompyfunc(lambda x: x.bit_length(), 1, 1)(self.parts).astype(float)
            logs = 2 * lengths.max(axis=(0, axis + 1)) + math.log2(2 * self.shape[axis])
        else:
            squares = (self.parts * self.parts).sum(axis=(0, axis + 1))
            logs = np.array([math.log2(max(int(square), 1)) for square in squares])
        upper: Array = logs / 2 + 1e-6  # the margin covers the rounding of the sums and the log
        return upper

    def _imag(self) -> Array:
        return np.asarray(self.parts[1] if self.is_complex else np.zeros_like(self.parts[0]))


def bit_length(array: Array) -> int:
    if array.size == 0:
        return 0
    if array.size <= _ENTRIES_WITHOUT_NUMPY:
        return int(max(map(abs, array.ravel().tolist())).bit_length())
    return max(int(array.max()), -int(array.min())).bit_length()


def as_mpz(array: Array) -> Array:
    """The integers as an array of objects. One that is so already is not copied."""
    if array.dtype == object:
        return array
    return object_array(list(map(mpz, array.ravel().tolist())), array.shape)


def exact_product(left: Array, right: Array) -> Array:
    """The product of two real integer arrays: by BLAS where no sum can pass 2⁵³, else by FLINT."""
    left_bits, right_bits = bit_length(left), bit_length(right)
    if not left_bits or not right_bits:
        return np.zeros((len(left), right.shape[1]), np.int64)
    bits = left_bits + right_bits + len(right).bit_length()
    if bits <= 53:
        return _short_product(left.astype(np.int64, copy=False), right.astype(np.int64, copy=False))
    if max(left_bits, right_bits) > WORD_BITS or bits > 90:
        return from_flint(to_flint(left) * to_flint(right))
    if right_bits > left_bits:
        return exact_product(right.T, left.T).T
    shift = left_bits // 2
    high, low = (exact_product(half, right) for half in (left >> shift, left % (1 << shift)))
    if bit_length(high) + shift >= WORD_BITS or bit_length(low) >= WORD_BITS:
        high = as_mpz(high)
    return np.asarray((high << shift) + low)


def _short_product(left: Array, right: Array) -> Array:
    if left.size * right.shape[1] <= _PRODUCTS_WITHOUT_BLAS or right.shape[1] == 1:
        return np.asarray(left @ right)
    product = np.asarray(left.astype(float) @ right.astype(float)).astype(np.int64)
    # BLAS is not taken on trust: NumPy's integers check it modulo 2⁶⁴, on a random vector.
    v = np.frombuffer(os.urandom(8 * right.shape[1]), np.int64) | 1
    require_sound(np.array_equal(left @ (right @ v), product @ v))
    return product


def to_flint(array: Array) -> Any:
    import flint

    values = array.ravel().tolist()
    return flint.fmpz_mat(*array.shape, list(map(int, values)) if array.dtype == object else values)


def from_flint(matrix: Any) -> Array:
    return object_array(
        list(map(mpz, map(int, matrix.entries()))), (matrix.nrows(), matrix.ncols())
    )


def require_sound(check_passed: object) -> None:
    """Raise the error for an exact result that has failed its independent check."""
    if not check_passed:
        raise BreakdownError(
            Message(
                "an exact result failed its independent check, so BLAS, a compiled kernel or the "
                "hardware is computing wrongly here. Delete exactpinv's __pycache__ folders and "
                "reinstall NumPy, SciPy and Numba; ",
                Setting("method", "paper"),
                " depends on none of their arithmetic",
            )
        )
