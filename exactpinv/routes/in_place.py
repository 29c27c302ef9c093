"""``method="paper"`` and ``method="blocked"``, which work in the storage of A."""

from collections.abc import Callable

from exactpinv.fields.arrays import from_stored
from exactpinv.routes.paper import PaperSolver
from exactpinv.routes.problem import Plan, Problem
from exactpinv.routes.solver import Solver, State
from exactpinv.scalars.types import Array
from exactpinv.schemes.engine import Engine
from exactpinv.schemes.lu import Compact, factor_in_place


def build(problem: Problem) -> Solver:
    A, plan, engine = problem.A, problem.plan, Engine(problem.plan.field)
    rewritten = _rewriting_for(A, plan)  # first, since the schemes overwrite A
    lu = None
    if plan.zero_test is not None:
        lu = factor_in_place(engine, A, plan.zero_test, plan.row_norm)
        if plan.method == "paper":
            return rewritten(PaperSolver(engine, lu, problem.single_use, plan.reason))
    from exactpinv.routes.blocked.solver import blocked_solver

    return rewritten(blocked_solver(lu or A, plan.field, plan.tolerance, problem.single_use))


def restore(state: State, plan: Plan, formulas: Array | None) -> Solver:
    """From the stored factors, and A itself if it held `formulas`."""
    storage, rows = from_stored(state["storage"], plan.field), state["row_order"]
    rewritten = _rewriting_for(formulas, plan)
    if plan.method == "paper":
        lu = Compact(storage, rows, state["pivot_columns"], len(state["pivot_columns"]))
        return rewritten(PaperSolver(Engine(plan.field), lu, False, plan.reason))
    from exactpinv.routes.blocked.lu import BlockedLU
    from exactpinv.routes.blocked.solver import blocked_solver

    pivots = storage.diagonal()[: state["rank"]].copy()
    factors = BlockedLU(storage, rows, state["column_order"], pivots)
    return rewritten(blocked_solver(factors, plan.field, plan.tolerance, single_use=False))


def _rewriting_for(A: Array | None, plan: Plan) -> Callable[[Solver], Solver]:
    if A is None or not plan.field._traits.takes_formulas:
        return lambda schemes: schemes
    from exactpinv.routes.symbolic.false_poles import rewriting_for

    return rewriting_for(A)
