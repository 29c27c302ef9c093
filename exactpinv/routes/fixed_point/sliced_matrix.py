"""An `ExactMatrix` of doubles, held as slices for as long as its partners are too."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from gmpy2 import mpz

from exactpinv.fields.exact import RATIONAL
from exactpinv.routes.exact.exact_matrix import ExactMatrix
from exactpinv.routes.exact.integer_matrix import IntegerMatrix
from exactpinv.routes.fixed_point.fixed import (
    DOUBLE_BITS,
    EXACT,
    Fixed,
    check_blas,
    entrywise,
    times,
    total,
)
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.types import Array, Integer

_MAX_SPAN = 200  # in bits; entries that differ more need so many slices that integers are quicker


class SlicedMatrix(ExactMatrix):
    """An exact matrix in fixed point.

    `parts` are the real part and any imaginary one. `doubles` is the same matrix, if known.
    """

    def __init__(self, parts: list[Fixed], doubles: Array | None = None) -> None:
        self._sliced, self._doubles, self.shape = parts, doubles, parts[0].shape

    @staticmethod
    def of_doubles(entries: Array) -> SlicedMatrix | None:
        """The matrix of these real or complex doubles, or ``None`` if slices do not suit them."""
        is_complex = entries.dtype.kind == "c" and entries.imag.any()
        doubles = (entries if is_complex else entries.real).astype(
            complex if is_complex else float, copy=False
        )
        parts = [doubles.real, doubles.imag] if is_complex else [doubles]
        sizes = np.abs(np.stack(parts) if is_complex else doubles)
        if not (largest := sizes.max(initial=0)):
            return None
        span = math.log2(largest) - math.log2(sizes.min(where=sizes > 0, initial=largest))
        if span > _MAX_SPAN:
            return None
        check_blas()
        bits = span + DOUBLE_BITS + 2
        return SlicedMatrix([Fixed.from_floats(part, 0, bits).trimmed() for part in parts], doubles)

    @cached_property
    def _integers(self) -> tuple[IntegerMatrix, Integer]:
        found = [part.integers(np.ones(self.shape, bool)) for part in self._sliced]
        least = min(0, *(exponent for _, exponent in found))
        integers = np.stack([(x << exponent - least).reshape(self.shape) for x, exponent in found])
        return IntegerMatrix.compact(integers), mpz(1) << -least

    @property
    def numerators(self) -> IntegerMatrix:  # type: ignore[override]
        return self._integers[0]

    @property
    def denominator(self) -> Integer:
        return self._integers[1]

    def operand(self) -> Array:
        return super().operand() if self._doubles is None else self._doubles

    def adjoint(self) -> ExactMatrix:
        real, *imag = (part.T for part in self._sliced)
        doubles = None if self._doubles is None else self._doubles.conj().T
        return SlicedMatrix([real, *(total([part], [-1]) for part in imag)], doubles)

    def __matmul__(self, other: ExactMatrix) -> ExactMatrix:
        if not isinstance(other, SlicedMatrix):
            return super().__matmul__(other)
        return self._product(partial(times, tolerance=EXACT), other)

    def __sub__(self, other: ExactMatrix) -> ExactMatrix:
        if not isinstance(other, SlicedMatrix):
            return super().__sub__(other)
        terms = [(k, x, 1) for k, x in enumerate(self._sliced)]
        return _added([*terms, *((k, y, -1) for k, y in enumerate(other._sliced))])

    def with_rows_times(self, column: ExactMatrix) -> ExactMatrix:
        if not isinstance(column, SlicedMatrix):
            return super().with_rows_times(column)
        return self._product(entrywise, column)

    def column_products(self, other: ExactMatrix) -> Array:
        if not isinstance(other, SlicedMatrix):
            return super().column_products(other)
        ones = Fixed(np.ones((1, 1, self.shape[0])), 0)
        pairs = zip(self._sliced, other._sliced, strict=False)
        sums = total([times(ones, entrywise(x, y), EXACT) for x, y in pairs])
        return np.asarray(SlicedMatrix([sums]).entries(RATIONAL)[0])

    def _product(
        self, multiply: Callable[[Fixed, Fixed], Fixed], other: SlicedMatrix
    ) -> SlicedMatrix:
        return _added(
            [
                (j ^ k, multiply(x, y), -1 if j & k else 1)
                for j, x in enumerate(self._sliced)
                for k, y in enumerate(other._sliced)
            ]
        )


def _added(terms: list[tuple[int, Fixed, int]]) -> SlicedMatrix:
    """The sum of terms that each come with their part, 0 for real and 1 for imaginary, and sign."""
    parts = []
    for part in sorted({part for part, _, _ in terms}):
        own, signs = zip(*((x, sign) for k, x, sign in terms if k == part), strict=True)
        parts.append(own[0] if signs == (1,) else total(list(own), list(signs)))
    return SlicedMatrix(parts)
