"""Entries listed with their places: sorting them, adding those that repeat, and products."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from gmpy2 import mpz

from exactpinv.errors import EntryError, EntryTypeError
from exactpinv.intake.numbers import EXACT_TYPES, STANDARD_TYPES, exact_value
from exactpinv.runtime.memory import require_memory
from exactpinv.scalars.types import Array, Foreign, Scalar, object_array

_WORD = 2**63
_ROUNDED_TYPES = STANDARD_TYPES - EXACT_TYPES
_BYTES_FOR_A_TERM = 120  # its places, its factors and their product as a Python object


class Listed(NamedTuple):
    shape: tuple[int, int]
    rows: Array
    columns: Array
    values: Array

    def taken(self, which: Array) -> Self:
        return type(self)(self.shape, self.rows[which], self.columns[which], self.values[which])

    def without_zeros(self) -> Self:
        return self if (kept := is_nonzero(self.values)).all() else self.taken(kept)


def is_nonzero(values: Array) -> Array:
    """True also for what is no number, such as ``None``, so that it is still there to be named."""
    return np.asarray(values != 0, bool)


def in_order(listed: Listed) -> Listed:
    """A copy, sorted by row and then by column. Entries at one place keep their order."""
    (m, n), rows, columns, _ = listed
    if m * n >= _WORD:
        return listed.taken(np.lexsort((columns, rows)))
    return listed.taken(np.argsort(rows.astype(np.int64) * n + columns, kind="stable"))


def merged(listed: Listed, add: Callable[[Array, Array], Array]) -> Listed:
    """A copy `in_order` with no zeros, and with each place once.

    ``add(values, starts)`` gives the sum of each run of values, as `numpy.add.reduceat` does.
    """
    listed = in_order(listed)
    starts = _run_starts(listed.rows, listed.columns)
    if len(starts) < len(listed.values):
        listed = listed.taken(starts)._replace(values=add(listed.values, starts))
    return listed.without_zeros()


def sums_in_turn(values: Array, starts: Array) -> Array:
    """Each run added from left to right in its own dtype, which is what SciPy means by it."""
    sums = np.zeros(len(starts), values.dtype)
    with np.errstate(all="ignore"):  # an infinity is named later
        np.add.at(sums, np.repeat(np.arange(len(starts)), _lengths(starts, values)), values)
    return sums


def exact_sums(values: Array, starts: Array) -> Array:
    """The sum of each run, in the same dtype if that holds them all."""
    lengths = _lengths(starts, values)
    if values.dtype.kind in "biu":
        fits = _largest(values) * int(lengths.max()) < _WORD
        return np.add.reduceat(values.astype(np.int64) if fits else _exact(values), starts)
    sums = object_array(list(values[starts]), starts.shape)
    for k in np.flatnonzero(lengths > 1):
        sums[k] = _exact_sum(list(values[starts[k] : starts[k] + lengths[k]]))
    return sums.astype(values.dtype) if set(map(type, sums)) == {values.dtype.type} else sums


def dense_product(A: Listed, X: Array) -> Array:
    """AX for an A that is `in_order`."""
    m, p = A.shape[0], X.shape[1]
    require_memory(16.0 * m * p, "the product")
    if (dtype := _machine_dtype(A, X)) is not None:
        return np.asarray(_csr(A, dtype) @ X.astype(dtype, copy=False))
    values, starts = _exact(A.values), _run_starts(A.rows)
    product = np.full((m, p), mpz(0), object)
    for j, column in enumerate(_exact(X).T):
        product[A.rows[starts], j] = np.add.reduceat(values * column[A.columns], starts)
    return product


def sparse_product(A: Listed, B: Listed) -> Listed:
    """AB, `merged`, for operands that are `in_order`."""
    shape = A.shape[0], B.shape[1]
    if (dtype := _machine_dtype(A, B.values)) is not None:
        product = (_csr(A, dtype) @ _csr(B, dtype)).tocoo()
        return merged(Listed(shape, product.row, product.col, product.data), np.add.reduceat)
    first = np.searchsorted(B.rows, A.columns)
    counts = np.searchsorted(B.rows, A.columns, side="right") - first
    require_memory(_BYTES_FOR_A_TERM * float(counts.sum()), "the product")
    left = np.repeat(np.arange(len(counts)), counts)
    right = np.arange(len(left)) + (first + counts - np.cumsum(counts))[left]
    terms = _exact(A.values)[left] * _exact(B.values)[right]
    return merged(Listed(shape, A.rows[left], B.columns[right], terms), np.add.reduceat)


def _run_starts(*keys: Array) -> Array:
    return np.flatnonzero(np.any([np.diff(key, prepend=-1) != 0 for key in keys], axis=0))


def _lengths(starts: Array, values: Array) -> Array:
    return np.diff(starts, append=len(values))


def _largest(integers: Array) -> int:
    return max(int(integers.max(initial=0)), -int(integers.min(initial=0)))


def _exact_sum(terms: list[Scalar]) -> Scalar:
    """Floats give a float of their type if that is their very sum, and otherwise a rational."""
    try:
        total = sum(_exact(object_array(terms, (len(terms),))))
    except TypeError as error:
        raise EntryTypeError(f"the values at a repeated place cannot be added: {error}") from None
    if not any(map(_is_rounded, terms)):
        return total
    try:
        with np.errstate(all="ignore"):
            plain = sum(terms[1:], terms[0])
        return plain if exact_value(plain) == total else total
    except (TypeError, OverflowError, EntryError):
        return total


def _is_rounded(value: Scalar) -> bool:
    return type(value) in _ROUNDED_TYPES or isinstance(value, np.inexact)


def _exact(values: Array) -> Array:
    """Objects whose operators do not round."""
    if values.dtype.kind in "biu":
        return object_array(list(map(mpz, values.ravel().tolist())), values.shape)
    if set(map(type, values.flat)) <= EXACT_TYPES:
        return values.astype(object, copy=False)
    return object_array(
        [exact_value(x) if _is_rounded(x) else x for x in values.flat], values.shape
    )


def _machine_dtype(A: Listed, other: Array) -> Foreign:
    """The dtype in which SciPy can multiply them, with no overflow of integers; else ``None``."""
    kinds = {A.values.dtype.kind, other.dtype.kind}
    if "O" in kinds:
        return None
    if not kinds <= set("biu"):
        return np.result_type(A.values, other, np.float32)
    terms = int(_lengths(_run_starts(A.rows), A.rows).max(initial=1))
    return (
        np.int64 if max(_largest(A.values), 1) * max(_largest(other), 1) * terms < _WORD else None
    )


def _csr(A: Listed, dtype: Foreign) -> Foreign:
    from scipy.sparse import csr_array

    return csr_array((A.values.astype(dtype), (A.rows, A.columns)), A.shape)
