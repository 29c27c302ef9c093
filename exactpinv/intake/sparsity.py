"""Taking a matrix in without its zeros, if it is stored so or has little else."""

from decimal import Decimal
from fractions import Fraction
from numbers import Rational

import numpy as np

from exactpinv.intake.entries import as_array, as_entries
from exactpinv.intake.listed import Listed, is_nonzero
from exactpinv.intake.numbers import EXACT_TYPES, HARDWARE_TYPES, RATIONAL_TYPES
from exactpinv.intake.sparse import DenseOrSparse, if_stored_sparse, taken_in
from exactpinv.scalars.types import Array, MatrixLike

# The dense routes are quick on a smaller matrix, and a fuller one fills in when it is factored.
MIN_CELLS = 2**18
CELLS_FOR_A_NONZERO = 32
MIN_FLOAT_CELLS = 2**22  # LAPACK is done with fewer before the kernels could be loaded

_SAMPLE = np.arange(512, dtype=np.int64) * 2654435761  # a prime, so that no pattern keeps step
_SPELLS_RATIONALS = RATIONAL_TYPES | {bool, str, Decimal, Fraction}


def dense_or_sparse(matrix: MatrixLike, name: str, is_exact: bool) -> DenseOrSparse:
    """What `as_entries` gives, or the same as a `SparseMatrix` that calls for the same field.

    `is_exact` says that floats will be taken at their exact values.
    """
    if (stored := if_stored_sparse(matrix, name)) is not None:
        return stored
    array = matrix if type(matrix) is np.ndarray else as_array(matrix, name)
    min_cells = MIN_FLOAT_CELLS if array.dtype.kind in "fc" and not is_exact else MIN_CELLS
    if array.size >= min_cells and array.ndim == 2 and (nonzeros := _few_nonzeros(array)):
        sparse = taken_in(nonzeros, name)
        if sparse.nnz == len(nonzeros.values):  # text such as "0j" has a say in the field
            return sparse
    return as_entries(array, name)


def _few_nonzeros(array: Array) -> Listed | None:
    """The entries that are not plainly zero, if they are few and tell all that the array does."""
    sample = _nonzero_cells(array.flat[_SAMPLE % array.size])
    if sample is None or CELLS_FOR_A_NONZERO * np.count_nonzero(sample[0]) > 3 * len(_SAMPLE):
        return None
    if (found := _nonzero_cells(array)) is None:
        return None
    nonzero, telling_types = found
    if CELLS_FOR_A_NONZERO * np.count_nonzero(nonzero) > array.size:
        return None
    rows, columns = np.divmod(np.flatnonzero(nonzero), array.shape[1])
    values = array[rows, columns]
    if telling_types and not telling_types <= set(map(type, values)):
        return None
    return Listed((array.shape[0], array.shape[1]), rows, columns, values)


def _nonzero_cells(array: Array) -> tuple[Array, set[type]] | None:
    """A mask, and the types whose mere presence decides the field. ``None`` if it cannot tell."""
    if array.dtype.kind in "biufc":
        return is_nonzero(array), set()
    if array.dtype.kind in "UT":
        return array != "0", set()
    if array.dtype != object:
        return None
    types = set(map(type, array.flat))
    telling = {kind for kind in types - _SPELLS_RATIONALS if not issubclass(kind, Rational)}
    if not telling <= EXACT_TYPES | HARDWARE_TYPES:
        return None
    if str in types:
        cells = (x != "0" if type(x) is str else bool(x) for x in array.flat)
        return np.fromiter(cells, bool, array.size).reshape(array.shape), telling
    return array.astype(bool), telling
