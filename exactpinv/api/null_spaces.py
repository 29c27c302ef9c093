"""Bases of the null space, in a field or of whole numbers."""

from typing import Unpack

import numpy as np

from exactpinv.api.operands import load, load_alone, plan_for, take_matrix
from exactpinv.api.options import Options, check_names
from exactpinv.api.prepared import Prepared
from exactpinv.errors import EntryError, Message, OptionError, Setting
from exactpinv.fields.arrays import export, to_exact, to_field
from exactpinv.fields.environment import with_default_environment
from exactpinv.fields.exact import RATIONAL
from exactpinv.fields.registry import get_field, infer_field
from exactpinv.intake.entries import as_entries
from exactpinv.routes.dispatch import make_solver
from exactpinv.runtime.progress import reported_call
from exactpinv.scalars.types import Array, MatrixLike, Scalar


@with_default_environment
def null_space(
    A: MatrixLike, *, integers: bool = False, overwrite_a: bool = False, **options: Unpack[Options]
) -> Array:
    """A basis of {x : Ax = 0}, as the columns of an (n, n − rank) array. Options as in `pinv`.

    The basis is orthonormal with ``method="auto"`` in a built-in inexact field. Otherwise it has
    one vector for each column without a pivot, with a 1 in that place and 0 in the other such.

    With `integers`, A must be rational, and the basis is of short vectors of `mpz`. Every integer
    null vector is an integer combination of them, and each has its first nonzero entry positive.

    Examples
    --------
    >>> null_space([[1, 2], [2, 4]]).tolist()
    [[mpq(-2,1)], [mpq(1,1)]]
    >>> null_space([[6, 4]], integers=True).tolist()
    [[mpz(2)], [mpz(-3)]]
    """
    check_names(options, "null_space")
    if integers:
        return _integer_null_space(A, options)
    loaded, plan = load_alone(A, overwrite_a, options, allow_stack=False)
    with reported_call(options.get("progress")):
        return export(make_solver(loaded, plan, single_use=True).null_space(), plan.result_field)


def _integer_null_space(A: MatrixLike, options: Options) -> Array:
    from exactpinv.routes.exact.lattice import integer_basis

    if options.get("round_to") is not None:
        raise OptionError("round_to does not apply to a basis of integers")
    entries = _rational_entries(A, options)
    plan = plan_for(options | {"field": RATIONAL}, entries)
    with reported_call(options.get("progress")):
        return integer_basis(make_solver(load(entries, plan, "A"), plan, True).null_space())


def _rational_entries(A: MatrixLike, options: Options) -> Array:
    """A's entries as rationals. Floats must be whole, as 0.1 would bring its 55 binary places."""
    named = options.get("field")
    entries = take_matrix(A, allow_stack=False, field=named)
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


def proviso_of_null_space(prepared: Prepared, basis: Array) -> Scalar:
    """Where `basis` holds: A's own proviso, and the pivots that the basis divides by."""
    return prepared.field._proviso_for([prepared.proviso], [basis])
