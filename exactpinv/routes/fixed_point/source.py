"""A real matrix of exact values, from which fixed-point forms are cut at any precision."""

from __future__ import annotations

import math
from contextlib import suppress

import gmpy2
import numpy as np

from exactpinv.routes.fixed_point.fixed import DIGIT_BITS, EXACT, Fixed, split_into_digits
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Array, Integer, fit_doubles, object_array

_NO_EXPONENT = -(2**40)
_CACHED_ENTRIES = 2**14
# Decimals have one short denominator between them, and whole numbers then need few digits.
_MAX_DENOMINATOR_BITS = 256


class Source:
    """A matrix whose `values` are doubles, or integers and rationals as objects."""

    def __init__(self, values: Array) -> None:
        self.values, self.shape = values, values.shape

    @staticmethod
    def of(entries: Array) -> tuple[Source, Integer]:
        """The entries times a positive integer, and that integer."""
        if entries.dtype.kind == "f":
            return Source(entries.astype(float, copy=False)), 1
        multiple = 1
        if entries.dtype == object:
            values = entries.ravel().tolist()
            for denominator in {x.denominator for x in values}:
                multiple = gmpy2.lcm(multiple, denominator)
                if multiple.bit_length() > _MAX_DENOMINATOR_BITS:
                    return Source(entries), 1
            whole = [int(x.numerator * (multiple // x.denominator)) if x else 0 for x in values]
            entries = object_array(whole, entries.shape)
        dtype = float if fit_doubles(entries) else object
        return Source(entries.astype(dtype, copy=False)), multiple

    @property
    def T(self) -> Source:
        return Source(self.values.T)

    def part(self, rows: Array | None, columns: Array | None) -> Source:
        """Those rows and columns, where ``None`` is all."""
        values = self.values if rows is None else self.values[rows]
        return Source(values if columns is None else values[:, columns])

    def column_shifts(self, row_shifts: Array | None = None) -> Array:
        """The powers of two that bring each column just below 2²¹, the size of one digit."""
        if self.values.dtype != object and row_shifts is None:
            exponents = np.frexp(_column_maxima(self.values))[1].astype(np.int64)
        else:
            each = self._exponents() + (0 if row_shifts is None else row_shifts[:, None])
            exponents = np.where((largest := each.max(axis=0)) < _NO_EXPONENT // 2, 0, largest)
        return DIGIT_BITS - 1 - exponents

    def to_fixed(self, row_shifts: Array | None, column_shifts: Array, bits: float) -> Fixed:
        """The shifted entries, which must be below 2²¹, to so many `bits`."""
        count = math.ceil(bits / DIGIT_BITS)
        shifts = column_shifts if row_shifts is None else row_shifts[:, None] + column_shifts
        if self.values.dtype != object:
            with suppress(FloatingPointError):  # a shift would lose bits of a tiny entry
                return self._from_floats(shifts, count)
        return self._from_rationals(np.broadcast_to(shifts, self.shape), count)

    def _exponents(self) -> Array:
        """For each entry, a power of two that it is below."""
        exponents, nonzero = np.full(self.shape, _NO_EXPONENT), self.values.astype(bool)
        if self.values.dtype != object:
            exponents[nonzero] = np.frexp(self.values[nonzero])[1]
        else:
            exponents[nonzero] = [
                x.numerator.bit_length() - x.denominator.bit_length() + 1
                for x in self.values[nonzero].tolist()
            ]
        return exponents

    def _from_floats(self, shifts: Array, count: int) -> Fixed:
        m, n = self.shape
        with np.errstate(under="raise", over="raise"):
            factors = np.broadcast_to(np.ldexp(1.0, shifts), self.shape)
        # Pages of digits that no row needs are never touched, and so take no memory.
        digits, needed, step = np.zeros((count, m, n)), 1, max(1, _CACHED_ENTRIES // n)
        for start in range(0, m, step):
            rows = slice(start, start + step)
            with np.errstate(under="raise"):
                scaled = np.multiply(self.values[rows], factors[rows], order="C")
            needed = max(needed, split_into_digits(digits[:, rows], scaled))
        return Fixed(digits[:needed], 0, EXACT if needed <= count else -DIGIT_BITS * (count - 1))

    def _from_rationals(self, shifts: Array, count: int) -> Fixed:
        nonzero, last = self.values.astype(bool), DIGIT_BITS * (count - 1)
        wholes, is_exact = [], True
        ups, downs = (np.maximum(sign * (shifts[nonzero] + last), 0).tolist() for sign in (1, -1))
        for x, up, down in zip(self.values[nonzero].tolist(), ups, downs, strict=True):
            numerator, denominator = x.as_integer_ratio()
            whole, rest = divmod(numerator << up, denominator << down)
            is_exact = is_exact and not rest
            wholes.append(whole)
        digits = np.zeros((count, *self.shape))
        digits[:, nonzero] = Fixed.from_integers(wholes, count, (len(wholes),)).digits
        while is_exact and len(digits) > 1 and not digits[-1].any():
            digits = digits[:-1]
        return Fixed(digits, 0, EXACT if is_exact else -last)


def real_parts(entries: Array) -> list[Array]:
    """The real part, and the imaginary one unless that is zero."""
    if entries.dtype.kind in "biu":  # negating the least integer, or a boolean, must not wrap
        return [entries.astype(float if fit_doubles(entries) else object)]
    if entries.dtype.kind == "c":
        real, imag = entries.real, entries.imag
    elif entries.dtype == object and GaussianRational in set(map(type, entries.flat)):
        real, imag = np.frompyfunc(lambda x: (x.real, x.imag), 1, 2)(entries)
    else:
        return [entries]
    return [real, imag] if imag.any() else [real]


def _column_maxima(values: Array) -> Array:
    """The largest magnitude in each column.

    NumPy is slow to reduce many short rows, so they are first laid side by side.
    """
    (m, n), together = values.shape, max(1, 1024 // values.shape[1])
    if not values.flags.c_contiguous or m < 4 * together:
        return np.asarray(np.maximum(values.max(axis=0), -values.min(axis=0)))
    wide = values[: m - m % together].reshape(-1, together * n)
    ends = (
        wide.max(axis=0).reshape(-1, n),
        wide.min(axis=0).reshape(-1, n),
        values[m - m % together :],
    )
    return np.asarray(np.abs(np.vstack(ends)).max(axis=0))
