"""One call from start to end, on one matrix or on a stack."""

from typing import Any

import numpy as np

from exactpinv.api.operands import load, load_all, plan_for, take_matrix, take_right_side
from exactpinv.api.options import Options, Plan, check_names
from exactpinv.api.routing import make_solver
from exactpinv.errors import ShapeError
from exactpinv.fields.arrays import export
from exactpinv.fields.base import Array
from exactpinv.routes.solver import Solver
from exactpinv.runtime.progress import reporting_to


def call_on_matrix(
    operation: str, function: str, A: Any, overwrite_a: bool, options: Options
) -> Any:
    """The solver's ``pinv``, ``null_space`` or ``rank``."""
    check_names(options, function, ("round_to",) if operation == "rank" else ())
    entries = take_matrix(A, allow_stack=operation != "null_space")
    plan = plan_for(options, entries)
    loaded = load_all(plan, (entries, "A", True))[0] if overwrite_a else load(entries, plan, "A")
    with reporting_to(options.get("progress")):
        if loaded.ndim == 2:
            return _result(make_solver(loaded, plan, single_use=True), operation)
        *stack, m, n = loaded.shape
        if operation == "rank":
            results = np.empty(stack, np.intp)
        else:
            results = np.empty((*stack, n, m), _result_dtype(plan))
        for index in np.ndindex(*stack):
            results[index] = _result(make_solver(loaded[index], plan, single_use=True), operation)
        return results


def call_on_pair(
    operation: str, function: str, A: Any, B: Any, overwrite: tuple[bool, bool], options: Options
) -> Array:
    """The solver's ``solve``, ``project_rows`` or ``project_columns``."""
    check_names(options, function)
    left = take_matrix(A, allow_stack=True)
    right = take_right_side(B, left.shape, operation)
    stack = _stack_shape(left, right)
    plan = plan_for(options, left, right)
    left, right = load_all(plan, (left, "A", overwrite[0]), (right, "B", overwrite[1]))
    columns = right[:, None] if right.ndim == 1 else right
    with reporting_to(options.get("progress")):
        if left.ndim == columns.ndim == 2:
            result: Array = _result(make_solver(left, plan, single_use=True), operation, columns)
        else:
            result = _on_stacks(operation, left, columns, stack, plan)
    if result is columns:
        return right
    return result[..., 0] if right.ndim == 1 else result


def _on_stacks(operation: str, A: Array, B: Array, stack: tuple[int, ...], plan: Plan) -> Array:
    """Each matrix of A is factored once, however many of B it is broadcast against."""
    rows = A.shape[-1] if operation == "solve" else B.shape[-2]
    results = np.empty((*stack, rows, B.shape[-1]), _result_dtype(plan))
    owners = np.broadcast_to(
        np.arange(np.prod(A.shape[:-2], dtype=int)).reshape(A.shape[:-2]), stack
    )
    B = np.broadcast_to(B, (*stack, *B.shape[-2:]))
    solver, current = None, -1
    for flat in np.argsort(owners, axis=None, kind="stable"):
        index = np.unravel_index(flat, stack)
        if solver is None or owners[index] != current:
            current = int(owners[index])
            solver = make_solver(A[np.unravel_index(current, A.shape[:-2])], plan, single_use=False)
        results[index] = _result(solver, operation, B[index].copy())
    return results


def _stack_shape(A: Array, B: Array) -> tuple[int, ...]:
    if A.ndim == 2:
        return tuple(B.shape[:-2])
    try:
        return np.broadcast_shapes(A.shape[:-2], B.shape[:-2])
    except ValueError:
        raise ShapeError(f"stacks of shapes {A.shape} and {B.shape} do not broadcast") from None


def _result(solver: Solver, operation: str, *B: Array) -> Any:
    if operation == "rank":
        return solver.rank
    return export(getattr(solver, operation)(*B), solver.field)


def _result_dtype(plan: Plan) -> np.dtype[Any]:
    return (plan.round_to or plan.field).dtype
