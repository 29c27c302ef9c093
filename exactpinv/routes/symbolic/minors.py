"""The adjugate by expansion in minors, for polynomials in many variables.

Elimination multiplies two large minors and divides by a third. Expansion only multiplies by an
entry, and skips zeros, which repays its 2ʳ minors (Gentleman and Johnson, 1976). Those of the first
i rows and of the rows after the next meet in the cofactors of row i.
"""

from collections.abc import Iterator

import numpy as np

from exactpinv.algebra.ring import Polynomial, Ring
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array, object_array

# By the set of their columns, as bits.
Minors = dict[int, Polynomial]

# A level with so many terms has taken about a second. Earlier ones may overstate the growth.
_TERMS_TO_EXTRAPOLATE = 1_500_000
_PRODUCTS_TO_EXTRAPOLATE = 3 * 10**7  # nor is it worth waiting for a level that takes so many


def row_order(M: Array) -> list[int]:
    """An order in which few columns are begun and not finished, since their subsets are the minors.

    It is greedy, and so frees a sparse matrix from how its rows happen to be numbered.
    """
    pattern = np.array([list(map(bool, row)) for row in M])
    rest, is_begun, order = list(range(len(M))), np.zeros(len(M), bool), []
    while rest:
        rows = pattern[rest]
        is_open = (is_begun | rows) & (rows.sum(axis=0) > rows)
        order.append(rest.pop(int(is_open.sum(axis=1).argmin())))
        is_begun |= pattern[order[-1]]
    return order


def count_minors(M: Array, limit: int) -> int:
    """How many minors the pattern of zeros leaves to work out; at most a little above `limit`."""
    count = 0
    for rows in (M, M[::-1]):
        sets = {0}
        for row, needed in zip(rows, _columns_needed(rows), strict=True):
            bits = [1 << j for j, entry in enumerate(row) if entry]
            sets = {
                s | bit
                for s in sets
                for bit in bits
                if not s & bit and (needed & ~(s | bit)).bit_count() <= 1
            }
            count += len(sets)
            if count > limit:
                return count
    return count


def adjugate(ring: Ring, M: Array) -> tuple[Array, Polynomial]:
    """adj(M) and det(M)."""
    r, everything = len(M), (1 << len(M)) - 1
    above = list(_levels(ring, M[:-1], M, from_top=True))
    below = list(_levels(ring, M[:0:-1], M[::-1], from_top=False))[::-1]
    entries = [ring.zero] * (r * r)
    for i in range(r):
        for first, top in above[i].items():
            for j in range(r):
                rest = everything & ~first & ~(1 << j)
                if not first >> j & 1 and rest in below[i]:
                    term = ring.unreduced_product(top, below[i][rest])
                    entries[j * r + i] += -term if _is_odd(first, j, rest) else term
        report("cofactors", i + 1, r)
    result = object_array(list(map(ring.reduce, entries)), (r, r))
    determinant = sum(map(ring.unreduced_product, M[0], result[:, 0]), ring.zero)
    return result, ring.reduce(determinant)


def _levels(ring: Ring, rows: Array, whole: Array, from_top: bool) -> Iterator[Minors]:
    """The minors of none of the `rows`, of the first, of the first two, and so on."""
    level: Minors = {0: ring.one}
    yield level
    for done, (row, needed) in enumerate(zip(rows, _columns_needed(whole), strict=False), 1):
        grown: Minors = {}
        nonzero = [(j, entry) for j, entry in enumerate(row) if entry]
        for columns, minor in level.items():
            for j, entry in nonzero:
                key = columns | 1 << j
                if key != columns and (needed & ~key).bit_count() <= 1:
                    passed = columns >> j if from_top else columns & ((1 << j) - 1)
                    term = ring.unreduced_product(
                        -entry if passed.bit_count() % 2 else entry, minor
                    )
                    grown[key] = grown[key] + term if key in grown else term
        grown = {key: reduced for key, minor in grown.items() if (reduced := ring.reduce(minor))}
        _check_memory(ring, whole, level, grown, len(rows) - done)
        report("minors", done, len(rows))
        yield (level := grown)


def _columns_needed(M: Array) -> list[int]:
    """After each row, the columns that no later row can fill. A cofactor leaves out only one."""
    last_rows = [max((i for i, entry in enumerate(column) if entry), default=0) for column in M.T]
    return [sum(1 << j for j, last in enumerate(last_rows) if last <= i) for i in range(len(M))]


def _is_odd(first: int, column: int, rest: int) -> bool:
    """The parity of the permutation that lists the columns `first`, then `column`, then `rest`."""
    inversions = (first >> column).bit_count()
    earlier = first | 1 << column
    inversions += sum((earlier >> j).bit_count() for j in range(rest.bit_length()) if rest >> j & 1)
    return inversions % 2 == 1


def _check_memory(ring: Ring, M: Array, previous: Minors, level: Minors, levels_left: int) -> None:
    """Refuse a hopeless matrix from the growth so far."""
    terms = sum(map(len, level.values()))
    next_products = terms * sum(map(len, M[-levels_left - 1])) * bool(levels_left)
    if terms < _TERMS_TO_EXTRAPOLATE and next_products < _PRODUCTS_TO_EXTRAPOLATE:
        return
    size = terms / len(level)
    growth = size * len(previous) / sum(map(len, previous.values()))
    final = min(size * growth ** min(levels_left, 32), ring.most_terms(M.ravel().tolist(), len(M)))
    ring.check_memory(final * M.size, f"the inverse of a {len(M)}×{len(M)} matrix of formulas")
