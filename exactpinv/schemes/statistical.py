"""The statistical zero test: the propagated test's errors, taken as independent.

With y, z and E as in `propagated`, the candidate's error is (−z, 1)·E·(−y, 1)ᵀ. An entry of E is
the error of one inner product. A rounding of x has a standard deviation of δ·|x|, and variances
add, so that entry's is δ·σ, where σ² is the sum of the squares of all that was rounded for it.
Squaring entry by entry, s is nonzero when

    |s| > λ·δ·√((z², 1)·σ²·(y², 1)ᵀ).

Entries that are equal, up to a power of two, come from equal sums, and so have equal errors. Where
μ of them stand in a column of L or a row of U, some μ² entries share each partial sum, so the next
one's σ counts 2μ + 1 times.

Squares would halve the exponent range, so a norm is scaled by its largest term. An underflow
errs as much as rounding the smallest normal number, so an entry of A or U counts as at least that.
Nor may y or z vanish by underflow where the column or the row has a part in that pivot.
"""

from fractions import Fraction
from functools import cache
from math import isqrt
from typing import NamedTuple

from exactpinv.fields.arithmetic import Arithmetic
from exactpinv.runtime.jit import jitable, out_of_line
from exactpinv.scalars.types import Array, Scalar
from exactpinv.schemes.breakdown import finite
from exactpinv.schemes.judges import Verdict
from exactpinv.schemes.propagated import size_of, update_z

# δ/u. An error that is uniform in ±½ of the last place, of a number whose logarithm is uniform,
# has a mean square of u²/(8·ln 2).
DEVIATION = Fraction(17, 40)
# A normal error passes six deviations once in 5e8 times, and a matrix has some 1e4 zero candidates.
# experiments/calibration.py measures the noise.
LAMBDA = 6

_ROOT_BITS = 16  # a threshold needs no more


@cache
def factor_over_roundoff(r: int, is_directed: bool) -> Fraction:
    """λ·δ/u. Directed errors of one sum share a sign, so they add up to √(r + 1) times as much."""
    root = Fraction(isqrt((r + 1) << 2 * _ROOT_BITS), 1 << _ROOT_BITS) if is_directed else 1
    return LAMBDA * DEVIATION * root


@out_of_line
def norm(zero: Scalar, one: Scalar, sizes: Array, count: int, unit: Scalar) -> Scalar:
    """`unit` times the 2-norm of the first `count` sizes.

    A field need have no root. One that is found bit by bit also stays short in an exact field.
    """
    scale = spread = zero
    for k in range(count):
        if sizes[k] > scale:
            scale = sizes[k]
    if scale == zero:
        return zero
    for k in range(count):
        ratio = sizes[k] / scale
        spread = spread + ratio * ratio
    two = one + one
    scale, four = scale * unit, two + two
    while spread > four and spread / four < spread:  # an infinity would never shrink
        scale, spread = scale * two, spread / four
    root, step = two + (spread - spread), one  # from above; a NaN is passed on
    for _ in range(_ROOT_BITS):
        step = step / two
        if (root - step) * (root - step) > spread:
            root = root - step
    return root * scale


@out_of_line
def significand(zero: Scalar, one: Scalar, size: Scalar) -> Scalar:
    """From 1 to 2, and the same for a size times any power of two. Zero stays zero."""
    two = one + one
    while not size < two:
        power = two
        while not size / power < power:
            power = power * power
        size = size / power
    while size < one and size > zero:
        power = one / two
        while size / power < power:
            power = power * power
        size = size / power
    return size


@jitable
def rounded_in_sum(deviation: Scalar, left: Scalar, right: Scalar, result: Scalar) -> Scalar:
    """The size that a sum counts with. To nearest, its error cannot pass the smaller operand."""
    smaller = left if left < right else right
    return smaller / deviation if smaller < result * deviation else result


