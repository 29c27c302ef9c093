"""A well-conditioned matrix of full rank in multiple precision, by BLAS's products of limbs.

With S the tall one of A and A*, S⁺ = (S*S)⁻¹S*. The inverse starts in doubles, and each of Newton's
steps Z ← Z + Z(I − S*SZ) doubles its digits. More limbs make up for squaring the condition.
A complex matrix is taken as the real one with a block [[a, −b], [b, a]] for each entry a + bi.
"""

import math
from fractions import Fraction
from typing import cast

import numpy as np

from exactpinv.fields.arrays import to_stored, zeros
from exactpinv.fields.multiprecision import MultiprecisionField
from exactpinv.routes.balls import limbs
from exactpinv.routes.balls.limbs import LIMB_BITS
from exactpinv.routes.balls.solver import GUARD_BITS
from exactpinv.routes.problem import Problem
from exactpinv.routes.solver import Operation, Route, Solver, State, decline_unless
from exactpinv.routes.tolerance import CLEAR_MARGIN
from exactpinv.runtime.caching import cached_property
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array, object_array

_MAX_CONDITION = 2**16  # doubles then invert S*S to a dozen bits or more
# Entries share one scale, so the least of them has this many fewer bits than the largest.
_MAX_SPAN_BITS = 40
_SAFE_SIZE = 2.0**200  # squares of doubles within this of 1 are far from the ends of the range
_DOUBLE_LIMBS = 3
_DOUBLE_BITS = 48  # what an inverse in doubles has right, before the condition takes its share


def build(problem: Problem) -> Solver:
    report("factoring", 0, 1)
    A, tolerance = problem.A, problem.plan.tolerance
    field = cast(MultiprecisionField, problem.plan.field)
    doubles = _as_doubles(A, field)
    largest, smallest = map(float, np.linalg.svd(doubles, compute_uv=False)[[0, -1]])
    cutoff = float(min(tolerance.atol, Fraction(largest))) / largest
    cutoff += float(min(tolerance.relative(A.shape, field), Fraction(1)))
    clear = 2 * (CLEAR_MARGIN * cutoff + tolerance.entry_noise(A.shape))  # 2 covers rounding
    decline_unless(smallest / largest > clear, "the rank is not clearly full")
    decline_unless(smallest / largest > 1 / _MAX_CONDITION, "the condition is too large")
    return NewtonSolver(A, field, (largest, smallest))


