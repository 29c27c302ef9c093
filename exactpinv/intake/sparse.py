"""A sparse matrix with entries of any type and length."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

from exactpinv.errors import (
    EntryError,
    EntryTypeError,
    ExactPinvError,
    FormatError,
    Message,
    Place,
    ShapeError,
)
from exactpinv.intake.adapters.registry import adapter_of
from exactpinv.intake.entries import as_entries, map_entries
from exactpinv.intake.listed import (
    Listed,
    dense_product,
    exact_sums,
    in_order,
    is_nonzero,
    merged,
    sparse_product,
    sums_in_turn,
)
from exactpinv.intake.numbers import exact_value
from exactpinv.runtime.memory import require_memory
from exactpinv.scalars.mpmath_numbers import kept_whole
from exactpinv.scalars.types import Array, Foreign, MatrixLike, object_array

_PICKLE_VERSION = 1
MAX_LENGTH = 2**63 - 1

_Result = TypeVar("_Result")


class SparseMatrix:
    """An immutable matrix that stores its nonzeros alone, with every digit.

    Parameters
    ----------
    shape : (int, int)
    rows, columns : array_like of int
        The place of each value, counted from 0.
    values : array_like
        Numbers of any kind that `pinv` takes; text is exact. Those at one place are added with
        no rounding, and zeros are dropped.

    Attributes
    ----------
    shape : (int, int)
    nnz : int
        The number of nonzeros.
    rows, columns, values : (nnz,) ndarray
        Read-only, and sorted by row and then by column. Places are int64.

    Examples
    --------
    >>> S = SparseMatrix((2, 3), [1, 0, 1], [2, 0, 2], ["0.1", 7, "1/3"])
    >>> S.nnz, (S @ [1, 0, 30]).tolist()
    (2, [mpz(7), mpq(13,1)])
    """

    __slots__ = ("_listed",)
    __array_ufunc__ = None  # or NumPy would take it for one scalar
    ndim = 2

    def __init__(
        self, shape: tuple[int, int], rows: MatrixLike, columns: MatrixLike, values: MatrixLike
    ) -> None:
        m, n = _checked_shape(shape)
        places = _checked_places(rows, m, "rows"), _checked_places(columns, n, "columns")
        if (entries := as_entries(values, "values")).ndim != 1:
            raise ShapeError(f"values must be a vector, but has shape {entries.shape}")
        if not len(places[0]) == len(places[1]) == len(entries):
            raise ShapeError(
                "rows, columns and values must be equally long, but have "
                f"{len(places[0])}, {len(places[1])} and {len(entries)} entries"
            )
        self._hold(merged(Listed((m, n), *places, entries), exact_sums))

    @classmethod
    def _of(
        cls, shape: tuple[int, ...], rows: Array, columns: Array, values: Array
    ) -> SparseMatrix:
        """With no check and no copy, for nonzeros in order that nobody will change."""
        matrix = cls.__new__(cls)
        matrix._hold(Listed((int(shape[0]), int(shape[1])), rows, columns, values))
        return matrix

    def _hold(self, listed: Listed) -> None:
        rows, columns = (x.astype(np.int64, copy=False).view() for x in listed[1:3])
        self._listed = Listed(listed.shape, rows, columns, listed.values.view())
        for array in self._listed[1:]:
            array.flags.writeable = False

    def _with_values(self, values: Array) -> SparseMatrix:
        """Other values at the same places, less any that are zero."""
        if values is self.values:
            return self
        return SparseMatrix._of(*self._listed._replace(values=values).without_zeros())

    @property
    def shape(self) -> tuple[int, int]:
        return self._listed.shape

    @property
    def nnz(self) -> int:
        return len(self.values)

    @property
    def rows(self) -> Array:
        return self._listed.rows

    @property
    def columns(self) -> Array:
        return self._listed.columns

    @property
    def values(self) -> Array:
        return self._listed.values

    @property
    def T(self) -> SparseMatrix:
        """The transpose, with no conjugation."""
        (m, n), rows, columns, values = self._listed
        return SparseMatrix._of(*in_order(Listed((n, m), columns, rows, values)))

    def __matmul__(self, other: MatrixLike) -> Any:
        """An array for a vector or a matrix, and a `SparseMatrix` for any sparse matrix.

        Machine floats times machine numbers are rounded as in SciPy. Any other product is exact.
        """
        right = if_stored_sparse(other, "x") or as_entries(other, "x")
        if right.ndim not in (1, 2) or right.shape[0] != self.shape[1]:
            raise ShapeError(f"shapes {self.shape} and {right.shape} cannot be multiplied")
        if isinstance(right, SparseMatrix):
            return SparseMatrix._of(*sparse_product(self._listed, right._listed))
        if right.ndim == 1:
            return dense_product(self._listed, right[:, None])[:, 0]
        return dense_product(self._listed, right)

    def __rmatmul__(self, other: MatrixLike) -> Any:
        left = if_stored_sparse(other, "x") or as_entries(other, "x")
        if left.ndim not in (1, 2) or left.shape[-1] != self.shape[0]:
            raise ShapeError(f"shapes {left.shape} and {self.shape} cannot be multiplied")
        return (self.T @ left.T).T

    def toarray(self) -> Array:
        """A new dense array of the dtype of `values`, or `MemoryLimitError` if it cannot fit."""
        m, n = self.shape
        job = f"the {m}×{n} matrix is sparse and would be made dense here, which"
        require_memory(float(self.values.itemsize) * m * n, job)
        dense = np.zeros(self.shape, self.values.dtype)
        dense[self.rows, self.columns] = self.values
        return dense

    def to_scipy(self) -> Foreign:
        """A new `scipy.sparse.csr_array` with the very same values. Nothing is rounded.

        Objects become int64 if that holds them all, and otherwise float64 or complex128.

        Raises
        ------
        EntryError
            For an entry such as 1/3, which SciPy cannot hold. To have it rounded, first make a
            `SparseMatrix` of ``asmatrix(S.values, "float64")``.
        """
        from scipy.sparse import csr_array

        values = on_values(self, _machine_numbers, "S")
        return csr_array((values, (self.rows, self.columns)), self.shape)

    def __repr__(self) -> str:
        return f"<SparseMatrix {self.shape[0]}×{self.shape[1]}, nnz={self.nnz}>"

    def __getstate__(self) -> dict[str, Any]:
        state = {"exactpinv_pickle": _PICKLE_VERSION, **self._listed._asdict()}
        if self.values.dtype == object:
            state["values"] = object_array(list(map(kept_whole, self.values)), (self.nnz,))
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        if (version := state["exactpinv_pickle"]) != _PICKLE_VERSION:
            raise FormatError(f"a pickle of format {version} needs a newer exactpinv")
        self._hold(Listed(*(state[key] for key in Listed._fields)))


DenseOrSparse: TypeAlias = Array | SparseMatrix


def as_dense(A: DenseOrSparse) -> Array:
    return A.toarray() if isinstance(A, SparseMatrix) else A


def as_sparse(A: DenseOrSparse) -> SparseMatrix:
    if isinstance(A, SparseMatrix):
        return A
    rows, columns = np.nonzero(is_nonzero(A))
    return SparseMatrix._of(A.shape, rows, columns, A[rows, columns])


def if_stored_sparse(matrix: MatrixLike, name: str) -> SparseMatrix | None:
    """The entries of a matrix that its library stores without zeros, and otherwise ``None``."""
    if isinstance(matrix, SparseMatrix):
        return matrix
    if type(matrix) in (np.ndarray, list) or not (found := adapter_of(matrix).listed(matrix)):
        return None
    listed = Listed(*found)
    is_summed = listed.values.dtype != object  # SciPy lets places repeat
    return taken_in(merged(listed, sums_in_turn) if is_summed else in_order(listed), name)


def taken_in(listed: Listed, name: str) -> SparseMatrix:
    """`as_entries` for values that are `in_order`, with a place each."""
    raw = SparseMatrix._of(*listed)
    return raw._with_values(on_values(raw, lambda values: as_entries(values, name), name))


def occupied(A: SparseMatrix) -> SparseMatrix:
    """A without its empty rows and columns."""
    (rows, i), (columns, j) = (np.unique(x, return_inverse=True) for x in (A.rows, A.columns))
    return SparseMatrix._of((len(rows), len(columns)), i, j, A.values)


def selected(A: DenseOrSparse, places: Array, axis: int) -> DenseOrSparse:
    """The rows or columns of A in those `places`, which ascend."""
    if not isinstance(A, SparseMatrix):
        return A.take(places, axis)
    lines, shape = [A.rows, A.columns], list(A.shape)
    is_kept = np.isin(lines[axis], places)
    lines = [x[is_kept] for x in lines]
    lines[axis], shape[axis] = np.searchsorted(places, lines[axis]), len(places)
    return SparseMatrix._of(tuple(shape), lines[0], lines[1], A.values[is_kept])


def stored_values(A: DenseOrSparse) -> Array:
    return A.values if isinstance(A, SparseMatrix) else A


def on_values(A: DenseOrSparse, function: Callable[[Array], _Result], name: str = "A") -> _Result:
    """`function` of the stored values. An error about one of them names its row and column."""
    if not isinstance(A, SparseMatrix):
        return function(A)
    try:
        return function(A.values)
    except ExactPinvError as error:
        if error.operand != name:
            raise
        parts = (
            Place(name, (int(A.rows[part.indices]), int(A.columns[part.indices])))
            if isinstance(part, Place) and part.operand == name
            else part
            for part in Message(error).parts
        )
        raise type(error)(Message(*parts)) from None


def converted(
    A: DenseOrSparse, convert: Callable[[Array], Array], name: str = "A"
) -> DenseOrSparse:
    """A in the same form, with its stored values put through `convert`."""
    values = on_values(A, convert, name)
    return A._with_values(values) if isinstance(A, SparseMatrix) else values


def _checked_shape(shape: Foreign) -> tuple[int, int]:
    try:
        m, n = map(operator.index, shape)
    except (TypeError, ValueError):
        raise ShapeError(f"shape must be two whole numbers, not {shape!r}") from None
    if min(m, n) < 0 or max(m, n) > MAX_LENGTH:
        raise ShapeError("shape must be two numbers from 0 to 2**63 − 1")
    return m, n


def _checked_places(given: MatrixLike, length: int, name: str) -> Array:
    places = as_entries(given, name)
    if places.ndim != 1:
        raise ShapeError(f"{name} must be a vector, but has shape {places.shape}")
    if places.dtype.kind not in "iu" and not all(hasattr(x, "__index__") for x in places):
        raise EntryTypeError(f"{name} must hold integers")
    for k in np.flatnonzero((places < 0) | (places >= length))[:1]:
        raise ShapeError(f"{name}[{k}] is {places[k]}, but the matrix has {length} {name}")
    return places.astype(np.int64)


def _machine_numbers(values: Array) -> Array:
    if values.dtype != object:
        return values.astype(np.float32 if values.dtype == np.float16 else values.dtype)
    exact = map_entries(exact_value, values, "S")
    if all(getattr(x, "denominator", 0) == 1 and -(2**63) <= x < 2**63 for x in exact):
        return np.array([int(x) for x in exact], np.int64)
    doubles = map_entries(_same_double, exact, "S").astype(complex)
    return doubles if doubles.imag.any() else doubles.real.copy()


def _same_double(value: Foreign) -> complex:
    parts = value.real, value.imag
    if all(abs(x) <= np.finfo(float).max.item() and float(x) == x for x in parts):
        return complex(*map(float, parts))
    raise EntryError("SciPy cannot hold it without rounding; round the values with asmatrix first")
