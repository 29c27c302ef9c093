"""From exact entries to integers: multiply through, and remember by what."""

from typing import Any, NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpq, mpz

from exactpinv.intake.numbers import INTEGER_TYPES
from exactpinv.routes.exact.integer_matrix import WORD_BITS, IntegerMatrix, as_mpz, bit_length
from exactpinv.routes.exact.quotient import Quotient
from exactpinv.runtime.memory import require_memory
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Array, Integer, object_array

_BITS_WORTH_CHECKING = 512  # up to here, an entry is mostly its Python object
_COPIES = 4  # the factors, the integers, and two forms of them for the primes
_BYTES_FOR_A_NONZERO = 200  # its two terms and its scaled value, as Python objects
_BYTES_FOR_A_FLOAT = 64  # its parts, in the arrays that take it apart
_JOB = "putting the entries over a common denominator"
_UNSCALED = object_array([mpq(1)], (1, 1))


class Scaled(NamedTuple):
    """``integers == entries * scale``. The rational `scale` is (1, 1), (m, 1) or (1, n)."""

    integers: IntegerMatrix
    scale: Array


def clear_denominators(entries: Array, axis: int | None = None) -> Scaled:
    """Scale all of `entries` by one factor, or each column (axis 0) or row (axis 1) by its own."""
    if entries.dtype.kind in "iu":
        return Scaled(IntegerMatrix.compact(entries[None]), _UNSCALED)
    types = set(map(type, entries.flat)) if entries.dtype == object else set()
    if entries.dtype.kind in "fc" and entries.size:
        return _from_floats(entries, axis)
    if types <= INTEGER_TYPES:
        integers = IntegerMatrix.compact(entries.real[None])
        content = _content(integers) if integers.bits > _BITS_WORTH_CHECKING else 1
        if content > 1:
            integers = IntegerMatrix.compact(integers.parts // content)
        return Scaled(integers, object_array([mpq(1, content)], (1, 1)))
    values = entries.ravel().tolist()
    require_memory(_BYTES_FOR_A_NONZERO * int(np.count_nonzero(entries)), _JOB)
    if GaussianRational not in types and all(x.denominator == 1 for x in filter(None, values)):
        whole = object_array([x.numerator if x else 0 for x in values], entries.shape)
        return clear_denominators(whole)
    if GaussianRational in types:
        imag = [x.imag if type(x) is GaussianRational else 0 for x in values]
        values = [x.real if type(x) is GaussianRational else x for x in values]
        values += imag if any(imag) else []
    shape = (len(values) // entries.size, *entries.shape)
    numerators = object_array([x.numerator if x else 0 for x in values], shape)
    denominators = object_array([x.denominator if x else 1 for x in values], shape)
    multiple = _per_line(gmpy2.lcm, denominators, axis)
    _require_room(numerators, multiple)
    content = _per_line(lambda *line: gmpy2.gcd(*line) or 1, numerators, axis)
    nonzero = numerators.astype(bool)  # a zero must not become an object of its own
    if (content != 1).any():
        np.floor_divide(numerators, content, out=numerators, where=nonzero)
    factors = np.floor_divide(multiple, denominators, out=denominators, where=nonzero)
    np.multiply(numerators, factors, out=numerators, where=nonzero)
    return Scaled(IntegerMatrix.compact(numerators), np.frompyfunc(mpq, 2, 1)(multiple, content))


def original_entries(parts: Array, scale: Array) -> Array:
    """The entries that gave these `parts` of integers and this `scale`."""
    if len(parts) == 1 and (scale == 1).all():
        return np.asarray(parts[0])
    rationals = as_mpz(parts) / scale
    return np.asarray(
        rationals[0] if len(parts) == 1 else np.frompyfunc(GaussianRational, 2, 1)(*rationals)
    )


def as_quotient(entries: Array) -> Quotient:
    """The entries as integers over one denominator."""
    integers, scale = clear_denominators(entries)
    return Quotient(integers, mpz(1)).times(1 / scale)


def _content(integers: IntegerMatrix) -> Integer:
    """The entries' common factor, which for 1e1000, 2e1000 and so on is nearly all of them."""
    content = mpz(0)
    for entry in integers.parts.flat:
        if (content := gmpy2.gcd(content, entry)) == 1:
            break
    return content


def _require_room(numerators: Array, multiple: Array) -> None:
    """Refuse a common denominator under which the entries would not fit.

    One long denominator, or many short ones, lengthens every entry that shares its factor.
    """
    if bit_length(multiple) > _BITS_WORTH_CHECKING:
        bits = (
            (numerators != 0) * np.frompyfunc(gmpy2.bit_length, 1, 1)(multiple).astype(float)
        ).sum()
        require_memory(_COPIES * bits / 8, _JOB)


def _per_line(combine: Any, parts: Array, axis: int | None) -> Array:
    """`combine` of the values in each column (axis 0), in each row (axis 1), or of them all."""
    if axis is None:
        return object_array([combine(*set(parts.flat))], (1, 1))
    values = [combine(*set(line.flat)) for line in np.moveaxis(parts, 2 - axis, 0)]
    return object_array(values, (-1, 1) if axis else (1, -1))


def _from_floats(entries: Array, axis: int | None) -> Scaled:
    is_complex = entries.dtype.kind == "c" and bool(entries.imag.any())
    require_memory(_BYTES_FOR_A_FLOAT * (1 + is_complex) * entries.size, _JOB)
    parts = np.array([entries.real, entries.imag] if is_complex else [entries.real], dtype=float)
    fractions, top = np.frexp(parts)
    significands = np.ldexp(fractions, 53).astype(np.int64)
    nonzero = significands != 0
    trailing_zeros = np.where(nonzero, np.frexp(significands & -significands)[1] - 1, 0)
    bottom = top - 53 + trailing_zeros
    lines = (0, 1, 2) if axis is None else (0, axis + 1)
    lowest = bottom.min(axis=lines, where=nonzero, initial=2**11, keepdims=True)[0]
    lowest[lowest == 2**11] = 0
    odd, shifts = significands >> trailing_zeros, np.where(nonzero, bottom - lowest, 0)
    if (top - lowest).max(where=nonzero, initial=0) <= WORD_BITS:
        integers = odd << shifts
    else:
        require_memory(_BYTES_FOR_A_NONZERO * int(nonzero.sum()), _JOB)
        integers = np.full(odd.shape, mpz(0), object)
        integers[nonzero] = as_mpz(odd[nonzero]) << shifts[nonzero].astype(object)
    scale = [mpq(mpz(1) << max(-e, 0), mpz(1) << max(e, 0)) for e in lowest.ravel().tolist()]
    return Scaled(IntegerMatrix(integers), object_array(scale, lowest.shape))
