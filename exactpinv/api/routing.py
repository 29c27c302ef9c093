"""The one place where a route is chosen. A route's modules are imported when it is first taken."""

from exactpinv.api.options import Plan
from exactpinv.fields.base import Array, Field
from exactpinv.fields.hardware import HardwareField
from exactpinv.fields.multiprecision import MultiprecisionField
from exactpinv.routes.exact.solver import ExactSolver
from exactpinv.routes.paper import PaperSolver
from exactpinv.routes.rounded import RoundedSolver, target_bits
from exactpinv.routes.solver import Solver
from exactpinv.schemes.engine import Engine
from exactpinv.schemes.lu import factor_in_place


def make_solver(A: Array, plan: Plan, single_use: bool) -> Solver:
    """`A` is as `load` left it."""
    solver = _automatic(A, plan) if plan.method == "auto" else _in_place(A, plan, single_use)
    if plan.round_to is None:
        return solver
    if isinstance(solver, ExactSolver) and balls_are_faster(solver.answer_bits(), plan.round_to):
        from exactpinv.routes.balls.enclosing import EnclosingSolver

        return EnclosingSolver(A, solver, plan.round_to)
    return RoundedSolver(solver, plan.round_to)


def balls_are_faster(answer_bits: float, target: Field) -> bool:
    """A product of balls costs about as much as one modulo primes of this length."""
    return answer_bits > 4000 + 8 * target_bits(target)


def _automatic(A: Array, plan: Plan) -> Solver:
    if isinstance(plan.field, HardwareField):
        from exactpinv.routes.floating.solver import FloatingSolver

        return FloatingSolver(A, plan.field, plan.tolerance)
    if isinstance(plan.field, MultiprecisionField):
        from exactpinv.routes.balls.solver import MultiprecisionSolver

        return MultiprecisionSolver(A, plan.field, plan.tolerance)
    return ExactSolver(A, plan.field)


def _in_place(A: Array, plan: Plan, single_use: bool) -> Solver:
    engine, lu = Engine(plan.field), None
    if plan.zero_test is not None:
        lu = factor_in_place(engine, A, plan.zero_test, plan.row_norm)
        if plan.method == "paper":
            return PaperSolver(engine, lu, single_use, plan.reason)
    from exactpinv.routes.blocked.solver import BlockedSolver

    return BlockedSolver(lu or A, plan.field, plan.tolerance, single_use)
