"""Algorithm HFS: factor a Hermitian positive definite H as 𝓛𝓓𝓛*, and solve with it.

H[i, k] is ``A[rows[i], columns[k]]`` for k ≤ i. 𝓛 replaces it, with 𝓓 on the diagonal. A matrix
stored as an upper triangle is handled by passing the transpose and swapping the index arrays.
"""

from exactpinv.errors import BreakdownError
from exactpinv.fields.arithmetic import Arithmetic
from exactpinv.scalars.types import Array
from exactpinv.schemes.breakdown import NOT_POSITIVE, finite
from exactpinv.schemes.engine import Engine
from exactpinv.schemes.lu import Compact


def factor_hermitian_in_place(engine: Engine, H: Compact) -> None:
    engine.run(factor_hermitian, *H, steps=H.r, cost=H.r**2)


def factor_hermitian(
    field: Arithmetic, A: Array, rows: Array, columns: Array, r: int, start: int, stop: int
) -> None:
    for i in range(start, stop):
        for j in range(i, r):  # ldl1p2 for j = i, ldl1p2a below it
            entry = A[rows[j], columns[i]]
            for k in range(i):
                product = A[rows[j], columns[k]] * field.conjugate(A[rows[i], columns[k]])
                entry = entry - product * A[rows[k], columns[k]]
            if j > i:
                entry = field.divide(entry, A[rows[i], columns[i]])  # ldl1p2b
            elif not field.is_positive(finite(field, entry)):
                raise BreakdownError(NOT_POSITIVE)
            A[rows[j], columns[i]] = entry


def substitute(
    field: Arithmetic,
    A: Array,
    rows: Array,
    columns: Array,
    r: int,
    B: Array,
    start: int,
    stop: int,
) -> None:
    """Solve in ``B[rows]``, subtracting term by term as HFS is printed."""
    for q in range(start, stop):
        for i in range(r):  # ldl1p3
            entry = B[rows[i], q]
            for k in range(i):
                entry = entry - A[rows[i], columns[k]] * B[rows[k], q]
            B[rows[i], q] = entry
        for i in range(r - 1, -1, -1):
            entry = field.divide(B[rows[i], q], A[rows[i], columns[i]])  # ldl1p4
            for k in range(r - 1, i, -1):  # ldl1p5
                entry = entry - field.conjugate(A[rows[k], columns[i]]) * B[rows[k], q]
            B[rows[i], q] = entry


def substitute_sums(
    field: Arithmetic,
    A: Array,
    rows: Array,
    columns: Array,
    r: int,
    B: Array,
    start: int,
    stop: int,
) -> None:
    """Solve in ``B[columns]``, subtracting whole sums as both projections are printed."""
    for q in range(start, stop):
        for i in range(r):  # ldl1pc2, ldl1pd2
            total = field.zero
            for k in range(i):
                total = total + A[rows[i], columns[k]] * B[columns[k], q]
            B[columns[i], q] = B[columns[i], q] - total
        for i in range(r - 1, -1, -1):
            entry = field.divide(B[columns[i], q], A[rows[i], columns[i]])  # ldl1pc3, ldl1pd3
            total = field.zero
            for k in range(i + 1, r):  # ldl1pc4, ldl1pd4
                total = total + field.conjugate(A[rows[k], columns[i]]) * B[columns[k], q]
            B[columns[i], q] = entry - total