class NewtonSolver(Solver):
    """Keeps `A`, and changes neither it nor any B. `extremes` has σ₁ and the least σ."""

    field: MultiprecisionField
    _route = Route.of("newton", "the rank is clearly full, and the condition is moderate")

    may_decline = True

    def __init__(self, A: Array, field: MultiprecisionField, extremes: tuple[float, float]) -> None:
        self.field, self.shape, self._matrix = field, A.shape, A
        self._is_wide = A.shape[0] < A.shape[1]
        # S is held over 2**exponent, and (S*S)⁻¹ over 2**shift, each with a norm up to a quarter.
        self._exponent = _exponent_for(extremes[0])
        self._shift = _exponent_for((2.0**self._exponent / extremes[1]) ** 2)
        self._count = math.ceil((field.bits + GUARD_BITS + self._shift) / LIMB_BITS)

    @property
    def rank(self) -> int:
        return min(self.shape)

    def pinv(self) -> Array:
        S, Z = self._tall, self._inverse
        if self._is_wide:
            X = self._times(S, self._first_columns(Z))
        else:
            X = self._times(Z, self._first_columns(S.mT))
        return self._from_limbs(X, self._shift - self._exponent)

    def apply(self, operation: Operation, B: Array) -> Array:
        if operation is not Operation.SOLVE and len(B) == self.rank:
            return B.copy()
        doubles, S, Z = _as_doubles(B, self.field), self._tall, self._inverse
        exponent = _exponent_for(float(np.linalg.norm(doubles, axis=0).max()))
        X, factors = self._to_limbs(B, exponent), [S.mT, Z, S]
        if operation is Operation.SOLVE:
            factors = factors[1:] if self._is_wide else factors[:2]
            exponent -= self._exponent
        for factor in factors:
            X = self._times(factor, X)
        return self._from_limbs(X, exponent + self._shift)

    def null_space(self) -> Array:
        decline_unless(not self._is_wide, "it finds no null vectors")
        return zeros((self.rank, 0), self.field)

    def state(self) -> State:
        return {"matrix": to_stored(self._matrix, self.field)}

    @cached_property
    def _tall(self) -> Array:
        A = self._to_limbs(self._matrix, self._exponent)
        if self.field.is_complex:
            turned = np.stack([-A[:, 1::2], A[:, ::2]], axis=2).reshape(A.shape)
            A = np.stack([A, turned], axis=3).reshape(len(A), A.shape[1], -1)
        return A.mT if self._is_wide else A

    @cached_property
    def _inverse(self) -> Array:
        gram, shift = limbs.gram(self._tall), self._shift
        n, places = gram.shape[1], 2.0 ** (-LIMB_BITS * np.arange(1, _DOUBLE_LIMBS + 2))
        rough = np.linalg.inv(np.tensordot(places[: len(gram)], gram[: len(places)], 1))
        Z = limbs.from_doubles(rough * 2.0**-shift, _DOUBLE_LIMBS)
        identity = limbs.from_doubles(np.eye(n) * 2.0**-shift, _DOUBLE_LIMBS)
        lost = shift + math.ceil(math.log2(n * n * self._count))  # by a step's truncated products
        goals = [LIMB_BITS * self._count - lost]
        while goals[-1] > 2 * (_DOUBLE_BITS - shift):
            goals.append(goals[-1] // 2 + 1)
        for step, bits in enumerate(reversed(goals)):
            count = min(math.ceil((bits + lost) / LIMB_BITS), self._count)
            residual = limbs.scaled_sum(identity, -limbs.product(gram, Z, count), shift)
            Z = limbs.scaled_sum(Z, limbs.product(Z, residual, count))
            report("Newton's method", step + 1, len(goals))
        return Z

    def _times(self, X: Array, Y: Array) -> Array:
        return limbs.product(X, Y, self._count)

    def _first_columns(self, X: Array) -> Array:
        """Of each complex entry's block, which is all that a right factor needs."""
        return np.ascontiguousarray(X[:, :, :: 1 + self.field.is_complex])

    def _to_limbs(self, X: Array, exponent: int) -> Array:
        """X over 2**exponent. A complex row becomes a real row and an imaginary one."""
        integers = self.field.to_integers(X.T.flat, exponent - LIMB_BITS * self._count)
        return np.ascontiguousarray(limbs.from_integers(integers, self._count, (X.shape[1], -1)).mT)

    def _from_limbs(self, X: Array, exponent: int) -> Array:
        sizes = abs(X[0] * 2.0**-LIMB_BITS + X[1] * 2.0 ** (-2 * LIMB_BITS))
        if self.field.is_complex:
            sizes = np.maximum(sizes[::2], sizes[1::2])
        # An entry that is small on the shared scale lacks some of its bits.
        decline_unless(sizes.min() >= 2.0**-_MAX_SPAN_BITS, "the result's entries differ in size")
        values = self.field.from_integers(limbs.to_integers(X.mT), exponent - LIMB_BITS * len(X))
        shape = X.shape[2], X.shape[1] // (1 + self.field.is_complex)
        return object_array(values, shape).T.copy()


def _exponent_for(norm: float) -> int:
    return math.ceil(math.log2(norm)) + 2


def _as_doubles(X: Array, field: MultiprecisionField) -> Array:
    """X as doubles. It declines unless the nonzero entries are well in range and of like sizes."""
    doubles = X.astype(complex if field.is_complex else float)
    sizes = np.maximum(np.abs(doubles.real), np.abs(doubles.imag))
    largest = sizes.max(initial=0)
    decline_unless(1 / _SAFE_SIZE < largest < _SAFE_SIZE, "the entries are very large or small")
    decline_unless(not any(X[sizes < largest / 2**_MAX_SPAN_BITS]), "the entries differ in size")
    return doubles
