"""``method="blocked"``: the schemes as they are, with no check and no rescue."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial

import numpy as np

from exactpinv.errors import BreakdownError
from exactpinv.fields.arrays import to_field, to_stored, zeros
from exactpinv.fields.base import Field, Simulation
from exactpinv.routes.blocked.factors import Factors
from exactpinv.routes.blocked.kernels import Kernels, kernels_for
from exactpinv.routes.blocked.lu import BlockedLU, factor_in_place, from_compact, thresholds
from exactpinv.routes.solver import Operation, Route, Solver, State
from exactpinv.routes.tolerance import CLEAR_MARGIN, Tolerance, warn_about_rank
from exactpinv.scalars.types import Array
from exactpinv.schemes.breakdown import OVERFLOW, real_constant, require_finite_result
from exactpinv.schemes.lu import Compact


def _factor(kernels: Kernels, A: Array, tolerance: Tolerance) -> BlockedLU:
    field = kernels.field
    if field.is_exact or not A.size:
        return factor_in_place(kernels, A, field.real_zero)
    cutoff, negligible = thresholds(kernels, A, tolerance, kernels.norm(A))
    lu = factor_in_place(kernels, A, negligible)
    margin = real_constant(field, Fraction(CLEAR_MARGIN))
    if lu.r and not kernels.magnitudes(lu.pivots).min() > margin * cutoff:
        warn_about_rank(lu.r, f"a pivot is within {CLEAR_MARGIN} times the cutoff")
    return lu


class BlockedSolver(Solver):
    """A solver by the blocked schemes.

    For a `single_use`, the Gram matrices take the place of a factor that is no longer needed.
    """

    def __init__(
        self, A: Array | Compact | BlockedLU, field: Field, tolerance: Tolerance, single_use: bool
    ) -> None:
        """`A` may have been factored already, by either LU."""
        kernels = kernels_for(field)
        with field.scope():
            if isinstance(A, Compact):
                lu = from_compact(kernels, A)
            else:
                lu = A if isinstance(A, BlockedLU) else _factor(kernels, A, tolerance)
        self.field, self.shape = kernels.field, lu.A.shape
        self._route = Route.of("blocked", f"asked for; the products run on {kernels.library}")
        self._kernels, self._lu, self._factors = kernels, lu, Factors.of(kernels, lu)
        self._spare = lu.A[: lu.r, : lu.r] if single_use else None

    @property
    def rank(self) -> int:
        return self._lu.r

    def pinv(self) -> Array:
        with self.field.scope():
            return self._finish(self._factors.left.adjoint())

    def apply(self, operation: Operation, B: Array) -> Array:
        left, _, right = self._factors
        with self.field.scope():
            if operation is Operation.SOLVE:
                return self._finish(left.apply_adjoint(B))
            side, spare = right, self._spare
            if operation is Operation.PROJECT_COLUMNS:
                side, spare = left, None if spare is None else spare.T
            side.factor_gram(spare)
            return require_finite_result(side.project(B), self.field)

    def null_space(self) -> Array:
        U, r, columns = self._lu.A, self.rank, self._lu.columns
        basis = zeros((len(columns), len(columns) - r), self.field)
        np.fill_diagonal(basis[r:], self.field.one)
        with self.field.scope():
            for i in reversed(range(r)):
                basis[i] -= U[i, r:] + self._kernels.multiply(U[i, i + 1 : r], basis[i + 1 : r])
        ordered = basis[np.ix_(np.argsort(columns), np.argsort(columns[r:]))]
        return require_finite_result(ordered, self.field)

    def state(self) -> State:
        storage, rows, columns, _ = self._lu
        storage = to_stored(storage, self.field)
        return {"storage": storage, "row_order": rows, "column_order": columns, "rank": self.rank}

    def _finish(self, C: Array) -> Array:
        X = self._factors.right.expand(self._factors.coordinates(C, self._spare))
        return require_finite_result(X, self.field)


def blocked_solver(
    A: Array | Compact | BlockedLU, field: Field, tolerance: Tolerance, single_use: bool
) -> Solver:
    """The solver for A, which may have been factored already by either LU."""
    if (simulation := field._traits.simulation) is None:
        return BlockedSolver(A, field, tolerance, single_use)
    return _SimulatedSolver(A, field, simulation, tolerance, single_use)


class _SimulatedSolver(Solver):
    """The solver in a simulated format. BLAS would not round, so it runs on scalars."""

    def __init__(
        self,
        A: Array | Compact | BlockedLU,
        field: Field,
        simulation: Simulation,
        tolerance: Tolerance,
        single_use: bool,
    ) -> None:
        self.field, self._simulation, self._working = field, simulation, simulation.on_objects()
        if isinstance(A, BlockedLU):
            A = A._replace(A=self._scalars(A.A), pivots=self._scalars(A.pivots))
        else:
            A = A._replace(A=self._scalars(A.A)) if isinstance(A, Compact) else self._scalars(A)
        with self._trapping():
            self._solver = BlockedSolver(A, self._working, tolerance, single_use)
        self.shape, self._route = self._solver.shape, self._solver.route

    @property
    def rank(self) -> int:
        return self._solver.rank

    def pinv(self) -> Array:
        return self._run(self._solver.pinv)

    def apply(self, operation: Operation, B: Array) -> Array:
        return self._run(partial(self._solver.apply, operation), B)

    def null_space(self) -> Array:
        return self._run(self._solver.null_space)

    def state(self) -> State:
        return self._solver.state()

    def _run(self, operation: Callable[..., Array], *operands: Array) -> Array:
        with self._trapping():
            return operation(*map(self._scalars, operands)).astype(self.field.dtype)

    def _scalars(self, array: Array) -> Array:
        return to_field(array, self._working)

    @contextmanager
    def _trapping(self) -> Iterator[None]:
        try:
            with self._simulation.trapping():
                yield
        except OverflowError as error:
            raise BreakdownError(OVERFLOW) from error
