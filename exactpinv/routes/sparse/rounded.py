"""The encloser for a sparse matrix.

With C the pivot columns, a tall A has the solution (CᵀMC)⁻¹CᵀM·b in those columns. That is then
projected off the null space, which leaves the least norm. For a wide A, b is first projected off
the null space of Aᵀ, and the solution is N⁻¹Rᵀ(RN⁻¹Rᵀ)⁻¹ of its part in the pivot rows R. A
semidefinite A takes both projections around its own pivot block, whose condition is not squared.
With damping there is one Gram matrix, as in `rounded.block`.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactpinv.fields.arrays import to_field
from exactpinv.fields.hardware import HardwareField
from exactpinv.intake.sparse import SparseMatrix
from exactpinv.routes.fixed_point.fixed import DIGIT_BITS, total
from exactpinv.routes.fixed_point.source import Source, real_parts
from exactpinv.routes.fixed_point.weight import scale_rows
from exactpinv.routes.pattern import line_labels
from exactpinv.routes.problem import Problem
from exactpinv.routes.rounded.driver import RoundedSolver, require_room
from exactpinv.routes.rounded.encloser import Enclosure, Job
from exactpinv.routes.rounded.fixed_enclosure import FixedEnclosure
from exactpinv.routes.rounded.state import RoundingState
from exactpinv.routes.solver import Declined, Operation, Route, Solver
from exactpinv.routes.sparse.exact import SparseSolver
from exactpinv.routes.sparse.gram import Block, DefiniteSystem, Gram, Map, Operator, applied
from exactpinv.routes.sparse.system import DENSE_INVERSE, SparseSystem
from exactpinv.routes.sparse.triples import Triples
from exactpinv.routes.weighted.weighting import Weighting
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.types import Array, object_array

_DIGITS_AT_ONCE = 2**22
_MAX_SIGNED_ZEROS = 1000  # past these, the solution decays, and each further sign costs more bits
_BITS_THAT_SUGGEST_ZEROS = 300
_BYTES_FOR_A_DIGIT = 48  # it is held as a double and as a word, in a few products at once
_BITS_FOR_SPREAD = 16  # the entries of a sparse solution differ more in size than a dense one's
# Lifting costs about as much as enclosing to its length. So in hardware floats it pays to go on
# until a zero underflows, which the driver does for a dense answer of this length.
_BITS_TO_REACH_UNDERFLOW, _MIN_BITS_TO_AVOID_LIFTING = 2**14, 512


class SparseRounded(RoundedSolver):
    """The driver, with sparse lifting for the entries that it leaves."""

    def __init__(self, problem: Problem) -> None:
        self._sparse = SparseEncloser(problem)
        super().__init__(problem, self._sparse)

    @cached_property
    def _exact(self) -> Solver:
        return SparseSolver(self._problem)

    @property
    def route(self) -> Route:
        return Route.of("sparse", super().route.reason)

    def enclose_residuals(self, B: Array, bits: int) -> Array:
        may_be_nonzero, enclose, *_ = self._sparse.residual_job(B)
        ends = np.zeros((2, *may_be_nonzero.shape), object)
        for enclosure in enclose(may_be_nonzero, bits):
            chosen = may_be_nonzero.take(enclosure.places)
            ends.reshape(2, -1)[:, enclosure.places[chosen]] = enclosure.rational_ends(chosen)
        is_second_try = bits > self._problem.target_bits + _BITS_THAT_SUGGEST_ZEROS
        is_short = self._sparse.block_bits(Operation.PROJECT_COLUMNS) <= _MIN_BITS_TO_AVOID_LIFTING
        if is_second_try and is_short.any():  # a zero or a tie there is cheap to settle
            wanted = np.broadcast_to(is_short[:, None], B.shape)
            fitted = self._exact_columns(Operation.PROJECT_COLUMNS, B, wanted)[is_short]
            parts = real_parts(to_field(B[is_short], self._problem.plan.field) - fitted)
            ends[:, :, is_short] = 0
            ends[:, : len(parts), is_short] = parts
        return ends

    def _exact_columns(self, operation: Operation, B: Array | None, wanted: Array) -> Array:
        """From the blocks that have such an entry, since the others' answers may be far longer."""
        assert B is not None
        sources = [self._sparse.sources(operation, wanted, axis) for axis in (0, 1)]
        B = np.where(sources[operation.matched_axis], B, np.zeros((), B.dtype))
        lines = [np.flatnonzero(mask.any(axis=1)) for mask in sources]
        if 2 * sum(map(len, lines)) > sum(self.shape):  # the whole keeps its factors
            return super()._exact_columns(operation, B, wanted)
        columns = np.flatnonzero(wanted.any(axis=0))
        X = np.zeros((len(wanted), len(columns)), object)
        if all(map(len, lines)):
            right = B[np.ix_(lines[operation.matched_axis], columns)]
            X[lines[_result_axis(operation)]] = self._solver_of(*lines).apply(operation, right)
        return X

    def _solver_of(self, rows: Array, columns: Array) -> Solver:
        """The exact one for those lines alone."""
        A, plan = self._problem.sparse, self._problem.plan._replace(round_to=None)
        part = Triples(A.shape, A.rows, A.columns, A.values).take_rows(rows).take_columns(columns)
        if plan.weighting is not None:
            M, N, damping = plan.weighting
            M, N = (None if W is None else W[lines] for W, lines in ((M, rows), (N, columns)))
            plan = plan._replace(weighting=Weighting(M, N, damping))
        return self._problem.make_solver(SparseMatrix(*part), plan, True)

    def _exact_bits(self, job: Job, operation: Operation, undecided: Array) -> float:
        """That of the largest block with such an entry, since the others are left out."""
        bits = float(self._sparse.block_bits(operation)[undecided.any(axis=(0, 2))].max(initial=0))
        if isinstance(self.field, HardwareField) and bits > _MIN_BITS_TO_AVOID_LIFTING:
            return _BITS_TO_REACH_UNDERFLOW
        return max(bits, _MIN_BITS_TO_AVOID_LIFTING)

    def _is_enclosable(self, operation: Operation) -> bool:
        return True

    def _settle_zeros(
        self,
        state: RoundingState,
        job: Job,
        operation: Operation,
        B: Array | None,
        is_stalled: bool,
    ) -> None:
        """An entry that underflows is 0.0 once more bits have stopped showing the signs of such."""
        if is_stalled or np.count_nonzero(state.underflows & ~state.undecided) > _MAX_SIGNED_ZEROS:
            state.undecided &= ~state.underflows


