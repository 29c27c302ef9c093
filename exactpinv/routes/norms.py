"""Norms of operators, estimated from random probes."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from exactpinv.scalars.types import Array

Operator: TypeAlias = Callable[[Array], Array]

PROBES = 6
# (probes, margin): so many probes understate a norm by that factor less than once in 10⁸ times.
_MARGINS = ((16, 5), (64, 2))
# Starting a generator would slow a small call by a tenth. So up to this many entries are the sum
# of two stretches of stored draws, whose starts the seed picks. A prime lets all its bits count.
_STRETCH = 4093


def seed_of(A: Array) -> int:
    """A seed for `probes` that changes with any entry of a matrix of floats.

    Fixed probes would miss a matrix that is orthogonal to them. This is the wrapping sum of the
    entries' bits, which takes one pass and no copy, and is the same in any memory layout.
    """
    if A.dtype.kind == "c":
        return seed_of(A.real) << 64 | seed_of(A.imag)
    words = A.view(f"u{A.itemsize}")
    return int(words.sum(dtype=words.dtype))


def probes(rows: int, dtype: np.dtype[Any], seed: int, count: int = PROBES) -> Array:
    """Gaussian columns, which are the same for the same `seed`."""
    size = rows * count
    if size <= _STRETCH:
        (first, second), (i, j) = _stored_draws(), divmod(seed % _STRETCH**2, _STRETCH)
        draws = first[i : i + size] + second[j : j + size]
    else:
        draws = np.random.default_rng(seed).standard_normal(size)
    return draws.reshape(rows, count).astype(dtype, copy=False)


@cache
def _stored_draws() -> tuple[Array, ...]:
    return tuple(np.random.default_rng(0).normal(scale=0.5**0.5, size=(2, 2 * _STRETCH)))


def probed_norm(images: Array) -> float:
    """An estimate of ‖E‖_F, which bounds ‖E‖₂, from E times `probes`."""
    return float(np.linalg.norm(images) / images.shape[1] ** 0.5)


def norm_is_at_most(apply: Operator, A: Array, limit: float) -> bool:
    """Whether ‖E‖_F ≤ `limit`, for an E that is a part of A. A close case takes more probes."""
    size, dtype, estimate = A.shape[1], A.dtype, 0.0
    for count, margin in _MARGINS:
        if 2 * count < size and margin * estimate <= limit:
            estimate = probed_norm(apply(probes(size, dtype, seed_of(A), count)))
            if margin * estimate <= limit:
                return True
    if not estimate <= limit:
        return False
    return bool(np.linalg.norm(apply(np.eye(size, dtype=dtype))) <= limit)


def column_norms(X: Array) -> Array:
    """The 2-norms of the columns, safe against overflow and underflow of the squares."""
    sizes = np.abs(X)
    scale = np.maximum(sizes.max(axis=0, initial=0), np.finfo(X.dtype).tiny)
    norms: Array = scale * np.linalg.norm(sizes / scale, axis=0)
    return norms


def spectral_norm(A: Array) -> float:
    """A lower bound on σ₁ that is usually within a few percent, and rarely below two thirds."""
    return float(largest_singular_value(A, lambda y: (y.conj().T @ A).conj().T, rounds=10))


def largest_singular_value(A: Array, apply_adjoint: Operator, rounds: int = 3) -> Any:
    """A lower bound on σ₁ by the power method; by default rarely below a third of the truth."""
    x = probes(A.shape[1], A.dtype, seed_of(A), count=1)
    for operator in (A.__matmul__, apply_adjoint) * rounds:
        x = operator(x / np.maximum(column_norms(x), np.finfo(A.dtype).tiny))
    return column_norms(x).max()
