"""Exact test matrices. The random ones depend on their seed alone, in every release."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gmpy2 import mpq

from exactpinv.api.functions import matrix_rank
from exactpinv.errors import OptionError
from exactpinv.fields.arrays import to_field, zeros
from exactpinv.fields.exact import RATIONAL, exact_field
from exactpinv.fields.registry import infer_field
from exactpinv.intake.entries import as_entries, as_matrix
from exactpinv.runtime.memory import require_memory
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Array

__all__ = [
    "growth",
    "hilbert",
    "kahan",
    "laplacian",
    "planted",
    "planted_complex",
    "planted_sparse",
    "scaled",
    "stromberg",
    "vandermonde",
    "with_singular_values",
    "zielke",
]

_ZIELKE_OFFSETS = {
    1: [[0, 0, -1, 0], [1, 0, 0, 0], [0, 0, -1, 0], [1, 0, 0, 0], [1, 1, 0, 1]],
    2: [[1, 0, 0, 1], [2, 1, 1, 2], [3, 2, 2, 3], [1, 1, 0, 2], [0, 0, -1, 1]],
    3: [
        [0, 1, 2, 3, 0], [0, 2, 3, 5, 1], [1, 2, 3, 4, 2],
        [2, 3, 4, 5, 3], [3, 4, 5, 6, 5], [5, 5, 6, 6, 7],
    ],
    4: [[i + 1, i + 2, i + 3] for i in range(7)],
}  # fmt: skip


class _Draws:
    """Integers from PCG64's raw stream, which NumPy keeps fixed; its distributions may change."""

    def __init__(self, seed: int, purpose: int = 0) -> None:
        if not isinstance(seed, int | np.integer) or seed < 0:
            raise OptionError(f"a seed must be a whole number that is not negative, not {seed!r}")
        self._bits = np.random.PCG64([int(seed), purpose])

    def integers(self, low: int, high: int, *shape: int) -> Array:
        """From `low` to `high`, both included."""
        return np.asarray(self._bits.random_raw(shape) % (high - low + 1)).astype(np.int64) + low

    def permutation(self, length: int) -> Array:
        return np.argsort(self._bits.random_raw(length), kind="stable")


def stromberg() -> Array:
    """The 5×7 example of rank 4 in M. Stromberg, *Compact Schemes for A⁺B, A⁺AB and AA⁺B*."""
    rising = [1, 2, 3, 4, 5, 6, 7]
    alternating = [1, 7] * 4
    return np.array([rising, rising[::-1], [1, 2, 3, 4, 3, 2, 1], alternating[:7], alternating[1:]])


def planted(m: int = 8, n: int = 6, rank: int = 3, seed: int = 0) -> Array:
    """An m×rank times a rank×n matrix of integers in −9…9, drawn until it has that rank."""
    return _product(m, n, rank, seed, lambda draws, rows: draws.integers(-9, 9, rows, rank))


def planted_sparse(m: int = 8, n: int = 6, rank: int = 3, seed: int = 0) -> Array:
    """Like `planted`, with about three nonzero entries in each row of a factor."""

    def factor(draws: _Draws, rows: int) -> Array:
        entries = draws.integers(-9, 9, rows, rank) * (
            draws.integers(1, max(rank, 4), rows, rank) <= 2
        )
        entries[draws.permutation(rows)[:rank], np.arange(rank)] = draws.integers(1, 9, rank)
        return entries

    return _product(m, n, rank, seed, factor)


def planted_complex(m: int = 8, n: int = 6, rank: int = 3, seed: int = 0) -> Array:
    """Like `planted`, with Gaussian integers whose parts are in −9…9."""

    def factor(draws: _Draws, rows: int) -> Array:
        return np.asarray(
            draws.integers(-9, 9, rows, rank) + 1j * draws.integers(-9, 9, rows, rank)
        )

    product = _product(m, n, rank, seed, factor)
    parts = (part.astype(np.int64).astype(object) for part in (product.real, product.imag))
    return np.asarray(np.frompyfunc(GaussianRational, 2, 1)(*parts))


def hilbert(m: int = 6, n: int | None = None) -> Array:
    """1/(i + j + 1), of full rank. The square one has an integer inverse (Hilbert, 1894)."""
    return np.asarray(mpq(1) / (np.add(*_indices(m, n)) + 1))


def vandermonde(m: int = 6, n: int | None = None) -> Array:
    """Powers 0…n−1 of the nodes 1…m, of full rank. Its determinant is Vandermonde's product."""
    rows, columns = _indices(m, n)
    return np.asarray((rows + mpq(1)) ** columns)


