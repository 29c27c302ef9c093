"""Inverses and pseudoinverses of polynomial matrices, as numerators over one denominator."""

from functools import partial
from typing import NamedTuple

import numpy as np

from exactpinv.algebra.domain import Domain
from exactpinv.algebra.ring import Polynomial, Ring
from exactpinv.routes.symbolic import faddeev, minors
from exactpinv.routes.symbolic.matrices import mapped, multiply
from exactpinv.scalars.types import Array

# A minor costs some microseconds for each of its columns, so this many take seconds.
_MAX_MINORS = 2**16
# In two symbols the recurrence takes half the time at rank 5, and a quarter at rank 7. In three it
# is the slower at rank 3, and wins once the minors outnumber the terms.
_FEW_VARIABLES = 2
_MAX_DENSE_TERMS = 5000  # beyond this, a bound in two symbols comes from a few high powers
# The recurrence skips no zeros. On band matrices in one symbol, it ties with r³/10 minors or more.
_PRODUCTS_IN_A_MINOR = 10


class Inverse(NamedTuple):
    """Numerators over ± the product of the nonzero eigenvalues of the matrix inverted."""

    numerators: Array
    denominator: Polynomial


def suits_recurrence(ring: Ring, M: Array, factors: int, rank: int) -> bool:
    """Whether results, which are products of so many `factors` from `M`, are dense and short."""
    entries = M.ravel().tolist()
    terms = ring.most_terms(entries, factors)
    variables = sum(variable < ring.first_number for variable in ring.used(*entries))
    return terms <= (_MAX_DENSE_TERMS if variables <= _FEW_VARIABLES else min(2**rank, _MAX_MINORS))


def inverse(ring: Ring, M: Array) -> Inverse:
    """The inverse of a regular matrix, by the recurrence or by minors."""
    r, order, limit = len(M), minors.row_order(M), _MAX_MINORS
    if suits_recurrence(ring, M, r, r):
        limit = min(limit, r**3 // _PRODUCTS_IN_A_MINOR)
    if minors.count_minors(M[order], limit) <= limit:
        adjugate, determinant = minors.adjugate(ring, M[order])
        return Inverse(adjugate[:, np.argsort(order)], determinant)
    return by_recurrence(ring, M, None, r)


def pseudoinverse(
    domain: Domain, A: Array, H: Array, rows: list[int], columns: list[int]
) -> Inverse:
    """(HA)⁺H for H a multiple of A*. The `rows` and `columns` meet in a largest regular minor.

    At full column rank, only their number matters.
    """
    ring, r = domain.ring, len(rows)
    # Roots can keep the minor below from cancelling, and the recurrence has none.
    if suits_recurrence(ring, A, 2 * r, r) or (domain.roots and r < A.shape[1]):
        return by_recurrence(ring, A, H, r)
    if r == A.shape[1]:
        adjugate, determinant = inverse(ring, multiply(ring, H, A))
        return Inverse(multiply(ring, adjugate, H), determinant)
    left, right = H[columns], H[:, rows]
    adjugate, determinant = inverse(ring, multiply(ring, multiply(ring, left, A), right))
    numerators = multiply(ring, right, multiply(ring, adjugate, left))
    # This minor divides all of that. Left in, it would give 0/0 wherever it vanishes.
    minor = inverse(ring, H[np.ix_(columns, rows)]).denominator
    divided = partial(domain.fractions.exact_quotient, divisor=minor)
    return Inverse(mapped(divided, numerators), divided(determinant))


def by_recurrence(ring: Ring, A: Array, H: Array | None, rank: int) -> Inverse:
    terms = ring.most_terms(A.ravel().tolist(), rank if H is None else 2 * rank)
    ring.check_memory(terms * A.size, "the inverse of a {}×{} matrix of formulas".format(*A.shape))
    return Inverse(*faddeev.inverse_times(ring, A, H, rank))
