"""One block of the exact route: clear denominators, prove the rank, solve one integer system."""

from functools import partial

import numpy as np
from gmpy2 import mpz

from exactpinv.fields.base import Field
from exactpinv.routes.exact import memory
from exactpinv.routes.exact.bounds import pseudoinverse_bits
from exactpinv.routes.exact.denominators import clear_denominators, original_entries
from exactpinv.routes.exact.dispatch import Dispatcher
from exactpinv.routes.exact.integer_matrix import IntegerMatrix
from exactpinv.routes.exact.memory import MemoryCheck, no_memory_check
from exactpinv.routes.exact.quotient import Quotient
from exactpinv.routes.exact.system import Pivots
from exactpinv.routes.solver import Operation
from exactpinv.runtime.memory import require_memory
from exactpinv.scalars.types import Array


class Block:
    """A matrix that is treated as dense. Its methods mean what those of `ExactSolver` do."""

    def __init__(self, entries: Array, field: Field, dispatcher: Dispatcher) -> None:
        self.shape, self._field, self._dispatcher = entries.shape, field, dispatcher
        self._pivots: Pivots | None = None
        # Each column of a tall matrix, or row of a wide one, can have its own factor if the rank
        # is full. That keeps the integers short.
        self._scaled = clear_denominators(entries, axis=int(self.shape[0] < self.shape[1]))
        A, scale = self._scaled
        if scale.size == 1:
            return
        if len(set(scale.flat)) == 1:
            self._scaled = self._scaled._replace(scale=scale[:1, :1])
        elif pivots := dispatcher.full_rank_pivots(A):
            self._pivots = pivots
        else:  # an unlucky prime only costs the longer integers of a common factor
            self._scaled = clear_denominators(entries)

    @property
    def integers(self) -> IntegerMatrix:
        return self._scaled.integers

    @property
    def is_proved(self) -> bool:
        return self._pivots is not None

    @property
    def rank(self) -> int:
        return len(self.pivots().rows)

    def pivots(self) -> Pivots:
        if self._pivots is None:
            self._pivots = self._dispatcher.find_pivots(self.integers, False, no_memory_check)
        return self._pivots

    def pivots_for(self, operation: Operation | None, check_memory: MemoryCheck) -> Pivots:
        """The proved pivots, unless `check_memory` refuses the operation. ``None`` is A⁺."""
        if self._pivots is None:
            A = self.integers
            # A sample's rank is only a lower bound, and at full rank a projection is B itself.
            if (
                operation is None
                or operation is Operation.SOLVE
                or min(A.shape) < operation.result_rows(A.shape)
            ):
                check_memory(memory.rank_of_unstructured(A))
            self._pivots = self._dispatcher.find_pivots(A, False, check_memory)
        return self._pivots

    def echelon(self) -> Pivots:
        """The earliest pivot columns, with the reduced echelon form of any others."""
        self._pivots = self._dispatcher.find_pivots(self.integers, True, no_memory_check)
        return self._pivots

    def adopt(self, pivots: Pivots) -> None:
        """Take the pivots of a rank that was proved before. Scaling lines does not move them."""
        self._pivots = pivots

    def entries(self) -> Array:
        return original_entries(self.integers.parts, self._scaled.scale)

    def check_pinv_memory(self, copies: int, rank: int) -> None:
        memory.check_result(self.integers, None, rank, copies)

    def answer_bits(self, rank: int) -> float:
        return pseudoinverse_bits(self.integers, rank, None)

    def pinv_bytes(self, copies: int) -> float:
        A = self.integers
        return memory.result_bytes(A.parts.size, self.answer_bits(self.rank), copies)

    def pinv_quotient(self, copies: int) -> Quotient:
        """A⁺, if so many `copies` of it fit."""
        (A, scale), check_memory = self._scaled, partial(self.check_pinv_memory, copies)
        pivots = self.pivots_for(None, check_memory)
        if self._has_shorter_left_null_vectors(pivots):
            X = self._dispatcher.solve(
                A.adjoint(), pivots.transposed(), None, check_memory
            ).adjoint()
        else:
            X = self._dispatcher.solve(A, pivots, None, check_memory)
        return X.times(scale.T)

    def apply(self, operation: Operation, B: Array) -> Array:
        return self._solve(B) if operation is Operation.SOLVE else self._project(operation, B)

    def _solve(self, B: Array) -> Array:
        A, scale = self._scaled
        require_memory(memory.WORKING_BYTES * A.shape[1] * B.shape[1], "the exact solution")
        right, right_scale = clear_denominators(B)
        unscale = 1 / right_scale
        if len(scale) > 1:  # rows of A were scaled, so those of B must be
            right, denominator = Quotient(right, mpz(1)).times(scale)
            unscale = unscale / denominator
        else:
            unscale = unscale * scale.T
        check_memory = partial(memory.check_result, A, right)
        X = self._dispatcher.solve(
            A, self.pivots_for(Operation.SOLVE, check_memory), right, check_memory
        )
        return X.times(unscale).entries(self._field)

    def _has_shorter_left_null_vectors(self, pivots: Pivots) -> bool:
        """Whether the adjoint's null vectors are shorter, so that its answer is proved sooner."""
        m, n = self.shape
        return m < n and (len(pivots.rows) == m or pivots.left_null_vector_bits is not None)

    def _project(self, operation: Operation, B: Array) -> Array:
        """The projection of B on the span of the pivot rows' adjoints, or of the pivot columns."""
        A, (integers, scale) = self.integers, clear_denominators(B)
        pivots = self.pivots_for(operation, partial(memory.check_projection, A, integers))
        if operation is Operation.PROJECT_COLUMNS:
            basis, pivots = A.columns(pivots.columns).adjoint(), pivots.transposed()
        else:
            basis = A.rows(pivots.rows)
        rank, n = basis.shape
        X = Quotient(integers, mpz(1))
        if rank < n:
            right, own = basis @ integers, Pivots(np.arange(rank), *pivots[1:3])
            X = self._dispatcher.solve(
                basis, own, right, partial(memory.check_result, basis, right)
            )
        return X.times(1 / scale).entries(self._field)
