"""Blocked Gauss-Jordan elimination modulo a prime."""

import numpy as np

from exactpinv.routes.exact.modular.arithmetic import (
    MAX_PRODUCTS,
    gemm,
    inverse,
    reduce_in_place,
    residue,
)
from exactpinv.runtime.jit import machine_code
from exactpinv.scalars.types import Array


@machine_code
def eliminate(A: Array, searched: int, p: float, upwards: bool) -> tuple[Array, float]:
    """Reduce A in place to echelon form modulo p.

    Pivot on the first nonzero entry of each of the first `searched` columns.

    With `upwards`, the top rows of the other columns become the reduced echelon form, though not
    reduced modulo p. Returns each pivot's (column, row before its swap), and the product of the
    pivots with the sign of the swaps.
    """
    m, n = A.shape
    width = 16 if m < 400 else 32
    steps = np.empty((min(m, searched), 2), np.int64)
    panel, pivot_rows = np.empty((width, m)), np.empty((width, n))
    r, determinant, products = 0, 1.0, 0
    for first in range(0, searched, width):
        if r == m:
            break
        if products + width > MAX_PRODUCTS:
            reduce_in_place(A.reshape(-1), p)
            products = 0
        last, before = min(first + width, searched), r
        top = 0 if upwards else r
        for i in range(top, m):
            row = A[i, first:last]
            for j in range(len(row)):
                panel[j, i] = row[j]
        r, factor = _eliminate_panel(A, panel[: last - first], first, top, r, steps, p)
        determinant = residue(determinant * factor, p, 1 / p)
        count = 0
        for j in range(last - first):
            if count < r - before and steps[before + count, 0] == first + j:
                if count < j:
                    panel[count] = panel[j]
                count += 1
            else:
                for i in range(top, m):
                    A[i, first + j] = panel[j, i]
        if count and last < n:
            for k in range(count):
                source, target = A[before + k, last:], pivot_rows[k, last:]
                for j in range(len(source)):
                    target[j] = residue(source[j], p, 1 / p)
                    source[j] = 0.0
            gemm(panel[:count, top:], True, pivot_rows[:count, last:], 1.0, A[top:, last:])
            products += count
    return steps[:r], determinant


@machine_code
def _eliminate_panel(
    A: Array, panel: Array, first: int, top: int, r: int, steps: Array, p: float
) -> tuple[int, float]:
    """Eliminate within a transposed panel. Each pivot column is left holding its row operation."""
    m, reciprocal, determinant = len(A), 1 / p, 1.0
    for j in range(len(panel)):
        column = panel[j, top:]
        reduce_in_place(column, p)
        found = r
        while found < m and panel[j, found] == 0:
            found += 1
        if found == m:
            continue
        if found > r:
            _swap(A[r], A[found])
            _swap(panel[:, r], panel[:, found])
            determinant = -determinant
        steps[r, 0], steps[r, 1] = first + j, found
        determinant = residue(determinant * panel[j, r], p, reciprocal)
        scale = inverse(panel[j, r], p)
        for other in range(len(panel)):
            multiple = residue(residue(panel[other, r], p, reciprocal) * scale, p, reciprocal)
            if other != j and multiple != 0:
                target = panel[other, top:]
                for i in range(len(column)):
                    target[i] -= multiple * column[i]
                panel[other, r] = multiple
        for i in range(len(column)):
            column[i] = residue(-scale * column[i], p, reciprocal)
        panel[j, r] = scale
        r += 1
    for j in range(len(panel)):
        reduce_in_place(panel[j, top:], p)
    return r, determinant


@machine_code
def _swap(x: Array, y: Array) -> None:
    for i in range(len(x)):
        x[i], y[i] = y[i], x[i]


@machine_code
def determinant_of(A: Array, p: float) -> float:
    """det(A) modulo p. `A` is used up."""
    steps, determinant = eliminate(A, len(A), p, False)
    return determinant if len(steps) == len(A) else 0.0


@machine_code
def solve_square(M: Array, B: Array, p: float) -> tuple[Array, float]:
    """M⁻¹B and det(M) modulo p. If the determinant is 0, the solution means nothing."""
    r, q = B.shape
    augmented, X = np.empty((r, r + q)), np.empty((r, q))
    for i in range(r):
        _copy(M[i], augmented[i, :r])
        _copy(B[i], augmented[i, r:])
    steps, determinant = eliminate(augmented, r, p, True)
    for i in range(r):
        _copy(augmented[i, r:], X[i])
    reduce_in_place(X.reshape(-1), p)
    return X, determinant if len(steps) == r else 0.0


@machine_code
def _copy(source: Array, target: Array) -> None:
    # Numba's slice assignment takes a remainder for each element, and does not vectorize.
    for i in range(len(source)):
        target[i] = source[i]
