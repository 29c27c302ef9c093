"""Any library's matrix as a NumPy array of standard entries, with no digit lost."""

from collections.abc import Callable, Hashable, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np

from exactpinv.errors import EntryError, EntryTypeError, LimitError, Message, ShapeError
from exactpinv.intake.adapters.registry import ADAPTERS, adapter_of
from exactpinv.intake.numbers import STANDARD_TYPES, standard_form
from exactpinv.runtime.memory import require_memory
from exactpinv.scalars.text import digits_in_exponents
from exactpinv.scalars.types import Array, Foreign, MatrixLike, entry_label, object_array

_MAX_DIMENSIONS = 32
_BYTES_FOR_A_DIGIT = 4  # it takes 0.42, and the work makes about ten copies


def as_entries(matrix: MatrixLike, name: str = "A", *, formulas: bool = False) -> Array:
    """`matrix` as an array of a numeric dtype or of objects. It may share the input's memory.

    With `formulas`, text is left for the field to read.
    """
    array = matrix if type(matrix) is np.ndarray else as_array(matrix, name)
    if array.dtype.type.__module__ == "ml_dtypes" and "float" in array.dtype.name:
        return array.astype(np.float32)  # which holds every value of those types
    if array.dtype.kind in "biufc":
        return array
    if array.dtype.kind not in "OUT":
        raise EntryTypeError(f"{name} has dtype {array.dtype}, which does not hold numbers")
    if array.dtype == object and set(map(type, array.flat)) <= STANDARD_TYPES:
        return array
    texts = (str(x) for x in array.ravel().tolist() if isinstance(x, str | Decimal))
    require_memory(
        _BYTES_FOR_A_DIGIT * digits_in_exponents(texts), f"writing out the numbers of {name}"
    )
    for adapter in set(map(adapter_of, _one_of_each_type(array.ravel().tolist()))):
        adapter.warn_of_uncertainty(array, name)
    if formulas:
        return array.astype(object, copy=False)
    return map_entries(standard_form, array, name)


def as_entries_or_number(matrix: MatrixLike, name: str) -> Array:
    """`as_entries` with formulas, where what is no matrix is one entry, of shape ()."""
    try:
        return as_entries(matrix, name, formulas=True)
    except ShapeError:
        if isinstance(matrix, list | tuple):
            raise
        return object_array([matrix], ())


def as_matrix(matrix: MatrixLike, name: str) -> Array:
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
        if not array.ndim:
            raise
        place = entry_label(name, array.shape, len(results))
        raise type(error)(Message(place, ": ", error)) from None
    return object_array(results, array.shape)


def labels_of(matrix: MatrixLike, axis: int) -> Sequence[Hashable] | None:
    """The names that a frame has for its rows (axis 0) or its columns (axis 1)."""
    return adapter_of(matrix).labels(matrix, axis)


def as_array(matrix: MatrixLike, name: str) -> Array:
    """`matrix` as an array of the entries that it has, none of them converted."""
    if isinstance(matrix, list | tuple | range):
        return _from_nested(matrix, name)
    for adapter in ADAPTERS:
        if (entries := adapter.entries(matrix, name)) is not None:
            return entries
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
        level = list(chain.from_iterable(_items(row, name) for row in level))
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


def _items(row: Foreign, name: str) -> Foreign:
    """The entries of a row, by its library's adapter. A masked one is left to be named later."""
    if isinstance(row, list | tuple | range | np.ma.MaskedArray):
        return row
    return next((found for a in ADAPTERS if (found := a.entries(row, name)) is not None), row)


def _describe(length: int | None) -> str:
    return "is a single entry" if length is None else f"has length {length}"