def kahan(n: int = 6) -> Array:
    """Upper triangular, with σₙ far below its last diagonal entry (Kahan, 1966).

    Row i is sⁱ·(1, −c, −c, …) from the diagonal on. s = 12/13 and c = 5/13 keep it rational.
    """
    rows, columns = _indices(n, n)
    return np.asarray(mpq(12, 13) ** rows * ((rows == columns) - (rows < columns) * mpq(5, 13)))


def growth(n: int = 6) -> Array:
    """Well conditioned, with the largest growth, 2ⁿ⁻¹, in partial pivoting (Wilkinson, 1961)."""
    rows, columns = _indices(n, n)
    return np.where((rows == columns) | (columns == n - 1), 1, -1 * (rows > columns))


def zielke(which: int = 1, a: Any = 1) -> Array:
    """Zielke's A1 to A4, of ranks 3, 3, 4 and 2 for every a. Their condition grows as a².

    G. Zielke, SIGNUM Newsletter 13(4) and 16(3).
    """
    if which not in _ZIELKE_OFFSETS:
        raise OptionError(f"Zielke's matrices are numbered 1 to 4, not {which!r}")
    return np.asarray(np.array(_ZIELKE_OFFSETS[which], object) + RATIONAL.convert(a))


def laplacian(n: int = 8, components: int = 1, seed: int = 0) -> Array:
    """Degrees less adjacency of a random graph, of rank n − components (Kirchhoff, 1847).

    Each component is a random tree, with up to as many edges again.
    """
    _check_sizes(n, n)
    if not isinstance(components, int) or not 1 <= components <= n:
        raise OptionError(f"a graph on {n} vertices has 1 to {n} components, not {components!r}")
    draws, adjacent = _Draws(seed), np.zeros((n, n), np.int64)
    order = draws.permutation(n)
    for vertices in (order[k::components] for k in range(components)):
        for k in range(1, len(vertices)):
            earlier = vertices[draws.integers(0, k - 1, 2)]
            adjacent[vertices[k], earlier] = adjacent[earlier, vertices[k]] = 1
    return np.asarray(np.diag(adjacent.sum(axis=0)) - adjacent)


def with_singular_values(m: int, n: int, values: Sequence[Any], seed: int = 0) -> Array:
    """U·diag(values)·Vᵀ, with exactly those singular values and the rest 0.

    U and V are products of three of Householder's reflections, which are rational.
    """
    _check_sizes(m, n)
    diagonal = to_field(as_entries(values, "values"), RATIONAL, "values")
    if diagonal.ndim != 1 or len(diagonal) > min(m, n) or any(diagonal < 0):
        raise OptionError(
            f"a {m}×{n} matrix has at most {min(m, n)} singular values, none negative"
        )
    draws, A = _Draws(seed), zeros((m, n), RATIONAL)
    A[np.diag_indices(len(diagonal))] = diagonal
    for _ in range(6):
        v = (2 * draws.integers(-5, 4, len(A), 1) + 1).astype(object)
        A = (A - v * (v.T @ A * mpq(2, (v * v).sum() or 1))).T
    return A


def scaled(
    A: Any, bits: int = 40, seed: int = 0, *, rows: bool = True, columns: bool = True
) -> Array:
    """A with its rows and its columns multiplied by random powers of two within 2^±bits.

    That keeps the rank, and a binary field holds the result as exactly as it holds A.
    """
    entries, draws = as_matrix(A, "A"), _Draws(seed, purpose=1)
    m, n = entries.shape
    exponents = (
        draws.integers(-bits, bits, m, 1) * rows + draws.integers(-bits, bits, 1, n) * columns
    )
    exact = to_field(entries, exact_field(infer_field(entries).is_complex))
    return np.asarray(exact * mpq(2) ** exponents.astype(object))


def _product(m: int, n: int, rank: int, seed: int, factor: Any) -> Array:
    _check_sizes(m, n)
    if not isinstance(rank, int | np.integer) or not 0 <= rank <= min(m, n):
        raise OptionError(f"a {m}×{n} matrix cannot have rank {rank!r}")
    draws = _Draws(seed)
    while True:
        left, right = factor(draws, m), factor(draws, n)
        if all(matrix_rank(X, field="gaussian") == rank for X in (left, right)):
            return np.asarray(left @ right.T)


def _indices(m: int, n: int | None) -> tuple[Array, Array]:
    n = m if n is None else n
    _check_sizes(m, n)
    rows, columns = np.indices((m, n)).astype(object)
    return rows, columns


def _check_sizes(m: int, n: int) -> None:
    if not all(isinstance(size, int | np.integer) and size >= 0 for size in (m, n)):
        raise OptionError(f"sizes must be whole numbers that are not negative, not {m}×{n}")
    require_memory(100 * min(int(m) * int(n), 2**200), f"a {m}×{n} matrix")
