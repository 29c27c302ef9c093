"""Operands on their way in: shapes, the common field, and who owns the storage."""

import numpy as np

from exactpinv.api.options import Options, make_plan
from exactpinv.api.weights import checked_weighting, take_weights, without_zero_damping
from exactpinv.errors import Message, OptionError, ShapeError
from exactpinv.fields.arrays import check_entries, map_in_place, to_field
from exactpinv.fields.base import Array, Field
from exactpinv.fields.entries import as_entries
from exactpinv.fields.entry_precision import shorter_precision
from exactpinv.fields.registry import (
    common_field,
    get_field,
    has_complex_formula,
    infer_field,
    widened_for,
)
from exactpinv.fields.types import MatrixLike, entry_label
from exactpinv.routes.problem import Plan
from exactpinv.routes.solver import Operation
from exactpinv.routes.weighted.weighting import Weighting


def take_matrix(A: MatrixLike, allow_stack: bool, formulas: bool = False) -> Array:
    entries = as_entries(A, "A", formulas=formulas)
    if entries.ndim < 2 or (entries.ndim > 2 and not allow_stack):
        wanted = "a matrix or a stack of matrices" if allow_stack else "one matrix"
        hint = "; write a row as [[1, 2]] and a column as [[1], [2]]" if entries.ndim == 1 else ""
        raise ShapeError(f"A must be {wanted}, but has shape {entries.shape}{hint}")
    return entries


def take_right_side(
    B: MatrixLike, shape: tuple[int, ...], operation: Operation, formulas: bool = False
) -> Array:
    """B, checked against the `shape` of A."""
    entries = as_entries(B, "B", formulas=formulas)
    side, needed = ("row", "column")[operation.matched_axis], shape[operation.matched_axis - 2]
    if entries.ndim == 0 or entries.shape[-min(entries.ndim, 2)] != needed:
        raise ShapeError(
            f"A has shape {shape} and B has shape {entries.shape}, but B needs {needed} rows, "
            f"one for each {side} of A"
        )
    return entries


def takes_formulas(options: Options) -> bool:
    """Whether text may spell a formula, which is so only in a field that was named for it."""
    named = options.get("field")
    return named is not None and get_field(named)._traits.takes_formulas


def plan_for(options: Options, A: Array, B: Array | None = None) -> Plan:
    named = options.get("field")
    field = infer_field(A, "A") if named is None else get_field(named)
    others = {} if B is None else {"B": B}
    weights = {}
    if not options.keys().isdisjoint(Weighting._fields):
        weights = take_weights(options, A.shape, takes_formulas(options))
        others |= (weights := without_zero_damping(weights, field))
    if named is None and others:
        for name, entries in others.items():
            field = common_field(field, infer_field(entries, name))
        if not field.is_exact:
            for name, entries in ({"A": A} | others).items():
                field = widened_for(field, entries, name)
    plan = make_plan(field, options) if options else Plan(field)
    if weights:
        weights = {name: _exact_or_given(x, plan, name) for name, x in weights.items()}
        plan = plan._replace(weighting=checked_weighting(weights, plan.field))
    # Whoever sets rtol has said what is noise.
    warns_of_noise = plan.method == "auto" and plan.tolerance.rtol is None
    if warns_of_noise and (bits := shorter_precision(A, plan.field)):
        return plan.with_tolerance(entry_bits=bits)
    return plan


def _exact_or_given(weights: Array, plan: Plan, name: str) -> Array:
    """An inexact field must not round weights before their roots are taken."""
    is_builtin_exact = plan.field.is_exact and plan.field._traits.is_builtin
    return load(weights, plan._replace(method="auto"), name) if is_builtin_exact else weights


def may_overwrite(entries: Array, plan: Plan) -> bool:
    """Whether the schemes can work in this very array."""
    if plan.weighting is not None:
        return False
    if plan.field._traits.takes_formulas:  # its entries are converted together, not one by one
        return False
    if plan.field._traits.simulation is not None:  # the right dtype does not mean rounded entries
        return False
    return plan.method != "auto" and entries.dtype == plan.field.dtype and _is_plain(entries)


def load(entries: Array, plan: Plan, name: str, *, keep: bool = False) -> Array:
    """`Plan.convert`, with a check that formulas can be rounded if they are to be."""
    if plan.round_to is not None and plan.field._traits.takes_formulas:
        return _constants(to_field(entries, plan.field, name), plan.round_to, name)
    return plan.convert(entries, name, keep=keep)


def load_alone(
    A: MatrixLike, overwrite: bool, options: Options, *, allow_stack: bool, keep: bool = False
) -> tuple[Array, Plan]:
    """A, loaded for a call that has no B, and the plan."""
    entries = take_matrix(A, allow_stack, takes_formulas(options))
    plan = plan_for(options, entries)
    if overwrite:
        return load_all(plan, (entries, "A", True))[0], plan
    return load(entries, plan, "A", keep=keep), plan


def load_all(plan: Plan, *operands: tuple[Array, str, bool]) -> list[Array]:
    """`load` each (entries, name, overwrite). Nothing is overwritten until all are checked."""
    loaded, borrowed = [], list[Array]()
    for entries, name, overwrite in operands:
        shared = any(np.may_share_memory(entries, other) for other in borrowed)
        if overwrite and not shared and may_overwrite(entries, plan):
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


def _is_plain(array: Array) -> bool:
    """Writable, with no two entries in one place."""
    reach = array.itemsize
    for stride, length in sorted(zip(map(abs, array.strides), array.shape, strict=True)):
        if length > 1 and stride < reach:
            return False
        reach += stride * (length - 1)
    return array.flags.writeable and array.flags.aligned
