"""mpmath's numbers, of any context, and its matrices."""

from collections.abc import Sequence
from itertools import chain

import mpmath
import numpy as np

from exactpinv.intake.adapters.base import Adapter, Binary, mpmath_field_name, not_finite
from exactpinv.scalars.mpmath_numbers import local_context
from exactpinv.scalars.types import Array, Foreign, Scalar, object_array


class MpmathAdapter(Adapter):
    packages = ("mpmath",)

    def parts(self, value: Scalar) -> tuple[Scalar, ...]:
        return tuple(map(mpmath.mp.make_mpf, value._mpc_)) if hasattr(value, "_mpc_") else (value,)

    def field_name(self, value: Scalar) -> str:
        parts = binary_parts(value)
        if parts is None:
            raise self.refusal(value)
        # A number can hold more bits than its context is set to now.
        bits = max(value.context.prec, *(part[3] for part in parts))
        return mpmath_field_name(bits, is_complex=len(parts) == 2)

    def entries(self, matrix: Foreign, name: str) -> Array | None:
        """The entries of mpmath's matrices, and of SymPy's and SymEngine's, which look alike."""
        if not all(hasattr(matrix, attribute) for attribute in ("rows", "cols", "tolist")):
            return None
        return object_array(list(chain(*matrix.tolist())), (matrix.rows, matrix.cols))


def binary_parts(value: Scalar) -> tuple[Binary, ...] | None:
    """The one or two parts of an mpmath number, which must be finite; else ``None``."""
    if not hasattr(value, "context") or not (hasattr(value, "_mpf_") or hasattr(value, "_mpc_")):
        return None
    parts: tuple[Binary, ...] = value._mpc_ if hasattr(value, "_mpc_") else (value._mpf_,)
    if any(exponent and not mantissa for _, mantissa, exponent, _ in parts):
        raise not_finite(value)
    return parts


def from_binary_parts(parts: Sequence[Binary], bits: int) -> Scalar:
    """A number that calls for a field of so many bits, whatever the caller's precision."""
    context = local_context(bits)
    return context.make_mpf(parts[0]) if len(parts) == 1 else context.make_mpc(tuple(parts))


def to_matrix(entries: Array) -> Foreign:
    result = mpmath.matrix(*entries.shape)
    for (i, j), value in np.ndenumerate(entries):
        result[i, j] = value
    return result
