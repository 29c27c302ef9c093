"""A[rows][:, columns] = L·diag(pivots)·U in A's own storage, L and U having unit diagonals.

Each panel takes the columns with the largest remaining entries, and puts off any whose pivot
turns out small. That keeps L and U well conditioned, which matters because the schemes square
their condition. In an exact field the columns are taken in order, as in the paper.
"""

from fractions import Fraction
from math import isqrt
from typing import NamedTuple

import numpy as np

from exactpinv.errors import BreakdownError
from exactpinv.fields.arrays import all_finite
from exactpinv.routes.blocked.kernels import Kernels, blocks, permute_rows, tiles
from exactpinv.routes.tolerance import Tolerance
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array, Scalar
from exactpinv.schemes.breakdown import OVERFLOW, real_constant
from exactpinv.schemes.lu import Compact

_PIVOT_RATIO = Fraction(1, 16)  # of the largest remaining entry
_MAX_GROWTH = Fraction(256)  # in the inverse of a panel's triangle


class BlockedLU(NamedTuple):
    A: Array
    rows: Array
    columns: Array
    pivots: Array

    @property
    def r(self) -> int:
        return len(self.pivots)


def thresholds(
    kernels: Kernels, A: Array, tolerance: Tolerance, norm: Scalar
) -> tuple[Scalar, Scalar]:
    """The cutoff on singular values, and the size up to which a remaining entry is dropped.

    Rounding noise is dropped up to the default cutoff. Beyond that, entries must be smaller than
    the cutoff, since together they can add up to a singular value above it.
    """
    field = kernels.field
    cutoff = real_constant(field, tolerance.atol) + norm * real_constant(
        field, tolerance.relative(A.shape, field)
    )
    noise = norm * real_constant(field, Tolerance().relative(A.shape, field))
    return cutoff, max(
        min(cutoff, noise), cutoff * real_constant(field, Fraction(1, isqrt(max(A.shape))))
    )


def factor_in_place(kernels: Kernels, A: Array, negligible: Scalar) -> BlockedLU:
    """Overwrite A with its factors, and stop when no remaining entry is above `negligible`."""
    m, n = A.shape
    rows, columns, r = np.arange(m), np.arange(n), 0
    largest = _update(kernels, A, A[:, :0], A[:0])
    while r < min(m, n):
        candidates = np.flatnonzero(largest > negligible)
        if not len(candidates):
            break
        key = columns[r:] if kernels.field.is_exact else -largest
        chosen = r + candidates[np.argsort(key[candidates], kind="stable")[: kernels.width]]
        least = negligible
        if not kernels.field.is_exact:
            least = max(least, largest.max() * real_constant(kernels.field, _PIVOT_RATIO))
        panel = np.ascontiguousarray(A.T[chosen, r:])
        row_order, inverse = _factor_panel(kernels, panel, chosen, least)
        k = len(inverse)
        done = slice(r, r + k)
        _move(A, rows, np.arange(r, m), r + row_order)
        displaced = np.setdiff1d(np.arange(r, r + k), chosen[:k])
        targets = np.concatenate([np.arange(r, r + k), chosen[:k][chosen[:k] >= r + k]])
        _move(A.T, columns, targets, np.concatenate([chosen[:k], displaced]))
        A[r:, done] = panel[:k].T
        del panel
        for some in blocks(r + k, n, 1024):
            A[done, some] = kernels.multiply(inverse, A[done, some])
        r += k
        largest = _update(kernels, A[r:, r:], A[r:, done], A[done, r:])
        pivots, triangle = A.diagonal()[done], A[done, done]
        A[done, r:] /= pivots[:, None]
        above = np.triu_indices(k, 1)
        triangle[above] /= pivots[above[0]]
        report("blocked LU", r, min(m, n))
    return BlockedLU(A, rows, columns, A.diagonal()[:r].copy())


def from_compact(kernels: Kernels, lu: Compact) -> BlockedLU:
    """The paper's factors, rearranged in place."""
    A, (m, n) = lu.A, lu.A.shape
    columns = np.concatenate([lu.gamma, np.setdiff1d(np.arange(n), lu.gamma)])
    permute_rows(A, np.arange(m), lu.rho)
    permute_rows(A.T, np.arange(n), columns)
    for k in range(lu.r):
        A[k, lu.r : lu.r + lu.gamma[k] - k] = kernels.field.zero  # candidates that were dropped
        A[k + 1 :, k] /= A[k, k : k + 1]
    return BlockedLU(A, lu.rho, columns, A.diagonal()[: lu.r].copy())


def _factor_panel(
    kernels: Kernels, panel: Array, names: Array, least: Scalar
) -> tuple[Array, Array]:
    """Crout's elimination of a transposed panel. Columns with a pivot above `least` move first.

    Returns the row order, and the inverse of the unit lower triangle at the top.
    """
    width, height = panel.shape
    order, k = np.arange(height), 0
    applied = 0  # pivots whose effect is already in the remaining columns
    for j in range(width):
        if k - applied > kernels.width // 8:
            for rows in blocks(k, height, 1024):
                panel[k:, rows] -= kernels.multiply(panel[k:, applied:k], panel[applied:k, rows])
            applied = k
        column = panel[j, k:] - kernels.multiply(panel[j, applied:k], panel[applied:k, k:])
        sizes = kernels.magnitudes(column)
        i = int(sizes.argmax())
        if k and not sizes[i] > least:
            continue
        if j > k:
            panel[[k, j]], names[[k, j]] = panel[[j, k]], names[[j, k]]
        panel[:, k], panel[:, k + i] = panel[:, k + i], panel[:, k].copy()
        order[k], order[k + i] = order[k + i], order[k]
        column[0], column[i] = column[i], column[0]
        panel[k, k] = column[0]
        np.divide(column[1:], column[:1], out=panel[k, k + 1 :])
        panel[k + 1 :, k] -= kernels.multiply(panel[k + 1 :, applied:k], panel[applied:k, k])
        k += 1
        if k == height:
            break
    inverse = kernels.invert_unit_lower(panel[:k, :k].T)
    if not kernels.field.is_exact:  # the pivots from the first that lets the rest grow are put off
        is_tame = kernels.magnitudes(inverse).max(axis=1) <= real_constant(
            kernels.field, _MAX_GROWTH
        )
        k = int(np.logical_and.accumulate(is_tame).sum())
    return order, inverse[:k, :k]


def _update(kernels: Kernels, rest: Array, left: Array, right: Array) -> Array:
    """rest −= left·right. Returns the largest magnitude in each column."""
    largest = np.full(rest.shape[1], kernels.field.real_zero)
    by_rows = abs(rest.strides[1]) <= abs(rest.strides[0])
    for i, j in tiles(rest.shape, by_rows, kernels.tile_entries):
        tile = rest[i, j]
        if len(right):
            tile -= kernels.multiply(left[i], right[:, j])
        largest[j] = np.maximum(largest[j], kernels.column_maxima(tile))
    if not all_finite(largest, kernels.field):
        raise BreakdownError(OVERFLOW)
    return largest


def _move(A: Array, order: Array, targets: Array, sources: Array) -> None:
    permute_rows(A, targets, sources)
    order[targets] = order[sources]
