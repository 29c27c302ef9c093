"""Any library's matrix as a NumPy array of standard entries, with no digit lost."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from exactpinv.errors import EntryError, EntryTypeError, LimitError, ShapeError
from exactpinv.fields.base import Array
from exactpinv.fields.scalars import STANDARD_TYPES, library_of, standard_form
from exactpinv.runtime.memory import require_memory

_MAX_DIMENSIONS = 32


def as_entries(matrix: Any, name: str = "A") -> Array:
    """`matrix` as an array of a numeric dtype or of objects. It may share the input's memory."""
    array = matrix if type(matrix) is np.ndarray else _as_array(matrix, name)
    if array.dtype.kind in "biufc":
        return array
    if array.dtype.kind not in "OUT":
        raise EntryTypeError(f"{name} has dtype {array.dtype}, which does not hold numbers")
    if array.dtype == object and set(map(type, array.flat)) <= STANDARD_TYPES:
        return array
    return map_entries(standard_form, array, name)


def as_matrix(matrix: Any, name: str) -> Array:
    """`as_entries` for one matrix, where a vector is taken as a column."""
    entries = as_entries(matrix, name)
    if entries.ndim not in (1, 2):
        raise ShapeError(f"{name} must be a matrix or a vector, but has shape {entries.shape}")
    return entries[:, None] if entries.ndim == 1 else entries


def map_entries(function: Callable[[Any], Any], array: Array, name: str) -> Array:
    """An object array of `function` of each entry. An error says which entry was at fault."""
    results: list[Any] = []
    try:
        for value in array.ravel().tolist():
            results.append(function(value))
    except (EntryError, LimitError) as error:
        raise type(error)(f"{entry_label(name, array.shape, len(results))}: {error}") from None
    return object_array(results, array.shape)


def entry_label(name: str, shape: tuple[int, ...], flat_index: int) -> str:
    """For instance ``A[1, 2]``."""
    return f"{name}[{', '.join(map(str, np.unravel_index(flat_index, shape)))}]"


def object_array(values: Sequence[Any], shape: tuple[int, ...]) -> Array:
    """Unlike `numpy.array`, this never looks inside an entry."""
    return np.fromiter(values, dtype=object, count=len(values)).reshape(shape)


def _as_array(matrix: Any, name: str) -> Array:
    if isinstance(matrix, list | tuple | range):
        return _from_nested(matrix, name)
    if isinstance(matrix, np.ma.MaskedArray) and np.ma.is_masked(matrix):
        first = int(np.argmax(np.ma.getmaskarray(matrix)))
        raise EntryTypeError(f"{entry_label(name, matrix.shape, first)} is masked; fill it first")
    if isinstance(matrix, np.ndarray):
        return np.asarray(matrix)
    if hasattr(matrix, "toarray") and hasattr(matrix, "nnz"):
        require_memory(8 * np.prod(matrix.shape, dtype=float), f"{name} as a dense matrix")
        return np.asarray(matrix.toarray())
    if hasattr(matrix, "iloc") and hasattr(matrix, "to_numpy"):
        dtypes = set(matrix.dtypes) if matrix.ndim == 2 else {matrix.dtype}
        uniform = len(dtypes) == 1 and isinstance(dtypes.pop(), np.dtype)
        # A frame of mixed columns would otherwise turn its integers into floats.
        return np.asarray((matrix if uniform else matrix.astype(object)).to_numpy())
    if library_of(matrix) == "flint" and hasattr(matrix, "nrows"):
        return object_array(matrix.entries(), (matrix.nrows(), matrix.ncols()))
    if hasattr(matrix, "rows") and hasattr(matrix, "cols") and hasattr(matrix, "tolist"):
        return object_array(list(chain(*matrix.tolist())), (matrix.rows, matrix.cols))
    if hasattr(matrix, "to_Matrix"):
        return _as_array(matrix.to_Matrix(), name)
    if hasattr(matrix, "__array__") and not isinstance(matrix, np.generic):
        return np.asarray(matrix)
    hint = "; read_matrix reads files" if isinstance(matrix, str) else ""
    raise ShapeError(f"{name} must be a matrix, not {type(matrix).__name__}{hint}")


def _from_nested(rows: Sequence[Any], name: str) -> Array:
    shape: tuple[int, ...] = (len(rows),)
    level = list(rows)
    while any(_is_row(item) for item in _one_of_each_type(level)):
        if len(shape) == _MAX_DIMENSIONS:
            raise ShapeError(f"{name} is nested more than {_MAX_DIMENSIONS} deep")
        lengths = [len(item) if _is_row(item) else None for item in level]
        for index, length in enumerate(lengths):
            if length != lengths[0]:
                raise ShapeError(
                    f"{name} is ragged: {entry_label(name, shape, 0)} {_describe(lengths[0])}, "
                    f"but {entry_label(name, shape, index)} {_describe(length)}"
                )
        shape = (*shape, len(level[0]))
        level = list(chain.from_iterable(map(_items, level)))
    types = set(map(type, level))
    if types in ({float}, {complex}):
        return np.array(level).reshape(shape)
    if types <= {int}:
        try:
            return np.array(level, dtype=np.int64).reshape(shape)
        except OverflowError:
            pass
    return object_array(level, shape)


def _one_of_each_type(items: list[Any]) -> list[Any]:
    return list(dict(zip(map(type, items), items, strict=True)).values())


def _is_row(item: Any) -> bool:
    return isinstance(item, list | tuple | range) or getattr(item, "ndim", 0) > 0


def _items(row: Any) -> Any:
    return np.asarray(row) if isinstance(row, np.matrix) else row


def _describe(length: int | None) -> str:
    return "is a single entry" if length is None else f"has length {length}"
