"""The paper's zero tests as they run inside the LU."""

from typing import NamedTuple, Protocol, TypeAlias

from exactpinv.fields.arithmetic import Arithmetic
from exactpinv.runtime.jit import jitable
from exactpinv.scalars.types import Array, Scalar
from exactpinv.schemes.breakdown import finite, phi
from exactpinv.schemes.row_norms import RowNorms

# A candidate, whether it counts as nonzero, and the thresholds for its real and imaginary parts.
Verdict: TypeAlias = tuple[Scalar, bool, Scalar, Scalar]


class Judge(Protocol):
    """One zero test's state during one factorization."""

    def begin_column(
        self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, column: int
    ) -> None:
        """Comes before a column's candidates."""

    def examine(
        self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, row: int, column: int
    ) -> Verdict:
        """Compute one candidate (lu1p2), and judge it."""

    def end_pivot(self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int) -> None:
        """Comes after a pivot's row of U."""


@jitable
def remainder(
    field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, row: int, j: int
) -> Scalar:
    """A[row, j] less what the first r pivots explain. The sum is formed first, then subtracted."""
    total = field.zero
    for k in range(r):
        total = total + A[row, gamma[k]] * A[rho[k], j]
    return A[row, j] - total


@jitable
def exceeds(field: Arithmetic, value: Scalar, bound: Scalar, imaginary_bound: Scalar) -> bool:
    """Whether either part of `value` passes its threshold."""
    return bool(abs(field.real(value)) > finite(field, bound)) | bool(
        abs(field.imag(value)) > finite(field, imaginary_bound)
    )


@jitable
class SimpleJudge(NamedTuple):
    """Nonzero when |a|/D > ε. `limit` is ε, squared where the scores are."""

    epsilon: Scalar
    limit: Scalar
    norms: RowNorms

    def examine(
        self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, row: int, column: int
    ) -> Verdict:
        value = remainder(field, A, rho, gamma, r, row, column)
        if self.epsilon > field.real_zero:
            nonzero = self.norms.score(field, value, row) > self.limit
        else:
            nonzero = not field.is_zero(value)  # the score could underflow
        bound = self.epsilon * self.norms.scale[row]
        return value, nonzero, bound, bound

    def begin_column(
        self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, column: int
    ) -> None:
        return

    def end_pivot(self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int) -> None:
        return


@jitable
class FineJudge(NamedTuple):
    """Nonzero when the candidate passes the rounding error of its own inner product."""

    phis: Array
    count_terms: bool

    def examine(
        self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, row: int, column: int
    ) -> Verdict:
        if field.is_complex:
            return self.examine_complex(field, A, rho, gamma, r, row, column)
        entry, total, size = A[row, column], field.zero, field.real_zero
        count = int(entry != field.zero)
        for k in range(r):  # lu1p14
            term = A[row, gamma[k]] * A[rho[k], column]
            total = total + term
            size = size + field.magnitude(term)
            count += int(term != field.zero)
        value = entry - total
        factor = phi(self.phis, count if self.count_terms else r + 1)
        bound = factor * (field.magnitude(entry) + size)
        return value, exceeds(field, value, bound, bound), bound, bound

    def examine_complex(
        self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, row: int, column: int
    ) -> Verdict:
        zero = field.real_zero
        entry, total, real_size, imag_size = A[row, column], field.zero, zero, zero
        real_count, imag_count = int(field.real(entry) != zero), int(field.imag(entry) != zero)
        for k in range(r):  # lu1p17
            x, y = A[row, gamma[k]], A[rho[k], column]
            total = total + x * y
            a, b = abs(field.real(x)), abs(field.imag(x))
            c, d = abs(field.real(y)), abs(field.imag(y))
            ac, bd, ad, bc = a * c, b * d, a * d, b * c
            real_size = real_size + (ac + bd)
            imag_size = imag_size + (ad + bc)
            real_count += int(ac != zero) + int(bd != zero)
            imag_count += int(ad != zero) + int(bc != zero)
        if not self.count_terms:
            real_count = imag_count = 2 * r + 1
        value = entry - total
        bound = phi(self.phis, real_count) * (abs(field.real(entry)) + real_size)
        imaginary_bound = phi(self.phis, imag_count) * (abs(field.imag(entry)) + imag_size)
        return value, exceeds(field, value, bound, imaginary_bound), bound, imaginary_bound

    def begin_column(
        self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, column: int
    ) -> None:
        return

    def end_pivot(self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int) -> None:
        return


@jitable
class CoarseJudge(NamedTuple):
    """One threshold for the whole matrix, from the largest real and imaginary parts so far."""

    factor: Scalar
    kappa: Scalar
    mu: Array
    bounds: Array

    def observe(self, field: Arithmetic, value: Scalar) -> None:
        real, imag = abs(field.real(value)), abs(field.imag(value))
        if real > self.mu[0] or imag > self.mu[1]:
            real, imag = max(real, self.mu[0]), max(imag, self.mu[1])
            self.mu[0], self.mu[1] = real, imag
            kappa = self.kappa  # lu1p19, which is lu1p119 when imag is 0
            self.bounds[0] = self.factor * (real + kappa * (real * real) + kappa * (imag * imag))
            self.bounds[1] = self.factor * (imag + (kappa + kappa) * imag * real)

    def examine(
        self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, row: int, column: int
    ) -> Verdict:
        value = remainder(field, A, rho, gamma, r, row, column)
        self.observe(field, value)
        bound, imaginary_bound = self.bounds[0], self.bounds[1]
        return value, exceeds(field, value, bound, imaginary_bound), bound, imaginary_bound

    def begin_column(
        self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, column: int
    ) -> None:
        if column == 0:
            for i in range(A.shape[0]):
                for j in range(A.shape[1]):
                    self.observe(field, A[i, j])

    def end_pivot(self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int) -> None:
        for j in range(gamma[r] + 1, A.shape[1]):
            self.observe(field, A[rho[r], j])
