"""One call from start to end, on one matrix or on a stack."""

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
from exactpinv.api.options import Options, check_names
from exactpinv.errors import ShapeError
from exactpinv.fields.arrays import export
from exactpinv.fields.base import Array
from exactpinv.fields.entries import labels_of
from exactpinv.fields.types import MatrixLike
from exactpinv.routes.dispatch import make_solver
from exactpinv.routes.solver import Operation
from exactpinv.routes.stacks import apply_to_stacks, pinv_of_stack, ranks_of_stack
from exactpinv.runtime.progress import reported_call


def call_for_rank(A: MatrixLike, overwrite_a: bool, options: Options) -> int | Array:
    check_names(options, "matrix_rank", ("round_to",))
    loaded, plan = load_alone(A, overwrite_a, options, allow_stack=True)
    with reported_call(options.get("progress")):
        if loaded.ndim == 2:
            return make_solver(loaded, plan, single_use=True).rank
        return ranks_of_stack(loaded, plan)


def call_for_pinv(A: MatrixLike, overwrite_a: bool, options: Options) -> Array:
    check_names(options, "pinv", weighted=True)
    warn_if_weights_reordered(A, options)
    loaded, plan = load_alone(A, overwrite_a, options, allow_stack=True)
    with reported_call(options.get("progress")):
        if loaded.ndim == 2:
            return export(make_solver(loaded, plan, single_use=True).pinv(), plan.result_field)
        return export(pinv_of_stack(loaded, plan), plan.result_field)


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
    if left.ndim > 2:
        _require_broadcast(left, right)
    plan = plan_for(options, left, right)
    left, right = load_all(plan, (left, "A", overwrite[0]), (right, "B", overwrite[1]))
    columns = right[:, None] if right.ndim == 1 else right
    with reported_call(options.get("progress")):
        if left.ndim == columns.ndim == 2:
            result = make_solver(left, plan, single_use=True).apply(operation, columns)
        else:
            result = apply_to_stacks(operation, left, columns, plan)
    export(result, plan.result_field)
    if result is columns:
        return right
    return result[..., 0] if right.ndim == 1 else result


def _require_broadcast(A: Array, B: Array) -> None:
    try:
        np.broadcast_shapes(A.shape[:-2], B.shape[:-2])
    except ValueError:
        raise ShapeError(f"stacks of shapes {A.shape} and {B.shape} do not broadcast") from None
