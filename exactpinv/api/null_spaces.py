"""Bases of the null space, in a field or of whole numbers."""

from typing import Any, Unpack

import numpy as np

from exactpinv.api.operands import load_alone, load_matrix, plan_for, take_dense_or_sparse
from exactpinv.api.options import Options, check_names
from exactpinv.api.prepared import Prepared
from exactpinv.api.rank_warnings import reviewed
from exactpinv.errors import EntryError, Message, OptionError, Setting
from exactpinv.fields.arrays import export, to_exact, to_field
from exactpinv.fields.base import Field
from exactpinv.fields.environment import with_default_environment
from exactpinv.fields.exact import exact_field
from exactpinv.fields.registry import get_field, infer_field
from exactpinv.intake.entries import as_entries
from exactpinv.intake.sparse import DenseOrSparse, as_sparse, converted, on_values, stored_values
from exactpinv.routes.dispatch import make_solver
from exactpinv.runtime.progress import reported_call
from exactpinv.scalars.types import Array, MatrixLike, Scalar


@with_default_environment
def null_space(
    A: MatrixLike,
    *,
    integers: bool = False,
    sparse: bool = False,
    overwrite_a: bool = False,
    **options: Unpack[Options],
) -> Any:
    """A basis of {x : Ax = 0}, as the columns of an (n, n − rank) array. Options as in `pinv`.

    The basis is orthonormal with ``method="auto"`` in a built-in inexact field. Otherwise it has
    one vector for each column without a pivot, with a 1 in that place and 0 in the other such.

    With `integers`, A must be rational, and the basis is of short vectors of `mpz`. Every integer
    null vector is an integer combination of them, and each has its first nonzero entry positive.

    With `sparse`, A must be rational or Gaussian, and the result is a `SparseMatrix` whose columns
    are whole numbers or Gaussian integers. It is any such basis, unless `integers` is set too.

    Examples
    --------
    >>> null_space([[1, 2], [2, 4]]).tolist()
    [[mpq(-2,1)], [mpq(1,1)]]
    >>> null_space([[6, 4]], integers=True).tolist()
    [[mpz(2)], [mpz(-3)]]
    """
    check_names(options, "null_space")
    if integers or sparse:
        return _whole_null_space(A, options, integers, sparse)
    loaded, plan = load_alone(A, overwrite_a, options, allow_stack=False)
    with reported_call(options.get("progress")):
        return export(reviewed(loaded, plan, lambda solver: solver.null_space()), plan.result_field)


def _whole_null_space(
    A: MatrixLike, options: Options, integers: bool, sparse: bool
) -> DenseOrSparse:
    if options.get("round_to") is not None:
        raise OptionError("round_to does not apply to a basis of integers")
    entries, field = _exact_entries(A, options, may_be_complex=not integers)
    plan = plan_for(options | {"field": field}, entries)
    loaded = load_matrix(as_sparse(entries) if sparse else entries, plan)
    with reported_call(options.get("progress")):
        solver = make_solver(loaded, plan, single_use=True)
        if not integers:
            return solver.sparse_null_space()
        from exactpinv.routes.exact.lattice import integer_basis

        basis = integer_basis(solver.null_space())
    return as_sparse(basis) if sparse else basis


def _exact_entries(
    A: MatrixLike, options: Options, may_be_complex: bool
) -> tuple[DenseOrSparse, Field]:
    """A in an exact field. Floats must be whole, as 0.1 would bring its 55 binary places."""
    named = options.get("field")
    entries = take_dense_or_sparse(A, False, options)
    field = on_values(entries, infer_field) if named is None else get_field(named)
    if named is not None and not (field.is_exact and field._traits.is_builtin):
        raise OptionError(f"a basis of integers needs the field 'rational', not {field.name!r}")
    exact = exact_field(may_be_complex and field.is_complex)
    if field._traits.takes_formulas:
        entries = converted(entries, lambda values: as_entries(to_field(values, field)))
    try:
        entries = converted(entries, lambda values: to_exact(values, exact))
    except EntryError as error:
        raise type(error)(Message(error, "; a basis of integers needs rational entries")) from None
    if not field.is_exact and not _are_whole(stored_values(entries)):
        raise OptionError(
            Message(
                "a basis of integers needs exact entries, and A holds floats that are not whole. "
                "Give them as text or fractions, or name ",
                Setting("field", exact.name),
                " for their binary values",
            )
        )
    return entries, exact


def _are_whole(entries: Array) -> bool:
    if entries.dtype == object:
        return all(x.real.denominator == x.imag.denominator == 1 for x in entries.flat)
    return entries.dtype.kind in "biu" or bool((entries == np.rint(entries)).all())


def proviso_of_null_space(prepared: Prepared, basis: Array) -> Scalar:
    """Where `basis` holds: A's own proviso, and the pivots that the basis divides by."""
    return prepared.field._proviso_for([prepared.proviso], [basis])