@jitable
class StatisticalJudge(NamedTuple):
    factors: Array  # λ·δ/unit, by r
    unit: Scalar  # σ is held times this, which leaves it room to pass the largest entry
    deviation: Scalar  # δ, or 0 if the rounding is not to nearest
    one: Scalar  # in the type of the magnitudes
    floor: Scalar  # the least size that an entry counts with
    least: Scalar  # the same for y and z
    z: Array  # m × min(m, n), by row of A
    y: Array
    sigma: Array  # shaped as z, by pivot column, and then the column in hand
    significands: Array  # of the pivot block, transposed
    weights: Array  # |y|
    pivot_errors: Array  # the roots of σ²·(y², 1) in the pivot rows
    sizes: Array  # room for the terms of a norm

    def begin_column(
        self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, column: int
    ) -> None:
        for k in range(r - 1, -1, -1):
            total = field.zero
            for j in range(k + 1, r):
                total = total + A[rho[k], gamma[j]] * self.y[j]
            self.y[k] = finite(field, A[rho[k], column] - total)
            least = field.real_zero if field.is_zero(A[rho[k], column]) else self.least
            self.weights[k] = max(size_of(field, self.y[k]), least)
        for k in range(r):
            row, pivot = rho[k], A[rho[k], gamma[k]]
            total = self.inner_product(field, A, rho, gamma, k, row, column)
            entry = A[row, column] * pivot + total  # it has given way to that of U
            quotient = max(size_of(field, A[row, column]), self.floor) * size_of(field, pivot)
            self.sigma[row, r] = self.sigma_of(field, k, entry, total, quotient)
            self.weigh_row(row, r)
            error = norm(field.real_zero, self.one, self.sizes, r + 1, self.one)
            self.pivot_errors[k] = finite(field, error)

    def examine(
        self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, row: int, column: int
    ) -> Verdict:
        total = self.inner_product(field, A, rho, gamma, r, row, column)
        value = A[row, column] - total
        self.sigma[row, r] = self.sigma_of(field, r, A[row, column], total, field.real_zero)
        self.weigh_row(row, r)
        for k in range(r):
            least = field.real_zero if field.is_zero(A[row, gamma[k]]) else self.least
            self.sizes[r + 1 + k] = (
                max(size_of(field, self.z[row, k]), least) * self.pivot_errors[k]
            )
        noise = norm(field.real_zero, self.one, self.sizes, 2 * r + 1, self.one)
        bound = finite(field, self.factors[r] * noise)
        return value, field.magnitude(value) > bound, bound, bound

    def end_pivot(self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int) -> None:
        update_z(field, self.z, A, rho, r, gamma[r])
        zero, two, held = field.real_zero, self.one + self.one, self.significands
        for k in range(r):  # 2μ + 1, for the pivot's row of L and column of U
            in_l = significand(zero, self.one, finite(field, size_of(field, A[rho[r], gamma[k]])))
            in_u = significand(zero, self.one, finite(field, size_of(field, A[rho[k], gamma[r]])))
            held[k, r], held[r, k] = in_l, in_u
            for_l = for_u = self.one
            for j in range(k + 1, r):
                if held[k, j] == in_l and in_l > zero:
                    for_l = for_l + two
                if held[j, k] == in_u and in_u > zero:
                    for_u = for_u + two
            self.sigma[rho[r], k] = self.sigma[rho[r], k] * for_l
            self.sigma[rho[k], r] = self.sigma[rho[k], r] * for_u

    def inner_product(
        self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, row: int, column: int
    ) -> Scalar:
        """The LU's sum of r terms. It leaves the terms and the partial sums in `sizes`."""
        total, held = field.zero, field.real_zero
        for k in range(r):
            term = A[row, gamma[k]] * A[rho[k], column]
            total = total + term
            before, size, held = held, size_of(field, term), size_of(field, total)
            self.sizes[2 * k] = size
            self.sizes[2 * k + 1] = rounded_in_sum(self.deviation, before, size, held)
        return total

    def sigma_of(
        self, field: Arithmetic, r: int, entry: Scalar, total: Scalar, quotient: Scalar
    ) -> Scalar:
        """After `inner_product`: add the storing of `entry`, the subtraction and any division."""
        stored, result = size_of(field, entry), size_of(field, entry - total)
        self.sizes[2 * r] = max(stored, self.floor)
        self.sizes[2 * r + 1] = rounded_in_sum(
            self.deviation, stored, size_of(field, total), result
        )
        self.sizes[2 * r + 2] = quotient
        return norm(field.real_zero, self.one, self.sizes, 2 * r + 3, self.unit)

    def weigh_row(self, row: int, r: int) -> None:
        """Put σ·(|y|, 1) into `sizes`."""
        for k in range(r):
            self.sizes[k] = self.sigma[row, k] * self.weights[k]
        self.sizes[r] = self.sigma[row, r]
