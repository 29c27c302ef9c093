"""Who shows a minor of an exact matrix, so that not every exact route has to."""

from typing import cast

from exactpinv.fields.base import Field
from exactpinv.routes.exact.solver import ExactSolver
from exactpinv.routes.preference import preferring
from exactpinv.routes.problem import Problem
from exactpinv.routes.solver import ProvedSolver
from exactpinv.scalars.types import Array


def prover_of(A: Array, field: Field) -> ProvedSolver:
    """The general solver of a built-in exact field, for `A` as the automatic routes take it."""
    if field._traits.is_numeric:
        return ExactSolver(A, field)
    from exactpinv.routes.symbolic.solver import SymbolicSolver

    return SymbolicSolver(A)


def prover_for(problem: Problem) -> ProvedSolver:
    """The problem's `unrounded` solver if that can show a minor, and else the general one."""
    exact = problem.unrounded
    return exact if isinstance(exact, ProvedSolver) else problem.shared(_general)


def _general(problem: Problem) -> ProvedSolver:
    plan = problem.plan._replace(round_to=None)
    if plan.weighting is None:
        return prover_of(problem.A, plan.field)
    with preferring("reduced"):
        return cast(ProvedSolver, problem.make_solver(problem.A, plan, False))
