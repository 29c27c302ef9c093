"""Weighted problems in exact fields, with no square root.

X·B = left·S⁺·gather·B, where the system S has full row rank.

With C the pivot columns of A and R its pivot rows, and "–" for a factor that is left out:

    case                  left     S                 gather
    N = I or full rank    –        C*MA              C*M
    any other N           N⁻¹R*    C*MA·left         C*M
    damped, m ≥ n         –        A*MA + λ²N        A*M
    damped, m < n         N⁻¹A*    MA·left + λ²I     M

A square C cancels, and is left out.
"""

from typing import NamedTuple

import numpy as np

from exactpinv.fields.arrays import identity, to_field, zeros
from exactpinv.fields.base import AutomaticRoute
from exactpinv.fields.symbolic.field import SYMBOLIC
from exactpinv.routes.exact.denominators import as_quotient
from exactpinv.routes.exact.strategy import TALL_RATIO
from exactpinv.routes.matrices import AnyMatrix, matrix_over, weighted
from exactpinv.routes.problem import Problem
from exactpinv.routes.provers import prover_of
from exactpinv.routes.solver import Operation, ProvedSolver, Route, Solver, State
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.types import Array, Scalar
from exactpinv.schemes.engine import Engine
from exactpinv.schemes.lu import factor_in_place
from exactpinv.schemes.zero_tests import Exact


class _Reduction(NamedTuple):
    """`basis` is the matrix whose adjoint, times M, gathers B; ``None`` is the identity."""

    left: AnyMatrix | None
    system: Array
    basis: AnyMatrix | None


