"""Names for the types that the whole package shares."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exactpinv.errors import Place

Array: TypeAlias = NDArray[Any]
# Nested lists, an array, or any library's matrix. `as_entries` finds out which.
MatrixLike: TypeAlias = object
# A field's own number. Users choose its type, and their fields narrow these signatures to it.
Scalar: TypeAlias = Any
# An object of a library that is not imported, and is known by its attributes.
Foreign: TypeAlias = Any
# gmpy2's `mpq` and `mpz`, or Python's `Fraction` and `int`, whose types do not mix in mypy.
Rational: TypeAlias = Any
Integer: TypeAlias = Any


def object_array(values: Sequence[object], shape: tuple[int, ...]) -> Array:
    """An array of these very objects. Unlike `numpy.array`, it never looks inside one."""
    return np.fromiter(values, dtype=object, count=len(values)).reshape(shape)


def fit_doubles(integers: Array) -> bool:
    """Whether all are so short that a double holds each exactly. There must be at least one."""
    return max(int(integers.max()), -int(integers.min())) <= 2**53


def are_doubles(entries: Array) -> bool:
    """Whether these are machine numbers whose cast to float64 is exact."""
    return fit_doubles(entries) if entries.dtype.kind in "iu" else entries.dtype.char in "?efd"


def entry_label(name: str, shape: tuple[int, ...], flat_index: int) -> Place:
    """The place of an entry, for a message."""
    return Place(name, tuple(map(int, np.unravel_index(flat_index, shape))))
