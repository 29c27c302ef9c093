"""Checks that an exact job will fit in memory, made before its long work starts."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from exactpinv.routes.exact import bounds, direct
from exactpinv.routes.exact.bounds import pseudoinverse_bits
from exactpinv.routes.exact.integer_matrix import IntegerMatrix
from exactpinv.routes.exact.quotient import Quotient
from exactpinv.runtime.memory import is_modest, require_memory

# Is told a likely rank before long work starts, and may refuse the job.
MemoryCheck: TypeAlias = Callable[[int], None]

# For each entry: the integers, as doubles too, a few images modulo primes, and the check's copies.
WORKING_BYTES = 80

MIN_ENTRIES_TO_SAMPLE = 2**22
_CORNER, _RANK_SAMPLE = 96, 1024


def no_memory_check(rank: int) -> None:
    return


def check_matrix(shape: tuple[int, ...], entries: int) -> None:
    """Refuse a matrix whose blocks, of so many `entries` in all, could not even be worked on."""
    require_memory(WORKING_BYTES * entries, f"exact work on a {shape[0]}×{shape[1]} matrix")


def check_result(A: IntegerMatrix, B: IntegerMatrix | None, rank: int, copies: int = 3) -> None:
    """Refuse an A⁺B that would not fit. In lowest terms it takes up to three `copies`."""
    if rank == 0:
        return
    shape = A.shape[1], (A.shape[0] if B is None else B.shape[1])
    # The true bound takes longer to find than a small answer does, so a crude one goes first.
    crude_bits = 2 * rank * (A.bits + A.parts.size.bit_length()) + (B.bits + 32 if B else 0)
    if not is_modest(result_bytes(2 * shape[0] * shape[1], crude_bits, copies)):
        is_complex = A.is_complex or (B is not None and B.is_complex)
        _require_room(shape, pseudoinverse_bits(A, rank, B), is_complex, copies)


def check_projection(A: IntegerMatrix, B: IntegerMatrix, rank: int) -> None:
    """Refuse a projection of B on A's rows or columns that would not fit."""
    if 0 < rank < B.shape[0]:
        bits = bounds.squared_volume_bits(A, rank) + bounds.largest_column_bits(B)
        _require_room(B.shape, bits, A.is_complex or B.is_complex, copies=3)


def result_bytes(integers: int, bits: float, copies: int) -> float:
    """The memory for so many integers of so many `bits`, as residues or in several `copies`."""
    residues = 4 * bits / 23
    return integers * (150 + max(residues + bits / 8, copies * bits / 8))


def is_long(answer: Quotient, bound_bits: float) -> bool:
    """Whether the answer comes near its bound, as that for a matrix with no structure does."""
    return bool(4 * answer.denominator.bit_length() >= bound_bits)


def _require_room(shape: tuple[int, int], bits: float, is_complex: bool, copies: int) -> None:
    rows, columns = shape
    job = f"an exact {rows}×{columns} result with entries of up to {bits:,.0f} bits"
    require_memory(result_bytes((1 + is_complex) * rows * columns, bits, copies), job)


def rank_of_unstructured(A: IntegerMatrix) -> int:
    """A lower bound on the rank of a huge matrix whose corner has a long answer; otherwise 0.

    Such a matrix will not have a short answer itself, and trying for one would take minutes.
    """
    if A.parts.size < MIN_ENTRIES_TO_SAMPLE or min(A.shape) < _CORNER:
        return 0
    corner = IntegerMatrix(A.parts[:, :_CORNER, :_CORNER])
    if len((pivots := direct.likely_pivots(corner)).rows) < _CORNER:
        return 0
    unit = IntegerMatrix(np.eye(_CORNER, 1, dtype=np.int64)[None])
    if not is_long(direct.solve(corner, pivots, unit), pseudoinverse_bits(corner, _CORNER, unit)):
        return 0
    sample = IntegerMatrix(A.parts[:, :_RANK_SAMPLE, :_RANK_SAMPLE])
    return len(direct.likely_pivots(sample).rows)
