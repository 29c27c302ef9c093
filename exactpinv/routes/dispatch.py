"""Going down the table until a candidate takes the problem."""

from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from typing import TypeVar, cast

from exactpinv.errors import MemoryLimitError, Message
from exactpinv.intake.sparse import (
    DenseOrSparse,
    SparseMatrix,
)
from exactpinv.routes.preference import preferred
from exactpinv.routes.problem import Plan, Problem
from exactpinv.routes.solver import Declined, Operation, Route, Solver, State
from exactpinv.routes.table import TABLE, Candidate, kind_of
from exactpinv.scalars.types import Array

_Result = TypeVar("_Result")


def make_solver(A: DenseOrSparse, plan: Plan, single_use: bool) -> Solver:
    """The solver for `A`, which is as `Plan.convert` left it."""
    return solver_for(Problem(A, plan, single_use, make_solver))


def solver_for(problem: Problem) -> Solver:
    candidates = TABLE[kind_of(problem.plan)]
    if (name := preferred()) is not None:
        candidates = _from_preferred(name, candidates, problem)
    return _first_able(problem, candidates, ())


def _from_preferred(name: str, candidates: list[Candidate], problem: Problem) -> list[Candidate]:
    """Those from the one of that name on, which need not pay. If none such applies, all."""
    for place, (own_name, builder, applies, _) in enumerate(candidates):
        if own_name == name and applies(problem):
            return [Candidate(name, builder), *candidates[place + 1 :]]
    return candidates


def _first_able(problem: Problem, candidates: list[Candidate], reasons: tuple[str, ...]) -> Solver:
    for place, candidate in enumerate(candidates):
        try:
            if not (candidate.applies(problem) and candidate.pays(problem)):
                continue
            solver = _builder(candidate.builder)(problem)
        except MemoryLimitError as error:
            raise _with_reasons(error, reasons) from None
        except Declined as declined:
            reasons += (_said(candidate.name, declined),)
            continue
        solver.passed_over = reasons + solver.passed_over
        if not solver.may_decline:
            return solver
        later = partial(_first_able, problem, candidates[place + 1 :])
        return _WithFallback(candidate.name, solver, later)
    raise AssertionError("the last candidate of each kind takes any problem")


@cache
def _builder(path: str) -> Callable[[Problem], Solver]:
    module, _, function = path.rpartition(".")
    found = getattr(import_module(f"{__package__}.{module}"), function)
    return cast(Callable[[Problem], Solver], found)


def _with_reasons(error: MemoryLimitError, reasons: tuple[str, ...]) -> MemoryLimitError:
    """A refusal that also says why the leaner candidates did not take the job."""
    parts = [part for reason in reasons for part in ("; ", reason)][1:]
    return type(error)(Message(error, " It was ", *parts, ".")) if reasons else error


def _said(name: str, declined: Declined) -> str:
    return Message(f"not by {name}, as ", declined)


class _WithFallback(Solver):
    """Hands each use that `first` declines to the solver that `later` gives for the reasons."""

    def __init__(
        self, name: str, first: Solver, later: Callable[[tuple[str, ...]], Solver]
    ) -> None:
        self.field, self.shape = first.field, first.shape
        self._name, self._first, self._later = name, first, later
        self._second: Solver | None = None
        self._last_used: Solver | None = None

    @property
    def route(self) -> Route:
        """That of the last result, and before any that of the rank."""
        return (self._last_used or self._use(lambda solver: solver.rank)[1]).full_route

    @property
    def rank(self) -> int:
        rank, solver = self._use(lambda solver: solver.rank)
        self._first = solver  # one that cannot even tell the rank is not asked again
        return rank

    def pinv(self) -> Array:
        return self._result(lambda solver: solver.pinv())

    def apply(self, operation: Operation, B: Array) -> Array:
        return self._result(lambda solver: solver.apply(operation, B))

    def solve_at(self, B: Array, wanted: Array) -> Array:
        return self._result(lambda solver: solver.solve_at(B, wanted))

    def null_space(self) -> Array:
        return self._result(lambda solver: solver.null_space())

    def sparse_null_space(self) -> SparseMatrix:
        return self._result(lambda solver: solver.sparse_null_space())

    def enclose_residuals(self, B: Array, bits: int) -> Array | None:
        return self._use(lambda solver: solver.enclose_residuals(B, bits))[0]

    def is_well_conditioned(self, bits: int) -> bool:
        solver = self._last_used or self._use(lambda solver: solver.rank)[1]
        return solver.is_well_conditioned(bits)

    def state(self) -> State:
        return self._first.state()

    def _result(self, use: Callable[[Solver], _Result]) -> _Result:
        result, self._last_used = self._use(use)
        return result

    def _use(self, use: Callable[[Solver], _Result]) -> tuple[_Result, Solver]:
        try:
            return use(self._first), self._first
        except Declined as declined:
            reasons = (*self._first.passed_over, _said(self._name, declined))
        second = self._second = self._second or self._later(reasons)
        return use(second), second
