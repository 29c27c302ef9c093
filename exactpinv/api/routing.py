"""The one place where a route is chosen. A route's modules are imported when it is first taken."""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, cast

from exactpinv.api.operands import load
from exactpinv.api.options import Plan
from exactpinv.fields.arrays import from_stored, to_exact
from exactpinv.fields.base import Array, Field
from exactpinv.fields.hardware import HardwareField
from exactpinv.fields.multiprecision import MultiprecisionField
from exactpinv.fields.traits import AutomaticRoute
from exactpinv.routes.exact.solver import ExactSolver
from exactpinv.routes.paper import PaperSolver
from exactpinv.routes.rounded import RoundedSolver, target_bits
from exactpinv.routes.solver import Kept, Solver
from exactpinv.runtime.progress import report
from exactpinv.schemes.engine import Engine
from exactpinv.schemes.lu import Compact, factor_in_place

if TYPE_CHECKING:
    from exactpinv.routes.floating.stack import FloatStack
    from exactpinv.routes.weighted.stack import WeightedStack

_MIN_SLICED_WORK = 1000  # in m·n·min(m, n); slices cost 2 ms at the least, which is more than FLINT
_MAX_SLICED_BITS = 400  # their cost grows with the square of the precision, and FLINT's less


def make_solver(A: Array, plan: Plan, single_use: bool) -> Solver:
    """`A` is as `load` left it."""
    if plan.weighting is not None:
        return _weighted(A, plan)
    if _rounds_numbers(plan):
        return _automatic_rounding(A, plan, partial(ExactSolver, A, plan.field))
    if plan.method == "auto":
        return _with_rounding(_automatic(A, plan), A, plan)
    rewritten = _rewriting_for(A, plan)  # first, since the schemes overwrite A
    return _with_rounding(rewritten(_in_place(A, plan, single_use)), A, plan)


def plain_stack(A: Array, plan: Plan) -> "FloatStack | None":
    """All the matrices of a stack factored together, with no weights, where a route can do that."""
    stack_of = _stack_maker(A, plan)
    return None if stack_of is None else stack_of(A)


def make_stack(A: Array, plan: Plan) -> "FloatStack | WeightedStack | None":
    if plan.weighting is None or (stack_of := _stack_maker(A, plan)) is None:
        return plain_stack(A, plan)
    from exactpinv.routes.weighted.stack import WeightedStack

    return WeightedStack.of(A, plan.weighting, plan.field, stack_of)


def restore_solver(kept: Kept, plan: Plan, formulas: Array | None) -> Solver:
    """From what `Solver.kept` gave, and A itself where the schemes overwrote its `formulas`."""
    if plan.weighting is not None:
        return make_solver(load(kept["matrix"], plan, "A"), plan, single_use=False)
    if plan.method != "auto":
        solver = _rewriting_for(formulas, plan)(_restore_in_place(kept, plan))
        return _with_rounding(solver, kept["storage"], plan)
    if plan.field._traits.route is AutomaticRoute.BALLS:
        from exactpinv.routes.balls.solver import MultiprecisionSolver

        if "matrix" in kept:
            return _automatic(from_stored(kept["matrix"], plan.field), plan)
        return MultiprecisionSolver.restore(kept, cast(MultiprecisionField, plan.field))
    if plan.field._traits.route is AutomaticRoute.LAPACK:
        from exactpinv.routes.floating.solver import FloatingSolver

        field = cast(HardwareField, plan.field)
        return FloatingSolver(kept["matrix"], field, plan.tolerance, kept=kept)
    solver = _automatic(to_exact(kept["matrix"], plan.field), plan)
    if isinstance(solver, ExactSolver) and kept["pivot_rows"] is not None:
        solver.adopt_pivots(kept["pivot_rows"], kept["pivot_columns"])
    return _with_rounding(solver, kept["matrix"], plan)


def balls_are_faster(answer_bits: float, target: Field) -> bool:
    """A product of balls costs about as much as one modulo primes of this length."""
    return answer_bits > 4000 + 8 * target_bits(target)


