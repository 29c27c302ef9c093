"""``null_space(A, integers=True)``."""

import numpy as np

from exactpinv.api.operands import load, plan_for, take_matrix, takes_formulas
from exactpinv.api.options import Options
from exactpinv.errors import EntryError, Message, OptionError, Setting
from exactpinv.fields.arrays import to_exact, to_field
from exactpinv.fields.entries import as_entries
from exactpinv.fields.exact import RATIONAL
from exactpinv.fields.registry import get_field, infer_field
from exactpinv.fields.types import Array, MatrixLike
from exactpinv.routes.dispatch import make_solver
from exactpinv.runtime.progress import reported_call


def integer_null_space(A: MatrixLike, options: Options) -> Array:
    from exactpinv.routes.exact.lattice import integer_basis

    if options.get("round_to") is not None:
        raise OptionError("round_to does not apply to a basis of integers")
    entries = _rational_entries(A, options)
    plan = plan_for(options | {"field": RATIONAL}, entries)
    with reported_call(options.get("progress")):
        return integer_basis(make_solver(load(entries, plan, "A"), plan, True).null_space())


def _rational_entries(A: MatrixLike, options: Options) -> Array:
    """Floats count only if they are whole, since 0.1 would bring its binary value's 55 bits."""
    entries, named = take_matrix(A, False, takes_formulas(options)), options.get("field")
    field = infer_field(entries) if named is None else get_field(named)
    if named is not None and not (field.is_exact and field._traits.is_builtin):
        raise OptionError(f"a basis of integers needs the field 'rational', not {field.name!r}")
    if field._traits.takes_formulas:
        entries = as_entries(to_field(entries, field))
    try:
        entries = to_exact(entries, RATIONAL)
    except EntryError as error:
        raise type(error)(Message(error, "; a basis of integers needs rational entries")) from None
    if not field.is_exact and not _are_whole(entries):
        raise OptionError(
            Message(
                "a basis of integers needs exact entries, and A holds floats that are not whole. "
                "Give them as text or fractions, or name ",
                Setting("field", "rational"),
                " for their binary values",
            )
        )
    return entries


def _are_whole(entries: Array) -> bool:
    if entries.dtype == object:
        return all(x.denominator == 1 for x in entries.flat)
    return bool((entries == np.floor(entries)).all())