class ExactWeighted(ProvedSolver):
    """A solver by one reduced system. `A` and `weighting` hold only the `rows` with weight."""

    def __init__(self, problem: Problem) -> None:
        A, field, weighting = problem.A, problem.plan.field, problem.weighting
        self.field, self.shape, self._whole = field, A.shape, A
        self._plan, self._make_solver = problem.plan._replace(weighting=None), problem.make_solver
        kept = weighting.kept_rows(field)
        self.rows = slice(None) if kept is None else kept
        self.A, self.weighting = A[self.rows], weighting
        if weighting.weights is not None:
            self.weighting = weighting._replace(weights=weighting.weights[self.rows])

    @property
    def route(self) -> Route:
        name = self._solver.route.name
        return Route.of("weighted", f"one system with no square root, by the {name} route")

    @property
    def rank(self) -> int:
        return len(self._columns)

    @property
    def proviso(self) -> Scalar:
        """The formula that is nonzero where the result holds.

        With positive weights, the result's denominators vanish only where A's rank drops.
        """
        from exactpinv.routes.symbolic.solver import SymbolicSolver, defined_where

        A, given = to_field(self.A, SYMBOLIC), [x for x in self.weighting if x is not None]
        nonzero = [] if self._is_damped else list(SymbolicSolver(A).proviso.factors)
        for entries in (to_field(x, SYMBOLIC) for x in given):
            nonzero += defined_where(entries)
            nonzero += (
                list(entries) if entries.ndim == 1 else SymbolicSolver(entries).proviso.factors
            )
        return SYMBOLIC._proviso_for([*nonzero, *defined_where(A)])

    def pinv(self) -> Array:
        X = zeros(self.shape[::-1], self.field)
        X[:, self.rows] = self._solution(None)
        return X

    def apply(self, operation: Operation, B: Array) -> Array:
        if operation is Operation.PROJECT_ROWS:
            B = (self._matrix(self._whole) @ self._matrix(B)).operand()
        X = self._solution(B)
        if operation is Operation.PROJECT_COLUMNS:
            return (self._matrix(self._whole) @ self._matrix(X)).entries(self.field)
        return X

    def minor(self) -> tuple[Array, Array]:
        rows, columns = self._pivots
        return np.arange(self.shape[0])[self.rows][rows], columns

    def answer_bits(self, rank: int) -> float:
        """About the length of the answer's integers.

        Each weight lengthens the entries, and a norm weight's reciprocal lengthens them all.
        """
        M, N, damping = (0 if x is None else _length(x) for x in self.weighting)
        plain = prover_of(self.A, self.field).answer_bits(rank)
        return plain + rank * (M + 2 * damping + N * self.shape[1])

    def null_space(self) -> Array:
        return self._solver_of(self.A).null_space()

    def state(self) -> State:
        return {"matrix": self._whole}

    def _reduced_right_side(self, B: Array | None) -> AnyMatrix:
        """gather·B, where ``None`` is the identity on the `rows` that have weight."""
        basis = self._reduction.basis
        if B is None:
            basis = basis or self._matrix(identity(len(self.A), self.field))
            return self._weighted(basis).adjoint()
        right = self._weighted(self._matrix(B[self.rows]))
        return right if basis is None else basis.adjoint() @ right

    @cached_property
    def _reduction(self) -> _Reduction:
        if self._is_damped:
            return self._damped()
        columns, (m, n), A, C, left = self._columns, self.A.shape, self._a, None, None
        if len(columns) < n and self.weighting.norm_weights is not None:
            left = self._over_norm_weights(self._matrix(self.A[self._pivots[0]]).adjoint())
        if len(columns) < m:
            C = A if len(columns) == n else self._matrix(self.A[:, columns])
        if self._gram is not None:
            system = self._matrix(self._gram[columns])
        else:
            system = self._weighted(A) if C is None else self._weighted(C).adjoint() @ A
        return _Reduction(left, (system if left is None else system @ left).operand(), C)

    def _damped(self) -> _Reduction:
        (m, n), A = self.A.shape, self._a
        _, N, damping = self.weighting
        assert damping is not None
        left = self._over_norm_weights(A.adjoint()) if m < n else None
        gram = A.adjoint() @ self._weighted(A) if left is None else self._weighted(A @ left)
        penalty = self._matrix(identity(min(m, n), self.field))
        if left is None and N is not None:
            penalty = self._times(N, penalty)
        factors = np.repeat(damping, min(m, n))
        system = gram + self._times(factors, self._times(factors, penalty))
        return _Reduction(left, system.operand(), A if left is None else None)

    @property
    def _is_damped(self) -> bool:
        return self.weighting.damping is not None

    @cached_property
    def _a(self) -> AnyMatrix:
        return self._matrix(self.A)

    @cached_property
    def _gram(self) -> Array | None:
        """A*MA where it is far smaller than A. Its pivot columns are A's, and their rows C*MA."""
        if not self.field._traits.is_numeric or len(self.A) < TALL_RATIO * self.shape[1]:
            return None
        return (self._a.adjoint() @ self._weighted(self._a)).operand()

    @cached_property
    def _columns(self) -> Array:
        return np.sort((self._pivots if self._gram is None else self._pivots_of(self._gram))[1])

    @cached_property
    def _pivots(self) -> tuple[Array, Array]:
        return self._pivots_of(self.A)

    @cached_property
    def _solver(self) -> Solver:
        return self._solver_of(self._reduction.system)

    @cached_property
    def _without_pivots(self) -> Solver | None:
        """A solver that picks no pivots, or ``None`` if none is needed.

        It is for formulas whose C or R could lose rank where A does not, and leave 0/0 there.
        """
        if self.field is not SYMBOLIC or self._is_damped or self.rank in (0, *self.A.shape):
            return None
        from exactpinv.routes.symbolic.false_poles import may_have_false_poles
        from exactpinv.routes.symbolic.solver import SymbolicSolver

        adjoint = self._over_norm_weights(self._weighted(self._a).adjoint()).operand()
        return SymbolicSolver(self.A, adjoint) if may_have_false_poles(adjoint) else None

    def _solution(self, B: Array | None) -> Array:
        if self._without_pivots is None:
            return self._by_reduction(B)
        from exactpinv.routes.symbolic.false_poles import written_as
        from exactpinv.routes.symbolic.solver import SymbolicSolver

        solver = self._without_pivots
        forms = solver.pinv() if B is None else solver.solve(B[self.rows])
        is_automatic = isinstance(self._solver, SymbolicSolver)
        return forms if is_automatic else written_as(self._by_reduction(B), forms)

    def _by_reduction(self, B: Array | None) -> Array:
        right = self._plan.convert(self._reduced_right_side(B).operand(), "B")
        Y, left = self._solver.solve(right), self._reduction.left
        return Y if left is None else (left @ self._matrix(Y)).entries(self.field)

    def _solver_of(self, A: Array) -> Solver:
        return self._make_solver(self._plan.convert(A, "A"), self._plan, False)

    def _pivots_of(self, A: Array) -> tuple[Array, Array]:
        """The rows and the columns of a largest nonzero minor."""
        plan = self._plan._replace(method="auto")
        if self.field._traits.route is not AutomaticRoute.PAPER and self._plan.method != "paper":
            return prover_of(plan.convert(A, "A"), self.field).minor()
        scalars, test = to_field(A, self.field), plan.zero_test or Exact()
        lu = factor_in_place(Engine(self.field), scalars, test, plan.row_norm)
        return lu.rho[: lu.r], lu.gamma

    def _weighted(self, X: AnyMatrix) -> AnyMatrix:
        return self._times(self.weighting.weights, X)

    def _over_norm_weights(self, X: AnyMatrix) -> AnyMatrix:
        if (N := self.weighting.norm_weights) is None:
            return X
        if N.ndim == 2:
            return self._matrix(self._solver_of(N).solve(self._plan.convert(X.operand(), "B")))
        with self.field.scope():
            return self._times(np.full(1, self.field.one, object) / to_field(N, self.field), X)

    def _times(self, W: Array | None, X: AnyMatrix) -> AnyMatrix:
        return weighted(W, X, self.field)

    def _matrix(self, entries: Array) -> AnyMatrix:
        return matrix_over(self.field, entries)


def _length(entries: Array) -> int:
    """The bits of the longest numerator or of the denominator, over a common denominator."""
    numerators, denominator = as_quotient(entries.reshape(1, -1))
    return max(numerators.bits, int(denominator.bit_length()))
