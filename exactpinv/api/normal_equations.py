"""The normal equations of a fit with no rounding, and intervals for its covariance from them."""

import numpy as np
from gmpy2 import mpq

from exactpinv.api.fitted import Fitted
from exactpinv.api.operands import as_columns
from exactpinv.fields.arrays import conjugate, to_field, zeros
from exactpinv.fields.base import Field
from exactpinv.fields.exact import GAUSSIAN
from exactpinv.fields.registry import get_field
from exactpinv.intake.sparse import DenseOrSparse, SparseMatrix, as_dense
from exactpinv.routes.dispatch import make_solver
from exactpinv.routes.exact.exact_matrix import ExactMatrix
from exactpinv.routes.matrices import AnyMatrix, matrix_over, weighted
from exactpinv.routes.problem import Plan
from exactpinv.routes.solver import Solver
from exactpinv.routes.sparse_operand import SparseOperand
from exactpinv.routes.weighted.weighting import Weighting
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.types import Array

# What b*Mb − c*x may lose: for measured data, and for a fit as close as the rounding of doubles.
_CANCELLED_BITS = (32, 200)
_ENTRIES_AT_ONCE = 2**20


class NormalEquations:
    """G = A*MA, c = A*MB and the diagonal of B*MB, with no rounding, in the exact `field`."""

    def __init__(self, fitted: Fitted, field: Field) -> None:
        plan, self._degrees_of_freedom = fitted.plan, fitted.degrees_of_freedom
        self._field, self._solvers = field, dict[Field | None, Solver]()
        self._plan = Plan(field) if field._traits.is_builtin else plan._replace(weighting=None)
        M, N, _ = fitted.weighting
        loading = plan._replace(method="auto")
        A = loading.convert_matrix(fitted.A)
        sides = matrix_over(field, loading.convert(as_columns(fitted.B), "B"))
        right = weighted(M, sides, field)
        self._total = sides.column_products(right)
        self._gram: DenseOrSparse
        if isinstance(A, SparseMatrix) and (M is None or M.ndim == 1):
            self._gram, self._right = _sparse_products(A, M, right, field)
        else:
            columns = matrix_over(field, as_dense(A))
            self._gram = (columns.adjoint() @ weighted(M, columns, field)).operand()
            self._right = (columns.adjoint() @ right).entries(field)
        if N is not None and fitted.prepared.rank < A.shape[1]:
            N = to_field(N, field, "norm_weights")
            self._plan = self._plan._replace(weighting=Weighting(self._inverse(N), N))

    def solver(self, round_to: Field | None) -> Solver:
        if round_to not in self._solvers:
            plan = self._plan._replace(round_to=round_to)
            self._solvers[round_to] = make_solver(plan.convert_matrix(self._gram), plan, False)
        return self._solvers[round_to]

    @cached_property
    def squares(self) -> Array:
        """r*Mr for each column r."""
        X = self.solver(None).solve(self._right.copy())
        with self._field.scope():
            return np.asarray(self._total - self._explained(X))

    def enclose(self, bits: int) -> tuple[Array, Array]:
        """Two ends for the covariance of each side, which agree to about so many bits."""
        inverse = to_field(self._rounding(bits + _CANCELLED_BITS[0]).pinv(), self._field)
        low, high = self._scales(bits)
        return inverse * low[:, None, None], inverse * high[:, None, None]

    def enclose_variances(self, bits: int) -> tuple[Array, Array]:
        """Likewise for the diagonals, as columns. The rest of the inverse is never held whole."""
        solver, n = self._rounding(bits + _CANCELLED_BITS[0]), self._gram.shape[0]
        diagonal, width = zeros((n,), self._field), 1 + _ENTRIES_AT_ONCE // max(n, 1)
        for start in range(0, n, width):
            places = np.arange(start, min(start + width, n))
            units = np.equal.outer(np.arange(n), places)
            diagonal[places] = to_field(solver.solve_at(units.astype(int), units), self._field)
        low, high = self._scales(bits)
        return np.outer(_real(diagonal), low), np.outer(_real(diagonal), high)

    def _scales(self, bits: int) -> tuple[Array, Array]:
        """Two ends for s², widened by the rounding of the inverse that they are to multiply."""
        roundoff = mpq(1, 2**bits)
        scales = _real(self._squares_within(bits)) / self._degrees_of_freedom
        return scales * (1 - 2 * roundoff), scales * (1 + 2 * roundoff)

    def _squares_within(self, bits: int) -> Array:
        """`squares` to a relative error of 2⁻ᵇⁱᵗˢ, from a rounded solution where that is enough."""
        sizes = np.frompyfunc(self._field.magnitude, 1, 1)
        for extra in _CANCELLED_BITS:
            X = to_field(self._rounding(bits + extra).solve(self._right), self._field)
            squares = self._total - self._explained(X)
            if (2 * (sizes(self._right) * sizes(X)).sum(axis=0) <= squares * 2**extra).all():
                return np.asarray(squares)
        return self.squares

    def _rounding(self, bits: int) -> Solver:
        return self.solver(get_field(f"{'mpc' if self._field.is_complex else 'mpfr'}:{bits}"))

    def _explained(self, X: Array) -> Array:
        return matrix_over(self._field, self._right).column_products(matrix_over(self._field, X))

    def _inverse(self, N: Array) -> Array:
        if N.ndim == 2:
            return make_solver(N.copy(), self._plan, True).pinv()
        with self._field.scope():
            return np.asarray(np.full(1, self._field.one, object) / N)


def _sparse_products(
    A: SparseMatrix, M: Array | None, right: AnyMatrix, field: Field
) -> tuple[SparseMatrix, Array]:
    """A*MA and A*·right."""
    A = A._with_values(_unrounded_operand(A.values))
    adjoint = A._with_values(conjugate(A.values, field)).T
    if M is not None:
        places = np.arange(len(M))
        A = SparseMatrix((len(M), len(M)), places, places, _unrounded_operand(M)) @ A
    return adjoint @ A, (SparseOperand(adjoint) @ right).entries(field)


def _unrounded_operand(values: Array) -> Array:
    """As machine integers or as rationals, since SciPy would round a product of floats."""
    return ExactMatrix.of(values, "A").operand()[:, 0]


def _real(X: Array) -> Array:
    return np.asarray(np.frompyfunc(GAUSSIAN.real, 1, 1)(X))
