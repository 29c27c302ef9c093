"""The propagated zero test: the LU's backward error, carried through to the candidate.

The computed factors are exact for A + E with |E| ≤ φ(r+1)·|L||U|. A candidate is an entry of
the Schur complement, s = a − (row i of A)·W⁻¹·(column ℓ of A), with W the pivot block. With

    y = U₁⁻¹c    (c is column ℓ of U, U₁ its pivot columns)
    z = L[i]·L₁⁻¹    (L₁ is the top of L)

E changes s, to first order, by (−z, 1)·E·(−y, 1)ᵀ. That is at most

    φ(r+1)·(|a| + e[i] + |z|·e[:r]),    e = |L|·(|c| + |U₁||y|).

Each pivot updates every z by one rank-one step, so the whole LU stays O(mnr).
"""

from typing import NamedTuple

from exactpinv.fields.arithmetic import Arithmetic
from exactpinv.runtime.jit import jitable
from exactpinv.scalars.types import Array, Scalar
from exactpinv.schemes.breakdown import finite, phi
from exactpinv.schemes.judges import Verdict


@jitable
def size_of(field: Arithmetic, x: Scalar) -> Scalar:
    """|Re x| + |Im x|, which bounds the terms in both parts of a complex product."""
    return abs(field.real(x)) + abs(field.imag(x)) if field.is_complex else abs(field.real(x))


@jitable
def update_z(field: Arithmetic, z: Array, A: Array, rho: Array, r: int, column: int) -> None:
    """The rank-one step after pivot r."""
    pivot_row = rho[r]
    for i in range(r + 1, len(rho)):
        row = rho[i]
        multiplier = field.divide(A[row, column], A[pivot_row, column])
        z[row, r] = multiplier
        for k in range(r):
            z[row, k] = z[row, k] - multiplier * z[pivot_row, k]


@jitable
class PropagatedJudge(NamedTuple):
    phis: Array
    z: Array  # m × min(m, n), by row of A
    y: Array
    weights: Array  # |c| + |U₁||y|
    pivot_errors: Array  # e[:r]

    def begin_column(
        self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, column: int
    ) -> None:
        for k in range(r - 1, -1, -1):
            total, size = field.zero, field.real_zero
            for j in range(k + 1, r):
                entry = A[rho[k], gamma[j]]
                total = total + entry * self.y[j]
                size = size + size_of(field, entry) * size_of(field, self.y[j])
            self.y[k] = A[rho[k], column] - total
            self.weights[k] = size_of(field, A[rho[k], column]) + size_of(field, self.y[k]) + size
        for k in range(r):
            error = field.real_zero
            for j in range(k + 1):
                error = error + size_of(field, A[rho[k], gamma[j]]) * self.weights[j]
            self.pivot_errors[k] = error

    def examine(
        self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int, row: int, column: int
    ) -> Verdict:
        total, own, inherited = field.zero, size_of(field, A[row, column]), field.real_zero
        for k in range(r):
            total = total + A[row, gamma[k]] * A[rho[k], column]
            own = own + size_of(field, A[row, gamma[k]]) * self.weights[k]
            inherited = inherited + size_of(field, self.z[row, k]) * self.pivot_errors[k]
        value = A[row, column] - total
        terms = 2 * (r + 1) if field.is_complex else r + 1
        bound = finite(field, phi(self.phis, terms) * (own + inherited))
        return value, field.magnitude(value) > bound, bound, bound

    def end_pivot(self, field: Arithmetic, A: Array, rho: Array, gamma: Array, r: int) -> None:
        update_z(field, self.z, A, rho, r, gamma[r])
