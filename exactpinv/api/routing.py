"""The one place where a route is chosen."""

from exactpinv.api.options import Plan
from exactpinv.fields.base import Array, Field
from exactpinv.fields.hardware import HardwareField
from exactpinv.fields.multiprecision import MultiprecisionField
from exactpinv.routes.blocked.kernels import kernels_for
from exactpinv.routes.blocked.lu import from_compact
from exactpinv.routes.blocked.solver import BlockedSolver, factor_with_tolerance
from exactpinv.routes.exact.solver import ExactSolver
from exactpinv.routes.floating.solver import FloatingSolver
from exactpinv.routes.paper import PaperSolver
from exactpinv.routes.rounded import RoundedSolver, target_bits
from exactpinv.routes.solver import Solver
from exactpinv.schemes.engine import Engine
from exactpinv.schemes.lu import factor_in_place


def make_solver(A: Array, plan: Plan, single_use: bool) -> Solver:
    """`A` is as `load` left it."""
    solver = _unrounded(A, plan, single_use)
    if plan.round_to is None:
        return solver
    if isinstance(solver, ExactSolver) and balls_are_faster(solver.answer_bits(), plan.round_to):
        from exactpinv.routes.balls.enclosing import EnclosingSolver

        return EnclosingSolver(A, solver, plan.round_to)
    return RoundedSolver(solver, plan.round_to)


def balls_are_faster(answer_bits: float, target: Field) -> bool:
    """A product of balls costs about as much as one modulo primes of this length."""
    return answer_bits > 4000 + 8 * target_bits(target)


def _unrounded(A: Array, plan: Plan, single_use: bool) -> Solver:
    field = plan.field
    if plan.method == "auto":
        if isinstance(field, HardwareField):
            return FloatingSolver(A, field, plan.tolerance)
        if isinstance(field, MultiprecisionField):
            from exactpinv.routes.balls.solver import MultiprecisionSolver

            return MultiprecisionSolver(A, field, plan.tolerance)
        return ExactSolver(A, field)
    kernels = kernels_for(field)
    if plan.zero_test is None:
        with field.scope():
            return BlockedSolver(
                kernels, factor_with_tolerance(kernels, A, plan.tolerance), single_use
            )
    engine = Engine(field)
    lu = factor_in_place(engine, A, plan.zero_test, plan.row_norm)
    if plan.method == "paper":
        return PaperSolver(engine, lu, single_use, plan.reason)
    with field.scope():
        return BlockedSolver(kernels, from_compact(kernels, lu), single_use)
