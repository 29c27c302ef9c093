"""The exact route: split A into independent blocks, solve each, and put the answers in place.

Permuted, A is diag(A₁, …, A_k, 0). Then diag(A₁⁺, …, A_k⁺, 0) meets the Penrose equations block
by block, and permutations are unitary, so it is A⁺ permuted. Ranks add, and A⁺B and both
projections act on each block's rows of B alone.
"""

from collections.abc import Iterator
from functools import partial

import gmpy2
import numpy as np
from gmpy2 import mpz

from exactpinv.fields.arrays import zeros
from exactpinv.fields.base import Field
from exactpinv.routes import pattern
from exactpinv.routes.exact import memory
from exactpinv.routes.exact.block import Block
from exactpinv.routes.exact.dispatch import Dispatcher
from exactpinv.routes.exact.quotient import Quotient
from exactpinv.routes.exact.system import Pivots
from exactpinv.routes.pattern import Place, independent_blocks
from exactpinv.routes.problem import Problem
from exactpinv.routes.solver import Operation, ProvedSolver, Route, Solver, State
from exactpinv.runtime.memory import require_memory
from exactpinv.scalars.types import Array, Integer

_POINTER_BYTES = 8
# A smaller matrix is solved in about the time that a look at its zeros takes.
MIN_ENTRIES_TO_TRIM = 128
# A block's fixed cost is that of about 12×12 entries, so the smallest are solved in bundles.
_SMALL_LINES, _BUNDLE_LINES = 4, 24


def build(problem: Problem) -> Solver:
    return ExactSolver(problem.A, problem.plan.field)


def blocks_of(entries: Array) -> list[Place]:
    """The places of the blocks that are worth solving apart."""
    if entries.size < MIN_ENTRIES_TO_TRIM:
        return [Place.whole(*map(np.arange, entries.shape))]
    nonzero = entries.astype(bool)
    return independent_blocks(nonzero, _SMALL_LINES, _BUNDLE_LINES, pattern.MIN_ENTRIES_FOR_GRAPHS)


