"""A well-conditioned matrix of full rank in multiple precision, by fixed-point products on BLAS.

With S the tall one of A and A*, S⁺ = (S*S)⁻¹S*. The inverse starts in doubles, and each step
Z ← Z + Z(I − S*SZ) of the Newton-Schulz iteration doubles its digits. More digits make up for
squaring the condition. Each complex entry a + bi is taken as the real block [[a, −b], [b, a]].
"""

import math
from fractions import Fraction
from typing import cast

import numpy as np

from exactpinv.fields.arrays import to_stored, zeros
from exactpinv.fields.multiprecision import MultiprecisionField
from exactpinv.routes.fixed_point.fixed import DIGIT_BITS, DOUBLE_BITS, Fixed, times, total
from exactpinv.routes.multiprecision.solver import GUARD_BITS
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
_INVERSE_BITS = 48  # what an inverse in doubles has right, before the condition takes its share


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
    """A solver by Newton's method. It keeps A, and `extremes` has σ₁ and the least σ."""

    field: MultiprecisionField
    _route = Route.of("newton", "the rank is clearly full, and the condition is moderate")

    may_decline = True

    def __init__(self, A: Array, field: MultiprecisionField, extremes: tuple[float, float]) -> None:
        self.field, self.shape, self._matrix = field, A.shape, A
        self._is_wide = A.shape[0] < A.shape[1]
        # S is held over 2**exponent, which leaves its norm below 1.
        self._exponent = _exponent_for(extremes[0])
        self._inverse_size = 2 * (self._exponent - math.log2(extremes[1]))  # log₂ ‖(S*S)⁻¹‖
        self._bits = field.bits + GUARD_BITS + self._inverse_size

    @property
    def rank(self) -> int:
        return min(self.shape)

    def pinv(self) -> Array:
        left, right = (
            (self._tall, self._inverse) if self._is_wide else (self._inverse, self._tall.T)
        )
        # A right factor needs only the first column of each complex entry's block.
        digits = np.ascontiguousarray(right.digits[:, :, :: 1 + self.field.is_complex])
        return self._from_fixed(self._times(left, Fixed(digits, right.top)), -self._exponent)

    def apply(self, operation: Operation, B: Array) -> Array:
        if operation is not Operation.SOLVE and len(B) == self.rank:
            return B.copy()
        doubles, S, Z = _as_doubles(B, self.field), self._tall, self._inverse
        exponent = _exponent_for(float(np.linalg.norm(doubles, axis=0).max()))
        X, factors = self._to_fixed(B, exponent), [S.T, Z, S]
        if operation is Operation.SOLVE:
            factors = factors[1:] if self._is_wide else factors[:2]
            exponent -= self._exponent
        for factor in factors:
            X = self._times(factor, X)
        return self._from_fixed(X, exponent)

    def null_space(self) -> Array:
        decline_unless(not self._is_wide, "it finds no null vectors")
        return zeros((self.rank, 0), self.field)

    def state(self) -> State:
        return {"matrix": to_stored(self._matrix, self.field)}

    @cached_property
    def _tall(self) -> Fixed:
        A = self._to_fixed(self._matrix, self._exponent)
        if self.field.is_complex:
            count, rows, _ = (digits := A.digits).shape
            turned = np.stack([-digits[:, 1::2], digits[:, ::2]], axis=2).reshape(digits.shape)
            A = Fixed(np.stack([digits, turned], axis=3).reshape(count, rows, -1), A.top)
        return A.T if self._is_wide else A

    @cached_property
    def _inverse(self) -> Fixed:
        S = self._tall
        gram = times(S.T, S, -self._bits, is_gram=True).midpoint()
        floats, exponent = gram.to_floats()
        Z = Fixed.from_floats(np.linalg.inv(floats), -exponent, DOUBLE_BITS)
        goals = [self.field.bits + GUARD_BITS]  # the bits of the residual after each step
        while goals[-1] > 2 * (_INVERSE_BITS - self._inverse_size):
            goals.append(goals[-1] // 2 + 1)
        for step, bits in enumerate(reversed(goals)):
            tolerance = -bits - math.log2(len(floats))  # for an entry
            image = times(gram, Z, tolerance).midpoint()
            residual = total([Fixed.identity(len(floats)), image], [1, -1])
            Z = total([Z, times(Z, residual, tolerance)]).midpoint()
            report("Newton's method", step + 1, len(goals))
        return Z

    def _times(self, X: Fixed, Y: Fixed) -> Fixed:
        return times(X, Y, X.size + Y.size - self._bits).midpoint()

    def _to_fixed(self, X: Array, exponent: int) -> Fixed:
        """X over 2**exponent. A complex row becomes a real row and an imaginary one."""
        count = math.ceil(self._bits / DIGIT_BITS)
        integers = self.field.to_integers(X.T.flat, exponent - DIGIT_BITS * count)
        digits = Fixed.from_integers(integers, count, (X.shape[1], -1)).digits
        return Fixed(np.ascontiguousarray(digits.mT), -1)

    def _from_fixed(self, X: Fixed, exponent: int) -> Array:
        """X·2**exponent in the field. It declines if an entry is too small to have all its bits."""
        sizes = abs(np.ldexp(*X.to_floats()))
        if self.field.is_complex:
            sizes = np.maximum(sizes[::2], sizes[1::2])
        least = 2.0 ** (self._inverse_size - _MAX_SPAN_BITS)
        decline_unless(sizes.min() >= least, "the result's entries differ in size")
        integers, unit = X.T.integers(np.ones(X.T.shape, bool))
        values = self.field.from_integers(integers.tolist(), exponent + unit)
        return object_array(values, sizes.T.shape).T.copy()


def _exponent_for(norm: float) -> int:
    """The power of two that brings a norm to at most ½, so that each entry fits its digits."""
    return math.ceil(math.log2(norm)) + 1


def _as_doubles(X: Array, field: MultiprecisionField) -> Array:
    """X as doubles. It declines unless the nonzero entries are well in range and of like sizes."""
    doubles = X.astype(complex if field.is_complex else float)
    sizes = np.maximum(np.abs(doubles.real), np.abs(doubles.imag))
    largest = sizes.max(initial=0)
    decline_unless(1 / _SAFE_SIZE < largest < _SAFE_SIZE, "the entries are very large or small")
    decline_unless(not any(X[sizes < largest / 2**_MAX_SPAN_BITS]), "the entries differ in size")
    return doubles
