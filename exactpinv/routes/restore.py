"""A solver again, from what `Solver.state` gave. docs/formats.md lists the keys."""

from typing import cast

from exactpinv.fields.arrays import from_stored
from exactpinv.fields.multiprecision import MultiprecisionField
from exactpinv.intake.sparse import DenseOrSparse, converted
from exactpinv.routes import in_place
from exactpinv.routes.dispatch import make_solver, solver_for
from exactpinv.routes.exact.solver import ExactSolver
from exactpinv.routes.preference import preferring
from exactpinv.routes.problem import Plan, Problem
from exactpinv.routes.solver import Solver, State
from exactpinv.runtime.warning import silenced
from exactpinv.scalars.types import Array


def restore_solver(state: State, plan: Plan, formulas: Array | None) -> Solver:
    """`formulas` is A itself, where the schemes overwrote those."""
    unrounded = plan._replace(round_to=None)
    if "storage" in state:
        A, solver = state["storage"], in_place.restore(state, unrounded, formulas)
    elif "core" in state:
        from exactpinv.routes.multiprecision.solver import MultiprecisionSolver

        return MultiprecisionSolver.restore(state, cast(MultiprecisionField, plan.field))
    elif "svd" in state:
        return _floats(state, plan)
    else:
        A = stored_matrix(state, plan)
        if state.get("pivot_rows") is None:
            return make_solver(A, plan, single_use=False)
        solver = make_solver(A, unrounded, single_use=False)
        if isinstance(solver, ExactSolver):
            solver.adopt_pivots(state["pivot_rows"], state["pivot_columns"])
    if plan.round_to is None:
        return solver
    problem = Problem(A, plan, False, lambda *_: solver)  # rounding asks for no other solver
    return solver_for(problem)


def stored_matrix(state: State, plan: Plan) -> DenseOrSparse:
    """The "matrix" of a state, as the routes take it."""
    return plan.convert_matrix(converted(state["matrix"], lambda x: from_stored(x, plan.field)))


def _floats(state: State, plan: Plan) -> Solver:
    """From the stored SVD, or else factored again by the method that the `ladder` starts with."""
    from exactpinv.routes.floating.solver import from_stored_svd

    problem, stored = Problem(state["matrix"], plan, False, make_solver), state["route"]
    if state["svd"] is not None:
        solver = from_stored_svd(problem, state)
    else:
        with preferring(state.get("ladder", ["blocked"])[0]), silenced():  # it has had its warning
            solver = solver_for(problem)
            solver.rank  # noqa: B018  (an SVD would put off its warning until then)
    if not solver.passed_over:
        solver.passed_over = tuple(stored.split("; ")[1:])
    return solver