class ExactSolver(ProvedSolver):
    """A solver for entries as `to_exact` leaves them. The rank is proved when first needed."""

    def __init__(self, entries: Array, field: Field) -> None:
        self.field, self.shape = field, entries.shape
        self._dispatcher = Dispatcher()
        places = blocks_of(entries)
        sizes = [len(place.rows) * len(place.columns) for place in places]
        self._is_whole = sizes == [entries.size]
        memory.check_matrix(self.shape, sum(sizes))
        self._blocks = [
            (place, Block(entries[place.cells(self.shape)], field, self._dispatcher))
            for place in places
        ]

    @property
    def route(self) -> Route:
        return self._dispatcher.route(block.integers for _, block in self._blocks)

    @property
    def rank(self) -> int:
        return sum(block.rank for _, block in self._blocks)

    def minor(self) -> tuple[Array, Array]:
        rows, columns = [np.arange(0)], [np.arange(0)]
        for place, block in self._blocks:
            rows.append(place.rows[block.pivots().rows])
            columns.append(place.columns[block.pivots().columns])
        order = np.argsort(np.concatenate(columns))
        return np.concatenate(rows)[order], np.concatenate(columns)[order]

    def answer_bits(self, rank: int) -> float:
        blocks = (block for _, block in self._blocks)
        return max((x.answer_bits(min(rank, *x.shape)) for x in blocks), default=0.0)

    def pinv(self) -> Array:
        if self._is_whole:
            return self._blocks[0][1].pinv_quotient(copies=3).entries(self.field)
        X = self._zeros(self.shape[1], self.shape[0])
        for place, quotient in self._inverses(copies=3):
            X.T[place.cells(self.shape)] = quotient.entries(self.field).T
        return X

    def pinv_den(self) -> tuple[Array, Integer]:
        """Integers N and the least d > 0 with A⁺ = N/d."""
        if self._is_whole:
            quotient = self._blocks[0][1].pinv_quotient(copies=1).reduced()
            return quotient.integer_entries(self.field), quotient.denominator
        N = self._zeros(self.shape[1], self.shape[0])
        if not self.field.is_complex:
            N.fill(mpz(0))
        pieces = [(place, quotient.reduced()) for place, quotient in self._inverses(copies=1)]
        d = gmpy2.lcm(1, *[quotient.denominator for _, quotient in pieces])
        count = sum(np.count_nonzero(quotient.numerators.parts) for _, quotient in pieces)
        require_memory(count * d.bit_length() / 8, "putting the blocks over one denominator")
        for place, (numerators, denominator) in pieces:
            widened = Quotient(numerators.times(np.array(d // denominator, object, ndmin=2)), d)
            N.T[place.cells(self.shape)] = widened.integer_entries(self.field).T
        return N, d

    def apply(self, operation: Operation, B: Array) -> Array:
        if self._is_whole:
            return self._blocks[0][1].apply(operation, B)
        X = self._zeros(operation.result_rows(self.shape), B.shape[1])
        for place, block in self._blocks:
            lines = place.rows if operation is Operation.PROJECT_COLUMNS else place.columns
            X[lines] = block.apply(operation, B[place[operation.matched_axis]])
        return X

    def null_space(self) -> Array:
        """The basis in echelon form.

        A column depends on earlier ones just if it does so within its block, and in the same way.
        Blocks keep their columns in order, so their echelon forms make up that of A.
        """
        n, is_free = self.shape[1], np.ones(self.shape[1], bool)
        echelons = [(place.columns, block.echelon()) for place, block in self._blocks]
        for columns, pivots in echelons:
            is_free[columns[pivots.columns]] = False
        free = np.flatnonzero(is_free)
        require_memory(_POINTER_BYTES * n * len(free), "the null space")
        basis = zeros((n, len(free)), self.field)
        basis[free, np.arange(len(free))] = self.field.one
        for columns, pivots in echelons:
            if pivots.reduced is not None:
                vectors = np.searchsorted(free, columns[is_free[columns]])
                cells = np.ix_(columns[pivots.columns], vectors)
                basis[cells] = pivots.reduced.negated().entries(self.field)
        return basis

    def state(self) -> State:
        pieces = [(place, block.entries()) for place, block in self._blocks]
        matrix = np.zeros(self.shape, np.result_type(np.int64, *{x.dtype for _, x in pieces}))
        for place, entries in pieces:
            matrix[place.cells(self.shape)] = entries
        is_proved = all(block.is_proved for _, block in self._blocks)
        rows, columns = self.minor() if is_proved else (None, None)
        return {"matrix": matrix, "pivot_rows": rows, "pivot_columns": columns}

    def adopt_pivots(self, rows: Array, columns: Array) -> None:
        """Take the pivots of a rank that was proved before, and share them among the blocks."""
        is_row, is_column = np.zeros(self.shape[0], bool), np.zeros(self.shape[1], bool)
        is_row[rows] = is_column[columns] = True
        for place, block in self._blocks:
            block.adopt(
                Pivots(np.flatnonzero(is_row[place.rows]), np.flatnonzero(is_column[place.columns]))
            )

    def _inverses(self, copies: int) -> Iterator[tuple[Place, Quotient]]:
        """Each block's place and pseudoinverse.

        Each block may fit where all do not. The first long answer shows that the bounds hold.
        """
        for _, block in self._blocks:
            block.pivots_for(None, partial(block.check_pinv_memory, copies))
        has_checked_memory = len(self._blocks) < 2
        for done, (place, block) in enumerate(self._blocks):
            quotient = block.pinv_quotient(copies)
            if not has_checked_memory and memory.is_long(quotient, block.answer_bits(block.rank)):
                needed = sum(later.pinv_bytes(copies) for _, later in self._blocks[done:])
                require_memory(needed, f"an exact result in {len(self._blocks)} blocks")
                has_checked_memory = True
            yield place, quotient

    def _zeros(self, rows: int, columns: int) -> Array:
        require_memory(_POINTER_BYTES * rows * columns, f"an exact {rows}×{columns} result")
        return zeros((rows, columns), self.field)
