"""IEEE single and double precision, real and complex."""

import math
import sys
from contextlib import AbstractContextManager
from typing import NamedTuple

import gmpy2
import numpy as np

from exactpinv.errors import EntryError
from exactpinv.fields.base import AutomaticRoute, BinaryField, BinaryFormat
from exactpinv.runtime.jit import jitable
from exactpinv.scalars.types import Rational, Scalar


@jitable
class HardwareOperations(NamedTuple):
    """`Arithmetic` in a form that Numba compiles."""

    zero: Scalar
    one: Scalar
    real_zero: Scalar
    imaginary_unit: Scalar
    is_complex: bool

    def magnitude(self, x: Scalar) -> Scalar:
        return abs(x)

    def real(self, x: Scalar) -> Scalar:
        return x.real

    def imag(self, x: Scalar) -> Scalar:
        return x.imag

    def conjugate(self, x: Scalar) -> Scalar:
        return x.conjugate()

    def is_finite(self, x: Scalar) -> bool:
        return math.isfinite(x.real) and math.isfinite(x.imag)

    def is_zero(self, x: Scalar) -> bool:
        return bool(x == self.zero)

    def is_positive(self, x: Scalar) -> bool:
        return bool(x.real > self.real_zero)

    def divide(self, x: Scalar, y: Scalar) -> Scalar:
        # Smith's division, written out because NumPy's and Numba's round differently.
        if not self.is_complex:
            return x / y
        if abs(y.real) >= abs(y.imag):
            ratio = y.imag / y.real
            divisor = y.real + y.imag * ratio
            real, imag = x.real + x.imag * ratio, x.imag - x.real * ratio
        else:
            ratio = y.real / y.imag
            divisor = y.real * ratio + y.imag
            real, imag = x.real * ratio + x.imag, x.imag * ratio - x.real
        return real / divisor + imag / divisor * self.imaginary_unit


class HardwareField(BinaryField):
    def __init__(self, name: str) -> None:
        self.dtype = np.dtype(name)
        limits = np.finfo(self.dtype)
        super().__init__(name, limits.nmant + 1, self.dtype.kind == "c")
        self._context = gmpy2.ieee(limits.bits)
        # Products of a few numbers within 2**±safe_exponent stay far from the ends of the range.
        self.safe_exponent = limits.maxexp // 8
        unit = self.dtype.type(1j) if self.is_complex else self.zero
        constants = self.zero, self.one, self.real_zero, unit
        self.operations = HardwareOperations(*constants, self.is_complex)
        self._traits = self._traits._replace(
            route=AutomaticRoute.LAPACK,
            format=BinaryFormat(self.bits, limits.minexp - limits.nmant),
            operations=self.operations,
        )

    def from_rational(self, value: Rational) -> Scalar:
        return self.dtype.type(self._nearest(value))

    def from_parts(self, real: Rational, imag: Rational) -> Scalar:
        if not self.is_complex:
            return super().from_parts(real, imag)
        return self.dtype.type(complex(self._nearest(real), self._nearest(imag)))

    def scope(self) -> AbstractContextManager[object]:
        return np.errstate(all="ignore")  # the routes find overflow themselves, and name it

    def is_finite(self, x: Scalar) -> bool:
        return self.operations.is_finite(x)

    def divide(self, x: Scalar, y: Scalar) -> Scalar:
        return self.operations.divide(x, y)

    def _nearest(self, value: Rational) -> float:
        """The nearest number, even a subnormal. By way of a double, float32 would round twice."""
        if self.bits == 53 and int(value.numerator).bit_length() < sys.float_info.max_exp:
            return int(value.numerator) / int(value.denominator)  # as right, and twice as quick
        nearest = float(gmpy2.mpfr(gmpy2.mpq(value), self.bits, self._context))
        if math.isinf(nearest):
            exponent = int(abs(value)).bit_length() - 1
            raise EntryError(f"a number near 2**{exponent} is too large for {self.name}")
        return nearest


FLOAT32 = HardwareField("float32")
FLOAT64 = HardwareField("float64")
COMPLEX64 = HardwareField("complex64")
COMPLEX128 = HardwareField("complex128")
