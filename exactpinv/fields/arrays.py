"""Arrays over a field: conversion in and out, and the few operations that need the field."""

from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from exactpinv.errors import BreakdownError, EntryError, LimitError, Message
from exactpinv.fields.base import BinaryField, Field
from exactpinv.fields.exact import exact_field
from exactpinv.fields.hardware import HardwareField
from exactpinv.intake.adapters.registry import adapter_of
from exactpinv.intake.entries import map_entries
from exactpinv.intake.numbers import EXACT_TYPES, RATIONAL_TYPES, STANDARD_TYPES
from exactpinv.intake.precision import fewest_bits
from exactpinv.intake.sparse import (
    DenseOrSparse,
    converted,
)
from exactpinv.runtime.memory import require_memory
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Array, Foreign, Scalar, entry_label

_CHUNK = 2**14
_OBJECT_BYTES = 64  # a pointer, and a Python object's own fields


def to_field(entries: Array, field: Field, name: str = "A", *, copy: bool = True) -> Array:
    """An array from `as_entries` as scalars of `field`, each rounded once."""
    if not isinstance(field, HardwareField):
        if not field.is_exact:  # GMP aborts when memory runs out; results take as much again
            require_memory(2 * entries.size * bytes_each(field), f"{name} in the field {field}")
        with field.scope():
            return field._convert_array(entries, name)
    cast = _cast(entries, field, copy)
    if cast is not None and all_finite(cast, field):
        return cast
    # The slow way rounds any type correctly, and names the entry that does not fit.
    return map_entries(field.convert, entries, name).astype(field.dtype)


def result_in_field(values: Array, field: Field, name: str) -> Array:
    """`to_field` for computed values, where one that does not fit is no fault of the input."""
    try:
        return to_field(values, field, name)
    except EntryError as error:
        raise BreakdownError(f"{error}; use a field with a wider range") from None


def to_exact(entries: Array, field: Field, name: str = "A") -> Array:
    """Entries checked to lie in the exact `field`. Integers and floats keep their fast dtypes."""
    if not field._traits.is_numeric:
        return to_field(entries, field, name)
    if entries.dtype == object:
        if set(map(type, entries.flat)) <= (EXACT_TYPES if field.is_complex else RATIONAL_TYPES):
            return entries
    elif entries.dtype.kind in "biu" or (
        entries.dtype.char in ("efdFD" if field.is_complex else "efd")
        and np.isfinite(entries).all()
    ):
        return entries
    return to_field(entries, exact_field(field.is_complex), name)


def check_entries(entries: Array, field: Field, name: str) -> None:
    """Raise what `to_field` would, for an array of the field's dtype, and keep nothing."""
    if isinstance(field, HardwareField) and all_finite(entries, field):
        return
    with field.scope():
        for index, value in enumerate(entries.flat):
            try:
                field.convert(value)
            except (EntryError, LimitError) as error:
                place = entry_label(name, entries.shape, index)
                raise type(error)(Message(place, ": ", error)) from None


def shorter_precision(entries: Array, field: Field) -> int | None:
    """The fewest bits of any entry that may have been rounded, if `field` has more."""
    is_native = entries.dtype.kind != "O" and entries.dtype == field.dtype
    if is_native or not isinstance(field, BinaryField):
        return None
    bits = fewest_bits(entries, field.bits)
    return bits if bits < field.bits else None


def map_in_place(function: Callable[[Scalar], Scalar], array: Array) -> Array:
    """Replace each entry of an object array by `function` of it."""
    for row in array if array.ndim > 1 else [array]:
        row[...] = np.frompyfunc(function, 1, 1)(row)
    return array


def export(array: Array, field: Field) -> Array:
    """Turn working scalars, in place, into those that users receive."""
    return map_in_place(field.export, array) if _is_exported(field) else array


def in_field(A: DenseOrSparse, field: Field, name: str = "A") -> DenseOrSparse:
    """A in the same form, with the scalars of `field` that users receive."""
    return converted(A, lambda values: export(to_field(values, field, name), field), name)


