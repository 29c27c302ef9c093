"""Fields by name, and the field that a matrix's entries call for."""

import re
from collections.abc import Callable
from functools import cache, partial, reduce
from operator import attrgetter
from typing import NamedTuple, TypeAlias

import gmpy2
import numpy as np

from exactpinv.errors import OptionError
from exactpinv.fields.arrays import has_complex_formula
from exactpinv.fields.base import BinaryField, BuiltinField, Field
from exactpinv.fields.decimal_field import DecimalField
from exactpinv.fields.exact import GAUSSIAN, RATIONAL, exact_field
from exactpinv.fields.formats import rules
from exactpinv.fields.formats.field import Format
from exactpinv.fields.hardware import COMPLEX64, COMPLEX128, FLOAT32, FLOAT64, HardwareField
from exactpinv.fields.multiprecision import MpfrField, MpmathField
from exactpinv.fields.symbolic.field import SYMBOLIC
from exactpinv.intake.adapters.base import binary_field_name
from exactpinv.intake.adapters.numpy import field_name_of_dtype
from exactpinv.intake.entries import as_entries, map_entries
from exactpinv.intake.numbers import EXACT_TYPES, HARDWARE_TYPES, RATIONAL_TYPES, field_name_for
from exactpinv.scalars.decimal_digits import MAX_DIGITS
from exactpinv.scalars.text import quoted
from exactpinv.scalars.types import Array, MatrixLike, Scalar

FieldLike: TypeAlias = Field | str

# One number of this length takes 12 MB, and one division some seconds.
_MAX_BITS = 99_999_999


class _Family(NamedTuple):
    """Fields that are named ``prefix:COUNT``."""

    make: Callable[[int], Field]
    unit: str
    counts: range


_BITS, _DIGITS = ("bits", range(2, _MAX_BITS + 1)), ("digits", range(1, MAX_DIGITS + 1))
_FIXED = {
    f.name: f for f in (RATIONAL, GAUSSIAN, FLOAT64, COMPLEX128, FLOAT32, COMPLEX64, SYMBOLIC)
}
_FAMILIES = {
    "mp": _Family(MpmathField, *_BITS),
    "mpc": _Family(partial(MpmathField, is_complex=True), *_BITS),
    "mpfr": _Family(MpfrField, *_BITS),
    "decimal": _Family(DecimalField, *_DIGITS),
    "cdecimal": _Family(partial(DecimalField, is_complex=True), *_DIGITS),
}
FIELD_NAMES = ", ".join(
    [*_FIXED, *(f"{key}:{f.unit.upper()}" for key, f in _FAMILIES.items()), rules.NAMES]
)


def get_field(field: FieldLike) -> Field:
    """The field of that name. A `Field` is returned as it is.

    Examples
    --------
    >>> get_field("mpfr:11").unit_roundoff
    Fraction(1, 2048)
    """
    if isinstance(field, Field):
        return field
    if not isinstance(field, str):
        raise OptionError(f"a field is a Field instance or a name such as 'float64', not {field!r}")
    return _named(field)


BuiltinField._look_up = get_field


@cache
def _named(name: str) -> Field:
    if name in _FIXED:
        return _FIXED[name]
    if rules.is_format_name(name):
        return Format(*rules.rules_named(name))
    prefix, _, count = name.partition(":")
    if prefix not in _FAMILIES or not re.fullmatch("[0-9]+", count):
        raise OptionError(f"unknown field {quoted(name)}: use one of {FIELD_NAMES}")
    make, unit, counts = _FAMILIES[prefix]
    if len(count) > len(str(counts.stop)) or int(count) not in counts:
        raise OptionError(
            f"the field {quoted(name)} must have from {counts[0]} to {counts[-1]:,} {unit}"
        )
    return make(int(count))


def entries_for(field: FieldLike | None, matrix: MatrixLike, name: str) -> Array:
    """The entries of `matrix`, as the `field` takes them in if one was named."""
    if field is None:
        return as_entries(matrix, name)
    return get_field(field)._take_entries(matrix, name)


def complex_field(field: Field) -> Field:
    """The complex built-in field with the precision of `field`."""
    if isinstance(field, DecimalField):
        return _named(f"cdecimal:{field.digits}")
    if field._traits.simulation is not None and field.dtype != object:
        return COMPLEX128  # a format has no complex kind, but this holds two parts from it
    return common_field(field, GAUSSIAN)


def common_field(first: Field, second: Field) -> Field:
    """The built-in field for a mix: inexact if either is, with the longer significand."""
    if first is second:
        return first
    is_complex = any(field.is_complex for field in (first, second) if field is not SYMBOLIC)
    inexact = [field for field in (first, second) if isinstance(field, BinaryField)]
    if not inexact:
        return SYMBOLIC if SYMBOLIC in (first, second) else exact_field(is_complex)
    bits = max(field.bits for field in inexact)
    if all(isinstance(field, HardwareField) for field in inexact):
        return _named(binary_field_name(bits, is_complex))
    if is_complex:
        return _named(f"mpc:{bits}")
    uses_mpmath = any(isinstance(field, MpmathField) for field in inexact)
    return _named(f"mp:{bits}" if uses_mpmath else f"mpfr:{bits}")


def infer_field(entries: Array, name: str = "A") -> Field:
    """The field that follows from an array that `as_entries` made."""
    if entries.dtype != object:
        return _field_of_dtype(entries.dtype)
    samples = dict(zip(map(type, entries.flat), entries.flat, strict=True))
    if samples.keys() <= EXACT_TYPES | HARDWARE_TYPES:  # the type alone decides
        names = set(map(field_name_for, samples.values()))
    elif samples.keys() - RATIONAL_TYPES == {gmpy2.mpfr}:
        floats = (x for x in entries.flat if type(x) is gmpy2.mpfr)
        names = {field_name_for(max(floats, key=attrgetter("precision")))}
    else:
        names = set(map_entries(field_name_for, entries, name).flat)
    field = reduce(common_field, map(_named, names), _named("rational"))
    return field if field.is_exact else widened_for(field, entries, name)


def widened_for(field: Field, entries: Array, name: str) -> Field:
    """`field`, or its complex kind if a formula among the entries is not real."""
    return (
        complex_field(field)
        if not field.is_complex and has_complex_formula(entries, name)
        else field
    )


@cache
def _field_of_dtype(dtype: np.dtype[Scalar]) -> Field:
    return _named(field_name_of_dtype(dtype))
