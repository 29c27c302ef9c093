"""PA = LU in A's own storage (the paper's Algorithm A.1).

Rows never move. Row k of PA is ``A[rho[k]]``, L[i, k] is ``A[rho[i], gamma[k]]`` for i ≥ k, and
U[k, j] is ``A[rho[k], j]`` right of its implicit 1 in column ``gamma[k]``.
"""

import math
from typing import NamedTuple

import numpy as np

from exactpinv.fields.arithmetic import Arithmetic
from exactpinv.fields.arrays import zeros
from exactpinv.fields.base import Field
from exactpinv.scalars.types import Array
from exactpinv.schemes.breakdown import finite
from exactpinv.schemes.engine import Engine
from exactpinv.schemes.judges import Judge, SimpleJudge, remainder
from exactpinv.schemes.row_norms import RowNorms, real_zeros, row_norms
from exactpinv.schemes.zero_tests import ZeroTest

JUDGED_ZERO, JUDGED_NONZERO = 1, 2


class Compact(NamedTuple):
    """A factored matrix, as the kernels take it."""

    A: Array
    rho: Array
    gamma: Array
    r: int

    def copy(self) -> "Compact":
        return self._replace(A=self.A.copy())


class Trace(NamedTuple):
    """Each decision of the zero test, at the candidate's place in A. Empty arrays turn it off."""

    verdict: Array
    value: Array
    threshold: Array
    imaginary_threshold: Array

    @staticmethod
    def blank(engine: Engine, shape: tuple[int, int]) -> "Trace":
        thresholds = real_zeros(engine, shape), real_zeros(engine, shape)
        return Trace(np.zeros(shape, np.int8), zeros(shape, engine.field), *thresholds)


def factor_in_place(
    engine: Engine, A: Array, test: ZeroTest, row_norm: float, trace: Trace | None = None
) -> Compact:
    """Overwrite `A` with its factors."""
    m, n = A.shape
    rho, gamma, rank = np.arange(m), np.zeros(min(m, n), np.intp), np.zeros(1, np.intp)
    norms = row_norms(engine, A, row_norm)
    with engine.field.scope():
        judge = test._judge(engine, A, norms)
    trace = trace or Trace.blank(engine, (0, 0))
    arguments = A, rho, gamma, rank, norms, judge, trace
    engine.run(factor_columns, *arguments, steps=n, cost=(m + n) * min(m, n))
    if trace.verdict.size and norms.squared and isinstance(judge, SimpleJudge) and judge.epsilon:
        _complete_thresholds(engine.field, trace, norms)
    return Compact(A, rho, gamma[: rank[0]], int(rank[0]))


def _complete_thresholds(field: Field, trace: Trace, norms: RowNorms) -> None:
    """The simple test decides on squares. Only a reader of the trace needs the root in ε·D."""
    with field.scope():
        for row, spread in enumerate(norms.spread):
            root = field.real(field.convert(math.sqrt(spread)))
            if field._traits.simulation is None:
                trace.threshold[row] *= root
            else:
                trace.threshold[row] = [field.convert(x) * root for x in trace.threshold[row]]
    trace.imaginary_threshold[...] = trace.threshold


def factor_columns(
    field: Arithmetic,
    A: Array,
    rho: Array,
    gamma: Array,
    rank: Array,
    norms: RowNorms,
    judge: Judge,
    trace: Trace,
    start: int,
    stop: int,
) -> None:
    m, n = A.shape
    for column in range(start, stop):
        r = rank[0]
        if r == m:
            return
        judge.begin_column(field, A, rho, gamma, r, column)
        best, pivot = field.real_zero, -1
        for i in range(r, m):
            row = rho[i]
            if not norms.scale[row] > field.real_zero:
                continue
            value, nonzero, bound, imaginary_bound = judge.examine(
                field, A, rho, gamma, r, row, column
            )
            A[row, column] = finite(field, value)  # lu1p2
            if nonzero:
                score = norms.score(field, value, row)
                if pivot < 0 or score > best:
                    best, pivot = score, i
            if trace.verdict.size:
                trace.verdict[row, column] = JUDGED_NONZERO if nonzero else JUDGED_ZERO
                trace.value[row, column] = value
                trace.threshold[row, column] = bound
                trace.imaginary_threshold[row, column] = imaginary_bound
        if pivot < 0:
            continue
        gamma[r] = column
        rho[pivot], rho[r] = rho[r], rho[pivot]
        row = rho[r]
        for j in range(column + 1, n):  # lu1p5
            numerator = remainder(field, A, rho, gamma, r, row, j)
            A[row, j] = finite(field, field.divide(numerator, A[row, column]))
        judge.end_pivot(field, A, rho, gamma, r)
        rank[0] = r + 1


def lower_factor(lu: Compact, field: Field) -> Array:
    """L as an array of its own (lu1p8)."""
    L: Array = lu.A[np.ix_(lu.rho, lu.gamma)]
    L[np.triu_indices(lu.r, 1)] = field.zero
    return L


def upper_factor(lu: Compact, field: Field) -> Array:
    """U as an array of its own (lu1p7)."""
    U: Array = lu.A[lu.rho[: lu.r]]
    for row, column in zip(U, lu.gamma, strict=True):
        row[:column] = field.zero
        row[column] = field.one
    return U
