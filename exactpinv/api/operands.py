"""Operands and weights on their way in: shapes, the common field, and who owns the storage."""

from functools import partial
from numbers import Number
from typing import cast

import numpy as np

from exactpinv.api.options import Options, make_plan
from exactpinv.errors import Message, OptionError, ShapeError
from exactpinv.fields.arrays import (
    check_entries,
    has_complex_formula,
    map_in_place,
    shorter_precision,
    to_field,
)
from exactpinv.fields.base import Field
from exactpinv.fields.registry import (
    FieldLike,
    common_field,
    entries_for,
    get_field,
    infer_field,
    widened_for,
)
from exactpinv.intake.precision import rounded_bits
from exactpinv.intake.sparse import DenseOrSparse, SparseMatrix, as_dense, on_values, stored_values
from exactpinv.intake.sparsity import dense_or_sparse
from exactpinv.routes.problem import Plan, has_sparse_route
from exactpinv.routes.solver import Operation
from exactpinv.routes.weighted.weighting import (
    Weighting,
    require_no_opposites,
    require_signs,
    signs,
)
from exactpinv.scalars.types import Array, MatrixLike, entry_label


def take_matrix(A: MatrixLike, allow_stack: bool, field: FieldLike | None = None) -> Array:
    """The entries of A, checked to be a matrix or, if allowed, a stack of them."""
    entries = entries_for(field, A, "A")
    _require_matrix(entries, allow_stack)
    return entries


def take_dense_or_sparse(A: MatrixLike, allow_stack: bool, options: Options) -> DenseOrSparse:
    """`take_matrix`, but without the zeros of a sparse A, unless the options rule that out."""
    if options and not may_stay_sparse(options):
        return take_matrix(A, allow_stack, options.get("field"))
    named = options.get("field")
    is_exact = options.get("round_to") is not None or bool(named and get_field(named).is_exact)
    entries = dense_or_sparse(A, "A", is_exact)
    _require_matrix(entries, allow_stack)
    return entries


def may_stay_sparse(options: Options) -> bool:
    """Whether the plan can be one that `takes_sparse`, as far as the options tell."""
    tunes_lu = options.get("zero_test") is not None or options.get("row_norm") is not None
    if tunes_lu or options.get("method", "auto") != "auto":
        return False
    return (named := options.get("field")) is None or has_sparse_route(get_field(named))


def _require_matrix(entries: DenseOrSparse, allow_stack: bool) -> None:
    if entries.ndim < 2 or (entries.ndim > 2 and not allow_stack):
        wanted = "a matrix or a stack of matrices" if allow_stack else "one matrix"
        hint = "; write a row as [[1, 2]] and a column as [[1], [2]]" if entries.ndim == 1 else ""
        raise ShapeError(f"A must be {wanted}, but has shape {entries.shape}{hint}")


def take_right_side(
    B: MatrixLike, shape: tuple[int, ...], operation: Operation, field: FieldLike | None = None
) -> Array:
    """B, checked against the `shape` of A."""
    entries = entries_for(field, B, "B")
    side, needed = ("row", "column")[operation.matched_axis], shape[operation.matched_axis - 2]
    if entries.ndim == 0 or entries.shape[-min(entries.ndim, 2)] != needed:
        raise ShapeError(
            f"A has shape {shape} and B has shape {entries.shape}, but B needs {needed} rows, "
            f"one for each {side} of A"
        )
    return entries


def require_no_stack(B: Array) -> None:
    if B.ndim > 2:
        raise ShapeError(f"B must be a vector or a matrix, but has shape {B.shape}")


def as_columns(X: Array) -> Array:
    """`X`, or a view of it as one column if it is a vector."""
    return X[:, None] if X.ndim == 1 else X


def plan_for(options: Options, A: DenseOrSparse, B: Array | None = None) -> Plan:
    """The plan for a call: its field, named or common to all operands, and its checked options."""
    named = options.get("field")
    field = on_values(A, infer_field) if named is None else get_field(named)
    others = {} if B is None else {"B": B}
    weights = {}
    if not options.keys().isdisjoint(Weighting._fields):
        weights = _take_weights(options, A.shape)
        others |= (weights := _without_zero_damping(weights, field))
    if named is None and others:
        for name, entries in others.items():
            field = common_field(field, infer_field(entries, name))
        if not field.is_exact:
            field = on_values(A, partial(widened_for, field, name="A"))
            for name, entries in others.items():
                field = widened_for(field, entries, name)
    plan = make_plan(field, options) if options else Plan(field)
    if weights:
        weights = {name: _exact_or_given(x, plan, name) for name, x in weights.items()}
        plan = plan._replace(weighting=_checked_weighting(weights, plan.field))
    bits = _noisy_precision(stored_values(A), plan)
    return plan.with_tolerance(entry_bits=bits) if bits else plan


def _noisy_precision(entries: Array, plan: Plan) -> int | None:
    """That of A's entries, if the rank could count their rounding."""
    if plan.tolerance.rtol is not None:  # whoever sets it has said what is noise
        return None
    if plan.round_to is not None:
        return rounded_bits(entries) if plan.field._traits.is_numeric else None
    return shorter_precision(entries, plan.field) if plan.method == "auto" else None


