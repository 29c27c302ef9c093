"""A⁺B as one nonsingular integer system, with the facts that prove its solution.

Let C be r independent columns of A, R be r independent rows, and W their intersection. Then

    A⁺B = R*·(C*AR*)⁻¹·C*B,    d = det(C*AR*) / conj(det W) = σ₁²⋯σ_r²,

and d·A⁺B is integral. A factor that is square drops out.

X = A⁺B is also the only solution of C*A·X = C*B and K*·X = 0, where K spans the null space of
A. If N ≡ d·X modulo P, both hold for N/d modulo P. When N and d are so short that neither side
can reach P/2, they hold over the integers: that proves an answer found before the bound on d.
"""

import math
from typing import NamedTuple

from exactpinv.routes.exact import bounds
from exactpinv.routes.exact.integer_matrix import IntegerMatrix
from exactpinv.routes.exact.quotient import Quotient
from exactpinv.scalars.types import Array

RANK_STAGE = "proving the rank"


class Pivots(NamedTuple):
    """A proved rank: ``A[rows][:, columns]`` is nonsingular, and no larger minor is.

    Some integer basis of the null space has 1-norms below 2**`null_vector_bits`, and so has
    the adjoint's for `left_null_vector_bits`. ``None`` leaves either to Hadamard's bound.
    `reduced` is the non-pivot columns of the reduced echelon form, where it was asked for.
    """

    rows: Array
    columns: Array
    null_vector_bits: float | None = None
    reduced: Quotient | None = None
    left_null_vector_bits: float | None = None

    def transposed(self) -> "Pivots":
        """The pivots of the transpose, which are also those of the adjoint."""
        left, right = self.left_null_vector_bits, self.null_vector_bits
        return Pivots(self.columns, self.rows, left, None, right)


class Certificate(NamedTuple):
    """By how many bits the identities that define X can outgrow N and d."""

    numerator_slack: float
    denominator_slack: float

    def modulus_bits(self, candidate: Quotient) -> float:
        """A modulus of this many bits turns the congruences into equations."""
        numerator_side = candidate.numerators.bits + self.numerator_slack
        denominator_side = candidate.denominator.bit_length() + self.denominator_slack
        return float(max(numerator_side, denominator_side)) + 3


class System(NamedTuple):
    """X = left·core⁻¹·right, where a `left` of ``None`` is the identity.

    The integer d is det(core)/conj(det minor), or with no minor det(core), or |det(core)|² if
    `squared_determinant`. Both d and the entries of d·X are below 2**`answer_bits`.
    """

    left: IntegerMatrix | None
    core: IntegerMatrix
    right: IntegerMatrix
    minor: IntegerMatrix | None
    squared_determinant: bool
    answer_bits: float
    certificate: Certificate

    @property
    def shape(self) -> tuple[int, int]:
        return (self.left or self.core).shape[0], self.right.shape[1]

    @property
    def is_complex(self) -> bool:
        return any(m is not None and m.is_complex for m in (self.left, self.core, self.right))


def pseudoinverse_system(A: IntegerMatrix, pivots: Pivots, B: IntegerMatrix | None) -> System:
    """The system for A⁺B, for a rank of at least 1. ``None`` stands for the identity."""
    (m, n), r = A.shape, len(pivots.rows)
    left = (A if r == m else A.rows(pivots.rows)).adjoint() if r < n else None
    core = A if left is None else A @ left
    if r < m:
        column_adjoint = (A if r == n else A.columns(pivots.columns)).adjoint()
        core = column_adjoint @ core
        right = column_adjoint if B is None else column_adjoint @ B
    else:
        right = B or IntegerMatrix.identity(m)
    minor = A.rows(pivots.rows).columns(pivots.columns) if r < min(m, n) else None
    size = bounds.frobenius_bits(A)
    column_size = size if r < m else 0.0
    normal_equations = column_size + size + math.log2(n) / 2
    null_vector_bits = pivots.null_vector_bits if r < n else 0.0
    if null_vector_bits is None:
        null_vector_bits = bounds.null_vector_bits(A, r)
    certificate = Certificate(
        max(normal_equations, null_vector_bits),
        column_size + bounds.largest_column_bits(B),
    )
    squared = A.is_complex and m == n == r
    answer_bits = bounds.pseudoinverse_bits(A, r, B)
    return System(left, core, right, minor, squared, answer_bits, certificate)
