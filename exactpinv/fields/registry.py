"""Fields by name, and the field that a matrix's entries call for."""

import re
from collections.abc import Iterable
from functools import cache, reduce
from typing import Any, TypeAlias

import gmpy2
import numpy as np

from exactpinv.errors import OptionError
from exactpinv.fields.base import Array, BinaryField, Field
from exactpinv.fields.entries import map_entries
from exactpinv.fields.exact import GAUSSIAN, RATIONAL, exact_field
from exactpinv.fields.gaussian_rational import GaussianRational
from exactpinv.fields.hardware import COMPLEX64, COMPLEX128, FLOAT32, FLOAT64, HardwareField
from exactpinv.fields.multiprecision import MpfrField, MpmathField
from exactpinv.fields.scalars import RATIONAL_TYPES, not_a_number

FieldLike: TypeAlias = Field | str

_FIXED = {f.name: f for f in (RATIONAL, GAUSSIAN, FLOAT64, COMPLEX128, FLOAT32, COMPLEX64)}
_WITH_PRECISION = re.compile(r"(mp|mpc|mpfr):([0-9]{1,8})")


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


@cache
def _named(name: str) -> Field:
    if name in _FIXED:
        return _FIXED[name]
    match = _WITH_PRECISION.fullmatch(name)
    if match is None or int(match[2]) < 2:
        raise OptionError(
            f"unknown field {name!r}: use {', '.join(_FIXED)}, or mp:BITS, mpc:BITS or "
            "mpfr:BITS with at least 2 bits"
        )
    bits = int(match[2])
    return MpfrField(bits) if match[1] == "mpfr" else MpmathField(bits, match[1] == "mpc")


def common_field(first: Field, second: Field) -> Field:
    """The built-in field for a mix: inexact if either is, with the longer significand."""
    if first is second:
        return first
    is_complex = first.is_complex or second.is_complex
    inexact = [field for field in (first, second) if isinstance(field, BinaryField)]
    if not inexact:
        return exact_field(is_complex)
    bits = max(field.bits for field in inexact)
    if all(isinstance(field, HardwareField) for field in inexact):
        return _binary_field(bits, is_complex)
    if is_complex:
        return _named(f"mpc:{bits}")
    uses_mpmath = any(isinstance(field, MpmathField) for field in inexact)
    return _named(f"mp:{bits}" if uses_mpmath else f"mpfr:{bits}")


def infer_field(entries: Array, name: str = "A") -> Field:
    """The field that follows from an array that `as_entries` made."""
    if entries.dtype != object:
        return _field_of_dtype(entries.dtype)
    types = set(map(type, entries.flat)) - RATIONAL_TYPES
    fields: Iterable[Field]
    if all(kind is GaussianRational or issubclass(kind, _HARDWARE) for kind in types):
        fields = (
            GAUSSIAN if t is GaussianRational else _field_of_dtype(np.dtype(t)) for t in types
        )
    elif types == {gmpy2.mpfr}:
        bits = max(x.precision for x in entries.flat if type(x) is gmpy2.mpfr)
        fields = [_named(f"mpfr:{max(bits, 2)}")]
    else:
        fields = map(_named, set(map_entries(_field_name, entries, name).flat))
    return reduce(common_field, fields, _named("rational"))


_HARDWARE = (float, complex, np.inexact)


@cache
def _field_of_dtype(dtype: np.dtype[Any]) -> Field:
    if dtype.kind in "biu":
        return RATIONAL
    return _binary_field(np.finfo(dtype).nmant + 1, dtype.kind == "c")


def _binary_field(bits: int, is_complex: bool) -> Field:
    if bits <= 24:
        return COMPLEX64 if is_complex else FLOAT32
    if bits <= 53:
        return COMPLEX128 if is_complex else FLOAT64
    return _named(f"{'mpc' if is_complex else 'mp'}:{bits}")


def _field_name(value: Any) -> str:
    if type(value) in RATIONAL_TYPES:
        return RATIONAL.name
    if isinstance(value, GaussianRational):
        return GAUSSIAN.name
    if isinstance(value, _HARDWARE):
        return _field_of_dtype(np.dtype(type(value))).name
    if isinstance(value, gmpy2.mpfr):
        return f"mpfr:{max(value.precision, 2)}"
    if isinstance(value, gmpy2.mpc):
        return f"mpc:{max(*value.precision, 2)}"
    if not hasattr(value, "context"):
        raise not_a_number(value)
    # An mpmath number can hold more bits than its context is set to now.
    if hasattr(value, "_mpf_"):
        return f"mp:{max(value.context.prec, value._mpf_[3], 2)}"
    if hasattr(value, "_mpc_"):
        return f"mpc:{max(value.context.prec, value._mpc_[0][3], value._mpc_[1][3], 2)}"
    raise not_a_number(value)
