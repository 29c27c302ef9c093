"""One real matrix, with its proved rank, and enclosures of what it does to right-hand sides.

With C a basis of the columns and R one of the rows, one of them taken from A itself,

    X = N⁻¹Rᵀ(RN⁻¹Rᵀ)⁻¹·W·(CᵀMC)⁻¹CᵀM,

where W is the other's part in the pivot rows or columns. A factor that is square drops out. With
damping only one factor is left, and it has a penalty:

    X = (AᵀMA + λ²N)⁻¹AᵀM = N⁻¹Aᵀ(AN⁻¹Aᵀ + λ²M⁻¹)⁻¹.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactpinv.fields.exact import RATIONAL
from exactpinv.routes.exact.solver import ExactSolver
from exactpinv.routes.exact.strategy import TALL_RATIO
from exactpinv.routes.fixed_point.fixed import DIGIT_BITS, EXACT, Fixed, times
from exactpinv.routes.fixed_point.source import Source
from exactpinv.routes.rounded.gram import Gram
from exactpinv.routes.solver import Operation, decline_unless
from exactpinv.scalars.types import Array, Rational

# Even for entries 2²⁷⁰ below their columns, an exact Gram matrix is quicker than A's own pivots.
_BITS_FOR_STRAY_ENTRIES = 15 * DIGIT_BITS
# Inverting full weights exactly takes as long as balls do, once their order cubed is this many
# times the number of A's entries.
_MAX_INVERSION_WORK = 5


class Weights(NamedTuple):
    """M and N with values that suit a `Source`, and λ²."""

    M: Array | None = None
    N: Array | None = None
    squared_damping: Rational = 0


class Block(NamedTuple):
    """The Gram matrices of C and of Rᵀ, and W. At full rank or with damping, only one of them."""

    columns: Gram | None
    rows: Gram | None
    W: Source | None = None

    @staticmethod
    def of(A: Source, weights: Weights) -> Block:
        (m, n), (M, N, squared_damping) = A.shape, weights
        if squared_damping and m >= n:
            return Block(_regular(A, M, _rationals(N, n) * squared_damping), None)
        if squared_damping:
            penalty = _rationals(_inverse(M, A), m) * squared_damping
            return Block(None, _regular(A.T, _inverse(N, A), penalty))
        if m > n:
            whole, bases = _rank_factors(A, M)
            if bases is None:
                return Block(whole, None)
            return Block(_regular(bases.C, M), _regular(bases.R.T, _inverse(N, A)), bases.W)
        whole, bases = _rank_factors(A.T, _inverse(N, A) if m < n else None)
        if bases is None:
            return Block(None, whole)
        return Block(_regular(bases.R.T, M), _regular(bases.C, _inverse(N, A)), bases.W.T)

    @property
    def T(self) -> Block:
        """The block whose X is the transpose of this one's."""
        return Block(self.rows, self.columns, None if self.W is None else self.W.T)

    @property
    def order(self) -> int:
        """That of the Gram matrices, which with no damping is the rank."""
        return int(self._grams[0].source.shape[1])

    @property
    def exact_bits(self) -> float:
        """Roughly the length of the exact answer's integers."""
        digits = min(len(gram.matrix.digits) for gram in self._grams)
        return self.order * DIGIT_BITS * (digits - 1.0)

    @property
    def condition_bits(self) -> float:
        """A bound on log₂ of the condition of either Gram matrix."""
        return max(gram.condition_bits for gram in self._grams)

    @property
    def is_combinatorial(self) -> bool:
        """Whether it is rank-deficient, with entries of one digit."""
        return self.W is not None and any(len(gram.columns.digits) == 1 for gram in self._grams)

    def enclose(self, operation: Operation, B: Source, bits: float) -> tuple[Fixed, Array]:
        """(X, e): each entry of the result is that of X times 2 to that of e.

        About so many `bits` are right, counted from the largest entry of each column.
        """
        bits += sum(gram.condition_bits for gram in self._grams)
        if operation is Operation.SOLVE:
            return self._solve(B, bits)
        gram = self.rows if operation is Operation.PROJECT_ROWS else self.columns
        shifts = B.column_shifts()
        X = B.to_fixed(None, shifts, bits)
        if gram is not None:
            X = gram.apply_basis(gram.solve(gram.apply_adjoint(X, bits), bits), bits)[0]
        return X, -shifts

    @property
    def _grams(self) -> list[Gram]:
        return [gram for gram in (self.columns, self.rows) if gram is not None]

    def _solve(self, B: Source, bits: float) -> tuple[Fixed, Array]:
        columns, rows = self.columns, self.rows
        row_shifts = rows.shifts if columns is None and rows is not None else None
        shifts = B.column_shifts(row_shifts)
        X = B.to_fixed(row_shifts, shifts, bits)
        if columns is not None:
            X = columns.solve(columns.apply_adjoint(X, bits), bits)
            if rows is None:
                return X, columns.shifts[:, None] - shifts
            assert self.W is not None
            # The shifts of both bases meet in W, and one more brings it back to a digit's size.
            excess = int((columns.shifts - self.W.column_shifts(rows.shifts)).max())
            W = self.W.to_fixed(rows.shifts, columns.shifts - excess, bits)
            X, shifts = times(W, X, W.size + X.size - bits), shifts - excess
        assert rows is not None
        X, exponents = rows.apply_basis(rows.solve(X, bits), bits)
        return X, exponents[:, None] - shifts


class _Bases(NamedTuple):
    C: Source
    R: Source
    W: Source


def _rank_factors(A: Source, weight: Array | None) -> tuple[Gram, _Bases | None]:
    """Of a tall matrix: its Gram matrix, which is ready at full rank, and otherwise its bases."""
    whole = Gram(A, weight)
    if whole.proves_regular():
        return whole, None
    (m, n), spanning, exact = A.shape, A, A.values
    if m >= TALL_RATIO * n:
        plain = whole if weight is None else Gram(A)
        if A.values.dtype != object:
            plain.columns_to(_BITS_FOR_STRAY_ENTRIES)
        if plain.matrix.radius == EXACT:  # its rows span those of A
            exact = plain.matrix.integers(np.ones((n, n), bool))[0].reshape(n, n)
            spanning = Source(exact << (plain.shifts.max() - plain.shifts).astype(object))
    rows, columns = ExactSolver(exact, RATIONAL).minor()
    if len(columns) == n:
        whole.precondition()
        return whole, None
    R = spanning.part(rows, None)
    return whole, _Bases(A.part(None, columns), R, R.part(None, columns))


def _regular(basis: Source, weight: Array | None, penalty: Array | None = None) -> Gram:
    """A Gram matrix that is known to be regular, ready to solve with."""
    gram = Gram(basis, weight, penalty)
    if not gram.proves_regular():
        gram.precondition()
    return gram


def _inverse(weight: Array | None, A: Source) -> Array | None:
    if weight is None:
        return None
    if weight.ndim == 2:
        is_cheap = len(weight) ** 3 <= _MAX_INVERSION_WORK * A.values.size
        decline_unless(is_cheap, "a large matrix of weights would have to be inverted")
        return ExactSolver(weight, RATIONAL).pinv()
    return np.asarray(1 / _rationals(weight, len(weight)))


def _rationals(weight: Array | None, order: int) -> Array:
    return np.asarray(np.frompyfunc(mpq, 1, 1)(np.ones(order, int) if weight is None else weight))
