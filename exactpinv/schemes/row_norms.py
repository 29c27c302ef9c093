"""The norms D of the rows, by which the LU scales its pivot candidates."""

from typing import NamedTuple

import numpy as np

from exactpinv.fields.arithmetic import Arithmetic
from exactpinv.runtime.jit import jitable
from exactpinv.scalars.types import Array, Scalar
from exactpinv.schemes.breakdown import finite
from exactpinv.schemes.engine import Engine

# Under the ∞-norm the paper's example has an exact tie, which rounding breaks either way.
DEFAULT_ROW_NORM = 1


@jitable
class RowNorms(NamedTuple):
    """D is `scale`, or for the 2-norm scale·√spread. Scores are then squared: no root is taken."""

    scale: Array
    spread: Array
    summed: bool
    squared: bool

    def score(self, field: Arithmetic, value: Scalar, row: int) -> Scalar:
        """|value|/D, or its square."""
        ratio = field.magnitude(value) / self.scale[row]
        return ratio * ratio / self.spread[row] if self.squared else ratio


def row_norms(engine: Engine, A: Array, order: float) -> RowNorms:
    """The 1-, 2- or ∞-norms of the rows of `A`."""
    scale = real_zeros(engine, len(A))
    norms = RowNorms(scale, scale.copy(), summed=order == 1, squared=order == 2)
    if engine.field.has_magnitude:
        engine.run(measure_rows, A, norms, steps=len(A), cost=A.shape[1])
    else:
        scale[:] = 1
    return norms


def real_zeros(engine: Engine, shape: int | tuple[int, int]) -> Array:
    """Zeros in the type of the field's magnitudes."""
    return np.full(shape, engine.field.real_zero, dtype=np.empty(0, engine.field.dtype).real.dtype)


def measure_rows(field: Arithmetic, A: Array, norms: RowNorms, start: int, stop: int) -> None:
    for i in range(start, stop):
        scale = field.real_zero
        for j in range(A.shape[1]):
            size = field.magnitude(A[i, j])
            if norms.summed:
                scale = scale + size
            elif size > scale:
                scale = size
        norms.scale[i] = finite(field, scale)
        if norms.squared and scale > field.real_zero:
            for j in range(A.shape[1]):
                ratio = field.magnitude(A[i, j]) / scale
                norms.spread[i] = norms.spread[i] + ratio * ratio
