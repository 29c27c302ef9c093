"""The encloser for any matrix of some size, by exact products of fixed-point slices on BLAS.

A complex matrix is taken in its real form. A is split into independent blocks, and the entries
that its pattern or its symmetry force to be zero are never enclosed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactpinv.fields.exact import GAUSSIAN
from exactpinv.routes.fixed_point.fixed import DIGIT_BITS, check_blas
from exactpinv.routes.fixed_point.source import Source, real_parts
from exactpinv.routes.fixed_point.weight import scale_rows
from exactpinv.routes.pattern import Place, independent_blocks, inverse_pattern
from exactpinv.routes.problem import Problem
from exactpinv.routes.rounded.block import Block, Weights
from exactpinv.routes.rounded.driver import RoundedSolver, require_room
from exactpinv.routes.rounded.encloser import Job
from exactpinv.routes.rounded.fixed_enclosure import FixedEnclosure
from exactpinv.routes.solver import Operation, Solver
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.types import Array, Rational, object_array

_BYTES_FOR_A_COPY = 16  # a double, and what it takes to find the blocks
# For the digits of a block, of its Gram matrices and of a batch of the result, at usual conditions.
_BYTES_FOR_SLICES = 600
# The digits of so many columns at a time stay in the cache, and still make good matrix products.
_DIGITS_AT_ONCE = 2**20
_MIN_COLUMNS = 48
_BITS_FOR_SPARSE = 16  # the entries of its inverse differ more in size
_MIN_EXACT_BITS = 256  # a second round is cheap beside setting up the exact route
# A block costs a millisecond however small it is, which is the work on one of about this size.
_BUNDLE_LINES = 96
_DENSE = 0.9  # a fuller pattern has too few zeros to force any in the inverse


def build(problem: Problem) -> Solver:
    return RoundedSolver(problem, Slices(problem))


class _Task(NamedTuple):
    """One block's share of a job: its rows of B, and the `places` of its rows of the result."""

    block: Block
    B: Source
    places: Array
    extra_bits: int


