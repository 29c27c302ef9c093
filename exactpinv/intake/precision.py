"""The precision that a matrix's entries came with, which a longer field does not add to."""

import sys
from collections.abc import Iterator
from operator import attrgetter

import gmpy2
import numpy as np

from exactpinv.intake.numbers import parts_of
from exactpinv.scalars.types import Array, Foreign, Scalar

# mpmath's numbers do not record their precision, so the longest stands for it. Its default is 53
# bits, of which a few may be trailing zeros. Shorter numbers, such as 0.75, are taken as exact.
_MPMATH_DEFAULT_BITS = 53
_LEAST_ROUNDED_BITS = 45
_SAMPLE = 251


def fewest_bits(entries: Array, enough: int) -> int:
    """The fewest bits of any entry that may have been rounded, or `enough` if that is less.

    A whole number is exact, unless it is so large that its type holds no fraction there.
    """
    if entries.dtype == object:
        return min([enough, *_precisions(entries.ravel().tolist(), enough)])
    return min(enough, _precision_of_array(entries) or enough)


def rounded_bits(entries: Array) -> int | None:
    """`fewest_bits`, or ``None`` if all entries are exact."""
    bits = fewest_bits(entries, sys.maxsize)
    return bits if bits < sys.maxsize else None


def _precision_of_array(entries: Array) -> int | None:
    if entries.dtype.kind not in "fc":
        return None
    bits = np.finfo(entries.dtype).nmant + 1
    parts = [entries.real, entries.imag] if entries.dtype.kind == "c" else [entries]
    parts.insert(0, parts[0].flat[:: 1 + entries.size // _SAMPLE])  # which mostly settles it
    is_whole = all(((np.rint(X) == X) & (np.abs(X) < 2.0**bits)).all() for X in parts)
    return None if is_whole else bits


def _precisions(values: list[Scalar], enough: int) -> Iterator[int]:
    kinds: set[Foreign] = set(map(type, values))
    longest = 0
    for kind in kinds:
        some: list[Scalar] = values if len(kinds) == 1 else [x for x in values if type(x) is kind]
        if issubclass(kind, float | complex | np.inexact):
            yield _precision_of_array(np.array(some)) or enough
        elif kind is gmpy2.mpc:
            yield from _precisions([part for z in some for part in parts_of(z)], enough)
        elif kind is gmpy2.mpfr and min(map(attrgetter("precision"), some)) < enough:
            whole = (x.is_integer() and gmpy2.get_exp(x) <= x.precision for x in some)
            yield from (x.precision for x, exact in zip(some, whole, strict=True) if not exact)
        elif hasattr(some[0], "context") and hasattr(some[0], "_mpc_"):
            longest = max(longest, _longest([part for z in some for part in z._mpc_]))
        elif hasattr(some[0], "context") and hasattr(some[0], "_mpf_"):
            longest = max(longest, _longest([x._mpf_ for x in some]))
    if longest >= _LEAST_ROUNDED_BITS:
        yield max(longest, _MPMATH_DEFAULT_BITS)


def _longest(parts: list[tuple[int, int, int, int]]) -> int:
    lengths = (
        length
        for _, _, exponent, length in parts
        if exponent < 0 or exponent + length > _MPMATH_DEFAULT_BITS
    )
    return max(lengths, default=0)
