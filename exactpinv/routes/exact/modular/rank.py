"""The proved rank and reduced echelon form of an integer matrix.

From below: a minor that is nonzero modulo a prime is nonzero. From above, any of:

- the places of the zeros allow no larger rank;
- the rank is r modulo primes whose product passes Hadamard's bound, so that every minor of
  order r + 1, being a multiple of them all, is zero;
- the echelon form is short, and a `Certificate` shows that it rebuilds the other columns.

A wide matrix is transposed first, since fewer other columns are likelier to be short.

An unlucky prime sees a zero where there is none, and so takes a later pivot. The true sequence
of pivots is therefore the earliest: a prime with an earlier one restarts the proof, and a prime
with a later one is passed over.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from exactpinv.routes.exact import bounds
from exactpinv.routes.exact.integer_matrix import IntegerMatrix
from exactpinv.routes.exact.modular.arithmetic import residue
from exactpinv.routes.exact.modular.elimination import eliminate
from exactpinv.routes.exact.modular.images import (
    Operand,
    as_operand,
    image,
    reduce_parts,
    store_gaussian,
    store_real,
)
from exactpinv.routes.exact.modular.primes import (
    PRIME_BITS,
    Prime,
    is_costly_round,
    primes,
    round_size,
    run_round,
)
from exactpinv.routes.exact.modular.residues import Residues
from exactpinv.routes.exact.modular.verification import verify_rank
from exactpinv.routes.exact.quotient import Quotient
from exactpinv.routes.exact.system import RANK_STAGE, Certificate, Pivots
from exactpinv.routes.pattern import zeros_limit_rank
from exactpinv.runtime.jit import machine_code
from exactpinv.runtime.memory import require_memory
from exactpinv.runtime.progress import report
from exactpinv.runtime.threads import single_threaded_blas
from exactpinv.scalars.types import Array


class Echelon(NamedTuple):
    """The reduced echelon form modulo one prime.

    `values` holds the non-pivot columns; `scale` clears their fractions.
    """

    steps: Array
    values: Array
    scale: int

    def order(self) -> list[list[float]]:
        return [*self.steps.tolist(), [math.inf]]


def full_rank_pivots(A: IntegerMatrix) -> Pivots | None:
    """Pivots if the first prime shows the rank to be full."""
    with single_threaded_blas():
        echelon = _echelon(as_operand(A), next(primes(A.is_complex)))
        if echelon is None or len(echelon.steps) < min(A.shape):
            return None
        return _pivots(A, echelon.steps, None)


def prove_rank(A: IntegerMatrix, with_reduced: bool, check_memory: Callable[[int], None]) -> Pivots:
    """The proved pivots, and `with_reduced` the reduced echelon form too.

    `check_memory` is told the likely rank once the proof has turned out to be a long one.
    """
    m, n = A.shape
    if m < n and not with_reduced:
        return prove_rank(A.transpose(), False, check_memory).transposed()
    compute, supply = partial(_echelon, as_operand(A)), primes(A.is_complex)
    proof: _Proof | None = None
    with single_threaded_blas():
        while True:
            size, rank = (proof.plan_round(check_memory), proof.rank) if proof else (1, min(m, n))
            for prime, echelon in run_round(compute, supply, size, 2 * m * n * (rank + 16)):
                if echelon is None:
                    continue
                if len(echelon.steps) == n:
                    return _pivots(A, echelon.steps, None)
                if proof is None or echelon.order() < proof.order:
                    if not with_reduced and zeros_limit_rank(A.parts, len(echelon.steps)):
                        return _pivots(A, echelon.steps, None)
                    proof = _Proof(A, echelon, with_reduced)
                if np.array_equal(echelon.steps, proof.steps):
                    proof.add(prime.p, echelon)
            if proof and (pivots := proof.conclude()):
                return pivots


class _Proof:
    """The primes that agree on one sequence of pivots."""

    def __init__(self, A: IntegerMatrix, first: Echelon, with_reduced: bool) -> None:
        self.steps, self.order, self.rank = first.steps, first.order(), len(first.steps)
        self._A, self._with_reduced = A, with_reduced
        self._residues = Residues((len(A.parts), self.rank, A.shape[1] - self.rank))
        self._target = _target_bits(A, self.rank, with_reduced)
        self._keeps_values, self._has_checked_memory = self.rank > 0, False

    def plan_round(self, check_memory: Callable[[int], None]) -> int:
        """The number of primes for the next round, once its memory has been checked."""
        count, bits = len(self._residues.primes), self._residues.bits
        size, entries = round_size(count, bits, self._target), math.prod(self._residues.shape)
        if not self._has_checked_memory and is_costly_round(count, size, self._A.parts.size):
            check_memory(self.rank)
            self._has_checked_memory = True
            if self._with_reduced:
                require_memory(entries * (150 + self._target / 2), "the exact null space")
        is_last = bits + size * PRIME_BITS >= self._target
        if not self._with_reduced and (is_last or is_costly_round(count, size, entries)):
            self._keeps_values = False  # they served only the search for a short echelon form
        return size

    def add(self, p: int, echelon: Echelon) -> None:
        self._residues.add(p, echelon.values if self._keeps_values else None, echelon.scale)
        report(RANK_STAGE, int(self._residues.bits), int(self._target))

    def conclude(self) -> Pivots | None:
        """The pivots if the primes so far prove them, and otherwise ``None``."""
        A, residues = self._A, self._residues
        if residues.bits >= self._target:
            wanted = self._with_reduced and self._keeps_values
            return _pivots(A, self.steps, residues.recover() if wanted else None)
        if self._keeps_values and (reduced := residues.recover_early(_certificate(A))):
            report(RANK_STAGE, int(self._target), int(self._target))
            return _pivots(A, self.steps, reduced)
        return None


def _target_bits(A: IntegerMatrix, rank: int, with_reduced: bool) -> float:
    proof = bounds.minor_bits(A, rank + 1) + 1
    # The echelon form has minors over a minor; a Gaussian one is made real by its conjugate.
    return max(proof, len(A.parts) * bounds.minor_bits(A, rank) + 3) if with_reduced else proof


def _certificate(A: IntegerMatrix) -> Certificate:
    """The certificate for the identity (pivot columns)·N = d·(other columns)."""
    return Certificate(float(A.row_bits.max()) + math.log2(min(A.shape)) / 2, A.bits)


def _pivots(A: IntegerMatrix, steps: Array, reduced: Quotient | None) -> Pivots:
    order, r = np.arange(A.shape[0]), len(steps)
    for k, row in enumerate(steps[:, 1].tolist()):
        order[k], order[row] = order[row], order[k]
    null_vector_bits = None
    if reduced is not None:
        longest = max(reduced.numerators.bits + 1, reduced.denominator.bit_length())
        null_vector_bits = min(bounds.null_vector_bits(A, r), longest + math.log2(r + 1))
    pivots = Pivots(order[:r], steps[:, 0].copy(), null_vector_bits, reduced)
    verify_rank(A, pivots)
    return pivots


def _echelon(operand: Operand, prime: Prime) -> Echelon | None:
    """The echelon form modulo a prime; ``None`` if two Gaussian images disagree on the pivots."""
    p, root = float(prime.p), float(prime.root)
    parts = reduce_parts(operand, p)
    steps, plus, scale = _echelon_of_image(parts, root, p)
    values = np.empty(len(parts) * plus.size, np.float32)
    if not root:
        store_real(plus, values)
        return Echelon(steps, values, int(scale))
    other_steps, minus, conjugate_scale = _echelon_of_image(parts, -root, p)
    if not np.array_equal(steps, other_steps):
        return None
    store_gaussian(plus, minus, root, p, values)
    return Echelon(steps, values, int(scale * conjugate_scale) % prime.p)


@machine_code
def _echelon_of_image(parts: Array, root: float, p: float) -> tuple[Array, Array, float]:
    A = image(parts, root, p)
    steps, determinant = eliminate(A, A.shape[1], p, True)
    is_free = np.ones(A.shape[1], np.bool_)
    for k in range(len(steps)):
        is_free[steps[k, 0]] = False
    free = np.flatnonzero(is_free)
    rest = np.empty((len(steps), len(free)))
    for i in range(len(steps)):
        for j in range(len(free)):
            rest[i, j] = residue(A[i, np.uint64(free[j])], p, 1 / p)
    return steps, rest, determinant
