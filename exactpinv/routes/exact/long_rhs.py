"""A right-hand side with very long entries, as a product B = P·Q whose P is short.

Then A⁺B = (A⁺P)·Q. Primes and lifting take time quadratic in the length of their input, and
GMP's multiplication by Q is nearly linear.
"""

import math

import numpy as np
from gmpy2 import mpz

from exactpinv.routes.exact.integer_matrix import IntegerMatrix, as_mpz
from exactpinv.scalars.types import Array

# Shorter pieces would cost more in Python's handling of each than they save.
_MIN_PIECE_BITS = 2048
# Each piece makes an answer of twice its length, so a few pieces gain nothing.
_MIN_PIECES = 4


def split_long_rhs(
    B: IntegerMatrix, answer_bits: float
) -> tuple[IntegerMatrix, IntegerMatrix] | None:
    """P and Q, or ``None`` unless B is far longer than the `answer_bits` of A⁺ itself."""
    piece_bits = max(math.ceil(answer_bits), _MIN_PIECE_BITS)
    pieces, columns = -(-B.bits // piece_bits), B.shape[1]
    if pieces <= _MIN_PIECES:
        return None
    is_long = (np.abs(B.parts) >= mpz(1) << piece_bits).any(axis=(0, 2))
    if np.count_nonzero(is_long) + columns <= pieces * columns:
        return _by_rows(B, np.flatnonzero(is_long))
    return _by_pieces(B, piece_bits, pieces)


def _by_rows(B: IntegerMatrix, rows: Array) -> tuple[IntegerMatrix, IntegerMatrix]:
    """The split in which P has B's short rows, and a unit column for each long one."""
    (parts, m, q), count = B.parts.shape, len(rows)
    P, Q = np.zeros((parts, m, q + count), object), np.zeros((parts, q + count, q), object)
    P[:, :, :q], Q[:, q:] = B.parts, B.parts[:, rows]
    P[:, rows] = 0
    P[0, rows, q + np.arange(count)] = Q[0, np.arange(q), np.arange(q)] = 1
    return IntegerMatrix.compact(P), IntegerMatrix(Q)


def _by_pieces(B: IntegerMatrix, bits: int, count: int) -> tuple[IntegerMatrix, IntegerMatrix]:
    """The split in which P has B's digits in base 2**bits, and Q the powers of that base."""
    identity = as_mpz(np.eye(B.shape[1], dtype=int))
    powers = np.vstack([identity << (bits * k) for k in range(count)])
    digits = np.concatenate(_digits(B.parts, bits, count), axis=2)
    return IntegerMatrix.compact(digits), IntegerMatrix(powers[None])


def _digits(values: Array, bits: int, count: int) -> list[Array]:
    """The digits in base 2**bits, lowest first. The last has the sign."""
    if count == 1:
        return [values]
    half = count // 2
    low, high = values & ((mpz(1) << bits * half) - 1), values >> bits * half
    return _digits(low, bits, half) + _digits(high, bits, count - half)
