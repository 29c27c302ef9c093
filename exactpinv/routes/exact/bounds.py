"""Upper bounds, in bits, on the integers that the exact routes meet. The proofs rest on these."""

import math

import numpy as np

from exactpinv.routes.exact.integer_matrix import IntegerMatrix
from exactpinv.scalars.types import Array


def minor_bits(A: IntegerMatrix, order: int) -> float:
    """Hadamard's bound on every minor of that order or less."""
    return min(_largest_sum(A.row_bits, order), _largest_sum(A.column_bits, order))


def frobenius_bits(A: IntegerMatrix) -> float:
    """A bound on the Frobenius norm."""
    return float(np.logaddexp2.reduce(2 * A.row_bits, initial=0.0)) / 2 + 1e-6


def largest_column_bits(B: IntegerMatrix | None) -> float:
    """A bound on the 2-norm of any column. ``None`` is the identity."""
    return 0.0 if B is None else float(B.column_bits.max(initial=0.0))


def squared_volume_bits(A: IntegerMatrix, order: int) -> float:
    """A bound on the product of the `order` largest squared singular values.

    One bound is the inequality of the means. The others count the principal minors of AA* or
    A*A, whose sum is at least that product; they win when a few rows or columns are long.
    """
    if order == 0:
        return 0.0
    by_means = order * (2 * frobenius_bits(A) - math.log2(order))
    by_minors = (
        math.log2(math.comb(len(norms), order)) + 2 * _largest_sum(norms, order)
        for norms in (A.row_bits, A.column_bits)
    )
    return min(by_means, *by_minors)


def pseudoinverse_bits(A: IntegerMatrix, rank: int, B: IntegerMatrix | None) -> float:
    """A bound on the d of `system` and on the entries of d·A⁺B. ``None`` is the identity."""
    if rank == 0:
        return 0.0
    if A.shape == (rank, rank) and not A.is_complex:  # Cramer's rule
        adjugate = minor_bits(A, rank - 1) + math.log2(rank) / 2
        return max(minor_bits(A, rank), adjugate + largest_column_bits(B))
    d = squared_volume_bits(A, rank)  # d = σ₁²⋯σ_r², and ‖d·A⁺‖ = σ₁²⋯σ_{r−1}²·σ_r
    return max(d, (d + squared_volume_bits(A, rank - 1)) / 2 + largest_column_bits(B))


def null_vector_bits(A: IntegerMatrix, rank: int) -> float:
    """A bound on the 1-norms of the vectors in some integer basis of the null space.

    By Cramer's rule, a null vector can be had whose r + 1 nonzero entries are minors.
    """
    return minor_bits(A, rank) + math.log2(rank + 1)


def _largest_sum(bits: Array, count: int) -> float:
    return float(np.sort(bits)[::-1][:count].sum())
