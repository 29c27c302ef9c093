"""A rational matrix as integers over one denominator, and its entries in lowest terms."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpq, mpz

from exactpinv.fields.base import Field
from exactpinv.routes.exact.integer_matrix import IntegerMatrix
from exactpinv.runtime.progress import report
from exactpinv.scalars.gaussian_rational import GaussianRational, from_mpq_parts
from exactpinv.scalars.types import Array, Integer, object_array

_SHARED_GCD_BITS = 256  # below this, GMP's own gcd for each entry is as quick
_GROUP = 64


class Quotient(NamedTuple):
    numerators: IntegerMatrix
    denominator: Integer

    def adjoint(self) -> Quotient:
        return Quotient(self.numerators.adjoint(), self.denominator)

    def negated(self) -> Quotient:
        return Quotient(IntegerMatrix(-self.numerators.parts), self.denominator)

    def times(self, scale: Array) -> Quotient:
        """The entrywise product with an array of rationals, which broadcasts."""
        if scale.size == 1 and scale.item() == 1:
            return self
        common = gmpy2.lcm(1, *[factor.denominator for factor in scale.flat])
        factors = object_array([mpz(factor * common) for factor in scale.flat], scale.shape)
        shared = gmpy2.gcd(self.denominator, *factors.flat)
        return Quotient(
            self.numerators.times(factors // shared), self.denominator // shared * common
        )

    def reduced(self) -> Quotient:
        """The same matrix over its least positive denominator."""
        parts = self.numerators.parts
        if parts.dtype != object:
            content = int(np.gcd.reduce(parts, axis=None))
            if content == 0:
                return Quotient(self.numerators, mpz(1))
            divisor = gmpy2.gcd(self.denominator, content)
        else:
            divisor, values = mpz(self.denominator), parts.ravel("K")
            for start in range(0, len(values), _GROUP):
                divisor = gmpy2.gcd(divisor, *values[start : start + _GROUP].tolist())
                if divisor == 1:
                    break
        divisor = abs(divisor) * gmpy2.sign(self.denominator)
        if divisor != 1:
            parts = parts // (divisor if parts.dtype == object else int(divisor))
        return Quotient(IntegerMatrix(parts), self.denominator // divisor)

    def integer_entries(self, field: Field) -> Array:
        """The numerators as `mpz`, or in a complex field as `GaussianRational`."""
        parts = self.numerators.parts
        if field.is_complex:
            return np.asarray(np.frompyfunc(GaussianRational, len(parts), 1)(*parts.astype(object)))
        return np.ascontiguousarray(_map_distinct(parts[0], lambda values: list(map(mpz, values))))

    def entries(self, field: Field) -> Array:
        """The matrix as an array over the exact `field`."""
        source = self if self.denominator > 0 else self.reduced()
        denominator = mpz(source.denominator)
        parts = _map_distinct(source.numerators.parts, lambda xs: _lowest_terms(xs, denominator))
        if not field.is_complex:
            return np.asarray(parts[0])
        imag = parts[1] if len(parts) == 2 else object_array([mpq(0)], (1, 1))
        return np.asarray(np.frompyfunc(from_mpq_parts, 2, 1)(parts[0], imag))


def _map_distinct(integers: Array, convert: Callable[[list[int]], list[Integer]]) -> Array:
    """The converted integers. Short answers repeat few values, so each is converted once."""
    if integers.dtype == object or integers.size < 256:
        return object_array(convert(integers.ravel().tolist()), integers.shape)
    low, high = int(integers.min()), int(integers.max())
    if high - low < integers.size // 8:
        values, places = np.arange(low, high + 1), integers - low
    else:
        values, places = np.unique(integers, return_inverse=True)
    return np.take(
        object_array(convert(values.tolist()), values.shape), places.reshape(integers.shape)
    )


def _lowest_terms(numerators: list[Integer], denominator: Integer) -> list[Integer]:
    """Each n/d as an `mpq`, with one long gcd for a whole group of entries.

    With g = gcd(∏n, d), gcd(n, d) = gcd(n, g), and g is usually a word or two. A product modulo
    d costs a quarter of a gcd.
    """
    bits = denominator.bit_length()
    # mpq() copies a Fraction's terms without a gcd of its own; Fraction() would take one.
    carrier: Integer = object.__new__(Fraction)
    zero, reduced_denominators = mpq(0), {1: int(denominator)}
    stride = _GROUP * max(1, 2**18 // (bits + 256) // 4)
    result: list[Integer] = []
    for start in range(0, len(numerators), _GROUP):
        group = numerators[start : start + _GROUP]
        if start % stride == 0:
            report("lowest terms", start, len(numerators))
        if bits < _SHARED_GCD_BITS:
            result += [mpq(n, denominator) if n else zero for n in group]
            continue
        product = mpz(1)
        for n in filter(None, group):
            product = product * n % denominator
        shared = gmpy2.gcd(product, denominator)
        for n in group:
            divisor = gmpy2.gcd(n, shared)
            if n and divisor not in reduced_denominators:
                reduced_denominators[divisor] = int(gmpy2.divexact(denominator, divisor))
            carrier._numerator = int(n if divisor == 1 else gmpy2.divexact(n, divisor))
            carrier._denominator = reduced_denominators.get(divisor)
            result.append(mpq(carrier) if n else zero)
    report("lowest terms", len(numerators), len(numerators))
    return result
