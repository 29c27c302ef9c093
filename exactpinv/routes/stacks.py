"""A stack of matrices: all at once where a route can do that, and the rest one at a time."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, TypeAlias, cast

import numpy as np

from exactpinv.fields.hardware import HardwareField
from exactpinv.routes.problem import Plan
from exactpinv.routes.solver import Operation, Solver
from exactpinv.routes.table import kind_of
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array

if TYPE_CHECKING:
    from exactpinv.routes.floating.stack import FloatStack
    from exactpinv.routes.weighted.stack import WeightedStack

# `make_solver`, or what stands in for it.
Maker: TypeAlias = Callable[[Array, Plan, bool], Solver]

# With m·n·min(m, n) above this, a matrix is done as quickly by itself.
_MAX_WORK = 40**3


def ranks_of_stack(A: Array, plan: Plan, make_solver: Maker) -> Array:
    if (together := _factored_together(A, plan)) is not None:
        ranks, done = cast("FloatStack", together).ranks()  # a rank takes no weights
    else:
        ranks, done = np.empty(A.shape[:-2], np.intp), np.zeros(A.shape[:-2], bool)
    for index in _reported(np.argwhere(~done)):
        ranks[index] = make_solver(A[index], plan, True).rank
    return ranks


def pinv_of_stack(A: Array, plan: Plan, make_solver: Maker) -> Array:
    *stack, m, n = A.shape
    if (together := _factored_together(A, plan)) is not None:
        results, done = together.pinv()
    else:
        results, done = np.empty((*stack, n, m), plan.result_field.dtype), np.zeros(stack, bool)
    for index in _reported(np.argwhere(~done)):
        results[index] = make_solver(A[index], plan, True).pinv()
    return results


def apply_to_stacks(
    operation: Operation, A: Array, B: Array, plan: Plan, make_solver: Maker
) -> Array:
    """A matrix of A is not factored again for each of B that it is broadcast against."""
    stack = np.broadcast_shapes(A.shape[:-2], B.shape[:-2])
    shape = (*stack, operation.result_rows(A.shape), B.shape[-1])
    if (together := _factored_together(A, plan)) is not None:
        results, done = together.run(operation, B)
    else:
        results, done = np.empty(shape, plan.result_field.dtype), np.zeros(stack, bool)
    numbers = np.arange(np.prod(A.shape[:-2], dtype=int)).reshape(A.shape[:-2])
    owners, B = np.broadcast_to(numbers, stack), np.broadcast_to(B, (*stack, *B.shape[-2:]))
    solver, current = None, -1
    for index in _reported(np.argwhere(~done)[np.argsort(owners[~done], kind="stable")]):
        if solver is None or owners[index] != current:
            current = int(owners[index])
            solver = make_solver(A[np.unravel_index(current, A.shape[:-2])], plan, False)
        results[index] = solver.apply(operation, B[index].copy())
    return results


def _factored_together(A: Array, plan: Plan) -> "FloatStack | WeightedStack | None":
    (m, n), is_floats = A.shape[-2:], kind_of(plan._replace(weighting=None)) == "floats"
    if not (is_floats and A.size and m * n * min(m, n) <= _MAX_WORK):
        return None
    from exactpinv.routes.floating.stack import FloatStack

    stack_of = partial(FloatStack, field=cast(HardwareField, plan.field), tolerance=plan.tolerance)
    if plan.weighting is None:
        return stack_of(A)
    from exactpinv.routes.weighted.stack import WeightedStack

    return WeightedStack.of(A, plan.weighting, plan.field, stack_of)


def _reported(places: Array) -> Iterator[tuple[int, ...]]:
    """Each place in a stack, as an index."""
    for done, place in enumerate(places):
        report("matrices of the stack", done, len(places))
        yield tuple(place)