def slices_are_faster(shape: tuple[int, ...], target: Field) -> bool:
    work = math.prod(shape) * min(shape)
    return work >= _MIN_SLICED_WORK and target_bits(target) <= _MAX_SLICED_BITS


def _stack_maker(A: Array, plan: Plan) -> "Callable[[Array], FloatStack] | None":
    if plan.method != "auto" or plan.field._traits.route is not AutomaticRoute.LAPACK:
        return None
    from exactpinv.routes.floating.stack import FloatStack, suits_stack

    field = cast(HardwareField, plan.field)
    return partial(FloatStack, field=field, tolerance=plan.tolerance) if suits_stack(A) else None


def _weighted(A: Array, plan: Plan) -> Solver:
    from exactpinv.api.weighted_routing import weighted_solver

    uses_slices = _rounds_numbers(plan) and slices_are_faster(A.shape, plan.result_field)
    return weighted_solver(A, plan, make_solver, uses_slices)


def _rounds_numbers(plan: Plan) -> bool:
    is_automatic = plan.method == "auto" and plan.field._traits.route is AutomaticRoute.INTEGERS
    return is_automatic and plan.round_to is not None


def _automatic_rounding(A: Array, plan: Plan, exact: Callable[[], ExactSolver]) -> Solver:
    from exactpinv.routes.rounding_choice import AutomaticRounding

    field = plan.result_field
    return AutomaticRounding(A, exact, field, balls_are_faster, slices_are_faster(A.shape, field))


def _with_rounding(solver: Solver, A: Array, plan: Plan) -> Solver:
    if plan.round_to is None:
        return solver
    if isinstance(exact := solver, ExactSolver):
        return _automatic_rounding(A, plan, lambda: exact)
    if plan.method == "auto" and solver.rank:
        from exactpinv.routes.symbolic.enclosing import ConstantsSolver

        return ConstantsSolver(A, cast(ExactSolver, solver), plan.round_to)
    return RoundedSolver(solver, plan.round_to)


def _automatic(A: Array, plan: Plan) -> Solver:
    route = plan.field._traits.route
    if route is AutomaticRoute.LAPACK:
        from exactpinv.routes.floating.solver import FloatingSolver

        report("factoring", 0, 1)
        return FloatingSolver(A, cast(HardwareField, plan.field), plan.tolerance)
    if route is AutomaticRoute.BALLS:
        from exactpinv.routes.balls.newton import multiprecision_solver

        report("factoring", 0, 1)
        return multiprecision_solver(A, cast(MultiprecisionField, plan.field), plan.tolerance)
    if route is AutomaticRoute.POLYNOMIALS:
        from exactpinv.routes.symbolic.solver import SymbolicSolver

        return SymbolicSolver(A)
    return ExactSolver(A, plan.field)


def _in_place(A: Array, plan: Plan, single_use: bool) -> Solver:
    engine, lu = Engine(plan.field), None
    if plan.zero_test is not None:
        lu = factor_in_place(engine, A, plan.zero_test, plan.row_norm)
        if plan.method == "paper":
            return PaperSolver(engine, lu, single_use, plan.reason)
    from exactpinv.routes.blocked.simulated import blocked_solver

    return blocked_solver(lu or A, plan.field, plan.tolerance, single_use)


def _rewriting_for(A: Array | None, plan: Plan) -> Callable[[Solver], Solver]:
    if A is None or not plan.field._traits.takes_formulas:
        return lambda schemes: schemes
    from exactpinv.routes.symbolic.false_poles import rewriting_for

    return rewriting_for(A)


def _restore_in_place(kept: Kept, plan: Plan) -> Solver:
    storage, rows = from_stored(kept["storage"], plan.field), kept["row_order"]
    if plan.method == "paper":
        lu = Compact(storage, rows, kept["pivot_columns"], len(kept["pivot_columns"]))
        return PaperSolver(Engine(plan.field), lu, False, plan.reason)
    from exactpinv.routes.blocked.lu import BlockedLU
    from exactpinv.routes.blocked.simulated import blocked_solver

    factors = BlockedLU(
        storage, rows, kept["column_order"], storage.diagonal()[: kept["rank"]].copy()
    )
    return blocked_solver(factors, plan.field, plan.tolerance, single_use=False)
