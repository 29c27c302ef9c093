"""Missing values, which a row of weight zero may hold."""

import math
import re

import numpy as np

from exactpinv.fields.exact import RATIONAL
from exactpinv.fields.registry import FieldLike, entries_for, get_field
from exactpinv.intake.entries import as_array
from exactpinv.intake.numbers import EXACT_TYPES
from exactpinv.intake.sparse import if_stored_sparse
from exactpinv.routes.weighted.weighting import signs
from exactpinv.scalars.types import Array, Foreign, MatrixLike

# How Python, NumPy, pandas, mpmath, gmpy2, SymPy and Excel print such a value, or people type it.
_MISSING = re.compile(
    r"(?i)|none|null|[<#]?n/?a>?|nat|--|[-+]?z?oo"
    r"|(?:.*[-+( ])?(?:s?nan|inf(?:inity)?)j?(?:[-+) ].*)?"
)


def without_missing(
    matrix: MatrixLike, name: str, weights: MatrixLike | None, field: FieldLike | None
) -> tuple[Foreign, Array | None]:
    """`matrix` with zeros for what is missing in rows of weight zero, and a mask of any such.

    That of A marks whole rows. Whatever else is wrong is left to be named later.
    """
    if weights is None:
        return matrix, None
    if name == "A" and (A := if_stored_sparse(matrix, name)) is not None:
        if _is_complete(A.values):
            return A, None
        is_missing = _missing_among(A.values, _is_left_out(weights, field, A.shape[0])[A.rows])
        rows = np.isin(np.arange(A.shape[0]), A.rows[is_missing])
        return A._with_values(_zeroed(A.values, is_missing)), rows if rows.any() else None
    array = matrix if isinstance(matrix, np.ma.MaskedArray) else as_array(matrix, name)
    if not array.ndim or _is_complete(array):
        return array, None
    is_left_out = _is_left_out(weights, field, array.shape[-min(array.ndim, 2)])
    is_missing = _missing_among(array, is_left_out if array.ndim == 1 else is_left_out[:, None])
    if not is_missing.any():
        return array, None
    mask = np.asarray(is_missing.any(axis=-1)) if name == "A" else is_missing
    return _zeroed(array, is_missing), mask


def with_missing(values: Array, *masks: Array | None) -> Array:
    """`values`, which have A's rows, with NaN wherever a mask of them or of the rows is set."""
    for mask in masks:
        if mask is not None:
            values[mask] = math.nan
    return values


def _is_complete(values: Array) -> bool:
    if np.ma.is_masked(values):
        return False
    if values.dtype.kind in "fc":
        return bool(np.isfinite(values).all())
    return values.dtype.kind not in "OUT" or set(map(type, values.flat)) <= EXACT_TYPES


def _is_left_out(weights: MatrixLike, field: FieldLike | None, rows: int) -> Array:
    entries = entries_for(field, weights if np.iterable(weights) else [weights], "weights")
    if entries.shape not in ((rows,), (rows, 1), (1, rows)):
        return np.zeros(rows, bool)
    own = RATIONAL if field is None else get_field(field)
    return np.asarray(signs(entries.ravel(), own, "weights") == 0)


def _missing_among(values: Array, is_candidate: Array) -> Array:
    is_candidate = np.broadcast_to(is_candidate, values.shape)
    is_missing, candidates = (
        np.ma.getmaskarray(values) & is_candidate,
        np.asarray(values)[is_candidate],
    )
    if values.dtype.kind in "biufc":
        is_missing[is_candidate] |= ~np.isfinite(candidates)
    else:
        is_missing[is_candidate] |= np.fromiter(map(_is_missing, candidates), bool)
    return np.asarray(is_missing)


def _is_missing(value: Foreign) -> bool:
    return type(value) not in EXACT_TYPES and bool(_MISSING.fullmatch(str(value).strip()))


def _zeroed(values: Array, is_missing: Array) -> Array:
    values = values.copy()
    values[is_missing] = 0
    return values
