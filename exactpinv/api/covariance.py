"""The covariance s²·(A*MA)⁺ of a fit's solution, where s² is r*Mr over the degrees of freedom.

With norm weights N, the inverse is the one weighted by N⁻¹ and N. In any case the covariance is
s²·XM⁻¹X*, for the X that takes B to the solution.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpq

from exactpinv.errors import BreakdownError, EntryError, OptionError
from exactpinv.fields.arrays import conjugate, export, to_field, zeros
from exactpinv.fields.base import Field
from exactpinv.fields.exact import GAUSSIAN, exact_field
from exactpinv.fields.hardware import FLOAT64
from exactpinv.fields.registry import get_field
from exactpinv.intake.numbers import exact_value
from exactpinv.intake.sparse import DenseOrSparse, SparseMatrix, as_dense
from exactpinv.routes.dispatch import make_solver
from exactpinv.routes.exact.exact_matrix import ExactMatrix
from exactpinv.routes.matrices import AnyMatrix, matrix_over, weighted
from exactpinv.routes.problem import Plan
from exactpinv.routes.solver import Solver
from exactpinv.routes.sparse_operand import SparseOperand
from exactpinv.routes.tolerance import precision_bits
from exactpinv.routes.weighted.factors import wide_field
from exactpinv.routes.weighted.weighting import Weighting
from exactpinv.runtime.caching import cached_property
from exactpinv.runtime.warning import silenced
from exactpinv.scalars.types import Array, Scalar

_GUARD_BITS = 32  # about one entry in 10⁹ is then too near a tie, and needs the exact covariance
_CANCELLED_BITS = 200  # in b*Mb − c*x, where the fit is as close as the rounding of doubles
_ENTRIES_AT_ONCE = 2**20
_MAX_ROOT_BITS = 2**16  # beyond the target's; only a constant that hides a tie gets so far


class Fitted(NamedTuple):
    """B is a matrix. `squares` gives r*Mr for each of its columns, as the fit found it."""

    A: DenseOrSparse
    B: Array
    plan: Plan
    solver: Solver
    squares: Callable[[], Array]
    degrees_of_freedom: int


class Covariance:
    """`matrices` has one for each column of B, and `standard_errors` a column for each."""

    def __init__(self, fitted: Fitted) -> None:
        self._fitted, plan = fitted, fitted.plan
        self._field, self._weighting = plan.result_field, plan.weighting or Weighting()
        self._work = plan.field
        if plan.field._traits.is_numeric:
            self._work = exact_field(plan.field.is_complex)

    def matrices(self) -> Array:
        target = self._field
        if not target.is_exact and (normal := self._enclosable) is not None:
            low, high = (_rounded(x, target, "covariance") for x in normal.enclose(target))
            if (low == high).all():
                return export(low, target)
        return export(_rounded(self._unrounded, target, "covariance"), target)

    def standard_errors(self) -> Array:
        target = FLOAT64 if self._field.is_exact else self._field
        if (normal := self._enclosable) is not None:
            low, high = normal.enclose_variances(target)
            if (roots := _roots(low, high, target, _GUARD_BITS)) is not None:
                return roots
        variances, extra = self._unrounded.diagonal(axis1=1, axis2=2).T, _GUARD_BITS
        while extra <= _MAX_ROOT_BITS:
            low, high = np.frompyfunc(self._bounds, 2, 2)(variances, precision_bits(target) + extra)
            if (roots := _roots(low, high, target, extra)) is not None:
                return roots
            extra *= 4
        raise BreakdownError("a standard error is too near a tie to be rounded")

    @cached_property
    def _normal(self) -> "_NormalEquations | None":
        """``None`` where the fit is not the exact one of its entries, rounded or not."""
        plan, rank = self._fitted.plan, self._fitted.solver.rank
        if plan.field.is_exact:
            return _NormalEquations(self._fitted, self._work)
        is_diagonal = all(W is None or W.ndim == 1 for W in self._weighting)
        if not (plan.method == "auto" and plan.field._traits.is_numeric and is_diagonal):
            return None
        normal = _NormalEquations(self._fitted, self._work)
        return normal if normal.rank(plan.field) == rank else None

    @property
    def _enclosable(self) -> "_NormalEquations | None":
        return self._normal if self._work._traits.is_numeric else None

    @cached_property
    def _unrounded(self) -> Array:
        field, normal = self._work, self._normal
        unscaled = self._from_pseudoinverse() if normal is None else normal.solver(None).pinv()
        squares = self._fitted.squares() if normal is None else normal.squares
        with field.scope():
            count = np.full(1, field.convert(self._fitted.degrees_of_freedom), object)
            return np.asarray(unscaled * (to_field(squares, field) / count)[:, None, None])

    def _from_pseudoinverse(self) -> Array:
        """XM⁻¹X*, which does not square the condition as A*MA would."""
        field, M, X = self._field, self._weighting.weights, self._fitted.solver.pinv()
        if M is None:
            left = matrix_over(self._work, X)
            return (left @ left.adjoint()).entries(self._work)
        if (kept := self._weighting.kept_rows(field)) is not None:
            X, M = X[:, kept], M[kept]
        wide = wide_field(field) if field._traits.is_builtin else field
        with wide.scope(), silenced():
            M, Y = to_field(M, wide, "weights"), conjugate(to_field(X, wide), wide).T
            plan = Plan(wide) if field._traits.is_builtin else self._fitted.plan
            plan = plan._replace(weighting=None)
            Y = Y / M[:, None] if M.ndim == 1 else make_solver(M, plan, True).solve(Y.copy())
        product = matrix_over(self._work, X) @ matrix_over(self._work, Y)
        with self._work.scope():
            half = np.full(1, self._work.convert("1/2"), object)
            return np.asarray((product + product.adjoint()).entries(self._work) * half)

    def _bounds(self, variance: Scalar, bits: int) -> tuple[mpq, mpq]:
        """Rationals around it, which are equal if it is one."""
        field = self._work
        with suppress(EntryError):
            value = max(exact_value(field.export(variance)).real, mpq(0))
            return value, value
        if not field._traits.takes_formulas or variance.symbols:
            raise OptionError(
                f"a variance in the field {field} is no number that can be rounded. The standard "
                "errors are the square roots of the diagonal of `covariance`"
            )
        value, error = exact_value(get_field(f"mpfr:{bits}").convert(variance)), mpq(2, 2**bits)
        return value * (1 - error), value * (1 + error)


class _NormalEquations:
    """G = A*MA, c = A*MB and the diagonal of B*MB, with no rounding, in the exact `field`."""

    def __init__(self, fitted: Fitted, field: Field) -> None:
        A, B, plan, solver, _, self._degrees_of_freedom = fitted
        self._field, self._solvers = field, dict[Field | None, Solver]()
        self._plan = Plan(field) if field._traits.is_builtin else plan._replace(weighting=None)
        M, N, _ = plan.weighting or Weighting()
        loading = plan._replace(method="auto")
        A, sides = loading.convert_matrix(A), matrix_over(field, loading.convert(B, "B"))
        right = weighted(M, sides, field)
        self._total = sides.column_products(right)
        self._gram: DenseOrSparse
        if isinstance(A, SparseMatrix) and (M is None or M.ndim == 1):
            self._gram, self._right = _sparse_products(A, M, right, field)
        else:
            columns = matrix_over(field, as_dense(A))
            self._gram = (columns.adjoint() @ weighted(M, columns, field)).operand()
            self._right = (columns.adjoint() @ right).entries(field)
        if N is not None and solver.rank < A.shape[1]:
            N = to_field(N, field, "norm_weights")
            self._plan = self._plan._replace(weighting=Weighting(self._inverse(N), N))

    def solver(self, round_to: Field | None) -> Solver:
        if round_to not in self._solvers:
            plan = self._plan._replace(round_to=round_to)
            self._solvers[round_to] = make_solver(plan.convert_matrix(self._gram), plan, False)
        return self._solvers[round_to]

    def rank(self, target: Field) -> int:
        return self.solver(self._longer(target, _GUARD_BITS)).rank

    @cached_property
    def squares(self) -> Array:
        """r*Mr for each column r."""
        X = self.solver(None).solve(self._right.copy())
        with self._field.scope():
            return np.asarray(self._total - self._explained(X))

    def enclose(self, target: Field) -> tuple[Array, Array]:
        """Two ends for the covariance of each side, with some more bits than the `target`."""
        inverse = to_field(self.solver(self._longer(target, _GUARD_BITS)).pinv(), self._field)
        low, high = self._scales(target)
        return inverse * low[:, None, None], inverse * high[:, None, None]

    def enclose_variances(self, target: Field) -> tuple[Array, Array]:
        """Likewise for the diagonals, as columns. The rest of the inverse is never held whole."""
        solver, n = self.solver(self._longer(target, _GUARD_BITS)), self._gram.shape[0]
        diagonal, width = zeros((n,), self._field), 1 + _ENTRIES_AT_ONCE // max(n, 1)
        for start in range(0, n, width):
            places = np.arange(start, min(start + width, n))
            is_diagonal = np.equal.outer(np.arange(n), places)
            columns = solver.solve(is_diagonal.astype(int))
            diagonal[places] = to_field(columns[is_diagonal], self._field)
        low, high = self._scales(target)
        return np.outer(_real(diagonal), low), np.outer(_real(diagonal), high)

    def _scales(self, target: Field) -> tuple[Array, Array]:
        """Two ends for s², widened by the rounding of the inverse that they are to multiply."""
        solver = self.solver(self._longer(target, _GUARD_BITS + _CANCELLED_BITS))
        X, sizes = to_field(solver.solve(self._right), self._field), self._sizes
        squares = self._total - self._explained(X)
        errors = 2 * mpq(solver.field.unit_roundoff) * (sizes(self._right) * sizes(X)).sum(axis=0)
        roundoff = mpq(self._longer(target, _GUARD_BITS).unit_roundoff)
        if (errors > roundoff * squares).any():  # the residual is zero, or nearly so
            squares = self.squares
        margin = 4 * roundoff
        return tuple(
            _real(squares) * x / self._degrees_of_freedom for x in (1 - margin, 1 + margin)
        )

    def _explained(self, X: Array) -> Array:
        return matrix_over(self._field, self._right).column_products(matrix_over(self._field, X))

    def _sizes(self, X: Array) -> Array:
        return np.asarray(np.frompyfunc(self._field.magnitude, 1, 1)(X))

    def _longer(self, target: Field, extra_bits: int) -> Field:
        kind = "mpc" if self._field.is_complex else "mpfr"
        return get_field(f"{kind}:{precision_bits(target) + extra_bits}")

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


def _rounded(values: Array, target: Field, name: str) -> Array:
    try:
        return to_field(values, target, name)
    except EntryError as error:
        raise BreakdownError(f"{error}; use a field with a wider range") from None


def _roots(low: Array, high: Array, target: Field, extra_bits: int) -> Array | None:
    """The rounded square roots of numbers between those rationals, if the ends decide them."""
    bits = precision_bits(target) + extra_bits
    below, above = (
        _rounded(np.frompyfunc(_root_bounds, 2, 2)(x, bits)[k], target, "standard_errors")
        for k, x in enumerate((low, high))
    )
    return export(below, target) if (below == above).all() else None


def _root_bounds(square: mpq, bits: int) -> tuple[mpq, mpq]:
    """Rationals that enclose the root to so many bits, and are equal if it is rational."""
    root, rest = gmpy2.isqrt_rem(square.numerator * square.denominator << 2 * bits)
    denominator = square.denominator << bits
    return mpq(root, denominator), mpq(root + bool(rest), denominator)