def _exact_or_given(weights: Array, plan: Plan, name: str) -> Array:
    """Weights in a built-in exact field. In another they stay unrounded, for their roots."""
    is_builtin_exact = plan.field.is_exact and plan.field._traits.is_builtin
    return load(weights, plan._replace(method="auto"), name) if is_builtin_exact else weights


def _may_overwrite(entries: Array, plan: Plan) -> bool:
    """Whether the schemes can work in this very array."""
    if plan.weighting is not None or not plan.field._traits.converts_in_place:
        return False
    return (
        plan.method != "auto"
        and entries.dtype == plan.field.dtype
        and _is_writable_without_overlap(entries)
    )


def load(entries: Array, plan: Plan, name: str, *, keep: bool = False) -> Array:
    """`Plan.convert`, with a check that formulas can be rounded if they are to be."""
    if plan.round_to is not None and plan.field._traits.takes_formulas:
        return _constants(to_field(entries, plan.field, name), plan.round_to, name)
    return plan.convert(entries, name, keep=keep)


def load_matrix(A: DenseOrSparse, plan: Plan, *, keep: bool = False) -> DenseOrSparse:
    """`load` for an A that may be sparse."""
    if isinstance(A, SparseMatrix) and plan.takes_sparse:
        return plan.convert_matrix(A)
    return load(as_dense(A), plan, "A", keep=keep)


def load_alone(
    A: MatrixLike, overwrite: bool, options: Options, *, allow_stack: bool, keep: bool = False
) -> tuple[DenseOrSparse, Plan]:
    """A, loaded for a call that has no B, and the plan."""
    entries = take_dense_or_sparse(A, allow_stack, options)
    plan = plan_for(options, entries)
    if overwrite and not isinstance(entries, SparseMatrix):
        return load_all(plan, (entries, "A", True))[0], plan
    return load_matrix(entries, plan, keep=keep), plan


def load_all(plan: Plan, *operands: tuple[Array, str, bool]) -> list[Array]:
    """`load` each (entries, name, overwrite). Nothing is overwritten until all are checked."""
    loaded, borrowed = [], list[Array]()
    for entries, name, overwrite in operands:
        shared = any(np.may_share_memory(entries, other) for other in borrowed)
        if overwrite and not shared and _may_overwrite(entries, plan):
            check_entries(entries, plan.field, name)
            borrowed.append(entries)
            loaded.append(entries)
        else:
            loaded.append(load(entries, plan, name))
    for entries in borrowed:
        if entries.dtype == object:
            with plan.field.scope():
                map_in_place(plan.field.convert, entries)
    return loaded


def _constants(scalars: Array, target: Field, name: str) -> Array:
    """Formulas, checked before the work to have results that can be rounded into `target`."""
    for index, scalar in enumerate(scalars.flat):
        if scalar.symbols:
            problem = (
                f" holds the symbol {scalar.symbols[0]}, so the result cannot be rounded; "
                "substitute a value for it first"
            )
            raise OptionError(Message(entry_label(name, scalars.shape, index), problem))
    if not target.is_complex and has_complex_formula(scalars, name):
        raise OptionError(f"a complex result cannot be rounded to the real field {target}")
    return scalars


def _is_writable_without_overlap(array: Array) -> bool:
    reach = array.itemsize
    for stride, length in sorted(zip(map(abs, array.strides), array.shape, strict=True)):
        if length > 1 and stride < reach:
            return False
        reach += stride * (length - 1)
    return array.flags.writeable and array.flags.aligned


def _take_weights(options: Options, shape: tuple[int, ...]) -> dict[str, Array]:
    """The entries of those that were given, checked against the `shape` of A."""
    given, field, taken = cast(dict[str, object], options), options.get("field"), {}
    for name, side, count in (("weights", "row", shape[-2]), ("norm_weights", "column", shape[-1])):
        if given.get(name) is None:
            continue
        is_number = isinstance(given[name], Number)
        entries = entries_for(field, [given[name]] if is_number else given[name], name)
        if entries.shape in ((count, 1), (1, count)):
            entries = entries.ravel()
        if entries.shape not in ((count,), (count, count)):
            raise ShapeError(
                f"{name} has shape {entries.shape}, but needs {count} entries, one for each "
                f"{side} of A, or else must be a {count}×{count} matrix"
            )
        taken[name] = entries.copy()
    if given.get("damping") is not None:
        taken["damping"] = entries_for(field, [given["damping"]], "damping").ravel()
        if taken["damping"].shape != (1,):
            raise ShapeError("damping must be one number; norm_weights gives each column its own")
    return taken


def _without_zero_damping(taken: dict[str, Array], field: Field) -> dict[str, Array]:
    """The weights less ``damping=0.0``, which must not even decide the field."""
    if "damping" in taken and signs(taken["damping"], field, "damping")[0] == 0:
        return {name: entries for name, entries in taken.items() if name != "damping"}
    return taken


def _checked_weighting(taken: dict[str, Array], field: Field) -> Weighting:
    """The weighting, with its signs checked. An inexact field checks a matrix as it factors it."""
    for name, entries in taken.items():
        if entries.ndim == 1:
            require_signs(entries, field, name)
            if field._has_symbols(entries, name):
                require_no_opposites(entries, field, name)
        elif field.is_exact:
            from exactpinv.routes.weighted.definiteness import require_definite

            require_definite(entries, field, name)
    return Weighting(**taken)
