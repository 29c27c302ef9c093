"""One call from start to end, on one matrix or on a stack."""

from collections.abc import Iterator

import numpy as np

from exactpinv.api.labels import warn_if_reordered, warn_if_weights_reordered
from exactpinv.api.operands import (
    load_all,
    load_alone,
    plan_for,
    take_matrix,
    take_right_side,
    takes_formulas,
)
from exactpinv.api.options import Options, Plan, check_names
from exactpinv.api.routing import make_solver, make_stack, plain_stack
from exactpinv.errors import ShapeError
from exactpinv.fields.arrays import export
from exactpinv.fields.base import Array
from exactpinv.fields.entries import labels_of
from exactpinv.fields.types import MatrixLike
from exactpinv.routes.operations import Operation
from exactpinv.runtime.progress import report, reported_call


def call_for_rank(A: MatrixLike, overwrite_a: bool, options: Options) -> int | Array:
    check_names(options, "matrix_rank", ("round_to",))
    loaded, plan = load_alone(A, overwrite_a, options, allow_stack=True)
    with reported_call(options.get("progress")):
        if loaded.ndim == 2:
            return make_solver(loaded, plan, single_use=True).rank
        if (together := plain_stack(loaded, plan)) is not None:
            ranks, done = together.ranks()
        else:
            ranks, done = np.empty(loaded.shape[:-2], np.intp), np.zeros(loaded.shape[:-2], bool)
        for index in _reported(np.argwhere(~done)):
            ranks[index] = make_solver(loaded[index], plan, single_use=True).rank
        return ranks


def call_for_pinv(A: MatrixLike, overwrite_a: bool, options: Options) -> Array:
    check_names(options, "pinv", weighted=True)
    warn_if_weights_reordered(A, options)
    loaded, plan = load_alone(A, overwrite_a, options, allow_stack=True)
    with reported_call(options.get("progress")):
        if loaded.ndim == 2:
            return export(make_solver(loaded, plan, single_use=True).pinv(), plan.result_field)
        *stack, m, n = loaded.shape
        if (together := make_stack(loaded, plan)) is not None:
            results, done = together.pinv()
        else:
            results, done = np.empty((*stack, n, m), plan.result_field.dtype), np.zeros(stack, bool)
        for index in _reported(np.argwhere(~done)):
            results[index] = make_solver(loaded[index], plan, single_use=True).pinv()
        return export(results, plan.result_field)


def call_on_pair(
    operation: Operation,
    A: MatrixLike,
    B: MatrixLike,
    overwrite: tuple[bool, bool],
    options: Options,
) -> Array:
    check_names(options, operation.value, weighted=operation is Operation.SOLVE)
    warn_if_weights_reordered(A, options, B)
    formulas = takes_formulas(options)
    left = take_matrix(A, allow_stack=True, formulas=formulas)
    right = take_right_side(B, left.shape, operation, formulas)
    warn_if_reordered(labels_of(A, operation.matched_axis), B, operation)
    stack = _stack_shape(left, right)
    plan = plan_for(options, left, right)
    left, right = load_all(plan, (left, "A", overwrite[0]), (right, "B", overwrite[1]))
    columns = right[:, None] if right.ndim == 1 else right
    with reported_call(options.get("progress")):
        if left.ndim == columns.ndim == 2:
            result = operation.run(make_solver(left, plan, single_use=True), columns)
        else:
            result = _on_stacks(operation, left, columns, stack, plan)
    export(result, plan.result_field)
    if result is columns:
        return right
    return result[..., 0] if right.ndim == 1 else result


def _on_stacks(
    operation: Operation, A: Array, B: Array, stack: tuple[int, ...], plan: Plan
) -> Array:
    """A matrix of A is not factored again for each of B that it is broadcast against."""
    shape = (*stack, operation.result_rows(A.shape), B.shape[-1])
    if (together := make_stack(A, plan)) is not None:
        results, done = together.run(operation, B)
    else:
        results, done = np.empty(shape, plan.result_field.dtype), np.zeros(stack, bool)
    owners = np.broadcast_to(
        np.arange(np.prod(A.shape[:-2], dtype=int)).reshape(A.shape[:-2]), stack
    )
    B = np.broadcast_to(B, (*stack, *B.shape[-2:]))
    solver, current = None, -1
    left = np.argwhere(~done)
    for index in _reported(left[np.argsort(owners[~done], kind="stable")]):
        if solver is None or owners[index] != current:
            current = int(owners[index])
            solver = make_solver(A[np.unravel_index(current, A.shape[:-2])], plan, single_use=False)
        results[index] = operation.run(solver, B[index].copy())
    return results


def _reported(places: Array) -> Iterator[tuple[int, ...]]:
    """Each place in a stack, as an index."""
    for done, place in enumerate(places):
        report("matrices of the stack", done, len(places))
        yield tuple(place)


def _stack_shape(A: Array, B: Array) -> tuple[int, ...]:
    if A.ndim == 2:
        return tuple(B.shape[:-2])
    try:
        return np.broadcast_shapes(A.shape[:-2], B.shape[:-2])
    except ValueError:
        raise ShapeError(f"stacks of shapes {A.shape} and {B.shape} do not broadcast") from None