def to_stored(array: Array, field: Field) -> Array:
    """The array as a pickle holds it, with no working scalar of a private type."""
    return export(array.copy(), field) if _has_private_scalars(field) else array


def from_stored(array: Array, field: Field, *, real: bool = False) -> Array:
    """The working scalars of an array from `to_stored`, or with `real` its magnitudes."""
    if not _has_private_scalars(field):
        return array
    scalars = to_field(array, field)
    return map_in_place(field.real, scalars) if real else scalars


def _has_private_scalars(field: Field) -> bool:
    return field._traits.is_builtin and _is_exported(field)


def _is_exported(field: Field) -> bool:
    is_stored_as_doubles = field._traits.simulation is not None and field.dtype != object
    return type(field).export is not Field.export and not is_stored_as_doubles


def all_finite(array: Array, field: Field) -> bool:
    if array.dtype == object:
        return all(map(field.is_finite, array.flat))
    if array.size <= _CHUNK:
        return int(np.count_nonzero(np.isfinite(array))) == array.size
    if array.flags.forc and np.isfinite(np.vdot(array.ravel("K"), array.ravel("K"))):
        return True  # BLAS is quicker, but cannot tell an overflowing sum from an infinite entry
    return all(np.isfinite(chunk).all() for chunk in chunks(array))


def chunks(array: Array) -> Iterator[Array]:
    """Views that cover a nonempty array, small enough for temporaries to stay in cache."""
    rows = array.T if array.flags.f_contiguous else array
    step = max(1, _CHUNK * len(rows) // rows.size)
    return (rows[start : start + step] for start in range(0, len(rows), step))


def zeros(shape: tuple[int, ...], field: Field) -> Array:
    return (
        np.full(shape, field.zero, object)
        if field.dtype == object
        else np.zeros(shape, field.dtype)
    )


def identity(size: int, field: Field) -> Array:
    matrix = zeros((size, size), field)
    np.fill_diagonal(matrix, field.one)
    return matrix


def conjugate(array: Array, field: Field) -> Array:
    """The conjugate: a new array if the field is complex, else `array` itself."""
    if not field.is_complex:
        return array
    result: Array = (np.frompyfunc(field.conjugate, 1, 1) if array.dtype == object else np.conj)(
        array
    )
    return result


def _cast(entries: Array, field: HardwareField, copy: bool) -> Array | None:
    """NumPy's own conversion, where that rounds once and drops no imaginary part."""
    if entries.dtype == field.dtype:
        return entries.copy(order="C") if copy else entries
    if entries.dtype == object:
        safe = {int, float, np.float64} | ({complex, np.complex128} if field.is_complex else set())
        if field.bits < 53 or not set(map(type, entries.flat)) <= safe:
            return None
    elif entries.dtype.kind == "c" and not field.is_complex:
        return None
    try:
        with np.errstate(all="ignore"):
            return entries.astype(field.dtype, order="C")
    except OverflowError:
        return None


def bytes_each(field: Field) -> float:
    """About what an entry of an array takes, once it has all the digits of an inexact field."""
    if field.dtype != object:
        return field.dtype.itemsize
    digits = Fraction(field.unit_roundoff).denominator.bit_length() / 8
    return (1 + field.is_complex) * (_OBJECT_BYTES + digits)


def has_complex_formula(entries: Array, name: str) -> bool:
    """Whether formulas are among the entries, and not all of the entries are shown to be real."""
    if entries.dtype != object or set(map(type, entries.flat)) <= STANDARD_TYPES:
        return False

    def is_complex(entry: Foreign) -> bool:
        if not adapter_of(entry).is_formula(entry):
            return type(entry) is GaussianRational
        from exactpinv.algebra.rounding import is_real_entry

        return not is_real_entry(entry)

    return any(map_entries(is_complex, entries, name).flat)
