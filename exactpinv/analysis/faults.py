"""The first decision at which a rounded LU parts from exact arithmetic."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from exactpinv.api.factorization import LU, Decision
from exactpinv.api.functions import pinv_solve
from exactpinv.api.null_spaces import null_space
from exactpinv.display.number_text import short_text
from exactpinv.fields.base import Field
from exactpinv.routes.exact.denominators import clear_denominators
from exactpinv.routes.exact.integer_matrix import IntegerMatrix
from exactpinv.routes.exact.modular.primes import primes
from exactpinv.scalars.types import Array, Scalar


class Fault(NamedTuple):
    """A wrong decision of a rounded LU.

    A false pivot is one whose exact value is 0. A missed pivot is a column that was passed over
    although an exact candidate is not 0; `row` is then that of the largest. `exact` is the
    candidate's value in exact arithmetic along the same earlier pivots.
    """

    kind: Literal["false pivot", "missed pivot"]
    column: int
    row: int
    value: Scalar
    threshold: Scalar
    exact: Scalar

    def __str__(self) -> str:
        value, threshold, exact = (short_text(x, 3) for x in self[3:])
        return (
            f"{self.kind} in column {self.column}, row {self.row}: computed {value}, threshold "
            f"{threshold}, exact {exact}"
        )


def independent_columns(A: Array, field: Field) -> Array:
    """The pivot columns in exact arithmetic. Each null vector ends in one of the others."""
    dependent = [np.flatnonzero(vector)[-1] for vector in null_space(A, field=field).T]
    return np.setdiff1d(np.arange(A.shape[1]), dependent)


def first_fault(A: Array, field: Field, true_columns: Array, found: LU) -> Fault | None:
    """The first wrong decision of the traced LU `found`, against A over the exact `field`."""
    sound = _sound_pivots(A, field, found)
    false_column = int(found.pivot_columns[sound]) if sound < found.rank else A.shape[1]
    missed_column = int(min(np.setdiff1d(true_columns, found.pivot_columns), default=A.shape[1]))
    if false_column < missed_column:
        decision = _decision(found, false_column, int(found.row_order[sound]))
        return Fault("false pivot", *decision[:3], _deciding_threshold(decision, found), field.zero)
    if missed_column == A.shape[1]:
        return None
    earlier = int(np.searchsorted(found.pivot_columns, missed_column))
    candidates = _exact_candidates(A, field, found, earlier, missed_column)
    best = max(range(len(candidates)), key=lambda i: field.magnitude(candidates[i]))
    decision = _decision(found, missed_column, int(found.row_order[earlier + best]))
    return Fault("missed pivot", *decision[:3], decision.threshold, candidates[best])


def _sound_pivots(A: Array, field: Field, found: LU) -> int:
    """How many pivots come before the first that is exactly zero."""
    if not found.rank:
        return 0
    block = A[np.ix_(found.row_order[: found.rank], found.pivot_columns)]
    return next(
        k
        for k in regular_leading_minors(clear_denominators(block, axis=1).integers)
        if k == found.rank or not _exact_candidates(A, field, found, k, found.pivot_columns[k])[0]
    )


def _exact_candidates(A: Array, field: Field, found: LU, pivots: int, column: int) -> Array:
    """That column of the Schur complement after so many pivots, in the order of the LU's rows."""
    top, rest = found.row_order[:pivots], found.row_order[pivots:]
    if not pivots:
        return np.asarray(A[rest, column])
    basis = A[:, found.pivot_columns[:pivots]]
    return np.asarray(
        A[rest, column] - basis[rest] @ pinv_solve(basis[top], A[top, column], field=field)
    )


def _decision(found: LU, column: int, row: int) -> Decision:
    zero, real_zero = map(found.field.export, (found.field.zero, found.field.real_zero))
    unseen = Decision(column, row, zero, real_zero, real_zero, False, False)  # the row rounded to 0
    return next((d for d in found.decisions if (d.column, d.row) == (column, row)), unseen)


def _deciding_threshold(decision: Decision, found: LU) -> Scalar:
    by_real_part = abs(found.field.real(decision.value)) > decision.threshold
    return decision.threshold if by_real_part else decision.imaginary_threshold


def regular_leading_minors(A: IntegerMatrix) -> Iterator[int]:
    """For prime after prime, how many leading minors in a row it shows to be nonzero.

    Elimination without swaps has the quotients of successive leading minors as its pivots.
    """
    for p, root in primes(A.is_complex):
        parts = (A.parts % p).astype(np.int64)
        rest = parts[0] + root * parts[1] if A.is_complex else parts[0]
        # Each step adds less than 2⁴⁶ to an entry, so 2¹⁶ steps need no reduction.
        while len(rest) and (pivot := int(rest[0, 0]) % p):
            multiples = rest[1:, 0] % p * pow(pivot, -1, p) % p
            rest[1:, 1:] -= np.outer(multiples, rest[0, 1:] % p)
            rest = rest[1:, 1:]
        yield A.shape[0] - len(rest)
