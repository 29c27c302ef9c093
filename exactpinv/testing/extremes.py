"""Matrices at the ends of a field: scales across its range, and conditions up to its limit."""

from collections.abc import Iterator

import numpy as np
from gmpy2 import mpq

from exactpinv.fields.arrays import to_field
from exactpinv.routes.tolerance import log2, precision_bits
from exactpinv.scalars.gaussian_rational import GaussianRational
from exactpinv.scalars.types import Array
from exactpinv.testing.builders import Material
from exactpinv.testing.field_probe import WIDEST_EXPONENT

# The matrices below, with their pseudoinverses and sums, take this many bits of the range.
_HEADROOM = 6
# The last condition that can be judged is some bits short of 1/u. Each one from here up is tried.
_BITS_NEAR_LIMIT = 14


def extremes(material: Material, max_size: int) -> Iterator[Array]:
    """Extreme matrices, the mildest of each kind first. Some will be beyond the field."""
    for entries in (*_scaled(material), *_ill_conditioned(material), *_with_a_tiny_entry(material)):
        if max(entries.shape) <= max_size:
            yield to_field(entries, material.exact)


def _scaled(material: Material) -> Iterator[Array]:
    probe = material.probe
    unit = GaussianRational(0, 1) if material.field.is_complex else 1
    patterns = [[1]], [[2, unit], [-1, 1]], [[1, 2], [unit, 2 * unit], [0, 0]]
    for bits in _halvings(min(probe.max_exponent, -probe.min_exponent) - _HEADROOM):
        scale = _power_near(bits, probe.radix)
        for factor in (1 / scale, scale):
            yield from (np.array(pattern, object) * factor for pattern in patterns)


def _ill_conditioned(material: Material) -> Iterator[Array]:
    if material.field.is_exact:
        lengths = _halvings(WIDEST_EXPONENT)
    else:
        limit = precision_bits(material.field)
        lengths = sorted({*_halvings(limit), *range(max(limit - _BITS_NEAR_LIMIT, 1), limit)})
    for bits in lengths:
        yield np.array([[mpq(2) ** bits, 0], [0, 1]], object)
        a = mpq(2) ** (bits // 2)  # the determinant is −1, so the condition is about 4a²
        yield np.array([[a + 1, a], [a, a - 1]], object)


def _with_a_tiny_entry(material: Material) -> Iterator[Array]:
    """Well-conditioned matrices on which a function that wipes small entries out goes wrong."""
    top = WIDEST_EXPONENT if material.field.is_exact else precision_bits(material.field)
    for bits in (top // 2, top - _BITS_NEAR_LIMIT, top - _BITS_NEAR_LIMIT // 2):
        if bits > 0:
            yield np.array([[1, mpq(2) ** -bits], [0, 1]], object)


def _halvings(top: int) -> list[int]:
    """`top`, its half, its quarter and so on, and one just below the half, where squares fit."""
    rungs = {top >> shift for shift in range(max(top, 0).bit_length())} | {top // 2 - 1}
    return sorted(rung for rung in rungs if rung > 0)


def _power_near(bits: int, radix: int) -> mpq:
    return mpq(radix) ** int(bits / log2(mpq(radix)))
