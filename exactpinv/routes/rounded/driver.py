"""Correct rounding by Ziv's strategy: enclose, round what is decided, and double the precision.

No interval can decide a zero or a tie. A zero is settled if its solution is sparse, or once its
whole interval underflows. The columns that still hold an undecided entry are solved exactly.
"""

import numpy as np

from exactpinv.errors import BreakdownError, EntryError
from exactpinv.fields.arrays import bytes_each
from exactpinv.fields.base import Field
from exactpinv.fields.hardware import HardwareField
from exactpinv.routes.problem import Problem
from exactpinv.routes.rounded.encloser import Encloser, Job
from exactpinv.routes.rounded.state import RoundingState, rounded_matrix, state_for
from exactpinv.routes.rounded.zeros import vanishing_residues, zeros_off_support
from exactpinv.routes.solver import Operation, Route, Solver, State
from exactpinv.runtime.memory import require_memory
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array

# With these, about one entry in a million is too near a tie, or too small, for the first round.
GUARD_BITS = 28
# An exact column costs about as much as one enclosed to this share of the exact answer's length.
_SHARE_OF_EXACT = 1 / 32
_SHARE_OF_ZEROS = 1 / 100  # far more than near ties and small entries would leave undecided


def build(problem: Problem) -> Solver:
    """The solver that rounds the exact answer itself."""
    return RoundedSolver(problem, None)


