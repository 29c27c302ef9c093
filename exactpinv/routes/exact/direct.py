"""Ranks and solutions by FLINT alone. Gaussian integers become 2×2 real blocks."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from gmpy2 import mpz

from exactpinv.routes.exact.bounds import minor_bits
from exactpinv.routes.exact.integer_matrix import IntegerMatrix, from_flint, to_flint
from exactpinv.routes.exact.quotient import Quotient
from exactpinv.routes.exact.system import Pivots
from exactpinv.routes.pattern import zeros_limit_rank
from exactpinv.runtime.memory import require_memory
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array, Foreign, Integer, object_array

_STAGE = "solving by elimination"
_LONG_MINOR_BITS = 2**20
# −1 has no square root modulo this prime, so the Gaussian integers form a field there too.
PRIME = 2**31 - 1
_COPIES = 2  # the matrix, and its echelon form
_BITS_WORTH_A_PRIME = 128  # shorter minors are found as quickly as their residues
# With fewer right-hand sides than this share of the rank, solving beats inverting.
_SHARE_WORTH_INVERTING = 1 / 3


def find_pivots(A: IntegerMatrix, with_reduced: bool) -> Pivots:
    """The proved pivots, and `with_reduced` the reduced echelon form too."""
    if with_reduced or A.bits * min(A.shape) <= _BITS_WORTH_A_PRIME:
        return _by_elimination(A, with_reduced)
    likely = likely_pivots(A)
    return likely if is_evidently_maximal(A, likely) else prove_rank(A, likely)


def likely_pivots(A: IntegerMatrix) -> Pivots:
    """The pivots modulo one prime. Their minor is nonzero, so the rank is at least its order.

    In a matrix of rank r, any r independent rows meet any r independent columns in such a minor.
    """
    from flint import nmod_mat

    image, block = nmod_mat(A.in_flint, PRIME), len(A.parts)
    echelon, rank = image.rref()
    columns = _pivot_columns(echelon, rank, block)
    if len(columns) == A.shape[0]:
        return Pivots(np.arange(len(columns)), columns)
    return Pivots(_pivot_columns(image.transpose().rref()[0], rank, block), columns)


def is_evidently_maximal(A: IntegerMatrix, likely: Pivots) -> bool:
    """Whether the shape or the zeros of A rule out a rank above that of the `likely` pivots."""
    rank = len(likely.rows)
    return rank == min(A.shape) or zeros_limit_rank(A.parts, rank)


def prove_rank(A: IntegerMatrix, likely: Pivots) -> Pivots:
    """The `likely` pivots if FLINT's exact rank agrees, and otherwise the true ones.

    FLINT's exact rank solves for the null space, so it gets the side where that is smaller.
    """
    _check_elimination_memory(A)
    tall = A.in_flint.transpose() if A.shape[0] < A.shape[1] else A.in_flint
    is_right = tall.rank() == len(A.parts) * len(likely.rows)
    return likely if is_right else _by_elimination(A, False)


def solve(A: IntegerMatrix, pivots: Pivots, B: IntegerMatrix | None) -> Quotient:
    """A⁺B, for a rank of at least 1. ``None`` is the identity."""
    is_complex = A.is_complex or (B is not None and B.is_complex)
    matrix = A.in_flint if is_complex == A.is_complex else to_flint(A.real_operator(True))
    rows, columns = pivots.rows.tolist(), pivots.columns.tolist()
    right = None if B is None else to_flint(B.real_columns(is_complex))
    if is_complex:
        rows, columns = ([2 * i + k for i in lines for k in (0, 1)] for lines in (rows, columns))
        if right is None:
            right = _selection(range(0, 2 * A.shape[0], 2), 2 * A.shape[0]).transpose()
    numerators, denominator = _by_pivot_formula(matrix, rows, columns, right)
    return Quotient(
        IntegerMatrix.from_real_columns(from_flint(numerators), is_complex), mpz(int(denominator))
    )


def tiny_pinv_den(integers: Array) -> tuple[Array, Integer]:
    """`pinv_den` for a few machine integers, where any bookkeeping would outlast the work."""
    matrix = to_flint(integers)
    echelon, _, rank = matrix.rref()
    if not rank:
        return object_array([mpz(0)] * integers.size, integers.shape[::-1]), mpz(1)
    rows = leading_columns(matrix.transpose().rref()[0], rank)
    numerators, denominator = _by_pivot_formula(matrix, rows, leading_columns(echelon, rank), None)
    values, d = list(map(int, numerators.entries())), int(denominator)
    divisor = math.gcd(d, *values) * (1 if d > 0 else -1)
    reduced = map(mpz, [value // divisor for value in values])
    return np.fromiter(reduced, object, len(values)).reshape(-1, len(integers)), mpz(d // divisor)


def _by_pivot_formula(
    matrix: Foreign, rows: list[int], columns: list[int], right: Foreign | None
) -> tuple[Foreign, Foreign]:
    """The numerators and a denominator of R*·(C*AR*)⁻¹·C*B, which `system` explains."""
    m, n, r = matrix.nrows(), matrix.ncols(), len(rows)
    core, left = matrix, None
    report(_STAGE, 0, 3)
    # python-flint has no slices, and a product is quicker than a copy through Python.
    if r < n:
        left = (matrix if r == m else _selection(rows, m) * matrix).transpose()
        core = core * left
    if r < m:
        adjoint = matrix.transpose() if r == n else _selection(columns, n) * matrix.transpose()
        core, right = adjoint * core, (adjoint if right is None else adjoint * right)
    report(_STAGE, 1, 3)
    if right is not None and right.ncols() < _SHARE_WORTH_INVERTING * r:
        (numerators, denominator), right = core.solve(right).numer_denom(), None
    else:
        numerators, denominator = _inverse(core)
    report(_STAGE, 2, 3)
    if right is not None and right.ncols() < n:  # the smaller product first
        numerators, right = numerators * right, None
    numerators = numerators if left is None else left * numerators
    numerators = numerators if right is None else numerators * right
    report(_STAGE, 3, 3)
    return numerators, denominator


def _inverse(core: Foreign) -> tuple[Foreign, Foreign]:
    """The numerators and a denominator of the inverse.

    The echelon form of [K, I] is [I, K⁻¹], which takes a third of the time of FLINT's `inv`.
    """
    first_half, second_half = _halves(core.nrows())
    echelon, denominator, _ = (core * first_half + second_half).rref()
    return echelon * second_half.transpose(), denominator


@lru_cache(maxsize=16)
def _halves(size: int) -> tuple[Foreign, Foreign]:
    """[I, 0] and [0, I]."""
    return _selection(range(size), 2 * size), _selection(range(size, 2 * size), 2 * size)


def _selection(lines: Iterable[int], size: int) -> Foreign:
    """Those rows of the identity."""
    import flint

    places = list(enumerate(lines))
    matrix = flint.fmpz_mat(len(places), size)
    for place in places:
        matrix[place] = 1
    return matrix


def _check_elimination_memory(A: IntegerMatrix) -> None:
    """Refuse an elimination that would not fit.

    Elimination makes each entry as long as a minor, and GMP aborts when memory runs out.
    """
    if A.bits * min(A.shape) > _LONG_MINOR_BITS:
        entries = np.count_nonzero(A.real_operator(A.is_complex))
        needed = _COPIES * entries * minor_bits(A, len(likely_pivots(A).rows)) / 8
        require_memory(needed, "exact elimination on a {}×{} matrix".format(*A.shape))


def _by_elimination(A: IntegerMatrix, with_reduced: bool) -> Pivots:
    _check_elimination_memory(A)
    (echelon, denominator, rank), block = A.in_flint.rref(), len(A.parts)
    columns, reduced = _pivot_columns(echelon, rank, block), None
    if with_reduced:
        rest = np.delete(from_flint(echelon)[:rank, ::block], columns, axis=1)
        numerators = IntegerMatrix.from_real_columns(rest, A.is_complex)
        reduced = Quotient(numerators, mpz(int(denominator)))
    return Pivots(_independent_rows(A, columns), columns, None, reduced)


def _independent_rows(A: IntegerMatrix, pivot_columns: Array) -> Array:
    rank, block = len(pivot_columns), len(A.parts)
    if rank == A.shape[0]:
        return np.arange(rank)
    if A.bits * rank > _BITS_WORTH_A_PRIME and len(rows := likely_pivots(A).rows) == rank:
        return rows
    return _pivot_columns(A.in_flint.transpose().rref()[0], block * rank, block)


def _pivot_columns(echelon: Foreign, rank: int, block: int) -> Array:
    return np.array(leading_columns(echelon, rank, block), np.intp)


def leading_columns(echelon: Foreign, rank: int, block: int = 1) -> list[int]:
    """The pivot columns of a FLINT matrix in echelon form, whose entries may be square blocks."""
    columns, column = [], 0
    for row in range(0, rank, block):
        while not echelon[row, block * column]:
            column += 1
        columns.append(column)
        column += 1
    return columns