class _Core(NamedTuple):
    """The system whose condition is that of A to the `power`, and the maps that solve by it."""

    system: DefiniteSystem
    power: int
    maps: list[Map | None]


class SparseEncloser:
    """An `Encloser`."""

    reason = "a proved rank, and refinement on SuperLU's factors with exact residuals"

    def __init__(self, problem: Problem) -> None:
        self._problem, self.system = problem, problem.shared(SparseSystem)
        self._may_underflow = isinstance(problem.plan.result_field, HardwareField)

    @property
    def rank(self) -> int:
        return self.system.rank

    def is_well_conditioned(self, bits: int) -> bool:
        with suppress(Declined):
            core, power, _ = self.core
            return core.factors.exceeds(np.full(len(core.shifts), 2.0 ** (-power * bits)))
        return False

    def job(self, operation: Operation, B: Array | None) -> Job:
        if B is None:
            raise Declined(DENSE_INVERSE)
        job = self._job(operation, B, lambda: self._maps(operation))

        def enclose(undecided: Array, bits: int) -> Iterator[Enclosure]:
            """Each round starts afresh, so a late one goes straight to where zeros underflow."""
            return job.enclose(undecided, 4 * bits if bits > _BITS_THAT_SUGGEST_ZEROS else bits)

        return job._replace(enclose=enclose) if self._may_underflow else job

    def residual_job(self, B: Array) -> Job:
        """That of B − AXB."""
        operation = Operation.PROJECT_COLUMNS
        return self._job(operation, B, lambda: [_complement(self._maps(operation))])

    def _job(
        self, operation: Operation, B: Array, make_maps: Callable[[], list[Map | None]]
    ) -> Job:
        system, parts, maps = self.system, real_parts(B), cache(make_maps)
        shape = (
            max(len(parts), system.parts),
            operation.result_rows(self._problem.shape),
            B.shape[1],
        )
        places = system.stacked(np.arange(math.prod(shape)).reshape(shape))
        right, multiple = Source.of(system.stacked(np.array(parts, np.result_type(*parts))))
        scale = mpq(system.multiple if operation is Operation.SOLVE else 1, multiple)
        may_be_nonzero = np.zeros(shape, bool)
        may_be_nonzero.put(places, self._reach(operation, right.values != 0))

        def enclose(undecided: Array, bits: int) -> Iterator[FixedEnclosure]:
            columns = np.flatnonzero(undecided.take(places).any(axis=0))
            digits = sum(system.whole.shape) * (8 + bits // DIGIT_BITS)
            require_room(self._problem, _BYTES_FOR_A_DIGIT * digits)
            width = 1 + _DIGITS_AT_ONCE // digits
            for batch in (columns[k : k + width] for k in range(0, len(columns), width)):
                some, accuracy = right.part(None, batch), bits + _BITS_FOR_SPREAD
                shifts = some.column_shifts()
                X = some.to_fixed(None, shifts, accuracy + 4 * DIGIT_BITS)
                X, exponent = applied(maps(), X, accuracy + 3 * DIGIT_BITS), np.zeros(1, int)
                if scale != 1:
                    X, exponent = scale_rows(X, object_array([scale], (1,)))
                yield FixedEnclosure(places[:, batch], X, exponent - shifts)

        return Job(may_be_nonzero, enclose, self._exact_bits)

    @cached_property
    def _exact_bits(self) -> float:
        """As for rows of machine words, which is close enough to choose by."""
        A = self.system.A
        return min(A.shape) * math.log2(4 * len(A.values) / min(A.shape) + 2) * 2

    def _maps(self, operation: Operation) -> list[Map | None]:
        system = self.system
        keeps_all = len(system.kept) == system.whole.shape[0]
        if operation is Operation.PROJECT_ROWS and not (system.damping or system.is_wide):
            return [self._onto_rows]
        is_known = operation is Operation.PROJECT_COLUMNS and keeps_all and not system.damping
        if is_known and system.left_null_space is not None:
            return [self._onto_columns]
        solving = (self._damped_core if system.damping else self.core).maps
        if not keeps_all:
            ones, m = np.ones(len(system.kept)), system.whole.shape[0]
            solving = [
                Operator(Triples((len(ones), m), np.arange(len(ones)), system.kept, ones)),
                *solving,
            ]
        if operation is Operation.SOLVE:
            return solving
        A = Operator(system.whole)
        return [A, *solving] if operation is Operation.PROJECT_ROWS else [*solving, A]

    @cached_property
    def _damped_core(self) -> _Core:
        system, (m, n) = self.system, self.system.A.shape
        if system.is_wide:
            penalty = _rationals(_inverse(system.M), m) * system.damping**2
            gram = Gram(system.A.T, _inverse(system.N), penalty)
            return _Core(gram, 2, _least_norm(gram, np.arange(m), m))
        gram = Gram(system.A, system.M, _rationals(system.N, n) * system.damping**2)
        return _Core(gram, 2, _least_squares(gram, np.arange(n), n))

    @cached_property
    def core(self) -> _Core:
        """That of the undamped problem."""
        system, (m, n), lines = self.system, self.system.A.shape, self.system.echelon.columns
        if system.is_wide:
            gram = Gram(system.basis, _inverse(system.N))
            return _Core(gram, 2, [self._onto_columns, *_least_norm(gram, lines, m)])
        if system.is_symmetric and len(lines):
            G = system.basis.take_rows(lines)
            sign = -1 if (G.values[G.rows == G.columns] < 0).any() else 1
            with suppress(Declined):  # it is not semidefinite
                block = Block(G if sign > 0 else G.negated())
                pick, place = block.placed(lines, n).transposed, block.placed(lines, n, sign)
                maps: list[Map | None] = [self._onto_columns, pick, block.solve, place]
                return _Core(block, 1, [*maps, self._onto_rows])
        gram = Gram(system.basis, system.M if len(lines) < m else None)
        return _Core(gram, 2, [*_least_squares(gram, lines, n), self._onto_rows])

    @cached_property
    def _onto_rows(self) -> Map | None:
        """x − K(KᵀNK)⁻¹KᵀNx, for the null space K."""
        if (gram := _null_gram(self.system.right_null_space, self.system.N)) is None:
            return None
        return _complement([gram.weight, gram.basis.transposed, gram.solve, gram.basis])

    @cached_property
    def _onto_columns(self) -> Map | None:
        """b − M⁻¹L(LᵀM⁻¹L)⁻¹Lᵀb, for the null space L of Aᵀ."""
        if (gram := _null_gram(self.system.left_null_space, _inverse(self.system.M))) is None:
            return None
        return _complement([gram.basis.transposed, gram.solve, gram.basis, gram.weight])

    @cached_property
    def _labels(self) -> tuple[Array, Array]:
        """For the rows and for the columns, shared by those that nonzero entries connect."""
        A = self.system.whole
        labels = line_labels(A.rows, A.columns, A.shape)
        return labels[: A.shape[0]], labels[A.shape[0] :]

    def _reach(self, operation: Operation, nonzero: Array) -> Array:
        """Where the result may be nonzero, if B is so there."""
        return self._connected(nonzero, operation.matched_axis, _result_axis(operation))

    def sources(self, operation: Operation, wanted: Array, axis: int) -> Array:
        """For each column of the result, the lines of A that its `wanted` entries may depend on."""
        parts = self.system.parts
        found = self._connected(np.tile(wanted, (parts, 1)), _result_axis(operation), axis)
        return np.asarray(found.reshape(parts, -1, wanted.shape[1]).any(axis=0))

    def block_bits(self, operation: Operation) -> Array:
        """For each row of the result, about the length of its block's exact answer."""
        labels = self._labels[_result_axis(operation)]
        sizes = np.bincount(labels)[labels].reshape(self.system.parts, -1).max(axis=0)
        return np.asarray(self._exact_bits * sizes / len(labels))

    def _connected(self, marked: Array, axis: int, other_axis: int) -> Array:
        """For each column of a mask of A's lines on one axis, those on the other that they meet."""
        is_met = np.zeros((sum(self.system.whole.shape), marked.shape[1]), bool)
        i, j = np.nonzero(marked)
        is_met[self._labels[axis][i], j] = True
        return np.asarray(is_met[self._labels[other_axis]])


def _result_axis(operation: Operation) -> int:
    return int(operation is not Operation.PROJECT_COLUMNS)


def _least_squares(gram: Gram, lines: Array, size: int) -> list[Map | None]:
    return [gram.weight, gram.basis.transposed, gram.solve, gram.placed(lines, size)]


def _least_norm(gram: Gram, lines: Array, size: int) -> list[Map | None]:
    return [gram.placed(lines, size).transposed, gram.solve, gram.basis, gram.weight]


def _complement(maps: list[Map | None]) -> Map:
    return lambda X, bits: total([X, applied(maps, X, bits)], [1, -1])


def _null_gram(basis: Triples | None, weights: Array | None) -> Gram | None:
    assert basis is not None
    return Gram(basis, weights) if basis.shape[1] else None


def _inverse(weights: Array | None) -> Array | None:
    return None if weights is None else np.asarray(1 / _rationals(weights, len(weights)))


def _rationals(weights: Array | None, size: int) -> Array:
    return np.asarray(np.frompyfunc(mpq, 1, 1)(np.ones(size) if weights is None else weights))
