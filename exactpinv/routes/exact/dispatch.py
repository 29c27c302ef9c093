"""Hands each rank and each system to FLINT or to the kernels, and remembers which ran."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

import numpy as np
from gmpy2 import mpz

from exactpinv.errors import MemoryLimitError
from exactpinv.routes.exact import direct, memory, strategy
from exactpinv.routes.exact.bounds import pseudoinverse_bits
from exactpinv.routes.exact.integer_matrix import WORD_BITS, IntegerMatrix
from exactpinv.routes.exact.long_rhs import split_long_rhs
from exactpinv.routes.exact.memory import MemoryCheck
from exactpinv.routes.exact.quotient import Quotient
from exactpinv.routes.exact.strategy import RANK_KERNELS, SOLVE_KERNELS
from exactpinv.routes.exact.system import RANK_STAGE, Pivots, pseudoinverse_system
from exactpinv.routes.solver import Declined, Route
from exactpinv.runtime.jit import can_compile
from exactpinv.runtime.progress import report
from exactpinv.runtime.threads import single_threaded_blas

_DIRECT = Route.of("direct", "the problem suits FLINT's exact elimination")
_DEFERRED = Route.of("direct", "FLINT's exact elimination, which spares the wait for kernels")
_MODULAR = Route.of("modular", "exact entries, solved modulo primes and proved by bounds")


class Dispatcher:
    """Runs the ranks and solves of one matrix, each by the algorithm that `strategy` chooses."""

    def __init__(self) -> None:
        self._ran: set[Route] = set()

    def route(self, blocks: Iterable[IntegerMatrix]) -> Route:
        """The route so far: "modular" once the kernels have run, and a forecast before all work."""
        routes = self._ran or set(map(_expected_route, blocks))
        return next((route for route in (_MODULAR, _DEFERRED) if route in routes), _DIRECT)

    def full_rank_pivots(self, A: IntegerMatrix) -> Pivots | None:
        """Pivots if one prime shows the rank to be full."""
        report(RANK_STAGE, 0, 1)
        if _suits_flint(A):
            self._ran.add(_DIRECT)
            likely = direct.likely_pivots(A)
        elif not RANK_KERNELS.should_compile(strategy.one_prime_seconds(A)):
            likely = self._without_kernels(direct.likely_pivots, A)
        else:
            from exactpinv.routes.exact.modular import rank

            with RANK_KERNELS.running(compiled=True):
                self._ran.add(_MODULAR)
                return rank.full_rank_pivots(A)
        return likely if len(likely.rows) == min(A.shape) else None

    def find_pivots(
        self, A: IntegerMatrix, with_reduced: bool, check_memory: MemoryCheck
    ) -> Pivots:
        """The proved pivots, and `with_reduced` the reduced echelon form too."""
        if not A.bits:
            return Pivots(np.arange(0), np.arange(0), 0.0)
        report(RANK_STAGE, 0, 1)
        if _suits_flint(A):
            self._ran.add(_DIRECT)
            return direct.find_pivots(A, with_reduced)
        if pivots := self._pivots_without_kernels(A, with_reduced, check_memory):
            return pivots
        from exactpinv.routes.exact.modular import rank

        with suppress(Declined), RANK_KERNELS.running(compiled=True):
            pivots = rank.prove_rank(A, with_reduced, check_memory)
            self._ran.add(_MODULAR)
            return pivots
        self._ran.add(_DIRECT)
        return direct.find_pivots(A, with_reduced)

    def solve(
        self, A: IntegerMatrix, pivots: Pivots, B: IntegerMatrix | None, check_memory: MemoryCheck
    ) -> Quotient:
        """A⁺B. ``None`` is the identity."""
        rank, right_sides = len(pivots.rows), (A.shape[0] if B is None else B.shape[1])
        if rank == 0 or (B is not None and not B.bits):
            return Quotient(IntegerMatrix.zeros(A.shape[1], right_sides), mpz(1))
        if (
            B
            and B.bits > WORD_BITS
            and (factors := split_long_rhs(B, pseudoinverse_bits(A, rank, None)))
        ):
            check_memory(rank)
            short, rest = factors
            X = self.solve(A, pivots, short, partial(memory.check_result, A, short))
            return Quotient(X.numerators @ rest, X.denominator)
        # A long B makes a long answer too; spread over the rank, it weighs like longer entries.
        bits = A.bits + (0 if B is None else B.bits // (2 * rank))
        is_complex = A.is_complex or (B is not None and B.is_complex)
        algorithm = strategy.choose_algorithm((rank, max(A.shape)), bits, is_complex, right_sides)
        if algorithm != "direct":
            kernels = SOLVE_KERNELS[algorithm]
            seconds = strategy.solve_seconds(A, rank, right_sides, pseudoinverse_bits(A, rank, B))
            if not kernels.should_compile(seconds) and _flint_has_room(check_memory, rank):
                self._ran.add(_DEFERRED)
                with kernels.running(compiled=False):
                    return direct.solve(A, pivots, B)
            with suppress(Declined), kernels.running(compiled=True):
                X = _solve_by_kernels(algorithm, A, pivots, B, partial(check_memory, rank))
                self._ran.add(_MODULAR)
                return X
        check_memory(rank)
        self._ran.add(_DIRECT)
        return direct.solve(A, pivots, B)

    def _pivots_without_kernels(
        self, A: IntegerMatrix, with_reduced: bool, check_memory: MemoryCheck
    ) -> Pivots | None:
        """The proved pivots by FLINT, or ``None`` if the kernels are worth the wait.

        One prime may settle the rank, and otherwise tells what the proof would cost.
        """
        if RANK_KERNELS.should_compile(strategy.one_prime_seconds(A)):
            return None
        likely = self._without_kernels(direct.likely_pivots, A)
        report(RANK_STAGE, 0, 1)  # a chance to cancel before the long part
        rank = len(likely.rows)
        if rank == A.shape[1] or (not with_reduced and direct.is_evidently_maximal(A, likely)):
            return likely
        nullity = (A.shape[1] if with_reduced else min(A.shape)) - rank
        if RANK_KERNELS.should_compile(strategy.elimination_seconds(A, rank, nullity)):
            return None
        if not _flint_has_room(check_memory, rank):
            return None
        if with_reduced:
            return self._without_kernels(partial(direct.find_pivots, with_reduced=True), A)
        return self._without_kernels(partial(direct.prove_rank, likely=likely), A)

    def _without_kernels(self, find: Callable[[IntegerMatrix], Pivots], A: IntegerMatrix) -> Pivots:
        self._ran.add(_DEFERRED)
        with RANK_KERNELS.running(compiled=False):
            return find(A)


def _suits_flint(A: IntegerMatrix) -> bool:
    return strategy.choose_algorithm(A.shape, A.bits, A.is_complex, None) == "direct"


def _expected_route(A: IntegerMatrix) -> Route:
    if _suits_flint(A):
        return _DIRECT
    return _MODULAR if RANK_KERNELS.should_compile(strategy.one_prime_seconds(A)) else _DEFERRED


def _flint_has_room(check_memory: MemoryCheck, rank: int) -> bool:
    """Whether an answer as long as its bound would fit.

    Where the bound is too large, the kernels may still find an answer far below it.
    """
    try:
        check_memory(rank)
    except MemoryLimitError:
        if not can_compile():
            raise
        return False
    return True


def _solve_by_kernels(
    algorithm: strategy.Algorithm,
    A: IntegerMatrix,
    pivots: Pivots,
    B: IntegerMatrix | None,
    check_memory: Callable[[], None],
) -> Quotient:
    from exactpinv.routes.exact.modular import lifting, multimodular, verification

    solve = lifting.solve if algorithm == "lifting" else multimodular.solve
    with single_threaded_blas():  # from the first product on: idle BLAS threads spin on our cores
        X = solve(pseudoinverse_system(A, pivots, B), check_memory)
        verification.verify_solution(A, pivots, B, X)
    return X