class Slices:
    """An `Encloser`."""

    reason = "enclosed by exact products on BLAS"

    def __init__(self, problem: Problem) -> None:
        self._problem, self._is_weighted = problem, problem.plan.weighting is not None
        M, N, damping = problem.weighting
        given = [real_parts(x) for x in (problem.A, M, N) if x is not None]
        self._count = max(map(len, given))
        require_room(problem, problem.A.size * self._count**2 * _BYTES_FOR_A_COPY)
        check_blas()
        self._parts_of_a = given[0]
        self._A, self._multiple = Source.of(_real_form(given[0], self._count))
        (M, row_multiple), (N, column_multiple) = map(self._whole_weights, (M, N))
        factor = 0 if damping is None else GAUSSIAN.convert(damping.tolist()[0]).real
        squared = mpq(factor * self._multiple) ** 2 * row_multiple / column_multiple
        self._weights, self._nonzero = Weights(M, N, squared), self._A.values != 0
        if M is not None and M.ndim == 1:
            self._nonzero[M == 0] = False
        # Full matrices of weights join all rows, or all columns.
        if any(W is not None and W.ndim == 2 for W in (M, N)) and self._nonzero.any():
            self._nonzero[slice(None) if M is None or M.ndim == 2 else M != 0] = True
        self._groups = independent_blocks(self._nonzero, _BUNDLE_LINES, _BUNDLE_LINES)
        shapes = [(len(group.rows), len(group.columns)) for group in self._groups]
        entries = sum(m * n / 4 + min(m, n) ** 2 for m, n in shapes)
        require_room(problem, _BYTES_FOR_SLICES * entries)
        self._blocks = [self._block(group, self._weights) for group in self._groups]

    @cached_property
    def rank(self) -> int:
        blocks = self._blocks
        if self._weights.squared_damping:
            blocks = [self._block(group, Weights()) for group in self._groups]
        return sum(block.order for block in blocks) // self._count

    def is_well_conditioned(self, bits: int) -> bool:
        return all(block.condition_bits < 2 * bits for block in self._blocks)

    def job(self, operation: Operation, B: Array | None) -> Job:
        (m, n), count = self._problem.shape, self._count
        # A⁺ of a tall matrix is enclosed as its transpose, so that the identity is the small one.
        is_flipped = B is None and m > n
        rows, columns = operation.result_rows((m, n)), m if B is None else B.shape[1]
        sides = [np.eye(min(m, n))] if B is None else real_parts(B)
        places = np.arange(max(count, len(sides)) * rows * columns).reshape(-1, rows, columns)
        may_be_nonzero = np.zeros(places.shape, bool)
        places = places.mT if is_flipped else places
        if count == 1:  # a real matrix takes the parts of B as separate columns
            right, places = np.hstack(sides), np.hstack(list(places))
        else:
            # Transposing the real form conjugates it. Swapping its parts undoes that.
            sides = [*sides, np.zeros_like(sides[0])][:2]
            order = slice(None, None, -1 if is_flipped else 1)
            right, places = np.vstack(sides[order]), np.vstack(list(places[order]))
        source, multiple = Source.of(right)
        tasks = []
        for group, block in zip(self._groups, self._blocks, strict=True):
            nonzero = self._nonzero[group.cells(self._A.shape)]
            if is_flipped:
                group, block, nonzero = group.T, block.T, nonzero.T
            lines, given, reached = group.reach(operation, source.values != 0)
            is_sparse = bool(np.count_nonzero(nonzero) < _DENSE * nonzero.size)
            if is_sparse and operation is Operation.SOLVE:
                reached &= self._reach_of_inverse(nonzero, block, source.values[given] != 0)
            may_be_nonzero.put(places[lines], reached)
            own = source if len(given) == source.shape[0] else source.part(given, None)
            tasks.append(_Task(block, own, places[lines], _BITS_FOR_SPARSE * is_sparse))
        for part in self._skew_parts() if B is None else []:
            np.fill_diagonal(may_be_nonzero[part], False)
        scale = mpq(self._multiple if operation is Operation.SOLVE else 1, multiple)

        def enclose(undecided: Array, bits: int) -> Iterator[FixedEnclosure]:
            for task in tasks:
                yield from _enclosures(task, operation, scale, undecided, bits)

        exact_bits = max((block.exact_bits for block in self._blocks), default=0)
        is_combinatorial = any(block.is_combinatorial for block in self._blocks)
        return Job(
            may_be_nonzero,
            enclose,
            exact_bits + _MIN_EXACT_BITS,
            is_combinatorial and not self._is_weighted,
        )

    def _whole_weights(self, weights: Array | None) -> tuple[Array | None, int]:
        """Their real form times a positive integer, and that integer."""
        if weights is None:
            return None, 1
        parts = real_parts(weights)
        is_diagonal = weights.ndim == 1
        form = np.tile(parts[0], self._count) if is_diagonal else _real_form(parts, self._count)
        source, multiple = Source.of(form)
        return source.values, multiple

    def _block(self, group: Place, weights: Weights) -> Block:
        M, N = (
            W if W is None or W.ndim == 2 else W[lines]
            for W, lines in zip(weights[:2], group[:2], strict=True)
        )
        values = self._A.values[group.cells(self._A.shape)]
        return Block.of(Source(values), weights._replace(M=M, N=N))

    def _reach_of_inverse(self, nonzero: Array, block: Block, given: Array) -> Array | bool:
        """Where the solution may be nonzero, for a B that is so where `given`."""
        if self._weights.squared_damping:
            return True
        if (pattern := inverse_pattern(nonzero, block.order)) is None:
            return True
        return np.asarray(pattern.astype(np.float32) @ given.astype(np.float32) > 0)

    def _skew_parts(self) -> list[int]:
        """The parts of A⁺ that are skew, because they are so in A and the other part fits."""
        m, n = self._problem.shape
        if m != n or self._is_weighted:
            return []
        is_skew = [np.array_equal(part, -part.T) for part in self._parts_of_a]
        is_symmetric = [np.array_equal(part, part.T) for part in self._parts_of_a]
        fits = all(map(max, is_skew, is_symmetric))
        return [k for k, skew in enumerate(is_skew) if skew and fits]


def _enclosures(
    task: _Task, operation: Operation, scale: Rational, undecided: Array, bits: int
) -> Iterator[FixedEnclosure]:
    """Of the task's columns that hold an undecided entry, a batch at a time."""
    columns = np.flatnonzero(undecided.take(task.places).any(axis=0))
    digits = max(len(task.places), task.B.shape[0]) * (2 + bits // DIGIT_BITS)
    count = -(-len(columns) // max(_MIN_COLUMNS, _DIGITS_AT_ONCE // digits))
    for batch in np.array_split(columns, count) if count else []:
        B = task.B if len(batch) == task.B.shape[1] else task.B.part(None, batch)
        X, exponents = task.block.enclose(operation, B, bits + task.extra_bits)
        if scale != 1:
            X, exponent = scale_rows(X, object_array([scale], (1,)))
            exponents = exponents + exponent
        yield FixedEnclosure(task.places[:, batch], X, exponents)


def _real_form(parts: list[Array], count: int) -> Array:
    """With a `count` of two, the block matrix [[Re, −Im], [Im, Re]]."""
    if count == 1:
        return parts[0]
    real, imag = [*parts, np.zeros_like(parts[0])][:2]
    return np.block([[real, -imag], [imag, real]])
