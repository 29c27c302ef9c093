"""``method="blocked"`` in a simulated format. BLAS would not round, so it runs on scalars."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from exactpinv.errors import BreakdownError
from exactpinv.fields.arrays import to_field
from exactpinv.fields.base import Field, Simulation
from exactpinv.routes.blocked.lu import BlockedLU
from exactpinv.routes.blocked.solver import BlockedSolver
from exactpinv.routes.solver import Operation, Solver, State
from exactpinv.routes.tolerance import Tolerance
from exactpinv.scalars.types import Array
from exactpinv.schemes.breakdown import OVERFLOW
from exactpinv.schemes.lu import Compact


def blocked_solver(
    A: Array | Compact | BlockedLU, field: Field, tolerance: Tolerance, single_use: bool
) -> Solver:
    if (simulation := field._traits.simulation) is None:
        return BlockedSolver(A, field, tolerance, single_use)
    return _SimulatedSolver(A, field, simulation, tolerance, single_use)


class _SimulatedSolver(Solver):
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