class RoundedSolver(Solver):
    """Takes from the problem's exact solver whatever the `encloser` leaves, or with none all."""

    def __init__(self, problem: Problem, encloser: Encloser | None) -> None:
        self.field, self.shape = problem.plan.result_field, problem.shape
        self._problem, self._encloser = problem, encloser
        self.may_decline = encloser is not None
        self._last_used = encloser

    @property
    def _exact(self) -> Solver:
        return self._problem.unrounded

    @property
    def route(self) -> Route:
        if self._last_used is not None:
            return Route.of("rounded", f"{self._last_used.reason}; zeros and ties exactly")
        name = self._exact.route.name
        return Route.of("rounded", f"the exact answer, from the {name} route")

    @property
    def rank(self) -> int:
        return (self._encloser or self._exact).rank

    def pinv(self) -> Array:
        return self._result(Operation.SOLVE, None)

    def apply(self, operation: Operation, B: Array) -> Array:
        return self._result(operation, B)

    def solve_at(self, B: Array, wanted: Array) -> Array:
        return np.asarray(self._result(Operation.SOLVE, B, wanted)[wanted])

    def null_space(self) -> Array:
        n = self.shape[1]
        require_room(self._problem, n * (n - self.rank) * bytes_each(self.field))
        return rounded_into(self.field, self._exact.null_space())

    def is_well_conditioned(self, bits: int) -> bool:
        return self._encloser is not None and self._encloser.is_well_conditioned(bits)

    def state(self) -> State:
        return self._exact.state()

    def _result(self, operation: Operation, B: Array | None, wanted: Array | bool = True) -> Array:
        """Only the `wanted` entries need be right."""
        size = operation.result_rows(self.shape) * (self.shape[0] if B is None else B.shape[1])
        require_room(self._problem, size * bytes_each(self.field))
        encloser = self._last_used = (
            self._encloser if size and self._is_enclosable(operation) else None
        )
        if encloser is None:
            exact = self._exact
            X = exact.pinv() if B is None else exact.apply(operation, B)
            return rounded_into(self.field, X)
        state = self._enclosed(encloser.job(operation, B), operation, B, wanted)
        result, undecided = state.result(), np.asarray(state.undecided.any(axis=0))
        if len(columns := np.flatnonzero(undecided.any(axis=0))):
            wanted = undecided[:, columns]
            exact_columns = np.where(wanted, self._exact_columns(operation, B, undecided), 0)
            rounded = rounded_into(self.field, exact_columns, columns)
            result[:, columns] = np.where(wanted, rounded, result[:, columns])
        return result

    def _is_enclosable(self, operation: Operation) -> bool:
        """No dense encloser projects with weights, so there is none to hand that on to."""
        return operation is Operation.SOLVE or self._problem.plan.weighting is None

    def _enclosed(
        self, job: Job, operation: Operation, B: Array | None, wanted: Array | bool
    ) -> RoundingState:
        """The state once more bits would cost more than the exact answer."""
        state = state_for(job.may_be_nonzero & wanted, self.field)
        whole = remaining = state.remaining
        bits = self._problem.target_bits + GUARD_BITS
        while remaining:
            has_enclosed = False
            for enclosure in job.enclose(state.undecided, bits):
                state.enter(enclosure)
                has_enclosed = True
                report("enclosing", whole - state.remaining, whole)
            state.review()
            if state.remaining:
                self._settle_zeros(
                    state, job, operation, B, is_stalled=state.remaining == remaining
                )
            if job.is_combinatorial and state.remaining > _SHARE_OF_ZEROS * whole:
                break
            is_stalled = has_enclosed and state.remaining == remaining
            exact_bits = self._exact_bits(job, operation, state.undecided)
            if bits > exact_bits * (_SHARE_OF_EXACT if is_stalled else 1 / 2):
                break
            remaining, bits = state.remaining, 2 * bits
            if is_stalled and bits < self._underflow_bits <= 2 * _SHARE_OF_EXACT * exact_bits:
                bits = self._underflow_bits  # these look like zeros, and each round starts afresh
        return state

    @property
    def _underflow_bits(self) -> int:
        """With so many, the interval of a zero among entries of ordinary size underflows."""
        if not isinstance(self.field, HardwareField):
            return 0
        limits = np.finfo(self.field.dtype)
        return limits.nmant - limits.minexp + 2 * GUARD_BITS

    def _exact_bits(self, job: Job, operation: Operation, undecided: Array) -> float:
        """About the length of the exact answer that those entries would need."""
        return job.exact_bits

    def _settle_zeros(
        self,
        state: RoundingState,
        job: Job,
        operation: Operation,
        B: Array | None,
        is_stalled: bool,
    ) -> None:
        """Those that can be told without their columns' exact solutions."""
        if self._problem.plan.field._traits.is_numeric:
            if operation is Operation.SOLVE and not is_stalled:
                self._settle_sparse_solutions(state, job.may_be_nonzero, B)
            self._settle_underflows(state, operation, B)

    def _settle_sparse_solutions(
        self, state: RoundingState, opened: Array, B: Array | None
    ) -> None:
        """In each column of the result, and for A⁺ also in each row."""
        A, (m, n) = self._problem.A, self.shape
        if self._problem.weighting.damping is not None:
            return
        support = np.asarray((opened & ~state.undecided).any(axis=0))
        undecided = np.asarray(state.undecided.any(axis=0))
        if self.rank == n:
            state.undecided &= ~zeros_off_support(A, B, support, undecided)
        if self.rank == m and B is None:
            state.undecided &= ~zeros_off_support(A.T, None, support.T, undecided.T).T

    def _settle_underflows(
        self, state: RoundingState, operation: Operation, B: Array | None
    ) -> None:
        """Such an entry is 0.0 or −0.0, and only one that is not zero needs its sign."""
        underflows = state.undecided & state.underflows
        if len(columns := np.flatnonzero(underflows.any(axis=(0, 1)))):
            sides = self._some_columns(B, columns)
            is_zero = vanishing_residues(self._problem, self.rank, operation, sides)
            is_zero = is_zero[: len(underflows)] & underflows[..., columns]
            state.undecided[..., columns] &= ~is_zero

    def _exact_columns(self, operation: Operation, B: Array | None, wanted: Array) -> Array:
        """Those of the result that hold a `wanted` entry. Only such entries need be right."""
        exact, columns = self._exact, np.flatnonzero(wanted.any(axis=0))
        if B is None and 2 * len(columns) > self.shape[0]:
            return exact.pinv()[:, columns]
        return exact.apply(operation, self._some_columns(B, columns))

    def _some_columns(self, B: Array | None, columns: Array) -> Array:
        if B is None:
            return np.equal.outer(np.arange(self.shape[0]), columns).astype(int)
        return B[:, columns]


def require_room(problem: Problem, size: float) -> None:
    """Refuse a rounding that needs so many bytes, unless they can be had."""
    m, n = problem.shape
    require_memory(size, f"rounding into {problem.plan.round_to} for a {m}×{n} matrix")


def rounded_into(field: Field, exact: Array, columns: Array | None = None) -> Array:
    """`exact` rounded into `field`. It is the whole result, or those `columns` of it."""
    if columns is not None and field._traits.simulation is not None:
        return _rounded_in_place_of(field, exact, columns)  # a stochastic draw goes by the place
    try:
        return rounded_matrix(exact, field)
    except EntryError as error:
        if columns is not None:  # again, so that the right entry is named
            return _rounded_in_place_of(field, exact, columns)
        raise BreakdownError(f"{error}; round to a field with a wider range") from None


def _rounded_in_place_of(field: Field, exact: Array, columns: Array) -> Array:
    whole = np.zeros((len(exact), columns.max() + 1), object)
    whole[:, columns] = exact
    return rounded_into(field, whole)[:, columns]
